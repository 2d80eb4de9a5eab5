"""`from iodb import mario`, against the plain model and against MARIO itself."""

import json
import os
import subprocess
from types import SimpleNamespace

import mario_script
import model
import numpy as np
import pandas as pd
import pytest
from files import mario_workbook, pymrio_folder, two_levels, write_workbook
from tables import small_iot, small_sut

import iodb
from iodb import mario

NAMES = {"ZA": "South", "NA": "North", "01": "Farms", "Énergie 电": "Power", "None": "Water"}


def plainly_named():
    """The small IOT without the labels that MARIO takes for missing."""
    table = small_iot()
    units = {
        item: {NAMES.get(label, label): NAMES.get(unit, unit) for label, unit in own.items()}
        for item, own in table.pop("units").items()
    }
    return {name: frame.rename(index=NAMES, columns=NAMES) for name, frame in table.items()} | {"units": units}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mario")
    mario_workbook(folder / "iot.xlsx", plainly_named())
    mario_workbook(folder / "sut.xlsx", small_sut())
    return folder


@pytest.fixture(scope="module")
def found(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("iodb.engine.solve.SMALL_NODES", 0)  # quicker: only what the script asks for is solved
        return mario_script.run(mario, folder, folder / "by iodb")


@pytest.fixture(scope="module")
def unchanged(folder):
    return mario.parse_from_excel(folder / "iot.xlsx", "IOT")


def assert_same(got, expected, place=""):
    if isinstance(expected, dict) and "values" in expected:
        for side in "rc":
            assert got[side][1] == expected[side][1], place
            # MARIO names a single level only now and then.
            assert got[side][0] == expected[side][0] or len(got[side][0]) == len(expected[side][0]) == 1, place
        np.testing.assert_allclose(got["values"], expected["values"], rtol=1e-9, atol=1e-11, err_msg=place)
    elif isinstance(expected, dict):
        assert got.keys() == expected.keys(), place
        for key in expected:
            assert_same(got[key], expected[key], f"{place}/{key}")
    else:
        assert got == expected, place


def sorted_as_in_mario(frame):
    frame = frame.sort_index(axis=1).rename_axis(columns=["Region", "Level", "Item"]) if frame.shape[1] > 1 else frame
    return mario_script.plain(
        frame.sort_index().rename_axis(["Region", "Level", "Item"]) if frame.index.nlevels > 1 else frame
    )


def test_the_script_gives_marios_own_results(found, folder):
    python = os.environ.get("IODB_MARIO_PYTHON")
    if not python:
        pytest.skip("set IODB_MARIO_PYTHON to a Python that has MARIO 1.3.2")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run(
        [python, mario_script.__file__, folder], check=True, cwd=folder, env=environment, capture_output=True
    )
    assert_same(found, json.loads((folder / "mario.json").read_text()))


def test_matrices_have_marios_levels_and_order(found):
    expected = model.matrices(plainly_named())
    expected |= {
        "X": expected["X"].set_axis(["production"], axis=1),
        "p": expected["p"].set_axis(["price index"], axis=1),
    }
    assert_same(found["matrices"], {name: sorted_as_in_mario(expected[name]) for name in found["matrices"]})
    assert found["matrices"]["E"]["r"] == [["Item"], ["CO2", "Water"]]
    assert found["facts"][3:] == [
        ["Mills"],
        {
            "Factor of production": ["Wages"],
            "Satellite account": ["Water"],
            "Consumption category": ["Capital"],
            "Sector": ["Farms"],
        },
        2020,
    ]


def test_indicators(found):
    m = model.matrices(plainly_named())
    assert found["GDP"]["all"]["values"] == [[172.5], [170.75]]
    backward, forward = np.array(found["raw linkages"]["values"])[:, [1, 0]].T
    assert backward == pytest.approx(m["w"].sum().sort_index().to_numpy())
    assert forward == pytest.approx(m["g"].sum(axis=1).sort_index().to_numpy())
    z = m["z"].sort_index().sort_index(axis=1).to_numpy()
    assert found["linkages"]["split"]["values"][0][6:8] == pytest.approx([z[1:3, 0].sum(), z[3:, 0].sum()])
    assert found["balanced"] == [True, True, True]
    assert found["balance"]["coefficients"]["r"][1] == ["('South', 'Sector', 'Farms')"]


def test_only_the_sheets_that_are_switched_on_apply(found):
    state = model.coefficients(plainly_named())
    state["z"].loc[("South", "Sector", "Mills"), (slice(None), "Sector", "Farms")] *= 0.8
    state["e"].loc["CO2", ("South", "Sector", "Power")] = 1.5
    for scenario in ("shock 1", "more"):
        state["Y"].loc[("North", "Sector", "Power"), ("North", "Consumption category", "Homes")] += 12
        assert_same(found["shocked"][scenario]["E"], sorted_as_in_mario(model.solved(state)["E"]))


def test_updates_follow_the_reset(found):
    before = {name: np.array(found["matrices"][name]["values"]) for name in "XYZz"}
    assert found["solved"]["Z"]["values"] == pytest.approx(1.5 * before["Z"])
    assert found["standing"]["Z"]["values"] == pytest.approx(before["Z"])
    assert found["standing"]["X"]["values"] == pytest.approx(before["X"] + 0.5 * before["Y"].sum(axis=1, keepdims=True))
    z, output = (np.array(found["new sector"][name]["values"]) for name in "zX")
    assert found["new baseline"]["values"] == pytest.approx(np.linalg.solve(np.eye(8) - z / 2, output - z @ output))


def test_changes_are_in_place_unless_asked_otherwise(found):
    assert_same(found["untouched"], found["matrices"]["X"])
    assert len(found["aggregated"]["more"]["Z"]["values"]) == 4
    assert found["alone"]["scenarios"] == found["extended"]["scenarios"] == ["baseline"]
    assert found["alone"]["GDP"]["values"] == [[172.5]]
    assert found["in place"] == ["IOT", ["baseline"]]
    assert found["new sector"]["X"]["values"][3] == pytest.approx([20])
    for name in ("from a workbook", "from text", "from Parquet"):
        assert_same(found[name], found["new sector"]["X"])
    assert found["plotted"] == pytest.approx(363.25)


def test_where_it_differs_from_mario_it_says_so(unchanged, tmp_path):
    db = unchanged.copy()
    header = ["Region_from", "Sector_from", "Region_to", "Consumption category_to", "type", "value"]
    write_workbook(tmp_path / "s.xlsx", Y=[header, ["all", "all", "all", "all", "Percentage", 1]])
    db.shock_calc(tmp_path / "s.xlsx", notes=["All sheets"])
    assert db.query("X", "shock 1", "baseline", "relative").to_numpy() == pytest.approx(1)
    assert db.iodb.history["details"].iloc[-1] == "All sheets"
    with pytest.warns(iodb.DataWarning, match="Y=True"):
        db.shock_calc(tmp_path / "s.xlsx", z=True)
    assert db.matrices["shock 2"]["X"].equals(db.X)
    db.update_scenarios("shock 2", Y=db.Y * 2)
    with pytest.warns(iodb.DataWarning, match="before that update"):
        db.reset_to_flows("shock 2")
    db.aggregate(None, region_aggregation={"One": ["South"]})
    db.to_single_region("One")
    with pytest.warns(iodb.DataWarning, match="leaves out 'imports'"):
        assert db.GDP()["GDP"].tolist() == [170.75]
    assert unchanged.scenarios == ["baseline"]


def test_sets_have_their_other_names(unchanged):
    assert unchanged.regions == unchanged.get_index("Regions") == ["South", "North"]
    assert list(unchanged.units["satellite_accounts"].index) == unchanged.satellites == ["CO2", "Water"]
    assert not hasattr(unchanged, "activities")


def test_the_template_for_new_activities(folder, tmp_path):
    db, path = mario.parse_from_excel(folder / "sut.xlsx", "SUT"), tmp_path / "new.xlsx"
    db.get_add_sectors_excel(path, items="Cells", item="Activity")
    mario_script.fill(path, Master=[{"Inventory sheet": "Mine"}])
    db.read_add_sectors_excel(path, get_inventories=True)
    sheets = pd.read_excel(path, sheet_name=None, keep_default_na=False, engine="openpyxl")
    assert sheets["Master"].iloc[:, :4].to_numpy().tolist() == [
        ["West", "Cells", "", "Mine"],
        ["East", "Cells", "", "INV_002"],
    ]
    assert list(sheets["Mine"]) == list(sheets["INV_002"])


def test_plots(unchanged, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("webbrowser.open", (opened := []).append)
    figure = unchanged.plot("E", x="Region_to", color="Sector_to", filters={"Item_from": ["CO2"]}, title="Mine")
    assert {trace.name: trace.x for trace in figure.data}["Power"] == (150, 90)
    assert figure.layout.title.text == "Mine"
    assert unchanged.plot("E", x="Region", color="Sector", filters={"Item_from": "CO2"}, path=False).data == figure.data
    assert opened == [(tmp_path / "Output" / "Plots" / "E.html").as_uri()]


def test_pymrio_and_exiobase(tmp_path):
    table = plainly_named()

    def extension(flows, of_users, unit):
        return SimpleNamespace(F=two_levels(flows), F_Y=of_users, unit=pd.DataFrame({"unit": unit}, flows.index))

    stressors = pd.MultiIndex.from_tuples([("CO2", "air"), ("Water", "soil")])
    parts = {
        "factor_inputs": extension(table["V"], None, "M EUR"),
        "emissions": extension(table["E"].set_axis(stressors), two_levels(table["EY"]).set_axis(stressors), "kt"),
    }
    system = SimpleNamespace(
        Z=two_levels(table["Z"]),
        Y=two_levels(table["Y"]),
        unit=None,
        meta=SimpleNamespace(name="Own", description=""),
        **parts,
    )
    system.get_extensions = lambda data: parts.values()
    db = mario.parse_from_pymrio(system, "all", "all")
    assert db.f.to_numpy() == pytest.approx(model.matrices(table)["f"].to_numpy())
    assert (db.EY.sum(axis=1).to_dict(), db.meta.name) == ({"CO2, air": 23, "Water, soil": 1}, "Own")
    split = mario.parse_from_pymrio(
        system, {"factor_inputs": ["Wages"]}, {"factor_inputs": "Surplus", "emissions": ["CO2"]}
    )
    assert split.units["Satellite account"]["unit"].to_dict() == {"Surplus": "M EUR", "CO2, air": "kt"}
    with pytest.raises(iodb.InputError, match="Assign emissions"):
        mario.parse_from_pymrio(system, {"factor_inputs": "all"}, {})

    source = pymrio_folder(tmp_path / "IOT_2020_ixi", table)
    assert mario.parse_exiobase_3(source, year=2020).X["production"].sum() == 595.75
    with pytest.raises(iodb.InputError, match="Leave version out"):
        mario.parse_exiobase_3(source, version="3.8.2")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda db: mario.parse_from_excel("t.xlsx", "IOT", unit_sheet="mine"), "unit_sheet.*Name that sheet"),
        (lambda db: mario.parse_from_txt("t", "IOT", price="basic"), "price.*iodb.load"),
        (lambda db: mario.parse_eora, "iodb.load"),
        (lambda db: db.calc_spa, "structural_paths"),
        (lambda db: db.add_sectors("t.xlsx", split=True), "split_sector"),
        (lambda db: db.add_sectors(), "read_add_sectors_excel"),
        (lambda db: db.aggregate(None, region_aggregation="continent"), "Give a dict"),
        (lambda db: db.aggregate("t.xlsx", zero_output_epsilon=None), "zero_output_epsilon"),
        (lambda db: db.get_shock_excel("t.xlsx", Regoin={}), "Did you mean 'Region'"),
        (lambda db: db.to_txt("t", flat=True), "format='long'"),
        (lambda db: db.to_txt("t", sep=";"), "sep.*to_csv"),
        (lambda db: db.plot("Z", animation_frame="Scenario"), "animation_frame.*plotly express"),
        (lambda db: db.calc_all(compute_options={}), "compute_options"),
        (lambda db: db.update_scenarios("absent", Y=db.Y), "Unknown scenario"),
        (lambda db: setattr(db, "Y", db.Y), "update_scenarios"),
    ],
)
def test_what_is_not_supported_names_the_alternative(call, message, unchanged):
    with pytest.raises(iodb.InputError, match=message):
        call(unchanged)
