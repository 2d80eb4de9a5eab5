"""Divides a sector by shares, so that aggregating the parts gives back the original."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from iodb.engine import completion
from iodb.engine.completion import SHARES_ROUNDING, Draft
from iodb.engine.create import draft_of_arrays
from iodb.engine.save import valid_name
from iodb.errors import Faults, InputError, choose
from iodb.files import cells
from iodb.maths.arrays import Array
from iodb.model.catalogue import ALL
from iodb.model.labels import NODE_ITEMS, REGION, Axis, Line, Structure, as_labels
from iodb.model.selection import Selector
from iodb.model.table import Step
from iodb.reshaping.derive import Derivation
from iodb.store.snapshot import Snapshot


def plan(
    old: Snapshot, label: str, shares: Mapping[str, Any], regions: str | Iterable[str] | None, item: str | None
) -> Derivation:
    """Each part sells to the same buyers and has the same recipe as the whole."""
    structure = old.structure
    faults = Faults()
    selector = Selector(structure, None, faults)
    item = _item_of(selector, valid_name(label, "a sector"), item)
    if hasattr(shares, "to_dict"):  # a Series or a frame
        shares = shares.to_dict()
    by_region = _shares_by_region(selector, item, label, shares, regions, faults)
    faults.raise_any()

    def parts(line: Line) -> dict[Line, float]:
        if (line.item, line.label) == (item, label) and line.region in by_region:
            return {line._replace(label=name): share for name, share in by_region[line.region].items()}
        return {line: 1.0}

    member = replace(structure.sets[item][label], name="")
    members = {(item, name): member for named in by_region.values() for name in named} | structure.members
    new = Structure([part for line in structure.labelled_lines for part in parts(line)], members)
    sharing = {name: _sharing(axis, new.axes[name], parts) for name, axis in structure.axes.items()}
    copying = sharing["nodes"].copy()  # gives each part the whole's column, where `sharing` gives it its share
    copying.data[:] = 1

    def mapped(name: str, values: Array, columns: Array) -> Array:
        return sharing[ALL[name].rows] @ values @ columns.T

    def draft_of(scenario: str) -> Draft:
        flows = {name: mapped(name, old.array(scenario, name), sharing[ALL[name].columns]) for name in completion.FLOWS}
        # Idle parts keep the recipe, which matters for a share of zero and for a node that is new itself.
        idle = sparse.diags_array((sharing["nodes"] @ old.vector(scenario, "X") == 0).astype(float)) @ copying
        return draft_of_arrays(new, flows, {name: mapped(name, old.array(scenario, name), idle) for name in "zve"})

    def published_of(scenario: str) -> dict[Line, float]:
        known = old.published_output(scenario)
        return {part: total * share for line, total in known.items() for part, share in parts(line).items()}

    return Derivation(new, Step("split_sector", details=f"{item} {label}: {by_region}"), draft_of, published_of)


def _sharing(old: Axis, new: Axis, parts: Callable[[Line], dict[Line, float]]) -> Array:
    """The matrix, new lines x old lines, of each part's share in its whole."""
    shares, rows, columns = [], [], []
    for position, line in enumerate(old.lines):
        for part, share in parts(line).items():
            shares.append(share)
            rows.append(new.position[part])
            columns.append(position)
    cells = np.array(rows, int), np.array(columns, int)
    return sparse.csr_array((np.array(shares, float), cells), shape=(len(new), len(old)))


def _item_of(selector: Selector, label: str, item: str | None) -> str:
    sets = selector.structure.sets
    items = [name for name in NODE_ITEMS if name in sets]
    if item is not None:
        items = [choose("set", item, items)]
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
    structure = selector.structure
    found: dict[str, dict[str, float]] = {}
    for name, named in _stated_shares(shares, regions):
        with faults.at(f"The shares of {name or label}"):
            values = _valid_shares(named)
            wholes = [Line(region, item, label) for region in selector.labels(REGION, name)]
            wholes = [whole for whole in wholes if whole in structure.nodes.position]
            if not wholes:
                raise InputError(f"There is no {label!r} there. Name another region.")
            for whole in wholes:
                _require_free_labels(structure, whole, named)
                if whole.region in found:
                    raise InputError(f"{whole.region} is named twice.")
                found[whole.region] = dict(zip(named, values, strict=True))
            known = structure.sets[item]
            for part in named:
                if part in known and known[part].unit != known[label].unit:
                    raise InputError(f"{part!r} has another unit in other regions. Rename it.")
    if not found and not faults:
        raise InputError("No region is named. Name one, or leave regions out for all.")
    return found


def _stated_shares(
    shares: Mapping[str, Any], regions: str | Iterable[str] | None
) -> list[tuple[str, Mapping[str, Any]]]:
    """Each region or cluster that is named, with its shares by part. The empty name is all regions."""
    if isinstance(shares, Mapping) and shares:
        nested = [isinstance(value, Mapping) for value in shares.values()]
        if all(nested) and regions is None:
            return list(shares.items())
        if not any(nested):
            names = as_labels("" if regions is None else regions, "regions") or []
            return [(name, shares) for name in names]
    raise InputError("shares is {part: share}, or {region: {part: share}} with no argument regions.")


def _valid_shares(named: Mapping[str, Any]) -> list[float]:
    """Scaled so that they sum to 1 exactly."""
    values = cells.figures(list(named.values()), lambda position: f"Share {position + 1}")
    if not (values.min(initial=0) >= 0 and abs(values.sum() - 1) < SHARES_ROUNDING):  # so written that NaN fails too
        raise InputError(f"They must not be negative and must sum to 1, and they sum to {values.sum():g}.")
    return (values / values.sum()).tolist()


def _require_free_labels(structure: Structure, whole: Line, parts: Iterable[str]) -> None:
    """One part may keep the label of the whole."""
    others = [valid_name(part, "a part") for part in parts if part != whole.label]
    for part in others:
        if whole._replace(label=part) in structure.nodes.position:
            raise InputError(f"{part!r} is in the table already. Rename it.")
