"""Tables and edge lists that could mean something else are never read without a word."""

import pytest

from mmssat import InputError

ROOMS = "agent,a,b,c\nAnn,1,2,4"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Owner,3,1,2\nTenant,1,2,4", "row of 'Owner' are read as names"),
        ("room,101,102\nAnn,3,4", "row of 'room' are read as names"),
        ("office,lab,hall\n3,1,2\n2,2,5", "column of 'office' are read as names"),
        ("agent,a,b,c,Points,Left\nAnn,3,4,3,10,0\nBen,1,2,7,10,0", "'Points' is the sum"),
        ("agent,a,b,c,Check\nAnn,33,33,33,100\nBen,10,20,70,100", "'Check' is the sum"),
        ("agent,a,b,c,Check\nAnn,33%,33%,33%,100%", "'Check' is the sum"),
        ("agent,a,b,Up,c,d,Down\nAnn,3,4,7,1,1,2\nBen,1,2,3,2,3,5", "'Up', 'Down' are each"),
        ("agent,good,value\nAnn,Lab,1\nBen,lab,2", "'Lab' and 'lab' are read as two"),
        ("agent,a,b\nAnn,3,4\nBen,1,2\nMedian,2,3", "'Median' is left out"),
    ],
)
def test_a_doubtful_table_gets_a_warning(text, said, write, load):
    load(write("t.csv", text), "path")
    assert said in load.said


@pytest.mark.parametrize(
    "text",
    [
        "agent,103,101\nAnn,3,4",
        "room,Ann,Ben\n101,3,4\n102,1,1",
        "agent,a,b,c,d\nAnn,1,1,1,2\nBen,2,2,1,4",
    ],
)
def test_a_plain_table_gets_none(text, write, load):
    load(write("t.csv", text), "path")
    assert load.said == ""


@pytest.mark.parametrize(
    "text", [",agent,hall,lab\n0,Ann,3,4\n1,Ben,1,2", "No.,room,Ann,Ben\n1,hall,3,1\n2,lab,4,2"]
)
def test_running_numbers_before_the_names(text, write, load):
    instance = load(write("t.csv", text), "path")
    assert (instance.goods, instance.valuations) == (
        ("hall", "lab"),
        {"Ann": (3, 4), "Ben": (1, 2)},
    )


def test_running_numbers_may_be_the_label(write, load):
    path = write("t.csv", "No,room,Ann\n1,hall,3\n2,lab,4")
    assert load(path, "path", "Ann", label="No").goods == ("1", "2")


def test_sizes_above_an_edge_list_are_no_edge(write, load, refusal):
    table = write("t.csv", ROOMS)
    assert "swap its ends" in refusal(table, write("g.txt", "3 2\n1 2\n1 3"))
    assert len(load(table, write("g.txt", "2 3\n1 2\n1 3")).topology.edges) == 3
    assert load(table, write("g.txt", "3 2\n0 1\n0 2")).topology.edges == [(0, 1), (0, 2)]
    assert "numbers of nodes and edges" in load.said


def test_a_pair_that_may_be_no_edge(write, load):
    load(write("t.csv", ROOMS), write("g.csv", "from,to,adjacent\na,b,1\nb,c,1\na,c,0"))
    assert "'0' under 'adjacent'" in load.said


def test_two_spellings_of_a_good(write, load):
    text = '{"valuations": {"Ann": {"lab": 1}, "Ben": {"Lab ": 2}}}'
    assert load(write("v.json", text), "path").m == 2
    assert "'lab' and 'Lab ' are read as two" in load.said


@pytest.mark.parametrize(
    ("refused", "hint", "mended"),
    [
        ("b,a,c", "'A: B, C'", "b: a, c"),
        ("a,b,door\nc,b,arch", "'source,target'", "source,target\na,b,door\nc,b,arch"),
    ],
)
def test_the_hint_about_a_graph_leads_to_it(refused, hint, mended, write, load, refusal):
    assert hint in refusal(write("t.csv", ROOMS), write("g.csv", refused))
    assert load(write("t.csv", ROOMS), write("g.csv", mended)).topology.edges == [(0, 1), (1, 2)]


@pytest.mark.parametrize(
    ("text", "heading"), [("agent,a,b,X\nAnn,1,3,late", "notes"), ("X,a,b\n7,1,3", "agent")]
)
def test_the_hint_to_rename_a_column_leads_to_the_values(text, heading, write, load):
    try:
        load(write("t.csv", text), "path")
    except InputError as error:
        load.said = str(error)
    assert f"call it '{heading}'" in load.said
    instance = load(write("t.csv", text.replace("X", heading)), "path")
    assert (instance.goods, [*instance.valuations.values()]) == (("a", "b"), [(1, 3)])
