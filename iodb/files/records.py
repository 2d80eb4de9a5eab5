"""Reads a list with one header line, from text or Parquet. It is streamed, and each label is held only once."""

import io
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from iodb.errors import InputError
from iodb.files import cells, parquet, tabular
from iodb.files.sheet import surplus_error
from iodb.files.source import File
from iodb.files.text import Record, TextFile, TextOptions
from iodb.maths.arrays import Array, Dense, Indices, Mask, Vector, cell_keys
from iodb.support import limits, memory, progress

BATCH = 8 << 20  # bytes of text that are parsed at once


def header(file: File, options: TextOptions) -> list[str]:
    """A mere look, for telling formats apart."""
    if file.suffix not in tabular.SUFFIXES:
        return []
    if tabular.is_parquet(file):
        return [name.strip() for name in parquet.column_names(file)]
    _, titles = next(iter(tabular.records(file, options, first=1)), (0, []))
    return titles


def place(file: File, number: object) -> str:
    return f"{file}, {'row' if tabular.is_parquet(file) else 'line'} {number}"


def read(
    file: File, options: TextOptions, name_of: Callable[[str], str | None], figures: str, missing: str = ""
) -> pd.DataFrame:
    """The columns for which `name_of` has a name, indexed by line, without empty lines.

    The column `figures` holds numbers, with NaN for an empty cell or the mark `missing`. All others are categories of
    text, untrimmed.
    """
    text = None if tabular.is_parquet(file) else TextFile(file, options)
    header_end, titles = _text_header(text) if text else Record(0, header(file, options))
    collected = _Columns(file, text, _positions(titles, name_of, file), figures, missing, first_line=header_end + 1)
    ends_in_figure = collected.positions.get(figures) == len(titles) - 1
    batches = _text_batches(text, header_end, len(titles), ends_in_figure) if text else parquet.batches(file)
    with closing(batches):
        for batch in batches:
            if text:
                _refuse_surplus(batch, titles, file, collected.next_line)
            collected.add(batch)
    return collected.frame()


def _text_header(text: TextFile) -> Record:
    """With the number of its last line, since a header may hold line breaks."""
    number, titles = next(iter(text.head(1)), Record(0, []))
    return Record(number + sum(title.count("\n") for title in titles), titles)


def _positions(titles: list[str], name_of: Callable[[str], str | None], file: File) -> dict[str, int]:
    """Of the wanted columns, by their names."""
    positions: dict[str, int] = {}
    for position, title in enumerate(titles):
        name = name_of(title.strip())
        if name in positions:
            raise InputError(f"{file} has the column {title.strip()!r} twice. Remove one.")
        if name:
            positions[name] = position
    return positions


@dataclass
class _Columns:
    """The wanted columns of a list, as they are collected batch by batch."""

    file: File
    text: TextFile | None
    positions: dict[str, int]
    figures: str
    missing: str
    first_line: int
    lines: int = 0
    empty_lines: int = 0

    def __post_init__(self) -> None:
        self._labels: dict[str, dict[str, int]] = {name: {} for name in self.positions if name != self.figures}
        self._pieces: dict[str, list[Array]] = {name: [] for name in self.positions}
        self._is_filled = [np.zeros(0, bool)]

    @property
    def next_line(self) -> int:
        return self.first_line + self.lines

    def add(self, batch: pa.RecordBatch) -> None:
        is_filled = np.zeros(len(batch), bool)
        for name, position in self.positions.items():
            values, holds_anything = self._converted(name, batch.column(position))
            self._pieces[name].append(values)
            is_filled |= holds_anything
        self._is_filled.append(is_filled)
        self.lines += len(batch)
        self.empty_lines += len(batch) - int(is_filled.sum())
        limits.require(self.empty_lines, limits.TEXT_LINES, "empty lines", self.file, "Remove them.")
        limits.require(self.lines, limits.CELLS, "lines", self.file, "Leave out the zeros, or aggregate the table.")
        # The batches are joined at the end, and that copy is still to be made.
        shape = self.lines, len(self.positions)
        memory.require(shape, str(self.file), "Leave out the zeros and what is derived.", copies=0.5)

    def _converted(self, name: str, column: pa.Array) -> tuple[Array, Mask]:
        if name != self.figures:
            return _codes(column, self._labels[name], self.file)
        decimal = self.text.decimal if self.text else cells.POINT
        values = _figures(column, decimal, self.missing, self.file, self.next_line)
        return values, ~np.isnan(values)

    def frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(index=pd.RangeIndex(self.first_line, self.next_line))
        for name in self.positions:
            if name == self.figures:
                frame[name] = np.concatenate([np.zeros(0), *self._pieces.pop(name)])
            else:
                codes = np.concatenate([np.zeros(0, np.int32), *self._pieces.pop(name)])
                frame[name] = pd.Categorical.from_codes(codes, pd.Index(list(self._labels[name]), dtype=object))
        return frame[np.concatenate(self._is_filled)] if self.empty_lines else frame


