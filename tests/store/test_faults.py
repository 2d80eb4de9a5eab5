"""After any fault, the file holds the state before the call or the state after it.

For the stress run, set IODB_FAULTS to the number of faults of each kind for each write. It takes a larger table too.
"""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from functools import cache

import pytest
from writes import WRITES, performing, start, state

import iodb

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits")

STRESS = int(os.environ.get("IODB_FAULTS", 0))
ROUNDS = STRESS or 2
NAMES = list(WRITES) if STRESS else ["replace a scenario", "solve on demand", "load"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    # DuckDB writes a block of over 122,880 cells to the file before the commit.
    return start(tmp_path_factory.mktemp("faults") / "original.duckdb", 180 if STRESS else 3).path


def fresh(original, folder):
    folder.joinpath("table.duckdb.wal").unlink(missing_ok=True)
    return shutil.copyfile(original, folder / "table.duckdb")


@cache
def undisturbed(original, name):
    """The states before and after, how long the write takes, and how large the file gets."""
    path = fresh(original, original.parent)
    with performing(path, name) as performer:
        assert performer.outcome() == (type(None), "None")
        seconds = time.monotonic() - performer.started
    before, after = state(original), state(path)
    assert before != after
    return before, after, seconds, path.stat().st_size


def moments(name, seconds):
    """Every other one is near the end, where the commit is."""
    draw = random.Random(name)
    return [draw.uniform(0.7 * (number % 2), 1.05) * seconds for number in range(ROUNDS)]


@pytest.mark.parametrize("name", NAMES)
def test_kill(name, original, tmp_path):
    before, after, seconds, _ = undisturbed(original, name)
    for moment in moments(name, seconds):
        path = fresh(original, tmp_path)
        with performing(path, name):
            time.sleep(moment)
        found, has_log = state(path), path.with_suffix(".duckdb.wal").exists()
        print(f"killed: {'before' if found == before else 'after'}{', with a log' * has_log}")
        assert found in (before, after)
        db = iodb.open(path)
        db.set_role("Wages", "value added")
    db.template("aggregation", tmp_path / "next.xlsx")  # the next file in the folder clears what the dead left there
    assert {path.name for path in tmp_path.iterdir()} == {"table.duckdb", "next.xlsx"}


@pytest.mark.parametrize("name", NAMES)
def test_ctrl_c(name, original, tmp_path):
    before, after, seconds, _ = undisturbed(original, name)
    for moment in moments(name, seconds):
        path = fresh(original, tmp_path)
        with performing(path, name) as performer:
            time.sleep(moment)
            os.kill(performer.process.pid, signal.SIGINT)
            kind, message = performer.outcome()
            assert kind in (KeyboardInterrupt, type(None)), message
            assert state(path) in ((before, after) if kind is KeyboardInterrupt else (after,))
            assert performer.goes_on()
        assert not list(tmp_path.glob("*.partial*"))


@pytest.mark.parametrize("name", NAMES)
def test_full_disk(name, original, tmp_path):
    before, after, _, size = undisturbed(original, name)
    for largest in [100, *(int(size * share) for share in moments(name, 1)[1:])]:
        path = fresh(original, tmp_path)
        with performing(path, name, largest) as performer:
            kind, message = performer.outcome()
            if kind is iodb.StoreError:
                assert "table.duckdb" in message
                assert state(path) == before
            else:  # what is solved on demand stays in memory instead
                assert kind is type(None), message
                assert state(path) in ((before, after) if name == "solve on demand" else (after,))
                assert largest > 100 or name == "solve on demand"
            assert performer.goes_on()
        assert not list(tmp_path.glob("*.partial*"))


@pytest.mark.parametrize("file_mode", [0o644, 0o444])
def test_read_only_folder(file_mode, original, tmp_path):
    # Root may write anywhere, unless it gives that right up.
    without_rights = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    if without_rights and not shutil.which("setpriv"):
        pytest.skip("root can write to any folder, and setpriv is not installed")
    code = """
import iodb, pytest
with iodb.open("table.duckdb") as db:
    assert len(db.w) == len(db.sql("select distinct row_region, row_item, row_label from matrices where matrix = 'w'"))
    for write in (lambda: db.drop_scenario("old"), db.compute, lambda: db.publish("copy.duckdb")):
        with pytest.raises(iodb.StoreError, match="read-only"):
            write()
    assert db.scenarios == ["baseline", "old"]
"""
    path = fresh(original, tmp_path)
    path.chmod(file_mode)
    tmp_path.chmod(0o555)
    try:
        subprocess.run([*without_rights, sys.executable, "-c", code], cwd=tmp_path, check=True)
    finally:
        tmp_path.chmod(0o755)
    assert path.read_bytes() == original.read_bytes()
