"""Finds what in a table may make its results wrong or surprising."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iodb.engine import systems
from iodb.errors import SingularError, listing, warn
from iodb.maths.arrays import absolute_sums, dense, divide, reciprocal
from iodb.model.labels import BLANK, FACTOR, Line
from iodb.physical.tables import balance_of
from iodb.store.queries import run_stored
from iodb.store.snapshot import Snapshot
from iodb.support import progress
from iodb.support.limits import valid_tolerance

DEFAULT_TOLERANCE = 1e-4
GROSS_GAP = 0.01
EXTREME_INTENSITY = 1e5  # times the average of the table


class Finding(NamedTuple):
    check: str
    severity: str  # error: results cannot be solved; warning: they may be wrong; note: normal in real tables
    line: Line
    value: float
    relative: float
    unit: str
    message: str


def check(snapshot: Snapshot, scenario: str | None, tolerance: float | None) -> pd.DataFrame:
    if tolerance is None:
        tolerance = float(snapshot.metadata.get("tolerance", DEFAULT_TOLERANCE))
    tolerance = valid_tolerance(tolerance)
    rows = []
    for name in snapshot.chosen_scenarios(scenario):
        with progress.task(f"Checking {name}"):
            findings = [
                *_singularity(snapshot, name),
                *_faults(snapshot, name),
                *_imbalances(snapshot, name, tolerance),
                *_published_gaps(snapshot, name, tolerance),
                *_extreme_intensities(snapshot, name),
                *_idle_nodes(snapshot, name),
                *_negative_cells(snapshot, name),
            ]
        rows += [(name, f.check, f.severity, *f.line[:3], f.value, f.relative, f.unit, f.message) for f in findings]
    columns = ["scenario", "check", "severity", "region", "item", "label", "value", "relative", "unit", "message"]
    return pd.DataFrame(rows, columns=columns).astype({"value": float, "relative": float})


def warn_of_faults(snapshot: Snapshot, scenario: str) -> None:
    """Warn of what distorts results even for a user who never calls `check`, unless the scenario inherits it."""
    base = snapshot.bases[scenario]
    findings = list(_faults(snapshot, scenario))
    inherited = (
        {(old.message, old.line) for old in _faults(snapshot, base)}
        if findings and base in snapshot.scenarios
        else set()
    )
    grouped: dict[str, list[Line]] = {}
    for finding in findings:
        if (finding.message, finding.line) not in inherited:
            grouped.setdefault(finding.message, []).append(finding.line)
    for message, lines in grouped.items():
        warn(f"{message} In scenario {scenario!r} this concerns {listing(lines)}.")


def warn_of_published_gap(snapshot: Snapshot, scenario: str) -> None:
    """Far more than rounding means that the source was damaged or misread."""
    published = snapshot.published_output(scenario)
    if published:
        output, position = snapshot.vector(scenario, "X"), snapshot.structure.nodes.position
        gap = sum(abs(output[position[line]] - total) for line, total in published.items())
        if gap > GROSS_GAP * sum(map(abs, published.values())):
            warn(
                f"Output, as the sum of each row, misses the source's own totals by {gap:,.6g} in all, in"
                f" {scenario!r}. Look for a missing column or a wrong sign; check lists the sectors."
            )


def _rows(snapshot: Snapshot, query: str, **arguments: object) -> Iterator[Any]:
    return run_stored(snapshot, query, **arguments).itertuples(index=False)


def _node(row: Any) -> Line:
    return Line(row.region, row.sector_type, row.sector)


def _faults(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    structure, output = snapshot.structure, snapshot.vector(scenario, "X")
    lines = structure.nodes.lines
    for node in np.flatnonzero(output < 0):
        message = "Output is negative, so coefficients and footprints have no economic meaning."
        yield Finding(
            "negative output", "warning", lines[node], output[node], np.nan, structure.member(lines[node]).unit, message
        )
    for node in np.flatnonzero(snapshot.filled_columns(snapshot.matrices(scenario, "ZVE"), output == 0)):
        message = (
            "A node with zero output has inputs or emissions. No final demand causes them, so they are missing from"
            " F and M, and footprints count them as unallocated."
        )
        yield Finding("zero output", "warning", lines[node], 0.0, np.nan, structure.member(lines[node]).unit, message)
    if structure.is_hybrid and structure.table_type == "SUT":
        for row in _rows(snapshot, "mixed_supply", scenario=scenario):
            message = (
                "An activity supplies commodities in other units than its own, so its output Xa adds different units"
                " and its inputs are shared out among its products by that sum."
            )
            yield Finding("mixed units", "warning", _node(row), np.nan, np.nan, row.units, message)
    factors = structure.sets.get(FACTOR, {})
    units = [member.unit for member in factors.values() if member.unit]
    for label, member in factors.items():
        if member.unit and member.unit != units[0]:
            message = f"Not all factors are in {units[0]}, so the price index p adds different units."
            yield Finding("mixed units", "warning", Line("", FACTOR, label), np.nan, np.nan, member.unit, message)


def _singularity(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    if snapshot.table_kind == "PIOT":
        table, lines = balance_of(snapshot, scenario), snapshot.structure.nodes.lines
        for node in np.flatnonzero(table.dead_ends() & (table.x != 0)):
            message = "No flow leads from it to a final good, so L and the product structures do not exist."
            yield Finding("singular", "warning", lines[node], np.nan, np.nan, "", message)
        return
    if (scenario, "footprints") in snapshot.stored():
        return
    system = systems.stored_system(snapshot, scenario)
    try:
        with systems.solving(system, snapshot.structure, scenario):
            system.solve(np.ones((len(snapshot.structure.nodes), 1)))
    except SingularError as error:
        for node in system.critical_nodes():
            yield Finding("singular", "error", snapshot.structure.nodes.lines[node], np.nan, np.nan, "", str(error))


def _imbalances(snapshot: Snapshot, scenario: str, tolerance: float) -> Iterator[Finding]:
    structure = snapshot.structure
    if not structure.sets.get(FACTOR) and structure.table_type != "PIOT":
        message = "The table has no factors of production, so inputs cannot be compared with output."
        yield Finding("not checked", "note", BLANK, np.nan, np.nan, "", message)
        return
    for row in _rows(snapshot, "imbalances", scenario=scenario, tolerance=tolerance):
        message = f"Output is {row.output:,.8g} and inputs are {row.inputs:,.8g}."
        yield Finding("imbalance", "warning", _node(row), row.difference, row.relative_difference, row.unit, message)
    if structure.is_hybrid:
        message = "The table has mixed units, so balance is checked only where all inputs have the output's unit."
        yield Finding("not checked", "note", BLANK, np.nan, np.nan, "", message)


def _published_gaps(snapshot: Snapshot, scenario: str, tolerance: float) -> Iterator[Finding]:
    for row in _rows(snapshot, "published_gaps", scenario=scenario, tolerance=tolerance):
        message = f"Output is {row.output:,.8g} and the source's total is {row.published:,.8g}."
        yield Finding(
            "published total", "warning", _node(row), row.difference, row.relative_difference, row.unit, message
        )


def _extreme_intensities(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    """A finding for each producer, about the account or factor that is farthest out of line."""
    structure = snapshot.structure
    if structure.table_type == "PIOT":
        return
    output, lines = snapshot.vector(scenario, "X"), structure.nodes.lines
    # Only outputs of one set and in one unit can be added.
    kinds, _ = pd.factorize(pd.Series([(line.item, structure.member(line).unit) for line in lines]))
    shares_of_output = divide(abs(output), np.bincount(kinds, abs(output)).astype(float)[kinds])
    # No share of an account exceeds 1, so only these can be so far above the average.
    tiny = np.flatnonzero((output != 0) & (shares_of_output < 1 / EXTREME_INTENSITY))
    rows = [*structure.axes["accounts"].lines, *structure.axes["factors"].lines]
    if not len(tiny) or not rows:
        return
    matrices = [snapshot.array(scenario, name) for name in "EV"]
    totals = np.concatenate([absolute_sums(matrix)[0] for matrix in matrices])
    flows = np.vstack([dense(matrix[:, tiny]) for matrix in matrices])
    times_average = abs(flows) * reciprocal(totals)[:, None] / shares_of_output[tiny]
    for column, node in enumerate(tiny):
        row = times_average[:, column].argmax()
        if times_average[row, column] > EXTREME_INTENSITY:
            message = (
                f"Its {rows[row].label!r} per unit of output is {times_average[row, column]:.2g} times the table's"
                f" average, with an output of {output[node]:.3g}. Any more demand for it gives absurd results."
                " Correct the figures, or merge it with another."
            )
            units = structure.member(rows[row]).unit, structure.member(lines[node]).unit
            unit = "/".join(units) if all(units) else ""
            intensity = flows[row, column] / output[node]
            yield Finding(
                "extreme intensity", "warning", lines[node], intensity, times_average[row, column], unit, message
            )


def _idle_nodes(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    for row in _rows(snapshot, "zero_output", scenario=scenario):
        if not (row.inputs or row.accounts):  # the others are faults
            message = "It has no flows."
            if row.sales:
                message = f"Taken as zero: it has no inputs, and its row cancels to {row.row_sum:.3g}, within rounding."
            yield Finding("zero output", "note", _node(row), row.row_sum, np.nan, row.unit, message)


def _negative_cells(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    for row in _rows(snapshot, "negative_cells", scenario=scenario):
        line, column = (
            Line(row.row_region, row.row_item, row.row_label),
            Line(row.col_region, row.col_item, row.col_label),
        )
        count = "1 negative cell" if row.cells == 1 else f"{row.cells:,} negative cells"
        message = f"{row.matrix} has {count}. The lowest is in this row, under {column}."
        yield Finding("negative cells", "note", line, row.value, np.nan, row.unit, message)
