"""A row of a shock once its labels are looked up: the cells that it changes, and how."""

from dataclasses import dataclass

from iodb.maths.arrays import Indices, Vector

MIX = "mix"  # the type of a change that shares out each column's sum anew; the others have the types of shocks


@dataclass
class Rectangle:
    """Cells within one pair of sets."""

    matrix: str  # a whole matrix of coefficients, or Y, VY or EY
    row_item: str
    col_item: str
    rows: Indices
    columns: Indices

    @property
    def divisors(self) -> Indices | None:
        """The nodes whose output these cells are per unit of. None if they are flows."""
        if self.matrix == "d":
            return self.rows
        return self.columns if self.matrix.islower() else None


@dataclass
class Change:
    type: str
    value: float | Vector  # for a mix, each row's share
    rectangles: list[Rectangle]
    place: str

    @property
    def cell_count(self) -> int:
        return sum(len(piece.rows) * len(piece.columns) for piece in self.rectangles)
