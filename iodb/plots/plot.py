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
from iodb.errors import InputError, choose, listing, unknown, warn
from iodb.model import catalogue
from iodb.model.labels import BASELINE, REGION, as_labels
from iodb.plots.display import country_codes, difference
from iodb.plots.matrix import Matrix
from iodb.plots.subjects import EMBODIED_TRADE, Arrangement, EmbodiedTrade, Footprints, Subject, Where
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot

KINDS = {
    "bar": bars.bars,
    "heatmap": heatmap.heatmap,
    "sankey": sankey,
    "map": maps.tile_map,
    "choropleth": maps.choropleth,
}
MAPS = ("map", "choropleth")
TWO_SIDED = ("heatmap", "sankey")  # the kinds that need a `color`
MOST_PANELS = 24  # more make a page too long to read
LEVELS_IN_MESSAGE, LABELS_IN_NOTE = 12, 4  # a longer list is cut short
UNLABELLED = "(none)"


def _names(given: Any) -> list[str]:
    return list(dict.fromkeys(map(str, as_labels(given) or ())))


def _levels(given: Any) -> list[str] | None:
    return None if given is None else [name for name in _names(given) if name]


@dataclass(frozen=True)
class Request:
    """The arguments of `Database.plot`. None leaves a choice to the subject's defaults."""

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
        by_levels, color_levels = _levels(by), _levels(color)
        chosen = {
            level: _names(labels) for level, labels in {**where, "scenario": scenario}.items() if labels is not None
        }
        for level, labels in chosen.items():
            if not labels:
                raise InputError(f"{level} is an empty list. Name at least one, or leave it out.")
        kind = None if kind is None else choose("kind of plot", kind, KINDS)
        scenarios = chosen.pop("scenario", [BASELINE])
        return cls(kind, by_levels, color_levels, scenarios, base, top, chosen)


def figure(store: Store, name: str, request: Request) -> Any:
    from plotly.graph_objects import Figure

    with store.reading() as snapshot:
        subject = _subject(snapshot, str(name), request.where)
        named = [*request.scenarios, request.base] if request.base else request.scenarios
        scenarios = [snapshot.scenario_named(each) for each in named]
        arrangement = _arrangement(subject, request)
        _require_drawable(subject, request, arrangement)
    needed = [(scenario, subject.stored) for scenario in scenarios] if subject.stored else []
    with solve.solved(store, lambda _: needed) as snapshot:
        subject = _subject(snapshot, str(name), request.where | subject.where)
        if request.base is not None:  # with other weights, a mean of unchanged coefficients would change
            subject.weighed_by = scenarios
        drawn = [*arrangement.by, *arrangement.color]
        chart = _chart(subject, _cells(subject, request, drawn), arrangement, _notes(subject, request, drawn))
    spec = KINDS[arrangement.kind](chart, request.top)
    return Figure(spec["data"], spec["layout"] | {"template": "none"})


def _subject(snapshot: Snapshot, name: str, where: Where) -> Subject:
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


def _arrangement(subject: Subject, request: Request) -> Arrangement:
    """The levels that were asked for, and on the other side a default that goes with them."""
    usual = subject.defaults(request.kind)
    known = [*subject.levels, "scenario"]
    color = None if request.color is None else [choose("level", level, known, "color") for level in request.color]
    by = usual.by if request.by is None else [choose("level", level, known, "by") for level in request.by]
    if color is None:
        color = _default_color(subject, request, usual, by)
    elif request.by is None and set(by) & set(color):
        unused = [level for level in known if level not in color]
        by = usual.color or unused[:1]
    return Arrangement(usual.kind, by, color)


def _default_color(subject: Subject, request: Request, usual: Arrangement, by: list[str]) -> list[str]:
    if usual.kind in MAPS:
        return []
    color = usual.color
    if set(by) & set(color):  # `by` has taken its level
        color = usual.by if usual.kind in TWO_SIDED else []
    if usual.kind == "bar" and len(request.scenarios) > 1 and "scenario" not in by:
        return [*(level for level in color if level in subject.separate), "scenario"]
    return color


def _require_drawable(subject: Subject, request: Request, arrangement: Arrangement) -> None:
    kind, by, color = arrangement
    known = listing([*subject.levels, "scenario"], LEVELS_IN_MESSAGE)
    if not by or set(by) & set(color):
        raise InputError(f"by needs a level, and color another. Choose from {known}.")
    if kind in TWO_SIDED and not color:
        raise InputError(f"A {kind} plot needs a second level as color. Choose from {known}.")
    if kind in MAPS and (color or request.top or len(by) > 1 or not _is_of_regions(by[0])):
        raise InputError("A map is drawn by one level of regions, and takes no color and no top.")
    if kind == "sankey" and request.base is not None:
        raise InputError("A Sankey diagram cannot show a difference, which may be negative. Choose kind='heatmap'.")


