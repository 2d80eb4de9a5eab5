"""Empty cells in extensions, the options that calls share, and MARIO's workbook as people keep it."""

import numpy as np
import pandas as pd
import pytest
from files import mario_workbook, sheet_rows, write_workbook
from tables import small_iot, small_sut, two_sectors
from typer.main import get_command

import iodb
from iodb.cli.app import app

SECTORS = ["Farms", "Mills"]


@pytest.fixture(scope="module")
def db():
    return iodb.from_frames(**two_sectors())


def water(cell, dtype=object):
    return pd.DataFrame([[7, cell]], ["Water"], SECTORS, dtype=dtype)


@pytest.mark.parametrize(
    "given",
    [
        water(np.nan, float),
        water(pd.NA, "Int64"),
        water(None),
        water(pd.NA),
        water(" "),
        water(np.nan, pd.SparseDtype(float, 0)),
    ],
)
def test_an_empty_cell_of_an_extension_is_zero(db, given):
    before = given.copy()
    assert db.add_extensions(given, units="m3").E.loc["Water"].tolist() == [7, 0]
    pd.testing.assert_frame_equal(given, before)


def test_only_accounts_may_have_gaps_in_a_table():
    table = two_sectors() | {"E": water(None), "EY": pd.DataFrame({"Homes": [np.nan]}, ["Water"])}
    db = iodb.from_frames(**table)
    assert [*db.E.loc["Water"], *db.EY.loc["Water"]] == [7, 0, 0]
    for name, cell in (("Z", np.nan), ("Y", np.nan), ("V", np.nan), ("E", np.inf)):
        faulty = two_sectors()
        faulty[name].iloc[0, 0] = cell
        with pytest.raises(iodb.InputError, match=f"{name}, row 1, column 1"):
            iodb.from_frames(**faulty)


def test_final_users_among_the_columns_of_an_extension(db, iot):
    new = db.add_extensions(pd.DataFrame([[3, 2, 1]], ["Water"], ["Homes", "Mills", "Farms"]), units="m3")
    assert [*new.E.loc["Water"], *new.EY.loc["Water"]] == [1, 2, 3]
    columns = pd.MultiIndex.from_tuples([("Homes", "NA"), ("01", "ZA")], names=["label", "region"])
    new = iot.add_extensions(pd.DataFrame([[3, 2]], ["Water"], columns), units="m3")
    assert [*new.E.loc["Water"], *new.EY.loc["Water"]] == [0, 2, 0, 0, 0, 0, 0, 0, 3, 0]
    with pytest.raises(iodb.InputError, match="column 2: sector 'Mils'"):
        db.add_extensions(pd.DataFrame([[3, 2]], ["Water"], ["Homes", "Mils"]), units="m3")


def test_a_scenario_takes_the_options_of_its_table(db, tmp_path):
    table = small_sut() | {"tech_assumption": "PT", "roles": {"Homes": "exports"}}
    sut = iodb.from_frames(**table)
    sut.add_scenario(table, "frames", table="SUT", tolerance=0.01)
    path = mario_workbook(tmp_path / "t.xlsx", table, coefficients=sheet_rows(small_sut(), False, True, True))
    sut.add_scenario(path, "file", tech_assumption="PT")
    for scenario in ("frames", "file"):
        pd.testing.assert_frame_equal(sut.matrix("S", scenario), sut.S)
    for source, options, message in (
        (path, {"tech_assumption": "IT"}, "its coefficients are IT"),
        (table, {"tech_assumption": "IT"}, "all scenarios of the database are product-based"),
        (table, {"roles": {"Homes": "domestic"}}, "set_role"),
    ):
        with pytest.raises(iodb.InputError, match=message):
            sut.add_scenario(source, "other", **options)
    with pytest.raises(iodb.InputError, match="only to a supply-use table"):
        db.add_scenario(two_sectors(), "other", tech_assumption="PT")


def test_inspect_takes_the_options_of_load(tmp_path):
    path = mario_workbook(tmp_path / "t.xlsx", small_sut())
    assert iodb.inspect(path, tolerance=0.01, tech_assumption="PT", table="SUT", mode="flows") == iodb.inspect(path)
    with pytest.raises(iodb.InputError, match="technology assumption 'XT'"):
        iodb.inspect(path, tech_assumption="XT")


def test_the_commands_share_the_flags_of_load():
    flags = {name: {flag.name for flag in command.params} for name, command in get_command(app).commands.items()}
    assert flags["load"] == flags["add-scenario"] - {"scenario"} == flags["inspect"] - {"output"} | {"db"}


def test_a_layout_at_purchasers_prices_is_warned_of(tmp_path):
    def load(margin):
        supply = [[None, "Farms", "Shops", "Margins"], ["Food", 80, 0, margin], ["Trade", 0, 40, -margin]]
        use = [[None, "Farms", "Shops", "Homes"], ["Food", 10, 5, 65 + margin], ["Trade", 4, 6, 30 - margin]]
        rows, columns = {"codes": "A", "products": "2:3"}, {"codes": "1", "industries": "B:C"}
        layout = {
            "supply": {"sheet": "S", "rows": rows, "columns": columns | {"margins_by_product": "D"}},
            "use": {"sheet": "U", "rows": rows, "columns": columns | {"final_demand": "D"}},
        }
        return iodb.load(write_workbook(tmp_path / "t.xlsx", S=supply, U=use), layout=layout).X.iloc[:, 0].tolist()

    with pytest.warns(iodb.DataWarning, match="use is at purchasers' prices"):
        assert load(20) == load(0) == [80, 40, 80, 40]
    load(0)


def noted(*cells):
    def change(rows):
        for row, column, text in cells:
            rows[row][column] = text
        return rows

    return change


def merged(rows):
    for position in (4, 5, 7, 8, 10, 12):
        rows[0][position] = rows[1][position] = None
    for position in (4, 5, 7, 8):
        rows[position][:2] = None, None
    return [*rows[:3], ["Region", "Level", "Item"], *rows[3:]]


@pytest.mark.parametrize(
    ("special", "change"),
    [
        (False, noted((0, 0, "Draft"))),
        (False, noted((1, 0, "M EUR"), (2, 1, 2020))),
        (False, noted((0, 2, "Region"), (1, 2, "Level"), (2, 2, "Item"))),
        (False, lambda rows: [["Title", None, None, "2020"], *rows]),
        (False, noted((-1, 3, None))),
        (False, merged),
        (True, noted((0, 0, "Draft"))),
        (True, lambda rows: [["Title", None, None, "2020"], *rows]),
    ],
)
def test_notes_and_blanks_in_marios_workbook(tmp_path, special, change):
    table = small_iot()
    db = iodb.load(mario_workbook(tmp_path / "t.xlsx", table, flows=change(sheet_rows(table, special))))
    for name in "ZYE":
        assert db.matrix(name).to_numpy().tolist() == table[name].to_numpy().tolist()
    assert list(db.sets["Region"]) == ["ZA", "NA"]


@pytest.mark.parametrize("special", [False, True])
def test_final_demand_without_a_region(tmp_path, special):
    table = small_iot()
    rows = sheet_rows(table, special)
    rows[0][-2:] = None, None
    with pytest.warns(iodb.DataWarning, match="column L, column M has no region"):
        iodb.load(mario_workbook(tmp_path / "some.xlsx", table, flows=rows))
    db = iodb.load(mario_workbook(tmp_path / "all.xlsx", table, flows=[row[:9] + row[11:] for row in rows]))
    assert list(db.Y.columns.get_level_values(0)) == ["All regions"] * 2
    assert db.X.iloc[0, 0] == 54 + 11
