"""Notices misspelt labels in a file with a line for each cell, where any label is taken for a new row or column."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from iodb.errors import listing, warn
from iodb.maths.arrays import Indices, Vector
from iodb.model.labels import FACTOR, NODE_ITEMS, Line

NO_OUTPUT = 1e-6  # of a row's cells: what is left where imports are taken off
_LONG_WORD = re.compile(r"[^\W\d_]{5,}")  # shorter ones, such as NOx and SOx, differ by one letter on purpose


@dataclass
class Side:
    """The rows or the columns: all of them, and for each cell of the file which one it has."""

    lines: list[Line]
    positions: Indices

    def among(self, lines: list[Line]) -> "Side":
        """The same cells, with their positions among other `lines`, which include these."""
        position = {line: number for number, line in enumerate(lines)}
        return Side(lines, np.array([position[line] for line in self.lines], np.int32)[self.positions])

    def counts(self) -> dict[Line, int]:
        return dict(zip(self.lines, np.bincount(self.positions, minlength=len(self.lines)).tolist(), strict=True))

    def cells_with(self, item: str, label: str) -> Indices:
        has_label = np.array([(line.item, line.label) == (item, label) for line in self.lines], bool)
        return np.flatnonzero(has_label[self.positions])


def warn_of_strays(
    rows: Side, columns: Side, values: Vector, items: Collection[str], place_of: Callable[[int], str]
) -> None:
    """`items` are the sets whose labels no list vouches for."""
    found = dict(_lookalikes(rows, columns, items))
    if any(item in NODE_ITEMS for item in items):
        found = dict(_one_sided(rows, columns, values)) | found
    if found:
        faults = [f"{place_of(cell)}: {found[cell]}" for cell in sorted(found)]
        warn(f"{listing(faults, 3, '; ')}. Each label is read as it is written, so check the spelling.")


def _one_sided(rows: Side, columns: Side, values: Vector) -> Iterator[tuple[int, str]]:
    """Producers that have only a row or only a column. Without factors, a primary sector may well buy nothing."""
    sales = rows.counts()
    purchases = columns.counts()
    has_factors = any(line.item == FACTOR for line in rows.lines)
    outputs = np.bincount(rows.positions, values, len(rows.lines))
    turnovers = np.bincount(rows.positions, abs(values), len(rows.lines))
    for position, line in enumerate(rows.lines):
        if line.item not in NODE_ITEMS or purchases[line]:
            continue
        is_imported = abs(outputs[position]) <= NO_OUTPUT * turnovers[position]
        if not is_imported and (has_factors or sales[line] == 1):
            yield int((rows.positions == position).argmax()), f"{line} sells, but buys nothing"
    for position, line in enumerate(columns.lines):
        if line.item in NODE_ITEMS and not sales[line]:
            cells = np.flatnonzero(columns.positions == position)
            if values[cells].any():
                yield int(cells[0]), f"{line} buys, but sells nothing"


def _lookalikes(rows: Side, columns: Side, items: Collection[str]) -> Iterator[tuple[int, str]]:
    """Labels that are a slip of the finger apart, where the rarer one only fills gaps of the other."""
    for item, *labels in _nearly_alike([*rows.lines, *columns.lines], items):
        in_rows = {label: rows.cells_with(item, label) for label in labels}
        in_columns = {label: columns.cells_with(item, label) for label in labels}
        usual, rare = sorted(labels, key=lambda label: len(in_rows[label]) + len(in_columns[label]), reverse=True)
        if _overlap(rows, columns, in_rows[usual], in_rows[rare]):
            continue
        if _overlap(columns, rows, in_columns[usual], in_columns[rare]):
            continue
        first = int(np.concatenate([in_rows[rare], in_columns[rare]]).min())
        yield first, f"{item.lower()} {rare!r} is spelt nearly like {usual!r}"


def _nearly_alike(lines: list[Line], items: Collection[str]) -> list[tuple[str, str, str]]:
    """Pairs of labels, each pair after its set."""
    by_spelling: dict[tuple[str, str], list[str]] = {}
    for item, label in dict.fromkeys((line.item, line.label) for line in lines if line.item in items):
        for spelling in _spellings(label):
            by_spelling.setdefault((item, spelling), []).append(label)
    return sorted({(item, *pair) for (item, _), labels in by_spelling.items() for pair in pairwise(labels)})


def _overlap(own: Side, other: Side, cells: Indices, more_cells: Indices) -> bool:
    """Whether both sets of cells have one that differs in nothing but its label on their `own` side."""

    def keys(chosen: Indices) -> set[tuple[str, str, int]]:
        lines = (own.lines[position] for position in own.positions[chosen].tolist())
        return {
            (line.region, line.origin, across)
            for line, across in zip(lines, other.positions[chosen].tolist(), strict=True)
        }

    return not keys(cells).isdisjoint(keys(more_cells))


def _spellings(label: str) -> set[str]:
    """Two labels share one if they differ in case or blanks, or by a letter that is added, changed or moved."""
    plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    letters = (position for word in _LONG_WORD.finditer(plain) for position in range(*word.span()))
    return {plain, *(plain[:position] + plain[position + 1 :] for position in letters)}
