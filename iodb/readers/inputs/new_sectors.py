"""New sectors and their recipes: MARIO's add-sectors workbook, or its rows in plain Python."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from iodb.errors import Faults, InputError, choose, listing, unknown
from iodb.files.sheet import Entry, Listing, Sheet, key_of
from iodb.model.labels import ACCOUNT, COMMODITY, FACTOR, REGION, SECTOR
from iodb.readers.inputs.sheets import Book, open_book, sheet_of
from iodb.readers.inputs.shocks import PERCENTAGE, UPDATE

_ORDER, _DEMAND = ("Inventory sheet", "Quantity", "Unit"), ("Final consumption", "Consumption category")
_LAST = ("Leave empty", "Source", "Notes")
MASTER = {
    "IOT": ("Region", "Sector", *_ORDER, *_DEMAND, "Parent Sector", *_LAST, "Add or Split"),
    "SUT": ("Region", "Activity", "Commodity", *_ORDER, "Market share", *_DEMAND, "Parent Activity", *_LAST),
}
INVENTORY = ("Quantity", "Unit", "Input", "Item type", "DB Item", "DB Region", "Change type", "Source", "Notes")
CLUSTER_SHEETS = {
    REGION: "Regions Clusters",
    SECTOR: "Sectors Clusters",
    COMMODITY: "Commodities Clusters",
    FACTOR: "Factors Clusters",
}
_TRUTH = {"": False, "false": False, "no": False, "0": False, "true": True, "yes": True, "1": True, "x": True}


@dataclass
class Input:
    entry: Entry
    quantity: float
    unit: str
    item: str
    label: str
    region: str
    change: str


@dataclass
class NewNode:
    """A row of Master. In an IOT the producer and the product are the one new sector."""

    entry: Entry
    region: str
    producer: str
    product: str
    unit: str
    parent: str
    leave_empty: bool
    quantity: float = 1.0
    share: float = 0.0
    demand: float = 0.0
    category: str = ""
    inventory: str = ""  # its name, by which the rows of one activity are seen to agree
    inputs: list[Input] = field(default_factory=list)


@dataclass
class Recipes:
    book: Book
    nodes: list[NewNode]
    clusters: dict[str, dict[str, dict[str, str]]]  # set, cluster, member, the member's place


def read(source: object, table_type: str, faults: Faults) -> Recipes:
    """In plain Python: Master's rows, each with its `inventory`; or a dict from sheet names to their rows."""
    if isinstance(source, Mapping) and any(key_of(name) == "master" for name in source):
        book = Book("The new sectors", {str(name): partial(sheet_of, rows, str(name)) for name, rows in source.items()})
    else:
        book = open_book(source, "The new sectors")
    master = book.find("") or book.find("Master")
    if master is None:
        raise InputError(f"{book.place} has no sheet 'Master', only {listing(book.sheets)}. Start from a template.")
    keys = [key_of(name) for name in MASTER[table_type]]
    found = _listing(master, [*keys, "inventory", "parent"], keys[: 2 + (table_type == "SUT")], faults)
    entries = found.entries(keys) if found else []
    nodes = [node for entry in entries if (node := _node(entry, book, table_type, faults))]
    if not nodes and not faults:
        faults.add(master.place, "there is no new sector. Fill in a row.")
    sheets = {item: book.find(name) for item, name in CLUSTER_SHEETS.items()}
    return Recipes(book, nodes, {item: _clusters(sheet) for item, sheet in sheets.items() if sheet})


