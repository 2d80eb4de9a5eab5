"""A concordance: a workbook with a sheet for each set, a list like the view `aggregations`, or a dict of dicts."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass

from iodb.errors import Faults, InputError, choose, listing, unknown
from iodb.files.sheet import Listing, Sheet, key_of
from iodb.model.labels import AXIS_OF_ITEM, REGION
from iodb.model.table import Pair
from iodb.readers.inputs.sheets import Book, open_book

SET_NAMES = (REGION, *AXIS_OF_ITEM)
_MISSPELT = 0.8  # the likeness from which a column's name is taken for a slip of the finger


@dataclass
class Mapped:
    pair: Pair  # its new label is empty where the cell is
    place: str
    new_place: str


def read(source: object, faults: Faults) -> tuple[Book, list[Mapped]]:
    if isinstance(source, Mapping):
        return Book("The aggregation", {}), _from_dicts(source, faults)
    book = open_book(source, "The aggregation")
    found = []
    has_a_sheet = False
    for name, load in book.sheets.items():
        item = next((item for item in SET_NAMES if key_of(item) == key_of(name)), None)
        with faults.at():
            if item:
                found += _set_sheet(load(), item, faults)
            elif not name:
                found += _long_rows(load().listing(("label", "new_label")), faults)
            elif "aggregation" in map(key_of, next(iter(load().rows.values()), [])):
                raise unknown("sheet", name, SET_NAMES, book.place)
            if item or not name:
                has_a_sheet = True
    if not has_a_sheet and not faults:
        faults.add(book.place, f"no sheet is named after a set ({listing(SET_NAMES)}). Start from a template.")
    return book, found


def _from_dicts(source: Mapping[object, object], faults: Faults) -> list[Mapped]:
    found = []
    for name, labels in source.items():
        with faults.at():
            item = choose("set", name, SET_NAMES, "The aggregation")
            if not hasattr(labels, "items"):
                raise InputError(f"The aggregation: {item} needs a dict from old labels to new ones.")
            for old, new in labels.items():
                region, label = old if isinstance(old, tuple) and len(old) == 2 else ("", old)
                place = f"The aggregation, {item} {old!r}"
                if not isinstance(new, str | int | float | None):
                    raise InputError(f"{place}: expected its new label. Write it as {{old label: new label}}.")
                is_empty = new is None or (isinstance(new, float) and math.isnan(new))
                text = "" if is_empty else str(new).strip()
                found.append(Mapped(Pair(item, str(region), str(label), text), place, place))
    return found


def _long_rows(found: Listing, faults: Faults) -> list[Mapped]:
    if not {"item", "label", "new_label"} <= found.columns.keys():
        raise InputError(f"{found.sheet.place} needs the columns item, label and new_label, and may have region.")
    if "region" not in found.columns:  # other columns are remarks, but without this one a row holds in all regions
        alike = difflib.get_close_matches("region", found.columns, n=1, cutoff=_MISSPELT)
        if alike:
            raise unknown("column", alike[0], ["region"], found.place(alike[0]))
    rows = []
    for entry in found.entries():
        with faults.at():
            item = choose("set", entry.text("item"), SET_NAMES, entry.place("item"))
            pair = Pair(item, entry.text("region"), entry.text("label", required=True), entry.text("new_label"))
            rows.append(Mapped(pair, entry.place("label"), entry.place("new_label")))
    return rows


def _set_sheet(sheet: Sheet, item: str, faults: Faults) -> list[Mapped]:
    found = sheet.listing(("aggregation", "regions"))
    if {"regions", "item", "aggregation"} <= found.columns.keys():
        return _by_region(found, item, faults)
    new = max(found.columns.get("aggregation", sheet.margin + 1), 1)
    old = new - 1
    sheet.refuse_surplus(found.header, also_read=(old, new))
    rows = []
    for number in sheet.rows:
        if number <= found.header:
            continue
        with faults.at():
            label, new_label = sheet.labels(number, old, new + 1)
            if label or new_label:
                pair = Pair(item, "", label, new_label)
                rows.append(Mapped(pair, sheet.locate(number, old), sheet.locate(number, new)))
    return rows


def _by_region(found: Listing, item: str, faults: Faults) -> list[Mapped]:
    rows = []
    for entry in found.entries():
        with faults.at():
            for region in entry.text("regions").split(","):
                pair = Pair(item, region.strip(), entry.text("item", required=True), entry.text("aggregation"))
                rows.append(Mapped(pair, entry.place("item"), entry.place("aggregation")))
    return rows
