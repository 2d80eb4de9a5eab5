"""The format `layout`: any table, by a layout that the user gives or that is guessed."""

import re
from functools import partial

from iodb.errors import InputError, TooLargeError, listing, warn
from iodb.files import ranges
from iodb.files.source import File, Source
from iodb.files.text import TEXT_SUFFIXES
from iodb.files.workbook import Workbook
from iodb.readers import keywords
from iodb.readers.assembly import Editions, Reading
from iodb.readers.layouts import layout, reading
from iodb.readers.layouts.guess import Guess, guesses
from iodb.readers.options import TEXT_OPTIONS, Options
from iodb.support import limits

OPTIONS = ("layout", "sheet", "year", "region", "unit", *TEXT_OPTIONS)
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
    return source.only_file is not None and source.only_file.suffix in ranges.SUFFIXES


def read(source: Source, options: Options) -> Reading | Editions:
    if options.layout is not None:
        return reading.read(source, layout.parse(options.layout), options)
    found = _found(source, options)
    tables = _confirmed(found)
    if not tables:
        raise InputError(f"{_nothing_confirmed(source, found)} {_WAY_OUT}")
    years = [guess.layout.facts.get("year", "") for guess in tables]
    # A year that its totals do not confirm must not go unnoticed among those that they do.
    damaged = {
        guess.layout.facts.get("year", ""): guess for guess in found if guess.doubt and _is_like(guess, tables[0])
    }
    tables += [guess for year, guess in damaged.items() if all(years) and year and year not in years]
    years = [guess.layout.facts.get("year", "") for guess in tables]
    if len(tables) == 1:
        return _read(source, tables[0], options)
    if all(years) and len(set(years)) == len(years):
        return Editions(
            {
                year: partial(_read, source, guess, options)
                for year, guess in sorted(zip(years, tables, strict=True), key=lambda pair: pair[0])
            }
        )
    sheets = {guess.place for guess in tables}
    raise InputError(
        f"{source} holds several tables: {listing(map(_describe, tables), 12, '; ')}."
        f" {'Choose one with the option sheet.' if len(sheets) > 1 else 'Choose one by its layout.'} {_WAY_OUT}"
    )


def inspect(source: Source, options: Options) -> str:
    """The layout of the first table, and those of any others as comments, so that the whole is valid TOML."""
    found = _found(source, options)
    shown = _confirmed(found) or sorted(found, key=lambda guess: -len(guess.layout.parts[0].rows.kinds))[:1]
    if options.year:
        shown = [guess for guess in shown if guess.layout.facts.get("year") in options.year] or shown
    if not shown:
        return comment(f"{_nothing_confirmed(source, found)}\nThis is only an example, to be filled in.") + SKELETON
    texts: list[str] = []
    for guess in shown:
        verdict = f"NOT CONFIRMED: {guess.doubt}." if guess.doubt else "Its own totals confirm this."
        remarks = "\n".join([f"{_describe(guess)}. {verdict}", *(f"Note: {note}" for note in guess.notes)])
        text = layout.as_toml(guess.layout)
        texts.append(comment(remarks) + (comment(text) if texts else text))
    if len(texts) > 1:
        texts[0] = (
            comment(f"There are {len(texts)} tables. For another, keep its lines alone, without their #.") + texts[0]
        )
    return "\n".join(texts)


def comment(text: str) -> str:
    lines = (re.sub(r"[\x00-\x1f\x7f]", " ", line) for line in text.splitlines())
    return "".join(f"# {line}".rstrip() + "\n" for line in lines)


def _read(source: Source, guess: Guess, options: Options) -> Reading:
    if guess.doubt:
        raise InputError(f"{_nothing_confirmed(source, [guess])} {_WAY_OUT}")
    for note in guess.notes:
        warn(f"{guess.place}: {note}")
    return reading.read(source, guess.layout, options)


def _found(source: Source, options: Options) -> list[Guess]:
    file = source.only_file
    if file is None or file.suffix not in ranges.SUFFIXES:
        raise InputError(
            f"{source} is not a single workbook or CSV file. Name one, or give a layout that names several."
        )
    if file.suffix in TEXT_SUFFIXES and file.size > limits.DOCUMENT:
        raise TooLargeError(f"{file} is in no format that iodb knows, and too large to search. Give it a layout.")
    found = []
    for name in _sheets(file, options):
        for guess in guesses(ranges.open_sheet(file, name, options), options.decimal):
            guess.layout.parts[0].sheet = name
            if len(years := keywords.years_in([name])) == 1 and (
                name.strip() in years or "year" not in guess.layout.facts
            ):
                guess.layout.facts["year"] = years[0]
            found.append(guess)
    return found


def _sheets(file: File, options: Options) -> list[str]:
    names = ranges.sheet_names(file)
    if options.sheet is not None and names != [""]:
        return [Workbook(file).title(options.sheet)]
    of_years = [name for name in names if name.strip() in (options.year or ())]
    return [options.sheet] if options.sheet else of_years if len(of_years) == len(options.year or "?") else names


def _is_like(guess: Guess, other: Guess) -> bool:
    one, two = (own.layout.parts[0].columns for own in (guess, other))
    return abs(len(one.kinds) - len(two.kinds)) <= 2


def _confirmed(found: list[Guess]) -> list[Guess]:
    confirmed = [guess for guess in found if not guess.doubt]
    return [guess for guess in confirmed if guess.proof > 1] or confirmed


def _describe(guess: Guess) -> str:
    sheet, year = guess.layout.parts[0].sheet, guess.layout.facts.get("year")
    return guess.summary + f" of sheet {sheet!r}" * bool(sheet) + f" ({year})" * bool(year)


def _nothing_confirmed(source: Source, found: list[Guess]) -> str:
    if not found:
        return (
            f"{source} is in no format that iodb knows, and has no block of figures whose row and column labels"
            " correspond. A supply-use table needs a layout."
        )
    doubts = listing((f"{_describe(guess)}, but {guess.doubt}" for guess in found), 6, "; ")
    return f"{source} has no input-output table that its own totals confirm. Found: {doubts}."
