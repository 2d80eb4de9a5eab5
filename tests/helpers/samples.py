"""A small valid source for each reader, for the fuzzer to damage."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import files
import mocks
from files import write_csv, write_ods, write_workbook, write_xls, write_xlsb
from tables import small_iot, small_sut

import iodb

SAMPLE = Path(iodb.__file__).with_name("sample_data")


@dataclass
class Sample:
    write: Callable  # fills a folder
    options: dict = field(default_factory=dict)

    def arguments(self, folder):
        """What to load, and with which options."""
        layout, archive = folder / "layout.toml", folder / "t.zip"
        return archive if archive.exists() else folder, self.options | ({"layout": layout} if layout.exists() else {})


@dataclass
class Use:
    """A file that is given to a database."""

    write: Callable
    call: Callable


def table_of(kind):
    return {"iot": small_iot, "sut": small_sut}[kind]()


def exported(kind, name, format, **options):
    def write(folder):
        with iodb.load(SAMPLE / "physical.xls") if kind == "piot" else iodb.from_frames(**table_of(kind)) as db:
            db.export(folder / name, format=format, **options)

    return Sample(write)


def zipped(folder):
    table = files.pymrio_folder(folder / "t", small_iot())
    parts = {path.relative_to(folder).as_posix(): path.read_bytes() for path in sorted(table.rglob("*.*"))}
    shutil.rmtree(table)
    files.write_zip(folder / "t.zip", parts)


def with_layout(folder):
    mocks.supply_and_use(folder)
    (folder / "layout.toml").write_text(mocks.SUT, encoding="utf-8")


def with_printed_layout(folder):
    layout = iodb.inspect(write_csv(folder / "t.csv", mocks.TABLE))
    (folder / "layout.toml").write_text(layout, encoding="utf-8")


def in_folder(write, name, *arguments, options=None, **named):
    return Sample(lambda folder: write(folder / name, *arguments, **named), options or {})


_EUROSTAT = {"region": "AT", "year": 2019, "flows": "domestic"}
_MARIO = {"flows": files.sheet_rows(small_iot()), "units": [[None, None, "unit"], *files.unit_rows(small_iot())]}

SAMPLES = {
    "demo": Sample(partial(shutil.copytree, SAMPLE / "world", dirs_exist_ok=True)),
    "demo-physical": Sample(partial(shutil.copy, SAMPLE / "physical.xls")),
    "mario-xlsx": in_folder(write_workbook, "t.xlsx", **_MARIO),
    "mario-xls": in_folder(write_xls, "t.xls", _MARIO),
    "mario-special": in_folder(files.mario_workbook, "t.xlsx", small_sut(), flows=files.sheet_rows(small_sut(), True)),
    "mario-csv": in_folder(files.mario_folder, "t", small_iot(), coefficients=True),
    "mario-utf16": in_folder(files.mario_folder, "t", small_iot(), encoding="utf-16"),
    "mario-flat": in_folder(files.mario_folder, "t", small_sut(), flat=True),
    "mario-flat-parquet": in_folder(files.mario_folder, "t", small_iot(), ".parquet", flat=True),
    "pymrio": in_folder(files.pymrio_folder, "t", small_iot(), square="A", of_users="S_Y"),
    "pymrio-parquet": in_folder(files.pymrio_folder, "t", small_iot(), ".parquet"),
    "pymrio-zip": Sample(zipped),
    "export-excel": exported("sut", "t.xlsx", "excel"),
    "export-csv": exported("iot", "t", "csv"),
    "export-parquet": exported("sut", "t", "parquet"),
    "export-pymrio": exported("iot", "t", "pymrio"),
    "export-metabx": exported("piot", "t.xlsx", "metabx"),
    "export-long-csv": exported("sut", "t.csv", "long"),
    "export-long-physical": exported("piot", "t.csv", "long"),
    "export-long-parquet": exported("iot", "t.parquet", "long"),
    "guess-csv": in_folder(write_csv, "t.csv", mocks.TABLE),
    "guess-xlsx": in_folder(write_workbook, "t.xlsx", Table=mocks.TABLE),
    "guess-xlsb": in_folder(write_xlsb, "t.xlsb", mocks.TABLE_OF_FLOATS),
    "guess-ods": in_folder(write_ods, "t.ods", {"Table": mocks.TABLE}),
    "layout-iot": Sample(with_printed_layout),
    "layout-sut": Sample(with_layout),
    "oecd-total": in_folder(Path.write_bytes, "t.csv", mocks.OECD_TOTAL.encode()),
    "oecd-domestic": in_folder(Path.write_bytes, "t.csv", mocks.OECD_DOMESTIC.encode()),
    "icio": in_folder(write_csv, "2020.csv", mocks.icio_rows(("CN1", "CN2")), options={"merge_split": True}),
    "wiod-world": Sample(mocks.wiod_world),
    "wiod-national": Sample(mocks.wiod_national, {"year": "all"}),
    "bea": Sample(mocks.bea),
    **{
        f"eurostat-{write.__name__}": in_folder(write, "t.csv", list(mocks.observations()), options=_EUROSTAT)
        for write in (mocks.sdmx, mocks.tsv, mocks.json_stat)
    },
    "eurostat-sut": Sample(mocks.eurostat_sut),
    **{f"figaro-{n}": in_folder(write_csv, "t_2021.csv", rows) for n, rows in enumerate(mocks.figaro_forms(), 1)},
    "eora": Sample(mocks.eora),
    "gloria": Sample(mocks.gloria),
    "gloria-iot": Sample(mocks.gloria, {"table": "IOT"}),
    "exiobase-monetary": Sample(mocks.exiobase_monetary),
    "exiobase-hybrid": Sample(mocks.exiobase_hybrid),
}

_SHOCK = [
    ["scenario", "matrix", "row_region", "row_label", "col_region", "col_label", "type", "value"],
    ["a", "z", "ZA", "Mills", "NA", "01", "Percentage", -0.1],
    ["a", "Y", None, "01", "ZA", "Homes", "Absolute", 5],
    ["a", "e", None, "CO2", None, "Mills", "Update", 0.2],
]
_SHOCK_SHEETS = {
    "z": [
        ["Region_from", "Sector_from", "Region_to", "Sector_to", "type", "value"],
        ["ZA", "01", "NA", "01", "Update", 0.1],
    ],
    "Y": [
        ["row region", "row sector", "column region", "demand category", "type", "value"],
        ["ZA", "Mills", "NA", "Homes", "Percentage", 0.5],
    ],
}
_UNCERTAIN = [
    ["matrix", "row_label", "distribution", "spread", "vary"],
    ["e", "CO2", "lognormal", 1.1, "independently"],
    ["z", "Mills", "uniform", 0.1, "together"],
]
_PAIRS = [["item", "region", "label", "new_label"], ["Region", None, "ZA", "All"], ["Sector", None, "01", "Mills"]]
_GROUPS = {
    "Region": [[None, "Aggregation"], ["ZA", "All"], ["NA", "All"]],
    "Sector": [[None, "Aggregation"], ["Mills", "A"], ["01", "A"], ["Énergie 电", "B"]],
}
_NEW_SECTORS = {
    "Master": [
        [
            *("Region", "Sector", "Inventory sheet", "Quantity", "Unit", "Final consumption"),
            *("Consumption category", "Parent Sector", "Leave empty"),
        ],
        ["Both", "New", "new", 1, "M EUR", 5, "Homes", "Mills"],
    ],
    "Regions Clusters": [["Both"], ["ZA"], ["NA"]],
    "new": [
        ["Quantity", "Unit", "Item type", "DB Item", "DB Region", "Change type"],
        [70, "k EUR", "Sector", "01", "Both", "Update"],
        [100, "kg", "Satellite account", "CO2", None, "Update"],
        [0.1, "M EUR", "Factor of production", "Wages", None, "Percentage"],
    ],
}
_EXTENSION = [
    ["Region", "NA", None, "ZA", None],
    ["Level", "Sector", None, None, "Consumption category"],
    ["Item", "01", "Mills", "01", "Homes"],
    ["Land", 3, None, 5, 2],
]


def as_csv(rows):
    return lambda folder: write_csv(folder / "t.csv", rows)


def as_workbook(sheets):
    return lambda folder: write_workbook(folder / "t.xlsx", **sheets)


def shock(db, path):
    db.shock(path, "a", overwrite=True)


def aggregate(db, path):
    db.aggregate(path).close()


USES = {
    "shock-csv": Use(as_csv(_SHOCK), shock),
    "shock-xlsx": Use(as_workbook(_SHOCK_SHEETS), shock),
    "sweep": Use(as_csv(_SHOCK), lambda db, path: db.sweep(path, footprints=True, overwrite=True)),
    "uncertainties": Use(as_csv(_UNCERTAIN), lambda db, path: db.monte_carlo(path, draws=3)),
    "aggregation-csv": Use(as_csv(_PAIRS), aggregate),
    "aggregation-xlsx": Use(as_workbook(_GROUPS), aggregate),
    "new-sectors": Use(as_workbook(_NEW_SECTORS), lambda db, path: db.add_sectors(path).close()),
    "extensions-csv": Use(as_csv(_EXTENSION), lambda db, path: db.add_extensions(path, units="ha").close()),
    "extensions-xlsx": Use(
        as_workbook({"E": _EXTENSION, "units": [["label", "unit"], ["Land", "ha"]]}),
        lambda db, path: db.add_extensions(path).close(),
    ),
}
NAMES = [*SAMPLES, *USES]
