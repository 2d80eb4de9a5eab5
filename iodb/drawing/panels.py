"""The frame that charts share: a title, and panels with their axes."""

from collections.abc import Iterable
from textwrap import wrap
from typing import NamedTuple

from iodb.drawing.chart import Chart, Panel
from iodb.drawing.style import FONT, INK, MUTED, Spec, exponents, shortened, text

# In pixels.
HEADING = 34  # above each panel
TITLE_LINE, BELOW_TITLE = 22, 10
EDGE = 8  # at the top and at the bottom of the figure
SHORT_COLORBAR = 100  # a shorter one has room for only two figures
LONGEST_COLORBAR = 260

# In characters.
LONGEST = 42  # a label beside an axis; hovering shows it whole
LONGEST_HEADING = 90
NOTE_LINE = 120


class Height(NamedTuple):
    """Of a panel, in pixels."""

    own: int
    below: int  # what hangs below it, such as the labels of its axis


class _Domain(NamedTuple):
    """Where a panel lies, in shares of the height of all."""

    bottom: float
    top: float


class PanelFigure:
    """Stacks panels down a figure, each under its heading."""

    def __init__(self, chart: Chart, heights: list[Height], above: int = 0) -> None:
        """`above` is room for a legend."""
        self.data: list[Spec] = []
        in_margin = heights[-1].below
        self._total = sum(HEADING + height.own + height.below for height in heights) - in_margin
        self._domains = []
        top = self._total
        for height in heights:
            self._domains.append(_Domain((top - HEADING - height.own) / self._total, (top - HEADING) / self._total))
            top -= HEADING + height.own + height.below
        lines = _title_lines(chart)
        for_title = TITLE_LINE * len(lines) + BELOW_TITLE if lines else 0
        margin = {"l": 20, "r": 20, "t": EDGE + for_title + above, "b": in_margin + EDGE}
        self.layout: Spec = {
            "title": {
                "text": "<br>".join(lines),
                "x": 0.01,
                "y": 1,
                "yanchor": "top",
                "pad": {"t": 24 if len(lines) > 1 else 12},
                "font": {"size": 16},
            },
            "height": self._total + margin["t"] + margin["b"],
            "margin": margin,
            "font": {"family": FONT, "size": 12, "color": INK},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "hovermode": "closest",
            "annotations": [],
        }

    def domain(self, place: int, heading: str) -> list[float]:
        """Put the heading above a panel, and return the panel's vertical domain."""
        if heading:
            where = {"x": 0, "y": self._domains[place].top, "xref": "paper", "yref": "paper", "yshift": 4}
            anchors = {"xanchor": "left", "yanchor": "bottom", "showarrow": False}
            self.layout["annotations"].append({"text": f"<b>{text(heading, LONGEST_HEADING)}</b>", **where, **anchors})
        return list(self._domains[place])

    def axes(self, place: int, heading: str, x: Spec, y: Spec) -> Spec:
        """Add a panel's axes, and return what puts a trace on them."""
        suffix = axis_suffix(place)
        self.layout[f"xaxis{suffix}"] = {"anchor": f"y{suffix}", **x}
        self.layout[f"yaxis{suffix}"] = {"anchor": f"x{suffix}", "domain": self.domain(place, heading), **y}
        return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}

    def colorbar(self, place: int, panel: Panel) -> Spec:
        domain = self._domains[place]
        share = domain.top - domain.bottom
        return {
            "y": domain.top,
            "nticks": 2 if share * self._total < SHORT_COLORBAR else 6,
            "yanchor": "top",
            "len": min(share, LONGEST_COLORBAR / self._total),
            "thickness": 12,
            "outlinewidth": 0,
            "exponentformat": exponents(max(-panel.low, panel.high)),
            "separatethousands": True,
        }

    def spec(self) -> Spec:
        return {"data": self.data, "layout": self.layout}


def _title_lines(chart: Chart) -> list[str]:
    lines = [f"<b>{text(chart.title)}</b>"] if chart.title else []
    for line in wrap("; ".join(chart.notes), NOTE_LINE):
        lines.append(f'<span style="font-size:12px;color:{MUTED}">{text(line)}</span>')
    return lines


def axis_suffix(place: int) -> str:
    """plotly calls the panels' axes x, x2, x3 and so on."""
    return str(place + 1) if place else ""


def category_axis(labels: Iterable[str], *, downward: bool, longest: int = LONGEST) -> Spec:
    """Stated in full, since plotly would take labels such as 01 for numbers."""
    names = list(labels)
    short = shortened(names, longest)
    first, last = -0.5, len(names) - 0.5
    return {
        "type": "category",
        "categoryorder": "array",
        "categoryarray": list(map(text, names)),
        "tickvals": list(map(text, names)),  # the position 1 would be taken for the label 1
        "ticktext": [short[name] + " " for name in names],
        "range": [last, first] if downward else [first, last],
        "ticks": "",
        "showgrid": False,
        "automargin": True,
    }
