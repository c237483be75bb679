import datetime
import sys
import zipfile
from fractions import Fraction

import pytest

from mmssat.readers import kinds

openpyxl = pytest.importorskip("openpyxl")

ROWS = [["agent", "hall", 101], ["Ann", 0.1, "$1,200.50"], ["Ben", 3, 4]]


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "v.XLSX")
        return tmp_path / "v.XLSX"

    return book


def edit_sheet(path, old, new, member="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[member]
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new) if name == member else data)


def test_a_sheet_with_a_title_a_margin_and_totals(book, load):
    rows = [["Bids"], [], *([None, *row] for row in ROWS), [None, "Total", "=SUM(C4:C5)", 0]]
    instance = load(book(Bids=rows), "path")
    assert instance.goods == ("hall", "101")
    assert instance.valuations == {"Ann": (Fraction(1, 10), Fraction(2401, 2)), "Ben": (3, 4)}


def test_choosing_a_sheet(book, load, refusal):
    path = book(Cover=[["Bids"]], Old=ROWS, New=ROWS[::2])
    assert load(path, "path").n == 2
    assert "--sheet" in load.said
    assert load(path, "path", sheet="new").n == load(path, "path", sheet=3).n == 1
    assert "did you mean 'New'" in refusal(path, "path", sheet="Neww")


@pytest.mark.parametrize("cell", [datetime.date(2025, 2, 1), True, "#DIV/0!", "=1+1"])
def test_what_is_no_number(cell, book, refusal):
    assert "cell C2" in refusal(book(S=[ROWS[0], ["Ann", 1, cell]]), "path")


def with_saved_value(path, value):
    with zipfile.ZipFile(path) as archive:
        empty = b"<v />" if b"<v />" in archive.read("xl/worksheets/sheet1.xml") else b"<v></v>"
    edit_sheet(path, empty, b"<v>%d</v>" % value)
    return path


def test_a_formula_is_its_saved_value(book, load):
    path = with_saved_value(book(S=[ROWS[0], ["Ann", 1, "=1+1"]]), 2)
    assert load(path, "path").valuations == {"Ann": (1, 2)}


def test_a_zero_that_awaits_calculation_is_no_value(book, load, refusal):
    path = with_saved_value(book(S=[ROWS[0], ["Ann", 1, "=B2-1"]]), 0)
    assert "needs a saved value" in refusal(path, "path")
    edit_sheet(path, b'fullCalcOnLoad="1"', b"", "xl/workbook.xml")
    assert load(path, "path").valuations == {"Ann": (1, 0)}


def test_a_wrong_recorded_size_cuts_nothing_off(book, load):
    path = book(S=ROWS)
    edit_sheet(path, b'ref="A1:C3"', b'ref="A1:B2"')
    assert (load(path, "path").n, load(path, "path").m) == (2, 2)


def test_entities_are_refused(book, refusal):
    path = book(S=ROWS)
    edit_sheet(path, b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet')
    assert "not valid" in refusal(path, "path")


def test_the_unpacked_size_is_limited(book, refusal, monkeypatch):
    monkeypatch.setattr(kinds, "MAX_UNPACKED_BYTES", 1000)
    assert "1,000 bytes when unpacked" in refusal(book(S=ROWS), "path")


def test_a_missing_extra_gets_its_command(book, refusal, monkeypatch):
    path = book(S=ROWS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert 'pip install ".[xlsx]"' in refusal(path, "path")


def test_a_zero_beside_a_calculated_formula_is_no_value(book, refusal):
    path = with_saved_value(book(S=[ROWS[0], ["Ann", "=2-1", "=B2+1"]]), 0)
    edit_sheet(path, b"2-1</f><v>0", b"2-1</f><v>1")
    assert "cell C2" in refusal(path, "path")


def test_a_formula_that_gives_empty_text(book, load):
    path = book(S=[ROWS[0], ["Ann", 1, '=""']])
    edit_sheet(path, b'<c r="C2"', b'<c r="C2" t="str"')
    edit_sheet(path, b'fullCalcOnLoad="1"', b"", "xl/workbook.xml")
    assert load(path, "path").valuations == {"Ann": (1, 0)}
    assert "empty cell" in load.said


def test_what_a_merged_cell_hides_does_not_count(book, load):
    path = book(S=[["agent", "a", "b", "c"], ["Ann", 3, 7, 5], ["Ben", 2, 4, 1]])
    merged = b'</sheetData><mergeCells><mergeCell ref="B2:C3"/></mergeCells>'
    edit_sheet(path, b"</sheetData>", merged)
    assert load(path, "path").valuations == {"Ann": (3, 0, 5), "Ben": (0, 0, 1)}


def test_strict_open_xml(book, load):
    path = book(S=ROWS)
    usual, strict = b"schemas.openxmlformats.org/%s/2006/", b"purl.oclc.org/ooxml/%s/"
    expected = load(path, "path")
    for member, part in [
        ("xl/worksheets/sheet1.xml", b"spreadsheetml"),
        ("xl/workbook.xml", b"spreadsheetml"),
        ("xl/workbook.xml", b"officeDocument"),
        ("xl/_rels/workbook.xml.rels", b"officeDocument"),
    ]:
        edit_sheet(path, usual % part, strict % part, member)
    assert load(path, "path") == expected


@pytest.mark.parametrize("form", ["0%", "0%_)", "0.0\\ %;[Red]-0%"])
def test_a_cell_that_is_shown_as_a_percentage(form, book, load):
    path = book(S=[ROWS[0], ["Ann", 0.5, 30]])
    workbook = openpyxl.load_workbook(path)
    workbook.active["B2"].number_format = form
    workbook.save(path)
    assert load(path, "path").valuations == {"Ann": (Fraction(1, 2), 30)}
    assert "a percentage stands beside" in load.said


@pytest.mark.parametrize(
    "doors", [[["from", "to"], ["hall", 101]], [[None, "hall", 101], ["hall", 0, 1], [101, 1, 0]]]
)
def test_values_and_graph_on_two_sheets(doors, book, load, refusal):
    path = book(Doors=doors, Bids=ROWS)
    assert "--graph-sheet" in refusal(path, path)
    for graph in (path, None):
        instance = load(path, graph, graph_sheet="doors")
        assert (instance.n, instance.topology.edges, load.said) == (2, [(0, 1)], "")


def test_a_name_that_is_merged_over_her_rows(inputs, load):
    instance = load(inputs / "long_merged.xlsx", "complete")
    assert (instance.valuations, load.said) == ({"Ana": (2, 5, 1), "Ben": (1, 2, 6.5)}, "")


def test_escaped_characters(book, load):
    path = book(S=[["agent", "hall_x000D_", "a_x000D_\nb", "_x005F_x0041_"], ["Ann", 1, 2, 4]])
    assert load(path, "path").goods == ("hall", "a\nb", "_x0041_")
