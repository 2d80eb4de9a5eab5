"""Input past the limits is refused, and no file leads to another file, to the network or to code."""

import io
import json
import pickle
import re
import socket
import subprocess
import sys
from pathlib import Path

import hostile
import mocks
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from files import cells_of, mario_folder, parts_of, pymrio_folder, read_table, write_csv, write_workbook, write_zip
from places import ROOT
from tables import small_iot, two_sectors

import iodb
from iodb.model import units
from iodb.model.labels import CATEGORY, SECTOR, Line, Structure
from iodb.support import limits

READ = re.escape("Output [1000.0, 2000.0, 1500.0]")
OUTCOMES = {
    "zip_bomb": "TooLarge.*bytes when unpacked",
    "zip_that_understates": "Input.*Bad CRC",
    "zip_with_bzip2": "Input.*another method than Deflate. Unpack it",
    "manifest_bomb": "TooLarge.*file_parameters.json has more than 200,000,000 bytes",
    "endless_line": "TooLarge.*bytes in one line",
    "endless_line_in_utf16": "TooLarge.*bytes in one line",
    "endless_row_of_a_matrix": "TooLarge.*bytes in one line",
    "endless_line_of_a_list": "TooLarge.*bytes in one line",
    "endless_empty_lines_of_a_list": "TooLarge.*empty lines",
    "endless_quotation": "Input.*Check the quotation marks",
    "xlsx_bomb": "TooLarge.*bytes when unpacked",
    "xlsx_that_understates": "Input.*Bad CRC",
    "xlsx_with_an_endless_row": "TooLarge.*bytes in one row",
    "xlsx_with_endless_styles": "TooLarge.*bytes in its part xl/styles.xml",
    "xlsx_that_claims_all_cells": READ,
    "xlsx_with_a_stray_cell": READ,
    "xlsx_with_a_row_beyond_the_last": "TooLarge.*1,048,576 rows",
    "xlsx_with_many_far_cells": "TooLarge.*reaches to cell XFD",
    "xlsx_with_entities": "Input.*declares a document type",
    "xlsx_with_entities_in_utf16": "Input.*declares a document type",
    "xlsb_with_a_stray_cell": READ,
    "xls_with_a_stray_cell": READ,
    "xls_with_a_loop": "Input.*has a loop",
    "ods_with_a_stray_cell": READ,
    "ods_with_repeats": "TooLarge.*repeated cells",
    "ods_with_endless_blanks": "TooLarge.*repeated cells or blanks",
    "ods_with_entities": "Input.*declares a document type",
    "parquet_that_claims_rows": "TooLarge.*4,000,000,000 rows",
    "parquet_that_repeats_a_long_label": "Input.*row 2 repeats the cell",
    "json_stat_that_claims_a_size": "Input.*unit has 1 codes and the size 1000",
    "list_on_a_diagonal": "TooLarge.*4,000,000,000 cells",
    "layout_of_all_cells": "TooLarge.*empty cells",
    "layout_with_endless_ranges": "TooLarge.*1,000,000 rows and columns",
    "layout_with_an_endless_key": "TooLarge.*dots in one line",
    "labels_that_make_patterns_backtrack": READ,
}


