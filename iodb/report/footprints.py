"""The report's views of one scenario's footprints: one for each account."""

from dataclasses import replace

import pandas as pd

from iodb.analyses.breakdown import footprint_breakdown
from iodb.analyses.trade import embodied_trade
from iodb.drawing import bars, maps
from iodb.drawing.sankey import sankey
from iodb.maths.footprints import MEASURES
from iodb.model.labels import CATEGORY, IMPORTS, REGION
from iodb.plots.display import country_codes, difference
from iodb.report.markup import Html, Tile, card, headline, join, note, percent, table, tiles
from iodb.report.results import MOST_BARS, SIDE_BY_SIDE, Results, chart_of, of_account, wide_chart

MOSTLY_COUNTRIES = 0.75  # below this, labels such as CA or DE are likelier to be states
FEWEST_COUNTRIES = 2  # a map of one compares nothing


def views(results: Results) -> Html:
    trade = embodied_trade(results.economy, account=results.accounts)
    origins = footprint_breakdown(results.economy, account=results.accounts, by=("origin_sector",))
    products = footprint_breakdown(results.economy, account=results.accounts, by=("product",))
    views = []
    for account in results.accounts:
        rows = of_account(results.regional, account)
        name = results.names[account]
        unit = rows["unit"][0]
        if rows[list(MEASURES)].to_numpy().any():
            content = [
                _headlines(results, rows, of_account(results.before, account), name, unit),
                _by_region(results, rows, name, unit),
                _map(results, rows, name, unit),
                _trade(results, of_account(trade, account), name, unit),
                _parts(results, of_account(origins, account), of_account(products, account), name, unit),
            ]
        else:
            content = [note(f"{name} is zero everywhere in this scenario.")]
        views.append(results.page.view(*content, account=account, scenario=results.scenario))
    return join(*views)


def _headlines(results: Results, rows: pd.DataFrame, before: pd.DataFrame, name: str, unit: str) -> Html:
    unit = unit or "(no unit stated)"
    total = rows[list(MEASURES)].sum()
    in_all = Tile(f"{name} in all, scenario {results.scenario}", headline(total["production"]), unit)
    largest = rows.iloc[int(rows["consumption"].abs().argmax())]
    caption = (
        f"footprint of {largest['region']}, the largest" if results.is_multi_region else "footprint of consumption"
    )
    footprint = Tile(caption, headline(largest["consumption"]), unit)
    parts = {"exports": "arises for final demand abroad", "direct": "arises at final users themselves"}
    shares = [
        Tile(caption, percent(total[part], total["production"]))
        for part, caption in parts.items()
        if 0 < total[part] <= total["production"]  # with negative cells it may be no share
    ]
    if before.empty:
        return tiles(in_all, footprint, *shares)
    amount = float(difference(total["production"], before["production"].sum()))
    change = Tile(f"change from {results.base}", headline(amount, sign=True), unit)
    return tiles(in_all, change, footprint, *shares[:1])  # a row has room for four


def _by_region(results: Results, rows: pd.DataFrame, name: str, unit: str) -> Html:
    chart = wide_chart(rows, {"production": "Production", "consumption": "Consumption"}, unit)
    columns = ["production", "exports"]
    if rows["imports"].any() or not results.economy.factors(IMPORTS):  # unknown is not zero
        columns.append("imports")
    if rows["unallocated"].any():
        columns.append("unallocated")
    columns.append("consumption")
    return card(
        f"{name}: production against consumption",
        _definitions(results, has_unallocated="unallocated" in columns),
        results.page.chart(bars.bars(replace(chart, apart=SIDE_BY_SIDE), None)),
        table(
            [f"Region ({unit})" if unit else "Region", *map(str.capitalize, columns)],
            rows[["region", *columns]].to_numpy().tolist(),
            ["All regions", *rows[columns].sum()] if results.is_multi_region else (),
        ),
    )


def _definitions(results: Results, has_unallocated: bool) -> str:
    text = (
        "Production is what arises in a region. Consumption is what its final demand causes anywhere: production,"
        " less what arises for exports, plus what arises abroad for imports."
    )
    if has_unallocated:
        text += " What no final demand causes is unallocated."
    if results.economy.factors(IMPORTS):
        text += " What arises outside the table for its imports is not included."
    if results.economy.where.imports.any():
        text += " Imports are counted as if they were made at home."
    return text


def _map(results: Results, rows: pd.DataFrame, name: str, unit: str) -> Html:
    codes = country_codes(results.titles[REGION])
    if len(set(codes.values())) < max(FEWEST_COUNTRIES, MOSTLY_COUNTRIES * len(rows)):
        return join()
    chart = replace(chart_of(rows["region"], None, rows["consumption"], unit), countries=codes)
    explanation = "Each country is a tile of the same size. Grey ones are not in the table on their own."
    return card(f"{name}: consumption by country", explanation, results.page.chart(maps.tile_map(chart, None)))


def _trade(results: Results, pairs: pd.DataFrame, name: str, unit: str) -> Html:
    if not results.is_multi_region or not (pairs["value"] > 0).any():
        return join()
    chart = chart_of(pairs["exporter"].map(results.places), pairs["importer"].map(results.places), pairs["value"], unit)
    figure = sankey(replace(chart, axes=("where it arises", "whose final demand it serves")), None)
    explanation = "What arises in one region for the final demand of another, by any route. Each amount counts once."
    return card(f"{name} embodied in trade", explanation, results.page.chart(figure))


def _parts(results: Results, origins: pd.DataFrame, products: pd.DataFrame, name: str, unit: str) -> Html:
    if origins.empty or products.empty:
        return join()
    sectors = [
        f"{results.titles[item][label]}, directly" if item == CATEGORY else results.titles[item][label]
        for item, label in origins[["origin_type", "origin_sector"]].to_numpy()
    ]
    titles = {label: title for item in results.economy.nodes.by_item for label, title in results.titles[item].items()}
    goods = [titles[label] if label else "Final users, directly" for label in products["product"]]
    scope = "The consumption of all regions" if results.is_multi_region else "The footprint of consumption"
    return join(
        card(
            f"{name}: where it arises",
            f"{scope}, by the sector in which it arises.",
            results.page.chart(bars.bars(chart_of(sectors, None, origins["value"], unit), MOST_BARS)),
        ),
        card(
            f"{name}: what it is for",
            "The same total, by the final product whose supply chain causes it.",
            results.page.chart(bars.bars(chart_of(goods, None, products["value"], unit), MOST_BARS)),
        ),
    )
