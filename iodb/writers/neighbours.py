"""The tables that a folder holds already: which an export replaces, and which stay beside it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import NamedTuple, Self

import numpy as np

from iodb.errors import IodbError, holding_warnings, listing, warn
from iodb.files import tabular
from iodb.files.source import Source
from iodb.files.write_folder import Names, Survey
from iodb.maths.arrays import Array, Indices, bands, dense, take
from iodb.model.catalogue import ALL
from iodb.model.labels import Axis
from iodb.model.table import Table
from iodb.readers import sidecar
from iodb.readers.options import MODES
from iodb.readers.tools.mario.matrices import FILE_NAMES
from iodb.readers.tools.pymrio import MANIFEST
from iodb.store.snapshot import Snapshot

METADATA = "metadata.json"
_METADATA_KEYS = {"table", "history"}  # MARIO, pymrio and iodb write at least one of these
_SQUARE_STEMS = ("z", "u")
_PART_STEMS = ("units", "data", *map(str.lower, FILE_NAMES))
_ROUNDING = 1e-6  # the relative difference up to which two figures are the same table's


def survey(folder: Path, table_on_top: bool = False) -> Survey:
    """For a table that shares its folder with no other. `table_on_top` is for MARIO's files without a sub-folder."""
    visible = _visible(folder)
    parts = {name for name in visible if _is_read(name, table_on_top)}
    with_a_table = {name.parent for name in parts}
    replaceable = {name for name in visible if name.parent in with_a_table and name.name != METADATA}
    if describes_a_table(folder / METADATA):
        replaceable.add(PurePosixPath(METADATA))
    return Survey(conflicting=parts, replaceable=replaceable, spared=set())


def describes_a_table(path: Path) -> bool:
    """Other programs have a metadata.json too."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return False
    return isinstance(content, dict) and not _METADATA_KEYS.isdisjoint(content)


class _Kind(NamedTuple):
    """What the files of one table have in common."""

    mode: str  # the sub-folder
    suffix: str

    @classmethod
    def of(cls, name: PurePosixPath) -> Self:
        return cls(str(name.parent), name.suffix)


@dataclass(frozen=True)
class Share:
    """The part of a folder in MARIO's layout that one export takes: the sub-folders of its modes."""

    modes: Sequence[str]
    suffix: str
    keep_other_formats: bool  # as in MARIO, where text and Parquet lie side by side

    def survey(self, folder: Path) -> Survey:
        whole = survey(folder)
        visible = _visible(folder)
        tables = self._tables_beside(visible)
        # A lone flows/Ea.csv is no table of its own: it would be read with the new flows/Z.txt.
        beside = {name for name in visible if self._in_other_mode(name) or _Kind.of(name) in tables}
        spared = {name for name in visible if not self._is_own(name)} if self.keep_other_formats else beside
        return Survey(whole.conflicting - beside, whole.replaceable, spared)

    def _is_own(self, name: PurePosixPath) -> bool:
        return str(name.parent) in self.modes and name.suffix == self.suffix

    def _in_other_mode(self, name: PurePosixPath) -> bool:
        return str(name.parent) in set(MODES) - set(self.modes) and name.name != MANIFEST

    def _tables_beside(self, visible: Names) -> set[_Kind]:
        return {
            _Kind.of(name)
            for name in filter(_shows_a_table, visible)
            if self._in_other_mode(name) or (self.keep_other_formats and not self._is_own(name))
        }

    def warn_of_other_tables(self, folder: Path, snapshot: Snapshot, scenario: str) -> None:
        """What stayed beside the export is read as `load` would, since it may be from another table or scenario."""
        others = [
            f"{kind.mode}/*{kind.suffix}"
            for kind in sorted(self._tables_beside(_visible(folder)))
            if not _holds(Source.at(folder).preferring(kind.suffix), kind.mode, snapshot, scenario)
        ]
        if others:
            warn(
                f"{folder} also holds {listing(others)}, which is not the table just written, and which `load` may read"
                " in its place. Export that anew too, remove it, or give each table a folder of its own."
            )


def _visible(folder: Path) -> Names:
    """The files that the readers see."""
    return {PurePosixPath(*name.parts[1:]) for name in Source.at(folder).files}


def _is_read(name: PurePosixPath, table_on_top: bool) -> bool:
    """Whether `load` might take this file of a folder for a part of the table, or for a second table."""
    if name.name in (MANIFEST, sidecar.FILE):
        return True
    if name.suffix.lower() not in tabular.SUFFIXES:
        return False
    stem = name.stem.lower()
    in_table = str(name.parent).lower() in MODES or (table_on_top and not name.parent.name)
    return stem in _SQUARE_STEMS or (in_table and stem in _PART_STEMS)


def _shows_a_table(name: PurePosixPath) -> bool:
    is_square = name.suffix in tabular.SUFFIXES and name.stem.lower() in (*_SQUARE_STEMS, "data")
    return is_square and str(name.parent) in MODES


def _holds(source: Source, mode: str, snapshot: Snapshot, scenario: str) -> bool:
    from iodb.readers import registry

    try:
        with holding_warnings():
            (table,) = registry.read(source, "mario", {"mode": mode}).values()
    except IodbError:
        return False
    return all(_has_same(name, table, snapshot, scenario) for name in table.arrays)


def _has_same(name: str, table: Table, snapshot: Snapshot, scenario: str) -> bool:
    matrix = ALL[name]
    own_axes, other_axes = snapshot.structure.axes, table.structure.axes
    if any(set(own_axes[axis].lines) != set(other_axes[axis].lines) for axis in (matrix.rows, matrix.columns)):
        return False
    rows, columns = (_positions(other_axes[axis], own_axes[axis]) for axis in (matrix.rows, matrix.columns))
    return _are_close(snapshot.array(scenario, name), rows, columns, table.arrays[name])


def _positions(of: Axis, within: Axis) -> Indices:
    return np.array([within.position[line] for line in of.lines], int)


def _are_close(own: Array, rows: Indices, columns: Indices, other: Array) -> bool:
    """`rows` and `columns` put `own` in the order of `other`."""
    return all(
        np.allclose(dense(take(own, rows[band], columns)), dense(other[band]), rtol=_ROUNDING, atol=0)
        for band in bands(len(rows))
    )
