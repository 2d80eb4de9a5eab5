"""Why an account differs between two scenarios."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from iodb.analyses.economy import OUTPUT, Economy, Measures, by_account
from iodb.errors import choose
from iodb.maths.arrays import Dense, dense, summing
from iodb.maths.attribution import shares_of_change
from iodb.maths.footprints import unexplained_sales
from iodb.model.labels import ACCOUNT, BASELINE
from iodb.store.queries import Labels

CAUSES = ("intensity", "technology", "demand")


@dataclass(frozen=True)
class _State:
    """One of the two scenarios."""

    economy: Economy  # its technology
    measures: Measures  # its intensities
    demand: Dense  # for consumption a column for each region, and for production one in all
    direct: Dense  # by account and region, what no output causes


def structural_decomposition(
    economy: Economy, *, base: str = BASELINE, account: Labels = (), measure: str = "consumption"
) -> pd.DataFrame:
    """The change of each region's account from the base, as the sum of intensity, technology, demand and direct."""
    consumption = choose("measure", measure, ("consumption", "production")) == "consumption"
    names = list(account or economy.structure.sets[ACCOUNT] or [OUTPUT])
    old = _state(Economy(economy.snapshot, base), names, consumption)
    new = _state(economy, names, consumption)
    corners = _corners(old, new, consumption)
    before = corners[0, 0, 0] + old.direct
    after = corners[1, 1, 1] + new.direct
    columns = {
        "base_value": before,
        "value": after,
        "change": after - before,
        **dict(zip(CAUSES, shares_of_change(corners), strict=True)),
        "direct": new.direct - old.direct,
    }
    frames = [
        pd.DataFrame({"region": economy.regions, **{name: values[row] for name, values in columns.items()}})
        for row in range(len(before))
    ]
    return by_account(new.measures, frames)


def _state(economy: Economy, names: list[str], consumption: bool) -> _State:
    measures = economy.measures(names)
    users = summing(economy.where.of_user, len(economy.regions))
    direct = measures.of_users @ users.T
    if consumption:
        demand = dense(economy.array("Y") @ (users * economy.chosen_users((), ())).T)
    else:
        demand = _all_demand(economy)
        direct += np.where(economy.output == 0, measures.flows, 0.0) @ economy.by_region.T
    return _State(economy, measures, demand, direct)


def _corners(old: _State, new: _State, consumption: bool) -> Dense:
    """The accounts by region for each mix of old (0) and new (1), indexed [intensity, technology, demand]."""

    def by_region(coefficients: Dense, output: Dense) -> Dense:
        if consumption:
            return coefficients @ output
        return (coefficients * output.T) @ new.economy.by_region.T

    demands = np.hstack([old.demand, new.demand])
    # The scenario goes first, since its factorisation is the likelier to be at hand.
    by_new_technology = np.hsplit(new.economy.caused(demands), 2)
    by_old_technology = np.hsplit(old.economy.caused(demands), 2)
    return np.array(
        [
            [[by_region(intensities, output) for output in pair] for pair in (by_old_technology, by_new_technology)]
            for intensities in (old.measures.coefficients, new.measures.coefficients)
        ]
    )


def _all_demand(economy: Economy) -> Dense:
    """Final demand, and the sales that no coefficient accounts for: together they call for all output."""
    demand = economy.array("Y")
    return (demand.sum(axis=1) + unexplained_sales(economy.system, economy.output, demand))[:, None]
