import duckdb
import model
import numpy as np
import pandas as pd
import pytest
from files import write_workbook
from model import assert_same, assert_scenario, solved
from tables import CATEGORY, axis, frame, random_table, small_iot, small_sut, two_sectors, with_idle_node

import iodb

MILLS, FIRST = ("ZA", "Sector", "Mills"), ("NA", "Sector", "01")
Z_HEADER = ["Region_from", "Sector_from", "Region_to", "Sector_to", "type", "value"]


def cell(matrix, kind, value, row=MILLS, column=FIRST):
    rows = {"row_label": row} if isinstance(row, str) else {"row_region": row[0], "row_label": row[2]}
    return {"matrix": matrix, **rows, "col_region": column[0], "col_label": column[2], "type": kind, "value": value}


def stored_cells(db):
    with duckdb.connect(db.path, read_only=True) as client:
        return client.execute("select count(*) from iodb_private.cell").fetchone()[0]


def test_a_shock_worked_by_hand():
    db = iodb.from_frames(**two_sectors())
    db.shock([{"matrix": "Y", "row_label": "Farms", "type": "Absolute", "value": 30}], "more")
    assert db.matrix("X", "more")["X"].tolist() == pytest.approx([140, 210])
    assert db.footprints(scenario="more")["consumption"][0] == pytest.approx(168)
    assert db.scenarios == ["baseline", "more"]


def test_all_types_apply_in_order(iot, either_layout):
    homes = ("NA", CATEGORY, "Homes")
    rows = [
        cell("z", "Absolute", 8.9),
        cell("z", "Absolute", 8.9),
        {"matrix": "z", "row_label": "Mills", "type": "Percentage", "value": -0.5},
        cell("z", "Add", 0.01),
        {"matrix": "z", "col_region": "NA", "col_label": "01", "type": "Percentage", "value": 0.1},
        cell("z", "Update", 0, column=MILLS),
        cell("e", "Update", 2, row="CO2"),
        cell("v", "Percentage", 0.2, row="Wages"),
        cell("Y", "Absolute", 5, column=homes),
        cell("Y", "Add", 5, column=homes),
        cell("EY", "Percentage", -1, row="CO2", column=homes),
        cell("VY", "Update", 4, row="Wages", column=homes),
    ]
    iot.shock(rows, "s")
    state = model.coefficients(small_iot())
    state["z"].loc[MILLS, FIRST] += 2 * 8.9 / 89
    state["z"].iloc[[0, 3]] *= 0.5
    state["z"].loc[MILLS, FIRST] += 0.01
    state["z"][FIRST] *= 1.1
    state["z"].loc[MILLS, MILLS] = 0
    state["e"].loc["CO2", FIRST] = 2
    state["v"].loc["Wages", FIRST] *= 1.2
    state["Y"].loc[MILLS, homes] += 10
    state["EY"].loc["CO2", homes], state["VY"].loc["Wages", homes] = 0, 4
    assert_scenario(iodb.open(iot.path), "s", solved(state), sql=True)
    assert_scenario(iot, "baseline", model.matrices(small_iot()))

    asked = iot.sql("from shocks order by position")
    assert asked[["matrix", "type", "value"]].to_dict("records") == [
        {k: row[k] for k in ("matrix", "type", "value")} for row in rows
    ]
    iot.shock(asked, "again")
    assert_scenario(iot, "again", solved(state))


@pytest.mark.parametrize("assumption", ["IT", "PT"])
def test_a_sut_under_both_assumptions(assumption, either_layout):
    db = iodb.from_frames(**small_sut(), tech_assumption=assumption)
    supply = {"matrix": "s", "row_region": "West", "col_region": "West", "col_label": "Goods", "type": "Add"}
    db.shock(
        [
            {"matrix": "u", "row_label": "Services", "type": "Percentage", "value": -0.2},
            supply | {"row_label": "Works", "value": -0.02},
            supply | {"row_label": "Services", "value": 0.02},
            {
                "matrix": "Y",
                "row_region": "East",
                "row_label": "Services",
                "col_region": "West",
                "type": "Update",
                "value": 50,
            },
            {"matrix": "e", "col_region": "East", "col_label": "Services", "type": "Update", "value": 1},
        ],
        "s",
    )
    state = model.coefficients(small_sut(), assumption == "PT")
    state["z"].iloc[[1, 3]] *= 0.8
    state["z"].iloc[[4, 5], 0] += [-0.02, 0.02]
    state["Y"].iloc[3, 0], state["e"].iloc[0, 7] = 50, 1
    assert_scenario(db, "s", solved(state, assumption == "PT"), sql=True)
    assert db.matrix("S", "s").min(axis=None) >= 0


