"""The demonstration: a study of European battery making, on the invented sample table.

Each step is written as a workbook and read back from it, so the user can edit the workbooks and run the steps again.
"""

import shutil
from functools import partial
from pathlib import Path
from typing import Any

from iodb.database import Database
from iodb.errors import StoreError
from iodb.files import write_xlsx
from iodb.files.saving import resolved, save_bytes
from iodb.files.write_folder import saving_folder
from iodb.loading import SAMPLES, load
from iodb.model.labels import Structure
from iodb.writers import neighbours, templates

SCENARIO, REPORT = "batteries", "report.html"
ACTIVITY, COMMODITY = "Manufacture of batteries", "Batteries"

_FILES = (
    "sample",
    "sample.duckdb",
    "aggregation.xlsx",
    "aggregated.duckdb",
    "batteries.xlsx",
    "shock.xlsx",
    "study.duckdb",
    "physical.xls",
    REPORT,
)
_GROUPS = {
    "Region": {"Germany": "EU", "France": "EU", "United States": "Rest of world"},
    "Commodity": {"Transport": "Services"},
    "Activity": {"Transport services": "Services", "Other services": "Services"},
}
# Batteries are counted in GWh of capacity, and the recipe is for one GWh. It is as invented as the table.
_MASTER = [["EU", ACTIVITY, COMMODITY, "Inventory", 1, "GWh", 1, None, None, None, None, "Invented"]]
_INVENTORY = [
    [2400, "t", "Nickel, copper, aluminium", "Commodity", "Metals", "GLOBAL", "Update"],
    [3100, "t", "Lithium salts, graphite", "Commodity", "Chemicals", "China", "Update"],
    [900, "t", "Solvents, separators", "Commodity", "Chemicals", "EU", "Update"],
    [45000, "MWh", "Coating, drying, formation", "Commodity", "Electricity", "EU", "Update"],
    [60, "TJ", "Process heat", "Commodity", "Fossil fuels", "GLOBAL", "Update"],
    [18, "M EUR", "Housings, electronics", "Commodity", "Vehicles and machinery", "GLOBAL", "Update"],
    [16, "M EUR", "Logistics, engineering", "Commodity", "Services", "EU", "Update"],
    [14, "M EUR", "Labour", "Factor of production", "Wages", None, "Update"],
    [19, "M EUR", "Capital", "Factor of production", "Operating surplus", None, "Update"],
    [3400, "t", "From process heat", "Satellite account", "CO2", None, "Update"],
    [180, "people", "Staff", "Satellite account", "Employment", None, "Update"],
    [50000, "m3", "Cooling", "Satellite account", "Water", None, "Update"],
]
_DEMAND = [
    ["EU", COMMODITY, "EU", "Households", "Absolute", 400],
    ["EU", COMMODITY, "Rest of world", "Households", "Absolute", 100],
]


def run(folder: Path, overwrite: bool) -> Database:
    """Leave the study's files in `folder`, and return its last database."""
    folder = resolved(folder)
    paths = [folder / name for name in _FILES]
    for path in paths:
        if path.exists() and not overwrite:
            raise StoreError(f"{path} exists. Name another folder, or replace the demo's files with --overwrite.")
    files, world_path, groups, aggregated_path, recipe, shock, study_path, physical, report = paths
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"Cannot write to {folder}: {error.strerror}. Name another folder.") from error
    with saving_folder(files, overwrite, partial(neighbours.survey, table_on_top=True)) as draft:
        for path in SAMPLES["world"].iterdir():
            shutil.copyfile(path, draft / path.name)
    save_bytes(physical, SAMPLES["physical"].read_bytes())

    with load(files, world_path, overwrite=overwrite) as world:
        pages = templates.pages("aggregation", _structure(world))
        for page in pages:
            page.rows[1:] = [[label, _GROUPS.get(page.name, {}).get(label, label)] for label, _ in page.rows[1:]]
        write_xlsx.write(groups, pages)
        aggregated = world.aggregate(groups, to=aggregated_path, overwrite=overwrite)
    with aggregated:
        _fill(aggregated, "add-sectors", recipe, Master=_MASTER, Inventory=_INVENTORY)
        study = aggregated.add_sectors(recipe, to=study_path, overwrite=overwrite)
    _fill(study, "shock", shock, Yc=_DEMAND)
    study.shock(shock, SCENARIO)
    study.report(report, title="Batteries in Europe", overwrite=overwrite)
    return study


def _structure(db: Database) -> Structure:
    with db._store.reading() as snapshot:
        return snapshot.structure


def _fill(db: Database, kind: str, path: Path, **rows: list[list[Any]]) -> None:
    pages = templates.pages(kind, _structure(db))
    for page in pages:
        page.rows += rows.get(page.name, [])
    write_xlsx.write(path, pages)
