"""In an extension a cell that is empty or NaN is zero. In Z and Y it is an error. All figures are invented."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from files import cells_of, read_table, roles_of, write_csv
from mocks import CO2, eora, exiobase_monetary, gloria

import iodb
from iodb.files import wide_text

SECTORS = pd.MultiIndex.from_product([["AT"], ["Idle", "Mills"]], names=["region", "sector"])
USERS = pd.MultiIndex.from_product([["AT"], ["Homes", "Exports"]], names=["region", "category"])
GASES = pd.Index(["SF6", "CO2"], name="stressor")


def frames():
    return {
        "Z": pd.DataFrame([[0.0, 0], [0, 2]], SECTORS, SECTORS),
        "Y": pd.DataFrame([[0.0, 0], [8, 0]], SECTORS, USERS),
        "F": pd.DataFrame([[np.nan, np.nan], [np.nan, 5]], GASES, SECTORS),
        "F_Y": pd.DataFrame([[np.nan, np.nan], [3, np.nan]], GASES, USERS),
        "unit": pd.DataFrame({"unit": ["kg", "t"]}, GASES),
    }


def saved(folder, given, form="", extension="air"):
    """`form` is parquet, or how text writes a missing figure."""
    for place, kind, keys in ((folder, "IOSystem", "Z Y"), (folder / extension, "Extension", "F F_Y unit")):
        place.mkdir(exist_ok=True)
        files = {}
        for key in (key for key in keys.split() if key in given):
            frame, path = given[key], place / f"{key}.{'parquet' if form == 'parquet' else 'txt'}"
            if form == "parquet":
                frame.to_parquet(path)
            else:
                frame.to_csv(path, sep="\t", na_rep=form)
            files[key] = {"name": path.name, "nr_index_col": frame.index.nlevels, "nr_header": frame.columns.nlevels}
        (place / "file_parameters.json").write_text(json.dumps({"systemtype": kind, "files": files}))
    return folder


@pytest.mark.parametrize("form", ["", "nan", "NaN", "NA", "parquet"])
def test_gaps_in_a_saved_extension(form, tmp_path):
    table = read_table(saved(tmp_path, frames(), form))
    assert (cells_of(table, "E"), cells_of(table, "EY")) == ([[0, 0], [0, 5]], [[0, 0], [3, 0]])


@pytest.mark.parametrize("form", ["", "nan", "parquet"])
@pytest.mark.parametrize(("key", "value"), [("Z", np.nan), ("Y", np.nan), ("F", np.inf)])
def test_other_gaps_and_infinity_are_refused(form, key, value, tmp_path):
    given = frames()
    given[key].iloc[1, 1] = value
    with pytest.raises(iodb.InputError, match=rf"{key}\.(txt|parquet)"):
        read_table(saved(tmp_path, given, form))


def test_an_empty_first_row_is_not_the_line_of_names(tmp_path):
    given = frames()
    for key in ("F", "F_Y"):
        given[key] = given[key].rename_axis(index=None)
    assert cells_of(read_table(saved(tmp_path, given)), "E") == [[0, 0], [0, 5]]


def test_nan_does_not_take_the_slow_way(tmp_path, monkeypatch):
    monkeypatch.delattr(wide_text, "_parse_any")
    assert cells_of(read_table(saved(tmp_path, frames(), "nan")), "E") == [[0, 0], [0, 5]]


def test_gaps_in_a_live_system():
    given = frames()
    air = SimpleNamespace(name="air", F=given["F"], F_Y=given["F_Y"].astype(object).replace(np.nan, None))
    system = SimpleNamespace(Z=given["Z"], Y=given["Y"], air=air, get_extensions=lambda data: [air])
    assert iodb.from_pymrio(system).footprints("CO2")["consumption"].tolist() == pytest.approx([8])
    assert system.air.F.isna().sum().sum() == 3


@pytest.mark.parametrize("gap", ["", "NaN"])
def test_gaps_in_bare_matrices(gap, tmp_path):
    folder = eora(tmp_path / "eora")
    write_csv(folder / "Eora26_2015_bp_Q.txt", [[gap, 9, 4, gap], CO2], delimiter="\t")
    write_csv(folder / "Eora26_2015_bp_QY.txt", [[gap, gap], [gap, 1]], delimiter="\t")
    table = read_table(folder)
    assert (cells_of(table, "E"), cells_of(table, "EY")) == ([[0, 9, 4, 0], CO2], [[0, 0], [0, 1]])
    write_csv(folder / "Eora26_2015_bp_FD.txt", [[1, 2], [gap, 1], [1, 1], [1, 1]], delimiter="\t")
    with pytest.raises(iodb.InputError, match=r"FD\.txt"):
        read_table(folder)

    folder = gloria(tmp_path / "gloria")
    write_csv(next(folder.glob("*/*_TQ-*")), [[7, gap, gap, gap, 4, 1, 0, gap]])
    assert cells_of(read_table(folder, table="IOT"), "E") == [[7, 0, 4, 1]]


def test_gaps_and_jobs_in_exiobases_value_added(tmp_path):
    path = exiobase_monetary(tmp_path) / "MRSUT_2011" / "value_added.csv"
    path.write_text(path.read_text().replace("\t60\t", "\tnan\t") + "Employment: Low-skilled male\t1\t2\t3\t4\n")
    db = iodb.load(tmp_path)
    assert (db.Va.to_numpy().tolist()[1:], db.Ea.to_numpy().tolist()) == ([[0, 100, 100, 45]], [[1, 2, 3, 4]])


@pytest.mark.parametrize("units", [["M.EUR", "1000 p", "M.hr"], None])
def test_jobs_among_factor_inputs_are_accounts(units, tmp_path):
    rows = pd.Index(["Wages", "Employment: male", "Employment hours: male"], name="input")
    given = {"Z": frames()["Z"], "Y": frames()["Y"], "F": pd.DataFrame([[0, 8], [0, 700], [0, 2]], rows, SECTORS)}
    if units:
        given["unit"] = pd.DataFrame({"unit": units}, rows)
    table = read_table(saved(tmp_path, given, extension="factor_inputs"))
    assert (cells_of(table, "V"), cells_of(table, "E")) == ([[0, 8]], [[0, 700], [0, 2]])
    assert roles_of(table)["Wages"] == "value added"


def test_a_surplus_field_among_the_units(tmp_path):
    (saved(tmp_path, frames()) / "air" / "unit.txt").write_text("stressor\tunit\nSF6\tkg\nCO2\t1000\tt\n")
    with pytest.raises(iodb.InputError, match="line 3 has 3 fields where the header has 2"):
        read_table(tmp_path)
