"""The workbooks that users fill in, with a table's own labels."""

from collections.abc import Callable, Sequence
from typing import Any

from iodb.errors import choose
from iodb.files.write_xlsx import Choices, Page
from iodb.model import countries
from iodb.model.catalogue import ALL
from iodb.model.labels import (
    ACCOUNT,
    ACTIVITY,
    AXIS_OF_ITEM,
    CATEGORY,
    COMMODITY,
    FACTOR,
    REGION,
    SECTOR,
    Line,
    Structure,
)
from iodb.readers.inputs.new_sectors import CLUSTER_SHEETS, INVENTORY, MASTER
from iodb.readers.inputs.shocks import PERCENTAGE, SUPPLY_MIX, TRADE_MIX, TYPES, UPDATE


def pages(kind: str, structure: Structure) -> list[Page]:
    kinds = list(KINDS)[:2] if structure.table_type == "PIOT" else KINDS
    return KINDS[choose("kind of template", str(kind).replace("_", "-"), kinds)](structure)


def _form(name: str, columns: dict[str, Sequence[str]], help: str) -> Page:
    """A header, with a drop-down list under each heading that has choices."""
    return Page(name, [list(columns)], help, choices=[Choices(labels, n) for n, labels in enumerate(columns.values())])


def _aggregation(structure: Structure) -> list[Page]:
    return [
        Page(
            item,
            [[None, "Aggregation"], *([label, label] for label in labels)],
            "write the new label in column B. Labels with the same new label are summed, and must have one unit."
            + " Write unused to delete an account." * (item == ACCOUNT),
            choices=[Choices([*labels, *["unused"] * (item == ACCOUNT)], 1)],
        )
        for item, labels in structure.sets.items()
    ]


def _shock(structure: Structure) -> list[Page]:
    groups = [name for name in countries.groups(structure.sets[REGION]) if ":" not in name]
    choices = {
        item: list(dict.fromkeys([*labels, "all", *groups * (item == REGION)]))
        for item, labels in structure.sets.items()
    }
    names = ("z", "Y", "v", "e") if structure.table_type == "IOT" else ("u", "s", "Yc", "Ya", "va", "vc", "ea", "ec")
    forms = []
    for matrix in (ALL[name] for name in ("zYd" if structure.table_type == "PIOT" else (*names, "VY", "EY"))):
        row_item, col_item = (
            item or next(name for name in structure.sets if AXIS_OF_ITEM.get(name) == axis)
            for item, axis in ((matrix.row_item, matrix.rows), (matrix.col_item, matrix.columns))
        )
        of_nodes = matrix.rows == "nodes"
        columns: dict[str, Sequence[str]] = {"Region_from": choices[REGION]} if of_nodes else {}
        columns |= {
            f"{row_item}_from": choices[row_item],
            "Region_to": choices[REGION],
            f"{col_item}_to": choices[col_item],
        }
        if matrix.columns == "wastes":
            del columns["Region_to"]
        columns |= {"type": [*TYPES, *[f"{SUPPLY_MIX} 1", f"{TRADE_MIX} 1"] * of_nodes], "value": ()}
        meaning = "Update sets the flow; Absolute adds to it."
        if matrix.unit_rule == "ratio":
            meaning = "Update sets the coefficient; Add adds to it; Absolute adds a flow at the base's output."
        forms.append(
            _form(
                matrix.name,
                columns,
                f"{matrix.description}. Fill every cell of a row. Percentage 0.2 is 20 % more; {meaning}",
            )
        )
    return forms


def _add_sectors(structure: Structure) -> list[Page]:
    sets = {item: list(labels) for item, labels in structure.sets.items()}
    producers, products = (SECTOR, SECTOR) if structure.table_type == "IOT" else (ACTIVITY, COMMODITY)
    regions, inputs = [*sets[REGION], "GLOBAL"], (products, FACTOR, ACCOUNT)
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
    clusters = [
        Page(
            CLUSTER_SHEETS[item],
            [["GLOBAL"], *([region] for region in sets[REGION])] if item == REGION else [["Cluster1"]],
            "one cluster in each column, with its name on top and its members below.",
            choices=[Choices(sets[item], 0)],
        )
        for item in (REGION, products, FACTOR)
    ]
    for page in clusters:  # room for more clusters before the help
        page.rows[0] += [None] * 3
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
        *clusters,
        Page("DB units", _unit_rows(structure), "the table's own units, into which quantities are converted."),
    ]


def _unit_rows(structure: Structure) -> list[list[Any]]:
    rows = [
        [item, label, member.unit]
        for (item, label), member in structure.members.items()
        if item not in (REGION, CATEGORY)
    ]
    return [[None, None, "unit"], *rows]


def _header(lines: Sequence[Line], leads: Sequence[list[Any]]) -> list[list[Any]]:
    return [[*lead, *(line[level] for line in lines)] for level, lead in enumerate(leads)]


def _extensions(structure: Structure) -> list[Page]:
    header = _header([*structure.nodes.lines, *structure.users.lines], [["Region"], ["Level"], ["Item"]])
    return [
        Page(
            "extensions", header, "from row 4, a new name in column A and then its figures. An empty cell is 0.", 3, 1
        ),
        _form("units", {"label": (), "unit": ()}, "the unit of each new name."),
    ]


def _table(structure: Structure) -> list[Page]:
    columns = [*structure.nodes.lines, *structure.users.lines]
    extensions = (*structure.axes["factors"].lines, *structure.axes["accounts"].lines)
    rows: list[list[Any]] = [
        [line.region or "-", line.item, line.label] for line in (*structure.nodes.lines, *extensions)
    ]
    header = _header(columns, [[None] * 3] * 3)
    if any(line.origin for line in extensions):  # only the special layout has room for a sector level
        rows = [
            [line.region or None, line.origin or None, line.label] for line in (*structure.nodes.lines, *extensions)
        ]
        del header[1]
    return [
        Page(
            "flows",
            header + rows,
            "fill in the flows, without totals. Fill a block wholly, with 0 for no flow, or leave it empty.",
            len(header),
            3,
        ),
        Page("units", _unit_rows(structure), "the set, label and unit of each row of the table."),
    ]


KINDS: dict[str, Callable[[Structure], list[Page]]] = {
    "aggregation": _aggregation,
    "shock": _shock,
    "add-sectors": _add_sectors,
    "extensions": _extensions,
    "table": _table,
}
