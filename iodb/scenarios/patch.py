"""Changes cells of a stored matrix without copying the others."""

from collections.abc import Sequence
from enum import Enum, auto
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from iodb.engine import systems
from iodb.maths.arrays import Array, Dense, Indices, Vector, bands, cell_keys, cells_of, count_nonzero, values_at
from iodb.model.layers import Layer, Layers, Scale, patched, scaled, times
from iodb.readers.inputs.shocks import ABSOLUTE, PERCENTAGE, UPDATE
from iodb.scenarios.changes import MIX, Change, Rectangle
from iodb.store.snapshot import Snapshot

ROUNDING = 1e-15  # a cell that moves by a smaller share has not changed


class _Whole(Enum):
    ROWS = auto()
    COLUMNS = auto()


class _Factors(NamedTuple):
    """What the cells between two sets are multiplied by."""

    by_row: Vector
    by_column: Vector


class Editor:
    """A percentage on whole rows or columns becomes a scale. Any other cell that changes goes into a patch.

    The cells of the patch are known from the start. Their values are followed through all changes, the scales too.
    """

    def __init__(
        self, snapshot: Snapshot, name: str, layers: Layers, changes: Sequence[Change], output: Vector
    ) -> None:
        self._snapshot = snapshot
        self._name = name
        self._layers = layers
        self._output = output
        self._axes = snapshot.axes(name)
        self._factors: dict[tuple[str, str], _Factors] = {}  # by the sets of rows and of columns
        self._keys = self._keys_of_patch(changes)
        self._rows, self._columns = cells_of(self._keys)
        self._old = self._read_patch()
        self._values = self._old.copy()

    def apply(self, change: Change, piece: Rectangle) -> bool:
        """Whether any cell changed."""
        whole = self._whole_lines(change, piece)
        if whole is not None:
            return self._scale(piece, whole, 1 + float(change.value))
        at = np.searchsorted(self._keys, _keys(piece))
        old = self._values[at].reshape(len(piece.rows), len(piece.columns))
        new = self._changed(old, change, piece)
        self._values[at] = new.ravel()
        return bool((abs(new - old) > ROUNDING * abs(old)).any())

    def layers(self) -> Layers:
        """The matrix after the changes. A cell that the scales alone get right is left out of the patch."""
        layers = [new for layer in self._layers for new in self._scaled(layer)]
        by_scales = self._old.copy()
        for (row_item, col_item), factors in self._factors.items():
            inside = self._axes.rows.mask(row_item)[self._rows] & self._axes.columns.mask(col_item)[self._columns]
            by_scales[inside] *= factors.by_row[self._rows[inside]] * factors.by_column[self._columns[inside]]
        differs = abs(self._values - by_scales) > ROUNDING * abs(by_scales)
        cells = self._rows[differs], self._columns[differs], self._values[differs]
        return patched(layers, self._name, self._snapshot.structure, cells, by_scales[differs])

    def _keys_of_patch(self, changes: Sequence[Change]) -> Indices:
        keys = [
            _keys(piece)
            for change in changes
            for piece in change.rectangles
            if piece.matrix == self._name and self._whole_lines(change, piece) is None
        ]
        return np.unique(np.concatenate([np.zeros(0, np.int64), *keys]))

    def _read_patch(self) -> Vector:
        """Its values before the changes, read a band of rows at a time."""
        values = np.empty(len(self._keys))
        distinct_rows = np.unique(self._rows)
        all_columns = np.arange(len(self._axes.columns))
        for band in bands(len(distinct_rows)):
            rows = distinct_rows[band]
            at = slice(*np.searchsorted(self._rows, [rows[0], rows[-1] + 1]))  # the cells are sorted by row
            values[at] = values_at(
                self._base(rows, all_columns), np.searchsorted(rows, self._rows[at]), self._columns[at]
            )
        return values

    def _base(self, rows: Indices, columns: Indices) -> Array:
        if self._name == "z":  # it is in memory for the solve anyway
            return systems.coefficients_of(self._snapshot, self._layers, self._output).rows(rows)[:, columns]
        return self._snapshot.evaluate_window(self._name, self._layers, rows, columns)

    def _changed(self, old: Dense, change: Change, piece: Rectangle) -> Dense:
        if change.type == PERCENTAGE:
            return old * (1 + change.value)
        if change.type == UPDATE:
            return np.full(old.shape, change.value)
        if change.type == MIX:
            return np.outer(change.value, old.sum(axis=0))
        if change.type == ABSOLUTE and piece.divisors is not None:  # a flow, to be added to coefficients
            output = self._output[piece.divisors]
            return old + change.value / (output[:, None] if self._name == "d" else output)
        return old + change.value

    def _whole_lines(self, change: Change, piece: Rectangle) -> _Whole | None:
        """Whether this is a percentage on whole rows or whole columns of its pair of sets."""
        if change.type != PERCENTAGE:
            return None
        if len(piece.columns) == len(self._axes.columns.by_item[piece.col_item]):
            return _Whole.ROWS
        if len(piece.rows) == len(self._axes.rows.by_item[piece.row_item]):
            return _Whole.COLUMNS
        return None

    def _scale(self, piece: Rectangle, whole: _Whole, factor: float) -> bool:
        unscaled = _Factors(np.ones(len(self._axes.rows)), np.ones(len(self._axes.columns)))
        factors = self._factors.setdefault((piece.row_item, piece.col_item), unscaled)
        in_patch = np.isin(self._rows, piece.rows) & np.isin(self._columns, piece.columns)
        has_cells = self._values[in_patch].any() or self._has_more_cells(
            piece, factors, than=int(np.count_nonzero(self._old[in_patch]))
        )
        if whole is _Whole.ROWS:
            factors.by_row[piece.rows] *= factor
        else:
            factors.by_column[piece.columns] *= factor
        self._values[in_patch] *= factor
        return bool(has_cells and factor != 1)

    def _has_more_cells(self, piece: Rectangle, factors: _Factors, than: int) -> bool:
        """Counts the base's cells that no scale has zeroed. Of z, which is large, it reads no more than it must."""
        rows = piece.rows[factors.by_row[piece.rows] != 0]
        columns = piece.columns[factors.by_column[piece.columns] != 0]
        height = None if self._name == "z" else max(len(rows), 1)
        counts = (count_nonzero(self._base(rows[band], columns)) for band in bands(len(rows), height))
        return any(so_far > than for so_far in accumulate(counts))

    def _scaled(self, layer: Layer) -> Layers:
        factors = self._factors.get((layer.block.row_item, layer.block.col_item))
        if factors is None:
            return [layer]
        return scaled([layer], rows=_as_scale(factors.by_row), columns=_as_scale(factors.by_column))


def _as_scale(factors: Vector) -> Scale | None:
    """None if they change nothing, so that a stored scale stays shared."""
    return times(factors) if (factors != 1).any() else None


def _keys(piece: Rectangle) -> Indices:
    return cell_keys(piece.rows[:, None], piece.columns[None, :]).ravel()
