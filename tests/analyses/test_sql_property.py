"""A query on a fresh database gives what it gives once all is solved, or warns. IODB_QUERIES sets how many to try."""

import os
import shutil
import warnings
from collections import Counter
from contextlib import closing, suppress
from itertools import islice

import duckdb
import pandas as pd
import pytest
from random_queries import Queries
from tables import two_sectors

import iodb
from iodb.store.dependencies import needs_of, traced
from iodb.store.schema import literal
from iodb.store.session import Store

COUNT = int(os.environ.get("IODB_QUERIES", "150"))
# For each view, which of its rows a database has that holds the results in the table `held`.
SHOWN = {
    "matrices": "(scenario, matrix) in (from held)",
    "aggregated_matrices": "(scenario, matrix) in (from held)",
    "scenario_changes": "(scenario, matrix) in (from held) and ('baseline', matrix) in (from held)",
    "multipliers": "(scenario, if(account = 'CO2', 'f', 'm')) in (from held)",
    "footprints": "(scenario, 'footprints') in (from held)",
    "catalog": "true",
}


@pytest.fixture
def files(as_if_large, tmp_path):
    """The same table with nothing solved, and with everything."""
    fresh, solved = tmp_path / "fresh.duckdb", tmp_path / "solved.duckdb"
    db = iodb.from_frames(**two_sectors(), to=fresh)
    db.shock([{"matrix": "z", "type": "Percentage", "value": 0.25}], "more")
    db.shock([{"matrix": "z", "type": "Percentage", "value": -0.5}], "less")
    db.add_aggregation("one", {"Sector": {"Farms": "All", "Mills": "All"}})
    shutil.copy(fresh, solved)
    iodb.open(solved).compute("w", "g", "f", "m", "footprints")
    return fresh, solved


def rows(frame):
    return Counter(map(tuple, frame.astype(object).where(frame.notna(), None).to_numpy().tolist()))


def answered(client, label, count):
    """Queries that DuckDB accepts, each with its parameters and its rows."""
    for seed in range(count):
        query, parameters = Queries(f"{label} {seed}").query()
        with suppress(duckdb.BinderException, duckdb.NotImplementedException):
            expected = rows(client.execute(query, parameters).df())
            yield query, parameters, expected


def copy_of_views(solved):
    """The views as plain tables, which are quick to query and to thin out."""
    client = duckdb.connect()
    client.execute(f"attach {literal(str(solved))} as solved (read_only)")
    for view in SHOWN:
        client.execute(f"create table {view} as from solved.{view}")
    return client.execute("detach solved")


def test_what_is_left_unsolved_cannot_change_the_answer(files):
    fresh, solved = files
    whole, partial, with_rows = copy_of_views(solved), copy_of_views(solved), 0
    with closing(Store(fresh)) as store, store.reading() as snapshot, whole, partial:
        for query, parameters, expected in answered(whole, "thinned", COUNT):
            needs = needs_of(traced(query, parameters), snapshot)
            held = [*snapshot.stored(), *needs.named, *needs.possible, *needs.for_empty_groups]
            partial.execute("begin")
            partial.register("held", pd.DataFrame(held))
            for view, shown in SHOWN.items():
                if view in query.lower():
                    partial.execute(f"delete from {view} where not ({shown})")
            assert rows(partial.execute(query, parameters).df()) == expected, (query, parameters)
            partial.execute("rollback")
            with_rows += bool(expected)
    assert with_rows > COUNT / 4


@pytest.mark.parametrize("size", ["small", "large"])
def test_a_query_is_whole_or_warns(size, files, monkeypatch):
    fresh, solved = files
    if size == "small":
        monkeypatch.setattr("iodb.engine.solve.SMALL_NODES", 2000)
    compared = 0
    with copy_of_views(solved) as client:
        with_rows = (case for case in answered(client, size, COUNT) if case[-1])
        for query, parameters, expected in islice(with_rows, COUNT // 20):
            with iodb.open(fresh, read_only=True) as db, warnings.catch_warnings(record=True) as seen:
                warnings.simplefilter("always")
                got = rows(db.sql(query, parameters))
            if any("sees only" in str(warning.message) for warning in seen):
                assert size == "large", query
            else:
                assert got == expected, (query, parameters)
                compared += 1
    assert compared
