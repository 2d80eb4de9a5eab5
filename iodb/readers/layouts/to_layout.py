"""Writes down what the arithmetic found as a layout, with the roles, the labels, the unit and the year."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from iodb.errors import listing
from iodb.files import cells
from iodb.files.sheet import column_letter
from iodb.readers import keywords
from iodb.readers.blocks import Kind
from iodb.readers.layouts import codes
from iodb.readers.layouts.arithmetic import within
from iodb.readers.layouts.balance import Balance, Edge, Margin, is_numbering, printing
from iodb.readers.layouts.cell_types import Canvas, is_mark
from iodb.readers.layouts.label_pairs import HEADER_ROWS, Square
from iodb.readers.layouts.layout import TABLE, Layout, Part, Side

_Texts = dict[int, list[str]]  # for each line of labels, what it says of each sector


@dataclass
class Frame:
    """The part of a sheet that one table takes."""

    canvas: Canvas
    rows: Edge
    columns: Edge
    header: list[int]  # the titles too
    label_columns: list[int]
    square: Square
    end: int


def describe(frame: Frame, result: Balance) -> tuple[Layout, list[str], str]:
    """The layout, what to warn of, and why it cannot be right after all, if so."""
    canvas, notes = frame.canvas, list[str]()
    for margin, edge in ((result.rows, frame.rows), (result.columns, frame.columns)):
        _take_gross(margin, edge)
    _take_imports_by_product(frame, result, notes)
    rows, columns = _row_kinds(frame, result, notes), _column_kinds(frame, result, notes)
    misfit = _place_labels(frame, result, rows, columns) or _transposed(frame, rows, columns)
    zero = _marks(canvas, rows, columns)
    missed = [pair for pair, gap in zip(result.pairs, result.gaps, strict=True) if gap]
    for row, column in (place for pair in missed for place in _cross(frame, *pair) if is_mark(canvas.cell(*place))):
        cell = f"cell {column_letter(column)}{canvas.numbers[row]}"
        misfit = misfit or f"{cell} has {canvas.cell(row, column)!r}, which by the sums is not zero"
    if zero:
        notes.append(f"the marks {listing(map(repr, zero))} are read as zero, which its totals bear out.")
    rows.kinds = {canvas.numbers[row]: kind for row, kind in rows.kinds.items()}
    for lines in (rows.subtract, columns.codes, columns.names, columns.regions):
        lines[:] = [canvas.numbers[row] for row in lines]
    facts = {key: value for key, value in _facts(frame, result).items() if value}
    return Layout([Part(TABLE, rows, columns)], facts, zero), notes, misfit


def _cross(frame: Frame, row: int, column: int) -> list[tuple[int, int]]:
    return [*((row, other) for other in frame.columns.lines), *((other, column) for other in frame.rows.lines)]


def _take_gross(margin: Margin, edge: Edge) -> None:
    """In "exports, imports, net exports" the first looks like the total. Count it, and subtract the imports."""
    for total, parts in margin.totals.items():
        if -1 not in parts and len(parts) == 2 and sorted(margin.weights[[total, *parts]]) == [0, 0, 1]:
            spare, net = sorted(parts, key=lambda part: margin.weights[part])
            if margin.weights[net] and keywords.IMPORTS.search(edge.words_of(margin.lines[spare])):
                margin.weights[[total, spare, net]] = 1, -1, 0


def _take_imports_by_product(frame: Frame, result: Balance, notes: list[str]) -> None:
    """Imports of which final users buy none may lead from output to the supply of each product."""
    rows, columns, text = result.rows, result.columns, frame.rows.words_of
    users = [line for line, weight in zip(columns.lines, columns.weights, strict=True) if weight]
    counted = [position for position in np.flatnonzero(rows.weights > 0).tolist() if rows.vectors[position].any()]
    imports = [
        n for n in counted if keywords.IMPORTS.search(text(rows.lines[n])) and not keywords.is_tax(text(rows.lines[n]))
    ]
    come_last = imports == counted[len(counted) - len(imports) :]
    if (
        not 0 < len(imports) < len(counted)
        or frame.canvas.figures[np.ix_([rows.lines[n] for n in imports], users)].any()
    ):
        return
    output = result.output - rows.vectors[imports].sum(axis=0)
    printed = [printing(margin, output, result.step) for margin in (rows, columns)]
    totals = [
        edge.words_of(own.lines[n]) for own, edge in ((rows, frame.rows), (columns, frame.columns)) for n in own.outputs
    ]
    if come_last + any(printed) + any(map(keywords.SUPPLY.search, totals)) >= 2:
        rows.totals |= {position: [] for position in rows.outputs}
        rows.weights[imports], result.deducted, result.output = 0, imports, output
        rows.outputs, columns.outputs = printed
    elif come_last and len(result.pairs) >= 8:
        notes.append(
            "its last row of inputs is imports, and is read as what each sector buys abroad. If it is the imports of"
            " each product, so that the totals are supply and not output, list it under imports_by_product in a layout."
        )


def _side(edge: Edge, margin: Margin, sectors: list[int]) -> Side:
    """With every line left out but the sectors and the output."""
    numbering = {line for line, vector in zip(margin.lines, margin.vectors, strict=True) if is_numbering(vector)}
    kinds = {line: Kind.LEFT_OUT for line in edge.lines if line not in numbering and edge.figures[line].any()}
    kinds |= {margin.lines[position]: Kind.OUTPUT for position in margin.outputs}
    subtract = [line for line, weight in zip(margin.lines, margin.weights, strict=True) if weight < 0]
    return Side(kinds | dict.fromkeys(sectors, Kind.SECTORS), subtract)


def _by_product(text: str) -> Kind:
    if keywords.MARGINS.search(text):
        return Kind.MARGINS_BY_PRODUCT
    return Kind.TAXES_BY_PRODUCT if keywords.is_tax(text) else Kind.IMPORTS_BY_PRODUCT


def _row_kinds(frame: Frame, result: Balance, notes: list[str]) -> Side:
    margin, edge, figures = result.rows, frame.rows, frame.canvas.figures
    side = _side(edge, margin, [row for row, _ in result.pairs])
    users = [line for line, weight in zip(result.columns.lines, result.columns.weights, strict=True) if weight]
    sectors = {key for row, _ in result.pairs for key in _keys(frame, row)}
    counted = [position for position, weight in enumerate(margin.weights) if weight and margin.vectors[position].any()]
    last = max([*counted, *margin.outputs], default=-1)
    unnamed = []
    for position, row in enumerate(margin.lines):
        text, vector = edge.words_of(row), margin.vectors[position]
        bought, filled = bool(figures[row, users].any()), frame.canvas.is_filled[row, frame.columns.lines].sum()
        if position in result.deducted:
            side.kinds[row] = _by_product(text)
        elif not margin.weights[position] or (position > last and not vector.any()):
            is_money = keywords.INCOME.search(text)
            if (
                side.kinds.get(row) == Kind.LEFT_OUT
                and text
                and not is_money
                and _is_satellite(result, position, last, bought, filled)
            ):
                side.kinds[row] = Kind.SATELLITES
        elif keywords.is_product_tax(text) and not _keys(frame, row) & sectors:
            side.kinds[row] = Kind.PRODUCT_TAXES
        elif _keys(frame, row) & sectors or (keywords.IMPORTS.search(text) and not keywords.is_tax(text)):
            side.kinds[row] = Kind.IMPORTS
        elif bought and not keywords.VALUE_ADDED.search(text) and not keywords.is_tax(text):
            # Final users pay no value added. A row that they alone have adjusts for trade.
            side.kinds[row] = Kind.IMPORTS
            unnamed += [position] * bool(vector.any())
        elif text or vector.any():
            is_tax = bought and keywords.is_tax(text) and not keywords.VALUE_ADDED.search(text)
            side.kinds[row] = Kind.PRODUCT_TAXES if is_tax else Kind.VALUE_ADDED
    unnamed.sort(key=lambda position: -margin.vectors[position].sum())
    for position in unnamed[len(side.of(Kind.IMPORTS)) == len(unnamed) :]:
        side.kinds[margin.lines[position]] = Kind.PRODUCT_TAXES
    if unnamed:
        named = listing(str(frame.canvas.numbers[margin.lines[position]]) for position in sorted(unnamed))
        notes.append(f"final users pay for the rows {named}, so they are taken as imports or product taxes. {_ROLES}")
    return side


_ROLES = "Check the roles with `iodb inspect`, and correct them in its layout or with set_role."


def _keys(frame: Frame, row: int) -> set[str]:
    """What a row of imports has in common with its sector: the matched label, with or without a prefix."""
    text = frame.canvas.text(row, frame.square.label_column)
    return {key(text) for key in codes.KEYS[:2]} - {""}


def _is_satellite(result: Balance, position: int, last: int, bought: bool, filled: int) -> bool:
    """A row that does not count towards output, and is neither a total nor a part of another row."""
    margin = result.rows
    vector = margin.vectors[position]
    if position in margin.totals or filled < 2 or not (vector.any() or (bought and position > last)):
        return False
    if result.inputs is not None and not margin.weights[:position].any():
        return False  # it stands with the sectors
    if any(position in margin.totals.get(output, ()) for output in margin.outputs):
        return False
    if result.deducted and min(margin.outputs + result.deducted) < position <= max(result.deducted) + 1:
        return False
    if position > last:
        return True
    wholes = [other for other in range(max(position - 4, 0), position + 2) if other != position and other <= last]
    is_part = any(margin.weights[other] and within(vector, margin.vectors[other], result.step) for other in wholes)
    has_parts = any(margin.weights[other] and within(margin.vectors[other], vector, result.step) for other in wholes)
    return not is_part and not (has_parts and within(vector, result.output, result.step))


def _column_kinds(frame: Frame, result: Balance, notes: list[str]) -> Side:
    margin, edge = result.columns, frame.columns
    side = _side(edge, margin, [column for _, column in result.pairs])
    negative = []
    for position in np.flatnonzero(margin.weights).tolist():
        column, vector = margin.lines[position], margin.vectors[position] * margin.weights[position]
        own = edge.words_of(column)
        if not own and not vector.any():
            continue
        text = (
            own if keywords.EXPORTS.search(own) or keywords.IMPORTS.search(own) else f"{own} | {_group(frame, column)}"
        )
        kind = Kind.EXPORTS if keywords.EXPORTS.search(text) else Kind.FINAL_DEMAND
        if (
            (keywords.IMPORTS.search(text) or keywords.DUTIES.search(text))
            and vector.sum() <= 0
            and (vector.max() <= 0 or kind != Kind.EXPORTS)
        ):
            kind = Kind.IMPORTS
        elif column in side.subtract and (keywords.MARGINS.search(text) or keywords.is_tax(text)):
            kind = _by_product(text)
            side.subtract.remove(column)
        elif vector.max() <= 0 and not (
            keywords.STOCKS.search(text) or keywords.MARGINS.search(text) or keywords.is_tax(text)
        ):
            negative += [(vector.sum(), column)] * bool(-vector.sum() > 0.02 * result.output.sum())
        side.kinds[column] = kind
    if negative and not side.of(Kind.IMPORTS) and not result.deducted:
        side.kinds[min(negative)[1]] = Kind.IMPORTS
    if (
        not side.of(Kind.EXPORTS)
        and (len(side.of(Kind.FINAL_DEMAND)) > 2 or side.of(Kind.IMPORTS))
        and not _repeated(frame, result)
    ):
        notes.append(f"no column is known to be exports, so all final demand counts as domestic. {_ROLES}")
    return side


def _repeated(frame: Frame, result: Balance) -> bool:
    """Whether the sectors' labels recur, as in a table of several regions."""
    labels = [[frame.canvas.text(row, column) for row, _ in result.pairs] for column in frame.label_columns]
    return not any(len(set(texts)) == len(texts) and not _is_running(texts) for texts in labels) and any(
        1 < len(set(texts)) <= len(texts) / 2 and all(texts) for texts in labels
    )


