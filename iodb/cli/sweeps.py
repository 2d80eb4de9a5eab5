"""Commands that solve a table many times over, here or on a cluster."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

import iodb
from iodb.cli import arguments as a
from iodb.cli.output import Format, say, show

commands = Typer()

Scheduler = Annotated[
    str | None, Option(help="The address of a Dask scheduler, such as tcp://host:8786. By default it runs here.")
]


@commands.command()
def sweep(
    db: a.Db,
    file: Annotated[Path, Argument(metavar="FILE", help="A shock workbook or CSV file with a column scenario.")],
    base: a.Base = "baseline",
    cluster: a.Clusters = None,
    footprints: Annotated[bool, Option("--footprints", help="Also solve and store their footprints.")] = False,
    scheduler: Scheduler = None,
    overwrite: a.Overwrite = False,
    format: a.Output = Format.table,
) -> None:
    """Solve many shocks. Run it again to resume. The exit status is 1 if any scenario fails."""
    with iodb.open(db) as database:
        report = database.sweep(
            file,
            base=base,
            clusters=a.clusters_of(cluster),
            footprints=footprints,
            overwrite=overwrite,
            client=scheduler,
        )
    show(report, format)
    counts = report["status"].value_counts()
    say(f"Scenarios in {db}: {', '.join(f'{count:,} {status}' for status, count in counts.items())}.")
    if "failed" in counts:
        raise Exit(1)


@commands.command()
def monte_carlo(
    db: a.Db,
    file: Annotated[Path, Argument(metavar="FILE", help="A CSV file or workbook of uncertainties.")],
    draws: Annotated[int, Option(help="How many tables to draw.")] = 1000,
    seed: Annotated[int, Option(help="The same seed gives the same draws.")] = 0,
    account: Annotated[list[str] | None, Option(help="An account; may be repeated. By default all.")] = None,
    quantile: Annotated[
        list[float] | None, Option(help="From 0 to 1; may be repeated. By default 0.025, 0.5 and 0.975.")
    ] = None,
    scenario: a.Scenario = "baseline",
    cluster: a.Clusters = None,
    scheduler: Scheduler = None,
    format: a.Output = Format.table,
) -> None:
    """Print quantiles of the footprints, with cells drawn from stated distributions."""
    from iodb.scenarios.sweeps.monte_carlo import QUANTILES

    with iodb.open(db, read_only=True) as database:
        result = database.monte_carlo(
            file,
            draws=draws,
            seed=seed,
            accounts=account or None,
            quantiles=quantile or QUANTILES,
            scenario=scenario,
            clusters=a.clusters_of(cluster),
            client=scheduler,
        )
    show(result, format)
