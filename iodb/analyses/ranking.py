"""Where most of an account arises."""

import numpy as np
import pandas as pd

from iodb.analyses.economy import Economy, by_account, ratio
from iodb.store.queries import Labels


def top_sectors(economy: Economy, *, account: str, region: Labels = (), limit: int = 10) -> pd.DataFrame:
    """The producers at which most of an account arises, and their shares of what arises at all producers."""
    measures = economy.measures([account])
    (flows,) = measures.flows
    arising = economy.in_regions(economy.nodes, region) & (flows != 0)
    found = economy.node_columns(arising).assign(value=flows[arising])
    found = found.sort_values(["value", "region", "sector_type", "sector"], ascending=[False, True, True, True])
    found.insert(0, "rank", np.arange(1, len(found) + 1))
    total = found["value"].sum()
    found = found.assign(share=ratio(found["value"], total), cumulative_share=ratio(found["value"].cumsum(), total))
    return by_account(measures, [found.head(limit) if limit else found])
