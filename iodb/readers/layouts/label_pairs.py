"""Finds where a sheet has rows and columns whose labels correspond."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from iodb.maths.arrays import Mask
from iodb.readers.layouts import codes
from iodb.readers.layouts.cell_types import Canvas

Pairs = list[tuple[int, int]]  # of a row and a column

LABEL_COLUMNS = 8  # from the left, which may hold numbers as codes
HEADER_ROWS = 5  # of numbers, after a title or a header of words


@dataclass
class Square:
    """The pairs may go on beyond the sectors: totals have like labels too, and some tables number all their lines."""

    pairs: Pairs
    header: int
    label_column: int
    ends: list[int]  # rows before which the table may end, the nearest first


def find(canvas: Canvas) -> list[list[Square]]:
    """For each table on the sheet, from the top, the readings of its labels in the order in which to try them."""
    found = [square for square in _squares(canvas) if len(square.pairs) >= 2]
    found = found if any(len(square.pairs) > 3 for square in found) else found + list(_by_totals(canvas))
    has_figures = canvas.is_number.sum(axis=1) > canvas.is_word.sum(axis=1) / 2
    groups: list[list[Square]] = []
    for square in sorted(found, key=lambda square: -len(square.pairs)):
        group = next((group for group in groups if _overlap(group[0], square)), None)
        if group is None:
            groups.append([square])
        elif 2 * len(square.pairs) >= len(group[0].pairs):
            group.append(square)
    tables = []
    for group in groups:
        # The header of a table further up fits too, but its other columns need not.
        nearest = max(square.header for square in group if len(square.pairs) >= 0.8 * len(group[0].pairs))
        own = [square for square in group if has_figures[square.header + 1 : nearest].sum() < HEADER_ROWS - 1]
        own.sort(key=lambda square: bool(canvas.is_number[square.header, square.pairs[0][1]]))
        tables.append(list({tuple(square.pairs): square for square in reversed(own)}.values())[::-1])
    # Words go before numbers, which may be the two lines of output, or run on beyond the sectors.
    weight = {True: 0.7, False: 1.0}
    tables = [
        sorted(table, key=lambda own: -len(own.pairs) * weight[bool(canvas.is_number[own.header, own.pairs[0][1]])])[:4]
        for table in tables
    ]
    tables.sort(key=lambda table: table[0].pairs[0][0])
    for position, table in enumerate(tables):
        later = [other[0] for other in tables[position + 1 :] if len(other[0].pairs) >= len(table[0].pairs) / 2]
        for square in table:
            square.ends = _ends(square, later, len(canvas.numbers))
    return tables


def _overlap(one: Square, other: Square) -> bool:
    return one.pairs[0][0] <= other.pairs[-1][0] and other.pairs[0][0] <= one.pairs[-1][0]


def _ends(square: Square, later: list[Square], last: int) -> list[int]:
    """Under the same header, the next run of the same labels is another year, or this year's imports."""
    ends: list[int] = []
    for other in later:
        if other.header > square.pairs[-1][0]:
            return [*ends, other.header][:2]
        ends.append(other.pairs[0][0])
    return [*ends, last][:2]


def _squares(canvas: Canvas) -> Iterator[Square]:
    filled = np.flatnonzero(canvas.is_filled.sum(axis=0) >= 2)
    wordy = np.flatnonzero(canvas.is_word.sum(axis=0) >= np.maximum(2, canvas.is_number.sum(axis=0)))
    label_columns = sorted({*filled[:LABEL_COLUMNS].tolist(), *wordy[: 3 * LABEL_COLUMNS].tolist()})
    down = {column: _labels(canvas, canvas.is_filled[:, column], None, column) for column in label_columns}
    along = {row: _labels(canvas, canvas.is_filled[row], row, None) for row in _header_rows(canvas)}
    for key in codes.KEYS:
        keyed = {column: [(row, key(text)) for row, text in labels] for column, labels in down.items()}
        for header, labels in along.items():
            all_columns = [(column, key(text)) for column, text in labels]
            for label_column, all_rows in keyed.items():
                columns = [entry for entry in all_columns if entry[0] > label_column]
                known = {text for _, text in columns if text}
                rows = [entry for entry in all_rows if entry[0] > header and entry[1] in known]
                for run in _runs(rows, [text for _, text in columns]) if len(known) > 1 else ():
                    paired = codes.matches([text for _, text in run], [text for _, text in columns])
                    pairs = _close_together(canvas, [(run[row][0], columns[column][0]) for row, column in paired])
                    pairs = pairs and _among_figures(canvas, pairs)
                    if pairs and _stand_as_labels(canvas, pairs, header, label_column):
                        yield Square(pairs, header, label_column, [])


