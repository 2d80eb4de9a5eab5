"""Makes a scenario whose intermediate flows meet given totals, by RAS or GRAS."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from iodb.engine import completion
from iodb.engine.save import require_free, save
from iodb.errors import Faults, InputError, choose
from iodb.maths import balancing
from iodb.maths.arrays import Array, Mask, Vector
from iodb.model import catalogue
from iodb.model.labels import Structure
from iodb.model.layers import Layers, part, patched, scaled, times
from iodb.physical.tables import refuse_physical
from iodb.readers import frames
from iodb.readers.inputs.sheets import Book, is_path, open_book
from iodb.store.writer import Writer
from iodb.support import progress

TOTALS = ("row_total", "column_total")


class _Side(NamedTuple):
    """The rows or the columns of the matrix that is balanced."""

    name: str
    total: str  # the column of a file that has their totals
    item: str  # their one set, or empty for all nodes

    @property
    def title(self) -> str:
        return f"The {self.total.replace('_', ' ')}s"


def rebalance(
    writer: Writer, totals: tuple[object, object], scenario: str, base: str, matrix: str, method: str, overwrite: bool
) -> None:
    require_free(writer, scenario, overwrite)
    refuse_physical(writer, "rebalance")
    structure = writer.structure
    method = choose("method", method, ("RAS", "GRAS"))
    name = catalogue.find(matrix, writer.table_kind).name
    if name not in ("Z", "U", "S"):
        raise InputError(f"{matrix!r} cannot be balanced. Choose Z, or in a supply-use table U or S.")
    draft = completion.flows_of(writer, writer.scenario_named(base))
    chosen = part(draft.given["Z"], name)
    values = writer.evaluate("Z", chosen)

    faults = Faults()
    of_rows, of_columns = totals
    row_side = _Side("rows", "row_total", catalogue.ALL[name].row_item)
    column_side = _Side("columns", "column_total", catalogue.ALL[name].col_item)
    book = _opened(of_rows, row_side)
    row_totals = _totals(book, row_side, name, structure, faults)
    column_totals = _totals(_opened(of_columns, column_side), column_side, name, structure, faults)
    faults.raise_any()
    _check(values, row_totals, column_totals, method, structure, faults)
    faults.raise_any()

    with progress.task(f"Balancing by {method}"):
        by_row, by_column, missed = balancing.multipliers(values, row_totals, column_totals)
    _require_met(missed, method, structure)
    others = [layer for layer in draft.given["Z"] if layer not in chosen]
    draft.given["Z"] = others + _balanced(chosen, values, by_row, by_column, structure)
    save(writer, scenario, draft, base)
    writer.record(book.step("rebalance", scenario, f"base={base}; {name} by {method}"))


def _require_met(missed: Vector, method: str, structure: Structure) -> None:
    if missed.max() > balancing.TOLERANCE:
        worst = np.argsort(-missed)[: np.count_nonzero(missed > balancing.TOLERANCE)]
        raise InputError(
            f"{method} cannot meet the totals with the cells that are not zero. Furthest off are the rows of"
            f" {structure.nodes.describe(worst)}. Check those totals, or fill in cells with scenario_from_frames first."
        )


def _balanced(layers: Layers, values: Array, by_row: Vector, by_column: Vector, structure: Structure) -> Layers:
    """Positive cells only get new scales. Negative ones move the other way, so they are written anew."""
    negative = sparse.coo_array(values * (values < 0))  # np.where takes no sparse array
    factors = by_row[negative.row] * by_column[negative.col]
    layers = scaled(layers, rows=times(by_row), columns=times(by_column))
    return patched(layers, "Z", structure, (negative.row, negative.col, negative.data / factors), negative.data)


def _opened(source: object, side: _Side) -> Book:
    """A Series or dict by node; or a file or frame with the columns region, item, label, row_total and column_total."""
    if isinstance(source, pd.DataFrame) and len(source.columns) == 1:
        source = source.iloc[:, 0]
    if isinstance(source, pd.Series | Mapping):
        series = pd.Series(source, dtype=object)
        source = [{**_levels(key), side.total: value} for key, value in series.items()]
    elif not is_path(source) and not isinstance(source, pd.DataFrame):
        raise InputError(f"{side.title} must be a Series or a dict by sector, so that they are matched by label.")
    return open_book(source, side.title)


def _totals(book: Book, side: _Side, name: str, structure: Structure, faults: Faults) -> Vector:
    """One for each node, and zero for those that are not on this side of the matrix."""
    nodes = structure.nodes
    found = book.first().listing(TOTALS)
    if not {"label", side.total} <= found.columns.keys():
        raise InputError(f"{found.sheet.place} needs the columns region, label, row_total and column_total.")
    entries = found.entries([side.total])
    levels = [key for key in ("region", "item", "label") if key in found.columns]
    index = pd.Index([tuple(entry.text(key) for key in levels) for entry in entries], tupleize_cols=False)
    lines = frames.lines_of(index, name, side.name, nodes.lines, None)
    totals = np.full(len(nodes), np.nan)
    for entry, line in zip(entries, lines, strict=True):
        with faults.at():
            if line not in nodes.position:
                raise InputError(f"{entry.place('label')}: {nodes.not_found(line)}")
            if not np.isnan(totals[nodes.position[line]]):
                raise InputError(f"{entry.place('label')}: {line} is repeated. Keep one.")
            totals[nodes.position[line]] = entry.number(side.total)
    needed = nodes.mask(side.item) if side.item else np.ones(len(nodes), bool)
    lacking = np.flatnonzero(needed & np.isnan(totals))
    if len(lacking) and not faults:
        faults.add(found.sheet.place, f"{side.title.lower()} lack {nodes.describe(lacking)}. Add them.")
    return np.nan_to_num(totals)


def _levels(key: object) -> dict[str, object]:
    levels = key if isinstance(key, tuple) else (key,)
    names = {1: ["label"], 2: ["region", "label"], 3: ["region", "item", "label"]}
    if len(levels) not in names:
        raise InputError(f"The total of {key!r} has {len(levels)} levels. Label it by region, set and label, or fewer.")
    return dict(zip(names[len(levels)], levels, strict=True))


def _check(values: Array, rows: Vector, columns: Vector, method: str, structure: Structure, faults: Faults) -> None:
    def refuse(nodes: Mask, fault: str) -> None:
        if nodes.any():
            faults.add(method, fault.format(structure.nodes.describe(np.flatnonzero(nodes))))

    sold = {structure.member(structure.nodes.lines[row]).unit for row in np.flatnonzero(abs(values).sum(axis=1))}
    if len(sold - {""}) > 1:
        faults.add(
            method, f"a column's total would add the units {', '.join(sorted(sold))}. Balance a table of one unit."
        )
    if abs(rows.sum() - columns.sum()) > balancing.TOLERANCE * (abs(rows).sum() + abs(columns).sum()) / 2:
        faults.add(
            method,
            f"the row totals sum to {rows.sum():.12g} and the column totals to {columns.sum():.12g}. Make them equal.",
        )
    if method == "RAS":
        refuse((values < 0).sum(axis=1) > 0, "there are negative cells in the rows of {}. Use GRAS.")
        refuse((rows < 0) | (columns < 0), "the totals of {} are negative. Use GRAS.")
    if not faults:
        refuse(
            balancing.unreachable(values, rows),
            "no cell in the row of {} has the sign of its total. Correct the total.",
        )
        refuse(
            balancing.unreachable(values.T, columns),
            "no cell in the column of {} has the sign of its total. Correct the total.",
        )
