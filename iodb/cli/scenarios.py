"""Commands that add to a database's scenarios and concordances, and the templates for them."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import iodb
from iodb.cli import arguments as a
from iodb.cli.output import say

commands = Typer()

Name = Annotated[str, Argument(metavar="NAME", help="Its name.")]


@commands.command()
def template(
    db: a.Db,
    kind: Annotated[str, Argument(metavar="KIND", help="aggregation, shock, add-sectors, extensions or table.")],
    file: Annotated[Path, Argument(metavar="FILE", help="The .xlsx workbook to write.")],
    overwrite: a.Overwrite = False,
) -> None:
    """Write a workbook to fill in, with this table's labels."""
    with iodb.open(db, read_only=True) as database:
        database.template(kind, file, overwrite=overwrite)
    say(f"Wrote {file}.")


@commands.command()
def shock(
    db: a.Db,
    file: Annotated[
        Path, Argument(metavar="FILE", help="A shock workbook, or a CSV file in the long format's columns.")
    ],
    scenario: a.NewScenario,
    base: a.Base = "baseline",
    cluster: a.Clusters = None,
    overwrite: a.Overwrite = False,
) -> None:
    """Change coefficients or final demand, and solve a new scenario."""
    with iodb.open(db) as database:
        summary = database.shock(file, scenario, base=base, clusters=a.clusters_of(cluster), overwrite=overwrite)
    say(str(summary))
    say(
        f"Added the scenario {scenario!r} to {db}. To compare it, query footprint_changes or the view scenario_changes."
    )


@commands.command()
def add_scenario(
    db: a.Db,
    source: a.Sources,
    scenario: a.NewScenario,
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
    """Add another year or version of the table as a scenario."""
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
    with iodb.open(db) as database:
        database.add_scenario(source, scenario, overwrite=overwrite, format=format, **options)
    say(f"Added the scenario {scenario!r} to {db}.")


@commands.command()
def rebalance(
    db: a.Db,
    file: Annotated[
        Path, Argument(metavar="FILE", help="A list with the columns region, label, row_total and column_total.")
    ],
    scenario: a.NewScenario,
    base: a.Base = "baseline",
    matrix: Annotated[str, Option(help="Z; in a supply-use table also U or S.")] = "Z",
    method: Annotated[str, Option(help="RAS, or GRAS for negative cells.")] = "RAS",
    overwrite: a.Overwrite = False,
) -> None:
    """Scale the intermediate flows to given totals, as a new scenario."""
    with iodb.open(db) as database:
        database.rebalance(file, file, scenario, base=base, matrix=matrix, method=method, overwrite=overwrite)
    say(f"Added the scenario {scenario!r} to {db}.")


@commands.command()
def drop_scenario(db: a.Db, name: Name) -> None:
    """Remove a scenario. Those built on it stay whole."""
    with iodb.open(db) as database:
        database.drop_scenario(name)
    say(f"Dropped the scenario {name!r}.")


@commands.command()
def rename_scenario(db: a.Db, name: Name, new: Annotated[str, Argument(metavar="NEW", help="Its new name.")]) -> None:
    """Rename a scenario."""
    with iodb.open(db) as database:
        database.rename_scenario(name, new)
    say(f"The scenario {name!r} is now {new!r}.")


@commands.command()
def add_aggregation(
    db: a.Db,
    name: Name,
    file: Annotated[Path, Argument(metavar="FILE", help="An aggregation workbook or CSV file.")],
    ignore_nan: a.IgnoreNan = False,
    overwrite: a.Overwrite = False,
) -> None:
    """Store a concordance for the view aggregated_matrices."""
    with iodb.open(db) as database:
        database.add_aggregation(name, file, ignore_nan=ignore_nan, overwrite=overwrite)
    say(f"Added the aggregation {name!r} to {db}.")


@commands.command()
def drop_aggregation(db: a.Db, name: Name) -> None:
    """Remove a stored concordance."""
    with iodb.open(db) as database:
        database.drop_aggregation(name)
    say(f"Dropped the aggregation {name!r}.")
