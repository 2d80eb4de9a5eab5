"""Many scenarios in one call, in this process."""

import json
from contextlib import nullcontext

import model
import numpy as np
import openpyxl
import pandas as pd
import pytest
from tables import small_iot, small_sut, two_sectors

import iodb
from iodb.cli import main
from iodb.support import progress

MILLS = {"matrix": "z", "row_label": "Mills", "type": "Percentage"}
SHOCKS = {f"cut {n}": [MILLS | {"value": -n / 10}] for n in range(1, 5)}
ROWS = [{"scenario": name, **row} for name, rows in SHOCKS.items() for row in rows]


pytestmark = pytest.mark.usefixtures("as_if_large")  # results are solved only where a test asks


def after_each_scenario(action):
    def reporter(description, total):
        return nullcontext(lambda amount: action() if description == "Solving scenarios" else None)

    return progress.reported_to(reporter)


@pytest.fixture(scope="module")
def untouched():
    return iodb.from_frames(**small_iot())


def interrupt():
    raise KeyboardInterrupt


def with_footprints(db):
    """Asks the private table, since the view would solve what is missing."""
    return set(db.sql("select scenario from iodb_private.footprint")["scenario"])


def statuses(report):
    return list(report["status"])


def test_scenarios_and_footprints_equal_the_model(iot, either_layout):
    cell = {"matrix": "z", "row_region": "ZA", "row_label": "01", "col_label": "Mills", "type": "Update", "value": 0.3}
    more = [cell, {"matrix": "Y", "col_region": "NA", "type": "Percentage", "value": 0.5}]
    report = iot.sweep({"cut": SHOCKS["cut 2"], "more": more, "same": []}, footprints=True)
    assert report.to_numpy().tolist() == [[name, "solved", ""] for name in ("cut", "more", "same")]
    assert with_footprints(iot) == {"cut", "more", "same"}

    cut, more, same = (model.coefficients(small_iot()) for _ in range(3))
    cut["z"].iloc[[0, 3]] *= 0.8
    more["z"].iloc[1, [0, 3]] = 0.3
    more["Y"].iloc[:, 2:] *= 1.5
    for name, state in {"cut": cut, "more": more, "same": same}.items():
        expected = model.solved(state)
        model.assert_scenario(iot, name, expected)
        got = iot.footprints(scenario=name).set_index(["account", "region"]).drop(columns="unit")
        model.assert_same(got, model.footprints(model.matrices(expected)))


@pytest.mark.parametrize("assumption", ["IT", "PT"])
def test_a_supply_use_table_on_another_base(sut, assumption):
    sut.change_tech_assumption(assumption)
    sut.shock([{"matrix": "Y", "type": "Percentage", "value": 1}], "twice")
    shock = [{"matrix": "u", "row_label": "Goods", "type": "Percentage", "value": -0.5}]
    sut.sweep({"lean": shock}, base="twice", footprints=True)
    state = model.coefficients(small_sut(), assumption == "PT")
    state["Y"] *= 2
    state["z"].iloc[[0, 2]] *= 0.5
    model.assert_scenario(sut, "lean", model.solved(state, assumption == "PT"))


@pytest.mark.parametrize("kind", ["frame", "csv", "long workbook", "sheets"])
def test_a_column_names_the_scenarios(iot, tmp_path, kind):
    rows = [*ROWS[:2], {"scenario": "cut 1", **MILLS, "value": 1.0}]
    source = {"frame": pd.DataFrame(rows), "csv": tmp_path / "s.csv"}.get(kind, tmp_path / "s.xlsx")
    if kind == "csv":
        pd.DataFrame(rows).to_csv(source, index=False)
    elif kind == "long workbook":
        pd.DataFrame(rows).to_excel(source, index=False)
    elif kind == "sheets":
        book = openpyxl.Workbook()
        book.active.title = "z"
        book.active.append(["Scenario", "Region_from", "Sector_from", "Region_to", "Sector_to", "type", "value"])
        for row in rows:
            book.active.append([row["scenario"], "all", "Mills", "all", "all", "Percentage", row["value"]])
        book.save(source)
    with pytest.raises(iodb.InputError, match="several scenarios"):
        iot.shock(source, "all at once")
    assert list(iot.sweep(source)["scenario"]) == ["cut 1", "cut 2"]
    assert iot.matrix("z", "cut 1").iloc[0, 0] == pytest.approx(12 / 140 * 0.9 * 2)
    assert iot.matrix("z", "cut 2").iloc[0, 0] == pytest.approx(12 / 140 * 0.8)


@pytest.mark.parametrize(
    ("shocks", "message"),
    [
        (SHOCKS | {"a": [MILLS | {"row_label": "Mils", "value": 1}], "b": [MILLS]}, "(?s)2 faults.*'a'.*'Mills'.*'b'"),
        (SHOCKS | {"baseline": []}, "never replaces"),
        (SHOCKS | {3.5: []}, "name of a scenario"),
        (SHOCKS["cut 1"], "no column 'scenario'"),
        ([*ROWS, MILLS | {"value": 1}], "row 5.*scenario is empty"),
        ({}, "no scenarios"),
    ],
)
def test_all_shocks_are_checked_before_any_is_solved(untouched, shocks, message):
    with pytest.raises(iodb.InputError, match=message):
        untouched.sweep(shocks, overwrite=True)
    assert untouched.scenarios == ["baseline"]


