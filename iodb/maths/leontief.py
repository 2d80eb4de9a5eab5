"""Solves (I - a) x = y without forming the inverse, and checks every answer against its residual."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from iodb.errors import TooLargeError
from iodb.maths import krylov
from iodb.maths.arrays import WORKERS, Array, Dense, Indices, Mask, Singular, Vector, bands
from iodb.maths.coefficients import Coefficients
from iodb.maths.factors import Factors
from iodb.support import memory

CONVERGED = 2e-14  # residual of each equation, relative to the size of its terms
ACCEPTABLE = 1e-11  # the same, once refinement in double precision no longer helps
UNREFINED = 5 * CONVERGED  # the same, for columns of the inverse that come straight from the factors
ROUGH = 1e-3  # the same, where only the order of magnitude is wanted
LEAST_AMPLIFICATION = 5  # an error is taken to be at least so many times its residual
DUST = 1e-4  # of the largest equation's terms: a smaller equation is judged as if it were this large
CRITICAL_SHARE = 1e-7  # of the largest weight in the leading eigenvectors, from which a node is part of the loop

# Limits on the largest eigenvalue of the inverse. Unlike a condition number, it does not depend on units.
SINGULAR = 1e12
NEARLY_SINGULAR = 1e8
FIT_FOR_SINGLE = 1e4
FIT_FOR_ITERATION = 1e3

SINGLE_FROM = 1500  # nodes from which factorising in single precision and refining is the faster way
NODES_PER_SIDE = 15  # ... as long as there are this many nodes for each right-hand side
ITERATE_FROM = 2000  # nodes below which factorising is always quick
SIDES_AT_ONCE = 64  # right-hand sides that are iterated together, which bounds the memory
SPARSE_SIDES_AT_ONCE = 8  # fewer, so that each core gets some
INVERSE_COPIES = 2.5  # the memory to invert a matrix, in matrices of its size
BYTES_TO_FACTORISE = 10.0  # for each cell of the system

# Costs, in operations at BLAS's speed, as measured on two cores.
FACTORISING = 0.45  # for each cubed node, in single precision and with refinement
SPARSE_PRODUCT = 38  # for each cell and right-hand side
DENSE_PRODUCT = 2  # likewise
DENSE_PASS = 20  # for each cell, to fetch it from memory
USUAL_STEPS = 10  # of an iteration

Solver = Callable[[Dense, bool], Dense]


class Leontief:
    """The system I - a. It iterates for as long as that has cost less than a factorisation, which it then keeps.

    In a SUT, `sides` tells the activities from the commodities, and only I - us or I - su is factorised.
    """

    def __init__(self, a: Array | Coefficients, sides: Mask | None = None) -> None:
        self.coefficients = a if isinstance(a, Coefficients) else Coefficients(a)
        self.count = self.coefficients.count
        self.amplification = 1.0  # an estimate of the inverse's largest eigenvalue, once something has been solved
        self._sides = sides
        self._factors: Factors | None = None
        self._spent = 0.0  # on iteration so far

    @property
    def a(self) -> Array:
        return self.coefficients.array

    @property
    def is_surely_productive(self) -> bool:
        """Whether each unit of output takes clearly less than a unit of inputs."""
        return bool(self.coefficients.survey.column_sizes.max(initial=0) < 1 - 1 / FIT_FOR_ITERATION)

    def solve(self, y: Dense, *, transposed: bool = False, start: Dense | None = None) -> Dense:
        """The solution for each column of `y`; with `transposed`, that of (I - a)' x = y. `start` is a guess at it."""
        if y.size == 0:
            return np.zeros(y.shape)
        if self._iterates(y.shape[1]):
            x = self._iterated(y, transposed, start)
            if x is not None:
                return x
        count = len(self._kept)
        factors = self._checked_factors(allow_single=count >= SINGLE_FROM and count >= NODES_PER_SIDE * y.shape[1])
        x = self._refined(factors, y, transposed)
        if x is None and factors.single:
            x = self._refined(self._checked_factors(allow_single=False), y, transposed)
        if x is None:
            raise Singular(self.critical_nodes())
        return x

    def inverse(self) -> Dense:
        way_out = "Ask for some rows or columns, as in db.matrix('w', columns=...); each costs one solve."
        memory.require((self.count, self.count), "The inverse", way_out, copies=INVERSE_COPIES)
        return self.inverse_columns(np.arange(self.count))

    def inverse_columns(self, nodes: Indices, transposed: bool = False) -> Dense:
        """The solution for one unit of each of these nodes: columns of the inverse, or with `transposed` its rows."""
        memory.require((self.count, len(nodes)), "This part of the inverse", "Ask for fewer at a time.")
        result = np.empty((self.count, len(nodes)))

        def fill_by(solve: Solver) -> None:
            for band in bands(len(nodes)):
                unit_demands = (np.arange(self.count)[:, None] == nodes[band]).astype(float)
                result[:, band] = solve(unit_demands, transposed)

        if not self._iterates(len(nodes)):
            fill_by(self._checked_factors(allow_single=False).substitute)
            if self._are_accurate(result, nodes, transposed):
                return result
        fill_by(lambda y, transposed: self.solve(y, transposed=transposed))
        return result

    def _are_accurate(self, columns: Dense, nodes: Indices, transposed: bool) -> bool:
        """Refining every column of an inverse would double the work, so one random mixture is checked for all."""
        mixture = np.zeros((self.count, 1))
        mixture[nodes] = self._random(transposed)[nodes]
        return self._backward_error(columns @ mixture[nodes], mixture, transposed) <= UNREFINED

    def critical_nodes(self) -> Indices:
        """The nodes of the loop that comes nearest to using up its own output."""
        solver = self._factors.substitute if self._factors else self._solve_roughly
        with np.errstate(all="ignore"):
            right, left = (abs(solver(self._random(transposed), transposed)).ravel() for transposed in (False, True))
            weight = np.nan_to_num(right * left, nan=np.inf)
        return np.flatnonzero(weight >= CRITICAL_SHARE * weight.max())

    @cached_property
    def _kept(self) -> Indices:
        """The nodes to factorise: those that buy anything, or the smaller side of a SUT."""
        if self._sides is None:
            return np.flatnonzero(self.coefficients.survey.column_sizes != 0)
        return np.flatnonzero(min(~self._sides, self._sides, key=np.count_nonzero))

    def _can_factorise(self) -> bool:
        return memory.fits(BYTES_TO_FACTORISE * len(self._kept) ** 2)

    def _iterates(self, sides: int) -> bool:
        """Whether to iterate for so many right-hand sides. If so, their cost counts as spent."""
        if self._factors or self.count < ITERATE_FROM:
            return False
        cost = self._cost_of_iterating(sides)
        if self._can_factorise() and self._spent + cost > FACTORISING * len(self._kept) ** 3:
            return False
        self._spent += cost
        return True

    def _cost_of_iterating(self, sides: int) -> int:
        a = self.coefficients
        per_cell = SPARSE_PRODUCT * sides if a.is_sparse else DENSE_PASS + DENSE_PRODUCT * sides
        series = SPARSE_PRODUCT * krylov.terms_for(a) * a.survey.core.nnz * sides
        return USUAL_STEPS * (a.cells * per_cell + series)

    @cached_property
    def _is_well_conditioned(self) -> bool:
        """Whether a small residual means a small error."""
        if self.is_surely_productive:
            self.amplification = 1 / (1 - self.coefficients.survey.column_sizes.max(initial=0))
        else:
            self.amplification = self._largest_eigenvalue(self._solve_roughly, steps=2)
        return self.amplification < FIT_FOR_ITERATION

    def _solve_roughly(self, y: Dense, transposed: bool) -> Dense:
        x, converged = krylov.iterate(self.coefficients, y, transposed, ROUGH)
        return x if converged or not self._can_factorise() else x * np.inf

    def _iterated(self, y: Dense, transposed: bool, start: Dense | None) -> Dense | None:
        """None if the factors must take over."""
        if not self._is_well_conditioned and self._can_factorise():
            return None
        if self.amplification > SINGULAR:
            raise Singular(self.critical_nodes())

        def solve_band(band: slice) -> Dense | None:
            return self._converged(y[:, band].copy(), transposed, None if start is None else start[:, band])

        is_sparse = self.coefficients.is_sparse
        with ThreadPoolExecutor(WORKERS if is_sparse else 1) as pool:  # BLAS spreads a dense product by itself
            parts = list(pool.map(solve_band, bands(y.shape[1], SPARSE_SIDES_AT_ONCE if is_sparse else SIDES_AT_ONCE)))
        solved = [part for part in parts if part is not None]
        if len(solved) == len(parts):
            return np.hstack(solved)
        if self._can_factorise():
            return None
        raise TooLargeError(
            "Iteration finds no solution, so the table is nearly singular or unproductive, and its"
            f" {self.count:,} sectors are too many to factorise in the free memory. Look for inputs that exceed output"
            " with check, or aggregate the table."
        )

    def _converged(self, y: Dense, transposed: bool, start: Dense | None) -> Dense | None:
        """The solution by iteration, or None if that does not reach a small residual."""
        is_last_resort = not self._can_factorise()
        # One side may be the output, in which rows must cancel to the last digits. Several are parts of it.
        tolerance = CONVERGED
        if y.shape[1] > 1:
            tolerance = max(CONVERGED, ACCEPTABLE / max(self.amplification, LEAST_AMPLIFICATION))
        limit = ACCEPTABLE if is_last_resort else tolerance

        def attempt(with_series: bool) -> Dense | None:
            x, converged = krylov.iterate(self.coefficients, y, transposed, tolerance, start, with_series)
            if converged or (np.isfinite(x).all() and self._backward_error(x, y, transposed) <= limit):
                return x
            return None

        x = attempt(with_series=True)
        if x is None and is_last_resort:  # the series diverges if the table is unproductive
            x = attempt(with_series=False)
        return x

    def _checked_factors(self, allow_single: bool) -> Factors:
        if self._factors is None and allow_single:
            self._factorise(single=True)
        single_will_do = allow_single and self.amplification < FIT_FOR_SINGLE
        if self._factors is None or (self._factors.single and not single_will_do):
            self._factorise(single=False)
        if self.amplification > SINGULAR:
            raise Singular(self.critical_nodes())
        assert self._factors is not None
        return self._factors

    def _factorise(self, single: bool) -> None:
        self._factors = None  # frees the old ones' memory
        count = len(self._kept)
        memory.require((count, count), "The system to factorise", "Aggregate the table.", 0.5 if single else 1)
        eliminated = np.ones(self.count, bool)
        eliminated[self._kept] = False
        self._factors = Factors(self.a, eliminated, self.coefficients.sizes, single)
        if single and self.is_surely_productive:
            self.amplification = 1 / (1 - self.coefficients.survey.column_sizes.max())
        else:
            self.amplification = self._largest_eigenvalue(self._factors.substitute, steps=3)

    def _largest_eigenvalue(self, solver: Solver, steps: int) -> float:
        """Estimated by inverse iteration. A residual alone would miss a closed loop that has no final demand."""
        x = self._random(transposed=False)
        growth = 1.0
        with np.errstate(all="ignore"):
            for _ in range(steps):
                x = solver(x / growth, False)
                growth = float(abs(x / self._units(transposed=False)).max())
                if not np.isfinite(growth):
                    return np.inf
        return growth

    def _refined(self, factors: Factors, y: Dense, transposed: bool) -> Dense | None:
        """Iterative refinement against the matrix itself. None if it does not reach a small residual."""
        x = factors.substitute(y, transposed)
        previous = np.inf
        while True:
            inputs = self.coefficients.times(x, transposed)
            residual = y + inputs - x
            error = _largest_ratio(residual, abs(y) + abs(inputs) + abs(x))
            if error <= CONVERGED:
                return x
            if not error < previous / krylov.LEAST_GAIN:  # stalled, or NaN
                limit = CONVERGED if factors.single else ACCEPTABLE
                return x if self._backward_error(x, y, transposed) <= limit else None
            x = x + factors.substitute(residual, transposed)
            previous = error

    def _backward_error(self, x: Dense, y: Dense, transposed: bool) -> float:
        """The relative residual again, allowing for terms that cancel and for rounding dust in place of zeros."""
        terms = abs(y) + abs(x)
        units = self._units(transposed)
        for band in bands(self.count):
            rows = abs(self.coefficients.rows(band))
            if transposed:
                terms += rows.T @ abs(x[band])
            else:
                terms[band] += rows @ abs(x)
        residual = y + self.coefficients.times(x, transposed) - x
        return _largest_ratio(residual, terms + DUST * units * (terms / units).max(axis=0))

    def _units(self, transposed: bool) -> Dense:
        sizes: Vector = self.coefficients.sizes
        return (1 / sizes if transposed else sizes)[:, None]

    def _random(self, transposed: bool) -> Dense:
        return np.random.default_rng(0).uniform(0.5, 1, (self.count, 1)) * self._units(transposed)


def _largest_ratio(residual: Dense, terms: Dense) -> float:
    return float((abs(residual) / np.maximum(terms, np.finfo(float).tiny)).max())
