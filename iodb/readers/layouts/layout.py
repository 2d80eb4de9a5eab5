"""A layout: where the parts of a table stand in its files. It is written and read as TOML."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from iodb.errors import InputError, choose, listing, unknown
from iodb.files.documents import parse_toml
from iodb.files.sheet import column_letter
from iodb.files.source import Source
from iodb.files.text import read_text
from iodb.readers import blocks
from iodb.readers.blocks import Kind
from iodb.readers.options import KINDS_OF_FLOWS
from iodb.support import limits

TABLE, SUPPLY, USE, IMPORTED_USE, MORE = "table", "supply", "use", "imported_use", "more"
BY_LABEL, BY_POSITION = "label", "position"  # how the parts' sectors are matched
_FACTS = ("region", "unit", "year", "price", "flows", "decimal", "match")
_CHOICES = {"flows": KINDS_OF_FLOWS, "decimal": (".", ","), "match": (BY_LABEL, BY_POSITION)}
_LABELS = ("codes", "names", "qualifiers", "regions", "units")
_TREATMENTS = ("subtract", "by_seller")  # of lines that another key has given a kind


@dataclass
class Side:
    """The rows or the columns of a part. Rows go by their numbers, and columns by their positions from 0."""

    kinds: dict[int, Kind] = field(default_factory=dict)
    subtract: list[int] = field(default_factory=list)
    # For rows these are columns, and for columns rows. The first that holds anything for a line counts.
    codes: list[int] = field(default_factory=list)
    names: list[int] = field(default_factory=list)
    regions: list[int] = field(default_factory=list)
    units: list[int] = field(default_factory=list)
    qualifiers: list[int] = field(default_factory=list)  # what tells apart the sectors with the same code
    by_seller: list[int] = field(default_factory=list)  # final demand of all regions, to be split by the seller's

    @property
    def labels(self) -> list[int]:
        return [*self.codes, *self.names, *self.qualifiers, *self.regions, *self.units]

    def of(self, *kinds: Kind) -> list[int]:
        return [line for line in sorted(self.kinds) if self.kinds[line] in kinds]


@dataclass
class Part:
    role: str
    rows: Side
    columns: Side
    file: str = ""
    sheet: str = ""


@dataclass
class Layout:
    parts: list[Part]
    facts: dict[str, str] = field(default_factory=dict)
    zero: list[str] = field(default_factory=list)  # marks that stand for no flow, beside dots and dashes


def spans(lines: Iterable[int], of_columns: bool) -> str:
    """Such as "C:F, H" or "7:12"."""
    name = column_letter if of_columns else str
    runs = ([line for _, line in run] for _, run in groupby(enumerate(lines), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{name(run[0])}:{name(run[-1])}" if len(run) > 1 else name(run[0]) for run in runs)


def as_toml(layout: Layout) -> str:
    def pair(key: str, value: object) -> str:
        return f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", "\\u007f")

    lines = [pair(key, value) for key, value in {**layout.facts, "zero": layout.zero}.items() if value]
    for part in layout.parts:
        lines += ["", f"[[{MORE}]]" if part.role == MORE else f"[{part.role}]"]
        lines += [pair(key, value) for key, value in (("file", part.file), ("sheet", part.sheet)) if value]
        for name, side in (("rows", part.rows), ("columns", part.columns)):
            of_columns = name == "columns"
            found = {key: spans(getattr(side, key), not of_columns) for key in _LABELS}
            found |= {str(kind): spans(side.of(kind), of_columns) for kind in Kind}
            found |= {key: spans(getattr(side, key), of_columns) for key in _TREATMENTS}
            lines += ["", f"[{part.role}.{name}]", *(pair(key, text) for key, text in found.items() if text)]
    return "\n".join(lines).strip() + "\n"


def parse(given: object) -> Layout:
    """`given` is the path of a TOML file, TOML text, or the dict that it would give."""
    place, content = _content(given)
    _require_known(content, (*_FACTS, "zero", TABLE, SUPPLY, USE, IMPORTED_USE, MORE), place)
    roles = [role for role in (TABLE, USE, SUPPLY, IMPORTED_USE) if role in content]
    if roles not in ([TABLE], [USE, SUPPLY], [USE, SUPPLY, IMPORTED_USE]):
        raise InputError(f"{place} needs either [table], or both [use] and [supply]. `iodb inspect` prints an example.")
    entries = [(role, content[role]) for role in roles]
    entries += [(MORE, entry) for entry in _as_list(content.get(MORE, []))]
    parts, count = [], 0
    for role, entry in entries:
        parts.append(_part(role, entry, TABLE in roles, f"{place}, [{role}]"))
        count += sum(len(side.kinds) + len(side.labels) for side in (parts[-1].rows, parts[-1].columns))
        limits.require_lines(count, place)
    facts = {key: _text(content[key], f"{place}, {key}") for key in _FACTS if key in content}
    for key, choices in _CHOICES.items():
        if key in facts:
            facts[key] = choose(key, facts[key], choices, place)
    return Layout(parts, facts, [_text(mark, f"{place}, zero") for mark in _as_list(content.get("zero", []))])


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _content(given: object) -> tuple[str, Mapping[str, Any]]:
    if isinstance(given, Mapping):
        return "The layout", given
    if isinstance(given, str) and "\n" in given:
        place, text = "The layout", given
    elif isinstance(given, str | os.PathLike) and (file := Source.at(given).only_file):
        place, text = str(file), read_text(file, limits.RECORD)
    else:
        raise InputError("The layout is the path of a TOML file, its text, or a dict. `iodb inspect` prints one.")
    return place, parse_toml(text, place, 'Ranges need quotation marks, as in "7:12".')


def _require_known(content: object, keys: Iterable[str], place: str) -> None:
    if not isinstance(content, Mapping):
        raise InputError(f"{place} should be a section with keys. `iodb inspect` prints an example.")
    known = list(keys)
    for key in content:
        if key not in known:
            raise unknown("key", key, known, place)


def _text(value: object, place: str) -> str:
    if isinstance(value, int) and abs(value) > limits.CELLS:  # Python refuses to print the longest
        raise InputError(f"{place} is too large a number. Correct it.")
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{place} should be text in quotation marks, not {type(value).__name__}.")
    return str(value)


def _part(role: str, content: Any, is_iot: bool, place: str) -> Part:
    _require_known(content, ("file", "sheet", "rows", "columns"), place)
    producers = [Kind.SECTORS] if is_iot else [Kind.PRODUCTS, Kind.INDUSTRIES]

    def side(name: str, meanings: Iterable[Kind]) -> Side:
        others = [] if role == SUPPLY else [kind for kind in meanings if kind not in blocks.NODES]
        kinds = [*producers, *others, *blocks.BY_PRODUCT, Kind.OUTPUT, Kind.LEFT_OUT]
        return _side(content.get(name, {}), kinds, name == "columns", f"{place[:-1]}.{name}]")

    rows, columns = side("rows", blocks.ROWS), side("columns", blocks.COLUMNS)
    _require_producers(role, producers, rows, columns, place)
    file, sheet = (_text(content.get(key, ""), f"{place}, {key}") for key in ("file", "sheet"))
    return Part(role, rows, columns, file, sheet)


def _require_producers(role: str, producers: list[Kind], rows: Side, columns: Side, place: str) -> None:
    in_rows, in_columns = ([kind for kind in producers if side.of(kind)] for side in (rows, columns))
    if role == MORE:
        if bool(in_rows) == bool(in_columns):
            raise InputError(f"{place} needs {' or '.join(producers)} either among its rows or among its columns.")
        return
    sellers, buyers = producers[0], producers[-1]
    is_transposed = role == SUPPLY and (in_rows, in_columns) == ([buyers], [sellers])
    if (in_rows, in_columns) != ([sellers], [buyers]) and not is_transposed:
        raise InputError(f"{place} needs {sellers} among its rows and {buyers} among its columns. Add the ranges.")


def _side(content: Any, kinds: list[Kind], of_columns: bool, place: str) -> Side:
    _require_known(content, (*_LABELS, *map(str, kinds), *_TREATMENTS), place)
    side = Side()
    for key, value in content.items():
        lines = _lines(value, of_columns != (key in _LABELS), f"{place}, {key}")
        if key in (*_LABELS, *_TREATMENTS):
            setattr(side, key, lines)
            continue
        for line in lines:
            if side.kinds.setdefault(line, Kind(key)) != key:
                raise InputError(f"{place}: {spans([line], of_columns)} is in {side.kinds[line]} and {key}. Keep one.")
    if not side.codes and not side.names:
        raise InputError(f"{place} needs codes or names: the {'row' if of_columns else 'column'} with the labels.")
    for key in _TREATMENTS:
        spare = [spans([line], of_columns) for line in getattr(side, key) if line not in side.kinds]
        if spare:
            raise InputError(
                f"{place}: {key} has {listing(spare)}, which no other key has. Say what kind of line it is."
            )
    return side


def _lines(value: object, of_columns: bool, place: str) -> list[int]:
    texts = [_text(item, place) for item in _as_list(value)]
    one = "[A-Z]{1,3}" if of_columns else r"[1-9]\d{0,6}"
    lines: list[int] = []
    for text in filter(None, (text.strip() for text in ",".join(texts).upper().split(","))):
        match = re.fullmatch(rf"({one})(?:\s*[:-]\s*({one}))?", text, re.A)
        first, last = (_position(match[1]), _position(match[2] or match[1])) if match else (1, 0)
        if not first <= last <= limits.SHEET_ROWS:
            example = 'columns, such as "C:F, H"' if of_columns else 'rows, such as "7:12, 15"'
            raise InputError(f"{place}: {text!r} is not a range of {example}.")
        lines += range(first, last + 1)
        limits.require_lines(len(lines), place)
    return list(dict.fromkeys(lines))


def _position(name: str) -> int:
    if name.isdigit():
        return int(name)
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(name))) - 1