def test_workbooks_of_both_layouts_and_csv_agree(iot, tmp_path):
    old = ["row region", "row level", "row sector", "column region", "column level", "column sector", "type", "value"]
    (tmp_path / "s.csv").write_text(
        "Matrix;row_region;row_label;col_label;type;value\nz;NA;01;Mills;percentage;0,25\n\n", "utf-16"
    )
    sources = [
        write_workbook(
            tmp_path / "new.xlsx",
            main=[["notes"]],
            z=[[*Z_HEADER, "Why"], ["NA", "01", "all", "Mills", "Percentage", 0.25, "x"]],
            Y=[],
        ),
        write_workbook(
            tmp_path / "old.xlsx",
            Z=[["A title"], old, ["NA", "Sector", "01", "all", "Sector", "Mills ", "Percentage", "0.25"]],
        ),
        tmp_path / "s.csv",
    ]
    state = model.coefficients(small_iot())
    state["z"].iloc[4, [0, 3]] *= 1.25
    for source in sources:
        iot.shock(source, source.name)
        assert_scenario(iot, source.name, solved(state))
    assert iot.history["source"].tolist()[1:] == ["new.xlsx", "old.xlsx", "s.csv"]
    assert iot.history["sha256"].str.len().tolist()[1:] == [64] * 3


def test_all_faults_are_listed_at_once_and_nothing_changes(iot, tmp_path):
    rows = [["NA", "Mils", "ZB", "01", "Percentage", 0.1], ["NA", "01", None, "01", "Procent", "ten"]]
    source = write_workbook(
        tmp_path / "s.xlsx", z=[Z_HEADER, *rows], Zz=[Z_HEADER, rows[0]], e=[Z_HEADER[2:], rows[0][2:]]
    )
    before = iot.path.read_bytes()
    with pytest.raises(iodb.InputError) as raised:
        iot.shock(source, "s")
    for place in (
        "cell B2: Unknown sector 'Mils'. Did you mean 'Mills'",
        "cell C2",
        "cell C3",
        "cell E3",
        "cell F3",
        "sheet 'Zz'",
        "sheet 'e': the header",
    ):
        assert place in str(raised.value)
    assert iot.path.read_bytes() == before


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"row_lable": "Goods"}, "unknown column 'row_lable'|Unknown column 'row_lable'"),
        ({"matrix": "Z", "type": "Update"}, "Z is a flow"),
        ({"matrix": "w"}, "cannot be shocked"),
        ({"matrix": "z", "row_label": "Services"}, "use or the supply coefficients"),
        ({"matrix": "e", "row_region": "West"}, "has no region"),
        ({"value": float("inf")}, "not a finite number"),
        ({"row_label": "Works"}, "Unknown commodity 'Works'"),
    ],
)
def test_rows_that_are_refused(row, message, sut):
    with pytest.raises(iodb.InputError, match=message):
        sut.shock([{"matrix": "u", "type": "Percentage", "value": 0.1} | row], "s")


def test_rows_without_effect_are_warned_of(iot):
    with pytest.warns(iodb.DataWarning, match="change no cell of 'baseline': row 1; row 3"):
        iot.shock(
            [
                cell("z", "Percentage", 0.5),
                cell("z", "Add", 0.1),
                {"matrix": "VY", "row_label": "Wages", "type": "Percentage", "value": 1},
            ],
            "s",
        )


def test_clusters_and_groups_of_countries():
    nodes = axis(["DE", "France", "NOR", "NA", "Rest of France"], "Sector", ["All"])
    db = iodb.from_frames(Z=frame(np.eye(5), nodes, nodes), Y=frame(np.ones((5, 1)), nodes, [("DE", "Homes")]))
    clusters = {"Region": {"DE": ["NA"], "OECD": ["Rest of France"]}}
    cases = {"EU": [0, 1], "continent:Europe": [0, 1, 2], "Africa": [3], "DE": [0], "OECD": [4]}
    for name, members in cases.items():
        db.shock([{"matrix": "Y", "row_region": name, "type": "Update", "value": 2}], name, clusters=clusters)
        assert np.flatnonzero(db.matrix("Y", name).iloc[:, 0] == 2).tolist() == members
    assert db.history["details"][1] == "base=baseline; EU = DE, France"


