"""Total output, from flows or from coefficients."""

import numpy as np

from iodb.maths.arrays import Array, Mask, Vector, absolute_sums, bands, dense, take
from iodb.maths.leontief import Leontief

FLOAT_DUST = 1e-14
NEGLIGIBLE_SHARE = 0.005
LARGEST_ROUNDING_SHARE = 0.2


def output_of_flows(flows: Array, demand: Array, primary_inputs: Vector) -> Vector:
    """Row sums, but zero for a row that only rounding keeps from cancelling.

    An idle sector of a national table sells what is imported and has those imports as a negative column.
    Its row then sums to a rounding error, and dividing by that would give absurd coefficients.
    `primary_inputs` is non-zero for the nodes that have any.
    """
    output = flows.sum(axis=1) + demand.sum(axis=1)
    sales, inputs = absolute_sums(flows)
    gross = sales + absolute_sums(demand)[0]
    output[abs(output) <= FLOAT_DUST * gross] = 0

    suspects = (inputs == 0) & (primary_inputs == 0) & (output != 0) & (abs(output) <= LARGEST_ROUNDING_SHARE * gross)
    if suspects.any():
        other_figures = dense(demand[:100]).ravel()
        for node in np.flatnonzero(suspects):
            row = np.hstack([dense(flows[[node]]), dense(demand[[node]])]).ravel()
            rounding = np.count_nonzero(row) * _last_digit(np.concatenate([row, other_figures])) / 2
            if abs(output[node]) <= max(rounding * (1 + 1e-9), NEGLIGIBLE_SHARE * gross[node]):
                output[node] = 0
    return output


def _last_digit(figures: Vector) -> float:
    """The step to which the figures are rounded: 0.1 if they have one decimal, 0 if they have many."""
    for decimals in range(7):
        if np.allclose(figures, figures.round(decimals), rtol=1e-13, atol=0):
            return 10.0**-decimals
    return 0.0


def output_of_coefficients(system: Leontief, demand: Vector) -> Vector:
    """The output that meets `demand`: exactly zero for a node that no demand reaches."""
    output = system.solve(demand[:, None]).ravel()
    return np.where(_reached(system.a, demand != 0), output, 0.0)


def _reached(coefficients: Array, demanded: Mask) -> Mask:
    reached, buyers = demanded.copy(), np.flatnonzero(demanded)
    while len(buyers) and not reached.all():
        others = np.flatnonzero(~reached)
        sales = [abs(take(coefficients, others[band], buyers)).sum(axis=1) for band in bands(len(others))]
        buyers = others[np.concatenate(sales) != 0]
        reached[buyers] = True
    return reached
