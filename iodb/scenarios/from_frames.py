"""Makes a scenario from matrices that the user edited."""

from collections.abc import Mapping

import numpy as np

from iodb.engine import characterized, completion
from iodb.engine.save import require_free, save
from iodb.errors import Faults, InputError, listing
from iodb.maths.arrays import Indices, bands, dense, take
from iodb.model import catalogue
from iodb.model.labels import SECTOR, Axis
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
    wholes = {matrix.whole or matrix.name for matrix in matrices.values()}
    as_flows = bool(wholes & {*"ZVErW"})
    allowed = completion.FLOWS if as_flows else completion.COEFFICIENTS
    if writer.table_kind == "PIOT" and not (wholes and wholes <= set(allowed)):
        raise InputError(
            "Give z, d or Y to have the scenario solved, or flows (Z, r, W, Y) that balance. Got"
            f" {listing(edited) or 'none'}."
        )
    if (
        not wholes
        or not wholes <= set(allowed)
        or (as_flows and "Y" in wholes and "Z" not in wholes and writer.table_kind != "PIOT")
    ):
        raise InputError(
            "Give coefficients and final demand (z, v, e, Y, VY, EY) to have the scenario solved, or flows"
            " (Z, V, E, VY,"
            f" EY, and Y only beside Z) to have them taken as they stand. Got {listing(edited) or 'none'}."
        )
    draft = (completion.flows_of if as_flows else completion.coefficients_of)(writer, base)
    if not as_flows:
        warn_if_not_reproduced(writer, base, draft, writer.vector(base, "X"))
    known = [*writer.structure.nodes.lines, *writer.structure.users.lines]
    for name, matrix in matrices.items():
        whole = matrix.whole or matrix.name
        draft.given[whole] = _replaced(
            writer, whole, draft.given[whole], frames.piece_of(matrix.name, edited[name], known)
        )
    draft.given = characterized.follow_parts(writer, base, draft.given)
    if not as_flows and "q" not in wholes:
        tables.close_balance(writer, base, draft.given)
    save(writer, scenario, draft, base)
    writer.record(Step("scenario_from_frames", scenario, details=f"base={base}; edited {', '.join(edited)}"))


def _positions(axis: Axis, piece: Piece, side: int, faults: Faults) -> Indices:
    """Where the piece's rows (side 0) or columns (side 1) lie on an axis of the table."""
    lines = (piece.rows, piece.columns)[side]
    for position, line in enumerate(lines):
        if line not in axis.position:
            faults.add(piece.locate_line(side, position), axis.not_found(line))
    return np.array([axis.position.get(line, 0) for line in lines], int)


def _replaced(snapshot: Snapshot, name: str, layers: Layers, piece: Piece) -> Layers:
    check_labels(piece)
    faults = Faults()
    rows, columns = (_positions(axis, piece, side, faults) for side, axis in enumerate(snapshot.axes(name)))
    faults.raise_any()
    if not len(rows) or not len(columns):
        return layers
    base, found = snapshot.evaluate(name, layers), []
    for band in bands(len(rows)):
        old, new = dense(take(base, rows[band], columns)), piece.values[band]
        row, column = np.nonzero(abs(new - old) > ROUNDING * abs(old))
        found.append((rows[band][row], columns[column], new[row, column], old[row, column]))
    row, column, new, old = map(np.concatenate, zip(*found, strict=True))
    if name in "Zz" and SECTOR not in snapshot.structure.sets:
        nodes = snapshot.structure.nodes
        is_first = nodes.mask(nodes.lines[0].item)
        for cell in np.flatnonzero(is_first[row] == is_first[column])[:1]:
            raise InputError(
                f"{name} has a figure from {nodes.lines[row[cell]]} to {nodes.lines[column[cell]]}, but a supply-use"
                " table has flows only between activities and commodities. Set it to 0."
            )
    return patched(layers, name, snapshot.structure, (row, column, new), old)