def _group(frame: Frame, column: int) -> str:
    """The headings of merged cells above a column, which stand in their first columns only."""
    canvas, header, found = frame.canvas, frame.header[-HEADER_ROWS:], []
    for level, row in enumerate(header[:-1]):
        for start in range(column, frame.columns.lines[0] - 1, -1):
            if canvas.is_filled[row, start]:
                found += [canvas.text(row, start)] * bool(canvas.is_word[header[level + 1 :], start].any())
                break
    return keywords.gist(" | ".join(found))


def _transposed(frame: Frame, rows: Side, columns: Side) -> str:
    """The arithmetic is the same either way round."""
    in_rows = [frame.rows.words_of(row) for row in rows.of(Kind.VALUE_ADDED)]
    in_columns = [frame.columns.words_of(column) for column in columns.of(Kind.FINAL_DEMAND)]
    if (
        any(map(keywords.VALUE_ADDED.search, in_columns))
        and not any(map(keywords.VALUE_ADDED.search, in_rows))
        and any(keywords.EXPORTS.search(text) or keywords.FINAL_USE.search(text) for text in in_rows)
    ):
        return "it has value added in columns and final demand in rows, so transpose it"
    return ""


def _place_labels(frame: Frame, result: Balance, rows: Side, columns: Side) -> str:
    canvas = frame.canvas
    down = {column: [canvas.text(row, column) for row, _ in result.pairs] for column in frame.label_columns}
    along = {row: [canvas.text(row, column) for _, column in result.pairs] for row in frame.header[-2 * HEADER_ROWS :]}
    regions = [""] * len(result.pairs)
    if _repeated(frame, result):
        found = ((column, row) for column in down for row in along if _are_regions(down[column], along[row]))
        column, row = next(found, (-1, -1))
        if column < 0:
            return "its labels are repeated, and no line names their regions"
        rows.regions, columns.regions, regions = [column], [row], _spread(down.pop(column))
        users = columns.of(Kind.FINAL_DEMAND, Kind.EXPORTS, Kind.IMPORTS)
        spread = _spread([canvas.text(row, column) for column in range(max(users, default=0) + 1)])
        del along[row]
        if {spread[column] for column in users} != set(regions):
            return "it has several regions, and its final demand is not by region"
    rows.codes, rows.names = _label_lines(down, regions, frame.square.label_column, list(along.values()))
    columns.codes, columns.names = _label_lines(along, regions, frame.square.header, list(down.values()))
    # Other lines may have their labels where the sectors have none, or further out.
    others = [row for row, kind in rows.kinds.items() if kind != Kind.SECTORS]
    rows.names += _spare(sorted(down, reverse=True), others, rows, lambda line, at: canvas.is_word[line, at])
    others = [column for column, kind in columns.kinds.items() if kind != Kind.SECTORS]
    columns.names += _spare(sorted(along, reverse=True), others, columns, lambda line, at: canvas.is_word[at, line])
    return ""


