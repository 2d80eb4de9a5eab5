"""In `iodb.mario` an edit takes effect or is refused, and a year names a scenario."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from tables import two_sectors

import iodb
from iodb import mario

FARMS, HOMES = ("Economy", "Sector", "Farms"), ("Economy", "Consumption category", "Homes")
DOUBLING = {
    "Y": pd.DataFrame(
        [["all", "all", "all", "all", "Percentage", 1]],
        columns=["Region_from", "Sector_from", "Region_to", "Consumption category_to", "type", "value"],
    )
}


def made(**options):
    """Output is 100 and 200, and final demand 40 and 140."""
    units = {"Sector": {"Farms": "EUR", "Mills": "EUR"}, "Satellite account": {"CO2": "kt"}}
    db = mario.Database(iodb.from_frames(**two_sectors(), units=units, **options))
    db.clone_scenario("baseline", "more")
    return db


@pytest.fixture
def db():
    return made()


@pytest.fixture(scope="module")
def unchanged():
    return made()


def output(db, scenario):
    return db.query("X", scenario)["production"].tolist()


@pytest.mark.parametrize("scenario", ["more", "baseline"])
def test_an_assigned_matrix_takes_effect(scenario, db):
    matrices = db.matrices[scenario]
    matrices["Y"] = matrices["Y"] * 2
    assert output(db, scenario) == pytest.approx([200, 400])
    db[scenario].update(e=db.e * 3)
    assert matrices["E"].to_numpy().sum() == pytest.approx(900)


@pytest.mark.parametrize(
    "edit",
    [
        "frame.loc[FARMS, HOMES] = 0",
        "frame.loc[FARMS] *= 2",
        "frame.loc(axis=0)[FARMS] = 0",
        "frame.iloc[0, 0] = 0",
        "frame.at[FARMS, HOMES] = 0",
        "frame.iat[0, 0] = 0",
        "frame[HOMES] = 0",
        "frame[frame > 0] = 0",
        "frame *= 2",
        "frame.update(frame * 2)",
        "frame.clip(upper=1, inplace=True)",
        "frame.fillna(0, inplace=True)",
        "frame.index = ['a', 'b']",
        "frame.insert(0, 'new', 1)",
        "del frame[HOMES]",
        "db.matrices['more']['Y'] *= 2",
        "del db.matrices['more']['X']",
        "db.matrices['new'] = db.matrices['more']",
        "db['more'] = {}",
        "db.matrices.pop('more')",
        "db.matrices = {}",
        "db.Y = frame",
        "db.Y *= 2",
        "db.Y.loc[FARMS, HOMES] = 0",
        "db.z.loc[FARMS] *= 2",
        "db.Z.iloc[0, 0] = 0",
        "db.Z.iat[0, 0] = 0",
    ],
)
def test_an_edit_that_would_be_lost_names_update_scenarios(edit, unchanged):
    with pytest.raises(iodb.InputError, match="update_scenarios"):
        exec(edit, globals(), {"db": unchanged, "frame": unchanged.matrices["more"]["Y"]})
    assert output(unchanged, "more") == output(unchanged, "baseline") == pytest.approx([100, 200])


@pytest.mark.parametrize(
    ("edit", "way"),
    [
        ("db.units['Sector'].loc['Farms', 'unit'] = 't'", "the file units"),
        ("db.units['sectors']['unit'] = 't'", "the file units"),
        ("db.units['Sector'] = None", "the file units"),
        ("db.units.update({})", "the file units"),
        ("db.units = {}", "the file units"),
        ("db.meta = None", "db.meta.name ="),
        ("db.meta.table = 'SUT'", "add_note"),
        ("db.meta.author = 'Me'", "add_note"),
        ("db.scenarios = ['baseline']", "rename_scenario"),
        ("db.regions = ['Land']", "aggregate"),
        ("db.tech_assumption = 'PT'", "change_assumption"),
        ("db.is_hybrid = True", "follows from the table"),
        ("db.matrices['more']['X'] = db.X", "X"),
    ],
)
def test_other_edits_name_their_way(edit, way, unchanged):
    with pytest.raises(iodb.InputError, match=way):
        exec(edit, {"db": unchanged})


def test_assigned_facts_are_stored(tmp_path):
    db = made(to=tmp_path / "t.duckdb")
    db.meta.name, db.meta.year, db.meta.price = "Mine", np.int64(2030), "basic"
    del db.meta.price
    meta = mario.Database(iodb.open(tmp_path / "t.duckdb")).meta
    assert (meta.name, meta.year, meta.price, meta.table) == ("Mine", 2030, None, "IOT")
    assert vars(copy.deepcopy(meta)) == vars(meta)


@pytest.mark.parametrize(
    "own",
    [
        lambda db: db.Y,
        lambda db: db.query("Y"),
        lambda db: db.matrices["more"]["Y"].copy(),
        lambda db: db.matrices["more"]["Y"].loc[:, :],
        lambda db: db.matrices["more"]["Y"] * 1,
        lambda db: copy.deepcopy(db.matrices["more"]["Y"]),
        lambda db: copy.deepcopy(db.matrices["more"])["Y"],
        lambda db: pickle.loads(pickle.dumps(db.matrices["more"]["Y"])),
    ],
)
def test_a_frame_of_ones_own_is_edited_quietly(own, db, recwarn):
    frame = own(db)
    frame.loc[FARMS, HOMES] *= 2
    frame.iloc[1, 0] = 280
    db.update_scenarios("more", Y=frame)
    assert output(db, "more") == pytest.approx([200, 400])
    assert output(db, "baseline") == pytest.approx([100, 200])
    assert not recwarn.list


def test_guarded_frames_read_like_any_other(unchanged):
    plain = unchanged.query("Z")
    for frame in (unchanged.Z, unchanged.matrices["baseline"]["Z"]):
        pd.testing.assert_frame_equal(plain, frame)
        assert (repr(frame), frame.to_csv(), frame._repr_html_()) == (repr(plain), plain.to_csv(), plain._repr_html_())
        for use in (
            lambda f: f.groupby(level="Region").sum(),
            lambda f: f.droplevel(0).rename(columns=str.upper).sort_index(ascending=False),
            lambda f: f.replace(20, 0).fillna(1).where(f > 30),
            lambda f: pd.concat([f, f @ f]).reset_index(drop=True),
            lambda f: f.loc[(slice(None), slice(None), "Farms"), :].T.describe(),
        ):
            assert type(use(frame)) is pd.DataFrame
            pd.testing.assert_frame_equal(use(frame), use(plain))
    units = copy.deepcopy(unchanged.units)
    units["Satellite account"].loc["Water"] = "m3"
    assert pd.concat(units)["unit"].tolist()[-2:] == ["kt", "m3"]


@pytest.mark.parametrize("year", [int, np.int64, np.int32])
def test_a_year_names_a_scenario_in_every_call(year, db, tmp_path):
    db.clone_scenario("baseline", year(2020))
    db.shock_calc(DOUBLING, Y=True, scenario=year(2030), base_scenario=year(2020))
    db.clone_scenario(year(2030), year(2035))
    db.rename_scenario(year(2035), year(2040))
    db.reset_to_coefficients(year(2040))
    db.update_scenarios(year(2040), Y=db[year(2030)]["Y"] * 2)
    db.calc_all(scenario=year(2040))
    assert db.scenarios == ["baseline", "more", "2020", "2030", "2040"]
    assert year(2040) in db.matrices
    assert db.matrices[year(2040)]["X"]["production"].tolist() == pytest.approx([400, 800])
    for several in (list, np.array, pd.Index, pd.Series, set):
        changes = db.query("X", several([year(2030), year(2040)]), base_scenario=year(2020))
        assert {name: frame.sum().item() for name, frame in changes.items()} == pytest.approx(
            {"2030": 300, "2040": 900}
        )
    assert db.GDP(scenario=year(2030))["GDP"].item() == pytest.approx(360)
    assert db.is_balanced("flows", year(2030)) is True
    assert db.calc_linkages(year(2030), multi_mode=False).equals(db.calc_linkages("2030", multi_mode=False))
    figure = db.plot("X", scenarios=pd.Index([year(2030)]), base_scenario=year(2020), path=False)
    assert sum(sum(trace.x) for trace in figure.data) == pytest.approx(300)

    db.to_txt(tmp_path / "text", scenario=year(2030))
    db.to_parquet(tmp_path / "parquet", scenario=year(2030))
    db.to_excel(tmp_path / "table.xlsx", scenario=year(2030))
    for path in tmp_path.iterdir():
        assert iodb.load(path).X.to_numpy().sum() == pytest.approx(600)

    db.reset_to_flows(year(2020))
    db.update_scenarios(year(2020), Y=db.Y * 2)
    assert output(db, year(2020)) == pytest.approx([140, 340])
    for again in (lambda: db.clone_scenario("more", year(2030)), lambda: db.shock_calc(DOUBLING, scenario=year(2030))):
        with pytest.raises(iodb.InputError, match="'2030' exists"):
            again()
