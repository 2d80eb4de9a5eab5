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
        known[name] = f"row_{level}" if in_rows else f"col_{level}"
        known[f"{name}_from"] = f"row_{level}"
        known[f"{name}_to"] = f"col_{level}"
    return [known[choose("column", name, known)] for names in columns for name in listed(names)] or None


def _where(matrix: catalogue.Matrix, filters: Mapping[str, Any], item: str | None) -> dict[str, Any]:
    """The labels to keep, by iodb's levels."""
    where = {level: labels for column, labels in filters.items() for level in _levels(matrix, column) or ()}
    if item is not None:
        in_rows = matrix.rows == "nodes" and matrix.row_item in ("", item)
        where["row_item" if in_rows else "col_item"] = item
    return where


def _restyle(figure: Any, barmode: str, title: str | None, layout: Mapping[str, Any] | None, log_y: bool) -> None:
    if barmode != "relative":
        figure.update_layout(barmode=barmode)
    if title:
        figure.update_layout(title_text=title)
    figure.update_layout(layout)
    if log_y:  # iodb's bars lie flat
        figure.update_xaxes(type="log")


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
        """Draw a matrix as bars or a heat map, with a panel for each unit, and save it as a web page.

        Several arguments take a column. That is `Scenario`, `Region`, `Level`, `Item` or the name of a set, such as
        `Sector`. With `_from` at its end it means the matrix's rows, and with `_to` its columns. Without either it
        means the side that has it, the rows first.

        Args:
            matrix: the matrix's symbol. It must be given.
            data: only None. Draw a frame of your own with plotly express.
            scenarios: one scenario or a list.
            base_scenario: a scenario to subtract from each, so that the plot shows the difference.
            difference: only `absolute`.
            preset: `overview`, `composition` or None for bars; or `heatmap`.
            kind: `bar` or `heatmap`. By default it follows `preset`.
            x: the column that makes the bars, or the columns of a heat map.
            y: only `Value`.
            color: the column that makes the bars' parts. Not for a heat map.
            facet_row: a further column for the bars' labels. It makes no panels, since those are for units.
            facet_col: another such column.
            heatmap_y: the column that makes the rows of a heat map.
            filters: a dict from columns to the label or labels to keep.
            item: in a supply-use table, `Activity` or `Commodity`: the set to keep.
            agg: only `sum`.
            top_n: how many entries to show, from 1. The smaller ones are folded into Other.
            path: the HTML file to write or replace, or False for none. By default `Output/Plots/<matrix>.html`.
            auto_open: True opens that file in the browser.
            layout: settings for the figure's `update_layout`.
            barmode: plotly's `relative`, `stack`, `group` or `overlay`.
            log_y: True puts the values on a logarithmic axis. Not for a heat map.
            title: the figure's heading.
            **kwargs: further options, each only as None or False.

        Returns:
            A plotly figure, to show, change or save.

        Raises:
            UnknownNameError: there is no such matrix, column, label or scenario.
            InputError: an argument is not supported, or the arguments do not go together.
            StoreError: the file cannot be written.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> figure = db.plot("E", x="Sector", filters={"Satellite account": "CO2"}, title="Carbon", path=False)
            >>> figure.layout.title.text
            'Carbon'
        """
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
        where = _where(own, filters or {}, item)
        by = heatmap_y if heatmap else x
        if not by and (facet_row or facet_col):
            by = "Item_from"
        figure = self.iodb.plot(
            str(matrix),
            kind="heatmap" if heatmap else "bar",
            by=_levels(own, facet_row, facet_col, by or None),
            color=_levels(own, x if heatmap else color),
            scenario=scenario_names(where.pop("scenario", scenarios)),
            base=base_scenario,
            top=top_n,
            **where,
        )
        _restyle(figure, barmode, title, layout, log_y)
        if path is not False:
            page = check_page(output_path(path, "Plots", f"{matrix}.html"), overwrite=True)
            write_figure(page, figure)
            if auto_open:
                webbrowser.open(page.as_uri())
        return figure
