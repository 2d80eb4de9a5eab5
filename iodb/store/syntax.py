"""A statement as a tree, from the same parser that will run it."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import duckdb

from iodb.errors import QueryError

Tree = dict[str, Any]  # a part of what DuckDB's json_serialize_sql writes

ANY_VALUE = "any_value_found"  # in the tree, a call of this stands for the values that a PIVOT looks up

_WORD = re.compile(rb"\w+|.", re.S)
_JSON_TOKEN = re.compile(r'"(?:[^"\\]+|\\.)*+"|[\[\]{}]|[^\s,:\[\]{}"]+')
_SET_OPERATIONS = {"union", "except", "intersect"}
_AFTER_PIVOT_COLUMNS = {"using", "group", "order", "limit", "offset"}
_QUERY_STARTS = {"select", "from", "with", "values", "table"}
_ABOUT_QUERIES = {"describe", "desc", "show", "summarize"}
_BEFORE_QUERIES = {"(", ")", "all", "name", "distinct", *_ABOUT_QUERIES, *_SET_OPERATIONS}
_READING_STARTS = {"explain", "pivot", "unpivot", *_QUERY_STARTS, *_ABOUT_QUERIES}


@dataclass(frozen=True)
class Statement:
    keyword: str  # its first, after any EXPLAIN
    query: Tree | None  # None for a statement of another kind
    explained: bool


@dataclass(frozen=True)
class _Token:
    word: str  # in lower case; only the opening mark of a quoted name or a text
    start: int  # in bytes
    depth: int  # in brackets; a bracket itself counts as outside


@dataclass(frozen=True)
class _PivotColumn:
    """One of the expressions after a PIVOT's ON, by places among the tokens."""

    first: int
    list_start: int | None  # the bracket after its IN, if it has one
    end: int  # the token after it


def parse(sql: str) -> Statement:
    if not isinstance(sql, str):
        raise QueryError(f"A query is text, not {type(sql).__name__}.")
    try:
        text = sql.encode()
        with _parser().cursor() as parser:
            count = len(parser.extract_statements(sql))
    except UnicodeError as error:
        raise QueryError(str(error)) from None
    except duckdb.Error as error:
        first = _first_word(_tokens(text))
        if first.isalpha() and first not in _READING_STARTS:
            return Statement(first, None, explained=False)
        raise QueryError(str(error)) from None
    if count == 0:
        raise QueryError("The query is empty. Try: select * from catalog")
    if count > 1:
        raise QueryError("The text holds several statements. Run them one at a time.")
    tokens = [token for token in _tokens(text) if token.word != ";"]
    explained = tokens[0].word == "explain"
    if explained:
        tokens = _after_explain(tokens)
    text = text[tokens[0].start :]
    return Statement(_first_word(tokens), _query_tree(text) or _query_tree(_with_pivot_lists(text)), explained)


def parts(tree: Any, enter: Callable[[Tree], bool] = lambda _: True) -> Iterator[Tree]:
    """The tree, or list of trees, and all below it, except what is below a part that `enter` rejects."""
    waiting = [tree]
    while waiting:
        part = waiting.pop()
        if isinstance(part, list):
            waiting.extend(reversed(part))
        elif isinstance(part, dict):
            yield part
            if enter(part):
                waiting.extend(reversed(part.values()))


def holds_subquery(part: Tree) -> bool:
    return "node" in part  # DuckDB's key for a whole query


def own_parts(expression: Any) -> list[Tree]:
    """The parts of an expression, without those of its subqueries."""
    return list(parts(expression, lambda part: not holds_subquery(part)))


def kind_of(tree: Tree | None) -> str:
    kind = tree.get("type") if tree else None
    return kind if isinstance(kind, str) else ""


def function_of(tree: Tree) -> str:
    """The name of the function that is called, or empty if this is no call."""
    return str(tree.get("function_name", "")).lower()


def arguments_of(call: Tree) -> list[Tree]:
    return [argument["expression"] for argument in call.get("arguments", ())]


@cache
def aggregate_functions() -> frozenset[str]:
    """With the macros that call one, such as geomean."""
    with _parser().cursor() as parser:
        functions = parser.execute(
            "SELECT DISTINCT function_name, macro_definition FROM duckdb_functions()"
            " WHERE function_type IN ('aggregate', 'macro')"
        ).fetchall()
    found = {name for name, definition in functions if definition is None}
    calls = [(name, set(re.findall(r'(\w+)"?\(', definition))) for name, definition in functions if definition]
    while callers := {name for name, called in calls if called & found} - found:
        found |= callers
    return frozenset(found)


@cache
def _parser() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"threads": 1, "enable_external_access": False, "autoload_known_extensions": False})


