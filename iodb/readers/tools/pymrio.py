"""pymrio's saved folder, in text or Parquet, and with it EXIOBASE 3's monetary input-output tables."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from iodb.errors import InputError, listing, warn
from iodb.files import tabular
from iodb.files.documents import read_json
from iodb.files.grid import Grid, Key
from iodb.files.source import File, Source
from iodb.model.labels import ACCOUNT, CATEGORY, FACTOR, PRODUCT_TAXES, SECTOR, Line, Member, require_same
from iodb.readers import sidecar
from iodb.readers.assembly import Members, Piece, Reading
from iodb.readers.options import COEFFICIENTS, FLOWS, TEXT_OPTIONS, Options
from iodb.readers.publishers import money

OPTIONS = ("unit", *TEXT_OPTIONS)
MANIFEST = "file_parameters.json"
FACTS = ("name", "description", "system", "version")

_FACTOR_EXTENSION = re.compile(
    r"(factor|primary)[ _-]?inputs?|factors?([ _]of[ _]production)?|value[ _-]?added|va", re.I
)
# EXIOBASE up to 3.8 keeps value added among the satellites, under these names.
_FACTOR_ROW = re.compile(
    r"taxes less subsidies on products|other net taxes on production|compensation of employees|operating surplus", re.I
)
_PRODUCT_TAX_ROW = re.compile(r"(.* - )?(taxes less subsidies on products.*|tls|.*_taxsub)", re.I)


_OF_USERS = ("F_Y", "F_hh", "FY")  # the flows of final users, as the versions of pymrio call them


class UnitRow(NamedTuple):
    place: str
    labels: Key
    unit: str


@dataclass
class Part(ABC):
    """The core table or one extension, saved or live."""

    place: str
    name: str
    short_name: str  # of its folder or attribute
    is_core: bool

    @abstractmethod
    def keys(self) -> list[str]:
        """What it holds, such as Z, Y and unit."""

    @abstractmethod
    def place_of(self, key: str) -> str: ...

    @abstractmethod
    def grid(self, key: str) -> Grid:
        """In an extension, a cell that is empty or NaN is zero."""

    @abstractmethod
    def unit_rows(self) -> list[UnitRow]: ...

    def first_of(self, *keys: str) -> str | None:
        return next((key for key in keys if key in self.keys()), None)

    def units(self) -> dict[Key, str]:
        if not self.first_of("unit"):
            return {}
        units: dict[Key, str] = {}
        for place, key, unit in self.unit_rows():
            if units.setdefault(key, unit) != unit:
                raise InputError(f"{place}: {' / '.join(key)} has a second unit, {unit!r}. Keep one.")
        return units


@dataclass
class _Folder(Part):
    manifest: File
    entries: dict[str, dict[str, object]]
    source: Source
    options: Options

    def keys(self) -> list[str]:
        return list(self.entries)

    def place_of(self, key: str) -> str:
        return str(self.file(key))

    def file(self, key: str) -> File:
        name = str(self.entries[key].get("name"))
        file = self.source.files.get(self.manifest.name.parent / name)
        if file is None:
            raise InputError(f"{self.manifest} lists {name!r}, which is not in its folder. Fetch the table again.")
        if file.suffix not in tabular.SUFFIXES:
            raise InputError(f"{file} is neither text nor Parquet; pickles are never opened. Save the table as text.")
        return file

    def grid(self, key: str) -> Grid:
        counts = [str(self.entries[key].get(name)) for name in ("nr_header", "nr_index_col")]
        if not all(re.fullmatch("[1-9]", count) for count in counts):
            raise InputError(f"{self.manifest}: {key} needs nr_header and nr_index_col, from 1 to 9. Correct them.")
        return tabular.read_grid(self.file(key), self.options, *map(int, counts), gaps_are_zero=not self.is_core)

    def unit_rows(self) -> list[UnitRow]:
        """The manifest's count of index columns is not trusted here, since EXIOBASE's can be wrong."""
        file = self.file("unit")
        (_, header), *rows = tabular.records(file, self.options) or [(0, [])]
        column = max((position for position, name in enumerate(header) if name), default=1)
        for number, row in rows:
            if any(row[column + 1 :]):
                raise InputError(
                    f"{file}, line {number} has {len(row)} fields where the header has {column + 1}. Correct the line."
                )
        return [
            UnitRow(f"{file}, line {number}", tuple(row[:column]), row[column] if column < len(row) else "")
            for number, row in rows
        ]


@dataclass
class _Extension:
    name: str
    part: Part
    of_nodes: Grid
    of_users: Grid | None
    coefficients: bool
    units: dict[Key, str]
    lines: dict[Key, Line] = field(default_factory=dict)


def detect(source: Source, options: Options) -> bool:
    return any(name.name == MANIFEST for name in source.files)


def read(source: Source, options: Options) -> Reading:
    folders = [_folder(file, source, options) for name, file in source.files.items() if name.name == MANIFEST]
    cores = [folder for folder in folders if folder.is_core]
    if len(cores) > 1:
        raise InputError(f"{source} holds several tables: {listing(c.manifest.name.parent for c in cores)}. Name one.")
    if not cores:
        found = (
            f"only the extensions {listing(repr(folder.name) for folder in folders)}" if folders else f"no {MANIFEST}"
        )
        raise InputError(f"{source} has {found}. Name the folder that holds Z or A, and Y.")
    for name, file in source.files.items():
        if name.stem == "F" and name.with_name(MANIFEST) not in source.files:
            warn(f"{file} is left out, since its folder has no {MANIFEST}. Fetch or save the extension again.")
    (core,) = cores
    beside = core.manifest.name.with_name
    kept = sidecar.Notes.of_file(source.files.get(beside(sidecar.FILE)))
    reading = read_parts(core, [folder for folder in folders if not folder.is_core], options.mode, kept)
    about = source.files.get(beside("metadata.json"))
    content = read_json(about) if about else {}
    reading.metadata |= {key: str(content[key]) for key in FACTS if content.get(key)}
    return reading


def read_parts(core: Part, extensions: Sequence[Part], mode: str | None, kept: sidecar.Notes) -> Reading:
    reading = _read_core(core, mode)
    sets = {line.label: line.item for line in kept.lines if line.item in (FACTOR, ACCOUNT)}
    _add_extensions(reading, [_extension(part, mode) for part in extensions], sets)
    if core.first_of("population"):
        reading.metadata["left_out"] = "population"
    return kept.restore(reading)


def _folder(manifest: File, source: Source, options: Options) -> _Folder:
    content = read_json(manifest)
    entries = content.get("files")
    if not isinstance(entries, dict) or not all(isinstance(entry, dict) for entry in entries.values()):
        raise InputError(f"{manifest} does not list its files under 'files'. Correct it, or fetch the table again.")
    folder = manifest.name.parent.name
    name = str(content.get("name") or folder)
    is_core = content.get("systemtype") == "IOSystem"
    return _Folder(str(manifest), name, folder, is_core, manifest, entries, source, options)


def _lines(keys: list[Key], item: str, place: str) -> list[Line]:
    if any(len(key) != 2 for key in keys):
        raise InputError(f"{place} should have two levels of labels: the region and the {item.lower()}.")
    return [Line(region, item, label) for region, label in keys]


def _read_core(core: Part, mode: str | None) -> Reading:
    keys = {FLOWS: ("Z",), COEFFICIENTS: ("A",), None: ("Z", "A")}[mode]
    square = core.first_of(*keys)
    if square is None or not core.first_of("Y"):
        raise InputError(
            f"{core.place} lists {listing(core.keys()) or 'nothing'}, and a table needs Y and {' or '.join(keys)}."
            f" {'Leave the mode out' if mode and core.first_of('Z', 'A') else 'Add what is missing'}."
        )
    flows = _sales(core, square, SECTOR)
    demand = _sales(core, "Y", CATEGORY)
    return Reading([flows, demand], _sector_units(core, flows), _published_output(core, flows))


def _sales(core: Part, key: str, buyers: str) -> Piece:
    grid = core.grid(key)
    rows = _lines(grid.rows, SECTOR, grid.place)
    columns = _lines(grid.columns, buyers, grid.place)
    return Piece(rows, columns, grid.values, grid.locate, coefficients=key == "A")


def _sector_units(core: Part, square: Piece) -> Members:
    units = core.units()
    members = Members()
    if units:
        place = core.place_of("unit")
        lines = _lines(list(units), SECTOR, place)
        require_same(square.rows, f"the rows of {square.place}", lines, place)
        for line, unit in zip(lines, units.values(), strict=True):
            if members.setdefault((SECTOR, line.label), Member(unit)).unit != unit:
                raise InputError(
                    f"{place}: {line} is in {unit!r}, but elsewhere in {members[SECTOR, line.label].unit!r}."
                    " A sector has one unit in all regions; convert it, or rename the sector there."
                )
    return members


def _published_output(core: Part, square: Piece) -> dict[Line, float]:
    if not core.first_of("x"):
        return {}
    grid = core.grid("x")
    lines = _lines(grid.rows, SECTOR, grid.place)
    require_same(square.rows, f"the rows of {square.place}", lines, grid.place)
    return {
        line: float(row[0]) for line, row in zip(lines, grid.values, strict=True) if len(row) and np.isfinite(row[0])
    }


def _extension(part: Part, mode: str | None) -> _Extension:
    key = part.first_of("S", "F") if mode == COEFFICIENTS else part.first_of("F", "S")
    if key is None:
        raise InputError(f"{part.place} lists neither F nor S. Add one of them, or remove the extension.")
    of_users = part.first_of(*_OF_USERS, "S_Y")
    grids = [part.grid(own) for own in (key, of_users) if own]
    units = part.units()
    labels = {*units, *(row for grid in grids for row in grid.rows)}
    grids = [_with_empty_first_row(grid) if tuple(grid.row_levels) in labels else grid for grid in grids]
    return _Extension(part.name, part, grids[0], grids[1] if of_users else None, coefficients=key == "S", units=units)


def _with_empty_first_row(grid: Grid) -> Grid:
    """In text, a first row without any figure looks like the line with the names of the levels."""
    return replace(
        grid,
        rows=[tuple(grid.row_levels), *grid.rows],
        values=np.pad(grid.values, ((1, 0), (0, 0))),
        row_levels=[],
        row_place=lambda row: grid.row_place(row - 1) if row else "the first row",
    )


def _joined(key: Key) -> str:
    return " - ".join(level for level in key if level)


def _add_extensions(reading: Reading, extensions: list[_Extension], sets: dict[str, str]) -> None:
    """`sets` says of the labels that iodb exported whether they are factors or accounts."""
    sector_units = {member.unit for member in reading.members.values()}
    names = Counter(extension.name for extension in extensions)
    uses: Counter[tuple[str, str]] = Counter()
    for extension in extensions:
        if names[extension.name] > 1:
            extension.name = extension.part.short_name
        for key in extension.of_nodes.rows:
            item = sets.get(_joined(key)) or (FACTOR if _is_factor(extension, key, sector_units) else ACCOUNT)
            extension.lines[key] = Line("", item, _joined(key))
        uses.update({(line.item, line.label) for line in extension.lines.values()})

    _, demand = reading.pieces
    for extension in extensions:
        for key, line in extension.lines.items():
            role = PRODUCT_TAXES if line.item == FACTOR and _PRODUCT_TAX_ROW.fullmatch(line.label) else ""
            if uses[line.item, line.label] > 1:
                line = extension.lines[key] = line._replace(label=f"{extension.name} - {line.label}")
            earlier = reading.members.get((line.item, line.label))
            if earlier and earlier.extension != extension.name:
                raise InputError(f"{extension.of_nodes.place}: {line} is in another extension too. Rename one.")
            reading.members[line.item, line.label] = Member(extension.units.get(key, ""), "", role, extension.name)
        reading.pieces += _pieces(extension, demand)


def _is_factor(extension: _Extension, key: Key, sector_units: set[str]) -> bool:
    names = (extension.name, extension.part.short_name)
    unit = extension.units.get(key, "")
    is_in_extension_of_factors = any(map(_FACTOR_EXTENSION.fullmatch, names))
    is_named_like_a_factor = _FACTOR_ROW.match(key[0]) and "impacts" not in names
    if not (is_in_extension_of_factors or is_named_like_a_factor):
        return False
    if sector_units != {unit} and money.is_no_money(_joined(key), unit):
        return False
    return not unit or not sector_units or unit in sector_units or money.is_currency(unit)


def _pieces(extension: _Extension, demand: Piece) -> list[Piece]:
    def rows(keys: list[Key]) -> list[Line]:
        return [extension.lines.get(key) or Line("", ACCOUNT, _joined(key)) for key in keys]

    grid, of_users = extension.of_nodes, extension.of_users
    own = rows(grid.rows)
    if extension.units:
        require_same(own, grid.place, rows(list(extension.units)), extension.part.place_of("unit"))
    pieces = [Piece(own, _lines(grid.columns, SECTOR, grid.place), grid.values, grid.locate, extension.coefficients)]
    if of_users:
        users = _lines(of_users.columns, CATEGORY, of_users.place)
        values = of_users.values
        require_same(own, grid.place, rows(of_users.rows), of_users.place)
        require_same(demand.columns, demand.place, users, of_users.place)
        if not extension.part.first_of(*_OF_USERS):  # S_Y is per unit of the final user's spending
            spending = dict(zip(demand.columns, demand.values.sum(axis=0), strict=True))
            values = values * [spending[user] for user in users]
        pieces.append(Piece(rows(of_users.rows), users, values, of_users.locate))
    return pieces
