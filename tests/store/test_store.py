import hashlib
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import duckdb
import model
import pytest
from files import edit, mario_folder, mario_workbook
from model import assert_holds, assert_same
from processes import held_by_another_process
from tables import small_iot, small_sut, two_sectors
from writes import random_sut

import iodb
from iodb.store.writer import Writer


def test_an_idle_database_holds_no_lock(iot):
    iot.compute()
    with held_by_another_process(iot.path, read_only=False) as process, pytest.raises(iodb.BusyError) as raised:
        iot.matrix("Z")
    assert "Close that connection" in str(raised.value)
    assert sys.platform != "linux" or f"PID {process.pid}" in str(raised.value)
    assert_holds(iot, small_iot())


def test_solving_works_while_another_process_reads(as_if_large, sut):
    before, expected = sut.path.read_bytes(), model.matrices(small_sut())
    with held_by_another_process(sut.path, read_only=True):
        assert_same(sut.wcc, expected["wcc"])
        assert_same(model.through_sql(sut, "F", expected["F"]), expected["F"])
        assert len(sut.sql("from footprints")) == 2
        for write in (sut.compute, lambda: iodb.from_frames(**small_iot(), to=sut.path, overwrite=True)):
            with pytest.raises(iodb.BusyError, match="is held by"):
                write()
    assert sut.path.read_bytes() == before
    sut.compute("w")
    assert iodb.open(sut.path).sql("select stored from catalog where matrix = 'w'").iloc[0, 0]


def test_a_connection_of_this_process_is_respected_too(sut):
    with duckdb.connect(sut.path, read_only=True):
        assert sut.w.shape == (8, 8)
        with pytest.raises(iodb.BusyError, match="this process"):
            sut.change_tech_assumption("PT")


def test_read_only_never_writes_and_serves_nothing_stale(sut):
    reader, before = iodb.open(sut.path, read_only=True), sut.path.read_bytes()
    assert_same(reader.w, model.matrices(small_sut())["w"])
    with pytest.raises(iodb.StoreError, match="read-only"):
        reader.compute()
    assert sut.path.read_bytes() == before
    sut.change_tech_assumption("PT")
    assert_same(reader.w, model.matrices(small_sut(), product_based=True)["w"])
    iodb.from_frames(**two_sectors(), to=sut.path, overwrite=True)
    assert reader.w.shape == (2, 2)


def test_threads_and_several_objects_on_one_file(as_if_large, iot):
    expected, others = model.matrices(small_iot()), [iot, iodb.open(iot.path), iodb.open(iot.path, read_only=True)]
    jobs = [(db, name) for name in "wgfm" for db in others]
    with ThreadPoolExecutor(6) as pool:
        for (_, name), result in zip(jobs, pool.map(lambda job: job[0].matrix(job[1]), jobs), strict=True):
            assert_same(result, expected[name])
    assert_same(model.through_sql(iot, "w", expected["w"]), expected["w"])