def _listing(sheet: Sheet, keys: list[str], needed: list[str], faults: Faults) -> Listing | None:
    found, count = sheet.listing(needed), len(faults)
    # A misspelt header would lose its figures, so a workbook must have all but the free texts, and Python no others.
    optional = ("inventory", "parent", "input", "source", "notes", "add_or_split", "leave_empty")
    for key in [key for key in keys if key not in optional] if sheet.in_workbook else needed:
        if key not in found.columns and (sheet.in_workbook or sheet.rows):
            faults.add(
                sheet.place, f"the column {key.replace('_', ' ')!r} is missing. Add it, or start from a template."
            )
    for key in () if sheet.in_workbook else found.columns:
        if key not in keys:
            faults.add(found.place(key), str(unknown("column", key, keys)))
    return found if len(faults) == count else None


def _node(entry: Entry, book: Book, table_type: str, faults: Faults) -> NewNode | None:
    producer, product = ("sector", "sector") if table_type == "IOT" else ("activity", "commodity")
    texts, numbers = {}, {}
    for key in (
        "region",
        producer,
        product,
        "unit",
        f"parent_{producer}",
        "parent",
        "consumption_category",
        "leave_empty",
    ):
        with faults.at():
            texts[key] = entry.text(key, required=key in ("region", producer, product))
    for key, default in (("quantity", 1.0), ("market_share", 0.0), ("final_consumption", 0.0)):
        with faults.at():
            numbers[key] = entry.number(key, default)
    inventory, inputs, leave_empty = "", list[Input](), False
    with faults.at():
        leave_empty = _TRUTH[choose("answer", texts.get("leave_empty", ""), _TRUTH, entry.place("leave_empty"))]
        inventory, inputs = ("", []) if leave_empty else _inventory(entry, book, table_type, faults)
    if len(numbers) < 3 or not {"region", producer, product} <= texts.keys():
        return None
    node = NewNode(
        entry,
        texts["region"],
        texts[producer],
        texts[product],
        texts.get("unit", ""),
        texts.get(f"parent_{producer}") or texts.get("parent", ""),
        leave_empty,
    )
    if not leave_empty:
        node.quantity, node.share, node.demand = numbers.values()
        node.category, node.inventory, node.inputs = texts.get("consumption_category", ""), inventory, inputs
    return node


def _inventory(entry: Entry, book: Book, table_type: str, faults: Faults) -> tuple[str, list[Input]]:
    inline = entry.cell("inventory")
    name = entry.text("inventory_sheet") if inline is None else repr(inline)
    if not name:
        return "", []
    sheet = book.find(name) if inline is None else sheet_of(inline, entry.place("inventory"))
    if sheet is None:
        raise unknown("sheet", name, filter(None, book.sheets), entry.place("inventory_sheet"))
    keys, inputs = [key_of(header) for header in INVENTORY], []
    found = _listing(sheet, keys, ["quantity", "db_item"], faults)
    items = (SECTOR if table_type == "IOT" else COMMODITY, FACTOR, ACCOUNT)
    for row in found.entries(["quantity", "item_type", "db_item", "db_region"]) if found else ():
        count, quantity, item, label, change = len(faults), 0.0, "", "", ""
        with faults.at():
            quantity = row.number("quantity")
        with faults.at():
            stated = row.text("item_type", required=sheet.in_workbook)
            item = stated and choose("item type", stated, items, row.place("item_type"))
        with faults.at():
            label = row.text("db_item", required=True)
        with faults.at():
            stated = row.text("change_type", required=sheet.in_workbook) or UPDATE
            change = choose("change type", stated, (UPDATE, PERCENTAGE), row.place("change_type"))
        if len(faults) == count:
            inputs.append(Input(row, quantity, row.text("unit"), item, label, row.text("db_region"), change))
    return name, inputs


def _clusters(sheet: Sheet) -> dict[str, dict[str, str]]:
    """A cluster in each column, with its name on top."""
    top, *below = sheet.rows or [0]
    sheet.refuse_surplus(top)
    return {
        name: {
            member: sheet.locate(number, column)
            for number in below
            if (member := sheet.labels(number, column, column + 1)[0])
        }
        for column, name in enumerate(sheet.labels(top, 0, len(sheet.rows.get(top, []))))
        if name
    }
