"""A matrix, or some of its rows and columns."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse as scipy_sparse

from iodb.engine import solve, systems
from iodb.errors import InputError, choose, unknown
from iodb.maths.arrays import Array, Indices, dense, take
from iodb.model import frames
from iodb.model.catalogue import ALL, Matrix
from iodb.model.labels import Axis, Line
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.support import memory

Selection = str | tuple[str, ...] | Mapping[str, Any] | Iterable[Any] | None
_LEVELS = {"Region": "region", "Item": "item", "Label": "label", "Origin": "origin"}
_DIRECT = {"f": "e", "m": "v"}


def read_matrix(store: Store, name: str, scenario: str, rows: Selection, columns: Selection, sparse: bool) -> Any:
    # A selection may be an iterator, and is needed more than once.
    chosen = [own if own is None or isinstance(own, str | tuple | Mapping) else _listed(own) for own in (rows, columns)]

    def wanted(snapshot: Snapshot) -> solve.Wanted:
        matrix = ALL[snapshot.matrix_named(name)]
        _positions(snapshot, matrix, chosen)  # a misspelt label should not wait for the solve
        return [] if _solved_in_part(matrix, chosen) else [(snapshot.scenario_named(scenario), matrix.name)]

    with solve.solved(store, wanted) as snapshot:
        matrix = ALL[snapshot.matrix_named(name)]
        down, along = _positions(snapshot, matrix, chosen)
        if not sparse:
            memory.require((len(down), len(along)), f"As a frame, {matrix.name}")
        if (snapshot.scenario_named(scenario), matrix.name) in snapshot.stored():
            values = snapshot.window(scenario, matrix.name, down, along)
        else:
            values = _solved_part(snapshot, scenario, matrix.whole or matrix.name, down, along)
        if sparse:
            return scipy_sparse.csr_array(values)
        return frames.matrix_frame(matrix.name, values, snapshot.structure, down, along)


def _listed(selection: Any) -> list[Any]:
    return list(selection) if isinstance(selection, Iterable) else [selection]


def _solved_in_part(matrix: Matrix, chosen: list[Any]) -> bool:
    whole = matrix.whole or matrix.name
    return (whole in ("w", "g") and chosen != [None, None]) or (whole in _DIRECT and chosen[0] is not None)


def _solved_part(snapshot: Snapshot, scenario: str, name: str, rows: Indices, columns: Indices) -> Array:
    """One solve for each row or each column, whichever are fewer. It is not stored."""
    structure = snapshot.structure
    if name == "g":
        system = systems.system_for(snapshot.array(scenario, "b"), structure)
    else:
        system = systems.stored_system(snapshot, scenario)
    with systems.solving(system, structure, scenario, "b" if name == "g" else "z"):
        if name in _DIRECT:
            direct = dense(snapshot.window(scenario, _DIRECT[name], rows, np.arange(system.count)))
            return system.solve(direct.T, transposed=True).T[:, columns]
        if len(columns) <= len(rows):
            return take(system.inverse_columns(columns), rows, np.arange(len(columns)))
        return system.inverse_columns(rows, transposed=True)[columns].T


def _positions(snapshot: Snapshot, matrix: Matrix, chosen: list[Any]) -> list[Indices]:
    sides = zip(
        snapshot.axes(matrix.name), (matrix.row_item, matrix.col_item), chosen, ("rows", "columns"), strict=True
    )
    return [_selected(axis, item, selection, f"the {side} of {matrix.name}") for axis, item, selection, side in sides]


def _selected(axis: Axis, item: str, selection: Any, place: str) -> Indices:
    everything = axis.by_item[item] if item else np.arange(len(axis))
    if selection is None:
        return everything
    lines = {position: axis.lines[position] for position in everything.tolist()}
    if isinstance(selection, Mapping):
        for level, labels in selection.items():
            field = _LEVELS[choose("level", level, _LEVELS, f"In {place}")]
            present = dict.fromkeys(getattr(axis.lines[position], field) for position in everything)
            labels = [labels] if isinstance(labels, str) else _listed(labels)
            for label in (label for label in labels if label not in present):
                raise unknown(field, label, filter(None, present), f"In {place}")
            lines = {position: line for position, line in lines.items() if getattr(line, field) in labels}
        return np.array(list(lines), int)
    index = _index(lines)
    found: list[int] = []
    for key in [selection] if isinstance(selection, str | tuple) else selection:
        if not isinstance(key, str | tuple):
            raise InputError(f"In {place}, {key!r} is neither a label nor a tuple such as (region, label). Give text.")
        if key not in index:
            wanted = key if isinstance(key, str) else " / ".join(map(str, key))
            raise unknown("label or region", wanted, [own for own in index if isinstance(own, str)], f"In {place}")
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
            line[:3],
            (line.region, line.origin, line.label),
            (line.origin, line.label),
        )
        for key in dict.fromkeys(keys):
            by_label.setdefault(key, []).append(position)
    return {key: positions for key, positions in (by_region | by_label).items() if key}
