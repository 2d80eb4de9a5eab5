"""Checks a concordance against a table, and works out what it makes of each line."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from iodb.engine.save import valid_name
from iodb.errors import Faults, InputError, listing, unknown, warn
from iodb.model.labels import (
    ACCOUNT,
    ACTIVITY,
    COMMODITY,
    FACTOR,
    NODE_ITEMS,
    REGION,
    SECTOR,
    Line,
    Member,
    Structure,
    origin_key,
)
from iodb.model.table import Pair, Step
from iodb.readers.inputs import concordances
from iodb.readers.inputs.concordances import Mapped
from iodb.readers.inputs.sheets import Book
from iodb.store.snapshot import Snapshot
from iodb.store.writer import Writer
from iodb.support.calls import as_name

UNUSED = "unused"  # the new label that deletes a satellite account

_Rows = dict[tuple[str, str, str], Mapped]  # by set, region and label; an empty region means all


@dataclass
class Grouping:
    book: Book
    pairs: list[Pair]
    groups: list[Line | None]  # for each line id; None for a deleted account
    members: dict[tuple[str, str], Member]


def add(writer: Writer, name: str, source: object, ignore_nan: bool, overwrite: bool) -> None:
    if valid_name(name, "an aggregation") in writer.concordances and not overwrite:
        raise InputError(
            f"The aggregation {name!r} exists. Choose another name, or replace it with overwrite=True (--overwrite)."
        )
    grouping = grouping_of(writer, source, ignore_nan)
    region = next(iter(writer.structure.sets[REGION]))
    # The view `aggregations` needs a row to list even one that changes nothing.
    writer.put_aggregation(name, grouping.pairs or [Pair(REGION, "", region, region)], grouping.groups)
    writer.record(grouping.book.step("add_aggregation", details=name))


def drop(writer: Writer, name: str) -> None:
    if valid_name(name, "an aggregation") not in writer.concordances:
        raise unknown("aggregation", name, writer.concordances)
    writer.drop_aggregation(name)
    writer.record(Step("drop_aggregation", details=name))


def carry(old: Snapshot, new: Writer) -> None:
    """Copy the concordances into a derived database that still has all the old labels."""
    if not old.structure.members.keys() <= new.structure.members.keys():
        return
    for name, pairs in old.concordances.items():
        try:
            new.put_aggregation(name, pairs, _stored(new, name, pairs).groups)
        except InputError as error:
            warn(f"The aggregation {name!r} does not fit the new table and is left behind. {error}")


def grouping_of(snapshot: Snapshot, source: object, ignore_nan: bool) -> Grouping:
    """`source` may be the name of a stored concordance."""
    stored, source = snapshot.concordances, as_name(source)
    if isinstance(source, str) and source in stored:
        return _stored(snapshot, source, stored[source])
    if isinstance(source, str) and "." not in source:  # so it is no file either
        raise unknown("aggregation", source, stored)
    faults = Faults()
    book, rows = concordances.read(source, faults)
    return _resolve(snapshot, book, rows, ignore_nan, faults)


def _stored(snapshot: Snapshot, name: str, pairs: Sequence[Pair]) -> Grouping:
    place = f"Aggregation {name!r}"
    rows = [Mapped(pair, place, place) for pair in pairs]
    return _resolve(snapshot, Book("", {}), rows, ignore_nan=False, faults=Faults())


def _resolve(snapshot: Snapshot, book: Book, rows: Sequence[Mapped], ignore_nan: bool, faults: Faults) -> Grouping:
    structure = snapshot.structure
    mapping = _checked(structure, rows, ignore_nan, faults)
    groups = _groups(snapshot, mapping, book.place or "The aggregation", faults)
    places = {(row.pair.item, row.pair.new_label): row.new_place for row in mapping.values()}
    members = _members(structure, groups, places, faults)
    faults.raise_any()
    _warn_of_lookalikes(structure, places)
    return Grouping(book, [row.pair for row in mapping.values()], groups, members)


def _groups(snapshot: Snapshot, mapping: _Rows, place: str, faults: Faults) -> list[Line | None]:
    """What each line of the table becomes."""

    def new_label(item: str, region: str, label: str) -> str:
        row = mapping.get((item, region, label)) or mapping.get((item, "", label))
        return row.pair.new_label if row else label

    origin_sets = {item: _origin_sets(snapshot, item) for item in (FACTOR, ACCOUNT)}

    def new_origin(line: Line) -> str:
        if not line.origin:
            return ""
        origins = {new_label(item, line.region, line.origin) for item in origin_sets[line.item]}
        if len(origins) > 1:
            faults.add(
                place,
                f"the origin {line.origin!r} of the {line.item.lower()} rows may be an activity or a commodity, which"
                " get different labels. Give them the same, or load the table with matrix_layouts.",
            )
        return min(origins)

    groups: list[Line | None] = []
    for line in snapshot.structure.lines:
        label = new_label(line.item, line.region, line.label)
        group = Line(new_label(REGION, "", line.region), line.item, label, new_origin(line))
        is_deleted = line.item == ACCOUNT and _deletes(line.label, label)
        groups.append(None if is_deleted else group)
    return groups


def _deletes(label: str, new_label: str) -> bool:
    """A label that is `unused` itself may stay so."""
    return new_label == UNUSED and label != UNUSED


def _members(
    structure: Structure, groups: Sequence[Line | None], places: Mapping[tuple[str, str], str], faults: Faults
) -> dict[tuple[str, str], Member]:
    """What is known of each new label. `places` has those that the concordance names."""
    parts_of: dict[tuple[str, str], dict[str, Member]] = {}
    for line, group in zip(structure.lines, groups, strict=True):
        if line.item and group is not None:
            parts_of.setdefault((line.item, group.label), {})[line.label] = structure.member(line)
    members = {
        (item, label): _merged(label, parts, places.get((item, label), ""), faults)
        for (item, label), parts in parts_of.items()
    }
    for label, member in structure.sets[REGION].items():
        if (REGION, label) not in places:
            members[REGION, label] = member
    return members


def _warn_of_lookalikes(structure: Structure, new_labels: Iterable[tuple[str, str]]) -> None:
    spellings: dict[tuple[str, str], list[str]] = {}
    for item, label in new_labels:
        spellings.setdefault((item, unicodedata.normalize("NFC", label).casefold()), []).append(label)
    for (item, _), alike in spellings.items():
        if len(alike) > 1 and not set(alike) <= structure.sets[item].keys():
            warn(
                f"The new labels {listing(map(ascii, alike))} look alike, and make separate groups. To merge them,"
                " spell them the same."
            )


def _checked(structure: Structure, rows: Sequence[Mapped], ignore_nan: bool, faults: Faults) -> _Rows:
    mapping: _Rows = {}
    labels = {item: {label.strip(): label for label in members} for item, members in structure.sets.items()}
    for row in rows:
        with faults.at():
            item, region, label, new_label = _as_in_table(structure, labels, row)
            if (item, region, label) in mapping:
                raise InputError(f"{row.place}: {label!r} is listed twice. Keep one row.")
            pair = Pair(item, region, label, new_label or label)
            mapping[item, region, label] = Mapped(pair, row.place, row.new_place)
            if not new_label and not ignore_nan:
                raise InputError(
                    f"{row.new_place}: {label!r} has no new label. Fill it in, or pass ignore_nan=True (--ignore-nan)."
                )
            if _deletes(label, new_label) and item != ACCOUNT:
                raise InputError(
                    f"{row.new_place}: only a satellite account can be 'unused'. Merge {label!r} into another label."
                )
    return mapping


def _as_in_table(structure: Structure, labels: Mapping[str, Mapping[str, str]], row: Mapped) -> Pair:
    """The row, spelt as the table is. `labels` has those of each set by their text without outer blanks."""
    item, region, label, new_label = row.pair
    if item not in labels:
        raise unknown("set", item, labels, row.place)
    if label.strip() not in labels[item]:
        raise unknown(item.lower(), label, labels[item], row.place)
    if region and item not in NODE_ITEMS:
        raise InputError(f"{row.place}: only sectors, activities and commodities can differ by region. Remove it.")
    if region and region not in structure.sets[REGION]:
        raise unknown("region", region, labels[REGION], row.place)
    label = labels[item][label.strip()]
    if new_label.casefold() == UNUSED and new_label != label:
        new_label = UNUSED
    return Pair(item, region, label, new_label)


def _origin_sets(snapshot: Snapshot, item: str) -> list[str]:
    """The sets that the sector level of these rows may belong to."""
    structure = snapshot.structure
    if structure.table_type != "SUT":
        return [SECTOR]
    if stated := snapshot.metadata.get(origin_key(item)):
        return [stated]
    origins = {line.origin for line in structure.lines if line.item == item and line.origin}
    fitting = [name for name in (ACTIVITY, COMMODITY) if origins <= structure.sets[name].keys()]
    return fitting or [ACTIVITY, COMMODITY]


def _merged(group: str, parts: Mapping[str, Member], place: str, faults: Faults) -> Member:
    def shared(attribute: str) -> str:
        values = {getattr(member, attribute) for member in parts.values()}
        return values.pop() if len(values) == 1 else ""

    if len({member.unit for member in parts.values()}) > 1:
        units = listing(f"{label!r} in {member.unit!r}" for label, member in parts.items())
        faults.add(place, f"{group!r} would add different units: {units}. Keep them apart.")
    elif len({member.role for member in parts.values()}) > 1:
        roles = listing(f"{label!r} ({member.role})" for label, member in parts.items())
        warn(
            f"{group!r} merges different roles: {roles}. It gets the default role, which changes footprints or"
            " value added."
        )
    return Member(shared("unit"), shared("name") if len(parts) == 1 else "", shared("role"), shared("extension"))
