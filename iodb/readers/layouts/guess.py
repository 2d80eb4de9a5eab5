"""A table that the search has found, with how far its own sums bear it out."""

from dataclasses import dataclass, field
from enum import IntEnum

from iodb.readers.layouts.axes import Panel
from iodb.readers.layouts.layout import TABLE, Layout


class Evidence(IntEnum):
    NONE = 0
    ROWS = 1  # the rows meet their totals, and there are no primary inputs to check the columns
    OUTPUT = 2  # the rows meet the printed output, and the columns do not
    BOTH = 3  # rows and columns agree


@dataclass
class Guess:
    layout: Layout
    panels: list[Panel]  # the table's own, or the use table's, is first
    summary: str  # such as "3 sectors in C5:E7 of sheet 'IOT'"
    evidence: Evidence
    doubt: str = ""  # why there is no evidence
    notes: list[str] = field(default_factory=list)  # to warn of when it is loaded
    flows: str = ""  # domestic or total, if that is known
    sums: tuple[float, ...] = ()  # which tell a copy of a table from another table
    mismatches: int = 0  # sectors or products that miss their totals
    printed: int = 0  # lines that show the total which the others add up to

    @property
    def is_symmetric(self) -> bool:
        return self.layout.parts[0].role == TABLE

    @property
    def year(self) -> str:
        return self.layout.facts.get("year", "")

    @property
    def price(self) -> str:
        return self.layout.facts.get("price", "")

    @property
    def place(self) -> str:
        return self.panels[0].surface.sheet.place

    def __str__(self) -> str:
        flows = f"{self.flows} flows" if self.flows else ""
        facts = ", ".join(filter(None, (self.year, self.price, flows)))
        return f"{self.summary} ({facts})" if facts else self.summary
