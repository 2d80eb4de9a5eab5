"""The matrices of the baseline as attributes of a Database: `db.Z`, `db.leontief_inverse`."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from iodb.engine.completion import COEFFICIENTS, FLOWS
from iodb.errors import InputError, IodbError, UnknownNameError
from iodb.model import catalogue
from iodb.store.session import Store

_EDITABLE = {name for name, matrix in catalogue.ALL.items() if matrix.whole_name in (*FLOWS, *COEFFICIENTS)}
_WAYS_TO_CHANGE = {
    "tech_assumption": "db.change_tech_assumption",
    "scenarios": "db.shock, db.rename_scenario or db.drop_scenario",
    "sets": "db.aggregate, which also renames, or db.add_sectors",
    "units": "unit= of iodb.load or units= of iodb.from_frames",
}


class NoSuchMatrixError(UnknownNameError, AttributeError):
    """An attribute error too, so that `hasattr` works."""


class AssignmentError(InputError, AttributeError):
    """An attribute error too, as Python's own for a property is."""


class MatrixAttributes(ABC):
    _store: Store

    @abstractmethod
    def matrix(self, name: str) -> Any: ...

    def __getattr__(self, name: str) -> pd.DataFrame:
        if not catalogue.is_matrix_name(name):
            raise AttributeError(f"'Database' object has no attribute {name!r}", name=name, obj=self)
        try:
            return self.matrix(name)
        except UnknownNameError as error:
            raise NoSuchMatrixError(str(error)) from None

    def __setattr__(self, name: str, value: object) -> None:
        if catalogue.is_matrix_name(name):
            symbol = name if name in _EDITABLE else "Y"
            raise AssignmentError(
                f"db.{name} cannot be assigned to, since the baseline never changes. Make a scenario of edited figures,"
                f' as in db.scenario_from_frames("new", {symbol}=frame), or use db.shock.'
            )
        if name in _WAYS_TO_CHANGE:
            raise AssignmentError(f"db.{name} cannot be assigned to. Use {_WAYS_TO_CHANGE[name]}.")
        super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        """With only those matrices that this table has."""
        try:
            with self._store.reading() as snapshot:
                own = catalogue.matrices_of(snapshot.table_kind)
        except IodbError:  # completion by Tab must not fail
            own = ()
        others = catalogue.BY_EITHER_NAME.keys() - {name for matrix in own for name in (matrix.name, matrix.words)}
        return [name for name in super().__dir__() if name not in others]


class MatrixProperty(property):
    """Completers look at every attribute that they offer, and so would solve them all. Only a property is spared."""


def _property_for(name: str, description: str) -> MatrixProperty:
    def read(database: MatrixAttributes) -> pd.DataFrame:
        return database.__getattr__(name)

    read.__doc__ = f"{description}, in the baseline."
    return MatrixProperty(read)


for _name, _matrix in catalogue.BY_EITHER_NAME.items():
    setattr(MatrixAttributes, _name, _property_for(_name, _matrix.description))
