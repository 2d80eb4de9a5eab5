"""The report's view of what a scenario changed against its base."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from iodb.analyses.decomposition import CAUSES, structural_decomposition
from iodb.analyses.economy import Economy
from iodb.drawing import bars
from iodb.maths.arrays import Vector
from iodb.maths.footprints import MEASURES
from iodb.plots.display import ROUNDING, difference
from iodb.report.markup import Figure, Html, card, join, percent, signed, table
from iodb.report.results import MOST_BARS, SIDE_BY_SIDE, Results, chart_of, of_account, wide_chart
from iodb.store.queries import run_stored

_MOST_OUTPUT_ROWS = 10
_CAUSES = {"intensity": "Intensity", "technology": "Technology", "demand": "Final demand", "direct": "Direct"}


def view(results: Results) -> Html:
    base = results.base
    # One region's consumption leaves out its exports, which a national study is often about.
    measure = "consumption" if results.is_multi_region else "production"
    causes = structural_decomposition(results.economy, base=base, account=results.accounts, measure=measure)
    causes["region"] = causes["region"].map(results.places)
    new_flows = results.economy.measures(results.accounts).flows
    old_flows = Economy(results.snapshot, base).measures(results.accounts).flows
    views = [
        results.page.view(*_cards(results, account, by_sector, of_account(causes, account), measure), account=account)
        for account, by_sector in zip(results.accounts, difference(new_flows, old_flows), strict=True)
    ]
    return results.page.view(_totals(results), *views, _output(results), scenario=results.scenario)


def _cards(results: Results, account: str, by_sector: Vector, causes: pd.DataFrame, measure: str) -> list[Html]:
    old, new = of_account(results.before, account), of_account(results.regional, account)
    name = results.names[account]
    unit = new["unit"][0]
    by_region = difference(new[list(MEASURES)].to_numpy(), old[list(MEASURES)].to_numpy())
    if not by_sector.any() and not by_region.any():
        return [card(f"{name} does not change", f"It is the same as in {results.base}, in every region and sector.")]
    return [
        _regional_change(results, old, new, f"{name}: change from {results.base}", unit),
        _sector_change(results, by_sector, name, unit),
        _causes(results, causes, f"{name}: why {measure} changed", unit),
    ]


def _totals(results: Results) -> Html:
    old, new = (
        rows.groupby(["account", "unit"], sort=False)["production"].sum() for rows in (results.before, results.regional)
    )
    rows = [
        (results.names[account], unit, first, second, signed(change), percent(change, first, sign=True))
        for (account, unit), first, second, change in zip(old.index, old, new, difference(new, old), strict=True)
    ]
    header = ["Account", "Unit", results.base, results.scenario, "Change", "Relative"]
    return card(f"What {results.scenario} changed", "The total of each account in all regions.", table(header, rows))


def _regional_change(results: Results, old: pd.DataFrame, new: pd.DataFrame, title: str, unit: str) -> Html:
    names = {"production": "Production", "consumption": "Consumption"}
    change = new[["region"]].assign(**{name: difference(new[name], old[name]) for name in names})
    columns: list[Iterable[object]] = [change["region"]]
    for name in names:
        columns.append(map(signed, change[name]))
        columns.append(map(partial(percent, sign=True), change[name], old[name]))
    header = [f"Region ({unit})" if unit else "Region", "Production", "Relative", "Consumption", "Relative"]
    figure = bars.bars(replace(wide_chart(change, names, unit), apart=SIDE_BY_SIDE), None)
    return card(title, "", results.page.chart(figure), table(header, zip(*columns, strict=True)))


def _sector_change(results: Results, change: Vector, name: str, unit: str) -> Html:
    if not change.any():
        return join()
    lines = [line for line, value in zip(results.economy.nodes.lines, change, strict=True) if value]
    sectors = [results.titles[line.item][line.label] for line in lines]
    regions = [results.places[line.region] for line in lines] if results.is_multi_region else None
    figure = bars.bars(chart_of(sectors, regions, change[change != 0], unit), MOST_BARS)
    return card(f"{name}: where it changed", "The change at producers, by sector.", results.page.chart(figure))


def _causes(results: Results, causes: pd.DataFrame, title: str, unit: str) -> Html:
    names = [*CAUSES, "direct"]
    above_rounding = causes[names].abs().gt(ROUNDING * causes["base_value"].abs(), axis=0)
    causes[names] = causes[names].where(above_rounding, 0.0)
    acting = {name: _CAUSES[name] for name in names if causes[name].any()}
    if not acting:
        return join()
    explanation = (
        "Intensity is the amount per unit of output, and technology the inputs that producers buy. Direct is what"
        " final users add themselves. With final demand, they add up to the change."
    )
    if not results.snapshot.bases[results.scenario]:  # a table of its own, such as another year's
        explanation += " Unless both tables are in the same prices, inflation passes for a change in these."
    return card(title, explanation, results.page.chart(bars.bars(wide_chart(causes, acting, unit), None)))


def _output(results: Results) -> Html:
    matrix = "Xa" if results.economy.is_sut else "X"
    cells = run_stored(results.snapshot, "matrix_changes", matrix=matrix, scenario=results.scenario, base=results.base)
    if cells.empty:
        return card("Output does not change", f"Every sector makes as much as in {results.base}.")
    # Relative changes compare across units.
    cells = cells.sort_values("relative_change", ascending=False, key=abs, na_position="first", kind="stable")
    rows = [_output_row(results, cell) for cell in cells.head(_MOST_OUTPUT_ROWS).itertuples()]
    header = ["Sector", "Unit", results.base, results.scenario, "Change", "Relative"]
    if results.is_multi_region:
        header.insert(0, "Region")
    return card("Output", f"The {len(rows)} largest relative changes of {len(cells):,}.", table(header, rows))


def _output_row(results: Results, cell: Any) -> list[object]:
    row = [
        results.titles[cell.row_item][cell.row_label],
        cell.unit.replace(" ", "\N{NO-BREAK SPACE}"),
        cell.base_value,
        cell.value,
        signed(cell.change),
        percent(cell.change, cell.base_value, sign=True) or Figure("new"),
    ]
    return [results.places[cell.row_region], *row] if results.is_multi_region else row
