"""The copy of a sheet that `inspect` writes, with each block in a colour."""

import mocks
import openpyxl
import pytest
from files import write_csv, write_workbook, write_xls
from typer.testing import CliRunner

import iodb
from iodb.cli.app import app

TABLE = [
    ['=HYPERLINK("x") is a title'],
    [],
    [None, "Farms", "Mills", "Total", "Households", "Exports", "Output"],
    ["Farms", 110, 420, 530, 270, 200, 1000],
    ["Mills", 150, 310, 460, 840, 700, 2000],
    ["Imports", 100, 400, 500, 300, None, 800],
    ["Wages", 640, 870, 1510],
    ["Output", 1000, 2000, 3000],
]


def meanings(path, sheet, *addresses):
    """What the legend says of these cells' colours."""
    book = openpyxl.load_workbook(path)
    legend = {row[0].fill.start_color.rgb: row[0].value for row in book["Legend"].iter_rows(2) if row[0].fill.fill_type}
    return [legend.get(book[sheet][address].fill.start_color.rgb) for address in addresses]


@pytest.mark.parametrize("name", ["t.csv", "t.xls"])
def test_each_block_has_its_colour_and_each_cell_its_place(name, tmp_path):
    source = write_csv(tmp_path / name, TABLE) if name == "t.csv" else write_xls(tmp_path / name, {"Table": TABLE})
    copy = tmp_path / "copy.xlsx"
    assert iodb.inspect(source, to=copy) == iodb.inspect(source)
    assert meanings(copy, "Table", "B4", "C5", "E4", "F5", "B6", "F6", "C7", "G4", "B8", "D4", "A4", "B3", "A1") == [
        *["Intermediate flows"] * 2,
        "Final demand",
        "Exports",
        *["Imports"] * 2,
        "Value added",
        *["Printed output, used only for checking"] * 2,
        "Left out, such as totals",
        *["Labels"] * 2,
        None,
    ]
    book = openpyxl.load_workbook(copy)
    assert [cell.value for cell in book["Table"][4]] == TABLE[3]
    assert (book["Table"]["A1"].value, book["Table"]["A1"].data_type) == (TABLE[0][0], "s")
    assert ("Intermediate flows", "Table", "4:5", "B:C") in list(book["Legend"].values)


def test_a_given_layout_of_supply_and_use(tmp_path):
    supply = [[None, "Farms", "Mills", "Imported"], ["Grain", 10, 1, 2], ["Flour", 0, 20, "=1+1"]]
    use = [[None, "Farms", "Mills", "Homes"], ["Grain", 1, 8, 4], ["Flour", 2, 3, 15], ["Wages", 7, 10]]
    source = write_workbook(tmp_path / "t.xlsx", Supply=supply, legend=use)
    rows, columns = {"codes": "A", "products": "2:3"}, {"codes": 1, "industries": "B:C"}
    layout = {
        "supply": {"sheet": "Supply", "rows": rows, "columns": columns | {"imports_by_product": "D"}},
        "use": {"sheet": "legend", "rows": rows | {"value_added": 4}, "columns": columns | {"final_demand": "D"}},
    }
    copy = tmp_path / "copy.xlsx"
    assert "[supply.rows]" in iodb.inspect(source, layout=layout, to=copy)
    assert meanings(copy, "Supply", "B2", "D3") == ["Supply of products", "Imports by product, taken off final demand"]
    assert meanings(copy, "legend (2)", "C3", "D2", "B4") == [
        "Use of products by industries",
        "Final demand",
        "Value added",
    ]
    assert openpyxl.load_workbook(copy)["Supply"]["D3"].value == "(formula without a saved value)"


def test_a_list_of_cells_is_shown_as_its_grid(tmp_path):
    lines = [
        [row[0], column, figure] for row in TABLE[3:] for column, figure in zip(TABLE[2][1:], row[1:], strict=False)
    ]
    iodb.inspect(write_csv(tmp_path / "t.csv", [["row", "column", "value"], *lines]), to=(copy := tmp_path / "c.xlsx"))
    assert meanings(copy, "value", "C3") == ["Intermediate flows"]
    assert openpyxl.load_workbook(copy)["value"]["C3"].value == 420


def test_nothing_is_overwritten_unasked_and_the_source_never(tmp_path):
    source, copy = write_workbook(tmp_path / "t.xlsx", Table=TABLE[1:]), tmp_path / "copy.xlsx"
    copy.write_bytes(b"mine")
    with pytest.raises(iodb.StoreError, match="exists"):
        iodb.inspect(source, to=copy)
    with pytest.raises(iodb.StoreError, match="the source itself"):
        iodb.inspect(source, to=source, overwrite=True)
    assert copy.read_bytes() == b"mine"
    done = CliRunner().invoke(app, ["inspect", str(source), "--output", str(copy), "--overwrite"])
    assert "[table.rows]" in done.stdout
    assert meanings(copy, "Table", "B3") == ["Intermediate flows"]


@pytest.mark.parametrize(
    ("rows", "name", "message"),
    [
        ([["a", "b"], ["c", "d"]], "copy.xlsx", "nothing to colour"),
        (mocks.icio_rows(), "copy.xlsx", "format icio.*nothing to colour"),
        (TABLE, "copy.csv", r"End it in \.xlsx"),
    ],
)
def test_no_copy_is_left_where_none_can_be_made(rows, name, message, tmp_path):
    with pytest.raises(iodb.InputError, match=message):
        iodb.inspect(write_csv(tmp_path / "t.csv", rows), to=tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]
