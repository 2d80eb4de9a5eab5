"""The rows of a shock: in the long format's columns, or in either layout of MARIO's workbook."""

import re
from dataclasses import dataclass

from iodb.errors import Faults, InputError, choose, listing, unknown, warn
from iodb.files.sheet import Entry, Listing, key_of
from iodb.model.catalogue import ALL
from iodb.model.labels import AXIS_OF_ITEM
from iodb.model.table import ShockRow
from iodb.readers.inputs.sheets import Book

PERCENTAGE, UPDATE, ABSOLUTE, ADD = TYPES = ("Percentage", "Update", "Absolute", "Add")
SUPPLY_MIX, TRADE_MIX = "Supply mix", "Trade mix"
MATRICES = ("z", "v", "e", "Y", "VY", "EY", "u", "s", "va", "vc", "ea", "ec", "Yc", "Ya", "d")

_FLOWS = {"W" if name == "d" else name.capitalize(): name for name in MATRICES if name.islower()}
LEVELS = tuple(name for name in ShockRow._fields if name not in ("matrix", "type", "value"))
REMARKS = ("notes", "note", "source", "comment", "comments", "remark", "remarks")
IGNORED = ("scenario", "position", *REMARKS)  # so that the view `shocks` reads back
_SPLIT_FIGURE = re.compile(r"[-+]?\d{1,3},\d{3}(\.\d+)?|[-+]?0,\d{1,3}")
_OLD_LAYOUT = {
    "row_region": "row_region",
    "row_level": "row_item",
    "row_sector": "row_label",
    "column_region": "col_region",
    "column_level": "col_item",
    "column_sector": "col_label",
    "demand_category": "col_label",
}


@dataclass
class Shock:
    row: ShockRow
    entry: Entry
    keys: dict[str, str]  # the column that gave each field of the row

    def place(self, field: str = "") -> str:
        return self.entry.place(self.keys.get(field, field))


def read(book: Book, faults: Faults) -> list[Shock]:
    by_sheet = _by_sheet(book, faults)
    entries = [
        shock.entry for shocks in by_sheet.values() for shock in shocks if "scenario" in shock.entry.listing.columns
    ]
    with faults.at():
        if len({entry.text("scenario") for entry in entries}) > 1:
            raise InputError(
                f"{entries[0].listing.place('scenario')}: the rows belong to several scenarios. Apply those of one at a"
                " time, or all with sweep."
            )
    return _in_force(by_sheet, book.place)


def read_by_scenario(book: Book, faults: Faults) -> dict[str, list[Shock]]:
    """Many shocks, told apart by the column `scenario`."""
    found: dict[str, dict[str, list[Shock]]] = {}
    for sheet, shocks in _by_sheet(book, faults).items():
        for shock in shocks:
            with faults.at():
                if "scenario" not in shock.entry.listing.columns:
                    raise InputError(
                        f"{shock.entry.listing.sheet.place}: there is no column 'scenario'. Add one that names each"
                        " row's scenario."
                    )
                found.setdefault(shock.entry.text("scenario", required=True), {}).setdefault(sheet, []).append(shock)
    return {name: _in_force(by_sheet, f"{book.place}, scenario {name!r}") for name, by_sheet in found.items()}


def _by_sheet(book: Book, faults: Faults) -> dict[str, list[Shock]]:
    by_sheet: dict[str, list[Shock]] = {}
    for name, load in book.sheets.items():
        matrix = next((symbol for symbol in MATRICES if key_of(symbol) == key_of(name)), None)
        if key_of(name) in ("indeces", "main"):
            continue
        with faults.at():
            found = load().listing(("type", "value", "matrix"))
            if not name or "matrix" in found.columns:
                by_sheet[f"long {name}"] = _long_rows(found, faults)
            elif matrix:
                by_sheet.setdefault(matrix, []).extend(_sheet_rows(found, matrix, faults))
            elif {"type", "value"} <= found.columns.keys() and found.entries():
                raise unknown("sheet", name, MATRICES, book.place)
    if not by_sheet and not faults:
        faults.add(book.place, f"no sheet is named after a matrix ({listing(MATRICES, 20)}). Start from a template.")
    return by_sheet


def _in_force(by_sheet: dict[str, list[Shock]], place: str) -> list[Shock]:
    for whole in "zveY":
        parts = [name for name in MATRICES if ALL[name].whole == whole and by_sheet.get(name)]
        if parts and by_sheet.pop(whole, []):
            warn(f"{place}: the sheet {whole} is ignored, since {listing(parts)} take its place. Move its rows there.")
    return [shock for shocks in by_sheet.values() for shock in shocks]


