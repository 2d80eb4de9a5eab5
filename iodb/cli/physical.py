"""Commands for physical tables."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

import iodb
from iodb.cli import arguments as a
from iodb.cli.output import Format, say, show

commands = Typer()


@commands.command()
def metabolism(
    db: a.Db,
    scenario: a.Scenario = "baseline",
    method: Annotated[str, Option(help="auto, cycles (exact), walk, or none for the cheap results alone.")] = "auto",
    product: Annotated[str | None, Option(help="Show and draw one sector's final good, not the economy.")] = None,
    workbook: Annotated[Path | None, Option(help="Write the results to this .xlsx file.")] = None,
    sankey: Annotated[Path | None, Option(help="Draw the Sankey diagram in this .html file.")] = None,
    circular: Annotated[Path | None, Option(help="Draw the circular diagram in this .html file.")] = None,
    overwrite: a.Overwrite = False,
    read_only: a.ReadOnly = False,
    format: a.Output = Format.table,
) -> None:
    """Analyse a physical table: efficiencies, cycles and their indicators."""
    from iodb.drawing.html import check_page, write_figure
    from iodb.files.saving import check_file
    from iodb.physical.workbook import figures_of

    # Before the analysis, which may be long.
    pages = {kind: check_page(path, overwrite) for kind, path in (("sankey", sankey), ("circular", circular)) if path}
    target = check_file(workbook, overwrite) if workbook else None
    with iodb.open(db, read_only=read_only) as database:
        result = database.metabolism(scenario, method)
        figures = result.indicators if product is None else figures_of(result.products[product])
        for kind, path in pages.items():
            write_figure(path, getattr(result, kind)(product))
        if target:
            result.to_excel(target, overwrite=overwrite)
    show(figures.rename_axis("indicator").reset_index(name="value"), format)
    if result.indicators.isna()["cycled_share"]:
        say(f"Cycles were not extracted. For that, add --method {result.method}; on a large table it takes long.")
    else:
        say(f"Cycles were extracted by the method {result.method}.")
