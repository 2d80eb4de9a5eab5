"""Solves many shocks. Tasks only read; the caller stores each result in a transaction of its own."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from iodb.engine import completion, footprints, solve, systems
from iodb.engine.completion import Draft
from iodb.engine.save import require_free, save
from iodb.errors import Held, InputError, SingularError, TooLargeError, holding_warnings, listing, warn
from iodb.model.catalogue import FOOTPRINTS
from iodb.model.layers import Matrices
from iodb.model.selection import Clusters
from iodb.scenarios import shock
from iodb.scenarios.changes import Change
from iodb.scenarios.sweeps.planning import Planned, plan
from iodb.scenarios.sweeps.running import Watch, results_of
from iodb.scenarios.sweeps.tasks import Lost
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.support import progress

SOLVED, SKIPPED, FAILED = "solved", "skipped", "failed"
PATIENCE = 60.0  # seconds; someone who looks at the first results should not end a long sweep
_OF_ONE_SCENARIO = (InputError, SingularError, TooLargeError)


@dataclass
class _Solved:
    matrices: Matrices  # stored blocks go by their ids, so this is small
    footprints: dict[str, Any] | None
    warnings: Held


class _Outcome(NamedTuple):
    status: str
    message: str = ""


def sweep(
    store: Store,
    source: object,
    base: str,
    clusters: Clusters | None,
    with_footprints: bool,
    overwrite: bool,
    client: object,
) -> pd.DataFrame:
    with store.writing() as writer:  # a file that cannot be written is refused before the work
        if with_footprints:
            footprints.chosen(writer.structure, None)
        planned = plan(writer, source, base, clusters, overwrite)
        watch = Watch(writer, base)
        existing = set(writer.scenarios)
        stored = writer.stored()
    watch.revision = writer.revision
    report = {one.name: _Outcome(SKIPPED) for one in planned}
    due = [one for one in planned if not one.finished]
    tasks = [partial(_solve, one.name, base, one.changes, with_footprints) for one in due]
    with results_of(tasks, store, base, client) as results, progress.task("Solving scenarios", len(due)) as advance:
        for one, result in zip(due, results, strict=True):
            try:
                report[one.name] = _Outcome(SOLVED, _save(store, watch, one, base, overwrite, result))
            except _OF_ONE_SCENARIO as error:
                message = str(error)
                if one.name in existing:
                    message += " The earlier scenario of this name is still there."
                report[one.name] = _Outcome(FAILED, message)
            advance(1)
    for one in planned:
        if with_footprints and one.finished and (one.name, FOOTPRINTS) not in stored:
            solve.compute(store, [FOOTPRINTS], one.name)
    _warn_of_failures(report)
    rows = [(name, outcome.status, outcome.message) for name, outcome in report.items()]
    return pd.DataFrame(rows, columns=["scenario", "status", "message"])


def _warn_of_failures(report: dict[str, _Outcome]) -> None:
    failed = [name for name, outcome in report.items() if outcome.status == FAILED]
    if failed:
        warn(
            f"{len(failed):,} of {len(report):,} scenarios failed and were not stored: {listing(map(repr, failed))}."
            f" The column message says why. For the first: {report[failed[0]].message}"
        )


def _solve(name: str, base: str, changes: list[Change], with_footprints: bool, snapshot: Snapshot) -> _Solved | Lost:
    try:
        with holding_warnings() as held:
            draft = shock.applied(snapshot, base, changes, "")
            matrices = completion.complete(snapshot, name, draft)
            accounts = None
            if with_footprints:
                system = systems.system_of(snapshot, matrices["z"], draft.start)
                with systems.solving(system, snapshot.structure, name):
                    accounts = footprints.solve_layers(snapshot, matrices, system)
    except _OF_ONE_SCENARIO as error:
        return Lost(str(error))
    return _Solved(matrices, accounts, held)


def _save(store: Store, watch: Watch, one: Planned, base: str, overwrite: bool, result: _Solved | Lost) -> str:
    """Returns the scenario's warnings."""
    if isinstance(result, Lost):
        with store.reading() as snapshot:  # a changed base is no fault of this scenario
            watch.check(snapshot)
        raise InputError(result.reason)
    with store.writing(PATIENCE) as writer:
        watch.check(writer)
        require_free(writer, one.name, overwrite)
        with holding_warnings() as held:
            save(writer, one.name, Draft(result.matrices), base, one.rows, result.footprints)
        writer.record(one.step)
        # Before the commit, so that no scenario is stored, and skipped next time, without its warnings being given.
        warnings = dict.fromkeys(result.warnings + held)
        for warning in warnings:
            says_where = warning.cause is not None or repr(one.name) in warning.message
            warning.give("" if says_where else f"Scenario {one.name!r}: ")
    watch.revision = writer.revision
    return " ".join(warning.message for warning in warnings)
