"""Checks a concordance against a table, and works out what it makes of each line."""

import unicodedata
from collections.abc import Mapping, Sequence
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

UNUSED = "unused"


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
    if name not in writer.concordances:
        raise unknown("aggregation", name, writer.concordances)
    writer.drop_aggregation(name)
    writer.record(Step("drop_aggregation", details=name))


def carry(old: Snapshot, new: Writer) -> None:
    """Copy the concordances into a derived database that still has all the old labels."""
    if not old.structure.members.keys() <= new.structure.members.keys():
        return
    for name, pairs in old.concordances.items():
        try:
            new.put_aggregation(name, pairs, _resolve(new, Book("", {}), _stored(name, pairs), False, Faults()).groups)
        except InputError as error:
            warn(f"The aggregation {name!r} does not fit the new table and is left behind. {error}")


def grouping_of(snapshot: Snapshot, source: object, ignore_nan: bool) -> Grouping:
    """`source` may be the name of a stored concordance."""
    faults, stored = Faults(), snapshot.concordances
    if isinstance(source, str) and source in stored:
        return _resolve(snapshot, Book("", {}), _stored(source, stored[source]), False, faults)
    if isinstance(source, str) and "." not in source:
        raise unknown("aggregation", source, stored)
    return _resolve(snapshot, *concordances.read(source, faults), ignore_nan, faults)


def _stored(name: str, pairs: Sequence[Pair]) -> list[Mapped]:
    return [Mapped(pair, f"Aggregation {name!r}", f"Aggregation {name!r}") for pair in pairs]


def _resolve(snapshot: Snapshot, book: Book, rows: Sequence[Mapped], ignore_nan: bool, faults: Faults) -> Grouping:
    structure = snapshot.structure
    mapping = _checked(structure, rows, ignore_nan, faults)

    def new(item: str, region: str, label: str) -> str:
        row = mapping.get((item, region, label)) or mapping.get((item, "", label))
        return row.pair.new_label if row else label

    origin_sets = {item: _origin_sets(snapshot, item) for item in (FACTOR, ACCOUNT)}
    groups: list[Line | None] = []
    merged: dict[tuple[str, str], dict[str, Member]] = {}
    for line in structure.lines:
        origins = {new(item, line.region, line.origin) for item in origin_sets[line.item]} if line.origin else {""}
        if len(origins) > 1:
            faults.add(
                book.place or "The aggregation",
                f"the origin {line.origin!r} of the {line.item.lower()} rows may be an activity or a"
                " commodity, which get"
                " different labels. Give them the same, or load the table with matrix_layouts.",
            )
        group = Line(new(REGION, "", line.region), line.item, new(line.item, line.region, line.label), min(origins))
        deleted = line.item == ACCOUNT and group.label == UNUSED != line.label
        groups.append(None if deleted else group)
        if line.item and not deleted:
            merged.setdefault((line.item, group.label), {})[line.label] = structure.member(line)
    places = {(row.pair.item, row.pair.new_label): row.new_place for row in mapping.values()}
    members = {key: _merged(key, parts, places.get(key, ""), faults) for key, parts in merged.items()}
    members |= {
        (REGION, label): member for label, member in structure.sets[REGION].items() if (REGION, label) not in places
    }
    faults.raise_any()
    spellings: dict[tuple[str, str], list[str]] = {}
    for item, label in places:
        spellings.setdefault((item, unicodedata.normalize("NFC", label).casefold()), []).append(label)
    for (item, _), alike in spellings.items():
        if len(alike) > 1 and not set(alike) <= structure.sets[item].keys():
            warn(
                f"The new labels {listing(map(ascii, alike))} look alike, and make separate groups. To merge them,"
                " spell them the same."
            )
    return Grouping(book, [row.pair for row in mapping.values()], groups, members)


def _checked(
    structure: Structure, rows: Sequence[Mapped], ignore_nan: bool, faults: Faults
) -> dict[tuple[str, ...], Mapped]:
    mapping: dict[tuple[str, ...], Mapped] = {}
    labels = {item: {label.strip(): label for label in members} for item, members in structure.sets.items()}
    for row in rows:
        item, region, label, new_label = row.pair
        with faults.at():
            if item not in labels:
                raise unknown("set", item, labels, row.place)
            if label.strip() not in labels[item]:
                raise unknown(item.lower(), label, labels[item], row.place)
            if region and item not in NODE_ITEMS:
                raise InputError(
                    f"{row.place}: only sectors, activities and commodities can differ by region. Remove it."
                )
            if region and region not in structure.sets[REGION]:
                raise unknown("region", region, labels[REGION], row.place)
            label = labels[item][label.strip()]
            new_label = UNUSED if new_label.casefold() == UNUSED and new_label != label else new_label
            if (item, region, label) in mapping:
                raise InputError(f"{row.place}: {label!r} is listed twice. Keep one row.")
            mapping[item, region, label] = Mapped(
                Pair(item, region, label, new_label or label), row.place, row.new_place
            )
            if not new_label and not ignore_nan:
                raise InputError(
                    f"{row.new_place}: {label!r} has no new label. Fill it in, or pass ignore_nan=True (--ignore-nan)."
                )
            if new_label == UNUSED != label and item != ACCOUNT:
                raise InputError(
                    f"{row.new_place}: only a satellite account can be 'unused'. Merge {label!r} into another label."
                )
    return mapping


def _origin_sets(snapshot: Snapshot, item: str) -> list[str]:
    """The sets that the sector level of these rows may belong to."""
    structure, stated = snapshot.structure, snapshot.metadata.get(origin_key(item))
    if structure.table_type != "SUT":
        return [SECTOR]
    origins = {line.origin for line in structure.lines if line.item == item and line.origin}
    fitting = [name for name in (ACTIVITY, COMMODITY) if origins <= structure.sets[name].keys()]
    return [stated] if stated else fitting or [ACTIVITY, COMMODITY]


def _merged(key: tuple[str, str], parts: Mapping[str, Member], place: str, faults: Faults) -> Member:
    def shared(attribute: str) -> str:
        values = {getattr(member, attribute) for member in parts.values()}
        return values.pop() if len(values) == 1 else ""

    if len({member.unit for member in parts.values()}) > 1:
        units = listing(f"{label!r} in {member.unit!r}" for label, member in parts.items())
        faults.add(place, f"{key[1]!r} would add different units: {units}. Keep them apart.")
    elif len({member.role for member in parts.values()}) > 1:
        roles = listing(f"{label!r} ({member.role})" for label, member in parts.items())
        warn(
            f"{key[1]!r} merges different roles: {roles}. It gets the default role, which changes footprints or"
            " value added."
        )
    return Member(shared("unit"), shared("name") if len(parts) == 1 else "", shared("role"), shared("extension"))
