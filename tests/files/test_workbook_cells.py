"""What each kind of cell of a workbook becomes, however the program that saved it writes its XML."""

import datetime
import random
import re

import openpyxl
import pytest
import xlwt
from files import cells_of, edit_part, mario_workbook, parts_of, read_table, write_workbook, write_zip
from tables import small_iot, two_sectors

import iodb
from iodb.files import archives
from iodb.files.cells import UnsavedFormula
from iodb.files.source import Source
from iodb.files.spreadsheets import xlsx, xlsx_rows
from iodb.files.workbook import Workbook

SHEET = "xl/worksheets/sheet1.xml"
UNSAVED = "a formula without a value"


def rows_of(path, most_rows=None):
    workbook = Workbook(Source.at(path).only_file)
    rows = workbook.sheet(workbook.sheet_names[0], most_rows).rows
    return {
        number: [UNSAVED if isinstance(cell, UnsavedFormula) else cell for cell in row] for number, row in rows.items()
    }


@pytest.mark.parametrize(
    ("xml", "expected"),
    [
        ('<c r="B1" t="e"><v>#REF!</v></c>', "#REF!"),
        ("<c t='e' r='B1' s='0'>\n <f>1/0</f>\n <v>#DIV/0!</v>\n</c>", "#DIV/0!"),
        ('<c r="B1" t="e" vm="1"><f t="shared" si="0"/><v>#SPILL!</v></c>', "#SPILL!"),
        ('<c r="B1"><f>A1</f></c>', UNSAVED),
        ('<c r="B1" t="n"><f>A1</f><v/></c>', UNSAVED),
        ('<c r="B1"><f t="shared" si="0"/><v></v></c>', UNSAVED),
        ('<c r="B1" t="str"><f>A1</f></c>', UNSAVED),
        ('<c r="B1" t="e"><f>A1</f><v></v></c>', UNSAVED),
        ('<c r="B1" t="str"><f>""</f><v></v></c>', None),
        ('<c r="B1"><f>A1&gt;0</f><v>2.5</v></c>', 2.5),
        ('<c r="B1" t="str"><f>A1</f><v>007</v></c>', "007"),
        ('<c r="B1" t="inlineStr"><is><t>1e3</t></is></c>', "1e3"),
        ('<c r="B1" t="inlineStr"><is><t>a t="s" b/row </t></is></c>', 'a t="s" b/row'),
        ('<c r="B1" t="inlineStr"><is><t/></is></c>', None),
        ('<c r="B1" t="b"><v>1</v></c>', True),
        ("<c><v>7</v></c>", 7.0),
        ('<c r="B1" s="0"/>', None),
    ],
)
def test_a_cell_of_an_xlsx(xml, expected, tmp_path):
    path = write_workbook(tmp_path / "t.xlsx", T=[[1, None, 3]])
    first, cell, last = rows_of(edit_part(path, SHEET, b'<c r="C1"', xml.encode() + b'<c r="C1"'))[1]
    assert (first, cell, type(cell), last) == (1, expected, type(expected), 3)


@pytest.mark.parametrize("epoch", [datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)])
def test_dates_are_no_figures_and_a_merged_cell_counts_once(epoch, tmp_path):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append([datetime.date(2020, 1, 2), datetime.datetime(2020, 1, 2, 3), 43832, 5])
    book.active.merge_cells("D1:E2")
    book.save(tmp_path / "t.xlsx")
    assert rows_of(tmp_path / "t.xlsx") == {
        1: [datetime.datetime(2020, 1, 2), datetime.datetime(2020, 1, 2, 3), 43832, 5]
    }


