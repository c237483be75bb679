import csv
import json

import networkx as nx
import pytest

import mmssat
from mmssat.formats import load_result
from mmssat.formats.save import check_output


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("worth", [3, 10**5000, "1/3"], ids=["small", "long", "fraction"])
def test_json_round_trips(worth, tmp_path):
    instance = mmssat.Instance("path", {"Ann": [worth, worth]}, {"Ann": 2})
    result = mmssat.decide(instance)
    mmssat.save(instance, result, tmp_path / "r.JSON")
    stored = load_result(tmp_path / "r.JSON")
    assert stored == result.to_dict()
    assert mmssat.verify(instance, stored).ok


def test_names_stay_text_in_csv(tmp_path):
    goods = ["=1+1", "@x", "a;=b", "Zoë\n[bold]"]
    instance = mmssat.Instance("path", {"-Ann": [1, 1, 1, 1]}, goods=goods)
    mmssat.save(instance, mmssat.decide(instance), tmp_path / "r.csv")
    shown = ["'=1+1", "'@x", *goods[2:]]
    assert rows_of(tmp_path / "r.csv") == [["good", "agent"], *([good, "'-Ann"] for good in shown)]
    assert b'"a;=b"' in (tmp_path / "r.csv").read_bytes()


def test_shares_are_saved_as_splits(tmp_path):
    instance = mmssat.Instance("path", {"Ann": [2, 1, 1], "Ben": [1, 1, 2]})
    mmssat.save(instance, mmssat.maximin_shares(instance), tmp_path / "r.csv")
    header, first, second, third = rows_of(tmp_path / "r.csv")
    assert header == ["good", "split of Ann", "split of Ben"]
    assert first[1] != second[1] == third[1]
    assert first[2] == second[2] != third[2]


def test_the_best_found_is_not_passed_off_as_the_answer(tmp_path):
    instance = mmssat.load("example:figure-2")
    with pytest.warns(mmssat.InputWarning, match="best allocation found"):
        mmssat.save(instance, mmssat.decide(instance), tmp_path / "r.csv")
    header, *rows = rows_of(tmp_path / "r.csv")
    assert header == ["good", "best_found_agent"]
    assert {agent for _, agent in rows} == set(instance.valuations)


def test_coordinates_are_saved_as_points(tmp_path):
    graph = nx.Graph()
    graph.add_node("=1+1", pos=(3, 4))
    instance = mmssat.Instance(graph, {"Ann": [1]})
    with pytest.warns(mmssat.InputWarning, match="no coordinate system"):
        mmssat.save(instance, mmssat.decide(instance).to_dict(), tmp_path / "r.geojson")
    (feature,) = json.loads((tmp_path / "r.geojson").read_text())["features"]
    assert feature["properties"] == {"good": "=1+1", "agent": "Ann", "agent_number": 1}
    assert feature["geometry"] == {"type": "Point", "coordinates": [3, 4]}


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("r.txt", ".json, .csv or .geojson"),
        ("r.geojson", "coordinates"),
        ("missing/r.csv", "folder"),
        ("v.csv", "input file"),
        ("g.csv", "input file"),
        ("link.csv", "input file"),
    ],
)
def test_outputs_that_are_refused(name, part, write, tmp_path):
    values = write("v.csv", "agent,a,b\nAnn,1,2")
    (tmp_path / "link.csv").hardlink_to(values)
    instance = mmssat.load(values, write("g.csv", "a,b"))
    with pytest.raises(mmssat.InputError, match=part):
        check_output(instance, tmp_path / name)
    with pytest.raises(mmssat.InputError, match=part):
        mmssat.save(instance, mmssat.decide(instance), tmp_path / name)
    assert values.read_text() == "agent,a,b\nAnn,1,2"


@pytest.mark.parametrize("content", ["[]", '{"status": "none", "status": "exists"}', '{"a": NaN}'])
def test_bad_results(content, write):
    with pytest.raises(mmssat.InputError, match=r"r\.json"):
        load_result(write("r.json", content))


