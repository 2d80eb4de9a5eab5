"""Sources that have a file for each year."""

from collections.abc import Callable, Iterable
from functools import partial

from iodb.errors import InputError
from iodb.files.source import File
from iodb.readers import keywords
from iodb.readers.assembly import Editions, Reading


def year_of(file: File) -> str:
    return last_year_in(file.name.name)


def last_year_in(name: str) -> str:
    """The year of the edition comes first, and that of the table last."""
    years = keywords.years_in([name])
    return years[-1] if years else ""


def by_year(files: Iterable[File], read: Callable[[File], Reading], year: Callable[[File], str] = year_of) -> Editions:
    found: dict[str, File] = {}
    for file in files:
        first = found.setdefault(year(file), file)
        if first is not file:
            raise InputError(f"{first} and {file} are both tables, and not of two years. Name one.")
    return Editions({own: partial(read, found[own]) for own in sorted(found)})
