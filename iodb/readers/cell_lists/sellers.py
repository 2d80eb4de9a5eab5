"""Tells which of a list's two axes has the sellers. No sum can: a table that is turned over balances just as well."""

import re
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from iodb.files import cells
from iodb.readers import keywords
from iodb.readers.cell_lists.fields import Field, combinations
from iodb.readers.cell_lists.roles import Axis, Roles, matching_keys, words_of

_ROW_TITLE = re.compile(
    r"""\b(rows?|rowcode|from|i|origin\w*|origem|orig|source|src|sell\w*|suppl(ier|ying)|provid\w*|fila|filas|renglon|linha
    |ligne|zeile|riga|rij|rad|rivi|baris|dong|hang|satir|wiersz|radek|sor|строк\w*|vende\w*|liefer\w*|von|ava)\b|行|행|แถว""",
    re.X,
)
_COLUMN_TITLE = re.compile(
    r"""\b(col|cols|colcode|colu\w+|colon+[ae]|to|j|dest\w*|target|buy\w*|purchasing|users?|using|receiv\w*|spalte|kolo?[mn]\w*
    |sarake|cot|sutun|kolumna|sloupec|oszlop|столб\w*|граф\w*|compra\w*|empfang\w*|nach|use)\b|列|열|คอลัมน|สดมภ""",
    re.X,
)
_PRODUCT = re.compile(r"\b(produ[ckti]+[os]*|commodit\w+|gut\w*|cpa)\b")
_INDUSTRY = re.compile(r"\b(industr\w+|activi\w+|atividade|branch\w*|rama|nace)\b")
_FINAL_DEMAND_CODE = re.compile(r"\bp\.?[356](\b|\d|_)")
# Nearly every sector pays wages and has a surplus, while many sell nothing to government, investment or abroad.
_CLEARLY_FULLER = 0.15  # in the share of cells that are not zero
_FEWEST_SECTORS = 10  # for such shares to mean anything


class Evidence(Enum):
    WORDS = auto()
    FIGURES = auto()
    NONE = auto()


class Sellers(NamedTuple):
    are_first: bool
    evidence: Evidence


def sellers_in(roles: Roles) -> Sellers:
    first, second = roles.first, roles.second
    by_title = _title_speaks_of_rows(first) - _title_speaks_of_rows(second)
    by_labels = _labels_speak_of_rows(first, second) - _labels_speak_of_rows(second, first)
    if by_title * by_labels < 0:
        return Sellers(by_labels > 0, Evidence.NONE)
    if by_title or by_labels:
        return Sellers(by_title + by_labels > 0, Evidence.WORDS)
    if _has_title(first, _PRODUCT) and _has_title(second, _INDUSTRY):
        return Sellers(True, Evidence.WORDS)
    if _has_title(first, _INDUSTRY) and _has_title(second, _PRODUCT):
        return Sellers(False, Evidence.WORDS)
    # Rows nearly always come first, but only the figures can bear that out.
    fuller_by = _fullness(first.key, second.key, roles.values[0]) - _fullness(second.key, first.key, roles.values[0])
    return Sellers(True, Evidence.FIGURES if fuller_by >= _CLEARLY_FULLER else Evidence.NONE)


def are_titled(roles: Roles) -> bool:
    """Whether the titles say that the two axes are rows and columns, or products and industries."""
    axes = roles.first, roles.second
    return any(
        _has_title(rows, of_rows) and _has_title(columns, of_columns)
        for rows, columns in (axes, axes[::-1])
        for of_rows, of_columns in ((_ROW_TITLE, _COLUMN_TITLE), (_PRODUCT, _INDUSTRY))
    )


def _has_title(axis: Axis, pattern: re.Pattern[str]) -> bool:
    return any(pattern.search(" ".join(words_of(field.title))) for field in axis.fields)


def _title_speaks_of_rows(axis: Axis) -> int:
    """Above 0 for rows, and below 0 for columns."""
    return int(_has_title(axis, _ROW_TITLE)) - int(_has_title(axis, _COLUMN_TITLE))


def _labels_speak_of_rows(axis: Axis, other: Axis) -> int:
    """By the labels that only this axis has: one up for each of value added, one down for each of final demand."""
    own_keys, other_keys = matching_keys(axis.key, other.key)
    first_lines = np.unique(axis.key.numbers, return_index=True)[1]
    score = 0
    for line in first_lines[~np.isin(own_keys, other_keys)].tolist():
        text = keywords.gist(" | ".join(field.label_at(line) for field in (axis.key, axis.other) if field))
        if keywords.VALUE_ADDED.search(text):
            score += 1
        elif _is_final_demand(text):
            score -= 1
    return score


def _is_final_demand(text: str) -> bool:
    if re.search(r"intermedi|fixed capital(?! form)|capital fi[jx]", text):  # rows that speak of consumption
        return False
    return any(
        words.search(text) for words in (keywords.FINAL_USE, keywords.EXPORTS, keywords.STOCKS, _FINAL_DEMAND_CODE)
    )


def _fullness(field: Field, other: Field, values: Field) -> float:
    """The share of sectors with a figure, on average over the labels that only this field has. NaN says nothing."""
    own_keys, other_keys = matching_keys(field, other)
    is_own, is_sector = ~np.isin(own_keys, other_keys), np.isin(other_keys, own_keys)
    if not is_own.any() or is_sector.sum() < _FEWEST_SECTORS:
        return np.nan
    has_figure = np.nan_to_num(cells.numbers(values.cells, values.decimal)) != 0
    counted = has_figure & is_own[field.numbers] & is_sector[other.numbers]
    return len(np.unique(combinations(field, other)[counted])) / (is_own.sum() * is_sector.sum())
