"""Runs users' SQL, and refuses any that would write."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import duckdb
import pandas as pd

from iodb.errors import QueryError
from iodb.store.syntax import Statement, Tree, function_of, kind_of, parts

Parameters = Sequence[Any] | Mapping[str, Any] | None

_READING_PARTS = {"SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE", "CTE_NODE"}
# Table functions that change the session or a file, take memory addresses, or run SQL which this module cannot see.
_TABLE_EFFECTS = re.compile(
    r"(force_)?checkpoint|(enable|disable|add|remove|create|destroy|register|deregister|truncate|write|python)_\w+"
    r"|(arrow|pandas|seq)_scan\w*|read_duckdb|query|json_execute_serialized_sql"
)
_SCALAR_EFFECTS = {"write_log"}


def run_read_only(connection: duckdb.DuckDBPyConnection, sql: str, parameters: Parameters) -> pd.DataFrame:
    connection.execute("BEGIN TRANSACTION READ ONLY")
    try:
        return connection.execute(sql, parameters).df()
    except duckdb.InterruptException:
        raise
    except duckdb.Error as error:
        raise QueryError(str(error)) from None
    finally:
        connection.execute("ROLLBACK")


def require_reading(statement: Statement) -> Tree:
    """A read-only transaction guards the tables. This guards the rest: files, settings and attachments."""
    if statement.query is None:
        raise _refusal("this statement" if statement.keyword in ("with", "pivot") else statement.keyword.upper())
    for part in parts(statement.query):
        kind = kind_of(part)
        if kind.endswith("_NODE") and kind not in _READING_PARTS:
            raise _refusal(kind.split("_")[0])  # as in INSERT_QUERY_NODE
        if kind == "TABLE_FUNCTION" and _TABLE_EFFECTS.fullmatch(function_of(part["function"])):
            raise _refusal(function_of(part["function"]).upper())
        if function_of(part) in _SCALAR_EFFECTS:
            raise _refusal(function_of(part).upper())
    return statement.query


def _refusal(what: str) -> QueryError:
    return QueryError(
        f"sql() only reads, and {what} is not a way to read. Start the query with SELECT;"
        " to save its result, use the frame that it returns or --format csv."
    )
