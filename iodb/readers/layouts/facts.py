"""What a panel's titles and notes state: its unit, its year, its valuation and its kind."""

from functools import lru_cache

import numpy as np

from iodb.readers import keywords
from iodb.readers.layouts.axes import Panel
from iodb.readers.options import DOMESTIC_FLOWS

BASIC_PRICES, PRODUCERS_PRICES, PURCHASERS_PRICES = "basic prices", "producers' prices", "purchasers' prices"
_PRICES = {
    BASIC_PRICES: keywords.BASIC_PRICES,
    PRODUCERS_PRICES: keywords.PRODUCERS_PRICES,
    PURCHASERS_PRICES: keywords.PURCHASERS_PRICES,
}
MOST_NOTES = 12  # rows under a table


def _texts(panel: Panel, rows: list[int]) -> list[str]:
    """Without the labels of the columns."""
    surface, columns = panel.surface, panel.columns
    found = []
    for row in rows:
        labels = [text for text in columns.labels.get(row, []) if text]
        has_labels = len(labels) > len(columns) / 4 and len(set(labels)) > 1 and len(labels) > 2
        end = columns.places[0] if has_labels else None
        found += [surface.text(row, column) for column in np.flatnonzero(surface.is_filled[row, :end]).tolist()]
    return list(dict.fromkeys(found))


def titles(panel: Panel) -> list[str]:
    return _texts(panel, panel.extent.header)


def _headlines(panel: Panel) -> str:
    """The titles that stand no further right than the first figures, and so head no group of columns."""
    surface, first = panel.surface, panel.columns.places[0]
    own = set(titles(panel))
    texts = [surface.text(row, column) for row in panel.extent.header for column in range(first + 1)]
    return keywords.plain(" | ".join(text for text in texts if text in own))


def _notes(panel: Panel) -> list[str]:
    return _texts(panel, list(range(panel.rows.places[-1] + 1, panel.extent.end))[:MOST_NOTES])


def _constant_labels(panel: Panel) -> list[str]:
    """Such as a column that has the year in every row."""
    half = max(2, len(panel.rows) // 2)
    return [labels[0] for labels in panel.rows.labels.values() if len(set(labels[:half])) == 1]


@lru_cache(256)
def _year_in(*groups: tuple[str, ...]) -> str:
    years = next(filter(None, map(keywords.years_in, groups)), [])
    return years[0] if len(years) == 1 else ""


def year_of(panel: Panel) -> str:
    surface, first = panel.surface, panel.rows.places[0]
    name = surface.name.strip()
    if keywords.years_in([name]) == [name]:
        return name
    just_above = [
        row
        for row in (first - 1, first)
        if row > panel.extent.header[-1] and not surface.figures[row, panel.columns.places].any()
    ]
    return _year_in(tuple(_constant_labels(panel)), tuple(_texts(panel, just_above)), tuple(titles(panel)), (name,))


def unit_of(panel: Panel) -> str:
    return keywords.unit_in(titles(panel)) or keywords.unit_in(_notes(panel))


def price_of(panel: Panel) -> str:
    text = f"{_headlines(panel)} | {keywords.plain(panel.surface.name)}"
    stated = [price for price, pattern in _PRICES.items() if pattern.search(text)]
    return stated[0] if len(stated) == 1 else ""


def flows_of(panel: Panel) -> str:
    text = _headlines(panel)
    return DOMESTIC_FLOWS if keywords.DOMESTIC.search(text) and not keywords.IMPORTS.search(text) else ""


def is_at_constant_prices(panel: Panel) -> bool:
    return bool(keywords.CONSTANT_PRICES.search(_headlines(panel)))


def is_called_symmetric(panel: Panel) -> bool:
    return bool(keywords.SYMMETRIC.search(_headlines(panel)))


def is_of_imports(panel: Panel) -> bool:
    """Or of margins or taxes, which add up along their rows just as well."""
    text = keywords.gist(f"{_headlines(panel)} | {panel.surface.name}")
    is_part = keywords.IMPORTS.search(text) or keywords.MARGINS.search(text) or keywords.is_product_tax(text)
    return bool(is_part and not keywords.DOMESTIC.search(text))
