"""What follows from changing the model itself: closing it for households, or taking nodes out of it.

Each is a correction of low rank to solutions of I - z, so no other system is factorised.
"""

from collections.abc import Callable

import numpy as np

from iodb.maths.arrays import Dense, Indices, Singular, Vector, bands

COLUMNS_AT_ONCE = 1024  # of the inverse, which bounds the memory
WORST_CONDITION = 1e10  # the condition number beyond which a correction is rounding error


def returning_share(income_effects: Dense, spending: Dense) -> float:
    """How much of a unit of income comes back as income in the long run. The closed model needs less than all."""
    return float(abs(np.linalg.eigvals(income_effects @ spending)).max())


def induced(effects: Dense, income_effects: Dense, spending: Dense) -> Dense:
    """What households add to `effects` by spending their income, round after round.

    `income_effects` is households x nodes, and `spending` nodes x households, per unit of income.
    """
    rounds = np.eye(len(income_effects)) - income_effects @ spending
    return (effects @ spending) @ np.linalg.solve(rounds, income_effects)


def lost_output(columns: Dense, output: Vector, nodes: Indices) -> Vector:
    """The output that goes when `nodes` neither buy nor sell, from their `columns` of the inverse."""
    size = np.where(output[nodes] == 0, 1, abs(output[nodes]))  # so that units do not decide the condition
    among = columns[nodes] * size / size[:, None]
    smallest_singular_value = np.linalg.norm(among, -2)
    if smallest_singular_value * WORST_CONDITION < 1:
        raise Singular(nodes)
    lost = columns @ (np.linalg.solve(among, output[nodes] / size) * size)
    lost[nodes] = output[nodes]
    return lost


def own_requirements(columns_of: Callable[[Indices], Dense], nodes: Indices, advance: Callable[[int], None]) -> Vector:
    """The diagonal of the inverse at `nodes`, of which only a band of columns is held at a time."""
    diagonal = np.empty(len(nodes))
    for band in bands(len(nodes), COLUMNS_AT_ONCE):
        diagonal[band] = columns_of(nodes[band])[nodes[band]].diagonal()
        advance(band.stop - band.start)
    return diagonal
