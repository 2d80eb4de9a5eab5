"""Reads back the results that are no matrices: footprints, and the analysis of a physical table."""

from collections.abc import Sequence

import pandas as pd

from iodb.maths.footprints import MEASURES
from iodb.model.accounts import Account
from iodb.store.snapshot import Snapshot

_FOOTPRINTS = f"""
SELECT part.account, part.unit, f.region, {", ".join(f"sum({name}) AS {name}" for name in MEASURES)}
FROM iodb_private.footprint f
JOIN (
    SELECT unnest($accounts::VARCHAR[]) AS account, unnest($units::VARCHAR[]) AS unit,
           unnest($items::VARCHAR[]) AS item, unnest($labels::VARCHAR[]) AS label,
           generate_subscripts($labels::VARCHAR[], 1) AS place
) part USING (item, label)
JOIN regions r ON r.label = f.region
WHERE f.scenario = $scenario
GROUP BY part.account, part.unit, f.region, r.position
ORDER BY min(part.place), r.position
"""


def footprints(snapshot: Snapshot, scenario: str, accounts: Sequence[Account]) -> pd.DataFrame:
    """A row for each account and region. An account of several labels, such as value added, is their sum."""
    parts = [(account, label) for account in accounts for label in account.labels]
    parameters = {
        "accounts": [account.name for account, _ in parts],
        "units": [account.unit for account, _ in parts],
        "items": [account.item for account, _ in parts],
        "labels": [label for _, label in parts],
        "scenario": scenario,
    }
    return snapshot.query(_FOOTPRINTS, parameters)


def physical_indicators(snapshot: Snapshot, scenario: str) -> pd.DataFrame:
    """A row for each figure, in the order in which they were saved."""
    return snapshot.query(
        "SELECT kind, structure, indicator, value FROM iodb_private.physical_indicator"
        " WHERE scenario = ? ORDER BY position",
        [scenario],
    )


def physical_arrays(snapshot: Snapshot, scenario: str) -> pd.DataFrame:
    """A row for each array, with the row ids, the column ids and the values of its cells as lists."""
    return snapshot.query(
        "SELECT kind, structure, matrix, list(row_id), list(col_id), list(value) FROM iodb_private.physical_cell"
        " WHERE scenario = ? GROUP BY ALL",
        [scenario],
    )
