"""A table from pandas frames."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from iodb.errors import InputError, choose, listing, unknown
from iodb.files import cells
from iodb.files.grid import Key
from iodb.maths.arrays import Array
from iodb.model.catalogue import ALL
from iodb.model.labels import (
    ACCOUNT,
    ACTIVITY,
    AXIS_OF_ITEM,
    CATEGORY,
    COMMODITY,
    DEFAULT_REGION,
    NODE_ITEMS,
    ROLES,
    SECTOR,
    Line,
    Member,
    items_on,
)
from iodb.readers.assembly import Members, Piece, Reading
from iodb.readers.levels import ExtraLevels, named_levels
from iodb.support.limits import LARGEST

Units = str | Mapping[Any, Any] | pd.DataFrame | pd.Series | None

FINAL_DEMAND = "Final demand"
SYMBOLS = ("Z", "z", "U", "S", "u", "s", "Y", "V", "v", "E", "e", "VY", "EY")
_OF_ACCOUNTS = ("E", "e", "EY")
_SQUARES = ({"Z"}, {"z"}, {"U", "S"}, {"u", "s"})


def read(
    frames: Mapping[str, object], units: Units, region: str | None, roles: Mapping[str, str] | None = None
) -> Reading:
    """`frames` maps symbols to frames."""
    _check_choice(set(frames))
    if not isinstance(region, str | None):
        raise InputError(f"The region must be text, not {region!r}.")
    pieces: list[Piece] = []
    for name in sorted(frames, key=SYMBOLS.index):
        known = [line for piece in pieces for line in (*piece.rows, *piece.columns) if line.region]
        pieces.append(piece_of(name, frames[name], known, region, empty_is_zero=name in _OF_ACCOUNTS))
    if region and all(line.region != region for line in pieces[0].rows):
        raise InputError(f"The frames have regions of their own, so region={region!r} has no use. Leave it out.")
    lines = [line for piece in pieces for line in (*piece.rows, *piece.columns)]
    return Reading(pieces, _with_roles(members_of(units, lines), roles or {}, lines))


def _with_roles(members: Members, roles: Mapping[str, str], lines: Sequence[Line]) -> Members:
    members = dict(members)
    for label, role in roles.items():
        holders = {line.item for line in lines if line.label == label and line.item in ROLES}
        if not holders:
            raise unknown("category or factor", label, [line.label for line in lines if line.item in ROLES], "roles")
        fitting = [item for item in holders if role in ROLES[item]]
        if not fitting:
            raise InputError(f"roles: {label!r} cannot be {role!r}. Choose from {listing(ROLES[min(holders)])}.")
        members |= {(item, label): replace(members.get((item, label), Member()), role=role) for item in fitting}
    return members


def piece_of(
    name: str, frame: object, known: Sequence[Line], region: str | None = None, *, empty_is_zero: bool = False
) -> Piece:
    """The frame of matrix `name`. The nodes and final users that are `known` fill in the levels that it lacks."""
    if name == "Y" and isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or FINAL_DEMAND)
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame with labels, not {type(frame).__name__}.")
    columns = lines_of(frame.columns, name, "columns", known, region)
    rows = lines_of(frame.index, name, "rows", [*known, *columns], region)
    return labelled_piece(name, frame, rows, columns, empty_is_zero=empty_is_zero)


def labelled_piece(
    name: str, frame: pd.DataFrame, rows: list[Line], columns: list[Line], *, empty_is_zero: bool
) -> Piece:
    values = frame_figures(frame, partial(_cell, name, rows, columns), empty_is_zero=empty_is_zero)
    return Piece(rows, columns, values, partial(_locate, name), ALL[name].unit_rule == "ratio")


def frame_figures(frame: pd.DataFrame, place_of: Callable[[int, int], str], *, empty_is_zero: bool = False) -> Array:
    """A frame's cells as numbers. A frame of sparse columns stays sparse."""
    if frame.size and all(isinstance(dtype, pd.SparseDtype) and dtype.fill_value == 0 for dtype in frame.dtypes):
        return _sparse_figures(frame, place_of, empty_is_zero)
    if all(dtype.kind in "fiu" for dtype in frame.dtypes):
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    else:
        rows = np.where(frame.isna(), np.array(None), frame.to_numpy(dtype=object))
        values = np.reshape([cells.figures(list(row), partial(place_of, n)) for n, row in enumerate(rows)], frame.shape)
    if empty_is_zero and np.isnan(values).any():
        values = np.where(np.isnan(values), 0.0, values)
    if not cells.all_usable(values):
        row, column = map(int, np.argwhere(~(abs(values) <= LARGEST))[0])
        raise cells.not_a_figure(frame.iat[row, column], place_of(row, column))
    return values


