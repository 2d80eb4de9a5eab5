"""Errors and warnings, and the phrases that their messages share."""

import difflib
import inspect
import unicodedata
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import NamedTuple

_MOST_FAULTS_LISTED = 200  # enough to mend a file in one go, and still readable
_LIKENESS = 0.7  # from 0 to 1; a name that is less like the one given is not offered as its spelling


class IodbError(Exception):
    """Any error that a user can cause."""


class InputError(IodbError):
    """A source file, a frame or an argument cannot be used as it is."""


class UnknownNameError(InputError):
    """A matrix, scenario, label or option does not exist."""


class SingularError(IodbError):
    """A system of equations has no unique solution."""


class TooLargeError(IodbError):
    """A result would not fit in memory."""


class StoreError(IodbError):
    """A database file cannot be opened, created or written."""


class BusyError(StoreError):
    """Another connection holds the database file."""


class QueryError(IodbError):
    """SQL is invalid, or would write."""


class IodbWarning(UserWarning):
    """Any warning of iodb."""


class DataWarning(IodbWarning):
    """Something in the table or its files bears on the results."""


class QueryWarning(IodbWarning):
    """A query's answer may not be what its author expects."""


class Faults:
    """Gathers all that is wrong with a source, so that one attempt shows it all."""

    def __init__(self) -> None:
        self._found: list[tuple[str, type[InputError]]] = []

    def add(self, place: str, message: str) -> None:
        self._found.append((f"{place}: {message}", InputError))

    @contextmanager
    def at(self, place: str = "") -> Iterator[None]:
        """Note an InputError of the block, and go on after the block. `place` is for errors that name none."""
        try:
            yield
        except InputError as error:
            self._found.append((f"{place}: {error}" if place else str(error), type(error)))

    def __len__(self) -> int:
        return len(self._found)

    def raise_any(self) -> None:
        if not self._found:
            return
        kind_by_message = dict(self._found)
        kinds = set(kind_by_message.values())
        kind = kinds.pop() if len(kinds) == 1 else InputError
        count = len(kind_by_message)
        lead = f"{count} faults, so nothing was changed:\n- " if count > 1 else ""
        raise kind(lead + listing(kind_by_message, _MOST_FAULTS_LISTED, "\n- "))


class HeldWarning(NamedTuple):
    message: str
    category: type[IodbWarning]
    cause: Hashable

    def give(self, lead: str = "") -> None:
        warn(lead + self.message, self.category, cause=self.cause)


Held = list[HeldWarning]
_held: ContextVar[Held | None] = ContextVar("held", default=None)


@contextmanager
def holding_warnings() -> Iterator[Held]:
    """Gather the block's warnings, to be given later or elsewhere. `catch_warnings` would take other threads' too."""
    held: Held = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


_told: ContextVar[set[Hashable] | None] = ContextVar("told", default=None)


@contextmanager
def remembering(told: set[Hashable]) -> Iterator[None]:
    """Within the block, a cause that is in `told` is not told again, and one that is told is added."""
    token = _told.set(told)
    try:
        yield
    finally:
        _told.reset(token)


def warn(message: str, category: type[IodbWarning] = DataWarning, *, cause: Hashable = None) -> None:
    """Warn, pointing at the line of the user's code that called iodb.

    Without a `cause` the warning is about this call's own input, and is always given. A cause is told once for each
    Database.
    """
    held = _held.get()
    if held is not None:
        held.append(HeldWarning(message, category, cause))
        return
    told = _told.get()
    if told is not None and cause in told:
        return
    warnings.warn(message, category, stacklevel=_level_of_user(inspect.currentframe()))
    if told is not None and cause is not None:  # only now: where warnings are errors, each call must raise
        told.add(cause)


def _level_of_user(frame: FrameType | None) -> int:
    """The `stacklevel`, counted from `frame`, of the nearest caller outside iodb."""
    level = 1
    while frame:
        package, _, _ = frame.f_globals.get("__name__", "").partition(".")
        if package not in ("iodb", "contextlib"):
            break
        frame = frame.f_back
        level += 1
    return level


def warn_once(message: str, category: type[IodbWarning] = DataWarning) -> None:
    """Warn of something in the table itself, which many calls will meet."""
    warn(message, category, cause=message)


def listing(items: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + more


def unicode_note(texts: Iterable[str], others: Iterable[str]) -> str:
    """A sentence for labels that look the same and are not, or else nothing."""
    composed = {unicodedata.normalize("NFC", other): other for other in others}
    for text in texts:
        twin = composed.get(unicodedata.normalize("NFC", text), text)
        if twin != text:
            return f"{text!a} and {twin!a} look alike, but their accents are encoded differently. Retype one."
    return ""


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the known names nearest to `name`, or else lists them."""
    choices = [choice for choice in known if not (isinstance(name, str) and choice == name)]
    if note := unicode_note([str(name)], choices):
        return note
    if nearest := _nearest(str(name).strip().casefold(), choices):
        return f"Did you mean {listing(map(repr, nearest), 5, ' or ')}?"
    return f"Choose from {listing(map(repr, choices), 12)}." if choices else "There are none."


def _nearest(wanted: str, choices: list[str]) -> list[str]:
    """Those that are spelt much like `wanted`, which is in lower case, and then those that contain it."""
    folded = [choice.casefold() for choice in choices]
    close = difflib.get_close_matches(wanted, set(folded), n=3, cutoff=_LIKENESS)
    nearest = [choice for key in close for choice, other in zip(choices, folded, strict=True) if other == key]
    if len(wanted) > 1 and wanted not in folded:
        nearest += [choice for choice in choices if wanted in choice.casefold() and choice not in nearest]
    return nearest


def unknown(kind: str, name: object, known: Iterable[str], place: str = "") -> UnknownNameError:
    lead = f"{place}: unknown" if place else "Unknown"
    return UnknownNameError(f"{lead} {kind} {name!r}. {suggestion(name, known)}")


def choose(kind: str, given: object, choices: Iterable[str], place: str = "") -> str:
    """The keyword that `given` spells, whatever its case and outer blanks."""
    spellings = {choice.casefold(): choice for choice in choices}
    try:
        return spellings[str(given).strip().casefold()]
    except KeyError:
        raise unknown(kind, given, spellings.values(), place) from None
