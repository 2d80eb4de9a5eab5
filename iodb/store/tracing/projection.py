"""The columns that a select list or a set operation gives."""

from dataclasses import replace

from iodb.store.syntax import Tree, function_of, kind_of, own_parts
from iodb.store.tracing.columns import Column, Scope, as_table, gap, has_gap, only, stacked
from iodb.store.tracing.conditions import note_scenario_filter


def aliases_of(select_list: list[Tree]) -> dict[str, Tree | None]:
    aliases: dict[str, Tree | None] = {}
    for item in select_list:
        for replaced in item.get("replace_list", ()):
            aliases[replaced["key"].lower()] = None
        for renamed in item.get("rename_list", ()):
            aliases[renamed["value"].lower()] = None
        if alias := item.get("alias", "").lower():
            aliases[alias] = None if alias in aliases else item
    return aliases


def projected(item: Tree, scope: Scope) -> list[Column]:
    """The columns of one item of a select list."""
    if kind_of(item) == "STAR" and not (item["columns"] or item.get("expr") or item.get("qualified_exclude_list")):
        return _starred(item, scope)
    column = scope.column(item)
    for part in own_parts(item):
        may_unpack = function_of(part) in ("unnest", "unlist") and column.texts is None
        if may_unpack or kind_of(part) in ("STAR", "POSITIONAL_REFERENCE"):
            note_scenario_filter([column], [])  # what becomes of the scenario cannot be followed
            return [gap()]
    name = item.get("alias") or ""
    if not name and kind_of(item) == "COLUMN_REF":
        name = item["column_names"][-1]
    return [replace(column, name=name.lower())]


def _starred(star: Tree, scope: Scope) -> list[Column]:
    table = star.get("relation_name", "").lower()
    excluded = {name.lower() for name in star.get("exclude_list", ())}
    replaced = {entry["key"].lower(): entry["value"] for entry in star.get("replace_list", ())}
    renames = star.get("rename_list", ())
    renamed = {entry["key"]["column"].lower(): entry["value"].lower() for entry in renames}
    shown = scope.tables.get(table, [gap()]) if table else scope.columns
    if any(entry["key"].get("table") for entry in renames) or any(only(shown, name) is None for name in replaced):
        return [gap()]
    columns = []
    for column in shown:
        if column.name not in excluded:
            source = scope.column(replaced[column.name]) if column.name in replaced else column
            columns.append(replace(source, name=renamed.get(column.name, column.name)))
    return columns


def combined(branches: list[list[Column]], *, by_name: bool) -> list[Column]:
    """The columns of a UNION, EXCEPT or INTERSECT. Each compares whole rows, so all origins hold."""
    if by_name:
        tables = [as_table(branch) for branch in branches]
        names = dict.fromkeys(column.name for table in tables for column in table)
        if "" in names:
            return [gap()]
        return [stacked([column for table in tables for column in table if column.name == name]) for name in names]
    columns: list[Column] = []
    for in_one_place in zip(*branches, strict=False):
        if has_gap(in_one_place):
            return [*columns, gap()]
        columns.append(stacked(list(in_one_place)))
    return columns
