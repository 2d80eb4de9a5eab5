"""The Sankey diagram of a physical table.

Sectors stand on a diagonal, in an order in which all acyclic flows run forward. A flow leaves its seller to the
right and turns down to its buyer. One that runs backward loops under its seller and up again. So no band crosses a
sector. plotly's own Sankey trace has no such routing, and tangles at a dozen sectors.
"""

from collections import defaultdict
from collections.abc import Callable
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from iodb.drawing.style import number, text
from iodb.maths.arrays import Dense
from iodb.physical import shapes
from iodb.physical.shapes import Diagram, FinalOutput, Flows, Link

# Lengths are shares of all output.
GAP = 0.02  # between a sector and the bands that pass it
BAR = 0.014  # the width of a sector's bar
FAN = 0.3  # the room in which the bands of final goods and wastes gather; those of resources have about as much
FINAL_GAP = 3 * GAP  # between the bars of final goods and wastes

POINTS_PER_EASE, POINTS_PER_CORNER = 24, 9  # enough for curves to look smooth
LONGEST_SECTOR, LONGEST_AT_EDGE = 24, 20  # characters of a name


def draw(flows: Flows) -> go.Figure:
    sankey = _Sankey(flows)
    sankey.draw_final_outputs()
    sankey.draw_resources()
    sankey.draw_forward_links()
    sankey.draw_backward_links()
    sankey.draw_sectors()
    return sankey.figure()


class _Sankey:
    """x runs to the right and y upward, from the top of the first sector. Here a link's amount is its band's width."""

    def __init__(self, flows: Flows) -> None:
        self._flows = flows
        self._diagram = Diagram(flows)
        self._scale = 1 / flows.table.x.sum()
        sellers = {buyer: np.flatnonzero(flows.acyclic[:, buyer]).tolist() for buyer in flows.shown}
        self._order = list(TopologicalSorter(sellers).static_order())
        self._rank = {sector: place for place, sector in enumerate(self._order)}
        links = [link._replace(amount=link.amount * self._scale) for link in flows.links()]
        self._forward = [link for link in links if self._rank[link.seller] < self._rank[link.buyer]]
        self._backward = [link for link in links if self._rank[link.seller] >= self._rank[link.buyer]]
        self._left: dict[int, float] = {}  # the edges of each sector's bar
        self._top: dict[int, float] = {}
        self._bottom: dict[int, float] = {}
        self._end_x, self._end_y = self._place_sectors()
        self._right = self._end_x + FAN
        self._middle = self._end_y / 2

    def _place_sectors(self) -> tuple[float, float]:
        """Each has a gutter on its left for what comes in, and one on its right and below it for what loops back.

        Returns the point at which the diagonal ends.
        """
        count = len(self._order)
        across, down = 0.5 / count, (2 + 0.15 * count) * GAP  # further room between two sectors, for their labels
        x, y = FAN / 3, 0.0
        for sector in self._order:
            height = self._flows.table.x[sector] * self._scale
            entering = max(_bought(self._forward, sector), _bought(self._backward, sector))
            looping = _sold(self._backward, sector)
            self._left[sector] = x + entering + GAP
            self._top[sector] = y
            self._bottom[sector] = y - height
            x = self._left[sector] + BAR + looping + GAP + across
            y -= height + looping + down
        return x, y

    def draw_final_outputs(self) -> None:
        """They leave from the top of each sector, and gather in bars on the right."""
        table, finals = self._flows.table, self._flows.final_outputs()
        height = (table.y.sum() + table.w.sum()) * self._scale + FINAL_GAP * (len(finals) - 1)
        level = self._middle + height / 2
        exits = dict(self._top)
        for final in finals:
            if final.amounts.any():
                level = self._draw_final_output(final, level, exits) - FINAL_GAP

    def _draw_final_output(self, final: FinalOutput, top: float, exits: dict[int, float]) -> float:
        """Moves each sector's exit down past the band that it draws, and returns the bottom of the bar."""
        level = top
        for sector in self._order:
            if amount := final.amounts[sector]:
                width = amount * self._scale
                corners = [
                    (self._left[sector] + BAR, exits[sector]),
                    (self._end_x, exits[sector]),
                    (self._right, level),
                ]
                about = f"{self._flows.sectors[sector]} to {final.name}"
                self._diagram.fill(_fan(corners, width), final.color, final.name, about, amount, opacity=0.55)
                exits[sector] -= width
                level -= width
        total = final.amounts.sum()
        self._diagram.fill(_bar(self._right, top, level), final.color, final.name, final.name, total)
        markup = f"{text(final.name, LONGEST_AT_EDGE)}<br>{number(total)}"
        self._diagram.label(self._right + BAR, (top + level) / 2, markup, xanchor="left", align="left")
        return level

    def draw_resources(self) -> None:
        """From the top, a sector takes in forward flows, then resources, then what loops back."""
        name, amounts = self._flows.resource, self._flows.table.r
        top = self._middle + amounts.sum() * self._scale / 2
        level = top
        for sector in self._order:
            if amount := amounts[sector]:
                width = amount * self._scale
                entry = self._top[sector] - _bought(self._forward, sector)
                band = _fan([(-FAN / 2, level), (FAN / 3, entry), (self._left[sector], entry)], width)
                about = f"{name} to {self._flows.sectors[sector]}"
                self._diagram.fill(band, shapes.RESOURCE, name, about, amount, opacity=0.45)
                level -= width
        left = -FAN / 2 - BAR
        self._diagram.fill(_bar(left, top, level), shapes.RESOURCE, name, name, amounts.sum())
        markup = f"{text(name, LONGEST_AT_EDGE)}<br>{number(amounts.sum())}"
        self._diagram.label(left, self._middle, markup, xanchor="right", align="right")

    def draw_forward_links(self) -> None:
        at_seller = self._stacked_at_sellers(self._forward, reverse=False)
        at_buyer = self._stacked_at_buyers(self._forward)
        for link in self._forward:
            leaving = self._bottom[link.seller] + _sold(self._backward, link.seller) + at_seller[link]
            gutter = self._left[link.buyer] - GAP - at_buyer[link]
            entry = self._top[link.buyer] - at_buyer[link]
            self._draw_link(link, leaving, [(gutter, leaving), (gutter, entry)], entry)

    def draw_backward_links(self) -> None:
        at_seller = self._stacked_at_sellers(self._backward, reverse=True)
        at_buyer = self._stacked_at_buyers(self._backward)
        for link in self._backward:
            leaving = self._bottom[link.seller] + at_seller[link]
            turn = self._left[link.seller] + BAR + GAP + at_seller[link]
            below = self._bottom[link.seller] - GAP - at_seller[link]
            gutter = self._left[link.buyer] - GAP - at_buyer[link]
            entry = self._bottom[link.buyer] + at_buyer[link]
            self._draw_link(link, leaving, [(turn, leaving), (turn, below), (gutter, below), (gutter, entry)], entry)

    def _draw_link(self, link: Link, leaving: float, corners: list[tuple[float, float]], entry: float) -> None:
        """From its seller at the height `leaving`, round the corners, to its buyer at the height `entry`."""
        route = [(self._left[link.seller] + BAR, leaving), *corners, (self._left[link.buyer], entry)]
        about = f"{self._flows.sectors[link.seller]} to {self._flows.sectors[link.buyer]}"
        band = _band(np.array(route), link.amount)
        self._diagram.fill(band, link.color, link.group, about, link.amount / self._scale, opacity=0.8)

    # Bands are stacked outward from a sector, in their partners' order, so that those of one sector do not cross.
    def _stacked_at_sellers(self, links: list[Link], reverse: bool) -> dict[Link, float]:
        ordered = sorted(links, key=lambda link: self._rank[link.buyer], reverse=reverse)
        return _stacked(ordered, lambda link: link.seller)

    def _stacked_at_buyers(self, links: list[Link]) -> dict[Link, float]:
        return _stacked(sorted(links, key=lambda link: self._rank[link.seller]), lambda link: link.buyer)

    def draw_sectors(self) -> None:
        for sector in self._order:
            name, output = self._flows.sectors[sector], self._flows.table.x[sector]
            left, top = self._left[sector], self._top[sector]
            self._diagram.fill(_bar(left, top, self._bottom[sector]), shapes.SECTOR, "", name, output)
            markup = f"<b>{text(name, LONGEST_SECTOR)}</b> ({number(output)})"
            self._diagram.label(
                left, top, markup, xanchor="left", yanchor="bottom", bgcolor="rgba(255,255,255,0.8)", borderpad=0
            )

    def figure(self) -> go.Figure:
        """As high as the diagram's proportions ask, within what suits a screen."""
        margin = {"l": 150, "r": 150, "t": 90, "b": 60}
        width = 900
        height = int(np.clip(width * -self._end_y / (self._right + FAN / 2), 380, 1000))
        return self._diagram.figure(margin["l"] + width + margin["r"], margin["t"] + height + margin["b"], margin)


