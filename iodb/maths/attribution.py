"""Shares a footprint out among its sources, and a change among its causes."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from iodb.maths.arrays import Array, Dense

Solve = Callable[[Dense], Dense]


def breakdown(caused: Solve, effects: Solve, direct: Dense, origins: Array, products: Array, demand: Dense) -> Dense:
    """Accounts x origins x products x consumers, solved from whichever end takes fewer right-hand sides.

    `origins` and `products` sum nodes into groups from the left; `demand` has a column for each group of consumers.
    """
    count, consumer_count = demand.shape
    account_count, origin_count, product_count = len(direct), origins.shape[0], products.shape[0]
    shape = account_count, origin_count, product_count, consumer_count
    if 0 in shape:
        return np.zeros(shape)
    if product_count * consumer_count <= account_count * origin_count:
        output = caused((products.toarray().T[:, :, None] * demand[:, None, :]).reshape(count, -1))
        return np.array([origins @ (row[:, None] * output) for row in direct]).reshape(shape)
    multipliers = effects((direct[:, None, :] * origins.toarray()).reshape(-1, count))
    return np.array([products @ (row[:, None] * demand) for row in multipliers]).reshape(shape)


def shares_of_change(corners: Dense) -> list[Dense]:
    """Each of three causes' part of a change, as its mean over the six orders in which they could have changed.

    `corners[i, j, k]` is the result with the causes in their old (0) or new (1) states. The parts sum to the change.
    """
    orders = list(permutations(range(3)))
    parts = np.zeros((3, *corners.shape[3:]))
    for order in orders:
        state = [0, 0, 0]
        for cause in order:
            before = corners[tuple(state)]
            state[cause] = 1
            parts[cause] += corners[tuple(state)] - before
    return list(parts / len(orders))
