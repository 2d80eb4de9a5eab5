"""Horizontal bars, stacked or side by side."""

from math import ceil

import numpy as np

from iodb.drawing.chart import DWARFS, Chart, Panel, colors, heading
from iodb.drawing.panels import LONGEST, Height, PanelFigure, axis_suffix, category_axis
from iodb.drawing.style import FOLDED, GRID, MUTED, Spec, exponents, number, shortened, text

MOST_BARS, MOST_COLORS = 15, 8  # that are easy to tell apart; `top` overrides both
ROOM_BEFORE_CUT = 0.15  # of the longest bar with a name: how far the axis goes on beyond it

# In characters.
LEGEND_LINE = 85
LEGEND_SWATCH = 7  # what an entry takes besides its text

# In pixels.
LEGEND_LINE_HEIGHT = 21
ROW_OF_ONE_LINE, ROW_OF_TWO_LINES = 26, 34  # by the lines of its label
NARROW_BAR, BETWEEN_GROUPS = 11, 12  # for bars side by side
PADDING, AXIS_LABELS = 8, 50


def bars(chart: Chart, top: int | None) -> Spec:
    chart = chart.folded(["by"], top or MOST_BARS).folded(["color"], top or MOST_COLORS, in_each_panel=False)
    by_words, color_words = chart.axes
    if by_words:
        chart = chart.noted(f"by {by_words}, in colours by {color_words}" if color_words else f"by {by_words}")
    panels = list(chart.panels())
    legend = _Legend(chart)
    figure = PanelFigure(chart, [_height(chart, panel) for panel in panels], legend.height())
    # Panels of one scale have the first one's axis and order of rows.
    first_axis: dict[str, str] = {}
    order: dict[str, list[str]] = {}
    for place, panel in enumerate(panels):
        rows = order.setdefault(panel.scale, _largest_first(chart, panel))
        x = _value_axis(panel) | {"matches": first_axis.get(panel.scale)}
        y = category_axis(rows, downward=True) | {"ticktext": _in_two_lines(rows)}
        axes = figure.axes(place, heading(panel) if len(panels) > 1 else panel.title, x, y)
        first_axis.setdefault(panel.scale, axes["xaxis"])
        span = _span_without_other(chart, panel, panels)
        if span:
            figure.layout[f"xaxis{axis_suffix(place)}"]["range"] = span
            figure.layout["annotations"].append(_amount_of_other(chart, panel, axes))
        figure.data += [_trace(panel, rows, name) | legend.entry(name, rows) | axes for name in panel.columns]
    figure.layout |= {
        "barmode": "relative" if _is_stacked(chart) else "group",
        "bargap": 0.28,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    }
    return figure.spec()


class _Legend:
    """The labels of `color`, each shown once however many panels have it. A chart without any has the label ""."""

    def __init__(self, chart: Chart) -> None:
        self._other = chart.other
        self._colors = colors(chart, chart.labels("color"))
        self._names = [name for name in chart.labels("color") if name]
        self._short = shortened(["", *self._names], LONGEST)
        self._shown = {""}

    def height(self) -> int:
        widest = min(max(map(len, self._names), default=0), LONGEST) + LEGEND_SWATCH
        in_one_line = max(LEGEND_LINE // widest, 1)
        return LEGEND_LINE_HEIGHT * ceil(len(self._names) / in_one_line)

    def entry(self, name: str, rows: list[str]) -> Spec:
        """What gives a trace its colour and its place in the legend."""
        is_new = name not in self._shown
        self._shown.add(name)
        return {
            "name": self._short[name],
            "legendgroup": name,
            "legendrank": self._names.index(name) + 1 if name else 0,
            "showlegend": is_new,
            "marker": {"color": self._colors[name] if name else [self._plain_color(row) for row in rows]},
        }

    def _plain_color(self, row: str) -> str:
        return FOLDED if self._other and row == self._other else self._colors[""]


def _is_stacked(chart: Chart) -> bool:
    return "color" not in chart.apart


def _height(chart: Chart, panel: Panel) -> Height:
    row = ROW_OF_TWO_LINES if max(map(len, chart.labels("by"))) > LONGEST else ROW_OF_ONE_LINE
    if not _is_stacked(chart):
        row = max(row, BETWEEN_GROUPS + NARROW_BAR * len(panel.columns))
    return Height(len(panel.rows) * row + PADDING, AXIS_LABELS)


def _value_axis(panel: Panel) -> Spec:
    return {
        "title": {"text": text(panel.unit), "standoff": 6, "font": {"size": 12, "color": MUTED}},
        "gridcolor": GRID,
        "zerolinecolor": MUTED,
        "exponentformat": exponents(max(-panel.low, panel.high)),
        "separatethousands": True,
    }


def _trace(panel: Panel, rows: list[str], name: str) -> Spec:
    """The bars of one colour."""
    values = panel.values[[panel.rows.index(row) for row in rows], panel.columns.index(name)]
    named = f"<br>{text(name)}" if name else ""
    return {
        "type": "bar",
        "orientation": "h",
        "x": values.tolist(),
        "y": list(map(text, rows)),
        "hovertemplate": f"%{{customdata}}{named}<br>%{{x:,.6~r}} {text(panel.unit)}<extra></extra>",
        "customdata": list(map(text, rows)),
    }


def _span_without_other(chart: Chart, panel: Panel, panels: list[Panel]) -> list[float] | None:
    """Where Other would dwarf the bars that have a name, the range of an axis that ends before it."""
    if chart.other not in panel.rows:
        return None
    values = np.array([each.values for each in panels if each.scale == panel.scale])  # panels x rows x colours
    length_of = np.sum if _is_stacked(chart) else np.max
    leftward, rightward = length_of(-values.clip(max=0), axis=2), length_of(values.clip(min=0), axis=2)
    other = panel.rows.index(chart.other)
    left, right = (float(np.delete(lengths, other, axis=1).max(initial=0)) for lengths in (leftward, rightward))
    if max(leftward.max(), rightward.max()) <= DWARFS * max(left, right):
        return None
    room = ROOM_BEFORE_CUT * max(left, right)
    return [-left - room if leftward.any() else 0, right + room if rightward.any() else 0]


def _amount_of_other(chart: Chart, panel: Panel, axes: Spec) -> Spec:
    """The annotation on a bar that is cut off."""
    amounts = panel.values[panel.rows.index(chart.other)]
    written = number(float(amounts.sum())) if _is_stacked(chart) else " and ".join(map(number, amounts.tolist()))
    return {
        "text": f"{written}, cut off",
        "bgcolor": "white",
        "showarrow": False,
        "x": 1,
        "xref": f"{axes['xaxis']} domain",
        "xanchor": "right",
        "y": text(chart.other),
        "yref": axes["yaxis"],
    }


def _largest_first(chart: Chart, panel: Panel) -> list[str]:
    if "by" in chart.in_order:
        return panel.rows
    sizes = dict(zip(panel.rows, abs(panel.values).sum(axis=1), strict=True))
    return sorted(sizes, key=lambda row: (row == chart.other, -sizes[row]))


def _in_two_lines(labels: list[str]) -> list[str]:
    """A printed page has no hovering, so a bar's label gets a second line before it is cut."""
    firsts = [label if len(label) <= LONGEST else label[:LONGEST].rsplit(" ", 1)[0] for label in labels]
    rests = [label[len(first) :].strip() for label, first in zip(labels, firsts, strict=True)]
    short = shortened(rests, LONGEST)
    return [
        f"{text(first)} <br>{short[rest]} " if rest else f"{text(first)} "
        for first, rest in zip(firsts, rests, strict=True)
    ]
