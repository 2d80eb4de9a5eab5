"""The sets of a table, and the rows and columns that they label.

The code has three words for which the field has none:

- A *line* is a row or a column of a matrix, known by its labels: CO2, the households of Spain, steel of Germany.
- A *node* is a line of Z: a sector of one region, or in a supply-use table an activity or a commodity of one region.
  Users never read this word. Messages say sector, or activity or commodity.
- A node is *idle* in a scenario if its output there is zero.

An *item* is the name of a set, such as `Sector`, as it is in MARIO.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pandas.api.types import is_list_like, is_scalar

from iodb.errors import InputError, choose, listing, suggestion, unicode_note
from iodb.maths.arrays import Indices, Mask
from iodb.support import limits

REGION = "Region"
SECTOR = "Sector"
ACTIVITY = "Activity"
COMMODITY = "Commodity"
CATEGORY = "Consumption category"
FACTOR = "Factor of production"
ACCOUNT = "Satellite account"
RESOURCE = "Resource"
WASTE = "Waste"

NODE_ITEMS = (SECTOR, ACTIVITY, COMMODITY)
AXIS_OF_ITEM = {
    **dict.fromkeys(NODE_ITEMS, "nodes"),
    CATEGORY: "users",
    FACTOR: "factors",
    ACCOUNT: "accounts",
    RESOURCE: "resources",
    WASTE: "wastes",
}
SETS = {
    "IOT": (REGION, SECTOR, CATEGORY, FACTOR, ACCOUNT),
    "SUT": (REGION, ACTIVITY, COMMODITY, CATEGORY, FACTOR, ACCOUNT),
    "PIOT": (REGION, SECTOR, CATEGORY, RESOURCE, WASTE),
}

DOMESTIC, EXPORTS, IMPORTS = "domestic", "exports", "imports"
VALUE_ADDED, PRODUCT_TAXES = "value added", "product taxes"
ROLES = {CATEGORY: (DOMESTIC, EXPORTS, IMPORTS), FACTOR: (VALUE_ADDED, IMPORTS, PRODUCT_TAXES)}  # default first

INDUSTRY_BASED, PRODUCT_BASED = "industry-based", "product-based"
BASELINE = "baseline"
DEFAULT_REGION = "Economy"
WEIGHTS_KEY = "characterized_accounts"  # the fact that holds, as JSON, the weights of accounts that are sums of others


def _default_role(item: str) -> str:
    return ROLES[item][0] if item in ROLES else ""


def tech_assumption_named(name: object) -> str:
    names = {INDUSTRY_BASED: INDUSTRY_BASED, PRODUCT_BASED: PRODUCT_BASED, "IT": INDUSTRY_BASED, "PT": PRODUCT_BASED}
    return names[choose("technology assumption", name, names)]


def items_on(axis: str, only: str | None = None) -> list[str]:
    """The sets that a side of a matrix may hold: those of its axis, unless it is `only` one of them."""
    return [only] if only else [item for item, own in AXIS_OF_ITEM.items() if own == axis]


def origin_key(item: str) -> str:
    """The fact that says whether the sector level of a SUT's factor or account rows is activities or commodities."""
    return "factor_origins" if item == FACTOR else "account_origins"


class Line(NamedTuple):
    """The labels of a line. A level that does not apply is the empty string."""

    region: str
    item: str
    label: str
    origin: str = ""

    def __str__(self) -> str:
        where = " / ".join(level for level in (self.region, self.origin) if level)
        named = f"{self.item.lower()} {self.label!r}"
        return f"{named} of {where}" if where else named


BLANK = Line("", "", "")  # the column of a vector


@dataclass(frozen=True)
class Member:
    """What is known of a label. It holds in every region."""

    unit: str = ""
    name: str = ""
    role: str = ""
    extension: str = ""


class Axis:
    """Lines in order. The store numbers them consecutively from `first_id`."""

    def __init__(self, lines: Iterable[Line], first_id: int) -> None:
        self.lines = tuple(lines)
        self.first_id = first_id

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def position(self) -> dict[Line, int]:
        return {line: position for position, line in enumerate(self.lines)}

    @cached_property
    def by_item(self) -> dict[str, Indices]:
        """The positions of each set's lines."""
        return positions_by_item(self.lines)

    def mask(self, item: str) -> Mask:
        mask = np.zeros(len(self), bool)
        mask[self.by_item.get(item, [])] = True
        return mask

    @cached_property
    def regions(self) -> NDArray[np.str_]:
        return np.array([line.region for line in self.lines], dtype=object)

    def not_found(self, line: Line) -> str:
        """What to tell a user who names a line that is not here."""
        labels = dict.fromkeys(other.label for other in self.lines if other.item == line.item)
        hint = "Check its region." if line.label in labels else suggestion(line.label, labels)
        return f"{line} is not in the table. {hint}"

    def describe(self, positions: Iterable[int]) -> str:
        return listing(self.lines[position] for position in positions)


