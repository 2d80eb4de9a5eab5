"""Adds a satellite account that is a weighted sum of others."""

import math
from collections.abc import Mapping
from dataclasses import replace

from iodb.engine import characterized
from iodb.engine.save import valid_name
from iodb.errors import Faults, InputError, listing, unknown, warn
from iodb.files import cells
from iodb.model import units
from iodb.model.labels import ACCOUNT, Member, Structure
from iodb.model.layers import Matrices, layers_of
from iodb.model.table import Step
from iodb.physical.tables import refuse_physical
from iodb.reshaping.derive import Derivation
from iodb.reshaping.extensions import extended
from iodb.store.snapshot import Snapshot

Weight = float | str | tuple[float, str]


def plan_weighted(old: Snapshot, name: str, weights: Mapping[str, Weight], unit: str | None) -> Derivation:
    refuse_physical(old, "characterize")
    structure = old.structure
    accounts = structure.sets[ACCOUNT]
    if valid_name(name, "an account") in accounts:
        raise InputError(f"The account {name!r} exists. Give the new one another name.")
    if not hasattr(weights, "items") or not len(weights):
        raise InputError("weights maps accounts to their weights, as in {'CO2': 1, 'CH4': 28}.")
    if unit is None:
        unit = _common_unit(accounts, weights)
    factors = _factors(accounts, weights, unit)

    # Rows with extra levels keep them.
    sums = dict.fromkeys(
        line._replace(label=name) for line in structure.axes["accounts"].lines if line.label in factors
    )
    new = Structure([*structure.labelled_lines, *sums], structure.members | {(ACCOUNT, name): Member(unit)})
    weighting = characterized.weighting(new, name, factors)[:, : len(structure.axes["accounts"])]

    def added(scenario: str) -> Matrices:
        return {
            matrix: layers_of(matrix, weighting @ old.array(scenario, matrix), new) for matrix in characterized.MATRICES
        }

    details = f"{name} [{unit}] = " + " + ".join(
        f"{factor:.10g} x {label} [{accounts[label].unit}]" for label, factor in factors.items()
    )
    definitions = characterized.definitions_of(old) | {name: factors}
    derivation = extended(old, new, Step("characterize", details=details), added)
    return replace(derivation, metadata=characterized.as_metadata(definitions))


def _common_unit(accounts: Mapping[str, Member], weights: Mapping[str, Weight]) -> str:
    # `weights` may be a Series, which iterates over its values.
    found = {accounts[label].unit for label, _ in weights.items() if label in accounts}
    if len(found) > 1:
        raise InputError(f"The accounts are in {listing(map(repr, sorted(found)))}. Say which unit the new one has.")
    return found.pop() if found else ""


def _factors(accounts: Mapping[str, Member], weights: Mapping[str, Weight], unit: str) -> dict[str, float]:
    """So much of `unit` for one of each account's own unit."""
    faults = Faults()
    factors = {}
    for label, weight in weights.items():
        with faults.at(f"The weight of {label!r}"):
            if label not in accounts:
                raise unknown("account", label, accounts)
            factors[label] = _factor(weight, label, accounts[label], unit)
    faults.raise_any()
    return factors


def _factor(weight: Weight, label: str, account: Member, unit: str) -> float:
    """A bare weight has no dimension. One with a unit, as (0.07, "TJ") or "0.07/TJ", is so much of `unit` per that."""
    number, per_unit = weight if isinstance(weight, tuple) and len(weight) == 2 else (weight, "")
    if isinstance(number, str):
        number, _, per_unit = number.partition("/")
    (value,) = cells.figures([number], lambda _: "It is no number")
    if math.isnan(value):
        raise InputError("It is empty. Give a number.")
    per_unit = str(per_unit).strip()
    try:
        factor = float(value) * units.factor(account.unit, per_unit or unit, any_substance=True)
    except InputError:
        raise InputError(
            f"The account is in {account.unit!r}, which does not convert to {per_unit or unit!r}. Give the"
            f" weight per a unit that it does convert to, as in '{value:g}/{account.unit}'."
        ) from None
    _check_substance(factor, per_unit, label, account, unit)
    return factor


def _check_substance(factor: float, per_unit: str, label: str, account: Member, unit: str) -> None:
    """A weight must be for what the account counts: no gas is weighed twice, and none passes unweighed for another."""
    counted = units.substance_of(account.unit, label, account.name)
    weighed, wanted = units.substance_of(per_unit), units.substance_of(unit)
    if not counted or factor == 0 or weighed == counted:
        return
    if weighed:
        raise InputError(
            f"It is per {per_unit!r}, and the account counts something else, in {account.unit!r}. Give the weight for"
            " what the account counts."
        )
    try:
        conversion = units.factor(account.unit, unit, any_substance=True)
    except InputError:  # another dimension, such as a cost for each tonne
        return
    is_unweighed = math.isclose(abs(factor), conversion)
    if counted.is_equivalent and wanted.name in ("", counted.name) and not is_unweighed:
        explicit = account.unit if units.substance_of(account.unit) else f"{account.unit} CO2-eq"
        fault = (
            f"{label!r} is in equivalents already ({explicit}), so a weight for the substance itself would count twice."
            f" Give it the weight 1. To scale it all the same, write '{factor:.10g}/{explicit}'."
        )
        if per_unit:
            raise InputError(fault)
        warn(fault)  # a bare number may be meant as a share
    elif wanted.is_equivalent and wanted.name not in counted.name and is_unweighed:
        warn(
            f"{label!r} is in {account.unit!r}, and with the weight 1 it passes unchanged for {unit!r}. Give its weight"
            f" in that unit. If it is 1, write '{factor:.10g}/{account.unit}'."
        )
