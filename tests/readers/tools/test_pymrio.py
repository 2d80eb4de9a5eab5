import json
import shutil

import pandas as pd
import pytest
from files import edit, pymrio_folder, pymrio_part, two_levels
from model import assert_holds, assert_same, matrices
from tables import small_iot

import iodb


@pytest.fixture
def folder(tmp_path):
    return pymrio_folder(tmp_path / "t", small_iot())


def add_extension(folder, name, keys, units):
    rows = pd.MultiIndex.from_tuples(keys) if isinstance(keys[0], tuple) else pd.Index(keys)
    flows = pd.DataFrame(1.0, rows, two_levels(small_iot()["E"]).columns)
    return pymrio_part(folder / name, {"F": flows, "unit": pd.DataFrame({"unit": units}, rows)}, name)


@pytest.mark.parametrize("layout", [{}, {"suffix": ".parquet"}, {"square": "A", "of_users": "F_hh"}])
def test_folders(layout, either_layout, tmp_path):
    assert_holds(iodb.load(pymrio_folder(tmp_path / "t", small_iot(), **layout)), small_iot())


@pytest.mark.parametrize("inside", [".", "t"])
def test_a_zip_with_the_table_at_its_top_or_one_folder_down(inside, folder, tmp_path):
    archive = shutil.make_archive(tmp_path / "IOT_2020_ixi", "zip", folder if inside == "." else tmp_path, inside)
    assert_holds(iodb.load(archive), small_iot())


def test_an_extension_from_another_folder(folder, tmp_path):
    db = iodb.load([folder, add_extension(tmp_path, "land", ["Forest"], ["km2"])])
    assert db.sets["Satellite account"] == ["CO2", "None", "Forest"]


def test_value_added_is_told_from_satellites(folder):
    shutil.rmtree(folder / "factor_inputs")
    taxes, wages = "Taxes less subsidies on products purchased: Total", "Compensation of employees; Low-skilled"
    add_extension(folder, "satellite", [taxes, wages, "Employment: Low-skilled"], ["M.EUR", "M.EUR", "1000 p"])
    add_extension(folder, "impacts", ["Value Added"], ["M.EUR"])
    db = iodb.load(folder)
    assert db.sql("select label, role from factors_of_production").to_numpy().tolist() == [
        [taxes, "product taxes"],
        [wages, "value added"],
    ]
    assert db.sets["Satellite account"] == ["CO2", "None", "Value Added", "Employment: Low-skilled"]


def test_labels_of_several_levels_and_of_several_extensions(folder):
    add_extension(folder, "more", ["CO2"], ["Mt"])
    add_extension(folder, "levels", [("N", "air"), ("N", "water")], ["kg", "t"])
    assert iodb.load(folder).sql("select label, unit, extension from satellite_accounts").to_numpy().tolist() == [
        ["emissions - CO2", "kt", "emissions"],
        ["None", "None", "emissions"],
        ["N - air", "kg", "levels"],
        ["N - water", "t", "levels"],
        ["more - CO2", "Mt", "more"],
    ]


def test_an_extension_saved_as_coefficients(folder):
    found = matrices(small_iot())
    per_unit = {"S": two_levels(found["e"]), "S_Y": two_levels(found["EY"] / found["Y"].sum(), "category")}
    pymrio_part(
        folder / "intensities", {key: frame.rename(index=str.lower) for key, frame in per_unit.items()}, "intensities"
    )
    db = iodb.load(folder)
    for name in ("E", "e", "EY"):
        assert_same(db.matrix(name), pd.concat([found[name], found[name].rename(index=str.lower)]), name)


def test_a_published_output_is_kept_for_check(folder):
    table = small_iot()
    output = matrices(table)["X"].droplevel(1).rename(columns={"X": "indout"})
    output.iloc[1] += 4
    pymrio_part(folder, {"Z": two_levels(table["Z"]), "Y": two_levels(table["Y"], "category"), "x": output})
    gaps = iodb.load(folder).check().query("check == 'published total'")
    assert gaps[["region", "label", "value"]].to_numpy().tolist() == [["ZA", "01", -4]]


def test_faults(folder, tmp_path):
    with pytest.raises(iodb.InputError, match="only the extensions 'emissions'"):
        iodb.load(folder / "emissions")
    with pytest.raises(iodb.InputError, match="option sheet has no use"):
        iodb.load(folder, sheet="Z")
    with pytest.raises(iodb.UnknownNameError, match="Did you mean 'region'"):
        iodb.load(folder, regoin="EU")
    edit(folder / "emissions" / "F.txt", "\t01\t", "\t1\t")
    with pytest.raises(iodb.InputError, match=r"Only in the columns of .*F\.txt: sector '1' of ZA"):
        iodb.load(folder)
    edit(folder / "unit.txt", "NA\t01\tM EUR", "NA\t01\tt")
    with pytest.raises(iodb.InputError, match="one unit in all regions"):
        iodb.load(folder)


def test_an_extension_without_its_manifest_is_warned_of(folder):
    (folder / "emissions" / "file_parameters.json").unlink()
    with pytest.warns(iodb.DataWarning, match="is left out"):
        iodb.load(folder)


def test_a_manifest_cannot_lead_outside_its_source(folder, tmp_path):
    shutil.move(folder / "Z.txt", tmp_path / "Z.txt")
    edit(folder / "file_parameters.json", '"Z.txt"', json.dumps("../Z.txt"))
    with pytest.raises(iodb.InputError, match="not in its folder"):
        iodb.load(folder)


@pytest.mark.usefixtures("either_layout")
def test_z_that_is_kept_from_loading_gives_the_same_results(tmp_path):
    table = small_iot()
    pymrio_folder(tmp_path / "table", table)
    db, change = (
        iodb.load(tmp_path / "table"),
        [{"matrix": "z", "row_label": "Mills", "type": "Percentage", "value": 0.1}],
    )
    other = iodb.from_frames(**table)
    for each in (db, other):
        each.shock(change, "more")
    assert db.matrix("w", "more").to_numpy() == pytest.approx(other.matrix("w", "more").to_numpy(), rel=1e-12)
