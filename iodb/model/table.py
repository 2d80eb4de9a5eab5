"""What readers give and the store keeps: a table in memory, and the records that go with it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from iodb.maths.arrays import Array
from iodb.model.labels import Line, Structure


@dataclass
class Table:
    structure: Structure
    # Z or z, and any of Y, V, v, E, e, VY, EY, each over its whole axes. A missing one is zero.
    # V and v (or E and e) are both present when some rows came as flows and the others as coefficients.
    arrays: dict[str, Array]
    published_output: dict[Line, float] = field(default_factory=dict)
    metadata: dict[str, str] = field(default_factory=dict)
    recipes: dict[str, Array] = field(default_factory=dict)  # beside flows: z, v and e of the idle nodes
    is_own: bool = False  # whether the arrays were read from files, and so are nobody else's


@dataclass(frozen=True)
class Step:
    """An entry of a database's history."""

    operation: str
    scenario: str = ""
    source: str = ""
    sha256: str = ""
    details: str = ""


def steps_of(history: Iterable[Sequence[Any]]) -> list[Step]:
    """The stored rows of a history, without their numbers and times."""
    return [Step(*fields) for _number, _time, *fields in history]


class ShockRow(NamedTuple):
    """A row of a shock, as it was asked. An empty level means all."""

    matrix: str
    row_region: str
    row_item: str
    row_label: str
    row_origin: str
    col_region: str
    col_item: str
    col_label: str
    type: str
    value: float


class Pair(NamedTuple):
    """A row of a concordance. An empty region means all."""

    item: str
    region: str
    label: str
    new_label: str
