"""What can be plotted: its levels, which of them may be summed, and its values."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from iodb.analyses import trade
from iodb.analyses.economy import Economy
from iodb.engine import footprints
from iodb.errors import Faults, InputError, choose, unknown, warn
from iodb.maths.footprints import MEASURES
from iodb.model import catalogue
from iodb.model.accounts import as_factors
from iodb.model.labels import DOMESTIC, NODE_ITEMS, REGION, VALUE_ADDED, Line
from iodb.model.selection import Selector
from iodb.plots.display import OUTSIDE, account_titles, titles
from iodb.store.snapshot import Snapshot

EMBODIED_TRADE = "embodied_trade"
FEW_ACCOUNTS, MOST_SUMS = 6, 2_000_000

Where = Mapping[str, Sequence[str]]


class Subject(ABC):
    title: str
    levels: dict[str, str]  # each with its meaning in words
    separate: list[str]  # levels that are never summed over: those that are not drawn make panels
    apart: list[str]  # levels whose values must not be stacked or folded
    stored: str = ""  # the result that must be solved first

    def __init__(self, snapshot: Snapshot, where: Where) -> None:
        self.weighed_by: list[str] = []  # the scenarios whose output weighs averages; by default each one's own
        self.snapshot, self.structure, self.where = snapshot, snapshot.structure, dict(where)
        self.titles = titles(self.structure)

    @abstractmethod
    def defaults(self, kind: str | None) -> tuple[str, list[str], list[str]]:
        """The kind of plot, its `by` and its `color`."""

    @abstractmethod
    def cells(self, scenario: str, drawn: Collection[str]) -> pd.DataFrame:
        """`value`, `unit`, and as titles the levels that are drawn or separate."""

    def notes(self, drawn: Collection[str]) -> list[str]:
        return []

    def order(self, level: str) -> list[str]:
        """The level's titles as the source orders them, if `cells` may not have them so."""
        return []

    def require_known(self, keys: Collection[str]) -> None:
        for key in self.where:
            if key not in keys:
                raise unknown("level", key, keys)

    def regions(self, names: Sequence[str]) -> set[str]:
        selector = Selector(self.structure, None, Faults())
        return {region for name in names for region in selector.labels(REGION, name.strip())}

    def accounts(self) -> list[str]:
        if "account" in self.where:
            return list(self.where["account"])
        labels = [account.name for account in footprints.chosen(self.structure, None)]
        if not labels:
            raise InputError("The table has no satellite accounts. Name a factor with account=.")
        if len(labels) > FEW_ACCOUNTS:
            warn(f"The plot shows the first {FEW_ACCOUNTS} of {len(labels):,} accounts. Choose others with account=.")
        self.where["account"] = labels[:FEW_ACCOUNTS]
        return labels[:FEW_ACCOUNTS]

    def titled(self, found: pd.DataFrame, regions: Sequence[str]) -> pd.DataFrame:
        """The rows of the chosen regions, with titles in place of labels."""
        for level in (level for level in regions if level in self.where):
            found = found[found[level].isin(self.regions(self.where[level]))]
        places = self.titles[REGION] | {trade.OUTSIDE: OUTSIDE}
        named = {level: found[level].map(places) for level in regions}
        return found.assign(account=found["account"].map(account_titles(self.structure, self.accounts())), **named)


class Footprints(Subject):
    stored = catalogue.FOOTPRINTS

    def __init__(self, snapshot: Snapshot, where: Where) -> None:
        super().__init__(snapshot, where)
        self.levels = {"account": "account", "region": "region", "measure": "measure"}
        self.title, self.separate, self.apart = "Footprints by region", ["account", "measure"], ["measure"]
        self.require_known(self.levels)
        self._measures = [choose("measure", name, MEASURES) for name in where.get("measure", MEASURES[:2])]
        footprints.chosen(self.structure, self.accounts())

    def defaults(self, kind: str | None) -> tuple[str, list[str], list[str]]:
        return kind or "bar", ["region"], ["measure"]

    def cells(self, scenario: str, drawn: Collection[str]) -> pd.DataFrame:
        found = self.titled(footprints.read(self.snapshot, scenario, self.accounts()), ["region"])
        long = found.melt(
            ["account", "unit", "region"], list(dict.fromkeys(self._measures)), "measure", ignore_index=False
        )
        return long.sort_index(kind="stable")