def test_mixes(iot):
    mix = {"matrix": "z", "row_label": "Mills", "col_region": "ZA", "type": "Trade mix 1"}
    supply = {"matrix": "Y", "row_region": "NA", "col_item": CATEGORY, "type": "Supply mix 1"}
    rows = [mix | {"row_region": "ZA", "value": 1}, mix | {"row_region": "NA", "value": 3}]
    rows += [{"matrix": "Y", "type": "Percentage", "value": 1}]  # before the mixes, although it stands after them
    iot.shock(
        [*rows, supply | {"row_label": "01", "value": 0.5}, supply | {"row_label": "Énergie 电", "value": 0.5}], "s"
    )
    state = model.coefficients(small_iot())
    state["Y"] *= 2
    for name, columns in (("z", [0, 1, 2]), ("Y", [0, 1])):
        state[name].iloc[[0, 3], columns] = np.outer([0.25, 0.75], state[name].iloc[[0, 3], columns].sum())
    state["Y"].iloc[[4, 5]] = np.outer([0.5, 0.5], state["Y"].iloc[[4, 5]].sum())
    assert_scenario(iot, "s", solved(state))
    with pytest.warns(iodb.DataWarning, match="change no cell"):
        iot.shock(rows[:1], "alone")
    iot.shock([*rows[:2], *(row | {"matrix": "Y"} for row in rows[:2])], "on both sheets")
    with pytest.warns(iodb.DataWarning, match="split the same cells"):
        iot.shock(
            [
                *(row | {"col_label": "01"} for row in rows[:2]),
                *(row | {"col_label": "Mills", "value": 1} for row in rows[:2]),
            ],
            "t",
        )


def test_a_supply_mix_of_activities(sut):
    mix = {"matrix": "s", "row_region": "West", "col_region": "West", "col_label": "Goods", "type": "Supply mix 1"}
    sut.shock([mix | {"row_label": "Works", "value": 60}, mix | {"row_label": "Services", "value": 40}], "s")
    assert sut.matrix("s", "s").iloc[:, 0].tolist() == pytest.approx([0.6, 0.4, 0, 0])
    assert_same(sut.matrix("Y", "s"), sut.Y)


def test_a_scenario_shares_its_bases_cells(as_if_large, tmp_path):
    nodes = axis(["R"], "Sector", [f"s{n}" for n in range(40)])
    db = iodb.from_frames(
        Z=frame(np.ones((40, 40)), nodes, nodes),
        Y=frame(np.full((40, 1), 60), nodes, ["Homes"]),
        to=tmp_path / "t.duckdb",
    )
    before = stored_cells(db)
    db.shock([{"matrix": "z", "row_label": "s1", "type": "Percentage", "value": 0.1}], "row")
    assert stored_cells(db) == before + 40  # its output
    db.shock(
        [{"matrix": "z", "row_label": f"s{n}", "col_label": f"s{n}", "type": "Add", "value": 0.1} for n in range(40)],
        "diagonal",
        base="row",
    )
    assert stored_cells(db) == before + 3 * 40
    extended = db.add_extensions(frame(np.ones((1, 40)), ["Land"], nodes), units="ha", to=tmp_path / "u.duckdb")
    assert stored_cells(extended) == before + 4 * 40
    for name in ("row", "diagonal"):
        db.drop_scenario(name)
    assert stored_cells(db) == before


def test_chains_survive_dropping_renaming_and_overwriting(iot):
    state = model.coefficients(small_iot())
    for name, base in (("a", "baseline"), ("b", "a"), ("b", "b")):
        iot.shock([cell("z", "Add", 0.05), cell("z", "Percentage", 0.1, column=MILLS)], name, base=base, overwrite=True)
        state["z"].loc[MILLS, FIRST] += 0.05
        state["z"].loc[MILLS, MILLS] *= 1.1
    iot.rename_scenario("a", "it's; a")
    assert iot.sql("select base from scenarios order by position")["base"].tolist() == ["", "baseline", "it's; a"]
    assert len(iot.sql("from shocks where scenario = 'b'")) == 4
    iot.drop_scenario("it's; a")
    assert iot.sql(
        "select base, count(*) from scenarios join shocks using (scenario) group by all"
    ).to_numpy().tolist() == [["baseline", 6]]
    assert_scenario(iodb.open(iot.path), "b", solved(state), sql=True)
    for call in (
        lambda: iot.shock([], "b"),
        lambda: iot.shock([], "baseline", overwrite=True),
        lambda: iot.drop_scenario("baseline"),
        lambda: iot.rename_scenario("baseline", "c"),
        lambda: iot.rename_scenario("b", "baseline"),
        lambda: iot.shock([], "c", base="gone"),
    ):
        with pytest.raises(iodb.InputError):
            call()
    assert iot.scenarios == ["baseline", "b"]


