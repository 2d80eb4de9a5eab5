"""The files of `queries/`: each starts with a description and its parameters, as comments."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import pandas as pd

from iodb.errors import InputError, unknown
from iodb.resources import sql_folder

_PARAMETER = re.compile(r"-- \$(\w+)(?: = (.*?))?: (.*)")


@dataclass(frozen=True)
class NamedQuery:
    name: str
    description: str
    defaults: dict[str, str | None]  # None for a parameter that must be given
    sql: str

    def bind(self, arguments: Mapping[str, object]) -> dict[str, object]:
        for name in arguments:
            if name not in self.defaults:
                raise unknown("parameter", name, self.defaults, f"Query {self.name!r}")
        parameters: dict[str, object] = {**self.defaults, **arguments}
        for name, value in parameters.items():
            if value is None:
                raise InputError(f"Query {self.name!r} needs a value for {name!r}.")
        return parameters


@cache
def available() -> dict[str, NamedQuery]:
    found = {}
    for path in sorted(sql_folder("queries").glob("*.sql")):
        sql = path.read_text(encoding="utf-8")
        head = sql.split("\n\n", 1)[0].splitlines()
        description = " ".join(line.removeprefix("-- ") for line in head if not _PARAMETER.match(line))
        defaults = {match[1]: match[2] for match in map(_PARAMETER.match, head) if match}
        found[path.stem] = NamedQuery(path.stem, description, defaults, sql)
    return found


def overview() -> pd.DataFrame:
    rows = [
        (
            query.name,
            " ".join(f"{name}={default or '?'}" for name, default in query.defaults.items()),
            query.description,
        )
        for query in available().values()
    ]
    return pd.DataFrame(rows, columns=["name", "parameters", "description"])


def find(name: str) -> NamedQuery:
    if name not in available():
        raise unknown("query", name, available())
    return available()[name]
