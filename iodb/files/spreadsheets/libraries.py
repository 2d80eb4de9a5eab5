"""The border with calamine and xlrd."""

from collections.abc import Iterator
from contextlib import contextmanager

from iodb.errors import IodbError


@contextmanager
def library_faults() -> Iterator[None]:
    """On a damaged file they fail in whichever way the damage leads to. A panic of Rust is not even an Exception."""
    try:
        yield
    except (IodbError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise ValueError(str(error) or "it is damaged") from error
