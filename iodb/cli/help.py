"""The commands by the task that they serve, each with the example that ends its help."""

from typing import Any

from typer import Typer
from typer.core import TyperGroup

TASKS = {
    "Get a table": {
        "demo": "",
        "load": "table.xlsx table.duckdb",
        "inspect": "table.xlsx",
    },
    "Look at it, and correct how it is read": {
        "info": "world.duckdb",
        "check": "world.duckdb --tolerance 0.01",
        "show": "world.duckdb total_output",
        "sql": 'world.duckdb "select region, sum(value) from value_added group by region"',
        "set-role": "nation.duckdb Exports exports",
        "change-tech-assumption": "square.duckdb product-based",
    },
    "Analyse": {
        "footprints": "world.duckdb --account CO2",
        "query": "world.duckdb multipliers account=Employment",
        "monte-carlo": "world.duckdb errors.csv --draws 100 --account CO2",
        "metabolism": "physical.duckdb --workbook results.xlsx",
    },
    "Make scenarios": {
        "template": "world.duckdb shock my-shock.xlsx",
        "shock": "study.duckdb shock.xlsx --scenario more",
        "sweep": "world.duckdb savings.csv --footprints",
        "add-scenario": "nation.duckdb table-2021.xlsx --scenario 2021",
        "rebalance": "nation.duckdb totals.csv --scenario updated",
        "rename-scenario": "study.duckdb batteries plan",
        "drop-scenario": "study.duckdb batteries",
    },
    "Change the sectors, regions or accounts": {
        "aggregate": "world.duckdb groups.xlsx small.duckdb",
        "add-aggregation": "world.duckdb blocs groups.xlsx",
        "drop-aggregation": "small.duckdb blocs",
        "add-sectors": "small.duckdb batteries.xlsx new.duckdb",
        "split-sector": "nation.duckdb Energy new.duckdb --part Power=0.7 --part Gas=0.3",
        "add-extensions": "nation.duckdb water.csv new.duckdb --unit Water=m3",
        "characterize": 'nation.duckdb GHG new.duckdb --weight CO2=1 --weight CH4=28 --unit "kt CO2-eq"',
        "to-iot": "world.duckdb B products.duckdb",
        "to-single-region": "regions.duckdb North north.duckdb",
        "to-region-subset": "regions.duckdb North South two.duckdb",
        "to-chenery-moses": "world.duckdb pooled.duckdb",
    },
    "Show and share": {
        "plot": "world.duckdb footprints carbon.html account=CO2",
        "report": 'study.duckdb report.html --title "Batteries in Europe"',
        "export": "world.duckdb world.xlsx --format excel",
        "compute": "world.duckdb w",
        "publish": "study.duckdb dashboard.duckdb",
    },
}
EXAMPLES = {
    command: f"iodb {command} {arguments}".strip() for own in TASKS.values() for command, arguments in own.items()
}


class ByTask(TyperGroup):
    # Typer has had Click's classes under several names, so they go untyped here.
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, EXAMPLES))
        for task, names in TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), _first_sentence(self.commands[name].help)) for name in names])


def _first_sentence(text: str | None) -> str:
    return " ".join((text or "").split()).split(". ")[0].removesuffix(".") + "."


def add_examples(commands: Typer) -> None:
    for command in commands.registered_commands:
        assert command.callback is not None
        name = command.name or command.callback.__name__.replace("_", "-")
        command.epilog = f"\b\nExample:\n  {EXAMPLES[name]}"  # \b keeps the lines from being wrapped