def test_scenario_changes(iot):
    iot.shock([cell("z", "Update", 0.1), cell("z", "Update", 0, column=MILLS)], "s")
    changes = iot.sql(
        "select col_label, baseline_value, value, difference, ratio from scenario_changes where matrix = 'z' and difference <> 0 order by value"
    )
    assert changes.fillna(-1).to_numpy().tolist() == [["Mills", 12 / 140, 0, -12 / 140, 0], ["01", 0, 0.1, 0.1, -1]]
    inverse = iot.sql("select sum(difference) from scenario_changes where scenario = 's' and matrix = 'w'").iloc[0, 0]
    assert inverse == pytest.approx((iot.matrix("w", "s") - iot.w).to_numpy().sum())


def test_only_the_scenario_that_a_query_names_is_solved(iot):
    iot.shock([], "s")
    iot.sql("from matrices where matrix = 'w' and scenario = ?", ["s"])
    assert iot.sql("select scenario from catalog where matrix = 'w' and stored")["scenario"].tolist() == ["s"]


def test_unproductive_negative_and_singular_shocks_name_their_nodes(iot):
    with pytest.warns(iodb.DataWarning) as caught:
        iot.shock([cell("z", "Update", 1.5, column=MILLS)], "greedy")
    assert "unproductive" in str(caught[0].message)
    assert "Lower the inputs of sector 'Mills' of ZA" in str(caught[0].message)
    with pytest.warns(iodb.DataWarning, match=r"Output is negative.*concerns sector 'Mills' of ZA\."):
        iot.shock([cell("Y", "Update", -80, column=("ZA", CATEGORY, "Homes"))], "negative")
    with pytest.raises(iodb.SingularError, match="'Mills' of ZA"):
        iot.shock(
            [
                {"matrix": "z", "row_region": "ZA", "row_label": "Mills", "type": "Update", "value": 0},
                cell("z", "Update", 1, column=MILLS),
            ],
            "singular",
        )
    assert "singular" not in iot.scenarios


@pytest.mark.filterwarnings("ignore:A sector with zero output")
def test_nodes_without_output():
    for table in (
        with_idle_node([61.6, 78.1], [0.7, -140.8]),
        with_idle_node([0, 0], [0, 0], inputs=(5, 0), emitted=8),
    ):
        db = iodb.from_frames(**table)
        db.shock([], "same")
        assert db.sql("from scenario_changes where abs(difference) > 1e-12").empty
    with pytest.raises(iodb.InputError, match=r"zero for sector 'Coal' of R\. Set the coefficient with Update"):
        db.shock([{"matrix": "e", "col_label": "Coal", "type": "Absolute", "value": 1}], "s")
    with pytest.warns(iodb.DataWarning, match="now have output.*'Coal'"), pytest.warns(match="nobody makes"):
        db.shock([{"matrix": "Y", "row_label": "Coal", "col_label": "Homes", "type": "Update", "value": 9}], "s")
    assert db.matrix("X", "s")["X"].tolist() == pytest.approx((db.w.to_numpy() @ [40, 140, 9]).tolist())


@pytest.mark.filterwarnings("ignore:.*nobody makes")
def test_shocks_act_in_proportion_on_a_row_that_cancels():
    db = iodb.from_frames(**with_idle_node([61.6, 78.1], [0.7, -140.8]))
    db.shock([{"matrix": "Y", "type": "Percentage", "value": 0.1}], "growth")
    db.shock(
        [{"matrix": "Y", "row_label": "Coal", "col_label": "Homes", "type": "Absolute", "value": 0.5}],
        "coal",
        base="growth",
    )
    assert db.matrix("X", "growth").iloc[2, 0] == 0
    assert db.matrix("X", "coal").iloc[2, 0] == pytest.approx(0.5, abs=0.001)


