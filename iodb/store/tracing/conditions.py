"""What a condition proves about the rows that pass it."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from iodb.model import catalogue
from iodb.store.syntax import Tree, arguments_of, function_of, kind_of, own_parts
from iodb.store.tracing.columns import MATRIX, MATRIX_NAME, SCENARIO, Column, Origin, Scan, Scope, Texts

# For a column, or for a scan's SCENARIO or MATRIX, the only texts with which a row can pass.
Bounds = dict[Column | Origin, Texts]
Pair = tuple[Column, Column]

_EQUALITIES = ("COMPARE_EQUAL", "COMPARE_NOT_DISTINCT_FROM")
_INEQUALITIES = ("COMPARE_NOTEQUAL", "COMPARE_DISTINCT_FROM")
_LIST_TESTS = {"contains", "list_contains", "list_has", "array_contains", "array_has"}


@dataclass(frozen=True)
class Conditions:
    scope: Scope
    columns_of: Callable[[Tree], list[Column]]  # of a subquery

    def bounds(self, condition: Tree) -> Bounds:
        kind = kind_of(condition)
        if kind == "CONJUNCTION_AND":
            return all_of([self.bounds(child) for child in condition["children"]])
        if kind == "CONJUNCTION_OR":
            return any_of([self.bounds(child) for child in condition["children"]])
        return any_of([all_of([equal(*pair) for pair in pairs]) for pairs in self._ways_to_pass(condition)])

    def equalities(self, condition: Tree) -> Iterator[Pair]:
        """The columns that are equal in every row that passes."""
        if kind_of(condition) == "CONJUNCTION_AND":
            for child in condition["children"]:
                yield from self.equalities(child)
        elif kind_of(condition) == "COMPARE_EQUAL":
            yield from self._pairs(condition["left"], condition["right"])

    def comparisons(self, expression: Tree | list[Tree]) -> Iterator[Pair]:
        """All that is compared anywhere in the expression, whatever comes of it. Subqueries have their own turn."""
        for part in own_parts(expression):
            if kind_of(part) in _INEQUALITIES:
                yield from self._pairs(part["left"], part["right"])
            for pairs in self._ways_to_pass(part):
                yield from pairs

    def _ways_to_pass(self, test: Tree) -> list[list[Pair]]:
        """The test is true only if all pairs of one of these lists are equal. Empty for a test of another kind."""
        kind = kind_of(test)
        if kind in _EQUALITIES:
            sides = test["left"], test["right"]
            if kind == "COMPARE_EQUAL" or any(self.scope.text(side) is not None for side in sides):
                return [self._pairs(*sides)]
        elif kind == "COMPARE_IN":
            tested, *choices = test["children"]
            return [self._pairs(tested, choice) for choice in choices]
        elif kind == "FUNCTION" and function_of(test) in _LIST_TESTS and len(arguments_of(test)) == 2:
            listed, tested = arguments_of(test)
            return [[(self.scope.column(tested), Column(texts=self.scope.listed_texts(listed)))]]
        elif test.get("subquery_type") == "ANY" and test["comparison_type"] == "COMPARE_EQUAL":
            found = self.columns_of(test["subquery"]["node"])
            if len(found) == 1:
                return [[(self.scope.column(test["child"]), Column(texts=found[0].texts, copy_of=found[0].copy_of))]]
        return []

    def _pairs(self, left: Tree, right: Tree) -> list[Pair]:
        if function_of(left) != "row" or function_of(right) != "row":
            return [(self._side(left), self._side(right))]
        # Within rows NULL may equal NULL, so only a comparison with a text proves anything.
        return [
            (self._side(one), self._side(other))
            for one, other in zip(arguments_of(left), arguments_of(right), strict=False)
            if self.scope.text(one) is not None or self.scope.text(other) is not None
        ]

    def _side(self, expression: Tree) -> Column:
        if expression.get("subquery_type") == "SCALAR":
            first = self.columns_of(expression["subquery"]["node"])[0]
            return Column(texts=first.texts, copy_of=first.copy_of)
        return self.scope.column(expression)


def equal(one: Column, other: Column) -> Bounds:
    return all_of([among(one, other.texts), among(other, one.texts)])


def among(column: Column, texts: Texts | None) -> Bounds:
    if texts is None:
        return {}
    each: list[Bounds] = [{column: texts}]
    for scan, key in column.origins:
        if key == MATRIX_NAME:
            symbols = frozenset(matrix.name for matrix in catalogue.ALL.values() if matrix.words in texts)
            each.append({Origin(scan, MATRIX): symbols})
        else:
            each.append({Origin(scan, key): texts})
    return all_of(each)


def all_of(each: list[Bounds]) -> Bounds:
    together: Bounds = {}
    for bounds in each:
        for subject, texts in bounds.items():
            together[subject] = texts & together.get(subject, texts)
    return together


def any_of(each: list[Bounds]) -> Bounds:
    """Only what every alternative bounds is bounded."""
    if not each:
        return {}
    shared = [subject for subject in each[0] if all(subject in bounds for bounds in each)]
    return {subject: frozenset().union(*(bounds[subject] for bounds in each)) for subject in shared}


def narrow(bounds: Bounds, spared: Collection[Scan | Column] = ()) -> None:
    """Take it that rows outside the bounds are dropped, except from the side that an outer join keeps whole."""
    for subject, texts in bounds.items():
        if isinstance(subject, Column):
            if subject not in spared:
                subject.texts = texts if subject.texts is None else texts & subject.texts
        elif subject.scan not in spared:
            limits = subject.scan.limits
            limits[subject.key] = texts & limits.get(subject.key, texts)


def share_origins(equalities: list[Pair]) -> None:
    """A filter on either of two equal columns narrows the scans of both."""
    while unshared := [(one, other) for one, other in equalities if one.origins != other.origins]:
        for one, other in unshared:
            one.origins = other.origins = one.origins | other.origins


def note_scenario_filter(used: list[Column], equalities: list[Pair]) -> None:
    """A condition that uses a scan's scenario chooses among scenarios, unless it only joins two scans by them."""
    choosing = list(used)
    for one, other in equalities:
        if _is_scenario(one) and _is_scenario(other):
            for side, opposite in ((one, other), (other, one)):
                for scan in side.scenarios_from:
                    scan.joined_by_scenario |= opposite.scenarios_from
                if side in choosing:
                    choosing.remove(side)
    for column in choosing:
        for scan in column.scenarios_from:
            scan.scenario_filtered = True


def _is_scenario(column: Column) -> bool:
    return bool(column.scenarios_from) and any(origin.key == SCENARIO for origin in column.copy_of)
