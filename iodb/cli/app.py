"""The list of commands. Each parses its arguments, calls the facade and shows the result."""

from typing import Annotated

import typer

import iodb
from iodb.cli import analyses, export, help, physical, reshaping, scenarios, sweeps, tables

app = typer.Typer(
    help="Input-output analysis in one DuckDB file. Try `iodb demo`.",
    cls=help.ByTask,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (tables, scenarios, sweeps, reshaping, physical, analyses, export):
    help.add_examples(group.commands)
    app.add_typer(group.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"iodb {iodb.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass
