"""Adds, clones, drops and renames scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any

from iodb.engine import check, solve
from iodb.engine.completion import Draft, complete, whole_of
from iodb.errors import InputError
from iodb.model.labels import BASELINE
from iodb.model.table import ShockRow, Step
from iodb.physical import tables
from iodb.store.snapshot import Snapshot
from iodb.store.writer import Writer


def valid_name(name: object, kind: str) -> str:
    if not isinstance(name, str) or not name.strip() or name != name.strip():
        raise InputError(f"The name of {kind} is text without outer blanks, not {name!r}.")
    return name


def require_free(snapshot: Snapshot, name: str, overwrite: bool) -> None:
    if valid_name(name, "a scenario") == BASELINE:
        raise InputError("The baseline is never replaced. Give the scenario another name.")
    if name in snapshot.scenarios and not overwrite:
        raise InputError(
            f"The scenario {name!r} exists. Choose another name, or replace it with overwrite=True (--overwrite)."
        )


def save(
    writer: Writer,
    name: str,
    draft: Draft,
    base: str = "",
    shocks: Sequence[ShockRow] = (),
    footprints: Mapping[str, Any] | None = None,
) -> None:
    """Complete a scenario and store it, in place of any of that name. It may bring its footprints, solved already."""
    matrices = complete(writer, name, draft)
    if base == name:  # it replaces its own base, and so takes over that one's past
        base, shocks = writer.bases[name], [*writer.shocks(name), *shocks]
    writer.open_scenario(name, base, shocks)
    writer.put(name, matrices)
    if footprints is not None:
        writer.put_footprints(name, footprints)
    if writer.variety == "PIOT":
        tables.validate(writer, name)
    solve.store_usual_results(writer, name)
    check.warn_of_faults(writer, name)


def clone(writer: Writer, scenario: str, name: str) -> None:
    require_free(writer, name, overwrite=False)
    save(writer, name, whole_of(writer, writer.scenario_named(scenario)), scenario)
    writer.record(Step("clone_scenario", name, details=f"base={scenario}"))


def drop(writer: Writer, name: str) -> None:
    if writer.scenario_named(name) == BASELINE:
        raise InputError("The baseline cannot be dropped.")
    writer.drop_scenario(name)
    writer.record(Step("drop_scenario", name))


def rename(writer: Writer, old: str, new: str) -> None:
    if writer.scenario_named(old) == BASELINE:
        raise InputError("The baseline cannot be renamed.")
    if valid_name(new, "a scenario") in writer.scenarios:
        raise InputError(f"The scenario {new!r} exists. Choose another name, or drop that one first.")
    writer.rename_scenario(old, new)
    writer.record(Step("rename_scenario", new, details=f"was {old}"))
