"""What the report's views of footprints and of changes start from."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat

import pandas as pd

from iodb.analyses.economy import Economy
from iodb.analyses.trade import OUTSIDE
from iodb.drawing.chart import Cell, Chart, summed
from iodb.engine import footprints
from iodb.model.labels import BASELINE, REGION
from iodb.plots import display
from iodb.report.page import Page
from iodb.store.snapshot import Snapshot

SIDE_BY_SIDE = frozenset(["color"])  # bars of different colours, which would otherwise be stacked
MOST_BARS = 12  # of sectors or products; the smaller ones are folded into Other


def base_of(snapshot: Snapshot, scenario: str) -> str:
    return snapshot.bases[scenario] or BASELINE


def chart_of(by: Iterable[str], color: Iterable[str] | None, values: Iterable[float], unit: str) -> Chart:
    colors = repeat("") if color is None else color
    cells = (Cell(panel="", scale="", unit=unit, by=bar, color=part) for bar, part in zip(by, colors, strict=False))
    return Chart(summed(zip(cells, map(float, values), strict=True)))


def wide_chart(rows: pd.DataFrame, columns: Mapping[str, str], unit: str) -> Chart:
    """Each of the columns, under its title, is a colour."""
    regions, titles, values = [], [], []
    for name, title in columns.items():
        regions += rows["region"].tolist()
        titles += [title] * len(rows)
        values += rows[name].tolist()
    return chart_of(regions, titles, values, unit)


def of_account(frame: pd.DataFrame, account: str) -> pd.DataFrame:
    return frame[frame["account"] == account].reset_index(drop=True)


class Results:
    """One scenario's footprints and its base's, under the titles that a reader sees."""

    def __init__(self, page: Page, snapshot: Snapshot, scenario: str, accounts: Sequence[str]) -> None:
        self.page = page
        self.snapshot = snapshot
        self.scenario = scenario
        self.accounts = tuple(accounts)
        self.economy = Economy(snapshot, scenario)
        self.titles = display.titles(snapshot.structure)
        self.places = self.titles[REGION] | {OUTSIDE: display.OUTSIDE}
        self.names = display.account_titles(snapshot.structure, accounts)
        self.is_multi_region = len(self.economy.regions) > 1
        self.base = base_of(snapshot, scenario)
        self.regional = self._footprints(scenario)
        self.before = self.regional.head(0) if scenario == BASELINE else self._footprints(self.base)

    def _footprints(self, scenario: str) -> pd.DataFrame:
        found = footprints.read(self.snapshot, scenario, self.accounts)
        return found.assign(region=found["region"].map(self.places))
