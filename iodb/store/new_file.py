"""Brings a new database file into being: whole or not at all."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from iodb.errors import BusyError, StoreError
from iodb.files.saving import ON_WINDOWS, PathLike, check_file, discard, draft_of, patiently, resolved, writing_to
from iodb.store.locks import PATIENCE, Access, attached, connect, guard, log_of
from iodb.store.session import Store

_SOURCE_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv", ".txt", ".parquet", ".zip", ".json")


def check_target(to: PathLike | None, overwrite: bool, source: Store | None = None) -> Path | None:
    """None for a database in memory. Called before the work, so that it is not wasted."""
    return None if to is None or to == ":memory:" else check_database_file(to, overwrite, source)


def check_database_file(to: PathLike, overwrite: bool, source: Store | None = None) -> Path:
    path = resolved(to)
    if source and path == source.path:
        raise StoreError(f"{to} is the database that is being read. Give the new one another name.")
    if path.suffix.lower() in _SOURCE_SUFFIXES:  # as when the last argument was forgotten
        raise StoreError(f"{path} is no name for a database. Choose one like {path.with_suffix('.duckdb').name}.")
    return check_file(path, overwrite)


def create(path: Path | None, overwrite: bool, fill: Callable[[Store], None], despite_readers: bool = False) -> Store:
    """A database that `fill` has built. A file is built under a passing name and then moved into place."""
    draft = draft_of(path) if path else None
    store = Store(draft)
    store.name = str(path or store.name)
    try:
        fill(store)
        if path and draft:
            _move(draft, path, overwrite, despite_readers and not ON_WINDOWS)  # Windows replaces no open file
        store.path = path
        return store
    except BaseException:
        store.close()
        if draft:
            discard(draft)
            discard(log_of(draft))
        raise


def _move(draft: Path, path: Path, overwrite: bool, despite_readers: bool) -> None:
    with guard(path):
        check_file(path, overwrite)
        if path.exists():
            try:
                _require_free(path, "write", 0 if despite_readers else PATIENCE)
            except BusyError:
                if not despite_readers:
                    raise
                _require_free(path, "read", PATIENCE)
        with writing_to(path):
            log_of(path).unlink(missing_ok=True)  # DuckDB would replay an old file's log into the new one
            patiently(draft.replace, path)


def _require_free(path: Path, access: Access, patience: float) -> None:
    """Attaching it for writing also folds its log in, so that it is whole without."""
    try:
        with closing(connect()) as connection, attached(connection, path, access, patience):
            pass
    except BusyError:
        raise
    except StoreError:
        pass  # not a database, so nobody has it attached
