"""Every kind of write, and a process that performs one while something goes wrong."""

import multiprocessing
import signal
import time
import warnings
from contextlib import contextmanager

import duckdb
import numpy as np
from tables import CATEGORY, axis, frame

import iodb

SHOCK = [{"matrix": "u", "row_label": "0", "type": "Add", "value": 0.001}]
WORLD = {"Region": {"A": "World", "B": "World"}}
_VIEWS = ("sets", "scenarios", "catalog", "metadata", "shocks", "aggregations")
_FIGURES = {"matrices": "value", "trade": "value", "aggregated_matrices": "value", "footprints": "consumption"}


def random_sut(size, seed):
    random, labels = np.random.default_rng(seed), list(map(str, range(size)))
    goods, makers = axis(["A", "B"], "Commodity", labels), axis(["A", "B"], "Activity", labels)
    use = random.random((2 * size, 2 * size))
    supply = np.diag(3 * use.sum(axis=1)) + random.random(use.shape) / 100
    return {
        "U": frame(use, goods, makers),
        "S": frame(supply, makers, goods),
        "Y": frame(
            (supply.sum(axis=0) - use.sum(axis=1))[:, None] * [0.4, 0.6], goods, axis(["A", "B"], CATEGORY, ["Homes"])
        ),
        "V": frame([supply.sum(axis=1) - use.sum(axis=0)], ["Wages"], makers),
        "E": frame(random.random((1, 2 * size)), ["CO2"], makers),
    }


def start(path, size):
    db = iodb.from_frames(**random_sut(size, 0), to=path)
    db.add_scenario(random_sut(size, 1), "old")
    db.add_aggregation("world", WORLD)
    return db


def _size(db):
    return len(db.sets["Activity"])


def _other(db):
    return iodb.from_frames(**random_sut(_size(db), 2))


def _invert(db):
    inverse = db.w.to_numpy()
    np.testing.assert_allclose(inverse - db.z.to_numpy() @ inverse, np.eye(len(inverse)), atol=1e-12)


WRITES = {
    "shock": lambda db: db.shock(SHOCK, "new"),
    "replace a scenario": lambda db: db.shock(SHOCK, "old", overwrite=True),
    "sweep": lambda db: db.sweep({"new": SHOCK}),
    "add_scenario": lambda db: db.add_scenario(random_sut(_size(db), 2), "new"),
    "scenario_from_frames": lambda db: db.scenario_from_frames("new", Y=2 * db.Y),
    "rebalance": lambda db: db.rebalance(db.U.sum(axis=1) * 0.9, db.U.sum() * 0.9, "new", matrix="U"),
    "drop_scenario": lambda db: db.drop_scenario("old"),
    "rename_scenario": lambda db: db.rename_scenario("old", "new"),
    "change_tech_assumption": lambda db: db.change_tech_assumption("PT"),
    "set_role": lambda db: db.set_role("Homes", "exports"),
    "add_aggregation": lambda db: db.add_aggregation("other", WORLD),
    "drop_aggregation": lambda db: db.drop_aggregation("world"),
    "compute": lambda db: db.compute(),
    "solve on demand": _invert,
    "load": lambda db: iodb.from_frames(**random_sut(_size(db), 2), to=db.path, overwrite=True),
    "derive": lambda db: _other(db).aggregate(WORLD, to=db.path, overwrite=True),
    "publish": lambda db: _other(db).publish(db.path, overwrite=True),
}


def state(path):
    """What a plain client sees in the file: a count and a checksum of each view."""
    rows = [f"{view} t" for view in _VIEWS] + ["(SELECT * EXCLUDE (time) FROM history) t"]
    rows += [
        f"(SELECT COLUMNS('scenario|matrix|label|region|porter'), printf('%.5g', {figure}) FROM {view}) t"
        for view, figure in _FIGURES.items()
    ]
    with duckdb.connect(path, read_only=True) as client:
        return [client.execute(f"SELECT count(*), sum(hash(t)) FROM {each}").fetchall() for each in rows]


def _perform(pipe, path, name, largest_file):
    import resource

    warnings.simplefilter("ignore", iodb.IodbWarning)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    db, limit, outcome = iodb.open(path), resource.getrlimit(resource.RLIMIT_FSIZE), None
    if largest_file is not None:  # to the program, this is a full disk
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, limit[1]))
    try:
        pipe.send("started")
        try:
            WRITES[name](db)
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
    except BaseException as error:
        outcome = error  # kept with its traceback, as a notebook keeps it
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    pipe.send((type(outcome), str(outcome)))
    pipe.recv()
    db.add_aggregation("afterwards", {})
    pipe.send(db.scenarios)


class Performer:
    def __init__(self, process, pipe):
        self.process, self._pipe = process, pipe
        self._answer()
        self.started = time.monotonic()

    def _answer(self):
        assert self._pipe.poll(300), "the process hangs"
        return self._pipe.recv()

    def outcome(self):
        """The class of the exception that ended the write, or of None, and its message. The process stays."""
        return self._answer()

    def goes_on(self):
        self._pipe.send("")
        return "baseline" in self._answer()


@contextmanager
def performing(path, name, largest_file=None):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["iodb.loading"])  # so that each process starts at once
    ours, theirs = context.Pipe()
    process = context.Process(target=_perform, args=(theirs, path, name, largest_file))
    process.start()
    theirs.close()
    try:
        yield Performer(process, ours)
    finally:
        process.kill()
        process.join()
