"""A Sankey diagram from one level to another, such as from exporters to importers."""

from dataclasses import replace

import numpy as np
from plotly.colors import hex_to_rgb

from iodb.drawing.chart import Chart, colors, heading, summed
from iodb.drawing.panels import Sheet
from iodb.drawing.style import INK, Spec, number, shortened, text
from iodb.errors import InputError


def sankey(chart: Chart, top: int | None) -> Spec:
    if chart.apart:
        raise InputError("A Sankey diagram adds its bands, and these values cannot be added. Choose kind='heatmap'.")
    # Regions that are on both sides stay on both.
    alike = bool(set(chart.labels("by")) & set(chart.labels("color")))
    for sides in [["by", "color"]] if alike else [["by"], ["color"]]:
        chart = chart.folded(sides, top or 10)
    chart = chart.noted(f"{chart.axes[0]} on the left, {chart.axes[1]} on the right")
    negative = summed(((cell.panel, cell.unit), value) for cell, value in chart.cells.items() if value < 0)
    for (title, unit), total in negative.items():
        amount = f"{number(total)} {unit}".strip()
        chart = chart.noted(
            f"negative flows of {amount}{f' in {title}' * bool(title)} cannot be drawn and are left out"
        )
    chart = replace(chart, cells={cell: value for cell, value in chart.cells.items() if value > 0})
    if not chart.cells:
        raise InputError("A Sankey diagram needs flows above zero, and there are none. Choose kind='heatmap'.")
    panels = list(chart.panels())
    sheet = Sheet(chart, [(max(260, 44 * max(panel.values.shape)), 20) for panel in panels])
    for place, panel in enumerate(panels):
        values, labels = panel.values, [*panel.rows, *panel.columns]
        color, short = colors(chart, labels), shortened(labels, 36)
        totals = [*values.sum(axis=1), *values.sum(axis=0)]
        sources, targets = np.nonzero(values)
        sheet.data.append(
            {
                "type": "sankey",
                "domain": {"y": sheet.span(place, heading(panel))},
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
                    "target": (targets + len(values)).tolist(),
                    "value": values[sources, targets].tolist(),
                    "color": ["rgba({},{},{},0.4)".format(*hex_to_rgb(color[labels[source]])) for source in sources],
                },
            }
        )
    return sheet.figure()
