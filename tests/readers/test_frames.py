import numpy as np
import pandas as pd
import pytest
from model import assert_holds, assert_same
from tables import frame, small_iot, small_sut, two_sectors

import iodb


def each_frame(table, change):
    return {name: change(given) if name != "units" else given for name, given in table.items()}


@pytest.mark.parametrize("table", [small_iot, small_sut])
def test_frames_are_matched_by_label(table, either_layout):
    first = next(iter(table()))
    shuffled = each_frame(table(), lambda given: given.iloc[::-1, ::-1]) | {first: table()[first].iloc[:, ::-1]}
    assert_holds(iodb.from_frames(**shuffled), table(), ordered=False)


@pytest.mark.parametrize("table", [small_iot, small_sut])
def test_two_levels(table):
    def without_sets(given):
        given = given.droplevel(1, axis=1)
        return given.droplevel(1) if given.index.nlevels == 3 else given

    assert_holds(iodb.from_frames(**each_frame(table(), without_sets)), table())


def test_plain_labels_and_a_series():
    db = iodb.from_frames(
        Z=frame([[1, 2], [3, 4]], [1, 2], [1, 2]), Y=pd.Series({2: 10, 1: 20}), region="Fiji", units="FJD"
    )
    assert db.X["X"].to_dict() == {("Fiji", "Sector", "1"): 23, ("Fiji", "Sector", "2"): 17}
    assert db.sets["Consumption category"] == ["Final demand"]
    assert db.units["unit"].tolist() == ["FJD", "FJD"]
    assert db.V.shape == (0, 2)
    assert db.footprints().empty


def test_a_databases_own_frames_go_back_in(sut):
    frames = {name: sut.matrix(name) for name in ("Z", "Y", "V", "E", "VY", "EY")}
    assert_holds(iodb.from_frames(**frames, units=sut.units), small_sut())


def test_extra_levels_and_accounts_named_on_several_levels():
    table = two_sectors()
    nodes = table["Z"].index
    table["V"] = frame(
        [[50, 20], [10, 100]], pd.MultiIndex.from_product([["Economy"], ["Farms", "Mills"], ["Wages"]]), nodes
    )
    table["E"] = frame([[30, 120]], pd.MultiIndex.from_tuples([("CO2", "air")]), nodes)
    db = iodb.from_frames(**table)
    assert db.V.index.names == ["Region", "Origin", "Label"]
    assert db.sets["Satellite account"] == ["CO2 - air"]
    assert db.footprints("Wages")["consumption"].tolist() == pytest.approx([180])
    assert_same(iodb.from_frames(Z=db.Z, Y=db.Y, V=db.V).V, db.V)


@pytest.mark.parametrize("value", [np.nan, np.inf, "1,5", None, True, 1e200])
def test_a_bad_figure_is_named_by_its_labels(value):
    table = small_iot()
    table["Y"] = table["Y"].astype(float if isinstance(value, float) else object)
    table["Y"].iloc[4, 1] = value
    with pytest.raises(iodb.InputError, match=r"Y, row 5, column 2 \(sector '01' of NA, under .*'Capital' of ZA\)"):
        iodb.from_frames(**table)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("Y", lambda y: y.iloc[1:], "Only in the rows of Z: sector 'Mills' of ZA"),
        ("Z", lambda z: z.rename(columns={"01": "1"}), "Only in the columns of Z: sector '1' of ZA"),
        ("E", lambda e: e.iloc[:, :-1], "Only in the rows of Z: sector 'Énergie 电' of NA"),
        ("E", lambda e: e.rename(index={"None": "CO2"}), "E, row 2: satellite account 'CO2' is repeated; see row 1"),
        ("EY", lambda ey: ey.rename(index={"CO2": "C02"}), "'C02' is not in the rest of the table"),
        ("VY", lambda vy: vy.rename(columns={"ZA": "ZB"}), "'Homes' of ZB is not in the rest"),
        ("Z", lambda z: z.rename(index={"NA": np.nan}), "keep_default_na"),
        ("Z", lambda z: z.to_numpy(), "Z must be a pandas DataFrame"),
        ("Y", lambda y: None, "Give the final demand"),
        ("Z", lambda z: None, "Give one of"),
        ("units", lambda units: {"Mils": "t"}, "Did you mean 'Mills'"),
    ],
)
def test_frames_that_do_not_fit(name, change, message):
    table = small_iot()
    with pytest.raises(iodb.InputError, match=message):
        iodb.from_frames(**table | {name: change(table[name])})
