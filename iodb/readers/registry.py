"""The formats that `load` reads, and the choice among them."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any, Protocol

from iodb.errors import InputError, choose, listing, unknown
from iodb.files.source import Source
from iodb.model.labels import ACTIVITY, COMMODITY, origin_key
from iodb.model.table import Table
from iodb.readers import coloured_copy
from iodb.readers.assembly import Editions, Reading, assemble
from iodb.readers.cell_lists.sheets import laid_out
from iodb.readers.layouts import format as any_layout
from iodb.readers.layouts import layout
from iodb.readers.levels import declared_levels
from iodb.readers.options import (
    ALL_YEARS,
    COEFFICIENTS,
    Options,
    for_readers,
    note_tolerance,
    options_of,
)
from iodb.readers.publishers import bea, eora, eurostat, exiobase, figaro, gloria, icio, oecd_national, wiod
from iodb.readers.tools import long, metabx, pymrio
from iodb.readers.tools.mario import folder, workbook
from iodb.support import limits


class Format(Protocol):
    @property
    def OPTIONS(self) -> tuple[str, ...]: ...
    def detect(self, source: Source, options: Options) -> bool: ...
    def read(self, source: Source, options: Options) -> Reading | Editions: ...


# In the order in which they are tried: those that are told by names of files before those that open every file.
FORMATS: dict[str, Format] = {
    "metabx": metabx,
    "excel": workbook,
    "pymrio": pymrio,
    "mario": folder,
    "eora": eora,
    "gloria": gloria,
    "exiobase-sut": exiobase,
    "wiod": wiod,
    "bea": bea,
    "long": long,
    "oecd": oecd_national,
    "figaro": figaro,
    "eurostat": eurostat,
    "icio": icio,
    "layout": any_layout,
}
_OTHER_NAMES = {"exiobase": "pymrio", "csv": "mario", "txt": "mario", "parquet": "mario"}
_WITH_COEFFICIENTS = ("excel", "pymrio", "mario", "long")


@limits.within_memory()
def read(source: Source, format: str | None, given: Mapping[str, Any]) -> dict[str, Table]:
    """The table, or one for each year or scenario, by its name."""
    options = options_of(given)
    name = _chosen(source, format, options)
    accepted = FORMATS[name].OPTIONS
    for option, value in given.items():
        if value is not None and option not in ("table", "mode", *accepted):
            raise InputError(
                f"The option {option} has no use for {source}, whose format is {name}. Leave it out; this format"
                f" takes {listing(accepted)}."
            )
    if options.mode == COEFFICIENTS and name not in _WITH_COEFFICIENTS:
        raise InputError(f"{source} is a table of flows. Leave the mode out.")
    tables = {}
    for edition, reading in _wanted(_read(name, source, options), source, options).items():
        table = tables[edition] = assemble(reading, str(source), options.table, options.unit)
        table.is_own = True
        table.metadata |= {"source": source.name, "source_format": name}
        for item, levels in declared_levels(options.matrix_layouts).items():
            table.metadata |= {origin_key(item): level for level in levels if level in (ACTIVITY, COMMODITY)}
    return tables


@limits.within_memory()
def inspect(source: Source, format: str | None, given: Mapping[str, Any], copy: Path | None = None) -> str:
    """The layout as text. With `copy`, its sheets are also written there in colour."""
    options = options_of(given)
    name = _chosen(source, format, options)
    if name == "layout":
        with laid_out(source, options) as grids:
            return _inspect_layout(grids.source, grids.options, copy)
    if copy:
        raise InputError(
            f"{source} has the format {name}, which needs no layout, so there is nothing to colour. To have one"
            " guessed all the same, give the format layout."
        )
    text = f"{source} has the format {name}, which needs no layout. Its options are {listing(FORMATS[name].OPTIONS)}."
    if source.only_file and any_layout.detect(source, options):
        text += "\nTo have one guessed all the same, give the format layout."
    return any_layout.comment(text)


def _read(name: str, source: Source, options: Options) -> Reading | Editions:
    if name != "layout":
        return FORMATS[name].read(source, options)
    with laid_out(source, options) as grids:
        return any_layout.read(grids.source, grids.options)


def _inspect_layout(source: Source, options: Options, copy: Path | None) -> str:
    if options.layout is None:
        text = any_layout.inspect(source, options)
    else:
        text = any_layout.comment("This is the layout that was given.") + layout.as_toml(layout.parse(options.layout))
    if copy:
        if text.endswith(any_layout.SKELETON):
            raise InputError(f"No table was found in {source}, so there is nothing to colour. Give a layout.")
        remarks = [line.removeprefix("# ") for line in takewhile(lambda line: line.startswith("#"), text.splitlines())]
        coloured_copy.write(copy, source, layout.parse(text), options, remarks)
    return text


def _chosen(source: Source, format: str | None, options: Options) -> str:
    if format is None:
        return "layout" if options.layout is not None else _detect(source, options)
    name = choose("format", format, [*FORMATS, *_OTHER_NAMES])
    return "exiobase-sut" if name == "exiobase" and exiobase.detect(source, options) else _OTHER_NAMES.get(name, name)


def _wanted(found: Reading | Editions, source: Source, options: Options) -> dict[str, Reading]:
    if isinstance(found, Reading):
        reading = found
        found = Editions({reading.metadata.get("year", ""): lambda: reading})
    if not found.readers:
        raise InputError(f"{source} has a header and no table below it. Check the file, or fetch it again.")
    if not found.are_years:
        return {name: read() for name, read in found.readers.items()}
    readers, years = found.readers, options.year
    if years is None and len(readers) > 1:
        raise InputError(
            f"{source} holds the years {listing(readers, 40)}. Choose with the option year: one, several, or 'all'."
        )
    if years is None or years == (ALL_YEARS,):
        years = tuple(readers)
    elif list(readers) == [""] and len(years) == 1:  # the source does not say, and the user does
        readers = {years[0]: readers[""]}
    for year in (year for year in years if year not in readers):
        raise unknown("year", year, filter(None, readers), str(source))
    readings = {year: readers[year]() for year in years}
    return {
        year: replace(own, metadata=own.metadata | {"year": year}) if year else own for year, own in readings.items()
    }


def _detect(source: Source, options: Options) -> str:
    for name, candidate in FORMATS.items():
        if candidate.detect(source, options):
            return name
    file = source.only_file
    if file and file.suffix == ".duckdb":
        raise InputError(f"{source} is a database already. Use iodb.open, or a command such as `iodb info`.")
    raise InputError(
        f"{source} is in no format that iodb knows: {', '.join(list(FORMATS)[:-1])}, or any table in a workbook or CSV"
        f" file. {'If this file is one of several, name their folder.' if file else 'Name one file, or give a layout.'}"
    )


def read_tables(source: Source, format: str | None, options: Mapping[str, Any]) -> dict[str, Table]:
    """With the options of `load`."""
    tables = read(source, format, for_readers(options))
    for table in tables.values():
        note_tolerance(table, options)
    return tables
