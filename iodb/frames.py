"""Gives stored matrices and sets their pandas form."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from iodb.catalogue import ALL
from iodb.labels import CATEGORY, REGION, Axis, Line, Structure
from iodb.maths.arrays import Array, Indices, dense, take


def matrix_frame(name: str, values: Array, structure: Structure) -> pd.DataFrame:
    matrix = ALL[name]
    rows, columns = structure.axes[matrix.rows], structure.axes[matrix.columns]
    row_positions, column_positions = _positions(rows, matrix.row_item), _positions(columns, matrix.col_item)
    index = _index([rows.lines[position] for position in row_positions], matrix.rows)
    header = _index([columns.lines[position] for position in column_positions], matrix.columns)
    cells = np.ascontiguousarray(dense(take(values, row_positions, column_positions)))
    return pd.DataFrame(cells, index, pd.Index([name]) if matrix.columns == "blank" else header, copy=False)


def _positions(axis: Axis, item: str) -> Indices:
    return axis.by_item[item] if item else np.arange(len(axis))


def _index(lines: Sequence[Line], axis: str) -> pd.Index:
    regions, items, labels, origins = ([line[level] for line in lines] for level in range(4))
    if axis in ("nodes", "users"):
        levels = {"Region": regions, "Item": items, "Label": labels}
    else:
        levels = {name: texts for name, texts in (("Region", regions), ("Origin", origins)) if any(texts)}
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
