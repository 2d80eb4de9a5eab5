"""The named queries: the files of `queries/`, and the functions that need a solution which SQL cannot give.

A function has its description in its docstring, and its parameters in its signature.
"""

import inspect
from collections.abc import Callable
from functools import cache

import pandas as pd

from iodb.analyses import breakdown, decomposition, linkages, multipliers, paths, prices, ranking, trade
from iodb.errors import unknown, warn_once
from iodb.model.labels import BASELINE
from iodb.store.queries import NamedQuery, Parameter, sql_queries
from iodb.store.snapshot import Snapshot

_FUNCTIONS: tuple[Callable[..., pd.DataFrame], ...] = (
    breakdown.footprint_breakdown,
    decomposition.structural_decomposition,
    linkages.extraction,
    linkages.extraction_by_sector,
    linkages.key_sectors,
    linkages.linkages,
    multipliers.multipliers,
    paths.production_layers,
    paths.structural_paths,
    prices.consumer_costs,
    prices.price_effects,
    ranking.top_sectors,
    trade.embodied_trade,
    trade.trade_in_value_added,
)


def _of_function(function: Callable[..., pd.DataFrame]) -> NamedQuery:
    _economy, *own = inspect.signature(function).parameters.values()
    parameters = {one.name: Parameter(one.annotation, one.default) for one in own}
    parameters["scenario"] = Parameter(str, BASELINE)
    return NamedQuery(function.__name__, " ".join(str(function.__doc__).split()), parameters, function=function)


@cache
def available() -> dict[str, NamedQuery]:
    found = [*sql_queries().values(), *map(_of_function, _FUNCTIONS)]
    return {query.name: query for query in sorted(found, key=lambda query: query.name)}


def overview() -> pd.DataFrame:
    rows = [
        (query.name, " ".join(f"{name}={parameter}" for name, parameter in query.parameters.items()), query.description)
        for query in available().values()
    ]
    return pd.DataFrame(rows, columns=["name", "parameters", "description"])


def find(name: str) -> NamedQuery:
    if not isinstance(name, str) or name not in available():
        raise unknown("query", name, available())
    return available()[name]


def warn_of_default_base(snapshot: Snapshot, scenario: str) -> None:
    """For a comparison whose base the user left out."""
    own = snapshot.bases[snapshot.scenario_named(scenario)]
    if own not in ("", BASELINE):
        warn_once(
            f"Scenario {scenario!r} was made from {own!r}, but is compared with the baseline, so the changes include"
            f" those of {own!r}. Pass base={own!r} for its own changes, or base={BASELINE!r} for all."
        )
