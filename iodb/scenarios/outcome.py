"""What a shock did, as `shock` returns it."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from iodb.maths.arrays import Vector
from iodb.model.labels import SECTOR, Structure
from iodb.model.layers import fingerprint
from iodb.scenarios.targets import Change
from iodb.store.snapshot import Snapshot
from iodb.support.escaping import printable

SHOWN_ROWS = 10


@dataclass(frozen=True, repr=False)
class ShockSummary:
    """What `Database.shock` did. It shows itself in a notebook and under `print`.

    Attributes:
        scenario: the new scenario.
        base: the scenario that it was made from.
        rows: for each row of the shock, or each mix, its `place`, `matrix`, `type` and the `cells` that it touched.
        totals: for final demand and output in each unit, the `measure`, `before`, `after`, `change` and `unit`.
    """

    scenario: str
    base: str
    rows: pd.DataFrame
    totals: pd.DataFrame

    def __bool__(self) -> bool:
        # Programs of the first release, in which `shock` returned None, go on with `db.shock(...) or db`.
        return False

    def __repr__(self) -> str:
        lines = [self._headline(), *(f"  {sentence}" for sentence in (*self._of_rows(), *self._of_totals()))]
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{escape(sentence)}</li>" for sentence in (*self._of_rows(), *self._of_totals()))
        return f"<p><b>{escape(self._headline())}</b></p><ul>{items}</ul>"

    def _headline(self) -> str:
        return f"Scenario {self.scenario!r}, made from {self.base!r}"

    def _of_rows(self) -> list[str]:
        sentences = [
            f"{place}: {kind} on {cells:,} {'cell' if cells == 1 else 'cells'} of {matrix}"
            for place, matrix, kind, cells in self.rows.head(SHOWN_ROWS).itertuples(index=False)
        ]
        if len(self.rows) > SHOWN_ROWS:
            others = self.rows["cells"].iloc[SHOWN_ROWS:]
            sentences.append(f"{len(others):,} more rows, on {others.sum():,} cells")
        return sentences

    def _of_totals(self) -> list[str]:
        sentences = []
        for measure, before, after, change, unit in self.totals.itertuples(index=False):
            now = f"{_figure(after)} {unit}".strip()
            if change == 0:
                sentences.append(f"{measure.capitalize()} stays at {now}")
                continue
            share = f" ({100 * change / abs(before):+.3g} %)" if before else ""
            verb = "rises" if change > 0 else "falls"
            sentences.append(f"{measure.capitalize()} {verb} by {_figure(abs(change))}{share} to {now}")
        return sentences


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.5g}"


@dataclass(frozen=True)
class Totals:
    """Of each sector, or each activity and commodity."""

    demand: Vector
    output: Vector


def totals_of(snapshot: Snapshot, scenario: str) -> Totals:
    """The base's demand is remembered, since the next shock will mostly start from it again."""
    layers = snapshot.layers(scenario, "Y")
    known = snapshot.cache.setdefault("demand", {})
    key = tuple(fingerprint(layers))
    demand = known.pop(key) if key in known else snapshot.evaluate("Y", layers).sum(axis=1)
    snapshot.cache["demand"] = dict([*known.items(), (key, demand)][-2:])
    return Totals(demand, snapshot.vector(scenario, "X"))


def rows_frame(changes: Sequence[Change], source: str) -> pd.DataFrame:
    rows = [
        (
            change.place.removeprefix(f"{source}, "),
            " and ".join(dict.fromkeys(piece.matrix for piece in change.rectangles)),
            change.type,
            change.cell_count,
        )
        for change in changes
    ]
    return pd.DataFrame(rows, columns=["place", "matrix", "type", "cells"])


def totals_frame(structure: Structure, before: Totals, after: Totals) -> pd.DataFrame:
    """Units are never added up, and neither are the activities and the commodities of a supply-use table."""
    units = np.array([structure.member(line).unit for line in structure.nodes.lines], object)
    measures = [("final demand", (before.demand != 0) | (after.demand != 0), before.demand, after.demand)]
    for item in structure.nodes.by_item:
        measure = "output" if item == SECTOR else f"{item.lower()} output"
        measures.append((measure, structure.nodes.mask(item), before.output, after.output))
    rows = []
    for measure, counted, old, new in measures:
        for unit in dict.fromkeys(units[counted]):
            own = counted & (units == unit)
            rows.append((measure, old[own].sum(), new[own].sum(), (new[own] - old[own]).sum(), unit))
    return pd.DataFrame(rows, columns=["measure", "before", "after", "change", "unit"])
