"""The analyses against what statistical offices have published, and against MARIO's figures for its own test table."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import iodb


def published(path, sheet, first_row, key_column, columns):
    """A sheet's figures by the code in `key_column`, with NaN for what is no number."""
    workbook = openpyxl.load_workbook(path, read_only=True, data_only=True)
    rows = {
        " ".join(str(row[key_column]).split()): [row[column] for column in columns.values()]
        for row in workbook[sheet].iter_rows(min_row=first_row, values_only=True)
        if row and row[key_column]
    }
    workbook.close()
    return pd.DataFrame(rows, list(columns)).T.apply(pd.to_numeric, errors="coerce")


def assert_published(found, column, expected, tolerance):
    """Publishers print 0 or nothing for a ratio to zero, so only the defined figures are compared."""
    ours = found.pivot(index="sector", columns="account", values=column)[expected.columns]
    both = ours.notna() & expected.loc[ours.index].notna()
    assert both.to_numpy().mean() > 0.97
    np.testing.assert_allclose(
        ours.to_numpy()[both], expected.loc[ours.index].to_numpy()[both], rtol=tolerance, atol=1e-12
    )


def test_the_uks_effects_and_multipliers(reference):
    path = reference / "published" / "uk_ons" / "ONS_UK_IO_2019.xlsx"
    db = iodb.load(path, sheet="IOT")
    found = db.run_query("multipliers", account=["D1", "value added", "output"])
    assert_published(found, "effect", published(path, "Effects", 8, 0, {"D1": 6, "value added": 9, "output": 10}), 1e-9)
    assert_published(
        found, "multiplier", published(path, "Multipliers", 8, 0, {"D1": 6, "value added": 8, "output": 9}), 1e-9
    )
    assert db.run_query("gdp")["value_added"][0] == pytest.approx(2_000_157)
    assert "Real Estate" in " ".join(db.plot("X").data[0].y).title()


def test_scotlands_multipliers_of_both_types(reference):
    path = reference / "published" / "scotland" / "Scotland_IO_2019.xlsx"
    db = iodb.load(path, sheet="IxI")
    for kind, closure in [("I", {}), ("II", {"wages": "CoE", "households": "Households", "household_income": 156_241})]:
        found, sheet = (
            db.run_query("multipliers", account=["output", "CoE", "value added"], type=kind, **closure),
            f"Type {kind} multipliers",
        )
        # Scotland divides by its printed output, which the rows miss in the sixth digit.
        assert_published(found, "effect", published(path, sheet, 8, 1, {"output": 3, "CoE": 5, "value added": 9}), 1e-5)
        assert_published(
            found, "multiplier", published(path, sheet, 8, 1, {"output": 3, "CoE": 11, "value added": 15}), 1e-5
        )


def test_the_eurostat_manuals_germany(reference):
    folder = reference / "published"
    expected = json.loads((folder / "checks.json").read_text())["tables"]["germany_1995"]["published"]
    table = pd.read_csv(folder / "textbook" / "Beutel_15_4.csv", index_col="iotables_row").iloc[:, 4:-1]
    table = table.apply(pd.to_numeric, errors="coerce")
    producers = table.iloc[:, :6]
    db = iodb.from_frames(
        Z=producers[:6], Y=table.iloc[:6, 6:], V=producers.loc[["gva_bp"]], E=producers.loc[["employment_total"]]
    )
    for account, key in {"output": "output", "value added": "value_added", "employment_total": "employment"}.items():
        assert db.run_query("multipliers", account=account)["effect"].tolist() == pytest.approx(
            expected[f"{key}_multipliers"], abs=6e-5
        )
    # The second is misquoted, as 1.6691 for 1.6910.
    assert np.delete(db.run_query("linkages")["forward"], 1) == pytest.approx(
        np.delete(expected["ghosh_row_sums"], 1), abs=6e-5
    )


def test_marios_indicators(reference):
    db = iodb.load(reference / "mario" / "inputs" / "test_IOT_standard.xlsx")
    assert db.run_query("gdp")["value_added"].tolist() == pytest.approx([83058352.7656, 1825700.66880], rel=1e-10)
    gross = db.run_query("embodied_trade", account="CO2", content="gross").set_index("importer")["value"]
    assert gross.to_dict() == pytest.approx({"Reg1": 1.19863604e11, "Reg2": 2.26908065e11}, rel=1e-8)
    largest = db.run_query("structural_paths", account="CO2").iloc[0]
    assert (largest["path"], largest["value"]) == (
        "Services (Reg1) → Final demand (Reg1)",
        pytest.approx(1.11696919e13, rel=1e-8),
    )
    lossy = iodb.load(reference / "mario" / "inputs" / "own" / "iot3.xlsx")
    assert len(lossy.run_query("structural_paths", account="CO2", depth=2, cutoff=1, limit=1000)) == 306
