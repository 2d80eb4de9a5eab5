"""The sheets of an .xlsx workbook, as rows of cells."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from iodb import progress
from iodb.errors import InputError, IodbError, choose
from iodb.readers import cells
from iodb.readers.sheet import HELP, Sheet
from iodb.readers.source import File

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


class Workbook:
    def __init__(self, file: File) -> None:
        self.file = file
        self._content = file.read()
        with self._reading():
            self._with_formulas = self._load(values=False)
        self.sheet_names: list[str] = [sheet.title for sheet in self._with_formulas.worksheets]

    def find(self, name: str) -> str | None:
        """The sheet with this name, whatever its case and outer blanks."""
        return next((own for own in self.sheet_names if own.strip().casefold() == name.strip().casefold()), None)

    def sheet(self, name: str) -> Sheet:
        title = self.find(name) or choose("sheet", name, self.sheet_names, str(self.file))
        rows = {}
        with self._reading(), progress.task(f"Reading sheet {title}"):
            saved = None
            for number, row in enumerate(_rows(self._with_formulas[title]), 1):
                values = [cell.value for cell in row]
                formulas = [column for column, cell in enumerate(row) if cell.data_type == "f"]
                if formulas:
                    saved = saved or enumerate(_rows(self._with_values[title]), 1)
                    results = next(other for other_number, other in saved if other_number == number)
                    for column in formulas:
                        unsaved = results[column].value is None and results[column].data_type == "n"
                        values[column] = cells.UnsavedFormula() if unsaved else results[column].value
                rows[number] = [None if number == 1 and str(value).startswith(HELP) else value for value in values]
        return Sheet(f"{self.file}, sheet {title!r}", rows)

    @cached_property
    def _with_values(self) -> Any:
        return self._load(values=True)

    def _load(self, values: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=values, keep_links=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which play no part
                yield
        except (IodbError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
            raise InputError(
                f"{self.file} is not a readable .xlsx workbook ({error}). Save it again from a spreadsheet."
            ) from error


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the stated size is often wrong, either way
    return sheet.iter_rows()