def _long_rows(found: Listing, faults: Faults) -> list[Shock]:
    strange = [key for key in found.columns if key not in (*ShockRow._fields, *IGNORED)]
    for key in strange:
        faults.add(found.place(key), str(unknown("column", key, ShockRow._fields)))
    if strange:
        return []
    keys = {level: level for level in LEVELS}
    entries = found.entries(ShockRow._fields)
    if not found.sheet.in_workbook:
        _warn_of_split_values(found, entries)
    return list(filter(None, (_shock(entry, None, keys, {}, faults) for entry in entries)))


def _warn_of_split_values(found: Listing, entries: list[Entry]) -> None:
    """A comma within the value leaves no surplus field if a column of remarks follows, which takes the rest."""
    for key in REMARKS:
        if "value" not in found.columns or found.columns.get(key) != found.columns["value"] + 1:
            continue
        for entry in entries:
            value, remark = entry.cell("value"), entry.cell(key)
            if isinstance(value, str) and _SPLIT_FIGURE.fullmatch(f"{value},{remark}"):
                warn(
                    f"{entry.place('value')}: the value is read as {value}, and {remark} as the field {key}. If"
                    f" {value},{remark} is one figure, write it without the comma."
                )


def _sheet_rows(found: Listing, matrix: str, faults: Faults) -> list[Shock]:
    """Columns that mean nothing here are the author's notes."""
    keys = {_OLD_LAYOUT[key]: key for key in found.columns if key in _OLD_LAYOUT}
    items = {}
    for side, suffix, axis in (("row", "_from", ALL[matrix].rows), ("col", "_to", ALL[matrix].columns)):
        if f"region{suffix}" in found.columns:
            keys[f"{side}_region"] = f"region{suffix}"
        for item, item_axis in AXIS_OF_ITEM.items():
            key = key_of(item) + suffix
            if key in found.columns and item_axis == axis:
                keys[f"{side}_label"], items[f"{side}_item"] = key, item
            elif key in found.columns and side == "row" and item_axis == "nodes":
                keys["row_origin"] = key
    entries = found.entries([*keys.values(), "type", "value"])
    if found.entries():
        _require_columns(found, matrix, keys)
    return list(filter(None, (_shock(entry, matrix, keys, items, faults) for entry in entries)))


def _require_columns(found: Listing, matrix: str, keys: dict[str, str]) -> None:
    needed = {"row_label", "col_label"}
    if matrix != "d":  # wastes have no region
        needed.add("col_region")
    if ALL[matrix].rows == "nodes":
        needed.add("row_region")
    if not (needed <= keys.keys() and {"type", "value"} <= found.columns.keys()):
        raise InputError(
            f"{found.sheet.place}: the header lacks"
            f" {listing(sorted({*needed, 'type', 'value'} - {*keys, *found.columns}))}."
            " It should read like Region_from, Sector_from, Region_to, Sector_to, type, value; start from a template."
        )


def _shock(
    entry: Entry, matrix: str | None, keys: dict[str, str], items: dict[str, str], faults: Faults
) -> Shock | None:
    """On a matrix's own sheet every cell must be filled. Elsewhere an empty level means all."""
    faults_before = len(faults)
    levels = dict.fromkeys(LEVELS, "") | items
    for field, key in keys.items():
        with faults.at():
            levels[field] = entry.text(key, required=matrix is not None)
    kind = ""
    value = 0.0
    with faults.at():
        kind = _type(entry)
    with faults.at():
        value = entry.number("value")
    with faults.at():
        matrix = matrix or matrix_of(entry, kind)
    if len(faults) > faults_before or matrix is None:
        return None
    return Shock(ShockRow(matrix=matrix, type=kind, value=value, **levels), entry, keys)


def _type(entry: Entry) -> str:
    text = entry.text("type", required=True)
    if mix := re.fullmatch(r"(supply|trade)_mix_?(\w*)", key_of(text)):
        kind, group = mix.groups()
        return f"{kind.capitalize()} mix {group or 1}"
    return choose("type", text, [*TYPES, f"{SUPPLY_MIX} 1", f"{TRADE_MIX} 1"], entry.place("type"))


def matrix_of(entry: Entry, kind: str) -> str:
    text = entry.text("matrix", required=True)
    name = next((matrix.name for matrix in ALL.values() if matrix.words == text), text)
    if name in _FLOWS and kind in (UPDATE, ADD):
        raise InputError(
            f"{entry.place('matrix')}: {name} is a flow, and {kind} acts on the coefficient. Write {_FLOWS[name]!r} if"
            " that is meant, or use Absolute to add to the flow."
        )
    if name not in (*MATRICES, *_FLOWS):
        raise InputError(
            f"{entry.place('matrix')}: {text!r} cannot be shocked. Choose z, v, e, Y, VY, EY or a part of one; in a"
            " physical table z, Y or d."
        )
    return _FLOWS.get(name, name)
