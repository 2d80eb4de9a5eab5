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
from iodb.model.catalogue import ALL, BY_EITHER_NAME, Matrix
from iodb.model.labels import AXIS_OF_ITEM, BASELINE, REGION, ROLES, Line, Member, items_on
from iodb.readers import strays
from iodb.readers.assembly import COLUMN_AXES, ROW_AXES, Editions, Members, Piece, Reading
from iodb.readers.options import COEFFICIENTS, FLOWS, TEXT_OPTIONS, Options
from iodb.readers.sidecar import FACTS
from iodb.support import limits
from iodb.support.escaping import revealed

OPTIONS = ("unit", *TEXT_OPTIONS)
COLUMNS = ("scenario", "matrix", "row_region", "row_item", "row_label", "col_region", "col_item", "col_label", "value")
SET_COLUMNS = ("item", "label", "region", "origin", "name", "unit", "role", "extension")
FACT = "Metadata"  # in the file of sets, the item of a line whose label and name are a key and its value

_SELLER = ["row_region", "row_item", "row_label"]
_ROW = [*_SELLER, "row_origin"]
_COLUMN = ["col_region", "col_item", "col_label"]
_MOST_FILES = 2  # the table and its sets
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
    files = list(source.files.values()) if len(source.files) <= _MOST_FILES else []
    return [file for file in files if needed <= set(map(key_of, records.header(file, options)))]


def detect(source: Source, options: Options) -> bool:
    return bool(_tables(source, options))


def read(source: Source, options: Options) -> Editions:
    tables = _tables(source, options)
    if len(tables) != 1:
        raise InputError(f"{source} should be one file with the columns {', '.join(COLUMNS)}. Name that file.")
    (file,) = tables
    known = (*COLUMNS, "row_origin", "unit")
    sets = _sets(source.beside(file, sets_name(file.name.name)), options)
    frame = records.read(file, options, lambda title: key_of(title) if key_of(title) in known else None, "value")
    if lacking := [name for name in COLUMNS if name != "scenario" and name not in frame]:
        raise InputError(f"{file} lacks the column {listing(lacking)}. It needs {', '.join(COLUMNS)}.")
    empty = frame.index[frame["value"].isna()]
    if len(empty):
        raise InputError(f"{records.place(file, empty[0])}: value is empty. Write 0, or remove the line.")
    exact = {text for line in sets.lines for text in line}

    def label(text: str) -> str:
        text = revealed(text) if sets.lines and not tabular.is_parquet(file) else text
        return text if text in exact else text.strip()

    for name in known:
        if name not in frame:
            frame[name] = pd.Categorical([""] * len(frame))
        elif name != "value":
            frame[name] = records.recoded(frame[name], label)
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
            if label in (*FACTS, "tolerance", "title", "comments"):
                sets.facts[label] = name
            continue
        if role:
            role = choose("role", role, ROLES.get(item, ()), records.place(file, number))
        sets.members[item, label] = Member(unit, name, role, extension)
        if item != REGION:
            sets.lines.append(Line(region, item, label, origin))
    return sets


def _scenario(frame: pd.DataFrame, scenario: str, file: File, sets: _Sets, options: Options) -> Reading:
    is_own = frame["scenario"] == scenario
    if not is_own.all():
        frame = frame[is_own]
    present = _matrices(frame, file)
    wholes = {matrix.whole or matrix.name for matrix in present.values()}
    mode = options.mode or (COEFFICIENTS if "z" in wholes and "Z" not in wholes else FLOWS)
    _require_one_mode(wholes, mode, file)

    cells_of = partial(_cells_of, frame, present)
    given = cells_of((*_GIVEN[mode], *_OF_USERS))
    piece = _piece(given, file, sets, coefficients=mode == COEFFICIENTS)
    reading = Reading([piece], _units(given) | sets.members, metadata=dict(sets.facts), order=sets.lines)
    if mode == FLOWS and "X" in wholes and "z" in wholes:
        recipes = _without_output(cells_of(_GIVEN[COEFFICIENTS]), output=cells_of(("X",)))
        if len(recipes):
            reading.recipes = [_piece(recipes, file, sets, coefficients=True, is_partial=True)]
    if not sets.lines:
        warn(f"{file} has no file of sets beside it ({sets_name(file.name.name)}), so all roles are the default ones.")
    return reading


