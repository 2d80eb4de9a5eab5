"""A matrix, or some of its rows and columns."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse as scipy_sparse

from iodb.engine import solve, systems
from iodb.errors import InputError, choose, unknown
from iodb.maths.arrays import Array, Indices, dense, take
from iodb.model import frames
from iodb.model.catalogue import ALL, DIRECT_COEFFICIENTS, INVERSES, Matrix
from iodb.model.labels import Axis, Line
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.support import memory

Selection = str | tuple[str, ...] | Mapping[str, Any] | Iterable[Any] | None
_LEVELS = {"Region": "region", "Item": "item", "Label": "label", "Origin": "origin"}


class _Chosen(NamedTuple):
    """What the user selected on each side. None is all."""

    rows: Any
    columns: Any


def read_matrix(store: Store, name: str, scenario: str, rows: Selection, columns: Selection, sparse: bool) -> Any:
    chosen = _Chosen(_reusable(rows), _reusable(columns))

    def wanted(snapshot: Snapshot) -> solve.Wanted:
        matrix = ALL[snapshot.matrix_named(name)]
        _positions(snapshot, matrix, chosen)  # a misspelt label should not wait for the solve
        return [] if _solved_in_part(matrix, chosen) else [(snapshot.scenario_named(scenario), matrix.name)]

    with solve.solved(store, wanted) as snapshot:
        matrix = ALL[snapshot.matrix_named(name)]
        at_rows, at_columns = _positions(snapshot, matrix, chosen)
        if not sparse:
            memory.require((len(at_rows), len(at_columns)), f"As a frame, {matrix.name}")
        if (snapshot.scenario_named(scenario), matrix.name) in snapshot.stored():
            values = snapshot.window(scenario, matrix.name, at_rows, at_columns)
        else:
            values = _solved_part(snapshot, scenario, matrix.whole_name, at_rows, at_columns)
        if sparse:
            return scipy_sparse.csr_array(values)
        return frames.matrix_frame(matrix.name, values, snapshot.structure, at_rows, at_columns)


def _reusable(selection: Selection) -> Any:
    """A selection may be an iterator, and is needed more than once."""
    if selection is None or isinstance(selection, str | tuple | Mapping):
        return selection
    return _listed(selection)


def _listed(selection: Any) -> list[Any]:
    return list(selection) if isinstance(selection, Iterable) else [selection]


def _solved_in_part(matrix: Matrix, chosen: _Chosen) -> bool:
    """Whether only what is selected need be solved: any part of an inverse, or some rows of multipliers."""
    if matrix.whole_name in INVERSES:
        return chosen.rows is not None or chosen.columns is not None
    return matrix.whole_name in DIRECT_COEFFICIENTS and chosen.rows is not None


def _solved_part(snapshot: Snapshot, scenario: str, name: str, rows: Indices, columns: Indices) -> Array:
    """One solve for each row or each column, whichever are fewer. It is not stored."""
    structure = snapshot.structure
    if name == "g":
        system = systems.system_for(snapshot.array(scenario, "b"), structure)
    else:
        system = systems.stored_system(snapshot, scenario)
    with systems.solving(system, structure, scenario, "b" if name == "g" else "z"):
        if name in DIRECT_COEFFICIENTS:
            direct = dense(snapshot.window(scenario, DIRECT_COEFFICIENTS[name], rows, np.arange(system.count)))
            return system.solve(direct.T, transposed=True).T[:, columns]
        if len(columns) <= len(rows):
            return take(system.inverse_columns(columns), rows, np.arange(len(columns)))
        return system.inverse_columns(rows, transposed=True)[columns].T


def _positions(snapshot: Snapshot, matrix: Matrix, chosen: _Chosen) -> tuple[Indices, Indices]:
    axes = snapshot.axes(matrix.name)
    rows = _selected(axes.rows, matrix.row_item, chosen.rows, f"In the rows of {matrix.name}")
    columns = _selected(axes.columns, matrix.col_item, chosen.columns, f"In the columns of {matrix.name}")
    return rows, columns


def _selected(axis: Axis, item: str, selection: Any, place: str) -> Indices:
    everything = axis.by_item[item] if item else np.arange(len(axis))
    if selection is None:
        return everything
    lines = {position: axis.lines[position] for position in everything.tolist()}
    if isinstance(selection, Mapping):
        return _by_levels(lines, selection, place)
    keys = [selection] if isinstance(selection, str | tuple) else selection
    return _by_keys(lines, keys, place)


def _by_levels(lines: dict[int, Line], selection: Mapping[str, Any], place: str) -> Indices:
    """The lines that have, on every level named, one of its labels. They keep the table's order."""
    kept = list(lines)
    for level, given in selection.items():
        field = _LEVELS[choose("level", level, _LEVELS, place)]
        present = dict.fromkeys(getattr(line, field) for line in lines.values())
        labels = [given] if isinstance(given, str) else _listed(given)
        for label in labels:
            if label not in present:
                raise unknown(field, label, filter(None, present), place)
        kept = [position for position in kept if getattr(lines[position], field) in labels]
    return np.array(kept, int)


def _by_keys(lines: dict[int, Line], keys: Iterable[Any], place: str) -> Indices:
    """The lines that any key names, in the order of the keys."""
    index = _index(lines)
    found: list[int] = []
    for key in keys:
        if not isinstance(key, str | tuple):
            raise InputError(f"{place}, {key!r} is neither a label nor a tuple such as (region, label). Give text.")
        if key not in index:
            wanted = key if isinstance(key, str) else " / ".join(map(str, key))
            raise unknown("label or region", wanted, [known for known in index if isinstance(known, str)], place)
        found += index[key]
    return np.array(list(dict.fromkeys(found)), int)


def _index(lines: dict[int, Line]) -> dict[object, list[int]]:
    """By a region, a label (which wins), (region, label), or a key of the frame's own index."""
    by_region: dict[object, list[int]] = {}
    by_label: dict[object, list[int]] = {}
    for position, line in lines.items():
        by_region.setdefault(line.region, []).append(position)
        keys = (
            line.label,
            (line.region, line.label),
            (line.region, line.item, line.label),
            (line.region, line.origin, line.label),
            (line.origin, line.label),
        )
        for key in dict.fromkeys(keys):
            by_label.setdefault(key, []).append(position)
    return {key: positions for key, positions in (by_region | by_label).items() if key}
