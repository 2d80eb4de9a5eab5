"""iodb's own long format: the columns of the view `matrices`, perhaps with the sets in a file beside it."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
from scipy import sparse

from iodb.errors import InputError, choose, listing, unknown, warn
from iodb.files import records, tabular
from iodb.files.sheet import key_of
from iodb.files.source import File, Source
from iodb.maths.arrays import Indices
from iodb.model.catalogue import ALL, BY_EITHER_NAME
from iodb.model.labels import AXIS_OF_ITEM, BASELINE, REGION, ROLES, Line, Member, items_on
from iodb.readers import strays
from iodb.readers.assembly import Editions, Members, Piece, Reading
from iodb.readers.options import COEFFICIENTS, FLOWS, TEXT_OPTIONS, Options
from iodb.readers.sidecar import FACTS
from iodb.support import limits
from iodb.support.escaping import revealed

OPTIONS = ("unit", *TEXT_OPTIONS)
COLUMNS = ("scenario", "matrix", "row_region", "row_item", "row_label", "col_region", "col_item", "col_label", "value")
SET_COLUMNS = ("item", "label", "region", "origin", "name", "unit", "role", "extension")
FACT = "Metadata"  # in the file of sets, the item of a line whose label and name are a key and its value

_ROW, _COLUMN = ["row_region", "row_item", "row_label", "row_origin"], ["col_region", "col_item", "col_label"]
_GIVEN = {FLOWS: ("Z", "V", "E", "r", "W"), COEFFICIENTS: ("z", "v", "e")}
_OF_USERS = ("Y", "VY", "EY")


def sets_name(name: str) -> str:
    path = PurePosixPath(name)
    return f"{path.stem}.sets{path.suffix}"


@dataclass
class _Sets:
    lines: list[Line] = field(default_factory=list)
    members: Members = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)
    place: str = ""


def _tables(source: Source, options: Options) -> list[File]:
    needed = {"matrix", "row_label", "col_label", "value"}
    files = list(source.files.values()) if len(source.files) <= 2 else []
    return [file for file in files if needed <= set(map(key_of, records.header(file, options)))]


def detect(source: Source, options: Options) -> bool:
    return bool(_tables(source, options))


def read(source: Source, options: Options) -> Editions:
    tables = _tables(source, options)
    if len(tables) != 1:
        raise InputError(f"{source} should be one file with the columns {', '.join(COLUMNS)}. Name that file.")
    file, known = tables[0], (*COLUMNS, "row_origin", "unit")
    sets = _sets(source.beside(file, sets_name(file.name.name)), options)
    frame = records.read(file, options, lambda title: key_of(title) if key_of(title) in known else None, "value")
    if lacking := [name for name in COLUMNS[1:] if name not in frame]:
        raise InputError(f"{file} lacks the column {listing(lacking)}. It needs {', '.join(COLUMNS)}.")
    for number in frame.index[frame["value"].isna()][:1]:
        raise InputError(f"{records.place(file, number)}: value is empty. Write 0, or remove the line.")
    exact = {text for line in sets.lines for text in line}

    def label(text: str) -> str:
        text = revealed(text) if sets.lines and not tabular.is_parquet(file) else text
        return text if text in exact else text.strip()

    for name in (name for name in known if name != "value"):
        frame[name] = records.recoded(frame[name], label) if name in frame else pd.Categorical([""] * len(frame))
    scenarios = sorted(frame["scenario"].unique(), key=lambda name: name != BASELINE)
    readers = {name: partial(_scenario, frame, name, file, sets, options) for name in scenarios}
    return Editions(dict(readers), are_years=False)


def _sets(file: File | None, options: Options) -> _Sets:
    if file is None:
        return _Sets()
    frame = records.read(file, options, lambda title: key_of(title) if key_of(title) in SET_COLUMNS else None, "")
    sets = _Sets(place=str(file))
    limits.require_lines(len(frame) // 2, file)  # it lists the regions too
    for number, *texts in frame.astype(object).reindex(columns=list(SET_COLUMNS), fill_value="").itertuples():
        item, label, region, origin, name, unit, role, extension = (
            texts if tabular.is_parquet(file) else map(revealed, texts)
        )
        item = choose("set", item, [*AXIS_OF_ITEM, REGION, FACT], records.place(file, number))
        if item == FACT:
            sets.facts |= {label: name} if label in (*FACTS, "tolerance", "title", "comments") else {}
            continue
        role = role and choose("role", role, ROLES.get(item, ()), records.place(file, number))
        sets.members[item, label] = Member(unit, name, role, extension)
        sets.lines += [Line(region, item, label, origin)] * (item != REGION)
    return sets


def _scenario(frame: pd.DataFrame, scenario: str, file: File, sets: _Sets, options: Options) -> Reading:
    frame = frame if (frame["scenario"] == scenario).all() else frame[frame["scenario"] == scenario]
    present = {}
    for name in frame["matrix"].unique():
        if name not in BY_EITHER_NAME:
            raise unknown("matrix", name, ALL, records.place(file, frame.index[frame["matrix"] == name][0]))
        present[name] = BY_EITHER_NAME[name]
    wholes = {matrix.whole or matrix.name for matrix in present.values()}
    mode = options.mode or (COEFFICIENTS if "z" in wholes and "Z" not in wholes else FLOWS)

    def cells_of(wanted: tuple[str, ...]) -> pd.DataFrame:
        """A whole matrix where the file has it, and else its parts."""
        symbols = {matrix.name for matrix in present.values()}
        names = [
            name for name, m in present.items() if m.name in wanted or (m.whole in wanted and m.whole not in symbols)
        ]
        return frame[frame["matrix"].isin(names)]

    if lost := [
        name
        for name in "VE"
        if (own := name if mode == FLOWS else name.lower()) not in wholes and own.swapcase() in wholes
    ]:
        raise InputError(
            f"{file} is read as {mode}, and has {listing(lost)} only in the other mode. Add what is missing."
        )
    given = cells_of((*_GIVEN[mode], *_OF_USERS))
    piece = _piece(given, file, sets, mode == COEFFICIENTS)
    reading = Reading([piece], _units(given) | sets.members, metadata=dict(sets.facts), order=sets.lines)
    if mode == FLOWS and "X" in wholes and "z" in wholes:
        active = set(records.distinct(cells_of(("X",)).query("value != 0"), _ROW[:3])[1])
        coefficients = cells_of(_GIVEN[COEFFICIENTS])
        codes, columns = records.distinct(coefficients, _COLUMN)
        idle = coefficients[np.array([column not in active for column in columns], bool)[codes]]
        reading.recipes = [_piece(idle, file, sets, True, is_partial=True)] if len(idle) else []
    if not sets.lines:
        warn(f"{file} has no file of sets beside it ({sets_name(file.name.name)}), so all roles are the default ones.")
    return reading


def _piece(cells: pd.DataFrame, file: File, sets: _Sets, coefficients: bool, *, is_partial: bool = False) -> Piece:
    sides = [_side(cells, names, axis, file) for names, axis in ((_ROW, "rows"), (_COLUMN, "columns"))]
    found = list(dict.fromkeys(line for _, lines in sides for line in lines))
    limits.require_lines(max(len(found), len(sets.lines)), file)
    for line in set(found) - set(sets.lines) if sets.lines else ():
        raise InputError(f"{file} has {line}, which {sets.place} lacks. Add it there, or correct it.")
    # A missing cell is zero, so a line may have none on one side, or none at all.
    everything, positions = sets.lines or found, []
    both = [
        [line for line in everything if AXIS_OF_ITEM[line.item] in axes]
        for axes in (("nodes", "factors", "accounts", "resources"), ("nodes", "users", "wastes"))
    ]
    for (codes, lines), own in zip(sides, both, strict=True):
        position = {line: number for number, line in enumerate(own)}
        positions.append(np.array([position[line] for line in lines], np.int32)[codes])
    if repeat := records.first_repeat(*positions):
        first, second = (records.place(file, cells.index[position]) for position in repeat)
        raise InputError(f"{second} repeats the cell of {first}. Keep one.")
    figures = cells["value"].to_numpy(float)
    if not sets.lines and not is_partial:
        rows, columns = map(strays.Side, both, positions)
        strays.warn_of_strays(rows, columns, figures, AXIS_OF_ITEM, lambda cell: records.place(file, cells.index[cell]))
    values = sparse.csr_array((figures, tuple(positions)), (len(both[0]), len(both[1])))
    return Piece(both[0], both[1], values, lambda row, column: str(file), coefficients)


def _side(cells: pd.DataFrame, names: list[str], side: str, file: File) -> tuple[Indices, list[Line]]:
    codes, keys = records.distinct(cells, ["matrix", *names])
    lines = []
    for code, (name, region, item, *rest) in enumerate(keys):
        matrix = BY_EITHER_NAME[name]
        only = matrix.row_item if side == "rows" else matrix.col_item
        items = items_on(getattr(matrix, side), only)
        if item not in items:
            place = records.place(file, cells.index[int((codes == code).argmax())])
            item = choose(f"set for the {side} of {name}:", item, items, place)
        lines.append(Line(region, item, *rest))
    return codes, lines


def _units(cells: pd.DataFrame) -> Members:
    """A flow has the unit of its row."""
    flows = cells[cells["matrix"].isin([name for name, matrix in BY_EITHER_NAME.items() if matrix.unit_rule == "flow"])]
    found = records.distinct(flows, ["row_item", "row_label", "unit"])[1]
    members = {(item, label): Member(unit) for item, label, unit in found if unit}
    if len(members) < sum(bool(unit) for _, _, unit in found):
        twice = next(label for item, label, unit in found if unit and members[item, label].unit != unit)
        raise InputError(f"{twice!r} has several units. A label has one unit in all regions; convert it.")
    return members
