"""The circular diagram of a physical table.

Each sector has a stretch of the ring for its outputs and one as long for its inputs. Ribbons join them.
Resources, final goods and wastes are bands outside the rest of those stretches.
"""

import numpy as np
import plotly.graph_objects as go
from plotly.colors import qualitative

from iodb.drawing.style import number, text
from iodb.errors import choose
from iodb.maths.arrays import Dense
from iodb.physical import shapes
from iodb.physical.shapes import Canvas, Flows

RING, BANDS, RIM = (1.0, 1.05), (1.06, 1.14), 0.99
TIP = 0.05  # a ribbon ends in a point at its buyer


def draw(flows: Flows, layout: str, color: str, equal: bool) -> go.Figure:
    merged = choose("layout", layout, ("merged", "symmetrical")) == "merged"
    color = choose("color", color, ("cyclic", "seller", "buyer"))
    table, canvas, name, shown = flows.table, Canvas(flows), flows.sectors, flows.shown
    palette = {sector: qualitative.Dark24[place % 24] for place, sector in enumerate(shown)}

    # Angles run clockwise from the top. `cursor` is where the next piece of a stretch starts.
    gap = min(0.09, 1.2 / len(shown))
    sizes = np.ones(len(shown)) if equal else table.x[shown]
    lengths = sizes / sizes.sum() * (np.pi - gap * (len(shown) / 2 if merged else len(shown) + 1))
    cursor, per_unit, angle = {}, {}, gap / 2 if merged else gap
    for sector, length in zip(shown, lengths, strict=True):
        per_unit[sector] = length / table.x[sector]
        starts = (angle + length, angle) if merged else (angle, -angle - length)
        cursor["out", sector], cursor["in", sector] = starts
        for start, span in [(angle, 2 * length)] if merged else [(start, length) for start in starts]:
            shade = shapes.SECTOR if color == "cyclic" else palette[sector]
            canvas.fill(_ring(start, start + span, *RING), shade, "", name[sector], table.x[sector])
            _label(canvas, start + span / 2, f"<b>{text(name[sector], 22)}</b> ({number(table.x[sector])})")
        angle += length * (1 + merged) + gap

    def take(side: str, sector: int, amount: float) -> tuple[float, float]:
        start = cursor[side, sector]
        cursor[side, sector] = start + amount * per_unit[sector]
        return start, cursor[side, sector]

    resource = flows.labels["resource_labels"][0]
    for sector in (sector for sector in shown if table.r[sector]):
        band = _ring(*take("in", sector, table.r[sector]), *BANDS)
        canvas.fill(band, shapes.RESOURCE, resource, f"{resource} to {name[sector]}", table.r[sector])
    for i, j, amount, cyclic in sorted(flows.between(), key=lambda link: -link[2]):
        shade, group = (shapes.CYCLIC, shapes.CYCLIC_NAME) if cyclic else (shapes.ACYCLIC, shapes.ACYCLIC_NAME)
        if color != "cyclic":
            shade, group = palette[i if color == "seller" else j], ""
        about = f"{name[i]} to {name[j]}{', cyclic' * cyclic}"
        canvas.fill(_ribbon(take("out", i, amount), take("in", j, amount)), shade, group, about, amount, 0.65)
    for label, shade, amounts in flows.ends():
        for sector in (sector for sector in shown if amounts[sector]):
            canvas.fill(
                _ring(*take("out", sector, amounts[sector]), *BANDS),
                shade,
                label,
                f"{name[sector]} to {label}",
                amounts[sector],
            )
    for x, side in () if merged else ((-1.1, "Inputs"), (1.1, "Outputs")):
        canvas.label(x, 1.14, f"<i>{side}</i>")
    return canvas.figure(1050, 900, {"l": 200, "r": 200, "t": 130, "b": 120})


def _points(angles: Dense, radius: float) -> Dense:
    return radius * np.column_stack([np.sin(angles), np.cos(angles)])


def _arc(start: float, end: float, radius: float) -> Dense:
    return _points(np.linspace(start, end, 2 + int(abs(end - start) * 30)), radius)


def _ring(start: float, end: float, inner: float, outer: float) -> Dense:
    return np.vstack([_arc(start, end, outer), _arc(end, start, inner)])


def _ribbon(seller: tuple[float, float], buyer: tuple[float, float]) -> Dense:
    tail = _arc(*seller, RIM)
    head = _points(np.array([buyer[0], sum(buyer) / 2, buyer[1]]), 1) * np.array([[RIM - TIP], [RIM], [RIM - TIP]])
    steps = np.linspace(0, 1, 24)[:, None]

    def bend(start: Dense, end: Dense) -> Dense:
        """Toward the centre, the more so the further apart the ends are."""
        pull = (start + end) / 2 * 0.75 * (1 - np.hypot(*(end - start)) / 2) ** 2
        return (1 - steps) ** 2 * start + 2 * steps * (1 - steps) * pull + steps**2 * end

    return np.vstack([tail, bend(tail[-1], head[0]), head, bend(head[-1], tail[0])])


def _label(canvas: Canvas, angle: float, markup: str) -> None:
    x, y = _points(np.array([angle]), BANDS[1] + 0.03)[0].tolist()
    canvas.label(x, y, markup, xanchor="left" if x > 0 else "right", yanchor="middle", yshift=12 * y)
