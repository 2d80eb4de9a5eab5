"""Gives stored matrices and sets their pandas form."""

import numpy as np
import pandas as pd

from iodb.maths.arrays import Array, Indices, dense
from iodb.model.catalogue import ALL
from iodb.model.labels import CATEGORY, REGION, Structure


def matrix_frame(name: str, values: Array, structure: Structure, rows: Indices, columns: Indices) -> pd.DataFrame:
    """`values` are those of these rows and columns."""
    matrix = ALL[name]
    index, header = _index(structure, matrix.rows, rows), _index(structure, matrix.columns, columns)
    cells = np.ascontiguousarray(dense(values))
    return pd.DataFrame(cells, index, pd.Index([name])[columns] if matrix.columns == "blank" else header, copy=False)


def _index(structure: Structure, axis: str, positions: Indices) -> pd.Index:
    everything = structure.axes[axis].lines
    lines = [everything[position] for position in positions.tolist()]
    regions, items, labels, origins = ([line[level] for line in lines] for level in range(4))
    if axis in ("nodes", "users"):
        levels = {"Region": regions, "Item": items, "Label": labels}
    else:
        extra = (("Region", regions, 0), ("Origin", origins, 3))
        levels = {name: texts for name, texts, level in extra if any(line[level] for line in everything)}
        if not levels:
            return pd.Index(labels, name="Label", dtype=str)
        levels["Label"] = labels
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
