"""Matrices of bare figures, whose labels are in other files and go by position."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from iodb.errors import InputError
from iodb.files import wide_text
from iodb.files.source import File
from iodb.files.text import TextFile
from iodb.maths.arrays import Indices
from iodb.readers.blocks import NODES, Block, Heading, Kind
from iodb.readers.options import Options
from iodb.support import limits


class Window(NamedTuple):
    """The kinds of rows and of columns that make one block."""

    rows: Sequence[Kind]
    columns: Sequence[Kind]


_EVERYTHING = Window(list(Kind), list(Kind))


def read(
    file: File, options: Options, rows: list[Heading], columns: list[Heading], windows: Sequence[Window] = ()
) -> list[Block]:
    """A block for each window, by default one for all. Outside the windows there must be only zeros.

    Only non-zero cells are written, so a block that is nearly empty takes nearly no memory.
    """
    limits.require_cells(len(rows), len(columns), file)
    chosen = [(_of_kinds(rows, own.rows), _of_kinds(columns, own.columns)) for own in windows or [_EVERYTHING]]
    targets = [np.zeros((len(down), len(along))) for down, along in chosen]
    text = TextFile(file, options)
    is_extension = not any(row.kind in NODES for row in rows)
    for band, values in wide_text.bare_rows(text, (len(rows), len(columns)), "its labels", gaps_are_zero=is_extension):
        if np.isnan(values).any():
            row, column = np.argwhere(np.isnan(values))[0]
            raise InputError(f"{file}, row {band.start + row + 1}, field {column + 1} is empty. Write 0 for no flow.")
        for target, (down, along) in zip(targets, chosen, strict=True):
            start, stop = np.searchsorted(down, [band.start, band.stop])
            where = np.ix_(down[start:stop] - band.start, along)
            part = values[where]
            np.copyto(target[start:stop], part, where=part != 0)
            values[where] = 0
        if values.any():
            row, column = np.argwhere(values)[0]
            raise InputError(
                f"{file}, row {band.start + row + 1}, field {column + 1} holds {values[row, column]:g}, where its"
                " labels allow no flow. Use the labels of the same release."
            )
    return [
        Block([rows[n] for n in down], [columns[n] for n in along], target, lambda row, column: str(file))
        for target, (down, along) in zip(targets, chosen, strict=True)
    ]


def _of_kinds(headings: list[Heading], kinds: Sequence[Kind]) -> Indices:
    return np.flatnonzero([heading.kind in kinds for heading in headings])


def distinct(headings: list[Heading], groups: Sequence[str]) -> list[Heading]:
    """A label that is repeated gets its group's name in front, and if need be a number."""
    counts = Counter(heading.code for heading in headings)

    seen: Counter[str] = Counter()
    found = []
    for heading, group in zip(headings, groups, strict=True):
        code = f"{group} - {heading.code}" if counts[heading.code] > 1 and group else heading.code
        seen[code] += 1
        found.append(heading._replace(code=code if seen[code] == 1 else f"{code} ({seen[code]})"))
    return found
