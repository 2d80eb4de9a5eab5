"""Gives an IOT to pymrio: as its saved folder, or as a live IOSystem."""

import json
import keyword
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from iodb.errors import InputError, IodbError
from iodb.files import write_grid
from iodb.maths.arrays import Array, Dense, Indices, dense
from iodb.model.catalogue import ALL
from iodb.model.labels import ACCOUNT, FACTOR, Line
from iodb.readers import sidecar
from iodb.readers.options import COEFFICIENTS, FLOWS
from iodb.readers.tools.pymrio import MANIFEST
from iodb.store.snapshot import Snapshot
from iodb.support.escaping import inert
from iodb.writers.contents import Contents, distinct, in_mode, is_missing_to_pandas, is_value_to_pandas, warn_of_losses

_DEFAULT_EXTENSIONS = {FACTOR: "factor_inputs", ACCOUNT: "satellite_accounts"}
_LONGEST_ATTRIBUTE = 50  # it names a folder too, and Windows limits the length of a path
# An extension's folder is named like its attribute, so the name must be free in an IOSystem and on Windows.
_RESERVED = re.compile(
    r"\d.*|[abglxyz]?|unit|population|meta|name|regions|sectors|y_categories|dataframes|empty|copy|contains|find"
    rf"|(full)?match|(aggregate|calc|extensions?|get|remove|rename|report|reset|save|set)(_.*)?|{sidecar.ATTRIBUTE}"
    r"|con|prn|aux|nul|(com|lpt)\d",
    re.I,
)


@dataclass
class _Part:
    """The core table, whose attribute and name are empty, or one extension."""

    attribute: str
    name: str
    matrices: Iterator[tuple[str, write_grid.Labelled]]
    units: pd.Series


def require_iot(snapshot: Snapshot) -> None:
    ways = {
        "SUT": "a supply-use table. Convert it with to_iot (iodb to-iot), or export it as excel, csv or parquet",
        "PIOT": "a physical table. Export it as metabx or long",
    }
    if way := ways.get(snapshot.structure.table_type):
        raise InputError(f"pymrio takes an IOT only, and this is {way}.")


def io_system(snapshot: Snapshot, scenario: str) -> Any:
    """A pymrio.IOSystem with the scenario's flows and output."""
    require_iot(snapshot)
    scenario = snapshot.scenario_named(scenario)
    try:
        pymrio = import_module("pymrio")
    except ImportError as error:
        raise IodbError(
            f"pymrio cannot be imported ({error}). Install it with `pip install pymrio`, or write its folder with"
            " export(path, format='pymrio')."
        ) from error
    warn_of_losses(snapshot, scenario, [FLOWS])
    contents = _contents(snapshot, scenario)
    core, *extensions = _parts(contents, [FLOWS])

    def frames(part: _Part) -> dict[str, pd.DataFrame]:
        return {key: matrix.frame() for key, matrix in part.matrices} | {"unit": part.units.to_frame()}

    system = pymrio.IOSystem(**frames(core), **_metadata(contents))
    for part in extensions:
        setattr(system, part.attribute, pymrio.Extension(part.name, **frames(part)))
    setattr(system, sidecar.ATTRIBUTE, contents.notes.text())
    return system


def write_folder(snapshot: Snapshot, folder: Path, scenario: str, modes: Sequence[str]) -> None:
    contents = _contents(snapshot, scenario)
    labels = {text for line in contents.notes.lines for text in (line.region, line.label)}
    suffix = ".txt" if all(map(_survives_as_text, labels | set(contents.units.values()))) else ".parquet"
    for part in _parts(contents, modes):
        _write_part(part, folder / part.attribute, suffix)
    (folder / "metadata.json").write_text(json.dumps({**_metadata(contents), "history": []}, indent=4), "ascii")
    (folder / sidecar.FILE).write_text(contents.notes.text(), "ascii")


def _write_part(part: _Part, folder: Path, suffix: str) -> None:
    def listed(key: str, label_columns: int, header_rows: int) -> dict[str, str]:
        return {"name": f"{key}{suffix}", "nr_index_col": str(label_columns), "nr_header": str(header_rows)}

    folder.mkdir(exist_ok=True)
    files = {}
    for key, matrix in part.matrices:
        write_grid.write_matrix(folder / f"{key}{suffix}", matrix, "\t")
        files[key] = listed(key, matrix.index.nlevels, matrix.header.nlevels)
        del matrix  # before the next one is read
    write_grid.write_list(folder / f"unit{suffix}", part.units, "\t")
    files["unit"] = listed("unit", part.units.index.nlevels, header_rows=1)
    kind = {"systemtype": "Extension", "name": part.name} if part.attribute else {"systemtype": "IOSystem"}
    (folder / MANIFEST).write_text(json.dumps({"files": files, **kind}, indent=4), "ascii")


