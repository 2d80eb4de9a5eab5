"""Cuts a table down to some of its regions."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from iodb.engine import completion
from iodb.engine.completion import Draft
from iodb.engine.create import draft_of_arrays
from iodb.errors import Faults, InputError, choose
from iodb.maths.arrays import Array, dense
from iodb.model.catalogue import ALL
from iodb.model.labels import ACCOUNT, CATEGORY, EXPORTS, FACTOR, IMPORTS, REGION, Line, Member, Structure
from iodb.model.selection import Selector, one_or_several
from iodb.model.table import Step
from iodb.physical.tables import refuse_physical
from iodb.reshaping.derive import Derivation
from iodb.reshaping.reindex import moving, recipes_of
from iodb.store.snapshot import Snapshot


@dataclass(frozen=True)
class _Border:
    """What trade with the regions that are cut off becomes: imports a row of V, and exports a column of Y."""

    kept: set[str]
    by_region: bool  # whether each partner gets its own

    def imports(self, seller: Line) -> Line | None:
        if seller.region in self.kept:
            return None
        return Line("", FACTOR, f"imports from {seller.region}" if self.by_region else "imports")

    def exports(self, region: str, buyer: Line) -> Line | None:
        if buyer.region in self.kept:
            return None
        kind = "Final Demand exports" if buyer.item == CATEGORY else "Intermediate exports"
        return Line(region, CATEGORY, f"{kind} to {buyer.region}" if self.by_region else kind)


def plan(old: Snapshot, regions: str | Iterable[str], trade_mode: str, final_imports: bool) -> Derivation:
    refuse_physical(old, "A region subset")
    structure = old.structure
    by_region = choose("trade mode", trade_mode, ("aggregate", "by_region")) == "by_region"
    kept = _kept_regions(structure, regions)
    if structure.is_hybrid:
        raise InputError("A region subset adds up imports, so it needs a table in one unit, and this one has several.")
    border = _Border(kept, by_region)
    sellers = [region for region in dict.fromkeys(structure.nodes.regions) if region in kept]
    new = _structure_within(structure, border, sellers)

    keep = {name: moving(axis, new.axes[name], axis.lines) for name, axis in structure.axes.items()}
    bought = moving(structure.nodes, new.axes["factors"], map(border.imports, structure.nodes.lines))

    def cut(name: str, values: Array) -> Array:
        return keep[ALL[name].rows] @ values @ keep[ALL[name].columns].T

    def draft_of(scenario: str) -> Draft:
        flows = {name: old.array(scenario, name) for name in completion.FLOWS}
        recipes = recipes_of(old, scenario)
        arrays = {name: cut(name, values) for name, values in flows.items()}
        while_idle = {name: cut(name, values) for name, values in recipes.items()}
        arrays["V"] = arrays["V"] + bought @ flows["Z"] @ keep["nodes"].T
        while_idle["v"] = while_idle["v"] + bought @ recipes["z"] @ keep["nodes"].T
        if final_imports:
            arrays["VY"] = arrays["VY"] + bought @ flows["Y"] @ keep["users"].T
        arrays["Y"] = dense(arrays["Y"])
        for region in sellers:
            rows = np.flatnonzero(structure.nodes.regions == region)
            for name, axis in (("Z", structure.nodes), ("Y", structure.users)):
                as_exports = moving(axis, new.users, (border.exports(region, buyer) for buyer in axis.lines))
                sold = flows[name][rows] @ as_exports.T
                arrays["Y"][new.nodes.regions == region] += dense(sold)
        return draft_of_arrays(new, arrays, while_idle)

    chosen = ", ".join(region for region in structure.sets[REGION] if region in kept)
    step = Step("to_region_subset", details=f"{chosen}; trade_mode={trade_mode}, final_imports={final_imports}")
    return Derivation(new, step, draft_of, old.published_output, {"flows": "domestic"})


def _kept_regions(structure: Structure, regions: str | Iterable[str]) -> set[str]:
    faults = Faults()
    selector = Selector(structure, None, faults)
    kept: set[str] = set()
    for name in one_or_several(regions):
        with faults.at():
            kept.update(selector.labels(REGION, str(name)))
    faults.raise_any()
    if kept.isdisjoint(structure.nodes.regions):
        raise InputError("The subset has no sectors. Name a region that has some.")
    return kept


def _structure_within(old: Structure, border: _Border, sellers: list[str]) -> Structure:
    """`sellers` are the regions that are kept and have sectors."""
    buyers = (*old.nodes.lines, *old.users.lines)
    imports = [line for line in map(border.imports, old.nodes.lines) if line]
    exports = list(filter(None, (border.exports(region, buyer) for region in sellers for buyer in buyers)))
    unit = max(old.member(line).unit for line in old.nodes.lines)  # the table's one unit, which some may leave empty
    added = {(FACTOR, line.label): Member(unit, role=IMPORTS) for line in imports}
    added |= {(CATEGORY, line.label): Member(role=EXPORTS) for line in exports}
    for (item, label), member in added.items():
        if label in old.sets[item] and old.sets[item][label].role != member.role:
            raise InputError(
                f"The table has a {item.lower()} {label!r} already. Give it the role {member.role}, or rename it."
            )
    staying = [line for line in old.labelled_lines if line.item in (FACTOR, ACCOUNT) or line.region in border.kept]
    return Structure(dict.fromkeys([*staying, *imports, *exports]), added | old.members)
