"""Reads a list with one header line, from text, as columns of text."""

import pyarrow as pa
import pyarrow.csv

from iodb.errors import InputError
from iodb.readers.text import TextFile


def read_columns(text: TextFile) -> tuple[pa.Table, int]:
    """The columns under the header, and the line number of their first row. Empty lines stay, as empty rows."""
    number, header = next(text.records(), (0, []))
    if not header:
        raise InputError(f"{text} has no header line. Check the file and its separator.")
    names = [str(position) for position in range(len(header))]
    faults = []

    def refuse(row: pyarrow.csv.InvalidRow) -> str:
        faults.append(f"line {number + row.number} has {row.actual_columns} fields where the header has {len(header)}")
        return "error" if row.text.strip() else "skip"

    with text.open() as stream:
        for _ in range(number):
            stream.readline()
        try:
            table = pyarrow.csv.read_csv(
                stream,
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False),  # only then are rows numbered
                pyarrow.csv.ParseOptions(
                    delimiter=text.separator,
                    newlines_in_values=True,
                    ignore_empty_lines=False,
                    invalid_row_handler=refuse,
                ),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid as error:
            raise InputError(f"{text}: {faults[-1] if faults else error}. Correct the file.") from None
    return table.rename_columns([name.strip() for name in header]), number + 1
