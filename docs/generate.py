"""Rewrites what the manual takes from the code: whatever stands between <!-- name --> and <!-- /name -->."""

import inspect
import re
from pathlib import Path
from types import ModuleType
from typing import Any

import typer
from docstrings import code, functions_of, of_call, of_class, one_line, parsed, table

import iodb
from iodb import mario
from iodb.analyses.accessor import Analyses
from iodb.cli.app import app
from iodb.cli.help import EXAMPLES, TASKS
from iodb.model import catalogue
from iodb.physical.records import Cycles, Decomposition, Product
from iodb.physical.results import Metabolism
from iodb.scenarios.outcome import ShockSummary
from iodb.store.schema import views

DOCS = Path(__file__).parent


def matrices(table_kind: str) -> str:
    rows = [
        (code(m.name), code(m.words), m.description, code(m.formula), "on demand" if m.solved_with else "always")
        for m in catalogue.matrices_of(table_kind)
    ]
    return table(["Symbol", "Name", "Content", "Formula", "Present"], rows)


def sut_matrices() -> str:
    own = [matrix for matrix in catalogue.matrices_of("product-based") if matrix not in catalogue.matrices_of("IOT")]
    rows = [(code(m.name), code(m.words), m.formula if m.formula.startswith("part") else code(m.formula)) for m in own]
    return table(["Symbol", "Name", "Formula"], rows)


def functions(module: ModuleType, prefix: str) -> str:
    return "\n\n".join(of_call(name, function, prefix) for name, function in functions_of(module).items())


def physical_records() -> str:
    return "\n\n".join(f"### {record.__name__}\n\n{of_class(record)}" for record in (Cycles, Decomposition, Product))


def errors() -> str:
    public = {getattr(iodb, name) for name in iodb.__all__}
    classes = [value for value in vars(iodb.errors).values() if inspect.isclass(value) and value in public]
    return table(
        ["Class", "Base", "When"],
        [(code(c.__name__), code(c.__base__.__name__), parsed(c).description) for c in classes],
    )


def commands() -> str:
    known = typer.main.get_command(app).commands
    sections = []
    for task, names in TASKS.items():
        sections += [f"## {task}", *(command_section(name, known[name]) for name in names)]
    return "\n\n".join(sections)


def command_section(name: str, command: Any) -> str:
    arguments = [p.metavar or f"[{p.name.upper()}]" for p in command.params if p.param_type_name == "argument"]
    rows = [
        (code(p.opts[0] if p.param_type_name == "option" else p.metavar or p.name.upper()), p.help or "")
        for p in command.params
    ]
    usage = code(" ".join(["iodb", name, *arguments]))
    example = f"Example: {code(EXAMPLES[name])}"
    return "\n\n".join([f"### {name}", usage, one_line(command.help), table(["Argument", "Meaning"], rows), example])


def all_views() -> str:
    return "\n\n".join(
        f"### {view.name}\n\n{view.comment}\n\n"
        + table(["Column", "Meaning"], [(code(name), text) for name, text in view.columns.items()])
        for view in views().values()
    )


PARTS = {
    "matrices": lambda: matrices("IOT"),
    "physical-matrices": lambda: matrices("PIOT"),
    "sut-matrices": sut_matrices,
    "functions": lambda: functions(iodb, "iodb."),
    "database": lambda: of_class(iodb.Database, "db."),
    "analyses": lambda: of_class(Analyses, "db.analyses."),
    "shock-summary": lambda: of_class(ShockSummary),
    "metabolism": lambda: of_class(Metabolism, "metabolism."),
    "physical-records": physical_records,
    "mario-functions": lambda: functions(mario, "mario."),
    "mario-database": lambda: of_class(mario.Database, "db."),
    "errors": errors,
    "commands": commands,
    "views": all_views,
}


def regenerated(page: str) -> str:
    pattern = r"<!-- ([\w-]+) -->\n.*?<!-- /\1 -->"
    return re.sub(pattern, lambda m: f"<!-- {m[1]} -->\n\n{PARTS[m[1]]()}\n\n<!-- /{m[1]} -->", page, flags=re.S)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(regenerated(path.read_text(encoding="utf-8")), encoding="utf-8")
