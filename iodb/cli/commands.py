"""The commands. Each parses its arguments, calls the facade and shows the result."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import iodb
from iodb.cli.output import Format, rows_needed, say, show, show_findings
from iodb.errors import InputError

app = typer.Typer(
    help="Input-output analysis in one DuckDB file. Try `iodb demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Db = Annotated[Path, Argument(metavar="DB", help="The database file.")]
Output = Annotated[Format, Option("--format", help="Print a table, csv or json.")]
Scenario = Annotated[str, Option(help="The scenario.")]
AnyScenario = Annotated[str | None, Option(help="One scenario only; by default all.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace files that exist.")]
ReadOnly = Annotated[bool, Option("--read-only", help="Do not store what is solved.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"iodb {iodb.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def _pairs(texts: list[str] | None, example: str) -> dict[str, str]:
    for text in texts or ():
        if "=" not in text:
            raise InputError(f"{text!r} should be a name, = and a value, such as {example}.")
    return {name: value for name, _, value in (text.partition("=") for text in texts or ())}


@app.command()
def demo(
    folder: Annotated[Path, Argument(help="Where to put the sample table and its database.")] = Path("iodb-demo"),
    overwrite: Overwrite = False,
    format: Output = Format.table,
) -> None:
    """Load an invented sample table and print its footprints."""
    from iodb.demo import run

    with run(folder, overwrite) as db:
        say("Footprints of a sample world table. All its figures are invented.\n")
        show(db.footprints().drop(columns=["direct", "unallocated"]), format)
        path = folder / str(db.path and db.path.name)
    quoted = f'"{path}"' if " " in str(path) else path
    say(f"\nThe table's files are in {folder / 'sample'} and its database is {path}. Next, try:")
    say(f'  iodb info {quoted}\n  iodb sql {quoted} "select * from trade order by value desc limit 5"')


@app.command()
def load(
    source: Annotated[
        list[Path], Argument(metavar="SOURCE...", help="A file, folder or zip, or several that belong together.")
    ],
    db: Db,
    format: Annotated[str | None, Option(help="excel, mario, pymrio or oecd. Detected by default.")] = None,
    table: Annotated[str | None, Option(help="IOT or SUT. Detected by default.")] = None,
    mode: Annotated[str | None, Option(help="flows or coefficients. Detected by default.")] = None,
    tech_assumption: Annotated[str | None, Option(help="For a SUT: industry-based (IT) or product-based (PT).")] = None,
    sheet: Annotated[str | None, Option(help="The workbook's sheet that holds the table.")] = None,
    region: Annotated[str | None, Option(help="The region of a table that names none.")] = None,
    unit: Annotated[str | None, Option(help="The unit of a table that states none.")] = None,
    matrix_layout: Annotated[list[str] | None, Option(help="Extra row levels, such as V=Region,Sector.")] = None,
    tolerance: Annotated[float | None, Option(help="The relative gap that check lets pass.")] = None,
    encoding: Annotated[str | None, Option(help="Of text files. Detected by default.")] = None,
    separator: Annotated[str | None, Option(help="Of text files. Detected by default.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark of text files. Detected by default.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Read a table into a new database file."""
    layouts = {name: levels.split(",") for name, levels in _pairs(matrix_layout, "V=Region,Sector").items()}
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
        matrix_layouts=layouts or None,
        tolerance=tolerance,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
    ) as database:
        sizes = ", ".join(f"{item} {len(labels):,}" for item, labels in database.sets.items())
        say(f"Loaded {db}: {database.table_type} with {sizes}.")


@app.command()
def info(db: Db, format: Output = Format.table) -> None:
    """Describe a database: its table, sets, scenarios and what is solved."""
    import pandas as pd

    with iodb.open(db, read_only=True) as database:
        show(pd.DataFrame(database.info().items(), columns=["fact", "value"]), format)


