"""A matrix as the store holds it: blocks of cells, each seen through a scale on its rows and columns.

Z, z and b are the same cells under different scales, so none of them is a copy.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from iodb.catalogue import ALL
from iodb.labels import Structure
from iodb.maths.arrays import Array, Vector


@dataclass(frozen=True, eq=False)
class Scale:
    """Turns each line's values into value * multiplier / divisor. A multiplier of 0 hides the line.

    The divisor is kept apart so that 7 / 100 reads 0.07, as it does on paper, and not 7 * 0.01.
    """

    multiplier: Vector
    divisor: Vector
    id: int | None = None  # None until stored

    def __mul__(self, other: "Scale") -> "Scale":
        multiplier, divisor = self.multiplier * other.multiplier, self.divisor * other.divisor
        cancelled = multiplier == divisor
        return Scale(np.where(cancelled, 1.0, multiplier), np.where(cancelled | (multiplier == 0), 1.0, divisor))


def times(vector: Vector) -> Scale:
    return Scale(vector, np.ones_like(vector))


def per(vector: Vector) -> Scale:
    """Division by `vector`, giving zero where that is zero."""
    return Scale((vector != 0).astype(float), np.where(vector == 0, 1.0, vector))


@dataclass(eq=False)
class Block:
    """The cells between the lines of two sets: stored under `id`, or still to be taken from `values`."""

    row_item: str
    col_item: str
    values: Array | None = None  # over the whole axes, of which the block takes its two sets
    id: int | None = None
    size: int = 0


@dataclass(frozen=True)
class Layer:
    block: Block
    rows: Scale | None = None
    columns: Scale | None = None


Layers = list[Layer]


def layers_of(name: str, values: Array, structure: Structure) -> Layers:
    """New blocks for matrix `name`, one for each pair of sets, so that its parts can be read alone."""
    matrix = ALL[name]
    return [
        Layer(Block(row_item, col_item, values))
        for row_item in structure.axes[matrix.rows].by_item
        for col_item in structure.axes[matrix.columns].by_item
        if matrix.covers(row_item, col_item)
    ]


def part(layers: Iterable[Layer], name: str) -> Layers:
    """The layers that lie in the part `name` of a matrix."""
    return [layer for layer in layers if ALL[name].covers(layer.block.row_item, layer.block.col_item)]


def scaled(layers: Iterable[Layer], *, rows: Scale | None = None, columns: Scale | None = None) -> Layers:
    def combined(old: Scale | None, new: Scale | None) -> Scale | None:
        return old * new if old and new else old or new

    return [
        replace(layer, rows=combined(layer.rows, rows), columns=combined(layer.columns, columns)) for layer in layers
    ]
