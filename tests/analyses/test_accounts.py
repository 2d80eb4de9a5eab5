"""`value added` and lists of names, wherever an account goes."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import iodb
from iodb.cli.app import app

SECTORS = ["Ore", "Tools"]


def table(factors=("Wages", "Surplus", "Duties"), **options):
    """Output is 50 and 100. Tools buy 20 of ore, and value added is 45 and 70."""
    options = {"units": "M EUR", "roles": {"Duties": "product taxes", "Exports": "exports"}} | options
    return iodb.from_frames(
        Z=pd.DataFrame([[0.0, 20], [0, 0]], SECTORS, SECTORS),
        Y=pd.DataFrame({"Homes": [0.0, 100], "Exports": [30.0, 0]}, SECTORS),
        V=pd.DataFrame([[30.0, 50], [15, 20], [5, 10]], list(factors), SECTORS),
        **options,
    )


@pytest.fixture(scope="module")
def db():
    return table()


@pytest.mark.parametrize("name", ["value added", "Value Added", "value_added"])
def test_footprints(db, name):
    found = db.footprints(["Duties", name, "Wages"])
    assert found["account"].tolist() == ["Duties", name, "Wages"]
    assert found["unit"].tolist() == ["M EUR"] * 3
    assert found[["production", "consumption", "exports"]].iloc[1].tolist() == pytest.approx([115, 88, 27])


def test_a_label_wins():
    assert table(["value added", "Surplus", "Duties"]).footprints("value added")["production"].tolist() == [80]


def test_factors_in_different_units_are_not_added():
    with pytest.warns(iodb.DataWarning, match="Not all factors"):
        db = table(units={"Sector": "M EUR", "Wages": "M EUR", "Surplus": "hours", "Duties": "M EUR"})
    with pytest.raises(iodb.InputError, match="different units"):
        db.footprints("value added")


def test_top_sectors(db):
    found = db.run_query("top_sectors", account="value added")
    assert found[["rank", "sector", "value"]].to_numpy().tolist() == [[1, "Tools", 70], [2, "Ore", 45]]
    assert found["cumulative_share"].tolist() == pytest.approx([70 / 115, 1])
    assert db.run_query("top_sectors", account="output", limit=1)["share"].tolist() == pytest.approx([2 / 3])


def test_monte_carlo(db):
    spread = [{"matrix": "v", "row_label": "Duties", "distribution": "lognormal", "spread": 1.2, "vary": "together"}]
    found = db.monte_carlo(spread, draws=3, accounts=["value added", "Duties"]).query("measure == 'consumption'")
    assert found["deterministic"].tolist() == pytest.approx([88, 12])
    assert found["mean"].iloc[0] == pytest.approx(88)
    assert found["mean"].iloc[1] != pytest.approx(12)


def test_plots(db):
    def drawn(figure):
        return sum(np.nansum(np.array(bars.x if bars.orientation == "h" else bars.y, float)) for bars in figure.data)

    assert drawn(db.plot("footprints", account="value added", measure="consumption")) == pytest.approx(88)
    assert drawn(db.plot("V", account="value added")) == pytest.approx(115)
    assert drawn(db.plot("embodied_trade", account="value added", kind="bar")) == pytest.approx(27)


def test_report_and_commands(tmp_path):
    db = table(to=tmp_path / "a.duckdb")
    db.shock([{"matrix": "Y", "type": "Percentage", "value": 1}], "twice")
    db.report(tmp_path / "a.html", accounts="value added")
    assert "value added: change from baseline" in (tmp_path / "a.html").read_text(encoding="utf-8")
    result = CliRunner().invoke(app, ["footprints", str(db.path), "--account", "value added", "--format", "csv"])
    assert "value added,M EUR,Economy,115" in result.output


@pytest.mark.parametrize(
    "names", [[["Wages"]], [{"Wages"}], [{"a": 1}], [np.array(["Wages"])], np.array([["Wages"]]), [None], [np.nan], 5]
)
def test_malformed_lists(db, names, tmp_path):
    for call in (
        lambda: db.footprints(names),
        lambda: db.monte_carlo([], accounts=names),
        lambda: db.report(tmp_path / "a.html", accounts=names),
        lambda: db.report(tmp_path / "a.html", scenarios=names),
        lambda: db.plot("footprints", account=names),
        lambda: db.plot("Z", scenario=names),
        lambda: db.run_query("multipliers", account=names),
        lambda: db.run_query("top_sectors", account=names),
        lambda: db.run_query("top_sectors", account="Wages", region=names),
    ):
        with pytest.raises(iodb.InputError):
            call()
