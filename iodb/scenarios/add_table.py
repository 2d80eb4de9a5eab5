"""Adds another year or version of the same table as a scenario."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from iodb.engine import completion, save
from iodb.engine.create import save_table
from iodb.errors import Faults, InputError, listing, unknown
from iodb.files.source import Source
from iodb.model.labels import Structure, require_same, tech_assumption_named
from iodb.model.table import Step, Table
from iodb.readers import frames
from iodb.readers.assembly import assemble
from iodb.readers.options import OF_THE_DATABASE, note_tolerance, options_of
from iodb.store.writer import Writer

_OF_FRAMES = ("units", "region", "roles", "table", *OF_THE_DATABASE)


@dataclass
class Version:
    """Another year or version of a table, and what the user said of it that must agree with the database."""

    table: Table
    tech_assumption: str | None
    roles: Collection[str] = ()  # the labels whose roles were stated


def read(source: Any, options: Mapping[str, Any]) -> tuple[Version, Step]:
    """Anything that `load` reads, with its options; or a dict of frames, with those of `from_frames`."""
    stated = {name: value for name, value in options.items() if value is not None}
    if isinstance(source, Mapping):
        return _of_frames(source, stated), Step("add_scenario")
    from iodb.readers.registry import read_tables  # all readers, which an open database seldom needs

    files = Source.at(source)
    tables = read_tables(files, stated.pop("format", None), stated)
    if len(tables) > 1:
        raise InputError(f"{files} gives {listing(tables)}, and a scenario is one table. Choose one year.")
    (table,) = tables.values()
    return Version(table, stated.get("tech_assumption")), Step("add_scenario", source=files.name, sha256=files.sha256())


def _of_frames(source: Mapping[str, Any], options: Mapping[str, Any]) -> Version:
    """The dict may hold options too, as the arguments of `from_frames` do."""
    for name in options:
        if name not in _OF_FRAMES:
            raise unknown("option", name, _OF_FRAMES)
    stated = {name: value for name, value in source.items() if name in _OF_FRAMES} | dict(options)
    given = {name: frame for name, frame in source.items() if name not in _OF_FRAMES and frame is not None}
    reading = frames.read(given, stated.get("units"), stated.get("region"), stated.get("roles"))
    table = assemble(reading, "The table", options_of({"table": stated.get("table")}).table, None)
    note_tolerance(table, stated)
    return Version(table, stated.get("tech_assumption"), stated.get("roles") or ())


def add(writer: Writer, scenario: str, version: Version, step: Step, overwrite: bool) -> None:
    table = version.table
    save.require_free(writer, scenario, overwrite)
    place = step.source or "the new scenario"
    require_same(writer.structure.lines, "the database", table.structure.lines, place)
    faults = Faults()
    _check_units_and_roles(writer.structure, version, place, faults)
    with faults.at(place):
        _check_assumption(writer, version)
    faults.raise_any()
    if "tolerance" in table.metadata:  # it holds for the whole database
        writer.set_metadata({"tolerance": table.metadata["tolerance"]})
    save_table(writer, scenario, table)
    writer.record(replace(step, scenario=scenario))


def _check_units_and_roles(structure: Structure, version: Version, place: str, faults: Faults) -> None:
    for (item, label), new in version.table.structure.members.items():
        old = structure.sets[item][label]
        if new.unit and old.unit and new.unit != old.unit:
            faults.add(place, f"{label!r} is in {new.unit!r}, and in the database in {old.unit!r}. Convert it first.")
        if label in version.roles and new.role != old.role:
            faults.add(place, f"{label!r} has the role {old.role!r} in all scenarios. Change that with set_role.")


def _check_assumption(writer: Writer, version: Version) -> None:
    """All scenarios share one. Flows fit either, so what their files say of it does not matter."""
    has_coefficients = "z" in version.table.arrays
    stated = version.tech_assumption
    if stated is None and has_coefficients and writer.tech_assumption:
        stated = version.table.metadata.get("tech_assumption")
    if stated is None:
        return
    if writer.tech_assumption is None:
        raise InputError(
            "a technology assumption applies only to a supply-use table, and this is not one. Leave it out."
        )
    assumption = completion.feasible_assumption(writer.structure, tech_assumption_named(stated))
    if assumption == writer.tech_assumption:
        return
    if has_coefficients:
        raise InputError(f"its coefficients are {stated}, and the database's are not. Add its flows instead.")
    raise InputError(
        f"all scenarios of the database are {writer.tech_assumption}, so this one cannot be {assumption}. Leave the"
        " technology assumption out, or call change_tech_assumption first."
    )
