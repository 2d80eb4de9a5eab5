"""Pulls the cells of a matrix's layers into numpy, through their scales and masks: whole, in part, or summed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from iodb.maths.arrays import SMALL_CELLS, Array, Cells, Indices, Mask, count_nonzero, from_cells, nonzero_cells, take
from iodb.model.labels import Axis
from iodb.model.layers import Block, Hidden, Layer, Scale
from iodb.store.schema import entries_sql
from iodb.support import progress

Stored = TypeVar("Stored")

NO_ID = 0  # what a stored layer has in place of a scale or a mask that it lacks

# A call remembers so many scales, masks and blocks, and only blocks of so few cells: some tens of megabytes in all.
RECENT_IDS = 200
FEW_CELLS = 10_000


class Axes(NamedTuple):
    """The two sides of a matrix."""

    rows: Axis
    columns: Axis


class CellReader:
    """It lives for one call, and remembers the small things that it has read."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self._recent: dict[int, Any] = {}

    def evaluate(self, name: str, axes: Axes, layers: Sequence[Layer]) -> Array:
        """The array that the layers make up."""
        whole = _array_behind(axes, layers)
        if whole is not None:
            return whole
        size = sum(self.block_size(axes, layer.block) for layer in layers)
        with progress.task(f"Reading {name}", size) as advance:

            def batches() -> Iterator[Cells]:
                for layer in layers:
                    for row, column, value in self.cells(axes, layer):
                        advance(len(value))
                        yield row, column, value

            return from_cells((len(axes.rows), len(axes.columns)), batches(), size)

    def evaluate_window(self, axes: Axes, layers: Sequence[Layer], rows: Indices, columns: Indices) -> Array:
        """Some rows and columns of that array."""
        down, along = (np.full(len(axis), -1, np.int32) for axis in axes)  # each line's place in the window
        down[rows], along[columns] = np.arange(len(rows)), np.arange(len(columns))
        most = min(sum(self.block_size(axes, layer.block) for layer in layers), len(rows) * len(columns))
        cells = (
            (down[row], along[column], value)
            for layer in layers
            for row, column, value in self.cells(axes, layer, only_rows=down >= 0, only_columns=along >= 0)
        )
        if most < len(rows) * len(columns) or most <= SMALL_CELLS:
            return from_cells((len(rows), len(columns)), cells, most)
        found = list(cells)  # only counting them tells whether they are dense
        return from_cells((len(rows), len(columns)), found, sum(len(values) for _, _, values in found))

    def cells(
        self, axes: Axes, layer: Layer, *, only_rows: Mask | None = None, only_columns: Mask | None = None
    ) -> Iterator[Cells]:
        """The non-zero cells that a layer shows, in batches."""
        for row, column, value in self._block_cells(axes, layer.block, only_rows, only_columns):
            for scale, line in ((layer.columns, column), (layer.rows, row)):
                if scale:
                    value = value * scale.multiplier.take(line) / scale.divisor.take(line)
            if layer.hidden:
                value = np.where(layer.hidden.covers(row, column), 0, value)
            shown = slice(None) if value.all() else value != 0  # a slice copies nothing
            yield row[shown], column[shown], value[shown]

    def filled_columns(self, axes: Axes, layers: Sequence[Layer], among: Mask) -> Mask:
        """Which of the columns `among` have a cell in any of the layers."""
        filled = np.zeros_like(among)
        for layer in layers:
            shown = among
            if layer.columns:
                shown = shown & (layer.columns.multiplier != 0)
            if layer.block.id is not None and layer.block.size > SMALL_CELLS and shown.any():
                shown = shown & ~self._empty_columns(axes.columns, layer.block)
            if shown.any():
                for _, column, _ in self.cells(axes, layer, only_columns=shown):
                    filled[column] = True
        return filled

    def block_size(self, axes: Axes, block: Block) -> int:
        if block.id is not None:
            return block.size
        rows, columns = axes
        return count_nonzero(take(block.values, rows.by_item[block.row_item], columns.by_item[block.col_item]))

    def summed(self, scenario: str, name: str, groups: Indices, shape: tuple[int, int]) -> Array:
        if 0 in shape:
            return np.zeros(shape)
        self._connection.register("grouped", pa.table({"id": np.arange(len(groups), dtype=np.int32), "place": groups}))
        found = self._connection.execute(
            f"SELECT r.place AS i, c.place AS j, sum(e.value) AS total FROM {entries_sql()} e"
            " JOIN grouped r ON r.id = e.row_id JOIN grouped c ON c.id = e.col_id"
            " WHERE e.scenario = ? AND e.matrix = ? AND r.place >= 0 GROUP BY ALL",
            [scenario, name],
        ).fetchnumpy()
        self._connection.unregister("grouped")
        rows, columns, totals = (np.asarray(found[key]) for key in ("i", "j", "total"))
        return from_cells(shape, [(rows, columns, totals)], len(totals))

    def weighted_sums(self, scenario: str, name: str, rows: pd.DataFrame, columns: pd.DataFrame) -> pd.DataFrame:
        sides = {"row_groups": rows, "col_groups": columns}
        for side, lines in sides.items():
            self._connection.register(side, lines)
        found = self._connection.execute(
            "SELECT r.place AS row, c.place AS col, sum(e.value * r.weight * c.weight) AS value,"
            f" any_value(e.unit) AS unit FROM {entries_sql()} e"
            " JOIN row_groups r ON r.id = e.row_id JOIN col_groups c ON c.id = e.col_id"
            " WHERE e.scenario = ? AND e.matrix = ? GROUP BY ALL ORDER BY row, col",
            [scenario, name],
        ).df()
        for side in sides:
            self._connection.unregister(side)
        return found

    def scale(self, scale: int, axis: Axis) -> Scale | None:
        if scale == NO_ID:
            return None
        return self._remembered(scale, lambda: self._read_scale(scale, axis))

    def hidden(self, mask: int, rows: Axis, columns: Axis) -> Hidden | None:
        if mask == NO_ID:
            return None
        return self._remembered(mask, lambda: self._read_hidden(mask, rows, columns))

    def _remembered(self, stored_id: int, read: Callable[[], Stored]) -> Stored:
        """A scale, a mask or a small block. One call meets the same ones again and again, and they never change."""
        if stored_id not in self._recent:
            if len(self._recent) >= RECENT_IDS:
                self._recent.clear()
            self._recent[stored_id] = read()
        return self._recent[stored_id]

    def _read_scale(self, scale: int, axis: Axis) -> Scale:
        sql = "SELECT line_id, multiplier, divisor FROM iodb_private.scale WHERE scale = ?"
        found = self._connection.execute(sql, [scale]).fetchnumpy()
        multiplier, divisor = np.ones((2, len(axis)))
        positions = np.asarray(found["line_id"]) - axis.first_id
        multiplier[positions], divisor[positions] = found["multiplier"], found["divisor"]
        return Scale(multiplier, divisor, scale)

    def _read_hidden(self, mask: int, rows: Axis, columns: Axis) -> Hidden:
        found = self._connection.execute("FROM iodb_private.hidden WHERE mask = ?", [mask]).fetchnumpy()
        return Hidden(np.asarray(found["row_id"]) - rows.first_id, np.asarray(found["col_id"]) - columns.first_id, mask)

    def _empty_columns(self, axis: Axis, block: Block) -> Mask:
        found = self._connection.execute("SELECT col_id FROM iodb_private.empty_column WHERE block = ?", [block.id])
        return np.isin(np.arange(len(axis)) + axis.first_id, found.fetchall())

    def _block_cells(
        self, axes: Axes, block: Block, only_rows: Mask | None, only_columns: Mask | None
    ) -> Iterator[Cells]:
        if block.id is None or block.size > FEW_CELLS:
            yield from self._read_cells(axes, block, only_rows, only_columns)
            return
        for row, column, value in self._remembered(block.id, lambda: list(self._read_cells(axes, block))):
            wanted = np.ones(len(value), bool)
            if only_rows is not None:
                wanted &= only_rows[row]
            if only_columns is not None:
                wanted &= only_columns[column]
            yield row[wanted], column[wanted], value[wanted]

    def _read_cells(
        self, axes: Axes, block: Block, only_rows: Mask | None = None, only_columns: Mask | None = None
    ) -> Iterator[Cells]:
        all_rows, all_columns = axes.rows.by_item[block.row_item], axes.columns.by_item[block.col_item]
        rows = all_rows if only_rows is None else all_rows[only_rows[all_rows]]
        columns = all_columns if only_columns is None else all_columns[only_columns[all_columns]]
        if not len(rows) or not len(columns):
            return
        if block.id is None:  # not stored yet
            yield from nonzero_cells(block.values, rows, columns)
            return
        sql = f"SELECT row_id, col_id, value FROM iodb_private.cell WHERE block = {block.id:d}"
        if len(rows) < len(all_rows):
            sql += f" AND {_is_among('row_id', rows + axes.rows.first_id)}"
        if len(columns) < len(all_columns):
            sql += f" AND {_is_among('col_id', columns + axes.columns.first_id)}"
        with self._connection.sql(sql).to_arrow_reader() as batches:
            for batch in batches:
                row, column, value = (field.to_numpy() for field in batch.columns)
                yield row - axes.rows.first_id, column - axes.columns.first_id, value


def _array_behind(axes: Axes, layers: Sequence[Layer]) -> Array | None:
    """The array in memory that the layers were cut from, if they still show all of it unchanged."""
    if not layers or len(layers) != len(axes.rows.by_item) * len(axes.columns.by_item):
        return None
    whole = layers[0].block.values
    if whole is not None and all(layer == Layer(layer.block) and layer.block.values is whole for layer in layers):
        return whole
    return None


def _is_among(column: str, ids: Indices) -> str:
    """A condition in SQL. The ids are in order, and their range lets DuckDB skip most of the block."""
    return f"{column} BETWEEN {ids[0]} AND {ids[-1]} AND {column} IN (SELECT unnest({ids.tolist()}::INTEGER[]))"
