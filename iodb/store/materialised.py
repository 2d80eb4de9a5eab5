"""Stores the rows of the views that group, so that dashboards on a published copy need not sum the cells."""

import duckdb

from iodb.store.schema import literal, views

_VIEWS = ("trade", "balance", "aggregated_matrices")
MOST_GROUPS = 2500  # of lines; beyond this an aggregation is about as large as the table, and is not stored


def store(connection: duckdb.DuckDBPyConnection, scenarios: list[str]) -> None:
    """They hold until the next step is recorded."""
    large = connection.execute(
        "SELECT aggregation FROM iodb_private.line_group WHERE item IN ('Sector', 'Activity', 'Commodity')"
        " GROUP BY ALL HAVING count(DISTINCT (region, item, label)) > ?",
        [MOST_GROUPS],
    ).fetchall()
    is_large = f"aggregation IN ({', '.join(literal(name) for (name,) in large)})"
    for view in map(views().__getitem__, _VIEWS):
        table, partly = f"iodb_private.grouped_{view.name}", large and "aggregation" in view.columns
        connection.execute(f"CREATE TABLE {table} AS FROM {view.name} LIMIT 0")
        for scenario in scenarios:  # one at a time, to bound the memory
            chosen = f"scenario = ? AND NOT {is_large}" if partly else "scenario = ?"
            connection.execute(f"INSERT INTO {table} FROM {view.name} WHERE {chosen}", [scenario])
        rest = f" UNION ALL SELECT * FROM ({view.query}) WHERE {is_large}" if partly else ""
        connection.execute(view.sql(f"SELECT * FROM {table}{rest}"))


def drop(connection: duckdb.DuckDBPyConnection) -> None:
    """Make the views sum the cells again, if they did not."""
    stored = "FROM duckdb_tables() WHERE database_name = current_database() AND starts_with(table_name, 'grouped_')"
    if connection.execute(stored).fetchall():
        for name in _VIEWS:
            connection.execute(f"{views()[name].sql()} DROP TABLE iodb_private.grouped_{name}")
