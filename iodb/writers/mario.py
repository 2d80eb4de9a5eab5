"""Writes MARIO's layouts: the workbook, and the folders of text or Parquet with a file for each matrix."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from iodb.errors import InputError
from iodb.files import write_grid, write_xlsx
from iodb.files.grid import Key
from iodb.files.sheet import HELP
from iodb.maths.arrays import Array, Dense, Indices, dense, take
from iodb.model.catalogue import ALL
from iodb.model.labels import (
    ACCOUNT,
    ACTIVITY,
    AXIS_OF_ITEM,
    CATEGORY,
    COMMODITY,
    FACTOR,
    REGION,
    SECTOR,
    Line,
    Structure,
    origin_key,
)
from iodb.readers import sidecar
from iodb.readers.options import FLOWS
from iodb.readers.tools.mario.units import set_named
from iodb.store.snapshot import Snapshot
from iodb.support.escaping import inert
from iodb.writers.contents import Contents, Spell, in_mode, is_missing_to_pandas, is_value_to_pandas

NO_UNIT = "unknown"
_FILES = {
    "IOT": ("Z", "Y", "V", "E", "VY", "EY"),
    "SUT": ("U", "S", "Ya", "Yc", "Va", "Vc", "Ea", "Ec", "VY", "EY"),
}
_PLACEHOLDERS = {FACTOR: "No factors", ACCOUNT: "No accounts"}  # MARIO needs one of each
_TEXT = (".csv", ".txt")
_PIECE = 1000  # lines of a square table that pandas surely reads at once
_LEVELS = (REGION, "Level", "Item")


class _Layout:
    """How MARIO wants a table's rows and columns labelled."""

    def __init__(self, snapshot: Snapshot, scenario: str, suffix: str) -> None:
        structure = snapshot.structure
        levels = {
            item: _extra_levels(structure, item, snapshot.metadata.get(origin_key(item))) for item in _PLACEHOLDERS
        }
        if suffix in _TEXT and structure.table_type == "IOT" and not all(levels.values()):
            # From text, MARIO misreads VY or EY unless both have extra levels or neither has.
            levels = {item: [] if names == [] else None for item, names in levels.items()}
        self.levels = {item: names or [] for item, names in levels.items()}
        self.names_sets = not any(self.levels.values())
        spell, spell_unit = _spelling(structure, suffix, self.names_sets)
        flat = [item for item, names in levels.items() if names is None]
        self.contents = Contents(snapshot, scenario, spell=spell, spell_unit=spell_unit, flat=flat)
        first = self.contents.axes["nodes"][0]
        for item, label in _PLACEHOLDERS.items():
            if not structure.sets[item]:  # in the nodes' unit, or MARIO would take the table for a hybrid one
                self.contents.add_placeholder(item, label, self.contents.units[first.item, first.label])

    def positions(self, axis: str, item: str = "") -> Indices:
        """Commodities come before activities."""
        lines = self.contents.axes[axis]
        chosen = [position for position, line in enumerate(lines) if item in ("", line.item)]
        return np.array(sorted(chosen, key=lambda position: lines[position].item == ACTIVITY))

    def lines(self, axis: str, item: str = "") -> list[Line]:
        return [self.contents.axes[axis][position] for position in self.positions(axis, item)]

    def index(self, axis: str, item: str) -> pd.Index:
        lines = self.lines(axis, item)
        own = lines[0].item
        if own in self.levels:
            return write_grid.index_of(
                list(map(_bare, lines)), [*self.levels[own], own if self.levels[own] else "Item"]
            )
        if self.names_sets or self.contents.structure.table_type == "SUT":
            return write_grid.index_of([line[:3] for line in lines], _LEVELS)
        return write_grid.index_of(list(map(_bare, lines)), [REGION, own])

    def cells(self, line: Line, width: int = 0) -> Key:
        """The labels of a row or column in a workbook."""
        key = (line.region or "-", line.item, line.label) if self.names_sets else _bare(line)
        return (*key, *[""] * (width - len(key)))

    def units(self) -> dict[tuple[str, str], str]:
        return {key: unit for key, unit in self.contents.units.items() if key[0] != CATEGORY}


def _spelling(structure: Structure, suffix: str, names_sets: bool) -> tuple[Spell, Spell]:
    """For labels and for units. An apostrophe goes before what MARIO would misread, or a spreadsheet would run."""
    is_text, is_parquet = suffix in _TEXT, suffix == ".parquet"
    levels: dict[tuple[str, int], set[str]] = {}
    for line in structure.lines[1:]:
        for level, text in enumerate(line):
            levels.setdefault((line.item, level), set()).add(text)
    # From text, pandas makes numbers of a column of labels that all look so, and takes a large file piece by piece.
    makes_numbers = is_text and (
        len(structure.lines) > _PIECE or any(all(map(is_value_to_pandas, texts)) for texts in levels.values())
    )
    no_units = all(is_missing_to_pandas(member.unit or "None") for member in structure.members.values())

    def spell(text: str, misread: bool) -> str:
        return f"'{text}" if misread and not is_parquet else inert(text) if is_text else text

    def spell_label(label: str) -> str:
        is_missing = is_missing_to_pandas(label) and not (label == "None" and names_sets)  # MARIO's usual dummy
        return spell(label, is_missing or label.startswith(HELP) or (makes_numbers and is_value_to_pandas(label)))

    return spell_label, lambda unit: spell(unit, no_units and is_missing_to_pandas(unit)) or NO_UNIT


