"""How MARIO wants a table's rows and columns labelled, so that it reads them back as they are meant."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from iodb.files import write_grid
from iodb.files.grid import Key
from iodb.files.sheet import HELP
from iodb.maths.arrays import Indices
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
from iodb.readers.tools.mario.units import set_named
from iodb.store.snapshot import Snapshot
from iodb.support.escaping import inert
from iodb.writers.contents import Contents, Spell, is_missing_to_pandas, is_value_to_pandas, own_lines

NO_UNIT = "unknown"
_PLACEHOLDERS = {FACTOR: "No factors", ACCOUNT: "No accounts"}  # MARIO needs one of each
_TEXT = (".csv", ".txt")
_PIECE = 1000  # lines of a square table that pandas surely reads at once
_LEVELS = (REGION, "Level", "Item")


class Layout:
    """The labels for files with this suffix. Rows of factors and accounts may have extra levels, such as a region."""

    def __init__(self, snapshot: Snapshot, scenario: str, suffix: str) -> None:
        structure = snapshot.structure
        levels = {
            item: _extra_levels(structure, item, snapshot.metadata.get(origin_key(item))) for item in _PLACEHOLDERS
        }
        if suffix in _TEXT and structure.table_type == "IOT" and not all(levels.values()):
            # From text, MARIO misreads VY or EY unless both have extra levels or neither has.
            levels = {item: [] if names == [] else None for item, names in levels.items()}
        self.levels = {item: names or [] for item, names in levels.items()}
        self.names_sets = not any(self.levels.values())  # whether each row and column states its set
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
            names = [*self.levels[own], own] if self.levels[own] else ["Item"]
            return write_grid.index_of(list(map(_bare, lines)), names)
        if self.names_sets or self.contents.structure.table_type == "SUT":
            return write_grid.index_of([(line.region, line.item, line.label) for line in lines], _LEVELS)
        return write_grid.index_of(list(map(_bare, lines)), [REGION, own])

    def cells(self, line: Line, width: int = 0) -> Key:
        """The labels of a row or column in a workbook."""
        key = (line.region or "-", line.item, line.label) if self.names_sets else _bare(line)
        return (*key, *[""] * (width - len(key)))

    def units(self) -> dict[tuple[str, str], str]:
        return {(item, label): unit for (item, label), unit in self.contents.units.items() if item != CATEGORY}

    def label_columns(self) -> int:
        """How many columns of a workbook the rows' labels take."""
        if self.names_sets:
            return len(_LEVELS)
        of_nodes = 2  # a region and a label
        return max(of_nodes, *(len(names) + 1 for names in self.levels.values()))


def _spelling(structure: Structure, suffix: str, names_sets: bool) -> tuple[Spell, Spell]:
    """For labels and for units. An apostrophe goes before what MARIO would misread, or a spreadsheet would run."""
    is_text = suffix in _TEXT
    makes_numbers = is_text and _may_be_read_as_numbers(structure)
    no_units = all(is_missing_to_pandas(member.unit or "None") for member in structure.members.values())

    def spell(text: str, misread: bool) -> str:
        if misread and suffix != ".parquet":
            return f"'{text}"
        return inert(text) if is_text else text

    def spell_label(label: str) -> str:
        is_missing = is_missing_to_pandas(label) and not (label == "None" and names_sets)  # MARIO's usual dummy
        return spell(label, is_missing or label.startswith(HELP) or (makes_numbers and is_value_to_pandas(label)))

    def spell_unit(unit: str) -> str:
        return spell(unit, no_units and is_missing_to_pandas(unit)) or NO_UNIT

    return spell_label, spell_unit


def _may_be_read_as_numbers(structure: Structure) -> bool:
    """From text, pandas makes numbers of a column of labels that all look so, and takes a large file piece by piece."""
    if len(structure.lines) > _PIECE:
        return True
    columns: dict[tuple[str, int], set[str]] = {}
    for line in own_lines(structure):
        for level, text in enumerate(line):
            columns.setdefault((line.item, level), set()).add(text)
    return any(all(map(is_value_to_pandas, texts)) for texts in columns.values())


def _bare(line: Line) -> Key:
    return tuple(level for level in (line.region, line.origin, line.label) if level)


def _extra_levels(structure: Structure, item: str, origins: str | None) -> list[str] | None:
    """The names of the levels before these rows' labels, or None if MARIO could not read them as levels.

    It needs the same levels on every row. It then tells the sets by their labels alone, so these must all differ.
    """
    lines = structure.axes[AXIS_OF_ITEM[item]].lines
    shapes = {(bool(line.region), bool(line.origin)) for line in lines}
    if shapes <= {(False, False)}:
        return []
    origin_set = _set_of_origins(structure, lines, origins)
    has_foreign_region = any(line.region and line.region not in structure.sets[REGION] for line in lines)
    if len(shapes) > 1 or has_foreign_region or origin_set is None or not _labels_tell_the_sets(structure):
        return None
    has_region, has_origin = shapes.pop()
    names = []
    if has_region:
        names.append(REGION)
    if has_origin:
        names.append(origin_set)
    return names


def _set_of_origins(structure: Structure, lines: Sequence[Line], stated: str | None) -> str | None:
    """The first set that has all the origins of these rows."""
    used = {line.origin for line in lines} - {""}
    for name in (stated, SECTOR, ACTIVITY, COMMODITY):
        if name in structure.sets and used <= structure.sets[name].keys():
            return name
    return None


def _labels_tell_the_sets(structure: Structure) -> bool:
    """No label is in two sets, or is the name of a set."""
    labels = [*{line.label for line in structure.nodes.lines}, *_PLACEHOLDERS.values()]
    labels += [label for name in (REGION, CATEGORY, FACTOR, ACCOUNT) for label in structure.sets[name]]
    return len(set(labels)) == len(labels) and not any(map(set_named, labels))
