"""MARIO's flat files, which have a line for each cell."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from iodb.catalogue import ALL
from iodb.errors import InputError, listing, unknown
from iodb.labels import ACCOUNT, AXIS_OF_ITEM, FACTOR, NODE_ITEMS, REGION, Line
from iodb.maths.arrays import Indices, Vector
from iodb.readers import cells, long_text, parquet, tabular
from iodb.readers.assembly import Piece
from iodb.readers.mario.matrices import FILE_NAMES, chosen
from iodb.readers.mario.units import set_named
from iodb.readers.options import Options
from iodb.readers.source import File
from iodb.readers.text import TextFile

_LEVELS = (REGION, *AXIS_OF_ITEM, "Level", "Item")
_COLUMNS = ("Scenario", "Matrix", "Value", *(f"{level}_{side}" for side in ("from", "to") for level in _LEVELS))


@dataclass
class _Lines:
    """The cells of all files, one after the other."""

    frame: pd.DataFrame  # indexed by the file's position and the line's number
    files: Sequence[File]

    def place(self, position: int) -> str:
        file, number = self.frame.index[position]
        return f"{self.files[file]}, {'row' if tabular.is_parquet(self.files[file]) else 'line'} {number}"


def is_flat(file: File, options: Options) -> bool:
    header = next(tabular.records(file, options, quiet=True), (0, []))[1]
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
    strays = (~kept & (matrices != "X")).to_numpy()
    if 0 < strays.sum() < (kept & ~matrices.str.contains("Y")).sum() / 2:
        first = int(strays.argmax())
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

    repeated = np.flatnonzero(pd.Index(row.astype(np.int64) * len(all_columns) + column).duplicated())
    if len(repeated):
        raise InputError(
            f"{lines.place(repeated[0])} repeats the cell of {locate(row[repeated[0]], column[repeated[0]])}"
            f" ({all_rows[row[repeated[0]]]}, under {all_columns[column[repeated[0]]]}). Keep one."
        )
    values = sparse.csr_array((lines.frame["Value"].to_numpy(float), (row, column)), (len(all_rows), len(all_columns)))
    return Piece(all_rows, all_columns, values, locate, coefficients=names[0].islower())


def _frame(file: File, options: Options) -> pd.DataFrame:
    """Labels as trimmed text, and Value as numbers."""
    if tabular.is_parquet(file):
        table, first, decimal, unit = parquet.read_table(file), 1, ".", "row"
    else:
        text = TextFile(file, options)
        (table, first), decimal, unit = long_text.read_columns(text), text.decimal, "line"
    spelling = {name.casefold(): name for name in _COLUMNS}
    fields: dict[str, pd.Series] = {}
    for name, field in zip(table.column_names, table.columns, strict=True):
        if name.casefold() not in spelling:
            if name.casefold().endswith(("from", "to")):  # any other is a remark
                raise unknown("column", name, _COLUMNS, str(file))
        elif spelling[name.casefold()] in fields:
            raise InputError(f"{file} has the column {name!r} twice. Remove one.")
        elif name.casefold() == "value" and (pa.types.is_floating(field.type) or pa.types.is_integer(field.type)):
            fields["Value"] = field.to_pandas()
        else:
            fields[spelling[name.casefold()]] = field.cast(pa.string()).fill_null("").to_pandas().str.strip()
    if "Value" not in fields:
        raise InputError(f"{file} has no column 'Value'. Its header should read Scenario,Matrix,Region_from,…,Value.")
    frame = pd.DataFrame(fields).set_axis(pd.RangeIndex(first, first + len(table)))
    frame = frame[(frame != "").any(axis=1)]
    values = _values(frame["Value"], decimal, lambda position: f"{file}, {unit} {frame.index[position]}")
    return frame.assign(Value=values, Matrix=frame.get("Matrix", file.name.stem))


def _values(column: pd.Series, decimal: str, place_of: Callable[[int], str]) -> Vector:
    try:
        values = pa.array(column).cast(pa.float64()).to_numpy(zero_copy_only=False)
        if decimal == "." and cells.all_usable(values):
            return values
    except pa.ArrowException:
        pass
    values = cells.figures(column.tolist(), place_of, decimal)
    if np.isnan(values).any():
        raise InputError(f"{place_of(int(np.isnan(values).argmax()))}: Value is empty. Write 0, or remove the line.")
    return values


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
    expected = [only] if only else [item for item in AXIS_OF_ITEM if AXIS_OF_ITEM[item] == axis]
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
