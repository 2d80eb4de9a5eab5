import json
import shutil

import pandas as pd
import pytest
from files import edit, mario_folder
from model import assert_holds, matrices
from tables import small_iot, small_sut

import iodb


@pytest.mark.parametrize("table", [small_iot, small_sut])
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("coefficients", [False, True])
def test_every_kind_of_folder_is_detected(table, suffix, flat, coefficients, tmp_path):
    assert_holds(iodb.load(mario_folder(tmp_path / "t", table(), suffix, flat, coefficients)), table())


def test_an_export_with_both_modes_and_its_assumption(tmp_path):
    mario_folder(tmp_path / "t" / "flows", small_sut())
    mario_folder(tmp_path / "t" / "coefficients", small_sut(), coefficients=True, product_based=True)
    (tmp_path / "t" / "metadata.json").write_text(json.dumps({"tech_assumption": "product-based", "year": 2020}))
    archive = shutil.make_archive(tmp_path / "t", "zip", tmp_path / "t")
    for source, mode in ((archive, None), (tmp_path / "t", "coefficients"), (tmp_path / "t" / "coefficients", None)):
        db = iodb.load(source, mode=mode)
        assert db.tech_assumption == "product-based"
        assert_holds(db, small_sut())


def test_a_list_of_files(tmp_path):
    assert_holds(iodb.load(list(mario_folder(tmp_path / "t", small_iot()).iterdir())), small_iot())


def test_two_levels_with_extra_row_levels(tmp_path):
    folder, found = mario_folder(tmp_path / "t", small_iot()), matrices(small_iot())
    for name in ("Z", "Y", "V", "VY", "E", "EY"):
        values = found[name].droplevel(1, axis=1).rename_axis(columns=["Region", "Sector"])
        if name[0] == "V":
            values = pd.concat({"NA": values / 4, "ZA": values * 0.75}, names=["Region", "Factor of production"])
        (values.droplevel(1) if name in "ZY" else values).to_csv(folder / f"{name}.csv")
    db = iodb.load(folder)
    assert db.V.loc[("NA", "Wages")].tolist() == (found["V"].loc["Wages"] / 4).tolist()
    assert db.p["p"].tolist() == pytest.approx([1] * 6)


def test_a_flat_file_for_each_matrix_and_the_older_header(tmp_path):
    folder = mario_folder(tmp_path / "t", small_iot(), flat=True)
    cells = pd.read_csv(folder / "data.csv", dtype=str, keep_default_na=False)
    (folder / "data.csv").unlink()
    for name, own in cells.groupby("Matrix"):
        own.loc[:, (own != "").any()].to_csv(folder / f"{name}.txt", index=False)
    assert_holds(iodb.load(folder), small_iot())

    older = cells[["Scenario", "Matrix", "Region_from", "Region_to", "Value"]].copy()
    for side in ("_from", "_to"):
        labels = cells[[name for name in cells if name.endswith(side) and name != f"Region{side}"]]
        older[f"Level{side}"], older[f"Item{side}"] = (
            (labels != "").idxmax(axis=1).str.removesuffix(side),
            labels.sum(axis=1),
        )
    older[older["Value"] != "0.0"].to_csv(folder / "data.csv", index=False)
    assert_holds(iodb.load(folder), small_iot(), ordered=False)


@pytest.mark.parametrize(
    ("flat", "name", "old", "new", "message"),
    [
        (
            False,
            "Z.csv",
            ",25.0,",
            ",oops,",
            r"Z.csv, line 6, field 4 \(row ZA / Sector / 01, column ZA / Sector / Mills\)",
        ),
        (False, "Z.csv", ",25.0,", ",inf,", "line 6, field 4 .*'inf' is not a finite number"),
        (False, "Z.csv", ",25.0,", ",,", "line 6, field 4 .* is empty"),
        (False, "Z.csv", ",25.0,", ",", "line 6 has 8 fields where the header has 9"),
        (
            False,
            "Y.csv",
            "ZA,Sector,01",
            "ZA,Sector,Mills",
            "Y.csv, line 6: sector 'Mills' of ZA is repeated; see line 5",
        ),
        (False, "EY.csv", "\nNone,0.0,0.0,1.0,0.0", "", "Only in .*E.csv: satellite account 'None'"),
        (True, "data.csv", "Z,30.0,ZA,Mills,ZA,01", "Z,30.0,ZA,Mills,ZA,Mills", "line 3 repeats the cell of .*line 2"),
        (True, "data.csv", "baseline,Z,30.0", "policy,Z,30.0", "scenarios 'baseline', 'policy'"),
        (True, "data.csv", "Z,30.0", "z,30.0", "line 3: 'z' does not go with Z"),
        (False, "units.csv", "\u00c9", "E\u0301", "accents are encoded differently"),
        (True, "data.csv", "Z,30.0", "Z,x", "line 3: 'x' is not a finite number"),
        (True, "data.csv", "Z,30.0", "Z,", "line 3: Value is empty"),
        (True, "data.csv", "Z,30.0", "Z,30,0", "line 3 has 11 fields"),
        (True, "data.csv", "Z,30.0", "Q,30.0", "line 3: unknown matrix 'Q'"),
        (True, "data.csv", "Z,30.0", "V,30.0", "line 3: a cell of V needs one Factor"),
        (True, "data.csv", "Z,30.0,ZA,Mills", "Z,30.0,ZB,Mills", "region 'ZB' is in only one"),
        (True, "data.csv", "Z,30.0,ZA,Mills", "Z,30.0,ZA,Mils", "line 3: sector 'Mils' is not in"),
    ],
)
def test_faults_are_named_by_their_place(flat, name, old, new, message, tmp_path):
    folder = mario_folder(tmp_path / "t", small_iot(), flat=flat)
    edit(folder / name, old, new)
    with pytest.raises(iodb.InputError, match=message):
        iodb.load(folder)


def test_missing_files_and_the_wrong_mode(tmp_path):
    folder = mario_folder(tmp_path / "t", small_sut())
    with pytest.raises(iodb.InputError, match=r"has no z .*reading coefficients"):
        iodb.load(folder, mode="coefficients")
    (folder / "EY.csv").rename(folder / "aside").rename(folder / "Ey.csv")  # Wine ignores a change of case alone
    with pytest.raises(iodb.InputError, match="Rename it EY"):
        iodb.load(folder)
    (folder / "Ey.csv").unlink()
    (folder / "S.csv").unlink()
    with pytest.raises(iodb.InputError, match="U and S"):
        iodb.load(folder)
