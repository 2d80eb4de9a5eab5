"""Small files that claim, or unpack to, far more than the limits allow. Each function writes one and gives its source.

As a script, it loads the named ones under a cap on memory and processor time, and prints each outcome.
"""

import gzip
import json
import struct
import sys
import warnings
import zipfile
import zlib
from pathlib import Path

import mocks
import pyarrow as pa
import pyarrow.parquet as pq
from files import edit_part, parts_of, write_csv, write_ods, write_workbook, write_xls, write_xlsb, write_zip

import iodb

MB = 1_000_000
SHEET = "xl/worksheets/sheet1.xml"
LONG = b"scenario,matrix,row_region,row_item,row_label,col_region,col_item,col_label,value\n"
LAUGHS = b'<!DOCTYPE x [<!ENTITY a0 "ha">%b]>' % b"".join(
    b'<!ENTITY a%d "%b">' % (level + 1, b"&a%d;" % level * 10) for level in range(12)
)


def gz(folder, name, head, filler, megabytes):
    (folder / name).write_bytes(gzip.compress(head) + gzip.compress(filler * (MB // len(filler))) * megabytes)
    return folder / name


def with_bomb(path, name, head, filler, megabytes, stated=None):
    """Adds a member to a zip, or replaces one. One packed megabyte is repeated, so the checksum is wrong."""
    packer = zlib.compressobj(wbits=-15)
    first, piece = (
        packer.compress(data) + packer.flush(zlib.Z_FULL_FLUSH) for data in (head, filler * (MB // len(filler)))
    )
    write_zip(path, {own: part for own, part in (parts_of(path) if path.exists() else {}).items() if own != name})
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(name, first + piece * megabytes + packer.flush())
        member = archive.getinfo(name)
        member.compress_type, member.file_size = zipfile.ZIP_DEFLATED, stated or len(head) + megabytes * MB
    return path


def xlsx(folder, old=b"", new=b"", part=SHEET):
    return edit_part(write_workbook(folder / "t.xlsx", Table=mocks.TABLE), part, old, new)


def ods(folder, old, new):
    return edit_part(write_ods(folder / "t.ods", {"Table": mocks.TABLE}), "content.xml", old, new)


def ods_ending(folder, rows, columns, gap=1):
    """With a last row that is repeated, and so is its one cell."""
    cell = b'<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="%d"/>'
    row = b'<table:table-row table:number-rows-repeated="%d"><table:table-cell table:number-columns-repeated="%d"/>%b'
    return ods(folder, b'<table:table-row table:number-rows-repeated="1000000">', row % (rows, gap, cell % columns))


def zip_bomb(folder):
    return with_bomb(folder / "t.zip", "t.csv", LONG, b"0,", 5000)


def zip_that_understates(folder):
    return with_bomb(folder / "t.zip", "t.csv", LONG, b"0,", 5000, stated=1000)


def zip_with_bzip2(folder):
    return write_zip(folder / "t.zip", {"t.csv": LONG}, zipfile.ZIP_BZIP2)


def manifest_bomb(folder):
    return with_bomb(folder / "t.zip", "file_parameters.json", b"{", b" ", 900)


def endless_line(folder):
    return gz(folder, "t.csv.gz", b"", b"0,", 5000)


def endless_line_in_utf16(folder):
    return gz(folder, "t.csv.gz", "a".encode("utf-16"), "0,".encode("utf-16-le"), 5000)


def endless_row_of_a_matrix(folder):
    return gz(folder, "t.csv.gz", mocks.OECD_TOTAL.encode(), b"0,", 5000)


def endless_line_of_a_list(folder):
    return gz(folder, "t.csv.gz", LONG, b"0,", 5000)


def endless_empty_lines_of_a_list(folder):
    return gz(folder, "t.csv.gz", LONG, b"\n", 5000)


def endless_quotation(folder):
    return gz(folder, "t.csv.gz", b'"', b"a" * 100_000 + b'\n","', 5000)


def xlsx_bomb(folder):
    return with_bomb(xlsx(folder), SHEET, b"<worksheet>", b"<row/>", 3000)


def xlsx_that_understates(folder):
    return with_bomb(xlsx(folder), "xl/workbook.xml", b"<workbook>", b" ", 5000, stated=1000)


def xlsx_with_an_endless_row(folder):
    return with_bomb(xlsx(folder), SHEET, b"<worksheet><row>", b" ", 90)


def xlsx_with_endless_styles(folder):
    return with_bomb(xlsx(folder), "xl/styles.xml", b"<styleSheet>", b"<xf/>", 90)


def xlsx_that_claims_all_cells(folder):
    return xlsx(folder, b'<dimension ref="A1:L18"', b'<dimension ref="A1:XFD1048576"')


def xlsx_with_a_stray_cell(folder):
    return xlsx(folder, b"</sheetData>", b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>')


def xlsx_with_a_row_beyond_the_last(folder):
    return xlsx(folder, b"</sheetData>", b'<row r="4000000000"/></sheetData>')


def xlsx_with_many_far_cells(folder):
    rows = b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (row, row) for row in range(20, 9000))
    return xlsx(folder, b"</sheetData>", rows + b"</sheetData>")


def xlsx_with_entities(folder):
    return edit_part(xlsx(folder, b"Farms", b"&a12;"), SHEET, b"<worksheet", LAUGHS + b"<worksheet")


def xlsx_with_entities_in_utf16(folder):
    parts = parts_of(xlsx(folder, b'name="Table"', b'name="&a12;"', "xl/workbook.xml"))
    parts["xl/workbook.xml"] = (LAUGHS + parts["xl/workbook.xml"]).decode().encode("utf-16")
    return write_zip(folder / "t.xlsx", parts)


def xlsb_with_a_stray_cell(folder):
    return write_xlsb(folder / "t.xlsb", [*mocks.TABLE_OF_FLOATS, *[[]] * 5000, [*[None] * 16383, 1.0]])


def xls_with_a_stray_cell(folder):
    return write_xls(folder / "t.xls", {"Table": [*mocks.TABLE, *[[]] * 65517, [*[None] * 255, 1]]})


def xls_with_a_loop(folder):
    """Its workbook is declared a short stream, whose first sector is followed by itself."""
    content = bytearray(write_xls(folder / "t.xls", {"Table": mocks.TABLE}).read_bytes())
    root, end = content.index("Root Entry".encode("utf-16-le")), len(content) // 512 - 1
    links = 512 * (struct.unpack_from("<i", content, 76)[0] + 1)
    struct.pack_into("<iii", content, 56, 2**30, end, 1)
    struct.pack_into("<ii", content, root + 116, end + 1, 512)
    struct.pack_into("<ii", content, links + 4 * end, -2, -2)
    (folder / "t.xls").write_bytes(content + bytes(1024))
    return folder / "t.xls"


def ods_with_a_stray_cell(folder):
    return ods_ending(folder, 1, 1, gap=16383)


def ods_with_repeats(folder):
    return ods_ending(folder, 16000, 16000)


def ods_with_endless_blanks(folder):
    return ods(folder, b"Farms", b'<text:s text:c="99999999999"/>')


def ods_with_entities(folder):
    return edit_part(ods(folder, b"Farms", b"&a12;"), "content.xml", b"<office:doc", LAUGHS + b"<office:doc")


def parquet_that_claims_rows(folder):
    pq.write_table(
        pa.table(dict.fromkeys(LONG.decode().strip().split(","), pa.array(["a"] * 77))), folder / "t.parquet"
    )
    content = (folder / "t.parquet").read_bytes()
    start = len(content) - 8 - struct.unpack("<I", content[-8:-4])[0]
    footer = content[start:-8].replace(b"\x16\x9a\x01", b"\x16" + b"\x80" * 6 + b"\x01", 1)  # Thrift's 77, and 2**41
    (folder / "t.parquet").write_bytes(content[:start] + footer + struct.pack("<I", len(footer)) + b"PAR1")
    return folder / "t.parquet"


def parquet_that_repeats_a_long_label(folder):
    def repeated(text):
        return pa.DictionaryArray.from_arrays(pa.array([0] * 20_000), [text])

    texts = ["baseline", "Z", "A", "Sector", "x" * MB, "A", "Sector", "x" * MB]
    columns = dict(zip(LONG.decode().split(","), map(repeated, texts), strict=False))
    pq.write_table(pa.table(columns | {"value": [1.0] * 20_000}), folder / "t.parquet", store_schema=False)
    return folder / "t.parquet"


def json_stat_that_claims_a_size(folder):
    path = mocks.json_stat(folder / "t.json", mocks.observations())
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"size": [1000] * 6}), encoding="utf-8")
    return path


def list_on_a_diagonal(folder):
    header = ["refArea", "rowIi", "counterpartArea", "colIi", "obsValue"]
    return write_csv(folder / "t.csv", [header, *([row, "A01", row, "A01", 1] for row in range(70_000))])


def with_layout(folder, rows, columns, more=""):
    text = f'[table]\nrows = {{codes = "A", {rows}}}\ncolumns = {{codes = 4, {columns}}}\n{more}'
    (folder / "layout.toml").write_text(text, encoding="utf-8")
    return xlsx_with_a_stray_cell(folder)


def layout_of_all_cells(folder):
    return with_layout(folder, 'sectors = "5:7", left_out = "8:900000"', 'sectors = "C:XFD"')


def layout_with_endless_ranges(folder):
    return with_layout(folder, f'sectors = "{"1:1048576," * 10_000}"', 'sectors = "C:E"')


def layout_with_an_endless_key(folder):
    return with_layout(folder, 'sectors = "5:7"', 'sectors = "C:E"', "a." * 100_000 + "a = 1")


def labels_that_make_patterns_backtrack(folder):
    texts = ["1," * 400 + "1", "1" * 100_000 + "x", "-" + " " * 100_000 + "x"]
    return write_csv(folder / "t.csv", [*mocks.TABLE, *([text] for text in texts)])


def outcome(folder, name):
    (folder := folder / name).mkdir()
    source, layout = globals()[name](folder), folder / "layout.toml"
    try:
        table = iodb.load(source, layout=layout if layout.exists() else None)
    except iodb.IodbError as error:
        return f"{type(error).__name__}: {str(error)[:400]}"
    return f"Output {table.X['X'].tolist()}"


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
    if sys.platform == "linux":  # macOS takes no cap on memory
        resource.setrlimit(resource.RLIMIT_DATA, (2000 * MB, 2000 * MB))
    warnings.simplefilter("ignore", iodb.IodbWarning)
    for name in sys.argv[2:]:
        print(json.dumps([name, outcome(Path(sys.argv[1]), name)]), flush=True)
