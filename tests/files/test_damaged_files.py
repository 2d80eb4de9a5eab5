"""Damage that a library would pass over in silence, or fail on in its own way."""

import json

import mocks
import pandas as pd
import pytest
import xlwt
from files import cells_of, edit, edit_part, parts_of, read_table, write_csv, write_ods, write_workbook, write_zip
from samples import SAMPLE
from tables import two_sectors

import iodb
from iodb.files.cells import UnsavedFormula
from iodb.files.source import Source
from iodb.files.workbook import Workbook

SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"


def rows_of(path):
    workbook = Workbook(Source.at(path).only_file)
    return workbook.sheet(workbook.sheet_names[0]).rows


def with_shared_string(path, string, index=0):
    """As Excel saves text, in cell A1."""
    parts = parts_of(edit_part(write_workbook(path, T=[[7]]), SHEET, b't="n"><v>7', b't="s"><v>%d' % index))
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = b'<Override PartName="/xl/sharedStrings.xml" ContentType="%b"/></Types>' % kind
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(b"</Types>", entry)
    parts[STRINGS] = (
        b'<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><si>%b</si></sst>' % string
    )
    return write_zip(path, parts)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"</sheetData>", b'<row r="1"><c r="C1"><v>5</v></c></row></sheetData>', "row 1 out of order"),
        (b'<c r="A1"', b'<c r="B1"', "a cell in rows 1 to 2 is repeated"),
        (b'<c r="B1"', b'<c r="B2"', "a cell in rows 1 to 2 is repeated"),
        (b'<c r="B1"', b'<c r="XFD1048576"', "hold a cell of another row"),
        (b'<c r="B1"', b"<c s='0'\nr = 'AAAAAAA1'", "hold a cell of another row"),
        (b"</row>", b"</row>" * 1000, "hold a cell of another row"),
        (b'<row r="1">', b"", "cells outside its rows"),
        (b"</sheetData>", b"", "cut short"),
        (b"<v>4</v>", b"<v>4,5</v>", "not a readable"),
        (b't="n"><v>4', b't = "e"><v>#REF!', "cannot be read"),
    ],
)
def test_cells_of_an_xlsx_are_not_dropped(old, new, message, tmp_path):
    with pytest.raises(iodb.InputError, match=message):
        rows_of(edit_part(write_workbook(tmp_path / "t.xlsx", T=[[1, 2], [3, 4]]), SHEET, old, new))


def test_a_missing_sheet_is_not_passed_over(tmp_path):
    shock = [["matrix", "type", "value"], ["Y", "Percentage", 1]]
    parts = parts_of(path := write_workbook(tmp_path / "t.xlsx", one=shock, two=shock))
    del parts[SHEET]
    with pytest.raises(iodb.InputError, match=f"lacks the part {SHEET}"):
        iodb.from_frames(**two_sectors()).shock(write_zip(path, parts), "a")


def test_text_as_spreadsheets_save_it(tmp_path):
    string = b"<r><t>Iron_x000D_\n</t></r><r><t>ore_x005F_x0041_</t></r><rPh><t>aid</t></rPh>"
    assert rows_of(with_shared_string(tmp_path / "t.xlsx", string)) == {1: ["Iron\r\nore_x0041_"]}
    with pytest.raises(iodb.InputError, match="not a readable"):
        rows_of(with_shared_string(tmp_path / "t.xlsx", string, -1))
    path = write_ods(tmp_path / "t.ods", {"T": [['a<text:s text:c="2"/>b<text:tab/>c<text:line-break/>d']]})
    assert rows_of(path) == {1: ["a  b\tc\nd"]}


