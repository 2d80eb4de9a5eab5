"""Horizontal bars, stacked or side by side."""

import numpy as np

from iodb.drawing.chart import DWARFS, Chart, Panel, colors, heading
from iodb.drawing.panels import LONGEST, Sheet, category_axis
from iodb.drawing.style import FOLDED, GRID, MUTED, Spec, exponents, number, shortened, text

LEGEND_LINE = 85  # characters that fit a line of the legend


def bars(chart: Chart, top: int | None) -> Spec:
    chart = chart.folded(["by"], top or 15).folded(["color"], top or 8, in_each_panel=False)
    if chart.axes[0]:
        chart = chart.noted(f"by {chart.axes[0]}" + f", in colours by {chart.axes[1]}" * bool(chart.axes[1]))
    panels, stacked = list(chart.panels()), "color" not in chart.apart
    color = colors(chart, chart.labels("color"))
    in_legend = list(filter(None, chart.labels("color")))
    least, short = 34 if max(map(len, chart.labels("by"))) > LONGEST else 26, shortened(["", *in_legend], LONGEST)
    thickness = [least if stacked else max(least, 12 + 11 * panel.values.shape[1]) for panel in panels]
    legend_lines = -(-len(in_legend) // max(LEGEND_LINE // (min(max(map(len, in_legend), default=0), LONGEST) + 7), 1))
    sheet = Sheet(
        chart, [(len(p.values) * each + 8, 50) for p, each in zip(panels, thickness, strict=True)], 21 * legend_lines
    )
    first_axis: dict[str, str] = {}
    order: dict[str, list[str]] = {}
    shown = {""}
    for place, panel in enumerate(panels):
        rows = order.setdefault(panel.scale, _largest_first(chart, panel))
        x = {
            "title": {"text": text(panel.unit), "standoff": 6, "font": {"size": 12, "color": MUTED}},
            "gridcolor": GRID,
            "zerolinecolor": MUTED,
            "exponentformat": exponents(max(-panel.low, panel.high)),
            "separatethousands": True,
            "matches": first_axis.get(panel.scale),
        }
        y = category_axis(rows, True) | {"ticktext": _in_two_lines(rows)}
        axes = sheet.axes(place, heading(panel) if len(panels) > 1 else panel.title, x, y)
        first_axis.setdefault(panel.scale, axes["xaxis"])
        _cut_off_other(sheet, chart, panel, [other for other in panels if other.scale == panel.scale], axes)
        for name, values in zip(panel.columns, panel.values[list(map(panel.rows.index, rows))].T, strict=True):
            named = f"<br>{text(name)}" if name else ""
            sheet.data.append(
                {
                    "type": "bar",
                    "orientation": "h",
                    "x": values.tolist(),
                    "y": list(map(text, rows)),
                    "name": short[name],
                    "legendgroup": name,
                    "legendrank": in_legend.index(name) + 1 if name else 0,
                    "showlegend": name not in shown,
                    "marker": {"color": color[name] if name else [_plain(chart, row, color) for row in rows]},
                    "hovertemplate": f"%{{customdata}}{named}<br>%{{x:,.6~r}} {text(panel.unit)}<extra></extra>",
                    "customdata": list(map(text, rows)),
                    **axes,
                }
            )
            shown.add(name)
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"}
    sheet.layout |= {"barmode": "relative" if stacked else "group", "bargap": 0.28, "legend": legend}
    return sheet.figure()


def _cut_off_other(sheet: Sheet, chart: Chart, panel: Panel, alike: list[Panel], axes: Spec) -> None:
    """Where Other would dwarf the bars that have a name, the axis ends before it, and it shows its amount."""
    if chart.other not in panel.rows:
        return
    stacked, values = "color" not in chart.apart, np.array([each.values for each in alike])
    other = panel.rows.index(chart.other)
    reach = [side.sum(axis=2) if stacked else side.max(axis=2) for side in (-values.clip(max=0), values.clip(min=0))]
    below, above = (float(np.delete(side, other, axis=1).max(initial=0)) for side in reach)
    if max(side.max() for side in reach) <= DWARFS * max(below, above):
        return
    room, amounts = 0.15 * max(below, above), panel.values[other]
    span = [-below - room if reach[0].any() else 0, above + room if reach[1].any() else 0]
    sheet.layout[f"xaxis{axes['xaxis'][1:]}"]["range"] = span
    written = " and ".join(map(number, [float(amounts.sum())] if stacked else amounts.tolist()))
    where = {
        "x": 1,
        "xref": f"{axes['xaxis']} domain",
        "xanchor": "right",
        "y": text(chart.other),
        "yref": axes["yaxis"],
    }
    sheet.layout["annotations"].append({"text": f"{written}, cut off", "bgcolor": "white", "showarrow": False, **where})


def _plain(chart: Chart, row: str, color: dict[str, str]) -> str:
    return FOLDED if row == chart.other != "" else color[""]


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
    return [f"{text(first)} " + f"<br>{short[rest]} " * bool(rest) for first, rest in zip(firsts, rests, strict=True)]
