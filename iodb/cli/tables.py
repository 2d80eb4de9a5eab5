"""Commands that load a table and ask questions of it."""

import sys
from typing import Annotated

from typer import Argument, Exit, Option, Typer

import iodb
from iodb.cli import arguments as a
from iodb.cli.output import Format, announce, rows_needed, say, show, show_findings, show_text
from iodb.errors import InputError

commands = Typer()


@commands.command()
def load(
    source: a.Sources,
    db: a.Db,
    format: a.SourceFormat = None,
    table: a.TableType = None,
    mode: a.Mode = None,
    tech_assumption: a.TechAssumption = None,
    sheet: a.SheetName = None,
    region: a.Region = None,
    unit: a.Unit = None,
    year: a.Year = None,
    layout: a.Layout = None,
    flows: a.Flows = None,
    merge_split: a.MergeSplit = None,
    confidential: a.Confidential = None,
    matrix_layout: a.MatrixLayout = None,
    tolerance: a.Tolerance = None,
    encoding: a.Encoding = None,
    separator: a.Separator = None,
    decimal: a.Decimal = None,
    overwrite: a.Overwrite = False,
) -> None:
    """Read a table into a new database file."""
    with iodb.load(
        source,
        db,
        format=format,
        table=table,
        mode=mode,
        tech_assumption=tech_assumption,
        overwrite=overwrite,
        sheet=sheet,
        region=region,
        unit=unit,
        year=year,
        layout=layout,
        flows=flows,
        merge_split=merge_split,
        confidential=confidential,
        matrix_layouts=a.matrix_layouts(matrix_layout),
        tolerance=tolerance,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
    ) as database:
        announce("Loaded", db, database)
        facts = database.info()
    for fact in ("Sheet", "Year", "Flows", "Left out"):
        if fact in facts:
            say(f"{fact}: {facts[fact]}")


@commands.command()
def inspect(
    source: a.Sources,
    format: a.SourceFormat = None,
    table: a.TableType = None,
    mode: a.Mode = None,
    tech_assumption: a.TechAssumption = None,
    sheet: a.SheetName = None,
    region: a.Region = None,
    unit: a.Unit = None,
    year: a.Year = None,
    layout: a.Layout = None,
    flows: a.Flows = None,
    merge_split: a.MergeSplit = None,
    confidential: a.Confidential = None,
    matrix_layout: a.MatrixLayout = None,
    tolerance: a.Tolerance = None,
    encoding: a.Encoding = None,
    separator: a.Separator = None,
    decimal: a.Decimal = None,
    output: Annotated[
        str | None, Option(metavar="FILE.xlsx", help="Also write a copy of the sheets with each block in a colour.")
    ] = None,
    overwrite: a.Overwrite = False,
) -> None:
    """Print what is found in a file as a layout, to edit and pass to load."""
    options = {
        "table": table,
        "mode": mode,
        "tech_assumption": tech_assumption,
        "sheet": sheet,
        "region": region,
        "unit": unit,
        "year": year,
        "layout": layout,
        "flows": flows,
        "merge_split": merge_split,
        "confidential": confidential,
        "matrix_layouts": a.matrix_layouts(matrix_layout),
        "tolerance": tolerance,
        "encoding": encoding,
        "separator": separator,
        "decimal": decimal,
    }
    show_text(iodb.inspect(source, format=format, to=output, overwrite=overwrite, **options))


@commands.command()
def info(db: a.Db, format: a.Output = Format.table) -> None:
    """Describe a database: its table, sets, scenarios and what is solved."""
    import pandas as pd

    with iodb.open(db, read_only=True) as database:
        show(pd.DataFrame(database.info().items(), columns=["fact", "value"]), format)


@commands.command()
def check(
    db: a.Db,
    tolerance: Annotated[float | None, Option(help="The relative gap to let pass; by default 0.0001.")] = None,
    scenario: a.AnyScenario = None,
    strict: Annotated[
        bool, Option("--strict", help="Exit with status 1 on a warning too, not only on an error.")
    ] = False,
    format: a.Output = Format.table,
) -> None:
    """List imbalances, zero output, negative cells and gaps to published totals."""
    with iodb.open(db, read_only=True) as database:
        findings = database.check(tolerance=tolerance, scenario=scenario)
        one_scenario = scenario is not None or len(database.scenarios) == 1
    show_findings(findings, format, one_scenario)
    severities = set(findings["severity"])
    if "error" in severities or (strict and "warning" in severities):
        raise Exit(1)


