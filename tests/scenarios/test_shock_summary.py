"""What `shock` says of what it did, and of rows that are likely slips."""

import pandas as pd
import pytest
from tables import two_sectors

import iodb


def test_the_summary_has_the_cells_and_the_change_in_demand_and_output():
    db = iodb.from_frames(**two_sectors(), units={"Sector": "M EUR"})
    rows = [
        {"matrix": "Y", "row_label": "Farms", "type": "Absolute", "value": 6},
        {"matrix": "e", "type": "Percentage", "value": -0.5},
    ]
    summary = db.shock(rows, "<more>")
    assert summary.rows["cells"].tolist() == [1, 2]
    assert summary.totals.set_index("measure")[["before", "after", "change"]].to_numpy().ravel() == pytest.approx(
        [180, 186, 6, 300, 310, 10]
    )
    assert str(summary).splitlines() == [
        "Scenario '<more>', made from 'baseline'",
        "  row 1: Absolute on 1 cell of Y",
        "  row 2: Percentage on 2 cells of e",
        "  Final demand rises by 6 (+3.33 %) to 186 M EUR",
        "  Output rises by 10 (+3.33 %) to 310 M EUR",
    ]
    assert "<more>" not in summary._repr_html_()
    again = db.shock(rows[:1], "<more>", base="<more>", overwrite=True)
    assert again.totals["before"].tolist() == pytest.approx([186, 310])


def test_the_summary_keeps_units_and_sets_apart(demo):
    summary = iodb.load(demo / "sample").shock([{"matrix": "Y", "type": "Percentage", "value": 0.1}], "more")
    assert set(summary.totals["measure"]) == {"final demand", "activity output", "commodity output"}
    assert not summary.totals.duplicated(["measure", "unit"]).any()
    assert summary.totals["unit"].nunique() > 2
    assert (summary.totals["after"] / summary.totals["before"]).tolist() == pytest.approx([1.1] * len(summary.totals))


def test_an_absolute_shock_without_a_buyer_says_to_how_many_cells_it_adds(iot):
    row = {"matrix": "Y", "row_region": "ZA", "row_label": "Mills", "type": "Absolute", "value": 5}
    with pytest.warns(iodb.DataWarning, match="adds 5 to each of 4 cells, 20 in all.*col_label"):
        assert iot.shock([row], "open").totals["change"][0] == 20
    assert iot.shock([row | {"col_label": "all"}], "each").totals["change"][0] == 20
    assert iot.shock([row | {"col_region": "ZA", "col_label": "Homes"}], "one").totals["change"][0] == 5


def test_a_percentage_below_minus_one_warns_in_a_shock_and_in_a_sweep(iot):
    row = {"matrix": "e", "row_label": "CO2", "type": "Percentage", "value": -10}
    for call in (lambda: iot.shock([row], "a"), lambda: iot.sweep({"b": [row]})):
        with pytest.warns(iodb.DataWarning, match="has -10.*write -0.1"):
            call()
    iot.shock([row | {"value": -1}], "none")


def test_scales_that_offset_each_other_never_overflow():
    """A row grows by as much as each column shrinks, so its cells stay while its scale would reach 1e360."""
    db = iodb.from_frames(**two_sectors())
    up, down = ({"matrix": "e", "type": "Percentage", "value": value} for value in (2.0**50 - 1, 2.0**-50 - 1))
    rows = [up | {"row_label": "CO2"}, down | {"col_label": "Farms"}, down | {"col_label": "Mills"}] * 4
    for step in range(6):
        db.shock(rows, "s", base="s" if step else "baseline", overwrite=True)
    assert db.matrix("E", "s").to_numpy().tolist() == [[30, 120]]


@pytest.mark.parametrize("matrix", ["Y", "e"])
def test_figures_that_would_overflow_are_refused(matrix):
    db = iodb.from_frames(**two_sectors())
    db.shock([{"matrix": matrix, "type": "Percentage", "value": 1e100}], "large")
    with pytest.raises(iodb.InputError, match="too large"):
        db.shock([{"matrix": matrix, "type": "Percentage", "value": 1e100}], "larger", base="large")
    assert db.scenarios == ["baseline", "large"]


def test_yearly_shocks_and_edits_of_a_table_in_yen():
    table = {name: values * 1e12 for name, values in two_sectors().items()}
    db, base = iodb.from_frames(**table), "baseline"
    for _ in range(25):
        db.shock([{"matrix": "Y", "type": "Percentage", "value": 0.02}], "now", base=base, overwrite=True)
        base, emissions = "now", pd.DataFrame([[30.0, 120]], ["CO2"], ["Farms", "Mills"])
        db.scenario_from_frames("now", base="now", overwrite=True, E=emissions)
    assert db.matrix("Z", "now").to_numpy() == pytest.approx(table["Z"].to_numpy() * 1.02**25, rel=1e-13)
