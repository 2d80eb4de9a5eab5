"""Writes the tables of `tables.py` in the layouts that iodb reads."""

import csv
import json
import struct
import zipfile

import openpyxl
import pandas as pd
import xlwt
from model import matrices
from tables import whole

from iodb.files.source import Source
from iodb.maths.arrays import dense
from iodb.readers import registry

ROW_SETS = {"V": "Factor of production", "E": "Satellite account"}


def unit_rows(table):
    return [[item, label, unit] for item, labels in table["units"].items() for label, unit in labels.items()]


def sheet_rows(table, special=False, coefficients=False, product_based=False):
    found = matrices(table, product_based)
    columns = [*found["Z"].columns, *found["Y"].columns]
    rows = [[None] * 3 + [column[level] for column in columns] for level in ((0, 2) if special else (0, 1, 2))]
    for of_nodes, of_users in (("Z", "Y"), ("V", "VY"), ("E", "EY")):
        joined = pd.concat([found[of_nodes.lower() if coefficients else of_nodes], found[of_users]], axis=1)
        for key, values in joined.iterrows():
            labels = list(key) if of_nodes == "Z" else [None if special else "-", ROW_SETS[of_nodes], key]
            rows.append([labels[0], None if special else labels[1], labels[2], *map(float, values)])
    return rows


