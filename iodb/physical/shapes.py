"""What the diagrams of a physical table share: their data, their colours, and a figure made of filled shapes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from iodb.drawing.style import number, text
from iodb.errors import InputError
from iodb.maths.arrays import Dense, Vector
from iodb.maths.metabolism import Balance

CYCLIC, ACYCLIC, RESOURCE, GOODS, SECTOR = "#e8590c", "#4c78a8", "#5aa469", "#e6b800", "#343a40"
CYCLIC_NAME, ACYCLIC_NAME = "Cyclic flows", "Other flows between sectors"
MOST_SECTORS = 60  # more cannot be told apart
LEGEND_LABEL = 30  # characters
BORDER = 0.01  # around all shapes and labels, in the axes' units


class Link(NamedTuple):
    """The cyclic or the acyclic part of a flow between two sectors."""

    seller: int
    buyer: int
    amount: float
    cyclic: bool

    @property
    def color(self) -> str:
        return CYCLIC if self.cyclic else ACYCLIC

    @property
    def group(self) -> str:
        """Its entry in the legend."""
        return CYCLIC_NAME if self.cyclic else ACYCLIC_NAME


class FinalOutput(NamedTuple):
    """Final goods, or one waste."""

    name: str
    color: str
    amounts: Vector  # by sector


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
        self.resource: str = self.labels["resource_labels"][0]
        self.shown = np.flatnonzero(self.table.x > 0).tolist()
        if not 0 < len(self.shown) <= MOST_SECTORS:
            raise InputError(
                f"A diagram takes 1 to {MOST_SECTORS} sectors, and this has {len(self.shown):,}. Aggregate first."
            )

    def links(self) -> list[Link]:
        parts = ((self.table.Z - self.acyclic, True), (self.acyclic, False))
        return [
            Link(seller, buyer, float(values[seller, buyer]), cyclic)
            for values, cyclic in parts
            for seller, buyer in np.argwhere(values > 0).tolist()
        ]

    def final_outputs(self) -> list[FinalOutput]:
        names = self.labels["waste_labels"]
        greys = sample_colorscale(
            [[0, "rgb(186,178,190)"], [1, "rgb(96,70,106)"]], np.linspace(0, 1, len(names) + 1)[:-1].tolist()
        )
        wastes = [FinalOutput(*waste) for waste in zip(names, greys, self.table.W.T, strict=True)]
        return [FinalOutput(self.labels["fd_labels"][0], GOODS, self.table.y), *wastes]


class Diagram:
    """Gathers shapes and labels, of which the later lie on top, and makes a figure of them."""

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
                "name": text(group, LEGEND_LABEL),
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
        flows = self._flows
        hidden = {"visible": False, "constrain": "domain"}
        note = f"cycles by the {'exact' if flows.method == 'cycles' else 'walk'} method"
        if flows.unit:
            note = f"{flows.unit}; {note}"
        layout = {
            "template": "plotly_white",
            "title": {"text": f"{text(flows.title)}<br><sup>{text(note)}</sup>", "x": 0.02, "y": 0.97},
            "width": width,
            "height": height,
            "margin": dict(margin),
            "xaxis": hidden | {"range": self._range("x")},
            "yaxis": hidden | {"range": self._range("y"), "scaleanchor": "x"},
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

    def _range(self, axis: str) -> list[float]:
        """The labels count too, since plotly drops one whose anchor is not inside the range."""
        places = [place for shape in self._shapes for place in shape[axis]] + [label[axis] for label in self._labels]
        return [min(places) - BORDER, max(places) + BORDER]
