"""The Sankey diagram of a physical table.

Sectors stand on a diagonal, in an order in which all acyclic flows run forward. A flow leaves its seller to the
right and turns down to its buyer. One that runs backward loops under its seller and up again. So no band crosses a
sector. plotly's own Sankey trace has no such routing, and tangles at a dozen sectors.
"""

from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from iodb.drawing.style import number, text
from iodb.maths.arrays import Dense
from iodb.physical import shapes
from iodb.physical.shapes import Canvas, Flows

Link = tuple[int, int, float, bool]

GAP, BAR, FAN = 0.02, 0.014, 0.3  # as shares of all output


def draw(flows: Flows) -> go.Figure:
    table, canvas, scale = flows.table, Canvas(flows), 1 / flows.table.x.sum()
    order = list(
        TopologicalSorter({j: np.flatnonzero(flows.acyclic[:, j]).tolist() for j in flows.shown}).static_order()
    )
    rank = {sector: place for place, sector in enumerate(order)}
    links = [(i, j, amount * scale, cyclic) for i, j, amount, cyclic in flows.between()]
    forward = [link for link in links if rank[link[0]] < rank[link[1]]]
    backward = [link for link in links if rank[link[0]] >= rank[link[1]]]

    # Each sector has a gutter on its left for what comes in, and one on its right and below it for what loops back.
    left, top, x, y = {}, {}, FAN / 3, 0.0
    for sector in order:
        falling, rising = (sum(size for _, j, size, _ in group if j == sector) for group in (forward, backward))
        looping = sum(size for i, _, size, _ in backward if i == sector)
        left[sector], top[sector] = x + max(falling, rising) + GAP, y
        x = left[sector] + BAR + looping + GAP + 0.5 / len(order)
        y -= table.x[sector] * scale + looping + (2 + 0.15 * len(order)) * GAP
    right, middle = x + FAN, y / 2
    bottom = {sector: top[sector] - table.x[sector] * scale for sector in order}

    leaving, name = dict(top), flows.sectors
    level = middle + ((table.y.sum() + table.w.sum()) * scale + 3 * GAP * (len(flows.ends()) - 1)) / 2
    for label, color, amounts in (end for end in flows.ends() if end[2].any()):
        start = level
        for sector in (sector for sector in order if amounts[sector]):
            size = amounts[sector] * scale
            band = _fan([(left[sector] + BAR, leaving[sector]), (x, leaving[sector]), (right, level)], size)
            canvas.fill(band, color, label, f"{name[sector]} to {label}", amounts[sector], 0.55)
            leaving[sector], level = leaving[sector] - size, level - size
        canvas.fill(_bar(right, start, level), color, label, label, amounts.sum())
        canvas.label(
            right + BAR,
            (start + level) / 2,
            f"{text(label, 20)}<br>{number(amounts.sum())}",
            xanchor="left",
            align="left",
        )
        level -= 3 * GAP

    # From the top, a sector takes in forward flows, then resources, then what loops back.
    resource, start = flows.labels["resource_labels"][0], middle + table.r.sum() * scale / 2
    level = start
    for sector in (sector for sector in order if table.r[sector]):
        port = top[sector] - sum(size for _, j, size, _ in forward if j == sector)
        band = _fan([(-FAN / 2, level), (FAN / 3, port), (left[sector], port)], table.r[sector] * scale)
        canvas.fill(band, shapes.RESOURCE, resource, f"{resource} to {name[sector]}", table.r[sector], 0.45)
        level -= table.r[sector] * scale
    canvas.fill(_bar(-FAN / 2 - BAR, start, level), shapes.RESOURCE, resource, resource, table.r.sum())
    canvas.label(
        -FAN / 2 - BAR, middle, f"{text(resource, 20)}<br>{number(table.r.sum())}", xanchor="right", align="right"
    )

    # Bands are stacked outward from the sector, in their partners' order, so that those of one sector do not cross.
    for group, is_forward in ((forward, True), (backward, False)):
        out, into = _stacked(group, 0, rank, is_forward), _stacked(group, 1, rank, True)
        for link in group:
            i, j, size, cyclic = link
            gutter, exit = left[j] - GAP - into[link], left[i] + BAR
            if is_forward:
                height = bottom[i] + sum(s for a, _, s, _ in backward if a == i) + out[link]
                route = [
                    (exit, height),
                    (gutter, height),
                    (gutter, top[j] - into[link]),
                    (left[j], top[j] - into[link]),
                ]
            else:
                turn, below, port = exit + GAP + out[link], bottom[i] - GAP - out[link], bottom[j] + into[link]
                height = bottom[i] + out[link]
                route = [
                    (exit, height),
                    (turn, height),
                    (turn, below),
                    (gutter, below),
                    (gutter, port),
                    (left[j], port),
                ]
            color, kind = (shapes.CYCLIC, shapes.CYCLIC_NAME) if cyclic else (shapes.ACYCLIC, shapes.ACYCLIC_NAME)
            canvas.fill(_band(np.array(route), size), color, kind, f"{name[i]} to {name[j]}", size / scale, 0.8)

    for sector in order:
        canvas.fill(_bar(left[sector], top[sector], bottom[sector]), shapes.SECTOR, "", name[sector], table.x[sector])
        markup = f"<b>{text(name[sector], 24)}</b> ({number(table.x[sector])})"
        canvas.label(
            left[sector],
            top[sector],
            markup,
            xanchor="left",
            yanchor="bottom",
            bgcolor="rgba(255,255,255,0.8)",
            borderpad=0,
        )
    return canvas.figure(
        1200, int(np.clip(900 * -y / (right + FAN / 2), 380, 1000)) + 150, {"l": 150, "r": 150, "t": 90, "b": 60}
    )


