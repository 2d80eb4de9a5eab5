"""Moves the trade of a supply-use table from use to supply: from the Isard form to that of Chenery and Moses."""

import numpy as np
from scipy import sparse

from iodb.engine.completion import Draft
from iodb.engine.create import draft_of_arrays
from iodb.errors import InputError
from iodb.maths.arrays import Array, divide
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
        [*dict.fromkeys([*structure.nodes.lines, *needed]), *structure.lines[1 + len(structure.nodes) :]],
        structure.members,
    )
    return Derivation(new, Step("to_chenery_moses"), lambda scenario: _pooled_draft(old, scenario, new))


def _pooled_draft(old: Snapshot, scenario: str, new: Structure) -> Draft:
    nodes, users, regions = old.structure.nodes, old.structure.users, list(new.sets[REGION])
    use, demand, supply = old.array(scenario, "U"), old.array(scenario, "Y"), sparse.csr_array(old.array(scenario, "S"))
    cells = supply.tocoo()
    for cell in np.flatnonzero(nodes.regions[cells.row] != nodes.regions[cells.col])[:1]:
        raise InputError(
            f"In scenario {scenario!r}, {nodes.lines[cells.row[cell]]} supplies {nodes.lines[cells.col[cell]]},"
            " so trade is in"
            " the supply table already. to_chenery_moses takes a table whose trade is all in its use table."
        )
    stay = moving(nodes, new.nodes, nodes.lines)
    home = {
        region: moving(
            nodes, new.nodes, (line._replace(region=region) if line.item == COMMODITY else line for line in nodes.lines)
        )
        for region in regions
    }

    def pooled(values: Array, buyers: Axis) -> Array:
        """Each column's purchases of a commodity, from all origins, on the row of its own region."""
        result = sparse.csr_array((len(new.nodes), len(buyers)))
        for region in regions:
            own = np.flatnonzero(buyers.regions == region)
            placed = sparse.csr_array((np.ones(len(own)), (np.arange(len(own)), own)), shape=(len(own), len(buyers)))
            result = result + sparse.csr_array(home[region] @ values[:, own]) @ placed
        return result

    # The share of each commodity that goes to each region. An unused one stays where it is, as activities do.
    sales = [
        use @ (nodes.regions == region).astype(float) + demand @ (users.regions == region).astype(float)
        for region in regions
    ]
    total = np.sum(sales, axis=0) * nodes.mask(COMMODITY) * (old.vector(scenario, "X") != 0)
    spread = stay * (total == 0)
    for region, sold in zip(regions, sales, strict=True):
        spread = spread + home[region] * divide(sold, total)
    spread = sparse.csr_array(spread.T)

    recipes = recipes_of(old, scenario)
    arrays = {name: old.array(scenario, name) for name in ("VY", "EY")}
    arrays |= {name: old.array(scenario, name) @ spread for name in "VE"}
    arrays |= {"Z": pooled(use, nodes) @ stay.T + stay @ supply @ spread, "Y": pooled(demand, users)}
    while_idle = {"z": pooled(recipes["z"], nodes) @ stay.T, **{name: recipes[name] @ stay.T for name in "ve"}}
    return draft_of_arrays(new, arrays, while_idle)
