"""The formats that `export` writes."""

from iodb.errors import InputError, choose
from iodb.files.saving import PathLike, check_file, resolved
from iodb.files.write_folder import saving_folder
from iodb.readers.options import FLOWS, MODES
from iodb.store.snapshot import Snapshot
from iodb.writers import long, mario, metabx, neighbours, pymrio
from iodb.writers.contents import warn_of_losses

FORMATS = ("excel", "csv", "txt", "parquet", "pymrio", "metabx", "long")
BOTH = "both"


def export(
    snapshot: Snapshot,
    path: PathLike,
    format: str,
    scenario: str,
    mode: str | None,
    overwrite: bool,
    *,
    keep_other_formats: bool = False,
) -> None:
    format = choose("format", format, FORMATS)
    scenario = snapshot.scenario_named(scenario)
    _check_table_type(snapshot, format)
    if format in ("metabx", "long"):
        if mode is not None:
            raise InputError(f"The format {format} has no modes. Leave the mode out.")
        if format == "long":
            long.write(snapshot, path, scenario, overwrite)
        else:
            metabx.write(snapshot, check_file(path, overwrite), scenario)
        return
    mode = FLOWS if mode is None else choose("mode", mode, [*MODES, BOTH])
    modes = MODES if mode == BOTH else (mode,)
    warn_of_losses(snapshot, scenario, modes)
    if format == "excel":
        mario.write_workbook(snapshot, check_file(path, overwrite), scenario, modes)
    elif format == "pymrio":
        with saving_folder(path, overwrite, neighbours.survey) as folder:
            pymrio.write_folder(snapshot, folder, scenario, modes)
    else:
        share = neighbours.Share(modes, f".{format}", keep_other_formats)
        with saving_folder(path, overwrite, share.survey) as folder:
            mario.write_folder(snapshot, folder, scenario, modes, share.suffix)
        share.warn_of_other_tables(resolved(path), snapshot, scenario)


def _check_table_type(snapshot: Snapshot, format: str) -> None:
    table_type = snapshot.structure.table_type
    if format == "pymrio":
        pymrio.require_iot(snapshot)
    elif format == "metabx" and table_type != "PIOT":
        raise InputError(
            f"The format metabx needs a physical table, and this is of type {table_type}. Export it as excel, csv,"
            " parquet or long."
        )
    elif format not in ("metabx", "long") and table_type == "PIOT":
        raise InputError(
            f"The format {format} has no place for the resources and wastes of a physical table. Export it as metabx"
            " or long."
        )
