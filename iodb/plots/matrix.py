"""A matrix as the subject of a plot. Its levels are a side and a field of its lines, as in `row_region`."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from iodb.errors import InputError, unknown
from iodb.maths.arrays import Indices, Vector
from iodb.model import catalogue
from iodb.model.accounts import as_factors
from iodb.model.labels import DOMESTIC, NODE_ITEMS, REGION, VALUE_ADDED, Line
from iodb.plots.subjects import FEW_ACCOUNTS, Arrangement, Subject, Where
from iodb.store.snapshot import Snapshot

MOST_SUMS = 2_000_000  # groups of rows times groups of columns; more would take long, and be folded anyway

_SIDES = {"row": "row", "col": "column"}  # each with its word
_PER_UNIT_OF_ROW = ("b", "g", "d", "p")  # other coefficients are per unit of their column's output


class Matrix(Subject):
    """Flows are summed. Coefficients are averaged along the side that they are per unit of."""

    def __init__(self, snapshot: Snapshot, where: Where, name: str) -> None:
        super().__init__(snapshot, where)
        self._matrix = matrix = catalogue.find(name, snapshot.table_kind)
        self.stored = matrix.name
        self.title = f"{matrix.words.replace('_', ' ').capitalize()} ({matrix.name})"
        self._axes = dict(zip(_SIDES, snapshot.axes(matrix.name), strict=True))
        self._parts = {"row": matrix.row_item, "col": matrix.col_item}
        self._of_accounts = matrix.rows == "accounts"
        self._averaged = self._averaged_side()
        self.levels = self._levels_in_words()
        if not all(map(len, self._axes.values())):
            raise InputError(f"There is nothing to draw, since the table has no rows or no columns of {matrix.name}.")
        self._take_accounts_as_rows()
        self.require_known(self.levels)

        # A SUT has its output twice over, and no sum of different accounts means anything.
        twice = [f"{side}_item" for side, axis in self._axes.items() if len(axis.by_item) > 1]
        accounts = ["row_label"] if self._of_accounts else []
        self.separate = [*accounts, *twice, "row_unit", "col_unit"]
        self.apart = [*twice, *(level for level in self.levels if _side_of(level) == self._averaged)]
        self._chosen = {side: self._choose(side) for side in _SIDES}

    def _averaged_side(self) -> str | None:
        matrix = self._matrix
        if matrix.unit_rule == "flow" or matrix.name == "y":
            return None
        return "row" if matrix.whole_name in _PER_UNIT_OF_ROW else "col"

    def _levels_in_words(self) -> dict[str, str]:
        levels = {}
        for side, word in _SIDES.items():
            for field in Line._fields:
                if any(getattr(line, field) for line in self._axes[side].lines):
                    levels[f"{side}_{field}"] = self._sets(side) if field == "label" else f"{word} {field}"
        regions = [level for level in levels if level.endswith("_region")]
        if self._matrix.rows == "nodes" and self._matrix.columns in ("nodes", "users"):
            levels |= {"row_region": "seller's region", "col_region": "buyer's region"}
            levels |= {"row_label": f"selling {self._sets('row')}", "col_label": f"buying {self._sets('col')}"}
        elif len(regions) == 1:
            levels[regions[0]] = "region"
        return levels

    def _sets(self, side: str) -> str:
        return (self._parts[side] or " or ".join(self._axes[side].by_item)).lower()

    def _take_accounts_as_rows(self) -> None:
        if "account" in self.where and self._matrix.rows in ("accounts", "factors"):
            self.where["row_label"] = [*self.where.get("row_label", ()), *self.where.pop("account")]
        if "row_label" in self.where and self._matrix.rows == "factors":
            self.where["row_label"] = as_factors(self.structure, self.where["row_label"])

    def _choose(self, side: str) -> dict[int, Line]:
        """By position, the lines of one side that have the labels asked for."""
        part = self._parts[side]
        lines = {position: line for position, line in enumerate(self._axes[side].lines) if part in ("", line.item)}
        chosen = lines
        for field in Line._fields:
            if f"{side}_{field}" in self.where:
                wanted = self._wanted(f"{side}_{field}", dict.fromkeys(getattr(line, field) for line in lines.values()))
                chosen = {position: line for position, line in chosen.items() if getattr(line, field) in wanted}
        if not chosen:
            raise InputError(f"There is nothing to draw, since no {side} of {self._matrix.name} has all these labels.")
        return chosen

    def _wanted(self, level: str, present: Collection[str]) -> set[str]:
        wanted = set()
        for name in self.where[level]:
            if name in present:
                wanted.add(name)
            elif level.endswith("_region"):  # it may be a group of regions
                wanted |= self.regions([name])
            else:
                raise unknown(level, name, present)
        return wanted

    def defaults(self, kind: str | None) -> Arrangement:
        kind = kind or "bar"
        of_nodes = self._matrix.rows == "nodes"
        row_labels = {line.label for line in self._chosen["row"].values()}
        several_regions = len(self.structure.sets[REGION]) > 1
        region = next((level for level in ("col_region", "row_region") if level in self.levels), "")
        if kind in ("map", "choropleth"):
            return Arrangement(kind, by=["row_region" if of_nodes else region], color=[])
        if kind in ("heatmap", "sankey") and "col_label" in self.levels:
            by = "col_region" if self._of_accounts and several_regions else "row_label"
            return Arrangement(kind, by=[by], color=["col_label"])
        if of_nodes or (self._of_accounts and len(row_labels) > FEW_ACCOUNTS):
            return Arrangement(kind, by=["row_label"], color=[region] if several_regions or kind == "heatmap" else [])
        if self._of_accounts:
            return Arrangement(kind, by=["col_label"], color=[region] if several_regions else [])
        return Arrangement(kind, by=["col_label"], color=["row_label"])

    def cells(self, scenario: str, drawn: Collection[str]) -> pd.DataFrame:
        rows, row_keys = self._groups("row", scenario, drawn)
        columns, column_keys = self._groups("col", scenario, drawn)
        if len(row_keys) * len(column_keys) > MOST_SUMS:
            raise InputError(
                f"These levels make {len(row_keys):,} by {len(column_keys):,} entries. Draw fewer levels, or choose"
                " labels, as in col_region=."
            )
        sums = self.snapshot.weighted_sums(scenario, self._matrix.name, rows, columns)
        found = sums.join(row_keys, on="row").join(column_keys, on="col")
        # Where a value states no unit, those of its lines still keep unlike things apart.
        unstated = (found["unit"] == "") & (self._matrix.unit_rule != "flow")
        return found.assign(
            row_unit=found["row_unit"].where(unstated, ""),
            col_unit=found["col_unit"].where(unstated & (self._averaged == "col"), ""),
        )

    def _titled(self, side: str) -> pd.DataFrame:
        """The levels and the unit of each chosen line."""
        origins = {label: title for item in NODE_ITEMS for label, title in self.titles.get(item, {}).items()}
        rows = [
            (
                self.titles[REGION].get(line.region, line.region),
                line.item,
                self.titles[line.item][line.label] if line.item else "",
                origins.get(line.origin, line.origin),
                self.structure.member(line).unit,
            )
            for line in self._chosen[side].values()
        ]
        return pd.DataFrame(rows, columns=[f"{side}_{field}" for field in (*Line._fields, "unit")])

    def order(self, level: str) -> list[str]:
        return list(self._titled(_side_of(level))[level].unique()) if level in self.levels else []

    def _groups(self, side: str, scenario: str, drawn: Collection[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each chosen line's group and weight, and each group's levels."""
        levels = self._titled(side)
        kept = [name for name in levels.columns if name in drawn or name in self.separate]
        groups = levels.groupby(kept, sort=False).ngroup().to_numpy()
        positions = np.array(list(self._chosen[side]), int)
        weights = self._output_shares(scenario, positions, groups) if side == self._averaged else np.ones(len(groups))
        lines = pd.DataFrame({"id": positions + self._axes[side].first_id, "place": groups, "weight": weights})
        return lines, levels[kept].drop_duplicates(ignore_index=True)

    def _output_shares(self, scenario: str, positions: Indices, groups: Indices) -> Vector:
        """Each line's share of its group's output. In a group without any output, all count alike."""
        outputs = [abs(self.snapshot.vector(each, "X")) for each in self.weighed_by or [scenario]]
        output = np.sum(outputs, axis=0)[positions]
        weights = np.where(np.bincount(groups, output)[groups] > 0, output, 1)
        return weights / np.bincount(groups, weights)[groups]

    def notes(self, drawn: Collection[str]) -> list[str]:
        notes = []
        lines = (line for chosen in self._chosen.values() for line in chosen.values())
        roles = {self.structure.member(line).role for line in lines} - {"", VALUE_ADDED, DOMESTIC}
        if roles:
            notes.append(f"includes {' and '.join(sorted(roles))}")
        averaged_over = self._averaged_over(drawn)
        if averaged_over:
            notes.append(f"averaged over {' and '.join(averaged_over)}, weighted by output")
        return notes

    def _averaged_over(self, drawn: Collection[str]) -> list[str]:
        if self._averaged is None:
            return []
        lines = self._chosen[self._averaged].values()
        return [
            words
            for field, words in (("region", "regions"), ("label", "sectors"))
            if f"{self._averaged}_{field}" not in drawn and len({getattr(line, field) for line in lines}) > 1
        ]


def _side_of(level: str) -> str:
    side, _, _ = level.partition("_")
    return side
