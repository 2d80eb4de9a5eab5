"""Analyses a physical table on request, or reads back the stored analysis."""

from functools import partial

import numpy as np

from iodb.errors import choose, listing, warn_once
from iodb.physical import analysis, storage, tables
from iodb.physical.analysis import AUTO, METHODS, NONE, Results, Subject
from iodb.physical.results import Metabolism
from iodb.store.session import Store


def metabolism(store: Store, scenario: str, method: str) -> Metabolism:
    method = choose("method", method, METHODS)
    with store.reading() as snapshot:
        tables.require_physical(snapshot, "metabolism")
        subject = analysis.subject_of(snapshot, snapshot.scenario_named(scenario))
        labels = tables.label_dictionary(snapshot) | {"row_sector_labels": subject.sectors}
        stored, wanted = storage.stored_method(snapshot, scenario), analysis.chosen_method(subject.table, method)
        # A request for no cycles in particular is content with those that are there.
        suffices = stored is not None and (stored == wanted or (method in (AUTO, NONE) and not wanted))
        results = storage.load(snapshot, scenario) if suffices else None
        is_dead_end = dict(zip(subject.sectors, subject.table.dead_ends(), strict=True))
        if dead_ends := [repr(sector) for sector, dead in is_dead_end.items() if dead]:
            warn_once(
                f"No flow leads from {listing(dead_ends)} to a final good, so L and the product structures do not"
                " exist."
            )
    run = partial(_run, store, scenario, subject)
    return Metabolism(subject.table, labels, results or run(method), run)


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
    arrays = (np.array_equal(getattr(first.table, name), getattr(second.table, name)) for name in "ZryW")
    return first.sectors == second.sectors and all(arrays)
