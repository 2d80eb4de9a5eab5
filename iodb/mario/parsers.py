"""MARIO's ways to read a table."""

from collections.abc import Mapping
from typing import Any

from iodb.errors import InputError, choose, unknown
from iodb.files.saving import PathLike
from iodb.files.source import Source
from iodb.loading import from_frames, load
from iodb.mario import pymrio_frames
from iodb.mario.arguments import refuse, refuse_others
from iodb.mario.database import Database
from iodb.readers.inputs.sheets import open_book
from iodb.support.calls import public


@public
def set_log_verbosity(verbosity: object = "info", **options: object) -> None:
    """Do nothing, so that a script which turns the log down runs on. iodb's warnings are Python's.

    Args:
        verbosity: any level. It has no effect.
        **options: none is supported. Filter `iodb.IodbWarning` with the module `warnings`.

    Raises:
        InputError: an option is given.

    Example:
        >>> mario.set_log_verbosity("critical")
    """
    refuse_others("Filter iodb.IodbWarning with the module warnings.", options)


def _loaded(
    path: PathLike, model: str, others: Mapping[str, object], facts: Mapping[str, object], **options: Any
) -> Database:
    """Nothing is left for `calc_all` to do: flows and coefficients are always there."""
    refuse("Subclass iodb.mario.Database, and wrap iodb.load(path) in it.", model=model != "Database")
    refuse_others("See the options of iodb.load, and wrap its result in mario.Database.", others)
    source: Any = Source.at(path).preferring(f".{options['format']}")  # a folder may hold the table in two formats
    database = Database(load(source, **options))
    database._describe(facts)
    return database


@public
def parse_from_excel(
    path: PathLike,
    table: str,
    mode: str | None = None,
    data_sheet: str | int = 0,
    unit_sheet: str = "units",
    matrix_layouts: Mapping[str, Any] | None = None,
    tech_assumption: str | None = None,
    calc_all: bool = False,
    year: int | None = None,
    name: str | None = None,
    source: str | None = None,
    model: str = "Database",
    **kwargs: object,
) -> Database:
    """Read a table from a workbook in MARIO's layout.

    Args:
        path: the workbook.
        table: `IOT` or `SUT`.
        mode: `flows` or `coefficients`. Detected by default.
        data_sheet: the sheet with the table, by its name or its position. With 0, iodb finds the sheet itself.
        unit_sheet: only `units`. Give that name to the sheet with the units.
        matrix_layouts: the extra levels in the rows of `V` and `E`, as `{"V": ["Region", "Sector"]}`.
            Inferred by default.
        tech_assumption: for a supply-use table, `industry-based` (or `IT`, the default) or `product-based` (or `PT`).
        calc_all: has no effect. Each matrix is solved when it is asked for.
        year: the table's year, to store in `db.meta`.
        name: its name, to store there too.
        source: a text on where it comes from, to store there too.
        model: only `Database`.
        **kwargs: none is supported. For other options, wrap the result of `iodb.load` in `mario.Database`.

    Returns:
        A new database in memory.

    Raises:
        InputError: the table cannot be read as it is, or an argument is not supported. The message names the way out.
        TooLargeError: the table would not fit in memory.

    Example:
        >>> mario.Database(iodb.sample("national")).to_excel("arcadia.xlsx")
        >>> db = mario.parse_from_excel("arcadia.xlsx", table="IOT", mode="flows", year=2020)
        >>> db.meta.year, db.regions
        (2020, ['Arcadia'])
    """
    refuse("Name that sheet 'units' in the workbook.", unit_sheet=unit_sheet != "units")
    sheet = data_sheet or None
    if isinstance(sheet, int):
        names = list(open_book(path, "The table").sheets)
        if not 0 < sheet < len(names):
            raise unknown("sheet", sheet, names, str(path))
        sheet = names[sheet]
    options = {"table": table, "mode": mode, "matrix_layouts": matrix_layouts, "tech_assumption": tech_assumption}
    return _loaded(
        path, model, kwargs, {"year": year, "name": name, "source": source}, format="excel", sheet=sheet, **options
    )


@public
def parse_from_txt(
    path: PathLike,
    table: str,
    mode: str | None = None,
    calc_all: bool = False,
    year: int | None = None,
    name: str | None = None,
    source: str | None = None,
    model: str = "Database",
    sep: str = ",",
    _format: str | None = None,
    flat: bool = False,
    matrix_layouts: Mapping[str, Any] | None = None,
    tech_assumption: str | None = None,
    **kwargs: object,
) -> Database:
    """Read a table from a folder of text files in MARIO's layout.

    Args:
        path: the folder, with a file for each matrix and one for the units.
        table: `IOT` or `SUT`.
        mode: `flows` or `coefficients`. Detected by default.
        calc_all: has no effect. Each matrix is solved when it is asked for.
        year: the table's year, to store in `db.meta`.
        name: its name, to store there too.
        source: a text on where it comes from, to store there too.
        model: only `Database`.
        sep: the character between the cells.
        _format: `txt` (the default) or `csv`: the files to read if the folder has both.
        flat: has no effect. The files show whether they are flat.
        matrix_layouts: the extra levels in the rows of `V` and `E`, as `{"V": ["Region", "Sector"]}`.
            Inferred by default.
        tech_assumption: for a supply-use table, `industry-based` (or `IT`, the default) or `product-based` (or `PT`).
        **kwargs: none is supported. For other options, wrap the result of `iodb.load` in `mario.Database`.

    Returns:
        A new database in memory.

    Raises:
        InputError: the table cannot be read as it is, or an argument is not supported. The message names the way out.
        TooLargeError: the table would not fit in memory.

    Example:
        >>> mario.Database(iodb.sample("national")).to_txt("arcadia")
        >>> mario.parse_from_txt("arcadia", table="IOT", mode="flows").regions
        ['Arcadia']
    """
    options = {"table": table, "mode": mode, "matrix_layouts": matrix_layouts, "tech_assumption": tech_assumption}
    format = choose("_format", _format or "txt", ("txt", "csv"))
    return _loaded(
        path, model, kwargs, {"year": year, "name": name, "source": source}, format=format, separator=sep, **options
    )


