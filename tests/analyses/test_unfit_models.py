"""An analysis that does not fit the table, or the question, says so. One that fits stays quiet."""

import pandas as pd
import pytest

import iodb

SECTORS = ["Ore", "Tools"]
TYPE_II = {"account": "output", "type": "II", "wages": "Wages", "households": "Homes"}
ROLES = {"Exports": "exports", "Imports": "imports"}


def table(homes=60.0, imports=0.0, money="M EUR", **options):
    """Output is 50 and 100, and wages are 80. Tools buy 20 of ore. CO2 per unit of demand is 0.2 and 0.09."""
    return iodb.from_frames(
        Z=pd.DataFrame([[0.0, 20], [0, 0]], SECTORS, SECTORS),
        Y=pd.DataFrame(
            {"Homes": [0, homes], "Exports": [30 + imports, 100 - homes], "Imports": [-imports, 0]}, SECTORS
        ),
        V=pd.DataFrame([[30.0, 50], [20, 30]], ["Wages", "Surplus"], SECTORS),
        E=pd.DataFrame([[10.0, 5]] * 3, ["CO2", "CH4", "GHG"], SECTORS),
        units={**dict.fromkeys(["Sector", "Wages", "Surplus"], money), "CO2": "THS_T", "CH4": "kt", "GHG": "kt CO2-eq"},
        roles=ROLES,
        **options,
    )


def test_type_two_within_income():
    """A unit of demand pays 0.6 or 0.62 in wages. Three quarters go on tools, which take 1.2 of output."""
    induced = [wages * 0.75 * 1.2 / (1 - 0.75 * 0.62) for wages in (0.6, 0.62)]
    assert table().run_query("multipliers", **TYPE_II)["induced"].tolist() == pytest.approx(induced)


def test_type_two_above_income():
    db = table(homes=100)
    with pytest.warns(iodb.DataWarning, match=r"125% of it\).*household_income"):
        db.run_query("multipliers", **TYPE_II)
    with pytest.warns(iodb.DataWarning, match="143% of it"):
        db.run_query("multipliers", **TYPE_II, household_income=70)
    db.run_query("multipliers", **TYPE_II, household_income=95)
    db.run_query("multipliers", **TYPE_II | {"wages": "value added", "household_income": 200})


def test_type_two_with_exports_as_households():
    with pytest.warns(iodb.DataWarning, match="households includes 'Exports'"):
        table().run_query("multipliers", **TYPE_II | {"households": ["Homes", "Exports"], "household_income": 200})


@pytest.mark.parametrize(
    ("query", "arguments"),
    [
        ("multipliers", TYPE_II),
        ("extraction", {"sector": "Tools"}),
        ("extraction_by_sector", {}),
        ("key_sectors", {}),
        ("trade_in_value_added", {}),
        ("price_effects", {"account": "CO2", "price": "80 EUR/t"}),
        ("consumer_costs", {"account": "CO2", "price": "80 EUR/t"}),
    ],
)
def test_total_flows(query, arguments):
    table().run_query(query, **arguments)
    db = table(imports=10)
    db.run_query("multipliers")
    with pytest.warns(iodb.DataWarning, match="count as made at home"):
        db.run_query(query, **arguments)


@pytest.mark.parametrize(
    ("query", "arguments", "column", "own", "whole"),
    [
        ("matrix_changes", {"matrix": "X"}, "change", 6, 156),
        ("footprint_changes", {}, "production_change", 3 * 0.45, 3 * 15.45),
        ("structural_decomposition", {"account": "CO2", "measure": "production"}, "change", 0.45, 15.45),
    ],
)
def test_a_base_left_out(query, arguments, column, own, whole):
    def change(scenario, **base):
        return db.run_query(query, scenario=scenario, **arguments, **base)[column].sum()

    db = table()
    db.shock([{"matrix": "Y", "type": "Percentage", "value": 1}], "2030")
    order = {"matrix": "Y", "row_label": "Tools", "col_label": "Homes", "type": "Absolute", "value": 5}
    db.shock([order], "order", base="2030")
    assert change("order", base="2030") == pytest.approx(own)
    assert change("order", base="baseline") == pytest.approx(whole)
    assert change("2030") == pytest.approx(whole - own)
    with pytest.warns(iodb.DataWarning, match="Pass base='2030'"):
        assert change("order") == pytest.approx(whole)


@pytest.mark.parametrize(
    ("money", "account", "price"),
    [
        ("£ million", "CO2", "£50 per tonne"),
        ("£m", "CO2", "50 GBP/tCO2e"),
        ("R$ 1 000 000", "GHG", "R$ 50/t CO2"),
        ("millions of US dollars", "CH4", "0.05 USD/kg CH4"),
        ("100万円", "GHG", "50000 yen per thousand tonnes"),
        ("MIO_EUR", "CO2", "EUR 50/t"),
    ],
)
def test_prices_as_people_write_them(money, account, price):
    found = table(money=money).run_query("price_effects", account=account, price=price)
    assert found["relative_change"].tolist() == pytest.approx([0.01, 0.0045])


