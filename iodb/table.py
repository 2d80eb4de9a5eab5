"""A table in memory: what a reader gives, and what a new database is made from."""

from dataclasses import dataclass, field

from iodb.labels import Line, Structure
from iodb.maths.arrays import Array


@dataclass
class Table:
    structure: Structure
    # Z or z, and any of Y, V, v, E, e, VY, EY, each over its whole axes. A missing one is zero.
    # V and v (or E and e) are both present when some rows came as flows and the others as coefficients.
    arrays: dict[str, Array]
    published_output: dict[Line, float] = field(default_factory=dict)
    metadata: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Step:
    """An entry of a database's history."""

    operation: str
    scenario: str = ""
    source: str = ""
    sha256: str = ""
    details: str = ""
