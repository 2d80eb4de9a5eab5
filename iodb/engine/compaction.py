"""Keeps a long chain of scenarios as sound and as quick as a short one.

Each scenario in a chain adds a small layer for the cells that it changes, and multiplies the scales of the others.
Left alone, the layers would grow without end, and a row's scale could overflow while its column's fell to nothing.
"""

import numpy as np

from iodb.errors import InputError
from iodb.maths.arrays import Array, absolute_sums
from iodb.model.layers import Block, Layer, Layers, Matrices, Scale
from iodb.store.snapshot import Snapshot
from iodb.support.limits import LARGEST

MOST_LAYERS = 4  # between two sets; each costs a query whenever the matrix is read
SHARED_LAYERS = 2  # the largest, which stay shared with the base when the others are merged
EXTREME_SCALE = 1e50  # beyond any real output, and far enough from 1e308 to multiply any figure by two of them


def compacted(snapshot: Snapshot, scenario: str, matrices: Matrices) -> Matrices:
    """The same figures, in few layers and under moderate scales."""
    return {name: _compacted(snapshot, scenario, name, layers) for name, layers in matrices.items()}


def _compacted(snapshot: Snapshot, scenario: str, name: str, layers: Layers) -> Layers:
    by_sets: dict[tuple[str, str], Layers] = {}
    for layer in layers:
        by_sets.setdefault((layer.block.row_item, layer.block.col_item), []).append(layer)
    result = []
    for (row_item, col_item), own in by_sets.items():
        kept = [layer for layer in own if not _is_extreme(layer.rows) and not _is_extreme(layer.columns)]
        if len(own) > MOST_LAYERS:
            kept = sorted(kept, key=lambda layer: -snapshot.block_size(name, layer.block))[:SHARED_LAYERS]
        result += kept
        others = [layer for layer in own if layer not in kept]
        if others:
            result.append(Layer(Block(row_item, col_item, _merged(snapshot, scenario, name, others))))
    return result


def _merged(snapshot: Snapshot, scenario: str, name: str, layers: Layers) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        values = snapshot.evaluate(name, layers)
    if not (absolute_sums(values).of_rows <= LARGEST).all():  # so written that NaN fails too
        raise too_large(scenario, name)
    return values


def _is_extreme(scale: Scale | None) -> bool:
    if scale is None:
        return False
    shown = scale.multiplier != 0
    sizes = abs(scale.multiplier[shown] / scale.divisor[shown])
    return not ((sizes > 1 / EXTREME_SCALE) & (sizes < EXTREME_SCALE)).all()


def too_large(scenario: str, name: str) -> InputError:
    return InputError(
        f"In scenario {scenario!r} figures of {name} exceed {LARGEST:g}, which is too large to work with."
        " Check the values of its changes: as a Percentage, 0.1 is 10 %."
    )
