"""Walks a query from its views outwards."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from iodb.store.schema import views
from iodb.store.syntax import ANY_VALUE, Tree, arguments_of, function_of, holds_subquery, kind_of, own_parts, parts
from iodb.store.tracing import aggregates
from iodb.store.tracing.aggregates import aggregates_in, windows_in
from iodb.store.tracing.columns import (
    MATRIX,
    MATRIX_NAME,
    SCENARIO,
    Column,
    Origin,
    Scan,
    Scope,
    as_table,
    forget_origins,
    gap,
    has_gap,
    stacked,
)
from iodb.store.tracing.conditions import Conditions, Pair, all_of, among, narrow, note_scenario_filter, share_origins
from iodb.store.tracing.joins import Join, Side
from iodb.store.tracing.projection import aliases_of, combined, projected

LONG_VIEWS = {"matrices", "aggregated_matrices", "scenario_changes"}  # those with a column `matrix` to choose by
MOST_QUERIES = 5000  # CTEs that each use the one before twice would take for ever

_TAKING_TABLE_NAMES = {"query_table", "histogram", "histogram_values"}


class UntraceableError(Exception):
    """The query has a form of which nothing can be proved."""


@dataclass
class Trace:
    scans: list[Scan] = field(default_factory=list)
    compared: set[tuple[Origin, str]] = field(default_factory=set)  # a key of a scan, and a text it is compared with
    mixed: set[Scan] = field(default_factory=set)  # those whose scenarios an aggregate adds up
    other_tables: set[str] = field(default_factory=set)  # tables, views and table functions that are not iodb's
    reads_any_view: bool = False


@dataclass(frozen=True)
class _Cte:
    query: Tree | None  # None within its own recursion
    names: list[str]
    context: "_Context"


@dataclass(frozen=True)
class _Context:
    ctes: Mapping[str, _Cte] = field(default_factory=dict)
    outer: Scope | None = None


def trace(query: Tree, parameters: Mapping[str, Any]) -> Trace:
    try:
        _refuse_collated_columns(query)
        tracer = _Tracer(parameters, count())
        tracer.query(query, _Context())
    except (UntraceableError, RecursionError):
        return _untraced(query)
    return tracer.found


def _refuse_collated_columns(query: Tree) -> None:
    """With a column under another collation, equal texts need not be the same."""
    for part in parts(query):
        making_columns = [part.get(clause) for clause in ("select_list", "values", "function")]
        if any(inner.get("collation") or inner.get("alias") == "collation" for inner in own_parts(making_columns)):
            raise UntraceableError


def _untraced(query: Tree) -> Trace:
    """Every view that is mentioned is read whole."""
    names = {part["table_name"].lower() for part in parts(query) if kind_of(part) == "BASE_TABLE"}
    functions = {function_of(part["function"]) for part in parts(query) if kind_of(part) == "TABLE_FUNCTION"}
    return Trace(
        scans=[Scan(name) for name in sorted(names & views().keys())],
        other_tables=names - views().keys() | functions,
        reads_any_view=bool(functions & _TAKING_TABLE_NAMES),
    )


class _Tracer:
    def __init__(self, parameters: Mapping[str, Any], queries_seen: "count[int]") -> None:
        self.parameters = parameters
        self.queries_seen = queries_seen
        self.found = Trace()

    def query(self, query: Tree, context: _Context) -> list[Column]:
        if next(self.queries_seen) > MOST_QUERIES:
            raise UntraceableError
        for entry in query["cte_map"]["map"]:
            cte = _Cte(entry["value"]["query_node"], entry["value"]["aliases"], context)
            context = replace(context, ctes={**context.ctes, entry["key"].lower(): cte})
        kind = kind_of(query)
        if kind == "SELECT_NODE":
            columns = self._select(query, context)
        elif kind == "SET_OPERATION_NODE":
            branches = [self.query(branch, context) for branch in query["children"]]
            columns = combined(branches, by_name=query["setop_type"] == "UNION_BY_NAME")
            self._inspect(query["modifiers"], Scope(self.parameters, [gap()]), context)
        elif kind == "RECURSIVE_CTE_NODE":
            itself = {query["cte_name"].lower(): _Cte(None, [], context)}
            self.query(query["left"], context)
            self.query(query["right"], replace(context, ctes={**context.ctes, **itself}))
            columns = [gap()]
        else:
            raise UntraceableError
        if any(_picks_rows(modifier) for modifier in query["modifiers"]):
            forget_origins(columns)
        return columns

    def _select(self, select: Tree, context: _Context) -> list[Column]:
        """The clauses in the order in which they act."""
        items = select["select_list"]
        having, qualify = select.get("having"), select.get("qualify")
        scope = replace(self._table(select["from_table"], context), aliases=aliases_of(items))
        grouped_scope = replace(scope, aliases_compete=True)
        self._filter(select.get("where_clause"), scope, context)
        self._filter(having, grouped_scope, context)
        self._inspect([items, select["group_expressions"]], scope, context)
        self._inspect(select["modifiers"], grouped_scope, context)

        after_grouping = [items, having, qualify, select["modifiers"]]
        keys = _group_keys(select, scope)
        calls = aggregates_in(after_grouping)
        apart = self._group(calls, keys, scope)
        if not any(map(holds_subquery, own_parts(after_grouping))):  # a subquery may aggregate our rows too
            aggregates.narrow_by_aggregates(calls, keys, self._conditions(scope, context))

        for window in windows_in(after_grouping):
            partition = [grouped_scope.column(key) for key in window["partitions"]]
            if not calls or apart:
                self.found.mixed |= aggregates.mixed_scans(window, partition, scope)
            kept = {origin for key in partition for origin in key.origins}
            for column in scope.all_columns():
                column.origins &= kept
        # A window has seen the rows that QUALIFY drops, so subqueries must not count on its bounds.
        self._inspect(qualify, grouped_scope, context)
        self._narrow(qualify, grouped_scope, context)

        columns = [column for item in items for column in projected(item, scope)]
        if calls or keys:
            for column in columns:
                column.figures_from &= apart
        return columns

    def _group(self, calls: list[Tree], keys: list[Column], scope: Scope) -> set[Scan]:
        """Note the aggregates that add up scenarios, and return the scans whose scenarios stay apart."""
        for call in calls:
            self.found.mixed |= aggregates.mixed_scans(call, keys, scope)
        apart = aggregates.apart_by_scenario(keys)
        for scan in apart:
            scan.scenario_grouped = True
        return apart

    def _filter(self, condition: Tree | None, scope: Scope, context: _Context) -> None:
        self._narrow(condition, scope, context)
        self._inspect(condition, scope, context)

    def _narrow(self, condition: Tree | None, scope: Scope, context: _Context) -> None:
        if condition:
            conditions = self._conditions(scope, context)
            equalities = list(conditions.equalities(condition))
            self._note_names(conditions.comparisons(condition))
            note_scenario_filter(scope.used_by(condition), equalities)
            share_origins(equalities)
            narrow(conditions.bounds(condition))

    def _conditions(self, scope: Scope, context: _Context) -> Conditions:
        def columns_of(subquery: Tree) -> list[Column]:
            """Its scans are counted when it is inspected."""
            return _Tracer(self.parameters, self.queries_seen).query(subquery, replace(context, outer=scope))

        return Conditions(scope, columns_of)

    def _inspect(self, expressions: Any, scope: Scope, context: _Context) -> None:
        """Trace the subqueries of expressions, and note the names that they compare with."""
        self._note_names(self._conditions(scope, context).comparisons(expressions))
        for part in own_parts(expressions):
            if holds_subquery(part):
                self.query(part["node"], replace(context, outer=scope))

    def _note_names(self, comparisons: Iterable[Pair]) -> None:
        for pair in comparisons:
            for key, other in (pair, pair[::-1]):
                if not other.copy_of:
                    self.found.compared |= {(origin, text) for origin in key.copy_of for text in other.texts or ()}

    def _table(self, table: Tree, context: _Context) -> Scope:
        """What a FROM clause, or a part of one, puts in scope."""
        kind = kind_of(table)
        name = ""
        around = Scope(self.parameters, outer=context.outer)
        if kind == "EMPTY":
            return around
        if kind == "JOIN":
            return self._join(table, context)
        if kind == "BASE_TABLE":
            name = table["table_name"].lower()
            columns = self._named_table(name, table.get("schema_name", "").lower(), context)
        elif kind == "SUBQUERY":
            columns = self.query(table["subquery"]["node"], context)
        elif kind == "EXPRESSION_LIST":
            self._inspect(table["values"], around, context)
            columns = _listed_columns(table["values"], around)
        elif kind == "TABLE_FUNCTION":
            name = function_of(table["function"])
            columns = self._table_function(table, around, context)
        elif kind == "PIVOT":
            columns = self._pivot(table, context)
        elif kind == "SHOW_REF":
            if table.get("query") and table["show_type"] != "DESCRIBE":
                self.query(table["query"], context)
            columns = [gap()]
        else:
            raise UntraceableError
        columns = as_table(columns, table.get("column_name_alias", ()))
        return replace(around, columns=columns, tables={table.get("alias", "").lower() or name: columns})

    def _named_table(self, name: str, schema: str, context: _Context) -> list[Column]:
        if not schema and (cte := context.ctes.get(name)):
            return as_table(self.query(cte.query, cte.context) if cte.query else [gap()], cte.names)
        if schema == "iodb_private":
            return [gap()]
        if name not in views() or schema not in ("", "main", "store", "memory"):
            self.found.other_tables.add(name)
            return [gap()]
        scan = Scan(name)
        self.found.scans.append(scan)
        return [_view_column(scan, column) for column in views()[name].columns]

    def _table_function(self, table: Tree, scope: Scope, context: _Context) -> list[Column]:
        name, arguments = function_of(table["function"]), arguments_of(table["function"])
        self._inspect([arguments, table.get("subquery")], scope, context)
        if name == "unnest" and len(arguments) == 1:
            texts = scope.listed_texts(arguments[0])
            if texts is not None:
                return [Column(texts=texts), gap()]
        if name == "query_table" and len(arguments) == 1:
            table_name = scope.text(arguments[0])
            if table_name and table_name.isidentifier():
                return self._named_table(table_name.lower(), "", context)
        if name in _TAKING_TABLE_NAMES:
            self.found.reads_any_view = True
        else:
            self.found.other_tables.add(name)
        return [gap()]

    def _join(self, tree: Tree, context: _Context) -> Scope:
        left = self._side(tree["left"], context)
        right = self._side(tree["right"], replace(context, outer=left.scope))  # any subquery there may be lateral
        join = Join(tree, left, right)
        both = join.both
        if not join.is_ordinary:
            self._inspect(join.condition, both, context)
            note_scenario_filter(both.columns, [])
            forget_origins(both.all_columns())
            return join.without_bare_names() if join.using else replace(both, columns=[gap(), *both.columns])
        if join.is_natural and has_gap(both.columns) and join.type != "INNER":
            return join.without_bare_names()

        conditions = self._conditions(both, context)
        equalities = join.equalities(conditions)
        self._note_names([*join.shared.values(), *conditions.comparisons(join.condition or [])])
        join.narrow(conditions, equalities)
        self._inspect(join.condition, both, context)
        return join.result()

    def _side(self, table: Tree, context: _Context) -> Side:
        earlier_scans = len(self.found.scans)
        scope = self._table(table, context)
        return Side(scope, self.found.scans[earlier_scans:])

    def _pivot(self, pivot: Tree, context: _Context) -> list[Column]:
        """The columns that PIVOT or UNPIVOT passes on, and a gap for those that it makes."""
        scope = self._table(pivot["source"], context)
        self._inspect([pivot["aggregates"], pivot["pivots"]], scope, context)
        if pivot["unpivot_names"]:
            return _unpivoted(pivot, scope)
        spread, bounds = [], []
        for column in pivot["pivots"]:
            spread += scope.used_by(column["pivot_expressions"])
            texts = [_pivot_text(entry, scope) for entry in column["entries"]]
            if len(column["pivot_expressions"]) == 1 and texts and None not in texts:
                key = scope.column(column["pivot_expressions"][0])
                listed = frozenset(filter(None, texts))
                self._note_names([(key, Column(texts=listed))])
                bounds.append(among(key, listed))
        used = [*spread, *scope.used_by(pivot["aggregates"])]
        if pivot["groups"]:
            keys = [scope.key_named(name.lower()) for name in pivot["groups"]]
        else:
            keys = [column for column in scope.columns if column not in used]
        self._group(aggregates_in(pivot["aggregates"]), keys + spread, scope)
        aggregates.note_valued(all_of(bounds), keys)
        is_dynamic = any(function_of(part) == ANY_VALUE for part in parts(pivot["pivots"]))
        if is_dynamic and any(column.matrices_from for column in spread):  # each matrix adds a column to every row
            forget_origins(keys)
        return [*(replace(key, figures_from=frozenset()) for key in keys), gap()]


def _view_column(scan: Scan, name: str) -> Column:
    own = frozenset([scan])
    has_figures = SCENARIO in views()[scan.view].columns and scan.view not in ("catalog", "scenarios", "shocks")
    if name == SCENARIO:
        origins = frozenset([Origin(scan, name)])
        return Column(name, origins=origins, copy_of=origins, scenarios_from=own)
    if scan.view in ("scenarios", "shocks"):  # any column of these tells scenarios apart
        return Column(name, scenarios_from=own)
    column = Column(name, figures_from=own if has_figures else frozenset())
    if name in (MATRIX, MATRIX_NAME):
        column.origins = column.copy_of = frozenset([Origin(scan, name)])
        column.matrices_from = own
    return column


def _listed_columns(rows: list[list[Tree]], scope: Scope) -> list[Column]:
    """The columns of VALUES, under the names that DuckDB gives them."""
    columns = [stacked([scope.column(cell) for cell in cells]) for cells in zip(*rows, strict=False)]
    return [replace(column, name=f"col{number}") for number, column in enumerate(columns)]


def _unpivoted(unpivot: Tree, scope: Scope) -> list[Column]:
    folded = [entry.get("star_expr") for column in unpivot["pivots"] for entry in column["entries"]]
    if any(kind_of(expression) != "COLUMN_REF" for expression in folded):
        return [gap()]
    return [*(column for column in scope.columns if column not in scope.used_by(folded)), gap()]


def _group_keys(select: Tree, scope: Scope) -> list[Column]:
    items = select["select_list"]
    if select["aggregate_handling"] == "FORCE_AGGREGATES":
        return _keys_of_group_by_all(items, scope)
    if not select["group_expressions"]:
        return []
    shown = [column for item in items for column in projected(item, scope)]
    columns = []
    for key in select["group_expressions"]:
        literal = key.get("literal", {})
        if literal.get("kind") == "INTEGER":
            columns += _columns_at(int(literal["text"]), shown)
        else:
            columns.append(scope.column(key))
    return columns


def _keys_of_group_by_all(items: list[Tree], scope: Scope) -> list[Column]:
    keys = [item for item in items if not aggregates_in(item)]
    # An item such as sum(value) / position is grouped by the columns outside its aggregate.
    calls = aggregates_in(items)
    outside = parts(items, lambda part: not holds_subquery(part) and not any(part is call for call in calls))
    keys += [part for part in outside if kind_of(part) == "COLUMN_REF" and not _is_alias(part, scope)]
    return [scope.column(key) for key in keys]


def _columns_at(place: int, shown: list[Column]) -> list[Column]:
    """What GROUP BY with a number may mean. After a gap that is any column."""
    if has_gap(shown[:place]):
        return shown
    return shown[place - 1 : place] or [Column()]


def _is_alias(reference: Tree, scope: Scope) -> bool:
    name = reference["column_names"][-1].lower()
    return name in scope.aliases and not has_gap(scope.columns) and all(column.name != name for column in scope.columns)


def _picks_rows(modifier: Tree) -> bool:
    """Whether a row's fate depends on rows that differ from it, as with LIMIT and DISTINCT ON."""
    if kind_of(modifier) == "DISTINCT_MODIFIER":
        return bool(modifier["distinct_on_targets"])
    return kind_of(modifier) != "ORDER_MODIFIER"


def _pivot_text(entry: Tree, scope: Scope) -> str | None:
    if entry.get("star_expr"):
        return scope.text(entry["star_expr"]) or None
    values = [value.get("value") for value in entry["values"]]
    return values[0] if len(values) == 1 and isinstance(values[0], str) else None
