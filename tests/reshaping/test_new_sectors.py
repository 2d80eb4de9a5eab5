import numpy as np
import pytest
from files import write_workbook
from model import assert_same
from tables import frame, small_sut, two_sectors

import iodb
from iodb.model import units

CELLS, MAKER = ("West", "Commodity", "Cells"), ("West", "Activity", "Cell works")
RECIPE = [
    {"quantity": 4, "db_item": "Goods", "db_region": "all"},
    {"quantity": 1000, "unit": "k EUR", "db_item": "Services", "db_region": "East"},
    {"quantity": 5, "db_item": "Wages"},
    {"quantity": 3000, "unit": "ton", "db_item": "CO2"},
]
BATTERIES = {
    "region": "West",
    "activity": "Cell works",
    "commodity": "Cells",
    "unit": "M EUR",
    "quantity": 10,
    "market_share": 1,
    "inventory": RECIPE,
}
DEMAND = [
    {"matrix": "Yc", "row_region": "West", "row_label": "Cells", "col_region": "East", "type": "Update", "value": 120}
]


def assert_recipe(db, scenario="baseline"):
    assert db.matrix("u", scenario)[MAKER].sum() == pytest.approx(0.5)
    assert db.matrix("e", scenario)[MAKER].tolist() == pytest.approx([0.3])
    assert db.matrix("s", scenario).loc[MAKER, CELLS] == 1


@pytest.mark.parametrize("assumption", ["IT", "PT"])
def test_a_recipe_lasts_until_demand_comes(assumption, either_layout, tmp_path):
    db = iodb.from_frames(**small_sut(), tech_assumption=assumption)
    db.shock([{"matrix": "u", "row_label": "Goods", "type": "Percentage", "value": 0.1}], "before")
    new = iodb.open(db.add_sectors([BATTERIES], to=tmp_path / "new.duckdb").path)
    assert new.tech_assumption == db.tech_assumption
    assert new.u[MAKER].tolist() == pytest.approx([0.4 * 28 / 39, 0, 0, 0.4 * 11 / 39, 0.1, 0])
    assert new.matrix("X", "before").loc[db.X.index].equals(db.matrix("X", "before"))
    new.shock([{"matrix": "Y", "type": "Percentage", "value": 0.1}], "later", base="before")
    merged = new.aggregate({"Region": {"East": "Far"}, "Factor of production": {"Wages": "Income"}}).aggregate(
        {"Region": {"Far": "East"}}
    )
    for scenario in merged.scenarios:
        assert_recipe(merged, scenario)
    merged.shock(DEMAND, "boom")
    assert merged.matrix("X", "boom").loc[[CELLS, MAKER], "X"].tolist() == pytest.approx([120, 120])
    assert merged.matrix("S", "boom").loc[MAKER, CELLS] == pytest.approx(120)
    assert merged.matrix("E", "boom").loc["CO2", MAKER] == pytest.approx(36)


def test_demand_from_a_region_that_has_only_the_label_is_warned_of(sut):
    with pytest.warns(iodb.DataWarning, match=r"nobody makes.*: commodity 'Cells' of East\."):
        sut.add_sectors([BATTERIES]).shock([DEMAND[0] | {"row_region": "all"}], "s")


def test_an_activitys_further_products_need_not_repeat_its_recipe(sut):
    second = {"region": "West", "activity": "Cell works", "commodity": "Goods", "market_share": 0.1}
    assert sut.add_sectors([BATTERIES, second]).s.loc[MAKER].tolist() == [0.1, 0, 1, 0, 0, 0]


def test_a_recipe_survives_other_operations(sut):
    new = sut.add_sectors([BATTERIES])
    assert_recipe(new.aggregate({"Region": {"East": "West"}}))
    assert_recipe(new.to_chenery_moses())
    assert_recipe(new.split_sector("Goods", {"a": 0.5, "b": 0.5}))
    assert_recipe(new.add_extensions(frame([[1]], ["Rent"], [("West", "Works")]), matrix="V", units="M EUR"))
    alone = new.to_single_region("West")
    assert alone.u[MAKER].sum() + alone.v.loc["imports", MAKER] == pytest.approx(0.5)


