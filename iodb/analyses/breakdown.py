"""A footprint by where it arises, by final product and by consumer."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from iodb.analyses.economy import Economy, by_account, ratio
from iodb.errors import InputError, choose, listing
from iodb.maths import attribution
from iodb.maths.arrays import Array, Dense, absolute_sums, dense
from iodb.model.labels import Axis
from iodb.store.queries import Labels

MOST_ROWS = 5_000_000  # of a result, which is held in memory
# The columns that each end of a supply chain offers, with the field of a `Line` that each shows.
_ORIGIN = {"origin_region": "region", "origin_type": "item", "origin_sector": "label"}
_PRODUCT = {"product_region": "region", "product": "label"}
_CONSUMER = {"consumer_region": "region", "category": "label"}
_LEVELS = {name: [name] for name in (*_ORIGIN, *_PRODUCT, *_CONSUMER)} | {
    "origin": list(_ORIGIN),
    "origin_sector": ["origin_type", "origin_sector"],
    "consumer": list(_CONSUMER),
}


class _Groups(NamedTuple):
    """What the chosen levels make of one end of the supply chain."""

    labels: pd.DataFrame  # a row for each group
    summing: Array  # from the left, it sums the lines into their groups


def footprint_breakdown(
    economy: Economy,
    *,
    account: Labels,
    by: Labels = ("origin",),
    region: Labels = (),
    category: Labels = (),
    product: Labels = (),
) -> pd.DataFrame:
    """The consumption-based account by origin, by product, by consumer, or by several of these, largest part first."""
    levels = _levels(by)
    measures = economy.measures(account)
    demand = economy.chosen_demand(region, category, product)
    of_products, of_consumers = absolute_sums(demand)
    origins = _groups(economy.nodes, _ORIGIN, levels, measures.coefficients.any(axis=0))
    products = _groups(economy.nodes, _PRODUCT, levels, of_products)
    consumers = _groups(economy.users, _CONSUMER, levels, of_consumers)
    ends = origins, products, consumers
    _require_few_rows(len(measures.labels), ends, levels)
    grouped_demand = dense(demand @ consumers.summing.T)
    parts = attribution.breakdown(
        economy.caused, economy.effects, measures.coefficients, origins.summing, products.summing, grouped_demand
    )
    users = _user_columns(economy)[levels]
    direct = _at_final_users(economy, measures.of_users, region, category, product)
    frames = []
    for values, of_users in zip(parts, direct, strict=True):
        rows = pd.concat([_listed(values, ends), users.assign(value=of_users)[of_users != 0]])
        found = rows.groupby(levels, sort=False)["value"].sum().reset_index()
        found = found.sort_values("value", ascending=False, key=abs, kind="stable")
        frames.append(found.assign(share=ratio(found["value"], found["value"].sum())))
    return by_account(measures, frames)


def _levels(by: Labels) -> list[str]:
    """The result's columns. One text may name several levels, with commas."""
    names = (choose("level", part, _LEVELS, "by") for text in by for part in text.split(","))
    return list(dict.fromkeys(level for name in names for level in _LEVELS[name]))


def _require_few_rows(accounts: int, ends: Sequence[_Groups], levels: Sequence[str]) -> None:
    size = accounts * math.prod(len(end.labels) for end in ends)
    if size > MOST_ROWS:
        raise InputError(
            f"A breakdown by {listing(levels)} has up to {size:,} rows, and iodb gives {MOST_ROWS:,}. Choose fewer"
            " levels, or name a region or a product."
        )


def _at_final_users(economy: Economy, of_users: Dense, region: Labels, category: Labels, product: Labels) -> Dense:
    """Final users' own accounts are consumption whatever their role, and belong to no product."""
    if product:
        return np.zeros_like(of_users)
    chosen = economy.chosen_users(region, category) if category else economy.in_regions(economy.users, region)
    return np.where(chosen, of_users, 0.0)


def _user_columns(economy: Economy) -> pd.DataFrame:
    """Each final user as both the origin and the consumer, of no product."""
    rows = [(line.region, line.item, line.label, "", "", line.region, line.label) for line in economy.users.lines]
    return pd.DataFrame(rows, columns=[*_ORIGIN, *_PRODUCT, *_CONSUMER])


def _listed(values: Dense, ends: Sequence[_Groups]) -> pd.DataFrame:
    """A row for each non-zero cell of an array that has a dimension for each end."""
    cells = np.nonzero(values)
    columns: dict[Hashable, Any] = {}
    for end, places in zip(ends, cells, strict=True):
        columns |= {name: end.labels[name].to_numpy()[places] for name in end.labels}
    return pd.DataFrame({**columns, "value": values[cells]})


def _groups(axis: Axis, offered: dict[str, str], levels: Sequence[str], among: Array) -> _Groups:
    """Only the lines that are non-zero in `among` get a group."""
    names = [name for name in offered if name in levels]
    positions = np.flatnonzero(among)
    numbers: dict[tuple[str, ...], int] = {}
    groups = []
    for position in positions:
        key = tuple(getattr(axis.lines[position], offered[name]) for name in names)
        groups.append(numbers.setdefault(key, len(numbers)))
    summing = sparse.csr_array((np.ones(len(groups)), (np.array(groups, int), positions)), (len(numbers), len(axis)))
    return _Groups(pd.DataFrame(list(numbers), index=range(len(numbers)), columns=names), summing)