@commands.command("show")
def show_matrix(
    db: a.Db,
    matrix: Annotated[
        str, Argument(metavar="MATRIX", help="A symbol such as X or z, or a name such as leontief_inverse.")
    ],
    scenario: a.Scenario = "baseline",
    read_only: a.ReadOnly = False,
    format: a.Output = Format.table,
) -> None:
    """Print a matrix, a line for each non-zero cell. It is solved first if need be."""
    with iodb.open(db, read_only=read_only) as database:
        cells = database.run_query("matrix_cells", matrix=matrix, scenario=scenario, limit=rows_needed(format))
    if format is Format.table:  # for the eye, without the columns that say nothing
        cells = cells.drop(columns=["scenario", "matrix", "matrix_name"])
        if not cells.empty:
            cells = cells.loc[:, (cells != "").any()]
    show(cells, format)


@commands.command()
def sql(
    db: a.Db,
    query: Annotated[
        str, Argument(metavar="QUERY", help="One reading statement, or - to take it from standard input.")
    ],
    read_only: a.ReadOnly = False,
    format: a.Output = Format.table,
) -> None:
    """Run SQL on the views, after solving the results that it can show."""
    with iodb.open(db, read_only=read_only) as database:
        show(database.sql(_piped_query() if query == "-" else query), format)


def _piped_query() -> str:
    try:
        return sys.stdin.buffer.read().decode("utf-8-sig")  # in Windows' own code page, a label would match nothing
    except UnicodeDecodeError:
        raise InputError("The query on standard input is not UTF-8 text. Save it as UTF-8.") from None


@commands.command()
def footprints(
    db: a.Db,
    account: Annotated[
        list[str] | None, Option(help="An account or a factor; may be repeated. By default all accounts.")
    ] = None,
    scenario: a.Scenario = "baseline",
    read_only: a.ReadOnly = False,
    format: a.Output = Format.table,
) -> None:
    """Print production- and consumption-based accounts by region."""
    with iodb.open(db, read_only=read_only) as database:
        found = database.footprints(account or None, scenario)
        factors = database.sets["Factor of production"]
    show(found, format)
    if found.empty:
        instead = f", or name a factor: --account {factors[-1]!r}" if factors else ""
        say(f"The table has no satellite accounts. Add some with add-extensions{instead}.")


@commands.command()
def compute(
    db: a.Db,
    matrices: Annotated[
        list[str] | None, Argument(metavar="[MATRIX]...", help="Matrices, or the word footprints.")
    ] = None,
    scenario: a.AnyScenario = None,
) -> None:
    """Solve and store results, so that plain SQL clients see them.

    With no name it stores everything, except w and g of a table with more than 2,000 sectors over all regions.
    """
    with iodb.open(db) as database:
        database.compute(*matrices or (), scenario=scenario)
        say(f"Stored in {db}. The view catalog lists all that it holds.")


@commands.command()
def set_role(
    db: a.Db,
    label: Annotated[str, Argument(metavar="LABEL", help="A consumption category or a factor of production.")],
    role: Annotated[
        str,
        Argument(
            metavar="ROLE", help="domestic, exports or imports; for a factor, value added, imports or product taxes."
        ),
    ],
    item: Annotated[str | None, Option(help="The set's name, if both sets have the label.")] = None,
) -> None:
    """Correct the role of a category or a factor."""
    with iodb.open(db) as database:
        database.set_role(label, role, item=item)
        say(f"{label!r} now has the role {role}.")


@commands.command()
def change_tech_assumption(
    db: a.Db,
    assumption: Annotated[str, Argument(metavar="ASSUMPTION", help="industry-based (IT) or product-based (PT).")],
) -> None:
    """Derive a supply-use table's coefficients anew, under another assumption."""
    with iodb.open(db) as database:
        database.change_tech_assumption(assumption)
        say(f"{db} is now {database.tech_assumption}.")
