"""Eora26: five matrices of bare figures, and four lists of labels."""

import re
from functools import partial
from pathlib import PurePosixPath

from iodb.errors import InputError
from iodb.files.source import File, Source, unpacked
from iodb.files.text import TextFile
from iodb.readers import keywords
from iodb.readers.assembly import Editions, Reading
from iodb.readers.blocks import Block, Heading, Kind, reading_of
from iodb.readers.options import TEXT_OPTIONS, WORLD_FLOWS, Options
from iodb.readers.publishers import companions, unlabelled
from iodb.readers.publishers.years import by_year

OPTIONS = ("year", "unit", *TEXT_OPTIONS)
_PRICES = {"bp": "basic prices", "pp": "purchasers' prices"}
_TABLE = re.compile(r"(.*_(bp|pp))_T(\.\w+)", re.I)
_INDICES = "indices.zip"
_REGIONAL_FIELDS = 4  # in a line of labels: the country, its code, the set and the item
_GROUPED_FIELDS = 2  # the group and the item
# Eora calls these groups "emissions (Gg)" too: jobs, the ecological footprint and the water footprint.
_MISLABELLED = re.compile(r"(Employment|EF[A-Z]+|WF) emissions")
_MIXED = re.compile(r"\) and \w")  # as in "GHG emissions (Gg) and energy use"


def _files(source: Source) -> list[File]:
    """The download is two zips, one of the table and one of the labels."""
    return [
        member
        for file in source.files.values()
        for member in (unpacked(file) if re.search("eora|indices", file.name.name, re.I) else [file])
    ]


def _tables(source: Source) -> list[File]:
    """A table that lies beside its own zip is taken once."""
    found = [file for file in _files(source) if _TABLE.fullmatch(file.name.name)]
    loose = {(file.name.name, file.size) for file in found if not file.member}
    return [file for file in found if not file.member or (file.name.name, file.size) not in loose]


def detect(source: Source, options: Options) -> bool:
    """The matrices have no content to go by."""
    return bool(_tables(source))


def read(source: Source, options: Options) -> Editions:
    if not (tables := _tables(source)):
        raise InputError(f"{source} has no file such as Eora26_2015_bp_T.txt. Name the folder or the zip that has it.")
    if not any(file.name.name.casefold() == "labels_t.txt" for file in _files(source)):
        for indices in (path.with_name(_INDICES) for path in source.paths if path.name):
            if indices.is_file():
                source.files[PurePosixPath(_INDICES)] = File(PurePosixPath(_INDICES), indices)
    return by_year(tables, partial(_read, source, options))


def _labels(file: File, options: Options, width: int) -> list[list[str]]:
    found = TextFile(file, options).head(None, titles=True)
    for number, fields in found:
        if len(fields) < width or any(field.strip() for field in fields[width:]):
            raise InputError(f"{file}, line {number} has {len(fields)} fields, and needs {width}. Fetch it again.")
    return [[field.strip() for field in fields[:width]] for _, fields in found]


class _Parts:
    """The files that go with one table."""

    def __init__(self, source: Source, options: Options, table: File) -> None:
        self._source = source
        self._options = options
        self._table = table
        self._files = _files(source)

    def labels(self, name: str, width: int) -> list[list[str]]:
        copies = [(file, _labels(file, self._options, width)) for file in self._needed(f"labels_{name}.txt")]
        return companions.agreed(copies, f"the labels of {name}")

    def has(self, matrix: str) -> bool:
        return bool(self._find(self._file_name(matrix)))

    def block(self, matrix: str, rows: list[Heading], columns: list[Heading]) -> Block:
        file = self._needed(self._file_name(matrix))[0]
        (block,) = unlabelled.read(file, self._options, rows, columns)
        return block

    def _file_name(self, matrix: str) -> str:
        return f"{_stem(self._table)}_{matrix}{self._table.name.suffix}"

    def _find(self, name: str) -> list[File]:
        """Those in the table's own folder, if there are any."""
        alike = [file for file in self._files if file.name.name.casefold() == name.casefold()]
        return [file for file in alike if file.name.parent == self._table.name.parent] or alike

    def _needed(self, name: str) -> list[File]:
        if not (files := self._find(name)):
            raise InputError(f"{self._source} lacks {name}. Name the whole folder; the labels may be in {_INDICES}.")
        return files


def _stem(table: File) -> str:
    """Eora26_2015_bp, of Eora26_2015_bp_T.txt."""
    return table.name.stem.rsplit("_", 1)[0]


def _read(source: Source, options: Options, table: File) -> Reading:
    parts = _Parts(source, options, table)
    nodes = parts.labels("T", _REGIONAL_FIELDS)
    sectors = [Heading(Kind.SECTORS, item, region=code) for _, code, _, item in nodes]
    uses = parts.labels("FD", _REGIONAL_FIELDS)
    users = [Heading(Kind.FINAL_DEMAND, item, region=code) for _, code, _, item in uses]
    inputs = parts.labels("VA", _GROUPED_FIELDS)
    factors = unlabelled.distinct(
        [Heading(Kind.VALUE_ADDED, item) for _, item in inputs], [group for group, _ in inputs]
    )
    matrices = [("T", sectors, sectors), ("FD", sectors, users), ("VA", factors, sectors)]
    if parts.has("Q"):
        accounts = [_account(group, item) for group, item in parts.labels("Q", _GROUPED_FIELDS)]
        accounts = unlabelled.distinct(accounts, [""] * len(accounts))
        matrices.append(("Q", accounts, sectors))
        if parts.has("QY"):
            matrices.append(("QY", accounts, users))
    blocks = [parts.block(name, rows, columns) for name, rows, columns in matrices]
    names = {code: name for name, code, _, _ in nodes}
    _, valuation = _stem(table).lower().rsplit("_", 1)
    return reading_of(
        blocks, options, region_names=names, flows=WORLD_FLOWS, price=_PRICES[valuation], publisher="Eora"
    )


def _account(group: str, item: str) -> Heading:
    return Heading(Kind.SATELLITES, f"{group} - {item}", item, unit=_unit(group, item), extension=group)


def _unit(group: str, item: str) -> str:
    """What the item states in brackets, or else what its group does, unless that cannot be meant for the item."""
    if item.endswith("(Mtoe)"):
        return "Mtoe"
    if own := keywords.bracketed_unit(item):
        return own
    if _MISLABELLED.match(group) or (_MIXED.search(group) and "emission" not in item.casefold()):
        return ""
    bracketed = re.findall(r"\(([^()]*)\)", group)
    return bracketed[-1].strip() if bracketed else ""
