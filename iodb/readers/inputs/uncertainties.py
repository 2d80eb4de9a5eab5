"""The rows that say which cells are uncertain, and how. They address cells as the rows of a shock do."""

from dataclasses import dataclass

from iodb.errors import Faults, InputError, choose, unknown
from iodb.files.sheet import Entry
from iodb.maths.sampling import DISTRIBUTIONS, LOGNORMAL
from iodb.model.table import ShockRow
from iodb.readers.inputs.sheets import Book
from iodb.readers.inputs.shocks import IGNORED, LEVELS, PERCENTAGE, Shock, matrix_of

COLUMNS = ("matrix", *LEVELS, "distribution", "spread", "vary")
INDEPENDENTLY, TOGETHER = "independently", "together"
WIDEST_LOGNORMAL = 100


@dataclass(frozen=True)
class Uncertainty:
    distribution: str
    spread: float
    together: bool


def read(book: Book, faults: Faults) -> list[tuple[Shock, Uncertainty]]:
    """Each row's cells as a percentage shock, and the distribution of its factors."""
    rows = []
    faults_before = len(faults)
    for load in book.sheets.values():
        found = load().listing(("matrix", "distribution", "spread"))
        if len(book.sheets) > 1 and not found.columns.keys() & set(COLUMNS):
            continue  # a sheet of notes
        strange = [key for key in found.columns if key not in (*COLUMNS, *IGNORED) or key == "scenario"]
        for key in strange:
            faults.add(found.place(key), str(unknown("column", key, COLUMNS)))
        if strange:
            continue
        for entry in found.entries(COLUMNS):
            with faults.at():
                levels = {level: entry.text(level) for level in LEVELS}
                row = ShockRow(matrix=matrix_of(entry, PERCENTAGE), type=PERCENTAGE, value=0.0, **levels)
                rows.append((Shock(row, entry, {}), _uncertainty(entry)))
    if not rows and len(faults) == faults_before:
        faults.add(book.place, "there are no rows. Give at least one, with matrix, distribution, spread and vary.")
    return rows


def _uncertainty(entry: Entry) -> Uncertainty:
    name = choose("distribution", entry.text("distribution", required=True), DISTRIBUTIONS, entry.place("distribution"))
    spread = entry.number("spread")
    if name == LOGNORMAL and not 1 <= spread <= WIDEST_LOGNORMAL:
        raise InputError(
            f"{entry.place('spread')}: the spread of a lognormal is its geometric standard deviation, from 1 to"
            f" {WIDEST_LOGNORMAL}, not {spread:g}. For about 10 % either way, write 1.1."
        )
    if name != LOGNORMAL and not 0 <= spread <= 1:
        raise InputError(
            f"{entry.place('spread')}: the spread of a {name} distribution is a share of the cell, from 0 to 1, not"
            f" {spread:g}. For 10 %, write 0.1."
        )
    if not entry.text("vary"):  # no default, since the choice can change the width of the result many times over
        raise InputError(
            f"{entry.place('vary')}: vary is empty. Write {INDEPENDENTLY!r} for a factor for each cell, or"
            f" {TOGETHER!r} for one factor for all cells of the row."
        )
    vary = choose("way to vary", entry.text("vary"), (INDEPENDENTLY, TOGETHER), entry.place("vary"))
    return Uncertainty(name, spread, vary == TOGETHER)