def positions_by_item(lines: Sequence[Line]) -> dict[str, Indices]:
    positions: dict[str, list[int]] = {}
    for position, line in enumerate(lines):
        positions.setdefault(line.item, []).append(position)
    return {item: np.array(found) for item, found in positions.items()}


def check_texts(texts: Iterable[str], place: str) -> None:
    """Labels, names and units."""
    for text in texts:
        limits.require_label(len(text), place)
        if not text.isascii() and re.search(r"[\ud800-\udfff]", text):
            raise InputError(f"{place} has {text!a}, which is not valid Unicode. Retype it.")


class Structure:
    """The axes and sets of a table, which all its scenarios share."""

    def __init__(self, lines: Iterable[Line], members: Mapping[tuple[str, str], Member]) -> None:
        """`members` may lack labels or have spare ones: the sets are those of `lines`, in their order."""
        grouped: dict[str, list[Line]] = {"blank": [BLANK], **{axis: [] for axis in AXIS_OF_ITEM.values()}}
        for line in lines:
            grouped[AXIS_OF_ITEM[line.item]].append(line)
        self.lines = [line for group in grouped.values() for line in group]
        limits.require_lines(len(self.labelled_lines), "The table")
        self.axes: dict[str, Axis] = {}
        for name, group in grouped.items():
            self.axes[name] = Axis(group, first_id=sum(map(len, self.axes.values())))
        self.nodes = self.axes["nodes"]
        self.users = self.axes["users"]
        self.table_type = self._table_type()
        self.sets = self._sets(members)
        self._check_texts()

    def _table_type(self) -> str:
        if self.axes["resources"].lines:
            return "PIOT"
        return "IOT" if SECTOR in self.nodes.by_item else "SUT"

    def _sets(self, members: Mapping[tuple[str, str], Member]) -> dict[str, dict[str, Member]]:
        sets: dict[str, dict[str, Member]] = {item: {} for item in SETS[self.table_type]}
        for line in self.labelled_lines:
            # The region that a factor comes from may lie outside the table.
            region = "" if line.item in (FACTOR, ACCOUNT) else line.region
            for item, label in ((REGION, region), (line.item, line.label)):
                if label and label not in sets[item]:
                    member = members.get((item, label), Member())
                    role = member.role or _default_role(item)
                    sets[item][label] = Member(member.unit, member.name, role, member.extension)
        return sets

    def _check_texts(self) -> None:
        for (item, label), member in self.members.items():
            check_texts((label, member.unit, member.name, member.extension), f"The {item.lower()} {label[:40]!r}")
        check_texts({text for line in self.lines for text in (line.region, line.origin)}, "The table")

    @property
    def labelled_lines(self) -> list[Line]:
        """All lines but BLANK, which comes first."""
        return self.lines[1:]

    @property
    def lines_after_nodes(self) -> list[Line]:
        """Final users, factors, accounts, resources and wastes."""
        return self.lines[self.users.first_id :]

    def member(self, line: Line) -> Member:
        return self.sets[line.item][line.label] if line.item else Member()

    @property
    def members(self) -> dict[tuple[str, str], Member]:
        return {(item, label): member for item, members in self.sets.items() for label, member in members.items()}

    @property
    def is_hybrid(self) -> bool:
        """Whether nodes and factors are measured in more than one unit."""
        members = (member for item in (*NODE_ITEMS, FACTOR) for member in self.sets.get(item, {}).values())
        return len({member.unit for member in members} - {""}) > 1


def require_same(lines: Iterable[Line], place: str, others: Iterable[Line], other_place: str) -> None:
    """Both places must have the same labels, in any order."""
    here, there = dict.fromkeys(lines), dict.fromkeys(others)
    only_here = [line for line in here if line not in there]
    only_there = [line for line in there if line not in here]
    if not only_here and not only_there:
        return
    faults = []
    if only_here:
        faults.append(f"Only in {place}: {listing(only_here, 5)}.")
    if only_there:
        faults.append(f"Only in {other_place}: {listing(only_there, 5)}.")
    if note := unicode_note(map("/".join, only_here), map("/".join, only_there)):
        faults.append(note)
    raise InputError(f"Labels do not match. {' '.join(faults)} Spell each label alike in both, or add what is missing.")


def as_labels(
    names: str | Iterable[str] | None, place: str = "The list of accounts or other names"
) -> list[str] | None:
    """One name or several, as a list."""
    if names is None:
        return None
    listed: list[Any] = list(names) if is_list_like(names) else [names]
    for name in listed:
        if not is_scalar(name):
            raise InputError(f"{place} holds {name!r:.80}, which is no name. Give a flat list, as in ['a', 'b'].")
    return listed
