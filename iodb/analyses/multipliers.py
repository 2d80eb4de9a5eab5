"""Multipliers of type I and type II."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iodb.analyses.economy import OUTPUT, Economy, by_account, ratio
from iodb.errors import InputError, choose, listing, unknown, warn_once
from iodb.maths import impacts
from iodb.maths.arrays import Dense, Mask, Vector, dense, reciprocal, summing
from iodb.model import accounts
from iodb.model.labels import CATEGORY, DOMESTIC, FACTOR, VALUE_ADDED
from iodb.store.queries import Labels

ROUNDING = 1e-3  # the share by which spending may exceed wages
DISSAVING = 0.1  # the share by which it may exceed a stated income, as drawn from savings
# Nearer to 1, the rounds of income and spending have no reliable sum.
MOST_RETURNING = 1 - 1 / impacts.WORST_CONDITION**0.5
LABELS_SHOWN = 12  # in a message from which the user is to pick some


class _Closure(NamedTuple):
    """What closes the table for the households of each region."""

    income_effects: Dense  # the income that a unit of final demand brings
    spending: Dense  # what a unit of income buys


def multipliers(
    economy: Economy,
    *,
    account: Labels = (),
    type: str = "I",
    wages: Labels = (),
    households: Labels = (),
    household_income: object = None,
) -> pd.DataFrame:
    """What a unit of final demand causes, by default in output and value added. Type II adds households' spending."""
    closed = choose("type", {"1": "I", "2": "II"}.get(type, type), ("I", "II")) == "II"
    if not closed and (wages or households or household_income is not None):
        raise InputError("wages, households and household_income apply only to type II. Add type='II'.")
    measures = economy.measures(account or _usual_accounts(economy))
    closure = _closure(economy, wages, households, household_income) if closed else None
    direct = economy.at_maker(measures.coefficients)
    effects = economy.effects(measures.coefficients)
    induced = impacts.induced(effects, closure.income_effects, closure.spending) if closure else np.zeros_like(effects)
    frames = [
        economy.node_columns().assign(
            direct=direct[row],
            indirect=effects[row] - direct[row],
            induced=induced[row],
            effect=effects[row] + induced[row],
            multiplier=ratio(effects[row] + induced[row], direct[row]),
            unit=economy.per_unit(unit),
        )
        for row, unit in enumerate(measures.units)
    ]
    return by_account(measures, frames)


def _usual_accounts(economy: Economy) -> list[str]:
    return [OUTPUT, VALUE_ADDED] if economy.factors(VALUE_ADDED) else [OUTPUT]


def _closure(economy: Economy, wages: Labels, households: Labels, stated: object) -> _Closure:
    _require_both(economy, wages, households)
    factors = economy.labels(FACTOR, accounts.as_factors(economy.structure, wages))
    unit = accounts.common_unit(economy.structure, factors, "Households' income")
    paid = _paid_to_regions(economy, factors)
    spenders = summing(economy.where.of_user, len(economy.regions)) * economy.chosen_users((), households)
    bought = dense(economy.array("Y") @ spenders.T)
    earned = paid @ economy.output
    income = _income(economy, earned, stated)
    _require_income(economy, bought, income)
    closure = _Closure(economy.effects(paid), bought * reciprocal(income))
    _require_solution(closure)
    economy.warn_of_total_flows()
    _warn_of_roles(economy, factors, economy.labels(CATEGORY, households))
    spent = dense(spenders) @ _spending(economy, unit)
    _warn_of_overspending(economy, spent, income, is_stated=income != earned)
    return closure


def _require_both(economy: Economy, wages: Labels, households: Labels) -> None:
    sets = economy.structure.sets
    if not wages or not households:
        raise InputError(
            "Type II needs wages, the factors that are households' income, and households, the categories that spend"
            f" it. The factors are {listing(map(repr, sets[FACTOR]), LABELS_SHOWN) or 'missing'}, and the categories"
            f" {listing(map(repr, sets[CATEGORY]), LABELS_SHOWN)}."
        )