def _is_of_regions(level: str) -> bool:
    return level.endswith("region") or level in ("exporter", "importer")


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
    notes = []
    if len(request.scenarios) == 1 and len(subject.snapshot.scenarios) > 1:
        notes.append(f"scenario {request.scenarios[0]}")
    if request.base is not None:
        notes.append(f"difference from {request.base}")
    notes += [
        f"{subject.levels[level]}: {listing(labels, LABELS_IN_NOTE)}"
        for level, labels in subject.where.items()
        if level in subject.levels and level not in (*drawn, *subject.separate)
    ]
    return notes + subject.notes(drawn)


def _chart(subject: Subject, cells: pd.DataFrame, arrangement: Arrangement, notes: list[str]) -> Chart:
    by, color = arrangement.by, arrangement.color
    sides = {"by": by, "color": color}
    shown = _as_shown(subject, cells, by, color)
    order = {side: _in_source_order(subject, cells, levels, shown[side]) for side, levels in sides.items()}

    scale_numbers, _ = pd.factorize(shown["scale"])
    shown = shown.iloc[scale_numbers.argsort(kind="stable")]  # panels of one scale follow one another
    panel_numbers = shown.groupby(["panel", "scale"], sort=False).ngroup()
    count = panel_numbers.max() + 1
    if count > MOST_PANELS:
        notes = [*notes, f"the first {MOST_PANELS} of {count:,} panels are shown"]
        warn(f"The plot needs {count:,} panels and shows {MOST_PANELS}. Choose labels, as in row_label=.")
        shown = shown[panel_numbers < MOST_PANELS]

    keys = map(Cell, *(shown[name].tolist() for name in Cell._fields))
    return Chart(
        cells=summed(zip(keys, shown["value"].tolist(), strict=True)),
        title=subject.title,
        notes=tuple(notes),
        axes=(_in_words(subject, by), _in_words(subject, color)),
        apart=frozenset(side for side, levels in sides.items() if set(levels) & {*subject.apart, "scenario"}),
        in_order=frozenset(side for side, levels in sides.items() if levels and set(levels) <= {"scenario", "measure"}),
        countries=country_codes(subject.titles[REGION]) if _is_of_regions(by[0]) else {},
        order=order,
    )


def _as_shown(subject: Subject, cells: pd.DataFrame, by: Sequence[str], color: Sequence[str]) -> pd.DataFrame:
    """Each value, with the fields of its `Cell`. Levels that are neither drawn nor summed make the panels."""

    def joined(levels: Sequence[str], separator: str) -> list[str]:
        return [separator.join(filter(None, row)) for row in cells[list(levels)].to_numpy()]

    def labels_of(levels: Sequence[str]) -> list[str]:
        if not levels:
            return [""] * len(cells)
        return [label or UNLABELLED for label in joined(levels, " · ")]

    drawn = [*by, *color]
    # Which account or measure it is must be said even where there is only one.
    of_scale = [
        level
        for level in subject.separate
        if level not in drawn and (cells[level].nunique() > 1 or not level.endswith(("_item", "_unit")))
    ]
    of_panel = list(of_scale)
    if "scenario" not in drawn and cells["scenario"].nunique() > 1:
        of_panel.append("scenario")
    return pd.DataFrame(
        {
            "panel": joined(of_panel, ", "),
            "scale": [repr(row) for row in cells[[*of_scale, "unit"]].to_numpy().tolist()],
            "unit": cells["unit"],
            "by": labels_of(by),
            "color": labels_of(color),
            "value": cells["value"],
        }
    )


def _in_source_order(subject: Subject, cells: pd.DataFrame, levels: Sequence[str], labels: pd.Series) -> list[str]:
    """The labels that `levels` make: in the table's order of the first level, then in that of the next."""
    ranks = [
        pd.Index([*subject.order(level), *cells[level]]).unique().get_indexer(pd.Index(cells[level]))
        for level in levels
    ]
    ordered = np.lexsort([np.arange(len(cells)), *reversed(ranks)])  # it sorts by its last key first
    return list(labels.iloc[ordered].unique())


def _in_words(subject: Subject, levels: Sequence[str]) -> str:
    return " and ".join(subject.levels.get(level, level) for level in levels)