def _bare(line: Line) -> Key:
    return tuple(level for level in (line.region, line.origin, line.label) if level)


def _extra_levels(structure: Structure, item: str, origins: str | None) -> list[str] | None:
    """The names of the levels before these rows' labels, or None if MARIO could not read them as levels.

    It needs the same levels on every row. It then tells the sets by their labels alone, so these must all differ.
    """
    lines, sets = structure.axes[AXIS_OF_ITEM[item]].lines, structure.sets
    shapes = {(bool(line.region), bool(line.origin)) for line in lines}
    if shapes <= {(False, False)}:
        return []
    labels = [*{line.label for line in structure.nodes.lines}, *_PLACEHOLDERS.values()]
    labels += [label for name in (REGION, CATEGORY, FACTOR, ACCOUNT) for label in sets[name]]
    used = {line.origin for line in lines} - {""}
    fitting = [name for name in (origins, SECTOR, ACTIVITY, COMMODITY) if name in sets and used <= sets[name].keys()]
    foreign = any(line.region and line.region not in sets[REGION] for line in lines)
    if len(shapes) > 1 or len(set(labels)) < len(labels) or any(map(set_named, labels)) or foreign or not fitting:
        return None
    return [name for name, present in zip((REGION, fitting[0]), shapes.pop(), strict=True) if present]


def write_folder(snapshot: Snapshot, folder: Path, scenario: str, modes: Sequence[str], suffix: str) -> None:
    """Each mode has a sub-folder, which keeps Z and z apart where file names ignore case."""
    layout = _Layout(snapshot, scenario, suffix)
    contents, table_type, units = layout.contents, snapshot.structure.table_type, layout.units()
    for mode in modes:
        (folder / mode).mkdir()
        for name in (in_mode(name, mode) for name in _FILES[table_type]):
            write_grid.write_matrix(folder / mode / f"{name}{suffix}", _matrix(layout, name), ",")
        if table_type == "IOT" and mode == FLOWS:
            write_grid.write_matrix(folder / mode / f"X{suffix}", _matrix(layout, "X"), ",")
        listed = pd.Series(list(units.values()), write_grid.index_of(list(units), [None, None]), name="unit")
        write_grid.write_list(folder / mode / f"units{suffix}", listed, ",")
        (folder / mode / sidecar.FILE).write_text(contents.notes.text(), "ascii")
    facts = contents.notes.facts
    metadata = {key: facts.get(key) for key in ("price", "name", "year", "license", "version", "tech_assumption")}
    metadata |= {"table": table_type, "source": facts.get("publisher")}
    (folder / "metadata.json").write_text(json.dumps({**metadata, "history": []}, indent=2), "ascii")


def _matrix(layout: _Layout, name: str) -> write_grid.Labelled:
    matrix, values = ALL[name], layout.contents.array(name)
    rows, index = layout.positions(matrix.rows, matrix.row_item), layout.index(matrix.rows, matrix.row_item)
    if matrix.columns == "blank":
        return write_grid.Labelled(values, rows, np.arange(1), index, pd.Index(["production"]))
    columns, header = layout.positions(matrix.columns, matrix.col_item), layout.index(matrix.columns, matrix.col_item)
    return write_grid.Labelled(values, rows, columns, index, header)


def write_workbook(snapshot: Snapshot, path: Path, scenario: str, modes: Sequence[str]) -> None:
    layout = _Layout(snapshot, scenario, ".xlsx")
    columns = [layout.cells(line) for line in layout.lines("nodes") + layout.lines("users")]
    margin = 3 if layout.names_sets else max(2, *(len(names) + 1 for names in layout.levels.values()))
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
    text, most = layout.contents.notes.text(), write_xlsx.MOST_CHARACTERS
    parts = [[text[start : start + most]] for start in range(0, len(text), most)]
    write_xlsx.write(path, [*pages, write_xlsx.Page(sidecar.SHEET, parts, header_rows=0)])


def _rows(layout: _Layout, mode: str, margin: int) -> Iterator[tuple[list[Key], Dense]]:
    across = layout.positions("nodes"), layout.positions("users")
    for names in (("Z", "Y"), ("V", "VY"), ("E", "EY")):
        arrays: list[Array] = [layout.contents.array(in_mode(name, mode)) for name in names]
        rows, lines = layout.positions(ALL[names[0]].rows), layout.lines(ALL[names[0]].rows)
        for band in write_grid.reported_bands(in_mode(names[0], mode), len(rows), sum(map(len, across))):
            blocks = [dense(take(values, rows[band], columns)) for values, columns in zip(arrays, across, strict=True)]
            yield [layout.cells(line, margin) for line in lines[band]], np.hstack(blocks)
