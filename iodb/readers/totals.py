"""Notices the totals and subtotals that came in as sectors, categories or factors, and so are counted twice.

A line is suspect if it equals the sum of others. In a small or invented table that may be chance, so something more
must speak for it: its label, the table's balance, or parts that are too unlike to add up by accident.
"""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from iodb.errors import listing, warn
from iodb.maths import sums
from iodb.maths.arrays import Array, Dense, Indices, Vector, dense
from iodb.maths.sums import Sum, size
from iodb.model.labels import ACTIVITY, COMMODITY, Axis, Line, positions_by_item
from iodb.model.table import Table

PlaceOf = Callable[[Line], str]

TOLERANCE = 0.005  # for rounded figures, relative to the line
TOLERANCE_IF_NAMED = 0.05
BALANCED = 0.05  # the table's imbalance, relative to a line, below which it is too small to stem from that line
FEWEST_CELLS = 3  # that must agree, if nothing else speaks for a total

_WORDS = r"(sub-?|grand )?total(s|e|es|t)?|totaal|sum|summe|suma|soma|somme|gesamt|insgesamt|ensemble|итого|всего"
_NAMES_A_TOTAL = re.compile(rf"(?<![^\W_])({_WORDS})(?![^\W_])|[合小総总][計计]", re.IGNORECASE)
_NAMES_NOTHING_ELSE = re.compile(rf"({_WORDS})([ _](outputs?|inputs?|use|supply))?|[合総总][計计]", re.IGNORECASE)
_INTERMEDIATE = Line("", "", "")  # all intermediate flows, as a line that stands before the categories or factors


@dataclass
class Total:
    line: Line
    parts: list[Line]  # none if only its label gives it away


def warn_of_totals(table: Table, place_of: PlaceOf) -> None:
    arrays = table.arrays
    structure = table.structure
    has_flows = "Z" in arrays
    square = arrays["Z" if has_flows else "z"]
    factors = arrays.get("V" if has_flows else "v")
    sold = sums.sketches_of(square)
    bought = sums.sketches_of(square.T)
    demanded = sums.sketches_of(arrays["Y"])
    # In coefficients, whatever is produced at all has an output of one.
    sales = sold.sums + demanded.sums if has_flows else np.where(bought.sums != 0, 1.0, 0.0)
    earned = None if factors is None else sums.sketches_of(factors.T)
    unspent = None if earned is None else sales - bought.sums - earned.sums

    blocks = [sold.rows, demanded.rows]
    if has_flows:  # a total's column of coefficients is an average, and no sum
        blocks += [own.rows for own in (bought, earned) if own is not None]
    found = _Producers(structure.nodes.lines, blocks, unspent).totals()

    nothing = np.zeros(len(structure.nodes))
    if has_flows:
        intermediate_use = np.where(structure.nodes.mask(ACTIVITY), 0.0, sold.sums)
        found += _Margin(structure.users.lines, arrays["Y"].T, intermediate_use, unspent).totals()
    else:
        found += _Margin(structure.users.lines, arrays["Y"].T, nothing, None).totals()

    factor_lines = structure.axes["factors"].lines
    for values in [arrays[name] for name in ("V", "v") if name in arrays]:
        if values is factors and unspent is not None:
            inputs = np.where(structure.nodes.mask(COMMODITY), 0.0, bought.sums)
            found += _Margin(factor_lines, values, inputs, -unspent).totals()
        else:  # these rows are in another mode than the intermediate flows
            found += _Margin(factor_lines, values, nothing, None).totals()
    _warn(found, place_of)


def warn_of_total_factors(
    lines: Sequence[Line],
    values: Array,
    new: Collection[Line],
    nodes: Axis,
    inputs: Vector,
    output: Vector,
    place_of: PlaceOf,
) -> None:
    """Of the `new` among a table's factors. `inputs` are each column's intermediate ones."""
    excess = inputs + np.asarray(values.sum(axis=0)) - output
    found = _Margin(lines, values, np.where(nodes.mask(COMMODITY), 0.0, inputs), excess).totals()
    _warn([total for total in found if total.line in new], place_of)


def _warn(found: list[Total], place_of: PlaceOf) -> None:
    if not found:
        return
    first, *others = {total.line: total for total in found}.values()
    if first.parts:
        parts = listing(dict.fromkeys(_names_of_parts(first)), 4)
        evidence = f"equals the sum of {parts}, and is counted on top of that"
    else:
        evidence = "is named like a total, and is counted on top of the others"
    more = f" Look also at {listing([total.line for total in others], 5)}." if others else ""
    warn(f"{place_of(first.line)}: {first.line} {evidence}. If it is a total, remove it.{more}")


def _names_of_parts(total: Total) -> Iterator[str]:
    is_sum_of_regions = all(part.label == total.line.label for part in total.parts)
    for part in total.parts:
        if part is _INTERMEDIATE:
            yield "the intermediate flows"
        else:
            yield part.region if is_sum_of_regions else repr(part.label)


