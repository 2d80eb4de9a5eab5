"""A footprint by where it arises, by final product and by consumer."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from iodb.analyses.economy import Economy, by_account, ratio
from iodb.errors import InputError, choose, listing
from iodb.maths import attribution
from iodb.maths.arrays import Array, absolute_sums, dense
from iodb.model.labels import Axis
from iodb.store.queries import Labels

MOST_ROWS = 5_000_000
# The columns that each end of a supply chain offers, with their places in a `Line`.
_ORIGIN = {"origin_region": 0, "origin_type": 1, "origin_sector": 2}
_PRODUCT = {"product_region": 0, "product": 2}
_CONSUMER = {"consumer_region": 0, "category": 2}
_LEVELS = {name: [name] for name in (*_ORIGIN, *_PRODUCT, *_CONSUMER)} | {
    "origin": list(_ORIGIN),
    "origin_sector": ["origin_type", "origin_sector"],
    "consumer": list(_CONSUMER),
}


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
    names = (choose("level", part, _LEVELS, "by") for text in by for part in text.split(","))
    levels = list(dict.fromkeys(level for name in names for level in _LEVELS[name]))
    measures, demand = economy.measures(account), economy.chosen_demand(region, category, product)
    of_products, of_consumers = absolute_sums(demand)
    ends = [
        _groups(economy.nodes, _ORIGIN, levels, measures.coefficients.any(axis=0)),
        _groups(economy.nodes, _PRODUCT, levels, of_products),
        _groups(economy.users, _CONSUMER, levels, of_consumers),
    ]
    size = len(measures.labels) * np.prod([float(len(keys)) for keys, _ in ends])
    if size > MOST_ROWS:
        raise InputError(
            f"A breakdown by {listing(levels)} has up to {size:,.0f} rows, and iodb gives {MOST_ROWS:,}. Choose fewer"
            " levels, or name a region or a product."
        )
    origins, products, consumers = (groups for _, groups in ends)
    parts = attribution.breakdown(
        economy.caused, economy.effects, measures.coefficients, origins, products, dense(demand @ consumers.T)
    )
    # Final users' own accounts are consumption whatever their role, and belong to no product.
    emitting = economy.chosen_users(region, category) if category else economy.in_regions(economy.users, region)
    users = pd.DataFrame(
        [(*line[:3], "", "", line.region, line.label) for line in economy.users.lines],
        columns=[*_ORIGIN, *_PRODUCT, *_CONSUMER],
    )[levels]
    frames = []
    for values, of_users in zip(parts, measures.of_users * (emitting & (not product)), strict=True):
        cells = np.nonzero(values)
        columns = {
            name: keys[name].to_numpy()[places] for (keys, _), places in zip(ends, cells, strict=True) for name in keys
        }
        rows = pd.concat(
            [pd.DataFrame({**columns, "value": values[cells]}), users.assign(value=of_users)[of_users != 0]]
        )
        found = rows.groupby(levels, sort=False)["value"].sum().reset_index()
        found = found.sort_values("value", ascending=False, key=abs, kind="stable")
        frames.append(found.assign(share=ratio(found["value"], found["value"].sum())))
    return by_account(measures, frames)


def _groups(axis: Axis, offered: dict[str, int], levels: Sequence[str], among: Array) -> tuple[pd.DataFrame, Array]:
    """The groups that the chosen levels make of some lines, and the matrix that sums those lines into them."""
    names, positions = [name for name in offered if name in levels], np.flatnonzero(among)
    places: dict[tuple[str, ...], int] = {}
    groups = [places.setdefault(tuple(axis.lines[p][offered[name]] for name in names), len(places)) for p in positions]
    summing = sparse.csr_array((np.ones(len(groups)), (np.array(groups, int), positions)), (len(places), len(axis)))
    return pd.DataFrame(list(places), index=range(len(places)), columns=names), summing
