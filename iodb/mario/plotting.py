"""MARIO's `plot`, in terms of iodb's."""

import webbrowser
from collections.abc import Mapping
from typing import Any

from iodb.drawing.html import check_page, write_figure
from iodb.errors import choose
from iodb.mario.arguments import listed, output_path, refuse, refuse_others, scenario_names
from iodb.mario.reading import Reading
from iodb.model import catalogue
from iodb.model.labels import AXIS_OF_ITEM, BASELINE
from iodb.support.calls import public_methods

_OWN = {"Region": "region", "Level": "item", **dict.fromkeys(("Item", *AXIS_OF_ITEM), "label")}
_INSTEAD = "Change the figure that plot returns, or draw a frame from db.iodb.sql with plotly express."


def _levels(matrix: catalogue.Matrix, *columns: Any) -> list[str] | None:
    """A column without _from or _to means the side that has it: for E, Region is that of the columns."""
    known = {"Scenario": "scenario"}
    for name, level in _OWN.items():
        in_rows = name == "Item" or AXIS_OF_ITEM.get(name, "nodes") == matrix.rows
        known[name] = f"{'row' if in_rows else 'col'}_{level}"
        known |= {f"{name}_from": f"row_{level}", f"{name}_to": f"col_{level}"}
    return [known[choose("column", name, known)] for names in columns for name in listed(names)] or None


@public_methods
class Plotting(Reading):
    def plot(
        self,
        matrix: str | None = None,
        data: object = None,
        scenarios: Any = BASELINE,
        base_scenario: str | None = None,
        difference: str = "absolute",
        preset: str | None = "overview",
        kind: str | None = None,
        x: str | None = None,
        y: str = "Value",
        color: str | None = None,
        *,
        facet_row: str | None = None,
        facet_col: str | None = None,
        heatmap_y: str | None = None,
        filters: Mapping[str, Any] | None = None,
        item: str | None = None,
        agg: str = "sum",
        top_n: int | None = None,
        path: Any = None,
        auto_open: bool = True,
        layout: Mapping[str, Any] | None = None,
        barmode: str = "relative",
        log_y: bool = False,
        title: str | None = None,
        **kwargs: object,
    ) -> Any:
        """Bars or a heat map. Panels are for units, so a facet becomes a part of the bars' labels."""
        refuse_others(
            _INSTEAD, {name: value for name, value in kwargs.items() if value is not None and value is not False}
        )
        refuse(
            _INSTEAD, data=data is not None, y=y != "Value", agg=agg != "sum", kind=kind not in (None, "bar", "heatmap")
        )
        refuse(
            "Choose overview, composition or heatmap.",
            preset=preset not in (None, "overview", "composition", "heatmap"),
        )
        refuse("Draw the absolute difference, or divide with db.query.", difference=difference != "absolute")
        heatmap = "heatmap" in (kind, preset)
        refuse("A heat map takes x and heatmap_y.", color=heatmap and color, log_y=heatmap and log_y)
        refuse("Add preset='heatmap'.", heatmap_y=heatmap_y and not heatmap)
        own = catalogue.find(str(matrix), self.tech_assumption or self.table_type)
        where = {level: labels for column, labels in (filters or {}).items() for level in _levels(own, column) or ()}
        if item is not None:
            where["row_item" if own.rows == "nodes" and own.row_item in ("", item) else "col_item"] = item
        by, colored = (heatmap_y, x) if heatmap else (x, color)
        figure = self.iodb.plot(
            str(matrix),
            kind="heatmap" if heatmap else "bar",
            by=_levels(own, facet_row, facet_col, by or ("Item_from" if facet_row or facet_col else None)),
            color=_levels(own, colored),
            scenario=scenario_names(where.pop("scenario", scenarios)),
            base=base_scenario,
            top=top_n,
            **where,
        )
        figure.update_layout(
            **({"barmode": barmode} if barmode != "relative" else {}), **({"title_text": title} if title else {})
        )
        figure.update_layout(layout).update_xaxes(**({"type": "log"} if log_y else {}))
        if path is not False:
            page = check_page(output_path(path, "Plots", f"{matrix}.html"), overwrite=True)
            write_figure(page, figure)
            if auto_open:
                webbrowser.open(page.as_uri())
        return figure