def recoded(column: pd.Series, change: Callable[[str], str]) -> pd.Series:
    """A column of categories with each text changed. Those that become equal are merged."""
    codes, texts = pd.factorize(pd.Index([change(text) for text in column.cat.categories], dtype=object))
    return pd.Series(pd.Categorical.from_codes(codes[column.cat.codes.to_numpy()], texts), column.index)


def distinct(frame: pd.DataFrame, names: list[str]) -> tuple[Indices, list[tuple[str, ...]]]:
    """The combinations of these columns in order of appearance, and for each line which of them it has."""
    codes = np.zeros(len(frame), np.int64)
    for name in names:
        column = frame[name].cat
        codes = pd.factorize(codes * len(column.categories) + column.codes.to_numpy())[0]
    firsts = np.flatnonzero(~pd.Index(codes).duplicated())
    return codes, list(frame[names].iloc[firsts].itertuples(index=False, name=None))


def first_repeat(rows: Indices, columns: Indices) -> tuple[int, int] | None:
    """The positions of two lines that give the same cell."""
    keys = cell_keys(rows, columns)
    ordered = np.sort(keys)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return None
    first, second = np.flatnonzero(keys == repeated[0])[:2].tolist()
    return first, second


def spread(rows: Indices, columns: Indices, values: Array, empty: float, file: File) -> Dense:
    """The matrix that has these cells. The rows and the columns are numbered without gaps."""
    shape = int(rows.max(initial=-1)) + 1, int(columns.max(initial=-1)) + 1
    limits.require_cells(*shape, file)
    memory.require(shape, f"The matrix in {file}", "Check that its rows and columns have the right labels.")
    matrix = np.full(shape, empty)
    matrix[rows, columns] = values
    return matrix


def _refuse_surplus(batch: pa.RecordBatch, titles: list[str], file: File, first_line: int) -> None:
    """A header that ends in separators has room for the fields that a stray separator leaves."""
    for position, title in enumerate(titles):
        if title.strip() or not any(titles[:position]):  # pandas writes row numbers left of the header
            continue
        fields = pc.utf8_trim_whitespace(batch.column(position))
        row = pc.index(pc.not_equal(fields, ""), True).as_py()
        if row >= 0:
            raise surplus_error(f"{place(file, first_line + row)}, field {position + 1}", fields[row].as_py())


def _codes(column: pa.Array, known: dict[str, int], file: File) -> tuple[Indices, Mask]:
    """Each line's number among the `known` texts, and whether its text is more than blanks."""
    try:
        encoded = column if pa.types.is_dictionary(column.type) else column.cast(pa.string()).dictionary_encode()
        texts = [*encoded.dictionary.cast(pa.string()).fill_null("").to_pylist(), ""]
    except pa.ArrowException:
        raise InputError(f"{file} has labels of the type {column.type}. Save them as text.") from None
    positions = encoded.indices.cast(pa.int32()).fill_null(len(texts) - 1).to_numpy()
    own = np.zeros(len(texts), np.int32)
    for position in pd.unique(positions).tolist():
        own[position] = known.setdefault(texts[position], len(known))
    return own[positions], np.array([bool(text.strip()) for text in texts])[positions]


