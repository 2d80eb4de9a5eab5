"""The SQL of `schema/`, which defines the tables, the views and the migrations, and how text is quoted in SQL."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FORMAT_VERSION = 1

# In a file of views, `--:` marks the comments that users see: above a view, and beside each of its columns.
_VIEW = re.compile(r"^((?:--:[^\n]*\n)+)CREATE VIEW (\w+) AS\n(.*?);$", re.M | re.S)
_COLUMN = re.compile(r"(\w+),? +--: (.*)")


def literal(text: str) -> str:
    """Text as an SQL string, for the few statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def sql_folder(name: str) -> Path:
    """`schema/` or `queries/`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


@dataclass(frozen=True)
class View:
    name: str
    query: str
    comment: str
    columns: dict[str, str]  # name to comment

    def sql(self, query: str | None = None) -> str:
        """Creates the view with its comments, over its own query or over one that gives the same rows."""
        statements = [
            f"CREATE OR REPLACE VIEW {self.name} AS {query or self.query};",
            f"COMMENT ON VIEW {self.name} IS {literal(self.comment)};",
            *(f'COMMENT ON COLUMN {self.name}."{name}" IS {literal(text)};' for name, text in self.columns.items()),
        ]
        return "".join(statements)


@cache
def tables_sql() -> str:
    return _text("tables.sql")


@cache
def entries_sql() -> str:
    """The subquery that makes the cells of all matrices out of their layers."""
    return f"({_text('entries.sql')})"


@cache
def views() -> dict[str, View]:
    found = {}
    for path in sorted((sql_folder("schema") / "views").glob("*.sql")):
        text = _text("views", path.name)
        for head, name, query in _VIEW.findall(text):
            comment = " ".join(line.removeprefix("--:").strip() for line in head.splitlines())
            columns = dict(_COLUMN.findall(query))
            found[name] = View(name, query.replace("{entries}", entries_sql()), comment, columns)
    return found


def views_sql() -> str:
    return "\n".join(view.sql() for view in views().values())


def migration_sql(version: int) -> str:
    """Takes a file from this format version to the current one."""
    steps = (_text("migrations", f"{later}.sql") for later in range(version + 1, FORMAT_VERSION + 1))
    return "\n".join([*steps, f"UPDATE iodb_private.state SET format_version = {FORMAT_VERSION};", views_sql()])


def _text(*parts: str) -> str:
    return sql_folder("schema").joinpath(*parts).read_text(encoding="utf-8")
