"""Moves the trade of a supply-use table from use to supply: from the Isard form to that of Chenery and Moses."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from iodb.engine.completion import Draft
from iodb.engine.create import draft_of_arrays
from iodb.errors import InputError
from iodb.maths.arrays import Array, Mask, Vector, divide
from iodb.model.labels import COMMODITY, REGION, Axis, Line, Structure
from iodb.model.table import Step
from iodb.reshaping.derive import Derivation
from iodb.reshaping.reindex import moving, recipes_of
from iodb.store.snapshot import Snapshot


def plan(old: Snapshot) -> Derivation:
    structure = old.structure
    if structure.table_type != "SUT":
        raise InputError("to_chenery_moses takes a supply-use table, and this is not one.")
    # Every region that buys needs every commodity, to hold its use of it.
    needed = [
        Line(region, COMMODITY, label) for region in structure.sets[REGION] for label in structure.sets[COMMODITY]
    ]
    new = Structure(
        [*dict.fromkeys([*structure.nodes.lines, *needed]), *structure.lines_after_nodes], structure.members
    )
    return Derivation(new, Step("to_chenery_moses"), lambda scenario: _pooled_draft(old, scenario, new))


def _pooled_draft(old: Snapshot, scenario: str, new: Structure) -> Draft:
    nodes, users = old.structure.nodes, old.structure.users
    use = old.array(scenario, "U")
    demand = old.array(scenario, "Y")
    supply = sparse.csr_array(old.array(scenario, "S"))
    _require_domestic_supply(nodes, supply, scenario)
    stay = moving(nodes, new.nodes, nodes.lines)
    to_region = {region: _commodities_moved(nodes, new.nodes, region) for region in new.sets[REGION]}

    def pooled(values: Array, buyers: Axis) -> Array:
        """Each column's purchases of a commodity, from all origins, on the row of its own region."""
        result = sparse.csr_array((len(new.nodes), len(buyers)))
        for region, move in to_region.items():
            own = np.flatnonzero(buyers.regions == region)
            placed = sparse.csr_array((np.ones(len(own)), (np.arange(len(own)), own)), shape=(len(own), len(buyers)))
            result = result + sparse.csr_array(move @ values[:, own]) @ placed
        return result

    sales = {
        region: use @ (nodes.regions == region).astype(float) + demand @ (users.regions == region).astype(float)
        for region in to_region
    }
    is_traded = nodes.mask(COMMODITY) & (old.vector(scenario, "X") != 0)
    spread = _shares_of_destinations(sales, is_traded, stay, to_region)

    recipes = recipes_of(old, scenario)
    arrays = {name: old.array(scenario, name) for name in ("VY", "EY")}
    arrays |= {name: old.array(scenario, name) @ spread for name in "VE"}
    arrays |= {"Z": pooled(use, nodes) @ stay.T + stay @ supply @ spread, "Y": pooled(demand, users)}
    while_idle = {"z": pooled(recipes["z"], nodes) @ stay.T, **{name: recipes[name] @ stay.T for name in "ve"}}
    return draft_of_arrays(new, arrays, while_idle)


def _require_domestic_supply(nodes: Axis, supply: Array, scenario: str) -> None:
    cells = sparse.coo_array(supply)
    abroad = np.flatnonzero(nodes.regions[cells.row] != nodes.regions[cells.col])
    if len(abroad):
        first = abroad[0]
        activity, commodity = nodes.lines[cells.row[first]], nodes.lines[cells.col[first]]
        raise InputError(
            f"In scenario {scenario!r}, {activity} supplies {commodity}, so trade is in the supply table already."
            " to_chenery_moses takes a table whose trade is all in its use table."
        )


def _commodities_moved(old: Axis, new: Axis, region: str) -> Array:
    """The matrix that takes each commodity to its like in this region, and leaves the activities where they are."""
    return moving(old, new, (line._replace(region=region) if line.item == COMMODITY else line for line in old.lines))


def _shares_of_destinations(
    sales: Mapping[str, Vector], is_traded: Mask, stay: Array, to_region: Mapping[str, Array]
) -> Array:
    """Old nodes x new nodes: the share of each commodity that goes to each region, by its sales there.

    An unused commodity stays where it is, as activities do.
    """
    total = np.where(is_traded, np.sum(list(sales.values()), axis=0), 0.0)
    share_that_stays = np.where(total == 0, 1.0, 0.0)
    shares = stay * share_that_stays
    for region, sold in sales.items():
        shares = shares + to_region[region] * divide(sold, total)
    return sparse.csr_array(shares.T)
