"""A matrix as the store holds it: blocks of cells, each seen through a scale on its rows and columns, and a mask.

Z, z and b are the same cells under different scales, so none of them is a copy. A scenario shares its base's blocks:
it masks the cells that it changes, and adds a small block with their new values.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from iodb.maths.arrays import Array, Cells, Indices, Mask, Vector, cell_keys, cells_of
from iodb.model.catalogue import ALL
from iodb.model.labels import Axis, Structure

PAPER_SIZE = 2000


@dataclass(frozen=True, eq=False)
class Scale:
    """Turns each line's values into value * multiplier / divisor. A multiplier of 0 hides the line.

    The divisor is kept apart so that 7 / 100 reads 0.07, as it does on paper, and not 7 * 0.01.
    """

    multiplier: Vector
    divisor: Vector
    id: int | None = None  # None until stored

    def __mul__(self, other: "Scale") -> "Scale":
        first, second = self._reduced(), other._reduced()
        multiplier, divisor = first.multiplier * second.multiplier, first.divisor * second.divisor
        if len(multiplier) > PAPER_SIZE:  # nobody checks such a table by hand, and one number takes half the room
            multiplier, divisor = multiplier / divisor, np.ones(len(divisor))
        cancelled = multiplier == divisor
        return Scale(np.where(cancelled, 1.0, multiplier), np.where(cancelled | (multiplier == 0), 1.0, divisor))

    def _reduced(self) -> "Scale":
        """With divisors from 1 to 2, or both parts would grow with each scenario of a chain until they overflowed.

        Powers of two divide exactly, so no result changes.
        """
        exponents = 1 - np.frexp(self.divisor)[1]
        return Scale(np.ldexp(self.multiplier, exponents), np.ldexp(self.divisor, exponents))


def times(vector: Vector) -> Scale:
    return Scale(vector, np.ones_like(vector))


def only(mask: Mask) -> Scale:
    """Hides all other lines."""
    return times(mask.astype(float))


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


@dataclass(frozen=True, eq=False)
class Hidden:
    """Cells of a block that another layer has replaced."""

    rows: Indices
    columns: Indices
    id: int | None = None

    @cached_property
    def keys(self) -> Indices:
        return np.sort(cell_keys(self.rows, self.columns))

    def covers(self, rows: Indices, columns: Indices) -> Mask:
        found = np.isin(rows, self.rows, kind="table")  # a quick first sieve
        keys = cell_keys(rows[found], columns[found])
        found[found] = self.keys.take(np.searchsorted(self.keys, keys), mode="clip") == keys
        return found


@dataclass(frozen=True)
class Layer:
    block: Block
    rows: Scale | None = None
    columns: Scale | None = None
    hidden: Hidden | None = None


Layers = list[Layer]
Matrices = dict[str, Layers]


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


def patched(layers: Iterable[Layer], name: str, structure: Structure, cells: Cells, old_values: Vector) -> Layers:
    """The layers with `cells` in place of their own, which were `old_values`. No block is copied."""
    rows, columns, values = cells
    down, across = structure.axes[ALL[name].rows], structure.axes[ALL[name].columns]
    result = []
    for layer in layers:
        replaced = (
            (old_values != 0) & down.mask(layer.block.row_item)[rows] & across.mask(layer.block.col_item)[columns]
        )
        if replaced.any():
            pairs = [(rows[replaced], columns[replaced])]
            pairs += [(layer.hidden.rows, layer.hidden.columns)] if layer.hidden else []
            layer = replace(layer, hidden=Hidden(*np.unique(np.hstack(pairs), axis=1)))
        result.append(layer)
    if values.any():
        result += layers_of(
            name, sparse.csr_array((values, (rows, columns)), shape=(len(down), len(across))), structure
        )
    return result


@dataclass
class Difference:
    """What turns one square matrix into another: factors, then cells that become zero, and layers that are added."""

    by_row: Vector
    by_column: Vector
    hidden: Cells
    added: Layers


def difference(old: Layers, new: Layers, axis: Axis) -> Difference | None:
    """None unless `new` shows all the blocks of `old`, and nothing of them that `old` hides."""
    old, new = ([layer for layer in own if layer.block.id is None or layer.block.size] for own in (old, new))
    remaining = {layer.block.id or id(layer.block): layer for layer in new}
    factors, hidden, nothing = np.full((2, len(axis)), np.nan), [np.zeros(0, np.int64)], times(np.ones(len(axis)))
    if len(remaining) < len(new):
        return None
    for before in old:
        if (after := remaining.pop(before.block.id or id(before.block), None)) is None:
            return None
        sides = (
            (before.rows, after.rows, before.block.row_item),
            (before.columns, after.columns, before.block.col_item),
        )
        for known, (was, now, item) in zip(factors, sides, strict=True):
            was, now, inside = was or nothing, now or nothing, axis.mask(item)
            shown = inside & (was.multiplier != 0)
            ratio = now.multiplier[shown] / was.multiplier[shown] * (was.divisor[shown] / now.divisor[shown])
            if now.multiplier[inside & ~shown].any() or (abs(known[shown] - ratio) > 1e-15 * abs(ratio)).any():
                return None
            known[shown] = ratio
        keys = [layer.hidden.keys if layer.hidden else hidden[0] for layer in (before, after)]
        if not np.isin(keys[0], keys[1]).all():
            return None
        hidden.append(np.setdiff1d(keys[1], keys[0]))
    rows, columns = cells_of(np.concatenate(hidden))
    by_row, by_column = np.nan_to_num(factors, nan=1.0)
    return Difference(by_row, by_column, (rows, columns, np.zeros(len(rows))), list(remaining.values()))


def fingerprint(layers: Iterable[Layer]) -> list[object]:
    """Equal for two matrices that are the same blocks seen in the same way."""
    return [
        (
            layer.block.id or id(layer.block),
            *(scale and (scale.multiplier.tobytes(), scale.divisor.tobytes()) for scale in (layer.rows, layer.columns)),
            layer.hidden and layer.hidden.keys.tobytes(),
        )
        for layer in layers
        if layer.block.id is None or layer.block.size
    ]