def test_hostile_files_under_a_cap_on_memory_and_time(tmp_path):
    pytest.importorskip("resource")
    done = subprocess.run([sys.executable, hostile.__file__, tmp_path, *OUTCOMES], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    found = dict(map(json.loads, done.stdout.splitlines()))
    assert {name: found[name] for name, pattern in OUTCOMES.items() if not re.match(pattern, found[name])} == {}


def test_the_limits_leave_room_for_gloria_and_fit_the_stores_keys():
    nodes = 2 * 164 * 120
    limits.require_cells(nodes, nodes, "GLORIA")
    assert limits.unpacked(300e6, limits.UNPACKED_FILE) > 10 * nodes**2
    assert limits.LINES + 1 <= 2**20  # with the blank line


def test_the_manual_has_every_limit():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    for name in filter(str.isupper, vars(limits)):
        for value in own if isinstance(own := getattr(limits, name), tuple) else [own]:
            assert re.search(
                rf"(?<![\d,])({value:,}(?!,\d)|{value / 1e6:g} MB|{value / 1e9:g} GB)".replace("e+", "e"), page
            ), name


def test_no_way_to_a_database_passes_the_limit_on_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LINES", 5)
    db = iodb.from_frames(**two_sectors())
    for call in (
        lambda: iodb.from_frames(**small_iot()),
        lambda: iodb.load(write_csv(tmp_path / "t.csv", mocks.icio_rows())),
        lambda: db.add_sectors([{"region": "Economy", "sector": "New", "unit": "t", "leave_empty": True}]),
        lambda: db.split_sector("Farms", {"Crops": 0.5, "Herds": 0.5}),
        lambda: db.characterize("Twice", {"CO2": 2}),
    ):
        with pytest.raises(iodb.TooLargeError, match="more than 5 rows and columns"):
            call()


def test_the_length_of_labels_and_units(tmp_path):
    longest, lines = "x" * limits.LABEL, [Line("A", CATEGORY, "Homes")]
    assert list(Structure([Line("A", SECTOR, longest), *lines], {}).sets[SECTOR]) == [longest]
    with pytest.raises(iodb.InputError, match="not valid Unicode"):
        Structure([Line("A", SECTOR, "\ud800"), *lines], {})
    for call, place in (
        (lambda: iodb.load(write_csv(tmp_path / "t.csv", mocks.icio_rows([f"{longest}x", "CHN"]))), "t.csv, line 2"),
        (lambda: iodb.from_frames(**two_sectors(), units=f"{longest}x"), "The sector 'Farms'"),
        (lambda: iodb.from_frames(**two_sectors()).aggregate({"Sector": {"Farms": f"{longest}x"}}), "The sector 'xxx"),
    ):
        with pytest.raises(iodb.TooLargeError, match=f"{place}.* more than 1,000 characters"):
            call()


@pytest.mark.parametrize(
    ("limit", "value", "head", "filler", "message"),
    [
        (
            "UNPACKED_FILE",
            limits.UnpackedSizes(1000, 1000),
            hostile.LONG,
            b"a,Z,A,Sector,a,A,Sector,a,1\n",
            "bytes when unpacked",
        ),
        ("TEXT_LINES", 1000, b"Title", b"\n", "1,000 lines"),
        ("TEXT_LINES", 1000, mocks.OECD_TOTAL.encode(), b"a" * 99 + b",0,0,0,0,0,0,0\n", "1,000 lines"),
        ("CELLS", 1000, mocks.OECD_TOTAL.encode(), b"a" * 99 + b",0,0,0,0,0,0,0\n", "1,000 cells"),
        ("TEXT_LINES", 1000, hostile.LONG, b",,,,,,,,\n", "1,000 empty lines"),
        ("CELLS", 1000, hostile.LONG, b"a,Z,A,Sector,a,A,Sector,a,1\n", "1,000 lines"),
        ("SHEET_CELLS", 1000, b"a,b\n", b"0,0\n", "1,000 cells"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits_that_take_long_to_reach(limit, value, head, filler, message, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(iodb.TooLargeError, match=message):
        read_table(hostile.gz(tmp_path, "t.csv.gz", head, filler, 1))


def test_empty_cells_are_counted_over_all_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNWRITTEN_CELLS", 150)
    far = [[*[None] * 99, 1]]
    assert cells_of(read_table(write_workbook(tmp_path / "t.xlsx", A=mocks.TABLE, B=far)), "Z")[0] == [110, 420, 0]
    with pytest.raises(iodb.TooLargeError, match="sheet 'C' reaches to cell CV1"):
        read_table(write_workbook(tmp_path / "t.xlsx", A=mocks.TABLE, B=far, C=far))


def naming(folder, name):
    """A pymrio folder whose manifest has this name for Z."""
    manifest = json.loads((folder / "file_parameters.json").read_bytes())
    manifest["files"]["Z"]["name"] = name
    (folder / "file_parameters.json").write_text(json.dumps(manifest), encoding="utf-8")
    return folder


def zip_of(folder, separator="/"):
    return {separator.join(path.relative_to(folder).parts): path.read_bytes() for path in folder.rglob("*.*")}


def test_no_name_leads_out_of_the_source(tmp_path):
    folder = pymrio_folder(tmp_path / "t", small_iot())
    outside = (folder / "Z.txt").rename(tmp_path / "Z.txt")
    for name in ("../Z.txt", "..\\Z.txt", "emissions/../../Z.txt", str(outside), outside.as_uri()):
        parts = zip_of(naming(folder, name)) | {"../Z.txt": outside.read_bytes()}
        for source in (folder, write_zip(tmp_path / "t.zip", parts)):
            with pytest.raises(iodb.InputError, match="which is not in its folder"):
                read_table(source)
    (tmp_path / "sut").mkdir()
    outside = (mocks.supply_and_use(tmp_path / "sut") / "air.csv").rename(tmp_path / "air.csv")
    for name in ("../air.csv", outside.as_posix()):
        with pytest.raises(iodb.UnknownNameError, match="unknown file"):
            read_table(tmp_path / "sut", layout=mocks.SUT.replace("air.csv", name))


def test_zips_from_windows(tmp_path):
    folder = pymrio_folder(tmp_path / "t", small_iot())
    table = read_table(write_zip(tmp_path / "t.zip", zip_of(folder, "\\") | {"emissions\\": b""}))
    assert cells_of(table, "E") == small_iot()["E"].to_numpy().tolist()
    path = write_workbook(tmp_path / "t.xlsx", Table=mocks.TABLE)
    write_zip(path, {name.replace("/", "\\"): part for name, part in parts_of(path).items()})
    assert cells_of(read_table(path), "Z")[0] == [110, 420, 0]


def test_a_url_is_not_fetched(tmp_path):
    db, folder = iodb.from_frames(**two_sectors()), pymrio_folder(tmp_path / "t", small_iot())
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/t.parquet"
        for call in (
            lambda: iodb.load(url),
            lambda: iodb.inspect([url]),
            lambda: iodb.load(folder, layout=url),
            lambda: db.shock(url, "a"),
            lambda: db.aggregate(url),
            lambda: db.add_scenario(url, "a"),
        ):
            with pytest.raises(iodb.InputError, match="is a URL"):
                call()
        with pytest.raises(iodb.InputError, match="which is not in its folder"):
            iodb.load(naming(folder, url))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.filterwarnings("ignore:.*PyExtensionType")
def test_nothing_is_unpickled_or_evaluated(tmp_path):
    sprung = tmp_path / "sprung"
    trap, code = pickle.dumps(Trap(sprung)), f"(open({str(sprung)!r}, 'w'), 'Sector', 'Mills')"
    folder = naming(pymrio_folder(tmp_path / "pickled", small_iot()), "Z.pkl")
    (folder / "Z.pkl").write_bytes(trap)
    with pytest.raises(iodb.InputError, match="pickles are never opened"):
        read_table(folder)

    path = mario_folder(tmp_path / "t", small_iot(), ".parquet") / "Z.parquet"
    table = pq.read_table(io.BytesIO(path.read_bytes()))
    extension = {"ARROW:extension:name": "arrow.py_extension_type", "ARROW:extension:metadata": trap}
    noted = table.schema.pandas_metadata | {"columns": [{"name": code, "numpy_type": code}], "column_indexes": [code]}
    schema = pa.schema([field.with_metadata(extension) for field in table.schema], {"pandas": json.dumps(noted)})
    pq.write_table(pa.table(table.columns, schema=schema), path)
    try:
        assert cells_of(read_table(path.parent), "Z") == small_iot()["Z"].to_numpy().tolist()
    except iodb.InputError as error:  # older versions of pyarrow still know the type
        assert "Z.parquet" in str(error)
    pq.write_table(
        table.rename_columns([code, *table.column_names[1:]]).replace_schema_metadata(table.schema.metadata), path
    )
    with pytest.raises(iodb.InputError, match="column 1"):
        read_table(path.parent)

    for unit in ("9**9**9", "kg**9**9**9", "kg^99999999", code):
        with pytest.raises(iodb.InputError, match="cannot be converted"):
            units.factor(unit, "t")
    assert not sprung.exists()
