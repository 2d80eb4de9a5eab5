"""Analyses a physical table on request, or reads back the stored analysis."""

from functools import partial

from iodb.errors import choose, listing, warn
from iodb.physical import analysis, storage, tables
from iodb.physical.analysis import AUTO, METHODS, NONE, Results
from iodb.physical.results import Metabolism
from iodb.store.session import Store


def metabolism(store: Store, scenario: str, method: str) -> Metabolism:
    method = choose("method", method, METHODS)
    with store.reading() as snapshot:
        tables.require_physical(snapshot, "metabolism")
        table, sectors = analysis.live_table(snapshot, snapshot.scenario_named(scenario))
        labels = tables.label_dictionary(snapshot) | {"row_sector_labels": sectors}
    dead_ends = [repr(sector) for sector, dead in zip(sectors, table.dead_ends(), strict=True) if dead]
    if dead_ends:
        warn(f"No flow leads from {listing(dead_ends)} to a final good, so L and the product structures do not exist.")
    return Metabolism(table, labels, _results(store, scenario, method), partial(_results, store, scenario))


def _results(store: Store, scenario: str, method: str) -> Results:
    with store.reading() as snapshot:
        table = analysis.live_table(snapshot, snapshot.scenario_named(scenario))[0]
        stored, wanted = storage.stored_method(snapshot, scenario), analysis.chosen_method(table, method)
        # A request for no cycles in particular is content with those that are there.
        if stored is not None and (stored == wanted or (method in (AUTO, NONE) and not wanted)):
            return storage.load(snapshot, scenario)
        results = analysis.analyse(snapshot, scenario, method)
    save = partial(storage.save, scenario=scenario, results=results)
    store.save_results(snapshot.revision, save, to_file=False, replaces=stored is not None)
    return results
