"""A panel is a rectangle of figures with its header and its labels. An axis is its rows, or its columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iodb.files.sheet import column_letter
from iodb.maths.arrays import Dense, Mask, Vector
from iodb.readers import keywords
from iodb.readers.layouts import subtotals
from iodb.readers.layouts.arithmetic import last_digit
from iodb.readers.layouts.surface import Surface

STRAY_SHARE = 0.12  # of a panel's lines may hold ratios or a user's own figures
MARGIN = 30  # lines that a table may have beyond twice those of its other axis; more are a user's calculations
RUNNING = 0.6  # of the steps of running numbers are 1; totals among them may have none
YEARS = range(1900, 2100)


def is_numbering(values: Vector) -> bool:
    """A running number or a year, which goes with the labels."""
    if len(values) < 2 or (values != values.round()).any():
        return False
    steps = np.diff(values)
    is_year = int(values[0]) in YEARS and not steps.any()
    return bool(is_year or ((steps == 1).mean() > RUNNING and values.min() >= 0))


class Axis:
    """Lines go by their index here. `places` are their positions on the surface, and `levels` those of their labels."""

    def __init__(self, panel: "Panel", places: list[int], levels: list[int], of_columns: bool) -> None:
        self.panel = panel
        self.places = places
        self.levels = levels
        self.of_columns = of_columns
        self.matches: dict[Axis, tuple[list[tuple[int, int]], list[tuple[int, int]]]] = {}  # kept by label_matches

    def __len__(self) -> int:
        return len(self.places)

    @property
    def opposite(self) -> "Axis":
        return self.panel.rows if self.of_columns else self.panel.columns

    @cached_property
    def figures(self) -> Dense:
        """With a row for each line."""
        return np.ascontiguousarray(self.panel.figures.T) if self.of_columns else self.panel.figures

    @cached_property
    def is_blank(self) -> Mask:
        return self.panel.is_blank.T if self.of_columns else self.panel.is_blank

    def position(self, line: int, across: int) -> tuple[int, int]:
        """The row and the column on the surface where a line meets a place of the other axis."""
        return (across, self.places[line]) if self.of_columns else (self.places[line], across)

    def place_name(self, line: int) -> str:
        place = self.places[line]
        return column_letter(place) if self.of_columns else str(self.panel.surface.row_numbers[place])

    @cached_property
    def labels(self) -> dict[int, list[str]]:
        """For each level, what it says of each line."""
        text = self.panel.surface.text
        return {level: [text(*self.position(line, level)) for line in range(len(self))] for level in self.levels}

    def has_word(self, line: int, level: int) -> bool:
        return bool(self.panel.surface.is_word[self.position(line, level)])

    def label(self, line: int) -> str:
        return " | ".join(self.labels[level][line] for level in self.levels if self.has_word(line, level))

    @cached_property
    def words(self) -> list[str]:
        """All that labels each line, in plain letters."""
        return [keywords.gist(self.label(line)) for line in range(len(self))]

    @cached_property
    def is_named_total(self) -> Mask:
        return np.array([bool(keywords.TOTAL.search(words)) for words in self.words], bool)

    @cached_property
    def totals(self) -> subtotals.Totals:
        across = slice(2 * len(self) + MARGIN)
        own = slice(4 * len(self.opposite) + 4 * MARGIN)
        lines = subtotals.Lines(
            self.figures[own, across],
            self.panel.step,
            self.is_named_total[own],
            is_blank=self.is_blank[own, across],
            stray_share=STRAY_SHARE,
        )
        return lines.totals()

    @property
    def block(self) -> list[int]:
        """The lines that the first total with most of them adds up; none if there is no such total."""
        return min((parts for parts in self.totals.values() if len(parts) > len(self) / 2), key=len, default=[])


@dataclass(frozen=True)
class Extent:
    """Where a panel stands on its surface."""

    header: list[int]  # rows, with the titles
    header_levels: list[int]  # those of them that label the columns
    label_columns: list[int]
    rows: list[int]
    columns: list[int]
    end: int  # the row at which the notes under it end


class Panel:
    def __init__(self, surface: Surface, extent: Extent) -> None:
        self.surface = surface
        self.extent = extent
        self.rows = Axis(self, extent.rows, extent.label_columns, of_columns=False)
        self.columns = Axis(self, extent.columns, extent.header_levels, of_columns=True)
        cells = np.ix_(extent.rows, extent.columns)
        self.figures = surface.figures[cells]
        self.is_blank = ~surface.is_filled[cells]

    @cached_property
    def step(self) -> float:
        """How its figures are rounded, going by the corner in which the sectors are."""
        side = min(self.figures.shape)
        corner = self.figures[: max(2, side // 2 + 1), : max(2, side // 2 + 1)]
        return last_digit(corner if corner.any() else self.figures)

    def area(self, rows: list[int], columns: list[int]) -> str:
        """Such as C5:E7."""
        corners = (
            self.surface.address(self.rows.places[pick(rows)], self.columns.places[pick(columns)])
            for pick in (min, max)
        )
        return ":".join(corners)

    @property
    def place(self) -> str:
        """The sheet and the file, as far as the source has several."""
        sheet = f" of sheet {self.surface.name!r}" if self.surface.name else ""
        return f"{sheet} in {self.surface.file}" if self.surface.file else sheet
