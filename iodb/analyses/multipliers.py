"""Multipliers of type I and type II."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from iodb.analyses.economy import OUTPUT, Economy, by_account, ratio
from iodb.errors import InputError, choose, listing, unknown, warn_once
from iodb.maths import impacts
from iodb.maths.arrays import Dense, Mask, Vector, dense, reciprocal, summing
from iodb.model import accounts
from iodb.model.labels import CATEGORY, DOMESTIC, FACTOR, VALUE_ADDED
from iodb.store.queries import Labels

# By what share spending may exceed income: wages only by rounding, and a stated income by what is drawn from savings.
ROUNDING, DISSAVING = 1e-3, 0.1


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
    measures = economy.measures(account or [OUTPUT, *[VALUE_ADDED] * bool(economy.factors(VALUE_ADDED))])
    closure = _closure(economy, wages, households, household_income) if closed else None
    direct, effects = economy.at_maker(measures.coefficients), economy.effects(measures.coefficients)
    induced = impacts.induced(effects, *closure) if closure else np.zeros_like(effects)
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


def _closure(economy: Economy, wages: Labels, households: Labels, stated: object) -> tuple[Dense, Dense]:
    """For each region's households: the income that a unit of final demand brings, and what a unit of income buys."""
    sets = economy.structure.sets
    if not wages or not households:
        raise InputError(
            "Type II needs wages, the factors that are households' income, and households, the categories that spend"
            f" it. The factors are {listing(map(repr, sets[FACTOR]), 12) or 'missing'}, and the categories"
            f" {listing(map(repr, sets[CATEGORY]), 12)}."
        )
    factors = economy.labels(FACTOR, accounts.as_factors(economy.structure, wages))
    unit = accounts.common_unit(economy.structure, factors, "Households' income")
    paid = _paid_to_regions(economy, factors)
    spenders = summing(economy.where.of_user, len(economy.regions)) * economy.chosen_users((), households)
    bought = dense(economy.array("Y") @ spenders.T)
    earned = paid @ economy.output
    income = _income(economy, earned, stated)
    unfunded = [
        region for region, lacks in zip(economy.regions, bought.any(axis=0) & (income <= 0), strict=True) if lacks
    ]
    if unfunded:
        raise InputError(f"Households of {listing(unfunded)} spend and have no income. State household_income.")
    income_effects, spending = economy.effects(paid), bought * reciprocal(income)
    returning = impacts.returning_share(income_effects, spending)
    if returning >= 1 - 1 / impacts.FARTHEST**0.5:
        raise InputError(
            f"Type II has no solution, because spending a unit of income brings {returning:.3g} of income again."
            " Households live on more than these wages: state their whole income as household_income."
        )
    economy.warn_of_total_flows()
    _warn_of_roles(economy, factors, economy.labels(CATEGORY, households))
    spent = dense(spenders) @ _spending(economy, unit)
    _warn_of_overspending(economy, spent, income, is_stated=income != earned)
    return income_effects, spending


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
    paid, lines = np.zeros((len(economy.regions), len(economy.nodes))), economy.structure.axes["factors"].lines
    for place, line in ((place, line) for place, line in enumerate(lines) if line.label in factors):
        row = dense(economy.array("v")[[place]])[0]
        if not line.region:
            paid[economy.where.of_node, np.arange(len(row))] += row
        elif line.region in economy.regions:
            paid[economy.regions.index(line.region)] += row
    return paid


def _income(economy: Economy, wages: Vector, stated: object) -> Vector:
    """`stated` is one number, or region to number as a dict or as texts such as `DE=1500`."""
    if stated is None:
        return wages
    if isinstance(stated, Mapping | pd.Series):
        given = dict(stated.items())
    else:
        given = dict(
            str(one).rpartition("=")[::2] for one in (stated if isinstance(stated, list | tuple) else [stated])
        )
    if "" in given:
        if len(economy.regions) > 1:
            raise InputError(f"State household_income by region, as in {{{economy.regions[0]!r}: 1500}}.")
        given[economy.regions[0]] = given.pop("")
    income = wages.copy()
    for region, amount in given.items():
        if region not in economy.regions:
            raise unknown("region", region, economy.regions, "household_income")
        value = pd.to_numeric(str(amount), errors="coerce")
        if not 0 < value < np.inf:
            raise InputError(f"household_income of {region} is {amount!r}. It must be a number above zero.")
        income[economy.regions.index(region)] = value
    return income
