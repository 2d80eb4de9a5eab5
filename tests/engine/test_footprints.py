import model
import pytest
from hypothesis import given
from hypothesis import strategies as st
from model import assert_same
from tables import CATEGORY, axis, frame, random_table, small_iot, small_sut, two_sectors

import iodb

COLUMNS = ["account", "unit", "region", "production", "consumption", "imports", "exports", "direct", "unallocated"]


def figures(footprints):
    return footprints.drop(columns="unit").set_index(["account", "region"])


def test_columns_order_and_view(iot):
    result = iot.footprints()
    assert list(result.columns) == COLUMNS
    assert result[["account", "unit", "region"]].to_numpy().tolist() == [
        ["CO2", "kt", "ZA"],
        ["CO2", "kt", "NA"],
        ["None", "None", "ZA"],
        ["None", "None", "NA"],
    ]
    assert_same(figures(result), model.footprints(model.matrices(small_iot())))
    assert not result["unallocated"].any()
    assert_same(figures(iot.sql("select * exclude scenario from footprints")), figures(result), ordered=False)


@given(st.integers(0, 10_000), st.sampled_from([None, "IT", "PT"]))
def test_random_tables(either_layout, seed, assumption):
    table = random_table(seed, sut=bool(assumption))
    result = figures(iodb.from_frames(**table, tech_assumption=assumption).footprints())
    assert_same(result, model.footprints(model.matrices(table, assumption == "PT")))
    world = result.groupby("account").sum()
    assert world["production"].tolist() == pytest.approx(world["consumption"].tolist())


def test_an_unbalanced_product_based_table_still_adds_up():
    table = small_sut()
    table["Y"].iloc[0, 0] += 9
    result = figures(iodb.from_frames(**table, tech_assumption="PT").footprints())
    assert_same(result, model.footprints(model.matrices(table, product_based=True)))
    assert result["unallocated"].abs().min() > 0.1


def test_accounts_are_chosen_by_name_and_may_be_factors(iot):
    assert iot.footprints(["None", "CO2"])["account"].tolist() == ["None", "None", "CO2", "CO2"]
    assert iot.footprints("Wages")["production"].sum() == pytest.approx(small_iot()["V"].loc["Wages"].sum())
    with pytest.raises(iodb.UnknownNameError, match="Did you mean 'CO2'"):
        iot.footprints("co2")


def test_roles_of_a_national_table_worked_by_hand(tmp_path):
    table = two_sectors()  # f = (0.6, 0.9)
    table["Y"] = frame(
        [[50, 10, -20], [100, 70, -30]], table["Y"].index, axis(["Economy"], CATEGORY, ["Homes", "Out", "In"])
    )
    db = iodb.from_frames(**table, to=tmp_path / "t.duckdb")
    assert figures(db.footprints()).iloc[0].tolist() == pytest.approx([150, 150, 0, 0, 0, 0])
    db.set_role("Out", "exports")
    db.set_role("In", "imports")
    assert db.sql("select footprints_stored from scenarios").iloc[0, 0]
    assert figures(iodb.open(db.path).footprints()).iloc[0].tolist() == pytest.approx([150, 120, 39, 69, 0, 0])
    trade = db.sql("select exporter, importer, sum(value) from trade group by all order by all")
    assert trade.to_numpy().tolist() == [["", "Economy", 50], ["Economy", "", 80]]


def test_roles_can_be_given_with_frames():
    db = iodb.from_frames(**small_iot(), roles={"Capital": "exports", "Surplus": "product taxes"})
    assert db.sql("select role from sets where role <> ''")["role"].tolist() == [
        "domestic",
        "exports",
        "value added",
        "product taxes",
    ]


def test_roles_in_a_world_table_keep_the_identity(iot):
    for role in ("exports", "imports"):
        iot.set_role("Capital", role)
        result = iot.footprints()
        assert result.eval("production - exports + imports - unallocated").tolist() == pytest.approx(
            result["consumption"].tolist()
        )


def test_a_factors_role_decides_whether_it_is_value_added(iot):
    iot.set_role("Surplus", "imports")
    assert iot.sql("select distinct factor from value_added")["factor"].tolist() == ["Wages"]
    with pytest.raises(iodb.UnknownNameError, match="value added"):
        iot.set_role("Wages", "exports")
    assert iot.history["operation"].tolist() == ["from_frames", "set_role"]
