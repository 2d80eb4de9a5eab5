"""Changes how a table is read without changing its flows: the technology assumption, and roles."""

from iodb.engine import completion, solve
from iodb.errors import InputError, UnknownNameError, choose, listing, unknown
from iodb.model.catalogue import FOOTPRINTS
from iodb.model.labels import ROLES, Structure, tech_assumption_named
from iodb.model.table import Step
from iodb.store.writer import Writer


def change_tech_assumption(writer: Writer, requested: str) -> None:
    assumption = tech_assumption_named(requested)
    if writer.tech_assumption is None:
        raise InputError("A technology assumption applies only to a supply-use table, and this is not one.")
    assumption = completion.feasible_assumption(writer.structure, assumption)
    if assumption == writer.tech_assumption:
        return
    writer.set_metadata({"tech_assumption": assumption})
    writer.record(Step("change_tech_assumption", details=assumption))
    for scenario in writer.scenarios:
        flows = writer.matrices(scenario, "ZVE")
        output = writer.vector(scenario, "X")
        lost = writer.filled_columns(writer.matrices(scenario, "zve"), output == 0)
        completion.warn_of_lost_recipes(writer.structure, scenario, lost, "all are derived anew from the flows")
        derived = completion.coefficients_of_flows(writer, flows, output)
        writer.drop(scenario, ["z", "v", "e", "c", *solve.ON_DEMAND])
        writer.put(scenario, derived)
        solve.store_usual_results(writer, scenario)


def set_role(writer: Writer, label: str, role: str, item: str | None) -> None:
    if not isinstance(label, str):
        raise InputError(f"set_role takes one label, as text, not {label!r}. Call it for each.")
    item = _set_for_role(writer.structure, label, role, item)
    writer.set_role(item, label, role)
    writer.record(Step("set_role", details=f"{item} {label}: {role}"))
    for scenario in writer.scenarios:
        writer.drop(scenario, [FOOTPRINTS])
        solve.store_usual_results(writer, scenario)


def _set_for_role(structure: Structure, label: str, role: str, item: str | None) -> str:
    """The one set in which this label can have this role."""
    sets = structure.sets
    candidates = list(ROLES) if item is None else [choose("set with roles", item, ROLES)]
    holders = [name for name in candidates if label in sets.get(name, ())]
    if not holders:
        raise unknown("category or factor", label, [known for name in candidates for known in sets.get(name, ())])
    roles = [known for name in holders for known in ROLES[name]]
    if role not in roles:
        raise UnknownNameError(f"{label!r} cannot have the role {role!r}. Choose from {listing(map(repr, roles))}.")
    holders = [name for name in holders if role in ROLES[name]]
    if len(holders) > 1:
        raise InputError(f"{label!r} is both a category and a factor. Pass item={holders[0]!r} or {holders[1]!r}.")
    return holders[0]
