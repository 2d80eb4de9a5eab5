"""Runs tasks that read one scenario, here or on a cluster, and notices if that scenario changes meanwhile."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from iodb.engine.completion import whole_of
from iodb.errors import IodbError, StoreError
from iodb.model.layers import fingerprint
from iodb.scenarios.sweeps.tasks import Lost, Result, Task, run
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot


@contextmanager
def results_of(
    tasks: Sequence[Task[Result]], store: Store, scenario: str, client: object
) -> Iterator[Iterator[Result | Lost]]:
    """The results in the order of the tasks, whoever runs them. The file is not held between two results."""
    if client is None or not tasks:
        yield (run(task, store) for task in tasks)
        return
    try:
        from iodb.scenarios.sweeps import cluster
    except ImportError as error:
        raise IodbError(
            f'Running on a cluster needs Dask ({error}). In iodb\'s folder, run pip install ".[dask]".'
        ) from error
    with cluster.results_of(tasks, store, scenario, client) as results:
        yield results


class Watch:
    """Others may write to the file during a long run. They may not change the scenario that it starts from."""

    def __init__(self, snapshot: Snapshot, scenario: str) -> None:
        self._scenario = scenario
        self._history = snapshot.history
        self._state = self._state_of(snapshot)
        self.revision = snapshot.revision  # the last that is known to be harmless

    def check(self, snapshot: Snapshot) -> None:
        if snapshot.revision == self.revision:
            return
        history = snapshot.history
        is_same_file = history[: len(self._history)] == self._history  # one that took its place may use the same ids
        if not is_same_file or self._scenario not in snapshot.scenarios or self._state_of(snapshot) != self._state:
            raise StoreError(
                f"The scenario {self._scenario!r} was changed during the run, so its results would not fit"
                " together. Run it again, and leave that scenario, the roles and the technology assumption alone."
            )
        self.revision = snapshot.revision
        self._history = history

    def _state_of(self, snapshot: Snapshot) -> object:
        matrices = whole_of(snapshot, self._scenario).given
        # Tasks refer to stored scales and masks by id, so equal values under new ids are a change too.
        ids = [
            [part.id if part else None for part in (layer.rows, layer.columns, layer.hidden)]
            for layers in matrices.values()
            for layer in layers
        ]
        return snapshot.table_kind, snapshot.structure.members, list(map(fingerprint, matrices.values())), ids
