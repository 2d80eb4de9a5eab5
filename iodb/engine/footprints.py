"""Footprints by region: solves them into rows, and reads them back."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iodb.errors import InputError
from iodb.maths import footprints
from iodb.maths.arrays import Array, dense, summing
from iodb.maths.leontief import Leontief
from iodb.model import accounts
from iodb.model.accounts import Account
from iodb.model.labels import ACCOUNT, AXIS_OF_ITEM, EXPORTS, FACTOR, IMPORTS, REGION, Structure
from iodb.model.layers import Matrices
from iodb.store import results
from iodb.store.snapshot import Snapshot


class Sources(NamedTuple):
    """The names of the matrices that hold the figures of a set."""

    flows: str
    coefficients: str
    of_users: str


SOURCES = {ACCOUNT: Sources("E", "e", "EY"), FACTOR: Sources("V", "v", "VY")}


def solve(snapshot: Snapshot, scenario: str, system: Leontief) -> dict[str, Any]:
    """The columns of the table `footprint`, for satellite accounts and factors alike."""
    return solve_layers(snapshot, snapshot.matrices(scenario, ("X", "Y", *SOURCES[ACCOUNT], *SOURCES[FACTOR])), system)


def solve_layers(snapshot: Snapshot, matrices: Matrices, system: Leontief) -> dict[str, Any]:
    """The same for a complete scenario that need not be stored."""
    structure = snapshot.structure
    regions = list(structure.sets[REGION])
    where = geography(structure)
    output = dense(snapshot.evaluate("X", matrices["X"])).ravel()
    caused = footprints.output_by_cause(system, output, snapshot.evaluate("Y", matrices["Y"]), where)
    keys: list[tuple[str, str]] = []
    measures = []
    for item, names in SOURCES.items():
        by_label = label_sums(structure, item)
        flows, coefficients, of_users = (snapshot.evaluate(name, matrices[name]) for name in names)
        by_line = footprints.regional_accounts(flows, coefficients, of_users, output, caused, where)
        measures.append({measure: (by_label @ values).ravel() for measure, values in by_line.items()})
        keys += [(item, label) for label in structure.sets[item]]
    return {
        "item": [item for item, _ in keys for _ in regions],
        "label": [label for _, label in keys for _ in regions],
        "region": regions * len(keys),
        **{measure: np.concatenate([own[measure] for own in measures]) for measure in footprints.MEASURES},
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


def chosen(structure: Structure, names: Sequence[str] | None) -> list[Account]:
    """The accounts named, or all satellite accounts."""
    if structure.table_type == "PIOT":
        raise InputError("A physical table has no footprints by region. Call metabolism for its resource intensities.")
    wanted = structure.sets[ACCOUNT] if names is None else dict.fromkeys(names)
    return [accounts.named(structure, name) for name in wanted]


def read(snapshot: Snapshot, scenario: str, names: Sequence[str] | None) -> pd.DataFrame:
    return results.footprints(snapshot, scenario, chosen(snapshot.structure, names))
