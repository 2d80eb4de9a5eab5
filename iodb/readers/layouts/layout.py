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

TABLE, SUPPLY, USE, MORE = "table", "supply", "use", "more"
_FACTS = ("region", "unit", "year", "flows", "decimal")
_LABELS = ("codes", "names", "regions", "units")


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

    @property
    def labels(self) -> list[int]:
        return [*self.codes, *self.names, *self.regions, *self.units]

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
    return ", ".join(name(run[0]) + f":{name(run[-1])}" * (len(run) > 1) for run in runs)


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
            found["subtract"] = spans(side.subtract, of_columns)
            lines += ["", f"[{part.role}.{name}]", *(pair(key, text) for key, text in found.items() if text)]
    return "\n".join(lines).strip() + "\n"


def parse(given: object) -> Layout:
    """`given` is the path of a TOML file, TOML text, or the dict that it would give."""
    place, content = _content(given)
    _require_known(content, (*_FACTS, "zero", TABLE, SUPPLY, USE, MORE), place)
    roles = [role for role in (TABLE, USE, SUPPLY) if role in content]
    if roles not in ([TABLE], [USE, SUPPLY]):
        raise InputError(f"{place} needs either [table], or both [use] and [supply]. `iodb inspect` prints an example.")
    more = content.get(MORE, [])
    entries = [(role, content[role]) for role in roles]
    entries += [(MORE, entry) for entry in (more if isinstance(more, list) else [more])]
    parts, count = [], 0
    for role, entry in entries:
        parts.append(_part(role, entry, TABLE in roles, f"{place}, [{role}]"))
        count += sum(len(side.kinds) + len(side.labels) for side in (parts[-1].rows, parts[-1].columns))
        limits.require_lines(count, place)
    facts = {key: _text(content[key], f"{place}, {key}") for key in _FACTS if key in content}
    for key, choices in (("flows", KINDS_OF_FLOWS), ("decimal", ".,")):
        if key in facts:
            facts[key] = choose(key, facts[key], choices, place)
    zero = content.get("zero", [])
    return Layout(
        parts, facts, [_text(mark, f"{place}, zero") for mark in (zero if isinstance(zero, list) else [zero])]
    )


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
    for key in content:
        if key not in (keys := list(keys)):
            raise unknown("key", key, keys, place)


def _text(value: object, place: str) -> str:
    if isinstance(value, int) and abs(value) > limits.CELLS:  # Python refuses to print the longest
        raise InputError(f"{place} is too large a number. Correct it.")
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{place} should be text in quotation marks, not {type(value).__name__}.")
    return str(value)


def _part(role: str, content: Any, is_iot: bool, place: str) -> Part:
    _require_known(content, ("file", "sheet", "rows", "columns"), place)
    nodes = [Kind.SECTORS] if is_iot else [Kind.PRODUCTS, Kind.INDUSTRIES]
    sides = []
    for name, meanings in (("rows", blocks.ROWS), ("columns", blocks.COLUMNS)):
        others = [kind for kind in meanings if kind not in blocks.NODES and role != SUPPLY]
        kinds = [*nodes, *others, *blocks.BY_PRODUCT, Kind.OUTPUT, Kind.LEFT_OUT]
        sides.append(_side(content.get(name, {}), kinds, name == "columns", f"{place[:-1]}.{name}]"))
    found = [[kind for kind in nodes if side.of(kind)] for side in sides]
    wanted = {
        TABLE: [[nodes, nodes]],
        USE: [[nodes[:1], nodes[1:]]],
        SUPPLY: [[nodes[:1], nodes[1:]], [nodes[1:], nodes[:1]]],
    }
    if role in wanted and found not in wanted[role]:
        rows, columns = wanted[role][0]
        raise InputError(f"{place} needs {rows[0]} among its rows and {columns[0]} among its columns. Add the ranges.")
    if role == MORE and (all(found) or not any(found)):
        raise InputError(f"{place} needs {' or '.join(nodes)} either among its rows or among its columns.")
    file, sheet = (_text(content.get(key, ""), f"{place}, {key}") for key in ("file", "sheet"))
    return Part(role, sides[0], sides[1], file, sheet)


def _side(content: Any, kinds: list[Kind], of_columns: bool, place: str) -> Side:
    _require_known(content, (*_LABELS, *map(str, kinds), "subtract"), place)
    side = Side()
    for key, value in content.items():
        lines = _lines(value, of_columns != (key in _LABELS), f"{place}, {key}")
        if key in (*_LABELS, "subtract"):
            setattr(side, key, lines)
            continue
        for line in lines:
            if side.kinds.setdefault(line, Kind(key)) != key:
                raise InputError(f"{place}: {spans([line], of_columns)} is in {side.kinds[line]} and {key}. Keep one.")
    if not side.codes and not side.names:
        raise InputError(f"{place} needs codes or names: the {'row' if of_columns else 'column'} with the labels.")
    if spare := [spans([line], of_columns) for line in side.subtract if line not in side.kinds]:
        raise InputError(
            f"{place}: subtract has {listing(spare)}, which no other key has. Say what kind of line it is."
        )
    return side


def _lines(value: object, of_columns: bool, place: str) -> list[int]:
    texts = [_text(item, place) for item in (value if isinstance(value, list) else [value])]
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
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(name))) - 1
