"""Why an account differs between two scenarios."""

import numpy as np
import pandas as pd

from iodb.analyses.economy import OUTPUT, Economy, by_account
from iodb.errors import choose
from iodb.maths.arrays import Dense, dense, summing
from iodb.maths.attribution import shares_of_change
from iodb.maths.footprints import unexplained_sales
from iodb.model.labels import ACCOUNT, BASELINE
from iodb.store.queries import Labels

CAUSES = ("intensity", "technology", "demand")


def structural_decomposition(
    economy: Economy, *, base: str = BASELINE, account: Labels = (), measure: str = "consumption"
) -> pd.DataFrame:
    """The change of each region's account from the base, as the sum of intensity, technology, demand and direct."""
    consumption = choose("measure", measure, ("consumption", "production")) == "consumption"
    states = Economy(economy.snapshot, base), economy
    measures = [state.measures(account or economy.structure.sets[ACCOUNT] or [OUTPUT]) for state in states]
    users = summing(economy.where.of_user, len(economy.regions))
    if consumption:
        demands = [dense(state.array("Y") @ (users * economy.chosen_users((), ())).T) for state in states]
    else:
        demands = [_all_demand(state) for state in states]

    def by_region(coefficients: Dense, output: Dense) -> Dense:
        return coefficients @ output if consumption else (coefficients * output.T) @ economy.by_region.T

    # The scenario goes first, since its factorisation is the likelier to be at hand.
    outputs = [np.hsplit(state.caused(np.hstack(demands)), 2) for state in states[::-1]][::-1]
    corners = np.array([[[by_region(m.coefficients, x) for x in pair] for pair in outputs] for m in measures])
    direct = [m.of_users @ users.T for m in measures]
    if not consumption:
        for own, m, state in zip(direct, measures, states, strict=True):
            own += (m.flows * (state.output == 0)) @ economy.by_region.T
    before, after = corners[0, 0, 0] + direct[0], corners[1, 1, 1] + direct[1]
    columns = {
        "base_value": before,
        "value": after,
        "change": after - before,
        **dict(zip(CAUSES, shares_of_change(corners), strict=True)),
        "direct": direct[1] - direct[0],
    }
    frames = [
        pd.DataFrame({"region": economy.regions, **{name: values[row] for name, values in columns.items()}})
        for row in range(len(before))
    ]
    return by_account(measures[1], frames)


def _all_demand(economy: Economy) -> Dense:
    """Final demand, and the sales that no coefficient accounts for: together they call for all output."""
    demand = economy.array("Y")
    return (demand.sum(axis=1) + unexplained_sales(economy.system, economy.output, demand))[:, None]
