"""Reads a labelled matrix from text, piece by piece, so that the text is never in memory as a whole."""

import io
import re
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from iodb.errors import InputError
from iodb.files import cells
from iodb.files.grid import Grid, Key, without_gap_marks
from iodb.files.text import Record, TextFile
from iodb.maths.arrays import WORKERS, Dense, Indices, Vector
from iodb.support import limits, memory, progress

CHUNK = 1 << 20  # small enough for the work on it to stay in the cache


class _Rows(NamedTuple):
    keys: list[Key]
    offsets: list[int]  # of each row's line from the chunk's first
    values: Dense
    line_count: int

    def filled(self) -> Dense:
        return np.where(np.isnan(self.values), 0.0, self.values)


def read_grid(text: TextFile, header_lines: int, label_columns: int, *, gaps_are_zero: bool = False) -> Grid:
    """The line that pandas writes under the header, with the names of the row levels, may be there or not."""
    head = text.head(header_lines + 1)
    if len(head) < header_lines:
        raise InputError(f"{text} should start with {header_lines} header lines. Check the file, or fetch it again.")
    header, below = head[:header_lines], head[header_lines:]
    columns = _column_keys(header, label_columns)
    width = len(columns)
    row_levels = _level_names(below[0].fields, label_columns, columns) if below else []
    last = below[0] if row_levels else header[-1]
    first_line = last.number + 1 + sum(field.count("\n") for field in last.fields)

    keys: list[Key] = []
    numbers: list[int] = []
    expected = min(width, text.file.size // (width + 1), limits.CELLS // (width + 1))
    values = np.empty((expected, width))  # pages that stay unused cost no memory
    with closing(_pieces(text, first_line, label_columns, columns, gaps_are_zero)) as pieces:
        for line, rows in pieces:
            filled = len(keys) + len(rows.keys)
            limits.require_cells(filled, width, text)
            if filled > len(values):
                memory.require((filled, width), str(text), "Give a sparse table in the long format, without its zeros.")
                larger = np.empty((2 * filled, width))
                larger[: len(keys)] = values[: len(keys)]
                values = larger
            values[len(keys) : filled] = rows.filled() if gaps_are_zero else rows.values
            keys += rows.keys
            numbers += [line + offset for offset in rows.offsets]
    return Grid(
        str(text),
        keys,
        columns,
        values[: len(keys)],
        row_levels,
        row_place=lambda row: f"line {numbers[row]}",
        column_place=lambda column: f"field {label_columns + column + 1}",
    )


def _column_keys(header: list[Record], label_columns: int) -> list[Key]:
    """Up to the last column that has a label on any level."""
    levels = [[field.strip() for field in record.fields[label_columns:]] for record in header]
    width = max((position + 1 for level in levels for position, field in enumerate(level) if field), default=0)
    return list(zip(*(level[:width] + [""] * (width - len(level)) for level in levels), strict=True))


def _level_names(fields: list[str], label_columns: int, columns: list[Key]) -> list[str]:
    """The names in the line under the header. None if it is a row, as is an empty one that starts like a column."""
    labels = [field.strip() for field in fields[:label_columns]]
    has_figures = any(field.strip() for field in fields[label_columns:])
    starts_like_column = any(labels[:1] == [column[0]] for column in columns if column[0])
    return [] if has_figures or starts_like_column else labels


def bare_rows(
    text: TextFile, shape: tuple[int, int], reason: str, *, gaps_are_zero: bool = False
) -> Generator[tuple[slice, Dense], None, None]:
    """The rows of a matrix without labels, a few at a time. `reason` says where the expected shape comes from."""
    number, first = next(iter(text.head(1, titles=True)), Record(1, []))
    expected_height, expected_width = shape
    ends_in_separator = len(first) > expected_width and not first[-1].strip()
    width = len(first) - 1 if ends_in_separator else len(first)
    count = 0
    if gaps_are_zero:  # lines of nothing but separators, above the first figure, are rows too
        number = 1
    if width == expected_width:
        for line, rows in _pieces(text, number, 0, [(str(column + 1),) for column in range(len(first))], gaps_are_zero):
            # Lines may end in a separator, and then nothing may follow it.
            surplus = np.flatnonzero((~np.isnan(rows.values[:, width:])).any(axis=1))
            if len(surplus):
                raise InputError(
                    f"{text}, line {line + rows.offsets[surplus[0]]} has {len(first):,} fields where {reason} give"
                    f" {width:,}. Correct the line, or fetch the file again."
                )
            count += len(rows.keys)
            if count <= expected_height:
                values = rows.filled() if gaps_are_zero else rows.values
                yield slice(count - len(rows.keys), count), values[:, :width]
    if (count, width) != shape:
        found = f"{count:,} rows" if width == expected_width else f"{width:,} columns"
        raise InputError(
            f"{text} has {found}, where {reason} give {expected_height:,} rows and {expected_width:,} columns."
            " Use the labels of the same release, or fetch the file again if it was cut short."
        )


def _pieces(
    text: TextFile, line: int, label_columns: int, columns: list[Key], takes_nan: bool
) -> Generator[tuple[int, _Rows], None, None]:
    """Each chunk's first line number and rows, in order. A few chunks are parsed ahead on other threads."""
    with (
        ThreadPoolExecutor(WORKERS) as pool,
        progress.task(f"Reading {text.file.name.name}", text.file.size) as advance,
        closing(text.chunks(line, CHUNK)) as chunks,
    ):
        ahead: deque[tuple[bytes, Future[_Rows | None]]] = deque()
        while True:
            for chunk in islice(chunks, WORKERS + 1 - len(ahead)):
                ahead.append((chunk, pool.submit(_parse_clean, text, chunk, label_columns, len(columns), takes_nan)))
            if not ahead:
                return
            chunk, parsed = ahead.popleft()
            rows = parsed.result() or _parse_any(text, chunk, line, label_columns, columns, takes_nan)
            yield line, rows
            line += rows.line_count
            text.require_lines(line - 1)
            advance(len(chunk))


def _parse_clean(text: TextFile, chunk: bytes, label_columns: int, width: int, takes_nan: bool) -> _Rows | None:
    """The quick way, for a chunk whose figures are all plain numbers or empty; None for any other."""
    separator = text.separator.encode()
    has_labels = label_columns > 0
    if not has_labels:  # each row gets an empty one
        chunk = separator + chunk[:-1].replace(b"\n", b"\n" + separator) + b"\n"
    lines = _scan(chunk, separator, max(label_columns, 1))
    if lines is None:
        return None
    height = len(lines.ends)
    unlabelled: Key = ("",)
    keys = _keys(text, lines.labels, label_columns) if has_labels else [unlabelled] * height
    if keys is None or len(lines.bounds) != height * (width + 1):
        return None
    bounds = lines.bounds.reshape(height, width + 1)
    if bounds[:, -1].tolist() != lines.ends:
        return None
    if text.decimal == cells.COMMA:
        chunk = chunk.translate(bytes.maketrans(b",.", b".,"))
    values = _numbers(chunk, (bounds[:, :-1] + 1).ravel(), bounds[:, 1:].ravel(), takes_nan)
    return None if values is None else _Rows(keys, lines.offsets, values.reshape(height, width), lines.line_count)


class _Lines(NamedTuple):
    """Where the rows of a chunk lie."""

    labels: list[bytes]  # each row's text before its figures
    offsets: list[int]  # of each row's line from the chunk's first
    ends: list[int]
    bounds: Indices  # of all figures: each lies between two, so a row has one more than it has figures
    line_count: int  # with the empty ones


def _scan(chunk: bytes, separator: bytes, label_columns: int) -> _Lines | None:
    """None if a line lacks its labels."""
    field = rb'(?:(?:"[^"]*")+|(?!")[^\n%b]*)%b' % (re.escape(separator), re.escape(separator))
    pattern = re.compile(rb"(?:%b){%d}" % (field, label_columns))
    is_bound = np.frombuffer(chunk, np.uint8) == separator[0]
    labels, offsets, ends = [], [], []
    start = line = 0
    while start < len(chunk):
        if not chunk.startswith((b"\n", b"\r\n"), start):
            match = pattern.match(chunk, start)
            if not match:
                return None
            labels.append(match[0])
            offsets.append(line)
            is_bound[start : match.end() - 1] = False
            start = match.end()
            line += match[0].count(b"\n")
            end = chunk.index(b"\n", start)
            ends.append(end - 1 if chunk[end - 1] == ord("\r") else end)
        start = chunk.index(b"\n", start) + 1
        line += 1
    is_bound[ends] = True
    return _Lines(labels, offsets, ends, np.flatnonzero(is_bound).astype(np.int32), line)


def _keys(text: TextFile, labels: list[bytes], label_columns: int) -> list[Key] | None:
    """None if any row's labels are at fault."""
    try:
        keys = [tuple(field.strip() for field in record.fields[:-1]) for record in text.parse(labels, 1)]
    except InputError:  # only the slow way knows the line
        return None
    if len(keys) != len(labels) or any(len(key) != label_columns for key in keys):
        return None
    return keys


def _numbers(chunk: bytes, starts: Indices, stops: Indices, takes_nan: bool) -> Vector | None:
    """The figures at these places, parsed by pyarrow where they lie. Most are a bare 0, which needs no parsing."""
    lengths = stops - starts
    values = np.zeros(len(starts))
    parsed = (lengths != 1) | (np.frombuffer(chunk, np.uint8).take(starts) != ord("0"))
    if not lengths.all():
        values[lengths == 0] = np.nan
        parsed &= lengths != 0
    chosen = np.flatnonzero(parsed)
    if len(chosen):
        # An array of strings has no gaps, so what lies between two figures is an entry too, marked as null.
        offsets = np.empty(2 * len(chosen), np.int32)
        offsets[0::2], offsets[1::2] = starts.take(chosen), stops.take(chosen)
        every_other = b"\x55" * (len(chosen) // 4 + 1)
        buffers = [pa.py_buffer(part) for part in (every_other, offsets, chunk)]
        try:
            numbers = pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers).cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        found = np.frombuffer(numbers.buffers()[1], np.float64, len(numbers))[::2]
        if not cells.all_usable(found[~np.isnan(found)] if takes_nan else found):
            return None
        values[chosen] = found
    return values


def _parse_any(
    text: TextFile, chunk: bytes, line: int, label_columns: int, columns: list[Key], takes_nan: bool
) -> _Rows:
    """Cell by cell: takes empty and quoted figures, and names the place of a fault."""
    keys, offsets, values = [], [], []
    count = label_columns + len(columns)
    for number, fields in text.parse(io.BytesIO(chunk), line):
        if len(fields) < count or any(field.strip() for field in fields[count:]):
            raise InputError(
                f"{text}, line {number} has {len(fields):,} fields where the header has {count:,}. Correct the line,"
                " or fetch the file again if it was cut short."
            )
        keys.append(tuple(field.strip() for field in fields[:label_columns]))
        offsets.append(number - line)

        def place_of(column: int, number: int = number) -> str:
            labels = f"row {' / '.join(keys[-1])}, column {' / '.join(columns[column])}"
            return f"{text}, line {number}, field {label_columns + column + 1} ({labels})"

        figures = fields[label_columns:count]
        values.append(cells.figures(without_gap_marks(figures) if takes_nan else figures, place_of, text.decimal))
    return _Rows(keys, offsets, np.reshape(values, (len(keys), len(columns))), chunk.count(b"\n"))
