"""Results of MARIO and pymrio, and published tables. Their files are read in place, if they are at hand."""

import json
import warnings

import pandas as pd
import pytest
from places import DATA, REFERENCE

import iodb

CASES = REFERENCE / "mario" / "cases.json"
KEY = ["scenario", "matrix", "row_region", "row_item", "row_label", "col_region", "col_item", "col_label"]


def mario_cases():
    cases = json.loads(CASES.read_text(encoding="utf-8")) if CASES.exists() else [{"name": "absent"}]
    return [pytest.param(case, id=case["name"]) for case in cases]


def apply(db, step, folder, to):
    names = {"file": "source", "base_scenario": "base"}
    arguments = {
        names.get(key, key): folder / value if key == "file" else value for key, value in step.items() if key != "op"
    }
    in_place = step["op"] in ("shock", "change_tech_assumption")
    return getattr(db, step["op"])(**arguments, **{} if in_place else {"to": to}) or db


@pytest.mark.filterwarnings("ignore:These rows change no cell")  # two of the workbooks address cells that are zero
@pytest.mark.parametrize("case", mario_cases())
def test_mario_cases(case, reference, tmp_path):
    folder = reference / "mario"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The product-based assumption needs a square table")
        db = iodb.load(folder / case["input"], tmp_path / "t.duckdb", tech_assumption=case["tech_assumption"])
    assert db.table_type == case["table"]
    for number, step in enumerate(case["steps"]):
        db = iodb.open(apply(iodb.open(db.path), step, folder, tmp_path / f"{number}.duckdb").path)
    got = db.sql("select * from matrices where matrix in ?", [case["matrices"]]).groupby(KEY)["value"].sum()
    expected = pd.read_csv(folder / case["expected"], dtype=dict.fromkeys(KEY, str), keep_default_na=False)
    expected, got = expected.set_index(KEY)["value"].align(got, fill_value=0)
    allowed = 1e-9 * expected.abs() + 1e-12 * expected.abs().groupby(["scenario", "matrix"]).transform("max")
    assert got[(got - expected).abs() > allowed].to_dict() == {}


@pytest.mark.parametrize(
    ("name", "mode"),
    [("iot_export.xlsx", "flows"), ("iot_export.xlsx", "coefficients"), ("iot_export_parquet", "coefficients")],
)
def test_mario_exports(name, mode, reference):
    db = iodb.load(reference / "mario" / "inputs" / name, mode=mode)
    assert db.X.loc[("Reg1", "Sector", "Agriculture"), "X"] == pytest.approx(9972169.057080586, rel=1e-12)


def test_belgium(reference):
    db = iodb.load(reference / "published" / "oecd_national" / "BEL2020ttl.csv")
    # The reference divides by the printed output and iodb by the row's sum. For D02 these differ by 0.2 in 460.
    assert db.w.iloc[0, 1] == pytest.approx(0.103285981692, rel=5e-4)
    assert round(db.w.iloc[0, 0], 6) == 1.120537
    assert db.X["X"].sum() == pytest.approx(1_054_181.5, abs=2)
    assert db.g.sum(axis=1).max() < 500
    assert db.sql("select sum(value) from value_added").iloc[0, 0] == pytest.approx(472_436.5)
    cancelled = db.check().query("check == 'zero output'")
    assert cancelled.set_index("label")["value"].to_dict() == pytest.approx({"D05": -0.6, "D06": 0.3, "D07": 0.2})
    demand = db.Y.droplevel([0, 1], axis=1)
    exported = db.m.loc["VALU"] @ (demand["EXPO"] + demand["CONS_NONRES"])
    assert db.footprints("VALU")["exports"].iloc[0] == pytest.approx(exported)


@pytest.mark.parametrize("name", ["test_mrio_saved_txt", "test_mrio_saved_parquet", "exio3_mock"])
def test_pymrio_mocks(name, reference):
    db = iodb.load(reference / "published" / "mocks" / name)
    assert db.Y.shape == (48, 42)
    assert db.Z.to_numpy().sum() == pytest.approx(38_872_616.884, abs=0.001)
    assert db.X["X"].sum() == pytest.approx(3_324_005_349.305, abs=0.001)
    assert db.w.iloc[0, 0] == pytest.approx(1.11010207, abs=1e-8)
    assert db.EY.iloc[0, 0] == 62_335_321


def test_footprints_equal_pymrios(reference):
    db = iodb.load(reference / "published" / "mocks" / "test_mrio_saved_txt")
    expected = json.loads((DATA / "pymrio_test_system.json").read_text())
    for column, name in {"consumption": "cba", "production": "pba", "imports": "imp", "exports": "exp"}.items():
        for account, values in expected[f"D_{name}_reg"].items():
            assert db.footprints(account)[column].tolist() == pytest.approx(values, rel=1e-10)
