"""The ways to get a `Database`."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pandas as pd

from iodb.database import Database
from iodb.engine.create import create
from iodb.files.saving import PathLike, resolved
from iodb.files.source import Source
from iodb.model.labels import BASELINE
from iodb.model.table import Step
from iodb.readers import frames
from iodb.readers.assembly import assemble
from iodb.readers.options import for_readers
from iodb.readers.tools import pymrio_object
from iodb.store.new_file import check_target
from iodb.store.session import Store
from iodb.support.calls import public


@public
def load(
    source: PathLike | Sequence[PathLike],
    to: PathLike | None = None,
    *,
    format: str | None = None,
    table: str | None = None,
    mode: str | None = None,
    tech_assumption: str | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Database:
    """Read a table from a file, a folder, a zip or a list of these into the file `to`, or into memory.

    The format, the table type (`IOT`, `SUT`) and the mode (`flows`, `coefficients`) are detected where the source shows
    them. Options: `sheet`, `year`, `region`, `unit`, `layout`, `flows`, `merge_split`, `confidential`,
    `matrix_layouts`, `tolerance`, `encoding`, `separator`, `decimal`.
    """
    from iodb.readers.registry import read_tables  # all readers, which `open` does not need

    files = Source.at(source)
    path = check_target(to, overwrite)
    stated = {"table": table, "mode": mode, **options}
    tables = read_tables(files, format, stated)
    first = next(iter(tables.values()))
    others = {name: own for name, own in tables.items() if name != BASELINE} if len(tables) > 1 else {}
    arguments = {**stated, "tech_assumption": tech_assumption}
    details = ", ".join(f"{name}={value}" for name, value in arguments.items() if value is not None)
    with ThreadPoolExecutor(1) as pool:  # hashes the source while the table is stored
        step = pool.submit(lambda: Step("load", source=files.name, sha256=files.sha256(), details=details))
        return Database(create(first, step.result, path, overwrite, tech_assumption, others))


@public
def inspect(source: PathLike | Sequence[PathLike], *, format: str | None = None, **options: Any) -> str:
    """What `load` finds in a source, as a TOML layout that can be edited and passed to it as `layout`.

    It takes the options of `load`.
    """
    from iodb.readers import registry

    return registry.inspect(Source.at(source), format, for_readers(options))


@public
def parse_from_excel(
    path: PathLike,
    table: str | None = None,
    mode: str | None = None,
    *,
    tech_assumption: str | None = None,
    to: PathLike | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Database:
    """`load` for a workbook in MARIO's layout, or with `table="PIOT"` in MetabX's."""
    return load(
        path,
        to,
        format="metabx" if str(table).upper() == "PIOT" else "excel",
        table=table,
        mode=mode,
        tech_assumption=tech_assumption,
        overwrite=overwrite,
        **options,
    )


@public
def from_frames(
    *,
    Z: pd.DataFrame | None = None,
    z: pd.DataFrame | None = None,
    U: pd.DataFrame | None = None,
    S: pd.DataFrame | None = None,
    u: pd.DataFrame | None = None,
    s: pd.DataFrame | None = None,
    Y: pd.DataFrame | pd.Series | None = None,
    V: pd.DataFrame | None = None,
    v: pd.DataFrame | None = None,
    E: pd.DataFrame | None = None,
    e: pd.DataFrame | None = None,
    VY: pd.DataFrame | None = None,
    EY: pd.DataFrame | None = None,
    units: str | Mapping[Any, Any] | pd.DataFrame | pd.Series | None = None,
    roles: Mapping[str, str] | None = None,
    region: str | None = None,
    tech_assumption: str | None = None,
    to: PathLike | None = None,
    overwrite: bool = False,
) -> Database:
    """Make a database from frames, matched by label. Upper case is flows, lower case coefficients.

    Give Y and one of: Z; z; U (commodities x activities) and S (activities x commodities); u and s.
    Nodes and final users are labelled by (region, set, label), by (region, label) or by label alone.
    `roles` maps categories and factors to their roles, such as `{"Exports": "exports"}`.
    """
    path = check_target(to, overwrite)
    given = {"Z": Z, "z": z, "U": U, "S": S, "u": u, "s": s, "Y": Y, "V": V, "v": v, "E": E, "e": e, "VY": VY, "EY": EY}
    present = {name: frame for name, frame in given.items() if frame is not None}
    table = assemble(frames.read(present, units, region, roles), "The table", None, None)
    return Database(
        create(table, lambda: Step("from_frames", details=", ".join(present)), path, overwrite, tech_assumption)
    )


@public
def from_pymrio(io: object, *, to: PathLike | None = None, overwrite: bool = False) -> Database:
    """Make a database from a pymrio `IOSystem` and its extensions, in the file `to` or in memory."""
    path = check_target(to, overwrite)
    table = assemble(pymrio_object.read(io), "The IOSystem", None, None)
    return Database(create(table, lambda: Step("from_pymrio"), path, overwrite, None))


@public
def open(path: PathLike, *, read_only: bool = False) -> Database:
    """Open a database file. With `read_only` it is never written, and whatever is solved stays in memory."""
    store = Store(resolved(path), read_only=read_only)
    try:
        store.open()
    except BaseException:
        store.close()
        raise
    return Database(store)
