"""Turns one cell, from any kind of file, into a label or a figure."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from iodb.errors import InputError
from iodb.maths.arrays import Dense, Vector
from iodb.support import limits
from iodb.support.limits import LARGEST

# How figures are written in text. Under a bare POINT "1,234" is refused: it may have been typed with a decimal comma.
POINT, GROUPED_POINT, COMMA = ".", ".,", ","
NOTATIONS = {".": GROUPED_POINT, ",": COMMA}  # by the decimal mark that the user states
SHOWN = 50  # characters of a cell that a message quotes

_PLAIN = {mark: re.compile(rf"[+-]?(\d+(\{mark}\d*)?|\{mark}\d+)([eE][+-]?\d+)?", re.A) for mark in ".,"}
_GROUPED = {
    POINT: re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,}|([\s'\u2019]\d{3})+(\.\d+)?)"),
    GROUPED_POINT: re.compile(r"[+-]?[1-9]\d{0,2}((,\d\d)*(,\d{3})+|([\s'\u2019]\d{3})+)(\.\d+)?"),
    COMMA: re.compile(r"[+-]?[1-9]\d{0,2}([.\s'\u2019]\d{3})+(,\d+)?"),
}
_MINUS = re.compile(r"^[-\u2212\u2013\u25b2\u25b3]\s*")  # Japanese tables have triangles
_MARKED = re.compile(r"\(?[-+\u2212\u2013\u25b2\u25b3]?\s*([\d.,\s'\u2019]*[.,]\d+)([eE][-+]?\d+)?\)?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or one and a bit
_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")
_NO_FLOW = re.compile(r"[.\-\u2010-\u2015\u2212\u2026\u00b7\uff0d_ ]+")


def notation(texts: Iterable[str]) -> str | None:
    """How these texts write their figures, or None if the only ones with a mark could be read either way."""
    marked = _figures_with_a_mark(texts)
    unambiguous = [figure for figure in marked if not _EITHER_WAY.fullmatch(figure)]
    with_comma = [figure for figure in unambiguous if _number(figure, COMMA) is not None]
    with_point = [figure for figure in unambiguous if _number(figure, GROUPED_POINT) is not None]
    if len(with_comma) > len(with_point):
        return COMMA
    if not with_point:
        return None if len(unambiguous) < len(marked) else POINT
    has_ungrouped_thousands = any(re.match(r"\d{4}", figure) for figure in with_point)
    has_commas = any("," in figure for figure in marked)
    return GROUPED_POINT if has_commas and not with_comma and not has_ungrouped_thousands else POINT


def _figures_with_a_mark(texts: Iterable[str]) -> set[str]:
    """Those with a point or a comma, without their sign and exponent."""
    matches = (_MARKED.fullmatch(own.strip()) for own in texts if len(own) <= limits.LABEL)
    return {match[1] for match in matches if match}


def means_no_flow(cell: object) -> bool:
    """Whether a cell is one of the dots and dashes that statistical offices print for zero."""
    return isinstance(cell, str) and bool(_NO_FLOW.fullmatch(cell.strip()))


class UnsavedFormula:
    """A workbook's formula whose value was never calculated."""

    def __str__(self) -> str:
        return "(formula without a saved value)"


def is_faulty(cell: object) -> bool:
    """An error such as #REF!, or a formula without a saved value."""
    return isinstance(cell, UnsavedFormula) or (isinstance(cell, str) and bool(_ERROR.fullmatch(cell)))


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def label(cell: object, place: str) -> str:
    """The `text` of a cell that must be a label, or empty."""
    if isinstance(cell, UnsavedFormula):
        raise _unsaved(place)
    return "" if cell is None else text(cell)


def text(cell: object) -> str:
    """Literal text without outer blanks. A code that a spreadsheet stored as a number has no decimals."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


def figures(cells: Sequence[object], place_of: Callable[[int], str], decimal: str = POINT) -> Vector:
    """The cells as numbers, with NaN for the empty ones only."""
    values = numbers(cells, decimal)
    for position in np.flatnonzero(np.isnan(values)).tolist():
        if not is_empty(cells[position]):
            raise not_a_figure(cells[position], place_of(position))
    return values


def numbers(cells: Sequence[object], decimal: str) -> Vector:
    """The cells as numbers, with NaN for whatever is none."""
    found = [cell if type(cell) is float or cell is None else _number(cell, decimal) for cell in cells]
    values = np.fromiter(found, float, len(found))
    values[abs(values) > LARGEST] = np.nan
    return values


def _number(cell: object, decimal: str) -> float | None:
    if isinstance(cell, str):
        return _number_in(cell, decimal)
    if not hasattr(cell, "__float__") or isinstance(cell, bool | np.bool_ | complex):
        return None
    if isinstance(cell, int) and abs(cell) > LARGEST:  # it may be too large for a float
        return math.inf
    return float(cell)


def _number_in(cell: str, decimal: str) -> float | None:
    figure = _MINUS.sub("-", cell.strip())
    if figure.startswith("(") and figure.endswith(")"):  # as accountants write a negative figure
        figure = "-" + figure[1:-1]
    mark = decimal[0]
    if _PLAIN[mark].fullmatch(figure):
        return float(figure.replace(",", "."))
    if _GROUPED[decimal].fullmatch(figure):
        return float(re.sub(rf"[^\d+\-{mark}]", "", figure).replace(",", "."))
    return None


def not_a_figure(cell: object, place: str) -> InputError:
    if isinstance(cell, UnsavedFormula):
        return _unsaved(place)
    shown = _quoted(cell) if isinstance(cell, str) else str(cell)
    if isinstance(cell, str) and cell.strip().endswith("%"):
        return InputError(f"{place}: {shown} is text. Write a share, such as 0.1 for 10 %.")
    if isinstance(cell, str) and re.fullmatch(r"[-+\d\s]*[.,][\d.,]+", cell.strip()):
        return InputError(
            f"{place}: {shown} is not a number as this file writes them. Correct it, or when loading state the"
            " decimal mark with the option decimal."
        )
    if isinstance(cell, str) and re.fullmatch(r"[-+]?\d[\d.,\s]*(\(?[a-zA-Z*\u2020]\)?|\(\d\))", cell.strip()):
        return InputError(f"{place}: {shown} is not a plain number. Remove the mark or footnote after it.")
    return InputError(f"{place}: {shown} is not a finite number below 1e150. Correct it, or write 0 for no flow.")


def _quoted(cell: str) -> str:
    return repr(cell if len(cell) < SHOWN else cell[:SHOWN] + "…")


def _unsaved(place: str) -> InputError:
    return InputError(
        f"{place}: this formula has no saved value. Open the workbook in a spreadsheet and save it again."
    )


def all_usable(values: Dense) -> bool:
    """Whether an array that is numeric already has no NaN, infinity or absurdly large figure."""
    return values.size == 0 or bool(values.min() >= -LARGEST and values.max() <= LARGEST)
