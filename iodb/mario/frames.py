"""Frames that refuse an edit which, unlike in MARIO, would never reach the table."""

import weakref
from collections.abc import Callable
from typing import Any, NoReturn, Self

import pandas as pd

from iodb.errors import InputError


class _LikeAnyFrame(type):
    """`assert_frame_equal(plain, guarded)` asks whether the first is of the second's class."""

    def __instancecheck__(cls, other: object) -> bool:
        return isinstance(other, pd.DataFrame)


class _Indexer:
    """Stands for `loc`, `iloc`, `at` or `iat`."""

    def __init__(self, frame: "Copy", make: Callable[[pd.DataFrame], Any]) -> None:
        self._frame = frame
        self._make = make

    def __getattr__(self, name: str) -> Any:
        return getattr(self._make(self._frame), name)

    def __call__(self, axis: object = None) -> "_Indexer":
        make = self._make
        return _Indexer(self._frame, lambda frame: make(frame)(axis))

    def __getitem__(self, key: object) -> Any:
        found = self._make(self._frame)[key]
        return found.copy() if found is self._frame else found  # for [:, :] pandas gives the frame itself

    def __setitem__(self, key: object, value: object) -> None:
        # Let go of the frame for a moment. If it is gone then, as in db.Y.loc[...] = 0, nobody could see the edit.
        refusal = self._frame._refusal
        remembered = weakref.ref(self._frame)
        del self._frame
        frame = remembered()
        if frame is None:
            raise InputError(refusal)
        self._frame = frame
        if frame._is_read_only:
            raise InputError(refusal)
        self._make(frame)[key] = value


def _guarded(name: str) -> Any:
    make = getattr(pd.DataFrame, name).fget
    return property(lambda frame: _Indexer(frame, make))


class Copy(pd.DataFrame, metaclass=_LikeAnyFrame):
    """The caller's own, to edit once it has a name. What pandas derives from it is a plain frame."""

    _refusal = ""
    _is_read_only = False

    loc, iloc, at, iat = _guarded("loc"), _guarded("iloc"), _guarded("at"), _guarded("iat")

    @classmethod
    def of(cls, frame: pd.DataFrame, way_out: str) -> Self:
        guarded = cls(frame, copy=False)
        guarded._refusal = f"This edit would not reach the table. {way_out}"
        return guarded

    @property
    def _constructor(self) -> type[pd.DataFrame]:
        return pd.DataFrame

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A pickle opens without iodb."""
        return pd.DataFrame, (pd.DataFrame(self),)


class ReadOnly(Copy):
    _is_read_only = True

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        raise InputError(self._refusal)

    # pandas ends `*=` and the methods with inplace=True in _update_inplace.
    __setitem__ = insert = isetitem = _update_inplace = _refuse
    __delitem__ = _refuse  # type: ignore[misc]

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            self._refuse()
        super().__setattr__(name, value)
