"""Writes MARIO's layouts: the workbook, and the folders of text or Parquet with a file for each matrix."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from iodb.errors import InputError
from iodb.files import write_grid, write_xlsx
from iodb.files.grid import Key
from iodb.maths.arrays import Array, Dense, dense, take
from iodb.model.catalogue import ALL
from iodb.readers import sidecar
from iodb.readers.options import FLOWS
from iodb.store.snapshot import Snapshot
from iodb.writers.contents import in_mode
from iodb.writers.mario_labels import Layout

_FILES = {
    "IOT": ("Z", "Y", "V", "E", "VY", "EY"),
    "SUT": ("U", "S", "Ya", "Yc", "Va", "Vc", "Ea", "Ec", "VY", "EY"),
}


def write_folder(snapshot: Snapshot, folder: Path, scenario: str, modes: Sequence[str], suffix: str) -> None:
    """Each mode has a sub-folder, which keeps Z and z apart where file names ignore case."""
    layout = Layout(snapshot, scenario, suffix)
    table_type = snapshot.structure.table_type
    units = layout.units()
    for mode in modes:
        (folder / mode).mkdir()
        names = [in_mode(name, mode) for name in _FILES[table_type]]
        if table_type == "IOT" and mode == FLOWS:
            names.append("X")
        for name in names:
            write_grid.write_matrix(folder / mode / f"{name}{suffix}", _matrix(layout, name), ",")
        listed = pd.Series(list(units.values()), write_grid.index_of(list(units), [None, None]), name="unit")
        write_grid.write_list(folder / mode / f"units{suffix}", listed, ",")
        (folder / mode / sidecar.FILE).write_text(layout.contents.notes.text(), "ascii")
    facts = layout.contents.notes.facts
    metadata = {key: facts.get(key) for key in ("price", "name", "year", "license", "version", "tech_assumption")}
    metadata |= {"table": table_type, "source": facts.get("publisher")}
    (folder / "metadata.json").write_text(json.dumps({**metadata, "history": []}, indent=2), "ascii")


def _matrix(layout: Layout, name: str) -> write_grid.Labelled:
    matrix = ALL[name]
    values = layout.contents.array(name)
    rows = layout.positions(matrix.rows, matrix.row_item)
    index = layout.index(matrix.rows, matrix.row_item)
    if matrix.columns == "blank":
        return write_grid.Labelled(values, rows, np.arange(1), index, pd.Index(["production"]))
    columns = layout.positions(matrix.columns, matrix.col_item)
    header = layout.index(matrix.columns, matrix.col_item)
    return write_grid.Labelled(values, rows, columns, index, header)


def write_workbook(snapshot: Snapshot, path: Path, scenario: str, modes: Sequence[str]) -> None:
    layout = Layout(snapshot, scenario, ".xlsx")
    columns = [layout.cells(line) for line in layout.lines("nodes") + layout.lines("users")]
    margin = layout.label_columns()
    if margin + len(columns) > write_xlsx.MOST_COLUMNS:
        raise InputError(
            f"The table needs {margin + len(columns):,} columns, and a sheet of Excel has {write_xlsx.MOST_COLUMNS:,}."
            " Export it as parquet or csv, or aggregate it first."
        )
    header = [[*[None] * margin, *level] for level in zip(*columns, strict=True)]
    height = sum(len(layout.contents.axes[axis]) for axis in ("nodes", "factors", "accounts"))
    pages = [
        write_xlsx.Page(
            mode,
            header,
            header_rows=len(header),
            label_columns=margin,
            body=write_xlsx.Body(height, _rows(layout, mode, margin)),
        )
        for mode in modes
    ]
    pages.append(
        write_xlsx.Page("units", [[None, None, "unit"], *([*key, unit] for key, unit in layout.units().items())])
    )
    write_xlsx.write(path, [*pages, _notes_page(layout.contents.notes.text())])


def _notes_page(text: str) -> write_xlsx.Page:
    """The text runs down the first column, since a cell holds only so much."""
    most = write_xlsx.MOST_CHARACTERS
    parts = [[text[start : start + most]] for start in range(0, len(text), most)]
    return write_xlsx.Page(sidecar.SHEET, parts, header_rows=0)


def _rows(layout: Layout, mode: str, margin: int) -> Iterator[tuple[list[Key], Dense]]:
    across = layout.positions("nodes"), layout.positions("users")
    for of_nodes, of_users in (("Z", "Y"), ("V", "VY"), ("E", "EY")):
        arrays: list[Array] = [layout.contents.array(in_mode(name, mode)) for name in (of_nodes, of_users)]
        axis = ALL[of_nodes].rows
        rows = layout.positions(axis)
        lines = layout.lines(axis)
        for band in write_grid.reported_bands(in_mode(of_nodes, mode), len(rows), sum(map(len, across))):
            blocks = [dense(take(values, rows[band], columns)) for values, columns in zip(arrays, across, strict=True)]
            yield [layout.cells(line, margin) for line in lines[band]], np.hstack(blocks)
