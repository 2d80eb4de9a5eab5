"""The one border where labels become positions: puts a reader's labelled pieces together as a table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy import sparse

from iodb.errors import InputError, listing, suggestion, warn
from iodb.files.grid import Locate
from iodb.maths.arrays import Array, Indices, compose, nonzero_cells, take
from iodb.model.labels import (
    ACCOUNT,
    ACTIVITY,
    AXIS_OF_ITEM,
    CATEGORY,
    COMMODITY,
    FACTOR,
    NODE_ITEMS,
    RESOURCE,
    SECTOR,
    SETS,
    Line,
    Member,
    Structure,
    check_texts,
    positions_by_item,
    require_same,
)
from iodb.model.table import Table
from iodb.readers.totals import warn_of_totals
from iodb.support import limits

Members = dict[tuple[str, str], Member]  # by set and label
ROW, COLUMN = 0, 1  # the sides of a piece

_MATRIX = {
    ("nodes", "nodes"): "Z",
    ("nodes", "users"): "Y",
    ("factors", "nodes"): "V",
    ("factors", "users"): "VY",
    ("accounts", "nodes"): "E",
    ("accounts", "users"): "EY",
    ("resources", "nodes"): "r",
    ("nodes", "wastes"): "W",
}
ROW_AXES = frozenset(rows for rows, _ in _MATRIX)
COLUMN_AXES = frozenset(columns for _, columns in _MATRIX)


@dataclass
class Piece:
    """Figures with their labels. The sets of a row and a column say which matrix a cell belongs to."""

    rows: list[Line]
    columns: list[Line]
    values: Array  # NaN where a cell is empty
    locate: Locate
    coefficients: bool = False  # whether the columns of nodes are per unit of output
    all_users: bool = True  # whether, if it has any final users, it must have them all

    @property
    def place(self) -> str:
        return self.locate(None, None)

    def locate_line(self, side: int, position: int) -> str:
        """The place of a ROW or a COLUMN."""
        return self.locate(position, None) if side == ROW else self.locate(None, position)


@dataclass
class Reading:
    """What every reader returns. Without `order`, lines come as the pieces bring them, rows first."""

    pieces: list[Piece]
    members: Members = field(default_factory=dict)
    published_output: dict[Line, float] = field(default_factory=dict)
    metadata: dict[str, str] = field(default_factory=dict)
    recipes: list[Piece] = field(default_factory=list)  # beside flows, the coefficients of nodes without output
    only_buying: tuple[str, ...] = ()  # regions that are meant to have no producers
    order: list[Line] = field(default_factory=list)  # the table's lines, where the source lists them apart


@dataclass
class Editions:
    """What a reader returns for a source with several years or scenarios. Each is read when it is wanted."""

    readers: dict[str, Callable[[], Reading]]
    are_years: bool = True


def assemble(reading: Reading, place: str, table_type: str | None, unit: str | None) -> Table:
    """`table_type` is what the user expects, and `unit` is for the nodes and factors that have none."""
    for piece in reading.pieces:
        check_labels(piece)
    lines = _lines(reading.pieces)
    _check_references(reading.pieces, dict.fromkeys(lines), set(reading.order))
    if set(lines) == set(reading.order):
        lines = reading.order
    _check_sets(lines, place, table_type)
    structure = Structure(lines, _with_unit(reading.members, lines, unit) if unit else reading.members)
    _warn_of_regions_without_producers(structure, reading.only_buying, place)
    arrays = _arrays(reading.pieces, structure)
    if "Y" not in arrays or not arrays.keys() & {"Z", "z"}:
        raise InputError(
            f"{place} has no {'final demand' if 'Y' not in arrays else 'intermediate flows'}. Add these figures."
        )
    if structure.table_type == "PIOT" and not arrays.keys() >= {"Z", "r", "W"}:
        raise InputError(f"{place} is a physical table, which needs Z, r and W as flows. Add what is missing.")
    recipes = {name: values for name, values in _arrays(reading.recipes, structure).items() if name in ("z", "v", "e")}
    table = Table(structure, arrays, reading.published_output, reading.metadata, recipes)
    warn_of_totals(table, partial(place_among, reading.pieces))
    return table


def _with_unit(members: Members, lines: Sequence[Line], unit: str) -> Members:
    members = dict(members)
    for line in lines:
        if line.item in (*NODE_ITEMS, FACTOR):
            member = members.get((line.item, line.label), Member())
            members[line.item, line.label] = replace(member, unit=member.unit or unit)
    return members


def _warn_of_regions_without_producers(structure: Structure, only_buying: Sequence[str], place: str) -> None:
    producing = {*structure.nodes.regions, *only_buying}
    if lone := [region for region in dict.fromkeys(structure.users.regions) if region not in producing]:
        warn(
            f"{place} has final demand but no producers in {listing(map(repr, lone))}. Check the spelling of"
            " the regions."
        )


def place_among(pieces: Sequence[Piece], line: Line) -> str:
    """The first row or column that has this line."""
    piece = next(piece for piece in pieces if line in piece.rows or line in piece.columns)
    if line in piece.rows:
        return piece.locate(piece.rows.index(line), None)
    return piece.locate(None, piece.columns.index(line))


def check_labels(piece: Piece) -> None:
    _check_side(piece, ROW, piece.rows, ROW_AXES)
    _check_side(piece, COLUMN, piece.columns, COLUMN_AXES)


def _check_side(piece: Piece, side: int, lines: Sequence[Line], axes: frozenset[str]) -> None:
    limits.require_lines(len(lines), piece.place)
    seen: dict[Line, int] = {}
    for position, line in enumerate(lines):
        if max(map(len, line)) > limits.LABEL:
            check_texts(line, piece.locate_line(side, position))
        if not line.label:
            fault = "the label is empty. Fill it in."
        elif not line.region and line.item in (*NODE_ITEMS, CATEGORY):
            fault = "the region is empty. Fill it in."
        elif AXIS_OF_ITEM[line.item] not in axes:
            side_name = "row" if side == ROW else "column"
            fault = f"{line} cannot be a {side_name}. Correct its set, or move it to the other axis."
        elif line in seen:
            first = piece.locate_line(side, seen[line]).removeprefix(piece.place).lstrip(", ")
            fault = f"{line} is repeated; see {first}. Rename, merge or remove one."
        else:
            seen[line] = position
            continue
        raise InputError(f"{piece.locate_line(side, position)}: {fault}")


def _lines(pieces: Sequence[Piece]) -> list[Line]:
    """All lines in order, once every piece is seen to agree with the first that has them."""
    first: dict[str, tuple[list[Line], str]] = {}
    lines: dict[Line, str] = {}
    for piece in pieces:
        for side, side_lines, across in (("rows", piece.rows, piece.columns), ("columns", piece.columns, piece.rows)):
            place = f"the {side} of {piece.place}"
            faces_nodes = any(line.item in NODE_ITEMS for line in across)
            for item, positions in positions_by_item(side_lines).items():
                found = [side_lines[position] for position in positions]
                if item in NODE_ITEMS or (item == CATEGORY and faces_nodes and piece.all_users):
                    first_lines, first_place = first.setdefault(item, (found, place))
                    require_same(first_lines, first_place, found, place)
            for line in side_lines:
                if line.item in NODE_ITEMS or faces_nodes:
                    lines.setdefault(line, place)
    return list(lines)


def _check_references(pieces: Sequence[Piece], lines: dict[Line, None], listed: set[Line]) -> None:
    """VY and EY bring no lines of their own, and the extra levels of V and E bring no regions or sectors.

    A row that the source has `listed` may come from outside the table, as in a subset of regions.
    """
    regions = {line.region for line in lines if line.item in (*NODE_ITEMS, CATEGORY)}
    origins = {line.label for line in lines if line.item in NODE_ITEMS}
    for piece in pieces:
        for line in (*piece.rows, *piece.columns):
            if line not in lines:
                raise InputError(f"{piece.place}: {line} is not in the rest of the table. {_way_out(line, lines)}")
        for position, line in enumerate(piece.rows):
            for kind, level, labels in (("region", line.region, regions), ("sector", line.origin, origins)):
                if level and level not in labels and line not in listed:
                    hint = suggestion(level, sorted(labels))
                    raise InputError(f"{piece.locate(position, None)}: {level!r} is no {kind} of this table. {hint}")


def _way_out(missing: Line, lines: dict[Line, None]) -> str:
    known = dict.fromkeys(line.label for line in lines if line.item == missing.item)
    if not known:
        return "Add the matrix that has it: V for a factor, E for an account, Y for a category."
    return "Check its region." if missing.label in known else suggestion(missing.label, known)


def _check_sets(lines: Sequence[Line], place: str, expected: str | None) -> None:
    items = {line.item for line in lines} & set(NODE_ITEMS)
    if items not in ({SECTOR}, {ACTIVITY, COMMODITY}):
        raise InputError(
            f"{place} needs either sectors, or both activities and commodities. It has"
            f" {' and '.join(sorted(items)) or 'none of these'}."
        )
    found = "IOT" if SECTOR in items else "SUT"
    if any(line.item == RESOURCE for line in lines):
        found = "PIOT"
    if expected not in (None, found):
        raise InputError(
            f"{place} holds a table of type {found}, not {expected}. Correct the table type or leave it out."
        )
    for line in lines:
        if line.item not in SETS[found]:
            raise InputError(
                f"{place} has {line}, but a table of type {found} has only the sets {listing(SETS[found])}. Correct its"
                " set, or remove it."
            )


def _arrays(pieces: Sequence[Piece], structure: Structure) -> dict[str, Array]:
    shapes: dict[str, tuple[int, int]] = {}
    parts: dict[str, list[tuple[Array, Indices, Indices]]] = {}
    for piece in pieces:
        columns_by_item = positions_by_item(piece.columns)
        for row_item, rows in positions_by_item(piece.rows).items():
            for col_item, columns in columns_by_item.items():
                row_axis, column_axis = AXIS_OF_ITEM[row_item], AXIS_OF_ITEM[col_item]
                values = filled(piece, rows, columns)
                is_within_one_set = row_item == col_item and row_item != SECTOR
                if is_within_one_set or (row_axis, column_axis) not in _MATRIX:
                    _require_zeros(piece, values, rows, columns)
                    continue
                name = _MATRIX[row_axis, column_axis]
                if piece.coefficients and column_axis == "nodes":
                    name = name.lower()
                down, across = structure.axes[row_axis], structure.axes[column_axis]
                row_positions = np.array([down.position[piece.rows[row]] for row in rows])
                column_positions = np.array([across.position[piece.columns[column]] for column in columns])
                shapes[name] = len(down), len(across)
                parts.setdefault(name, []).append((values, row_positions, column_positions))
    return {name: compose(shapes[name], parts[name]) for name in parts}


def filled(piece: Piece, rows: Indices, columns: Indices) -> Array:
    """The block between two sets. It may be wholly empty, but a gap among figures is more likely a slip.

    Satellite accounts are the exception: most concern few sectors, and people leave the others blank.
    """
    values = take(piece.values, rows, columns)
    if sparse.issparse(values) or not np.isnan(values.min()):
        return values
    empty = np.isnan(values)
    if empty.all():
        return np.zeros(values.shape)
    if piece.rows[rows[0]].item == ACCOUNT:
        return np.where(empty, 0.0, values)
    row, column = divmod(int(empty.argmax()), len(columns))
    raise InputError(
        f"{_cell(piece, int(rows[row]), int(columns[column]))} is empty, while other cells of its block hold figures."
        " Write 0 for no flow."
    )


def _require_zeros(piece: Piece, values: Array, rows: Indices, columns: Indices) -> None:
    for row, column, value in nonzero_cells(values, np.arange(len(rows)), np.arange(len(columns))):
        if len(value):
            raise InputError(
                f"{_cell(piece, int(rows[row[0]]), int(columns[column[0]]))} holds {value[0]:g}, but there is"
                " no such flow; a supply-use table has flows only between activities and commodities. Move the figure,"
                " or set it to 0."
            )


def _cell(piece: Piece, row: int, column: int) -> str:
    return f"{piece.locate(row, column)} ({piece.rows[row]}, under {piece.columns[column]})"
