"""Cuts a table down to some of its regions."""

from collections.abc import Iterable

import numpy as np

from iodb.engine import completion
from iodb.engine.completion import Draft
from iodb.engine.create import draft_of_arrays
from iodb.errors import Faults, InputError, choose
from iodb.maths.arrays import Array, dense
from iodb.model.catalogue import ALL
from iodb.model.labels import CATEGORY, EXPORTS, FACTOR, IMPORTS, REGION, Line, Member, Structure
from iodb.model.selection import Selector
from iodb.model.table import Step
from iodb.physical.tables import refuse_physical
from iodb.reshaping.derive import Derivation
from iodb.reshaping.reindex import moving, recipes_of
from iodb.store.snapshot import Snapshot


def plan(old: Snapshot, regions: str | Iterable[str], trade_mode: str, final_imports: bool) -> Derivation:
    refuse_physical(old, "A region subset")
    structure, faults = old.structure, Faults()
    by_region = choose("trade mode", trade_mode, ("aggregate", "by_region")) == "by_region"
    selector, kept = Selector(structure, None, faults), set[str]()
    for name in regions if isinstance(regions, Iterable) and not isinstance(regions, str) else [regions]:
        with faults.at():
            kept.update(selector.labels(REGION, str(name)))
    faults.raise_any()
    if not kept & set(structure.nodes.regions):
        raise InputError("The subset has no sectors. Name a region that has some.")
    if structure.is_hybrid:
        raise InputError("A region subset adds up imports, so it needs a table in one unit, and this one has several.")

    def imports(line: Line) -> Line | None:
        return None if line.region in kept else Line("", FACTOR, "imports" + by_region * f" from {line.region}")

    def exports(region: str, line: Line) -> Line | None:
        kind = "Final Demand exports" if line.item == CATEGORY else "Intermediate exports"
        return None if line.region in kept else Line(region, CATEGORY, kind + by_region * f" to {line.region}")

    sellers = [region for region in dict.fromkeys(structure.nodes.regions) if region in kept]
    buyers = (*structure.nodes.lines, *structure.users.lines)
    added = [*map(imports, structure.nodes.lines), *(exports(region, line) for region in sellers for line in buyers)]
    unit = max(structure.member(line).unit for line in structure.nodes.lines)
    members = {
        (line.item, line.label): Member(unit, role=IMPORTS) if line.item == FACTOR else Member(role=EXPORTS)
        for line in added
        if line
    }
    for key in members.keys() & structure.members.keys():
        if structure.members[key].role != members[key].role:
            raise InputError(
                f"The table has a {key[0].lower()} {key[1]!r} already. Give it the role {members[key].role},"
                " or rename it."
            )
    staying = [*(line for line in buyers if line.region in kept), *structure.lines[1 + len(buyers) :]]
    new = Structure(dict.fromkeys([*staying, *filter(None, added)]), members | structure.members)

    keep = {name: moving(axis, new.axes[name], axis.lines) for name, axis in structure.axes.items()}
    bought = moving(structure.nodes, new.axes["factors"], map(imports, structure.nodes.lines))

    def cut(name: str, values: Array) -> Array:
        return keep[ALL[name].rows] @ values @ keep[ALL[name].columns].T

    def draft_of(scenario: str) -> Draft:
        flows, recipes = {name: old.array(scenario, name) for name in completion.FLOWS}, recipes_of(old, scenario)
        arrays, while_idle = ({name: cut(name, values) for name, values in group.items()} for group in (flows, recipes))
        arrays["V"] = arrays["V"] + bought @ flows["Z"] @ keep["nodes"].T
        while_idle["v"] = while_idle["v"] + bought @ recipes["z"] @ keep["nodes"].T
        if final_imports:
            arrays["VY"] = arrays["VY"] + bought @ flows["Y"] @ keep["users"].T
        arrays["Y"] = dense(arrays["Y"])
        for region in sellers:
            rows = np.flatnonzero(structure.nodes.regions == region)
            for name, axis in (("Z", structure.nodes), ("Y", structure.users)):
                sold = flows[name][rows] @ moving(axis, new.users, (exports(region, line) for line in axis.lines)).T
                arrays["Y"][new.nodes.regions == region] += dense(sold)
        return draft_of_arrays(new, arrays, while_idle)

    chosen = ", ".join(region for region in structure.sets[REGION] if region in kept)
    step = Step("to_region_subset", details=f"{chosen}; trade_mode={trade_mode}, final_imports={final_imports}")
    return Derivation(new, step, draft_of, old.published_output, {"flows": "domestic"})
