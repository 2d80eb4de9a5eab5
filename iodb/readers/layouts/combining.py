"""Changes to a block that a layout asks for: adding the use of imports, and splitting final demand among regions."""

from dataclasses import replace

import numpy as np

from iodb.errors import InputError
from iodb.maths.arrays import dense
from iodb.readers.blocks import NODES, Block, Heading, Kind
from iodb.readers.layouts.matching import USERS, same_user

BY_SELLER = "\n"  # in place of the region of a column that is still to be split


def with_imports(use: Block, imported: Block) -> Block:
    """Total use, with each product's imports as a negative column."""
    values = dense(use.values).copy()
    imports = np.zeros(len(use.rows))
    products = [position for position, row in enumerate(imported.rows) if row.kind in NODES]
    rows = [use.rows.index(imported.rows[position]) for position in products]
    users = [column for column in use.columns if column.kind in USERS]
    for position, column in enumerate(imported.columns):
        if column.kind not in NODES and column.kind not in USERS:
            continue
        own = column if column.kind in NODES else same_user(column, users)
        if own is None:
            raise InputError(f"{imported.locate(None, position)}: [use] has no column {column.code!r}. Rename one.")
        figures = column.sign * np.nan_to_num(dense(imported.values)[products, position])
        target = use.columns.index(own)
        values[rows, target] = np.nan_to_num(values[rows, target]) + own.sign * figures
        imports[rows] -= figures
    last = len(use.columns)
    return Block(
        use.rows,
        [*use.columns, Heading(Kind.IMPORTS, "Imports", region=BY_SELLER if use.rows[rows[0]].region else "")],
        np.column_stack([values, imports]),
        lambda row, column: imported.locate(None, None) if column == last else use.locate(row, column),
    )


def split_by_seller(block: Block) -> Block:
    """Each region gets its own column with what it sells. Imports and taxes in the column go in proportion."""
    if all(column.region != BY_SELLER for column in block.columns):
        return block
    values = np.nan_to_num(dense(block.values))
    sellers = np.array([row.region if row.kind in NODES else BY_SELLER for row in block.rows])
    regions = list(dict.fromkeys(row.region for row in block.rows if row.kind in NODES)) or [""]
    columns, origins, figures = [], [], []
    for position, column in enumerate(block.columns):
        own = dense(block.values)[:, position]
        if column.region != BY_SELLER:
            columns.append(column)
            origins.append(position)
            figures.append(own)
            continue
        sizes = np.array([abs(values[sellers == region, position]).sum() for region in regions])
        shares = sizes / sizes.sum() if sizes.any() else np.full(len(regions), 1 / len(regions))
        for region, share in zip(regions, shares, strict=True):
            columns.append(column._replace(region=region))
            origins.append(position)
            figures.append(np.select([sellers == region, sellers == BY_SELLER], [own, share * own]))
    return replace(
        block,
        columns=columns,
        values=np.column_stack(figures),
        locate=lambda row, column: block.locate(row, None if column is None else origins[column]),
    )
