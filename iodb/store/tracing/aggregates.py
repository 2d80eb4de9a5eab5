"""Which rows an aggregate looks at, and whether it adds up scenarios."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from iodb.store.syntax import Tree, aggregate_functions, arguments_of, function_of, kind_of, own_parts
from iodb.store.tracing.columns import MATRIX, Column, Origin, Scan, Scope
from iodb.store.tracing.conditions import Bounds, Conditions, any_of, narrow

_SUMS = {"sum", "fsum", "kahan_sum", "sumkahan", "product"}
_MEANS = {"avg", "mean", "favg", "median", "geomean", "geometric_mean", "wavg", "weighted_avg"}
_IGNORING_NULL = {"sum", "fsum", "avg", "mean", "median", "count", "min", "max", "any_value"}


class _Branches(NamedTuple):
    """Of the CASE or if() that an aggregate takes."""

    tests: list[Tree]
    otherwise: Tree | None


def aggregates_in(expression: Any) -> list[Tree]:
    calls = (part for part in own_parts(expression) if kind_of(part) == "FUNCTION" and not part.get("is_operator"))
    return [call for call in calls if function_of(call) in aggregate_functions()]


def windows_in(expression: Any) -> list[Tree]:
    return [part for part in own_parts(expression) if part.get("class") == "WINDOW"]


def narrow_by_aggregates(calls: list[Tree], keys: list[Column], conditions: Conditions) -> None:
    """Where each aggregate picks its rows, as with FILTER or CASE, the rows that none picks do not count."""
    picked = []
    rows_alone_count = bool(keys)  # a row that no aggregate picks may still make a group
    for call in calls:
        tests, otherwise = _branches(call)
        if call.get("filter"):
            picked.append(conditions.bounds(call["filter"]))
        elif function_of(call) in _IGNORING_NULL and _is_literal(otherwise, "NULL_LITERAL"):
            picked.append(any_of([conditions.bounds(test) for test in tests]))
        elif function_of(call) == "sum" and otherwise and _is_zero(otherwise):
            picked.append(any_of([conditions.bounds(test) for test in tests]))
            rows_alone_count = True  # any row turns NULL into 0
        else:
            return
    if rows_alone_count:
        note_valued(any_of(picked), keys)
    else:
        narrow(any_of(picked))


def note_valued(bounds: Bounds, keys: list[Column]) -> None:
    """Rows outside the bounds give no value, but still make a group."""
    for subject, texts in bounds.items():
        if isinstance(subject, Origin) and subject.key == MATRIX:
            subject.scan.valued = texts
            subject.scan.matrix_grouped = any(subject.scan in key.matrices_from for key in keys)


def _branches(call: Tree) -> _Branches:
    arguments = arguments_of(call)
    if len(arguments) == 1:
        [argument] = arguments
        if kind_of(argument) == "CASE_EXPR":
            return _Branches([check["when_expr"] for check in argument["case_checks"]], argument["else_expr"])
        if function_of(argument) == "if" and len(arguments_of(argument)) == 3:
            test, _, otherwise = arguments_of(argument)
            return _Branches([test], otherwise)
    return _Branches([], None)


def _is_literal(expression: Tree | None, kind: str) -> bool:
    return expression is not None and expression.get("literal", {}).get("kind") == kind


def _is_zero(expression: Tree) -> bool:
    literal = expression.get("literal", {})
    return literal.get("kind") != "STRING" and literal.get("text") in ("0", "0.0")


def apart_by_scenario(keys: Iterable[Column]) -> set[Scan]:
    """The scans whose scenarios these keys keep apart."""
    return _with_joined({scan for key in keys for scan in key.scenarios_from})


def mixed_scans(call: Tree, keys: list[Column], scope: Scope) -> set[Scan]:
    """The scans of which this aggregate or window adds up all scenarios, with no sign that this is meant."""
    name = function_of(call)
    if name not in _SUMS | _MEANS:
        return set()
    added = {scan for column in scope.used_by(arguments_of(call)) for scan in column.figures_from}
    mixed = set()
    for scan in added - apart_by_scenario([*keys, *scope.used_by(call)]):
        joined = _with_joined({scan})
        is_mean_of_scenarios = name in _MEANS and any(other.scenario_grouped for other in joined)
        if not is_mean_of_scenarios and not any(other.scenario_filtered for other in joined):
            mixed.add(scan)
    return mixed


def _with_joined(scans: set[Scan]) -> set[Scan]:
    while more := {other for scan in scans for other in scan.joined_by_scenario} - scans:
        scans = scans | more
    return scans
