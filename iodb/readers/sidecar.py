"""What an export keeps beside its tables, because the format has no place for it. Other tools ignore these notes."""

import json
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field, replace
from typing import Any, Self

import numpy as np

from iodb.errors import InputError, listing, warn
from iodb.files.documents import parse_json, read_json
from iodb.files.source import File
from iodb.maths.arrays import dense, take
from iodb.model.labels import ACCOUNT, AXIS_OF_ITEM, FACTOR, REGION, ROLES, WEIGHTS_KEY, Line, Member, origin_key
from iodb.readers.assembly import Members, Piece, Reading

FILE, SHEET, ATTRIBUTE = "iodb.json", "iodb", "iodb_notes"  # in a folder, a workbook and a live IOSystem
VERSION = 1
_LEVELS = len(Line._fields)
FACTS = (
    *("name", "description", "year", "version", "price", "license", "publisher", "system", "flows", "left_out"),
    *("tech_assumption", origin_key(FACTOR), origin_key(ACCOUNT), WEIGHTS_KEY),
)


@dataclass
class Notes:
    lines: dict[Line, Line] = field(default_factory=dict)  # as written, and as in the table; in the table's order
    members: Members = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # as written, and as in the table
    placeholders: list[Line] = field(default_factory=list)  # rows of zeros that only the format needs
    facts: dict[str, str] = field(default_factory=dict)
    place: str = ""

    def text(self) -> str:
        content = {
            "about": "iodb reads the labels, names, roles and order of the table from here. Keep it with the table.",
            "version": VERSION,
            "facts": self.facts,
            "members": [[*key, *astuple(member)] for key, member in self.members.items()],
            "units": self.units,
            "placeholders": self.placeholders,
            "lines": [written if written == own else [*written, *own] for written, own in self.lines.items()],
        }
        return json.dumps(content)

    @classmethod
    def of_file(cls, file: File | None) -> Self:
        return cls.of(read_json(file), str(file)) if file else cls()

    @classmethod
    def of(cls, given: str | Mapping[str, Any], place: str) -> Self:
        try:
            content = parse_json(given, place) if isinstance(given, str) else given
            if content["version"] != VERSION:
                raise InputError(f"{place} was written by another version of iodb. Upgrade iodb, or export again.")
            members = {(item, label): Member(*known) for item, label, *known in map(_texts, content["members"])}
            # A line that differs in the table is followed by its levels there.
            lines = {Line(*row[:_LEVELS]): Line(*row[-_LEVELS:]) for row in map(_texts, content["lines"])}
            if any(member.role not in ("", *ROLES.get(item, ())) for (item, _), member in members.items()):
                raise ValueError("a role is unknown")
            if any(written.item != own.item or own.item not in AXIS_OF_ITEM for written, own in lines.items()):
                raise ValueError("a set is unknown")
            units = dict(map(_texts, content["units"].items()))
            facts = {key: value for key, value in map(_texts, content["facts"].items()) if key in FACTS}
            return cls(lines, members, units, [Line(*_texts(row)) for row in content["placeholders"]], facts, place)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(
                f"{place} is damaged ({error}). Export the table again; or remove it, and set the roles anew."
            ) from None

    def restore(self, reading: Reading) -> Reading:
        """The table as it was before the export. Figures, units and labels that were edited since stay as edited."""
        if not self.lines:
            return reading
        lines, members = self.lines, dict(self.members)
        labels = {(written.item, written.label): own.label for written, own in lines.items()}
        regions = {written.region: own.region for written, own in lines.items() if written.region}

        def own(line: Line) -> Line:
            region = regions.get(line.region, line.region)
            label = labels.get((line.item, line.label), line.label)
            return lines.get(line) or line._replace(region=region, label=label)

        pieces = [
            replace(piece, rows=list(map(own, piece.rows)), columns=list(map(own, piece.columns)))
            for piece in self._without_placeholders(reading.pieces)
        ]
        for (item, written), member in reading.members.items():
            key = item, labels.get((item, written), written)
            members[key] = replace(members.get(key, member), unit=self.units.get(member.unit, member.unit))
        self._warn_of_lost_roles(pieces)
        published = {own(line): output for line, output in reading.published_output.items()}
        return Reading(pieces, members, published, self.facts | reading.metadata, order=list(lines.values()))

    def _without_placeholders(self, pieces: list[Piece]) -> list[Piece]:
        """One that has been given figures is a row like any other."""
        spare = set(self.placeholders)
        for piece in pieces:
            for row, line in enumerate(piece.rows):
                if line in spare and np.nan_to_num(dense(piece.values[[row]])).any():
                    spare.remove(line)
        return [_without(piece, spare) for piece in pieces]

    def _warn_of_lost_roles(self, pieces: list[Piece]) -> None:
        found = {(line.item, line.label) for piece in pieces for line in (*piece.rows, *piece.columns)}
        lost = [
            f"{label!r} ({member.role})"
            for (item, label), member in self.members.items()
            if item != REGION and (item, label) not in found and not _has_default_role(item, member)
        ]
        if lost:
            warn(
                f"{self.place} has roles for labels that the table now lacks: {listing(lost)}. If they were renamed,"
                " give them their roles again with set_role."
            )


def _has_default_role(item: str, member: Member) -> bool:
    default, *_ = ROLES.get(item, [""])
    return member.role in ("", default)


def _texts(row: Any) -> Any:
    if isinstance(row, str) or not all(isinstance(value, str) for value in row):
        raise ValueError(f"{row!r} is not a list of texts")
    return row


def _without(piece: Piece, spare: set[Line]) -> Piece:
    kept = [row for row, line in enumerate(piece.rows) if line not in spare]
    if len(kept) == len(piece.rows):
        return piece
    return replace(
        piece,
        rows=[piece.rows[row] for row in kept],
        values=take(piece.values, np.array(kept, int), np.arange(len(piece.columns))),
        locate=lambda row, column: piece.locate(None if row is None else kept[row], column),
    )