def _survives_as_text(text: str) -> bool:
    """pymrio would read NA as missing and 01 as 1, and a spreadsheet would run =A1. Parquet keeps them all."""
    return not (is_missing_to_pandas(text) or is_value_to_pandas(text) or inert(text) != text or "\n" in text)


def _contents(snapshot: Snapshot, scenario: str) -> Contents:
    return Contents(snapshot, scenario, spell=str, spell_unit=str, flat=(FACTOR, ACCOUNT))


def _metadata(contents: Contents) -> dict[str, str | None]:
    return {key: contents.notes.facts.get(key) for key in ("name", "description", "system", "version")}


def _parts(contents: Contents, modes: Sequence[str]) -> list[_Part]:
    """The core table, and then the extensions."""
    headers = {
        axis: write_grid.index_of([(line.region, line.label) for line in contents.axes[axis]], ["region", level])
        for axis, level in (("nodes", "sector"), ("users", "category"))
    }
    headers["blank"] = pd.Index(["indout"])
    return [_core(contents, modes, headers), *_extensions(contents, modes, headers)]


def _core(contents: Contents, modes: Sequence[str], headers: Mapping[str, pd.Index]) -> _Part:
    symbols = {}  # iodb's, by pymrio's
    if FLOWS in modes:
        symbols["Z"] = "Z"
        symbols["x"] = "X"  # with it, pymrio agrees on a row that only rounding keeps from cancelling
    if COEFFICIENTS in modes:
        symbols["A"] = "z"
    symbols["Y"] = "Y"
    nodes = contents.axes["nodes"]
    index = headers["nodes"]
    matrices = (  # each is read only when its turn comes
        (key, _labelled(contents.array(name), np.arange(len(nodes)), index, headers[ALL[name].columns]))
        for key, name in symbols.items()
    )
    return _Part("", "", matrices, _units(contents, nodes, index))


def _extensions(contents: Contents, modes: Sequence[str], headers: Mapping[str, pd.Index]) -> list[_Part]:
    """Factors and accounts are stacked, and each row goes to the extension that it came from."""

    def stacked(of_factors: str, of_accounts: str) -> Dense:
        return np.vstack([dense(contents.array(of_factors)), dense(contents.array(of_accounts))])

    arrays = {"F" if mode == FLOWS else "S": stacked(in_mode("V", mode), in_mode("E", mode)) for mode in modes}
    arrays["F_Y"] = stacked("VY", "EY")
    rows = contents.axes["factors"] + contents.axes["accounts"]
    groups: dict[str, list[int]] = {}
    for position, line in enumerate(rows):
        groups.setdefault(contents.member(line).extension or _DEFAULT_EXTENSIONS[line.item], []).append(position)
    attributes = distinct([_attribute(name) for name in groups], "{}_{}", str.casefold)
    parts = []
    for attribute, (name, chosen) in zip(attributes, groups.items(), strict=True):
        lines = [rows[position] for position in chosen]
        index = write_grid.index_of([(line.label,) for line in lines], ["stressor"])
        matrices = [
            (key, _labelled(values, np.array(chosen), index, headers["users" if key == "F_Y" else "nodes"]))
            for key, values in arrays.items()
        ]
        parts.append(_Part(attribute, name, iter(matrices), _units(contents, lines, index)))
    return parts


def _labelled(values: Array, rows: Indices, index: pd.Index, header: pd.Index) -> write_grid.Labelled:
    return write_grid.Labelled(values, rows, np.arange(len(header)), index.copy(), header.copy())


def _units(contents: Contents, lines: Sequence[Line], index: pd.Index) -> pd.Series:
    return pd.Series([contents.units[line.item, line.label] for line in lines], index.copy(), name="unit")


def _attribute(extension: str) -> str:
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", extension)).strip("_")[:_LONGEST_ATTRIBUTE]
    return f"ext_{name}".rstrip("_") if _RESERVED.fullmatch(name) or keyword.iskeyword(name) else name
