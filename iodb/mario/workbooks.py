"""MARIO's workbooks: templates as its scripts expect them, and the parts of filled ones that they choose."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd

from iodb.errors import Faults, InputError, listing, warn
from iodb.files.saving import saving
from iodb.files.write_xlsx import Page, sheet_name
from iodb.model.catalogue import ALL
from iodb.model.labels import REGION, Structure
from iodb.readers.inputs import concordances, shocks
from iodb.readers.inputs.new_sectors import INVENTORY
from iodb.readers.inputs.sheets import Book, is_path, open_book, sheet_of
from iodb.writers import templates


def _plain(kind: str, structure: Structure) -> list[Page]:
    """Scripts fill templates with pandas, to which a line of help would be one more column."""
    pages = templates.pages(kind, structure)
    for page in pages:
        page.help = ""
    return pages


def aggregation_template(structure: Structure, levels: Collection[str], regions: Mapping[str, str]) -> list[Page]:
    pages = []
    for page in _plain("aggregation", structure):
        if page.name in levels:
            header, *rows = page.rows
            groups = regions if page.name == REGION else {}
            pages.append(Page(page.name, [header, *([old, groups.get(old)] for old, _ in rows)]))
    return pages


def shock_template(structure: Structure, clusters: Mapping[str, Any]) -> list[Page]:
    pages = _plain("shock", structure)
    for page in pages:
        for choices in page.choices:
            heading = page.rows[0][choices.column]
            item = heading.removesuffix("_from").removesuffix("_to")
            choices.labels = [*choices.labels, *clusters.get(item, ())]
    return pages


def add_sectors_template(
    structure: Structure, items: Sequence[str], regions: Sequence[str], sets: Sequence[str]
) -> list[Page]:
    master, inventory, *others = _plain("add-sectors", structure)
    recipes = []
    for number, (label, region) in enumerate(product(items, regions), 1):
        recipes.append(Page(f"INV_{number:03}", inventory.rows, choices=inventory.choices))
        cells = {REGION: region, "Inventory sheet": recipes[-1].name, "Add or Split": "Add"}
        cells |= dict.fromkeys(sets, label)
        master.rows.append([cells.get(heading) for heading in master.rows[0]])
    return [master, *others, *recipes]


def add_missing_inventories(path: Path) -> None:
    """An empty sheet for each inventory that Master names and the workbook lacks."""
    book = open_book(path, "The new sectors")
    master = book.find("Master")
    if master is None:
        raise InputError(f"{path} has no sheet 'Master'. Start from get_add_sectors_excel.")
    names = dict.fromkeys(entry.text("inventory_sheet") for entry in master.listing(("inventory_sheet",)).entries())
    missing = [name for name in names if name and book.find(name) is None]
    for name in missing:
        if sheet_name(name) != name:  # openpyxl takes some that Excel refuses
            raise InputError(f"{path}: {name!r} cannot name a sheet. Use up to 31 letters, digits and blanks.")
    if missing:
        if path.suffix.lower() != ".xlsx":
            raise InputError(f"Sheets can be added only to an .xlsx workbook. Save {path} as one.")
        workbook = openpyxl.load_workbook(path)
        for name in missing:
            workbook.create_sheet(name).append(INVENTORY)
        with saving(path) as draft:
            workbook.save(draft)


def new_labels(given: Any) -> dict[Any, Any]:
    """Old label to new one, from a frame like the template's sheet, a Series or a dict."""
    if isinstance(given, pd.DataFrame):
        given = given["Aggregation"] if "Aggregation" in given else given.iloc[:, 0]
    pairs = dict(given.items())
    if any(isinstance(members, list | tuple | set) for members in pairs.values()):  # each group with its members
        return {old: new for new, members in pairs.items() for old in members}
    return pairs


def aggregation(source: Any, levels: Collection[str], drop: Collection[str]) -> dict[str, dict[Any, Any]]:
    """The concordance of the chosen sets. What is to be dropped gets the label that deletes it."""
    if not is_path(source):
        source = {item: new_labels(given) for item, given in (source or {}).items()}
    faults = Faults()
    found: dict[str, dict[Any, Any]] = {}
    _, rows = concordances.read(source, faults)
    for mapped in rows:
        item, region, label, new_label = mapped.pair
        key = (region, label) if region else label
        if key in found.get(item, ()):
            faults.add(mapped.place, f"{label!r} is listed twice. Remove one of its rows.")
        if new_label == "unused" and "unused" not in drop:
            faults.add(mapped.new_place, "iodb always drops what is called 'unused'. Choose another label to keep it.")
        if item in levels:
            found.setdefault(item, {})[key] = "unused" if new_label in drop else new_label
    faults.raise_any()
    return found


def switched_on(source: Any, wholes: Collection[str]) -> Any:
    """The shock with only the sheets of these matrices; with all of them if there are none."""
    if is_path(source):
        book = open_book(source, "The shock")
    elif isinstance(source, Mapping):
        book = Book("The shock", {str(name): partial(sheet_of, rows, str(name)) for name, rows in source.items()})
    else:
        raise InputError(
            "A shock is a workbook, or a dict from its sheets' names to frames. For rows, use db.iodb.shock."
        )
    faults = Faults()
    rows = [shock.row for shock in shocks.read(book, faults)]
    faults.raise_any()
    off = {row.matrix for row in rows if not _is_on(row.matrix, wholes)}
    if off:
        warn(
            f"{book.place}: the shocks on {listing(sorted(off))} are not applied. Switch them on, as in"
            f" {min(off)}=True."
        )
    if is_path(source) and not off:
        return source  # the file itself gives better messages, and its hash to the history
    return [row._asdict() for row in rows if row.matrix not in off]


def _is_on(matrix: str, wholes: Collection[str]) -> bool:
    """VY and EY have no switch, and always apply."""
    return not wholes or ALL[matrix].whole_name in (*wholes, "VY", "EY")
