"""Walks a query from its views outwards."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from iodb.store.schema import views
from iodb.store.syntax import ANY_VALUE, Tree, arguments_of, function_of, kind_of, parts
from iodb.store.tracing import aggregates
from iodb.store.tracing.aggregates import aggregates_in, own_parts, windows_in
from iodb.store.tracing.columns import (
    MATRIX,
    MATRIX_NAME,
    SCENARIO,
    Column,
    Origin,
    Scan,
    Scope,
    as_table,
    gap,
    has_gap,
    only,
    stacked,
)
from iodb.store.tracing.conditions import (
    Conditions,
    Pair,
    all_of,
    among,
    equal,
    narrow,
    note_scenario_filter,
    share_origins,
)
from iodb.store.tracing.projection import aliases_of, combined, projected

LONG_VIEWS = {"matrices", "aggregated_matrices", "scenario_changes"}  # those with a column `matrix` to choose by
MOST_QUERIES = 5000  # CTEs that each use the one before twice would take for ever

_TAKING_TABLE_NAMES = {"query_table", "histogram", "histogram_values"}
# By the type of a join, the sides whose rows stay though they find no partner.
_KEPT_SIDES = {
    "INNER": (),
    "SEMI": (),
    "LEFT": ("left",),
    "ANTI": ("left",),
    "RIGHT": ("right",),
    "FULL": ("left", "right"),
    "OUTER": ("left", "right"),
}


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
            _forget_origins(columns)
        return columns

    def _select(self, select: Tree, context: _Context) -> list[Column]:
        """The clauses in the order in which they act."""
        items, having, qualify = select["select_list"], select.get("having"), select.get("qualify")
        scope = replace(self._table(select["from_table"], context), aliases=aliases_of(items))
        grouped_scope = replace(scope, aliases_compete=True)
        self._filter(select.get("where_clause"), scope, context)
        self._filter(having, grouped_scope, context)
        self._inspect([items, select["group_expressions"]], scope, context)
        self._inspect(select["modifiers"], grouped_scope, context)

        after_grouping = [items, having, qualify, select["modifiers"]]
        keys, calls = _group_keys(select, scope), aggregates_in(after_grouping)
        apart = self._group(calls, keys, scope)
        if not any("node" in part for part in own_parts(after_grouping)):  # a subquery may aggregate our rows too
            aggregates.narrow_by_aggregates(calls, keys, self._conditions(scope, context))

        for window in windows_in(after_grouping):
            partition = [grouped_scope.column(key) for key in window["partitions"]]
            if not calls or apart:
                self.found.mixed |= aggregates.mixed_scans(window, partition, scope)
            kept = {origin for key in partition for origin in key.origins}
            for column in _all_columns(scope):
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
            if "node" in part:
                self.query(part["node"], replace(context, outer=scope))

    def _note_names(self, comparisons: Iterable[Pair]) -> None:
        for pair in comparisons:
            for key, other in (pair, pair[::-1]):
                if not other.copy_of:
                    self.found.compared |= {(origin, text) for origin in key.copy_of for text in other.texts or ()}

    def _table(self, table: Tree, context: _Context) -> Scope:
        """What a FROM clause, or a part of one, puts in scope."""
        kind, name = kind_of(table), ""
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
            places = enumerate(zip(*table["values"], strict=False))
            columns = [replace(stacked(list(map(around.column, cells))), name=f"col{n}") for n, cells in places]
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
        if name == "unnest" and len(arguments) == 1 and (texts := scope.listed_texts(arguments[0])) is not None:
            return [Column(texts=texts), gap()]
        if name not in _TAKING_TABLE_NAMES:
            self.found.other_tables.add(name)
        elif name == "query_table" and len(arguments) == 1 and (text := scope.text(arguments[0]) or "").isidentifier():
            return self._named_table(text.lower(), "", context)
        else:
            self.found.reads_any_view = True
        return [gap()]

    def _join(self, join: Tree, context: _Context) -> Scope:
        first_scan = len(self.found.scans)
        left = self._table(join["left"], context)
        first_right_scan = len(self.found.scans)
        right = self._table(join["right"], replace(context, outer=left))  # any subquery there may be lateral
        both = replace(left, columns=left.columns + right.columns, tables=_merged_tables(left, right))
        condition, join_type = join.get("condition"), join["join_type"]
        is_natural, is_blind = join["ref_type"] == "NATURAL", has_gap(both.columns)
        if join["ref_type"] not in ("REGULAR", "CROSS", "NATURAL") or join_type not in _KEPT_SIDES:
            # As in ASOF and POSITIONAL, a row's partner depends on the other rows.
            self._inspect(condition, both, context)
            note_scenario_filter(both.columns, [])
            _forget_origins(_all_columns(both))
            return replace(both, columns=[gap(), *both.columns]) if not join["using_columns"] else _blind(both)
        if is_natural and is_blind and join_type != "INNER":
            return _blind(both)

        names = [name.lower() for name in join["using_columns"]]
        if is_natural:
            names = [column.name for column in left.columns if column.name and only(right.columns, column.name)]
        shared = {name: (_key_of(left, name), _key_of(right, name)) for name in names}
        sides: dict[str, list[Scan | Column]] = {
            "left": [*self.found.scans[first_scan:first_right_scan], *_all_columns(left)],
            "right": [*self.found.scans[first_right_scan:], *_all_columns(right)],
        }
        conditions = self._conditions(both, context)
        equalities = [*shared.values(), *(conditions.equalities(condition) if condition else ())]
        self._note_names([*shared.values(), *conditions.comparisons(condition or [])])
        note_scenario_filter([*both.used_by(condition), *(key for pair in shared.values() for key in pair)], equalities)
        if join_type == "INNER":
            share_origins(equalities)
        bounds = [equal(*pair) for pair in shared.values()] + [conditions.bounds(condition) if condition else {}]
        narrow(all_of(bounds), {kept for side in _KEPT_SIDES[join_type] for kept in sides[side]})
        _pass_origins(equalities, sides["left"], sides["right"])
        self._inspect(condition, both, context)
        if join_type in ("SEMI", "ANTI"):
            return left
        return replace(both, columns=_joined_columns(left, right, shared, join_type))

    def _pivot(self, pivot: Tree, context: _Context) -> list[Column]:
        """The columns that PIVOT or UNPIVOT passes on, and a gap for those that it makes."""
        scope = self._table(pivot["source"], context)
        self._inspect([pivot["aggregates"], pivot["pivots"]], scope, context)
        if pivot["unpivot_names"]:
            folded = [entry.get("star_expr") for column in pivot["pivots"] for entry in column["entries"]]
            if any(kind_of(expression) != "COLUMN_REF" for expression in folded):
                return [gap()]
            return [*(column for column in scope.columns if column not in scope.used_by(folded)), gap()]
        spread, bounds = [], []
        for column in pivot["pivots"]:
            spread += scope.used_by(column["pivot_expressions"])
            texts = [_pivot_text(entry, scope) for entry in column["entries"]]
            if len(column["pivot_expressions"]) == 1 and texts and None not in texts:
                key, listed = scope.column(column["pivot_expressions"][0]), frozenset(filter(None, texts))
                self._note_names([(key, Column(texts=listed))])
                bounds.append(among(key, listed))
        used = [*spread, *scope.used_by(pivot["aggregates"])]
        keys = [_key_of(scope, name.lower()) for name in pivot["groups"]]
        keys = keys or [column for column in scope.columns if column not in used]
        self._group(aggregates_in(pivot["aggregates"]), keys + spread, scope)
        aggregates.note_valued(all_of(bounds), keys)
        is_dynamic = any(function_of(part) == ANY_VALUE for part in parts(pivot["pivots"]))
        if is_dynamic and any(column.matrices_from for column in spread):  # each matrix adds a column to every row
            _forget_origins(keys)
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


def _group_keys(select: Tree, scope: Scope) -> list[Column]:
    items = select["select_list"]
    if select["aggregate_handling"] == "FORCE_AGGREGATES":  # GROUP BY ALL
        keys = [item for item in items if not aggregates_in(item)]
        # An item such as sum(value) / position is grouped by the columns outside its aggregate.
        calls = aggregates_in(items)
        outside = parts(items, lambda part: "node" not in part and not any(part is call for call in calls))
        keys += [part for part in outside if kind_of(part) == "COLUMN_REF" and not _is_alias(part, scope)]
        return [scope.column(key) for key in keys]
    shown = [column for item in items for column in projected(item, scope)] if select["group_expressions"] else []
    columns = []
    for key in select["group_expressions"]:
        literal = key.get("literal", {})
        if literal.get("kind") == "INTEGER":
            place = int(literal["text"])
            columns += (shown if has_gap(shown[:place]) else shown[place - 1 : place]) or [Column()]
        else:
            columns.append(scope.column(key))
    return columns


def _is_alias(reference: Tree, scope: Scope) -> bool:
    name = reference["column_names"][-1].lower()
    return name in scope.aliases and not has_gap(scope.columns) and all(column.name != name for column in scope.columns)


def _picks_rows(modifier: Tree) -> bool:
    """Whether a row's fate depends on rows that differ from it, as with LIMIT and DISTINCT ON."""
    if kind_of(modifier) == "DISTINCT_MODIFIER":
        return bool(modifier["distinct_on_targets"])
    return kind_of(modifier) != "ORDER_MODIFIER"