def _stacked(links: list[Link], side: int, rank: dict[int, int], ascending: bool) -> dict[Link, float]:
    """How far the middle of each band lies from the start of its sector's stack."""
    used: dict[float, float] = {}
    middles = {}
    for link in sorted(links, key=lambda link: rank[link[0] if side else link[1]], reverse=not ascending):
        middles[link] = used.get(link[side], 0) + link[2] / 2
        used[link[side]] = used.get(link[side], 0) + link[2]
    return middles


def _bar(x: float, top: float, bottom: float) -> Dense:
    return np.array([(x, top), (x + BAR, top), (x + BAR, bottom), (x, bottom)])


def _fan(corners: list[tuple[float, float]], size: float) -> Dense:
    """A band whose upper edge eases from corner to corner."""
    steps = np.linspace(0, 1, 24)[:, None]
    eased = np.hstack([steps, steps**2 * (3 - 2 * steps)])
    upper = np.vstack([start + (end - start) * eased for start, end in pairwise(np.array(corners))])
    return np.vstack([upper, (upper - [0, size])[::-1]])


def _band(route: Dense, size: float) -> Dense:
    """A band of constant width along straight runs with round corners."""
    runs = np.diff(route, axis=0)
    lengths = np.hypot(*runs.T)
    directions = runs / lengths[:, None]
    middle, heading = [route[0]], [directions[0]]
    for n, corner in enumerate(route[1:-1]):
        room = [lengths[k] / (1 if k in (0, len(lengths) - 1) else 2) for k in (n, n + 1)]
        radius, before, after = min(*room, size / 2 + 2 * GAP), directions[n], directions[n + 1]
        for angle in np.linspace(0, np.pi / 2, 9):
            middle.append(corner + radius * (before * (np.sin(angle) - 1) + after * (1 - np.cos(angle))))
            heading.append(before * np.cos(angle) + after * np.sin(angle))
    points, normals = np.array([*middle, route[-1]]), np.array([*heading, directions[-1]])[:, ::-1] * [-1, 1]
    return np.vstack([points + normals * size / 2, (points - normals * size / 2)[::-1]])
