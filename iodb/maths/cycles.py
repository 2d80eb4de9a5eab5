"""Splits flows into cycles and a remainder without any: exactly after Ulanowicz (1983), or by walks.

An arc is a flow above zero, seen as a link from its seller to its buyer.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from iodb.maths.arrays import Dense, Indices, Mask, Vector, reciprocal

CYCLES, WALK = "cycles", "walk"
TIE = 1e-9  # flows that differ by less than this share are equal, so that rounding does not decide their order
EMPTY = 1e-12  # of the original flow: a remainder below this is rounding error


def strong_groups(arcs: Mask) -> Indices:
    """A number for each node, which is the same for nodes that reach one another."""
    from scipy.sparse.csgraph import connected_components

    if not len(arcs):
        return np.zeros(0, int)
    _, groups = connected_components(arcs, connection="strong")
    return groups


def on_cycles(arcs: Mask) -> Mask:
    """The arcs that lie on a cycle."""
    group = strong_groups(arcs)
    return arcs & (group[:, None] == group)


def largest_group(arcs: Mask) -> int:
    """The size of the largest group of nodes that all reach one another."""
    return int(np.bincount(strong_groups(arcs)).max(initial=0))


def reached(arcs: Mask, start: Mask) -> Mask:
    """The nodes to which a path leads from any of `start`, and those themselves."""
    found, frontier = start.copy(), start
    while frontier.any():
        frontier = arcs[frontier].any(axis=0) & ~found
        found |= frontier
    return found


def acyclic_part(flows: Dense, output: Vector, method: str, after_round: Callable[[], None] = lambda: None) -> Dense:
    """Zind. Each round empties the smallest arc on a cycle, and takes as much from the ways that lead back to it."""
    chances = flows * reciprocal(output)[:, None]
    rest = flows * (1 - np.eye(len(flows)))
    candidates = on_cycles(rest > 0)
    while candidates.any():
        tied = np.argwhere(candidates & (rest <= rest[candidates].min() * (1 + TIE)))
        seller, buyer = tied[0]
        # Arcs leave the cycles as others are emptied. That is looked into only when such an arc's turn comes.
        if len(tied) > 1:
            cyclic = on_cycles(rest > 0)
            if not np.array_equal(cyclic, candidates):
                candidates = cyclic
                continue
        if not _take_out_cycles(rest, chances, seller, buyer, method):
            candidates = on_cycles(rest > 0)
            continue
        rest[rest <= EMPTY * flows] = 0
        candidates &= rest > 0
        after_round()
    return rest


def _take_out_cycles(rest: Dense, chances: Dense, seller: int, buyer: int, method: str) -> bool:
    """Take the cycles through one arc out of `rest`. False if no way leads back from its buyer to its seller."""
    nodes = np.arange(len(rest))
    ways = rest > 0
    ways[seller], ways[:, buyer] = False, False
    between = np.flatnonzero(reached(ways, nodes == buyer) & reached(ways.T, nodes == seller))
    if not len(between):
        return False
    block = np.ix_(between, between)
    start, end = np.searchsorted(between, [buyer, seller]).tolist()
    use_of_arcs = _use_by_paths if method == CYCLES else _use_by_walks
    use = use_of_arcs(chances[block] * ways[block], start, end)
    use[end, start] = 1
    # A walk may take an arc more than once, and so empty it before the smallest.
    amount = rest[seller, buyer] if method == CYCLES else (rest[block][use > 0] / use[use > 0]).min()
    rest[block] -= amount * use
    return True


def _use_by_walks(chances: Dense, start: int, end: int) -> Dense:
    """How often, on average, a walk from `start` to `end` takes each arc."""
    visits = np.linalg.inv(np.eye(len(chances)) - chances)
    return np.maximum(visits[start, :, None] * chances * visits[:, end] / visits[start, end], 0)


def _use_by_paths(chances: Dense, start: int, end: int) -> Dense:
    """The share, by weight, of the simple paths from `start` to `end` that take each arc.

    Paths are summed by the set of nodes that they have visited, which takes 2^n steps where listing them takes n!.
    """
    count = len(chances)
    columns = np.arange(count)
    so_far, to_go = np.zeros((2, 1 << count, count))  # by that set, and by the node at which the path stands
    so_far[1 << start, start] = 1
    for visited, extended, is_new in _subsets(count):
        so_far[extended[is_new], np.broadcast_to(columns, is_new.shape)[is_new]] += (so_far[visited] @ chances)[is_new]
    use = np.zeros((count, count))
    for visited, extended, is_new in reversed(_subsets(count)):
        onward = to_go[extended, columns] * is_new
        use += so_far[visited].T @ onward
        to_go[visited] = onward @ chances.T
        to_go[visited, end] = 1
    return use * chances / to_go[1 << start, start]


class _Subsets(NamedTuple):
    """All sets of nodes of one size, as bit masks."""

    visited: Indices
    extended: Indices  # sets x nodes: the set with that node added
    is_new: Mask  # sets x nodes: whether the set lacks that node


@cache
def _subsets(count: int) -> list[_Subsets]:
    """By rising size."""
    sets, bits = np.arange(1 << count), 1 << np.arange(count)
    by_size = (sets[np.bitwise_count(sets) == size] for size in range(1, count + 1))
    return [_Subsets(own, own[:, None] | bits, (own[:, None] & bits) == 0) for own in by_size]
