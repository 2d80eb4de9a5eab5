"""The systems of equations behind a table, with their failures told in labels."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from iodb.errors import SingularError, warn_once
from iodb.maths import leontief
from iodb.maths.arrays import Array, Indices, Singular, Vector, dense, last_of_each
from iodb.maths.coefficients import Coefficients
from iodb.maths.leontief import NEARLY_SINGULAR, Leontief
from iodb.maths.technology import invert_between_sides
from iodb.model.labels import ACTIVITY, Structure
from iodb.model.layers import Layers, Matrices, difference, fingerprint
from iodb.store.snapshot import Snapshot


class _KeptCoefficients(NamedTuple):
    layers: Layers  # of z
    coefficients: Coefficients


class _KeptSystem(NamedTuple):
    layers: Layers  # of z
    system: Leontief


def system_for(coefficients: Array | Coefficients, structure: Structure) -> Leontief:
    return Leontief(coefficients, structure.nodes.mask(ACTIVITY) if structure.table_type == "SUT" else None)


def coefficients_of(snapshot: Snapshot, layers: Layers, output: Vector | None = None) -> Coefficients:
    """z for these layers. A large one is read once, and then serves for all that differ from it by a shock."""
    coefficients = _from_kept_coefficients(snapshot, layers)
    if coefficients is None:
        for key in ("system", "coefficients"):
            snapshot.cache.pop(key, None)  # free their memory first
        coefficients = Coefficients(snapshot.evaluate("z", layers), output)
        snapshot.cache["coefficients"] = _KeptCoefficients(layers, coefficients)
    return coefficients


def _from_kept_coefficients(snapshot: Snapshot, layers: Layers) -> Coefficients | None:
    nodes = snapshot.structure.nodes
    kept = snapshot.cache.get("coefficients")
    if kept is None or len(nodes) < leontief.ITERATE_FROM:
        return None
    change = difference(kept.layers, layers, nodes)
    if change is None:
        return None
    added = [cells for layer in change.added for cells in snapshot.cells("z", layer)]
    return kept.coefficients.changed(change.by_row, change.by_column, last_of_each([change.hidden, *added]))


def keep_flows(snapshot: Snapshot, scenario: str, flows: Array) -> None:
    """Turn a large Z that was just stored into z, in place, so that the first solve need not read it back."""
    changeable = isinstance(flows, np.ndarray) and flows.flags.writeable
    if changeable and len(flows) >= leontief.ITERATE_FROM and snapshot.table_kind == "IOT":
        output = snapshot.vector(scenario, "X")
        np.divide(flows, np.where(output == 0, np.inf, output), out=flows)
        snapshot.cache["coefficients"] = _KeptCoefficients(snapshot.layers(scenario, "z"), Coefficients(flows, output))


def system_of(snapshot: Snapshot, layers: Layers, output: Vector | None = None) -> Leontief:
    """I - z for these layers of z. The last one is kept, and serves every scenario with the same z."""
    if "system" not in snapshot.cache or fingerprint(snapshot.cache["system"].layers) != fingerprint(layers):
        snapshot.cache.pop("system", None)
        system = system_for(coefficients_of(snapshot, layers, output), snapshot.structure)
        snapshot.cache["system"] = _KeptSystem(layers, system)
    return snapshot.cache["system"].system


def physical_system(snapshot: Snapshot, coefficients: Matrices) -> Leontief:
    """Nobody demands waste: it follows from a sector's own output, so it counts like an input from itself."""
    wasted = snapshot.evaluate("d", coefficients["d"]).sum(axis=1)
    return Leontief(dense(snapshot.evaluate("z", coefficients["z"])) + np.diag(wasted))


def stored_system(snapshot: Snapshot, scenario: str) -> Leontief:
    return system_of(snapshot, snapshot.layers(scenario, "z"), snapshot.vector(scenario, "X"))


def largest_inputs_first(system: Leontief, nodes: Indices) -> Indices:
    """The order in which to name the nodes of an unproductive system."""
    return nodes[np.argsort(-system.coefficients.survey.column_sizes[nodes], kind="stable")]


@contextmanager
def solving(system: Leontief, structure: Structure, scenario: str, symbol: str = "z") -> Iterator[None]:
    """Names the nodes at fault if the system turns out singular, or nearly so."""
    try:
        yield
    except Singular as singular:
        if structure.table_type == "PIOT":
            raise SingularError(
                f"L does not exist in scenario {scenario!r}, because nothing, or next to nothing, reaches a final good"
                f" from {structure.nodes.describe(singular.positions)}. Give them final goods, or merge them with"
                " other sectors."
            ) from None
        raise SingularError(
            f"I - {symbol} is singular in scenario {scenario!r}, because these use up all their own output:"
            f" {structure.nodes.describe(singular.positions)}. Give them final demand or sales to other sectors,"
            " or merge them with another sector."
        ) from None
    if system.amplification > NEARLY_SINGULAR:
        warn_once(
            f"I - {symbol} is nearly singular in scenario {scenario!r}, because these use up almost all their own"
            f" output: {structure.nodes.describe(system.critical_nodes())}. Errors in their figures are magnified"
            f" some {system.amplification:.0e} times."
        )


def inverse_supply(values: Array, structure: Structure, symbol: str) -> Array:
    """s from c, or c from s. `symbol` names the one that is given."""
    try:
        return invert_between_sides(values)
    except Singular as singular:
        raise SingularError(
            f"The product-based assumption needs the inverse of {symbol}, which is singular: the supplies of"
            f" {structure.nodes.describe(singular.positions)} cannot be told apart or do not pair up."
            " Use the industry-based assumption, or merge these."
        ) from None