def _require_income(economy: Economy, bought: Dense, income: Vector) -> None:
    unfunded = [economy.regions[place] for place in np.flatnonzero(bought.any(axis=0) & (income <= 0))]
    if unfunded:
        raise InputError(f"Households of {listing(unfunded)} spend and have no income. State household_income.")


def _require_solution(closure: _Closure) -> None:
    returning = impacts.returning_share(closure.income_effects, closure.spending)
    if returning >= MOST_RETURNING:
        raise InputError(
            f"Type II has no solution, because spending a unit of income brings {returning:.3g} of income again."
            " Households live on more than these wages: state their whole income as household_income."
        )


def _warn_of_roles(economy: Economy, wages: list[str], households: list[str]) -> None:
    for argument, item, labels, role in (
        ("wages", FACTOR, wages, VALUE_ADDED),
        ("households", CATEGORY, households, DOMESTIC),
    ):
        others = [label for label in labels if economy.structure.sets[item][label].role != role]
        if others:
            warn_once(
                f"{argument} includes {listing(map(repr, others))}, whose role is not {role!r}, so type II counts as"
                " households' what is not theirs. Leave that out, or correct the role with set_role."
            )


def _spending(economy: Economy, unit: str) -> Vector:
    """Each final user's, with the imports and taxes on products that no producer receives."""
    factors = economy.structure.sets[FACTOR]
    in_money = [label for label, member in factors.items() if member.unit in ("", unit)]
    has_prices = len(in_money) == len(factors)  # without them, only what is counted in money can be added
    prices = economy.prices if has_prices else np.array([own in ("", unit) for own in economy.units], float)
    return prices @ economy.array("Y") + economy.rows_summed(FACTOR, in_money, "VY")


def _warn_of_overspending(economy: Economy, spent: Vector, income: Vector, is_stated: Mask) -> None:
    allowed = income * (1 + np.where(is_stated, DISSAVING, ROUNDING))
    regions = [
        f"{economy.regions[place]} ({spent[place] / income[place]:.0%} of it)"
        for place in np.flatnonzero((spent > allowed) & (income > 0))
    ]
    if regions:
        warn_once(
            f"Households spend more than their income in {listing(regions)}, so type II has each unit of income"
            " buy more than a unit, and overstates induced effects. State their whole income, in the table's unit, as"
            " household_income."
        )


def _paid_to_regions(economy: Economy, factors: list[str]) -> Dense:
    """Wages per unit of output go to the region that their row names, or else to the producer's own."""
    paid = np.zeros((len(economy.regions), len(economy.nodes)))
    for place, line in enumerate(economy.structure.axes["factors"].lines):
        if line.label not in factors:
            continue
        (row,) = dense(economy.array("v")[[place]])
        if not line.region:
            paid[economy.where.of_node, np.arange(len(row))] += row
        elif line.region in economy.regions:
            paid[economy.regions.index(line.region)] += row
    return paid


def _income(economy: Economy, wages: Vector, stated: object) -> Vector:
    """By region: the stated income, or else the wages."""
    if stated is None:
        return wages
    income = wages.copy()
    for region, amount in _by_region(economy, stated).items():
        if region not in economy.regions:
            raise unknown("region", region, economy.regions, "household_income")
        value = pd.to_numeric(str(amount), errors="coerce")
        if not 0 < value < np.inf:
            raise InputError(f"household_income of {region} is {amount!r}. It must be a number above zero.")
        income[economy.regions.index(region)] = value
    return income


def _by_region(economy: Economy, stated: object) -> dict[Any, Any]:
    """`stated` is one number, or region to number as a dict or as texts such as `DE=1500`."""
    given: dict[Any, Any] = {}
    if isinstance(stated, Mapping | pd.Series):
        given.update(stated.items())
    else:
        entries = stated if isinstance(stated, list | tuple) else [stated]
        for entry in entries:
            region, _, amount = str(entry).rpartition("=")
            given[region] = amount
    if "" in given:
        if len(economy.regions) > 1:
            raise InputError(f"State household_income by region, as in {{{economy.regions[0]!r}: 1500}}.")
        given[economy.regions[0]] = given.pop("")
    return given
