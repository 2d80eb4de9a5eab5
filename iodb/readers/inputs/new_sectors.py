"""New sectors and their recipes: MARIO's add-sectors workbook, or its rows in plain Python."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from iodb.errors import Faults, InputError, choose, listing, unknown
from iodb.files.sheet import Entry, Listing, Sheet, key_of
from iodb.model.labels import ACCOUNT, COMMODITY, FACTOR, REGION, SECTOR
from iodb.readers.inputs.sheets import Book, open_book, sheet_of
from iodb.readers.inputs.shocks import PERCENTAGE, UPDATE

_ORDER = ("Inventory sheet", "Quantity", "Unit")
_DEMAND = ("Final consumption", "Consumption category")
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
_NEEDED = {"IOT": ["region", "sector"], "SUT": ["region", "activity", "commodity"]}  # of Master's columns
_OPTIONAL = ("inventory", "parent", "input", "source", "notes", "add_or_split", "leave_empty")  # even in a workbook
_DEFAULTS = {"quantity": 1.0, "market_share": 0.0, "final_consumption": 0.0}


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
    found = _listing(master, [*keys, "inventory", "parent"], _NEEDED[table_type], faults)
    entries = found.entries(keys) if found else []
    nodes = list(filter(None, (_node(entry, book, table_type, faults) for entry in entries)))
    if not nodes and not faults:
        faults.add(master.place, "there is no new sector. Fill in a row.")
    sheets = {item: book.find(name) for item, name in CLUSTER_SHEETS.items()}
    return Recipes(book, nodes, {item: _clusters(sheet) for item, sheet in sheets.items() if sheet})


def _listing(sheet: Sheet, keys: list[str], needed: list[str], faults: Faults) -> Listing | None:
    """A misspelt header would lose its figures, so a workbook needs all but the free texts, and Python no others."""
    found = sheet.listing(needed)
    missing, strange = [], []
    if sheet.in_workbook:
        missing = [key for key in keys if key not in _OPTIONAL and key not in found.columns]
    else:
        strange = [key for key in found.columns if key not in keys]
        if sheet.rows:
            missing = [key for key in needed if key not in found.columns]
    for key in missing:
        faults.add(sheet.place, f"the column {key.replace('_', ' ')!r} is missing. Add it, or start from a template.")
    for key in strange:
        faults.add(found.place(key), str(unknown("column", key, keys)))
    return None if missing or strange else found


def _node(entry: Entry, book: Book, table_type: str, faults: Faults) -> NewNode | None:
    producer, product = ("sector", "sector") if table_type == "IOT" else ("activity", "commodity")
    required = ("region", producer, product)
    texts, numbers = {}, {}
    for key in (*required, "unit", f"parent_{producer}", "parent", "consumption_category", "leave_empty"):
        with faults.at():
            texts[key] = entry.text(key, required=key in required)
    for key, default in _DEFAULTS.items():
        with faults.at():
            numbers[key] = entry.number(key, default)
    leave_empty = False
    inventory = ""
    inputs: list[Input] = []
    with faults.at():
        leave_empty = _TRUTH[choose("answer", texts.get("leave_empty", ""), _TRUTH, entry.place("leave_empty"))]
        if not leave_empty:
            inventory, inputs = _inventory(entry, book, table_type, faults)
    if numbers.keys() != _DEFAULTS.keys() or not texts.keys() >= set(required):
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
        node.quantity = numbers["quantity"]
        node.share = numbers["market_share"]
        node.demand = numbers["final_consumption"]
        node.category = texts.get("consumption_category", "")
        node.inventory = inventory
        node.inputs = inputs
    return node


def _inventory(entry: Entry, book: Book, table_type: str, faults: Faults) -> tuple[str, list[Input]]:
    """Its name and its rows."""
    inline = entry.cell("inventory")
    name = entry.text("inventory_sheet") if inline is None else repr(inline)
    if not name:
        return "", []
    sheet = book.find(name) if inline is None else sheet_of(inline, entry.place("inventory"))
    if sheet is None:
        raise unknown("sheet", name, filter(None, book.sheets), entry.place("inventory_sheet"))
    found = _listing(sheet, [key_of(header) for header in INVENTORY], ["quantity", "db_item"], faults)
    if not found:
        return name, []
    items = (SECTOR if table_type == "IOT" else COMMODITY, FACTOR, ACCOUNT)
    rows = found.entries(["quantity", "item_type", "db_item", "db_region"])
    return name, list(filter(None, (_input(row, items, sheet.in_workbook, faults) for row in rows)))


def _input(row: Entry, items: tuple[str, ...], in_workbook: bool, faults: Faults) -> Input | None:
    """None if the row has faults."""
    faults_before = len(faults)
    quantity = 0.0
    item = label = change = ""
    with faults.at():
        quantity = row.number("quantity")
    with faults.at():
        if stated := row.text("item_type", required=in_workbook):
            item = choose("item type", stated, items, row.place("item_type"))
    with faults.at():
        label = row.text("db_item", required=True)
    with faults.at():
        stated = row.text("change_type", required=in_workbook) or UPDATE
        change = choose("change type", stated, (UPDATE, PERCENTAGE), row.place("change_type"))
    if len(faults) > faults_before:
        return None
    return Input(row, quantity, row.text("unit"), item, label, row.text("db_region"), change)


def _clusters(sheet: Sheet) -> dict[str, dict[str, str]]:
    """A cluster in each column, with its name on top."""
    top, *below = sheet.rows or [0]
    sheet.refuse_surplus(top)

    def members(column: int) -> dict[str, str]:
        labels = {number: sheet.labels(number, column, column + 1)[0] for number in below}
        return {label: sheet.locate(number, column) for number, label in labels.items() if label}

    names = sheet.labels(top, 0, len(sheet.rows.get(top, [])))
    return {name: members(column) for column, name in enumerate(names) if name}
