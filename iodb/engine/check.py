"""Finds what in a table may make its results wrong or surprising."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iodb.engine import systems
from iodb.errors import SingularError, listing, warn
from iodb.maths.arrays import Vector, absolute_sums, dense, divide, reciprocal
from iodb.model.labels import BLANK, FACTOR, Line, Structure
from iodb.physical.tables import balance_of
from iodb.store.queries import run_stored
from iodb.store.snapshot import Snapshot
from iodb.support import progress
from iodb.support.limits import valid_tolerance

DEFAULT_TOLERANCE = 1e-4  # the share of output by which a published table may be off through rounding
GROSS_GAP = 0.01  # of all published output; far more than rounding can explain
EXTREME_INTENSITY = 1e5  # times the average of the table


class Finding(NamedTuple):
    check: str
    severity: str  # error: results cannot be solved; warning: they may be wrong; note: normal in real tables
    line: Line
    message: str
    value: float = np.nan
    relative: float = np.nan
    unit: str = ""

    def as_row(self, scenario: str) -> tuple[object, ...]:
        """In the order of COLUMNS."""
        labels = self.line.region, self.line.item, self.line.label
        return scenario, self.check, self.severity, *labels, self.value, self.relative, self.unit, self.message


COLUMNS = ["scenario", "check", "severity", "region", "item", "label", "value", "relative", "unit", "message"]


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
        rows += [finding.as_row(name) for finding in findings]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"value": float, "relative": float})


def warn_of_faults(snapshot: Snapshot, scenario: str) -> None:
    """Warn of what distorts results even for a user who never calls `check`, unless the scenario inherits it."""
    base = snapshot.bases[scenario]
    findings = list(_faults(snapshot, scenario))
    inherited = set()
    if findings and base in snapshot.scenarios:
        inherited = {(old.message, old.line) for old in _faults(snapshot, base)}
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
        output = snapshot.vector(scenario, "X")
        position = snapshot.structure.nodes.position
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
    """The findings that distort results, and so are warned of unasked."""
    output = snapshot.vector(scenario, "X")
    yield from _negative_outputs(snapshot.structure, output)
    yield from _flows_without_output(snapshot, scenario, output)
    yield from _supplies_in_mixed_units(snapshot, scenario)
    yield from _factors_in_mixed_units(snapshot.structure)


def _negative_outputs(structure: Structure, output: Vector) -> Iterator[Finding]:
    message = "Output is negative, so coefficients and footprints have no economic meaning."
    for node in np.flatnonzero(output < 0):
        line = structure.nodes.lines[node]
        yield Finding("negative output", "warning", line, message, output[node], unit=structure.member(line).unit)


def _flows_without_output(snapshot: Snapshot, scenario: str, output: Vector) -> Iterator[Finding]:
    structure = snapshot.structure
    message = (
        "A sector with zero output has inputs or emissions. No final demand causes them, so they are missing from"
        " F and M, and footprints count them as unallocated."
    )
    for node in np.flatnonzero(snapshot.filled_columns(snapshot.matrices(scenario, "ZVE"), output == 0)):
        line = structure.nodes.lines[node]
        yield Finding("zero output", "warning", line, message, value=0.0, unit=structure.member(line).unit)


def _supplies_in_mixed_units(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    message = (
        "An activity supplies commodities in other units than its own, so its output Xa adds different units"
        " and its inputs are shared out among its products by that sum."
    )
    if snapshot.structure.is_hybrid and snapshot.structure.table_type == "SUT":
        for row in _rows(snapshot, "mixed_supply", scenario=scenario):
            yield Finding("mixed units", "warning", _node(row), message, unit=row.units)


def _factors_in_mixed_units(structure: Structure) -> Iterator[Finding]:
    units = {label: member.unit for label, member in structure.sets.get(FACTOR, {}).items() if member.unit}
    first = next(iter(units.values()), "")
    message = f"Not all factors are in {first}, so the price index p adds different units."
    for label, unit in units.items():
        if unit != first:
            yield Finding("mixed units", "warning", Line("", FACTOR, label), message, unit=unit)


def _dead_ends(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    table = balance_of(snapshot, scenario)
    message = "No flow leads from it to a final good, so L and the product structures do not exist."
    for node in np.flatnonzero(table.dead_ends() & (table.x != 0)):
        yield Finding("singular", "warning", snapshot.structure.nodes.lines[node], message)


def _singularity(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    if snapshot.table_kind == "PIOT":
        yield from _dead_ends(snapshot, scenario)
        return
    if (scenario, "footprints") in snapshot.stored():
        return
    system = systems.stored_system(snapshot, scenario)
    try:
        with systems.solving(system, snapshot.structure, scenario):
            system.solve(np.ones((len(snapshot.structure.nodes), 1)))
    except SingularError as error:
        for node in system.critical_nodes():
            yield Finding("singular", "error", snapshot.structure.nodes.lines[node], str(error))


def _imbalances(snapshot: Snapshot, scenario: str, tolerance: float) -> Iterator[Finding]:
    structure = snapshot.structure
    if not structure.sets.get(FACTOR) and structure.table_type != "PIOT":
        message = "The table has no factors of production, so inputs cannot be compared with output."
        yield Finding("not checked", "note", BLANK, message)
        return
    for row in _rows(snapshot, "imbalances", scenario=scenario, tolerance=tolerance):
        message = f"Output is {row.output:,.8g} and inputs are {row.inputs:,.8g}."
        yield Finding("imbalance", "warning", _node(row), message, row.difference, row.relative_difference, row.unit)
    if structure.is_hybrid:
        message = "The table has mixed units, so balance is checked only where all inputs have the output's unit."
        yield Finding("not checked", "note", BLANK, message)


def _published_gaps(snapshot: Snapshot, scenario: str, tolerance: float) -> Iterator[Finding]:
    for row in _rows(snapshot, "published_gaps", scenario=scenario, tolerance=tolerance):
        message = f"Output is {row.output:,.8g} and the source's total is {row.published:,.8g}."
        yield Finding(
            "published total", "warning", _node(row), message, row.difference, row.relative_difference, row.unit
        )


def _extreme_intensities(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    """A finding for each producer, about the account or factor that is farthest out of line."""
    structure = snapshot.structure
    if structure.table_type == "PIOT":
        return
    output = snapshot.vector(scenario, "X")
    shares_of_output = _shares_of_output(structure, output)
    # No share of an account exceeds 1, so only these can be so far above the average.
    tiny = np.flatnonzero((output != 0) & (shares_of_output < 1 / EXTREME_INTENSITY))
    rows = [*structure.axes["accounts"].lines, *structure.axes["factors"].lines]
    if not len(tiny) or not rows:
        return
    matrices = [snapshot.array(scenario, name) for name in "EV"]
    totals = np.concatenate([absolute_sums(matrix).of_rows for matrix in matrices])
    flows = np.vstack([dense(matrix[:, tiny]) for matrix in matrices])
    times_average = abs(flows) * reciprocal(totals)[:, None] / shares_of_output[tiny]
    for column, node in enumerate(tiny):
        row = times_average[:, column].argmax()
        excess = times_average[row, column]
        if excess > EXTREME_INTENSITY:
            account, producer = rows[row], structure.nodes.lines[node]
            message = (
                f"Its {account.label!r} per unit of output is {excess:.2g} times the table's average, with an output of"
                f" {output[node]:.3g}. Any more demand for it gives absurd results. Correct the figures, or merge it"
                " with another."
            )
            units = structure.member(account).unit, structure.member(producer).unit
            unit = "/".join(units) if all(units) else ""
            intensity = flows[row, column] / output[node]
            yield Finding("extreme intensity", "warning", producer, message, intensity, excess, unit)


def _shares_of_output(structure: Structure, output: Vector) -> Vector:
    """Each node's share among those of its set and unit, since only their outputs can be added."""
    kinds, _ = pd.factorize(pd.Series([(line.item, structure.member(line).unit) for line in structure.nodes.lines]))
    totals = np.bincount(kinds, abs(output)).astype(float)
    return divide(abs(output), totals[kinds])


def _idle_nodes(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    for row in _rows(snapshot, "zero_output", scenario=scenario):
        if not (row.inputs or row.accounts):  # the others are faults
            message = "It has no flows."
            if row.sales:
                message = f"Taken as zero: it has no inputs, and its row cancels to {row.row_sum:.3g}, within rounding."
            yield Finding("zero output", "note", _node(row), message, row.row_sum, unit=row.unit)


def _negative_cells(snapshot: Snapshot, scenario: str) -> Iterator[Finding]:
    for row in _rows(snapshot, "negative_cells", scenario=scenario):
        line = Line(row.row_region, row.row_item, row.row_label)
        column = Line(row.col_region, row.col_item, row.col_label)
        count = "1 negative cell" if row.cells == 1 else f"{row.cells:,} negative cells"
        message = f"{row.matrix} has {count}. The lowest is in this row, under {column}."
        yield Finding("negative cells", "note", line, message, row.value, unit=row.unit)
