"""Searches the sheets of a source for its tables, and ranks them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from iodb.errors import InputError, TooLargeError
from iodb.files import cells, ranges
from iodb.files.sheet import Sheet, find_name
from iodb.files.source import File, Source
from iodb.files.text import TEXT_SUFFIXES
from iodb.files.workbook import Workbook
from iodb.readers import keywords
from iodb.readers.layouts import companions, facts, supply_use, symmetric, to_layout
from iodb.readers.layouts.axes import Panel
from iodb.readers.layouts.guess import Evidence, Guess
from iodb.readers.layouts.panels import panels_of
from iodb.readers.layouts.surface import Surface
from iodb.readers.layouts.symmetric import USE_TABLE
from iodb.readers.options import DOMESTIC_FLOWS, TOTAL_FLOWS, Options
from iodb.support import limits

MOST_FILES = 40  # of a folder that is searched
MOST_DOUBTS = 4  # pairs of tables that do not balance, and are worth describing
MOST_PANELS = 40  # that are tried with each other; a source with more is searched one panel at a time
SIZEABLE = 0.5  # of the table's rows and columns: a panel as large is named as another table


@dataclass
class Found:
    tables: list[Guess] = field(default_factory=list)  # that their sums bear out, as well as any does
    doubtful: list[Guess] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)

    @property
    def evidence(self) -> Evidence:
        return max((guess.evidence for guess in self.tables), default=Evidence.NONE)

    @property
    def fit(self) -> tuple[int, int, int]:
        """The higher, the more of its sums hold."""
        return self.evidence, -sum(own.mismatches for own in self.tables), sum(own.printed for own in self.tables)

    def others(self, guess: Guess) -> list[str]:
        """The sheets with tables of a like size, such as imports, coefficients and inverses."""
        main, used = guess.panels[0], {panel.surface for panel in guess.panels}
        size = SIZEABLE * min(main.figures.shape)
        surfaces = [
            panel.surface
            for panel in self.panels
            if min(panel.figures.shape) >= size
            and panel.surface not in used
            and companions.are_of_one_year(panel, main)
        ]
        return list(dict.fromkeys(surface.name or surface.file for surface in surfaces))


def searchable(source: Source) -> list[File]:
    files = [file for file in source.files.values() if file.suffix in ranges.SUFFIXES]
    return files if len(files) <= MOST_FILES else []


def search(source: Source, options: Options) -> Found:
    """Where figures may be read in two ways, the arithmetic decides."""
    if not searchable(source):
        raise InputError(f"{source} is not a workbook or CSV file, nor a few of them. Name these, or give a layout.")
    usual = _Search(source, options, cells.NOTATIONS[options.decimal] if options.decimal else None)
    found = usual.run()
    if options.decimal or not usual.open_sheets:
        return found
    is_undecided = any(sheet.notation is None for sheet in usual.open_sheets)
    if not is_undecided and found.evidence == Evidence.BOTH and not any(own.mismatches for own in found.tables):
        return found
    readings = {mark: _Search(source, options, notation).run() for mark, notation in cells.NOTATIONS.items()}
    usual_mark = usual.open_sheets[0].decimal[0]
    best = max(readings, key=lambda mark: (readings[mark].fit, mark == usual_mark))
    found = readings.pop(best)
    (other,) = readings.values()
    for guess in found.tables + found.doubtful:
        guess.layout.facts["decimal"] = best
    is_different = [own.sums for own in other.tables] != [own.sums for own in found.tables]
    if is_undecided and is_different and other.fit == found.fit:
        for guess in found.tables:
            guess.doubt = "its figures add up whether 1.234 is one or a thousand, so state the option decimal"
        return Found([], found.tables + found.doubtful, found.panels)
    return found


class _Search:
    def __init__(self, source: Source, options: Options, notation: str | None) -> None:
        """`notation` is for the sheets whose figures leave it open, or for all if the user has stated it."""
        self._files = searchable(source)
        self._options = options
        self._notation = notation
        self._source = source
        self._opened: dict[tuple[str, str], list[Panel]] = {}
        self.open_sheets: list[Sheet] = []

    def run(self) -> Found:
        """Each kind of table is looked for only if there is none of the kinds before it that its sums bear out."""
        alone = [] if self._options.table == "SUT" else self._symmetric(self._wanted, [])
        guesses = list(alone)
        if not _any_confirmed(guesses) and self._options.table != "IOT":
            guesses += self._supply_use()
        if not _any_confirmed(guesses) and self._options.table != "SUT" and 1 < len(self._all) <= MOST_PANELS:
            whole = [guess.panels[0] for guess in alone if USE_TABLE not in guess.doubt]
            guesses += [guess for guess in self._symmetric(whole, self._all) if guess.evidence == Evidence.BOTH]
        if not any(guess.evidence for guess in guesses) and self._options.table == "SUT":
            guesses += self._symmetric(self._wanted, [])
        panels = [panel for own in self._opened.values() for panel in own]
        return Found(_best(guesses, self._options.flows), [guess for guess in guesses if guess.doubt], panels)

    def _symmetric(self, panels: list[Panel], others: list[Panel]) -> list[Guess]:
        found = (symmetric.find(panel, others) for panel in panels)
        return [to_layout.of_symmetric(own) for own in found if own]

    def _supply_use(self) -> list[Guess]:
        guesses: list[Guess] = []
        supplies = [panel for panel in self._all if supply_use.may_be_supply(panel)]
        for use in self._all:
            peers = [panel for panel in self._all if companions.are_of_one_year(panel, use)][:MOST_PANELS]
            for supply in supplies:
                if supply is use or supply not in peers or not (use in self._wanted or supply in self._wanted):
                    continue
                found = supply_use.find(use, supply, [panel for panel in peers if panel not in (use, supply)])
                if found and (found.evidence or (len(guesses) < MOST_DOUBTS and supply_use.is_labelled(found))):
                    guesses.append(to_layout.of_supply_use(found, peers, self._options.flows != DOMESTIC_FLOWS))
        return guesses

    @cached_property
    def _wanted(self) -> list[Panel]:
        """The panels of the sheet that the user has named, or else of all."""
        wanted = self._options.sheet
        if wanted is None:
            return self._all
        named = [(file, find_name(wanted, ranges.sheet_names(file))) for file in self._files]
        if not any(name for _, name in named):
            first = self._files[0]
            named = [(first, wanted if first.suffix in TEXT_SUFFIXES else Workbook(first).title(wanted))]
        return [panel for file, name in named if name for panel in self._panels(file, name)]

    @cached_property
    def _all(self) -> list[Panel]:
        return [
            panel for file in self._files for name in self._of_the_years(file) for panel in self._panels(file, name)
        ]

    def _of_the_years(self, file: File) -> list[str]:
        """Without the sheets that are named for other years than the user wants."""
        names, years = ranges.sheet_names(file), set(self._options.year or ())
        named = {name: set(keywords.years_in([name])) for name in names}
        if not years or not years <= set().union(*named.values()):
            return names
        return [name for name in names if named[name] & years or not named[name]]

    def _panels(self, file: File, name: str) -> list[Panel]:
        key = str(file), name
        if key not in self._opened:
            if file.suffix in TEXT_SUFFIXES and file.size > limits.DOCUMENT:
                raise TooLargeError(
                    f"{file} is in no format that iodb knows, and too large to search. Give it a layout."
                )
            sheet = ranges.open_sheet(file, name, self._options)
            is_open = bool(self._options.decimal) or _is_open(sheet)
            if is_open:
                self.open_sheets.append(sheet)
            decimal = self._notation if self._notation and is_open else sheet.decimal
            file_name = str(file.name) if len(self._source.files) > 1 else ""
            self._opened[key] = panels_of(Surface(sheet, decimal, name, file_name))
        return self._opened[key]


def _is_open(sheet: Sheet) -> bool:
    """Whether it has figures such as 1.234, which may be one or a thousand."""
    return any(cells.notation([text]) is None for text in sheet.texts if "." in text or "," in text)


def _any_confirmed(guesses: Iterable[Guess]) -> bool:
    return any(guess.evidence == Evidence.BOTH for guess in guesses)


def _best(guesses: list[Guess], flows: str | None) -> list[Guess]:
    """For each year the fittest tables, without copies."""
    sound = [guess for guess in guesses if guess.evidence]
    if flows and any(guess.flows == flows for guess in sound):
        sound = [guess for guess in sound if guess.flows == flows]
    has_years = all(guess.year for guess in sound)
    by_year: dict[str, list[Guess]] = {}
    for guess in sound:
        by_year.setdefault(guess.year if has_years else "", []).append(guess)
    found: list[Guess] = []
    for own in by_year.values():
        fittest = min(map(_rank, own))
        distinct = {guess.sums: guess for guess in reversed(own) if _rank(guess) == fittest}
        found += reversed(distinct.values())
    most = max((guess.evidence for guess in found), default=Evidence.NONE)
    return [guess for guess in found if guess.evidence == most or guess.evidence > Evidence.ROWS]


def _rank(guess: Guess) -> tuple[int, ...]:
    """The lower the fitter. A supply-use table is best at basic prices, and with its imports by product."""
    is_deflated = facts.is_at_constant_prices(guess.panels[0])
    has_margins = guess.price == facts.PURCHASERS_PRICES
    if guess.is_symmetric:
        return -guess.evidence, 1, is_deflated, has_margins
    standing = Evidence.BOTH if guess.evidence > Evidence.ROWS else Evidence.OUTPUT
    is_domestic = guess.flows != TOTAL_FLOWS
    return -standing, 0, is_deflated, has_margins, -guess.evidence, is_domestic, len(guess.panels), guess.mismatches