def write_workbook(path, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


def mario_workbook(path, table, **sheets):
    """`sheets` default to the table as flows in the standard layout."""
    sheets = sheets or {"flows": sheet_rows(table)}
    return write_workbook(path, **sheets, units=[[None, None, "unit"], *unit_rows(table)])


def save(frame, path, **options):
    if path.suffix == ".parquet":
        frame.to_parquet(path, index=options.get("index"))
    else:
        frame.to_csv(path, **options)


def mario_folder(folder, table, suffix=".csv", flat=False, coefficients=False, product_based=False, **options):
    folder.mkdir(parents=True)
    found = matrices(table, product_based)
    names = ["Z", "Y", "V", "E"] if "Z" in table else ["U", "S", "Yc", "Ya", "Va", "Vc", "Ea", "Ec"]
    names = [name.lower() if coefficients and name[0] != "Y" else name for name in names] + ["VY", "EY"]
    save(
        pd.DataFrame(unit_rows(table), columns=["Level", "Item", "Unit"]),
        folder / f"units{suffix}",
        index=False,
        **options,
    )
    cells = []
    for name in names:
        levels = ["Region", "Level", "Item"]
        values = found[name].rename_axis(index=levels[-found[name].index.nlevels :], columns=levels)
        if not flat:
            save(values, folder / f"{name}{suffix}", **options)
        for key, row in values.iterrows():
            region, item, label = key if isinstance(key, tuple) else ("", ROW_SETS[name[0].upper()], key)
            for (to_region, to_item, to_label), value in row.items():
                keys = {"Region_from": region, f"{item}_from": label, "Region_to": to_region, f"{to_item}_to": to_label}
                cells.append({"Scenario": "baseline", "Matrix": name, "Value": value, **keys})
    if flat:
        save(pd.DataFrame(cells).fillna(""), folder / f"data{suffix}", index=False, **options)
    return folder


def two_levels(frame, columns="sector"):
    frame = frame.droplevel(1, axis=1).rename_axis(columns=["region", columns])
    return frame.droplevel(1).rename_axis(index=["region", "sector"]) if frame.index.nlevels == 3 else frame


def pymrio_part(folder, frames, name=None, suffix=".txt"):
    """The core, or with a name an extension."""
    folder.mkdir(parents=True, exist_ok=True)
    files = {}
    for key, frame in frames.items():
        save(frame, folder / f"{key}{suffix}", sep="\t")
        files[key] = {
            "name": key + suffix,
            "nr_index_col": str(frame.index.nlevels),
            "nr_header": str(frame.columns.nlevels),
        }
    manifest = (
        {"files": files, "systemtype": "Extension", "name": name}
        if name
        else {"files": files, "systemtype": "IOSystem"}
    )
    (folder / "file_parameters.json").write_text(json.dumps(manifest))
    return folder


def pymrio_folder(folder, table, suffix=".txt", square="Z", of_users="F_Y"):
    flows, units = whole(table), table["units"]
    core = two_levels(flows["Z"] if square == "Z" else matrices(table)["z"])
    unit = pd.DataFrame({"unit": [units["Sector"][label] for _, label in core.index]}, core.index)
    pymrio_part(folder, {square: core, "Y": two_levels(flows["Y"], "category"), "unit": unit}, suffix=suffix)
    for name, letter in (("factor_inputs", "V"), ("emissions", "E")):
        unit = pd.Series(units[ROW_SETS[letter]], name="unit").to_frame().rename_axis("stressor")
        frames = {"F": two_levels(flows[letter]), of_users: two_levels(flows[letter + "Y"], "category"), "unit": unit}
        pymrio_part(folder / name, frames, name, suffix)
    return folder


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def write_csv(path, rows, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding=options.pop("encoding", "utf-8")) as file:
        csv.writer(file, **options).writerows(rows)
    return path


def write_xlsb(path, rows, short=False):
    """The least that MS-XLSB asks for. An int is an error's code, and `short` leaves out the cells' columns."""

    def record(kind, data=b""):
        def packed(number):
            return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + packed(number >> 7)

        return packed(kind) + packed(len(data)) + data

    def text(value):
        return struct.pack("<I", len(value.encode("utf-16-le")) // 2) + value.encode("utf-16-le")

    strings, cells = {}, record(145)
    for number, row in enumerate(rows):
        cells += record(0, struct.pack("<I", number) + bytes(13))
        for column, value in enumerate(row):
            if isinstance(value, str):
                kind, data = 7, struct.pack("<I", strings.setdefault(value, len(strings)))
            elif isinstance(value, float) and (value * 100).is_integer() and abs(value) < 1e6:
                kind, data = 2, struct.pack("<i", int(value * 100) << 2 | 3)
            else:
                kind, data = (
                    (1, b"")
                    if value is None
                    else (3, bytes([value]))
                    if type(value) is int
                    else (5, struct.pack("<d", value))
                )
            cells += (
                record(kind + 11, bytes(4) + data)
                if short and column
                else record(kind, struct.pack("<II", column, 0) + data)
            )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.bin", record(156, bytes(8) + text("rId1") + text("Table")))
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>',
        )
        archive.writestr("xl/worksheets/sheet1.bin", cells + record(146))
        archive.writestr("xl/sharedStrings.bin", b"".join(record(19, b"\0" + text(value)) for value in strings))
    return path


def write_ods(path, sheets):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return (
            f'<table:table-cell office:value-type="float" office:value="{value}"/>' if value else "<table:table-cell/>"
        )

    filler = '<table:table-cell table:number-columns-repeated="16000"/>'
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}{filler}</table:table-row>" for row in rows)
        + f'<table:table-row table:number-rows-repeated="1000000">{filler}</table:table-row></table:table>'
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{part}="urn:oasis:names:tc:opendocument:xmlns:{part}:1.0"' for part in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<office:document-content {spaces}>{tables}</office:document-content>")
    return path


def write_xls(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                if value is not None:
                    sheet.write(number, column, value)
    book.save(path)
    return path


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_zip(path, parts, method=zipfile.ZIP_DEFLATED):
    """A part is bytes, or an iterable of them."""
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in parts.items():
            with archive.open(name, "w") as stream:
                stream.writelines([content] if isinstance(content, bytes) else content)
    return path


def edit_part(path, name, old, new):
    """In a workbook or another zip."""
    parts = parts_of(path)
    assert old in parts[name]
    return write_zip(path, parts | {name: parts[name].replace(old, new, 1)})


def read_table(source, format=None, **options):
    """What `load` would store, for tests that need no database."""
    (table,) = registry.read(Source.at(source), format, options).values()
    return table


def cells_of(table, name):
    return dense(table.arrays[name]).tolist()


def roles_of(table):
    return {label: member.role for (_, label), member in table.structure.members.items() if member.role}
