"""The named queries: the files of `queries/`, and the functions that need a solution which SQL cannot give.

A file starts with its description and parameters as comments. A function has them in its docstring and signature.
"""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pandas.api.types import is_list_like

from iodb.analyses import breakdown, decomposition, linkages, multipliers, paths, prices, ranking, trade
from iodb.analyses.economy import Labels
from iodb.engine.footprints import as_labels
from iodb.errors import InputError, choose, unknown, warn_once
from iodb.model.labels import BASELINE
from iodb.store.schema import sql_folder
from iodb.store.snapshot import Snapshot

_PARAMETER = re.compile(r"-- \$(\w+)(?: = ?(.*?))?: (.*)")
_NEEDS = "-- Needs: "
_REQUIRED = inspect.Parameter.empty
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


class Parameter(NamedTuple):
    kind: object  # Labels, str, int, float, bool, or object for a value that the query reads itself
    default: object

    def read(self, value: Any, place: str) -> object:
        """The command line gives every value as text."""
        if self.kind is object:
            return value
        if self.kind == Labels:
            labels = tuple(map(str, as_labels(value, place) or ()))
            if not labels:
                raise InputError(f"{place} is an empty list. Name at least one, or leave it out.")
            return labels
        if is_list_like(value):
            raise InputError(f"{place} takes one value, not several. Run the query for each.")
        if self.kind is bool:
            return choose("value", value, ("true", "false"), place) == "true"
        if self.kind is str:
            return str(value)
        number = float(pd.to_numeric(str(value), errors="coerce"))
        if not 0 <= number < math.inf or (self.kind is int and not number.is_integer()):
            raise InputError(f"{place} is a {'whole ' * (self.kind is int)}number from 0, not {value!r}.")
        return int(number) if self.kind is int else float(value)

    def __str__(self) -> str:
        if self.default is _REQUIRED:
            return "?"
        if isinstance(self.default, tuple):
            return ",".join(self.default)
        return "" if self.default is None else str(self.default).lower() if self.kind is bool else str(self.default)


@dataclass(frozen=True)
class NamedQuery:
    name: str
    description: str
    parameters: dict[str, Parameter]
    sql: str = ""
    needs: str = ""  # a set without which the SQL has no answer
    function: Callable[..., pd.DataFrame] | None = None

    def bind(self, arguments: Mapping[str, object]) -> dict[str, Any]:
        for name in arguments:
            if name not in self.parameters:
                raise unknown("parameter", name, self.parameters, f"Query {self.name!r}")
        bound = {}
        for name, parameter in self.parameters.items():
            given = arguments.get(name)
            if given is None and parameter.default is _REQUIRED:
                raise InputError(f"Query {self.name!r} needs a value for {name!r}.")
            bound[name] = parameter.default if given is None else parameter.read(given, f"Query {self.name!r}, {name}")
        return bound


def _of_file(path: Path) -> NamedQuery:
    sql = path.read_text(encoding="utf-8")
    description, parameters, needs = [], {}, ""
    for line in sql.split("\n\n", 1)[0].splitlines():
        if match := _PARAMETER.match(line):
            parameters[match[1]] = _like(match[2])
        elif line.startswith(_NEEDS):
            needs = line.removeprefix(_NEEDS)
        else:
            description.append(line.removeprefix("-- "))
    return NamedQuery(path.stem, " ".join(description), parameters, sql, needs)


def _like(default: str | None) -> Parameter:
    """A parameter of a file has the type of its default."""
    if default is None:
        return Parameter(str, _REQUIRED)
    patterns = {bool: "true|false", int: r"\d+", float: r"\d+\.\d+", str: ".*"}
    kind = next(kind for kind, pattern in patterns.items() if re.fullmatch(pattern, default))
    return Parameter(kind, Parameter(kind, None).read(default, ""))


def _of_function(function: Callable[..., pd.DataFrame]) -> NamedQuery:
    _, *own = inspect.signature(function).parameters.values()
    parameters = {one.name: Parameter(one.annotation, one.default) for one in own} | {
        "scenario": Parameter(str, BASELINE)
    }
    return NamedQuery(function.__name__, " ".join(str(function.__doc__).split()), parameters, function=function)


@cache
def available() -> dict[str, NamedQuery]:
    found = [*map(_of_file, sql_folder("queries").glob("*.sql")), *map(_of_function, _FUNCTIONS)]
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
