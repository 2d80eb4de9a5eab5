"""A piece of work that reads one scenario, here or on a worker."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from iodb.store.session import Store
from iodb.store.snapshot import Snapshot

Result = TypeVar("Result")
Task = Callable[[Snapshot], Result]  # it must pickle, and so must its result


@dataclass
class Lost:
    """In place of the result of a task that failed."""

    reason: str


def run(task: Task[Result], store: Store) -> Result:
    with store.reading() as snapshot:
        return task(snapshot)
