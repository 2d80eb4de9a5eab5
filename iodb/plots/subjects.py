"""What can be plotted: its levels, which of them may be summed, and its values. `matrix.py` has the matrices.

A level is something by which values differ, such as the region or the account. A title is what is shown for a label.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from iodb.analyses import trade
from iodb.analyses.economy import Economy
from iodb.engine import footprints
from iodb.errors import Faults, InputError, choose, unknown, warn
from iodb.maths.footprints import MEASURES
from iodb.model import catalogue
from iodb.model.labels import REGION
from iodb.model.selection import Selector
from iodb.plots.display import OUTSIDE, account_titles, titles
from iodb.store.snapshot import Snapshot

EMBODIED_TRADE = "embodied_trade"
FEW_ACCOUNTS = 6  # each takes a panel, so no more are drawn unless they are named
USUAL_MEASURES = ("production", "consumption")

Where = Mapping[str, Sequence[str]]  # by level, the labels to keep


class Arrangement(NamedTuple):
    """The kind of plot, and the levels that make its two sides."""

    kind: str
    by: list[str]
    color: list[str]


class Subject(ABC):
    title: str
    levels: dict[str, str]  # each with its meaning in words
    separate: list[str]  # levels that are never summed over: those that are not drawn make panels
    apart: list[str]  # levels whose values must not be stacked or folded
    stored: str = ""  # the result that must be solved first

    def __init__(self, snapshot: Snapshot, where: Where) -> None:
        self.weighed_by: list[str] = []  # the scenarios whose output weighs averages; by default each one's own
        self.snapshot = snapshot
        self.structure = snapshot.structure
        self.where = dict(where)
        self.titles = titles(self.structure)

    @abstractmethod
    def defaults(self, kind: str | None) -> Arrangement:
        """How it is drawn if no levels are named."""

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
        for level in regions:
            if level in self.where:
                found = found[found[level].isin(self.regions(self.where[level]))]
        places = self.titles[REGION] | {trade.OUTSIDE: OUTSIDE}
        named = {level: found[level].map(places) for level in regions}
        return found.assign(account=found["account"].map(account_titles(self.structure, self.accounts())), **named)


class Footprints(Subject):
    stored = catalogue.FOOTPRINTS

    def __init__(self, snapshot: Snapshot, where: Where) -> None:
        super().__init__(snapshot, where)
        self.levels = {"account": "account", "region": "region", "measure": "measure"}
        self.title = "Footprints by region"
        self.separate = ["account", "measure"]
        self.apart = ["measure"]
        self.require_known(self.levels)
        self._measures = [choose("measure", name, MEASURES) for name in where.get("measure", USUAL_MEASURES)]
        footprints.chosen(self.structure, self.accounts())  # refuses an unknown account before anything is solved

    def defaults(self, kind: str | None) -> Arrangement:
        return Arrangement(kind or "bar", by=["region"], color=["measure"])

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
        self.separate = ["account"]
        self.apart = []
        self.require_known([*self.levels, "content"])
        self._content = choose("content", ", ".join(where.get("content", ["final"])), trade.CONTENTS)
        if self._content == "final":
            self.title = "Embodied in trade"
            self.levels |= {"exporter": "where it arises", "importer": "whose final demand it serves"}
        else:
            self.title = f"Embodied in trade, {self._content} content"

    def defaults(self, kind: str | None) -> Arrangement:
        return Arrangement(kind or "sankey", by=["exporter"], color=["importer"])

    def cells(self, scenario: str, drawn: Collection[str]) -> pd.DataFrame:
        economy = Economy(self.snapshot, scenario)
        found = trade.embodied_trade(economy, account=tuple(self.accounts()), content=self._content)
        return self.titled(found, ["exporter", "importer"])
