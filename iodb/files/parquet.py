"""Parquet files as pandas writes them."""

import ast
import shutil
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from iodb.errors import InputError
from iodb.files import cells
from iodb.files.documents import parse_json
from iodb.files.grid import Grid, Key, without_gap_marks
from iodb.files.source import File
from iodb.files.text import Record
from iodb.support import limits, memory
from iodb.support.limits import LARGEST

PARQUET_SUFFIXES = (".parquet", ".par", ".parq")
_BATCH_ROWS = 1 << 20
_LONGEST_KEY = 10 * limits.LABEL  # characters: room for the labels of several levels, and no more is parsed


@contextmanager
def _faults(file: File) -> Iterator[None]:
    """Beside its own errors, pyarrow passes on Python's for a name that is not UTF-8 or a date out of range."""
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{file} is not a readable Parquet file ({error}). Save it again.") from None


@contextmanager
def _opened(file: File) -> Iterator[Any]:
    """pyarrow never gets a path, which it would take for a URI, nor a stream of Python's, which its threads outlive."""
    from pyarrow.parquet import ParquetFile

    file.was_read = True
    with _faults(file), _native(file) as content:
        about = ParquetFile(content).metadata
        yield ParquetFile(
            content, metadata=about, read_dictionary=_text_columns(about), page_checksum_verification=True
        )


def _native(file: File) -> Any:
    if not file.is_packed:
        return pa.OSFile(str(file.path))
    content = pa.BufferOutputStream()
    with file.open() as stream:
        shutil.copyfileobj(stream, content)
    return pa.BufferReader(content.getvalue())


def _text_columns(about: Any) -> list[int]:
    """The columns of text that can be read with each text held once. A small file may repeat a long one for ever."""
    found = [column for column in range(about.num_columns) if about.schema.column(column).physical_type == "BYTE_ARRAY"]
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    return [column for column in found if not any("DELTA" in str(group.column(column).encodings) for group in groups)]


def column_names(file: File) -> list[str]:
    with _opened(file) as content:
        return content.schema_arrow.names


def _require_fit(content: Any, file: File) -> int:
    """Holds what the file claims against the limits, and gives its number of rows."""
    groups = [content.metadata.row_group(group) for group in range(content.metadata.num_row_groups)]
    rows = max(content.metadata.num_rows, sum(group.num_rows for group in groups))
    limits.require(rows, limits.CELLS, "rows", file, "Leave out the zeros, or aggregate the table.")
    for field in content.schema_arrow:
        if pa.types.is_nested(field.type) or isinstance(field.type, pa.BaseExtensionType):
            raise InputError(
                f"{file} has the column {field.name!r} of the type {field.type}. Save plain text and numbers."
            )
    return rows


def batches(file: File) -> Generator[pa.RecordBatch, None, None]:
    with _opened(file) as content:
        shape = _require_fit(content, file), content.metadata.num_columns
        memory.require(shape, str(file), "Leave out the zeros and what is derived.", copies=0.5)
        for batch in content.iter_batches(_BATCH_ROWS):
            batch.validate(full=True)  # reading does not look whether text is UTF-8
            yield batch


def _read_table(file: File) -> pa.Table:
    with _opened(file) as content:
        shape = _require_fit(content, file), content.metadata.num_columns
        limits.require_cells(*shape, file)
        memory.require(shape, str(file), "Give a sparse table in the long format, without its zeros.", copies=2)
        table = content.read()
        table.validate(full=True)
        return table


def values_of(column: pa.Array | pa.ChunkedArray, file: File) -> list[object]:
    """The cells as Python's objects. A text that is repeated is held once."""
    if isinstance(column, pa.ChunkedArray):
        return [value for chunk in column.chunks for value in values_of(chunk, file)]
    with _faults(file):
        if not pa.types.is_dictionary(column.type):
            return column.to_pylist()
        known = column.dictionary.to_pylist()
        return [None if position is None else known[position] for position in column.indices.to_pylist()]


