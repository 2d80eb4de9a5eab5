import model
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from model import assert_same, through_sql
from tables import frame, random_table, small_iot, small_sut, two_sectors, whole, with_idle_node

import iodb

seeds = st.integers(0, 10_000)


def test_two_sectors_worked_by_hand():
    db = iodb.from_frames(**two_sectors())
    expected = {
        "X": [[100], [200]],
        "z": [[0.2, 0.2], [0.2, 0.2]],
        "b": [[0.2, 0.4], [0.1, 0.2]],
        "w": [[4 / 3, 1 / 3], [1 / 3, 4 / 3]],
        "g": [[4 / 3, 2 / 3], [1 / 6, 4 / 3]],
        "e": [[0.3, 0.6]],
        "f": [[0.6, 0.9]],
        "F": [[24, 126]],
        "M": [[40, 140]],
        "p": [[1], [1]],
        "y": [[2 / 9], [7 / 9]],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(db.matrix(name), values, rtol=1e-14, err_msg=name)


@pytest.mark.parametrize(("table", "assumption"), [(small_iot, None), (small_sut, "IT"), (small_sut, "PT")])
def test_every_matrix_of_the_catalog_in_python_and_sql(table, assumption, either_layout, tmp_path):
    iodb.from_frames(**table(), tech_assumption=assumption, to=tmp_path / "t.duckdb").close()
    db = iodb.open(tmp_path / "t.duckdb")
    expected = model.matrices(table(), assumption == "PT")
    assert set(db.sql("select matrix from catalog")["matrix"]) == set(expected)
    for name, values in expected.items():
        assert_same(db.matrix(name), values, name)
        assert_same(through_sql(db, name, values), values, name)


@given(seeds, st.sampled_from([None, "IT", "PT"]), st.booleans())
def test_random_tables_from_flows_and_from_coefficients(either_layout, seed, assumption, from_coefficients):
    table = random_table(seed, sut=bool(assumption), square=assumption == "PT" or seed % 2)
    expected = model.matrices(table, assumption == "PT")
    if from_coefficients:
        table = {name: expected[name] for name in ("z", "Y", "v", "e", "EY")}
    db = iodb.from_frames(**table, tech_assumption=assumption)
    for name in "ZXzbwgfFMp":
        assert_same(db.matrix(name), expected[name], name)


def test_footprints_of_a_sut_are_counted_once_even_with_demand_for_activities():
    table = whole(small_sut())
    table["Y"].iloc[4, 0] = 30
    table["E"].iloc[0, 1] = 11
    db = iodb.from_frames(**table)
    assert db.F.to_numpy().sum() == pytest.approx(80 + 12 + 130 + 9 + 11)
    assert db.Xa.iloc[0, 0] == 130
    assert_same(db.Fa, model.matrices(table)["Fa"])
    again = iodb.from_frames(z=db.z, Y=db.Y, e=db.e)
    assert_same(again.X, db.X)
    assert_same(again.E, db.E)


def test_frames_have_the_promised_levels_and_are_copies(iot):
    assert iot.Z.index.names == iot.Y.columns.names == ["Region", "Item", "Label"]
    assert iot.V.index.names == ["Label"]
    assert iot.X.shape == iot.p.shape == (6, 1)
    assert iot.sets["Region"] == ["ZA", "NA"]
    flows = iot.Z
    flows.iloc[0, 0] = -1
    assert iot.Z.iloc[0, 0] == 12
    assert_same(iot.matrix("technical_coefficients"), iot.z)


def test_coefficients_are_exact_quotients():
    labels = ["a"]
    db = iodb.from_frames(Z=frame([[7]], labels, labels), Y=frame([[93]], labels, ["Homes"]))
    assert db.z.iloc[0, 0] == db.sql("select value from matrices where matrix = 'z'").iloc[0, 0] == 0.07


def test_unknown_names_offer_the_nearest(iot):
    with pytest.raises(iodb.UnknownNameError, match="Did you mean 'leontief_inverse'"):
        iot.matrix("leontief_invers")
    with pytest.raises(iodb.UnknownNameError, match="Did you mean 'baseline'"):
        iot.matrix("Z", scenario="Baseline")
    with pytest.raises(iodb.UnknownNameError, match="only in a supply-use table"):
        iot.matrix("U")
    assert not hasattr(iot, "U")


def test_regions_may_have_different_sectors():
    nodes = pd.MultiIndex.from_tuples([("A", "Farms"), ("A", "Mills"), ("B", "Oil")])
    demand = frame([[5, 2], [6, 0], [1, 3]], nodes, pd.MultiIndex.from_tuples([("A", "Homes"), ("C", "Homes")]))
    with pytest.warns(iodb.DataWarning, match="final demand but no producers in 'C'"):
        db = iodb.from_frames(Z=frame(np.ones((3, 3)), nodes, nodes), Y=demand, E=frame([[1, 2, 3]], ["CO2"], nodes))
    assert db.X["X"].tolist() == [10, 9, 7]
    assert db.footprints()["production"].tolist() == [3, 3, 0]
    assert db.footprints()["consumption"].sum() == pytest.approx(6)


def test_an_empty_node_has_finite_results():
    db = iodb.from_frames(**with_idle_node([0, 0], [0, 0]))
    assert db.w.iloc[:, 2].tolist() == db.g.iloc[2].tolist() == [0, 0, 1]
    assert db.p.iloc[2, 0] == db.f.iloc[0, 2] == 0


@pytest.mark.parametrize("fault", [{"inputs": (5, 0)}, {"emitted": 8}])
def test_an_idle_node_with_inputs_or_emissions_is_warned_of(fault):
    with pytest.warns(iodb.DataWarning, match="zero output has inputs or emissions.*'Coal' of R"):
        db = iodb.from_frames(**with_idle_node([0, 0], [0, 0], **fault))
    assert not db.z.iloc[:, 2].any()
    assert db.Z.iloc[0, 2] + db.E.iloc[0, 2] in (5, 8)
    row = db.footprints().iloc[0]
    assert row.unallocated == pytest.approx(fault.get("emitted") or 5 * db.f.iloc[0, 0])
    assert row.production - row.unallocated == pytest.approx(row.consumption)


@pytest.mark.parametrize(
    ("sales", "demand", "output"),
    [
        ([61.6, 78.1], [0.7, -140.8], 0),
        ([0.1, 0.1], [0.1, -0.4], 0),
        ([0.1, 0.2], [0, -0.3], 0),
        ([61.6 * 1.1357, 78.1 * 1.1357], [0, -140 * 1.1357], 0),
        ([100, 50], [0, -150.3], 0),
        ([600.25, 400.5], [0, -991.25], 9.5),
        ([60, 40], [0, -90], 10),
        ([6, 4], [0, -7], 3),
        ([0, 0], [0.001, 0], 0.001),
    ],
)
def test_a_row_that_cancels_within_rounding_has_zero_output(sales, demand, output):
    db = iodb.from_frames(**with_idle_node(sales, demand))
    assert db.X.iloc[2, 0] == output
    assert output or db.g.iloc[2].tolist() == [0, 0, 1]
    notes = db.check().query("check == 'zero output'")
    assert notes["message"].str.contains("within rounding").tolist() == [True] * (output == 0)


def test_a_node_with_inputs_keeps_its_small_output():
    assert iodb.from_frames(**with_idle_node([61.5, 78], [0, -139.25], inputs=(0.125, 0))).X.iloc[2, 0] == 0.25


def closed_loop():
    labels = ["Farms", "Left", "Mills", "Right"]
    flows = [[5, 1, 9, 0], [0, 3, 0, 7], [4, 0, 2, 0], [0, 11, 0, 2]]
    return {"Z": frame(flows, labels, labels), "Y": frame([[50], [0], [60], [0]], labels, ["Homes"])}


@pytest.mark.parametrize("ask", [lambda db: db.w, lambda db: db.g, lambda db: db.footprints(), lambda db: db.compute()])
def test_a_singular_system_names_its_nodes(ask, either_layout):
    with pytest.warns(iodb.DataWarning, match="singular"):
        db = iodb.from_frames(**closed_loop())
    with pytest.raises(iodb.SingularError, match=r": sector 'Left' of Economy, sector 'Right' of Economy\."):
        ask(db)
    assert db.check().query("severity == 'error'")["label"].tolist() == ["Left", "Right"]


def test_singular_coefficients_leave_no_file(tmp_path):
    labels = ["Farms", "Self"]
    with pytest.raises(iodb.SingularError, match=r": sector 'Self' of Economy\."):
        iodb.from_frames(
            z=frame([[0.1, 0], [0, 1]], labels, labels),
            Y=frame([[1], [0]], labels, ["Homes"]),
            to=tmp_path / "t.duckdb",
        )
    assert not list(tmp_path.iterdir())


def test_unproductive_coefficients_are_warned_of():
    with pytest.warns(iodb.DataWarning, match="Output is negative.*'a'"), pytest.warns(match="unproductive"):
        iodb.from_frames(z=frame([[1.5]], ["a"], ["a"]), Y=frame([[1]], ["a"], ["Homes"]))


def test_a_node_without_demand_keeps_its_coefficients():
    labels = ["Old", "New"]
    db = iodb.from_frames(z=frame([[0.5, 3], [0, 0.1]], labels, labels), Y=frame([[10], [0]], labels, ["Homes"]))
    assert db.X["X"].tolist() == [20, 0]
    assert db.z.iloc[0, 1] == 3
    assert db.sql("select count(*) from intermediate_flows").iloc[0, 0] == 1
