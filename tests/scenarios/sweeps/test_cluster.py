"""Sweeps and Monte Carlo on worker processes, on loopback."""

import socket
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import dask
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from tables import small_iot, small_sut, two_sectors

import iodb
from iodb.scenarios import sweeps
from iodb.scenarios.sweeps import cluster, monte_carlo
from iodb.support import progress

SHOCKS = {
    f"cut {n}": [
        {"matrix": "z", "row_label": "Mills", "type": "Percentage", "value": -n / 20},
        {"matrix": "z", "row_label": "01", "col_region": "NA", "type": "Update", "value": n / 100},
    ]
    for n in range(1, 7)
}
UNCERTAIN = [{"matrix": name, "distribution": "lognormal", "spread": 1.1, "vary": "independently"} for name in "ze"]

pytestmark = pytest.mark.usefixtures("as_if_large")  # results are solved only where a test asks


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    folder = str(tmp_path_factory.mktemp("workers"))
    with (
        # On a busy machine a killed worker is slow to come back, and the cluster would give it up after 15 s.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "600s"}),
        LocalCluster(n_workers=2, threads_per_worker=1, local_directory=folder, **options) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


def at_each(step, action):
    return progress.reported_to(lambda text, total: nullcontext(lambda amount: text == step and action()))


class Killer:
    """Kills one worker when it is first called, and waits for the one that takes its place."""

    def __init__(self, client):
        self.client, self.killed = client, None

    def __call__(self):
        if not self.killed:
            local = self.client.cluster
            before, self.killed = set(local.scheduler.workers), local.workers[0].pid
            psutil.Process(self.killed).kill()
            for _ in range(1200):
                if set(local.scheduler.workers) - before:
                    return
                time.sleep(0.05)
            pytest.fail("no worker took its place")


def arrivals(client):
    """When each worker last wrote to its copy of the table."""
    folders = client.run(lambda dask_worker: dask_worker.local_directory)
    return {path: path.stat().st_mtime_ns for folder in folders.values() for path in Path(folder).glob("iodb-*/*")}


def assert_nothing_left(client):
    assert not [name for name in client.cluster.scheduler.worker_plugins if name.startswith("iodb")]
    for folder in client.run(lambda dask_worker: dask_worker.local_directory).values():
        assert not list(Path(folder).glob("iodb-*"))


def assert_equal_databases(got, expected):
    assert got.scenarios == expected.scenarios
    for view in ("matrices where matrix in ('Z', 'z', 'E', 'X')", "footprints", "shocks"):
        frames = (db.sql(f"from {view} order by all") for db in (got, expected))
        pd.testing.assert_frame_equal(*frames, rtol=1e-12, atol=1e-12)


def test_a_sweep_survives_a_killed_worker(client, iot, monkeypatch):
    monkeypatch.setattr(cluster, "PIECE", 2**20)
    local, kill = iodb.from_frames(**small_iot()), Killer(client)
    local.sweep(SHOCKS, footprints=True)
    with at_each("Solving scenarios", kill):
        report = iot.sweep(SHOCKS, footprints=True, client=client)
    assert kill.killed
    assert set(report["status"]) == {"solved"}
    assert_equal_databases(iot, local)
    assert_nothing_left(client)


def test_monte_carlo_survives_a_killed_worker(client, iot, monkeypatch):
    local, kill = iot.monte_carlo(UNCERTAIN, draws=40, seed=5), Killer(client)
    monkeypatch.setattr(monte_carlo, "MOST_DRAWS_IN_TASK", 2)
    with at_each("Drawing", kill):
        remote = iot.monte_carlo(UNCERTAIN, draws=40, seed=5, client=client)
    assert kill.killed
    pd.testing.assert_frame_equal(remote, local, rtol=1e-12, atol=1e-12)
    assert_nothing_left(client)


def test_the_table_goes_to_each_worker_once_and_an_interrupted_sweep_resumes(client):
    db, seen, shocks = iodb.from_frames(**small_iot()), [], dict(list(SHOCKS.items())[:4])

    def look():
        seen.append(arrivals(client))
        if len(seen) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), at_each("Solving scenarios", look):
        db.sweep(shocks, client=client)
    assert len({path.parent for path in seen[0]}) == len(seen[0]) == 2
    assert seen[0] == seen[1] == seen[2]
    assert_nothing_left(client)
    report = db.sweep(shocks, client=client.scheduler.address)
    assert list(report["status"]) == ["skipped"] * 3 + ["solved"]


def test_a_base_with_masks_and_a_product_mix_reaches_the_workers_whole(client):
    both = [iodb.from_frames(**small_sut(), tech_assumption="PT") for _ in range(2)]
    cell = {"matrix": "u", "row_label": "Goods", "col_region": "East", "type": "Update", "value": 0.1}
    for db, where in zip(both, (client, None), strict=True):
        db.shock([cell], "it's")
        db.sweep({"next": [cell | {"col_region": "West"}]}, base="it's", footprints=True, client=where)
    assert_equal_databases(*both)


def test_failures_and_warnings_come_back(client):
    shocks = {name: [{"matrix": "z", "type": "Update", "value": value}] for name, value in (("a", 0.5), ("b", 0.6))}
    with pytest.warns(iodb.DataWarning) as caught:
        report = iodb.from_frames(**two_sectors()).sweep(shocks, client=client)
    assert list(report["status"]) == ["failed", "solved"]
    assert any("'b' is unproductive" in str(warning.message) for warning in caught)


def test_workers_with_another_version_are_refused(client, iot, monkeypatch):
    monkeypatch.setattr("iodb.support.version.__version__", "0.0.0")
    with pytest.raises(iodb.IodbError, match=r"Each needs iodb 0\.0\.0"):
        iot.sweep(SHOCKS, client=client)
    assert_nothing_left(client)


def test_a_bad_client_is_refused(iot):
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{spare.getsockname()[1]}"
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}),
        pytest.raises(iodb.InputError, match="No Dask"),
    ):
        iot.sweep(SHOCKS, client=address)
    with pytest.raises(iodb.InputError, match="a scheduler's address"):
        iot.sweep(SHOCKS, client=4)


def test_a_missing_extra_is_named(iot, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, cluster.__name__)
    monkeypatch.delattr(sweeps, "cluster")
    with pytest.raises(iodb.IodbError, match=r'pip install ".\[dask\]"'):
        iot.sweep(SHOCKS, client=object())
