"""The code, the name and the region of each line that a layout names."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

from iodb.errors import InputError
from iodb.files.ranges import text_at
from iodb.files.sheet import Sheet
from iodb.readers import keywords
from iodb.readers.blocks import NODES, Heading, Kind, imports_of
from iodb.readers.layouts import codes
from iodb.readers.layouts.layout import Side, spans


def headings_of(sheet: Sheet, side: Side, of_columns: bool) -> dict[int, Heading]:
    def text(line: int, across: int) -> str:
        return text_at(sheet, across, line) if of_columns else text_at(sheet, line, across)

    def first(line: int, places: Sequence[int]) -> str:
        return next(filter(None, (text(line, across) for across in places)), "")

    @cache
    def merged(*places: int) -> dict[int, str]:
        """A merged cell holds its text in its first line only."""
        found, last = {}, ""
        for line in range(min(side.kinds), max(side.kinds) + 1):
            if of_columns or line in sheet.rows:
                last = first(line, places) or last
            found[line] = last
        return found

    labels = {line: (first(line, side.codes), first(line, side.names)) for line in sorted(side.kinds)}
    nodes = [line for line in labels if side.kinds[line] in NODES]
    others = [line for line in labels if side.kinds[line] not in NODES]
    labels |= _of_nodes({line: labels[line] for line in nodes})
    # Beside the codes of the sectors often stand no codes, but headings of groups such as EXPORTS.
    all_coded = all(labels[line][0] for line in others if side.kinds[line] not in (Kind.OUTPUT, Kind.LEFT_OUT))
    labels |= {line: _of_other(*labels[line], trusted=all_coded or not of_columns) for line in others}

    sectors = {codes.whole(labels[line][0]) for line in nodes}
    found, subtracted = {}, set(side.subtract)
    for line, (code, name) in labels.items():
        kind, place = side.kinds[line], f"{'column' if of_columns else 'row'} {spans([line], of_columns)}"
        if kind in NODES and not code:
            raise InputError(
                f"{sheet.place}, {place} has no label. Correct the layout's range of {kind}, or its codes."
            )
        regional = side.regions and (kind in NODES or of_columns)
        heading = Heading(kind, code or place, name, merged(*side.regions)[line] if regional else "")
        if kind == Kind.IMPORTS and not of_columns and codes.whole(code) in sectors:
            heading = imports_of(code, name)
        unit = first(line, side.units) or (keywords.bracketed_unit(name or code) if kind == Kind.SATELLITES else "")
        found[line] = heading._replace(unit=unit, sign=-1 if line in subtracted else 1)
    _make_distinct(found, others, lambda line: merged(*side.names[1:], *side.codes)[line], of_columns)
    return found


def _of_nodes(labels: dict[int, tuple[str, str]]) -> dict[int, tuple[str, str]]:
    """Where one cell holds the code and the name, they are taken apart."""
    if any(code and name and code != name for code, name in labels.values()):
        return {line: (code or name, name) for line, (code, name) in labels.items()}
    texts = {line: code or name for line, (code, name) in labels.items()}
    parts = {line: codes.split(text) for line, text in texts.items()}
    apart = all(code != name for code, name in parts.values())
    if apart and len({code for code, _ in parts.values()}) == len(set(texts.values())):
        return parts
    return {line: (text, "") for line, text in texts.items()}


def _of_other(code: str, name: str, trusted: bool) -> tuple[str, str]:
    if not name or name in (code, ""):
        own, rest = codes.split(code)
        return (own, rest) if any(map(str.isdigit, own)) else (code, "")
    if not code:
        return _of_other(name, "", trusted)
    is_code = any(map(str.isdigit, code)) and len(code) <= 16 if not trusted else " " not in code or codes.is_code(code)
    return (code, name) if is_code else (name, "")


def _make_distinct(
    found: dict[int, Heading], lines: list[int], group_of: Callable[[int], str], of_columns: bool
) -> None:
    """A repeated code gives way to the name, then to the group's heading and the name, and last gets its place."""
    kept = [line for line in lines if found[line].kind not in (Kind.OUTPUT, Kind.LEFT_OUT)]
    for attempt in range(3):
        counts = Counter((found[line].region, found[line].code) for line in kept)
        for line in kept:
            heading = found[line]
            if counts[heading.region, heading.code] > 1:
                group = group_of(line)
                choices = (
                    heading.name or heading.code,
                    heading.code if group in ("", heading.code) else f"{group} - {heading.code}",
                    f"{heading.code} ({spans([line], of_columns)})",
                )
                found[line] = heading._replace(code=choices[attempt])
