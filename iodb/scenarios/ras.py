"""Makes a scenario whose intermediate flows meet given totals, by RAS or GRAS."""

from collections.abc import Mapping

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
from iodb.model.layers import part, patched, scaled, times
from iodb.physical.tables import refuse_physical
from iodb.readers import frames
from iodb.readers.inputs.sheets import Book, is_path, open_book
from iodb.store.writer import Writer
from iodb.support import progress

TOTALS = ("row_total", "column_total")


def rebalance(
    writer: Writer, totals: tuple[object, object], scenario: str, base: str, matrix: str, method: str, overwrite: bool
) -> None:
    require_free(writer, scenario, overwrite)
    refuse_physical(writer, "rebalance")
    structure, method = writer.structure, choose("method", method, ("RAS", "GRAS"))
    name = catalogue.find(matrix, writer.table_kind).name
    if name not in ("Z", "U", "S"):
        raise InputError(f"{matrix!r} cannot be balanced. Choose Z, or in a supply-use table U or S.")
    draft, faults = completion.flows_of(writer, writer.scenario_named(base)), Faults()
    chosen = part(draft.given["Z"], name)
    values = writer.evaluate("Z", chosen)
    (book, row_totals), (_, column_totals) = (_totals(totals[side], side, name, structure, faults) for side in (0, 1))
    faults.raise_any()
    _check(values, row_totals, column_totals, method, structure, faults)
    faults.raise_any()

    with progress.task(f"Balancing by {method}"):
        rows, columns, missed = balancing.multipliers(values, row_totals, column_totals)
    if missed.max() > balancing.TOLERANCE:
        worst = np.argsort(-missed)[: np.count_nonzero(missed > balancing.TOLERANCE)]
        raise InputError(
            f"{method} cannot meet the totals with the cells that are not zero. Furthest off are the rows of"
            f" {structure.nodes.describe(worst)}. Check those totals, or fill in cells with scenario_from_frames first."
        )
    # Positive cells only get new scales. Negative ones move the other way, so they are written anew.
    negative = sparse.coo_array(values * (values < 0))
    factor = rows[negative.row] * columns[negative.col]
    balanced = scaled(chosen, rows=times(rows), columns=times(columns))
    balanced = patched(balanced, "Z", structure, (negative.row, negative.col, negative.data / factor), negative.data)
    draft.given["Z"] = [layer for layer in draft.given["Z"] if layer not in chosen] + balanced
    save(writer, scenario, draft, base)
    writer.record(book.step("rebalance", scenario, f"base={base}; {name} by {method}"))


def _totals(source: object, side: int, name: str, structure: Structure, faults: Faults) -> tuple[Book, Vector]:
    """A Series or dict by node; or a file or frame with the columns region, item, label, row_total and column_total."""
    what, nodes, book = f"The {TOTALS[side].replace('_', ' ')}s", structure.nodes, Book("", {})
    if isinstance(source, pd.DataFrame) and source.shape[1] == 1:
        source = source.iloc[:, 0]
    if isinstance(source, pd.Series | Mapping):
        series = pd.Series(source, dtype=object)
        source = [{**_levels(key), TOTALS[side]: value} for key, value in series.items()]
    elif not is_path(source) and not isinstance(source, pd.DataFrame):
        raise InputError(f"{what} must be a Series or a dict by node, so that they are matched by label.")
    book = open_book(source, what)
    found = book.first().listing(TOTALS)
    if not {"label", TOTALS[side]} <= found.columns.keys():
        raise InputError(f"{found.sheet.place} needs the columns region, label, row_total and column_total.")
    item = (catalogue.ALL[name].row_item, catalogue.ALL[name].col_item)[side]
    needed = nodes.mask(item) if item else np.ones(len(nodes), bool)
    entries = found.entries([TOTALS[side]])
    levels = [key for key in ("region", "item", "label") if key in found.columns]
    index = pd.Index([tuple(entry.text(key) for key in levels) for entry in entries], tupleize_cols=False)
    totals = np.full(len(nodes), np.nan)
    for entry, line in zip(
        entries, frames.lines_of(index, name, ("rows", "columns")[side], nodes.lines, None), strict=True
    ):
        with faults.at():
            if line not in nodes.position:
                raise InputError(f"{entry.place('label')}: {nodes.not_found(line)}")
            if not np.isnan(totals[nodes.position[line]]):
                raise InputError(f"{entry.place('label')}: {line} is repeated. Keep one.")
            totals[nodes.position[line]] = entry.number(TOTALS[side])
    if not faults and (lacking := needed & np.isnan(totals)).any():
        faults.add(found.sheet.place, f"{what.lower()} lack {nodes.describe(np.flatnonzero(lacking))}. Add them.")
    return book, np.nan_to_num(totals)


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