@pytest.mark.parametrize(
    ("account", "price"),
    [("CH4", "50 EUR/t CO2e"), ("CO2", "50 EUR/t C"), ("GHG", "50 EUR/t CH4"), ("CO2", "$50/t"), ("CO2", "€1,500/t")],
)
def test_prices_of_something_else(account, price):
    with pytest.raises(iodb.InputError, match=r"cannot be converted|not understood"):
        table().run_query("price_effects", account=account, price=price)


def with_a_tiny_sector(output, emissions):
    sectors = [*SECTORS, "Kilns"]
    return iodb.from_frames(
        Z=pd.DataFrame([[0.0, 20, 0], [0, 0, 0], [0, 0, 0]], sectors, sectors),
        Y=pd.DataFrame({"Homes": [30, 100, output]}, sectors),
        E=pd.DataFrame([[10, 5, emissions], [1e9, 1e-9, 0]], ["CO2", "Rock"], sectors),
        units={"Sector": "M EUR", "CO2": "kt", "Rock": "t"},
    )


def test_an_extreme_intensity_is_named(either_layout):
    found = with_a_tiny_sector(1e-10, 5).check().query("severity == 'warning'")
    assert found[["check", "label", "unit"]].to_numpy().tolist() == [["extreme intensity", "Kilns", "kt/M EUR"]]
    assert found[["value", "relative"]].iloc[0].tolist() == pytest.approx([5e10, 5e10 / (20 / 150)])
    assert "'CO2'" in found["message"].iloc[0]


@pytest.mark.parametrize(("output", "emissions"), [(1e-10, 1e-10), (1e-10, 0), (1, 1e4)])
def test_a_small_or_dirty_sector_is_not_extreme(output, emissions):
    assert with_a_tiny_sector(output, emissions).check().query("severity == 'warning'").empty


def supply_use(idle_wages=0.0, **options):
    """Nobody makes spices, which are imported. Customs makes nothing, and has an account."""
    activities, products = ["Mine", "Forge", "Customs"], ["Ore", "Tools", "Spices"]
    return iodb.from_frames(
        S=pd.DataFrame([[50.0, 0, 0], [0, 100, 0], [0, 0, 0]], activities, products),
        U=pd.DataFrame([[0.0, 20, 0], [0, 0, 0], [0, 4, 0]], products, activities),
        Y=pd.DataFrame({"Homes": [30.0, 100, 6], "Imports": [0, 0, -10]}, products),
        V=pd.DataFrame([[50.0, 76, idle_wages]], ["Wages"], activities),
        E=pd.DataFrame([[10.0, 5, 3]], ["CO2"], activities),
        roles={"Imports": "imports"},
        **options,
    )


@pytest.mark.filterwarnings("ignore:.*zero output:iodb.DataWarning")
def test_to_iot_tells_what_it_leaves_out():
    with pytest.warns(iodb.DataWarning, match="leaves out the satellite accounts of activity 'Customs'"):
        by_product = supply_use().to_iot("B")
    assert by_product.V.to_numpy().tolist() == [[50, 76, 0]]
    assert by_product.E.to_numpy().tolist() == [[10, 5, 0]]
    with pytest.warns(iodb.DataWarning, match="No activity supplies commodity 'Spices'"):
        by_industry = supply_use().to_iot("D")
    assert by_industry.X["X"].tolist() == [50, 100, 0]
    assert by_industry.E.to_numpy().tolist() == [[10, 5, 3]]
    with pytest.raises(iodb.InputError, match=r"activity 'Customs'.*or use model D"):
        supply_use(idle_wages=1).to_iot("B")


@pytest.mark.parametrize("none", ["None", ""])
@pytest.mark.parametrize(("unit", "ore"), [("tonnes", 0.2), ("kg", 0.0002)])
def test_a_parent_without_a_unit_has_that_of_its_product(none, unit, ore, either_layout):
    activities, products = ["Mine", "Forge"], ["Ore", "Tools"]
    db = iodb.from_frames(
        S=pd.DataFrame([[50.0, 0], [0, 100]], activities, products),
        U=pd.DataFrame([[0.0, 20], [0, 0]], products, activities),
        Y=pd.DataFrame({"Homes": [30.0, 100]}, products),
        units={"Activity": none, "Ore": "TJ", "Tools": "t"},
    )
    recipe = {"region": "Economy", "activity": "Press", "commodity": "Nails", "parent": "Forge", "market_share": 1}
    new = db.add_sectors([recipe | {"unit": unit}])
    assert new.u.loc[("Economy", "Commodity", "Ore"), ("Economy", "Activity", "Press")] == pytest.approx(ore)
    assert db.to_iot("D").units.query("item == 'Sector'")["unit"].tolist() == ["TJ", "t"]
    with pytest.raises(iodb.InputError, match="cannot be converted"):
        db.add_sectors([recipe | {"unit": "m3"}])
