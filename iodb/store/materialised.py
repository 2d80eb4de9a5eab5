"""Stores the rows of the views that group, so that dashboards on a published copy need not sum the cells."""

import duckdb

from iodb.store.schema import View, literal, views

_VIEWS = ("trade", "balance", "aggregated_matrices")
MOST_GROUPS = 2500  # of lines; beyond this an aggregation is about as large as the table, and is not stored


def store(connection: duckdb.DuckDBPyConnection, scenarios: list[str]) -> None:
    """Make the views read stored rows. These hold until the next step is recorded."""
    large = _large_aggregations(connection)
    for name in _VIEWS:
        view = views()[name]
        _store_view(connection, view, scenarios, large if "aggregation" in view.columns else [])


def _large_aggregations(connection: duckdb.DuckDBPyConnection) -> list[str]:
    found = connection.execute(
        "SELECT aggregation FROM iodb_private.line_group WHERE item IN ('Sector', 'Activity', 'Commodity')"
        " GROUP BY ALL HAVING count(DISTINCT (region, item, label)) > ?",
        [MOST_GROUPS],
    )
    return [name for (name,) in found.fetchall()]


def _store_view(connection: duckdb.DuckDBPyConnection, view: View, scenarios: list[str], left_out: list[str]) -> None:
    """The aggregations that are `left_out` are still summed from the cells."""
    table = f"iodb_private.grouped_{view.name}"
    chosen = "scenario = ?"
    query = f"SELECT * FROM {table}"
    if left_out:
        is_left_out = f"aggregation IN ({', '.join(map(literal, left_out))})"
        chosen += f" AND NOT {is_left_out}"
        query += f" UNION ALL SELECT * FROM ({view.query}) WHERE {is_left_out}"
    connection.execute(f"CREATE TABLE {table} AS FROM {view.name} LIMIT 0")
    for scenario in scenarios:  # one at a time, to bound the memory
        connection.execute(f"INSERT INTO {table} FROM {view.name} WHERE {chosen}", [scenario])
    connection.execute(view.sql(query))


def drop(connection: duckdb.DuckDBPyConnection) -> None:
    """Make the views sum the cells again, if they did not."""
    stored = "FROM duckdb_tables() WHERE database_name = current_database() AND starts_with(table_name, 'grouped_')"
    if connection.execute(stored).fetchall():
        for name in _VIEWS:
            connection.execute(f"{views()[name].sql()} DROP TABLE iodb_private.grouped_{name}")
