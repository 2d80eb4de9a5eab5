"""The ways to get a `Database`."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from iodb.database import Database
from iodb.engine.create import create
from iodb.errors import StoreError, choose
from iodb.files.saving import PathLike, check_file, resolved
from iodb.files.source import Source
from iodb.model.labels import BASELINE
from iodb.model.table import Step
from iodb.readers import frames
from iodb.readers.assembly import assemble
from iodb.readers.options import for_readers
from iodb.store.new_file import check_target
from iodb.store.session import Store
from iodb.support.calls import public

_SAMPLE_DATA = Path(__file__).parent / "sample_data"
SAMPLES = {
    "national": _SAMPLE_DATA / "national",
    "world": _SAMPLE_DATA / "world",
    "physical": _SAMPLE_DATA / "physical.xls",
}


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
    """Read a table from its publisher's files, another tool's, or any spreadsheet, and make a database of it.

    Args:
        source: a file, a folder, a zip, or a list of those that belong together.
        to: the database file to make. By default the database lives in memory.
        format: detected by default. One of `layout` (any table), `oecd`, `icio`, `wiod`, `bea`, `eurostat`, `figaro`,
            `eora`, `gloria`, `exiobase`, `exiobase-sut`, `pymrio`, `excel`, `mario`, `metabx` and `long`.
        table: `IOT`, `SUT` or `PIOT`. Detected by default.
        mode: `flows` or `coefficients`. Detected by default.
        tech_assumption: for a supply-use table, `industry-based` (or `IT`, the default) or `product-based` (or `PT`).
        overwrite: True replaces a database file of that name.
        **options: `sheet`, the workbook's sheet; `year`, one, a list, a range or `all`; `region` and `unit`, for a
            source that states none or has several; `layout`, where the table stands, as `inspect` prints it; `flows`,
            `domestic` or `total`; `merge_split`, for the parts of China and Mexico in the OECD's table;
            `confidential="zero"`, for Eurostat's; `matrix_layouts`, MARIO's extra levels; `tolerance`, the gap that
            `check` lets pass; and for text `encoding`, `separator` and `decimal`.

    Returns:
        The database. Of several years, each is a scenario, and the first is also the baseline.

    Raises:
        InputError: the source cannot be read as it is. The message names the place and the way out.
        StoreError: the file `to` exists, or cannot be written.
        TooLargeError: the table would not fit in memory.

    Example:
        >>> iodb.sample("national").export("arcadia.xlsx", format="excel")
        >>> iodb.load("arcadia.xlsx", to="arcadia.duckdb").sets["Sector"]
        ['Agriculture', 'Manufacturing', 'Energy', 'Construction', 'Services']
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
def inspect(
    source: PathLike | Sequence[PathLike],
    *,
    format: str | None = None,
    to: PathLike | None = None,
    overwrite: bool = False,
    **options: Any,
) -> str:
    """Show what `load` finds in a source, without loading it.

    Args:
        source: as for `load`.
        format: as for `load`. `layout` has the table searched for even in a known format.
        to: an `.xlsx` file to write as well: a copy of the table's sheets with each block in a colour, and a legend.
        overwrite: True replaces a file of that name.
        **options: as for `load`. A `layout` is shown as it is given, and nothing is guessed.

    Returns:
        A layout in TOML, which can be corrected and passed to `load` as `layout`. For a known format, a comment that
        names it.

    Raises:
        InputError: the source cannot be read, or with `to` it has no table to colour.
        StoreError: the file `to` exists, or cannot be written.

    Example:
        >>> rows = [",Farms,Mills,Households,Output", "Farms,21,43,36,100", "Mills,17,39,144,200", "Wages,62,118"]
        >>> with open("table.csv", "w") as file:
        ...     print(*rows, sep=chr(10), file=file)
        >>> "[table]" in iodb.inspect("table.csv", to="coloured.xlsx")
        True
    """
    from iodb.readers import registry

    files = Source.at(source)
    copy = None if to is None else check_file(to, overwrite)
    if copy and copy.exists() and any(copy.samefile(file.path) for file in files.files.values()):
        raise StoreError(f"{copy} is the source itself. Choose another name for its copy.")
    return registry.inspect(files, format, for_readers(options), copy)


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
    """Read a workbook in MARIO's layout, or in MetabX's. It is `load` under the name that both tools use.

    Args:
        path: the workbook.
        table: `IOT` or `SUT`, detected by default; or `PIOT` for MetabX's layout.
        mode: `flows` or `coefficients`. Detected by default.
        tech_assumption: for a supply-use table, `industry-based` (or `IT`, the default) or `product-based` (or `PT`).
        to: the database file to make. By default the database lives in memory.
        overwrite: True replaces a database file of that name.
        **options: as for `load`.

    Returns:
        The database.

    Raises:
        InputError: the workbook is not in that layout.
        StoreError: the file `to` exists, or cannot be written.

    Example:
        >>> iodb.sample("national").export("arcadia.xlsx", format="excel")
        >>> iodb.parse_from_excel("arcadia.xlsx", "IOT", "flows").table_type
        'IOT'
    """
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
    """Make a database of pandas frames, which are matched by their labels.

    Give `Y` and one of: `Z`; `z`; `U` with `S`; or `u` with `s`. Sectors and final users are labelled by (region,
    set, label), by (region, label), or by their label alone.

    Args:
        Z: intermediate flows, with the sellers as rows and the buyers as columns.
        z: the same per unit of each buyer's output: the textbook's A.
        U: the use table, commodities by activities.
        S: the supply table, activities by commodities.
        u: use per unit of each activity's output.
        s: each activity's share in the supply of each commodity.
        Y: final demand, with a column for each final user.
        V: value added and other primary inputs, with a row for each factor.
        v: the same per unit of output.
        E: emissions, jobs and other satellite accounts, with a row for each. An empty cell is zero.
        e: the same per unit of output.
        VY: the primary inputs that final users pay for.
        EY: the accounts of final users themselves.
        units: one unit for all sectors and factors; a dict from labels or sets to units; a dict of such dicts by set;
            or a frame like `db.units`.
        roles: for categories `exports` or `imports`, and for factors `imports` or `product taxes`, as in `{"Exports":
            "exports"}`. The others are domestic demand and value added.
        region: the region's name, if the labels have none.
        tech_assumption: for a supply-use table, `industry-based` (or `IT`, the default) or `product-based` (or `PT`).
        to: the database file to make. By default the database lives in memory.
        overwrite: True replaces a database file of that name.

    Returns:
        The database.

    Raises:
        InputError: the frames do not go together, a label is repeated or has no match, or a cell is no number.
        StoreError: the file `to` exists, or cannot be written.

    Example:
        >>> sectors = ["Farms", "Mills"]
        >>> db = iodb.from_frames(
        ...     Z=pd.DataFrame([[20, 40], [20, 40]], sectors, sectors),
        ...     Y=pd.DataFrame({"Households": [40, 140]}, sectors),
        ...     E=pd.DataFrame([[30, 120]], ["CO2"], sectors),
        ...     units={"Sector": "M EUR", "CO2": "kt"},
        ... )
        >>> db.f.loc["CO2"].round(6).tolist()
        [0.6, 0.9]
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
    """Make a database of a pymrio system and its extensions.

    Args:
        io: a pymrio `IOSystem`, with `Y` and either `Z` or `A`.
        to: the database file to make. By default the database lives in memory.
        overwrite: True replaces a database file of that name.

    Returns:
        The database.

    Raises:
        InputError: the system lacks a matrix, or its labels do not match.
        StoreError: the file `to` exists, or cannot be written.

    Example:
        >>> import pymrio  # needs pymrio
        >>> iodb.from_pymrio(pymrio.load_test()).Z.shape
        (48, 48)
    """
    from iodb.readers.tools import pymrio_object

    path = check_target(to, overwrite)
    table = assemble(pymrio_object.read(io), "The IOSystem", None, None)
    return Database(create(table, lambda: Step("from_pymrio"), path, overwrite, None))


@public
def open(path: PathLike, *, read_only: bool = False) -> Database:
    """Open a database file.

    Args:
        path: a file that iodb has made.
        read_only: True never writes to it. Whatever is solved then stays in memory.

    Returns:
        The database. It holds the file only while a call lasts.

    Raises:
        StoreError: there is no such file, it is not iodb's, it is damaged, or a newer iodb has made it.
        BusyError: another program holds it for writing.

    Example:
        >>> iodb.sample("national").publish("arcadia.duckdb")
        >>> iodb.open("arcadia.duckdb", read_only=True).scenarios
        ['baseline']
    """
    store = Store(resolved(path), read_only=read_only)
    try:
        store.open()
    except BaseException:
        store.close()
        raise
    return Database(store)


@public
def sample(name: str) -> Database:
    """Get a small table to try things on. Its figures are invented.

    Args:
        name: `national`, an input-output table of five sectors with jobs and emissions; `world`, a supply-use table of
            five regions in mixed units; or `physical`, a mass balance with wastes.

    Returns:
        A new database in memory.

    Raises:
        UnknownNameError: there is no such sample.

    Example:
        >>> iodb.sample("national").sets["Satellite account"]
        ['Employment', 'CO2', 'CH4']
    """
    return load(SAMPLES[choose("sample", name, SAMPLES)])
