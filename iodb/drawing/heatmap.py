"""Heat maps."""

from math import inf

from iodb.drawing.chart import DWARFS, Chart, heading
from iodb.drawing.panels import Sheet, category_axis
from iodb.drawing.style import Spec, color_scale, number, text


def heatmap(chart: Chart, top: int | None) -> Spec:
    chart = chart.folded(["by"], top or 30).folded(["color"], top or 30)
    chart = chart.noted(f"{chart.axes[0]} down, {chart.axes[1]} across")
    largest: dict[str, float] = {}
    for cell, value in chart.cells.items():
        if chart.other not in (cell.by, cell.color):
            largest[cell.scale] = max(largest.get(cell.scale, 0), abs(value))
    if any(abs(value) > DWARFS * largest.get(cell.scale, inf) for cell, value in chart.cells.items()):
        chart = chart.noted(f"{chart.other} exceeds the colour scale")
    panels = list(chart.panels())
    heights = [
        (len(p.values) * (34 if len(p.values) <= 12 else 20), 24 + 5 * min(max(map(len, p.columns)), 26))
        for p in panels
    ]
    sheet = Sheet(chart, heights)
    for place, panel in enumerate(panels):
        x, y = category_axis(panel.columns, False, 26), category_axis(panel.rows, True)
        x |= {"tickangle": -45, "automargin": False}
        values, most = panel.values, DWARFS * largest.get(panel.scale, inf)
        sheet.data.append(
            {
                "type": "heatmap",
                "z": values.tolist(),
                "x": x["categoryarray"],
                "y": y["categoryarray"],
                "text": [[number(value) if value else "" for value in row] for row in values]
                if values.shape[1] <= 12
                else None,
                "texttemplate": "%{text}" if values.shape[1] <= 12 else None,
                "textfont": {"size": 11},
                "xgap": 1,
                "ygap": 1,
                "showscale": len(values) > 2 or values.shape[1] > 12,
                "colorbar": sheet.colorbar(place, panel),
                "hovertemplate": f"%{{y}}<br>%{{x}}<br>%{{z:,.6~r}} {text(panel.unit)}<extra></extra>",
                **color_scale(max(panel.low, -most), min(panel.high, most)),
                **sheet.axes(place, heading(panel), x, y),
            }
        )
    return sheet.figure()