def _sparse_figures(frame: pd.DataFrame, place_of: Callable[[int, int], str], empty_is_zero: bool) -> Array:
    found = frame.sparse.to_coo().astype(float)  # type: ignore[attr-defined]
    if empty_is_zero:
        found.data = np.where(np.isnan(found.data), 0.0, found.data)
    is_usable = abs(found.data) <= LARGEST
    if not is_usable.all():
        first = is_usable.argmin()
        raise cells.not_a_figure(found.data[first], place_of(int(found.row[first]), int(found.col[first])))
    return sparse.csr_array(found)


def _check_choice(names: set[str]) -> None:
    for name in names:
        if name not in SYMBOLS:
            raise unknown("matrix", name, SYMBOLS)
    square = names & set().union(*_SQUARES)
    if square not in _SQUARES:
        raise InputError(f"Give one of: Z; z; U and S; u and s. Got {listing(sorted(square)) or 'none'}.")
    if "Y" not in names:
        raise InputError("Give the final demand, Y.")
    for flow in "VE":
        if {flow, flow.lower()} <= names:
            raise InputError(f"Give {flow} or {flow.lower()}, not both.")


def _locate(name: str, row: int | None, column: int | None) -> str:
    within = [f"{side} {position + 1}" for side, position in (("row", row), ("column", column)) if position is not None]
    return ", ".join([name, *within])


def _cell(name: str, rows: list[Line], columns: list[Line], row: int, column: int) -> str:
    return f"{_locate(name, row, column)} ({rows[row]}, under {columns[column]})"


def keys_of(index: pd.Index, place: str) -> list[Key]:
    keys = [key if isinstance(key, tuple) else (key,) for key in index]
    for position, key in enumerate(keys, 1):
        if any(pd.isna(level) for level in key):
            raise InputError(
                f"In {place}, label {position} is missing: {key}. pandas reads 'NA' and 'None' as missing unless it is"
                " given keep_default_na=False."
            )
    return [tuple(map(str, key)) for key in keys]


def lines_of(index: pd.Index, name: str, side: str, known: Sequence[Line], region: str | None) -> list[Line]:
    matrix = ALL[name]
    place = f"the {side} of {name}"
    axis, only = (matrix.rows, matrix.row_item) if side == "rows" else (matrix.columns, matrix.col_item)
    if axis not in ("nodes", "users"):
        return _named_rows(index, items_on(axis)[0], known, place)

    keys = keys_of(_with_region_first(index), place)
    items = items_on(axis, only)
    if all(len(key) == 3 for key in keys):
        return [Line(own, choose("set", item, items, f"In {place}"), label) for own, item, label in keys]
    if all(len(key) == 1 for key in keys):
        keys = _with_region([label for (label,) in keys], known, region, axis, place)
    if any(len(key) != 2 for key in keys):
        raise InputError(f"Label {place} by (region, set, label), by (region, label) or by label alone.")
    if len(items) == 1:
        return _in_set(keys, items[0])
    nodes = {line for line in known if line.item in NODE_ITEMS}
    if all(line.item == SECTOR for line in nodes):
        return _in_set(keys, SECTOR)
    return _activities_or_commodities(keys, side, nodes)


def _with_region_first(index: pd.Index) -> pd.Index:
    names = [str(level).casefold() for level in index.names]
    if "region" not in names[1:]:
        return index
    order = sorted(range(len(names)), key=lambda level: names[level] != "region")
    return index.reorder_levels(order)  # type: ignore[attr-defined]


def _in_set(keys: list[Key], item: str) -> list[Line]:
    return [Line(region, item, label) for region, label in keys]


