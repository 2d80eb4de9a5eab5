"""The circular diagram of a physical table.

Each sector has a stretch of the ring for its outputs and one as long for its inputs. Ribbons join them.
Resources, final goods and wastes are bands outside the rest of those stretches.
"""

from itertools import cycle
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
from plotly.colors import qualitative

from iodb.drawing.style import number, text
from iodb.errors import choose
from iodb.maths.arrays import Dense
from iodb.physical import shapes
from iodb.physical.shapes import Diagram, Flows, Link


class _Radii(NamedTuple):
    inner: float
    outer: float


RING = _Radii(1.0, 1.05)  # of the sectors
BANDS = _Radii(1.06, 1.14)  # of resources, final goods and wastes
RIM = 0.99  # the radius at which ribbons end
TIP = 0.05  # a ribbon ends in a point at its buyer
PULL = 0.75  # how far from the centre the ribbon between two neighbours bends, as a share of their radius
WIDEST_GAP, ALL_GAPS = 0.09, 1.2  # in radians: between two sectors, and between all together
POINTS_PER_RADIAN, POINTS_PER_BEND = 30, 24  # enough for curves to look smooth
LONGEST_NAME = 22  # characters


class _Span(NamedTuple):
    """Angles, in radians clockwise from the top."""

    start: float
    end: float


class _Stretch:
    """A sector's part of the ring for its inputs, or for its outputs. It is handed out piece by piece."""

    def __init__(self, start: float, length: float, output: float) -> None:
        self._next = start
        self._per_unit = length / output

    def take(self, amount: float) -> _Span:
        start = self._next
        self._next = start + amount * self._per_unit
        return _Span(start, self._next)


def draw(flows: Flows, layout: str, color: str, equal: bool) -> go.Figure:
    merged = choose("layout", layout, ("merged", "symmetrical")) == "merged"
    ring = _Ring(flows, choose("color", color, ("cyclic", "seller", "buyer")))
    ring.draw_sectors(merged, equal)
    ring.draw_resources()
    for link in sorted(flows.links(), key=lambda link: -link.amount):
        ring.draw_link(link)
    ring.draw_final_outputs()
    if not merged:
        ring.diagram.label(-1.1, BANDS.outer, "<i>Inputs</i>")
        ring.diagram.label(1.1, BANDS.outer, "<i>Outputs</i>")
    return ring.diagram.figure(1050, 900, {"l": 200, "r": 200, "t": 130, "b": 120})


class _Ring:
    def __init__(self, flows: Flows, color_by: str) -> None:
        self.diagram = Diagram(flows)
        self._flows = flows
        self._color_by = color_by
        self._palette = dict(zip(flows.shown, cycle(qualitative.Dark24)))
        self._inputs: dict[int, _Stretch] = {}
        self._outputs: dict[int, _Stretch] = {}

    def draw_sectors(self, merged: bool, equal: bool) -> None:
        """A sector's two stretches lie side by side if `merged`, and else mirror each other left and right."""
        shown, output = self._flows.shown, self._flows.table.x
        gap = min(WIDEST_GAP, ALL_GAPS / len(shown))
        gaps_in_half = len(shown) / 2 if merged else len(shown) + 1
        sizes = np.ones(len(shown)) if equal else output[shown]
        lengths = sizes / sizes.sum() * (np.pi - gap * gaps_in_half)
        angle = gap / 2 if merged else gap
        for sector, length in zip(shown, lengths, strict=True):
            if merged:
                inputs_start, outputs_start = angle, angle + length
                self._draw_sector(sector, angle, 2 * length)
                angle += 2 * length + gap
            else:
                inputs_start, outputs_start = -angle - length, angle
                self._draw_sector(sector, outputs_start, length)
                self._draw_sector(sector, inputs_start, length)
                angle += length + gap
            self._inputs[sector] = _Stretch(inputs_start, length, output[sector])
            self._outputs[sector] = _Stretch(outputs_start, length, output[sector])

    def _draw_sector(self, sector: int, start: float, length: float) -> None:
        name, output = self._flows.sectors[sector], self._flows.table.x[sector]
        color = shapes.SECTOR if self._color_by == "cyclic" else self._palette[sector]
        self.diagram.fill(_segment(_Span(start, start + length), RING), color, "", name, output)
        _label(self.diagram, start + length / 2, f"<b>{text(name, LONGEST_NAME)}</b> ({number(output)})")

    def draw_resources(self) -> None:
        flows = self._flows
        for sector in flows.shown:
            if amount := flows.table.r[sector]:
                band = _segment(self._inputs[sector].take(amount), BANDS)
                about = f"{flows.resource} to {flows.sectors[sector]}"
                self.diagram.fill(band, shapes.RESOURCE, flows.resource, about, amount)

    def draw_link(self, link: Link) -> None:
        if self._color_by == "cyclic":
            color, group = link.color, link.group
        else:
            color = self._palette[link.seller if self._color_by == "seller" else link.buyer]
            group = ""
        about = f"{self._flows.sectors[link.seller]} to {self._flows.sectors[link.buyer]}"
        if link.cyclic:
            about += ", cyclic"
        ribbon = _ribbon(self._outputs[link.seller].take(link.amount), self._inputs[link.buyer].take(link.amount))
        self.diagram.fill(ribbon, color, group, about, link.amount, opacity=0.65)

    def draw_final_outputs(self) -> None:
        flows = self._flows
        for final in flows.final_outputs():
            for sector in flows.shown:
                if amount := final.amounts[sector]:
                    band = _segment(self._outputs[sector].take(amount), BANDS)
                    self.diagram.fill(band, final.color, final.name, f"{flows.sectors[sector]} to {final.name}", amount)


def _points(angles: Dense, radius: float) -> Dense:
    return radius * np.column_stack([np.sin(angles), np.cos(angles)])


def _arc(start: float, end: float, radius: float) -> Dense:
    return _points(np.linspace(start, end, 2 + int(abs(end - start) * POINTS_PER_RADIAN)), radius)


def _segment(span: _Span, radii: _Radii) -> Dense:
    return np.vstack([_arc(span.start, span.end, radii.outer), _arc(span.end, span.start, radii.inner)])


def _ribbon(seller: _Span, buyer: _Span) -> Dense:
    tail = _arc(seller.start, seller.end, RIM)
    head_angles = np.array([buyer.start, (buyer.start + buyer.end) / 2, buyer.end])
    head = _points(head_angles, 1) * np.array([[RIM - TIP], [RIM], [RIM - TIP]])
    steps = np.linspace(0, 1, POINTS_PER_BEND)[:, None]

    def bend(start: Dense, end: Dense) -> Dense:
        """Toward the centre, the more so the further apart the ends are."""
        pull = (start + end) / 2 * PULL * (1 - np.hypot(*(end - start)) / 2) ** 2
        return (1 - steps) ** 2 * start + 2 * steps * (1 - steps) * pull + steps**2 * end

    return np.vstack([tail, bend(tail[-1], head[0]), head, bend(head[-1], tail[0])])


def _label(diagram: Diagram, angle: float, markup: str) -> None:
    x, y = _points(np.array([angle]), BANDS.outer + 0.03)[0].tolist()
    diagram.label(x, y, markup, xanchor="left" if x > 0 else "right", yanchor="middle", yshift=12 * y)