def _figures(column: pa.Array, decimal: str, missing: str, file: File, first: int) -> Vector:
    if pa.types.is_dictionary(column.type):
        texts = [None if str(cell).strip() == missing else cell for cell in parquet.values_of(column, file)]
        return cells.figures(texts, lambda position: place(file, first + position), decimal)
    is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
    if is_text:
        column = pc.utf8_trim_whitespace(column)
        column = pc.if_else(pc.is_in(column, pa.array(["", missing], column.type)), None, column)
    is_numeric = pa.types.is_floating(column.type) or pa.types.is_integer(column.type)
    if decimal != cells.COMMA and (is_text or is_numeric):
        with suppress(pa.ArrowException):  # the slow way below takes more, or names the cell at fault
            values = column.cast(pa.float64())
            if cells.all_usable(values.drop_null().to_numpy()):
                return values.to_numpy(zero_copy_only=False)
    return cells.figures(parquet.values_of(column, file), lambda position: place(file, first + position), decimal)


def _text_batches(
    text: TextFile, header_line: int, width: int, ends_in_figure: bool
) -> Generator[pa.RecordBatch, None, None]:
    if not width:
        raise InputError(f"{text} has no header line. Check the file and its separator.")
    line = header_line + 1
    with (
        closing(text.chunks(line, BATCH)) as chunks,
        progress.task(f"Reading {text.file.name.name}", text.file.size) as advance,
    ):
        for chunk in chunks:
            count = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            limits.require(
                count * width - len(chunk), limits.UNWRITTEN_CELLS, "cells in empty lines", text, "Remove them."
            )
            yield from _parsed(text, chunk, line, width, ends_in_figure).to_batches()
            line += count
            advance(len(chunk))


def _parsed(text: TextFile, chunk: bytes, line: int, width: int, ends_in_figure: bool) -> pa.Table:
    """Empty lines stay, as empty rows, so that rows keep their numbers.

    pyarrow gets nothing of Python's, since its threads go on using a stream after an error, and so crash the process.
    """
    names = [str(position) for position in range(width)]
    content = pa.BufferOutputStream()
    content.write(chunk)
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content.getvalue()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(chunk) + 1),
            pyarrow.csv.ParseOptions(delimiter=text.separator, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return _parsed_slowly(text, chunk, line, names, ends_in_figure)
    # After a quotation mark that is never closed, pyarrow takes all the rest for the last field.
    is_open = table.num_rows and table.column(width - 1)[-1].as_py().endswith("\n")
    is_spaced = b'"' in chunk and f'{text.separator} "'.encode() in chunk
    if is_open or is_spaced:
        return _parsed_slowly(text, chunk, line, names, ends_in_figure)
    return table


def _parsed_slowly(text: TextFile, chunk: bytes, line: int, names: list[str], ends_in_figure: bool) -> pa.Table:
    """Takes short lines of blanks, trailing separators and blanks before a quotation mark, and locates a fault."""
    rows: list[list[str]] = []
    found = list(text.parse(io.BytesIO(chunk), line))
    # An empty last field may have been pushed out by a stray separator, unless it is the figure or all lines are alike.
    may_trail = ends_in_figure or len({len(fields) for _, fields in found}) == 1
    for number, fields in found:
        if may_trail and not "".join(fields[len(names) :]).strip():
            del fields[len(names) :]
        if len(fields) != len(names):
            raise InputError(
                f"{text}: line {number} has {len(fields)} fields where the header has {len(names)}. Correct the file."
            )
        _pad(rows, number - line, len(names))
        rows.append(fields)
    _pad(rows, chunk.count(b"\n"), len(names))
    return pa.table([pa.array(column, pa.string()) for column in zip(*rows, strict=True)], names)


def _pad(rows: list[list[str]], count: int, width: int) -> None:
    """With empty rows, up to this count."""
    empty = [""] * width
    rows += [empty] * (count - len(rows))
