"""Rewrites what the manual takes from the code: whatever stands between <!-- name --> and <!-- /name -->."""

import inspect
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path

import typer

import iodb
from iodb.analyses import registry
from iodb.cli.app import app
from iodb.model import catalogue
from iodb.physical.results import Metabolism
from iodb.store.schema import views

DOCS = Path(__file__).parent


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    names = list(header)
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in (names, *rows)]
    return "\n".join([lines[0], "|---" * len(names) + "|", *lines[1:]])


def code(text: str) -> str:
    return f"`{text}`" if text else ""


def prose(thing: object) -> str:
    return " ".join((inspect.getdoc(thing) or "").split())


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


def call(name: str, function: Callable[..., object]) -> str:
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return code(f"{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}")


def functions() -> str:
    public = {name: getattr(iodb, name) for name in iodb.__all__ if inspect.isfunction(getattr(iodb, name))}
    return table(
        ["Function", "Meaning"], [(call(name, function), prose(function)) for name, function in public.items()]
    )


def members(owner: type) -> str:
    rows = [
        (code(name) if isinstance(member, property | cached_property) else call(name, member), prose(member))
        for name, member in vars(owner).items()
        if not name.startswith("_")
    ]
    return f"{prose(owner)}\n\n{table(['Member', 'Meaning'], rows)}"


def errors() -> str:
    public = {getattr(iodb, name) for name in iodb.__all__}
    classes = [value for value in vars(iodb.errors).values() if inspect.isclass(value) and value in public]
    return table(["Class", "Base", "When"], [(code(c.__name__), code(c.__base__.__name__), prose(c)) for c in classes])


def commands() -> str:
    sections = []
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [p.metavar or f"[{p.name.upper()}]" for p in command.params if p.param_type_name == "argument"]
        rows = [
            (code(p.opts[0] if p.param_type_name == "option" else p.metavar or p.name.upper()), p.help or "")
            for p in command.params
        ]
        usage = code(" ".join(["iodb", name, *arguments]))
        sections.append(
            f"## {name}\n\n{usage}\n\n{' '.join(command.help.split())}\n\n{table(['Argument', 'Meaning'], rows)}"
        )
    return "\n\n".join(sections)


def all_views() -> str:
    return "\n\n".join(
        f"### {view.name}\n\n{view.comment}\n\n"
        + table(["Column", "Meaning"], [(code(name), text) for name, text in view.columns.items()])
        for view in views().values()
    )


def queries() -> str:
    rows = [(code(q.name), code(q.parameters), q.description) for q in registry.overview().itertuples()]
    return table(["Name", "Parameters", "Result"], rows)


PARTS = {
    "matrices": lambda: matrices("IOT"),
    "physical-matrices": lambda: matrices("PIOT"),
    "sut-matrices": sut_matrices,
    "functions": functions,
    "database": lambda: members(iodb.Database),
    "metabolism": lambda: members(Metabolism),
    "errors": errors,
    "commands": commands,
    "views": all_views,
    "queries": queries,
}


def regenerated(page: str) -> str:
    pattern = r"<!-- ([\w-]+) -->\n.*?<!-- /\1 -->"
    return re.sub(pattern, lambda m: f"<!-- {m[1]} -->\n\n{PARTS[m[1]]()}\n\n<!-- /{m[1]} -->", page, flags=re.S)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(regenerated(path.read_text(encoding="utf-8")), encoding="utf-8")
