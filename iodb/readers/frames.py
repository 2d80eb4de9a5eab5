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
    members = members_of(units, lines)
    for label, role in (roles or {}).items():
        holders = {line.item for line in lines if line.label == label and line.item in ROLES}
        if not holders:
            raise unknown("category or factor", label, [line.label for line in lines if line.item in ROLES], "roles")
        fitting = [item for item in holders if role in ROLES[item]]
        if not fitting:
            raise InputError(f"roles: {label!r} cannot be {role!r}. Choose from {listing(ROLES[min(holders)])}.")
        members |= {(item, label): replace(members.get((item, label), Member()), role=role) for item in fitting}
    return Reading(pieces, members)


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
    for position in np.flatnonzero(~(abs(found.data) <= LARGEST))[:1]:
        raise cells.not_a_figure(found.data[position], place_of(int(found.row[position]), int(found.col[position])))
    return sparse.csr_array(found)


def _check_choice(names: set[str]) -> None:
    for name in names - set(SYMBOLS):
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
    matrix, place = ALL[name], f"the {side} of {name}"
    axis, only = (matrix.rows, matrix.row_item) if side == "rows" else (matrix.columns, matrix.col_item)
    if axis not in ("nodes", "users"):
        return _named_rows(index, items_on(axis)[0], known, place)

    names = [str(level).casefold() for level in index.names]
    if "region" in names[1:]:
        index = index.reorder_levels(sorted(range(len(names)), key=lambda level: names[level] != "region"))  # type: ignore[attr-defined]
    keys = keys_of(index, place)
    items = items_on(axis, only)
    if all(len(key) == 3 for key in keys):
        return [Line(key[0], choose("set", key[1], items, f"In {place}"), key[2]) for key in keys]
    if all(len(key) == 1 for key in keys):
        keys = _with_region([key[0] for key in keys], known, region, axis, place)
    if any(len(key) != 2 for key in keys):
        raise InputError(f"Label {place} by (region, set, label), by (region, label) or by label alone.")
    if len(items) == 1:
        return [Line(key[0], items[0], key[1]) for key in keys]
    # In a SUT, final demand is as a rule for commodities, and factors and accounts belong to activities.
    nodes = {line for line in known if line.item in NODE_ITEMS}
    if not any(line.item != SECTOR for line in nodes):
        return [Line(key[0], SECTOR, key[1]) for key in keys]
    usual, other = (COMMODITY, ACTIVITY) if side == "rows" else (ACTIVITY, COMMODITY)
    if all(Line(key[0], other, key[1]) in nodes for key in keys) and any(
        Line(k[0], usual, k[1]) not in nodes for k in keys
    ):
        usual, other = other, usual
    lines = [Line(key[0], usual, key[1]) for key in keys]
    return [
        line._replace(item=other) if line not in nodes and line._replace(item=other) in nodes else line
        for line in lines
    ]


def _with_region(labels: list[str], known: Sequence[Line], region: str | None, axis: str, place: str) -> list[Key]:
    regions = list(dict.fromkeys(line.region for line in known)) or [region or DEFAULT_REGION]
    if len(regions) == 1:
        return [(regions[0], label) for label in labels]
    if axis == "users" and set(labels) <= set(regions):
        return [(label, FINAL_DEMAND) for label in labels]
    raise InputError(f"The table has several regions, so label {place} by (region, label).")


def _named_rows(index: pd.Index, item: str, known: Sequence[Line], place: str) -> list[Line]:
    keys, levels, declared = keys_of(index, place), ExtraLevels(known), named_levels(index.names)
    if all(len(key) == 3 and key[1] == item for key in keys):
        keys, declared = [(key[0].strip("-") and key[0], key[2]) for key in keys], None
    unnamed = index.nlevels == 1 or not all(index.names) or index.names[-1] in ("Label", "Item")
    if declared or (unnamed and all(levels.fit([level for level in key[:-1] if level]) for key in keys)):
        return [levels.line(item, key, declared, f"In {place}") for key in keys]
    return [Line("", item, " - ".join(filter(None, key))) for key in keys]  # such as stressor and compartment


def members_of(units: Units, lines: Sequence[Line]) -> Members:
    labels = dict.fromkeys((line.item, line.label) for line in lines if line.item != CATEGORY)
    if units is None or isinstance(units, str):
        return {key: Member(units or "") for key in labels if key[0] != ACCOUNT}
    members = Members()
    items_of: dict[str, list[str]] = {}
    for item, label in labels:
        items_of.setdefault(label, []).append(item)
    for key, unit in _unit_pairs(units):
        if len(key) == 1 and key[0] in AXIS_OF_ITEM and key[0] not in items_of:  # one unit for a whole set
            found = [pair for pair in labels if pair[0] == key[0] and pair not in members]
        else:
            stated = [level for level in key[:-1] if level in AXIS_OF_ITEM]
            label = " - ".join(key) if " - ".join(key) in items_of else key[-1]
            found = [(item, label) for item in items_of.get(label, ()) if not stated or item in stated]
            if not found:
                raise unknown(
                    "label", label, [other for item, other in labels if not stated or item in stated], "units"
                )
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
        pairs += _unit_pairs(unit, full) if isinstance(unit, Mapping | pd.Series | pd.DataFrame) else [(full, unit)]
    return pairs
