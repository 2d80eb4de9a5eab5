"""The format `layout`: any table, by a layout that the user gives or that is guessed."""

import re
from dataclasses import replace
from functools import partial

from iodb.errors import InputError, listing, warn
from iodb.files.source import Source
from iodb.readers.assembly import Editions, Reading
from iodb.readers.layouts import finder, layout, reading, symmetric
from iodb.readers.layouts.finder import Found
from iodb.readers.layouts.guess import Guess
from iodb.readers.options import TEXT_OPTIONS, Options

OPTIONS = ("layout", "sheet", "year", "region", "unit", "flows", *TEXT_OPTIONS)
MOST_DOUBTS = 6  # that a message lists
MOST_TABLES = 12
_WAY_OUT = "`iodb inspect` prints a layout, which you can correct and pass as the option layout."
SKELETON = """\
[table]
sheet = "Sheet1"

[table.rows]
codes = "A"
names = "B"
sectors = "5:40"
value_added = "42:44"

[table.columns]
codes = "4"
sectors = "C:AL"
final_demand = "AN:AR"
exports = "AS"
"""


def detect(source: Source, options: Options) -> bool:
    return bool(finder.searchable(source))


def read(source: Source, options: Options) -> Reading | Editions:
    if options.layout is not None:
        given = layout.parse(options.layout)
        if options.flows:
            given.facts["flows"] = options.flows
        return reading.read(source, given, options)
    found = finder.search(source, options)
    if not found.tables:
        raise InputError(f"{_nothing_confirmed(source, found)} {_WAY_OUT}")
    tables = found.tables + _damaged_years(found)
    if len(tables) == 1:
        return _read(source, found, tables[0], options)
    if not all(guess.year for guess in tables):
        raise _several(source, tables)
    years = sorted({guess.year for guess in tables})
    if len(years) == 1:
        raise _several(source, tables)
    return Editions({year: partial(_read_year, source, found, tables, year, options) for year in years})


def _damaged_years(found: Found) -> list[Guess]:
    """A year that its totals do not confirm must not go unnoticed among those that they do."""
    years, first = {guess.year for guess in found.tables}, found.tables[0]
    if "" in years:
        return []
    damaged = {
        guess.year: guess
        for guess in found.doubtful
        if guess.year not in ("", *years)
        and guess.is_symmetric == first.is_symmetric
        and abs(len(guess.panels[0].columns) - len(first.panels[0].columns)) <= 2
    }
    return list(damaged.values())


def _read_year(source: Source, found: Found, tables: list[Guess], year: str, options: Options) -> Reading:
    own = [guess for guess in tables if guess.year == year]
    if len(own) > 1:
        raise _several(source, own)
    return _read(source, found, own[0], options)


def _read(source: Source, found: Found, guess: Guess, options: Options) -> Reading:
    if guess.doubt:
        raise InputError(f"{_nothing_confirmed(source, Found(doubtful=[guess]))} {_WAY_OUT}")
    if options.flows and guess.flows not in ("", options.flows):
        raise InputError(f"{source} has no table of {options.flows} flows. Found: {guess}. Leave the option flows out.")
    if options.flows:
        guess.layout.facts["flows"] = options.flows
    for note in guess.notes:
        warn(f"{guess.place}: {note}")
    return reading.read(source, guess.layout, replace(options, sheet=None), found.others(guess))


def _several(source: Source, tables: list[Guess]) -> InputError:
    """With the one option that settles it."""
    way_out = "Choose one by its layout."
    if len({guess.flows for guess in tables} - {""}) == len(tables):
        way_out = "Choose one with the option flows."
    if len({guess.panels[0].surface.name for guess in tables} - {""}) > 1:
        way_out = "Choose one with the option sheet."
    elif len({guess.panels[0].surface.file for guess in tables}) > 1:
        way_out = "Name only the files of one."
    return InputError(f"{source} holds several tables: {listing(tables, MOST_TABLES, '; ')}. {way_out} {_WAY_OUT}")


def inspect(source: Source, options: Options) -> str:
    """The layout of the first table, and those of any others as comments, so that the whole is valid TOML."""
    found = finder.search(source, options)
    shown = found.tables or _likeliest(found)[:1]
    if options.year:
        shown = [guess for guess in shown if guess.year in options.year] or shown
    if not shown:
        return comment(f"{_nothing_confirmed(source, found)}\nThis is only an example, to be filled in.") + SKELETON
    first, *others = shown
    texts = [_remarks(first, found) + layout.as_toml(first.layout)]
    texts += [_remarks(guess, found) + comment(layout.as_toml(guess.layout)) for guess in others]
    preface = f"There are {len(shown)} tables. For another, keep its lines alone, without their #." if others else ""
    return comment(preface) + "\n".join(texts)


def _remarks(guess: Guess, found: Found) -> str:
    verdict = f"NOT CONFIRMED: {guess.doubt}." if guess.doubt else "Its own totals confirm this."
    lines = [f"{guess}. {verdict}", *(f"Note: {note}" for note in guess.notes)]
    if others := found.others(guess):
        lines.append(f"Other tables are in {listing(map(repr, others), 20)}.")
    return comment("\n".join(lines))


def comment(text: str) -> str:
    lines = (re.sub(r"[\x00-\x1f\x7f]", " ", line) for line in text.splitlines())
    return "".join(f"# {line}".rstrip() + "\n" for line in lines)


def _likeliest(found: Found) -> list[Guess]:
    return sorted(found.doubtful, key=lambda guess: (guess.is_symmetric, -guess.panels[0].figures.size))


def _nothing_confirmed(source: Source, found: Found) -> str:
    rectangles = {panel: symmetric.rectangle(panel) for panel in found.panels if symmetric.lacks_like_labels(panel)}
    guesses = [guess for guess in _likeliest(found) if not (guess.is_symmetric and rectangles.get(guess.panels[0]))]
    doubts = [f"{guess}, but {guess.doubt}" for guess in guesses]
    doubts += [f"a block{panel.place}, but {doubt}" for panel, doubt in rectangles.items() if doubt]
    if not doubts:
        return (
            f"{source} is in no format that iodb knows, and has no block of figures whose row and column labels"
            " correspond. If it is one half of a supply-use table, name both files, as a list."
        )
    return (
        f"{source} has no input-output table that its own totals confirm. Found: {listing(doubts, MOST_DOUBTS, '; ')}."
    )
