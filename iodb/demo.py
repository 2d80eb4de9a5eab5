"""The demonstration: a study of European battery making, on the invented sample table.

Each step is written as a workbook and read back from it, so the user can edit the workbooks and run the steps again.
"""

import shutil
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from iodb.database import Database
from iodb.errors import StoreError
from iodb.files import write_xlsx
from iodb.files.saving import resolved, save_bytes
from iodb.files.write_folder import saving_folder
from iodb.loading import SAMPLES, load
from iodb.model.labels import Structure
from iodb.writers import neighbours, templates

SCENARIO = "batteries"
REPORT = "report.html"
ACTIVITY, COMMODITY = "Manufacture of batteries", "Batteries"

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


class _Files(NamedTuple):
    sample: Path
    world: Path
    groups: Path
    aggregated: Path
    recipe: Path
    shock: Path
    study: Path
    physical: Path
    report: Path


def run(folder: Path, overwrite: bool) -> Database:
    """Leave the study's files in `folder`, and return its last database."""
    files = _prepare(resolved(folder), overwrite)
    _copy_samples(files, overwrite)
    with load(files.sample, files.world, overwrite=overwrite) as world:
        _write_groups(world, files.groups)
        aggregated = world.aggregate(files.groups, to=files.aggregated, overwrite=overwrite)
    with aggregated:
        _fill(aggregated, "add-sectors", files.recipe, Master=_MASTER, Inventory=_INVENTORY)
        study = aggregated.add_sectors(files.recipe, to=files.study, overwrite=overwrite)
    _fill(study, "shock", files.shock, Yc=_DEMAND)
    study.shock(files.shock, SCENARIO)
    study.report(files.report, title="Batteries in Europe", overwrite=overwrite)
    return study


def _prepare(folder: Path, overwrite: bool) -> _Files:
    """Makes the folder, once it is clear that none of the demo's files is in the way."""
    files = _Files(
        sample=folder / "sample",
        world=folder / "sample.duckdb",
        groups=folder / "aggregation.xlsx",
        aggregated=folder / "aggregated.duckdb",
        recipe=folder / "batteries.xlsx",
        shock=folder / "shock.xlsx",
        study=folder / "study.duckdb",
        physical=folder / "physical.xls",
        report=folder / REPORT,
    )
    for path in files:
        if path.exists() and not overwrite:
            raise StoreError(f"{path} exists. Name another folder, or replace the demo's files with --overwrite.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"Cannot write to {folder}: {error.strerror}. Name another folder.") from error
    return files


def _copy_samples(files: _Files, overwrite: bool) -> None:
    with saving_folder(files.sample, overwrite, partial(neighbours.survey, table_on_top=True)) as draft:
        for path in SAMPLES["world"].iterdir():
            shutil.copyfile(path, draft / path.name)
    save_bytes(files.physical, SAMPLES["physical"].read_bytes())


def _write_groups(db: Database, path: Path) -> None:
    pages = templates.pages("aggregation", _structure(db))
    for page in pages:
        header, *rows = page.rows
        groups = _GROUPS.get(page.name, {})
        page.rows = [header, *([label, groups.get(label, label)] for label, _ in rows)]
    write_xlsx.write(path, pages)


def _structure(db: Database) -> Structure:
    with db._store.reading() as snapshot:
        return snapshot.structure


def _fill(db: Database, kind: str, path: Path, **rows: list[list[Any]]) -> None:
    pages = templates.pages(kind, _structure(db))
    for page in pages:
        page.rows += rows.get(page.name, [])
    write_xlsx.write(path, pages)