def _index_columns(table: pa.Table, file: File) -> list[str]:
    """Of what pandas has noted, only the names of the index are used."""
    if len(set(table.column_names)) < table.num_columns:
        raise InputError(f"{file} has two columns of the same name. Rename or remove one.")
    noted = (table.schema.metadata or {}).get(b"pandas", b"{}").decode(errors="replace")
    stated = parse_json(noted, f"What pandas has noted in {file}").get("index_columns")
    if not isinstance(stated, list):  # saved again by another tool: the labels are the columns of text
        return [field.name for field in table.schema if not pa.types.is_floating(field.type) and field.name[:1] != "("]
    names = list(dict.fromkeys(name for name in stated if isinstance(name, str)))
    lacking = [name for name in names if name not in table.column_names]
    if lacking:
        raise InputError(f"{file} lacks the column {lacking[0]!r} of its index. Save the frame again.")
    return names


def _keys(table: pa.Table, names: list[str], file: File) -> list[Key]:
    levels = [values_of(table[name], file) for name in names]
    longest = max((len(cell) for level in levels for cell in level if isinstance(cell, str | bytes)), default=0)
    limits.require_label(longest, file)
    place = str(file)
    return list(zip(*([cells.label(cell, place) for cell in level] for level in levels), strict=True))


def records(file: File) -> list[Record]:
    """A small table as lines of text, header first and index first, as its text form would have it."""
    table = _read_table(file)
    index = _index_columns(table, file)
    names = index + [name for name in table.column_names if name not in index]
    lines = [names, *map(list, _keys(table, names, file))]
    return [Record(number, fields) for number, fields in enumerate(lines)]


def read_grid(file: File, *, gaps_are_zero: bool = False) -> Grid:
    table = _read_table(file)
    index = _index_columns(table, file)
    if not index:
        raise InputError(f"{file} has no row labels. Save the frame with its index.")
    body = table.drop_columns(index)
    rows = _keys(table, index, file)
    columns = [_column_key(name) for name in body.column_names]
    values = np.empty((len(columns), len(rows)))
    for target, column, key in zip(values, body.columns, columns, strict=True):

        def place_of(row: int, key: Key = key) -> str:
            return f"{file}, row {' / '.join(rows[row])}, column {' / '.join(key)}"

        if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
            target[:] = column.to_numpy()
        else:
            found = values_of(column, file)
            target[:] = cells.figures(without_gap_marks(found) if gaps_are_zero else found, place_of)
        if gaps_are_zero:
            target[np.isnan(target)] = 0
        if not cells.all_usable(target):
            row = int(np.argmin(abs(target) <= LARGEST))
            raise cells.not_a_figure(target[row], place_of(row))
    return Grid(str(file), rows, columns, values.T, index, lambda n: f"row {n + 1}", lambda n: f"column {n + 1}")


def _column_key(name: str) -> Key:
    """pandas names a column of several levels by a Python tuple in text. It is parsed, never run."""
    if not name.lstrip().startswith("(") or len(name) > _LONGEST_KEY:
        return (name.strip(),)
    try:
        with warnings.catch_warnings(action="ignore"):  # about a backslash in a name that pandas did not write
            parsed = ast.parse(name, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return (name.strip(),)
    levels = parsed.elts if isinstance(parsed, ast.Tuple) else []
    # Labels that came from an array are written as np.str_('a').
    levels = [own.args[0] if isinstance(own, ast.Call) and _is_numpy_text(own) else own for own in levels]
    texts = [str(level.value).strip() for level in levels if isinstance(level, ast.Constant)]
    return tuple(texts) if levels and len(texts) == len(levels) else (name.strip(),)


def _is_numpy_text(call: ast.Call) -> bool:
    return isinstance(call.func, ast.Attribute) and call.func.attr == "str_" and len(call.args) == 1
