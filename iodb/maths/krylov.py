"""Solves (I - a) x = y by iteration, with one pass over the cells for each step.

The method is generalised conjugate residuals, which finds what GMRES finds and has the residual at hand in each step.
A few terms of the series I + c + c² + … of the matrix's sparse core do most of the work, at little cost.
"""

from typing import NamedTuple

import numpy as np

from iodb.maths.arrays import Dense, Vector
from iodb.maths.coefficients import Coefficients, powers_of_two

STEPS = 40  # before it starts afresh from the true residual
ROUNDS = 6  # fresh starts before it gives up
DUST = 1e-12  # of a solution's largest entry: below this an entry need not be right in its own digits
LEAST_GAIN = 4  # a round that divides the error by less has stalled
MARGIN = 4  # steps aim this far below the tolerance, since their residual drifts from the true one
FIRST_GUESS = 1e-3  # a solution with a larger error says too little of the sizes to judge the next round by

# Where the core is much of the matrix, a term of the series costs nearly as much as a step, and fewer are taken.
SMALL_CORE = 20  # a core is small if it has fewer than one in so many cells
MANY_TERMS, FEW_TERMS = 7, 3


def terms_for(a: Coefficients) -> int:
    return MANY_TERMS if a.survey.core.nnz < a.cells / SMALL_CORE else FEW_TERMS


def iterate(
    a: Coefficients, y: Dense, transposed: bool, tolerance: float, start: Dense | None = None, with_series: bool = True
) -> tuple[Dense, bool]:
    """The solution for each column, and whether each equation's true residual is within `tolerance` of its terms."""
    system = _System(a, transposed, terms_for(a) if with_series else 0)
    previous = np.inf
    with np.errstate(all="ignore"):
        x = system.first_guess(y) if start is None else start.copy()
        for _ in range(ROUNDS):
            inputs = system.inputs(x)
            size = abs(y) + abs(inputs) + abs(x)
            size += DUST * system.units * (size / system.units).max(axis=0) + np.finfo(float).tiny
            residual = (y + inputs - x) / size
            error = abs(residual).max()
            if not tolerance < error < previous / LEAST_GAIN:  # converged, stalled or NaN
                return x, bool(error <= tolerance)
            previous = np.inf if error > FIRST_GUESS else error
            _improve(system, x, residual, size, tolerance / MARGIN)
    return x, False


class _System:
    """I - a or its transpose, with a rough inverse from so many `terms` of the core's series."""

    def __init__(self, a: Coefficients, transposed: bool, terms: int) -> None:
        self._a = a
        self._transposed = transposed
        self._terms = terms
        self._core = a.scaled_core.T if transposed else a.scaled_core
        self.units = (1 / a.weights if transposed else a.weights)[:, None]

    def inputs(self, x: Dense) -> Dense:
        return self._a.times(x, self._transposed)

    def solve_roughly(self, y: Dense) -> Dense:
        """Single precision will do, since each step's effect is then worked out in full."""
        scaled = y / self.units
        peak = powers_of_two(abs(scaled).max(axis=0))
        first = np.ascontiguousarray(scaled / peak, np.float32)
        later = np.zeros_like(first)
        for term in range(self._terms):
            later = self._core @ (first if term == 0 else later + first)
        return y + later * (peak * self.units)

    def first_guess(self, y: Dense) -> Dense:
        """With one plain step, so that the sizes are known of the entries that the core does not reach."""
        x = self.solve_roughly(y)
        x += self.solve_roughly(y + self.inputs(x) - x)
        return x


class _Direction(NamedTuple):
    step: Dense  # a change of the solution
    effect: Dense  # what it takes off the residual: of length 1, and orthogonal to the earlier effects


def _improve(system: _System, x: Dense, residual: Dense, size: Dense, goal: float) -> None:
    """One round of steps, which change `x` and its `residual` in place. The residual is relative to `size`."""
    directions: list[_Direction] = []
    while len(directions) < STEPS and abs(residual).max() > goal:
        step = system.solve_roughly(residual * size)
        effect = (step - system.inputs(step)) / size
        for earlier in directions:
            share = _column_products(effect, earlier.effect)
            step -= share * earlier.step
            effect -= share * earlier.effect
        length = np.sqrt(_column_products(effect, effect))
        # A column that is done stands still, since what is left of it is rounding.
        length[(length == 0) | (abs(residual).max(axis=0) <= goal)] = np.inf
        direction = _Direction(step / length, effect / length)
        directions.append(direction)
        share = _column_products(residual, direction.effect)
        x += share * direction.step
        residual -= share * direction.effect


def _column_products(first: Dense, second: Dense) -> Vector:
    return np.einsum("ij,ij->j", first, second)
