"""Checks all the shocks of a sweep before any is solved, and finds those that an earlier run has finished."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from iodb.engine import save
from iodb.errors import Faults, InputError, holding_warnings, warn
from iodb.model.labels import BASELINE
from iodb.model.selection import Clusters, Selector
from iodb.model.table import ShockRow, Step, steps_of
from iodb.readers.inputs import shocks
from iodb.readers.inputs.sheets import open_book
from iodb.scenarios import shock
from iodb.scenarios.changes import Change
from iodb.scenarios.targets import Addresser
from iodb.store.snapshot import Snapshot
from iodb.support.calls import as_name

_HARMLESS = ("add_aggregation", "drop_aggregation", "set_role", "note")  # steps that change no scenario


@dataclass
class Planned:
    name: str
    rows: list[ShockRow]
    changes: list[Change]
    step: Step
    finished: bool = False


def plan(snapshot: Snapshot, source: object, base: str, clusters: Clusters | None, overwrite: bool) -> list[Planned]:
    output = snapshot.vector(snapshot.scenario_named(base), "X")
    faults = Faults()
    selector = Selector(snapshot.structure, clusters, faults)
    planned = []
    addresser = Addresser(snapshot, selector, output, faults)
    with holding_warnings() as held:
        for name, rows, step in _read(source, faults):
            selector.used.clear()
            changes = addresser.changes(rows)
            step = replace(step, scenario=name, details=shock.details(base, selector))
            planned.append(Planned(name, [row.row for row in rows], changes, step))
    if not planned and not faults:
        raise InputError("The sweep has no scenarios. Give at least one shock.")
    _mark_finished(snapshot, planned, base, overwrite, faults)
    faults.raise_any()
    for warning in dict.fromkeys(held):
        warning.give()
    return planned


def _mark_finished(snapshot: Snapshot, planned: list[Planned], base: str, overwrite: bool, faults: Faults) -> None:
    """A name that is taken is a fault, unless by the result of this very shock."""
    bases = snapshot.bases
    steps = steps_of(snapshot.history)
    for one in planned:
        with faults.at():
            if save.valid_name(one.name, "a scenario") in (BASELINE, base):
                raise InputError(f"A sweep never replaces {one.name!r}. Give the scenario another name.")
            if one.name in bases:
                same = bases[one.name] == base and snapshot.shocks(one.name) == one.rows
                one.finished = same and _still_stands(one.step, base, steps)
                if not one.finished and not overwrite:
                    raise InputError(
                        f"The scenario {one.name!r} exists, with another shock, base or clusters, or from before a"
                        " change to the table. Choose another name, or replace it with overwrite=True (--overwrite)."
                    )


def _read(source: object, faults: Faults) -> Iterator[tuple[str, list[shocks.Shock], Step]]:
    """Each scenario's name, its rows and its step in the history."""
    if isinstance(source, Mapping) and not _is_one_table(source):
        for key, own in source.items():
            name = as_name(key)
            with faults.at():
                book = open_book(own, f"The shock {name!r}")
                rows = shocks.read(book, faults)
                if not rows and book.source:
                    warn(f"{book.place} has no rows, so scenario {name!r} equals its base.")
                yield name, rows, book.step("shock")
    else:
        book = open_book(source, "The sweep")
        step = book.step("shock")
        for name, rows in shocks.read_by_scenario(book, faults).items():
            yield name, rows, step


def _is_one_table(source: Mapping[object, object]) -> bool:
    """Whether its keys are the columns of a shock, and not the names of scenarios."""
    return {"matrix", "type", "value"} <= source.keys()


def _still_stands(wanted: Step, base: str, steps: list[Step]) -> bool:
    """Equal rows are not enough: a cluster may have had other members, or the base other figures."""
    for step in reversed(steps):
        if step.scenario == wanted.scenario:
            return (step.operation, step.details) == (wanted.operation, wanted.details)
        if step.scenario in (base, "") and step.operation not in _HARMLESS:
            break
    return False
