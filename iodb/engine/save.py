"""Completes a scenario and stores it under a name that is free."""

from collections.abc import Mapping, Sequence
from typing import Any

from iodb.engine import check, solve
from iodb.engine.completion import Draft, complete
from iodb.errors import InputError
from iodb.model.labels import BASELINE
from iodb.model.table import ShockRow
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
        base = writer.bases[name]
        shocks = [*writer.shocks(name), *shocks]
    writer.open_scenario(name, base, shocks)
    writer.put(name, matrices)
    if footprints is not None:
        writer.put_footprints(name, footprints)
    if writer.table_kind == "PIOT":
        tables.validate(writer, name)
    solve.store_usual_results(writer, name)
    check.warn_of_faults(writer, name)
