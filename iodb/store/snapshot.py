"""Reads an attached database, which cannot change meanwhile."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from iodb.errors import unknown
from iodb.maths.arrays import (
    SMALL_CELLS,
    Array,
    Cells,
    Indices,
    Mask,
    Vector,
    count_nonzero,
    dense,
    from_cells,
    nonzero_cells,
    take,
)
from iodb.model.catalogue import ALL, find
from iodb.model.labels import Axis, Line, Member, Structure
from iodb.model.layers import Block, Hidden, Layer, Layers, Matrices, Scale
from iodb.model.table import Pair, ShockRow
from iodb.store.read_only import Parameters, run_read_only
from iodb.store.schema import entries_sql
from iodb.support import progress

Stored = TypeVar("Stored")

RECENT_IDS = 200  # with the next figure, this keeps what a call remembers to some tens of megabytes
FEW_CELLS = 10_000


class Snapshot:
    """What a `Writer` needs is read from `store.`, since the catalog that keeps results in memory lacks it."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, revision: str, cache: dict[str, Any]) -> None:
        self._connection = connection
        self.revision = revision
        self.cache = cache  # outlives the snapshot, until another writer changes the file
        self._recent: dict[int, Any] = {}
        self._layers_of: dict[str, list[tuple[Any, ...]]] = {}  # a Writer clears it whenever it changes a layer

    def _unchanging(self, stored_id: int, read: Callable[[], Stored]) -> Stored:
        """A scale, a mask or a small block. One call meets the same ones again and again, and they never change."""
        if stored_id not in self._recent:
            if len(self._recent) >= RECENT_IDS:
                self._recent.clear()
            self._recent[stored_id] = read()
        return self._recent[stored_id]

    def _rows(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, parameters).fetchall()

    def query(self, sql: str, parameters: Parameters = None) -> pd.DataFrame:
        """Run SQL of iodb's own."""
        return self._connection.execute(sql, parameters).df()

    def stream(self, sql: str, parameters: Sequence[object]) -> pa.RecordBatchReader:
        """For a result too large to hold at once."""
        return self._connection.sql(sql, params=parameters).to_arrow_reader(200_000)

    def user_query(self, sql: str, parameters: Parameters) -> pd.DataFrame:
        return run_read_only(self._connection, sql, parameters)

    @property
    def structure(self) -> Structure:
        if "structure" not in self.cache:
            lines = self._rows(
                "SELECT region, item, label, origin FROM store.iodb_private.line WHERE id > 0 ORDER BY id"
            )
            members = self._rows("SELECT item, label, unit, name, role, extension FROM store.iodb_private.member")
            self.cache["structure"] = Structure(map(Line._make, lines), {m[:2]: Member(*m[2:]) for m in members})
        return self.cache["structure"]

    @property
    def metadata(self) -> dict[str, str]:
        return dict(self._rows("SELECT key, value FROM store.iodb_private.metadata"))

    @property
    def tech_assumption(self) -> str | None:
        return self.metadata.get("tech_assumption")

    @property
    def variety(self) -> str:
        """What decides which matrices there are."""
        return self.tech_assumption or self.structure.table_type

    @property
    def scenarios(self) -> list[str]:
        return list(self.bases)

    @property
    def bases(self) -> dict[str, str]:
        """Each scenario, in order, with the one that it was made from."""
        return dict(self._rows("SELECT name, base FROM iodb_private.scenario ORDER BY position"))

    def published_output(self, scenario: str) -> dict[Line, float]:
        found = self._rows("SELECT line_id, output FROM iodb_private.published WHERE scenario = ?", scenario)
        return {self.structure.lines[number]: output for number, output in found}

    @property
    def history(self) -> list[tuple[Any, ...]]:
        return self._rows("FROM iodb_private.history ORDER BY step")

    @property
    def concordances(self) -> dict[str, list[Pair]]:
        found: dict[str, list[Pair]] = {}
        for name, *pair in self._rows("FROM iodb_private.concordance"):
            found.setdefault(name, []).append(Pair(*pair))
        return found

    def root_of(self, scenario: str) -> str:
        """The scenario at the start of this one's chain of bases."""
        bases = self.bases
        while bases[scenario]:
            scenario = bases[scenario]
        return scenario

    def shocks(self, scenario: str) -> list[ShockRow]:
        found = self._rows("FROM iodb_private.shock WHERE scenario = ? ORDER BY position", scenario)
        return [ShockRow(*row[2:]) for row in found]

    def scenario_named(self, name: object) -> str:
        if name not in self.scenarios:
            raise unknown("scenario", name, self.scenarios)
        return str(name)

    def chosen_scenarios(self, name: str | None) -> list[str]:
        return self.scenarios if name is None else [self.scenario_named(name)]

    def matrix_named(self, name: str) -> str:
        return find(name, self.variety).name

    def stored(self) -> set[tuple[str, str]]:
        """Pairs of scenario and result."""
        return set(self._rows("SELECT scenario, name FROM iodb_private.stored"))

    def axes(self, name: str) -> tuple[Axis, Axis]:
        return self.structure.axes[ALL[name].rows], self.structure.axes[ALL[name].columns]

    def layers(self, scenario: str, name: str) -> Layers:
        rows, columns = self.axes(name)
        if not len(rows) or not len(columns):
            return []
        if scenario not in self._layers_of:
            self._layers_of[scenario] = self._rows(
                "SELECT matrix, row_item, col_item, block, block_size, row_scale, col_scale, mask"
                " FROM iodb_private.layer WHERE scenario = ? ORDER BY block",
                scenario,
            )
        return [
            Layer(
                Block(row_item, col_item, None, block, size),
                self._scale(row_scale, rows),
                self._scale(col_scale, columns),
                self._hidden(mask, rows, columns),
            )
            for matrix, row_item, col_item, block, size, row_scale, col_scale, mask in self._layers_of[scenario]
            if matrix == name
        ]

    def matrices(self, scenario: str, names: Iterable[str]) -> Matrices:
        return {name: self.layers(scenario, name) for name in names}

    def array(self, scenario: str, name: str) -> Array:
        """A stored matrix over its whole axes. A part, such as U, is zero outside its own sets."""
        return self.evaluate(name, self.layers(scenario, name))

    def window(self, scenario: str, name: str, rows: Indices, columns: Indices) -> Array:
        """Some rows and columns of a stored matrix. No other cell is read."""
        layers, axes = self.layers(scenario, name), self.axes(name)
        if all(np.array_equal(own, np.arange(len(axis))) for own, axis in zip((rows, columns), axes, strict=True)):
            return self.evaluate(name, layers)
        return self.evaluate_window(name, layers, rows, columns)

    def evaluate_window(self, name: str, layers: Sequence[Layer], rows: Indices, columns: Indices) -> Array:
        down, along = (np.full(len(axis), -1, np.int32) for axis in self.axes(name))
        down[rows], along[columns] = np.arange(len(rows)), np.arange(len(columns))
        most = min(sum(self.block_size(name, layer.block) for layer in layers), len(rows) * len(columns))
        cells = (
            (down[row], along[column], value)
            for layer in layers
            for row, column, value in self.cells(name, layer, along >= 0, down >= 0)
        )
        if most < len(rows) * len(columns) or most <= SMALL_CELLS:
            return from_cells((len(rows), len(columns)), cells, most)
        found = list(cells)  # only counting them tells whether they are dense
        return from_cells((len(rows), len(columns)), found, sum(len(own[2]) for own in found))

    def vector(self, scenario: str, name: str) -> Vector:
        return dense(self.array(scenario, name)).ravel()

    def evaluate(self, name: str, layers: Sequence[Layer]) -> Array:
        """The array that the layers make up. It equals the view `matrices` to the last bit."""
        rows, columns = self.axes(name)
        if len(layers) == len(rows.by_item) * len(columns.by_item) > 0:
            whole = layers[0].block.values
            if whole is not None and all(
                layer == Layer(layer.block) and layer.block.values is whole for layer in layers
            ):
                return whole
        size = sum(self.block_size(name, layer.block) for layer in layers)
        with progress.task(f"Reading {name}", size) as advance:

            def batches() -> Iterator[Cells]:
                for layer in layers:
                    for cells in self.cells(name, layer):
                        advance(len(cells[2]))
                        yield cells

            return from_cells((len(rows), len(columns)), batches(), size)

    def filled_columns(self, matrices: Matrices, among: Mask) -> Mask:
        """Which of the nodes `among` have a cell in their column of any of these matrices."""
        filled = np.zeros_like(among)
        for name, layers in matrices.items():
            for layer in layers:
                shown = among & (layer.columns.multiplier != 0) if layer.columns else among
                if layer.block.id is not None and layer.block.size > SMALL_CELLS and shown.any():
                    shown = shown & ~self._empty_columns(name, layer.block)
                for _, column, _ in self.cells(name, layer, shown) if shown.any() else ():
                    filled[column] = True
        return filled

    def _empty_columns(self, name: str, block: Block) -> Mask:
        found, axis = (
            self._rows("SELECT col_id FROM iodb_private.empty_column WHERE block = ?", block.id),
            self.axes(name)[1],
        )
        return np.isin(np.arange(len(axis)) + axis.first_id, found)

    def cells(
        self, name: str, layer: Layer, only_columns: Mask | None = None, only_rows: Mask | None = None
    ) -> Iterator[Cells]:
        for row, column, value in self._block_cells(name, layer.block, (only_rows, only_columns)):
            for scale, line in ((layer.columns, column), (layer.rows, row)):
                if scale:
                    value = value * scale.multiplier.take(line) / scale.divisor.take(line)
            if layer.hidden:
                value = np.where(layer.hidden.covers(row, column), 0, value)
            shown = slice(None) if value.all() else value != 0
            yield row[shown], column[shown], value[shown]

    def block_size(self, name: str, block: Block) -> int:
        if block.id is not None:
            return block.size
        rows, columns = self.axes(name)
        return count_nonzero(take(block.values, rows.by_item[block.row_item], columns.by_item[block.col_item]))

    def summed(self, scenario: str, name: str, groups: Indices, shape: tuple[int, int]) -> Array:
        """A matrix summed by SQL. `groups` gives each line id its position in the result, or -1 to leave it out."""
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
        """`row`, `col`, `value` and `unit` by groups. Each side lists its lines' `id`, `place` and `weight`."""
        sides = {"row_groups": rows, "col_groups": columns}
        for side, lines in sides.items():
            self._connection.register(side, lines)
        found = self.query(
            "SELECT r.place AS row, c.place AS col, sum(e.value * r.weight * c.weight) AS value,"
            f" any_value(e.unit) AS unit FROM {entries_sql()} e"
            " JOIN row_groups r ON r.id = e.row_id JOIN col_groups c ON c.id = e.col_id"
            " WHERE e.scenario = ? AND e.matrix = ? GROUP BY ALL ORDER BY row, col",
            [scenario, name],
        )
        for side in sides:
            self._connection.unregister(side)
        return found

    def _scale(self, scale: int, axis: Axis) -> Scale | None:
        return self._unchanging(scale, lambda: self._read_scale(scale, axis)) if scale else None

    def _read_scale(self, scale: int, axis: Axis) -> Scale:
        sql = "SELECT line_id, multiplier, divisor FROM iodb_private.scale WHERE scale = ?"
        found = self._connection.execute(sql, [scale]).fetchnumpy()
        multiplier, divisor = np.ones((2, len(axis)))
        positions = np.asarray(found["line_id"]) - axis.first_id
        multiplier[positions], divisor[positions] = found["multiplier"], found["divisor"]
        return Scale(multiplier, divisor, scale)

    def _hidden(self, mask: int, rows: Axis, columns: Axis) -> Hidden | None:
        return self._unchanging(mask, lambda: self._read_hidden(mask, rows, columns)) if mask else None

    def _read_hidden(self, mask: int, rows: Axis, columns: Axis) -> Hidden:
        found = self._connection.execute("FROM iodb_private.hidden WHERE mask = ?", [mask]).fetchnumpy()
        return Hidden(np.asarray(found["row_id"]) - rows.first_id, np.asarray(found["col_id"]) - columns.first_id, mask)

    def _block_cells(self, name: str, block: Block, only: tuple[Mask | None, Mask | None]) -> Iterator[Cells]:
        if block.id is None or block.size > FEW_CELLS:
            yield from self._read_cells(name, block, only)
            return
        for row, column, value in self._unchanging(block.id, lambda: list(self._read_cells(name, block, (None, None)))):
            wanted = np.ones(len(value), bool)
            for mask, line in zip(only, (row, column), strict=True):
                if mask is not None:
                    wanted &= mask[line]
            yield row[wanted], column[wanted], value[wanted]

    def _read_cells(self, name: str, block: Block, only: tuple[Mask | None, Mask | None]) -> Iterator[Cells]:
        rows, columns = axes = self.axes(name)
        chosen, sql = [], f"SELECT row_id, col_id, value FROM iodb_private.cell WHERE block = {block.id or 0:d}"
        for axis, item, mask, key in zip(
            axes, (block.row_item, block.col_item), only, ("row_id", "col_id"), strict=True
        ):
            own = axis.by_item[item]
            chosen.append(own if mask is None else own[mask[own]])
            if not len(chosen[-1]):
                return
            if len(chosen[-1]) < len(own):  # the range lets DuckDB skip most of the block
                ids = chosen[-1] + axis.first_id
                sql += (
                    f" AND {key} BETWEEN {ids[0]} AND {ids[-1]} AND {key} IN (SELECT unnest({ids.tolist()}::INTEGER[]))"
                )
        if block.id is None:
            yield from nonzero_cells(block.values, chosen[0], chosen[1])
            return
        with self._connection.sql(sql).to_arrow_reader() as batches:
            for batch in batches:
                row, column, value = (field.to_numpy() for field in batch.columns)
                yield row - rows.first_id, column - columns.first_id, value
