"""Attaches a database file for the length of one call, sharing it with other threads and processes."""

import ctypes
import os
import re
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import duckdb

from iodb.errors import BusyError, StoreError
from iodb.store.faults import interruptible, is_interruption
from iodb.store.schema import literal

Access = Literal["read", "write", "create"]

PATIENCE = 2.0  # seconds to wait for another process to let go
_PAUSE = 0.05  # seconds between two tries
_OPTIONS = {"read": ", READ_ONLY", "write": "", "create": ", STORAGE_VERSION 'v1.2.0'"}
_WORDS_FOR_LOCKED = ["could not set lock", "file is already open", "being used by another process"]
if sys.platform == "win32":  # DuckDB passes on the system's message, which is in the user's language
    _SHARING_VIOLATION = 32
    _WORDS_FOR_LOCKED.append(ctypes.FormatError(_SHARING_VIOLATION).strip(". \r\n"))
_LOCKED = re.compile("|".join(map(re.escape, _WORDS_FOR_LOCKED)), re.I)

_guards: dict[object, threading.RLock] = {}


@contextmanager
def guard(path: Path) -> Iterator[None]:
    """Lets one thread of this process at the file at a time, under whatever name.

    The operating system's lock belongs to the process: a second reader that detached would drop the first one's.
    """
    name: object = os.path.normcase(path)
    with _guards.setdefault(name, threading.RLock()):
        with suppress(OSError):
            status = path.stat()
            if status.st_ino:  # some network and cloud drives give every file the number 0
                name = status.st_dev, status.st_ino
        with _guards.setdefault(name, threading.RLock()):
            yield


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log."""
    return path.with_name(path.name + ".wal")


@interruptible()
def connect() -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "disabled_optimizers": "common_subplan",  # it would hold all cells for a query that reads `matrices` twice
            "python_enable_replacements": False,  # or a misspelt table could resolve to one of our variables
            "temp_directory": str(Path(tempfile.gettempdir(), f"iodb-{uuid.uuid4().hex}")),  # made only if needed
        }
    )
    # In a notebook without ipywidgets the bar is off, and DuckDB refuses to set it at all.
    [(shows_bar,)] = connection.execute("SELECT current_setting('enable_progress_bar')").fetchall()
    if shows_bar:
        connection.execute("SET enable_progress_bar = false")
    return connection


@contextmanager
def attached(
    connection: duckdb.DuckDBPyConnection, path: Path, access: Access, patience: float = PATIENCE
) -> Iterator[None]:
    """Attach the file as the catalog `store`. `path` must be resolved."""
    with guard(path), interruptible():
        if access != "create" and not path.is_file():
            raise StoreError(f"There is no database file {path}. Make one with `iodb load` or iodb.load().")
        if access == "write":
            _require_writable(path)
        try:
            _attach(connection, path, access, time.monotonic() + patience)
            yield
        finally:
            connection.execute("USE memory; DETACH DATABASE IF EXISTS store")


def _require_writable(path: Path) -> None:
    for place in (path, path.parent):  # the folder takes the log
        if not os.access(place, os.W_OK):
            raise StoreError(f"Cannot change {path}, because {place} is read-only. Change a copy elsewhere.")


def _attach(connection: duckdb.DuckDBPyConnection, path: Path, access: Access, deadline: float) -> None:
    while True:
        try:
            connection.execute(f"ATTACH {literal(str(path))} AS store (TYPE duckdb{_OPTIONS[access]})")
            return
        except duckdb.Error as error:
            holder = _holder(error)
            if access == "create" or is_interruption(error):
                raise
            if holder is None:
                verb = "open" if access == "read" else "write to"
                raise StoreError(f"Cannot {verb} {path} as an iodb database. {error}") from error
            if time.monotonic() >= deadline:
                way_out = (
                    "Close that connection, or reopen it read-only" if access == "read" else "Close that connection"
                )
                raise BusyError(f"{path} is held by {holder}. {way_out}, and try again.") from error
            time.sleep(_PAUSE)


def _holder(error: duckdb.Error) -> str | None:
    """Who holds the file, if that is what the error says."""
    if isinstance(error, duckdb.ResourceInUseException):
        return "another DuckDB connection of this process"
    if not _LOCKED.search(str(error)):
        return None
    process = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\))", str(error), re.S)
    return process[1] if process else "another process"
