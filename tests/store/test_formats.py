"""Files that a release wrote open whole in every later one.

data/format-N holds invented tables as the first release of that format wrote them, and what each view showed then.
Never change these. After raising the format version, run this file as a script to add the new version's.
"""

import gzip
import hashlib
import json
import re
import shutil
import tempfile
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from model import assert_holds
from pandas.testing import assert_frame_equal
from places import DATA
from tables import small_iot, small_sut

import iodb
from iodb.store import schema

CURRENT = DATA / f"format-{schema.FORMAT_VERSION}"
KEPT = sorted(DATA.glob("format-*/*.duckdb.gz"))


def unpacked(kept, folder):
    path = folder / kept.stem
    path.write_bytes(gzip.decompress(kept.read_bytes()))
    return path


def lasting(view):
    return "metadata where key <> 'format_version'" if view == "metadata" else view


def schema_checksum():
    text = re.sub(r"--[^\n]*", "", schema.tables_sql() + "".join(view.query for view in schema.views().values()))
    return hashlib.sha256("".join(text.split()).encode()).hexdigest()


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_released_file_opens_whole(kept, tmp_path):
    db = iodb.open(unpacked(kept, tmp_path))
    expected = json.loads(gzip.decompress(kept.with_name(kept.name.replace(".duckdb", ".json")).read_bytes()))
    with duckdb.connect(db.path, read_only=True) as client:
        for view, table in expected.items():
            columns = ", ".join(f'"{name}"' for name in table["columns"])
            found = client.execute(f"select {columns} from {lasting(view)} order by all").df()
            then = pd.DataFrame(table["data"], columns=table["columns"]).astype(found.dtypes)
            assert_frame_equal(found, then, rtol=1e-12, atol=1e-12, obj=view)
    if db.table_type != "PIOT":
        assert_holds(db, small_iot() if db.table_type == "IOT" else small_sut())
    db.shock([{"matrix": "Y", "type": "Percentage", "value": 1}], "doubled", base="changed")
    assert_frame_equal(db.matrix("X", "doubled"), 2 * db.matrix("X", "changed"), rtol=1e-12)


def test_a_change_to_the_schema_comes_with_a_new_format():
    assert (CURRENT / "schema.sha256").read_text("ascii").strip() == schema_checksum(), "see schema/README.md"
    assert {path.name for path in KEPT if path.parent == CURRENT} >= {f"{t}.duckdb.gz" for t in ("iot", "sut", "piot")}


@pytest.fixture
def next_format(tmp_path, monkeypatch):
    """A later iodb, whose migration the test writes."""
    folder = shutil.copytree(schema.sql_folder("schema"), tmp_path / "schema")
    (folder / "migrations").mkdir(exist_ok=True)
    monkeypatch.setattr(schema, "sql_folder", lambda name: folder)
    monkeypatch.setattr(schema, "FORMAT_VERSION", schema.FORMAT_VERSION + 1)
    return folder / "migrations" / f"{schema.FORMAT_VERSION}.sql"


@pytest.mark.parametrize("name", ["iot", "published"])
def test_a_migration_runs_once_and_is_all_or_nothing(name, next_format, tmp_path):
    path, change = (
        unpacked(CURRENT / f"{name}.duckdb.gz", tmp_path),
        "UPDATE iodb_private.member SET name = name || '!';",
    )
    before = path.read_bytes()
    with pytest.raises(iodb.StoreError, match="Open it once for writing"):
        iodb.open(path, read_only=True)
    next_format.write_text(change + "SELECT error('midway');", "utf-8")
    with pytest.raises(duckdb.Error, match="midway"):
        iodb.open(path)
    assert path.read_bytes() == before
    next_format.write_text(change, "utf-8")
    iodb.open(path).close()
    db = iodb.open(path)
    assert db.sql("select distinct name from sets")["name"].tolist() == ["!"]
    assert_holds(db, small_iot())
    db.publish(tmp_path / "again.duckdb")


def keep_current_format(folder):
    CURRENT.mkdir()
    physical = Path(iodb.__file__).parent / "sample_data" / "physical.xls"
    for db in (
        iodb.from_frames(**small_iot(), to=folder / "iot.duckdb"),
        iodb.from_frames(**small_sut(), to=folder / "sut.duckdb", tech_assumption="PT"),
        iodb.load(physical, folder / "piot.duckdb"),
    ):
        # A row and single cells, so that the file has scales, masks and several layers.
        label, matrix = db.sets.get("Commodity", db.sets.get("Sector"))[0], "u" if db.table_type == "SUT" else "z"
        row = {"matrix": matrix, "row_label": label, "type": "Percentage", "value": -0.1}
        db.shock(
            [row, row | {"col_label": db.sets.get("Activity", [label])[0], "type": "Update", "value": 0.05}], "changed"
        )
        db.add_aggregation("world", {"Region": dict.fromkeys(db.sets["Region"], "World")})
    iodb.open(folder / "iot.duckdb").publish(folder / "published.duckdb")
    for path in folder.glob("*.duckdb"):
        with duckdb.connect(path, read_only=True) as client:
            frames = {view: client.execute(f"from {lasting(view)} order by all").df() for view in schema.views()}
        rows = {view: frame.to_dict("split", index=False) for view, frame in frames.items()}
        (CURRENT / f"{path.stem}.json.gz").write_bytes(gzip.compress(json.dumps(rows, default=str).encode()))
        (CURRENT / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    (CURRENT / "schema.sha256").write_text(schema_checksum() + "\n", "ascii")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        keep_current_format(Path(scratch))
