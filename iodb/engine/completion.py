"""Completes a scenario: finds its output, and from flows its coefficients or from coefficients its flows."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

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
SHARES_ROUNDING = 1e-9  # market shares that miss 1 by less are complete


@dataclass
class Draft:
    """What a scenario is made from. With Z its output is the row sums; with z it is solved for; with X it is whole."""

    given: Matrices
    # What idle nodes have in the other form, and keep only until they get output: in a draft of flows their
    # recipes (columns of z, v and e), and in a draft of coefficients their flows (columns of Z, V and E).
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
    kept = snapshot.cache.get("residue")
    if kept is None or kept.key != key:
        kept = snapshot.cache["residue"] = _KeptResidue(key, _residue(snapshot, scenario))
    draft.residue = kept.residue
    return draft


class _KeptResidue(NamedTuple):
    key: list[object]
    residue: Vector


def _residue(snapshot: Snapshot, scenario: str) -> Vector:
    demand = snapshot.array(scenario, "Y")
    output = snapshot.vector(scenario, "X")
    residue = np.zeros(len(output))
    # Only a row with negative final demand can cancel, and only that of a node without inputs is left to.
    cancelling = demand.sum(axis=1) < 0
    if cancelling.any():
        cancelling &= ~snapshot.filled_columns(snapshot.matrices(scenario, "Z"), cancelling)
    rows = np.flatnonzero(cancelling)
    if len(rows):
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
    output = snapshot.vector(scenario, "X")
    while_idle: Matrices = {}
    for name, layers in snapshot.matrices(scenario, others).items():
        while_idle[name] = []
        for layer in layers:
            idle_with_cells = snapshot.filled_columns({name: [layer]}, output == 0)
            if idle_with_cells.any():
                while_idle[name] += scaled([layer], columns=only(idle_with_cells))
    return Draft(snapshot.matrices(scenario, given), while_idle, start=output)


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
    primary = _primary_inputs(snapshot, given)
    with progress.task("Finding total output"):
        if "Z" in draft.given:
            output = output_of_flows(snapshot.evaluate("Z", given["Z"]), demand, primary)
            output += snapshot.evaluate("W", given["W"]).sum(axis=1)
        else:
            output = _solved_output(snapshot, scenario, draft, demand, primary)
    _require_usable(structure, scenario, output)
    derived = [
        coefficients_of_flows(snapshot, given, output),
        _flows_of_coefficients(snapshot, given, output),
        _kept_by_idle_nodes(snapshot, scenario, draft, idle=output == 0),
    ]
    matrices = dict(given)
    for more in derived:
        for name, layers in more.items():
            matrices[name] = matrices.get(name, []) + layers
    return matrices | {
        "X": layers_of("X", output[:, None], structure),
        "b": scaled(matrices["Z"], rows=per(output)),
        "y": scaled(matrices["Y"], columns=per(np.full(len(structure.users), demand.sum()))),
    }


def _primary_inputs(snapshot: Snapshot, given: Matrices) -> Vector:
    """The size of each node's factors and resources, in whichever form they are given."""
    sizes = np.zeros(len(snapshot.structure.nodes))
    for name in ("V", "v", "r", "q"):
        sizes += absolute_sums(snapshot.evaluate(name, given[name])).of_columns
    return sizes


def _require_usable(structure: Structure, scenario: str, output: Vector) -> None:
    tiny = np.flatnonzero((output != 0) & (abs(output) < SMALLEST_OUTPUT))
    if len(tiny):
        raise InputError(
            f"In scenario {scenario!r} the output of {structure.nodes.describe(tiny)} is below {SMALLEST_OUTPUT:g},"
            " which is too small to divide by. Correct the figures in its row, or write 0."
        )
    if not (abs(output) <= LARGEST_OUTPUT).all():  # so written that NaN fails too
        raise too_large(scenario, "X")


def _solved_output(snapshot: Snapshot, scenario: str, draft: Draft, demand: Array, primary: Vector) -> Vector:
    structure = snapshot.structure
    is_physical = snapshot.table_kind == "PIOT"
    if is_physical:
        system = systems.physical_system(snapshot, draft.given)
    else:
        system = systems.system_of(snapshot, draft.given["z"], draft.start)
    purchases = _purchases_of_idle_nodes(snapshot, draft)
    with systems.solving(system, structure, scenario):
        output = _output_with_purchases(system, draft, demand, primary, purchases)
        unproductive = np.flatnonzero(overdrawn(system))
    if draft.start is not None:
        newly_active = (draft.start == 0) & (output != 0)
        _warn_of_unmade_output(structure, scenario, system, primary, newly_active)
    # A physical table that is unproductive has negative flows, and is refused for those.
    if len(unproductive) and not is_physical:
        worst = structure.nodes.describe(systems.largest_inputs_first(system, unproductive))
        warn(
            f"Scenario {scenario!r} is unproductive: making a unit takes more than a unit, directly or indirectly, so"
            f" its results have no economic meaning. Lower the inputs of {worst}."
        )
    return output


def _purchases_of_idle_nodes(snapshot: Snapshot, draft: Draft) -> Array:
    if draft.while_idle.get("Z"):
        return snapshot.evaluate("Z", draft.while_idle["Z"])
    count = len(snapshot.structure.nodes)
    return sparse.csr_array((count, count))


def _output_with_purchases(system: Leontief, draft: Draft, demand: Array, primary: Vector, purchases: Array) -> Vector:
    """What idle nodes buy counts like final demand. If one of them gets output, solve again without its purchases."""
    start = np.zeros(len(primary)) if draft.start is None else draft.start
    idle_buyers = absolute_sums(purchases).of_columns != 0
    while True:
        bought = purchases @ idle_buyers.astype(float)
        output = output_of_coefficients(system, demand, primary, bought, start, draft.residue)
        if not output[idle_buyers].any():
            return output
        idle_buyers &= output == 0


def _warn_of_unmade_output(
    structure: Structure, scenario: str, system: Leontief, primary: Vector, newly_active: Mask
) -> None:
    """Such as a new product, demanded from a region that got its label and no recipe."""
    if not newly_active.any():
        return
    inputs = system.coefficients.times(np.ones((system.count, 1)), transposed=True).ravel()
    lacks_suppliers = inputs < 1 - SHARES_ROUNDING  # a commodity's column holds its suppliers' market shares
    lacks_recipe = (inputs == 0) & (primary == 0)
    unmade = newly_active & np.where(structure.nodes.mask(COMMODITY), lacks_suppliers, lacks_recipe)
    if unmade.any():
        warn(
            f"In scenario {scenario!r} these get output that nobody makes, or not all of it, so it has no inputs or"
            f" emissions: {structure.nodes.describe(np.flatnonzero(unmade))}. Name the region that makes the product."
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


def _kept_by_idle_nodes(snapshot: Snapshot, scenario: str, draft: Draft, idle: Mask) -> Matrices:
    """The columns of `draft.while_idle` whose nodes are still idle. The loss of the others is warned of."""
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
