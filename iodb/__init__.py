"""Input-output analysis in one DuckDB file."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from iodb.errors import (
    BusyError,
    DataWarning,
    InputError,
    IodbError,
    IodbWarning,
    QueryError,
    QueryWarning,
    SingularError,
    StoreError,
    TooLargeError,
    UnknownNameError,
)
from iodb.support.version import __version__ as __version__

if _TYPE_CHECKING:
    from iodb.database import Database
    from iodb.loading import from_frames, from_pymrio, inspect, load, open, parse_from_excel, sample

__all__ = [
    "BusyError",
    "DataWarning",
    "Database",
    "InputError",
    "IodbError",
    "IodbWarning",
    "QueryError",
    "QueryWarning",
    "SingularError",
    "StoreError",
    "TooLargeError",
    "UnknownNameError",
    "from_frames",
    "from_pymrio",
    "inspect",
    "load",
    "open",
    "parse_from_excel",
    "sample",
]


def __getattr__(name: str) -> object:
    # numpy, pandas and DuckDB take a second to import, which `iodb --help` must not wait for.
    if name not in __all__:
        raise AttributeError(f"module 'iodb' has no attribute {name!r}")
    return getattr(_import_module("iodb.database" if name == "Database" else "iodb.loading"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