@pytest.fixture
def ruled():
    graph = nx.path_graph(["=1+1", "hall", "#N/A", "bell\a_x0041_"])
    graph.add_node(10**18 + 1)
    for k, good in enumerate(graph):
        graph.nodes[good].update(lon=k, lat=0)
    values = {"@Ann": ["1/3", 9, 0.5, 0, 0]}
    return mmssat.Instance(graph, values, islands="apart", common=["hall"])


def test_goods_that_nobody_gets_say_why(ruled, tmp_path):
    for name in ("r.csv", "r.geojson"):
        mmssat.save(ruled, mmssat.decide(ruled), tmp_path / name)
    assert [row[1:] for row in rows_of(tmp_path / "r.csv")] == [
        ["agent", "note"],
        *[["'@Ann", ""], ["", "common"], ["'@Ann", ""], ["'@Ann", ""], ["", "unallocated"]],
    ]
    saved = json.loads((tmp_path / "r.geojson").read_text())
    notes = [feature["properties"]["note"] for feature in saved["features"]]
    assert notes == [None, "common", None, None, "unallocated"]
    assert (saved["mmssat"]["islands"], saved["mmssat"]["common"]) == ("apart", ["hall"])


def test_a_workbook_keeps_text_as_text_and_its_worths_can_be_summed(ruled, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    mmssat.save(ruled, mmssat.decide(ruled), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    goods = book["Goods"]["A"][1:]
    assert {cell.data_type for cell in goods} == {"s"}
    assert [openpyxl.utils.escape.unescape(c.value) for c in goods] == list(map(str, ruled.goods))
    assert book["Goods"]["C6"].value == "unallocated"
    about = pytest.approx(5 / 6)
    assert list(book["Agents"].values)[1] == ("@Ann", about, about, about, 3, "5/6", "5/6", "5/6")
    assert sum(cell.value or 0 for cell in book["Goods"]["D"][1:]) == about
    assert dict(book["About"].values).items() >= {"format": 1, "common": "hall"}.items()


@pytest.mark.parametrize("task", ["maximin_shares", "best_ratio", "approximate", "allocate"])
def test_each_task_fills_a_workbook(task, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    instance = mmssat.Instance("cycle", {"Ann": [0.5, 0.25, 0.25]}, {"Ann": 2})
    result = getattr(mmssat, task)(instance, *[{"Ann": 0.5}] * (task == "allocate"))
    mmssat.save(instance, result, tmp_path / "r.xlsx")
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["Agents"]["B2"].value == 0.5


def test_a_csv_says_which_rules_it_loses(tmp_path):
    instance = mmssat.Instance("path", [[1, 2]], out_of=2)
    with pytest.warns(mmssat.InputWarning, match="'out_of'"):
        mmssat.save(instance, mmssat.decide(instance), tmp_path / "r.csv")


def test_a_workbook_shows_no_miss_as_a_hit(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    instance = mmssat.Instance("path", {"a": [999.99999, 0.00001, 1000]}, {"a": 2})
    result = mmssat.score(instance, {"a#1": ["v1"], "a#2": ["v2", "v3"]})
    mmssat.save(instance, result, tmp_path / "r.xlsx")
    gets = openpyxl.load_workbook(tmp_path / "r.xlsx")["Agents"]["D2"]
    assert (gets.value, gets.number_format) == (999.99999, "#,##0.00000")


def test_without_a_result_the_instance_is_saved(ruled, tmp_path):
    mmssat.save(ruled, None, tmp_path / "i.json")
    assert mmssat.load(tmp_path / "i.json") == ruled
    for result, name, part in [(None, "i.csv", "must end in .json"), (7, "r.json", "a result")]:
        with pytest.raises(mmssat.InputError, match=part):
            mmssat.save(ruled, result, tmp_path / name)


def test_verify_takes_a_path(ruled, write):
    mmssat.save(ruled, mmssat.decide(ruled), path := write("r.json", ""))
    assert mmssat.verify(ruled, path).ok and mmssat.verify(ruled, str(path)).ok
    with pytest.raises(mmssat.InputError, match=r"other\.json: it is not a result"):
        mmssat.verify(ruled, write("other.json", "{}"))
