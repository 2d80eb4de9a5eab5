"""Copies what one scenario consists of into a file of its own, for another process to read."""

from contextlib import closing
from pathlib import Path

from iodb.errors import StoreError
from iodb.model import catalogue
from iodb.store import schema
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.store.to_numpy import NO_ID
from iodb.store.writer import ANALYSIS_TABLES


def copy_scenario(snapshot: Snapshot, scenario: str, path: Path) -> None:
    """Blocks, scales and masks keep their ids, so layers made from the copy hold in the original too.

    The copy has no results that are solved on demand.
    """
    names = ", ".join(schema.literal(matrix.name) for matrix in catalogue.ALL.values() if not matrix.solved_with)
    own = f"scenario = {schema.literal(scenario)}"
    layers = f"FROM store.iodb_private.layer WHERE {own} AND matrix IN ({names})"
    # The first of these columns that a table has decides which of its rows are needed.
    conditions = {
        "matrix": f"{own} AND matrix IN ({names})",
        "scenario": own,
        "block": _among(snapshot, "block", f"SELECT block {layers}"),
        "scale": _among(snapshot, "scale", f"SELECT unnest([row_scale, col_scale]) {layers}"),
        "mask": _among(snapshot, "mask", f"SELECT mask {layers}"),
    }

    def needed(table: str, columns: list[str]) -> str:
        if table in ("stored", *ANALYSIS_TABLES):
            return "false"
        for column, condition in conditions.items():
            if column in columns:
                return condition
        return "true"

    try:
        with closing(Store(path)) as store, store.creating() as writer:
            writer.copy(snapshot, needed)
    except StoreError as error:
        raise StoreError(f"{error} To copy the table to another folder than {path.parent}, set TMPDIR.") from error


def _among(snapshot: Snapshot, column: str, ids: str) -> str:
    """A list and no subquery, since a join need not keep the order of the cells."""
    wanted = {NO_ID, *snapshot.query(ids).iloc[:, 0]}  # never empty, which SQL would refuse
    return f"{column} IN ({', '.join(map(str, wanted))})"
