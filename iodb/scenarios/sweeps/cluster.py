"""Runs tasks on a Dask cluster. Each worker gets the table once, and keeps it in a folder of its own."""

import asyncio
import shutil
import tempfile
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from distributed import Client, Future, KilledWorker, Worker, WorkerPlugin, get_worker

from iodb.errors import InputError, IodbError, StoreError
from iodb.scenarios.sweeps.tasks import Lost, Result, Task, run
from iodb.store.copies import copy_scenario
from iodb.store.session import Store
from iodb.support import progress, version

# Dask takes no message field above 2 GB, and the scheduler holds a copy of a message for each worker that it goes to.
PIECE = 32 * 2**20
_FILE = "table.duckdb"


@contextmanager
def results_of(
    tasks: Sequence[Task[Result]], store: Store, scenario: str, given: object
) -> Iterator[Iterator[Result | Lost]]:
    name = f"iodb-{uuid.uuid4().hex}"
    with _connected(given) as client, _sent(client, name, store, scenario) as pieces:
        futures: deque[Future[Any]] = deque()
        try:
            for number, task in enumerate(tasks):
                futures.append(client.submit(_run, name, pieces, task, key=f"{name}-{number}", priority=-number))
            yield _gathered(futures)
        finally:
            with suppress(Exception):  # the cluster may be gone, which must not hide the reason for leaving
                client.cancel(list(futures))


def _gathered(futures: "deque[Future[Any]]") -> Iterator[Any]:
    while futures:
        try:
            result = futures[0].result()
        except KilledWorker:
            result = Lost("Each worker that took this on died, perhaps for lack of memory. Give the workers more.")
        except (CancelledError, OSError) as error:
            raise IodbError(
                f"The cluster broke off the work ({error}). Run it again; a sweep keeps its finished scenarios."
            ) from error
        futures.popleft().release()
        yield result


@contextmanager
def _connected(given: object) -> Iterator[Client]:
    if isinstance(given, Client):
        if given.asynchronous or given.status != "running":
            raise InputError("This Dask client is closed or asynchronous. Give an ordinary, open one.")
        yield given
        return
    if not isinstance(given, str) or not given.strip():
        raise InputError(f"client is a Dask Client or a scheduler's address, such as 'tcp://host:8786', not {given!r}.")
    try:
        client = Client(given, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:  # the last for tls:// without certificates
        raise InputError(
            f"No Dask scheduler answers at {given!r} ({error}). Check the address, or leave it out to run here."
        ) from error
    with client:
        yield client


@contextmanager
def _sent(client: Client, name: str, store: Store, scenario: str) -> Iterator[int]:
    """The number of pieces. The scheduler keeps them, for workers that join or restart."""

    def withdraw(piece: str) -> None:
        with suppress(Exception):
            client.unregister_worker_plugin(piece)

    with ExitStack() as sent:
        with _temporary_folder() as folder:
            path = Path(folder).resolve() / _FILE
            with store.reading() as snapshot, progress.task("Copying the table"):
                copy_scenario(snapshot, scenario, path)
            offsets = range(0, path.stat().st_size, PIECE)
            with path.open("rb") as file, progress.task("Sending the table", len(offsets)) as advance:
                for number, offset in enumerate(offsets):
                    sent.callback(withdraw, f"{name}-{number}")
                    try:
                        client.register_plugin(_Piece(name, offset, file.read(PIECE)), f"{name}-{number}")
                    except Exception as error:  # whatever a worker raised
                        raise IodbError(
                            f"The table did not reach every worker ({error}). Each needs iodb {version.__version__} and"
                            f" {path.stat().st_size / 1e6:,.0f} MB of disk. See to that, and run it again."
                        ) from error
                    advance(1)
        yield len(offsets)


def _temporary_folder() -> "tempfile.TemporaryDirectory[str]":
    try:
        # On Windows a virus scanner may still have the file open, which should not end the run.
        return tempfile.TemporaryDirectory(prefix="iodb-", ignore_cleanup_errors=True)
    except OSError as error:
        raise StoreError(
            f"Cannot copy the table for the workers: {error}. Set TMPDIR to a folder with room."
        ) from error


class _Piece(WorkerPlugin):
    """Some bytes of the file. The first piece also opens and removes it."""

    def __init__(self, folder: str, offset: int, content: bytes) -> None:
        self._folder = folder
        self._offset = offset
        self._content = content
        self._version = version.__version__  # the caller's
        self.store: Store | None = None
        self.written = False

    def setup(self, worker: Worker) -> None:
        if self._version != version.__version__:
            raise StoreError(f"one has iodb {version.__version__}")
        path = Path(worker.local_directory).resolve() / self._folder / _FILE
        path.parent.mkdir(exist_ok=True)
        path.touch()
        with path.open("r+b") as file:
            file.seek(self._offset)
            file.write(self._content)
        self._content = b""
        self.written = True
        if self._offset == 0:
            self.store = Store(path, read_only=True)  # it attaches the file only when a task reads it

    async def teardown(self, worker: Worker) -> None:
        if self.store:
            await asyncio.to_thread(self.store.close)  # waits for a running task, while the worker goes on answering
        if self._offset == 0:
            shutil.rmtree(Path(worker.local_directory) / self._folder, ignore_errors=True)


def _run(name: str, pieces: int, task: Task[Result]) -> Result:
    worker = get_worker()
    found: list[Any] = [worker.plugins.get(f"{name}-{number}") for number in range(pieces)]
    if not all(piece and piece.written for piece in found):  # Dask only logs a failure on a worker that joins late
        raise StoreError(
            f"The table did not reach the worker {worker.address}. It needs iodb in the caller's version and room on"
            " its disk; see its log, and run it again."
        )
    return run(task, found[0].store)
