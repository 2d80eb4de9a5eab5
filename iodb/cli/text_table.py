"""Lays a table out as lines of text. No figure is cut or folded, since it would read as another figure."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

GAP = 2
PROSE = 45  # characters from which a last column of text may wrap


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
    prose = columns[-1] if not columns[-1].numeric and columns[-1].width > PROSE and len(columns) > 1 else None
    if _span(columns) > width and len(columns[0].texts) > 1:
        constant = [column for column in columns if len(set(column.texts)) == 1 and column is not prose]
        if len(constant) < len(columns) - bool(prose):
            yield from textwrap.wrap("; ".join(f"{c.name}: {c.texts[0]}" for c in constant if c.texts[0]), width)
            columns = [column for column in columns if column not in constant]
    if prose or _span(columns) <= width:
        yield from _panel(columns, width)
        return
    keys = list(takewhile(lambda column: not column.numeric, columns[:-1]))
    keys = keys if _span(keys) + GAP + max(column.width for column in columns[len(keys) :]) <= width else []
    panels = [keys.copy()]
    for column in columns[len(keys) :]:
        if len(panels[-1]) > len(keys) and _span([*panels[-1], column]) > width:
            panels.append(keys.copy())
        panels[-1].append(column)
    for number, panel in enumerate(panels):
        yield from [""] * bool(number)
        yield from _panel(panel, width)


def _span(columns: Sequence[Column]) -> int:
    return sum(column.width + GAP for column in columns) - GAP


def _panel(columns: list[Column], width: int) -> Iterator[str]:
    from rich.cells import cell_len

    indent = _span(columns[:-1]) + GAP
    wraps = _span(columns) > width and not columns[-1].numeric and len(columns) > 1
    room = width - indent

    def line(row: Sequence[str]) -> str:
        padding = [" " * (column.width - cell_len(text)) for text, column in zip(row, columns, strict=True)]
        cells = [pad + text if c.numeric else text + pad for text, pad, c in zip(row, padding, columns, strict=True)]
        if wraps and room >= 30:
            cells[-1] = ("\n" + " " * indent).join(textwrap.wrap(row[-1], room))
        elif wraps:  # below the rest of its row
            cells[-1] = "".join(f"\n    {part}" for part in textwrap.wrap(row[-1], max(width - 4, 20)))
        return (" " * GAP).join(cells).rstrip()

    below = wraps and room < 30
    yield line([column.name for column in columns[:-1]] + ["" if below else columns[-1].name])
    yield line(
        ["-" * column.width for column in columns[:-1]] + ["" if below else "-" * min(columns[-1].width, max(room, 1))]
    )
    yield from map(line, zip(*(column.texts for column in columns), strict=True))
