"""Makes a new database of a table in memory."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from iodb.engine import check, completion, systems
from iodb.engine.completion import Draft
from iodb.engine.save import save, valid_name
from iodb.errors import InputError, warn
from iodb.maths.arrays import Array, Indices, compose, take
from iodb.model.catalogue import ALL
from iodb.model.labels import (
    ACTIVITY,
    BASELINE,
    COMMODITY,
    INDUSTRY_BASED,
    Structure,
    require_same,
    tech_assumption_named,
)
from iodb.model.layers import Matrices, layers_of, shape_of
from iodb.model.table import Step, Table
from iodb.store import new_file
from iodb.store.session import Store
from iodb.store.writer import Writer
from iodb.support.version import __version__


def draft_of_arrays(
    structure: Structure, given: Mapping[str, Array], while_idle: Mapping[str, Array] | None = None
) -> Draft:
    def as_layers(arrays: Mapping[str, Array]) -> Matrices:
        return {name: layers_of(name, values, structure) for name, values in arrays.items()}

    return Draft(as_layers(given), as_layers(while_idle or {}))


def _draft_of_table(table: Table, structure: Structure) -> Draft:
    """Its figures in the order of `structure`, which may have more factors, accounts and final users."""

    def positions(axis: str) -> Indices:
        return np.array([structure.axes[axis].position[line] for line in table.structure.axes[axis].lines], int)

    def placed(arrays: Mapping[str, Array]) -> dict[str, Array]:
        return {
            name: compose(
                shape_of(name, structure), [(values, positions(ALL[name].rows), positions(ALL[name].columns))]
            )
            for name, values in arrays.items()
        }

    return draft_of_arrays(structure, placed(table.arrays), while_idle=placed(table.recipes))


def save_table(writer: Writer, scenario: str, table: Table) -> None:
    save(writer, scenario, _draft_of_table(table, writer.structure))
    writer.put_published(scenario, table.published_output)
    check.warn_of_published_gap(writer, scenario)


def create(
    table: Table,
    step: Callable[[], Step],
    path: Path | None,
    overwrite: bool,
    assumption: str | None,
    others: Mapping[str, Table] | None = None,
) -> Store:
    """`others` become scenarios. The table itself may be among them, under its year."""
    metadata = _with_assumption(table, assumption)
    structure = _joint_structure(table, others) if others else table.structure

    def fill(store: Store) -> None:
        with defined(store, structure, metadata, ()) as writer:
            save_table(writer, BASELINE, table)
            for name, other in (others or {}).items():
                if other is table:
                    save(writer, name, completion.whole_of(writer, BASELINE), BASELINE)
                    writer.put_published(name, table.published_output)
                else:
                    save_table(writer, valid_name(name, "a scenario"), other)
            writer.record(step())
            if table.is_own and "Z" in table.arrays and not table.recipes and not others:
                systems.keep_flows(writer, BASELINE, table.arrays["Z"])

    return new_file.create(path, overwrite, fill)


def _with_assumption(table: Table, assumption: str | None) -> dict[str, str]:
    """The table's metadata, and the technology assumption that the user stated."""
    metadata = dict(table.metadata)
    if assumption is not None:
        if table.structure.table_type != "SUT":
            raise InputError(
                "A technology assumption applies only to a supply-use table, and this is not one. Leave it out."
            )
        metadata["tech_assumption"] = assumption
    elif "tech_assumption" not in metadata and _has_negative_shares(table):
        warn(
            "The supply coefficients have negative cells, as product-based ones do, and are read as industry-based"
            " market shares. State the technology assumption: tech_assumption='PT' or 'IT'."
        )
    return metadata


def _joint_structure(first: Table, others: Mapping[str, Table]) -> Structure:
    """Years must have the same producers, but one may split final demand or value added more finely."""
    lines = dict.fromkeys(first.structure.labelled_lines)
    members = first.structure.members
    for name, other in others.items():
        require_same(first.structure.nodes.lines, "the baseline", other.structure.nodes.lines, name)
        lines |= dict.fromkeys(other.structure.labelled_lines)
        for (item, label), member in other.structure.members.items():
            unit = members.setdefault((item, label), member).unit
            if unit != member.unit:
                raise InputError(f"{label!r} is in {unit!r}, but in {name} in {member.unit!r}. Load them apart.")
    return Structure(lines, members)


def _has_negative_shares(table: Table) -> bool:
    positions = table.structure.nodes.by_item
    if "z" not in table.arrays or ACTIVITY not in positions:
        return False
    return take(table.arrays["z"], positions[ACTIVITY], positions[COMMODITY]).min() < 0


@contextmanager
def defined(
    store: Store,
    structure: Structure,
    metadata: Mapping[str, str],
    history: Sequence[tuple[Any, ...]],
) -> Iterator[Writer]:
    """A writer on a new database that has its sets, metadata and history, and no scenario yet."""
    facts = {**metadata, "table_type": structure.table_type, "created_by": f"iodb {__version__}"}
    requested = facts.pop("tech_assumption", INDUSTRY_BASED)
    if structure.table_type == "SUT":
        facts["tech_assumption"] = completion.feasible_assumption(structure, tech_assumption_named(requested))
    with store.creating() as writer:
        writer.define(structure, history)
        writer.set_metadata({key: value for key, value in facts.items() if value})
        yield writer