def test_an_unbalanced_product_based_base_is_warned_of():
    table = small_sut()
    table["Y"].iloc[0, 0] += 9
    with pytest.warns(iodb.DataWarning, match="Supply and use differ"):
        iodb.from_frames(**table, tech_assumption="PT").shock([], "s")


def test_a_scenario_from_edited_frames(iot):
    state = model.coefficients(small_iot())
    state["z"].iloc[1] *= 0.5
    state["Y"].iloc[2, 1] = 7
    iot.scenario_from_frames("solved", z=state["z"].iloc[::-1], Y=state["Y"].iloc[[2]])
    assert_scenario(iot, "solved", solved(state), sql=True)

    table = small_iot()
    table["Z"].iloc[0, 1] = 50
    table["E"] *= 2
    iot.scenario_from_frames("as given", Z=table["Z"], satellite_flows=table["E"])
    assert_scenario(iot, "as given", model.matrices(table))
    with pytest.raises(iodb.InputError, match="Give coefficients"):
        iot.scenario_from_frames("mixed", z=state["z"], E=table["E"])
    with pytest.raises(iodb.InputError, match="row 1: sector 'Mils' of ZA is not in the table"):
        iot.scenario_from_frames("typo", z=state["z"].rename(index={"Mills": "Mils"}))


def test_another_year(sut):
    later = {name: given if name == "units" else 1.5 * given.iloc[::-1, ::-1] for name, given in small_sut().items()}
    sut.add_scenario(later, "2021")
    sut.change_tech_assumption("PT")
    expected = model.matrices(
        {name: 1.5 * given for name, given in small_sut().items() if name != "units"}, product_based=True
    )
    assert_scenario(sut, "2021", expected)
    later["units"]["Satellite account"]["CO2"] = "t"
    with pytest.raises(iodb.InputError, match="'CO2' is in 't', and in the database in 'kt'"):
        sut.add_scenario(later, "2022")
    with pytest.raises(iodb.InputError, match="Labels do not match"):
        sut.add_scenario(random_table(0, sut=True), "2022")


def test_ras_worked_by_hand():
    db = iodb.from_frames(**two_sectors())  # Z has rank one, so RAS gives the outer product of the totals
    db.rebalance({"Mills": 70, "Farms": 30}, pd.Series({"Farms": 20, "Mills": 80}), "s")
    np.testing.assert_allclose(db.matrix("Z", "s"), [[6, 24], [14, 56]])
    assert db.matrix("X", "s")["X"].tolist() == pytest.approx([70, 210])


def test_gras_recovers_known_multipliers_and_keeps_signs(either_layout):
    table = small_iot()
    table["Z"].iloc[[0, 2], [1, 4]] *= -0.1
    factors = np.outer([1.1, 0.9, 1.3, 1, 0.8, 1.2], [1, 1.2, 0.7, 1.1, 0.9, 1])
    wanted = table["Z"] * np.where(table["Z"] < 0, 1 / factors, factors)
    db = iodb.from_frames(**table)
    with pytest.raises(iodb.InputError, match=r"negative cells in the rows of sector 'Mills' of ZA.*Use GRAS"):
        db.rebalance(wanted.sum(axis=1), wanted.sum(), "s")
    db.rebalance(wanted.sum(axis=1), wanted.sum(), "s", method="GRAS")
    np.testing.assert_allclose(db.matrix("Z", "s"), wanted, rtol=1e-8)


def test_balancing_a_use_table_and_totals_that_cannot_be_met(sut):
    rows, columns = 2 * sut.U.sum(axis=1), 2 * sut.U.sum()
    sut.rebalance(rows, columns, "s", matrix="U")
    assert_same(sut.matrix("U", "s"), 2 * sut.U)
    assert_same(sut.matrix("S", "s"), sut.S)
    for given, message in ((rows + 1, "Make them equal"), (rows.iloc[1:], "lack commodity 'Goods' of West")):
        with pytest.raises(iodb.InputError, match=message):
            sut.rebalance(given, columns, "t", matrix="U")
    db = iodb.from_frames(**two_sectors() | {"Z": two_sectors()["Z"] * np.eye(2)})
    with pytest.raises(iodb.InputError, match="cannot meet the totals"):
        db.rebalance({"Farms": 1, "Mills": 2}, {"Farms": 2, "Mills": 1}, "s")
