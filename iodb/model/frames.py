"""Gives stored matrices and sets their pandas form."""

import numpy as np
import pandas as pd

from iodb.maths.arrays import Array, Indices, dense
from iodb.model.catalogue import ALL
from iodb.model.labels import CATEGORY, REGION, Structure


def matrix_frame(name: str, values: Array, structure: Structure, rows: Indices, columns: Indices) -> pd.DataFrame:
    """`values` are those of these rows and columns."""
    matrix = ALL[name]
    index = _index(structure, matrix.rows, rows)
    is_vector = matrix.columns == "blank"
    header = pd.Index([name])[columns] if is_vector else _index(structure, matrix.columns, columns)
    cells = np.ascontiguousarray(dense(values))
    return pd.DataFrame(cells, index, header, copy=False)


def _index(structure: Structure, axis: str, positions: Indices) -> pd.Index:
    everything = structure.axes[axis].lines
    lines = [everything[position] for position in positions.tolist()]
    levels = {}
    if axis in ("nodes", "users"):
        levels["Region"] = [line.region for line in lines]
        levels["Item"] = [line.item for line in lines]
    else:  # the extra levels that any row of the whole matrix has
        if any(line.region for line in everything):
            levels["Region"] = [line.region for line in lines]
        if any(line.origin for line in everything):
            levels["Origin"] = [line.origin for line in lines]
    levels["Label"] = [line.label for line in lines]
    if len(levels) == 1:
        return pd.Index(levels["Label"], name="Label", dtype=str)
    # Levels in order of appearance: pandas then takes the index as sorted, and selects from it without complaint.
    codes, values = zip(*(pd.factorize(pd.Index(texts, dtype=str)) for texts in levels.values()), strict=True)
    return pd.MultiIndex(levels=values, codes=codes, names=list(levels))


def units_frame(structure: Structure) -> pd.DataFrame:
    rows = [
        (item, label, member.unit)
        for item, members in structure.sets.items()
        for label, member in members.items()
        if item not in (REGION, CATEGORY)
    ]
    return pd.DataFrame(rows, columns=["item", "label", "unit"])
