"""Changes cells of a stored matrix without copying the others."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from iodb.engine import systems
from iodb.maths.arrays import Array, Indices, Vector, bands, cell_keys, cells_of, count_nonzero, values_at
from iodb.model.layers import Layers, patched, scaled, times
from iodb.readers.inputs.shocks import ABSOLUTE, PERCENTAGE, TYPES, UPDATE
from iodb.scenarios.targets import Change, Rectangle
from iodb.store.snapshot import Snapshot

ROUNDING = 1e-15


class Editor:
    """A percentage on whole rows or columns becomes a scale. Any other cell that changes goes into a patch."""

    def __init__(
        self, snapshot: Snapshot, name: str, layers: Layers, changes: Sequence[Change], output: Vector
    ) -> None:
        self._structure, self._name, self._layers, self._output = snapshot.structure, name, layers, output
        self._axes = snapshot.axes(name)
        self._snapshot = snapshot
        self._factors: dict[tuple[str, str], tuple[Vector, Vector]] = {}
        singled = [
            _keys(piece)
            for change in changes
            for piece in change.rectangles
            if piece.matrix == name and self._whole_side(change, piece) is None
        ]
        self._keys = np.unique(np.concatenate([np.zeros(0, np.int64), *singled]))
        self._rows, self._columns = cells_of(self._keys)
        self._old, distinct = np.empty(len(self._keys)), np.unique(self._rows)
        for own in (distinct[band] for band in bands(len(distinct))):
            at = slice(*np.searchsorted(self._rows, [own[0], own[-1] + 1]))
            self._old[at] = values_at(
                self._base(own, np.arange(len(self._axes[1]))), np.searchsorted(own, self._rows[at]), self._columns[at]
            )
        self._values = self._old.copy()

    def apply(self, change: Change, piece: Rectangle) -> bool:
        """Whether any cell changed."""
        side = self._whole_side(change, piece)
        if side is not None:
            return self._scale(piece, side, 1 + float(change.value))
        at = np.searchsorted(self._keys, _keys(piece))
        old = self._values[at].reshape(len(piece.rows), len(piece.columns))
        if change.type == PERCENTAGE:
            new = old * (1 + change.value)
        elif change.type == UPDATE:
            new = np.full(old.shape, change.value)
        elif change.type in TYPES:
            output: Vector | int = 1
            if change.type == ABSOLUTE and self._name.islower():
                output = self._output[piece.rows, None] if self._name == "d" else self._output[piece.columns]
            new = old + change.value / output
        else:
            new = np.outer(change.value, old.sum(axis=0))
        self._values[at] = new.ravel()
        return bool((abs(new - old) > ROUNDING * abs(old)).any())

    def layers(self) -> Layers:
        layers, expected = [], self._old.copy()
        for layer in self._layers:
            factors = self._factors.get((layer.block.row_item, layer.block.col_item), (np.ones(1), np.ones(1)))
            down, along = (times(own) if (own != 1).any() else None for own in factors)  # keeps a stored scale shared
            layers += scaled([layer], rows=down, columns=along)
        for (row_item, col_item), (by_row, by_column) in self._factors.items():
            inside = self._axes[0].mask(row_item)[self._rows] & self._axes[1].mask(col_item)[self._columns]
            expected[inside] *= by_row[self._rows[inside]] * by_column[self._columns[inside]]
        changed = abs(self._values - expected) > ROUNDING * abs(expected)
        cells = self._rows[changed], self._columns[changed], self._values[changed]
        return patched(layers, self._name, self._structure, cells, expected[changed])

    def _base(self, rows: Indices, columns: Indices) -> Array:
        if self._name == "z":  # it is in memory for the solve anyway
            return systems.coefficients_of(self._snapshot, self._layers, self._output).rows(rows)[:, columns]
        return self._snapshot.evaluate_window(self._name, self._layers, rows, columns)

    def _whole_side(self, change: Change, piece: Rectangle) -> int | None:
        """0 for a percentage on whole rows of its pair of sets, and 1 for one on whole columns."""
        if change.type == PERCENTAGE and len(piece.columns) == len(self._axes[1].by_item[piece.col_item]):
            return 0
        if change.type == PERCENTAGE and len(piece.rows) == len(self._axes[0].by_item[piece.row_item]):
            return 1
        return None

    def _scale(self, piece: Rectangle, side: int, factor: float) -> bool:
        factors = self._factors.setdefault(
            (piece.row_item, piece.col_item), (np.ones(len(self._axes[0])), np.ones(len(self._axes[1])))
        )
        inside = np.isin(self._rows, piece.rows) & np.isin(self._columns, piece.columns)
        rows, columns = piece.rows[factors[0][piece.rows] != 0], piece.columns[factors[1][piece.columns] != 0]
        counts = accumulate(
            count_nonzero(self._base(rows[band], columns))
            for band in bands(len(rows), None if self._name == "z" else len(rows) or 1)
        )
        patched_cells = np.count_nonzero(self._old[inside])
        has_cells = self._values[inside].any() or any(count > patched_cells for count in counts)
        factors[side][(piece.rows, piece.columns)[side]] *= factor
        self._values[inside] *= factor
        return bool(has_cells and factor != 1)


def _keys(piece: Rectangle) -> Indices:
    return cell_keys(piece.rows[:, None], piece.columns[None, :]).ravel()
