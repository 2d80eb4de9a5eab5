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

MOST_LINES_BY_HAND = 2000  # nobody checks a larger table on paper, so its scales need not keep their divisors apart
SAME_FACTOR = 1e-15  # two factors that differ by a smaller share differ only by rounding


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
        multiplier = first.multiplier * second.multiplier
        divisor = first.divisor * second.divisor
        if len(multiplier) > MOST_LINES_BY_HAND:  # one number takes half the room
            multiplier, divisor = multiplier / divisor, np.ones(len(divisor))
        cancelled = multiplier == divisor
        return Scale(np.where(cancelled, 1.0, multiplier), np.where(cancelled | (multiplier == 0), 1.0, divisor))

    def _reduced(self) -> "Scale":
        """With divisors from 1 to 2, or both parts would grow with each scenario of a chain until they overflowed.

        Powers of two divide exactly, so no result changes.
        """
        _, exponents = np.frexp(self.divisor)
        shift = 1 - exponents
        return Scale(np.ldexp(self.multiplier, shift), np.ldexp(self.divisor, shift))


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

    @property
    def identity(self) -> int:
        """Equal for the same cells, whether or not they are stored yet."""
        return self.id or id(self)

    @property
    def is_known_empty(self) -> bool:
        return self.id is not None and not self.size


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
    """A block as one matrix shows it. The matrix is the sum of its layers."""

    block: Block
    rows: Scale | None = None
    columns: Scale | None = None
    hidden: Hidden | None = None


Layers = list[Layer]
Matrices = dict[str, Layers]


def shape_of(name: str, structure: Structure) -> tuple[int, int]:
    """That of matrix `name` over its whole axes."""
    return len(structure.axes[ALL[name].rows]), len(structure.axes[ALL[name].columns])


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
        if old and new:
            return old * new
        return old or new

    return [
        replace(layer, rows=combined(layer.rows, rows), columns=combined(layer.columns, columns)) for layer in layers
    ]


def patched(layers: Iterable[Layer], name: str, structure: Structure, cells: Cells, old_values: Vector) -> Layers:
    """The layers with `cells` in place of their own, which were `old_values`. No block is copied."""
    rows, columns, values = cells
    row_axis = structure.axes[ALL[name].rows]
    column_axis = structure.axes[ALL[name].columns]
    result = []
    for layer in layers:
        in_block = row_axis.mask(layer.block.row_item)[rows] & column_axis.mask(layer.block.col_item)[columns]
        replaced = in_block & (old_values != 0)
        result.append(_hiding(layer, rows[replaced], columns[replaced]) if replaced.any() else layer)
    if values.any():
        patch = sparse.csr_array((values, (rows, columns)), shape=shape_of(name, structure))
        result += layers_of(name, patch, structure)
    return result


def _hiding(layer: Layer, rows: Indices, columns: Indices) -> Layer:
    """The layer with these cells hidden too."""
    pairs = [(rows, columns)]
    if layer.hidden:
        pairs.append((layer.hidden.rows, layer.hidden.columns))
    return replace(layer, hidden=Hidden(*np.unique(np.hstack(pairs), axis=1)))


@dataclass
class Difference:
    """What turns one square matrix into another: factors, then cells that become zero, and layers that are added."""

    by_row: Vector
    by_column: Vector
    hidden: Cells
    added: Layers


def difference(old: Layers, new: Layers, axis: Axis) -> Difference | None:
    """None unless `new` shows all the blocks of `old`, and nothing of them that `old` hides."""
    new = _not_empty(new)
    unmatched = {layer.block.identity: layer for layer in new}
    if len(unmatched) < len(new):  # it shows a block twice
        return None
    by_row, by_column = _Factors(axis), _Factors(axis)
    newly_hidden = [_NO_KEYS]
    for before in _not_empty(old):
        after = unmatched.pop(before.block.identity, None)
        if after is None:
            return None
        if not by_row.admit(before.block.row_item, before.rows, after.rows):
            return None
        if not by_column.admit(before.block.col_item, before.columns, after.columns):
            return None
        if not np.isin(_hidden_keys(before), _hidden_keys(after)).all():
            return None
        newly_hidden.append(np.setdiff1d(_hidden_keys(after), _hidden_keys(before)))
    rows, columns = cells_of(np.concatenate(newly_hidden))
    zeros = rows, columns, np.zeros(len(rows))
    return Difference(by_row.values(), by_column.values(), zeros, added=list(unmatched.values()))


class _Factors:
    """One factor for each line of an axis, on which all layers must agree."""

    def __init__(self, axis: Axis) -> None:
        self._axis = axis
        self._known = np.full(len(axis), np.nan)
        self._unscaled = times(np.ones(len(axis)))

    def admit(self, item: str, before: Scale | None, after: Scale | None) -> bool:
        """Note the factors that turn one scale into the other on the lines of a set. False if none can."""
        before = before or self._unscaled
        after = after or self._unscaled
        in_set = self._axis.mask(item)
        shown = in_set & (before.multiplier != 0)
        factors = after.multiplier[shown] / before.multiplier[shown] * (before.divisor[shown] / after.divisor[shown])
        reveals_lines = after.multiplier[in_set & ~shown].any()
        disagrees = (abs(self._known[shown] - factors) > SAME_FACTOR * abs(factors)).any()
        if reveals_lines or disagrees:
            return False
        self._known[shown] = factors
        return True

    def values(self) -> Vector:
        return np.nan_to_num(self._known, nan=1.0)


_NO_KEYS: Indices = np.zeros(0, np.int64)


def _hidden_keys(layer: Layer) -> Indices:
    return layer.hidden.keys if layer.hidden else _NO_KEYS


def _not_empty(layers: Iterable[Layer]) -> Layers:
    return [layer for layer in layers if not layer.block.is_known_empty]


def fingerprint(layers: Iterable[Layer]) -> list[object]:
    """Equal for two matrices that are the same blocks seen in the same way."""
    return [
        (
            layer.block.identity,
            _as_bytes(layer.rows),
            _as_bytes(layer.columns),
            layer.hidden and layer.hidden.keys.tobytes(),
        )
        for layer in _not_empty(layers)
    ]


def _as_bytes(scale: Scale | None) -> tuple[bytes, bytes] | None:
    return (scale.multiplier.tobytes(), scale.divisor.tobytes()) if scale else None
