"""Builds HTML. Whatever is not `Html` already is escaped, so a label cannot become markup by an oversight."""

from collections.abc import Iterable, Sequence
from html import escape
from math import isnan, log10
from numbers import Real
from typing import NamedTuple

from iodb.drawing.style import number

SHORT_TABLE = 12  # rows from which a table scrolls
_SIGNIFICANT_DIGITS = 4
_TOO_WIDE_FOR_A_TILE = 1e9
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Html(str):
    __slots__ = ()


def join(*parts: object) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(str(part)) for part in parts))


def tag(name: str, *content: object, **attributes: object) -> Html:
    """`kind` is the class. An attribute that is None or False is left out."""
    pairs = "".join(_attribute(key, value) for key, value in attributes.items())
    return Html(f"<{name}{pairs}>{join(*content)}</{name}>")


def _attribute(key: str, value: object) -> str:
    if value is None or value is False:
        return ""
    name = "class" if key == "kind" else key.replace("_", "-")
    text = "" if value is True else escape(str(value))
    return f' {name}="{text}"'


class Figure(str):
    """A number that is written out already, and so is aligned like one."""

    __slots__ = ()


def amount(value: float) -> Figure:
    return Figure("" if isnan(value) else number(value, _SIGNIFICANT_DIGITS).replace("-", "\N{MINUS SIGN}"))


def signed(value: float) -> Figure:
    return Figure(f"+{amount(value)}") if value > 0 else amount(value)


def headline(value: float, *, sign: bool = False) -> Figure:
    """With a power of ten where it would not fit its tile. A word would clash with units such as million EUR."""
    write = signed if sign else amount
    if abs(value) >= _TOO_WIDE_FOR_A_TILE:
        power = 3 * int(log10(abs(value)) / 3)
        return Figure(f"{write(value / 10**power)} \N{MULTIPLICATION SIGN} 10{str(power).translate(_RAISED)}")
    return write(value)


def percent(part: float, whole: float, *, sign: bool = False) -> Figure:
    """A share; or with `sign` a change, which is positive for a rise even from below zero."""
    if not whole:
        return Figure("")
    write = signed if sign else amount
    percentage = 100 * part / (abs(whole) if sign else whole)
    rounded = float(f"{percentage:.3g}")
    return Figure(f"{write(rounded)}\N{NO-BREAK SPACE}%")


def table(header: Sequence[str], rows: Iterable[Sequence[object]], footer: Sequence[object] = ()) -> Html:
    body = [[amount(float(cell)) if isinstance(cell, Real) else cell for cell in row] for row in (*rows, footer) if row]
    kinds = ["number" if any(isinstance(row[n], Figure) for row in body) else None for n in range(len(header))]

    def line(cell: str, values: Sequence[object]) -> Html:
        return tag("tr", *(tag(cell, value, kind=kind) for value, kind in zip(values, kinds, strict=True)))

    lines = [line("td", row) for row in body]
    last = [tag("tfoot", lines.pop())] if footer else []
    whole = tag("table", tag("thead", line("th", header)), tag("tbody", *lines), *last)
    return tag("div", whole, kind="table long" if len(lines) > SHORT_TABLE else "table")


def note(text: str) -> Html:
    return tag("p", text, kind="note")


def card(title: str, explanation: str, *content: object) -> Html:
    return tag("div", tag("h3", title), note(explanation) if explanation else "", *content, kind="card")


class Tile(NamedTuple):
    """A headline figure."""

    caption: str
    figure: str
    unit: str = ""


def tiles(*facts: Tile) -> Html:
    each = (tag("div", tag("strong", fact.figure), " ", tag("span", fact.unit), note(fact.caption)) for fact in facts)
    return tag("div", *each, kind="tiles")
