"""How large a table and its files may be. The manual's page on limits lists these figures."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from iodb.errors import InputError, TooLargeError

LINES = 1_000_000  # rows and columns of a table, in all; the store's key of a masked cell has room for 2**20
CELLS = 4_000_000_000  # of one matrix or list, as its file holds them
LABEL = 1_000  # characters of a label, a name or a unit

RECORD = 32_000_000  # bytes of a line of text, a row of a sheet, a layout, or a part that describes a workbook
TEXT_LINES = 2_100_000  # of a matrix or a small table; in a list of cells, the empty ones
DOCUMENT = 200_000_000  # bytes of a JSON file, or of text that is searched for a table

SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384  # as in Excel and LibreOffice
SHEET_CELLS = 100_000_000  # in the rows that hold anything, up to the last column that does
UNWRITTEN_CELLS = 10_000_000  # of a file: those that are only implied, by a far cell or by a count of repeats


class UnpackedSizes(NamedTuple):
    """Bytes. A table of zeros packs as well as a bomb does, so the ratio counts only between these two."""

    always_allowed: int
    most: int


UNPACKED_FILE = UnpackedSizes(always_allowed=1_000_000_000, most=50_000_000_000)
UNPACKED_WORKBOOK = UnpackedSizes(always_allowed=100_000_000, most=4_000_000_000)
RATIO = 250  # of unpacked bytes to packed ones

LARGEST = 1e150  # so that no product of two figures overflows


def require(count: int, most: int, what: str, place: object, way_out: str) -> None:
    """`what` names the things that are counted, in the plural."""
    if count > most:
        raise TooLargeError(f"{place} has more than {most:,} {what}, which is iodb's limit. {way_out}")


def require_lines(count: int, place: object) -> None:
    require(count, LINES, "rows and columns", place, "Aggregate the table, or leave some of it out.")


def require_label(length: int, place: object) -> None:
    require(length, LABEL, "characters in a label, name or unit", place, "Shorten it.")


def require_cells(rows: int, columns: int, place: object) -> None:
    """For a matrix that is about to be held with all its zeros."""
    require_lines(max(rows, columns), place)
    require(rows * columns, CELLS, "cells", place, "Give a sparse table in the long format, without its zeros.")


def unpacked(packed: int, sizes: UnpackedSizes) -> int:
    """The most bytes that so many packed ones may unpack to."""
    return min(max(sizes.always_allowed, RATIO * packed), sizes.most)


@contextmanager
def within_memory() -> Iterator[None]:
    """A file that keeps to the limits may still be too much for this machine."""
    try:
        yield
    except MemoryError:
        raise TooLargeError("The source does not fit in memory. Load a smaller table, or free some memory.") from None


def valid_tolerance(tolerance: Any) -> float:
    if not isinstance(tolerance, int | float) or not 0 <= tolerance < 1:
        raise InputError(f"The tolerance is a share from 0 to below 1, such as 0.001, not {tolerance!r}.")
    return float(tolerance)