def _activities_or_commodities(keys: list[Key], side: str, nodes: set[Line]) -> list[Line]:
    """In a SUT, final demand is as a rule for commodities, and factors and accounts belong to activities."""
    usual_item, other_item = (COMMODITY, ACTIVITY) if side == "rows" else (ACTIVITY, COMMODITY)
    as_usual = _in_set(keys, usual_item)
    as_other = _in_set(keys, other_item)
    if nodes.issuperset(as_other) and not nodes.issuperset(as_usual):
        return as_other
    return [
        other if usual not in nodes and other in nodes else usual
        for usual, other in zip(as_usual, as_other, strict=True)
    ]


def _with_region(labels: list[str], known: Sequence[Line], region: str | None, axis: str, place: str) -> list[Key]:
    regions = list(dict.fromkeys(line.region for line in known)) or [region or DEFAULT_REGION]
    if len(regions) == 1:
        return [(regions[0], label) for label in labels]
    if axis == "users" and set(labels) <= set(regions):
        return [(label, FINAL_DEMAND) for label in labels]
    raise InputError(f"The table has several regions, so label {place} by (region, label).")


def _named_rows(index: pd.Index, item: str, known: Sequence[Line], place: str) -> list[Line]:
    keys = keys_of(index, place)
    levels = ExtraLevels(known)
    declared = named_levels(index.names)
    if all(len(key) == 3 and key[1] == item for key in keys):  # MARIO's (region, set, label), with a dash for no region
        keys = [(region if region.strip("-") else "", label) for region, _, label in keys]
        declared = None
    unnamed = index.nlevels == 1 or not all(index.names) or index.names[-1] in ("Label", "Item")
    if declared or (unnamed and all(levels.fit([level for level in key[:-1] if level]) for key in keys)):
        return [levels.line(item, key, declared, f"In {place}") for key in keys]
    return [Line("", item, " - ".join(filter(None, key))) for key in keys]  # such as stressor and compartment


def members_of(units: Units, lines: Sequence[Line]) -> Members:
    labels = dict.fromkeys((line.item, line.label) for line in lines if line.item != CATEGORY)
    if units is None or isinstance(units, str):
        return {(item, label): Member(units or "") for item, label in labels if item != ACCOUNT}
    members = Members()
    items_of: dict[str, list[str]] = {}
    for item, label in labels:
        items_of.setdefault(label, []).append(item)
    for key, unit in _unit_pairs(units):
        is_whole_set = len(key) == 1 and key[0] in AXIS_OF_ITEM and key[0] not in items_of
        if is_whole_set:
            found = [(item, label) for item, label in labels if (item,) == key and (item, label) not in members]
        else:
            sets = [level for level in key[:-1] if level in AXIS_OF_ITEM] or list(AXIS_OF_ITEM)
            label = " - ".join(key) if " - ".join(key) in items_of else key[-1]
            found = [(item, label) for item in items_of.get(label, ()) if item in sets]
            if not found:
                raise unknown("label", label, [other for item, other in labels if item in sets], "units")
        members |= dict.fromkeys(found, Member("" if pd.isna(unit) else str(unit)))
    return members


def _unit_pairs(units: object, above: Key = ()) -> list[tuple[Key, object]]:
    """Any of the accepted shapes, as labels (perhaps after their set) with a unit."""
    if isinstance(units, pd.DataFrame):
        frame = units.rename(columns=lambda name: str(name).casefold())
        if "unit" not in frame:
            raise InputError("A frame of units needs the column 'unit', and its labels in 'label' or as the index.")
        keys = [name for name in ("level", "item", "label") if name in frame]
        units = (frame.set_index(keys) if keys else frame)["unit"]
    if not isinstance(units, Mapping | pd.Series):
        raise InputError("units is a text, a dict from labels or sets to units, or a frame like db.units.")
    pairs: list[tuple[Key, object]] = []
    for key, unit in units.items():
        full = (*above, *map(str, key if isinstance(key, tuple) else (key,)))
        if isinstance(unit, Mapping | pd.Series | pd.DataFrame):
            pairs += _unit_pairs(unit, full)
        else:
            pairs.append((full, unit))
    return pairs
