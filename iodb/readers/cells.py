"""Turns one cell, from any kind of file, into a label or a figure."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from iodb.errors import InputError
from iodb.maths.arrays import Dense, Vector

LARGEST = 1e150  # so that no product of two figures overflows

_PLAIN = {mark: re.compile(rf"[+-]?(\d+\{mark}?\d*|\{mark}\d+)([eE][+-]?\d+)?", re.A) for mark in ".,"}
# Where points mark decimals, "1,234" is refused: it may have been typed with a decimal comma.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,}|([\s'\u2019]\d{3})+(\.\d+)?)"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.\s'\u2019]\d{3})+(,\d+)?"),
}


class UnsavedFormula:
    """A workbook's formula whose value was never calculated."""


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def label(cell: object, place: str) -> str:
    """Literal text without outer blanks. A code that a spreadsheet stored as a number has no decimals."""
    if isinstance(cell, UnsavedFormula):
        raise _unsaved(place)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()


def figures(cells: Sequence[object], place_of: Callable[[int], str], decimal: str = ".") -> Vector:
    """The cells as numbers, with NaN for the empty ones only."""
    values = np.empty(len(cells))
    for position, cell in enumerate(cells):
        value = _number(cell, decimal)
        if value is not None and abs(value) <= LARGEST:
            values[position] = value
        elif is_empty(cell):
            values[position] = math.nan
        else:
            raise not_a_figure(cell, place_of(position))
    return values


def _number(cell: object, decimal: str) -> float | None:
    if isinstance(cell, str):
        text = cell.strip().replace("\u2212", "-")
        if _PLAIN[decimal].fullmatch(text):
            return float(text.replace(",", "."))
        if _GROUPED[decimal].fullmatch(text):
            return float(re.sub(rf"[^\d+\-{decimal}]", "", text).replace(",", "."))
    elif hasattr(cell, "__float__") and not isinstance(cell, bool | np.bool_ | complex):
        return float(cell)
    return None


def not_a_figure(cell: object, place: str) -> InputError:
    if isinstance(cell, UnsavedFormula):
        return _unsaved(place)
    shown = repr(cell if len(cell) < 50 else cell[:50] + "…") if isinstance(cell, str) else str(cell)
    if isinstance(cell, str) and cell.strip().endswith("%"):
        return InputError(f"{place}: {shown} is text. Write a share, such as 0.1 for 10 %.")
    if isinstance(cell, str) and re.fullmatch(r"[-+\d\s]*[.,][\d.,]+", cell.strip()):
        return InputError(
            f"{place}: {shown} is not a number as this file writes them. Correct it, or when loading text state the"
            " decimal mark with the option decimal."
        )
    return InputError(f"{place}: {shown} is not a finite number below 1e150. Correct it, or write 0 for no flow.")


def _unsaved(place: str) -> InputError:
    return InputError(
        f"{place}: this formula has no saved value. Open the workbook in a spreadsheet and save it again."
    )


def all_usable(values: Dense) -> bool:
    """Whether an array that is numeric already has no NaN, infinity or absurdly large figure."""
    return values.size == 0 or bool(values.min() >= -LARGEST and values.max() <= LARGEST)


def frame_figures(frame: pd.DataFrame, place_of: Callable[[int, int], str]) -> Dense:
    """A frame's cells as numbers. None may be missing."""
    if all(dtype.kind in "fiu" for dtype in frame.dtypes):
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    else:
        rows = frame.to_numpy(dtype=object)
        values = np.reshape([figures(list(row), partial(place_of, n)) for n, row in enumerate(rows)], frame.shape)
    if not all_usable(values):
        row, column = map(int, np.argwhere(~(abs(values) <= LARGEST))[0])
        raise not_a_figure(frame.iat[row, column], place_of(row, column))
    return values
