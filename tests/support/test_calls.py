"""What all public calls share: their arguments, their errors, and what they say how often."""

import logging
import traceback
import warnings

import numpy as np
import pytest
from tables import frame, small_iot, two_sectors

import iodb

MORE = [{"matrix": "Y", "type": "Percentage", "value": 1}]


@pytest.fixture
def db():
    return iodb.from_frames(**two_sectors(), units={"Sector": "M EUR", "Wages": "M EUR", "CO2": "kt"})


@pytest.mark.parametrize("year", [2030, np.int64(2030), 2030.0, np.str_("2030")])
def test_a_year_names_a_scenario_in_every_call(db, year):
    db.shock(MORE, year)
    db.scenario_from_frames(2040, base=year, e=db.e * 2)
    db.rename_scenario(2040, np.int32(2050))
    assert db.scenarios == ["baseline", "2030", "2050"]
    assert db.matrix("X", year)["X"].tolist() == [200, 400]
    assert db.footprints("CO2", scenario=2050)["consumption"].tolist() == pytest.approx([600])
    assert db.run_query("matrix_changes", matrix="E", scenario=2050, base=year)["change"].sum() == pytest.approx(300)
    assert db.plot("E", scenario=np.array([2030, 2050])).to_json() == db.plot("E", scenario=["2030", "2050"]).to_json()
    db.drop_scenario(year)
    assert db.scenarios == ["baseline", "2050"]


def test_a_year_names_a_concordance(db):
    db.add_aggregation(2008, {"Sector": {"Farms": "Mills"}})
    assert db.aggregate(2008).X["X"].tolist() == [300]


@pytest.mark.parametrize("name", [True, 2030.5, None])
def test_what_is_no_name_is_refused(db, name):
    with pytest.raises(iodb.InputError, match="name of a scenario"):
        db.shock(MORE, name)


def test_numpys_numbers_are_numbers(db):
    assert len(db.check(tolerance=np.float32(0.25))) == 0
    assert len(db.run_query("top_sectors", account=np.str_("CO2"), limit=np.int8(1))) == 1
    db.shock([{"matrix": "Y", "type": "Percentage", "value": np.float32(0.5)}], "s", overwrite=np.True_)
    assert db.sql("select ? + 1", [np.int64(1)]).iloc[0, 0] == 2


def test_an_error_has_one_frame_of_iodb_and_a_bug_has_all(db, monkeypatch):
    with pytest.raises(iodb.UnknownNameError) as error:
        db.shock([{"matrix": "Y", "row_label": "Frams", "type": "Percentage", "value": 1}], "s")
    assert [frame.name for frame in traceback.extract_tb(error.tb)][1:] == ["call"]
    monkeypatch.setattr("iodb.engine.save.complete", None)
    with pytest.raises(TypeError) as error:
        db.shock(MORE, "s")
    assert traceback.extract_tb(error.tb)[-1].name == "save"


@pytest.mark.parametrize("name", ["Y", "final_demand", "z", "X", "f", "A"])
def test_assigning_a_matrix_is_refused_with_the_way(db, name):
    with pytest.raises(iodb.InputError, match="scenario_from_frames"):
        setattr(db, name, db.Y * 2)
    assert db.Y.to_numpy().sum() == 180


def test_other_assignments(db):
    with pytest.raises(AttributeError, match="change_tech_assumption"):
        db.tech_assumption = "PT"
    db.client = "a note of the user's own"
    assert db.client == "a note of the user's own"


@pytest.mark.parametrize(("theirs", "ours"), {"A": "z", "L": "w", "B": "b", "G": "g", "x": "X", "F_Y": "EY"}.items())
def test_a_textbooks_name_fails_with_iodbs(db, theirs, ours):
    for call in (lambda: getattr(db, theirs), lambda: db.matrix(theirs), lambda: db.plot(theirs)):
        with pytest.raises(iodb.UnknownNameError, match=f"Use {ours},"):
            call()
    assert not hasattr(db, theirs)
    with pytest.warns(iodb.QueryWarning, match=f"Use {ours},"):
        db.sql("from matrices where matrix = ?", [theirs])


def nearly_closed():
    table = two_sectors()
    table["Z"].iloc[:], table["Y"].iloc[:] = [[1e10, 0], [0, 40]], [[1], [140]]
    return table


def test_one_cause_gives_one_warning_for_each_database(tmp_path):
    with warnings.catch_warnings(record=True, action="always") as seen:
        db = iodb.from_frames(**nearly_closed(), to=tmp_path / "t.duckdb")
        db.matrix("w")
        db.run_query("multipliers", account="CO2")
        assert sum("I - z is nearly singular" in str(one.message) for one in seen) == 1
        iodb.open(db.path).run_query("multipliers", account="CO2")
        assert sum("I - z is nearly singular" in str(one.message) for one in seen) == 2


def test_a_warning_about_a_calls_own_input_comes_each_time(db):
    for name in "ab":
        with pytest.warns(iodb.DataWarning, match="change no cell"):
            db.shock([{"matrix": "EY", "type": "Percentage", "value": 1}], name)


@pytest.mark.parametrize(
    ("roles", "said"),
    [
        ({}, "no row or column with the role imports"),
        ({"Abroad": "imports"}, "as if they were made at home"),
        ({"Bought in": "imports"}, "leave out all that arises abroad"),
    ],
)
def test_footprints_of_one_region_say_once_what_they_do_with_imports(roles, said, capsys):
    table = two_sectors()
    table["Y"] = frame([[50, -10], [140, 0]], table["Z"].index, ["Homes", "Abroad"])
    table["V"] = frame([[50, 100], [10, 20]], ["Wages", "Bought in"], table["Z"].index)
    db = iodb.from_frames(**table, roles=roles)
    db.footprints()
    db.footprints("CO2")
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("Note:"), said in printed.err) == ("", 1, True)


def test_a_world_table_has_no_note_and_notes_can_be_turned_off(db, capsys, caplog):
    iodb.from_frames(**small_iot()).footprints()
    with caplog.at_level(logging.WARNING, logger="iodb"):
        db.footprints()
    assert capsys.readouterr().err == ""


def test_nested_names_and_surplus_levels_are_refused(db):
    with pytest.raises(iodb.InputError, match="flat list"):
        db.split_sector("Farms", {"a": 0.5, "b": 0.5}, regions=[["Economy"]])
    with pytest.raises(iodb.InputError, match="one label"):
        db.set_role(["Homes"], "exports")
    with pytest.raises(iodb.InputError, match="is text"):
        db.drop_aggregation(["a"])
    with pytest.raises(iodb.InputError, match="4 levels"):
        db.rebalance({("Economy", "Sector", "Farms", "more"): 60}, db.Z.sum(), "s")


def test_nan_in_an_extension_of_marios_folder_is_zero(db, tmp_path):
    db.export(tmp_path / "t", format="csv")
    path = tmp_path / "t" / "flows" / "E.csv"
    path.write_text(path.read_text().replace("120", "nan").replace("nan.0", "nan"))
    assert iodb.load(tmp_path / "t").E.to_numpy().tolist() == [[30, 0]]
