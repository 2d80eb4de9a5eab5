"""Total output, from flows or from coefficients."""

from collections.abc import Callable

import numpy as np

from iodb.maths.arrays import Array, Dense, Mask, Vector, absolute_sums, bands, dense, divide
from iodb.maths.coefficients import Coefficients
from iodb.maths.leontief import Leontief

# These are shares of a row's gross size, the sum of its absolute values.
FLOAT_DUST = 1e-14  # what adding floats may leave of a row that cancels
SOLVER_DUST = 1e-13  # what solving may leave of it
NEGLIGIBLE_SHARE = 0.005  # what a publisher's rounding is likely to leave of it
LARGEST_ROUNDING_SHARE = 0.2  # more is never taken for rounding
COARSE = 1e-6  # a last digit above this shows how the figures were rounded

FEW_DIGITS = 20  # units of the last digit by which even a short row may be off
SAMPLED_ROWS = 100  # of final demand, which show the table's last digit
DECIMALS = range(-3, 7)  # that a table may be rounded to: from thousands to millionths
SAME_FIGURE = 1e-13  # the relative difference up to which rounding leaves a figure as it is
SLACK = 1 + 1e-9  # so that floating point does not decide a sum that lies exactly at its limit


def output_of_flows(flows: Array, demand: Array, primary_inputs: Vector) -> Vector:
    """Row sums, but zero for a row that only rounding keeps from cancelling.

    An idle sector of a national table sells what is imported and has those imports as a negative column.
    Its row then sums to a rounding error, and dividing by that would give absurd coefficients.
    `primary_inputs` is non-zero for the nodes that have any.
    """
    output = flows.sum(axis=1) + demand.sum(axis=1)
    sales, inputs = absolute_sums(flows)
    gross = sales + absolute_sums(demand).of_rows
    output[abs(output) <= FLOAT_DUST * gross] = 0

    _cancel(output, gross, (inputs == 0) & (primary_inputs == 0), lambda node: dense(flows[[node]]), demand)
    return output


def _cancel(output: Vector, gross: Vector, no_inputs: Mask, sales_of: Callable[[int], Dense], demand: Array) -> None:
    """Set to zero the output of nodes without inputs whose rows cancel to within rounding."""
    for node in np.flatnonzero(no_inputs & (output != 0) & (abs(output) <= LARGEST_ROUNDING_SHARE * gross)):
        row = np.hstack([sales_of(int(node)), dense(demand[[node]])]).ravel()
        digit = _last_digit(np.append(row, dense(demand[:SAMPLED_ROWS])))
        if abs(output[node]) <= _rounding_of(row, digit, gross[node]) * SLACK:
            output[node] = 0


def _rounding_of(row: Vector, digit: float, gross: float) -> float:
    """How far from zero the sum of a row that cancels may be, once its figures are rounded to `digit`."""
    certain = np.count_nonzero(row) * min(digit, 1) / 2  # round numbers may be exact, so they do not widen this
    likely = NEGLIGIBLE_SHARE * gross
    if digit > COARSE * gross:  # finer digits say little: a change of currency hides the rounding
        likely = min(likely, max(len(row) / 2, FEW_DIGITS) * digit)
    return max(float(certain), likely)


def _last_digit(figures: Vector) -> float:
    """The step to which the figures are rounded: 0.1 if they have one decimal, 0 if they have many."""
    for decimals in DECIMALS:
        if np.allclose(figures, figures.round(decimals), rtol=SAME_FIGURE, atol=0):
            return 10.0**-decimals
    return 0.0


def output_of_coefficients(
    system: Leontief, demand: Array, primary_inputs: Vector, fixed_sales: Vector, start: Vector, residue: Vector | None
) -> Vector:
    """The output that meets final demand and `fixed_sales`, free of the solver's rounding dust.

    It is exactly `start` where it differs from that by no more than dust, and exactly zero where no demand reaches.
    A row that cancels to within rounding keeps the `residue` that it had, so that shocks act on it in proportion.
    """
    final = demand.sum(axis=1) + fixed_sales
    a = system.coefficients
    guess = start[:, None] if start.any() else None
    output = system.solve(final[:, None], start=guess).ravel()
    output = np.where(_reached(a, final != 0, output != 0), output, 0.0)
    output = np.where(abs(output - start) <= SOLVER_DUST * abs(start), start, output)
    gross = abs(output - final) + absolute_sums(demand).of_rows + abs(fixed_sales)
    no_inputs = (a.survey.column_sizes == 0) & (primary_inputs == 0)
    if residue is None:
        _cancel(output, gross, no_inputs, lambda node: dense(a.rows(np.array([node]))) * output, demand)
    else:
        output -= np.where(no_inputs, residue * gross, 0)
    return np.where(abs(output) <= SOLVER_DUST * gross, 0, output)


def residue_of(sales: Vector, demand: Array, output: Vector) -> Vector:
    """By what share of its size each of these rows misses its output."""
    shares = divide(sales + demand.sum(axis=1) - output, abs(sales) + absolute_sums(demand).of_rows)
    return np.where(abs(shares) <= SOLVER_DUST, 0, shares)


def overdrawn(system: Leontief) -> Mask:
    """The nodes of an unproductive system whose output would have to be negative to meet a positive demand.

    With negative coefficients that is no sign of a fault, so there is no verdict then.
    """
    if system.is_surely_productive or system.coefficients.survey.has_negatives:
        return np.zeros(system.count, bool)
    return system.solve(np.ones((system.count, 1))).ravel() < 0


def _reached(coefficients: Coefficients, demanded: Mask, producing: Mask) -> Mask:
    """Which of the nodes that a solution has `producing` sell to final demand, directly or through others."""
    reached, buyers = demanded.copy(), demanded
    while buyers.any():
        others = np.flatnonzero(producing & ~reached)
        if not len(others):
            break
        # The few large cells settle most nodes, without a look at their whole rows.
        sales = abs(coefficients.survey.core[others]) @ reached.astype(float)
        if not sales.any():
            sales = np.concatenate(
                [abs(coefficients.rows(others[band])) @ reached.astype(float) for band in bands(len(others))]
            )
        buyers = np.isin(np.arange(len(reached)), others[sales != 0])
        reached |= buyers
    return reached
