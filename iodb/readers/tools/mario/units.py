"""MARIO's list of units, which also says what set each label belongs to."""

from collections.abc import Sequence

from iodb.errors import InputError, listing, suggestion, unknown, warn
from iodb.files.sheet import Sheet
from iodb.model.labels import CATEGORY, REGION, SETS, Line, Member
from iodb.readers.assembly import COLUMN, ROW, Members, Piece

_SET_NAMES = {item.casefold(): item for item in (*SETS["IOT"], *SETS["SUT"]) if item != REGION}


def set_named(text: str) -> str | None:
    return _SET_NAMES.get(text.casefold())


class Units:
    def __init__(self, sheet: Sheet) -> None:
        """Its rows hold a set, a label and a unit. Whatever stands above the first is a header."""
        place = self.place = sheet.place
        columns = range(sheet.margin, sheet.margin + 3)
        header = next((number for number, row in sheet.rows.items() if len(row) >= columns.stop), 0)
        sheet.refuse_surplus(header, also_read=columns)
        self.members: Members = {}
        self.sets_of: dict[str, list[str]] = {}
        item = None
        for number in sheet.rows:
            name, label, unit = sheet.labels(number, columns.start, columns.stop)
            if not label:
                continue
            if name:  # pandas merges a set's repeated name into one cell
                is_below_header = item is not None
                item = set_named(name)
                if item is None and is_below_header and name.casefold() != REGION.casefold():
                    raise unknown("set", name, _SET_NAMES.values(), f"{place}, row {number}")
            if item is None:
                continue
            if self.members.setdefault((item, label), Member(unit)).unit != unit:
                raise InputError(f"{place}, row {number}: {label!r} has a second unit, {unit!r}. Keep one.")
            if item not in self.sets_of.setdefault(label, []):
                self.sets_of[label].append(item)
        if not self.members:
            raise InputError(f"{place} lists no units. Each row needs a set such as Sector, a label and a unit.")

    def match(self, pieces: Sequence[Piece]) -> None:
        """Every label needs a unit. A unit without a label hints at a row that was lost."""
        for piece in pieces:
            self._require_units(piece, ROW, piece.rows)
            self._require_units(piece, COLUMN, piece.columns)
        used = {(line.item, line.label) for piece in pieces for line in (*piece.rows, *piece.columns)}
        spare = [repr(label) for item, label in self.members if (item, label) not in used and item != CATEGORY]
        if spare:
            warn(f"{self.place} lists labels that the table lacks: {listing(spare)}. Check that no row was lost.")

    def _require_units(self, piece: Piece, side: int, lines: Sequence[Line]) -> None:
        for position, line in enumerate(lines):
            if line.label and line.item != CATEGORY and (line.item, line.label) not in self.members:
                hint = suggestion(line.label, [label for item, label in self.members if item == line.item])
                raise InputError(
                    f"{piece.locate_line(side, position)}: {line.item.lower()} {line.label!r} is not in"
                    f" {self.place}. Add it there, or correct it. {hint}"
                )