def _by_totals(canvas: Canvas) -> Iterator[Square]:
    """Where the labels do not correspond: the first rows and columns, as far as a row and a column print the same."""
    rows, columns = (
        np.flatnonzero(canvas.is_number.sum(axis=axis) > np.maximum(3, canvas.is_word.sum(axis=axis)))
        for axis in (1, 0)
    )
    count = min(len(rows), len(columns))
    if count > 4 and rows[0] and columns[0]:
        down, along = (
            canvas.figures[np.ix_(rows[-60:], columns[:count])],
            canvas.figures[np.ix_(rows[:count], columns[-60:])].T,
        )
        alike = np.cumprod(np.isclose(down[:, None], along[None], rtol=1e-4, atol=0), axis=2)
        longest = int((alike.sum(axis=2) * ((alike * down[:, None] != 0).sum(axis=2) > 3)).max())
        if longest:
            yield Square(
                list(zip(rows[:longest].tolist(), columns[:longest].tolist(), strict=True)),
                rows[0] - 1,
                columns[0] - 1,
                [],
            )


def _among_figures(canvas: Canvas, pairs: Pairs) -> Pairs:
    """Without the headings of the labels themselves, such as "Code" on both edges."""
    where = np.ix_(*zip(*pairs, strict=True))
    is_word = canvas.is_word[where]
    wordy = (is_word.mean(axis=0) > 0.5) | (is_word.mean(axis=1) > 0.5)
    found = [pair for pair, skip in zip(pairs, wordy, strict=True) if not skip]
    return found if canvas.figures[where].any() else []


def _stand_as_labels(canvas: Canvas, pairs: Pairs, header: int, label_column: int) -> bool:
    """Figures may be equal by chance. Numbers that are codes have no figure in their corner, and as a rule rise."""
    columns = [column for _, column in pairs]
    if canvas.is_number[header, columns].mean() < 0.5:
        return True
    rising = len(columns) > 1 and (np.diff(canvas.figures[header, columns]) > 0).mean() > 0.7
    return bool(rising and not canvas.figures[header, label_column])


def _labels(canvas: Canvas, filled: Mask, row: int | None, column: int | None) -> list[tuple[int, str]]:
    """Zero, negative and long figures are no codes."""
    found = []
    for line in np.flatnonzero(filled).tolist():
        cell = (line if row is None else row, line if column is None else column)
        value = canvas.figures[cell]
        if not canvas.is_number[cell] or (value > 0 and round(value, 4) == value):
            found.append((line, canvas.text(*cell)))
    return found


def _header_rows(canvas: Canvas) -> Iterator[int]:
    words, numbers, since = canvas.is_word.sum(axis=1), canvas.is_number.sum(axis=1), 0
    for row in range(len(words)):
        since = since + 1 if numbers[row] > words[row] / 2 else 0
        if since <= HEADER_ROWS and words[row] + numbers[row] >= 2:
            yield row


def _runs(rows: list[tuple[int, str]], header: list[str]) -> Iterator[list[tuple[int, str]]]:
    """The rows, cut wherever the labels start over more often than the header's do."""
    keys = [key for _, key in rows]
    if len(keys) >= 2:
        starts = [position for position, pair in enumerate(pairwise(keys)) if pair == (keys[0], keys[1])]
        cuts = starts[:: max(1, min(header.count(keys[0]), header.count(keys[1])))]
        yield from (rows[start:stop] for start, stop in pairwise([*cuts, len(rows)]))


def _close_together(canvas: Canvas, pairs: Pairs) -> Pairs:
    """Without the strays at the end, which would leave most lines of the block unmatched."""
    rank = np.cumsum(canvas.is_number.any(axis=0))
    while len(pairs) >= 2:
        columns = [column for _, column in pairs]
        extent = max(pairs[-1][0] - pairs[0][0], rank[max(columns)] - rank[min(columns)]) + 1
        if extent <= 2.5 * len(pairs):
            return pairs
        pairs = pairs[: min(len(pairs) - 1, len(pairs) * 9 // 10 + 1)]
    return []
