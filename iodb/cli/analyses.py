"""Commands that analyse a table, draw it and report on it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import iodb
from iodb.cli import arguments as a
from iodb.cli.output import Format, say, show
from iodb.errors import InputError

commands = Typer()

Page = Annotated[Path, Argument(metavar="FILE", help="The .html file to write.")]
Scenarios = Annotated[list[str] | None, Option(help="A scenario; may be repeated.")]


def _settings(texts: list[str] | None, example: str) -> dict[str, str | list[str]]:
    """A key that is given again makes a list, since labels may hold any separator."""
    found: dict[str, list[str]] = {}
    for text in texts or ():
        for key, value in a.pairs([text], example).items():
            found.setdefault(key, []).append(value)
    return {key: values if len(values) > 1 else values[0] for key, values in found.items()}


def _require_levels(chosen: dict[str, str | list[str]]) -> None:
    """These names would collide with the other arguments of `Database.plot`."""
    for option in ("kind", "by", "color", "scenario", "base", "top"):
        if option in chosen:
            raise InputError(f"{option} is no level. Write it as an option: --{option} {chosen[option]}")
    for name in ("matrix", "self"):
        if name in chosen:
            raise InputError(f"{name} is no level. Choose labels by a level such as row_label.")


def _for_a_shell(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


@commands.command()
def query(
    db: Annotated[Path | None, Argument(metavar="[DB]", help="The database file.")] = None,
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Leave it out to list the queries.")] = None,
    parameters: Annotated[
        list[str] | None, Argument(metavar="[KEY=VALUE]...", help="The query's parameters. Repeat a key for a list.")
    ] = None,
    scenario: Annotated[str | None, Option(help="The same as scenario=NAME.")] = None,
    read_only: a.ReadOnly = False,
    format: a.Output = Format.table,
) -> None:
    """Run an analysis, such as multipliers, linkages or structural_paths, or list them all."""
    from iodb.analyses import registry

    if db is not None and str(db) in registry.available() and not db.exists():
        raise InputError(f"Name the database first, as in: iodb query world.duckdb {db}")
    if db is None or name is None:
        listed = registry.overview()
        if format is Format.table:  # only a last column can wrap
            listed["description"] += " Parameters: " + listed.pop("parameters")
        show(listed, format)
        return
    given = list(parameters or ())
    if scenario is not None:
        given.append(f"scenario={scenario}")
    with iodb.open(db, read_only=read_only) as database:
        found = database.run_query(name, **_settings(given, "account=CO2"))
    show(found, format)
    if found.empty:
        say("There are no rows.")


@commands.command()
def plot(
    db: a.Db,
    matrix: Annotated[str, Argument(metavar="MATRIX", help="A matrix, or footprints or embodied_trade.")],
    file: Page,
    where: Annotated[
        list[str] | None,
        Argument(metavar="[LEVEL=LABEL]...", help="What to show, such as account=CO2. Repeat a level for a list."),
    ] = None,
    kind: Annotated[str | None, Option(help="bar, heatmap, sankey, map or choropleth.")] = None,
    by: Annotated[
        list[str] | None, Option(help="The level along the axis, such as row_label; may be repeated.")
    ] = None,
    color: Annotated[list[str] | None, Option(help="The level that gets colours, or a heat map's columns.")] = None,
    scenario: Scenarios = None,
    base: Annotated[str | None, Option(help="Show the difference from this scenario.")] = None,
    top: Annotated[int | None, Option(help="How many entries to show; the rest are folded into Other.")] = None,
    overwrite: a.Overwrite = False,
    read_only: a.ReadOnly = False,
) -> None:
    """Draw a matrix, footprints or embodied trade in a page that works offline."""
    from iodb.drawing.html import check_page, write_figure

    path = check_page(file, overwrite)
    chosen = _settings(where, "account=CO2")
    _require_levels(chosen)
    with iodb.open(db, read_only=read_only) as database:
        figure = database.plot(
            matrix,
            kind=kind,
            by=by or None,
            color=color or None,
            scenario=scenario or "baseline",
            base=base,
            top=top,
            **chosen,
        )
    write_figure(path, figure)
    say(f"Wrote {file}.")


@commands.command()
def report(
    db: a.Db,
    file: Page,
    account: Annotated[list[str] | None, Option(help="An account or a factor to offer; may be repeated.")] = None,
    scenario: Scenarios = None,
    title: Annotated[str | None, Option(help="The heading; by default the table's name.")] = None,
    overwrite: a.Overwrite = False,
    read_only: a.ReadOnly = False,
) -> None:
    """Write one page that works offline, with the table's origin, checks, footprints and scenarios."""
    with iodb.open(db, read_only=read_only) as database:
        database.report(file, accounts=account or None, scenarios=scenario or None, title=title, overwrite=overwrite)
    say(f"Wrote {file}.")


@commands.command()
def demo(
    folder: Annotated[Path, Argument(help="Where to put the files.")] = Path("iodb-demo"),
    overwrite: a.Overwrite = False,
    format: a.Output = Format.table,
) -> None:
    """Run a study of battery making on an invented table, and leave its report and its files to edit."""
    from iodb.demo import REPORT, SCENARIO, run

    with run(folder, overwrite) as study:
        say("A world table is aggregated, gets a European battery industry, and then demand for 500 GWh of batteries.")
        say("These are the footprints before, and their change. All figures are invented.\n")
        show(study.run_query("footprint_changes", scenario=SCENARIO), format)
    database = _for_a_shell(folder / "study.duckdb")
    shock = _for_a_shell(folder / "shock.xlsx")
    say(f"\nThe table, the databases and the workbooks are in {folder}. Edit shock.xlsx, and try:")
    say(f"  iodb shock {database} {shock} --scenario mine")
    say(f"  iodb query {database} footprint_changes scenario=mine")
    say(f"\nThe report is {folder / REPORT}. Open it in a browser.")
