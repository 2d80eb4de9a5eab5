"""Lays a table out as lines of text. No figure is cut or folded, since it would read as another figure."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

GAP = 2
PROSE = 45  # characters from which a last column of text may wrap
ROOM_BESIDE = 30  # characters that wrapped text needs beside the other columns; with fewer it goes below its row
INDENT_BELOW = 4
NARROWEST_BELOW = 20


@dataclass
class Column:
    name: str
    texts: list[str]
    numeric: bool

    @cached_property
    def width(self) -> int:
        from rich.cells import cell_len

        return max(map(cell_len, [self.name, *self.texts]))


def lines(columns: list[Column], width: int) -> Iterator[str]:
    """What is too wide first loses its constant columns to a caption, and is then split into panels."""
    prose = _prose(columns)
    if _span(columns) > width and len(columns[0].texts) > 1:
        constant = [column for column in columns if len(set(column.texts)) == 1 and column is not prose]
        if any(column not in constant and column is not prose for column in columns):
            yield from textwrap.wrap(_caption(constant), width)
            columns = [column for column in columns if column not in constant]
    if prose or _span(columns) <= width:
        yield from _panel(columns, width)
        return
    for number, panel in enumerate(_panels(columns, width)):
        if number > 0:
            yield ""
        yield from _panel(panel, width)


def _prose(columns: list[Column]) -> Column | None:
    """The last column, if it is long text that may wrap."""
    last = columns[-1]
    return last if len(columns) > 1 and not last.numeric and last.width > PROSE else None


def _caption(constant: list[Column]) -> str:
    return "; ".join(f"{column.name}: {column.texts[0]}" for column in constant if column.texts[0])


def _panels(columns: list[Column], width: int) -> list[list[Column]]:
    """Each repeats the first columns of text, which name the rows, unless these leave no room for the others."""
    keys = list(takewhile(lambda column: not column.numeric, columns[:-1]))
    widest = max(column.width for column in columns[len(keys) :])
    if _span(keys) + GAP + widest > width:
        keys = []
    panels = [keys.copy()]
    for column in columns[len(keys) :]:
        if len(panels[-1]) > len(keys) and _span([*panels[-1], column]) > width:
            panels.append(keys.copy())
        panels[-1].append(column)
    return panels


def _span(columns: Sequence[Column]) -> int:
    return sum(column.width + GAP for column in columns) - GAP


def _panel(columns: list[Column], width: int) -> Iterator[str]:
    from rich.cells import cell_len

    *first, last = columns
    indent = _span(first) + GAP
    room = width - indent
    wraps = _span(columns) > width and not last.numeric and len(columns) > 1
    below = wraps and room < ROOM_BESIDE

    def padded(text: str, column: Column) -> str:
        padding = " " * (column.width - cell_len(text))
        return padding + text if column.numeric else text + padding

    def line(row: Sequence[str]) -> str:
        cells = [padded(text, column) for text, column in zip(row, columns, strict=True)]
        if below:
            parts = textwrap.wrap(row[-1], max(width - INDENT_BELOW, NARROWEST_BELOW))
            cells[-1] = "".join("\n" + " " * INDENT_BELOW + part for part in parts)
        elif wraps:
            cells[-1] = ("\n" + " " * indent).join(textwrap.wrap(row[-1], room))
        return (" " * GAP).join(cells).rstrip()

    last_name = "" if below else last.name
    last_rule = "" if below else "-" * min(last.width, max(room, 1))
    yield line([*(column.name for column in first), last_name])
    yield line([*("-" * column.width for column in first), last_rule])
    yield from map(line, zip(*(column.texts for column in columns), strict=True))
