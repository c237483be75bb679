"""Results go back to the map that they came from."""

import csv
import json

import pytest

import mmssat
from mmssat.readers import jsontext

geopandas = pytest.importorskip("geopandas")
pytestmark = pytest.mark.filterwarnings("ignore::mmssat.InputWarning")

ATTRIBUTES = {
    "GEOID": ["007", "008", "010", "011"],
    "pop": [1.5, 2, 2, 1.5],
    "long": [2**53 + 1, None, 3, 4],
    "fid": [9, 9, 1, 2],
    "Agent": ["x", "y", None, "z"],
    "flag": [True, False, None, True],
    "tags": [["a"], {"b": 1}, "c", None],
}


@pytest.fixture
def solved(write):
    features = [
        {
            "type": "Feature",
            "properties": {name: cells[k] for name, cells in ATTRIBUTES.items()},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[k, 0], [k + 1, 0], [k + 1, 1], [k, 1], [k, 0]]],
            },
        }
        for k in range(4)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    source = write("map.geojson", text.replace("1.5", "1.500000000000000000001", 1))
    instance = mmssat.load(source, agents="pop:2")
    return instance, mmssat.score(instance, {"pop#2": ["v1", "v2"], "pop#1": ["v3", "v4"]})


def test_geojson_keeps_every_attribute_to_the_digit(solved, tmp_path):
    with pytest.warns(mmssat.InputWarning, match="kept as 'Agent_1'"):
        mmssat.save(*solved, tmp_path / "r.geojson")
    before, after = (
        [feature["properties"] for feature in jsontext.parse(file.read_text())["features"]]
        for file in (tmp_path / "map.geojson", tmp_path / "r.geojson")
    )
    for k, (old, number) in enumerate(zip(before, [2, 2, 1, 1], strict=True)):
        ours = {"good": f"v{k + 1}", "agent": f"pop#{number}", "agent_number": number}
        old["Agent_1"] = old.pop("Agent")
        assert after[k] == old | ours


def test_a_geopackage_keeps_attributes_types_and_coordinates(solved, tmp_path):
    frame = geopandas.read_file(tmp_path / "map.geojson", columns=["GEOID"]).to_crs(3857)
    frame = frame.assign(pop=ATTRIBUTES["pop"], day=frame.index.astype("datetime64[ms]"))
    instance = mmssat.load(frame, agents="pop:2")
    mmssat.save(instance, mmssat.score(instance, solved[1].allocation), tmp_path / "r.gpkg")
    saved = geopandas.read_file(tmp_path / "r.gpkg")
    assert saved.crs == frame.crs and saved.geom_equals(frame.geometry).all()
    assert all(list(saved[name]) == list(frame[name]) for name in ("GEOID", "pop", "day"))
    assert list(saved["agent_number"]) == [2, 2, 1, 1]


@pytest.mark.parametrize("name", ["r.geojson", "r.gpkg"])
def test_a_saved_map_is_the_same_instance_and_holds_its_plan(solved, name, tmp_path):
    instance, result = solved
    mmssat.save(instance, result, tmp_path / name)
    again = mmssat.load(tmp_path / name, agents="pop:2")
    assert again.fingerprint == instance.fingerprint
    for attribute in ("GEOID", "long", "fid"):
        assert list(again.origin.attributes[attribute]) == ATTRIBUTES[attribute]
    assert mmssat.score(again, plan_column="agent").allocation == result.allocation
    mmssat.save(again, result, tmp_path / f"twice-{name}")
    assert mmssat.score(instance, tmp_path / f"twice-{name}").allocation == result.allocation


def test_tables_carry_the_key_of_goods_without_names(solved, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    for name in ("r.csv", "r.xlsx"):
        mmssat.save(*solved, tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [row["GEOID"] for row in rows] == ATTRIBUTES["GEOID"]
    keys = openpyxl.load_workbook(tmp_path / "r.xlsx")["Goods"]["C"]
    assert [cell.value for cell in keys] == ["GEOID", *ATTRIBUTES["GEOID"]]
    named = mmssat.load(tmp_path / "map.geojson", agents="pop:2", label="GEOID")
    mmssat.save(named, mmssat.score(named, tmp_path / "r.csv"), tmp_path / "named.csv")
    assert (tmp_path / "named.csv").read_text().split()[:2] == ["good,agent", "007,pop#2"]
