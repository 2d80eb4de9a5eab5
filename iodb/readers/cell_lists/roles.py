"""Tells what each field of a list is for: a label of the rows or of the columns, a value, or a choice among tables."""

import re
from dataclasses import dataclass
from itertools import combinations as pairs_of
from typing import NamedTuple

import numpy as np

from iodb.files import cells
from iodb.readers import keywords
from iodb.readers.cell_lists.fields import MOST_FIELDS, Field, Lines, count, follows_from
from iodb.readers.layouts import codes

_FEWEST_SHARED = 2  # labels that both fields of a pair have, as sectors and regions are both sellers and buyers
_SHARE_OF_OWN_CELLS = 0.5  # of the lines. Fewer would not be a list of cells even if all of it were pasted twice
_TALLEST_MATRIX = 2 * MOST_FIELDS  # rows of one that is as narrow as a list
_NEARLY_ONE_TO_ONE = 1.5  # the most labels of a code's names for each code, or the reverse
_SHARE_OF_TITLES = 0.2  # of a matrix's row labels, at least, that head its columns too
_SMALLEST_TABLE = 6  # lines: four flows between two sectors, and their final demand
_REGION = re.compile(r"regi[oa]|countr|\bgeo|area|\bpa[iy]s|\bland|\bstate|provin|\biso|地域|地区|지역|регион|стран")


class Axis(NamedTuple):
    """The fields that label the rows, or the columns."""

    key: Field  # codes, or else names
    region: Field | None = None
    other: Field | None = None  # the names that go with the codes, or the reverse
    needs_other: bool = False  # since some keys are empty, or stand for two things

    @property
    def identifying(self) -> list[Field]:
        return [field for field in self.fields if self.needs_other or field is not self.other]

    @property
    def fields(self) -> list[Field]:
        return [field for field in (self.region, self.key, self.other) if field]


@dataclass(frozen=True)
class Roles:
    first: Axis  # in the order of the fields. Which of them has the sellers is another question
    second: Axis
    values: list[Field]
    choices: list[Field]  # such as the year or the valuation: each of their labels has a table of its own
    constants: list[Field]  # the same on every line, such as the unit
    share_labels: bool  # as the rows and the columns of an input-output table do


class _Pair(NamedTuple):
    first: Field
    second: Field
    shared: int


def roles_in(lines: Lines) -> Roles | None:
    """None if this is no list of cells."""
    labelling = [field for field in lines.fields if field.may_hold_labels]
    constants = [field for field in labelling if _is_constant(field)]
    labelling = [field for field in labelling if field not in constants]
    sectors = _best_pair(labelling)
    if sectors is None or _is_matrix(sectors, lines):
        return None
    first, second = _axes(sectors, labelling)
    placing = [*first.identifying, *second.identifying]
    descriptive = [
        field for field in labelling if any(follows_from(field, own) for own in (*first.fields, *second.fields))
    ]
    choices = _choices([field for field in labelling if field not in descriptive], placing)
    if count(*placing, *choices) < _SHARE_OF_OWN_CELLS * len(lines.row_numbers):
        return None
    descriptive += [field for field in labelling if any(follows_from(field, own) for own in choices)]
    values = [
        field
        for field in lines.fields
        if field.holds_figures and field not in (*descriptive, *constants) and not _numbers_the_lines(field)
    ]
    if not values:
        return None
    return Roles(first, second, values, choices, constants, share_labels=sectors.shared >= _FEWEST_SHARED)


def matching_keys(first: Field, second: Field) -> tuple[list[str], list[str]]:
    """The labels of both, in the form in which most of them are equal: 0101 as 101, or CPA_A01 as A01."""
    forms = [([key(label) for label in first.labels], [key(label) for label in second.labels]) for key in codes.KEYS]
    return max(forms, key=lambda form: _count_shared(*form))


def _is_constant(field: Field) -> bool:
    """But for the few lines that are sums or notes, where it is empty."""
    is_all_but_constant = field.labels[1:] == [""] and int(np.count_nonzero(field.numbers)) < _SMALLEST_TABLE
    return len(field.labels) == 1 or is_all_but_constant


def _count_shared(ones: list[str], others: list[str]) -> int:
    return len(set(ones) & set(others) - {""})


def _best_pair(fields: list[Field]) -> _Pair | None:
    """The two fields that cross each other and share the most labels."""
    crossing = [
        _Pair(first, second, _count_shared(*matching_keys(first, second)))
        for first, second in pairs_of(fields, 2)
        if not follows_from(first, second) and not follows_from(second, first)
    ]

    def fitness(pair: _Pair) -> tuple[int, int, int]:
        shared = pair.shared if pair.shared >= _FEWEST_SHARED else 0
        # Figures may happen to share labels with codes, but have many others too.
        return (
            shared,
            -sum(len(own.labels) - shared for own in pair[:2] if own.holds_figures and shared),
            count(*pair[:2]),
        )

    return max(crossing, key=fitness, default=None)


