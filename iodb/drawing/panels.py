"""The frame that charts share: a title, and panels with their axes."""

from collections.abc import Iterable
from textwrap import wrap

from iodb.drawing.chart import Chart, Panel
from iodb.drawing.style import FONT, INK, MUTED, Spec, exponents, shortened, text

HEADING = 34  # pixels above each panel
LONGEST = 42  # characters of a label beside an axis; hovering shows it whole


class Sheet:
    """Stacks panels down a figure, each under its heading."""

    def __init__(self, chart: Chart, heights: list[tuple[int, int]], above: int = 0) -> None:
        """`heights` are each panel's own, and that of what hangs below it. `above` is room for a legend."""
        self.data: list[Spec] = []
        self.total = sum(HEADING + own + below for own, below in heights) - heights[-1][1]
        self._spans, top = [], self.total
        for own, below in heights:
            self._spans.append([(top - HEADING - own) / self.total, (top - HEADING) / self.total])
            top -= HEADING + own + below
        notes = wrap("; ".join(chart.notes), 120)
        lines = [f"<b>{text(chart.title)}</b>"] * bool(chart.title)
        lines += [f'<span style="font-size:12px;color:{MUTED}">{text(line)}</span>' for line in notes]
        margin = {"l": 20, "r": 20, "t": 8 + 22 * len(lines) + 10 * bool(lines) + above, "b": heights[-1][1] + 8}
        self.layout: Spec = {
            "title": {
                "text": "<br>".join(lines),
                "x": 0.01,
                "y": 1,
                "yanchor": "top",
                "pad": {"t": 24 if len(lines) > 1 else 12},
                "font": {"size": 16},
            },
            "height": self.total + margin["t"] + margin["b"],
            "margin": margin,
            "font": {"family": FONT, "size": 12, "color": INK},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "hovermode": "closest",
            "annotations": [],
        }

    def span(self, place: int, heading: str) -> list[float]:
        """The panel's vertical domain."""
        if heading:
            where = {"x": 0, "y": self._spans[place][1], "xref": "paper", "yref": "paper", "yshift": 4}
            anchors = {"xanchor": "left", "yanchor": "bottom", "showarrow": False}
            self.layout["annotations"].append({"text": f"<b>{text(heading, 90)}</b>", **where, **anchors})
        return self._spans[place]

    def axes(self, place: int, heading: str, x: Spec, y: Spec) -> Spec:
        """Add a panel's axes, and return what puts a trace on them."""
        suffix = str(place + 1) if place else ""
        self.layout[f"xaxis{suffix}"] = {"anchor": f"y{suffix}", **x}
        self.layout[f"yaxis{suffix}"] = {"anchor": f"x{suffix}", "domain": self.span(place, heading), **y}
        return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}

    def colorbar(self, place: int, panel: Panel) -> Spec:
        low, high = self._spans[place]
        return {
            "y": high,
            "nticks": 2 if (high - low) * self.total < 100 else 6,
            "yanchor": "top",
            "len": min(high - low, 260 / self.total),
            "thickness": 12,
            "outlinewidth": 0,
            "exponentformat": exponents(max(-panel.low, panel.high)),
            "separatethousands": True,
        }

    def figure(self) -> Spec:
        return {"data": self.data, "layout": self.layout}


def category_axis(labels: Iterable[str], downward: bool, longest: int = LONGEST) -> Spec:
    """Stated in full, since plotly would take labels such as 01 for numbers."""
    names = list(labels)
    short = shortened(names, longest)
    return {
        "type": "category",
        "categoryorder": "array",
        "categoryarray": list(map(text, names)),
        "tickvals": list(map(text, names)),  # the position 1 would be taken for the label 1
        "ticktext": [short[name] + " " for name in names],
        "range": [-0.5, len(names) - 0.5][:: -1 if downward else 1],
        "ticks": "",
        "showgrid": False,
        "automargin": True,
    }
