"""Turns a request for a plot into a chart, and has it drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from iodb.drawing import bars, heatmap, maps
from iodb.drawing.chart import Cell, Chart, summed
from iodb.drawing.sankey import sankey
from iodb.engine import solve
from iodb.errors import InputError, choose, listing, warn
from iodb.model.labels import BASELINE, REGION, as_labels
from iodb.plots import data
from iodb.plots.data import Subject
from iodb.plots.display import country_codes, difference
from iodb.store.session import Store

KINDS = {
    "bar": bars.bars,
    "heatmap": heatmap.heatmap,
    "sankey": sankey,
    "map": maps.tile_map,
    "choropleth": maps.choropleth,
}
MAPS = ("map", "choropleth")
MOST_PANELS = 24


def _names(given: Any) -> list[str]:
    return list(dict.fromkeys(map(str, as_labels(given) or ())))


@dataclass(frozen=True)
class Request:
    kind: str | None
    by: list[str] | None
    color: list[str] | None
    scenarios: list[str]
    base: str | None
    top: int | None
    where: dict[str, list[str]]

    @classmethod
    def of(
        cls, kind: str | None, by: Any, color: Any, scenario: Any, base: str | None, top: Any, where: Mapping[str, Any]
    ) -> "Request":
        if top is not None and not (isinstance(top, int) and top > 0):
            raise InputError(f"top is how many entries to show before Other: a whole number from 1, not {top!r}.")
        by, color = (None if levels is None else [name for name in _names(levels) if name] for levels in (by, color))
        chosen = {
            level: _names(labels) for level, labels in {**where, "scenario": scenario}.items() if labels is not None
        }
        for level in (level for level in (*where, "scenario") if level in chosen and not chosen[level]):
            raise InputError(f"{level} is an empty list. Name at least one, or leave it out.")
        kind = None if kind is None else choose("kind of plot", kind, KINDS)
        return cls(kind, by, color, chosen.pop("scenario", [BASELINE]), base, top, chosen)


def figure(store: Store, name: str, request: Request) -> Any:
    from plotly.graph_objects import Figure

    with store.reading() as snapshot:
        subject = data.named(snapshot, str(name), request.where)
        scenarios = [snapshot.scenario_named(each) for each in (*request.scenarios, *filter(None, [request.base]))]
        kind, by, color = _arrangement(subject, request)
    with solve.solved(store, lambda _: [(each, subject.stored) for each in scenarios if subject.stored]) as snapshot:
        subject = data.named(snapshot, str(name), request.where | subject.where)
        if request.base is not None:  # with other weights, a mean of unchanged coefficients would change
            subject.weighed_by = scenarios
        cells = _cells(subject, request, [*by, *color])
        chart = _chart(subject, cells, by, color, _notes(subject, request, [*by, *color]))
    spec = KINDS[kind](chart, request.top)
    return Figure(spec["data"], spec["layout"] | {"template": "none"})


def _arrangement(subject: Subject, request: Request) -> tuple[str, list[str], list[str]]:
    kind, by, color = subject.defaults(request.kind)
    known = [*subject.levels, "scenario"]
    if request.color is not None:
        color = [choose("level", level, known, "color") for level in request.color]
    if request.by is not None:
        usual, by = by, [choose("level", level, known, "by") for level in request.by]
        if request.color is None and set(by) & set(color):
            color = usual if kind in ("heatmap", "sankey") else []
    elif set(by) & set(color):
        by = subject.defaults(request.kind)[2] or [level for level in known if level not in color][:1]
    if request.color is None and kind in MAPS:
        color = []
    if request.color is None and kind == "bar" and len(request.scenarios) > 1 and "scenario" not in by:
        color = [level for level in color if level in subject.separate] + ["scenario"]
    if not by or set(by) & set(color):
        raise InputError(f"by needs a level, and color another. Choose from {listing(known, 12)}.")
    if kind in ("heatmap", "sankey") and not color:
        raise InputError(f"A {kind} plot needs a second level as color. Choose from {listing(known, 12)}.")
    if kind in MAPS and (color or request.top or len(by) > 1 or not by[0].endswith(("region", "porter"))):
        raise InputError("A map is drawn by one level of regions, and takes no color and no top.")
    if kind == "sankey" and request.base is not None:
        raise InputError("A Sankey diagram cannot show a difference, which may be negative. Choose kind='heatmap'.")
    return kind, by, color


def _cells(subject: Subject, request: Request, drawn: Sequence[str]) -> pd.DataFrame:
    keys = [*(level for level in dict.fromkeys([*drawn, *subject.separate]) if level != "scenario"), "unit"]

    def sums_of(scenario: str) -> pd.Series:
        return subject.cells(scenario, drawn).groupby(keys, sort=False)["value"].sum()

    found = {scenario: sums_of(scenario) for scenario in request.scenarios}
    if request.base is not None:
        base = sums_of(request.base)
        for scenario, values in found.items():
            both = values.index.append(base.index).unique()
            new, old = (side.reindex(both, fill_value=0.0) for side in (values, base))
            found[scenario] = pd.Series(difference(new, old), both, name="value")
    cells = pd.concat([values.reset_index().assign(scenario=name) for name, values in found.items()], ignore_index=True)
    if cells.empty:
        raise InputError("There is nothing to draw: no value other than zero has these labels.")
    return cells


def _notes(subject: Subject, request: Request, drawn: Sequence[str]) -> list[str]:
    named = len(request.scenarios) == 1 and len(subject.snapshot.scenarios) > 1
    notes = [f"scenario {request.scenarios[0]}"] * named + [f"difference from {request.base}"] * (
        request.base is not None
    )
    notes += [
        f"{subject.levels[level]}: {listing(labels, 4)}"
        for level, labels in subject.where.items()
        if level in subject.levels and level not in (*drawn, *subject.separate)
    ]
    return notes + subject.notes(drawn)


def _chart(subject: Subject, cells: pd.DataFrame, by: Sequence[str], color: Sequence[str], notes: list[str]) -> Chart:
    def joined(levels: Sequence[str], separator: str) -> list[str]:
        return [separator.join(filter(None, row)) for row in cells[list(levels)].to_numpy()]

    def in_source_order(levels: Sequence[str], labels: pd.Series) -> list[str]:
        ranks = [
            pd.Index([*subject.order(level), *cells[level]]).unique().get_indexer(pd.Index(cells[level]))
            for level in levels
        ]
        return list(labels.iloc[np.lexsort([np.arange(len(cells)), *ranks[::-1]])].unique())

    drawn = [*by, *color]
    # Which account or measure it is must be said even where there is only one.
    telling = [
        level
        for level in subject.separate
        if level not in drawn and (cells[level].nunique() > 1 or not level.endswith(("_item", "_unit")))
    ]
    of_scenario = ["scenario"] * ("scenario" not in drawn and cells["scenario"].nunique() > 1)
    shown = pd.DataFrame(
        {
            "panel": joined([*telling, *of_scenario], ", "),
            "scale": [repr(row) for row in cells[[*telling, "unit"]].to_numpy().tolist()],
            "unit": cells["unit"],
            "by": [label or "(none)" for label in joined(by, " · ")],
            "color": [label or "(none)" * bool(color) for label in joined(color, " · ")],
            "value": cells["value"],
        }
    )
    order = {"by": in_source_order(by, shown["by"]), "color": in_source_order(color, shown["color"])}
    shown = shown.iloc[pd.factorize(shown["scale"])[0].argsort(kind="stable")]
    panels = shown.groupby(["panel", "scale"], sort=False).ngroup()
    if panels.max() >= MOST_PANELS:
        notes = [*notes, f"the first {MOST_PANELS} of {panels.max() + 1:,} panels are shown"]
        warn(f"The plot needs {panels.max() + 1:,} panels and shows {MOST_PANELS}. Choose labels, as in row_label=.")
    sides = {"by": by, "color": color}
    first, second = (" and ".join(subject.levels.get(level, level) for level in levels) for levels in sides.values())
    shown = shown[panels < MOST_PANELS]
    return Chart(
        summed(zip(map(Cell, *(shown[name].tolist() for name in Cell._fields)), shown["value"].tolist(), strict=True)),
        subject.title,
        tuple(notes),
        (first, second),
        frozenset(side for side, levels in sides.items() if set(levels) & {*subject.apart, "scenario"}),
        frozenset(side for side, levels in sides.items() if levels and set(levels) <= {"scenario", "measure"}),
        country_codes(subject.titles[REGION]) if by[0].endswith(("region", "porter")) else {},
        order,
    )