def _query_tree(text: bytes) -> Tree | None:
    with _parser().cursor() as parser:
        [(written,)] = parser.execute("SELECT json_serialize_sql(?)", [text.decode()]).fetchall()
    answer = _from_json(written)
    if answer["error"]:
        return None
    [statement] = answer["statements"]
    return dict(statement["node"])


def _from_json(text: str) -> Any:
    """`json.loads` recurses, and so fails on a sum of some hundred terms."""
    open_items: list[list[Any]] = [[]]
    for token in _JSON_TOKEN.findall(text):
        if token in ("[", "{"):
            open_items.append([])
            continue
        value: Any
        if token == "]":
            value = open_items.pop()
        elif token == "}":
            keys_and_values = open_items.pop()
            value = dict(zip(keys_and_values[::2], keys_and_values[1::2], strict=True))
        else:
            value = json.loads(token)
        open_items[-1].append(value)
    return open_items[0][0]


def _tokens(text: bytes) -> list[_Token]:
    tokens = []
    depth = 0
    for start, kind in duckdb.tokenize(text.decode()):
        match = _WORD.match(text, start)
        if match is None or kind == duckdb.token_type.comment:
            continue
        word = match[0].decode("latin-1").lower()
        if word in (")", "]", "}"):
            depth -= 1
        tokens.append(_Token(word, start, depth))
        if word in ("(", "[", "{"):
            depth += 1
    return tokens


def _first_word(tokens: list[_Token]) -> str:
    return next((token.word for token in tokens if token.word != "("), "")


def _after_explain(tokens: list[_Token]) -> list[_Token]:
    """DuckDB gives no tree for EXPLAIN, but does for the statement that follows it and its options."""
    rest = tokens[1:]
    if rest[0].word in ("analyze", "analyse"):
        rest = rest[1:]
    if rest[0].word == "(" and rest[1].word in ("analyze", "analyse", "format"):
        closing = next(place for place, token in enumerate(rest) if token.word == ")" and token.depth == 0)
        rest = rest[closing + 1 :]
    return rest


def _with_pivot_lists(text: bytes) -> bytes:
    """DuckDB gives no tree for a PIVOT that must look up its columns, so give each a list that stands for any.

    Text is only added. The tree thus has all that the statement has.
    """
    tokens = [*_tokens(text), _Token(";", len(text), 0)]
    additions: list[tuple[int, bytes]] = []
    for place, token in enumerate(tokens):
        if token.word in ("pivot", "pivot_wider"):
            additions += _pivot_additions(tokens, place)
    for start, addition in sorted(additions, reverse=True):
        text = text[:start] + addition + text[start:]
    return text


def _pivot_additions(tokens: list[_Token], pivot: int) -> Iterator[tuple[int, bytes]]:
    """Where to add what, for the PIVOT at this place among the tokens."""
    if pivot > 0 and tokens[pivot - 1].word not in _BEFORE_QUERIES:  # the form within FROM, which has its lists
        return
    for column in _pivot_columns(tokens, pivot):
        end = tokens[column.end].start
        if column.list_start is None:
            yield tokens[column.first].start, b" ("
            yield end, f"\n) IN ({ANY_VALUE}()) ".encode()
        elif _first_word(tokens[column.list_start :]) in _QUERY_STARTS:
            yield tokens[column.list_start].start, f" ({ANY_VALUE}(".encode()
            yield end, b"\n)) "


def _pivot_columns(tokens: list[_Token], pivot: int) -> Iterator[_PivotColumn]:
    own = _places_of_statement(tokens, pivot)
    after_on = [place + 1 for place in own if tokens[place].word == "on"]  # all but the last belong to joins
    if not after_on:
        return
    first = after_on[-1]
    list_start = None
    clause = [place for place in own if place >= first]
    for place in clause:
        word = tokens[place].word
        if word == "in" and tokens[place - 1].word != "not" and tokens[place + 1].word == "(":
            list_start = place + 1
        elif word == "end":
            list_start = None  # that IN was within a CASE
        if place == own[-1] or word in _AFTER_PIVOT_COLUMNS:
            yield _PivotColumn(first, list_start, place)
            return
        if word == ",":
            yield _PivotColumn(first, list_start, place)
            first = place + 1
            list_start = None


def _places_of_statement(tokens: list[_Token], start: int) -> list[int]:
    """Of the statement that starts there: its tokens outside brackets, and then the one that ends it."""
    depth = tokens[start].depth
    places = []
    for place in range(start, len(tokens)):
        token = tokens[place]
        if token.depth <= depth:
            places.append(place)
            if token.depth < depth or token.word == ";" or token.word in _SET_OPERATIONS:
                break
    return places
