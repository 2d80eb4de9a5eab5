"""A Sankey diagram from one level to another, such as from exporters to importers."""

from dataclasses import replace

import numpy as np
from plotly.colors import hex_to_rgb

from iodb.drawing.chart import Chart, Panel, colors, heading, summed
from iodb.drawing.panels import Height, PanelFigure
from iodb.drawing.style import INK, Spec, number, shortened, text
from iodb.errors import InputError

MOST_ENDS = 10  # on each side; `top` overrides it
LONGEST_LABEL = 36  # characters
LEAST_HEIGHT, HEIGHT_OF_END, BELOW_PANEL = 260, 44, 20  # pixels


def sankey(chart: Chart, top: int | None) -> Spec:
    if chart.apart:
        raise InputError("A Sankey diagram adds its bands, and these values cannot be added. Choose kind='heatmap'.")
    chart = _folded(chart, top or MOST_ENDS)
    by_words, color_words = chart.axes
    chart = _without_negatives(chart.noted(f"{by_words} on the left, {color_words} on the right"))
    if not chart.cells:
        raise InputError("A Sankey diagram needs flows above zero, and there are none. Choose kind='heatmap'.")
    panels = list(chart.panels())
    heights = [Height(max(LEAST_HEIGHT, HEIGHT_OF_END * max(panel.values.shape)), BELOW_PANEL) for panel in panels]
    figure = PanelFigure(chart, heights)
    for place, panel in enumerate(panels):
        figure.data.append(_trace(chart, panel, figure.domain(place, heading(panel))))
    return figure.spec()


def _folded(chart: Chart, most: int) -> Chart:
    """Regions that are on both sides stay on both."""
    if set(chart.labels("by")) & set(chart.labels("color")):
        return chart.folded(["by", "color"], most)
    return chart.folded(["by"], most).folded(["color"], most)


def _without_negatives(chart: Chart) -> Chart:
    negative = summed(((cell.panel, cell.unit), value) for cell, value in chart.cells.items() if value < 0)
    for (title, unit), total in negative.items():
        amount = f"{number(total)} {unit}".strip()
        where = f" in {title}" if title else ""
        chart = chart.noted(f"negative flows of {amount}{where} cannot be drawn and are left out")
    return replace(chart, cells={cell: value for cell, value in chart.cells.items() if value > 0})


def _trace(chart: Chart, panel: Panel, domain: list[float]) -> Spec:
    values = panel.values
    labels = [*panel.rows, *panel.columns]
    totals = [*values.sum(axis=1), *values.sum(axis=0)]
    color = colors(chart, labels)
    short = shortened(labels, LONGEST_LABEL)
    sources, targets = np.nonzero(values)
    return {
        "type": "sankey",
        "domain": {"y": domain},
        "valueformat": ",.6~r",
        "valuesuffix": f" {text(panel.unit)}",
        "textfont": {"color": INK, "size": 12, "shadow": ", ".join(["0 0 3px white"] * 4)},
        "node": {
            "label": [f"{short[name]}  {number(total)}" for name, total in zip(labels, totals, strict=True)],
            "color": [color[label] for label in labels],
            "line": {"width": 0},
            "pad": 14,
            "thickness": 14,
        },
        "link": {
            "source": sources.tolist(),
            "target": (targets + len(panel.rows)).tolist(),
            "value": values[sources, targets].tolist(),
            "color": ["rgba({},{},{},0.4)".format(*hex_to_rgb(color[labels[source]])) for source in sources],
        },
    }
