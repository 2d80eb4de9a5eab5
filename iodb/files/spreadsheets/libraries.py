"""The border with openpyxl and xlrd."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from iodb.errors import IodbError


@contextmanager
def library_faults() -> Iterator[None]:
    """Neither has an error of its own for a damaged file: they fail in whichever way the damage leads to."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which play no part
            yield
    except (IodbError, MemoryError):
        raise
    except Exception as error:
        raise ValueError(str(error) or "it is damaged") from error
