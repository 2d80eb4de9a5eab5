"""Shows the progress of a long call in a Jupyter notebook, as plain HTML, which needs no widget."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from typing import Any

from iodb.support import progress

DELAY = 1.0  # seconds before a call counts as long
REFRESH = 0.3  # seconds between updates, each of which is a message to the browser


def in_kernel() -> bool:
    """IPython is never imported for this: in a kernel it has been already."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@dataclass(eq=False)
class _Task:
    description: str
    total: float | None
    done: float = 0

    def advance(self, amount: float) -> None:
        self.done += amount


@contextmanager
def showing_progress(call: str) -> Iterator[None]:
    """One line of output for the whole call, if it takes long and nothing else shows its progress."""
    if not in_kernel() or progress.is_reported():
        yield
        return
    display = _Display(call)
    outcome = "stopped after"
    try:
        with progress.reported_to(display.task):
            yield
        outcome = "took"
    finally:
        display.close(outcome)


class _Display:
    def __init__(self, call: str) -> None:
        self._call = call
        self._started = time.monotonic()
        self._tasks: list[_Task] = []
        self._handle: Any = None
        self._closed = threading.Event()
        # A thread of its own, so that the clock runs on while a solver reports nothing.
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()

    @contextmanager
    def task(self, description: str, total: float | None) -> Iterator[progress.Advance]:
        task = _Task(description, total)
        self._tasks.append(task)
        try:
            yield task.advance
        finally:
            self._tasks.remove(task)

    def close(self, outcome: str) -> None:
        self._closed.set()
        self._ticker.join()
        if self._handle is not None:
            text = f"{self._call} {outcome} {self._seconds()}"
            self._show(text, f'<small style="opacity: 0.6">{escape(text)}</small>')

    def _tick(self) -> None:
        pause = DELAY
        while not self._closed.wait(pause):
            pause = REFRESH
            self._show_progress()

    def _show_progress(self) -> None:
        tasks = list(self._tasks)
        # The outermost task that knows its length, such as a sweep, says the most.
        counted = next((task for task in tasks if task.total), None)
        if counted:
            description = counted.description
            bar = f'<progress value="{counted.done}" max="{counted.total}">'
        else:
            description = tasks[-1].description if tasks else self._call
            bar = "<progress>"
        text = f"{description}, {self._seconds()}"
        self._show(text, f"{bar}</progress> {escape(text)}")

    def _seconds(self) -> str:
        return f"{time.monotonic() - self._started:,.0f} s"

    def _show(self, text: str, html: str) -> None:
        content = {"text/plain": text, "text/html": html}
        if self._handle is None:
            self._handle = sys.modules["IPython"].display.display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)
