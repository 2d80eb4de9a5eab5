"""What is known of a case: its files, and what reading them must give."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Truth:
    producers: int  # sectors of all regions, or industries and products
    output: float
    intermediate: float
    value_added: float | None  # None if the table prints none
    tolerance: float  # how far rounding can move a sum of the printed figures
    flows: str | None = None  # "domestic" or "total", where the table shows it
    regions: int = 1
    idle: int = 0  # sectors without any figure, which a file with a line for each cell may not even name


@dataclass
class Case:
    sheets: dict  # the cells of each sheet, by its name
    truths: list  # any one of them is right. A case with none must be refused
    options: dict = field(default_factory=dict)  # what a user must choose
    may_be_refused: bool = False  # if iodb cannot know which table is wanted
    one_file_per_sheet: bool = False
    office: object = None


def truth_of(office, economy, layers, **facts):
    """`layers` are those that the block of intermediate use adds up."""
    cells = economy.products * (economy.industries + len(economy.users))
    # Rounding errors have a standard deviation of 0.29 of the last digit each, so this is seven of them.
    tolerance = 2 * cells**0.5 * 10.0**-office.decimals + 1e-9 * economy.output
    known = {
        "producers": economy.products,
        "output": economy.output,
        "intermediate": economy.intermediate(layers),
        "value_added": economy.value_added,
        "tolerance": tolerance,
        "idle": int((economy.outputs == 0).sum()),
    }
    return Truth(**known | facts)
