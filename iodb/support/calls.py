"""What every public call does on the way in and on the way out."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from iodb.errors import IodbError
from iodb.support.notebook import showing_progress

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Class = TypeVar("Class", bound=type)

# The parameters that name a scenario or another thing for which a year is a usual name.
_NAMING = frozenset({"scenario", "scenarios", "base", "name", "old", "new"})
_COLLECTIONS = (list, tuple, range, np.ndarray)


def public(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Takes numpy's numbers and years as names, shows progress in a notebook, and keeps a traceback short."""
    parameters = inspect.signature(function).parameters.values()
    by_position = [own.name for own in parameters if own.kind in (own.POSITIONAL_ONLY, own.POSITIONAL_OR_KEYWORD)]

    @functools.wraps(function)
    def call(*positional: Any, **named: Any) -> Result:
        arguments = [_plain(name, value) for name, value in zip(by_position, positional, strict=False)]
        arguments += positional[len(arguments) :]
        try:
            with showing_progress(function.__name__):
                return function(*arguments, **{name: _plain(name, value) for name, value in named.items()})
        except IodbError as error:
            raise error.with_traceback(None) from None

    return call


def public_methods(owner: Class) -> Class:
    """Applies `public` to each method of a class that users call."""
    for name, member in list(vars(owner).items()):
        if inspect.isfunction(member) and not name.startswith("_"):
            setattr(owner, name, public(member))
    return owner


def _plain(parameter: str, value: object) -> Any:
    if parameter == "parameters":  # of SQL
        return _without_numpy(value)
    if parameter not in _NAMING:
        return _scalar(value)
    if isinstance(value, _COLLECTIONS) and getattr(value, "ndim", 1) == 1:
        return [as_name(one) for one in value]
    return as_name(value)


def _scalar(value: object) -> Any:
    return value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value


def _without_numpy(value: object) -> Any:
    if isinstance(value, dict):
        return {key: _without_numpy(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [_without_numpy(one) for one in value]
    return value.tolist() if isinstance(value, np.ndarray) else _scalar(value)


def as_name(value: object) -> Any:
    """The text of a whole number, such as a year. Anything else is left for its own check."""
    value = _scalar(value)
    if isinstance(value, float) and value.is_integer():  # a column of years with a gap holds floats
        value = int(value)
    return str(value) if type(value) is int else value
