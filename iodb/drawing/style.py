"""What all figures share: how text and numbers are written, and the colours."""

import re
from collections.abc import Iterable
from html import escape
from os.path import commonprefix
from typing import Any

Spec = dict[str, Any]  # a figure, or a part of one, as plotly's JSON

INK, MUTED, GRID, FOLDED = "#1f2933", "#616e7c", "#e4e7eb", "#b8c0c8"
PALETTE = (
    "#2f6690", "#e08e2b", "#3e9b7a", "#c8553d", "#7b6bb0", "#64b5d6", "#a67c52",
    "#d98cb3", "#9cb63f", "#e6c445", "#1d3f5e", "#8a3b5c",
)  # fmt: skip
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'DejaVu Sans', sans-serif"
# Every JavaScript object has these keys, so plotly would find no place on an axis for such a label.
_INHERITED = re.compile(
    "constructor|to(Locale)?String|valueOf|hasOwnProperty|isPrototypeOf|propertyIsEnumerable|__[a-zA-Z]+__"
)
CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    "modeBarButtonsToRemove": ["select2d", "lasso2d"],
}

# Beyond these sizes a figure has too many digits to read, and is written with a power of ten.
LARGEST_IN_TEXT = 1e12
SMALLEST_ON_AXIS, LARGEST_ON_AXIS = 1e-4, 1e10


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, but with all digits before the decimal point."""
    if 10**digits <= abs(value) + 0.5 < LARGEST_IN_TEXT:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"  # + 0.0 clears -0.0


def text(label: str, most: int | None = None) -> str:
    """plotly reads text as markup, and what lies between two dollar signs as TeX."""
    short = label if most is None or len(label) <= most else label[: most - 1] + "…"
    if _INHERITED.fullmatch(short):
        return f"&#{ord(short[0])};{short[1:]}"
    return escape(short, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def shortened(labels: Iterable[str], most: int) -> dict[str, str]:
    """Each label as `text` of that length. Those that would then read alike show where they differ."""
    alike: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        alike.setdefault(text(label, most), []).append(label)
    found = {}
    for short, group in alike.items():
        if len(group) == 1:
            found[group[0]] = short
            continue
        kept = most // 3  # characters of their common start
        shared = commonprefix(group)  # noqa: RUF071 - these are no paths
        differs = max(shared.rfind(" ") + 1, len(shared) - kept)  # from the start of that word, if it is near
        for label in group:
            found[label] = text(f"{label[:kept]}…{label[differs:]}", most)
    return found


def color_scale(low: float, high: float) -> Spec:
    """Colour follows the square root of a value, so that a few large cells do not blank out the rest."""
    blues = ("#f7fafc", "#c9deee", "#84b4d8", "#3f7fb3", "#143d66")
    reds = ("#f7fafc", "#f9dcc6", "#eea777", "#d0652f", "#7f2c0d")
    steps = [(place / 4) ** 2 for place in range(5)]
    if low >= 0:
        return {"colorscale": [list(stop) for stop in zip(steps, blues, strict=True)], "zmin": 0, "zmax": high or 1}
    below = [[0.5 - step / 2, color] for step, color in zip(steps, blues, strict=True)]
    above = [[0.5 + step / 2, color] for step, color in zip(steps, reds, strict=True)]
    largest = max(-low, high)
    # Both halves start from the colour of zero, which comes once.
    return {"colorscale": [*reversed(below[1:]), *above], "zmin": -largest, "zmax": largest}


def exponents(largest: float) -> str:
    """plotly would write 5M beside a unit such as M EUR."""
    return "none" if SMALLEST_ON_AXIS <= largest < LARGEST_ON_AXIS else "power"
