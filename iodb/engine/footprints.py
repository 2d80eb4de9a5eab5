"""Footprints by region: solves them into rows, and reads them back."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like, is_scalar

from iodb.errors import InputError
from iodb.maths import footprints
from iodb.maths.arrays import Array, dense, summing
from iodb.maths.leontief import Leontief
from iodb.model import accounts
from iodb.model.accounts import Account
from iodb.model.labels import ACCOUNT, AXIS_OF_ITEM, EXPORTS, FACTOR, IMPORTS, REGION, Structure
from iodb.model.layers import Matrices
from iodb.store.snapshot import Snapshot

SOURCES = {ACCOUNT: ("E", "e", "EY"), FACTOR: ("V", "v", "VY")}  # flows, coefficients, and those of final users

_SELECT = f"""
SELECT part.account, part.unit, f.region, {", ".join(f"sum({name}) AS {name}" for name in footprints.MEASURES)}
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


def solve(snapshot: Snapshot, scenario: str, system: Leontief) -> dict[str, Any]:
    """The columns of the table `footprint`, for satellite accounts and factors alike."""
    return solve_layers(snapshot, snapshot.matrices(scenario, ("X", "Y", *SOURCES[ACCOUNT], *SOURCES[FACTOR])), system)


def solve_layers(snapshot: Snapshot, matrices: Matrices, system: Leontief) -> dict[str, Any]:
    """The same for a complete scenario that need not be stored."""
    structure = snapshot.structure
    regions = list(structure.sets[REGION])
    where, output = geography(structure), dense(snapshot.evaluate("X", matrices["X"])).ravel()
    caused = footprints.output_by_cause(system, output, snapshot.evaluate("Y", matrices["Y"]), where)
    keys: list[tuple[str, str]] = []
    results = []
    for item, names in SOURCES.items():
        by_label = label_sums(structure, item)
        flows, coefficients, of_users = (snapshot.evaluate(name, matrices[name]) for name in names)
        accounts = footprints.regional_accounts(flows, coefficients, of_users, output, caused, where)
        results.append({measure: (by_label @ values).ravel() for measure, values in accounts.items()})
        keys += [(item, label) for label in structure.sets[item]]
    return {
        "item": [item for item, _ in keys for _ in regions],
        "label": [label for _, label in keys for _ in regions],
        "region": regions * len(keys),
        **{measure: np.concatenate([result[measure] for result in results]) for measure in footprints.MEASURES},
    }


def label_sums(structure: Structure, item: str) -> Array:
    """The matrix that sums rows with extra levels into their account or factor."""
    place = {label: position for position, label in enumerate(structure.sets[item])}
    return summing(np.array([place[line.label] for line in structure.axes[AXIS_OF_ITEM[item]].lines], int), len(place))


def geography(structure: Structure) -> footprints.Geography:
    place = {region: position for position, region in enumerate(structure.sets[REGION])}
    roles = [structure.member(line).role for line in structure.users.lines]
    return footprints.Geography(
        count=len(place),
        of_node=np.array([place[line.region] for line in structure.nodes.lines], int),
        of_user=np.array([place[line.region] for line in structure.users.lines], int),
        exports=np.array([role == EXPORTS for role in roles], bool),
        imports=np.array([role == IMPORTS for role in roles], bool),
    )


def as_labels(
    names: str | Iterable[str] | None, place: str = "The list of accounts or other names"
) -> list[str] | None:
    """One name or several, as a list."""
    if names is None:
        return None
    listed: list[Any] = list(names) if is_list_like(names) else [names]
    for name in listed:
        if not is_scalar(name):
            raise InputError(f"{place} holds {name!r:.80}, which is no name. Give a flat list, as in ['a', 'b'].")
    return listed


def chosen(structure: Structure, names: Sequence[str] | None) -> list[Account]:
    """The accounts named, or all satellite accounts."""
    if structure.table_type == "PIOT":
        raise InputError("A physical table has no footprints by region. Call metabolism for its resource intensities.")
    wanted = structure.sets[ACCOUNT] if names is None else dict.fromkeys(names)
    return [accounts.named(structure, name) for name in wanted]


def read(snapshot: Snapshot, scenario: str, names: Sequence[str] | None) -> pd.DataFrame:
    parts = [(account, label) for account in chosen(snapshot.structure, names) for label in account.labels]
    parameters = {
        "accounts": [account.name for account, _ in parts],
        "units": [account.unit for account, _ in parts],
        "items": [account.item for account, _ in parts],
        "labels": [label for _, label in parts],
        "scenario": scenario,
    }
    return snapshot.query(_SELECT, parameters)
