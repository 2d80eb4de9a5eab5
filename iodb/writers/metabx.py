"""Writes a physical table as MetabX's workbook."""

import io
from pathlib import Path
from typing import Any

from iodb.errors import InputError, warn
from iodb.files import write_xlsx
from iodb.files.saving import save_bytes
from iodb.physical import tables
from iodb.readers.tools.metabx import SHEETS
from iodb.store.snapshot import Snapshot

XLS_COLUMNS = 256


def write(snapshot: Snapshot, path: Path, scenario: str) -> None:
    labels = tables.label_dictionary(snapshot)
    table = tables.balance_of(snapshot, scenario)
    sectors = labels["row_sector_labels"]
    wastes = [name if name.casefold().startswith("w") else f"w_{name}" for name in labels["waste_labels"]]
    if len(set(wastes)) < len(wastes):
        raise InputError(
            f"A waste's header must begin with w, and two of {', '.join(wastes)} then clash. Rename one by aggregate."
        )
    if wastes != labels["waste_labels"]:
        warn(f"A waste's header must begin with w, so they are written as {', '.join(wastes)}.")
    contents: list[list[list[Any]]] = [
        [[labels[key]] for key in ("title", "units", "comments")],
        [[None, *sectors], *([name, *row] for name, row in zip(sectors, table.Z.tolist(), strict=True))],
        [[*labels["resource_labels"], *table.r.tolist()]],
        [
            [*labels["fd_labels"], *wastes],
            *([y, *row] for y, row in zip(table.y.tolist(), table.W.tolist(), strict=True)),
        ],
    ]
    if path.suffix.lower() == ".xls":
        save_bytes(path, _as_xls(contents))
    else:
        write_xlsx.write(
            path, [write_xlsx.Page(name, rows, header_rows=0) for name, rows in zip(SHEETS, contents, strict=True)]
        )


def _as_xls(contents: list[list[list[Any]]]) -> bytes:
    import xlwt

    if max(len(row) for rows in contents for row in rows) > XLS_COLUMNS:
        raise InputError(f"An .xls sheet has {XLS_COLUMNS} columns, too few for this table. End the name in .xlsx.")
    book = xlwt.Workbook(encoding="utf-8")
    for name, rows in zip(SHEETS, contents, strict=True):
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
