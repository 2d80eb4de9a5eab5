"""What a shock did, as `shock` returns it."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iodb.maths.arrays import Mask, Vector
from iodb.model.labels import SECTOR, Structure
from iodb.model.layers import fingerprint
from iodb.scenarios.changes import Change
from iodb.store.snapshot import Snapshot
from iodb.support.escaping import printable

SHOWN_ROWS = 10
IN_FULL_FROM, IN_FULL_BELOW = 1e5, 1e15  # figures that five digits would turn into powers of ten, and a float holds
REMEMBERED_DEMANDS = 2  # a base's, and its latest shock's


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
    return f"{value:,.0f}" if IN_FULL_FROM <= abs(value) < IN_FULL_BELOW else f"{value:,.5g}"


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
    oldest_first = [*known.items(), (key, demand)]
    snapshot.cache["demand"] = dict(oldest_first[-REMEMBERED_DEMANDS:])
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
    has_demand = (before.demand != 0) | (after.demand != 0)
    rows = _totals_by_unit("final demand", before.demand, after.demand, has_demand, units)
    for item in structure.nodes.by_item:
        measure = "output" if item == SECTOR else f"{item.lower()} output"
        rows += _totals_by_unit(measure, before.output, after.output, structure.nodes.mask(item), units)
    return pd.DataFrame(rows, columns=["measure", "before", "after", "change", "unit"])


def _totals_by_unit(
    measure: str, before: Vector, after: Vector, counted: Mask, units: NDArray[np.str_]
) -> list[tuple[str, float, float, float, str]]:
    rows = []
    for unit in dict.fromkeys(units[counted]):
        in_unit = counted & (units == unit)
        old, new = before[in_unit], after[in_unit]
        rows.append((measure, old.sum(), new.sum(), (new - old).sum(), unit))
    return rows
