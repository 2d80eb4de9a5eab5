import shutil
import sys

import duckdb
import pytest
from model import assert_holds
from pandas.testing import assert_frame_equal
from processes import held_by_another_process
from tables import small_iot
from writes import WRITES, start, state

import iodb
from iodb.store.schema import views


def rows(client, view):
    return client.execute(f"from {view} order by all").df()


def reads_cells(path, view):
    with duckdb.connect(path, read_only=True) as client:
        return "cell" in client.execute(f"explain (format json) from {view}").fetchall()[0][1]


@pytest.mark.parametrize("most_groups", [2500, 4])
def test_the_copy_is_solved_and_shows_the_same(most_groups, as_if_large, iot, tmp_path, monkeypatch):
    monkeypatch.setattr("iodb.store.materialised.MOST_GROUPS", most_groups)
    iot.shock([{"matrix": "z", "row_label": "01", "type": "Add", "value": 0.01}], "it's new")
    iot.add_aggregation("three", {"Region": {"ZA": "Both", "NA": "Both"}})
    iot.add_aggregation("it's six", {})
    before, copy = iot.path.read_bytes(), tmp_path / "copy.duckdb"
    iot.publish(copy)
    assert iot.path.read_bytes() == before
    iot.compute()
    with duckdb.connect(copy, read_only=True) as published, duckdb.connect(iot.path, read_only=True) as own:
        assert published.execute("select count(*) from footprints").fetchall() == [(8,)]
        assert rows(published, "history")["operation"].tolist() == [*rows(own, "history")["operation"], "publish"]
        for view in views().keys() - {"history"}:
            assert_frame_equal(rows(published, view), rows(own, view), rtol=1e-12, obj=view)
        comments = "select table_name, column_name, data_type, comment from duckdb_columns() where schema_name = 'main'"
        assert_frame_equal(rows(published, f"({comments})"), rows(own, f"({comments})"))
    assert reads_cells(iot.path, "trade")
    assert not any(reads_cells(copy, view) for view in ("trade", "balance"))
    assert reads_cells(copy, "aggregated_matrices") == (most_groups == 4)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    start(folder / "table.duckdb", 2).publish(folder / "copy.duckdb")
    return folder / "copy.duckdb"


@pytest.mark.filterwarnings("ignore::iodb.IodbWarning")
@pytest.mark.parametrize("name", sorted(WRITES.keys() - {"compute", "solve on demand", "load", "derive", "publish"}))
def test_no_change_to_a_copy_leaves_stale_sums(name, published, tmp_path):
    path = shutil.copyfile(published, tmp_path / "copy.duckdb")
    WRITES[name](iodb.open(path))
    assert all(reads_cells(path, view) for view in ("trade", "balance", "aggregated_matrices"))


def test_a_copy_can_be_published_again(published, tmp_path):
    iodb.open(published, read_only=True).publish(tmp_path / "again.duckdb")
    assert state(tmp_path / "again.duckdb")[-4:] == state(published)[-4:]


def test_it_replaces_a_file_that_dashboards_read_but_not_one_that_is_written(sut, tmp_path):
    db = iodb.from_frames(**small_iot())
    with pytest.raises(iodb.StoreError, match="overwrite=True"):
        db.publish(sut.path)
    with pytest.raises(iodb.StoreError, match="being read"):
        sut.publish(sut.path, overwrite=True)
    with held_by_another_process(sut.path, read_only=False), pytest.raises(iodb.BusyError):
        db.publish(sut.path, overwrite=True)
    with held_by_another_process(sut.path, read_only=True):
        if sys.platform == "win32":  # which replaces no file that is open
            with pytest.raises(iodb.BusyError, match="Close that connection"):
                db.publish(sut.path, overwrite=True)
        else:
            db.publish(sut.path, overwrite=True)
            assert_holds(sut, small_iot())
    assert [path.name for path in tmp_path.iterdir()] == ["sut.duckdb"]
