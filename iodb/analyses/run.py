"""Runs SQL, a user's own or a named query, after solving what it reads."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from iodb.analyses import query_warnings, registry
from iodb.analyses.economy import Economy
from iodb.engine import solve
from iodb.errors import InputError, QueryError, QueryWarning, SingularError, TooLargeError, unknown, warn
from iodb.model import catalogue
from iodb.model.catalogue import METABOLISM
from iodb.model.labels import COMMODITY, REGION, SECTOR
from iodb.store.dependencies import Needs, Results, needs_of, traced
from iodb.store.read_only import Parameters
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.support import progress

MOST_UNASKED_CELLS = 10_000_000  # both inverses of the largest table that counts as small, and its multipliers
MOST_UNASKED_SOLVES = 100

_ITEMS = {"region": [REGION], "product": [SECTOR, COMMODITY]}


def run_sql(store: Store, sql: str, parameters: Parameters) -> pd.DataFrame:
    if isinstance(parameters, str) or not isinstance(parameters, Sequence | Mapping | None):
        raise QueryError(f"Parameters are a list or a dict, such as [{parameters!r}].")
    found = traced(sql, parameters)
    faults: dict[tuple[str, str], str] = {}  # why a scenario's result could not be solved unasked
    while True:
        with solve.solved(store, lambda snapshot: needs_of(found, snapshot).named) as snapshot:
            needs = needs_of(found, snapshot)
            unasked = [step for step in _affordable(snapshot, needs) if step not in faults]
            if not unasked:
                result = snapshot.user_query(sql, parameters)
                solve.warn_if_put_off(snapshot, dict.fromkeys(needs.named))
                for message in query_warnings.about(found, snapshot, solve.missing(snapshot, needs.possible), faults):
                    warn(message, QueryWarning, cause=(message, sql))
                return result
        for step in unasked:
            if fault := _try_to_solve(store, step):
                faults[step] = fault


def run_named(store: Store, name: str, arguments: Mapping[str, object]) -> pd.DataFrame:
    query = registry.find(name)
    parameters = query.bind(arguments)
    with store.reading() as snapshot:
        if "base" in parameters and arguments.get("base") is None:
            registry.warn_of_default_base(snapshot, parameters["scenario"])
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


def _affordable(snapshot: Snapshot, needs: Needs) -> Results:
    """What to solve though the query does not name it: all that it could show, or nothing if that is too much."""
    lacking = solve.missing(snapshot, [*needs.possible, *needs.for_empty_groups])
    steps = dict.fromkeys((scenario, _solved_with(name)) for scenario, name in lacking)
    if not steps:
        return []
    structure = snapshot.structure
    most_sectors = solve.SMALL_PHYSICAL if METABOLISM in {name for _, name in steps} else solve.SMALL_NODES
    cells = sum(math.prod(map(len, snapshot.axes(name))) for _, name in steps if name in catalogue.ALL)
    is_small = len(structure.nodes) <= most_sectors and cells <= MOST_UNASKED_CELLS
    return list(steps) if is_small and len(steps) <= MOST_UNASKED_SOLVES else []


def _solved_with(result: str) -> str:
    return catalogue.ALL[result].solved_with if result in catalogue.ALL else result


def _try_to_solve(store: Store, step: tuple[str, str]) -> str:
    """Why it failed, or else empty. A table that has no solution must still answer queries about its flows."""
    scenario, _ = step
    try:
        with solve.solved(store, lambda snapshot: [step] if scenario in snapshot.scenarios else []):
            return ""
    except (SingularError, TooLargeError, InputError) as error:
        return str(error)