def test_an_interrupted_sweep_keeps_what_is_finished_and_resumes(iot):
    with pytest.raises(KeyboardInterrupt), after_each_scenario(lambda: len(iot.scenarios) == 3 and interrupt()):
        iot.sweep(SHOCKS)
    again = iodb.open(iot.path)
    assert again.scenarios == ["baseline", "cut 1", "cut 2"]
    assert statuses(again.sweep(ROWS, footprints=True)) == ["skipped", "skipped", "solved", "solved"]
    assert list(again.history["scenario"])[1:] == list(SHOCKS)
    assert with_footprints(again) == set(SHOCKS)


def test_only_the_very_same_scenario_is_skipped(iot):
    shock = [MILLS | {"col_region": "Some", "value": -0.5}]
    south, north = ({"Region": {"Some": [region]}} for region in ("ZA", "NA"))
    iot.shock(shock, "a", clusters=south)
    assert statuses(iot.sweep({"a": shock}, clusters=south)) == ["skipped"]
    for other, clusters in ((shock, north), ([shock[0] | {"value": -0.4}], south)):
        with pytest.raises(iodb.InputError, match=r"'a' exists.*overwrite"):
            iot.sweep({"a": other}, clusters=clusters)
    assert statuses(iot.sweep({"a": shock}, clusters=north, overwrite=True)) == ["solved"]
    assert iot.matrix("z", "a").iloc[0, 0] == pytest.approx(12 / 140)

    # It takes over the base of a dropped scenario, and then has the base and the rows of a plain shock.
    iot.scenario_from_frames("edited", e=iot.e * 2)
    iot.sweep({"b": SHOCKS["cut 1"]}, base="edited")
    iot.drop_scenario("edited")
    with pytest.raises(iodb.InputError, match="'b' exists"):
        iot.sweep({"b": SHOCKS["cut 1"]})


def test_a_scenario_from_before_a_change_of_assumption_is_not_skipped(sut):
    shocks = {"a": [{"matrix": "Y", "row_label": "Goods", "type": "Percentage", "value": 1}]}
    sut.sweep(shocks)
    sut.change_tech_assumption("PT")
    with pytest.raises(iodb.InputError, match="'a' exists"):
        sut.sweep(shocks)


def test_a_singular_scenario_loses_no_other_and_warnings_name_theirs():
    db = iodb.from_frames(**two_sectors())
    db.shock([], "singular")
    shocks = {
        name: [{"matrix": "z", "type": "Update", "value": value}]
        for name, value in {"singular": 0.5, "idle": 0.2, "fine": 0.25}.items()
    }
    with pytest.warns(iodb.DataWarning) as caught:
        report = db.sweep(shocks, overwrite=True)
    assert statuses(report) == ["failed", "solved", "solved"]
    assert "is singular" in report["message"][0]
    assert "earlier scenario of this name is still there" in report["message"][0]
    assert "change no cell" in report["message"][1]
    idle, failed = (str(warning.message) for warning in caught)
    assert "'idle'" in idle
    assert failed.startswith("1 of 3 scenarios failed")
    np.testing.assert_allclose(db.matrix("X", "fine").to_numpy().ravel(), [130, 230])


def test_others_may_write_meanwhile_but_not_to_the_base(iot):
    iot.shock([], "base")
    other = iodb.open(iot.path)
    with after_each_scenario(lambda: other.compute("w", scenario="base")):
        assert statuses(iot.sweep(ROWS[:2], base="base")) == ["solved"] * 2
    change = [{"matrix": "e", "type": "Percentage", "value": 1}]
    with (
        pytest.raises(iodb.StoreError, match="'base' was changed during the run"),
        after_each_scenario(lambda: other.shock(change, "base", overwrite=True)),
    ):
        iot.sweep(ROWS[2:], base="base")
    assert iot.scenarios[-1] == "cut 3"


def test_a_physical_table_refuses_only_the_scenario_with_negative_flows():
    db = iodb.sample("physical")
    shocks = {name: [{"matrix": "Y", "type": "Percentage", "value": value}] for name, value in (("a", -2), ("b", 1))}
    with pytest.warns(iodb.DataWarning, match="negative flows"), pytest.warns(iodb.DataWarning, match="turns the sign"):
        assert statuses(db.sweep(shocks)) == ["failed", "solved"]
    assert db.scenarios == ["baseline", "b"]
    np.testing.assert_allclose(db.matrix("X", "b"), 2 * db.X, rtol=1e-9)


def test_a_read_only_database_is_refused(iot):
    with pytest.raises(iodb.StoreError, match="read-only"):
        iodb.open(iot.path, read_only=True).sweep(SHOCKS)


def test_the_command_reports_and_fails_if_a_scenario_does(tmp_path, capsys):
    iodb.from_frames(**two_sectors(), to=tmp_path / "t.duckdb")
    (tmp_path / "s.csv").write_text("scenario,matrix,type,value\na,z,Update,0.5\nb,z,Update,0.25\n")
    with pytest.raises(SystemExit) as exit:
        main(["sweep", str(tmp_path / "t.duckdb"), str(tmp_path / "s.csv"), "--format", "json"])
    assert exit.value.code == 1
    assert [row["status"] for row in json.loads(capsys.readouterr().out)] == ["failed", "solved"]