def test_a_formula_that_was_saved_as_zero_without_being_calculated(tmp_path):
    path = edit_part(write_workbook(tmp_path / "t.xlsx", T=[[0, 0]]), SHEET, b"<v>", b"<f>1+1</f><v>")
    formula, figure = rows_of(path)[1]
    assert (type(formula), figure) == (UnsavedFormula, 0)
    assert rows_of(edit_part(path, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")) == {1: [0, 0]}


def test_a_date_out_of_range_spoils_only_its_cell(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("T")
    sheet.write(0, 0, 1e9, xlwt.easyxf(num_format_str="YYYY-MM-DD"))
    sheet.write(0, 1, 5)
    book.save(tmp_path / "t.xls")
    assert rows_of(tmp_path / "t.xls") == {1: ["#VALUE!", 5]}


def test_an_open_quotation_does_not_swallow_the_rows_after_it(tmp_path):
    (tmp_path / "s.csv").write_bytes(b'matrix,type,value,note\nY,Percentage,1,"more\ne,Percentage,1,\n')
    with pytest.raises(iodb.InputError, match="line 2: a quotation mark is never closed"):
        iodb.from_frames(**two_sectors()).shock(tmp_path / "s.csv", "a")
    edit(path := mocks.sdmx(tmp_path / "t.csv", mocks.observations()), ",p\n", ',"p\n')
    with pytest.raises(iodb.InputError, match="never closed"):
        read_table(path)


def test_a_physical_table_of_coefficients(tmp_path):
    iodb.load(SAMPLE / "physical.xls").export(path := tmp_path / "t.csv", format="long")
    with pytest.raises(iodb.InputError, match="needs Z, r and W as flows"):
        read_table(path, mode="coefficients")


def test_eurostat_without_figures(tmp_path):
    edit(path := mocks.sdmx(tmp_path / "t.csv", mocks.observations()), "OBS_VALUE", "x")
    with pytest.raises(iodb.InputError, match="no year with figures"):
        read_table(path)


def test_a_header_with_a_line_break(tmp_path):
    header, *rows = mocks.figaro_forms()[1]
    assert cells_of(read_table(write_csv(tmp_path / "t.csv", [["Row\nkey", *header[1:]], *rows])), "Z") == mocks.Z


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content["size"].__setitem__(2, content["size"][2] - 1) or content["size"].__setitem__(0, 2),
        lambda content: content["dimension"]["prd_use"]["category"]["index"].update(CPA_A01=99),
        lambda content: content.update(value=[1, 2, 3]),
    ],
)
def test_values_of_json_stat_do_not_slip_to_other_labels(change, tmp_path):
    path = mocks.json_stat(tmp_path / "t.json", mocks.observations())
    change(content := json.loads(path.read_bytes()))
    path.write_text(json.dumps(content), encoding="utf-8")
    with pytest.raises(iodb.InputError, match="not a whole JSON-stat dataset"):
        read_table(path, region="AT", year=2019, flows="domestic")


def test_a_source_with_years_that_has_only_its_header(tmp_path):
    path = write_workbook(tmp_path / "t.xlsx", Tables=[["Year", "Code", "Description", "Origin", "A", "GO"]])
    with pytest.raises(iodb.InputError, match="a header and no table"):
        iodb.load(path, year="all")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["r,,Resource,Ore,A,Sector,Mills,1", "V,,Factor of production,Wages,A,Sector,Mills,1"], "Wages.*type PIOT"),
        (["W,A,Sector,Mills,,Waste,Slag,1"], "Slag.*type IOT"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no file of sets")
def test_sets_of_another_table_type(cells, message, tmp_path):
    lines = [
        "matrix,row_region,row_item,row_label,col_region,col_item,col_label,value",
        "Z,A,Sector,Mills,A,Sector,Mills,1",
        "Y,A,Sector,Mills,A,Consumption category,Homes,2",
        *cells,
    ]
    with pytest.raises(iodb.InputError, match=message):
        iodb.load(write_csv(tmp_path / "t.csv", [line.split(",") for line in lines]))


@pytest.mark.parametrize(("name", "rows", "columns"), [("HSUTs_2011_v3_3_18_FD", 8, 5), ("HSUP_2011_v3_3_18", 4, 9)])
def test_a_matrix_of_exiobase_without_figures(name, rows, columns, tmp_path):
    path = mocks.exiobase_hybrid(tmp_path) / f"MR_{name}.csv"
    lines = path.read_text(encoding="utf-8").splitlines()
    write_csv(path, [line.split(",")[:columns] for line in lines[:rows]])
    with pytest.raises(iodb.InputError, match=name):
        iodb.load(tmp_path)


def test_an_output_too_small_to_divide_by():
    sectors = ["Farms", "Mills"]
    flows = pd.DataFrame([[0.0, 5.0], [0.0, 0.0]], sectors, sectors)
    with pytest.raises(iodb.InputError, match=r"Mills.*too small"):
        iodb.from_frames(Z=flows, Y=pd.DataFrame({"Homes": [10, 1e-320]}, sectors))
