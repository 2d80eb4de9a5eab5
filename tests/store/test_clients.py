"""The views as BI tools meet them: in an old DuckDB, in Node and through SQLAlchemy, each without iodb."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from places import ROOT
from tables import small_iot, small_sut

import iodb
from iodb.store.schema import literal, views

CLIENTS = ROOT / "tests" / "clients"
KINDS = ["iot", "sut", "piot"]
PLAIN_TYPES = {
    "VARCHAR": "str",
    "DOUBLE": "float",
    "INTEGER": "int",
    "BIGINT": "int",
    "BOOLEAN": "bool",
    "TIMESTAMP": "datetime",
}


def setting(name, meaning):
    return os.environ.get(name) or pytest.skip(f"{name} does not name {meaning}")


def exchange(command, request, **variables):
    done = subprocess.run(
        command, input=json.dumps(request), capture_output=True, encoding="utf-8", env=os.environ | variables
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def old_python():
    python = setting("IODB_OLD_DUCKDB", "a Python with DuckDB 1.2.2 and duckdb-engine")
    return lambda script, request: exchange([python, "-I", CLIENTS / script], request)


@pytest.fixture(scope="module")
def old_duckdb(old_python):
    return lambda request: old_python("query.py", request)


@pytest.fixture(scope="module")
def node():
    modules = setting("IODB_NODE_MODULES", "a node_modules folder with @duckdb/node-api")
    return lambda request: exchange(["node", CLIENTS / "query.cjs"], request, NODE_PATH=modules)


def ask(client, path, *statements):
    return [pd.DataFrame(**result, dtype=object) for result in client({"file": str(path), "statements": statements})]


@dataclass
class Sample:
    path: Path
    rows: dict  # what iodb gives for each view


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """By kind of table and form. The scenario scales some cells and replaces others, so it has layers of both sorts."""
    folder, found = tmp_path_factory.mktemp("clients"), {}
    iot = iodb.from_frames(**small_iot(), to=folder / "iot.duckdb")
    sut = iodb.from_frames(**small_sut(), to=folder / "sut.duckdb")
    sut.change_tech_assumption("PT")
    piot = iodb.load(Path(iodb.__file__).parent / "sample_data" / "physical.xls", folder / "piot.duckdb")
    for kind, db in zip(KINDS, (iot, sut, piot), strict=True):
        cell = db.sql("from matrices where matrix = 'z' and row_item <> 'Activity' order by all").iloc[0]
        shock = [
            {"matrix": "Y", "type": "Percentage", "value": 0.1},
            cell.loc["matrix":"col_label"].to_dict() | {"type": "Update", "value": cell.value / 2},
        ]
        db.shock(shock, "it's différent")
        db.add_aggregation("one", {"Region": dict.fromkeys(db.sets["Region"], "World")})
        db.compute()
        rows = {view: db.sql(f"from {view}") for view in views()}
        found[kind, "plain"] = Sample(db.path, rows)
        copy = folder / f"{kind}_copy.duckdb"
        db.publish(copy)
        found[kind, "published"] = Sample(copy, rows | {"history": iodb.open(copy).sql("from history")})
    return found


def assert_same_rows(got, expected, name):
    """In any order. Figures may differ in their last digits, as each version of DuckDB adds in its own order."""
    assert list(got) == list(expected), name
    if "time" in got:
        got = got.assign(time=pd.to_datetime(got.time, format="ISO8601"))
    is_figure = np.array([dtype.kind == "f" for dtype in expected.dtypes])
    got, expected = (frame.to_numpy(object) for frame in (got, expected))
    got, expected = (rows[np.lexsort(rows[:, ~is_figure].T.astype(str))] for rows in (got, expected))
    assert got[:, ~is_figure].tolist() == expected[:, ~is_figure].tolist(), name
    figures = (rows[:, is_figure].astype(float) for rows in (got, expected))
    np.testing.assert_allclose(*figures, rtol=1e-12, atol=1e-11, err_msg=name)


def test_every_view_has_rows_in_some_sample(samples):
    assert {view for sample in samples.values() for view, rows in sample.rows.items() if len(rows)} == set(views())


@pytest.mark.parametrize(("opened", "attached"), [("iot", "sut"), ("sut", "piot"), ("piot", "iot")])
@pytest.mark.parametrize(
    ("client", "opened_form", "attached_form"),
    [("old_duckdb", "plain", "published"), ("old_duckdb", "published", "plain"), ("node", "plain", "published")],
)
def test_every_view_gives_iodbs_rows(client, opened, opened_form, attached, attached_form, request):
    """The attached file lies beside another of iodb's, whose tables and views of the same names it must not read."""
    client, samples = request.getfixturevalue(client), request.getfixturevalue("samples")
    first, second = samples[opened, opened_form], samples[attached, attached_form]
    expected = first.rows | {f'"else where".{view}': rows for view, rows in second.rows.items()}
    attach = f'attach {literal(str(second.path))} as "else where" (read_only)'
    _, *results = ask(client, first.path, attach, *(f"select * from {name}" for name in expected))
    for (name, rows), result in zip(expected.items(), results, strict=True):
        assert_same_rows(result, rows, name)


@pytest.mark.parametrize("form", ["plain", "published"])
@pytest.mark.parametrize("kind", KINDS)
def test_information_schema_lists_the_public_views(kind, form, old_duckdb, samples):
    sample = samples[kind, form]
    version, tables, columns = ask(
        old_duckdb,
        sample.path,
        "select version() as version",
        "from information_schema.tables where table_type = 'VIEW' or table_schema <> 'iodb_private'",
        "from information_schema.columns where table_schema = 'main' order by ordinal_position",
    )
    assert version.version.item() == "v1.2.2"
    assert sorted(tables[["table_schema", "table_type", "table_name", "TABLE_COMMENT"]].to_numpy().tolist()) == sorted(
        ["main", "VIEW", view.name, view.comment] for view in views().values()
    )
    for name, listed in columns.groupby("table_name"):
        assert list(listed.column_name) == list(sample.rows[name])
        assert list(listed.COLUMN_COMMENT) == list(views()[name].columns.values())
    assert set(columns.table_name) == set(views())
    assert set(columns.data_type) <= set(PLAIN_TYPES)


@pytest.mark.parametrize("form", ["plain", "published"])
def test_sqlalchemy_lists_the_public_views(form, old_python, samples):
    path = samples["sut", form].path
    found = old_python("reflect.py", f"duckdb:///{path}?access_mode=read_only")
    assert (found["mode"], found["tables"]) == ("read_only", [])
    assert set(found["views"]) == {f"{path.stem}.main.{name}" for name in views()}
    for view in views().values():
        listed = found["views"][f"{path.stem}.main.{view.name}"]
        assert listed["comment"] == view.comment
        assert {name: comment for name, comment, _ in listed["columns"]} == view.columns
        assert {kind for *_, kind in listed["columns"]} <= set(PLAIN_TYPES.values())
