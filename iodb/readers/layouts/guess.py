"""Finds the input-output tables on a sheet, by their labels and their arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cache, partial

import numpy as np

from iodb.files import cells
from iodb.files.sheet import Sheet, column_letter
from iodb.readers import keywords
from iodb.readers.layouts import codes, label_pairs
from iodb.readers.layouts.arithmetic import agree, allowance, few
from iodb.readers.layouts.balance import Balance, Edge, Margin, balance, filled_in, is_numbering
from iodb.readers.layouts.cell_types import Canvas
from iodb.readers.layouts.label_pairs import Pairs, Square
from iodb.readers.layouts.layout import Layout
from iodb.readers.layouts.to_layout import Frame, describe

MOST_CUTS = 60  # pairs at the end that may be no sectors
LARGEST_MISPRINT = 0.3


@dataclass
class Guess:
    layout: Layout
    place: str
    summary: str
    doubt: str  # why the table's totals do not confirm it; empty if they do
    proof: int  # 0 if in doubt; 1 if only its rows add up; more if its columns do too, and for each printed output
    notes: list[str] = field(default_factory=list)  # to warn of when it is loaded


def guesses(sheet: Sheet, stated_decimal: str | None) -> list[Guess]:
    """Where figures may be read in two ways, the arithmetic decides."""
    if stated_decimal:
        return _guesses(Canvas(sheet, cells.NOTATIONS[stated_decimal]))
    texts = [cell for row in sheet.rows.values() for cell in row if isinstance(cell, str)]
    is_open = any(cells.notation([text]) is None for text in set(texts))
    notations = {sheet.decimal: None} | dict.fromkeys(cells.NOTATIONS.values() if is_open else ())
    if cells.GROUPED_POINT in notations:
        notations.pop(cells.POINT, None)
    found = {notation: _guesses(Canvas(sheet, notation)) for notation in notations}
    proven = {notation: max((guess.proof for guess in own), default=0) for notation, own in found.items()}
    best = max(proven, key=lambda notation: (proven[notation], notation == sheet.decimal))
    for guess in found[best]:
        if best != sheet.notation and is_open:
            guess.layout.facts["decimal"] = best[0]
        if sheet.notation is None and not guess.doubt and list(proven.values()).count(proven[best]) > 1:
            guess.doubt = "its figures add up whether 1.234 is one or a thousand, so state the option decimal"
    return found[best]


def _guesses(canvas: Canvas) -> list[Guess]:
    found, taken = [], -1
    for readings in label_pairs.find(canvas):
        attempts: list[tuple[bool, bool, int, Frame, Balance, str]] = []
        for frame, result, doubt in _attempts(canvas, readings) if readings[0].pairs[0][0] > taken else ():
            attempts.append(
                (
                    bool(doubt),
                    _is_far_fetched(frame, result) if doubt else result.inputs is None,
                    len(attempts),
                    frame,
                    result,
                    doubt,
                )
            )
            if not doubt and result.inputs is not None:
                taken = _last_row(result)
                break
        if attempts:
            found.append(_guess(*min(attempts)[3:]))
    return found


def _is_summed(result: Balance) -> bool:
    """Whether totals on both edges end the block just here."""
    return all([-1] in margin.totals.values() for margin in (result.rows, result.columns))


def _is_far_fetched(frame: Frame, result: Balance) -> bool:
    """Of the attempts that fail, the one to show is the first whose last pair has the look of a sector."""
    if _is_summed(result):
        return False
    stands_apart = np.diff(result.pairs[-2:], axis=0).max() > 2
    return bool(stands_apart or not _looks_like_a_sector(frame, *result.pairs[-1]))


def _last_row(result: Balance) -> int:
    counted = [line for line, weight in zip(result.rows.lines, result.rows.weights, strict=True) if weight]
    return max([result.pairs[-1][0], *counted])


def _guess(frame: Frame, result: Balance, doubt: str) -> Guess:
    canvas = frame.canvas
    for row, column in canvas.unsaved:
        if row in frame.rows.lines and column in frame.columns.lines:
            raise cells.not_a_figure(canvas.cell(row, column), canvas.sheet.locate(canvas.numbers[row], column))
    layout, notes, misfit = describe(frame, result)
    notes = [] if doubt or misfit else notes
    down, along = zip(*result.pairs, strict=True)
    corners = [f"{column_letter(pick(along))}{canvas.numbers[pick(down)]}" for pick in (min, max)]
    summary = f"{len(result.pairs)} sectors in {':'.join(corners)}"
    if result.inputs is None:
        notes.append("it has no primary inputs, so only its rows are confirmed. Check that it is no use table.")
    proof = 1 if result.inputs is None else 2 + bool(result.rows.outputs) + bool(result.columns.outputs)
    return Guess(layout, canvas.sheet.place, summary, doubt or misfit, proof * (not (doubt or misfit)), notes)


def _attempts(canvas: Canvas, readings: list[Square]) -> Iterator[tuple[Frame, Balance, str]]:
    """From the longest block down, since a block that lacks its last sectors balances too."""
    for square in readings:
        for end in square.ends:
            frame = _frame(canvas, square, end)
            pairs = [pair for pair in square.pairs if pair[0] < frame.end]
            for count in range(len(pairs), max(len(pairs) - MOST_CUTS, 1), -1):
                block = filled_in(pairs[:count], frame.rows, frame.columns)
                result = balance(block, frame.rows, frame.columns)
                if result is None:
                    continue
                if result.confirmed and _ends_on_a_sector(frame, result):
                    yield _whole(frame, result)
                    break
                yield frame, result, _doubt(result)
                if len(block) > 6 and (_surely_sectors(frame, block[-3:]) or _is_summed(result)):
                    break


def _doubt(result: Balance) -> str:
    if not result.columns.weights.any():
        return "it has no final demand"
    if not result.is_telling and result.mismatches <= few(len(result.pairs)):
        return "its few figures add up only by a choice of lines that may be chance"
    if result.confirmed:
        return "the sums of its last row and column differ"
    return f"in {result.mismatches} of them the sums of the row and the column, and the printed totals, do not agree"


def _frame(canvas: Canvas, square: Square, end: int) -> Frame:
    down, along = (list(side) for side in zip(*square.pairs, strict=True))
    # The first half are sectors for certain, and so show which lines hold labels.
    down, along = down[: max(2, len(down) // 2)], along[: max(2, len(along) // 2)]
    is_header = canvas.is_word[:, along].sum(axis=1) > canvas.is_number[:, along].sum(axis=1) + len(along) // 4
    is_label = canvas.is_word[down].sum(axis=0) > canvas.is_number[down].sum(axis=0) + len(down) // 4
    last_row = square.pairs[len(square.pairs) // 2][0]

    left = max([square.label_column, *np.flatnonzero(is_label[: min(along)]).tolist()]) + 1
    header = [square.header]
    while (row := header[0] - 1) >= 0 and (is_header[row] or not _is_data(canvas, row, along)):
        header.insert(0, row)
    stubs = [[codes.whole(canvas.text(row, column)) for row in down] for column in range(left)]
    following = [
        row
        for row in range(square.header + 1, min(square.pairs[0][0], square.header + 1 + label_pairs.HEADER_ROWS))
        if is_header[row]
        or (canvas.figures[row, along].all() and [codes.whole(canvas.text(row, n)) for n in along] in stubs)
    ]
    start = max([square.header, *following]) + 1
    header += range(square.header + 1, start)
    # Under a header that several years share, a table starts with its own first row.
    if square.pairs[0][0] - start > max(12, len(square.pairs)) or _repeats(canvas, square, start):
        start = square.pairs[0][0]
    own_headers = [[canvas.text(row, column) for column in along] for row in header]
    end = next(
        (
            row
            for row in range(last_row, end)
            if is_header[row] and (row > square.pairs[-1][0] or [canvas.text(row, n) for n in along] not in own_headers)
        ),
        end,
    )
    paired = [{pair[side] for pair in square.pairs} for side in (0, 1)]
    has_figures = (canvas.is_filled & ~canvas.is_word)[start:end, left:]
    rows = [
        row for row in range(start, end) if row in paired[0] or (has_figures[row - start].any() and not is_header[row])
    ]
    columns = [
        column
        for column in range(left, len(is_label))
        if column in paired[1] or (has_figures[:, column - left].any() and not is_label[column])
    ]
    label_columns = [column for column in range(left) if canvas.is_filled[start:end, column].any()]
    return Frame(
        canvas,
        Edge(canvas.figures, rows, cache(lambda row: _words(canvas, [(row, column) for column in label_columns]))),
        Edge(canvas.figures.T, columns, cache(partial(_column_words, canvas, header))),
        header,
        label_columns,
        square,
        end,
    )


def _is_data(canvas: Canvas, row: int, along: list[int]) -> bool:
    """A row above the header that belongs to another table: it has figures under the sectors, and no running ones."""
    figures = canvas.figures[row, along]
    return bool(
        figures.any()
        and not ((figures > 0).all() and (np.diff(figures) > 0).all() and (figures.round(4) == figures).all())
    )


def _repeats(canvas: Canvas, square: Square, start: int) -> bool:
    first = canvas.text(square.pairs[0][0], square.label_column)
    return any(canvas.text(row, square.label_column) == first for row in range(start, square.pairs[0][0]))


def _words(canvas: Canvas, places: list[tuple[int, int]]) -> str:
    return keywords.gist(" | ".join(canvas.text(*place) for place in places if canvas.is_word[place]))


def _column_words(canvas: Canvas, header: list[int], column: int) -> str:
    return _words(canvas, [(row, column) for row in header[-label_pairs.HEADER_ROWS :]])


def _named_alike(frame: Frame, pair: tuple[int, int]) -> bool:
    down, along = (
        edge.words_of(line).split(" | ") for edge, line in zip((frame.rows, frame.columns), pair, strict=True)
    )
    return any({key(text) for text in down if text} & {key(text) for text in along if text} for key in codes.KEYS[:3])


def _is_primary(frame: Frame, row: int) -> bool:
    text = frame.rows.words_of(row)
    return bool(keywords.VALUE_ADDED.search(text) or keywords.IMPORTS.search(text) or keywords.is_product_tax(text))


def _similar(frame: Frame, row: int, column: int) -> bool:
    return SequenceMatcher(None, frame.rows.words_of(row), frame.columns.words_of(column)).ratio() > 0.7


def _looks_like_a_sector(frame: Frame, row: int, column: int) -> bool:
    """By its labels alone. A running number says nothing, since it may run on."""
    if _is_primary(frame, row) or keywords.FINAL_USE.search(frame.columns.words_of(column)):
        return False
    numbers = frame.canvas.figures[frame.square.header, [own for _, own in frame.square.pairs]]
    is_paired = (row, column) in frame.square.pairs and not is_numbering(numbers)
    return is_paired or bool(frame.rows.words_of(row) and _similar(frame, row, column))


def _surely_sectors(frame: Frame, pairs: Pairs) -> bool:
    """Several lines on end with like words are no totals, so no shorter block need be tried."""
    adjacent = pairs[-1][0] - pairs[0][0] == len(pairs) - 1 == pairs[-1][1] - pairs[0][1]
    return adjacent and all(_named_alike(frame, pair) and not _is_primary(frame, pair[0]) for pair in pairs)


def _ends_on_a_sector(frame: Frame, result: Balance) -> bool:
    """One mismatch is let pass, but at the end it may be a row of imports beside a column of households."""
    if result.inputs is None:
        return True
    sizes = np.maximum(abs(result.sales), abs(result.inputs))
    for last in np.flatnonzero(sizes)[-1:].tolist():
        pair, share = result.pairs[last], abs(result.sales - result.inputs)[last] / sizes[last]
        if _named_alike(frame, pair):
            return (
                not result.gaps[last]
                or _is_closed(result, last)
                or (share < LARGEST_MISPRINT and not _is_primary(frame, pair[0]))
            )
        if not result.gaps[last] and len(sizes) >= 8:
            return True
        return not _is_primary(frame, pair[0]) and (
            not result.gaps[last]
            or _is_closed(result, last)
            or (share < 0.03 and not _is_summed_without(frame, result))
        )
    return False


def _is_summed_without(frame: Frame, result: Balance) -> bool:
    """Whether a line is the total of the pairs up to some one before the last."""
    down, along = (list(side) for side in zip(*result.pairs, strict=True))
    sums = np.cumsum(frame.canvas.figures[np.ix_(down, along)], axis=0)[len(down) // 2 : -1]
    return any(
        agree(sums, line, result.step, len(down)).mean(axis=1).max(initial=0) > 0.7 for line in result.rows.vectors
    )


def _is_closed(result: Balance, last: int) -> bool:
    """Whether both edges print the same output for this sector, or the total of just these sectors."""
    margins = result.rows, result.columns
    if all(margin.outputs for margin in margins):
        down, along = (margin.vectors[margin.outputs[0], last : last + 1] for margin in margins)
        if down.any() and agree(down, along, result.step).all():
            return True
    return _is_summed(result)


def _whole(frame: Frame, result: Balance) -> tuple[Frame, Balance, str]:
    """With the sectors at either end whose labels differ: their row and their column have the same sum."""
    while more := _further_sectors(frame, result):
        longer = balance(filled_in(sorted(result.pairs + more), frame.rows, frame.columns), frame.rows, frame.columns)
        if longer is None or not longer.confirmed or len(longer.pairs) <= len(result.pairs):
            return (
                frame,
                result,
                "the row and the column next to it look like one more sector, and with it the sums do not agree",
            )
        result = longer
    return frame, result, _signs_of_a_use_table(frame, result)


def _signs_of_a_use_table(frame: Frame, result: Balance) -> str:
    """Its products' totals are near its industries', and equal where an industry makes nothing else."""
    margins = result.rows, result.columns
    counted = [{line for line, weight in zip(own.lines, own.weights, strict=True) if weight > 0} for own in margins]
    beyond = [(row, column) for row, column in frame.square.pairs if row in counted[0] and column in counted[1]]
    sums = [_sums(frame, result, *pair) for pair in beyond]
    if sum(abs(sales - inputs) < LARGEST_MISPRINT * sales for sales, inputs in sums) >= max(2, 0.6 * len(beyond)):
        return f"{len(beyond)} more rows and columns have like labels and sums that differ, as in a use table"
    if result.inputs is not None and result.rows.outputs and result.columns.outputs:
        bought, sold = (own.vectors[own.outputs[0]] for own in margins)
        each_right = agree(result.inputs, bought, result.step, len(sold)) & agree(
            result.sales, sold, result.step, len(sold)
        )
        if (each_right & (result.gaps > 0.01 * sold)).sum() >= 2:
            return "its rows and its columns each meet their own totals, but these differ, as in a use table"
    return ""


def _sums(frame: Frame, result: Balance, row: int, column: int) -> tuple[float, float]:
    """The sales and the inputs that a row and a column would have as a sector."""
    down, along = (list(side) for side in zip(*result.pairs, strict=True))
    figures, deducted = frame.canvas.figures, [result.rows.lines[position] for position in result.deducted]
    sales = figures[row, along].sum() + figures[row, result.columns.lines] @ result.columns.weights
    inputs = figures[down, column].sum() + figures[result.rows.lines, column] @ result.rows.weights
    return sales - figures[deducted, column].sum(), inputs


def _further_sectors(frame: Frame, result: Balance) -> Pairs:
    def counted(margin: Margin) -> list[int]:
        return [line for line, weight in zip(margin.lines, margin.weights, strict=True) if weight > 0]

    rows, columns = counted(result.rows), counted(result.columns)
    down, along = (list(side) for side in zip(*result.pairs, strict=True))
    found, count = Pairs(), len(frame.rows.lines) + len(frame.columns.lines)
    after = [row for row in rows if row > max(down)], [column for column in columns if column > max(along)]
    before = [row for row in rows if row < min(down)][::-1], [column for column in columns if column < min(along)][::-1]
    is_summed = _is_summed(result)
    by_chance = is_summed or len(down) < 8  # wages may equal consumption, or imports exports
    for lines in (before, after):
        idle: Pairs = []
        for row, column in zip(*lines, strict=False):
            sales, inputs = _sums(frame, result, row, column)
            slack = allowance(result.step, count, abs(sales))
            balances = abs(sales - inputs) <= slack and (
                not by_chance or not _is_primary(frame, row) or _similar(frame, row, column)
            )
            if not (balances or (not is_summed and _looks_like_a_sector(frame, row, column))):
                break
            if len(found) + len(idle) + 1 >= min(len(rows), len(columns)) and balances:
                break  # a lone row of value added always has the sum of a lone column of final demand
            idle.append((row, column))
            if abs(sales) > 30 * slack or not balances:
                found, idle = found + idle, []
    return found
