"""The code, the name and the region of each line that a layout names."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from iodb.errors import InputError
from iodb.files.ranges import text_at
from iodb.files.sheet import Sheet
from iodb.readers import keywords
from iodb.readers.blocks import NODES, Heading, Kind, imports_of
from iodb.readers.layouts import codes
from iodb.readers.layouts.combining import BY_SELLER
from iodb.readers.layouts.layout import Side, spans

_NOT_KEPT = (Kind.OUTPUT, Kind.LEFT_OUT)
_RATIO = re.compile(r"-?\d+\.\d{6,}(e-\d+)?")  # a user's calculation, which has strayed among the codes


class _Label(NamedTuple):
    code: str
    name: str


class _Labels:
    """Reads the labels of a side."""

    def __init__(self, sheet: Sheet, side: Side, of_columns: bool) -> None:
        self._sheet = sheet
        self._side = side
        self._of_columns = of_columns

    def first(self, line: int, places: Sequence[int]) -> str:
        for across in places:
            text = text_at(self._sheet, across, line) if self._of_columns else text_at(self._sheet, line, across)
            if text and not _RATIO.fullmatch(text):
                return text
        return ""

    def merged(self, places: Sequence[int]) -> dict[int, str]:
        """A merged cell holds its text in its first line only."""
        found, last = {}, ""
        for line in range(min(self._side.kinds), max(self._side.kinds) + 1):
            if self._of_columns or line in self._sheet.rows:
                last = self.first(line, places) or last
            found[line] = last
        return found


def headings_of(sheet: Sheet, side: Side, of_columns: bool) -> dict[int, Heading]:
    reader = _Labels(sheet, side, of_columns)
    labels = {
        line: _Label(reader.first(line, side.codes), reader.first(line, side.names)) for line in sorted(side.kinds)
    }
    producers = [line for line in labels if side.kinds[line] in NODES]
    others = [line for line in labels if side.kinds[line] not in NODES]
    regions = reader.merged(side.regions) if side.regions else {}
    own = {line: labels[line] for line in producers}
    if side.qualifiers:
        labels |= _qualified(_of_producers(_filled_down(own)), regions, reader.merged(side.qualifiers))
    else:
        labels |= _of_producers(own)
    # Beside the codes of the sectors often stand no codes, but headings of groups such as EXPORTS.
    all_coded = all(labels[line].code for line in others if side.kinds[line] not in _NOT_KEPT)
    labels |= {line: _of_other(labels[line], trusted=all_coded or not of_columns) for line in others}

    sectors = {codes.whole(labels[line].code) for line in producers}
    subtracted = set(side.subtract)
    regions |= dict.fromkeys(side.by_seller, BY_SELLER)
    found = {}
    for line, (code, name) in labels.items():
        kind, place = side.kinds[line], f"{'column' if of_columns else 'row'} {spans([line], of_columns)}"
        if kind in NODES and not code:
            raise InputError(
                f"{sheet.place}, {place} has no label. Correct the layout's range of {kind}, or its codes."
            )
        heading = Heading(kind, code or place, name, regions.get(line, "") if kind in NODES or of_columns else "")
        if kind == Kind.IMPORTS and not of_columns and codes.whole(code) in sectors:
            heading = imports_of(code, name)
        unit = reader.first(line, side.units)
        if not unit and kind == Kind.SATELLITES:
            unit = keywords.bracketed_unit(name or code)
        found[line] = heading._replace(unit=unit, sign=-1 if line in subtracted else 1)

    kept = [line for line in others if side.kinds[line] not in _NOT_KEPT]
    if _repeated(found, kept):
        _make_distinct(found, kept, reader.merged([*side.names[1:], *side.codes]), of_columns)
    return found


def _of_producers(labels: dict[int, _Label]) -> dict[int, _Label]:
    """Where one cell holds the code and the name, they are taken apart."""
    if any(code and name and code != name for code, name in labels.values()):
        return {line: _Label(code or name, name) for line, (code, name) in labels.items()}
    texts = {line: code or name for line, (code, name) in labels.items()}
    parts = {line: _Label(*codes.split(text)) for line, text in texts.items()}
    apart = all(code != name for code, name in parts.values())
    if apart and len({code for code, _ in parts.values()}) == len(set(texts.values())):
        return parts
    return {line: _Label(text, "") for line, text in texts.items()}


def _filled_down(labels: dict[int, _Label]) -> dict[int, _Label]:
    """The parts of one sector may have its code and its name in the first line only."""
    found, last = {}, _Label("", "")
    for line, (code, name) in labels.items():
        is_same = code in ("", last.code)
        last = found[line] = _Label(code or last.code, name or last.name) if is_same else _Label(code, name)
    return found


def _qualified(labels: dict[int, _Label], regions: dict[int, str], qualifiers: dict[int, str]) -> dict[int, _Label]:
    counts = Counter((regions.get(line), code) for line, (code, _) in labels.items())
    found = dict(labels)
    for line, (code, name) in labels.items():
        qualifier = qualifiers[line]
        if counts[regions.get(line), code] > 1 and qualifier:
            found[line] = _Label(f"{code} {qualifier}", name if name in ("", qualifier) else f"{name}, {qualifier}")
    return found


def _of_other(label: _Label, trusted: bool) -> _Label:
    code, name = label
    if name in (code, ""):
        own, rest = codes.split(code)
        return _Label(own, rest) if any(map(str.isdigit, own)) else _Label(code, "")
    if not code:
        return _of_other(_Label(name, ""), trusted)
    if trusted:
        is_code = " " not in code or codes.is_code(code)
    else:
        is_code = any(map(str.isdigit, code)) and len(code) <= codes.LONGEST_CODE
    return label if is_code else _Label(name, "")


def _repeated(found: dict[int, Heading], lines: list[int]) -> list[int]:
    counts = Counter((found[line].region, found[line].code) for line in lines)
    return [line for line in lines if counts[found[line].region, found[line].code] > 1]


def _make_distinct(found: dict[int, Heading], lines: list[int], groups: dict[int, str], of_columns: bool) -> None:
    """A repeated code gives way to the name, then to the group's heading and the name, and last gets its place."""
    for line in _repeated(found, lines):
        found[line] = found[line]._replace(code=found[line].name or found[line].code)
    for line in _repeated(found, lines):
        if groups[line] not in ("", found[line].code):
            found[line] = found[line]._replace(code=f"{groups[line]} - {found[line].code}")
    for line in _repeated(found, lines):
        found[line] = found[line]._replace(code=f"{found[line].code} ({spans([line], of_columns)})")