class _Search(ABC):
    """Among lines, given by their sketches: the few figures by which maths/sums.py stands in for a long row."""

    def __init__(self, lines: Sequence[Line], rows: Dense) -> None:
        self.lines, self.rows = lines, rows
        named = {label for label in {line.label for line in lines} if _NAMES_A_TOTAL.search(label)}
        self.is_named = np.array([line.label in named for line in lines], bool)
        self.tolerances = np.where(self.is_named, TOLERANCE_IF_NAMED, TOLERANCE)

    @abstractmethod
    def is_total(self, found: Sum) -> bool:
        """Whether more than chance speaks for this sum."""

    def sets(self) -> list[Indices]:
        return list(positions_by_item(self.lines).values())

    def suspects(self, order: Indices) -> Iterator[Sum]:
        yield from sums.of_groups(self.rows, self._groups(order), self.tolerances)
        yield from sums.of_neighbours(self.rows, order, self.tolerances)

    def totals(self) -> list[Total]:
        found: list[Total] = []
        for positions in self.sets():
            own = [position for position in positions if self.lines[position] is not _INTERMEDIATE]
            if len(own) > 1:
                found += self._totals_among(positions)
        return found

    def _totals_among(self, positions: Indices) -> list[Total]:
        parts: dict[int, Indices] = {}
        order = positions[self.rows[positions].any(axis=1)]
        while len(order):  # without the subtotals, the totals of totals show
            count = len(parts)
            for suspect in self.suspects(order):
                if suspect.total not in parts and self.is_total(suspect):
                    parts[suspect.total] = suspect.parts
            if len(parts) == count:
                break
            order = order[~np.isin(order, list(parts))]
        for position in self._called_total(positions):
            parts.setdefault(position, np.array([], int))
        return [Total(self.lines[total], [self.lines[part] for part in parts[total]]) for total in sorted(parts)]

    def _called_total(self, positions: Indices) -> Iterator[int]:
        """A region's only sector or category may well be called so, as Eora's rest of the world is."""
        siblings = Counter((self.lines[position].region, self.lines[position].item) for position in positions)
        for position in positions[self.is_named[positions]]:
            line = self.lines[position]
            if siblings[line.region, line.item] > 1 and _NAMES_NOTHING_ELSE.fullmatch(line.label):
                yield position

    def _groups(self, order: Indices) -> list[Indices]:
        """The whole set with and without the intermediate flows, each region's lines, and each label's."""
        groups: dict[tuple[str, str], list[int]] = {}
        for position in order.tolist():
            line = self.lines[position]
            for key in (("item", line.item), ("region", line.region), ("label", line.label)):
                groups.setdefault(key, []).append(position)
        return [order, *map(np.array, groups.values())]


class _Producers(_Search):
    """Sectors, activities or commodities. A total among them is one in its row and in its column."""

    def __init__(self, lines: Sequence[Line], blocks: list[Dense], imbalance: Vector | None) -> None:
        """The first of the `blocks` has their intermediate sales."""
        super().__init__(lines, blocks[0])
        self._blocks = blocks
        self._imbalance = np.inf if imbalance is None else size(imbalance)

    def is_total(self, found: Sum) -> bool:
        if self.is_named[found.total]:
            return True
        filled = [block for block in self._blocks if block[found.total].any()]
        is_balanced = self._imbalance <= TOLERANCE * abs(self.rows[found.total]).mean()
        if is_balanced or len(filled) == 1 or not all(sums.holds(block, found, TOLERANCE) for block in filled):
            return False
        return sums.has_unlike_parts(filled, found)


class _Margin(_Search):
    """Categories or factors. A total among them may include the intermediate flows, as output does."""

    def __init__(self, lines: Sequence[Line], values: Array, intermediate: Vector, excess: Vector | None) -> None:
        """`values` has a row for each line. `excess` is by how much this side of the balance exceeds the other."""
        rows = [sums.sketches_of(own).rows for own in (intermediate[None], values)]
        super().__init__([_INTERMEDIATE, *lines], np.vstack(rows))
        self._values, self._excess = values, excess

    def sets(self) -> list[Indices]:
        return [np.arange(len(self.lines))]

    def suspects(self, order: Indices) -> Iterator[Sum]:
        """The sum of the intermediate flows may stand anywhere."""
        yield from super().suspects(order)
        for position in order.tolist():
            found = Sum(position, np.array([self.lines.index(_INTERMEDIATE)]))
            if sums.holds(self.rows, found, self.tolerances[position]):
                yield found

    def is_total(self, found: Sum) -> bool:
        line = self.lines[found.total]
        if line is _INTERMEDIATE:
            return False
        cells = self._cells([found.total])
        has_intermediate = any(self.lines[part] is _INTERMEDIATE for part in found.parts)
        # Output, printed on both sides, leaves the table in balance. No other total does.
        is_output = has_intermediate and len(found.parts) > 1
        if self._excess is not None and not is_output and size(self._excess) < BALANCED * size(cells):
            return False
        if self.is_named[found.total] or self._upsets_the_balance(line.label):
            return True
        if len(set(cells.tolist()) - {0}) < FEWEST_CELLS:
            return False
        return sums.has_unlike_parts([self.rows], found) if len(found.parts) > 1 else has_intermediate

    def _cells(self, positions: list[int]) -> Vector:
        """The sum of these lines. Positions count the intermediate flows, which `values` lacks."""
        return dense(self._values[[position - 1 for position in positions]]).sum(axis=0)

    def _upsets_the_balance(self, label: str) -> bool:
        """Whether the table would balance without this label."""
        if self._excess is None:
            return False
        cells = self._cells([position for position, line in enumerate(self.lines) if line.label == label])
        return size(self._excess - cells) < BALANCED * size(cells)
