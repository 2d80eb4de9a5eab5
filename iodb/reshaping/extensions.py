"""Adds factors or satellite accounts that the user gives."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from iodb.engine.completion import Draft, whole_of
from iodb.errors import Faults, InputError, listing, warn
from iodb.maths.arrays import Vector, compose, dense
from iodb.model import catalogue
from iodb.model.labels import ACCOUNT, BASELINE, CATEGORY, FACTOR, Member, Structure
from iodb.model.layers import Layers, Matrices, Scale, layers_of, per, scaled, shape_of, times
from iodb.model.table import Step
from iodb.physical.tables import refuse_physical
from iodb.readers import frames, totals
from iodb.readers.assembly import Piece, check_labels, place_among
from iodb.readers.inputs import extensions
from iodb.reshaping.derive import Derivation
from iodb.reshaping.reindex import Carrier
from iodb.store.snapshot import Snapshot


def plan_given(old: Snapshot, source: object, matrix: str, stated_units: frames.Units) -> Derivation:
    """The figures are the baseline's. Other scenarios get the same amounts per unit of output."""
    refuse_physical(old, "add_extensions")
    name = catalogue.find(matrix, old.table_kind).name
    if name not in ("E", "V", "e", "v"):
        raise InputError(f"Extensions go into E or V, or as coefficients into e or v, not into {matrix!r}.")
    flows, coefficients = name.upper(), name.lower()
    of_users = f"{flows}Y"
    item = ACCOUNT if flows == "E" else FACTOR
    structure = old.structure
    faults = Faults()
    buyers = [*structure.nodes.lines, *structure.users.lines]
    book, piece, own_units = extensions.read(source, name, item, buyers, faults)
    _check_piece(piece, structure, faults)
    members = {(item, label): Member(unit) for label, unit in own_units.items()}
    with faults.at():
        members |= _stated_members(stated_units, piece)
    _check_new_rows(piece, structure, item, members, faults)
    faults.raise_any()

    new = Structure([*structure.labelled_lines, *piece.rows], members | structure.members)
    given = _layers_of_piece(piece, name, new)
    given_of_users = _layers_of_piece(piece, of_users, new)
    baseline_output = old.vector(BASELINE, "X")
    per_unit = given if name == coefficients else scaled(given, columns=per(baseline_output))
    if item == FACTOR:
        _warn_of_totals(old, replace(piece, coefficients=name == coefficients), baseline_output)
    _warn_of_other_tables(old)

    def added(scenario: str) -> Matrices:
        output = old.vector(scenario, "X")
        # Flows are scaled as they were given, since idle nodes may have some and no coefficients.
        scale = times(output) if name == coefficients else _growth(baseline_output, output)
        return {flows: scaled(given, columns=scale), coefficients: per_unit, of_users: given_of_users}

    step = book.step("add_extensions", details=f"{name}: {listing(line.label for line in piece.rows)}")
    return extended(old, new, step, added)


def _stated_members(units: frames.Units, piece: Piece) -> dict[tuple[str, str], Member]:
    if units is None:
        return {}
    if isinstance(units, str):
        units = {line.label: units for line in piece.rows}
    return frames.members_of(units, piece.rows)


def _check_new_rows(
    piece: Piece, structure: Structure, item: str, members: dict[tuple[str, str], Member], faults: Faults
) -> None:
    for position, line in enumerate(piece.rows):
        if line.label in structure.sets[item]:
            faults.add(piece.locate(position, None), f"{line.label!r} is in the table already. Give it another name.")
        elif not members.get((item, line.label), Member()).unit:
            faults.add(
                piece.locate(position, None),
                f"{line.label!r} has no unit. Pass units={{{line.label!r}: 'kg'}} (--unit).",
            )


def _layers_of_piece(piece: Piece, name: str, new: Structure) -> Layers:
    """Those columns of the piece that belong to matrix `name`."""
    row_axis = new.axes[catalogue.ALL[name].rows]
    column_axis = new.axes[catalogue.ALL[name].columns]
    taken = [position for position, line in enumerate(piece.columns) if line in column_axis.position]
    if not taken:
        return []
    rows = np.array([row_axis.position[line] for line in piece.rows])
    columns = np.array([column_axis.position[piece.columns[position]] for position in taken], int)
    return layers_of(name, compose(shape_of(name, new), [(piece.values[:, taken], rows, columns)]), new)


def _warn_of_other_tables(old: Snapshot) -> None:
    others = [scenario for scenario in old.scenarios if old.root_of(scenario) != BASELINE]
    if others:
        warn(
            f"{listing(map(repr, others))} do not stem from the baseline, and get its new rows per unit of output"
            " all the same."
        )


def _warn_of_totals(old: Snapshot, piece: Piece, output: Vector) -> None:
    """A new factor may be the sum of other new ones, or of those that the table has."""
    nodes = old.structure.nodes
    added = np.zeros((len(piece.rows), len(nodes)))
    for column, line in enumerate(piece.columns):
        if line in nodes.position:
            added[:, nodes.position[line]] = piece.values[:, column]
    factors = np.vstack([dense(old.array(BASELINE, "V")), added * output if piece.coefficients else added])
    lines = [*old.structure.axes["factors"].lines, *piece.rows]
    inputs = np.asarray(old.array(BASELINE, "Z").sum(axis=0))
    totals.warn_of_total_factors(lines, factors, piece.rows, nodes, inputs, output, partial(place_among, [piece]))


def _growth(before: Vector, after: Vector) -> Scale:
    """From the baseline's flows to a scenario's. Those of an idle node stay for as long as it is idle."""
    still_idle = (before == 0) & (after == 0)
    return times(np.where(still_idle, 1, after)) * per(np.where(still_idle, 1, before))


def _check_piece(piece: Piece, structure: Structure, faults: Faults) -> None:
    if not piece.rows:
        faults.add(piece.place, "there is no new row. Put its name in the first column, below the header.")
    earlier_faults = len(faults)
    for position, line in enumerate(piece.columns):
        axis = structure.users if line.item == CATEGORY else structure.nodes
        if line not in axis.position:
            faults.add(piece.locate(None, position), axis.not_found(line))
    if len(faults) == earlier_faults:
        with faults.at():
            check_labels(piece)


def extended(old: Snapshot, new: Structure, step: Step, added: Callable[[str], Matrices]) -> Derivation:
    """A table with more rows. `added` gives each scenario's layers for them."""
    carrier = Carrier(old, new)

    def draft_of(scenario: str) -> Draft:
        matrices = carrier.matrices(whole_of(old, scenario).given)
        return Draft(matrices | {name: matrices[name] + layers for name, layers in added(scenario).items()})

    return Derivation(new, step, draft_of, old.published_output)
