"""MARIO's flat files, which have a line for each cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from iodb.errors import InputError, listing, unknown
from iodb.files import records
from iodb.files.source import File
from iodb.maths.arrays import Indices
from iodb.model.catalogue import ALL
from iodb.model.labels import ACCOUNT, AXIS_OF_ITEM, CATEGORY, FACTOR, NODE_ITEMS, REGION, Line, items_on
from iodb.readers import strays
from iodb.readers.assembly import Piece
from iodb.readers.options import Options
from iodb.readers.tools.mario.matrices import FILE_NAMES, chosen
from iodb.readers.tools.mario.units import set_named

_LEVELS = (REGION, *AXIS_OF_ITEM, "Level", "Item")
_COLUMNS = ("Scenario", "Matrix", "Value", *(f"{level}_{side}" for side in ("from", "to") for level in _LEVELS))


@dataclass
class _Lines:
    """The cells of all files, one after the other."""

    frame: pd.DataFrame  # indexed by the file's position and the line's number
    files: Sequence[File]

    def place(self, position: int) -> str:
        file, number = self.frame.index[position]
        return records.place(self.files[file], number)


def is_flat(file: File, options: Options) -> bool:
    header = records.header(file, options)
    return "value" in map(str.lower, header) and any(name.lower().endswith("_from") for name in header)


def read(files: Sequence[File], options: Options, mode: str | None, place: str) -> Piece:
    frames = {position: _frame(file, options) for position, file in enumerate(files)}
    lines = _Lines(pd.concat(frames).fillna(""), files)
    scenarios = [name for name in lines.frame.get("Scenario", pd.Series()).unique() if name]
    if len(scenarios) > 1:
        raise InputError(f"{place} holds the scenarios {listing(map(repr, scenarios))}. Export one at a time.")
    matrices = lines.frame["Matrix"]
    for name in set(matrices.unique()) - {*FILE_NAMES, "X"}:
        raise unknown("matrix", name, FILE_NAMES, lines.place(int((matrices == name).argmax())))
    names = chosen(list(matrices.unique()), mode, place)
    kept = matrices.isin(names)
    # The whole table in the other mode may stand beside this one. A few lines of it are slips.
    slips = (~kept & (matrices != "X")).to_numpy()
    if 0 < slips.sum() < (kept & ~matrices.str.contains("Y")).sum() / 2:
        first = int(slips.argmax())
        raise InputError(
            f"{lines.place(first)}: {matrices.iloc[first]!r} does not go with {listing(names, 12)}. Correct its case or"
            " its name."
        )
    lines.frame = lines.frame[kept]

    row_codes, rows = _side(lines, "from")
    column_codes, columns = _side(lines, "to")
    _check_regions(rows, columns, place)
    # A node whose row or column is all zeros may have no line on that side.
    nodes = [line for line in dict.fromkeys([*rows, *columns]) if line.item in NODE_ITEMS]
    row, all_rows = _positions(row_codes, rows, nodes)
    column, all_columns = _positions(column_codes, columns, nodes)

    def locate(at_row: int | None, at_column: int | None) -> str:
        found = np.flatnonzero(((row == at_row) | (at_row is None)) & ((column == at_column) | (at_column is None)))
        return place if (at_row is None and at_column is None) or not len(found) else lines.place(found[0])

    if repeat := records.first_repeat(row, column):
        first, second = repeat
        raise InputError(
            f"{lines.place(second)} repeats the cell of {lines.place(first)} ({all_rows[row[first]]}, under"
            f" {all_columns[column[first]]}). Keep one."
        )
    figures = lines.frame["Value"].to_numpy(float)
    # The list of units has all labels but the categories.
    strays.warn_of_strays(
        strays.Side(all_rows, row), strays.Side(all_columns, column), figures, [CATEGORY], lines.place
    )
    values = sparse.csr_array((figures, (row, column)), (len(all_rows), len(all_columns)))
    return Piece(all_rows, all_columns, values, locate, coefficients=names[0].islower())


def _frame(file: File, options: Options) -> pd.DataFrame:
    """Labels as trimmed text, and Value as numbers."""
    spelling = {name.casefold(): name for name in _COLUMNS}

    def name_of(title: str) -> str | None:
        if title.casefold() not in spelling and title.casefold().endswith(("from", "to")):  # any other is a remark
            raise unknown("column", title, _COLUMNS, str(file))
        return spelling.get(title.casefold())

    frame = records.read(file, options, name_of, "Value")
    if "Value" not in frame:
        raise InputError(f"{file} has no column 'Value'. Its header should read Scenario,Matrix,Region_from,…,Value.")
    for number in frame.index[frame["Value"].isna()][:1]:
        raise InputError(f"{records.place(file, number)}: Value is empty. Write 0, or remove the line.")
    labels = {name: records.recoded(frame[name], str.strip).astype(object) for name in frame if name != "Value"}
    return pd.DataFrame({"Matrix": file.name.stem, **labels, "Value": frame["Value"]})


def _side(lines: _Lines, side: str) -> tuple[Indices, list[Line]]:
    """The distinct rows or columns in order of appearance, and for each cell which of them it has."""
    levels = [level for level in _LEVELS if f"{level}_{side}" in lines.frame]
    keys = lines.frame[["Matrix", *(f"{level}_{side}" for level in levels)]]
    codes = keys.groupby(list(keys.columns), sort=False).ngroup().to_numpy()
    firsts = np.unique(codes, return_index=True)[1]
    found = [
        _line(matrix, dict(zip(levels, labels, strict=True)), side, lines.place(first))
        for first, (matrix, *labels) in zip(firsts, keys.iloc[firsts].itertuples(index=False), strict=True)
    ]
    return codes, found


def _line(name: str, labels: dict[str, str], side: str, place: str) -> Line:
    matrix = ALL[name]
    axis, only = (matrix.rows, matrix.row_item) if side == "from" else (matrix.columns, matrix.col_item)
    expected = items_on(axis, only)
    region, level, label = (labels.pop(key, "") for key in (REGION, "Level", "Item"))
    filled = {item: text for item, text in labels.items() if text}
    if label:  # the older header, which gives the set's name in Level
        filled[set_named(level) or level or expected[0]] = label
    own = [item for item in filled if item in expected]
    extra = [filled[item] for item in filled if item in NODE_ITEMS and expected[0] in (FACTOR, ACCOUNT)]
    if len(own) != 1 or len(extra) > 1 or len(filled) != 1 + len(extra):
        raise InputError(
            f"{place}: a cell of {name} needs one {' or '.join(expected)} on its '{side}' side, and has"
            f" {listing(filled) or 'none'}. Correct the line."
        )
    return Line("" if region == "-" and own[0] in (FACTOR, ACCOUNT) else region, own[0], filled[own[0]], "".join(extra))


def _positions(codes: Indices, lines: list[Line], nodes: list[Line]) -> tuple[Indices, list[Line]]:
    position = {line: number for number, line in enumerate(dict.fromkeys([*nodes, *lines]))}
    return np.array([position[line] for line in lines], np.int32)[codes], list(position)


def _check_regions(rows: list[Line], columns: list[Line], place: str) -> None:
    """A missing cell is zero, so a misspelt region would pass for a new one that only sells or only buys."""
    sellers, buyers = ({line.region for line in side if line.item in NODE_ITEMS} - {""} for side in (rows, columns))
    lone = sorted((sellers - {line.region for line in columns}) | (buyers - sellers))
    if lone:
        raise InputError(
            f"{place}: the region {lone[0]!r} is in only one of Region_from and Region_to. Correct its spelling, or add"
            " a line with the value 0 that has it on the other side."
        )
