"""The largest paths of a supply chain, found exactly and in order."""

import heapq
from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse

from iodb.maths.arrays import CACHED_BAND, Array, Dense, Indices, Vector, bands, dense

END = -1  # in place of a supplier: the path ends, and the account arises where it stands


class Path(NamedTuple):
    nodes: tuple[int, ...]  # from the final product back to where the account arises
    user: int
    value: float


class _Branches(NamedTuple):
    """The ways on from one place, best first: its suppliers, and END."""

    nodes: Indices
    factors: Vector
    bounds: Vector  # the size of the largest path that way, per unit of weight


class _Candidate(NamedTuple):
    """One branch of an unfinished path, as it waits in the queue. The first two fields order the queue."""

    minus_bound: float
    minus_arrival: int  # of equals the newest is first, so that a table full of ties is not searched breadth first
    path: Path
    steps_left: int
    rank: int  # among the path's branches


def _bounds(a: Array, direct: Vector, steps: int) -> list[Vector]:
    """For each number of steps left, the size of the largest path from a unit of each node.

    The multiplier would be no bound where negative cells cancel in it. This one holds, and some path attains it.
    """
    found = [abs(direct)]
    for _ in range(steps):
        best = found[0].copy()
        for band in bands(len(direct), None if sparse.issparse(a) else CACHED_BAND):
            np.maximum(best, dense((abs(a[band]) * found[-1][band, None]).max(axis=0)).ravel(), out=best)
        if np.array_equal(best, found[-1]):
            return found + [best] * (steps + 1 - len(found))
        found.append(best)
    return found


def _best(sizes: Vector, most: int) -> Indices:
    """The positions of the largest sizes above zero, in order."""
    least = np.partition(sizes, -most)[-most] if most < len(sizes) else 0
    found = np.flatnonzero((sizes >= least) & (sizes > 0))
    return found[np.argsort(-sizes[found], kind="stable")][:most]


def largest_paths(a: Array, direct: Vector, demand: Dense, steps: Indices, most: int) -> Iterator[Path]:
    """Up to `most` paths by falling absolute value. One that starts at a node takes at most that node's `steps`."""
    bounds = _bounds(a, direct, int(steps.max()))
    columns = a.tocsc() if sparse.issparse(a) else a

    @cache
    def branches(node: int, left: int) -> _Branches:
        inputs = dense(columns[:, [node]]).ravel() if left else np.zeros(len(direct))
        sizes = np.append(abs(direct[node]), abs(inputs) * bounds[max(left - 1, 0)])
        best = _best(sizes, most)
        suppliers = best - 1  # ending here stands first among the sizes, and so becomes END
        return _Branches(suppliers, np.append(direct[node], inputs)[best], sizes[best])

    # Taking a candidate adds its next sibling and its own best branch.
    queue: list[_Candidate] = []
    arrival = count()

    def offer(path: Path, left: int, rank: int) -> None:
        ways = branches(path.nodes[-1], left)
        if rank < len(ways.nodes):
            bound = abs(path.value) * ways.bounds[rank]
            heapq.heappush(queue, _Candidate(-bound, -next(arrival), path, left, rank))

    reach = np.array(bounds)[steps, np.arange(len(direct))]
    for cell in _best((abs(demand) * reach[:, None]).ravel(), most)[::-1]:
        node, user = divmod(int(cell), demand.shape[1])
        offer(Path((node,), user, demand[node, user]), int(steps[node]), 0)
    wanted = most
    while queue and wanted:
        _, _, path, left, rank = heapq.heappop(queue)
        offer(path, left, rank + 1)
        ways = branches(path.nodes[-1], left)
        node = int(ways.nodes[rank])
        value = float(path.value * ways.factors[rank])
        if node == END:
            wanted -= 1
            yield path._replace(value=value)
        else:
            offer(Path((*path.nodes, node), path.user, value), left - 1, 0)
