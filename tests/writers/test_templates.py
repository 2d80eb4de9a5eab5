import openpyxl
import pytest
from files import sheet_rows
from model import assert_holds, assert_same
from tables import renamed, small_iot, small_sut

import iodb


def filled(db, kind, path, **rows):
    db.template(kind, path)
    workbook = openpyxl.load_workbook(path)
    for name, added in rows.items():
        for row in added:
            workbook[name].append(row)
    workbook.save(path)
    return path


@pytest.mark.parametrize("kind", ["aggregation", "shock", "add-sectors", "extensions", "table"])
def test_each_sheet_has_help_and_labels_stay_text(kind, tmp_path):
    db, path = iodb.from_frames(**renamed("Mills", "=1+1")), tmp_path / "t.xlsx"
    db.template(kind, path)
    cells = []
    for sheet in openpyxl.load_workbook(path):
        assert any(str(cell.value).startswith("Help: ") for cell in sheet[1])
        cells += [cell for row in sheet.iter_rows() for cell in row if cell.value == "=1+1"]
    assert {cell.data_type for cell in cells} == {"s"}
    with pytest.raises(iodb.StoreError, match="exists"):
        db.template(kind, path)


def test_drop_down_lists_hold_the_tables_labels(sut, tmp_path):
    sut.template("shock", tmp_path / "t.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "t.xlsx")
    (rule,) = [rule for rule in workbook["u"].data_validations.dataValidation if "B2" in rule.sqref]
    sheet, cells = rule.formula1.replace("$", "").split("!")
    assert [cell.value for (cell,) in workbook[sheet][cells]] == ["Goods", "Services", "all"]


def test_filled_templates_are_read(iot, tmp_path):
    assert_same(iot.aggregate(filled(iot, "aggregation", tmp_path / "a.xlsx")).Z, iot.Z)
    iot.shock(filled(iot, "shock", tmp_path / "s.xlsx", EY=[["CO2", "all", "Homes", "Update", 1]]), "s")
    assert iot.matrix("EY", "s").loc["CO2"].tolist() == [1, 0, 1, 0]
    rows = {
        "Master": [["GLOBAL", "New", "Inventory", 1, "M EUR"]],
        "Inventory": [[0.5, "M EUR", None, "Sector", "01", "NA", "Update"]],
    }
    assert iot.add_sectors(filled(iot, "add_sectors", tmp_path / "n.xlsx", **rows)).z.loc["NA", "Sector", "01"].iloc[
        [3, 7]
    ].tolist() == [0.5, 0.5]
    source = filled(iot, "extensions", tmp_path / "e.xlsx", extensions=[["Land", 1, 2]], units=[["Land", "ha"]])
    assert iot.add_extensions(source).footprints("Land")[["unit", "production"]].to_numpy().tolist() == [
        ["ha", 3],
        ["ha", 0],
    ]


@pytest.mark.parametrize("table", [small_iot, small_sut])
def test_the_empty_table(table, tmp_path):
    iodb.from_frames(**table()).template("table", tmp_path / "t.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "t.xlsx")
    for number, row in enumerate(sheet_rows(table())[3:], 4):
        for column, value in enumerate(row[3:], 4):
            workbook["flows"].cell(number, column, value)
    workbook.save(tmp_path / "t.xlsx")
    assert_holds(iodb.load(tmp_path / "t.xlsx"), table())
