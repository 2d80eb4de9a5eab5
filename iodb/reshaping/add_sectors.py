"""Adds sectors, or activities with their commodities."""

import numpy as np
from scipy import sparse

from iodb.engine import completion
from iodb.engine.completion import SHARES_ROUNDING, Draft
from iodb.errors import Faults, warn
from iodb.maths.arrays import Array, values_at
from iodb.model.labels import (
    ACTIVITY,
    COMMODITY,
    INDUSTRY_BASED,
    PRODUCT_BASED,
    Structure,
)
from iodb.model.layers import Layers, layers_of, only, part, patched, per, scaled, shape_of, times
from iodb.model.selection import Clusters, Selector
from iodb.physical.tables import refuse_physical
from iodb.readers.inputs import new_sectors
from iodb.reshaping.additions import Additions, additions_of, enlarged
from iodb.reshaping.derive import Derivation
from iodb.reshaping.inventory import Columns
from iodb.reshaping.reindex import Carrier
from iodb.store.snapshot import Snapshot


def plan(old: Snapshot, source: object, clusters: Clusters | None) -> Derivation:
    refuse_physical(old, "add_sectors")
    faults = Faults()
    read = new_sectors.read(source, old.structure.table_type, faults)
    new = enlarged(old.structure, read.nodes, faults)
    selector = Selector(new, clusters, faults)
    for item, named in read.clusters.items():
        if item in new.sets:
            for name, members in named.items():
                selector.define(item, name, members)
    carrier = Carrier(old, new)
    asked = additions_of(old.structure, read.nodes, selector, faults)
    shares = _sparse(asked.shares, shape_of("s", new))
    _check_shares(shares, asked, old.structure, new, faults)
    # A scenario gets the recipe of the one it stems from, so that the two differ by its shocks alone.
    columns = {
        root: Columns(old, root, carrier, selector, asked.recipes, faults).columns()
        for root in dict.fromkeys(map(old.root_of, old.scenarios))
    }
    faults.raise_any()

    falls_back = old.tech_assumption == PRODUCT_BASED and not _pairs_only(asked, old.structure, new)
    if falls_back:
        warn(
            "The product-based assumption holds only if each new activity makes all of one new commodity and nothing"
            " else. The industry-based assumption is used instead; call change_tech_assumption once the new activities"
            " have output."
        )
    added = {
        root: {name: layers_of(name, values, new) for name, values in own.items()} for root, own in columns.items()
    }
    share_layers = layers_of("s", shares, new) if asked.shares else []
    demand = _sparse(asked.demand, shape_of("Y", new)).tocoo()

    def draft_of(scenario: str) -> Draft:
        draft = completion.coefficients_of(old, scenario)
        if falls_back:
            draft.given["z"] = _industry_based(old, scenario, draft.given["z"])
        draft = carrier.draft(draft)
        given = draft.given
        if asked.shares:  # the old suppliers make room
            given["z"] = part(given["z"], "u") + scaled(part(given["z"], "s"), columns=times(1 - shares.sum(axis=0)))
        given["z"] += share_layers
        for name, layers in added[old.root_of(scenario)].items():
            given[name] += layers
        bought = values_at(carrier.array(scenario, "Y"), demand.row, demand.col)  # of a commodity that is not new
        given["Y"] = patched(given["Y"], "Y", new, (demand.row, demand.col, bought + demand.data), bought)
        return draft

    labels = dict.fromkeys(label for node in read.nodes for label in (node.producer, node.product))
    details = "; ".join(filter(None, [", ".join(labels), selector.describe_used()]))
    step = read.book.step("add_sectors", details=details)
    return Derivation(new, step, draft_of, metadata={"tech_assumption": INDUSTRY_BASED} if falls_back else {})


def _sparse(cells: dict[tuple[int, int], float], shape: tuple[int, int]) -> Array:
    rows, columns = np.array(list(cells), int).reshape(-1, 2).T
    return sparse.csr_array((np.array(list(cells.values()), float), (rows, columns)), shape=shape)


def _check_shares(shares: Array, asked: Additions, old: Structure, new: Structure, faults: Faults) -> None:
    totals = shares.sum(axis=0)
    for product, place in asked.places.items():
        line = new.nodes.lines[product]
        if totals[product] > 1 + SHARES_ROUNDING:
            faults.add(place, f"the new shares in {line} sum to {totals[product]:g}. Make them at most 1.")
        elif line not in old.nodes.position and totals[product] < 1 - SHARES_ROUNDING:
            warn(
                f"{place}: the shares in the new {line} sum to {totals[product]:g}, so nobody makes the rest of what"
                " is demanded."
            )


def _pairs_only(asked: Additions, old: Structure, new: Structure) -> bool:
    """Whether each new activity makes all of one new commodity, and nothing else.

    Only then does s stay invertible, and do the new shares mean the same under both assumptions.
    """
    shares = {cell: share for cell, share in asked.shares.items() if share}
    activities = {activity for activity, _ in shares}
    commodities = {commodity for _, commodity in shares}
    one_to_one = len(activities) == len(commodities) == len(shares)
    all_whole = all(share == 1 for share in shares.values())
    all_new = all(new.nodes.lines[commodity] not in old.nodes.position for commodity in commodities)
    is_square = len(new.nodes.by_item[ACTIVITY]) == len(new.nodes.by_item[COMMODITY])
    return one_to_one and all_whole and all_new and is_square


def _industry_based(old: Snapshot, scenario: str, coefficients: Layers) -> Layers:
    """z with market shares for s. A commodity without output keeps the column that it has."""
    output = old.vector(scenario, "X")
    shares = scaled(old.layers(scenario, "S"), columns=per(output))
    return part(coefficients, "u") + shares + scaled(part(coefficients, "s"), columns=only(output == 0))
