"""What a named query is, and how the SQL files of `queries/` become such queries.

A file starts with comments, up to its first empty line: the description, a line `-- $name = default: meaning` for each
parameter, and perhaps a line `-- Needs: ` with a set that the table must have.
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

from iodb.errors import InputError, choose, unknown
from iodb.model.labels import as_labels
from iodb.store.schema import sql_folder
from iodb.store.snapshot import Snapshot

Labels = tuple[str, ...]  # a parameter that takes one name or several

REQUIRED = inspect.Parameter.empty  # in place of a default

_PARAMETER = re.compile(r"-- \$(?P<name>\w+)(?: = ?(?P<default>.*?))?: .*")
_NEEDS = "-- Needs: "
_KINDS_OF_DEFAULT = {bool: "true|false", int: r"\d+", float: r"\d+\.\d+", str: ".*"}  # the first that fits holds


class Parameter(NamedTuple):
    kind: object  # Labels, str, int, float, bool, or object for a value that the query reads itself
    default: object

    def read(self, value: Any, place: str) -> object:
        """The value as this kind, since the command line gives every value as text. Errors name the `place`."""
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
        return self._read_number(value, place)

    def _read_number(self, value: Any, place: str) -> float:
        number = float(pd.to_numeric(str(value), errors="coerce"))
        in_range = 0 <= number < math.inf
        if self.kind is int:
            if not (in_range and number.is_integer()):
                raise InputError(f"{place} is a whole number from 0, not {value!r}.")
            return int(number)
        if not in_range:
            raise InputError(f"{place} is a number from 0, not {value!r}.")
        return float(value)

    def __str__(self) -> str:
        if self.default is REQUIRED:
            return "?"
        if isinstance(self.default, tuple):
            return ",".join(self.default)
        if self.default is None:
            return ""
        return str(self.default).lower() if self.kind is bool else str(self.default)


@dataclass(frozen=True)
class NamedQuery:
    """It is answered by its `sql`, or by its `function` where something must be solved."""

    name: str
    description: str
    parameters: dict[str, Parameter]
    sql: str = ""
    needs: str = ""  # a set without which the SQL has no answer
    function: Callable[..., pd.DataFrame] | None = None

    def bind(self, arguments: Mapping[str, object]) -> dict[str, Any]:
        """A value for every parameter: the argument, read as its kind, or else the default."""
        for name in arguments:
            if name not in self.parameters:
                raise unknown("parameter", name, self.parameters, f"Query {self.name!r}")
        bound = {}
        for name, parameter in self.parameters.items():
            given = arguments.get(name)
            if given is None and parameter.default is REQUIRED:
                raise InputError(f"Query {self.name!r} needs a value for {name!r}.")
            bound[name] = parameter.default if given is None else parameter.read(given, f"Query {self.name!r}, {name}")
        return bound


@cache
def sql_queries() -> dict[str, NamedQuery]:
    return {path.stem: _query_of(path) for path in sql_folder("queries").glob("*.sql")}


def run_stored(snapshot: Snapshot, name: str, **arguments: object) -> pd.DataFrame:
    """The rows of a file's query over what is stored. Nothing is solved for it."""
    query = sql_queries()[name]
    return snapshot.query(query.sql, query.bind(arguments))


def _query_of(path: Path) -> NamedQuery:
    sql = path.read_text(encoding="utf-8")
    head, _, _ = sql.partition("\n\n")
    description = []
    parameters = {}
    needs = ""
    for line in head.splitlines():
        if match := _PARAMETER.match(line):
            parameters[match["name"]] = _parameter_with(match["default"])
        elif line.startswith(_NEEDS):
            needs = line.removeprefix(_NEEDS)
        else:
            description.append(line.removeprefix("-- "))
    return NamedQuery(path.stem, " ".join(description), parameters, sql, needs)


def _parameter_with(default: str | None) -> Parameter:
    """A parameter of a file has the type of its default."""
    if default is None:
        return Parameter(str, REQUIRED)
    kind = next(kind for kind, pattern in _KINDS_OF_DEFAULT.items() if re.fullmatch(pattern, default))
    return Parameter(kind, Parameter(kind, None).read(default, ""))