def _forget_origins(columns: list[Column]) -> None:
    for column in columns:
        column.origins = frozenset()


def _all_columns(scope: Scope) -> list[Column]:
    return [*scope.columns, *(column for table in scope.tables.values() for column in table)]


def _blind(scope: Scope) -> Scope:
    """The scope with no column known by its bare name."""
    note_scenario_filter(scope.columns, [])
    return replace(scope, columns=[gap()])


def _merged_tables(left: Scope, right: Scope) -> dict[str, list[Column]]:
    twice = {name: [gap()] for name in left.tables.keys() & right.tables.keys()}
    return {**left.tables, **right.tables, **twice}


def _key_of(side: Scope, name: str) -> Column:
    return only(side.columns, name) or Column(name)


def _pass_origins(equalities: list[Pair], left: list[Scan | Column], right: list[Scan | Column]) -> None:
    """Even in an outer join, a row with some text in its key meets only rows of the other side with that text."""
    gains = [
        (one, other.origins)
        for pair in equalities
        for one, other in (pair, pair[::-1])
        if (one in left and other in right) or (one in right and other in left)
    ]
    for column, origins in gains:
        column.origins |= origins


def _joined_columns(left: Scope, right: Scope, shared: dict[str, Pair], join_type: str) -> list[Column]:
    """What * shows of a join. A column of USING comes once, in its place on the left."""
    merged = {}
    for name, (on_left, on_right) in shared.items():
        if join_type in ("INNER", "LEFT"):
            merged[name] = on_left
        elif join_type == "RIGHT":
            merged[name] = on_right
        else:
            merged[name] = stacked([on_left, on_right])
    columns = [merged.pop(column.name, column) for column in left.columns]
    return [*columns, *merged.values(), *(column for column in right.columns if column.name not in shared)]


def _pivot_text(entry: Tree, scope: Scope) -> str | None:
    if entry.get("star_expr"):
        return scope.text(entry["star_expr"]) or None
    values = [value.get("value") for value in entry["values"]]
    return values[0] if len(values) == 1 and isinstance(values[0], str) else None
