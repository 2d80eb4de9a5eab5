"""MARIO's flat files, which have a line for each cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from iodb.errors import InputError, listing, unknown
from iodb.files import records
from iodb.files.source import File
from iodb.model.catalogue import ALL
from iodb.model.labels import ACCOUNT, AXIS_OF_ITEM, CATEGORY, FACTOR, NODE_ITEMS, REGION, Line, items_on
from iodb.readers import strays
from iodb.readers.assembly import Piece
from iodb.readers.options import Options
from iodb.readers.tools.mario.matrices import FILE_NAMES, chosen
from iodb.readers.tools.mario.units import set_named

_LEVELS = (REGION, *AXIS_OF_ITEM, "Level", "Item")
_COLUMNS = ("Scenario", "Matrix", "Value", *(f"{level}_{side}" for side in ("from", "to") for level in _LEVELS))
# The whole table in the other mode may stand beside the one that is read. Fewer lines than this share are slips.
_SHARE_OF_A_TABLE = 0.5


@dataclass
class _Cells:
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
    cells = _Cells(pd.concat(frames).fillna(""), files)
    scenarios = [name for name in cells.frame.get("Scenario", pd.Series()).unique() if name]
    if len(scenarios) > 1:
        raise InputError(f"{place} holds the scenarios {listing(map(repr, scenarios))}. Export one at a time.")
    names = _matrices_to_read(cells, mode, place)
    cells.frame = cells.frame[cells.frame["Matrix"].isin(names)]

    rows = _side(cells, "from")
    columns = _side(cells, "to")
    _check_regions(rows.lines, columns.lines, place)
    # A node whose row or column is all zeros may have no line on that side.
    nodes = [line for line in (*rows.lines, *columns.lines) if line.item in NODE_ITEMS]
    rows = rows.among(list(dict.fromkeys([*nodes, *rows.lines])))
    columns = columns.among(list(dict.fromkeys([*nodes, *columns.lines])))

    def locate(row: int | None, column: int | None) -> str:
        if row is None and column is None:
            return place
        fits = np.ones(len(cells.frame), bool)
        if row is not None:
            fits &= rows.positions == row
        if column is not None:
            fits &= columns.positions == column
        return cells.place(int(fits.argmax())) if fits.any() else place

    if repeat := records.first_repeat(rows.positions, columns.positions):
        first, second = repeat
        raise InputError(
            f"{cells.place(second)} repeats the cell of {cells.place(first)} ({rows.lines[rows.positions[first]]},"
            f" under {columns.lines[columns.positions[first]]}). Keep one."
        )
    figures = cells.frame["Value"].to_numpy(float)
    # The list of units has all labels but the categories.
    strays.warn_of_strays(rows, columns, figures, [CATEGORY], cells.place)
    values = sparse.csr_array((figures, (rows.positions, columns.positions)), (len(rows.lines), len(columns.lines)))
    return Piece(rows.lines, columns.lines, values, locate, coefficients=names[0].islower())


def _matrices_to_read(cells: _Cells, mode: str | None, place: str) -> list[str]:
    matrices = cells.frame["Matrix"]
    present = list(matrices.unique())
    for name in present:
        if name not in (*FILE_NAMES, "X"):
            raise unknown("matrix", name, FILE_NAMES, cells.place(int((matrices == name).argmax())))
    names = chosen(present, mode, place)
    is_kept = matrices.isin(names)
    is_in_other_mode = (~is_kept & (matrices != "X")).to_numpy()
    has_a_mode = is_kept & ~matrices.str.contains("Y")
    if 0 < is_in_other_mode.sum() < _SHARE_OF_A_TABLE * has_a_mode.sum():
        first = int(is_in_other_mode.argmax())
        raise InputError(
            f"{cells.place(first)}: {matrices.iloc[first]!r} does not go with {listing(names, 12)}. Correct its case or"
            " its name."
        )
    return names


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
    empty = frame.index[frame["Value"].isna()]
    if len(empty):
        raise InputError(f"{records.place(file, empty[0])}: Value is empty. Write 0, or remove the line.")
    labels = {name: records.recoded(frame[name], str.strip).astype(object) for name in frame if name != "Value"}
    return pd.DataFrame({"Matrix": file.name.stem, **labels, "Value": frame["Value"]})


def _side(cells: _Cells, side: str) -> strays.Side:
    """The rows or the columns, in order of appearance."""
    levels = [level for level in _LEVELS if f"{level}_{side}" in cells.frame]
    keys = cells.frame[["Matrix", *(f"{level}_{side}" for level in levels)]]
    codes = keys.groupby(list(keys.columns), sort=False).ngroup().to_numpy()
    _, firsts = np.unique(codes, return_index=True)
    found = [
        _line(matrix, dict(zip(levels, labels, strict=True)), side, cells.place(first))
        for first, (matrix, *labels) in zip(firsts, keys.iloc[firsts].itertuples(index=False), strict=True)
    ]
    return strays.Side(found, codes)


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
    (item,) = own
    if region == "-" and item in (FACTOR, ACCOUNT):
        region = ""
    return Line(region, item, filled[item], "".join(extra))


def _check_regions(rows: list[Line], columns: list[Line], place: str) -> None:
    """A missing cell is zero, so a misspelt region would pass for a new one that only sells or only buys."""
    sellers, buyers = ({line.region for line in side if line.item in NODE_ITEMS} - {""} for side in (rows, columns))
    lone = sorted((sellers - {line.region for line in columns}) | (buyers - sellers))
    if lone:
        raise InputError(
            f"{place}: the region {lone[0]!r} is in only one of Region_from and Region_to. Correct its spelling, or add"
            " a line with the value 0 that has it on the other side."
        )
