"""Takes the results of the analysis into the store's rows, and out again."""

import numpy as np

from iodb.errors import QueryWarning, warn
from iodb.model.catalogue import METABOLISM
from iodb.physical.analysis import NO_CYCLES, Key, Results, columns_of
from iodb.store.results import physical_arrays, physical_indicators
from iodb.store.snapshot import Snapshot
from iodb.store.writer import PhysicalArray, Writer


def _ids(snapshot: Snapshot, results: Results) -> dict[str, np.ndarray]:
    """By axis, the store's ids of the lines that the arrays have."""
    axes = snapshot.structure.axes
    ids = {name: axes[name].first_id + np.arange(len(axes[name])) for name in ("nodes", "wastes", "blank")}
    return ids | {"nodes": ids["nodes"][results.has_output]}


def save(writer: Writer, scenario: str, results: Results) -> None:
    ids = _ids(writer, results)
    cells = []
    for key, arrays in results.arrays.items():
        for name, values in arrays.items():
            down, across = ids["nodes"], ids[columns_of(name)]
            grid = values.reshape(len(down), len(across))
            row, column = np.nonzero(grid)
            cells.append(PhysicalArray(key.kind, key.name, name, down[row], across[column], grid[row, column]))
    figures = [(*key, name, value) for key, named in results.indicators.items() for name, value in named.items()]
    writer.drop(scenario, [METABOLISM])
    writer.put_metabolism(scenario, results.method, cells, figures)


def stored_method(snapshot: Snapshot, scenario: str) -> str | None:
    """None if nothing is stored, and NO_CYCLES if only the cheap results are."""
    found = snapshot.query("SELECT method FROM physical_indicators WHERE scenario = ? LIMIT 1", [scenario])
    return found["method"][0] if len(found) else None


def warn_if_put_off(snapshot: Snapshot, scenario: str) -> None:
    if stored_method(snapshot, scenario) == NO_CYCLES:
        warn(
            f"Scenario {scenario!r} has only its cheap results, since extracting cycles from so large a table takes"
            " long. For the others, call metabolism(method='walk') or run `iodb metabolism --method walk`.",
            QueryWarning,
        )


def load(snapshot: Snapshot, scenario: str) -> Results:
    """An array of zeros has no rows, and so is absent."""
    results = Results(stored_method(snapshot, scenario) or NO_CYCLES, snapshot.vector(scenario, "X") != 0)
    ids = _ids(snapshot, results)
    for kind, structure, name, value in physical_indicators(snapshot, scenario).to_numpy():
        results.indicators.setdefault(Key(kind, structure), {})[name] = value
    for kind, structure, name, rows, columns, values in physical_arrays(snapshot, scenario).to_numpy():
        across = ids[columns_of(name)]
        grid = np.zeros((len(ids["nodes"]), len(across)))
        grid[np.searchsorted(ids["nodes"], rows), np.searchsorted(across, columns)] = values
        results.arrays.setdefault(Key(kind, structure), {})[name] = grid
    return results