@pytest.mark.parametrize(
    "operation",
    [
        lambda db: db.aggregate({"Activity": {"Cell works": "Works"}}),
        lambda db: db.change_tech_assumption("PT"),
        lambda db: db.to_iot("B"),
    ],
)
def test_losing_a_recipe_is_warned_of(operation, sut):
    new = sut.add_sectors([BATTERIES])
    with pytest.warns(iodb.DataWarning, match="lose the coefficients.*activity 'Cell works' of West"):
        operation(new)


def test_a_share_in_an_old_commodity_makes_the_others_smaller(sut):
    row = BATTERIES | {"commodity": "Goods", "market_share": 0.3, "final_consumption": 10}
    new = sut.add_sectors([row])
    assert new.s.iloc[:3, 0].tolist() == pytest.approx([0.7 * 90 / 95, 0.7 * 5 / 95, 0.3])
    assert new.Yc.iloc[0, 0] == sut.Yc.iloc[0, 0] + 10
    assert new.check().query("severity != 'note'").empty
    sut.change_tech_assumption("PT")
    with pytest.warns(iodb.DataWarning, match="industry-based assumption is used instead"):
        assert_same(sut.add_sectors([row]).Z, new.Z)


def test_parents_and_clusters_in_a_workbook(iot, tmp_path):
    master = [
        "Region",
        "Sector",
        "Inventory sheet",
        "Quantity",
        "Unit",
        "Final consumption",
        "Consumption category",
        "Parent Sector",
        "Leave empty",
    ]
    inventory = ["Quantity", "Unit", "Input", "Item type", "DB Item", "DB Region", "Change type"]
    sheets = {
        "Master": [
            master,
            ["ZA", "New", "new", 1, "M EUR", 5, "Homes", "Mills"],
            ["NA", "New", "new", None, "M EUR", 7, "Capital", "Mills"],
            ["Both", "Later", None, None, "t", 9, None, None, True],
        ],
        "Regions Clusters": [["Both"], ["ZA"], ["NA"]],
        "Factors Clusters": [["Income"], ["Wages"], ["Surplus"]],
        "new": [
            inventory,
            [0.07, "M EUR", "", "Sector", "01", "Both", "Update"],
            [0.01, "M EUR", "", "Sector", "01", "NA", "Update"],
            [0.1, "t", "", "Satellite account", "CO2", None, "Percentage"],
            [0.4, "M EUR", "", "Factor of production", "Income", None, "Update"],
        ],
    }
    new, column = iot.add_sectors(write_workbook(tmp_path / "new.xlsx", **sheets)), ("ZA", "Sector", "New")
    assert new.sets["Sector"] == ["Mills", "01", "Énergie 电", "New", "Later"]
    assert new.z[column].tolist() == pytest.approx([12 / 140, 0.05, 7 / 140, 0, 0, 3 / 140, 0.02 + 0.01, 0, 0, 0])
    assert new.v[column].tolist() == pytest.approx([0.3, 0.1])
    assert new.e.loc["CO2", column] == pytest.approx(1.1 * 40 / 140)
    assert new.Y.xs("New", level="Label").to_numpy().tolist() == [[5, 0, 0, 0], [0, 0, 0, 7]]
    assert not new.Y.xs("Later", level="Label").any(axis=None)

    sheets["Master"] += [
        ["ZB", "Mills", "absent", 0, "M EUR", 5, None, "Mils"],
        ["ZA", "Third", "new", 0, "M EUR", 5, None, "Mils"],
    ]
    sheets["new"] += [
        [1, "USD", "", "Sector", "01", "ZA", "Update"],
        [1, "M EUR", "", "Sector", "02", "Mars", "Update"],
        ["x", "t", "", "Sectr", "01", "ZA", "Update"],
    ]
    with pytest.raises(iodb.InputError) as raised:
        iot.add_sectors(write_workbook(tmp_path / "new.xlsx", **sheets))
    places = [f"'Master', cell {cell}" for cell in ("A5", "B5", "C5", "D6", "G6", "H6")] + [
        f"'new', cell {cell}" for cell in ("B6", "E7", "F7", "A8", "D8")
    ]
    assert [place for place in places if place not in str(raised.value)] == []


