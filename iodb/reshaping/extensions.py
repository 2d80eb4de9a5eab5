"""Adds factors or satellite accounts that the user gives."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from iodb.engine.completion import Draft, whole_of
from iodb.errors import Faults, InputError, listing, warn
from iodb.maths.arrays import Vector, compose, dense
from iodb.model import catalogue
from iodb.model.labels import ACCOUNT, AXIS_OF_ITEM, BASELINE, CATEGORY, FACTOR, Member, Structure
from iodb.model.layers import Matrices, Scale, layers_of, per, scaled, times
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
    flow, item, structure, faults = name.upper(), ACCOUNT if name in "Ee" else FACTOR, old.structure, Faults()
    book, piece, own_units = extensions.read(
        source, name, item, [*structure.nodes.lines, *structure.users.lines], faults
    )
    _check_piece(piece, structure, faults)
    if isinstance(stated_units, str):
        stated_units = {line.label: stated_units for line in piece.rows}
    members = {(item, label): Member(unit) for label, unit in own_units.items()}
    with faults.at():
        members |= {} if stated_units is None else frames.members_of(stated_units, piece.rows)
    for position, line in enumerate(piece.rows):
        if line.label in structure.sets[item]:
            faults.add(piece.locate(position, None), f"{line.label!r} is in the table already. Give it another name.")
        elif not members.get((item, line.label), Member()).unit:
            faults.add(
                piece.locate(position, None),
                f"{line.label!r} has no unit. Pass units={{{line.label!r}: 'kg'}} (--unit).",
            )
    faults.raise_any()

    new = Structure([*structure.lines[1:], *piece.rows], members | structure.members)
    axis, layers = new.axes[AXIS_OF_ITEM[item]], {}
    for target, columns in ((name, new.nodes), (f"{flow}Y", new.users)):
        own = [position for position, line in enumerate(piece.columns) if line in columns.position]
        places = (
            np.array([axis.position[line] for line in piece.rows]),
            np.array([columns.position[piece.columns[n]] for n in own], int),
        )
        layers[target] = (
            layers_of(target, compose((len(axis), len(columns)), [(piece.values[:, own], *places)]), new) if own else []
        )
    output = old.vector(BASELINE, "X")
    per_unit = layers[name] if name.islower() else scaled(layers[name], columns=per(output))
    if item == FACTOR:
        _warn_of_totals(old, replace(piece, coefficients=name.islower()), output)
    others = [scenario for scenario in old.scenarios if old.root_of(scenario) != BASELINE]
    if others:
        warn(
            f"{listing(map(repr, others))} do not stem from the baseline, and get its new rows per unit of output"
            " all the same."
        )

    def added(scenario: str) -> Matrices:
        flows = scaled(per_unit, columns=times(old.vector(scenario, "X")))
        if name == flow:  # on nodes without output, as given
            flows = scaled(layers[name], columns=_growth(output, old.vector(scenario, "X")))
        return {flow: flows, flow.lower(): per_unit, f"{flow}Y": layers[f"{flow}Y"]}

    return extended(
        old, new, book.step("add_extensions", details=f"{name}: {listing(line.label for line in piece.rows)}"), added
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
    """From the baseline's flows to a scenario's. Those of a node without output stay for as long as it has none."""
    still_idle = (before == 0) & (after == 0)
    return times(np.where(still_idle, 1, after)) * per(np.where(still_idle, 1, before))


def _check_piece(piece: Piece, structure: Structure, faults: Faults) -> None:
    if not piece.rows:
        faults.add(piece.place, "there is no new row. Put its name in the first column, below the header.")
    count = len(faults)
    for position, line in enumerate(piece.columns):
        axis = structure.users if line.item == CATEGORY else structure.nodes
        if line not in axis.position:
            faults.add(piece.locate(None, position), axis.not_found(line))
    if len(faults) == count:
        with faults.at():
            check_labels(piece)


def extended(old: Snapshot, new: Structure, step: Step, added: Callable[[str], Matrices]) -> Derivation:
    carrier = Carrier(old, new)

    def draft_of(scenario: str) -> Draft:
        matrices = carrier.matrices(whole_of(old, scenario).given)
        return Draft(matrices | {name: matrices[name] + layers for name, layers in added(scenario).items()})

    return Derivation(new, step, draft_of, old.published_output)
