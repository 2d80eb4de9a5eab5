"""A footprint along the supply chain: layer by layer, and path by path."""

from itertools import takewhile

import numpy as np
import pandas as pd

from iodb.analyses.economy import Economy, by_account, ratio
from iodb.errors import InputError
from iodb.maths.arrays import Vector, absolute_sums, dense, summing
from iodb.maths.paths import Path, largest_paths
from iodb.store.queries import Labels

MOST_PATHS, DEEPEST = 100_000, 200
_COLUMNS = ["depth", "origin_region", "origin_sector", "product_region", "product", "consumer_region", "category"]


def production_layers(
    economy: Economy,
    *,
    account: Labels,
    depth: int = 8,
    region: Labels = (),
    category: Labels = (),
    product: Labels = (),
) -> pd.DataFrame:
    """What final demand causes at the final producers (layer 0), at their suppliers (1), and so on."""
    _require_within("depth", depth, 0, DEEPEST)
    measures, demand = economy.measures(account), economy.chosen_demand(region, category, product).sum(axis=1)
    z, layers, needed = economy.z, [], demand
    for _ in range(depth + 1):
        if not economy.producers.all():  # a commodity and the activities that make it are one layer
            needed = needed + z @ (needed * ~economy.producers)
        layers.append(needed)
        needed = z @ (needed * economy.producers)
    totals = measures.coefficients @ economy.caused(demand[:, None])
    frames = [
        pd.DataFrame({"layer": range(depth + 1), **_with_shares(values, total), "remainder": total - values.cumsum()})
        for values, total in zip(measures.coefficients @ np.array(layers).T, totals.ravel(), strict=True)
    ]
    return by_account(measures, frames)


def structural_paths(
    economy: Economy,
    *,
    account: Labels,
    depth: int = 5,
    limit: int = 200,
    cutoff: float = 0,
    region: Labels = (),
    category: Labels = (),
    product: Labels = (),
) -> pd.DataFrame:
    """The largest chains of sales from where an account arises to a final user, and the share that they cover."""
    _require_within("depth", depth, 0, DEEPEST)
    _require_within("limit", limit, 1, MOST_PATHS)
    measures, demand = economy.measures(account), economy.chosen_demand(region, category, product)
    totals = measures.coefficients @ economy.caused(demand.sum(axis=1)[:, None])
    steps = depth * len(economy.nodes.by_item) + ~economy.producers  # in a SUT a layer takes two
    users = np.flatnonzero(absolute_sums(demand)[1])  # only these are made dense
    frames, bought = [], dense(demand @ summing(users, len(economy.users)))
    for direct, total in zip(measures.coefficients, totals.ravel(), strict=True):
        largest = largest_paths(economy.z, direct, bought, steps, limit)
        paths = [path._replace(user=users[path.user]) for path in takewhile(lambda p: abs(p.value) >= cutoff, largest)]
        found = pd.DataFrame([_ends(economy, path) for path in paths], columns=_COLUMNS)
        found.insert(0, "rank", np.arange(1, len(paths) + 1))
        shares = _with_shares(np.array([path.value for path in paths]), total)
        frames.append(found.assign(**shares, path=[_in_words(economy, path) for path in paths]))
    found = by_account(measures, frames)
    return found[[*found.columns.drop("path"), "path"]]  # last, where a terminal can wrap it


def _require_within(name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} is {value}. Choose a number from {least} to {most:,}.")


def _with_shares(values: Vector, total: float) -> dict[str, Vector]:
    return {"value": values, "share": ratio(values, total), "cumulative_share": ratio(values.cumsum(), total)}


def _ends(economy: Economy, path: Path) -> tuple[object, ...]:
    lines = economy.nodes.lines[path.nodes[-1]], economy.nodes.lines[path.nodes[0]], economy.users.lines[path.user]
    depth = sum(bool(economy.producers[buyer]) for buyer in path.nodes[:-1])
    return depth, *(level for line in lines for level in (line.region, line.label))


def _in_words(economy: Economy, path: Path) -> str:
    lines = [*(economy.nodes.lines[node] for node in reversed(path.nodes)), economy.users.lines[path.user]]
    return " → ".join(f"{line.label} ({line.region})" if len(economy.regions) > 1 else line.label for line in lines)
