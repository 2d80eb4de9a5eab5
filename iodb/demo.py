"""The demonstration: the sample table, from its files to a database."""

import shutil
from pathlib import Path

from iodb.database import Database
from iodb.errors import StoreError
from iodb.loading import load

SAMPLE = Path(__file__).parent / "sample"


def run(folder: Path, overwrite: bool) -> Database:
    """Copy the sample's files into `folder`, where the user can edit them, and load them from there."""
    files, database = folder / "sample", folder / "sample.duckdb"
    for path in (database, files):
        if path.exists() and not overwrite:
            raise StoreError(f"{path} exists. Name another folder, or replace it with --overwrite.")
    try:
        files.mkdir(parents=True, exist_ok=True)
        for path in SAMPLE.iterdir():
            shutil.copyfile(path, files / path.name)
    except OSError as error:
        raise StoreError(f"Cannot write to {folder}: {error.strerror}. Name another folder.") from error
    return load(files, database, overwrite=overwrite)
