"""Works out, from a traced query, which results of which scenarios it reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from iodb.model import catalogue
from iodb.model.catalogue import FOOTPRINTS, METABOLISM
from iodb.model.labels import BASELINE
from iodb.store.read_only import Parameters, require_reading
from iodb.store.schema import views
from iodb.store.snapshot import Snapshot
from iodb.store.syntax import parse
from iodb.store.tracing.columns import MATRIX, SCENARIO, Scan
from iodb.store.tracing.tracer import LONG_VIEWS, Trace, trace

Results = list[tuple[str, str]]  # pairs of scenario and result

_ANALYSIS_VIEWS = {"footprints": FOOTPRINTS, "physical_flows": METABOLISM, "physical_indicators": METABOLISM}


@dataclass(frozen=True)
class Needs:
    named: Results  # what the query asks for, by name or through a view
    possible: Results  # what else could change its answer
    for_empty_groups: Results  # what else could add no more than a group without values


def traced(sql: str, parameters: Parameters) -> Trace:
    """Raises a QueryError unless the text is one statement that only reads."""
    statement = parse(sql)
    query = require_reading(statement)
    if statement.explained:
        return Trace()
    pairs = parameters.items() if isinstance(parameters, Mapping) else enumerate(parameters or (), 1)
    return trace(query, {str(key).lower(): value for key, value in pairs})


def needs_of(found: Trace, snapshot: Snapshot) -> Needs:
    table_kind, scenarios = snapshot.table_kind, snapshot.scenarios
    matrices = [matrix for matrix in catalogue.matrices_of(table_kind) if matrix.solved_with]
    solvable = [*(matrix.name for matrix in matrices), catalogue.analysis_of(table_kind)]
    needs = Needs([], [], [])
    for scan in found.scans:
        chosen = _scenarios_of(scan, scenarios)
        if scan.view not in LONG_VIEWS:
            needs.named.extend(_pairs(chosen, [name for name in solvable if name in _behind_view(scan.view)]))
            continue
        for matrix in matrices:
            if scan.view == "aggregated_matrices" and matrix.unit_rule != "flow":
                continue
            results = _list_for(matrix.name, scan, needs)
            if results is not None:
                results.extend(_pairs(chosen, [matrix.name]))
    if found.reads_any_view or _reads_users_views(found, snapshot):
        needs.possible.extend(_pairs(scenarios, solvable))
    return needs


def _list_for(matrix: str, scan: Scan, needs: Needs) -> Results | None:
    """Where the matrix belongs, or None if the scan does not need it."""
    if MATRIX in scan.limits:
        return needs.named if matrix in scan.limits[MATRIX] else None
    if scan.valued is None:
        return needs.possible
    if matrix in scan.valued:
        return needs.named
    return needs.possible if scan.matrix_grouped else needs.for_empty_groups


def _scenarios_of(scan: Scan, scenarios: Sequence[str]) -> list[str]:
    chosen = set(scan.limits.get(SCENARIO, scenarios))
    if scan.view == "scenario_changes":
        chosen.add(BASELINE)
    return [name for name in scenarios if name in chosen]


def _pairs(scenarios: Sequence[str], results: Sequence[str]) -> Results:
    return [(scenario, result) for scenario in scenarios for result in results]


@cache
def _behind_view(name: str) -> frozenset[str]:
    """The results that a view shows, if it has no column to choose them by."""
    if name in _ANALYSIS_VIEWS:
        return frozenset([_ANALYSIS_VIEWS[name]])
    results: set[str] = set()
    for scan in traced(views()[name].query, None).scans:
        if scan.view in LONG_VIEWS:
            results.update(scan.limits.get(MATRIX, catalogue.ALL))
        else:
            results.update(_behind_view(scan.view))
    return frozenset(results)


def _reads_users_views(found: Trace, snapshot: Snapshot) -> bool:
    """Another client may have added views or macros to the file, and those may read anything."""
    if not found.other_tables:
        return False
    added = snapshot.query(
        "SELECT lower(view_name) AS name FROM duckdb_views() WHERE NOT internal UNION ALL"
        " SELECT lower(function_name) FROM duckdb_functions() WHERE NOT internal AND function_type = 'table_macro'"
    )
    return not found.other_tables.isdisjoint(added["name"])
