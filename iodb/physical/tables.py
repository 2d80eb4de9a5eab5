"""A stored physical table as plain arrays, and under the keys that MetabX uses."""

from typing import Any

import numpy as np

from iodb.errors import InputError, listing, warn
from iodb.maths.arrays import Mask, dense
from iodb.maths.metabolism import Balance
from iodb.model.labels import BASELINE, CATEGORY, RESOURCE, SECTOR, WASTE, Axis
from iodb.model.layers import Matrices, layers_of
from iodb.store.snapshot import Snapshot

# Imbalances, as shares of the mean of a sector's inputs and outputs.
DEFAULT_TOLERANCE = 1e-5
LEAST_TOLERANCE = 1e-12  # adding floats may leave this much
ROUNDING = 0.02  # a larger imbalance is no matter of tolerance

DUST = 1e-14  # resources per unit of output below this are what is left of a difference that cancels


def require_physical(snapshot: Snapshot, what: str) -> None:
    if snapshot.structure.table_type != "PIOT":
        raise InputError(
            f"{what} needs a physical table, such as MetabX's workbook, and this is of type"
            f" {snapshot.structure.table_type}."
        )


def refuse_physical(snapshot: Snapshot, what: str) -> None:
    if snapshot.structure.table_type == "PIOT":
        raise InputError(
            f"{what} does not apply to a physical table. Export it as metabx, edit that, and load it again."
        )


def balance_of(snapshot: Snapshot, scenario: str, kept: Mask | None = None) -> Balance:
    Z, r, y, W, x = (dense(snapshot.array(scenario, name)) for name in ("Z", "r", "Y", "W", "X"))
    chosen = slice(None) if kept is None else kept
    return Balance(Z[chosen][:, chosen], r.sum(axis=0)[chosen], y.sum(axis=1)[chosen], W[chosen], x.ravel()[chosen])


def validate(snapshot: Snapshot, scenario: str) -> None:
    """Mass is conserved and never negative. The analysis means nothing otherwise, so this refuses and does not warn."""
    table = balance_of(snapshot, scenario)
    nodes = snapshot.structure.nodes
    tolerance = float(snapshot.metadata.get("tolerance", DEFAULT_TOLERANCE))
    _refuse_negative_flows(table, nodes, scenario)
    _require_balance(table, nodes, scenario, tolerance)
    if (table.x == 0).any():
        warn(
            f"In scenario {scenario!r} these have no flows, and are left out of the analysis:"
            f" {nodes.describe(np.flatnonzero(table.x == 0))}."
        )


def _refuse_negative_flows(table: Balance, nodes: Axis, scenario: str) -> None:
    negative = (table.Z < 0).any(axis=0) | (table.r < 0) | (table.y < 0) | (table.W < 0).any(axis=1)
    if negative.any():
        raise InputError(
            f"In scenario {scenario!r} these would have negative flows: {nodes.describe(np.flatnonzero(negative))}."
            " Keep final goods and wastes from 0 up, and a sector's purchases and its wastes below its output."
        )


def _require_balance(table: Balance, nodes: Axis, scenario: str, tolerance: float) -> None:
    inputs = table.r + table.Z.sum(axis=0)
    gaps = abs(inputs - table.x) / np.maximum((inputs + table.x) / 2, np.finfo(float).tiny)
    off = np.flatnonzero(gaps > max(tolerance, LEAST_TOLERANCE))
    if not len(off):
        return
    sectors = (f"{nodes.lines[n].label!r} takes in {inputs[n]:.8g} and gives out {table.x[n]:.8g}" for n in off)
    way_out = "Correct the figures, so that resources and purchases equal sales, final goods and wastes"
    if gaps.max() < ROUNDING:
        way_out += f"; or if this is rounding, load with a tolerance above {gaps.max():.2g} (it is {tolerance:g})"
    raise InputError(f"Mass is not balanced in scenario {scenario!r}: {listing(sectors, separator='; ')}. {way_out}.")


def close_balance(snapshot: Snapshot, base: str, changed: Matrices) -> None:
    """Let resources make up whatever a sector buys less or more than in `base`."""
    if snapshot.structure.table_type == "PIOT":
        saved = snapshot.array(base, "z").sum(axis=0) - snapshot.evaluate("z", changed["z"]).sum(axis=0)
        if saved.any():
            resources = dense(snapshot.array(base, "q")) + saved
            changed["q"] = layers_of("q", np.where(abs(resources) < DUST, 0, resources), snapshot.structure)


def label_dictionary(snapshot: Snapshot) -> dict[str, Any]:
    require_physical(snapshot, "label_dictionary")
    sets = {item: list(members) for item, members in snapshot.structure.sets.items()}
    metadata = snapshot.metadata
    return {
        "title": metadata.get("name", ""),
        "units": snapshot.structure.sets[SECTOR][sets[SECTOR][0]].unit,
        "comments": metadata.get("description", ""),
        "resource_labels": sets[RESOURCE],
        "row_sector_labels": sets[SECTOR],
        "column_sector_labels": list(sets[SECTOR]),
        "waste_labels": sets[WASTE],
        "fd_labels": sets[CATEGORY],
        "final_outputs_labels": sets[CATEGORY] + sets[WASTE],
    }


def structure_dictionary(snapshot: Snapshot) -> dict[str, Any]:
    """Resources are a row, and everything that leaves a sector is a column."""
    require_physical(snapshot, "actual_structure_dictionary")
    table = balance_of(snapshot, BASELINE)
    wastes = {f"w{number}": column for number, column in enumerate(table.W.T)}
    columns = {"fd": table.y, **wastes, "w": table.w, "tot_final_outputs": table.y + table.w, "x": table.x}
    return {"r": table.r[None, :], "Z": table.Z, **{name: values[:, None].copy() for name, values in columns.items()}}
