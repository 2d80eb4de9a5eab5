"""An account that `characterize` made follows its parts. CO2 is 30 and 120, CH4 1 and 0, so GHG is 58 and 120."""

import warnings

import pandas as pd
import pytest
from tables import frame, two_sectors

import iodb

WEIGHTS = {"CO2": 1, "CH4": 28}


def gases(**options):
    table = two_sectors()
    table["E"] = frame([[30, 120], [1, 0], [5, 6]], ["CO2", "CH4", "Water"], table["Z"].columns)
    table["EY"] = frame([[10], [1], [0]], ["CO2", "CH4", "Water"], table["Y"].columns)
    return iodb.from_frames(
        **table, units={"Sector": "M EUR", "Wages": "M EUR", "CO2": "kt", "CH4": "kt", "Water": "m3"}, **options
    )


@pytest.fixture(scope="module")
def db():
    return gases().characterize("GHG", WEIGHTS)


def change(label, value, matrix="e", kind="Percentage", **levels):
    return {"matrix": matrix, "row_label": label, "type": kind, "value": value, **levels}


def ghg(db, scenario, label="GHG"):
    return [*db.matrix("E", scenario).loc[label], *db.matrix("EY", scenario).loc[label]]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([change("CO2", -0.5)], [43, 60, 38]),
        ([change("CO2", -1)], [28, 0, 38]),
        ([change("CH4", 0.01, kind="Update", col_label="Mills")], [58, 176, 38]),
        ([change("CH4", 2, "EY", "Absolute")], [58, 120, 94]),
        ([change("all", -0.5)], [29, 60, 38]),
        ([change("GHG", -0.5)], [29, 60, 38]),
        ([change("CO2", -0.5), change("CH4", -0.5), change("GHG", -0.5)], [29, 60, 38]),
        ([change("Water", 1)], [58, 120, 38]),
    ],
)
def test_a_shock(db, rows, expected):
    db.shock(rows, "s", overwrite=True)
    assert ghg(db, "s") == pytest.approx(expected, rel=1e-12, abs=0)
    assert db.footprints("GHG", "s")["consumption"].sum() == pytest.approx(sum(expected))


def test_a_sum_that_was_changed_itself_goes_on_moving_with_its_parts(db):
    db.shock([change("GHG", 0.5)], "own", overwrite=True)
    db.shock([change("CO2", -0.5)], "then", base="own", overwrite=True)
    assert ghg(db, "then") == pytest.approx([87 - 15, 180 - 60, 38])


def test_a_sum_and_its_parts_that_are_changed_differently_warn(db):
    with pytest.warns(iodb.DataWarning, match="'GHG' as well as"):
        db.shock([change("CO2", -0.5), change("GHG", -0.1)], "s", overwrite=True)
    assert ghg(db, "s") == pytest.approx([52.2, 108, 38])


@pytest.mark.parametrize("name", ["e", "E"])
def test_an_edit_of_the_whole_matrix(db, name):
    edited = db.matrix(name)
    edited.loc["CO2"] *= 0.5
    db.scenario_from_frames("s", overwrite=True, **{name: edited})
    assert ghg(db, "s") == pytest.approx([43, 60, 38])


def test_a_sweep_and_a_sum_of_sums_in_a_reopened_file(db, tmp_path):
    db.characterize("Cost", {"GHG": "2/kt", "Water": "1/m3"}, unit="EUR", to=tmp_path / "cost.duckdb").close()
    costs = iodb.open(tmp_path / "cost.duckdb")
    costs.sweep({2030: [change("CO2", -0.5)]})
    assert ghg(costs, 2030, "Cost") == pytest.approx([91, 126, 76])


def test_monte_carlo_draws_the_sum_with_its_parts(db):
    uncertain = [{"matrix": "e", "row_label": "CO2", "distribution": "uniform", "spread": 0.5, "vary": "together"}]
    found = db.monte_carlo(uncertain, draws=20, accounts=["CO2", "GHG"]).query("measure == 'consumption'")
    low = found.set_index("account").filter(like="%").iloc[:, 0]
    assert low["CO2"] < 160
    assert low["GHG"] == pytest.approx(low["CO2"] + 56)


@pytest.mark.parametrize(("parent", "expected"), [({}, 0.5), ({"parent_sector": "Farms"}, 0.5 + 0.28)])
def test_a_new_sector(db, parent, expected):
    inventory = [{"quantity": 0.5, "unit": "kt", "db_item": "CO2"}]
    more = db.add_sectors(
        [{"region": "Economy", "sector": "Bakers", "unit": "M EUR", "inventory": inventory, **parent}]
    )
    assert more.e.loc["GHG"].iloc[-1] == pytest.approx(expected)


@pytest.mark.parametrize(("name", "format"), [("t.csv", "long"), ("t.xlsx", "excel"), ("t", "pymrio")])
def test_renamed_accounts_and_exports_keep_the_weights(db, tmp_path, name, format):
    db.aggregate({"Satellite account": {"CO2": "Carbon", "GHG": "Total"}}).export(tmp_path / name, format=format)
    again = iodb.load(tmp_path / name)
    again.shock([change("Carbon", -0.5)], "clean")
    assert ghg(again, "clean", "Total") == pytest.approx([43, 60, 38])


@pytest.mark.parametrize(("name", "format"), [("t.csv", "long"), ("t.xlsx", "excel")])
def test_the_weights_of_a_thousand_parts_are_exported(tmp_path, name, format):
    table, parts = two_sectors(), [f"Substance {number} - combustion - emitted to air" for number in range(1000)]
    table["E"] = frame([[1, 1]] * 1000, parts, table["Z"].columns)
    many = iodb.from_frames(**table, units=dict.fromkeys(parts, "kg")).characterize("All", dict.fromkeys(parts, 2))
    many.export(tmp_path / name, format=format)
    again = iodb.load(tmp_path / name)
    again.shock([change(parts[-1], -1)], "less")
    assert again.matrix("E", "less").loc["All"].tolist() == pytest.approx([1998, 1998])


def test_merging_parts_of_different_weights_warns(db):
    with pytest.warns(iodb.DataWarning, match="'GHG' will no longer follow"):
        merged = db.aggregate({"Satellite account": {"CH4": "CO2"}})
    with pytest.warns(iodb.DataWarning, match="'GHG' is a weighted sum whose weights are not stored"):
        merged.shock([change("CO2", -0.5)], "clean")
    with warnings.catch_warnings(action="error"):
        merged.scenario_from_frames("again", e=pd.DataFrame([[1.0, 1]], ["CO2"], ["Farms", "Mills"]))
