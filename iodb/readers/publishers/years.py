"""Sources that have a file for each year."""

from collections.abc import Callable, Iterable
from functools import partial

from iodb.errors import InputError
from iodb.files.source import File
from iodb.readers import keywords
from iodb.readers.assembly import Editions, Reading


def year_of(file: File) -> str:
    """The last in its name, since that of the edition comes first."""
    return "".join(keywords.years_in([file.name.name])[-1:])


def by_year(files: Iterable[File], read: Callable[[File], Reading], year: Callable[[File], str] = year_of) -> Editions:
    found: dict[str, File] = {}
    for file in files:
        if (first := found.setdefault(year(file), file)) is not file:
            raise InputError(f"{first} and {file} are both tables, and not of two years. Name one.")
    return Editions({own: partial(read, found[own]) for own in sorted(found)})
