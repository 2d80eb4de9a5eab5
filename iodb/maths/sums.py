"""Finds the rows of an array that are the sum of other rows.

Rows are compared by their sketches: a few random mixtures of their cells. A sum of rows has the sum of their sketches,
so one pass over a large matrix is enough.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from iodb.maths.arrays import Array, Dense, Indices, Vector, bands, dense, product

SKETCH_WIDTH = 11  # mixtures enough that rows which differ do not agree in all by chance
LONGEST_RUN = 100  # the most parts of a subtotal that is no whole group's
UNLIKE = 0.05  # how far parts must be from fixed shares of their sum, relative to it


class Sum(NamedTuple):
    total: int
    parts: Indices


class Sketches(NamedTuple):
    rows: Dense
    sums: Vector  # of each row


def sketches_of(values: Array) -> Sketches:
    """Short rows are their own sketches."""
    height, width = values.shape
    if width <= SKETCH_WIDTH:
        return Sketches(dense(values), dense(values).sum(axis=1))
    mixtures = np.random.default_rng(0).standard_normal((width, SKETCH_WIDTH))
    weights = np.column_stack([mixtures, np.ones(width)])
    if sparse.issparse(values) or values.flags.forc:
        mixed = product(values, weights)
    else:  # BLAS would copy a view whole
        mixed = np.vstack([product(values[band], weights) for band in bands(height)])
    return Sketches(mixed[:, :-1], mixed[:, -1])


def size(values: Dense) -> float:
    return float(abs(values).sum())


def holds(rows: Dense, found: Sum, tolerance: float) -> bool:
    return size(rows[found.parts].sum(axis=0) - rows[found.total]) <= tolerance * size(rows[found.total])


def has_unlike_parts(blocks: Sequence[Dense], found: Sum) -> bool:
    """Parts that are fixed shares of a row add up to it by mere chance, as a half equals two quarters."""
    total = np.hstack([rows[found.total] for rows in blocks])
    parts = np.hstack([rows[found.parts] for rows in blocks]) / size(total)
    total = total / size(total)
    shares = parts @ total / (total @ total)
    return size(parts - np.outer(shares, total)) > UNLIKE


def of_neighbours(rows: Dense, order: Indices, tolerances: Vector) -> Iterator[Sum]:
    """The rows in `order` that equal the sum of one or more right before them, or of several right after them."""
    own = rows[order]
    count = len(order)
    allowed = tolerances[order] * abs(own).sum(axis=1)
    running = np.vstack([np.zeros(own.shape[1]), own.cumsum(axis=0)])
    # One figure for each row rules out most runs, before whole rows are compared.
    row_sums, running_sums = own.sum(axis=1), running.sum(axis=1)

    def matching(totals: Indices, firsts: Indices, length: int) -> Iterator[Sum]:
        """Those of `totals` that equal the run of `length` rows from their entry in `firsts`."""
        near = abs(running_sums[firsts + length] - running_sums[firsts] - row_sums[totals]) <= allowed[totals]
        totals, firsts = totals[near], firsts[near]
        equal = abs(running[firsts + length] - running[firsts] - own[totals]).sum(axis=1) <= allowed[totals]
        for total, first in zip(totals[equal], firsts[equal], strict=True):
            yield Sum(int(order[total]), order[first : first + length])

    for length in range(1, min(count, LONGEST_RUN + 1)):
        starts = np.arange(count - length)
        yield from matching(totals=starts + length, firsts=starts, length=length)
        if length > 1:
            yield from matching(totals=starts, firsts=starts + 1, length=length)


def of_groups(rows: Dense, groups: Iterable[Indices], tolerances: Vector) -> Iterator[Sum]:
    """The rows that equal the sum of all others in their group, wherever they stand in it."""
    for group in groups:
        if len(group) <= 2:  # one part is a mere repetition
            continue
        own = rows[group]
        others_less_own = own.sum(axis=0) - 2 * own
        equal = abs(others_less_own).sum(axis=1) <= tolerances[group] * abs(own).sum(axis=1)
        for total in group[equal]:
            yield Sum(int(total), group[group != total])