def _matrices(frame: pd.DataFrame, file: File) -> dict[str, Matrix]:
    """Those that the file has, by the names that it gives them."""
    present = {}
    for name in frame["matrix"].unique():
        if name not in BY_EITHER_NAME:
            raise unknown("matrix", name, ALL, records.place(file, frame.index[frame["matrix"] == name][0]))
        present[name] = BY_EITHER_NAME[name]
    return present


def _require_one_mode(wholes: set[str], mode: str, file: File) -> None:
    lost = []
    for flows in ("V", "E"):
        wanted, other = (flows, flows.lower()) if mode == FLOWS else (flows.lower(), flows)
        if wanted not in wholes and other in wholes:
            lost.append(flows)
    if lost:
        raise InputError(
            f"{file} is read as {mode}, and has {listing(lost)} only in the other mode. Add what is missing."
        )


def _cells_of(frame: pd.DataFrame, present: dict[str, Matrix], wanted: tuple[str, ...]) -> pd.DataFrame:
    """A whole matrix where the file has it, and else its parts."""
    in_parts = set(wanted) - {matrix.name for matrix in present.values()}
    names = [name for name, matrix in present.items() if matrix.name in wanted or matrix.whole in in_parts]
    return frame[frame["matrix"].isin(names)]


def _without_output(coefficients: pd.DataFrame, output: pd.DataFrame) -> pd.DataFrame:
    """The coefficients of the sectors that produce nothing, which their flows cannot give."""
    _, producers = records.distinct(output.query("value != 0"), _SELLER)
    producing = set(producers)
    codes, columns = records.distinct(coefficients, _COLUMN)
    return coefficients[np.array([column not in producing for column in columns], bool)[codes]]


def _piece(cells: pd.DataFrame, file: File, sets: _Sets, *, coefficients: bool, is_partial: bool = False) -> Piece:
    rows = _side(cells, _ROW, "rows", file)
    columns = _side(cells, _COLUMN, "columns", file)
    found = list(dict.fromkeys([*rows.lines, *columns.lines]))
    limits.require_lines(max(len(found), len(sets.lines)), file)
    listed = set(sets.lines)
    for line in found:
        if listed and line not in listed:
            raise InputError(f"{file} has {line}, which {sets.place} lacks. Add it there, or correct it.")
    # A missing cell is zero, so a line may have none on one side, or none at all.
    everything = sets.lines or found
    rows = rows.among([line for line in everything if AXIS_OF_ITEM[line.item] in ROW_AXES])
    columns = columns.among([line for line in everything if AXIS_OF_ITEM[line.item] in COLUMN_AXES])

    def place_of(cell: int) -> str:
        return records.place(file, cells.index[cell])

    if repeat := records.first_repeat(rows.positions, columns.positions):
        first, second = map(place_of, repeat)
        raise InputError(f"{second} repeats the cell of {first}. Keep one.")
    figures = cells["value"].to_numpy(float)
    if not sets.lines and not is_partial:
        strays.warn_of_strays(rows, columns, figures, AXIS_OF_ITEM, place_of)
    values = sparse.csr_array((figures, (rows.positions, columns.positions)), (len(rows.lines), len(columns.lines)))
    return Piece(rows.lines, columns.lines, values, lambda row, column: str(file), coefficients)


def _side(cells: pd.DataFrame, names: list[str], side: str, file: File) -> strays.Side:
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
    return strays.Side(lines, codes)


def _units(cells: pd.DataFrame) -> Members:
    """A flow has the unit of its row."""
    flows = cells[cells["matrix"].isin([name for name, matrix in BY_EITHER_NAME.items() if matrix.unit_rule == "flow"])]
    _, found = records.distinct(flows, ["row_item", "row_label", "unit"])
    members = {(item, label): Member(unit) for item, label, unit in found if unit}
    for item, label, unit in found:
        if unit and members[item, label].unit != unit:
            raise InputError(f"{label!r} has several units. A label has one unit in all regions; convert it.")
    return members
