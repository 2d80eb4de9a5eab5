"""The report's view of what a scenario changed against its base."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import pandas as pd

from iodb.analyses import registry
from iodb.analyses.decomposition import CAUSES, structural_decomposition
from iodb.analyses.economy import Economy
from iodb.drawing import bars
from iodb.maths.arrays import Vector
from iodb.maths.footprints import MEASURES
from iodb.plots.display import ROUNDING, difference
from iodb.report.markup import Figure, Html, card, join, percent, signed, table
from iodb.report.results import SIDE_BY_SIDE, Results, chart_of, of_account, wide_chart

_CAUSES = {"intensity": "Intensity", "technology": "Technology", "demand": "Final demand", "direct": "Direct"}


def view(results: Results) -> Html:
    base, before = results.base, results.before
    # One region's consumption leaves out its exports, which a national study is often about.
    measure = "consumption" if results.several else "production"
    causes = structural_decomposition(results.economy, base=base, account=results.accounts, measure=measure)
    causes["region"] = causes["region"].map(results.places)
    flows = (state.measures(results.accounts).flows for state in (results.economy, Economy(results.snapshot, base)))
    views = []
    for account, at_nodes in zip(results.accounts, difference(*flows), strict=True):
        old, new = of_account(before, account), of_account(results.regional, account)
        name, unit = results.names[account], new["unit"][0]
        content = [card(f"{name} does not change", f"It is the same as in {base}, in every region and sector.")]
        if at_nodes.any() or difference(new[list(MEASURES)].to_numpy(), old[list(MEASURES)].to_numpy()).any():
            content = [
                _regional_change(results, old, new, f"{name}: change from {base}", unit),
                _sector_change(results, at_nodes, name, unit),
                _causes(results, of_account(causes, account), f"{name}: why {measure} changed", unit),
            ]
        views.append(results.page.view(*content, account=account))
    return results.page.view(_totals(results, before, base), *views, _output(results, base), scenario=results.scenario)


def _totals(results: Results, before: pd.DataFrame, base: str) -> Html:
    old, new = (
        rows.groupby(["account", "unit"], sort=False)["production"].sum() for rows in (before, results.regional)
    )
    rows = [
        (results.names[account], unit, first, second, signed(change), percent(change, first, sign=True))
        for (account, unit), first, second, change in zip(old.index, old, new, difference(new, old), strict=True)
    ]
    header = ["Account", "Unit", base, results.scenario, "Change", "Relative"]
    return card(f"What {results.scenario} changed", "The total of each account in all regions.", table(header, rows))


def _regional_change(results: Results, old: pd.DataFrame, new: pd.DataFrame, title: str, unit: str) -> Html:
    names = {"production": "Production", "consumption": "Consumption"}
    change = new[["region"]].assign(**{name: difference(new[name], old[name]) for name in names})
    columns: list[Iterable[object]] = [change["region"]]
    for name in names:
        columns += map(signed, change[name]), map(partial(percent, sign=True), change[name], old[name])
    header = [f"Region ({unit})" if unit else "Region", "Production", "Relative", "Consumption", "Relative"]
    figure = bars.bars(replace(wide_chart(change, names, unit), apart=SIDE_BY_SIDE), None)
    return card(title, "", results.page.chart(figure), table(header, zip(*columns, strict=True)))


def _sector_change(results: Results, change: Vector, name: str, unit: str) -> Html:
    if not change.any():
        return join()
    lines = [line for line, value in zip(results.economy.nodes.lines, change, strict=True) if value]
    sectors, regions = (
        [results.titles[line.item][line.label] for line in lines],
        [results.places[line.region] for line in lines],
    )
    figure = bars.bars(chart_of(sectors, regions if results.several else None, change[change != 0], unit), 12)
    return card(f"{name}: where it changed", "The change at producers, by sector.", results.page.chart(figure))


def _causes(results: Results, causes: pd.DataFrame, title: str, unit: str) -> Html:
    names = [*CAUSES, "direct"]
    causes[names] = causes[names].where(causes[names].abs().gt(ROUNDING * causes["base_value"].abs(), axis=0), 0.0)
    acting = {name: _CAUSES[name] for name in names if causes[name].any()}
    if not acting:
        return join()
    return card(
        title,
        "Intensity is the amount per unit of output, and technology the inputs that producers buy. Direct is what"
        " final users add themselves. With final demand, they add up to the change."
        + " Unless both tables are in the same prices, inflation passes for a change in these."
        * (not results.snapshot.bases[results.scenario]),
        results.page.chart(bars.bars(wide_chart(causes, acting, unit), None)),
    )


def _output(results: Results, base: str) -> Html:
    query, matrix = registry.find("matrix_changes"), "X" if results.economy.producers.all() else "Xa"
    parameters = query.bind({"matrix": matrix, "scenario": results.scenario, "base": base})
    cells = results.snapshot.query(query.sql, parameters)
    if cells.empty:
        return card("Output does not change", f"Every sector makes as much as in {base}.")
    # Relative changes compare across units.
    cells = cells.sort_values("relative_change", ascending=False, key=abs, na_position="first", kind="stable")
    rows = [
        (
            results.places[region],
            results.titles[item][label],
            unit.replace(" ", "\N{NO-BREAK SPACE}"),
            old,
            new,
            signed(change),
            percent(change, old, sign=True) or Figure("new"),
        )
        for region, item, label, unit, old, new, change in cells.head(10)[
            ["row_region", "row_item", "row_label", "unit", "base_value", "value", "change"]
        ].to_numpy()
    ]
    header = ["Region", "Sector", "Unit", base, results.scenario, "Change", "Relative"]
    explanation = f"The {len(rows)} largest relative changes of {len(cells):,}."
    first = int(not results.several)  # one region needs no column
    return card("Output", explanation, table(header[first:], [row[first:] for row in rows]))
