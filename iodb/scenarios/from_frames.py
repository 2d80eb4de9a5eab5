"""Makes a scenario from matrices that the user edited."""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from iodb.engine import characterized, completion
from iodb.engine.save import require_free, save
from iodb.errors import Faults, InputError, listing
from iodb.maths.arrays import Array, Cells, Indices, Vector, bands, dense, take
from iodb.model import catalogue
from iodb.model.labels import ACTIVITY, Axis, Line, Structure
from iodb.model.layers import Layers, patched
from iodb.model.table import Step
from iodb.physical import tables
from iodb.readers import frames
from iodb.readers.assembly import Piece, check_labels
from iodb.scenarios.patch import ROUNDING
from iodb.scenarios.shock import warn_if_not_reproduced
from iodb.store.snapshot import Snapshot
from iodb.store.writer import Writer


def from_edited(writer: Writer, scenario: str, base: str, edited: Mapping[str, object], overwrite: bool) -> None:
    """With any of Z, V and E the flows are taken as they stand; otherwise the scenario is solved."""
    require_free(writer, scenario, overwrite)
    writer.scenario_named(base)
    matrices = {name: catalogue.find(name, writer.table_kind) for name in edited}
    wholes = {matrix.whole_name for matrix in matrices.values()}
    as_flows = not wholes.isdisjoint(("Z", "V", "E", "r", "W"))
    _require_one_form(wholes, as_flows, writer.table_kind, edited)
    if as_flows:
        draft = completion.flows_of(writer, base)
    else:
        draft = completion.coefficients_of(writer, base)
        warn_if_not_reproduced(writer, base, draft, writer.vector(base, "X"))
    known = [*writer.structure.nodes.lines, *writer.structure.users.lines]
    for name, matrix in matrices.items():
        piece = frames.piece_of(matrix.name, edited[name], known)
        draft.given[matrix.whole_name] = _replaced(writer, matrix.whole_name, draft.given[matrix.whole_name], piece)
    draft.given = characterized.follow_parts(writer, base, draft.given)
    if not as_flows and "q" not in wholes:
        tables.close_balance(writer, base, draft.given)
    save(writer, scenario, draft, base)
    writer.record(Step("scenario_from_frames", scenario, details=f"base={base}; edited {', '.join(edited)}"))


def _require_one_form(wholes: set[str], as_flows: bool, table_kind: str, edited: Collection[str]) -> None:
    """The matrices are all flows or all coefficients. Final demand goes with either."""
    allowed = completion.FLOWS if as_flows else completion.COEFFICIENTS
    is_one_form = bool(wholes) and wholes <= set(allowed)
    got = f"Got {listing(edited) or 'none'}."
    if table_kind == "PIOT":
        if not is_one_form:
            raise InputError(f"Give z, d or Y to have the scenario solved, or flows (Z, r, W, Y) that balance. {got}")
        return
    demand_without_sales = as_flows and "Y" in wholes and "Z" not in wholes
    if not is_one_form or demand_without_sales:
        raise InputError(
            "Give coefficients and final demand (z, v, e, Y, VY, EY) to have the scenario solved, or flows"
            f" (Z, V, E, VY, EY, and Y only beside Z) to have them taken as they stand. {got}"
        )


def _positions(axis: Axis, lines: Sequence[Line], place_of: Callable[[int], str], faults: Faults) -> Indices:
    """Where the rows or the columns of a frame lie on an axis of the table."""
    for position, line in enumerate(lines):
        if line not in axis.position:
            faults.add(place_of(position), axis.not_found(line))
    return np.array([axis.position.get(line, 0) for line in lines], int)


def _replaced(snapshot: Snapshot, name: str, layers: Layers, piece: Piece) -> Layers:
    check_labels(piece)
    faults = Faults()
    axes = snapshot.axes(name)
    rows = _positions(axes.rows, piece.rows, lambda row: piece.locate(row, None), faults)
    columns = _positions(axes.columns, piece.columns, lambda column: piece.locate(None, column), faults)
    faults.raise_any()
    if not len(rows) or not len(columns):
        return layers
    cells, old_values = _changed_cells(snapshot.evaluate(name, layers), rows, columns, piece.values)
    if name in ("Z", "z") and snapshot.structure.table_type == "SUT":
        _require_supply_or_use(snapshot.structure, name, cells)
    return patched(layers, name, snapshot.structure, cells, old_values)


def _changed_cells(base: Array, rows: Indices, columns: Indices, edited: Array) -> tuple[Cells, Vector]:
    """The cells in which `edited` differs from these rows and columns of `base`, and their values in `base`."""
    found = []
    for band in bands(len(rows)):
        old = dense(take(base, rows[band], columns))
        new = edited[band]
        row, column = np.nonzero(abs(new - old) > ROUNDING * abs(old))
        found.append((rows[band][row], columns[column], new[row, column], old[row, column]))
    changed_rows, changed_columns, new_values, old_values = map(np.concatenate, zip(*found, strict=True))
    return (changed_rows, changed_columns, new_values), old_values


def _require_supply_or_use(structure: Structure, name: str, cells: Cells) -> None:
    rows, columns, _ = cells
    nodes = structure.nodes
    is_activity = nodes.mask(ACTIVITY)
    within_one_set = np.flatnonzero(is_activity[rows] == is_activity[columns])
    if len(within_one_set):
        first = within_one_set[0]
        raise InputError(
            f"{name} has a figure from {nodes.lines[rows[first]]} to {nodes.lines[columns[first]]}, but a supply-use"
            " table has flows only between activities and commodities. Set it to 0."
        )