def with_prefix(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda xml: xml,
        with_prefix,
        lambda xml: xml.replace(b'"', b"'"),
        lambda xml: re.sub(rb"(<(?:c|row)\b|</row>)", rb"\r\n  \1", xml),
        lambda xml: re.sub(rb'<c (r="\w+") (t="\w+")', rb"<c \2 \1", xml),
        lambda xml: xml.decode().encode("utf-16"),
        lambda xml: b'<?xml version="1.0" encoding="ISO-8859-1"?>' + xml.decode().encode("latin-1"),
    ],
)
def test_random_sheets_in_pieces_of_any_size(rewrite, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "PIECE", 701)
    monkeypatch.setattr(xlsx_rows, "_BATCH_BYTES", 1500)
    chance = random.Random(1)
    kinds = [None, None, 0, 1.5, -3e20, "Café <b> & row", "007", "#N/A", "=A1", False]
    rows = [[*chance.choices(kinds, k=chance.randrange(30)), 1] if chance.random() < 0.6 else [] for _ in range(320)]
    parts = parts_of(path := write_workbook(tmp_path / "t.xlsx", T=rows))
    write_zip(path, parts | {SHEET: rewrite(parts[SHEET])})
    assert rows_of(path) == {
        number: [UNSAVED if cell == "=A1" else cell for cell in row] for number, row in enumerate(rows, 1) if row
    }


def test_rows_and_cells_without_addresses(tmp_path):
    rows = [[number, "a"] for number in range(1, 251)]
    parts = parts_of(path := write_workbook(tmp_path / "t.xlsx", T=rows))
    write_zip(path, parts | {SHEET: re.sub(rb' r="\w+"', b"", parts[SHEET])})
    assert rows_of(path) == dict(enumerate(rows, 1))


def test_a_look_at_the_first_rows_reads_no_further(tmp_path):
    path = write_workbook(tmp_path / "t.xlsx", T=[[number] for number in range(1, 400)])
    assert rows_of(edit_part(path, SHEET, b"<v>399</v>", b"<v>damaged</v>"), most_rows=2) == {1: [1], 2: [2]}


def test_a_panic_of_calamine_is_an_error_of_the_file(tmp_path, monkeypatch):
    class Panicking:
        @staticmethod
        def from_filelike(_):
            raise type("PanicException", (BaseException,), {})("index out of bounds")

    monkeypatch.setattr(xlsx, "CalamineWorkbook", Panicking)
    with pytest.raises(iodb.InputError, match=r"not a readable \.xlsx workbook \(index out of bounds"):
        rows_of(write_workbook(tmp_path / "t.xlsx", T=[[1]]))


def test_errors_and_formulas_of_an_xls(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("T")
    sheet.row(0).set_cell_error(0, "#DIV/0!")
    for column, value in enumerate([xlwt.Formula("1+1"), "", 4], 1):
        sheet.write(0, column, value)
    book.save(tmp_path / "t.xls")
    assert rows_of(tmp_path / "t.xls") == {1: ["#DIV/0!", UNSAVED, "", 4]}


@pytest.mark.parametrize("cell", ["#REF!", "=1+1"])
def test_a_faulty_cell_harms_only_inside_a_list(cell, tmp_path):
    db = iodb.from_frames(**two_sectors())
    beside = [["matrix", "type", "value", None, cell], ["Y", "Percentage", 1, None, None, cell]]
    db.shock(write_workbook(tmp_path / "t.xlsx", shock=beside), "twice")
    assert db.scenarios == ["baseline", "twice"]
    inside = [["matrix", "type", "value"], ["Y", "Percentage", cell]]
    with pytest.raises(iodb.InputError, match="cell C2"):
        db.shock(write_workbook(tmp_path / "t.xlsx", shock=inside), "other")


@pytest.mark.parametrize("cell", ["#REF!", "=1+1"])
@pytest.mark.parametrize("address", ["A30", "C30", "T1", "T5"])
def test_faulty_cells_around_a_workbook_of_mario_do_no_harm(cell, address, tmp_path):
    book = openpyxl.load_workbook(path := mario_workbook(tmp_path / "t.xlsx", small_iot()))
    for sheet in book:
        sheet[address] = cell
    book.save(path)
    assert cells_of(read_table(path), "Z") == small_iot()["Z"].to_numpy().tolist()