@app.command()
def check(
    db: Db,
    tolerance: Annotated[float | None, Option(help="The relative gap to let pass; by default 0.0001.")] = None,
    scenario: AnyScenario = None,
    strict: Annotated[
        bool, Option("--strict", help="Exit with status 1 on a warning too, not only on an error.")
    ] = False,
    format: Output = Format.table,
) -> None:
    """List imbalances, zero output, negative cells and gaps to published totals."""
    with iodb.open(db, read_only=True) as database:
        findings = database.check(tolerance=tolerance, scenario=scenario)
        one_scenario = scenario is not None or len(database.scenarios) == 1
    show_findings(findings, format, one_scenario)
    severities = set(findings["severity"])
    if "error" in severities or (strict and "warning" in severities):
        raise typer.Exit(1)


@app.command("show")
def show_matrix(
    db: Db,
    matrix: Annotated[
        str, Argument(metavar="MATRIX", help="A symbol such as X or z, or a name such as leontief_inverse.")
    ],
    scenario: Scenario = "baseline",
    read_only: ReadOnly = False,
    format: Output = Format.table,
) -> None:
    """Print a matrix, a line for each non-zero cell. It is solved first if need be."""
    with iodb.open(db, read_only=read_only) as database:
        cells = database.run_query("matrix_cells", matrix=matrix, scenario=scenario, limit=rows_needed(format))
    if format is Format.table:  # for the eye, without the columns that say nothing
        cells = cells.drop(columns=["scenario", "matrix", "matrix_name"])
        cells = cells.loc[:, (cells != "").any() | cells.empty]
    show(cells, format)


@app.command()
def sql(
    db: Db,
    query: Annotated[
        str, Argument(metavar="QUERY", help="One reading statement, or - to take it from standard input.")
    ],
    read_only: ReadOnly = False,
    format: Output = Format.table,
) -> None:
    """Run SQL on the views, after solving the matrices that it names."""
    with iodb.open(db, read_only=read_only) as database:
        show(database.sql(sys.stdin.read() if query == "-" else query), format)


@app.command()
def query(
    db: Db,
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Leave it out to list the queries.")] = None,
    parameters: Annotated[list[str] | None, Argument(metavar="[KEY=VALUE]...", help="The query's parameters.")] = None,
    read_only: ReadOnly = False,
    format: Output = Format.table,
) -> None:
    """Run a named query."""
    from iodb import named_queries

    with iodb.open(db, read_only=read_only) as database:
        show(
            database.run_query(name, **_pairs(parameters, "scenario=baseline")) if name else named_queries.overview(),
            format,
        )


@app.command()
def footprints(
    db: Db,
    account: Annotated[
        list[str] | None, Option(help="An account or a factor; may be repeated. By default all accounts.")
    ] = None,
    scenario: Scenario = "baseline",
    read_only: ReadOnly = False,
    format: Output = Format.table,
) -> None:
    """Print production- and consumption-based accounts by region."""
    with iodb.open(db, read_only=read_only) as database:
        show(database.footprints(account or None, scenario), format)


@app.command()
def compute(
    db: Db,
    matrices: Annotated[
        list[str] | None, Argument(metavar="[MATRIX]...", help="Matrices, or the word footprints.")
    ] = None,
    scenario: AnyScenario = None,
) -> None:
    """Solve and store results, so that plain SQL clients see them.

    With no name it stores everything, except w and g of a table with more than 2,000 nodes.
    """
    with iodb.open(db) as database:
        database.compute(*matrices or (), scenario=scenario)
        say(f"Stored in {db}. The view catalog lists all that it holds.")


@app.command()
def set_role(
    db: Db,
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
        say(f"{label} now has the role {role}.")


@app.command()
def change_tech_assumption(
    db: Db,
    assumption: Annotated[str, Argument(metavar="ASSUMPTION", help="industry-based (IT) or product-based (PT).")],
) -> None:
    """Derive a supply-use table's coefficients anew, under another assumption."""
    with iodb.open(db) as database:
        database.change_tech_assumption(assumption)
        say(f"{db} is now {database.tech_assumption}.")
