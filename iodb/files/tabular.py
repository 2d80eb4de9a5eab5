"""One way in to files that may be text or Parquet."""

from iodb.files import parquet, wide_text
from iodb.files.grid import Grid
from iodb.files.source import File
from iodb.files.text import TEXT_SUFFIXES, TextFile, TextOptions

SUFFIXES = (*TEXT_SUFFIXES, *parquet.PARQUET_SUFFIXES)


def is_parquet(file: File) -> bool:
    return file.suffix in parquet.PARQUET_SUFFIXES


def records(file: File, options: TextOptions, first: int | None = None) -> list[tuple[int, list[str]]]:
    """The lines of a small table, header first. To take only the `first` few is a mere look, which does not warn."""
    found = parquet.records(file) if is_parquet(file) else TextFile(file, options, quiet=bool(first)).head(first)
    return [(number, [field.strip() for field in fields]) for number, fields in found]


def read_grid(
    file: File, options: TextOptions, header_lines: int, label_columns: int, *, gaps_are_zero: bool = False
) -> Grid:
    """The two counts describe text; Parquet describes itself. A gap is a cell that is empty or NaN."""
    if is_parquet(file):
        return parquet.read_grid(file, gaps_are_zero=gaps_are_zero)
    return wide_text.read_grid(TextFile(file, options), header_lines, label_columns, gaps_are_zero=gaps_are_zero)
