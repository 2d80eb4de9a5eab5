"""What a cost does to prices, if every producer passes it on in full."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from iodb.analyses.economy import Economy, Measures, by_account, ratio
from iodb.errors import InputError, warn
from iodb.maths.arrays import Dense, Vector
from iodb.model import units
from iodb.model.labels import FACTOR
from iodb.store.queries import Labels

_NUMBER = r"(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_PER = r"(?:/|\sper\s)\s*(?P<per>.+)"
_PLAIN_PRICE = re.compile(rf"{_NUMBER}\s*(?P<percent>%)?")
_PRICES_WITH_UNIT = (
    re.compile(rf"{_NUMBER}\s*(?P<currency>[^\d\s,./+-][^/]*?)\s*{_PER}"),  # 80 EUR/t
    re.compile(rf"(?P<currency>[^\d\s,./+-][^/\d]*?)\s*{_NUMBER}\s*{_PER}"),  # £80 per tonne
)
ROUNDING = 1e-9  # a cost that just equals all value added, such as 100 % of it, is meant


class _Cost(NamedTuple):
    measures: Measures  # the one account that has a price
    rate: float  # that price, in the table's units
    per_output: Dense  # one row: what each node pays for a unit of its output


def price_effects(
    economy: Economy, *, account: str, price: str, region: Labels = (), sector: Labels = ()
) -> pd.DataFrame:
    """How much each price rises when the chosen producers pay `price` for each unit of an account."""
    cost = _cost(economy, account, price, region, sector)
    (direct,) = economy.at_maker(cost.per_output)
    (change,) = economy.effects(cost.per_output)
    found = economy.node_columns().assign(
        direct=direct,
        indirect=change - direct,
        change=change,
        relative_change=ratio(change, economy.prices),
        unit=economy.per_unit(economy.money),
    )
    return by_account(cost.measures, [found])


def consumer_costs(
    economy: Economy, *, account: str, price: str, region: Labels = (), sector: Labels = ()
) -> pd.DataFrame:
    """What the rises of price_effects cost each final user, with what it pays for its own share of the account."""
    cost = _cost(economy, account, price, region, sector)
    demand = economy.array("Y")
    # Imports and taxes on products are part of what a final user spends, though no node sells them.
    spending = economy.prices @ demand + economy.array("VY").sum(axis=0)
    (price_changes,) = economy.effects(cost.per_output)
    indirect = price_changes @ demand
    direct = np.zeros(len(economy.users))
    if not sector:  # a price for some sectors spares final users
        paying = economy.in_regions(economy.users, region)
        direct[paying] = cost.rate * cost.measures.of_users[0, paying]
    users = pd.DataFrame([(line.region, line.label) for line in economy.users.lines], columns=["region", "category"])
    found = users.assign(
        spending=spending,
        direct=direct,
        indirect=indirect,
        change=direct + indirect,
        relative_change=ratio(direct + indirect, spending),
        unit=economy.money,
    )
    return by_account(cost.measures, [found])


def _cost(economy: Economy, account: str, price: str, region: Labels, sector: Labels) -> _Cost:
    measures = economy.measures([account])
    rate = _rate(economy, price.strip(), account, measures.units[0])
    paying = economy.chosen_nodes(region, sector, "") if sector else economy.in_regions(economy.nodes, region)
    charged = np.where(paying, measures.coefficients, 0.0)
    if sector:  # a named commodity pays for what arises at its makers, unless they pay themselves
        charged += np.where(paying, economy.at_maker(measures.coefficients - charged), 0.0)
    cost = rate * charged
    economy.warn_of_total_flows()
    _warn_if_absurd(economy, cost[0], f"{rate:g} {economy.money or 'units'} for each {measures.units[0] or 'unit'}")
    return _Cost(measures, rate, cost)


def _money_in_full(economy: Economy) -> str:
    """The BEA's tables say only "dollars"."""
    if economy.snapshot.metadata.get("publisher") == "BEA":
        return economy.money.replace("of dollars", "of US dollars")
    return economy.money


def _rate(economy: Economy, price: str, account: str, unit: str) -> float:
    if plain := _PLAIN_PRICE.fullmatch(price):
        if not plain["percent"]:
            return float(plain["number"])
        try:
            return float(plain["number"]) / 100 * units.factor(unit, economy.money)
        except InputError:
            raise InputError(
                f"A percentage is a price only for what is counted in {economy.money}. Write it as in '80 EUR/t'."
            ) from None
    for pattern in _PRICES_WITH_UNIT:
        if match := pattern.fullmatch(price):
            amount = units.factor(match["per"], unit, any_substance=_is_per_account(match["per"], account, unit))
            return float(match["number"]) * units.factor(match["currency"], _money_in_full(economy)) / amount
    raise InputError(f"The price {price!r} is not understood. Write it as '80 EUR/t', '5%' or a plain number.")


def _is_per_account(per: str, account: str, unit: str) -> bool:
    """`t`, `t CO2` and `t CO2e` all mean a tonne of the account CO2, but `t C` does not, nor `t CO2e` one of CH4."""
    priced, counted = units.substance_of(per), units.substance_of(unit, account)
    if not priced:
        return True
    if counted:
        return priced.name == counted.name
    return priced.name in re.findall(r"[^\W_]+", account.casefold()) or per.endswith(f" {account}")


def _warn_if_absurd(economy: Economy, cost: Vector, price: str) -> None:
    """A price meant per tonne and read per kilogram is wrong a thousand times over."""
    if economy.structure.sets[FACTOR]:
        total = abs(cost @ economy.output)
        income = abs(np.sum(economy.array("V")))
        if total > income * (1 + ROUNDING):
            warn(f"At {price}, the cost exceeds all value added. If that is not meant, give a unit, as in '80 EUR/t'.")
