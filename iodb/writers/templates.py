"""The workbooks that users fill in, with a table's own labels."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from iodb.errors import choose
from iodb.files.write_xlsx import Choices, Page
from iodb.model import countries
from iodb.model.catalogue import ALL, Matrix
from iodb.model.labels import (
    ACCOUNT,
    ACTIVITY,
    AXIS_OF_ITEM,
    CATEGORY,
    COMMODITY,
    FACTOR,
    REGION,
    SECTOR,
    Structure,
)
from iodb.readers.inputs.new_sectors import CLUSTER_SHEETS, INVENTORY, MASTER
from iodb.readers.inputs.shocks import PERCENTAGE, SUPPLY_MIX, TRADE_MIX, TYPES, UPDATE

_PHYSICAL_KINDS = ("aggregation", "shock")
_SHOCK_SHEETS = {
    "IOT": ("z", "Y", "v", "e", "VY", "EY"),
    "SUT": ("u", "s", "Yc", "Ya", "va", "vc", "ea", "ec", "VY", "EY"),
    "PIOT": ("z", "Y", "d"),
}
_LABEL_COLUMNS = 3  # before the figures of a table
_SPARE_CLUSTERS = 3  # empty columns before the help


def pages(kind: str, structure: Structure) -> list[Page]:
    kinds = _PHYSICAL_KINDS if structure.table_type == "PIOT" else KINDS
    return KINDS[choose("kind of template", str(kind).replace("_", "-"), kinds)](structure)


def _form(name: str, columns: dict[str, Sequence[str]], help: str) -> Page:
    """A header, with a drop-down list under each heading that has choices."""
    return Page(name, [list(columns)], help, choices=[Choices(labels, n) for n, labels in enumerate(columns.values())])


def _aggregation(structure: Structure) -> list[Page]:
    return [_aggregation_sheet(item, list(labels)) for item, labels in structure.sets.items()]


def _aggregation_sheet(item: str, labels: list[str]) -> Page:
    rows: list[list[Any]] = [[None, "Aggregation"], *([label, label] for label in labels)]
    help = "write the new label in column B. Labels with the same new label are summed, and must have one unit."
    offered = list(labels)
    if item == ACCOUNT:
        help += " Write unused to delete an account."
        offered.append("unused")
    return Page(item, rows, help, choices=[Choices(offered, 1)])


def _shock(structure: Structure) -> list[Page]:
    choices = {item: [*labels, "all"] for item, labels in structure.sets.items()}
    choices[REGION] += [name for name in countries.groups(structure.sets[REGION]) if ":" not in name]
    choices = {item: list(dict.fromkeys(labels)) for item, labels in choices.items()}
    return [_shock_sheet(structure, ALL[name], choices) for name in _SHOCK_SHEETS[structure.table_type]]


def _shock_sheet(structure: Structure, matrix: Matrix, choices: dict[str, list[str]]) -> Page:
    row_item = matrix.row_item or _first_set(structure, matrix.rows)
    col_item = matrix.col_item or _first_set(structure, matrix.columns)
    columns: dict[str, Sequence[str]] = {}
    types = list(TYPES)
    if matrix.rows == "nodes":
        columns["Region_from"] = choices[REGION]
        types += [f"{SUPPLY_MIX} 1", f"{TRADE_MIX} 1"]
    columns[f"{row_item}_from"] = choices[row_item]
    if matrix.columns != "wastes":
        columns["Region_to"] = choices[REGION]
    columns[f"{col_item}_to"] = choices[col_item]
    columns |= {"type": types, "value": ()}
    if matrix.unit_rule == "ratio":
        meaning = "Update sets the coefficient; Add adds to it; Absolute adds a flow at the base's output."
    else:
        meaning = "Update sets the flow; Absolute adds to it."
    help = f"{matrix.description}. Fill every cell of a row. Percentage 0.2 is 20 % more; {meaning}"
    return _form(matrix.name, columns, help)


def _first_set(structure: Structure, axis: str) -> str:
    return next(item for item in structure.sets if AXIS_OF_ITEM.get(item) == axis)


def _add_sectors(structure: Structure) -> list[Page]:
    sets = {item: list(labels) for item, labels in structure.sets.items()}
    producers, products = (SECTOR, SECTOR) if structure.table_type == "IOT" else (ACTIVITY, COMMODITY)
    regions = [*sets[REGION], "GLOBAL"]
    inputs = (products, FACTOR, ACCOUNT)
    units = list(dict.fromkeys(member.unit for member in structure.members.values() if member.unit))
    master = {
        "Region": regions,
        "Commodity": sets[products],
        "Inventory sheet": ["Inventory"],
        "Unit": units,
        "Consumption category": sets[CATEGORY],
        f"Parent {producers}": sets[producers],
        "Leave empty": ["no", "yes"],
    }
    inventory = {
        "Unit": units,
        "Item type": inputs,
        "DB Item": [label for item in inputs for label in sets[item]],
        "DB Region": regions,
        "Change type": [UPDATE, PERCENTAGE],
    }
    return [
        _form(
            "Master",
            {name: master.get(name, ()) for name in MASTER[structure.table_type]},
            f"a row for each new {producers.lower()} and region. Its recipe, for Quantity units of output, is on the"
            " sheet that it names.",
        ),
        _form(
            "Inventory",
            {name: inventory.get(name, ()) for name in INVENTORY},
            "a row for each input. Update sets it; Percentage changes the parent's. Copy this sheet for"
            " another recipe.",
        ),
        *(_cluster_sheet(item, sets[item]) for item in (REGION, products, FACTOR)),
        Page("DB units", _unit_rows(structure), "the table's own units, into which quantities are converted."),
    ]


def _cluster_sheet(item: str, labels: list[str]) -> Page:
    header: list[Any] = ["GLOBAL" if item == REGION else "Cluster1"]
    header += [None] * _SPARE_CLUSTERS
    members = [[region] for region in labels] if item == REGION else []
    help = "one cluster in each column, with its name on top and its members below."
    return Page(CLUSTER_SHEETS[item], [header, *members], help, choices=[Choices(labels, 0)])


def _unit_rows(structure: Structure) -> list[list[Any]]:
    rows = [
        [item, label, member.unit]
        for (item, label), member in structure.members.items()
        if item not in (REGION, CATEGORY)
    ]
    return [[None, None, "unit"], *rows]


class _ColumnLabels(NamedTuple):
    """The three rows above the columns of producers and final users."""

    regions: list[str]
    sets: list[str]
    labels: list[str]


def _column_labels(structure: Structure) -> _ColumnLabels:
    lines = [*structure.nodes.lines, *structure.users.lines]
    return _ColumnLabels([line.region for line in lines], [line.item for line in lines], [line.label for line in lines])


def _extensions(structure: Structure) -> list[Page]:
    columns = _column_labels(structure)
    header = [["Region", *columns.regions], ["Level", *columns.sets], ["Item", *columns.labels]]
    help = "from row 4, a new name in column A and then its figures. An empty cell is 0."
    return [
        Page("extensions", header, help, header_rows=len(header), label_columns=1),
        _form("units", {"label": (), "unit": ()}, "the unit of each new name."),
    ]


def _table(structure: Structure) -> list[Page]:
    columns = _column_labels(structure)
    extensions = (*structure.axes["factors"].lines, *structure.axes["accounts"].lines)
    lines = (*structure.nodes.lines, *extensions)
    rows: list[list[Any]]
    if any(line.origin for line in extensions):  # only the special layout has room for a sector level
        levels = [columns.regions, columns.labels]
        rows = [[line.region or None, line.origin or None, line.label] for line in lines]
    else:
        levels = [columns.regions, columns.sets, columns.labels]
        rows = [[line.region or "-", line.item, line.label] for line in lines]
    corner = [None] * _LABEL_COLUMNS
    header: list[list[Any]] = [[*corner, *level] for level in levels]
    help = "fill in the flows, without totals. Fill a block wholly, with 0 for no flow, or leave it empty."
    return [
        Page("flows", header + rows, help, header_rows=len(header), label_columns=_LABEL_COLUMNS),
        Page("units", _unit_rows(structure), "the set, label and unit of each row of the table."),
    ]


KINDS: dict[str, Callable[[Structure], list[Page]]] = {
    "aggregation": _aggregation,
    "shock": _shock,
    "add-sectors": _add_sectors,
    "extensions": _extensions,
    "table": _table,
}
