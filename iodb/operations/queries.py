"""Runs SQL, a user's own or a named query, after solving what it reads."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from iodb import catalogue, progress
from iodb.errors import InputError, QueryError, QueryWarning, UnknownNameError, listing, unknown, warn
from iodb.labels import COMMODITY, REGION, SECTOR
from iodb.operations import named_queries, solve
from iodb.operations.analyses.economy import Economy
from iodb.store.needs import LONG_VIEWS, Needs, needs_of
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.store.statements import Parameters, require_reading

_ITEMS = {"region": [REGION], "product": [SECTOR, COMMODITY]}


def run_sql(store: Store, sql: str, parameters: Parameters) -> pd.DataFrame:
    require_reading(sql)
    if isinstance(parameters, str) or not isinstance(parameters, Sequence | Mapping | None):
        raise QueryError(f"Parameters are a list or a dict, such as [{parameters!r}].")
    needs = needs_of(sql, parameters)
    with solve.solved(store, lambda snapshot: _wanted(snapshot, needs)) as snapshot:
        result = snapshot.user_query(sql, parameters)
        _warn_of_gaps(snapshot, needs)
    return result


def run_named(store: Store, name: str, arguments: Mapping[str, object]) -> pd.DataFrame:
    query = named_queries.find(name)
    parameters = query.bind(arguments)
    with store.reading() as snapshot:
        if "base" in parameters and arguments.get("base") is None:
            named_queries.warn_of_default_base(snapshot, parameters["scenario"])
        if query.function:
            with progress.task(f"Running {name}"):
                return query.function(Economy(snapshot, parameters.pop("scenario")), **parameters)
        if query.needs and not snapshot.structure.sets.get(query.needs):
            raise InputError(f"Query {name!r} needs the set {query.needs!r}, and this table has none.")
        parameters |= {key: _known(snapshot, key, value) for key, value in parameters.items()}
    return run_sql(store, query.sql, parameters)


def _known(snapshot: Snapshot, parameter: str, value: Any) -> object:
    """A misspelt name would match no row, and so pass for a zero."""
    sets = snapshot.structure.sets
    if parameter in ("scenario", "base"):
        return snapshot.scenario_named(value)
    if parameter == "matrix":
        return snapshot.matrix_named(value)
    if parameter in _ITEMS and value:
        labels = [label for item in _ITEMS[parameter] for label in sets.get(item, ())]
        if value not in labels:
            raise unknown(parameter, value, labels)
    return value


def _wanted(snapshot: Snapshot, needs: Needs) -> solve.Wanted:
    named = needs.results | needs.through_views
    results = [m.name for m in catalogue.matrices_of(snapshot.variety) if {m.name, m.words} & named]
    results += {catalogue.analysis_of(snapshot.variety)} & needs.through_views
    scenarios = [name for name in snapshot.scenarios if needs.every_scenario or name in needs.scenarios]
    return [(scenario, result) for scenario in scenarios for result in results]


def _warn_of_gaps(snapshot: Snapshot, needs: Needs) -> None:
    """A filter that matches nothing gives an empty result, which must not pass for a zero."""
    # physical_flows has a column `matrix` too, with names of its own.
    for name in () if "physical_flows" in needs.views else sorted(needs.results):
        try:
            matrix = catalogue.find(name, snapshot.variety)
        except UnknownNameError as error:
            warn(str(error), QueryWarning)
            continue
        if matrix.unit_rule != "flow" and needs.views & LONG_VIEWS == {"aggregated_matrices"}:
            warn(
                f"{name} cannot be summed, so aggregated_matrices lacks it. Call aggregate to derive it.", QueryWarning
            )
    for name in sorted(needs.scenarios - set(snapshot.scenarios)):
        warn(str(unknown("scenario", name, snapshot.scenarios)), QueryWarning)
    solve.warn_if_put_off(snapshot, _wanted(snapshot, needs))
    if needs.doubt:
        results = [catalogue.analysis_of(snapshot.variety), *(m.name for m in catalogue.matrices_of(snapshot.variety))]
        lacking = solve.missing(snapshot, [(scenario, name) for scenario in snapshot.scenarios for name in results])
        if lacking:
            warn(
                f"This query sees only the results that are stored, since {needs.doubt}."
                f" Not solved yet: {listing(dict.fromkeys(name for _, name in lacking))}."
                " Name what you need, as in matrix IN ('w', 'g'), or store it first with compute.",
                QueryWarning,
            )
