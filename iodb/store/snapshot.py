"""Reads an attached database, which cannot change meanwhile."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from iodb.errors import unknown
from iodb.maths.arrays import Array, Cells, Indices, Mask, Vector, dense
from iodb.model.catalogue import ALL, find
from iodb.model.labels import Line, Member, Structure
from iodb.model.layers import Block, Layer, Layers, Matrices
from iodb.model.table import Pair, ShockRow
from iodb.store.read_only import Parameters, run_read_only
from iodb.store.to_numpy import Axes, CellReader

_BATCH_ROWS = 200_000  # of a result that is streamed: a few megabytes at a time


class Snapshot:
    """What a `Writer` needs is read from `store.`, since the catalog that keeps results in memory lacks it."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, revision: str, cache: dict[str, Any]) -> None:
        self._connection = connection
        self.revision = revision
        self.cache = cache  # outlives the snapshot, until another writer changes the file
        self._reader = CellReader(connection)
        self._layers_of: dict[str, list[tuple[Any, ...]]] = {}  # a Writer clears it whenever it changes a layer

    def _rows(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, parameters).fetchall()

    def _value(self, sql: str) -> Any:
        """The result of a query that gives one row of one column."""
        [(value,)] = self._rows(sql)
        return value

    def query(self, sql: str, parameters: Parameters = None) -> pd.DataFrame:
        """Run SQL of iodb's own."""
        return self._connection.execute(sql, parameters).df()

    def stream(self, sql: str, parameters: Sequence[object]) -> pa.RecordBatchReader:
        """For a result too large to hold at once."""
        return self._connection.sql(sql, params=parameters).to_arrow_reader(_BATCH_ROWS)

    def user_query(self, sql: str, parameters: Parameters) -> pd.DataFrame:
        return run_read_only(self._connection, sql, parameters)

    @property
    def structure(self) -> Structure:
        if "structure" not in self.cache:
            lines = self._rows(
                "SELECT region, item, label, origin FROM store.iodb_private.line WHERE id > 0 ORDER BY id"
            )
            found = self._rows("SELECT item, label, unit, name, role, extension FROM store.iodb_private.member")
            members = {(item, label): Member(*facts) for item, label, *facts in found}
            self.cache["structure"] = Structure(map(Line._make, lines), members)
        return self.cache["structure"]

    @property
    def metadata(self) -> dict[str, str]:
        return dict(self._rows("SELECT key, value FROM store.iodb_private.metadata"))

    @property
    def tech_assumption(self) -> str | None:
        return self.metadata.get("tech_assumption")

    @property
    def table_kind(self) -> str:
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
        return [ShockRow(*fields) for _scenario, _position, *fields in found]

    def scenario_named(self, name: object) -> str:
        if name not in self.scenarios:
            raise unknown("scenario", name, self.scenarios)
        return str(name)

    def chosen_scenarios(self, name: str | None) -> list[str]:
        return self.scenarios if name is None else [self.scenario_named(name)]

    def matrix_named(self, name: str) -> str:
        return find(name, self.table_kind).name

    def stored(self) -> set[tuple[str, str]]:
        """Pairs of scenario and result."""
        return set(self._rows("SELECT scenario, name FROM iodb_private.stored"))

    def axes(self, name: str) -> Axes:
        return Axes(self.structure.axes[ALL[name].rows], self.structure.axes[ALL[name].columns])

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
                self._reader.scale(row_scale, rows),
                self._reader.scale(col_scale, columns),
                self._reader.hidden(mask, rows, columns),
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

    def vector(self, scenario: str, name: str) -> Vector:
        return dense(self.array(scenario, name)).ravel()

    def evaluate(self, name: str, layers: Sequence[Layer]) -> Array:
        """The array that the layers make up. It equals the view `matrices` to the last bit."""
        return self._reader.evaluate(name, self.axes(name), layers)

    def evaluate_window(self, name: str, layers: Sequence[Layer], rows: Indices, columns: Indices) -> Array:
        return self._reader.evaluate_window(self.axes(name), layers, rows, columns)

    def cells(self, name: str, layer: Layer) -> Iterator[Cells]:
        return self._reader.cells(self.axes(name), layer)

    def block_size(self, name: str, block: Block) -> int:
        return self._reader.block_size(self.axes(name), block)

    def filled_columns(self, matrices: Matrices, among: Mask) -> Mask:
        """Which of the columns `among` have a cell in any of these matrices."""
        filled = np.zeros_like(among)
        for name, layers in matrices.items():
            filled |= self._reader.filled_columns(self.axes(name), layers, among)
        return filled

    def summed(self, scenario: str, name: str, groups: Indices, shape: tuple[int, int]) -> Array:
        """A matrix summed by SQL. `groups` gives each line id its position in the result, or -1 to leave it out."""
        return self._reader.summed(scenario, name, groups, shape)

    def weighted_sums(self, scenario: str, name: str, rows: pd.DataFrame, columns: pd.DataFrame) -> pd.DataFrame:
        """`row`, `col`, `value` and `unit` by groups. Each side lists its lines' `id`, `place` and `weight`."""
        return self._reader.weighted_sums(scenario, name, rows, columns)
