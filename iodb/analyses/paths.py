"""A footprint along the supply chain: layer by layer, and path by path."""

from itertools import takewhile

import numpy as np
import pandas as pd

from iodb.analyses.economy import Economy, by_account, ratio
from iodb.errors import InputError
from iodb.maths.arrays import Dense, Vector, absolute_sums, dense, summing
from iodb.maths.paths import Path, largest_paths
from iodb.store.queries import Labels

# The largest `limit` and `depth`, which keep a slip of the finger from running for hours.
MOST_PATHS = 100_000
DEEPEST = 200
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
    measures = economy.measures(account)
    demand = economy.chosen_demand(region, category, product).sum(axis=1)
    by_layer = measures.coefficients @ _output_by_layer(economy, demand, depth).T
    totals = measures.coefficients @ economy.caused(demand[:, None])
    frames = [
        pd.DataFrame({"layer": range(depth + 1), **_with_shares(values, total), "remainder": total - values.cumsum()})
        for values, total in zip(by_layer, totals.ravel(), strict=True)
    ]
    return by_account(measures, frames)


def _output_by_layer(economy: Economy, demand: Vector, depth: int) -> Dense:
    z = economy.z
    layers = []
    needed = demand
    for _ in range(depth + 1):
        if economy.is_sut:  # a commodity and the activities that make it are one layer
            needed = needed + z @ np.where(economy.products, needed, 0.0)
        layers.append(needed)
        needed = z @ np.where(economy.producers, needed, 0.0)
    return np.array(layers)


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
    measures = economy.measures(account)
    demand = economy.chosen_demand(region, category, product)
    totals = measures.coefficients @ economy.caused(demand.sum(axis=1)[:, None])
    # In a SUT a layer takes two steps, and a commodity one more to reach the activity that makes it.
    steps = depth * len(economy.nodes.by_item) + np.where(economy.producers, 0, 1)
    _, of_users = absolute_sums(demand)
    users = np.flatnonzero(of_users)  # only these are made dense
    bought = dense(demand @ summing(users, len(economy.users)))
    frames = []
    for direct, total in zip(measures.coefficients, totals.ravel(), strict=True):
        largest = largest_paths(economy.z, direct, bought, steps, limit)
        large_enough = takewhile(lambda path: abs(path.value) >= cutoff, largest)
        paths = [path._replace(user=users[path.user]) for path in large_enough]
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
    """A row under `_COLUMNS`. A path's nodes run from the final product back to the origin."""
    origin = economy.nodes.lines[path.nodes[-1]]
    product = economy.nodes.lines[path.nodes[0]]
    user = economy.users.lines[path.user]
    depth = len([buyer for buyer in path.nodes[:-1] if economy.producers[buyer]])
    return depth, origin.region, origin.label, product.region, product.label, user.region, user.label


def _in_words(economy: Economy, path: Path) -> str:
    lines = [*(economy.nodes.lines[node] for node in reversed(path.nodes)), economy.users.lines[path.user]]
    return " → ".join(f"{line.label} ({line.region})" if len(economy.regions) > 1 else line.label for line in lines)
