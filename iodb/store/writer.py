"""Writes to an attached database, inside one transaction."""

import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple
from datetime import UTC, datetime
from typing import Any, NamedTuple

import duckdb
import numpy as np
import pyarrow as pa

from iodb.maths.arrays import BAND, SMALL_CELLS, Indices, Vector, nonzero_cells
from iodb.model import catalogue
from iodb.model.labels import FACTOR, Axis, Line, Structure
from iodb.model.layers import Block, Hidden, Layer, Layers, Scale, part
from iodb.model.table import Pair, ShockRow, Step
from iodb.store import materialised, schema
from iodb.store.snapshot import Snapshot
from iodb.store.to_numpy import NO_ID
from iodb.support import progress

_CELLS = pa.schema([("row_id", pa.int32()), ("col_id", pa.int32()), ("value", pa.float64())])
_ANALYSES = {catalogue.FOOTPRINTS: ("footprint",), catalogue.METABOLISM: ("physical_cell", "physical_indicator")}
ANALYSIS_TABLES = tuple(table for tables in _ANALYSES.values() for table in tables)
_SCENARIO_COLUMNS = (
    ("scenario", "name"),
    *((table, "scenario") for table in ("stored", "layer", "shock", "published", *ANALYSIS_TABLES)),
)


class PhysicalArray(NamedTuple):
    """The non-zero cells of one array from the analysis of a physical table."""

    kind: str
    structure: str
    matrix: str
    row_ids: Indices
    col_ids: Indices
    values: Vector


def create_tables(connection: duckdb.DuckDBPyConnection, next_id: int = 1) -> None:
    connection.execute(schema.tables_sql())
    connection.execute("INSERT INTO iodb_private.state VALUES (?, '', ?)", [schema.FORMAT_VERSION, next_id])