@public
def parse_from_parquet(
    path: PathLike,
    table: str,
    mode: str | None = None,
    calc_all: bool = False,
    year: int | None = None,
    name: str | None = None,
    source: str | None = None,
    model: str = "Database",
    flat: bool = False,
    matrix_layouts: Mapping[str, Any] | None = None,
    tech_assumption: str | None = None,
    **kwargs: object,
) -> Database:
    """Read a table from a folder of Parquet files in MARIO's layout.

    Args:
        path: the folder, with a file for each matrix and one for the units.
        table: `IOT` or `SUT`.
        mode: `flows` or `coefficients`. Detected by default.
        calc_all: has no effect. Each matrix is solved when it is asked for.
        year: the table's year, to store in `db.meta`.
        name: its name, to store there too.
        source: a text on where it comes from, to store there too.
        model: only `Database`.
        flat: has no effect. The files show whether they are flat.
        matrix_layouts: the extra levels in the rows of `V` and `E`, as `{"V": ["Region", "Sector"]}`.
            Inferred by default.
        tech_assumption: for a supply-use table, `industry-based` (or `IT`, the default) or `product-based` (or `PT`).
        **kwargs: none is supported. For other options, wrap the result of `iodb.load` in `mario.Database`.

    Returns:
        A new database in memory.

    Raises:
        InputError: the table cannot be read as it is, or an argument is not supported. The message names the way out.
        TooLargeError: the table would not fit in memory.

    Example:
        >>> mario.Database(iodb.sample("national")).to_parquet("arcadia")
        >>> mario.parse_from_parquet("arcadia", table="IOT", mode="flows").regions
        ['Arcadia']
    """
    options = {"table": table, "mode": mode, "matrix_layouts": matrix_layouts, "tech_assumption": tech_assumption}
    return _loaded(path, model, kwargs, {"year": year, "name": name, "source": source}, format="parquet", **options)


@public
def parse_exiobase_3(
    path: PathLike,
    calc_all: bool = False,
    year: int | None = None,
    name: str | None = None,
    model: str = "Database",
    version: str | None = None,
    system: str | None = None,
    **kwargs: object,
) -> Database:
    """Read a monetary input-output table of EXIOBASE 3.

    Args:
        path: the zip as it was downloaded, or its unpacked folder.
        calc_all: has no effect. Each matrix is solved when it is asked for.
        year: the year to store in `db.meta`, in place of the files' own. It selects nothing.
        name: the name to store in `db.meta`, in place of the files' own.
        model: only `Database`.
        version: the release that you expect, such as `3.8.2`. It is checked against what the files say.
        system: `ixi` or `pxp`, checked in the same way.
        **kwargs: none is supported. For other options, wrap the result of `iodb.load` in `mario.Database`.

    Returns:
        A new database in memory.

    Raises:
        InputError: the files cannot be read, do not state that version or system, or an argument is not supported.
        TooLargeError: the table would not fit in memory.

    Example:
        >>> db = mario.parse_exiobase_3("IOT_2022_ixi.zip", system="ixi")  # needs EXIOBASE's files
    """
    database = _loaded(path, model, kwargs, {}, format="exiobase")
    facts = vars(database.meta)
    about = " ".join(str(facts.get(key) or "") for key in ("version", "system", "name", "description"))
    for key, stated in (("version", version), ("system", system)):
        if stated is not None and not _mentions(about, str(stated)):
            raise InputError(f"{path} does not say that its {key} is {stated}, but: {about.strip()}. Leave {key} out.")
    database._describe({"year": year, "name": name})
    return database


def _mentions(text: str, version: str) -> bool:
    """v3.8.2, 3.8.2 and 382 are the same release."""
    return version.lower().lstrip("v").replace(".", "") in text.lower().replace(".", "")


@public
def parse_from_pymrio(io: Any, value_added: Any, satellite_account: Any, include_meta: bool = True) -> Database:
    """Take over a table from pymrio. Each of its extensions becomes either factors or satellite accounts.

    Args:
        io: a pymrio `IOSystem` that has its flows, as after its `calc_all`.
        value_added: a dict from extensions' names to `all` or a list of their rows. Or `all`, for every extension that
            `satellite_account` does not name.
        satellite_account: the same for the accounts. If both are `all`, the factors are the one extension that is named
            `factor_inputs`, `value_added`, `factor_of_production` or `factors_of_production`.
        include_meta: True takes the system's name and description into `db.meta`.

    Returns:
        A new database in memory. Its frames keep pymrio's order.

    Raises:
        InputError: the system lacks its flows, an extension is unknown or left out, or has no such rows.

    Example:
        >>> import pymrio  # needs pymrio
        >>> db = mario.parse_from_pymrio(pymrio.load_test(), {"factor_inputs": "all"}, "all")
    """
    frames, units = pymrio_frames.of_system(io, value_added, satellite_account)
    database = Database(from_frames(**frames, units=units))
    database._sorted = False  # only here does MARIO keep the source's order
    database._describe({"name": io.meta.name, "description": io.meta.description} if include_meta else {})
    return database
