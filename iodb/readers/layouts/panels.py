"""Cuts a sheet into panels: rectangles of figures, each with a header above it and labels on its left."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from iodb.maths.arrays import Indices, Vector
from iodb.readers.layouts import codes
from iodb.readers.layouts.axes import RUNNING, Extent, Panel, is_numbering
from iodb.readers.layouts.surface import Surface

HEADER_LEVELS = 7  # rows that may label the columns
TITLE_ROWS = 14  # above a header, that may belong to it
LABEL_COLUMNS = 8  # from the left, that may hold numbers as codes
NUMERIC_LABELS = 3  # columns of numbers on end that may stand before one of words
HEADED = 0.3  # of the figures below it have a word in a header
WORDY = 0.2  # of a column of codes such as 01, 02, 10-12 are words
RISING = 0.7  # of the steps of numeric codes go up
SURELY_RISING = 0.9
MANY_CODES = 10  # so many figures do not rise by chance
CODE_DECIMALS = 4
SPARSE = 0.25  # of a panel's width: a title has no more numbers than that


def panels_of(surface: Surface) -> list[Panel]:
    if not surface.figures.any():
        return []
    found = []
    headers = _headers(surface)
    ends = [header[0] for header in headers[1:]] + [len(surface.row_numbers)]
    for header, end in zip(headers, ends, strict=False):
        extent = _extent(surface, header, end)
        if extent is not None:
            found += [Panel(surface, own) for own in _repeats(surface, extent)]
    return [panel for panel in found if panel.figures.any()]


def _numbers(surface: Surface, row: int) -> Vector:
    return surface.figures[row, surface.is_number[row]]


def _share_rising(values: Vector) -> float:
    """Nothing if these cannot be codes."""
    if len(values) < 2 or values.min() < 0 or (values.round(CODE_DECIMALS) != values).any():
        return 0.0
    return float((np.diff(values) > 0).mean())


def _are_surely_codes(values: Vector) -> bool:
    if len(values) < MANY_CODES:
        return len(values) > NUMERIC_LABELS and bool((np.diff(values) == 1).all())
    rising = SURELY_RISING if len(values) >= 3 * MANY_CODES else 1
    return _share_rising(values) >= rising or (is_numbering(values) and values[0] != values[-1])


def _headers(surface: Surface) -> list[list[int]]:
    """The rows of each header, with its titles."""
    figures, words = surface.is_figure.sum(axis=1), surface.is_word.sum(axis=1)
    with_figures = np.flatnonzero((figures >= 2) & (2 * figures > words))
    heads = [row for row in range(len(figures)) if _is_header(surface, row, with_figures[with_figures > row][:3])]
    if len(with_figures) and (not heads or _is_data(surface, with_figures[with_figures < heads[0]])):
        heads.insert(0, max(int(with_figures[0]) - 1, 0))
    found: list[list[int]] = []
    for head in heads:
        floor = found[-1][-1] + 1 if found else 0
        if head < floor:
            continue
        width = int(figures[head : head + HEADER_LEVELS].max())
        first = head
        while first > floor and (not found or _is_title(surface, first - 1, width)):
            first -= 1
        last = _last_of_header(surface, head)
        if found and first == floor:
            found[-1] += range(first, last + 1)
        else:
            found.append(list(range(max(first, head - TITLE_ROWS) if found else first, last + 1)))
    return found


def _is_data(surface: Surface, rows: Indices) -> bool:
    """Whether these rows above the first header of words are a table under a header of numbers."""
    return sum(_share_rising(_numbers(surface, row)) < RISING for row in rows) >= 2 or len(rows) > HEADER_LEVELS


def _is_header(surface: Surface, row: int, next_rows: Indices) -> bool:
    if not len(next_rows):
        return False
    below = surface.is_figure[next_rows].any(axis=0)
    above_figures = surface.is_word[row] & below
    # Codes such as D1 may stand above numeric ones, in a row that goes on with figures.
    figures = np.flatnonzero(surface.is_figure[row])
    heads = int(above_figures.sum())
    is_all_labels = len(figures) > 1 and not above_figures[figures[0] :].any()
    if heads >= max(2, HEADED * below.sum()) and not is_all_labels:
        return True
    values = _numbers(surface, row)
    if _are_surely_codes(values):
        return len(values) >= MANY_CODES or bool(values[0] <= 1)
    return _share_rising(values) == 1 and bool(above_figures[figures[-1] :].any()) and not surface.is_word[row, 0]


def _is_title(surface: Surface, row: int, width: int) -> bool:
    values = _numbers(surface, row)
    if len(values) <= SPARSE * width:
        return len(values) < 2 or not surface.is_word[row].any() or len(values) <= NUMERIC_LABELS
    return _share_rising(values) == 1 and not surface.is_word[row, : np.argmax(surface.is_number[row])].any()


def _last_of_header(surface: Surface, head: int) -> int:
    """Rows of numeric codes may follow."""
    last = head
    for row in range(head + 1, min(head + HEADER_LEVELS, len(surface.row_numbers) - 1)):
        if surface.is_number[row].sum() < 2:
            continue
        if not _has_codes(surface, row):
            break
        last = row
    return last


def _has_codes(surface: Surface, row: int) -> bool:
    """Whether a row that follows a header has codes, and no figures."""
    values = _numbers(surface, row)
    if _are_surely_codes(values):
        return True
    if values.min() < 0 or (values.round(CODE_DECIMALS) != values).any():
        return False
    numbers = np.flatnonzero(surface.is_number[row])
    has_words = surface.is_word[row, numbers[0] : numbers[-1]].sum() >= max(2, WORDY * len(numbers))  # as 01, 02-03
    if _start_over(values) or (
        has_words and not surface.is_word[row + 1 :, numbers[0] : numbers[-1]].all(axis=0).any()
    ):
        return True
    first_number, first_below = int(np.argmax(surface.is_number[row])), int(np.argmax(surface.is_filled[row + 1]))
    is_rising = _share_rising(values) >= RISING
    if is_rising and first_number > first_below and not surface.is_filled[row, :first_number].any():
        return True
    distinct = np.unique(values[values > 0])
    if len(distinct) < (2 if is_rising else MANY_CODES) or np.count_nonzero(values) < len(values) - 1:
        return False
    if (surface.is_figure[row] & ~surface.is_number[row])[: numbers[-1]].any():
        return False  # a dash stands for a figure
    left = surface.figures[row + 1 :, : min(first_number, LABEL_COLUMNS)]
    return any(np.isin(distinct, column).mean() > RUNNING for column in left.T)


def _start_over(values: Vector) -> bool:
    """Whether the same few codes recur, as they do for each region."""
    again = np.flatnonzero(values == values[0])
    if len(again) < 2 or again[1] < 2:
        return False
    first, second = values[: again[1]], values[again[1] : 2 * again[1]]
    return bool(first.all() and len(np.unique(first)) == len(first) and np.array_equal(first, second))


def _extent(surface: Surface, header: list[int], end: int) -> Extent | None:
    body = np.arange(header[-1] + 1, end)
    body = body[surface.is_figure[body].any(axis=1)]
    if not len(body):
        return None
    words, filled = surface.is_word[body].sum(axis=0), surface.is_filled[body].sum(axis=0)
    is_wordy = (words > WORDY * filled) & ((words >= 2) | (words == filled))
    used = np.flatnonzero(filled).tolist()
    label_columns = _label_columns(surface, header, body, used, is_wordy.tolist())
    is_headed = np.count_nonzero(surface.is_filled[header[-HEADER_LEVELS:]], axis=0) > 0
    columns = [
        column
        for column in range(label_columns[-1] + 1, len(filled))
        if not is_wordy[column]
        and (surface.figures[body, column].any() or is_headed[column])
        and not _is_running(surface, body, column)
    ]
    if not columns:
        return None
    has_figures = np.count_nonzero(surface.figures[:end, columns], axis=1) > 0
    is_labelled = np.count_nonzero(surface.is_filled[:end, label_columns], axis=1) > 0
    rows = [row for row in range(header[-1] + 1, int(body[-1]) + 1) if has_figures[row] or is_labelled[row]]
    levels = [row for row in header if surface.is_filled[row, columns].any()][-HEADER_LEVELS:]
    return Extent(header, levels, label_columns, rows, columns, end) if rows and levels else None


def _is_running(surface: Surface, body: Indices, column: int) -> bool:
    values = surface.figures[body, column][surface.is_number[body, column]]
    return len(values) > NUMERIC_LABELS and is_numbering(values) and _is_dense(surface, body, column)


def _is_dense(surface: Surface, body: Indices, column: int) -> bool:
    """Nearly every sector has a label, while the few small figures of a tiny sector may rise by chance."""
    first = body[: max(2, len(body) // 2)]
    return bool((surface.figures[first, column] > 0).mean() >= RUNNING)


def _label_columns(
    surface: Surface, header: list[int], body: Indices, used: list[int], is_wordy: list[bool]
) -> list[int]:
    """The first column, those up to the last one of words, and any with codes after that."""
    count = 1
    for position, column in enumerate(used[: 2 * LABEL_COLUMNS]):
        between = position - count
        if between > NUMERIC_LABELS:
            break
        if is_wordy[column] and between < len(used) - position - 1:
            count = position + 1
    above = surface.figures[header[-HEADER_LEVELS:]]
    while count < min(len(used), LABEL_COLUMNS):
        column = used[count]
        values = surface.figures[body, column][surface.is_number[body, column]]
        first = values[: max(2, len(values) // 2)]
        is_in_header = _share_rising(first) >= RISING and first.all() and np.isin(first, above).all()
        has_codes = is_in_header or _are_surely_codes(values) or _is_running(surface, body, column)
        if (
            not has_codes
            or not _is_dense(surface, body, column)
            or _is_a_sector(surface, header, body, used[: count + 1])
        ):
            break
        count += 1
    return used[:count]


def _is_a_sector(surface: Surface, header: list[int], body: Indices, columns: list[int]) -> bool:
    """Whether the last of these columns is headed by the label of one of the first rows."""
    *labels, column = columns
    heads = {codes.whole(surface.text(row, column)) for row in header[-HEADER_LEVELS:] if surface.is_word[row, column]}
    return any(codes.whole(surface.text(row, own)) in heads for row in body[:NUMERIC_LABELS] for own in labels)


def _repeats(surface: Surface, extent: Extent) -> list[Extent]:
    """Several years may share a header. Their labels start over, and end on one that the header does not have."""
    heads = [[codes.whole(surface.text(row, column)) for column in extent.columns] for row in extent.header_levels]
    rows = [row for row in extent.rows if surface.is_figure[row, extent.columns].any()]
    for column in extent.label_columns:
        starts = _starts_of_years([codes.whole(surface.text(row, column)) for row in rows], heads)
        if starts:
            bounds = pairwise([extent.rows[0], *(rows[start] for start in starts[1:]), extent.end])
            return [
                replace(extent, rows=[row for row in extent.rows if start <= row < stop], end=stop)
                for start, stop in bounds
            ]
    return [extent]


def _starts_of_years(labels: list[str], heads: list[list[str]]) -> list[int]:
    """Within a year the labels start over too: for each region, and for a block of imports."""
    if len(labels) < 2 or not labels[0] or labels[0] == labels[1]:
        return []
    starts = [position for position, pair in enumerate(pairwise(labels)) if list(pair) == labels[:2]]
    regions = max(1, *(own.count(labels[0]) for own in heads))
    for blocks in (regions, regions + 1):
        runs = [labels[start:stop] for start, stop in pairwise([*starts[::blocks], len(labels)])]
        is_alike = all(run[-1] == runs[0][-1] and abs(len(run) - len(runs[0])) <= len(run) // 10 for run in runs)
        has_inputs = any(label not in own for label in runs[0][-3:] for own in heads if labels[0] in own)
        if (
            len(runs) > 1
            and len(starts) % blocks == 0
            and is_alike
            and (has_inputs or not any(labels[0] in own for own in heads))
        ):
            return starts[::blocks]
    return []
