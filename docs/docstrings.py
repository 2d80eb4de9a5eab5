"""Finds the public calls, and turns their docstrings into the sections of the reference pages."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from types import FunctionType, ModuleType
from typing import Any

_HEADING = re.compile(r"^(Args|Attributes|Returns|Raises|Example):\n", re.M)
_ENTRY = re.compile(r"^(\*{0,2}\w+): (.*?)(?=^\*{0,2}\w+: |\Z)", re.M | re.S)


@dataclass
class Docstring:
    description: str
    sections: dict[str, str] = field(default_factory=dict)

    def entries(self, section: str) -> dict[str, str]:
        """The lines `name: meaning` of a section."""
        return {name: one_line(meaning) for name, meaning in _ENTRY.findall(self.sections.get(section, ""))}


def parsed(thing: object) -> Docstring:
    description, *rest = _HEADING.split(inspect.getdoc(thing) or "")
    bodies = (textwrap.dedent(body).strip() for body in rest[1::2])
    return Docstring(description.strip(), dict(zip(rest[::2], bodies, strict=True)))


def one_line(text: str) -> str:
    return " ".join(text.split())


def functions_of(module: ModuleType) -> dict[str, Any]:
    return {name: getattr(module, name) for name in module.__all__ if inspect.isfunction(getattr(module, name))}


def members_of(owner: type) -> dict[str, Any]:
    """Its public methods and properties, each class's in their order. The matrices have a table of their own."""
    return {
        name: member
        for base in owner.__mro__
        for name, member in vars(base).items()
        if not name.startswith("_")
        and member is inspect.getattr_static(owner, name)
        and type(member) in (FunctionType, property, cached_property)
    }


def parameters_of(function: Any) -> list[inspect.Parameter]:
    return [parameter for parameter in inspect.signature(function).parameters.values() if parameter.name != "self"]


def table(header: list[str], rows: list[Any]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def code(text: str) -> str:
    return f"`{text}`" if text else ""


def of_call(name: str, function: Any, prefix: str, level: str = "###") -> str:
    bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters_of(function)])
    return "\n\n".join([f"{level} {name}", code(f"{prefix}{name}{bare}"), *_paragraphs(parsed(function))])


def of_class(owner: type, prefix: str = "") -> str:
    """Its own docstring, a table of its properties, and a section for each method."""
    members = members_of(owner)
    methods = {name: member for name, member in members.items() if inspect.isfunction(member)}
    properties = [
        (code(name), one_line(parsed(member).description)) for name, member in members.items() if name not in methods
    ]
    parts = list(_paragraphs(parsed(owner)))
    if properties:
        parts.append(table(["Property", "Meaning"], properties))
    return "\n\n".join([*parts, *(of_call(name, method, prefix) for name, method in methods.items())])


def _paragraphs(doc: Docstring) -> Iterator[str]:
    yield from map(one_line, doc.description.split("\n\n"))
    for section, title in (("Args", "Parameter"), ("Attributes", "Attribute")):
        if entries := doc.entries(section):
            yield table([title, "Meaning"], [(code(name), meaning) for name, meaning in entries.items()])
    if "Returns" in doc.sections:
        yield f"**Returns:** {one_line(doc.sections['Returns'])}"
    if errors := doc.entries("Raises"):
        yield "**Raises:**\n\n" + "\n".join(f"- {code(name)}: {when}" for name, when in errors.items())
    if "Example" in doc.sections:
        yield f"```pycon\n{doc.sections['Example']}\n```"
