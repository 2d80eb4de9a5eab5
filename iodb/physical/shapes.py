"""What the diagrams of a physical table share: their data, their colours, and a canvas of filled shapes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from iodb.drawing.style import number, text
from iodb.errors import InputError
from iodb.maths.arrays import Dense
from iodb.maths.metabolism import Balance

CYCLIC, ACYCLIC, RESOURCE, GOODS, SECTOR = "#e8590c", "#4c78a8", "#5aa469", "#e6b800", "#343a40"
CYCLIC_NAME, ACYCLIC_NAME = "Cyclic flows", "Other flows between sectors"
MOST_SECTORS = 60


@dataclass
class Flows:
    table: Balance
    acyclic: Dense
    labels: Mapping[str, Any]
    title: str
    unit: str
    method: str

    def __post_init__(self) -> None:
        self.sectors: list[str] = self.labels["row_sector_labels"]
        self.shown = np.flatnonzero(self.table.x > 0).tolist()
        if not 0 < len(self.shown) <= MOST_SECTORS:
            raise InputError(
                f"A diagram takes 1 to {MOST_SECTORS} sectors, and this has {len(self.shown):,}. Aggregate first."
            )

    def between(self) -> list[tuple[int, int, float, bool]]:
        """Seller, buyer, amount, and whether it is cyclic."""
        parts = ((self.table.Z - self.acyclic, True), (self.acyclic, False))
        return [
            (i, j, float(values[i, j]), cyclic) for values, cyclic in parts for i, j in np.argwhere(values > 0).tolist()
        ]

    def ends(self) -> list[tuple[str, str, Dense]]:
        """Final goods and each waste: its name, its colour, and its amount by sector."""
        names = self.labels["waste_labels"]
        greys = sample_colorscale(
            [[0, "rgb(186,178,190)"], [1, "rgb(96,70,106)"]], np.linspace(0, 1, len(names) + 1)[:-1].tolist()
        )
        return [(self.labels["fd_labels"][0], GOODS, self.table.y), *zip(names, greys, self.table.W.T, strict=True)]


class Canvas:
    def __init__(self, flows: Flows) -> None:
        self._flows = flows
        self._shapes: list[dict[str, Any]] = []
        self._labels: list[dict[str, Any]] = []
        self._in_legend: set[str] = set()

    def fill(self, points: Dense, color: str, group: str, about: str, amount: float, opacity: float = 1) -> None:
        """A shape that tells its amount on hover. A click on its `group` in the legend hides that."""
        self._shapes.append(
            {
                "type": "scatter",
                "x": points[:, 0].round(4).tolist(),
                "y": points[:, 1].round(4).tolist(),
                "mode": "none",
                "fill": "toself",
                "fillcolor": color,
                "opacity": opacity,
                "name": text(group, 30),
                "legendgroup": group,
                "showlegend": bool(group) and group not in self._in_legend,
                "hoveron": "fills",
                "hoverinfo": "text",
                "text": text(f"{about}: {number(amount)} {self._flows.unit}"),
            }
        )
        self._in_legend.add(group)

    def label(self, x: float, y: float, markup: str, **placement: Any) -> None:
        self._labels.append({"x": x, "y": y, "text": markup, "showarrow": False, **placement})

    def figure(self, width: int, height: int, margin: Mapping[str, int]) -> go.Figure:
        flows, hidden = self._flows, {"visible": False, "constrain": "domain"}
        # plotly drops a label whose anchor is not inside the axes' range.
        xs, ys = (
            [*(value for shape in self._shapes for value in shape[axis]), *(label[axis] for label in self._labels)]
            for axis in "xy"
        )
        note = "; ".join(
            filter(None, [flows.unit, f"cycles by the {'exact' if flows.method == 'cycles' else 'walk'} method"])
        )
        layout = {
            "template": "plotly_white",
            "title": {"text": f"{text(flows.title)}<br><sup>{text(note)}</sup>", "x": 0.02, "y": 0.97},
            "width": width,
            "height": height,
            "margin": dict(margin),
            "xaxis": hidden | {"range": [min(xs) - 0.01, max(xs) + 0.01]},
            "yaxis": hidden | {"range": [min(ys) - 0.01, max(ys) + 0.01], "scaleanchor": "x"},
            "legend": {
                "orientation": "h",
                "xref": "container",
                "yref": "container",
                "x": 0.02,
                "y": 0.01,
                "yanchor": "bottom",
            },
            "annotations": self._labels,
        }
        return go.Figure(self._shapes, layout)
