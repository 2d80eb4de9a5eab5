"""What the operations that rearrange lines by matrix products share."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from iodb.labels import Axis, Line
from iodb.maths.arrays import Array
from iodb.operations import completion
from iodb.store.snapshot import Snapshot


def moving(old: Axis, new: Axis, targets: Iterable[Line | None]) -> Array:
    """The 0/1 matrix, new lines x old lines, that takes each old line to its target."""
    pairs = [(new.position[target], n) for n, target in enumerate(targets) if target in new.position]
    rows, columns = np.array(pairs, int).reshape(-1, 2).T
    return sparse.csr_array((np.ones(len(pairs)), (rows, columns)), shape=(len(new), len(old)))


def recipes_of(old: Snapshot, scenario: str) -> dict[str, Array]:
    """z, v and e of the nodes that have coefficients but no output."""
    dormant = completion.flows_of(old, scenario).dormant
    return {name: sparse.csr_array(old.evaluate(name, layers)) for name, layers in dormant.items()}