def _bought(links: list[Link], sector: int) -> float:
    return sum(link.amount for link in links if link.buyer == sector)


def _sold(links: list[Link], sector: int) -> float:
    return sum(link.amount for link in links if link.seller == sector)


def _stacked(links: list[Link], sector_of: Callable[[Link], int]) -> dict[Link, float]:
    """How far the middle of each band lies from the start of its sector's stack."""
    used: defaultdict[int, float] = defaultdict(float)
    middles = {}
    for link in links:
        middles[link] = used[sector_of(link)] + link.amount / 2
        used[sector_of(link)] += link.amount
    return middles


def _bar(x: float, top: float, bottom: float) -> Dense:
    return np.array([(x, top), (x + BAR, top), (x + BAR, bottom), (x, bottom)])


def _fan(corners: list[tuple[float, float]], width: float) -> Dense:
    """A band whose upper edge eases from corner to corner."""
    steps = np.linspace(0, 1, POINTS_PER_EASE)[:, None]
    eased = np.hstack([steps, steps**2 * (3 - 2 * steps)])
    upper = np.vstack([start + (end - start) * eased for start, end in pairwise(np.array(corners))])
    return np.vstack([upper, (upper - [0, width])[::-1]])


def _band(route: Dense, width: float) -> Dense:
    """A band of constant width along straight runs with round corners."""
    runs = np.diff(route, axis=0)
    lengths = np.hypot(*runs.T)
    directions = runs / lengths[:, None]
    room = lengths / 2  # for rounding: a run between two corners has half for each
    room[[0, -1]] = lengths[[0, -1]]
    middle, heading = [route[0]], [directions[0]]
    for run, corner in enumerate(route[1:-1]):
        before, after = directions[run], directions[run + 1]
        radius = min(room[run], room[run + 1], width / 2 + 2 * GAP)
        for angle in np.linspace(0, np.pi / 2, POINTS_PER_CORNER):
            middle.append(corner + radius * (before * (np.sin(angle) - 1) + after * (1 - np.cos(angle))))
            heading.append(before * np.cos(angle) + after * np.sin(angle))
    points = np.array([*middle, route[-1]])
    normals = np.array([*heading, directions[-1]])[:, ::-1] * [-1, 1]
    return np.vstack([points + normals * width / 2, (points - normals * width / 2)[::-1]])
