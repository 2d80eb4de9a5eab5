"""What is known of the columns in a query, and how a name finds its column."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from iodb.store.syntax import Tree, arguments_of, function_of, holds_subquery, kind_of, own_parts, parts

SCENARIO, MATRIX, MATRIX_NAME = "scenario", "matrix", "matrix_name"
Texts = frozenset[str]

_OWN_QUALIFIERS = {"main", "store", "memory"}
_TEXT_TYPES = {"varchar", "text", "string"}


@dataclass(eq=False)
class Scan:
    """One reading of one view. A CTE that is used twice makes its scans twice."""

    view: str
    # By SCENARIO and MATRIX, the only names whose rows can change the answer. An absent key means all.
    limits: dict[str, Texts] = field(default_factory=dict)
    # The only matrices whose values count, where rows of others can add no more than a group without values.
    valued: Texts | None = None
    matrix_grouped: bool = False
    scenario_filtered: bool = False
    scenario_grouped: bool = False
    joined_by_scenario: set["Scan"] = field(default_factory=set, repr=False)


class Origin(NamedTuple):
    """A promise about a column: the rows where it is some text depend only on the scan's rows with that `key`.

    A filter that keeps only some texts of the column may therefore narrow the scan. It says nothing of NULL.
    """

    scan: Scan
    key: str  # SCENARIO, MATRIX or MATRIX_NAME


@dataclass(eq=False)
class Column:
    name: str = ""  # in lower case; empty if it has none that a query would use
    is_gap: bool = False  # stands for any number of columns of unknown names
    origins: frozenset[Origin] = frozenset()
    texts: Texts | None = None  # all that it can hold besides NULL, if that is known
    # The rest serves warnings, and narrows nothing.
    copy_of: frozenset[Origin] = frozenset()
    scenarios_from: frozenset[Scan] = frozenset()  # it is computed from the scenario of these scans
    matrices_from: frozenset[Scan] = frozenset()  # or from their matrix
    figures_from: frozenset[Scan] = frozenset()  # or from their other columns


def gap() -> Column:
    return Column(is_gap=True)


def has_gap(columns: Iterable[Column]) -> bool:
    return any(column.is_gap for column in columns)


def forget_origins(columns: Iterable[Column]) -> None:
    for column in columns:
        column.origins = frozenset()


def computed_from(columns: list[Column]) -> Column:
    return Column(
        scenarios_from=frozenset(scan for column in columns for scan in column.scenarios_from),
        matrices_from=frozenset(scan for column in columns for scan in column.matrices_from),
        figures_from=frozenset(scan for column in columns for scan in column.figures_from),
    )


def stacked(columns: list[Column]) -> Column:
    """One column with the rows of all these."""
    texts = [column.texts for column in columns if column.texts is not None]
    return replace(
        computed_from(columns),
        name=columns[0].name,
        origins=frozenset(origin for column in columns for origin in column.origins),
        texts=frozenset().union(*texts) if len(texts) == len(columns) else None,
        copy_of=frozenset(origin for column in columns for origin in column.copy_of),
    )


def as_table(columns: list[Column], new_names: Iterable[str] = ()) -> list[Column]:
    """The columns as the query around them sees them: the first ones renamed, and each name only once."""
    waiting = [name.lower() for name in new_names]
    seen = set()
    after_gap = False
    table: list[Column] = []
    for column in columns:
        if column.is_gap:
            if waiting:  # there is no telling which of the remaining columns get these names
                return [*table, *map(Column, waiting), gap()]
            after_gap = True
        name = waiting.pop(0) if waiting else column.name
        shown = replace(column, name="" if name in seen else name)
        if after_gap:  # a column in the gap may have taken the name
            shown = replace(shown, origins=frozenset(), texts=None)
        table.append(shown)
        seen.add(name)
    return table


@dataclass(frozen=True)
class Scope:
    """The names that an expression can use."""

    parameters: Mapping[str, Any]
    columns: list[Column] = field(default_factory=list)  # what * shows
    tables: Mapping[str, list[Column]] = field(default_factory=dict)
    aliases: Mapping[str, Tree | None] = field(default_factory=dict)  # None if it is not one plain expression
    aliases_compete: bool = False  # after grouping, a name may mean the alias though a column has it too
    outer: "Scope | None" = None

    def column(self, expression: Tree) -> Column:
        """The column that the expression names, or else a new one that says what is known of its values."""
        kind = kind_of(expression)
        if kind == "COLUMN_REF":
            return self._named([name.lower() for name in expression["column_names"]]) or Column()
        if kind == "OPERATOR_CAST" and _type_names(expression) <= _TEXT_TYPES:
            inner = self.column(expression["child"])
            if inner.texts is not None or inner.copy_of:  # so it was text already
                return inner
        if (text := self.text(expression)) is not None:
            return Column(texts=frozenset([text]))
        if function_of(expression) == "unnest" and len(arguments_of(expression)) == 1:
            return Column(texts=self.listed_texts(arguments_of(expression)[0]))
        return computed_from(self.used_by(expression))

    def text(self, expression: Tree) -> str | None:
        """The text that a literal or a parameter gives."""
        value = None
        if kind_of(expression) == "VALUE_CONSTANT" and expression["literal"]["kind"] == "STRING":
            value = expression["literal"]["text"]
        elif kind_of(expression) == "VALUE_PARAMETER":
            value = self.parameters.get(expression["identifier"].lower())
        return value if isinstance(value, str) else None

    def listed_texts(self, expression: Tree) -> Texts | None:
        """The items of a list of texts."""
        if kind_of(expression) == "OPERATOR_CAST":
            types = _type_names(expression)
            return self.listed_texts(expression["child"]) if types - _TEXT_TYPES == {"list"} else None
        items: Any = None
        if kind_of(expression) == "VALUE_PARAMETER":
            items = self.parameters.get(expression["identifier"].lower())
        elif function_of(expression) == "list_value":
            items = [self.text(item) for item in arguments_of(expression)]
        elif kind_of(expression) == "ARRAY_CONSTRUCTOR":
            items = [self.text(item) for item in expression["children"]]
        if isinstance(items, list | tuple) and all(isinstance(item, str) for item in items):
            return frozenset(items)
        return None

    def used_by(self, expression: Any) -> list[Column]:
        """The columns that an expression, or a list of them, may be computed from."""
        used = []
        for part in own_parts(expression):
            kind = kind_of(part)
            if kind == "COLUMN_REF":
                names = [name.lower() for name in part["column_names"]]
                column = self._named(names)
                used += [column] if column else self.tables.get(names[-1], [])  # or a whole row
            elif kind in ("STAR", "POSITIONAL_REFERENCE"):
                used += self.columns
            elif function_of(part) and part.get("schema"):  # as in scenario.upper()
                used.append(self._named([part["schema"].lower()]) or Column())
            elif holds_subquery(part):  # where a bare name is likely to be one of its own
                qualified = (inner for inner in parts(part) if len(inner.get("column_names", ())) > 1)
                used += map(self.column, qualified)
        return used

    def all_columns(self) -> list[Column]:
        """Those that * shows, and those of each table."""
        return [*self.columns, *(column for table in self.tables.values() for column in table)]

    def key_named(self, name: str) -> Column:
        """The column that USING or a PIVOT's GROUP BY names."""
        return only(self.columns, name) or Column(name)

    def _named(self, names: list[str]) -> Column | None:
        """The column that a name such as `m.scenario` means, or None if that is not sure."""
        *qualifiers, name = names
        if qualifiers:
            return self._qualified(qualifiers, name)
        own = only(self.columns, name)
        if name in self.aliases and (own is None or self.aliases_compete):
            return self._aliased(name, own)
        if own or has_gap(self.columns):
            return own
        return self._from_outside(names)

    def _qualified(self, qualifiers: list[str], name: str) -> Column | None:
        *schemas, table = qualifiers
        if not set(schemas) <= _OWN_QUALIFIERS:
            return None
        if table in self.tables:
            return only(self.tables[table], name)
        first = qualifiers[0]
        may_be_struct = has_gap(self.columns) or first in self.aliases or only(self.columns, first)
        return None if may_be_struct else self._from_outside([*qualifiers, name])

    def _aliased(self, name: str, own: Column | None) -> Column:
        """What an alias stands for. Where a column may have the same name, nothing is promised of either."""
        meaning = self.aliases[name]
        others = replace(self, aliases={alias: tree for alias, tree in self.aliases.items() if alias != name})
        aliased = others.column(meaning) if meaning else Column()
        if own is aliased:
            return aliased
        if own or has_gap(self.columns) or self._from_outside([name]):
            return computed_from([aliased, own or Column()])
        return aliased

    def _from_outside(self, names: list[str]) -> Column | None:
        """A subquery's filter removes no row of the query around it, so the column comes without its origins."""
        column = self.outer._named(names) if self.outer else None
        return Column(texts=column.texts, copy_of=column.copy_of) if column else None


def only(columns: list[Column], name: str) -> Column | None:
    """The column of that name, if there is exactly one."""
    found = [column for column in columns if column.name == name]
    return found[0] if len(found) == 1 else None


def _type_names(cast: Tree) -> set[str]:
    """Any modifier, such as a collation, shows as a name that is no type."""
    described = [part for part in parts(cast.get("type_expr")) if kind_of(part)]
    return {str(part.get("type_name", "modifier")).lower() for part in described} or {"unknown"}
