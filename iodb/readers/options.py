"""What the user has said about a source."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from iodb.errors import InputError, choose, unknown
from iodb.model.labels import SETS, tech_assumption_named
from iodb.model.table import Table
from iodb.support.limits import valid_tolerance

FLOWS, COEFFICIENTS = MODES = ("flows", "coefficients")
DOMESTIC_FLOWS, TOTAL_FLOWS = KINDS_OF_FLOWS = ("domestic", "total")
WORLD_FLOWS = "total, by origin"
ALL_YEARS = "all"
TEXT_OPTIONS = ("encoding", "separator", "decimal")
OF_THE_DATABASE = ("tolerance", "tech_assumption")  # options that no reader needs
_CHOICES = {"table": SETS, "mode": MODES, "decimal": ".,", "flows": KINDS_OF_FLOWS, "confidential": ["zero"]}


@dataclass(frozen=True)
class Options:
    table: str | None = None
    mode: str | None = None
    sheet: str | None = None
    region: str | None = None
    unit: str | None = None
    matrix_layouts: Mapping[str, Sequence[str]] | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    year: tuple[str, ...] | None = None
    layout: object = None  # a path, TOML text or a dict
    flows: str | None = None
    merge_split: bool | None = None
    confidential: str | None = None


def options_of(given: Mapping[str, Any]) -> Options:
    stated = {name: value for name, value in given.items() if value is not None}
    if isinstance(stated.get("sheet"), Integral):  # sheets are often named by their year
        stated["sheet"] = str(stated["sheet"])
    for name, value in stated.items():
        _check_type(name, value)
    stated |= {name: choose(name, stated[name], own) for name, own in _CHOICES.items() if name in stated}
    if "separator" in stated:
        stated["separator"] = _separator(stated["separator"])
    if "year" in stated:
        stated["year"] = _years(stated["year"])
    return Options(**stated)


def _check_type(name: str, value: object) -> None:
    if name not in Options.__annotations__:
        raise unknown("option", name, [*(field.name for field in fields(Options)), *OF_THE_DATABASE])
    if name == "merge_split" and not isinstance(value, bool):
        raise InputError(f"The option merge_split is True or False, not {value!r}.")
    takes_text = Options.__annotations__[name] == str | None
    if takes_text and not (isinstance(value, str) and value):
        raise InputError(f"The option {name} must be text, not {value!r}.")


def _separator(given: str) -> str:
    separator = given.replace("\\t", "\t")
    if len(separator.encode()) != 1 or separator in '"\r\n':
        raise InputError(f"The separator is one character, such as ';' or '\\t', not {separator!r}.")
    return separator


def _years(given: object) -> tuple[str, ...]:
    """From 2014, [2013, 2014], "2010-2012, 2014" or "all"."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    texts = [text.strip().lower() for item in items for text in str(item).split(",")]
    years = []
    if all(isinstance(item, str | Integral) for item in items) and all(map(_names_years, texts)):
        years = [year for text in texts for year in _spelt_out(text)]
    if not years:
        raise InputError(
            f"The option year is a year, a list of years, a range such as '2010-2014', or 'all', not {given!r}."
        )
    return tuple(dict.fromkeys(years))


def _names_years(text: str) -> bool:
    first, _, last = text.partition("-")
    return text == ALL_YEARS or all(len(year) == 4 and year.isdecimal() for year in (first, last or first))


def _spelt_out(text: str) -> list[str]:
    if text == ALL_YEARS:
        return [text]
    first, _, last = text.partition("-")
    return [str(year) for year in range(int(first), int(last or first) + 1)]


def for_readers(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `load` that concern the source. The others are checked, and left out."""
    if options.get("tech_assumption") is not None:
        tech_assumption_named(options["tech_assumption"])
    if options.get("tolerance") is not None:
        valid_tolerance(options["tolerance"])
    return {name: value for name, value in options.items() if name not in OF_THE_DATABASE}


def note_tolerance(table: Table, options: Mapping[str, Any]) -> None:
    if options.get("tolerance") is not None:
        table.metadata["tolerance"] = str(valid_tolerance(options["tolerance"]))
