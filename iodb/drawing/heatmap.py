"""Heat maps."""

from math import inf

from iodb.drawing.chart import DWARFS, Chart, Panel, heading
from iodb.drawing.panels import Height, PanelFigure, category_axis
from iodb.drawing.style import Spec, color_scale, number, text

MOST_LINES = 30  # rows, and columns; `top` overrides it
FEW_LINES = 12  # up to so many rows are tall, and up to so many columns have room for their figures
LEAST_ROWS_FOR_COLORBAR = 3
LONGEST_COLUMN_LABEL = 26  # characters

# In pixels.
TALL_ROW, LOW_ROW = 34, 20
BELOW_AXIS, SLANTED_CHARACTER = 24, 5


def heatmap(chart: Chart, top: int | None) -> Spec:
    chart = chart.folded(["by"], top or MOST_LINES).folded(["color"], top or MOST_LINES)
    by_words, color_words = chart.axes
    chart = chart.noted(f"{by_words} down, {color_words} across")
    limits = _color_limits(chart)
    if any(abs(value) > limits.get(cell.scale, inf) for cell, value in chart.cells.items()):
        chart = chart.noted(f"{chart.other} exceeds the colour scale")
    panels = list(chart.panels())
    figure = PanelFigure(chart, [_height(panel) for panel in panels])
    for place, panel in enumerate(panels):
        x = category_axis(panel.columns, downward=False, longest=LONGEST_COLUMN_LABEL)
        x |= {"tickangle": -45, "automargin": False}
        y = category_axis(panel.rows, downward=True)
        limit = limits.get(panel.scale, inf)
        shows_figures = len(panel.columns) <= FEW_LINES
        figures = [[number(value) if value else "" for value in row] for row in panel.values] if shows_figures else None
        figure.data.append(
            {
                "type": "heatmap",
                "z": panel.values.tolist(),
                "x": x["categoryarray"],
                "y": y["categoryarray"],
                "text": figures,
                "texttemplate": "%{text}" if shows_figures else None,
                "textfont": {"size": 11},
                "xgap": 1,
                "ygap": 1,
                "showscale": len(panel.rows) >= LEAST_ROWS_FOR_COLORBAR or not shows_figures,
                "colorbar": figure.colorbar(place, panel),
                "hovertemplate": f"%{{y}}<br>%{{x}}<br>%{{z:,.6~r}} {text(panel.unit)}<extra></extra>",
                **color_scale(max(panel.low, -limit), min(panel.high, limit)),
                **figure.axes(place, heading(panel), x, y),
            }
        )
    return figure.spec()


def _color_limits(chart: Chart) -> dict[str, float]:
    """For each scale, the size at which its colours end, so that Other does not blank out the cells with a name."""
    limits: dict[str, float] = {}
    for cell, value in chart.cells.items():
        if chart.other not in (cell.by, cell.color):
            limits[cell.scale] = max(limits.get(cell.scale, 0.0), DWARFS * abs(value))
    return limits


def _height(panel: Panel) -> Height:
    row = TALL_ROW if len(panel.rows) <= FEW_LINES else LOW_ROW
    longest = min(max(map(len, panel.columns)), LONGEST_COLUMN_LABEL)
    return Height(len(panel.rows) * row, BELOW_AXIS + SLANTED_CHARACTER * longest)
