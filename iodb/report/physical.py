"""The report's views of a physical table."""

import json
from typing import Any

import pandas as pd

from iodb.errors import InputError
from iodb.physical.results import Metabolism
from iodb.physical.workbook import figures_of
from iodb.plots.display import difference
from iodb.report.markup import Html, Tile, amount, card, join, note, percent, table, tiles
from iodb.report.page import Page

WHOLE = ""  # the choice of no product
MOST_PRODUCTS = 8  # for which each product has its own diagrams
_MOST_TILES = 4  # as many as fit in a row
_MEANINGS = {
    "resource_efficiency": "Final goods per unit of resources",
    "resource_intensity": "Resources per unit of final goods",
    "emission_intensity": "Wastes per unit of final goods",
    "finn_index": "The share of all throughflow that returns to a sector it has passed",
    "cycled_share": "The share of the flows between sectors that runs in cycles",
    "cycled_throughflow": "The throughflow that returns, in the table's unit",
    "total_throughflow": "The output of all sectors, in the table's unit",
}
_TOTALS = {
    "CI": "Flows in cycles",
    "CLI": "Wastes due to cycling",
    "CCI": "All flows due to cycling",
    "II": "Indirect flows between sectors",
    "ILI": "Indirect wastes",
    "CII": "All indirect flows",
}


def structures(analyses: dict[str, Metabolism]) -> dict[str, str]:
    products = dict.fromkeys(product for analysis in analyses.values() for product in analysis.products)
    shown = products if len(products) <= MOST_PRODUCTS else {}
    return {WHOLE: "The whole table"} | {product: f"Final goods of {product}" for product in shown}


def view(page: Page, analysis: Metabolism, scenario: str, product: str) -> Html:
    if product != WHOLE and product not in analysis.products:
        return page.view(note(f"{product} has no structure in this scenario."), scenario=scenario, structure=product)
    if product == WHOLE:
        figures = analysis.indicators
        header = ["Sector", "Efficiency", "Finn's index"]
        explanation = "The share of a sector's output that is no waste, and the share of its throughflow that returns."
        by_sector = card("By sector", explanation, table(header, analysis.by_sector.reset_index().to_numpy().tolist()))
    else:
        figures = figures_of(analysis.products[product])
        by_sector = join()
    known = figures.dropna()
    headlines = [Tile(_MEANINGS[name], amount(known[name])) for name in _MEANINGS if name in known]
    rows = [(name, _meaning(str(name)), value) for name, value in known.items()]
    indicators = card("All indicators", "", table(["Indicator", "Meaning", "Value"], rows))
    content = tiles(*headlines[:_MOST_TILES]), _diagrams(page, analysis, product), indicators, by_sector
    return page.view(*content, scenario=scenario, structure=product)


def _meaning(name: str) -> str:
    if name in _MEANINGS:
        return _MEANINGS[name]
    if name.startswith("emission_intensity "):
        return "This waste per unit of final goods"
    # The others are named for a total and, by one more letter, for its divisor, as CIy or CLIx_pooled.
    total = _TOTALS.get(name.removesuffix("_pooled")[:-1])
    if not total:
        return ""
    divisor = "final goods" if name.endswith("y") else "output"
    meaning = f"{total} per unit of {divisor}"
    return f"{meaning}, pooled" if name.endswith("_pooled") else meaning


def _diagrams(page: Page, analysis: Metabolism, product: str) -> Html:
    if pd.isna(analysis.indicators["cycled_share"]):
        return card(
            "Diagrams",
            f"Cycles take long to extract in so large a table. Run iodb metabolism --method {analysis.method} first.",
        )
    try:
        sankey, circular = analysis.sankey(product or None), analysis.circular(product or None)
    except InputError as error:
        return card("Diagrams", str(error))
    return join(
        card("From resources to final goods and wastes", "Hover over a band for its amount.", _chart(page, sankey)),
        card("Flows between sectors", "A ribbon ends in a point at its buyer.", _chart(page, circular)),
    )


def _chart(page: Page, figure: Any) -> Html:
    return page.chart(json.loads(figure.update_layout(width=None, template="none").to_json()))


def changes(before: Metabolism, after: Metabolism, base: str, scenario: str) -> Html:
    both = pd.concat([before.indicators, after.indicators], axis=1).dropna()
    rows = [
        (name, _meaning(name), old, new, percent(float(difference(new, old)), old, sign=True))
        for name, old, new in both.reset_index().to_numpy()
    ]
    return card(f"What {scenario} changed", "", table(["Indicator", "Meaning", base, scenario, "Change"], rows))
