"""Says why the answer to a query may not be what its author takes it for."""

from collections.abc import Iterator, Mapping

from iodb.errors import UnknownNameError, listing, unknown
from iodb.model import catalogue
from iodb.store.dependencies import Results
from iodb.store.snapshot import Snapshot
from iodb.store.tracing.columns import MATRIX, MATRIX_NAME, SCENARIO
from iodb.store.tracing.tracer import LONG_VIEWS, Trace

_DIRECTORIES = {"catalog", "scenarios"}  # asking these for a name is how to find out whether it exists


def about(found: Trace, snapshot: Snapshot, lacking: Results, faults: Mapping[tuple[str, str], str]) -> list[str]:
    """`lacking` is what the query could show and is not solved; `faults` says why, where solving was tried."""
    messages = [*_of_names(found, snapshot), *_of_mixed_scenarios(found, snapshot), *_of_unsolved(lacking, faults)]
    return list(dict.fromkeys(messages))


def _of_names(found: Trace, snapshot: Snapshot) -> Iterator[str]:
    """A filter that matches nothing gives an empty result, which must not pass for a zero."""
    matrices = catalogue.matrices_of(snapshot.table_kind)
    known = {
        SCENARIO: set(snapshot.scenarios),
        MATRIX: {matrix.name for matrix in matrices},
        MATRIX_NAME: {matrix.words for matrix in matrices},
    }
    compared = {
        (scan.view, key, text)
        for (scan, key), text in found.compared
        if text and (scan.view in LONG_VIEWS or (key == SCENARIO and scan.view not in _DIRECTORIES))
    }
    for view, key, text in sorted(compared):
        fitting = [other for other, names in known.items() if text in names]
        if key in fitting:
            is_aggregated_matrix = key != SCENARIO and view == "aggregated_matrices"
            if is_aggregated_matrix and catalogue.BY_EITHER_NAME[text].unit_rule != "flow":
                yield f"{text} cannot be summed, so aggregated_matrices lacks it. Call aggregate to derive it."
        elif not fitting:
            yield _unknown(key, text, snapshot)
        elif not any((view, other, text) in compared for other in fitting):  # matrix = ? OR matrix_name = ? is sound
            yield _misplaced(key, text, fitting[0])


def _unknown(key: str, text: str, snapshot: Snapshot) -> str:
    if key == SCENARIO:
        return str(unknown("scenario", text, snapshot.scenarios))
    if catalogue.is_matrix_name(text):  # of another kind of table, or in a textbook's symbols
        try:
            catalogue.find(text, snapshot.table_kind)
        except UnknownNameError as error:
            return str(error)
    matrices = catalogue.matrices_of(snapshot.table_kind)
    symbols = [matrix.name for matrix in matrices]
    words = [matrix.words for matrix in matrices]
    return str(unknown("matrix", text, symbols + words if key == MATRIX else words + symbols))


def _misplaced(key: str, text: str, right_key: str) -> str:
    ways = [f"{right_key} = {text!r}"]
    if SCENARIO not in (key, right_key):
        matrix = catalogue.BY_EITHER_NAME[text]
        ways.append(f"{key} = {matrix.name if key == MATRIX else matrix.words!r}")
    return f"No row has {text!r} in the column {key}. Write {' or '.join(ways)}."


def _of_mixed_scenarios(found: Trace, snapshot: Snapshot) -> Iterator[str]:
    for view in sorted({scan.view for scan in found.mixed}):
        shown = snapshot.scenarios[1:] if view == "scenario_changes" else snapshot.scenarios
        if len(shown) > 1:
            yield (
                f"This query takes a sum or a mean over all scenarios of {view}: {listing(shown)}."
                f" Choose one, as in WHERE scenario = {shown[0]!r}, or add scenario to GROUP BY or PARTITION BY."
                " To combine scenarios on purpose, list them in a filter."
            )


def _of_unsolved(lacking: Results, faults: Mapping[tuple[str, str], str]) -> Iterator[str]:
    if not lacking:
        return
    names = listing(dict.fromkeys(name for _, name in lacking))
    if faults:
        way_out = f"Solving failed: {next(iter(faults.values()))}"
    else:
        way_out = (
            "That is too much to solve unasked. Name what you need, as in matrix IN ('Z', 'f'),"
            " or store it first with compute."
        )
    yield (
        "This query sees only the results that are stored, and does not confine itself to them."
        f" Not solved yet: {names}. {way_out}"
    )