def _spare(places: list[int], lines: list[int], side: Side, has_word: Callable[[int, int], bool]) -> list[int]:
    found: list[int] = []
    for place in places:
        unnamed = [line for line in lines if not any(has_word(line, at) for at in side.names + found)]
        if place not in side.names + side.codes and any(has_word(line, place) for line in unnamed):
            found.append(place)
    return found


def _spread(texts: list[str]) -> list[str]:
    """With each empty text as the one before it."""
    found: list[str] = []
    for text in texts:
        found.append(text or (found[-1] if found else ""))
    return found


def _are_regions(down: list[str], along: list[str]) -> bool:
    keys = [[codes.whole(text) for text in _spread(texts)] for texts in (down, along)]
    changes = sum(one != other for one, other in zip(keys[0], keys[0][1:], strict=False))
    return keys[0] == keys[1] and all(keys[0]) and 1 < len(set(keys[0])) == changes + 1 <= len(down) / 2


def _is_running(texts: list[str]) -> bool:
    numbers = cells.numbers(texts, cells.POINT)
    return not np.isnan(numbers).any() and is_numbering(numbers) and not texts[0].startswith("0")


def _label_lines(
    texts: _Texts, regions: list[str], matched: int, opposite: list[list[str]]
) -> tuple[list[int], list[int]]:
    """The line with the codes and the line with the names, if there are such."""

    def distinct(line: int) -> int:
        return len({(region, text) for region, text in zip(regions, texts[line], strict=True) if text})

    def length(line: int) -> float:
        return float(np.mean([len(text) for text in texts[line]]))

    def is_coded(line: int) -> bool:
        return sum(map(codes.is_code, texts[line])) > 0.8 * len(regions) and distinct(line) == len(regions)

    coded = [
        line
        for line in texts
        if is_coded(line) and (line == matched or texts[line] in opposite or not _is_running(texts[line]))
    ]
    code = min(
        coded,
        key=lambda line: (_is_running(texts[line]), "".join(texts[line]).isalpha(), line != matched),
        default=None,
    )
    named = [line for line in texts if line != code and distinct(line) > 0.8 * len(regions)]
    named = [line for line in named if np.isnan(cells.numbers(texts[line], cells.POINT)).any() and line not in coded]
    name = max(
        named,
        key=lambda line: (distinct(line) == len(regions), " " in "".join(texts[line]), line == matched, length(line)),
        default=None,
    )
    if code is None and name is None:
        return [matched], []
    return [code] if code is not None else [], [name] if name is not None else []