class Writer(Snapshot):
    def __init__(self, connection: duckdb.DuckDBPyConnection, revision: str, cache: dict[str, Any]) -> None:
        super().__init__(connection, revision, cache)
        self._next_id: int = self._value("SELECT next_id FROM iodb_private.state")
        self._ids: dict[tuple[str, bytes], int] = {}
        self._dropped = False

    def finish(self) -> None:
        """Free what nothing refers to any more, and mark the file as changed."""
        if self._dropped:
            self._connection.execute(
                "DELETE FROM iodb_private.cell WHERE block NOT IN (SELECT block FROM iodb_private.layer);"
                "DELETE FROM iodb_private.empty_column WHERE block NOT IN (SELECT block FROM iodb_private.layer);"
                "DELETE FROM iodb_private.scale"
                " WHERE scale NOT IN (SELECT unnest([row_scale, col_scale]) FROM iodb_private.layer);"
                "DELETE FROM iodb_private.hidden WHERE mask NOT IN (SELECT mask FROM iodb_private.layer)"
            )
        self.revision = uuid.uuid4().hex
        self._rows("UPDATE iodb_private.state SET revision = ?, next_id = ?", self.revision, self._next_id)

    def define(self, structure: Structure, history: Sequence[tuple[Any, ...]]) -> None:
        """Give a new database its sets and lines, and the history that it inherits."""
        self.cache["structure"] = structure
        self._insert(
            "member",
            [
                (item, label, position, member.name, member.unit, member.role, member.extension)
                for item, members in structure.sets.items()
                for position, (label, member) in enumerate(members.items(), 1)
            ],
        )
        self._insert(
            "line",
            [(number, *line, structure.member(line).unit) for number, line in enumerate(structure.lines)],
        )
        self._insert("history", history)

    def set_metadata(self, facts: Mapping[str, str]) -> None:
        self._rows("DELETE FROM iodb_private.metadata WHERE list_contains(?, key)", list(facts))
        self._insert("metadata", list(facts.items()))
        # Which matrices exist depends on the technology assumption.
        units = {member.unit for member in self.structure.sets.get(FACTOR, {}).values()}
        factor_unit = units.pop() if len(units) == 1 else ""
        self._rows("DELETE FROM iodb_private.matrix")
        self._insert(
            "matrix",
            [
                (matrix.name, matrix.words, position, matrix.description, matrix.formula, matrix.unit_rule, factor_unit)
                for position, matrix in enumerate(catalogue.matrices_of(self.table_kind), 1)
            ],
        )

    def set_role(self, item: str, label: str, role: str) -> None:
        self._rows("UPDATE iodb_private.member SET role = ? WHERE item = ? AND label = ?", role, item, label)
        self.cache.pop("structure", None)

    def copy(
        self, source: Snapshot, condition: Callable[[str, list[str]], str] = lambda table, columns: "true"
    ) -> None:
        """Fill a new database with the rows of another that meet the condition for their table. Ids stay."""
        for table, columns in self._rows(
            "SELECT table_name, list(column_name) FROM duckdb_columns()"
            " WHERE database_name = 'store' AND schema_name = 'iodb_private' AND table_name <> 'state' GROUP BY ALL"
        ):
            with source.stream(f"FROM store.iodb_private.{table} WHERE {condition(table, columns)}", []) as rows:
                self._insert_arrow(table, rows)
        self._layers_of.clear()
        self._next_id = source._value("SELECT next_id FROM store.iodb_private.state")

    def record(self, step: Step) -> None:
        materialised.drop(self._connection)
        number = self._value("SELECT count(*) + 1 FROM iodb_private.history")
        now = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        self._insert("history", [(number, now, *astuple(step))])

    def open_scenario(self, name: str, base: str, shocks: Sequence[ShockRow]) -> None:
        """Make an empty scenario, in place of any that has this name."""
        known = self._rows("SELECT position FROM iodb_private.scenario WHERE name = ?", name)
        if known:
            [(position,)] = known
            self.drop_scenario(name)
        else:
            position = self._value("SELECT coalesce(max(position), 0) + 1 FROM iodb_private.scenario")
        self._insert("scenario", [(name, position, base)])
        self._set_shocks(name, shocks)

    def put_published(self, scenario: str, output: Mapping[Line, float]) -> None:
        nodes = self.structure.nodes
        known = (line for line in output if line in nodes.position)
        self._insert("published", [(scenario, nodes.first_id + nodes.position[line], output[line]) for line in known])

    def _set_shocks(self, scenario: str, shocks: Sequence[ShockRow]) -> None:
        self._rows("DELETE FROM iodb_private.shock WHERE scenario = ?", scenario)
        self._insert("shock", [(scenario, number, *row) for number, row in enumerate(shocks, 1)])

    def drop_scenario(self, name: str) -> None:
        """Those made from it keep the blocks that they share, and take over its base and its shocks."""
        bases = self.bases
        inherited = self.shocks(name)
        for scenario, base in bases.items():
            if base == name:
                self._set_shocks(scenario, [*inherited, *self.shocks(scenario)])
        for table, column in _SCENARIO_COLUMNS:
            self._rows(f"DELETE FROM iodb_private.{table} WHERE {column} = ?", name)
        self._rows("UPDATE iodb_private.scenario SET base = ? WHERE base = ?", bases[name], name)
        self._layers_of.clear()
        self._dropped = True

    def rename_scenario(self, old: str, new: str) -> None:
        for table, column in (*_SCENARIO_COLUMNS, ("scenario", "base")):
            self._rows(f"UPDATE iodb_private.{table} SET {column} = ? WHERE {column} = ?", new, old)
        self._layers_of.clear()

    def put_aggregation(self, name: str, pairs: Sequence[Pair], groups: Sequence[Line | None]) -> None:
        """`groups` says what becomes of each line."""
        self.drop_aggregation(name)
        self._insert("concordance", [(name, *pair) for pair in pairs])
        self._insert("line_group", [(name, number, *line) for number, line in enumerate(groups) if line is not None])

    def drop_aggregation(self, name: str) -> None:
        for table in ("concordance", "line_group"):
            self._rows(f"DELETE FROM iodb_private.{table} WHERE aggregation = ?", name)

    def put(self, scenario: str, matrices: Mapping[str, Layers]) -> None:
        """Store matrices that the scenario does not hold yet, and with each its parts."""
        available = catalogue.matrices_of(self.table_kind)
        wholes = [matrix.name for matrix in available if matrix.name in matrices]
        layer_rows = []
        names = []
        for whole in wholes:
            parts = [matrix.name for matrix in available if matrix.whole == whole]
            for name in (whole, *parts):
                names.append((scenario, name))
                layer_rows += [(scenario, name, *row) for row in self._saved_layers(part(matrices[whole], name), whole)]
        self._insert("layer", layer_rows)
        self._layers_of.clear()
        self._insert("stored", names)

    def put_footprints(self, scenario: str, columns: Mapping[str, Any]) -> None:
        self._insert_arrow("footprint", pa.table(dict(columns)), scenario)
        self._insert("stored", [(scenario, catalogue.FOOTPRINTS)])

    def put_metabolism(
        self,
        scenario: str,
        method: str,
        arrays: Sequence[PhysicalArray],
        figures: Sequence[tuple[str, str, str, float]],
    ) -> None:
        """Each of `figures` is a structure's kind and name, an indicator, and its value."""
        kinds, structures, matrices, row_ids, col_ids, values = zip(*arrays, strict=True)
        array_of_cell = np.repeat(np.arange(len(arrays)), [len(array.values) for array in arrays])
        names = [pa.array(field).take(array_of_cell) for field in (kinds, structures, matrices)]
        cells = [np.concatenate(field) for field in (row_ids, col_ids, values)]
        self._insert_arrow("physical_cell", _table_of([*names, *cells]), scenario)
        self._insert("physical_indicator", [(scenario, method, number, *row) for number, row in enumerate(figures, 1)])
        self._insert("stored", [(scenario, catalogue.METABOLISM)])

    def drop(self, scenario: str, results: Iterable[str]) -> None:
        """Forget results of a scenario, with their parts."""
        names = set(results)
        names |= {matrix.name for matrix in catalogue.ALL.values() if matrix.whole in names}
        self._rows("DELETE FROM iodb_private.stored WHERE scenario = ? AND list_contains(?, name)", scenario, [*names])
        self._rows("DELETE FROM iodb_private.layer WHERE scenario = ? AND list_contains(?, matrix)", scenario, [*names])
        for name in names:
            for table in _ANALYSES.get(name, ()):
                self._rows(f"DELETE FROM iodb_private.{table} WHERE scenario = ?", scenario)
        self._layers_of.clear()
        if any(name not in _ANALYSES for name in names):  # only a matrix leaves blocks behind
            self._dropped = True

    def _new_id(self) -> int:
        self._next_id += 1
        return self._next_id - 1

    def _saved_layers(self, layers: Iterable[Layer], name: str) -> Iterator[tuple[Any, ...]]:
        """Save their blocks, scales and masks, and give for each that has cells its fields in the table `layer`."""
        rows, columns = self.axes(name)
        for layer in layers:
            block = self._saved_block(layer.block, name)
            if block.size:
                row_scale = self._saved_scale(layer.rows, rows)
                col_scale = self._saved_scale(layer.columns, columns)
                mask = self._saved_mask(layer.hidden, rows, columns)
                yield block.id, block.size, block.row_item, block.col_item, row_scale, col_scale, mask

    def _saved_block(self, block: Block, name: str) -> Block:
        if block.id is not None:
            return block
        rows, columns = self.axes(name)
        row_positions, column_positions = rows.by_item[block.row_item], columns.by_item[block.col_item]

        block.id = self._new_id()
        filled = np.zeros(len(columns), bool)

        def batches() -> Iterator[pa.RecordBatch]:
            for row, column, value in nonzero_cells(block.values, row_positions, column_positions):
                block.size += len(value)
                filled[column] = True
                advance(BAND)
                ids = (row + rows.first_id).astype(np.int32), (column + columns.first_id).astype(np.int32)
                yield pa.record_batch([*ids, value], schema=_CELLS)

        with progress.task(f"Storing {name}", len(row_positions)) as advance:
            self._insert_arrow("cell", pa.RecordBatchReader.from_batches(_CELLS, batches()), block.id)
        if block.size > SMALL_CELLS:
            empty = column_positions[~filled[column_positions]] + columns.first_id
            self._insert_arrow("empty_column", pa.table({"col_id": empty}), block.id)
        block.values = None
        return block

    def _saved_scale(self, scale: Scale | None, axis: Axis) -> int:
        if scale is None:
            return NO_ID
        if scale.id is not None:
            return scale.id
        changed = np.flatnonzero((scale.multiplier != 1) | (scale.divisor != 1))
        return self._saved("scale", changed + axis.first_id, scale.multiplier[changed], scale.divisor[changed])

    def _saved_mask(self, hidden: Hidden | None, rows: Axis, columns: Axis) -> int:
        if hidden is None:
            return NO_ID
        return hidden.id or self._saved("hidden", hidden.rows + rows.first_id, hidden.columns + columns.first_id)

    def _saved(self, table: str, *fields: Any) -> int:
        """The id of these rows, which are written once however many layers use them; NO_ID if there are none."""
        content = b"".join(field.tobytes() for field in fields)
        if not content:
            return NO_ID
        if (table, content) not in self._ids:
            self._ids[table, content] = self._new_id()
            self._insert_arrow(table, _table_of(fields), self._ids[table, content])
        return self._ids[table, content]

    def _insert(self, table: str, rows: Sequence[tuple[Any, ...]]) -> None:
        if rows:
            self._insert_arrow(table, _table_of(list(field) for field in zip(*rows, strict=True)))

    def _insert_arrow(self, table: str, data: pa.Table | pa.RecordBatchReader, *constants: object) -> None:
        """Append rows that start with `constants` and go on with the columns of `data`."""
        self._connection.register("incoming", data)
        self._rows(f"INSERT INTO iodb_private.{table} SELECT {'?, ' * len(constants)}* FROM incoming", *constants)
        self._connection.unregister("incoming")


def _table_of(columns: Iterable[Any]) -> pa.Table:
    """The columns' names do not matter, since rows are inserted by position."""
    return pa.table({f"c{number}": column for number, column in enumerate(columns)})
