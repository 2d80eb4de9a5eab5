"""The formats that `load` reads, and the choice among them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, Protocol

from iodb.errors import InputError, choose, listing, unknown
from iodb.labels import ACTIVITY, COMMODITY, SETS, origin_key
from iodb.readers import metabx, oecd_national, pymrio
from iodb.readers.assembly import Reading, assemble
from iodb.readers.levels import declared_levels
from iodb.readers.mario import folder, workbook
from iodb.readers.options import MODES, Options
from iodb.readers.source import Source
from iodb.table import Table


class Format(Protocol):
    @property
    def OPTIONS(self) -> tuple[str, ...]: ...
    def detect(self, source: Source, options: Options) -> bool: ...
    def read(self, source: Source, options: Options) -> Reading: ...


FORMATS: dict[str, Format] = {
    "metabx": metabx,
    "excel": workbook,
    "pymrio": pymrio,
    "mario": folder,
    "oecd": oecd_national,
}
_OTHER_NAMES = {"exiobase": "pymrio", "csv": "mario", "txt": "mario", "parquet": "mario"}


def read(source: Source, format: str | None, given: Mapping[str, Any]) -> Table:
    options = _options(given)
    name = _detect(source, options) if format is None else choose("format", format, [*FORMATS, *_OTHER_NAMES])
    name = _OTHER_NAMES.get(name, name)
    accepted = FORMATS[name].OPTIONS
    for option, value in given.items():
        if value is not None and option not in ("table", "mode", *accepted):
            raise InputError(
                f"The option {option} has no use for {source}, whose format is {name}. Leave it out; this format"
                f" takes {listing(accepted)}."
            )
    table = assemble(FORMATS[name].read(source, options), str(source), options.table, options.unit)
    table.metadata |= {"source": source.name, "source_format": name}
    for item, levels in declared_levels(options.matrix_layouts).items():
        table.metadata |= {origin_key(item): level for level in levels if level in (ACTIVITY, COMMODITY)}
    return table


def _options(given: Mapping[str, Any]) -> Options:
    stated = {name: value for name, value in given.items() if value is not None}
    for name, value in stated.items():
        if name not in Options.__annotations__:
            raise unknown("option", name, [*(field.name for field in fields(Options)), "tolerance"])
        if name != "matrix_layouts" and not (isinstance(value, str) and value):
            raise InputError(f"The option {name} must be text, not {value!r}.")
    for name, choices in (("table", SETS), ("mode", MODES), ("decimal", ".,")):
        if name in stated:
            stated[name] = choose(name, stated[name], choices)
    if "separator" in stated:
        separator = stated["separator"] = stated["separator"].replace("\\t", "\t")
        if len(separator.encode()) != 1 or separator in '"\r\n':
            raise InputError(f"The separator is one character, such as ';' or '\\t', not {separator!r}.")
    return Options(**stated)


def _detect(source: Source, options: Options) -> str:
    for name, candidate in FORMATS.items():
        if candidate.detect(source, options):
            return name
    file = source.only_file
    if file and file.suffix == ".duckdb":
        raise InputError(f"{source} is a database already. Use iodb.open, or a command such as `iodb info`.")
    raise InputError(
        f"{source} is in no format that iodb knows. It reads MARIO's .xlsx workbooks and its text or Parquet folders,"
        " pymrio's and EXIOBASE 3's folders or zips (with file_parameters.json), the OECD's national CSV, and"
        " MetabX's workbook." + (" If this file is one of several, name their folder." if file else "")
    )
