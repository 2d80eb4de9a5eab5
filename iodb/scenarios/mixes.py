"""Gathers the rows of a shock that state a supply mix or a trade mix into markets, and makes a change of each.

A market is some sellers and some buyers. Each buyer's total stays, and is split among the sellers by their shares.
"""

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from iodb.errors import Faults, listing, warn
from iodb.model.labels import ACTIVITY, COMMODITY, REGION
from iodb.model.selection import Selector
from iodb.readers.inputs.shocks import SUPPLY_MIX, Shock
from iodb.scenarios.changes import MIX, Change, Rectangle

TOO_MANY_TO_COMPARE = 200  # mixes; looking for overlaps takes a step for each pair of them


class _MarketKey(NamedTuple):
    """Rows that agree in all of this belong to one market."""

    type: str
    item: str
    sellers_share: str  # their region in a supply mix, and their label in a trade mix
    buyers: tuple[tuple[str, bytes], ...]  # the columns in each matrix


@dataclass
class _Market:
    buyers: dict[str, Rectangle]  # by matrix
    place: str
    shares: dict[int, float] = field(default_factory=dict)  # by seller


class Markets:
    def __init__(self, selector: Selector, faults: Faults) -> None:
        self._selector = selector
        self._structure = selector.structure
        self._faults = faults
        self._markets: dict[_MarketKey, _Market] = {}

    def add(self, shock: Shock, rectangles: list[Rectangle]) -> None:
        """A supply mix has a market for each origin region, and a trade mix one for each label and buying region."""
        if not rectangles or rectangles[0].matrix not in ("z", "Y"):
            self._faults.add(
                shock.place("type"), "a mix needs sectors that exist, as rows of z, u, s or Y. Correct the row."
            )
            return
        if shock.row.value < 0:
            self._faults.add(shock.place("value"), "a share cannot be negative. Correct it.")
        (named,) = rectangles
        regions = self._selector.labels(REGION, shock.row.col_region)
        if _is_supply_mix(shock):
            self._add_sellers(shock, named, regions)
        else:
            for region in regions:
                self._add_sellers(shock, named, [region])

    def changes(self) -> list[Change]:
        mixes = [self._change(market) for market in self._markets.values()]
        if len(mixes) < TOO_MANY_TO_COMPARE:
            _warn_of_overlaps(mixes)
        return mixes

    def _add_sellers(self, shock: Shock, named: Rectangle, buying_regions: list[str]) -> None:
        buyers = self._buyers(shock, named, buying_regions)
        columns = tuple((name, piece.columns.tobytes()) for name, piece in sorted(buyers.items()))
        is_supply_mix = _is_supply_mix(shock)
        for seller in named.rows:
            line = self._structure.nodes.lines[seller]
            key = _MarketKey(shock.row.type, line.item, line.region if is_supply_mix else line.label, columns)
            shares = self._markets.setdefault(key, _Market(buyers, shock.place())).shares
            if seller in shares and shares[seller] != shock.row.value:
                self._faults.add(shock.place(), f"{line} has two shares in this mix. Keep one.")
            shares[seller] = shock.row.value

    def _buyers(self, shock: Shock, named: Rectangle, regions: list[str]) -> dict[str, Rectangle]:
        """The columns that the row names, and in those regions all of the other kind: final users, or nodes."""
        names_set_of_buyers = shock.keys.get("col_item") == "col_item" and bool(shock.row.col_item)
        only_named = named.row_item == ACTIVITY or names_set_of_buyers
        buyers = {}
        for name, axis in (("z", self._structure.nodes), ("Y", self._structure.users)):
            if name == named.matrix:
                item, columns = named.col_item, named.columns
            elif only_named:
                continue
            else:
                item = next(item for item in axis.by_item if item != COMMODITY)
                columns = axis.by_item[item]
            in_regions = columns[np.isin(axis.regions[columns], regions)]
            buyers[name] = Rectangle(name, named.row_item, item, named.rows, in_regions)
        return buyers

    def _change(self, market: _Market) -> Change:
        sellers = np.array(list(market.shares))
        shares = np.array(list(market.shares.values()))
        units = {self._structure.member(self._structure.nodes.lines[seller]).unit for seller in sellers}
        if not shares.any():
            self._faults.add(market.place, "all shares of this mix are zero. Give one a value.")
        elif len(units) > 1:
            self._faults.add(
                market.place, f"this mix would add the units {listing(sorted(units))}. Mix sectors of one unit."
            )
        rectangles = [replace(piece, rows=sellers) for piece in market.buyers.values()]
        return Change(MIX, shares / (shares.sum() or 1), rectangles, market.place)


def _is_supply_mix(shock: Shock) -> bool:
    return shock.row.type.startswith(SUPPLY_MIX)


def _warn_of_overlaps(mixes: list[Change]) -> None:
    for earlier, later in combinations(mixes, 2):
        if not np.array_equal(earlier.value, later.value) and _overlap(earlier, later):
            warn(f"The mixes of {earlier.place} and {later.place} split the same cells, and the later one wins there.")


def _overlap(first: Change, second: Change) -> bool:
    return any(
        one.matrix == other.matrix and set(one.rows) == set(other.rows) and np.isin(one.columns, other.columns).any()
        for one in first.rectangles
        for other in second.rectangles
    )