def test_an_input_that_cannot_be_shared_out_does_not_vanish(iot):
    row = {
        "region": "ZA",
        "sector": "New",
        "parent": "Énergie 电",
        "inventory": [{"quantity": 0.1, "db_item": "01", "db_region": "all"}],
    }
    with pytest.raises(iodb.InputError, match="no flows by which to share out"):
        iot.add_sectors([row])


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [
        ("ton", "kg", 1000), ("kt", "t", 1000), ("Mt", "kt", 1000), ("GWh", "TJ", 3.6), ("g", "kg", 0.001), ("EUR", "M EUR", 1e-6),
        ("M.EUR", "Mill EUR", 1), ("MEUR", "k€", 1000), ("people", "1000 p", 0.001), ("m3", "million m3", 1e-6), ("ha", "km2", 0.01),
        ("t CO2-eq", "kg CO2-eq", 1000), ("M.hr", "hr", 1e6), ("ktoe", "TJ", 41.868), ("m3", "Mm3", 1e-6),
        ("bbl", "L", 158.987294928), ("EUR", "Meuro", 1e-6), ("t CO2 eq", "kg CO2-eq", 1000),
    ],
)  # fmt: skip
def test_units(given, wanted, factor):
    assert units.factor(given, wanted) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("USD", "EUR"),
        ("kg", "TJ"),
        ("kg C", "kg CO2"),
        ("mt", "kg"),
        ("mtoe", "TJ"),
        ("mWh", "TJ"),
        ("kg/Mm3", "kg/m3"),
        ("kg", ""),
        ("2**99999", "kg"),
        ("degC", "K"),
    ],
)
def test_units_that_do_not_convert(given, wanted):
    with pytest.raises(iodb.InputError, match="cannot be converted"):
        units.factor(given, wanted)


def test_extensions_keep_everything_else_and_follow_output(iot, tmp_path):
    iot.shock([{"matrix": "Y", "type": "Percentage", "value": 1}], "twice")
    rows = [
        ["Region", "NA", None, "ZA", None],
        ["Level", "Sector", None, None, "Consumption category"],
        ["Item", "01", "Mills", "01", "Homes"],
        ["Land", 3, None, 5, 2],
    ]
    new = iot.add_extensions(write_workbook(tmp_path / "e.xlsx", Sheet1=rows), units={"Land": "ha"})
    assert new.E.loc["Land"].tolist() == [0, 5, 0, 0, 3, 0]
    assert new.matrix("E", "twice").loc["Land"].tolist() == pytest.approx([0, 10, 0, 0, 6, 0])
    assert new.footprints("Land")["production"].tolist() == [7, 3]
    assert new.VY.equals(iot.VY)
    assert iot.add_extensions(iot.v.iloc[:1].rename(index={"Wages": "Rent"}), matrix="v", units="M EUR").V.loc[
        "Rent"
    ].tolist() == pytest.approx(iot.V.iloc[0].tolist())
    rows[2][1], rows[3][2] = "02", "x"
    with pytest.raises(iodb.InputError) as raised:
        iot.add_extensions(write_workbook(tmp_path / "e.xlsx", Sheet1=[*rows, ["CO2", 1]]))
    for fault in (
        "B3: sector '02' of NA is not in the table",
        "C4: 'x'",
        "A4: 'Land' has no unit",
        "A5: 'CO2' is in the table already",
    ):
        assert fault in str(raised.value)


def test_characterize():
    table = two_sectors()
    table["E"] = frame([[30, 120], [500, 0], [10, 20]], ["CO2", "CH4", "Heat"], table["Z"].index)
    db = iodb.from_frames(
        **table, EY=frame([[4]], ["CO2"], table["Y"].columns), units={"CO2": "kt", "CH4": "t CH4", "Heat": "GWh"}
    )
    db.shock([{"matrix": "e", "row_label": "CH4", "type": "Percentage", "value": -1}], "s")
    new = db.characterize("GHG", {"CO2": 1, "CH4": 28, "Heat": "0.05/TJ"}, unit="kt CO2-eq")
    np.testing.assert_allclose(new.E.loc["GHG"], [30 + 14 + 1.8, 120 + 3.6])
    assert new.footprints("GHG", "s")[["unit", "consumption"]].iloc[0].tolist() == ["kt CO2-eq", pytest.approx(159.4)]
    with pytest.raises(iodb.InputError, match="'Heat': The account is in 'GWh', which does not convert"):
        db.characterize("GHG", {"CO2": 1, "Heat": 2}, unit="kt")
    with pytest.raises(iodb.InputError, match="Say which unit"):
        db.characterize("GHG", {"CO2": 1, "CH4": 28})
