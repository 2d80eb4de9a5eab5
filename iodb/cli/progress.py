"""Progress bars on a terminal's standard error, for work that turns out to be long."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from iodb.support.escaping import printable
from iodb.support.progress import Advance

if TYPE_CHECKING:
    from rich.progress import Progress

DELAY = 0.3  # seconds before a bar appears


class Bars:
    def __init__(self) -> None:
        self._display: Progress | None = None

    @contextmanager
    def task(self, description: str, total: float | None) -> Iterator[Advance]:
        if not sys.stderr.isatty():
            yield lambda amount: None
            return
        with self._shown() as display:
            task = display.add_task(printable(description), total=total)
            try:
                yield lambda amount: display.advance(task, amount)
            finally:
                display.remove_task(task)

    @contextmanager
    def _shown(self) -> Iterator["Progress"]:
        """One display for a task and those within it."""
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        if self._display:
            yield self._display
            return
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        display = self._display = Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        )
        timer = threading.Timer(DELAY, display.start)
        timer.start()
        try:
            yield display
        finally:
            timer.cancel()
            timer.join()
            display.stop()
            self._display = None
