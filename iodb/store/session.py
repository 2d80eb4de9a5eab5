"""A database in a file or in memory, and the transactions on it."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from iodb.errors import IodbError, IodbWarning, StoreError, remembering, warn
from iodb.store import materialised, schema
from iodb.store.faults import is_cut_short, is_interruption, is_storage_fault
from iodb.store.locks import PATIENCE, Access, attached, connect, guard, log_of
from iodb.store.snapshot import Snapshot
from iodb.store.writer import ANALYSIS_TABLES, Writer, create_tables

_RESULT_TABLES = ("stored", "layer", "cell", "scale", "hidden", *ANALYSIS_TABLES)
_WAYS_OUT = {
    "read": "Check that the file is whole, and that memory and the folder for temporary files have room.",
    "write": "Nothing was changed. Check that its disk has room.",
}


class _State(NamedTuple):
    """The one row of the table `state`."""

    format_version: int
    revision: str
    next_id: int


class Store:
    """Holds a file only while a call lasts. Results that cannot be written to it are kept in memory.

    The connection has up to three catalogs: `store` is the database, `kept` holds those results in tables of the
    same shape, and `memory` has the public views over the union of both.
    """

    def __init__(self, path: Path | None, *, read_only: bool = False) -> None:
        self.path = path
        self.name = str(path or "the database in memory")
        self.read_only = read_only
        self.closed = False
        self.told: set[Hashable] = set()  # the causes of the warnings and notes that were given
        self._connection = connect()
        self._lock = threading.RLock()
        self._revision = ""
        self._cache: dict[str, Any] = {}
        self._keeping = False
        self._unsaved: str | None = None  # the revision at which writing a result failed midway
        self._checked_size = 0
        if path is None:
            self._connection.execute("ATTACH ':memory:' AS store")

    def open(self) -> None:
        """Refuse a file that is not a whole database of ours, and migrate one of an older format."""
        with self._access("read"):
            if self._state().format_version >= schema.FORMAT_VERSION or self.read_only:
                self._catch_up()
                return
        with self._access("write"):
            version = self._state().format_version
            if version < schema.FORMAT_VERSION:  # another process may have been quicker
                with self._transaction(schema.migration_sql(version)):
                    materialised.drop(self._connection)

    def close(self) -> None:
        with self._lock:
            self.closed = True
            self._cache.clear()
            self._connection.close()

    @contextmanager
    def reading(self) -> Iterator[Snapshot]:
        with self._access("read"):
            self._catch_up()
            if self._keeping:
                self._connection.execute("USE memory")
            yield Snapshot(self._connection, self._revision, self._cache)

    @contextmanager
    def writing(self, patience: float = PATIENCE) -> Iterator[Writer]:
        if self.read_only:
            raise StoreError(f"{self.name} was opened read-only. Open it without read_only=True to change it.")
        finished = False
        try:
            with self._access("write", patience):
                self._catch_up()
                before = self._revision
                with self._transaction() as writer:
                    yield writer
                    finished = True
                self._revision = writer.revision
                self.forget_kept_results()
            self._take_as_whole()
        except StoreError:
            if not (finished and self.path):
                raise
            with self.reading() as snapshot:  # the commit may have gone through, and the checkpoint after it not
                if snapshot.revision != writer.revision or writer.revision == before:
                    raise
            warn(
                f"The change is saved in {log_of(self.path).name}, but {self.name} could not take it in. Make room on"
                " the disk, and keep the two files together until the next change.",
                IodbWarning,
            )

    @contextmanager
    def creating(self, *, grouped_views: bool = False) -> Iterator[Writer]:
        """The first transaction of a new database."""
        with self._access("create"):
            create_tables(self._connection)
            with self._transaction(schema.views_sql()) as writer:
                yield writer
            self._revision = writer.revision
            if grouped_views:  # DuckDB plans as if uncommitted cells were few, and would gather them all in memory
                materialised.store(self._connection, writer.scenarios)
            self._connection.execute("CHECKPOINT store")  # detaching would too, but might hide a failure

    def save_results(self, revision: str, save: Callable[[Writer], None], *, replaces: bool = False) -> None:
        """Save what was solved from `revision`, unless the database has changed since.

        A file that cannot be written just now is no obstacle. What `replaces` rows of the file is then not kept,
        since a query would see both.
        """
        handed_over = False
        try:
            if self._unsaved != revision:
                with self.writing(patience=0) as writer:
                    if writer.revision == revision:
                        handed_over = True
                        save(writer)
                return
        except StoreError:
            if self.path is None:
                raise
        if handed_over:  # saving hands the values over, so they must be solved again; those will go to memory
            self._unsaved = revision
        elif not replaces:
            self._keep_results(revision, save)

    def forget_kept_results(self) -> None:
        with self._lock:
            if self._keeping:
                self._keeping = False
                self._connection.execute("USE memory; DETACH kept")

    def _keep_results(self, revision: str, save: Callable[[Writer], None]) -> None:
        with self._access("read"):
            next_id = self._catch_up()
            if self._revision != revision:
                return
            if not self._keeping:
                self._start_keeping(next_id)
            self._connection.execute("USE kept")
            with self._transaction() as writer:
                save(writer)

    def _start_keeping(self, next_id: int) -> None:
        self._connection.execute("ATTACH OR REPLACE ':memory:' AS kept; USE kept")
        create_tables(self._connection, next_id)
        tables = self._connection.execute("SELECT table_name FROM duckdb_tables() WHERE database_name = 'kept'")
        unions = "".join(_union_view(table) for (table,) in tables.fetchall())
        self._connection.execute(f"USE memory; CREATE SCHEMA IF NOT EXISTS iodb_private; {unions} {schema.views_sql()}")
        self._keeping = True

    @contextmanager
    def _access(self, access: Access, patience: float = PATIENCE) -> Iterator[None]:
        with self._lock:
            if self.closed:
                raise StoreError(f"This Database on {self.name} is closed. Open it again with iodb.open().")
            with guard(self.path) if self.path else nullcontext(), remembering(self.told):
                try:
                    with attached(self._connection, self.path, access, patience) if self.path else nullcontext():
                        self._connection.execute("USE store")
                        yield
                except IodbError:
                    raise
                except BaseException as error:
                    self._recover()
                    if is_interruption(error):
                        raise KeyboardInterrupt from None
                    if is_storage_fault(error):
                        way_out = _WAYS_OUT["read" if access == "read" else "write"]
                        raise StoreError(f"Cannot {access} {self.name}. {way_out} {error}") from error
                    raise

    def _recover(self) -> None:
        """A fault may have cut short a rollback or a detach, or have made DuckDB refuse all further work."""
        with suppress(duckdb.Error):
            self._connection.rollback()
        if self.path:
            self._connection.close()
            self._connection = connect()
            self._keeping = False

    @contextmanager
    def _transaction(self, definitions: str = "") -> Iterator[Writer]:
        try:
            self._connection.begin()
            if definitions:
                self._connection.execute(definitions)
            writer = Writer(self._connection, self._revision, self._cache)
            yield writer
            writer.finish()
            self._connection.commit()
        except BaseException:
            self._cache.clear()
            with suppress(duckdb.Error):  # a failed commit has rolled back already
                self._connection.rollback()
            raise

    def _take_as_whole(self) -> None:
        """The file was whole before our own write. Checking it again would take a tenth of a large table's shock."""
        if self.path:
            with suppress(OSError):
                self._checked_size = self.path.stat().st_size

    def _require_whole(self, path: Path) -> None:
        size = path.stat().st_size
        if size != self._checked_size:
            if is_cut_short(self._connection, size):
                raise StoreError(f"{self.name} is cut short, as after an interrupted copy. Copy or download it again.")
            self._checked_size = size

    def _state(self) -> _State:
        if self.path:
            self._require_whole(self.path)
        try:
            row = self._connection.execute("FROM iodb_private.state").fetchall()[0]
        except (duckdb.CatalogException, duckdb.BinderException, IndexError):
            raise StoreError(
                f"{self.name} is a DuckDB file that iodb did not make. Choose a file made by `iodb load`."
            ) from None
        # Of a file in another format, only the first column is sure to be there, and to mean the same.
        version, *rest = row
        if version != schema.FORMAT_VERSION:
            return _State(version, revision="", next_id=0)
        revision, next_id, *_ = rest
        return _State(version, revision, next_id)

    def _catch_up(self) -> int:
        """Check the attached file, drop whatever was learnt from an older state of it, and return its next id."""
        state = self._state()
        if state.format_version != schema.FORMAT_VERSION:
            is_newer = state.format_version > schema.FORMAT_VERSION
            way_out = (
                "Upgrade iodb to open it." if is_newer else "Open it once for writing, or run `iodb compute` on it."
            )
            raise StoreError(
                f"{self.name} has format version {state.format_version}, and this iodb reads version"
                f" {schema.FORMAT_VERSION}. {way_out}"
            )
        if state.revision != self._revision:
            self._revision = state.revision
            self._cache.clear()
            self.forget_kept_results()
            self._connection.execute("USE store")
        return state.next_id


def _union_view(table: str) -> str:
    """Creates the view that stands for a table while results are kept in memory."""
    rows = f"FROM store.iodb_private.{table}"
    if table in _RESULT_TABLES:
        rows += f" UNION ALL FROM kept.iodb_private.{table}"
    return f"CREATE OR REPLACE VIEW iodb_private.{table} AS {rows};"
