"""Makes an input-output table of a supply-use table."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from iodb.engine import completion
from iodb.engine.completion import Draft
from iodb.engine.create import draft_of_arrays
from iodb.engine.output_units import output_units
from iodb.errors import InputError, SingularError, choose, listing, warn
from iodb.maths import symmetric
from iodb.maths.arrays import Array, Mask, Singular, absolute_sums, count_nonzero, dense, take
from iodb.maths.technology import invert_between_sides
from iodb.model.labels import ACCOUNT, ACTIVITY, BASELINE, COMMODITY, FACTOR, SECTOR, Line, Structure, origin_key
from iodb.model.table import Step
from iodb.reshaping.derive import Derivation
from iodb.store.queries import run_stored
from iodb.store.snapshot import Snapshot

# Eurostat's four models. A and B make a table of products, and C and D one of industries.
_BY_PRODUCT = ("A", "B")
_INVERTING = {"A": "B", "C": "D"}  # the two that invert the supply table, each with its like that does not


def plan(old: Snapshot, method: str) -> Derivation:
    structure = old.structure
    model = choose("method", method, "ABCD")
    if structure.table_type != "SUT":
        raise InputError("to_iot takes a supply-use table, and this has sectors already.")
    kept = COMMODITY if model in _BY_PRODUCT else ACTIVITY
    sectors = [line._replace(item=SECTOR) for line in structure.nodes.lines if line.item == kept]
    members = structure.members | {(SECTOR, label): member for label, member in structure.sets[kept].items()}
    for line, unit in zip(structure.nodes.lines, output_units(old, BASELINE), strict=True):
        if line.item == kept and unit:
            members[SECTOR, line.label] = replace(members[SECTOR, line.label], unit=unit)
    new = Structure([*sectors, *structure.lines_after_nodes], members)

    def published_of(scenario: str) -> dict[Line, float]:
        known = old.published_output(scenario)
        return {line._replace(item=SECTOR): total for line, total in known.items() if line.item == kept}

    metadata = {origin_key(FACTOR): "", origin_key(ACCOUNT): ""}
    return Derivation(
        new,
        Step("to_iot", details=f"model {model}"),
        lambda name: _draft(old, name, model, new),
        published_of,
        metadata,
    )


def _draft(old: Snapshot, scenario: str, model: str, new: Structure) -> Draft:
    nodes = old.structure.nodes
    activities, commodities = nodes.by_item[ACTIVITY], nodes.by_item[COMMODITY]
    table = _supply_use(old, scenario, model)
    _require_one_unit(old, scenario, model)
    _check_idle_nodes(old, scenario, model, table)
    if model not in _BY_PRODUCT:
        _warn_of_unsupplied(old.structure, model, table)
    moved = sparse.csr_array(symmetric.transfer(table, model))
    intermediate, final = symmetric.flows(table, model, moved)
    arrays = {"Z": intermediate, "Y": final}
    for name in "VE":
        values = dense(old.array(scenario, name))
        arrays[name], of_users = symmetric.extension(table, model, moved, values[:, activities], values[:, commodities])
        arrays[f"{name}Y"] = dense(old.array(scenario, f"{name}Y")) + of_users
    lost = old.filled_columns(old.matrices(scenario, "zve"), old.vector(scenario, "X") == 0)
    completion.warn_of_lost_recipes(old.structure, scenario, lost, "the input-output table is made from flows")
    return draft_of_arrays(
        new, {name: sparse.csr_array(values) if sparse.issparse(values) else values for name, values in arrays.items()}
    )


def _supply_use(old: Snapshot, scenario: str, model: str) -> symmetric.SupplyUse:
    nodes = old.structure.nodes
    activities, commodities = nodes.by_item[ACTIVITY], nodes.by_item[COMMODITY]
    users = np.arange(len(old.structure.users))
    output = old.vector(scenario, "X")
    demand = dense(old.array(scenario, "Y"))
    supply = sparse.csr_array(old.array(scenario, "S"))
    inverse = None
    if model in _INVERTING:
        inverse = take(_inverse(old.structure, supply, demand, model), commodities, activities)
    return symmetric.SupplyUse(
        use=take(old.array(scenario, "U"), commodities, activities),
        supply=take(supply, activities, commodities),
        inverse_supply=inverse,
        activity_output=output[activities],
        commodity_output=output[commodities],
        activity_demand=take(demand, activities, users),
        commodity_demand=take(demand, commodities, users),
    )


def _inverse(structure: Structure, supply: Array, demand: Array, model: str) -> Array:
    activities, commodities = structure.nodes.by_item[ACTIVITY], structure.nodes.by_item[COMMODITY]
    if len(activities) != len(commodities):
        raise InputError(
            f"Model {model} needs a square table, and this one has {len(activities):,} activities and"
            f" {len(commodities):,} commodities. Use model {_INVERTING[model]}, or aggregate first."
        )
    if count_nonzero(demand[activities]):
        raise InputError(f"Model {model} allows no final demand for activities (Ya). Use model {_INVERTING[model]}.")
    try:
        return invert_between_sides(supply)
    except Singular as singular:
        raise SingularError(
            f"Model {model} needs the inverse of S, which is singular in"
            f" {structure.nodes.describe(singular.positions)}."
            f" Use model {_INVERTING[model]}, or merge these."
        ) from None


def _require_one_unit(old: Snapshot, scenario: str, model: str) -> None:
    """Only model A never adds up the commodities of an activity."""
    if model == "A":
        return
    mixed = run_stored(old, "mixed_supply", scenario=scenario)
    if len(mixed):
        raise InputError(
            f"Model {model} would add different units, since these activities supply more than their own:"
            f" {listing(dict.fromkeys(mixed['sector']))}. Use model A, or split them."
        )


def _check_idle_nodes(old: Snapshot, scenario: str, model: str, table: symmetric.SupplyUse) -> None:
    """No flow may vanish in silence."""
    nodes = old.structure.nodes
    idle = _without_output(old, scenario, model, table)
    if idle.blocking.any():
        other = "D" if model in _BY_PRODUCT else "B"
        way_out = "Merge them with others that have output"
        if not _without_output(old, scenario, other, table).blocking.any():
            way_out += f", or use model {other}"
        raise InputError(
            f"Model {model} divides by output, and in scenario {scenario!r} these have flows but none:"
            f" {nodes.describe(np.flatnonzero(idle.blocking))}. {way_out}."
        )
    if idle.with_accounts.any():
        warn(
            f"Model {model} leaves out the satellite accounts of {nodes.describe(np.flatnonzero(idle.with_accounts))},"
            " where there is no output by which to share them out. To keep them, aggregate first."
        )


class _Idle(NamedTuple):
    """Those whose output a model divides by, and that have none."""

    blocking: Mask  # with flows that the table cannot do without
    with_accounts: Mask


def _without_output(old: Snapshot, scenario: str, model: str, table: symmetric.SupplyUse) -> _Idle:
    nodes = old.structure.nodes
    idle = np.zeros(len(nodes), bool)
    selling = np.zeros(len(nodes), bool)
    if model in _BY_PRODUCT:
        activities = nodes.by_item[ACTIVITY]
        made = absolute_sums(table.supply).of_rows
        idle[activities] = (made if model == "A" else table.activity_output) == 0
        selling[activities] = (made != 0) | (absolute_sums(table.activity_demand).of_rows != 0)
    else:
        idle[nodes.by_item[COMMODITY]] = table.commodity_output == 0
    buying = old.filled_columns(old.matrices(scenario, "ZV"), idle)
    return _Idle(buying | (idle & selling), old.filled_columns(old.matrices(scenario, "E"), idle))


def _warn_of_unsupplied(structure: Structure, model: str, table: symmetric.SupplyUse) -> None:
    """Such as goods that are only imported, or second-hand."""
    is_used = (absolute_sums(table.use).of_rows + absolute_sums(table.commodity_demand).of_rows) != 0
    unsupplied = is_used & (absolute_sums(table.supply).of_columns == 0)
    if unsupplied.any():
        warn(
            f"No activity supplies {structure.nodes.describe(structure.nodes.by_item[COMMODITY][unsupplied])}, so model"
            f" {model} has no row for their use, which is left out. Their buyers' inputs fall short of output by that."
        )