class EmbodiedTrade(Subject):
    def __init__(self, snapshot: Snapshot, where: Where) -> None:
        super().__init__(snapshot, where)
        self.levels = {"account": "account", "exporter": "exporter", "importer": "importer"}
        self.separate, self.apart = ["account"], []
        self.require_known([*self.levels, "content"])
        self._content = choose("content", ", ".join(where.get("content", ["final"])), trade.CONTENTS)
        self.title = "Embodied in trade" + ("" if self._content == "final" else f", {self._content} content")
        if self._content == "final":
            self.levels |= {"exporter": "where it arises", "importer": "whose final demand it serves"}

    def defaults(self, kind: str | None) -> tuple[str, list[str], list[str]]:
        return kind or "sankey", ["exporter"], ["importer"]

    def cells(self, scenario: str, drawn: Collection[str]) -> pd.DataFrame:
        economy = Economy(self.snapshot, scenario)
        found = trade.embodied_trade(economy, account=tuple(self.accounts()), content=self._content)
        return self.titled(found, ["exporter", "importer"])


class Matrix(Subject):
    """Flows are summed. Coefficients are averaged along the side that they are per unit of."""

    def __init__(self, snapshot: Snapshot, where: Where, name: str) -> None:
        super().__init__(snapshot, where)
        self._matrix = matrix = catalogue.find(name, snapshot.table_kind)
        self.stored, self.title = matrix.name, f"{matrix.words.replace('_', ' ').capitalize()} ({matrix.name})"
        self._axes = dict(zip(("row", "col"), snapshot.axes(matrix.name), strict=True))
        self._parts = {"row": matrix.row_item, "col": matrix.col_item}
        per_row = (matrix.whole or matrix.name) in ("b", "g", "d", "p")
        self._averaged = "" if matrix.unit_rule == "flow" or matrix.name == "y" else "row" if per_row else "col"
        self.levels = {
            f"{side}_{level}": f"{word} {level}" if level != "label" else self._sets(side)
            for side, word in (("row", "row"), ("col", "column"))
            for place, level in enumerate(Line._fields)
            if any(line[place] for line in self._axes[side].lines)
        }
        if matrix.rows == "nodes" and matrix.columns in ("nodes", "users"):
            self.levels |= {"row_region": "seller's region", "col_region": "buyer's region"}
            self.levels |= {"row_label": f"selling {self._sets('row')}", "col_label": f"buying {self._sets('col')}"}
        elif len(regions := [level for level in self.levels if level.endswith("_region")]) == 1:
            self.levels[regions[0]] = "region"
        if not all(map(len, self._axes.values())):
            raise InputError(f"There is nothing to draw, since the table has no rows or no columns of {matrix.name}.")
        self._of_accounts = matrix.rows == "accounts"
        if "account" in self.where and matrix.rows in ("accounts", "factors"):
            self.where["row_label"] = [*self.where.get("row_label", ()), *self.where.pop("account")]
        if "row_label" in self.where and matrix.rows == "factors":
            self.where["row_label"] = as_factors(self.structure, self.where["row_label"])
        self.require_known(self.levels)
        # A SUT has its output twice over, and no sum of different accounts means anything.
        twice = [f"{side}_item" for side, axis in self._axes.items() if len(axis.by_item) > 1]
        self.separate = [*["row_label"] * self._of_accounts, *twice, "row_unit", "col_unit"]
        self.apart = [*twice, *(level for level in self.levels if self._averaged and level.startswith(self._averaged))]
        self._chosen = {side: self._choose(side) for side in self._axes}

    def _sets(self, side: str) -> str:
        return " or ".join([self._parts[side]] if self._parts[side] else self._axes[side].by_item).lower()

    def _choose(self, side: str) -> dict[int, Line]:
        lines = {p: line for p, line in enumerate(self._axes[side].lines) if self._parts[side] in ("", line.item)}
        chosen = lines
        for place, level in enumerate(Line._fields):
            if f"{side}_{level}" in self.where:
                present, wanted = dict.fromkeys(line[place] for line in lines.values()), set()
                for name in self.where[f"{side}_{level}"]:
                    if name not in present and level != "region":
                        raise unknown(f"{side}_{level}", name, present)
                    wanted |= {name} if name in present else self.regions([name])
                chosen = {position: line for position, line in chosen.items() if line[place] in wanted}
        if not chosen:
            raise InputError(f"There is nothing to draw, since no {side} of {self._matrix.name} has all these labels.")
        return chosen

    def defaults(self, kind: str | None) -> tuple[str, list[str], list[str]]:
        rows = {line.label for line in self._chosen["row"].values()}
        several = len(self.structure.sets[REGION]) > 1
        region = next((level for level in ("col_region", "row_region") if level in self.levels), "")
        levels: tuple[list[str], list[str]]
        if kind in ("map", "choropleth"):
            levels = ["row_region" if self._matrix.rows == "nodes" else region], []
        elif kind in ("heatmap", "sankey") and "col_label" in self.levels:
            levels = (["col_region"] if self._of_accounts and several else ["row_label"]), ["col_label"]
        elif self._matrix.rows == "nodes" or (self._of_accounts and len(rows) > FEW_ACCOUNTS):
            levels = ["row_label"], [region] if several or kind == "heatmap" else []
        else:
            levels = ["col_label"], ([region] * several if self._of_accounts else ["row_label"])
        return kind or "bar", *levels

    def cells(self, scenario: str, drawn: Collection[str]) -> pd.DataFrame:
        (rows, row_keys), (columns, column_keys) = (self._groups(side, scenario, drawn) for side in ("row", "col"))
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
        return pd.DataFrame(rows, columns=[f"{side}_{level}" for level in (*Line._fields, "unit")])

    def order(self, level: str) -> list[str]:
        return list(self._titled(level[:3])[level].unique()) if level in self.levels else []

    def _groups(self, side: str, scenario: str, drawn: Collection[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each chosen line's group and weight, and each group's levels."""
        levels = self._titled(side)
        kept = [name for name in levels.columns if name in drawn or name in self.separate]
        groups = levels.groupby(kept, sort=False).ngroup().to_numpy()
        positions, weights = np.array(list(self._chosen[side]), int), np.ones(len(groups))
        if side == self._averaged:
            output = np.sum([abs(self.snapshot.vector(each, "X")) for each in self.weighed_by or [scenario]], axis=0)[
                positions
            ]
            weights = np.where(np.bincount(groups, output)[groups] > 0, output, 1)  # a group may have no output at all
            weights /= np.bincount(groups, weights)[groups]
        lines = pd.DataFrame({"id": positions + self._axes[side].first_id, "place": groups, "weight": weights})
        return lines, levels[kept].drop_duplicates(ignore_index=True)

    def notes(self, drawn: Collection[str]) -> list[str]:
        lines = (line for chosen in self._chosen.values() for line in chosen.values())
        roles = {self.structure.member(line).role for line in lines} - {"", VALUE_ADDED, DOMESTIC}
        found = [f"includes {' and '.join(sorted(roles))}"] * bool(roles)
        if not self._averaged:
            return found
        averaged = self._chosen[self._averaged].values()
        hidden = [
            words
            for place, level, words in ((0, "region", "regions"), (2, "label", "sectors"))
            if f"{self._averaged}_{level}" not in drawn and len({line[place] for line in averaged}) > 1
        ]
        return found + [f"averaged over {' and '.join(hidden)}, weighted by output"] * bool(hidden)


def named(snapshot: Snapshot, name: str, where: Where) -> Subject:
    if name == catalogue.FOOTPRINTS:
        return Footprints(snapshot, where)
    if name == EMBODIED_TRADE:
        return EmbodiedTrade(snapshot, where)
    if not catalogue.is_matrix_name(name):
        matrices = [
            each for matrix in catalogue.matrices_of(snapshot.table_kind) for each in (matrix.name, matrix.words)
        ]
        raise unknown("matrix", name, [catalogue.FOOTPRINTS, EMBODIED_TRADE, *matrices])
    return Matrix(snapshot, where, name)
