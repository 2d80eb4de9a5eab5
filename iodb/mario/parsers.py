"""MARIO's ways to read a table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from iodb.errors import InputError, choose, listing, unknown
from iodb.files.saving import PathLike
from iodb.files.source import Source
from iodb.loading import from_frames, load
from iodb.mario.arguments import refuse, refuse_others
from iodb.mario.database import Database
from iodb.model.labels import ACCOUNT, FACTOR, SECTOR
from iodb.readers.inputs.sheets import open_book
from iodb.support.calls import public

_FACTOR_EXTENSIONS = ("factor_inputs", "factor_of_production", "factors_of_production", "value_added")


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
        if stated is not None and str(stated).lower().lstrip("v").replace(".", "") not in about.lower().replace(
            ".", ""
        ):
            raise InputError(f"{path} does not say that its {key} is {stated}, but: {about.strip()}. Leave {key} out.")
    database._describe({"year": year, "name": name})
    return database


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
    if io.Z is None or any(extension.F is None for extension in io.get_extensions(data=True)):
        raise InputError("The system lacks its flows. Call its calc_all first, or use iodb.from_pymrio.")
    names = [name for name, value in vars(io).items() if any(value is one for one in io.get_extensions(data=True))]
    frames: dict[str, Any] = {"Z": io.Z, "Y": io.Y}
    units = {
        SECTOR: {}
        if io.unit is None
        else dict(zip(io.unit.index.get_level_values(-1), io.unit.iloc[:, 0], strict=True))
    }
    for item, symbol, chosen in zip(
        (FACTOR, ACCOUNT), "VE", _assigned(names, value_added, satellite_account), strict=True
    ):
        parts = [_rows(getattr(io, name), name, selector) for name, selector in chosen.items()]
        if parts:
            flows, of_users, own_units = zip(*parts, strict=True)
            frames[symbol], units[item] = pd.concat(flows), pd.concat(own_units).to_dict()
            stated = [frame for frame in of_users if frame is not None]
            frames[f"{symbol}Y"] = (
                pd.concat(stated).reindex(frames[symbol].index.unique(), fill_value=0.0) if stated else None
            )
    database = Database(from_frames(**frames, units=units))
    database._sorted = False  # only here does MARIO keep the source's order
    database._describe({"name": io.meta.name, "description": io.meta.description} if include_meta else {})
    return database


def _assigned(names: list[str], factors: Any, accounts: Any) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    if factors == accounts == "all":
        factors = dict.fromkeys((name for name in names if name.lower() in _FACTOR_EXTENSIONS), "all")
        if len(factors) != 1:
            raise InputError(f"Say which of {listing(names)} is value added, as in value_added={{'inputs': 'all'}}.")
    if factors == "all":
        factors = {name: "all" for name in names if name not in accounts}
    if accounts == "all":
        accounts = {name: "all" for name in names if name not in factors}
    for name in (name for name in (*factors, *accounts) if name not in names):
        raise unknown("extension", name, names)
    left = [name for name in names if name not in factors and name not in accounts]
    if left:
        raise InputError(f"Assign {listing(left)} to value_added or to satellite_account.")
    return factors, accounts


def _rows(extension: Any, name: str, selector: Any) -> tuple[pd.DataFrame, pd.DataFrame | None, pd.Series]:
    """An extension's flows at producers and at final users, and its units, under MARIO's labels."""
    rows = pd.Series(range(len(extension.F)), extension.F.index)
    try:
        chosen = rows if isinstance(selector, str) and selector == "all" else rows.loc[selector]
    except (KeyError, TypeError, pd.errors.IndexingError):
        raise InputError(
            f"{selector!r} selects no rows of the extension {name}. Give 'all' or a list of its rows."
        ) from None
    keys = extension.F.index[list(chosen) if isinstance(chosen, pd.Series) else [chosen]]
    labels = [", ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in keys]
    of_users = None if extension.F_Y is None else extension.F_Y.loc[keys].set_axis(labels)
    units = pd.Series("", labels) if extension.unit is None else extension.unit.loc[keys].iloc[:, 0].set_axis(labels)
    return extension.F.loc[keys].set_axis(labels), of_users, units
