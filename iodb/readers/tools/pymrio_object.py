"""A live pymrio IOSystem. It is known by its attributes, so pymrio need not be imported."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from iodb.errors import InputError, warn
from iodb.files.grid import Grid
from iodb.readers import sidecar
from iodb.readers.assembly import Reading
from iodb.readers.frames import frame_figures, keys_of
from iodb.readers.tools.pymrio import FACTS, Part, UnitRow, read_parts

# How far flows may be from coefficients times output: relative to the cell, and to the largest of its row.
_CELL_TOLERANCE = 1e-4
_ROW_TOLERANCE = 1e-9


@dataclass
class _Live(Part):
    holder: Any

    def keys(self) -> list[str]:
        return [
            key for key, value in vars(self.holder).items() if isinstance(value, pd.DataFrame | pd.Series | np.ndarray)
        ]

    def place_of(self, key: str) -> str:
        return f"{self.place}.{key}"

    def _frame(self, key: str) -> pd.DataFrame:
        frame = getattr(self.holder, key)
        if isinstance(frame, np.ndarray):
            raise InputError(f"{self.place_of(key)} must be a pandas DataFrame with labels, not an array.")
        return frame.to_frame() if isinstance(frame, pd.Series) else frame

    def grid(self, key: str) -> Grid:
        frame, place = self._frame(key), self.place_of(key)
        if not self.is_core and frame.isna().any(axis=None):
            frame = frame.where(frame.notna(), 0)
        rows = keys_of(frame.index, f"the rows of {place}")
        columns = keys_of(frame.columns, f"the columns of {place}")
        values = frame_figures(
            frame, lambda row, column: f"{place}, row {' / '.join(rows[row])}, column {' / '.join(columns[column])}"
        )
        return Grid(place, rows, columns, values, [], lambda n: f"row {n + 1}", lambda n: f"column {n + 1}")

    def unit_rows(self) -> list[UnitRow]:
        frame, place = self._frame("unit"), self.place_of("unit")
        units = ["" if pd.isna(unit) else str(unit) for unit in frame.get("unit", frame.iloc[:, 0])]
        return [UnitRow(place, key, unit) for key, unit in zip(keys_of(frame.index, place), units, strict=True)]


def read(io: Any) -> Reading:
    if not (hasattr(io, "Y") and hasattr(io, "get_extensions")):
        raise InputError(f"Expected a pymrio IOSystem, not {type(io).__name__}. For a saved folder, use iodb.load.")
    # By attribute, since two extensions may have one name.
    found = list(io.get_extensions(data=True))
    extensions = [
        _Live(f"io.{attribute}", str(value.name or attribute), attribute, is_core=False, holder=value)
        for attribute, value in vars(io).items()
        if any(value is extension for extension in found)
    ]
    core = _Live("io", name="", short_name="", is_core=True, holder=io)
    text = getattr(io, sidecar.ATTRIBUTE, None)
    kept = sidecar.Notes.of(text, core.place_of(sidecar.ATTRIBUTE)) if text else sidecar.Notes()
    reading = read_parts(core, extensions, None, kept)
    if core.first_of("x"):
        output = core.grid("x")
        _warn_if_apart(core, "Z", "A", output)
        for extension in extensions:
            _warn_if_apart(extension, "F", "S", output)
    meta = getattr(io, "meta", None)
    reading.metadata |= {key: str(value) for key in FACTS if (value := getattr(meta, key, None))}
    return reading


def _warn_if_apart(part: _Live, flows: str, coefficients: str, output: Grid) -> None:
    """pymrio keeps both, and renews neither when the other is edited."""
    if not {flows, coefficients} <= set(part.keys()):
        return
    given = part.grid(flows)
    per_unit = part.grid(coefficients)
    if given.rows != per_unit.rows or given.columns != per_unit.columns or given.columns != output.rows:
        return
    x = output.values[:, 0]
    for row, row_per_unit in zip(given.values, per_unit.values, strict=True):
        of_producers = np.where(x != 0, row, 0.0)
        if not np.allclose(of_producers, row_per_unit * x, rtol=_CELL_TOLERANCE, atol=_ROW_TOLERANCE * abs(row).max()):
            warn(
                f"{given.place} is not {per_unit.place} times io.x, and only {flows} is read. If {coefficients} was"
                f" changed, set {given.place} to None first."
            )
            return
