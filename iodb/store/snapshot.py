"""Reads an attached database, which cannot change meanwhile."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from iodb import progress
from iodb.catalogue import ALL, find
from iodb.errors import unknown
from iodb.labels import Axis, Line, Member, Structure
from iodb.layers import Block, Layer, Layers, Scale
from iodb.maths.arrays import Array, Cells, Indices, Mask, Vector, dense, from_cells
from iodb.store.statements import Parameters, run_read_only


class Snapshot:
    def __init__(self, connection: duckdb.DuckDBPyConnection, revision: str, cache: dict[str, Any]) -> None:
        self._connection = connection
        self.revision = revision
        self.cache = cache  # outlives the snapshot, until another writer changes the file

    def _rows(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, parameters).fetchall()

    def query(self, sql: str, parameters: Parameters = None) -> pd.DataFrame:
        """Run SQL of iodb's own."""
        return self._connection.execute(sql, parameters).df()

    def user_query(self, sql: str, parameters: Parameters) -> pd.DataFrame:
        return run_read_only(self._connection, sql, parameters)

    @property
    def structure(self) -> Structure:
        if "structure" not in self.cache:
            lines = self._rows("SELECT region, item, label, origin FROM iodb_private.line WHERE id > 0 ORDER BY id")
            members = self._rows("SELECT item, label, unit, name, role, extension FROM iodb_private.member")
            self.cache["structure"] = Structure(map(Line._make, lines), {m[:2]: Member(*m[2:]) for m in members})
        return self.cache["structure"]

    @property
    def metadata(self) -> dict[str, str]:
        return dict(self._rows("SELECT key, value FROM iodb_private.metadata"))

    @property
    def tech_assumption(self) -> str | None:
        return self.metadata.get("tech_assumption")

    @property
    def scenarios(self) -> list[str]:
        return [name for (name,) in self._rows("SELECT name FROM iodb_private.scenario ORDER BY position")]

    def scenario_named(self, name: object) -> str:
        if name not in self.scenarios:
            raise unknown("scenario", name, self.scenarios)
        return str(name)

    def chosen_scenarios(self, name: str | None) -> list[str]:
        return self.scenarios if name is None else [self.scenario_named(name)]

    def matrix_named(self, name: str) -> str:
        return find(name, self.tech_assumption).name

    def stored(self) -> set[tuple[str, str]]:
        """Pairs of scenario and result."""
        return set(self._rows("SELECT scenario, name FROM iodb_private.stored"))

    def axes(self, name: str) -> tuple[Axis, Axis]:
        return self.structure.axes[ALL[name].rows], self.structure.axes[ALL[name].columns]

    def layers(self, scenario: str, name: str) -> Layers:
        rows, columns = self.axes(name)
        found = self._rows(
            "SELECT row_item, col_item, block, block_size, row_scale, col_scale FROM iodb_private.layer"
            " WHERE scenario = ? AND matrix = ? ORDER BY block",
            scenario,
            name,
        )
        return [
            Layer(Block(row_item, col_item, None, block, size), self._scale(by_row, rows), self._scale(by_col, columns))
            for row_item, col_item, block, size, by_row, by_col in found
        ]

    def array(self, scenario: str, name: str) -> Array:
        """A stored matrix over its whole axes. A part, such as U, is zero outside its own sets."""
        return self.evaluate(name, self.layers(scenario, name))

    def vector(self, scenario: str, name: str) -> Vector:
        return dense(self.array(scenario, name)).ravel()

    def evaluate(self, name: str, layers: Sequence[Layer]) -> Array:
        """The array that stored blocks give under their scales. It equals the view `matrices` to the last bit."""
        rows, columns = self.axes(name)
        size = sum(layer.block.size for layer in layers)
        with progress.task(f"Reading {name}", size) as advance:

            def batches() -> Iterator[Cells]:
                for layer in layers:
                    for cells in self._cells(layer, rows, columns):
                        advance(len(cells[2]))
                        yield cells

            return from_cells((len(rows), len(columns)), batches(), size)

    def filled_columns(self, scenario: str, names: Iterable[str], among: Mask) -> Mask:
        """Which of the nodes `among` have a cell in their column of any of these matrices."""
        filled = np.zeros_like(among)
        for name in names if among.any() else ():
            rows, columns = self.axes(name)
            for layer in self.layers(scenario, name):
                shown = among & (layer.columns.multiplier != 0) if layer.columns else among
                for _, column, _ in self._cells(layer, rows, columns, np.flatnonzero(shown)):
                    filled[column] = True
        return filled

    def _scale(self, scale: int, axis: Axis) -> Scale | None:
        if not scale:
            return None
        sql = "SELECT line_id, multiplier, divisor FROM iodb_private.scale WHERE scale = ?"
        found = self._connection.execute(sql, [scale]).fetchnumpy()
        multiplier, divisor = np.ones((2, len(axis)))
        positions = np.asarray(found["line_id"]) - axis.first_id
        multiplier[positions], divisor[positions] = found["multiplier"], found["divisor"]
        return Scale(multiplier, divisor, scale)

    def _cells(self, layer: Layer, rows: Axis, columns: Axis, only_columns: Indices | None = None) -> Iterator[Cells]:
        sql = f"SELECT row_id, col_id, value FROM iodb_private.cell WHERE block = {layer.block.id:d}"
        if only_columns is not None:
            sql += f" AND col_id IN (SELECT unnest({(only_columns + columns.first_id).tolist()}::INTEGER[]))"
        with self._connection.sql(sql).to_arrow_reader() as batches:
            for batch in batches:
                row, column, value = (field.to_numpy() for field in batch.columns)
                row, column = row - rows.first_id, column - columns.first_id
                for scale, line in ((layer.columns, column), (layer.rows, row)):
                    if scale:
                        value = value * scale.multiplier.take(line) / scale.divisor.take(line)
                shown = slice(None) if value.all() else value != 0
                yield row[shown], column[shown], value[shown]
