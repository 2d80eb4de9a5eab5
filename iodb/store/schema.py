"""Creates the tables and views of `schema/`."""

import re
from dataclasses import dataclass
from functools import cache

from iodb.resources import sql_folder

FORMAT_VERSION = 1


@dataclass(frozen=True)
class View:
    name: str
    statement: str
    comment: str
    columns: dict[str, str]  # name to comment


def literal(text: str) -> str:
    """Text as an SQL string, for the few statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


@cache
def tables_sql() -> str:
    return (sql_folder("schema") / "tables.sql").read_text(encoding="utf-8")


@cache
def views() -> dict[str, View]:
    found = {}
    for path in sorted((sql_folder("schema") / "views").glob("*.sql")):
        text = path.read_text(encoding="utf-8")
        for head, statement, name in re.findall(r"^((?:--:[^\n]*\n)+)(CREATE VIEW (\w+) .*?;)$", text, re.M | re.S):
            comment = " ".join(line.removeprefix("--:").strip() for line in head.splitlines())
            found[name] = View(name, statement, comment, dict(re.findall(r"(\w+),? +--: (.*)", statement)))
    return found


def views_sql() -> str:
    entries = (sql_folder("schema") / "entries.sql").read_text(encoding="utf-8")
    return "\n".join([entries, *(view.statement for view in views().values())])


def comments_sql() -> str:
    statements = []
    for view in views().values():
        statements.append(f"COMMENT ON VIEW {view.name} IS {literal(view.comment)};")
        statements += [
            f'COMMENT ON COLUMN {view.name}."{name}" IS {literal(text)};' for name, text in view.columns.items()
        ]
    return "\n".join(statements)
