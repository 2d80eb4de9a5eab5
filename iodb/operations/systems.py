"""The systems of equations behind a table, with their failures told in labels."""

from collections.abc import Iterator
from contextlib import contextmanager

from iodb.errors import SingularError, warn
from iodb.labels import ACTIVITY, Structure
from iodb.maths.arrays import Array, Singular
from iodb.maths.leontief import NEARLY_SINGULAR, Leontief
from iodb.maths.technology import invert_between_sides
from iodb.store.snapshot import Snapshot


def system_for(coefficients: Array, structure: Structure) -> Leontief:
    return Leontief(coefficients, structure.nodes.mask(ACTIVITY) if structure.table_type == "SUT" else None)


def stored_system(snapshot: Snapshot, scenario: str) -> Leontief:
    """I - z of a scenario. The last one is kept, and serves every scenario with the same z."""
    layers = snapshot.layers(scenario, "z")
    key = [(layer.block.id, layer.rows and layer.rows.id, layer.columns and layer.columns.id) for layer in layers]
    if snapshot.cache.get("system", (None,))[0] != key:
        snapshot.cache.pop("system", None)  # free its memory first
        system = system_for(snapshot.evaluate("z", layers), snapshot.structure)
        snapshot.cache["system"] = key, system
    return snapshot.cache["system"][1]


@contextmanager
def solving(system: Leontief, structure: Structure, scenario: str, symbol: str = "z") -> Iterator[None]:
    """Names the nodes at fault if the system turns out singular, or nearly so."""
    try:
        yield
    except Singular as singular:
        raise SingularError(
            f"I - {symbol} is singular in scenario {scenario!r}, because these use up all their own output:"
            f" {structure.nodes.describe(singular.positions)}. Give them final demand or sales to other nodes,"
            " or merge them with another sector."
        ) from None
    if system.amplification > NEARLY_SINGULAR:
        warn(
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