def _marks(canvas: Canvas, rows: Side, columns: Side) -> list[str]:
    down, along = ([line for line, kind in side.kinds.items() if kind != Kind.LEFT_OUT] for side in (rows, columns))
    other = np.argwhere((canvas.is_filled & ~canvas.is_number)[np.ix_(down, along)])
    found = (canvas.cell(down[row], along[column]) for row, column in other.tolist())
    return sorted({str(cell).strip() for cell in found if is_mark(cell)})


def _facts(frame: Frame, result: Balance) -> dict[str, str]:
    canvas, along = frame.canvas, [column for _, column in result.pairs]

    def titles(rows: list[int]) -> list[str]:
        """Without the labels of the columns."""
        spread = [
            row
            for row in rows
            if canvas.is_filled[row, along].mean() > 0.5 and len({*(canvas.text(row, n) for n in along)}) > 1
        ]
        return [
            str(canvas.cell(row, column))
            for row in rows
            for column in np.flatnonzero(canvas.is_filled[row]).tolist()
            if (row not in spread or column < min(along))
            and not isinstance(canvas.cell(row, column), cells.UnsavedFormula)
        ]

    above = titles(frame.header)
    notes = titles([row for row in range(result.pairs[-1][0], frame.end) if not canvas.is_number[row].any()][:12])
    constant = ({canvas.text(row, column) for row, _ in result.pairs} for column in range(min(along)))
    in_rows = [text for texts in constant if len(texts) == 1 for text in texts]
    just_above = titles(
        [
            row
            for row in range(result.pairs[0][0] - 2, result.pairs[0][0])
            if row > frame.header[-1] and row not in frame.rows.lines
        ]
    )
    years = next(filter(None, (keywords.years_in(texts) for texts in (in_rows, just_above, above))), [])
    return {"unit": keywords.unit_in(above) or keywords.unit_in(notes), "year": years[0] if len(years) == 1 else ""}
