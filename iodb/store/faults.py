"""Recognises what has gone wrong beneath DuckDB: an interruption, a failing disk, or a file that is cut short.

An exception's type does not always tell, since DuckDB wraps some faults, and pyarrow wraps DuckDB's in turn.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from iodb.store.schema import literal

_HEADER_BYTES = 3 * 4096  # a DuckDB file has three headers before its first block


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C within it is a KeyboardInterrupt, whatever DuckDB has made of it."""
    try:
        yield
    except Exception as error:
        if is_interruption(error):
            raise KeyboardInterrupt from None
        raise


def is_interruption(error: BaseException | None) -> bool:
    """Ctrl-C in a query comes as a RuntimeError; in a stream that the query reads, only as words in a message."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt | duckdb.InterruptException):
            return True
        if type(error) is RuntimeError and str(error) == "Query interrupted":
            return True
        if isinstance(error, duckdb.InvalidInputException | OSError) and "KeyboardInterrupt" in str(error):
            return True
        error = error.__cause__ or error.__context__
    return False


def is_storage_fault(error: BaseException) -> bool:
    """Whether the disk or the memory failed, and not the statement."""
    from_stream = type(error) is OSError and error.errno is None
    return from_stream or isinstance(error, duckdb.OperationalError | duckdb.FatalException)


def is_cut_short(connection: duckdb.DuckDBPyConnection, size: int) -> bool:
    """Whether the attached file, of `size` bytes, lacks blocks in use. DuckDB notices that only when it reads them."""
    sizes = "SELECT block_size, total_blocks FROM pragma_database_size() WHERE database_name = 'store'"
    [(block_size, total)] = connection.execute(sizes).fetchall()
    present = (size - _HEADER_BYTES) // block_size
    if present >= total:
        return False
    # Free blocks at the end are counted, and need not be there.
    tables = "SELECT table_name FROM duckdb_tables() WHERE database_name = 'store' AND schema_name = 'iodb_private'"
    names = [literal(f"store.iodb_private.{name}") for (name,) in connection.execute(tables).fetchall()]
    used = [
        "SELECT block_id FROM pragma_metadata_info('store')",
        *(f"SELECT unnest([block_id] || additional_block_ids) FROM pragma_storage_info({name})" for name in names),
    ]
    return bool(connection.execute(f"FROM ({' UNION ALL '.join(used)}) WHERE block_id >= ?", [present]).fetchall())
