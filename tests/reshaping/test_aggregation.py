import model
import pandas as pd
import pytest
from files import write_workbook
from model import assert_same, assert_scenario, summed
from tables import frame, small_iot, small_sut, two_sectors, whole

import iodb

GROUPS = {
    "Region": {"ZA": "South", "NA": "South"},
    "Sector": {"01": "Mills"},
    "Factor of production": {"Surplus": "Wages"},
}
DOUBLED = [{"matrix": "Y", "row_region": "ZA", "type": "Percentage", "value": 1}]


def test_every_scenario_is_summed_and_its_coefficients_derived_anew(iot, either_layout, tmp_path):
    iot.shock(DOUBLED, "s")
    before = iot.path.read_bytes()
    small = iodb.open(iot.aggregate(GROUPS, to=tmp_path / "small.duckdb").path)
    assert small.Z.to_numpy().tolist() == [[165, 14], [34, 39.5]]
    state = model.coefficients(small_iot())
    state["Y"].iloc[:3] *= 2
    assert_scenario(small, "s", model.matrices(summed(model.solved(state), GROUPS)))
    assert small.history["operation"].tolist() == ["from_frames", "shock", "aggregate"]
    assert small.sql("select base, matrix from scenarios join shocks using (scenario)").to_numpy().tolist() == [
        ["baseline", "Y"]
    ]
    assert iot.path.read_bytes() == before
    with pytest.raises(iodb.StoreError, match="being read"):
        iot.aggregate(GROUPS, to=iot.path, overwrite=True)


def test_the_view_sums_flows_and_results_solved_at_full_detail(as_if_large, iot):
    iot.add_aggregation("coarse", GROUPS)
    iot.add_aggregation("carbon only", {"Satellite account": {"None": "unused"}})
    query = (
        "select row_label, col_label, value from aggregated_matrices where aggregation = ? and matrix = ? order by all"
    )
    assert iot.sql(query, ["coarse", "Z"])["value"].tolist() == [165, 14, 34, 39.5]
    detailed = model.matrices(small_iot())["F"].loc["CO2"]
    assert iot.sql(query, ["coarse", "F"])["value"][1] == pytest.approx(detailed.iloc[[2, 5]].sum())
    assert set(iot.sql(query, ["carbon only", "E"])["row_label"]) == {"CO2"}
    with pytest.warns(iodb.QueryWarning, match="z cannot be summed"):
        assert iot.sql(query, ["coarse", "z"]).empty
    assert iot.aggregate("carbon only").sets["Satellite account"] == ["CO2"]
    assert_same(iot.aggregate(iot.sql("from aggregations where aggregation = 'coarse'")).Z, iot.aggregate("coarse").Z)
    assert len(iot.characterize("Twice", {"CO2": 2}).sql(query, ["coarse", "Z"])) == 4
    iot.drop_aggregation("coarse")
    assert iot.sql(query, ["coarse", "Z"]).empty


def test_workbooks(iot, tmp_path):
    header = [None, "Aggregation"]
    source = write_workbook(
        tmp_path / "a.xlsx",
        Notes=[["x"]],
        Region=[header, ["ZA", "South"], ["NA", "South"]],
        sector=[header, ["01", "Mills"], ["Mills"]],
    )
    with pytest.raises(iodb.InputError, match="cell B3: 'Mills' has no new label"):
        iot.aggregate(source)
    assert iot.aggregate(source, ignore_nan=True).Z.to_numpy().tolist() == [[165, 14], [34, 39.5]]
    regional = write_workbook(tmp_path / "b.xlsx", Sector=[["Regions", "Item", "Aggregation"], ["NA", "01", "Mills"]])
    assert iot.aggregate(regional).X["X"].tolist() == [140, 97, 65.75, 218, 75]


def test_all_faults_are_listed_at_once(tmp_path):
    table = small_iot()
    table["units"]["Sector"]["01"] = "t"
    rows = [[None, "Aggregation"], ["01", "Mills"], ["Mils", "x"], ["01", "y"], ["Énergie 电", "unused"]]
    with pytest.raises(iodb.InputError) as raised:
        iodb.from_frames(**table).aggregate(
            write_workbook(tmp_path / "a.xlsx", Sector=rows, Regions=rows[:2]), to=tmp_path / "out.duckdb"
        )
    for fault in (
        "B2: 'Mills' would add different units",
        "A3: unknown sector 'Mils'",
        "A4: '01' is listed twice",
        "B5: only a satellite",
        "unknown sheet 'Regions'",
    ):
        assert fault in str(raised.value)
    assert [path.name for path in tmp_path.iterdir()] == ["a.xlsx"]


def test_extra_levels_are_mapped_too():
    table = two_sectors()
    table["V"] = frame(
        [[50, 20], [10, 100]],
        pd.MultiIndex.from_product([["Economy"], ["Farms", "Mills"], ["Wages"]]),
        table["Z"].index,
    )
    merged = iodb.from_frames(**table).aggregate(
        {"Sector": {"Farms": "All", "Mills": "All"}, "Region": {"Economy": "Here"}}
    )
    assert merged.V.iloc[:, 0].to_dict() == {("Here", "All", "Wages"): 180}


def test_a_product_based_table_that_is_no_longer_square():
    groups = {"Activity": {"Works": "Services"}}
    with pytest.warns(iodb.DataWarning, match="needs a square table"):
        merged = iodb.from_frames(**small_sut(), tech_assumption="PT").aggregate(groups)
    assert_scenario(merged, "baseline", model.matrices(summed(whole(small_sut()), groups)))


def test_merging_roles_is_warned_of(iot):
    iot.set_role("Capital", "exports")
    with pytest.warns(iodb.DataWarning, match="merges different roles"):
        iot.aggregate({"Consumption category": {"Capital": "Homes"}})


@pytest.mark.parametrize("table", [small_iot, small_sut])
def test_aggregating_the_parts_of_a_split_gives_back_the_original(table, either_layout):
    db = iodb.from_frames(**table())
    db.shock([{"matrix": "Y", "type": "Percentage", "value": 0.1}], "s")
    item, label = ("Sector", "Mills") if "Z" in table() else ("Commodity", "Services")
    first, second = db.sets["Region"]
    for arguments in (
        {"shares": {"a": 0.25, "b": 0.75}, "regions": [first]},
        {"shares": {first: {"a": 0.25, "b": 0.75}, second: {"a": 0, label: 1}}},
    ):
        split = db.split_sector(label, item=item, **arguments)
        assert split.X.loc[(first, item, "a"), "X"] == pytest.approx(db.X.loc[(first, item, label), "X"] / 4)
        assert split.f[first, item, "b"].tolist() == pytest.approx(db.f[first, item, label].tolist())
        assert (second, item, "b") not in split.X.index
        merged = split.aggregate({item: {"a": label, "b": label}}) if "regions" in arguments else None
        for name in "ZYVEzf" if merged else ():
            assert_same(merged.matrix(name, "s"), db.matrix(name, "s"), name)
    assert split.v[second, item, "a"].tolist() == pytest.approx(
        db.v[second, item, label].tolist()
    )  # a part without output


def test_splits_that_are_refused(sut):
    for label, shares, message in (
        ("Services", {"a": 1}, "Say which"),
        ("Works", {"a": 0.5}, "sum to 0.5"),
        ("Works", {"Services": 1}, "already"),
    ):
        with pytest.raises(iodb.InputError, match=message):
            sut.split_sector(label, shares)
