"""What a join proves about its two sides, and which columns it gives."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from iodb.store.syntax import Tree
from iodb.store.tracing.columns import Column, Scan, Scope, gap, only, stacked
from iodb.store.tracing.conditions import (
    Conditions,
    Pair,
    all_of,
    equal,
    narrow,
    note_scenario_filter,
    share_origins,
)

# The types of join in which the rows of that side stay though they find no partner.
_KEEPING_LEFT = {"LEFT", "ANTI", "FULL", "OUTER"}
_KEEPING_RIGHT = {"RIGHT", "FULL", "OUTER"}
_KNOWN_TYPES = {"INNER", "SEMI", *_KEEPING_LEFT, *_KEEPING_RIGHT}


@dataclass(frozen=True)
class Side:
    scope: Scope
    scans: list[Scan]


class Join:
    def __init__(self, tree: Tree, left: Side, right: Side) -> None:
        self._left, self._right = left, right
        self.type: str = tree["join_type"]
        self.condition: Tree | None = tree.get("condition")
        self.using = [name.lower() for name in tree["using_columns"]]
        self.is_natural: bool = tree["ref_type"] == "NATURAL"
        # In the others, such as ASOF and POSITIONAL, a row's partner depends on the other rows.
        self.is_ordinary = tree["ref_type"] in ("REGULAR", "CROSS", "NATURAL") and self.type in _KNOWN_TYPES
        self.both = replace(
            left.scope, columns=left.scope.columns + right.scope.columns, tables=_merged_tables(left.scope, right.scope)
        )
        self.shared = self._shared_columns()

    def _shared_columns(self) -> dict[str, Pair]:
        """By name, the columns of both sides that USING or NATURAL makes equal."""
        left, right = self._left.scope, self._right.scope
        names = self.using
        if self.is_natural:
            names = [column.name for column in left.columns if column.name and only(right.columns, column.name)]
        return {name: (left.key_named(name), right.key_named(name)) for name in names}

    def equalities(self, conditions: Conditions) -> list[Pair]:
        """The columns that are equal in every pair of partners."""
        equalities = list(self.shared.values())
        if self.condition:
            equalities += conditions.equalities(self.condition)
        return equalities

    def narrow(self, conditions: Conditions, equalities: list[Pair]) -> None:
        """Narrow the scans and columns of each side whose rows go if they find no partner."""
        keys = [key for pair in self.shared.values() for key in pair]
        note_scenario_filter([*self.both.used_by(self.condition), *keys], equalities)
        if self.type == "INNER":
            share_origins(equalities)
        bounds = [equal(*pair) for pair in self.shared.values()]
        if self.condition:
            bounds.append(conditions.bounds(self.condition))
        narrow(all_of(bounds), spared=self._kept_whole())
        _pass_origins(equalities, self._left.scope.all_columns(), self._right.scope.all_columns())

    def _kept_whole(self) -> set[Scan | Column]:
        kept: set[Scan | Column] = set()
        for side, types in ((self._left, _KEEPING_LEFT), (self._right, _KEEPING_RIGHT)):
            if self.type in types:
                kept.update(side.scans, side.scope.all_columns())
        return kept

    def result(self) -> Scope:
        """What the join puts in scope. A column of USING comes once, in its place on the left."""
        left, right = self._left.scope, self._right.scope
        if self.type in ("SEMI", "ANTI"):
            return left
        merged = {name: self._merged(*pair) for name, pair in self.shared.items()}
        of_left = [merged.pop(column.name, column) for column in left.columns]
        of_right = [column for column in right.columns if column.name not in self.shared]
        return replace(self.both, columns=[*of_left, *merged.values(), *of_right])

    def _merged(self, on_left: Column, on_right: Column) -> Column:
        if self.type in ("INNER", "LEFT"):
            return on_left
        if self.type == "RIGHT":
            return on_right
        return stacked([on_left, on_right])

    def without_bare_names(self) -> Scope:
        """What the join puts in scope, where there is no telling which column a bare name means."""
        note_scenario_filter(self.both.columns, [])
        return replace(self.both, columns=[gap()])


def _merged_tables(left: Scope, right: Scope) -> dict[str, list[Column]]:
    twice = {name: [gap()] for name in left.tables.keys() & right.tables.keys()}
    return {**left.tables, **right.tables, **twice}


def _pass_origins(equalities: list[Pair], left: Collection[Column], right: Collection[Column]) -> None:
    """Even in an outer join, a row with some text in its key meets only rows of the other side with that text."""
    gains = [
        (one, other.origins)
        for pair in equalities
        for one, other in (pair, pair[::-1])
        if (one in left and other in right) or (one in right and other in left)
    ]
    for column, origins in gains:
        column.origins |= origins