def _is_matrix(pair: _Pair, lines: Lines) -> bool:
    """A narrow matrix has recurring labels too: regions beside its sectors, years, or small whole figures."""
    if not pair.first.label_at(0) or not pair.second.label_at(0):  # a further row of its header
        return True
    others = [field for field in lines.fields if field not in (pair.first, pair.second)]
    if pair.first.holds_figures and pair.second.holds_figures:
        has_row_labels = any(
            not (own.holds_figures or own.may_hold_labels) for own in lines.fields[: pair.first.column]
        )
        if has_row_labels and len(lines.row_numbers) < _TALLEST_MATRIX:
            return True
    titles = [field.title for field in others if field.holds_figures]
    texts = [field for field in others if not field.holds_figures]
    return any(_are_labels_of(field, titles) for field in (pair.first, pair.second, *texts))


def _are_labels_of(field: Field, titles: list[str]) -> bool:
    labels = field.labels[:_TALLEST_MATRIX]
    shared = max(_count_shared(list(map(key, titles)), list(map(key, labels))) for key in codes.KEYS)
    return shared >= max(_FEWEST_SHARED, _SHARE_OF_TITLES * len(labels))


def _axes(pair: _Pair, labelling: list[Field]) -> tuple[Axis, Axis]:
    """With regions, if a second pair of fields is needed to tell the cells apart."""
    first, second = _named(Axis(pair.first), Axis(pair.second), labelling)
    ends = [*first.fields, *second.fields]
    others = [
        own for own in labelling if not any(follows_from(own, end) for end in ends) and not follows_from(own, *ends)
    ]
    second_pair = _best_pair(others)
    if second_pair is None or second_pair.shared < _FEWEST_SHARED or _has_figures(second_pair):
        return first, second
    regions, sectors = sorted([pair, second_pair], key=_likeness_to_sectors)
    in_order = _common_words(regions.first, sectors.first) + _common_words(regions.second, sectors.second)
    crosswise = _common_words(regions.second, sectors.first) + _common_words(regions.first, sectors.second)
    if crosswise > in_order:
        return _named(Axis(sectors.first, regions.second), Axis(sectors.second, regions.first), labelling)
    return _named(Axis(sectors.first, regions.first), Axis(sectors.second, regions.second), labelling)


def _named(first: Axis, second: Axis, labelling: list[Field]) -> tuple[Axis, Axis]:
    return _with_names(first, second, labelling), _with_names(second, first, labelling)


def _has_figures(pair: _Pair) -> bool:
    """Whether these are two fields of small whole figures, whose labels are far from all shared."""
    fields = pair.first, pair.second
    return all(field.holds_figures for field in fields) and max(len(field.labels) for field in fields) > 2 * pair.shared


def _likeness_to_sectors(pair: _Pair) -> tuple[bool, int, int]:
    """Beside the sectors, one field has value added and the other final demand. Regions are the same in both."""
    are_regions = is_called_region(pair.first) or is_called_region(pair.second)
    unshared = min(len(pair.first.labels), len(pair.second.labels)) - pair.shared
    return not are_regions, unshared, pair.shared


def is_called_region(field: Field) -> bool:
    return bool(_REGION.search(keywords.plain(field.title)))


def words_of(title: str) -> list[str]:
    """Also those of rowCode and row_code."""
    return re.findall(r"[^\W\d_]+|\d+", keywords.plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)))


def _common_words(one: Field, other: Field) -> int:
    return len(set(words_of(one.title)) & set(words_of(other.title)))


def _choices(candidates: list[Field], placing: list[Field]) -> list[Field]:
    """The fields that make a cell come more than once. Each label of such a field has a whole table."""
    able = [field for field in candidates if np.bincount(field.numbers).min() >= _SMALLEST_TABLE]
    chosen: list[Field] = []
    while able:
        best = max(able, key=lambda field: (count(*placing, *chosen, field), -len(field.labels)))
        if follows_from(best, *placing, *chosen):
            break
        chosen.append(best)
        able.remove(best)
    return sorted(chosen, key=lambda field: field.column)


def _numbers_the_lines(field: Field) -> bool:
    numbers = cells.numbers(field.cells, field.decimal)
    return bool((np.diff(numbers[~np.isnan(numbers)]) == 1).all())


def _with_names(axis: Axis, opposite: Axis, labelling: list[Field]) -> Axis:
    """With the field that goes nearly one to one with the key. Others, such as a group of sectors, have few labels."""
    size = len(axis.key.labels)
    partners = [
        field
        for field in labelling
        if field not in (*axis.fields, *opposite.fields)
        and max(count(axis.key, field) / size, size / len(field.labels)) < _NEARLY_ONE_TO_ONE
        and not _has_fractions(field)  # such as each sector's output
    ]
    if not partners:
        return axis
    other = max(partners, key=lambda field: (not field.holds_figures, len(field.labels)))
    placing = [*axis.identifying, *opposite.identifying]
    return axis._replace(other=other, needs_other="" in axis.key.labels or not follows_from(other, *placing))


def _has_fractions(field: Field) -> bool:
    return field.holds_figures and any("." in label for label in field.labels)