@pytest.mark.parametrize("failure", [KeyboardInterrupt, RuntimeError])
def test_an_interrupted_write_changes_nothing(failure, sut, monkeypatch, tmp_path):
    def fail(writer):
        raise failure

    with monkeypatch.context() as patch:
        patch.setattr(Writer, "finish", fail)
        with pytest.raises(failure):
            sut.change_tech_assumption("PT")
        for name in ("sut.duckdb", "new.duckdb"):
            with pytest.raises(failure):
                iodb.from_frames(**small_iot(), to=tmp_path / name, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["sut.duckdb"]
    assert sut.tech_assumption == "industry-based"
    assert_same(sut.f, model.matrices(small_sut())["f"])


def test_a_failed_load_harms_no_file(sut, tmp_path):
    folder, before = mario_folder(tmp_path / "t", small_iot()), sut.path.read_bytes()
    with pytest.raises(iodb.StoreError, match="overwrite=True"):
        iodb.load(folder, sut.path)
    with pytest.raises(iodb.StoreError, match="no name for a database"):
        iodb.load(folder, folder / "Z.csv", overwrite=True)
    edit(folder / "EY.csv", "14.0", "x")
    with pytest.raises(iodb.InputError):
        iodb.load(folder, sut.path, overwrite=True)
    assert sut.path.read_bytes() == before


def test_the_log_of_a_replaced_file_is_not_replayed(iot):
    code = "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.execute('delete from iodb_private.cell'); os._exit(0)"
    subprocess.run([sys.executable, "-c", code, iot.path], check=True)
    assert iot.path.with_suffix(".duckdb.wal").exists()
    iot.path.unlink()
    assert_holds(iodb.from_frames(**small_sut(), to=iot.path), small_sut())


def test_files_that_are_not_ours_are_refused_and_untouched(iot, tmp_path):
    duckdb.connect(tmp_path / "other.duckdb").execute("create table t as select 1").close()
    (tmp_path / "text.csv").write_text("a,b\n1,2\n")
    (tmp_path / "cut.duckdb").write_bytes(iot.path.read_bytes()[:20_000])
    duckdb.connect(iot.path).execute("update iodb_private.state set format_version = 99").close()
    messages = {
        "other.duckdb": "iodb did not make",
        "text.csv": "Cannot open",
        "cut.duckdb": "Cannot",
        "iot.duckdb": "version 99",
    }
    for name, message in messages.items():
        before = (tmp_path / name).read_bytes()
        with pytest.raises(iodb.StoreError, match=message):
            iodb.open(tmp_path / name)
        assert (tmp_path / name).read_bytes() == before
    with pytest.raises(iodb.StoreError, match="There is no database file"):
        iodb.open(tmp_path / "absent.duckdb")
    assert not (tmp_path / "absent.duckdb").exists()


def test_a_file_cut_anywhere_is_refused_on_opening_and_by_those_who_have_it_open(tmp_path):
    db = iodb.from_frames(**random_sut(130, 0), to=tmp_path / "cut.duckdb")
    whole = db.path.read_bytes()
    for size in (0, len(whole) // 2, len(whole) - 2**18, len(whole) - 1):
        db.path.write_bytes(whole[:size])
        for call in (lambda: iodb.open(db.path), lambda: db.add_aggregation("none", {})):
            with pytest.raises(iodb.StoreError, match=r"cut\.duckdb"):
                call()
        assert db.path.read_bytes() == whole[:size]


def test_the_space_of_dropped_scenarios_is_used_again(as_if_large, tmp_path):
    db, sizes = iodb.from_frames(**random_sut(130, 0), to=tmp_path / "t.duckdb"), []
    for seed in range(1, 7):
        db.add_scenario(random_sut(130, seed), "passing")
        db.drop_scenario("passing")
        sizes.append(db.path.stat().st_size)
    assert max(sizes[3:]) - max(sizes[:3]) < 2 * 260**2 * 8  # the values of one scenario


def test_writers_in_threads_and_in_another_process_lose_nothing(as_if_large, iot, tmp_path):
    code = """
import iodb, sys
db, done = iodb.open(sys.argv[1]), 0
print(flush=True)
while done < 3:
    try:
        db.add_aggregation(f"process {done}", {})
        done += 1
    except iodb.BusyError:
        pass
"""

    def add(number):
        for _ in range(50):
            with suppress(iodb.BusyError):
                objects[number % 2].add_aggregation(f"thread {number}", {})
                return

    objects = [iot, iodb.open(iot.path)]
    with subprocess.Popen([sys.executable, "-c", code, iot.path], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(add, range(6)))
    assert len(iot.sql("select distinct aggregation from aggregations")) == 9
    assert iot.history["step"].tolist() == list(range(1, 11))


def test_a_change_by_another_process_is_seen_at_once(sut):
    assert_same(sut.w, model.matrices(small_sut())["w"])
    subprocess.run([sys.executable, "-m", "iodb", "change-tech-assumption", sut.path, "PT"], check=True)
    assert_same(sut.w, model.matrices(small_sut(), product_based=True)["w"])


@pytest.mark.parametrize("name", ["it's; a [file] é.db", "main.duckdb", "memory.duckdb", "iodb_private.duckdb"])
def test_any_file_name(name, tmp_path):
    iodb.from_frames(**small_iot(), to=tmp_path / name)
    assert iodb.open(tmp_path / name).sql("select count(*) from total_output").iloc[0, 0] == 6


def test_history_metadata_and_repr(tmp_path):
    table = small_iot()
    table["units"]["Sector"] = dict.fromkeys(table["units"]["Sector"], "<b>")
    source = mario_workbook(tmp_path / "world.xlsx", table)
    with iodb.load(source, tolerance=0.5) as db:
        step = db.history.iloc[0]
        assert [step.operation, step.source, step.sha256] == [
            "load",
            "world.xlsx",
            hashlib.sha256(source.read_bytes()).hexdigest(),
        ]
        metadata = dict(db.sql("from metadata").to_numpy().tolist())
        assert metadata.items() >= {"table_type": "IOT", "format_version": "1", "tolerance": "0.5"}.items()
        assert "IOT, 6 sectors over all regions" in repr(db)
        assert "2: ZA, NA" in repr(db)
        assert "&lt;b&gt;" in db._repr_html_()
    assert "closed" in repr(db)
    with pytest.raises(iodb.StoreError, match="closed"):
        db.matrix("Z")


def test_a_name_that_starts_with_a_tilde_and_names_no_user(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert iodb.from_frames(**two_sectors(), to="~$t.duckdb").path == tmp_path.resolve() / "~$t.duckdb"
