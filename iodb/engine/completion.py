"""Completes a scenario: finds its output, and from flows its coefficients or from coefficients its flows."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from iodb.engine import systems
from iodb.engine.compaction import compacted, too_large
from iodb.errors import InputError, warn
from iodb.maths.arrays import Array, Mask, Vector, absolute_sums, reciprocal
from iodb.maths.leontief import Leontief
from iodb.maths.output import output_of_coefficients, output_of_flows, overdrawn, residue_of
from iodb.model import catalogue
from iodb.model.labels import ACTIVITY, COMMODITY, INDUSTRY_BASED, PRODUCT_BASED, Structure
from iodb.model.layers import Matrices, fingerprint, layers_of, only, part, per, scaled, times
from iodb.store.snapshot import Snapshot
from iodb.support import progress
from iodb.support.limits import LARGEST

OF_USERS = ("Y", "VY", "EY")
FLOWS = ("Z", "V", "E", "r", "W", *OF_USERS)
COEFFICIENTS = ("z", "v", "e", "q", "d", *OF_USERS)
SMALLEST_OUTPUT = 1 / LARGEST  # so that no coefficient overflows
LARGEST_OUTPUT = 1000 * LARGEST  # a sum of the largest figures; times any coefficient it is still finite


@dataclass
class Draft:
    """What a scenario is made from. With Z its output is the row sums; with z it is solved for; with X it is whole."""

    given: Matrices
    # Columns that hold only while their node has no output: the recipes (z, v, e) of a draft of flows,
    # or the flows (Z, V, E) of a draft of coefficients.
    while_idle: Matrices = field(default_factory=dict)
    start: Vector | None = None  # the output that it is expected to stay close to
    residue: Vector | None = None  # of rows that cancel only to within rounding, as a share of their size


def flows_of(snapshot: Snapshot, scenario: str) -> Draft:
    """A stored scenario as a draft of flows."""
    return _draft(snapshot, scenario, FLOWS, "zve")


def coefficients_of(snapshot: Snapshot, scenario: str) -> Draft:
    """A stored scenario as a draft of coefficients."""
    draft = _draft(snapshot, scenario, COEFFICIENTS, "ZVE")
    key = fingerprint([*snapshot.layers(scenario, "X"), *draft.given["Y"]])  # each completion stores a new X
    if snapshot.cache.get("residue", [None])[0] != key:
        snapshot.cache["residue"] = key, _residue(snapshot, scenario)
    draft.residue = snapshot.cache["residue"][1]
    return draft


def _residue(snapshot: Snapshot, scenario: str) -> Vector:
    demand, output = snapshot.array(scenario, "Y"), snapshot.vector(scenario, "X")
    residue = np.zeros(len(output))
    # Only a row with negative final demand can cancel, and only that of a node without inputs is left to.
    cancelling = demand.sum(axis=1) < 0
    if cancelling.any():
        cancelling &= ~snapshot.filled_columns(snapshot.matrices(scenario, "Z"), cancelling)
    if len(rows := np.flatnonzero(cancelling)):
        sales = snapshot.window(scenario, "Z", rows, np.arange(len(output))).sum(axis=1)
        residue[rows] = residue_of(sales, demand[rows], output[rows])
    return residue


def whole_of(snapshot: Snapshot, scenario: str) -> Draft:
    """A stored scenario as it stands, without the results that are solved on demand."""
    names = [
        matrix.name
        for matrix in catalogue.matrices_of(snapshot.table_kind)
        if not matrix.solved_with and not matrix.whole
    ]
    return Draft(snapshot.matrices(scenario, names))


def _draft(snapshot: Snapshot, scenario: str, given: tuple[str, ...], others: str) -> Draft:
    output, while_idle = snapshot.vector(scenario, "X"), {}
    for name, layers in snapshot.matrices(scenario, others).items():
        filled = [(layer, snapshot.filled_columns({name: [layer]}, output == 0)) for layer in layers]
        while_idle[name] = [scaled([layer], columns=only(nodes))[0] for layer, nodes in filled if nodes.any()]
    return Draft(snapshot.matrices(scenario, given), while_idle, output)


def complete(snapshot: Snapshot, scenario: str, draft: Draft) -> Matrices:
    """All the matrices that every scenario holds."""
    if "X" in draft.given:
        return draft.given
    structure = snapshot.structure
    draft = replace(
        draft,
        given=compacted(snapshot, scenario, draft.given),
        while_idle=compacted(snapshot, scenario, draft.while_idle),
    )
    given = {name: draft.given.get(name, []) for name in (*FLOWS, *COEFFICIENTS)}
    demand = snapshot.evaluate("Y", given["Y"])
    primary = sum(absolute_sums(snapshot.evaluate(name, given[name]))[1] for name in "Vvrq") + np.zeros(demand.shape[0])
    with progress.task("Finding total output"):
        if "Z" in draft.given:
            output = output_of_flows(snapshot.evaluate("Z", given["Z"]), demand, primary)
            output += snapshot.evaluate("W", given["W"]).sum(axis=1)
        else:
            output = _solved_output(snapshot, scenario, draft, demand, primary)
    _require_divisible(structure, scenario, output)
    if not (abs(output) <= LARGEST_OUTPUT).all():
        raise too_large(scenario, "X")
    derived = [
        coefficients_of_flows(snapshot, given, output),
        _flows_of_coefficients(snapshot, given, output),
        _of_still_idle(snapshot, scenario, draft, output == 0),
    ]
    matrices = dict(given)
    for more in derived:
        matrices |= {name: matrices.get(name, []) + layers for name, layers in more.items()}
    return matrices | {
        "X": layers_of("X", output[:, None], structure),
        "b": scaled(matrices["Z"], rows=per(output)),
        "y": scaled(matrices["Y"], columns=per(np.full(len(structure.users), demand.sum()))),
    }


def _require_divisible(structure: Structure, scenario: str, output: Vector) -> None:
    if len(tiny := np.flatnonzero((output != 0) & (abs(output) < SMALLEST_OUTPUT))):
        raise InputError(
            f"In scenario {scenario!r} the output of {structure.nodes.describe(tiny)} is below {SMALLEST_OUTPUT:g},"
            " which is too small to divide by. Correct the figures in its row, or write 0."
        )


def _solved_output(snapshot: Snapshot, scenario: str, draft: Draft, demand: Array, primary: Vector) -> Vector:
    structure, physical = snapshot.structure, snapshot.table_kind == "PIOT"
    system = (
        systems.physical_system(snapshot, draft.given)
        if physical
        else systems.system_of(snapshot, draft.given["z"], draft.start)
    )
    start = np.zeros(len(primary)) if draft.start is None else draft.start
    # What idle nodes buy stays as it is, like final demand, for as long as they stay idle.
    purchases = (
        snapshot.evaluate("Z", draft.while_idle["Z"])
        if draft.while_idle.get("Z")
        else sparse.csr_array((system.count, system.count))
    )
    buying = absolute_sums(purchases)[1] != 0
    with systems.solving(system, structure, scenario):
        while True:
            output = output_of_coefficients(
                system, demand, primary, purchases @ buying.astype(float), start, draft.residue
            )
            if not output[buying].any():
                break
            buying &= output == 0
        # A physical table that is unproductive has negative flows, and is refused for those.
        unproductive = np.flatnonzero(overdrawn(system) & (not physical))
    if draft.start is not None:
        _warn_of_unmade_output(structure, scenario, system, primary, (start == 0) & (output != 0))
    if len(unproductive):
        worst_first = unproductive[np.argsort(-system.coefficients.survey.column_sizes[unproductive], kind="stable")]
        warn(
            f"Scenario {scenario!r} is unproductive: making a unit takes more than a unit, directly or indirectly, so"
            f" its results have no economic meaning. Lower the inputs of {structure.nodes.describe(worst_first)}."
        )
    return output


def _warn_of_unmade_output(
    structure: Structure, scenario: str, system: Leontief, primary: Vector, newly_active: Mask
) -> None:
    """Such as a new product, demanded from a region that got its label and no recipe."""
    if newly_active.any():
        inputs = system.coefficients.times(np.ones((system.count, 1)), transposed=True).ravel()
        unmade = newly_active & np.where(
            structure.nodes.mask(COMMODITY), inputs < 1 - 1e-9, (inputs == 0) & (primary == 0)
        )
        if unmade.any():
            warn(
                f"In scenario {scenario!r} these get output that nobody makes, or not all of it, so it has no inputs or"
                f" emissions: {structure.nodes.describe(np.flatnonzero(unmade))}. Name the region that makes"
                " the product."
            )


def coefficients_of_flows(snapshot: Snapshot, flows: Matrices, output: Vector) -> Matrices:
    """z, v and e as scaled views of Z, V and E; under the product-based assumption, c and its inverse s."""
    structure = snapshot.structure
    derived = {name.lower(): scaled(flows[name], columns=per(output)) for name in "ZVE"}
    derived |= {"q": scaled(flows.get("r", []), columns=per(output)), "d": scaled(flows.get("W", []), rows=per(output))}
    if snapshot.tech_assumption == PRODUCT_BASED:
        supply = sparse.csr_array(snapshot.evaluate("Z", part(flows["Z"], "S")))
        mix = sparse.csr_array(supply.T * reciprocal(output))
        shares = layers_of("s", systems.inverse_supply(mix, structure, "c"), structure)
        derived |= {"z": part(derived["z"], "u") + shares, "c": layers_of("c", mix, structure)}
    return derived


def _flows_of_coefficients(snapshot: Snapshot, coefficients: Matrices, output: Vector) -> Matrices:
    derived = {name.upper(): scaled(coefficients[name], columns=times(output)) for name in "zve"}
    derived |= {
        "r": scaled(coefficients["q"], columns=times(output)),
        "W": scaled(coefficients["d"], rows=times(output)),
    }
    if snapshot.tech_assumption == PRODUCT_BASED:
        mix = _product_mix(snapshot, coefficients)
        supply = scaled(layers_of("S", sparse.csr_array(mix.T), snapshot.structure), rows=times(output))
        derived |= {"Z": part(derived["Z"], "U") + supply, "c": layers_of("c", mix, snapshot.structure)}
    return derived


def _product_mix(snapshot: Snapshot, coefficients: Matrices) -> Array:
    shares = snapshot.evaluate("z", part(coefficients["z"], "s"))
    return systems.inverse_supply(shares, snapshot.structure, "s")


def _of_still_idle(snapshot: Snapshot, scenario: str, draft: Draft, idle: Mask) -> Matrices:
    structure = snapshot.structure
    kept = {name: scaled(layers, columns=only(idle)) for name, layers in draft.while_idle.items()}
    newly_active = snapshot.filled_columns(draft.while_idle, ~idle)
    if "Z" in draft.given:
        warn_of_lost_recipes(structure, scenario, newly_active, "they now have output, and their flows decide")
    elif newly_active.any():
        warn(
            f"In scenario {scenario!r} these now have output, so the inputs and emissions that they had without any are"
            f" dropped: {structure.nodes.describe(np.flatnonzero(newly_active))}. Give them coefficients with Update."
        )
    if kept.get("z") and snapshot.tech_assumption == PRODUCT_BASED:
        # An activity with output has its product mix from its flows.
        kept["z"] = part(kept["z"], "u") + scaled(part(kept["z"], "s"), rows=only(idle))
        kept["c"] = layers_of("c", _product_mix(snapshot, kept), structure)
    return kept


def warn_of_lost_recipes(structure: Structure, scenario: str, lost: Mask, reason: str) -> None:
    if lost.any():
        warn(
            f"In scenario {scenario!r} these lose the coefficients that they had without output, because {reason}:"
            f" {structure.nodes.describe(np.flatnonzero(lost))}."
        )


def feasible_assumption(structure: Structure, requested: str) -> str:
    activities, commodities = (len(structure.nodes.by_item[item]) for item in (ACTIVITY, COMMODITY))
    if requested == PRODUCT_BASED and activities != commodities:
        warn(
            f"The product-based assumption needs a square table, and this one has {activities:,} activities and"
            f" {commodities:,} commodities over all regions. The industry-based assumption is used instead."
        )
        return INDUSTRY_BASED
    return requested
