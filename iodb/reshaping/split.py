"""Divides a sector by shares, so that aggregating the parts gives back the original."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from iodb.engine import completion
from iodb.engine.completion import Draft
from iodb.engine.create import draft_of_arrays
from iodb.engine.save import valid_name
from iodb.errors import Faults, InputError, choose
from iodb.files import cells
from iodb.maths.arrays import Array
from iodb.model.catalogue import ALL
from iodb.model.labels import NODE_ITEMS, REGION, Line, Structure, as_labels
from iodb.model.selection import Selector
from iodb.model.table import Step
from iodb.reshaping.derive import Derivation
from iodb.store.snapshot import Snapshot


def plan(
    old: Snapshot, label: str, shares: Mapping[str, Any], regions: str | Iterable[str] | None, item: str | None
) -> Derivation:
    """Each part sells to the same buyers and has the same recipe as the whole."""
    structure, faults = old.structure, Faults()
    selector = Selector(structure, None, faults)
    item = _item_of(selector, valid_name(label, "a sector"), item)
    shares = shares.to_dict() if hasattr(shares, "to_dict") else shares
    by_region = _shares_by_region(selector, item, label, shares, regions, faults)
    faults.raise_any()

    def parts(line: Line) -> dict[Line, float]:
        if (line.item, line.label) == (item, label) and line.region in by_region:
            return {line._replace(label=name): share for name, share in by_region[line.region].items()}
        return {line: 1.0}

    member = replace(structure.sets[item][label], name="")
    members = {(item, name): member for named in by_region.values() for name in named} | structure.members
    new = Structure([part for line in structure.lines[1:] for part in parts(line)], members)
    maps = {}
    for name, axis in structure.axes.items():
        found = [
            (share, new.axes[name].position[part], n)
            for n, line in enumerate(axis.lines)
            for part, share in parts(line).items()
        ]
        weights, rows, columns = np.reshape(found, (-1, 3)).T
        maps[name] = sparse.csr_array(
            (weights, (rows.astype(int), columns.astype(int))), shape=(len(new.axes[name]), len(axis))
        )
    copies = maps["nodes"].copy()
    copies.data[:] = 1

    def mapped(name: str, values: Array, columns: Array) -> Array:
        return maps[ALL[name].rows] @ values @ columns.T

    def draft_of(scenario: str) -> Draft:
        flows = {name: mapped(name, old.array(scenario, name), maps[ALL[name].columns]) for name in completion.FLOWS}
        # Parts without output keep the recipe, which matters for a share of zero and for a node that is new itself.
        idle = sparse.diags_array((maps["nodes"] @ old.vector(scenario, "X") == 0).astype(float)) @ copies
        return draft_of_arrays(new, flows, {name: mapped(name, old.array(scenario, name), idle) for name in "zve"})

    def published_of(scenario: str) -> dict[Line, float]:
        known = old.published_output(scenario)
        return {part: total * share for line, total in known.items() for part, share in parts(line).items()}

    return Derivation(new, Step("split_sector", details=f"{item} {label}: {by_region}"), draft_of, published_of)


def _item_of(selector: Selector, label: str, item: str | None) -> str:
    sets = selector.structure.sets
    items = [name for name in NODE_ITEMS if name in sets]
    items = items if item is None else [choose("set", item, items)]
    holders = [name for name in items if label in sets[name]]
    if not holders:
        raise selector.unknown(items, label)
    if len(holders) > 1:
        raise InputError(
            f"{label!r} is both an activity and a commodity. Say which with item='Activity' or 'Commodity'."
        )
    return holders[0]


def _shares_by_region(
    selector: Selector,
    item: str,
    label: str,
    shares: Mapping[str, Any],
    regions: str | Iterable[str] | None,
    faults: Faults,
) -> dict[str, dict[str, float]]:
    nested = [isinstance(value, Mapping) for value in shares.values()] if isinstance(shares, Mapping) else []
    if not nested or (any(nested) and (regions is not None or not all(nested))):
        raise InputError("shares is {part: share}, or {region: {part: share}} with no argument regions.")
    names = as_labels("" if regions is None else regions, "regions") or []
    nodes, found = selector.structure.nodes.position, dict[str, dict[str, float]]()
    for name, named in shares.items() if all(nested) else [(name, shares) for name in names]:
        with faults.at(f"The shares of {name or label}"):
            values = cells.figures(list(named.values()), lambda position: f"Share {position + 1}")
            if not (values.min(initial=0) >= 0 and abs(values.sum() - 1) < 1e-9):
                raise InputError(f"They must not be negative and must sum to 1, and they sum to {values.sum():g}.")
            holders = [region for region in selector.labels(REGION, name) if Line(region, item, label) in nodes]
            if not holders:
                raise InputError(f"There is no {label!r} there. Name another region.")
            for region in holders:
                clashes = [
                    part for part in named if part != label and Line(region, item, valid_name(part, "a part")) in nodes
                ]
                if clashes or region in found:
                    raise InputError(
                        f"{clashes[0]!r} is in the table already. Rename it."
                        if clashes
                        else f"{region} is named twice."
                    )
                found[region] = dict(zip(named, (values / values.sum()).tolist(), strict=True))
            for part in named:
                known = selector.structure.sets[item]
                if part in known and known[part].unit != known[label].unit:
                    raise InputError(f"{part!r} has another unit in other regions. Rename it.")
    if not found and not faults:
        raise InputError("No region is named. Name one, or leave regions out for all.")
    return found
