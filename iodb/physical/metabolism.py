"""Analyses a physical table on request, or reads back the stored analysis."""

from functools import partial

import numpy as np

from iodb.errors import choose, listing, warn_once
from iodb.physical import analysis, storage, tables
from iodb.physical.analysis import METHODS, NO_CYCLES, Results, Subject
from iodb.physical.results import Metabolism
from iodb.store.session import Store


def metabolism(store: Store, scenario: str, method: str) -> Metabolism:
    method = choose("method", method, METHODS)
    with store.reading() as snapshot:
        tables.require_physical(snapshot, "metabolism")
        subject = analysis.subject_of(snapshot, snapshot.scenario_named(scenario))
        labels = tables.label_dictionary(snapshot) | {"row_sector_labels": subject.sectors}
        stored = storage.stored_method(snapshot, scenario)
        wanted = analysis.chosen_method(subject.table, method)
        results = storage.load(snapshot, scenario) if _suffices(stored, wanted) else None
        _warn_of_dead_ends(subject)
    run = partial(_run, store, scenario, subject)
    return Metabolism(subject.table, labels, results or run(method), run)


def _suffices(stored: str | None, wanted: str) -> bool:
    """A request for no cycles in particular is content with those that are there."""
    return stored is not None and wanted in (stored, NO_CYCLES)


def _warn_of_dead_ends(subject: Subject) -> None:
    dead_ends = [repr(subject.sectors[position]) for position in np.flatnonzero(subject.table.dead_ends())]
    if dead_ends:
        warn_once(
            f"No flow leads from {listing(dead_ends)} to a final good, so L and the product structures do not exist."
        )


def _run(store: Store, scenario: str, subject: Subject, method: str) -> Results:
    """This may be called long after `metabolism`. It analyses the table as it was, and stores that if it still is."""
    results = analysis.analyse(subject, method)
    if store.closed:
        return results
    with store.reading() as snapshot:
        if scenario not in snapshot.scenarios or not _same(subject, analysis.subject_of(snapshot, scenario)):
            return results
        replaces = storage.stored_method(snapshot, scenario) is not None
    save = partial(storage.save, scenario=scenario, results=results)
    store.save_results(snapshot.revision, save, replaces=replaces)
    return results


def _same(first: Subject, second: Subject) -> bool:
    arrays = (np.array_equal(getattr(first.table, name), getattr(second.table, name)) for name in ("Z", "r", "y", "W"))
    return first.sectors == second.sectors and all(arrays)
