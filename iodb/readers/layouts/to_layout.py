"""Writes down what the sums have found as a guess: a layout with the roles, the labels and the facts."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from iodb.errors import listing
from iodb.files import cells
from iodb.maths.arrays import Vector
from iodb.readers.blocks import BY_PRODUCT, COLUMNS, NODES, Kind
from iodb.readers.layouts import facts, labelling, roles, supply_use
from iodb.readers.layouts.axes import Axis, Panel
from iodb.readers.layouts.balance import Balance
from iodb.readers.layouts.edges import Line
from iodb.readers.layouts.guess import Evidence, Guess
from iodb.readers.layouts.layout import BY_POSITION, IMPORTED_USE, MORE, SUPPLY, TABLE, USE, Layout, Part, Side
from iodb.readers.layouts.pairing import Pairing
from iodb.readers.layouts.roles import Roles
from iodb.readers.layouts.supply_use import SupplyUse
from iodb.readers.layouts.surface import is_mark
from iodb.readers.layouts.symmetric import Symmetric
from iodb.readers.options import DOMESTIC_FLOWS, TOTAL_FLOWS

LISTED = 12  # lines after the last one of a table are listed as left out
NO_FIGURE = ":"  # Eurostat's mark for a cell that has none, which needs no warning
_USERS = (Kind.FINAL_DEMAND, Kind.EXPORTS, Kind.IMPORTS)


@dataclass
class Producers:
    """The sectors, products or industries on one axis, and the same ones on another."""

    kind: Kind
    axis: Axis
    lines: list[int]
    other: Axis
    other_lines: list[int]
    has_regions: bool = False

    @classmethod
    def both(cls, kind: Kind, pairing: Pairing) -> tuple["Producers", "Producers"]:
        one = cls(kind, pairing.one, pairing.ones, pairing.other, pairing.others)
        other = cls(kind, pairing.other, pairing.others, pairing.one, pairing.ones)
        one.has_regions = other.has_regions = None not in (one.region_level, other.region_level)
        return one, other

    @property
    def region_level(self) -> int | None:
        return labelling.region_level(self.axis, self.lines)

    def on(self, axis: Axis, lines: list[int]) -> "Producers":
        return Producers(self.kind, axis, lines, self.axis, self.lines, self.has_regions)


class _Writer:
    def __init__(self, given: Roles) -> None:
        self.roles = given
        self.layout = Layout([])
        self.panels: list[Panel] = []
        self.doubt = ""
        self._is_in_order = True
        self._needs_order = False

    def add(self, role: str, panel: Panel, producers: list[Producers], more: dict[int, Kind] | None = None) -> None:
        """`more` are kinds of its columns, beside those that the roles give."""
        sides = []
        for axis in (panel.rows, panel.columns):
            kinds = {line.index: kind for line, kind in self.roles.kinds.items() if line.axis is axis}
            if more and axis.of_columns:
                kinds |= more
            own = next((own for own in producers if own.axis is axis), None)
            if own:
                kinds |= dict.fromkeys(own.lines, own.kind)
            sides.append((axis, kinds, own))
        (_, row_kinds, _), (_, column_kinds, _) = sides
        self._read_marks(panel, row_kinds, column_kinds)
        rows, columns = (self._side(*side, lists_the_rest=role != MORE) for side in sides)
        self.layout.parts.append(Part(role, rows, columns, panel.surface.file, panel.surface.name))
        self.panels.append(panel)

    def add_companions(self, producers: list[Producers], users: list[Line]) -> None:
        """A further part for each other panel that has lines of the table."""
        for axis in dict.fromkeys(line.axis for line in self.roles.kinds if line.axis.panel not in self.panels):
            line = next(line for line in self.roles.kinds if line.axis is axis)
            main = next(own for own in producers if own.axis.of_columns != axis.of_columns)
            their_users = {}
            if not axis.of_columns:
                buying = [user for user in users if user.axis is users[0].axis and user.figures.any()]
                found = roles.users_in(axis.opposite, users)
                their_users = {index: self.roles.kinds[user] for index, user in zip(found, buying, strict=False)}
            own_users = {index: kind for index, kind in their_users.items() if kind in _USERS}
            self.add(MORE, axis.panel, [main.on(axis.opposite, line.across)], own_users)

    def _side(self, axis: Axis, kinds: dict[int, Kind], own: Producers | None, lists_the_rest: bool) -> Side:
        if lists_the_rest:
            rest = [line for line in range(min(len(axis), max(kinds) + LISTED)) if axis.figures[line].any()]
            kinds = dict.fromkeys(rest, Kind.LEFT_OUT) | kinds
        found = labelling.Labelling()
        if own:
            region = own.region_level if own.has_regions else None
            found = labelling.labelling(axis, own.lines, own.other, own.other_lines, region)
            order = sorted(range(len(own.lines)), key=own.lines.__getitem__)
            self._is_in_order &= order == sorted(range(len(own.lines)), key=own.other_lines.__getitem__)
            self._needs_order |= found.has_repeats or bool(found.qualifiers)
        others = [line for line, kind in kinds.items() if kind not in NODES]
        names = found.names + labelling.further_names(axis, others, found)
        if found.regions and not axis.of_columns:
            kinds.setdefault(0, Kind.LEFT_OUT)  # the first region's name may stand in a row of its own
        numbers = axis.panel.surface.row_numbers

        def line_at(index: int) -> int:
            return axis.places[index] if axis.of_columns else numbers[axis.places[index]]

        def levels_at(levels: list[int]) -> list[int]:
            return [numbers[level] for level in levels] if axis.of_columns else levels

        side = Side(
            kinds={line_at(index): kind for index, kind in kinds.items()},
            subtract=sorted(line_at(line.index) for line in self.roles.subtract if line.axis is axis),
            codes=levels_at(found.codes),
            names=levels_at(names if names or found.codes else axis.levels[-1:]),
            regions=levels_at(found.regions),
            qualifiers=levels_at(found.qualifiers),
        )
        if own and found.regions and axis.of_columns:
            side.by_seller = [line_at(index) for index in self._without_region(own, kinds, found.regions[0])]
        return side

    def _without_region(self, own: Producers, kinds: dict[int, Kind], level: int) -> list[int]:
        """The columns of final demand that are for all regions together, as exports often are."""
        axis = own.axis
        regions = labelling.spread(axis.labels[level])
        known = {regions[line] for line in own.lines}
        users = [line for line, kind in sorted(kinds.items()) if kind in _USERS]

        def label(line: int) -> tuple[str, ...]:
            return tuple(
                axis.labels[other][line]
                for other in axis.levels[axis.levels.index(level) + 1 :]
                if axis.has_word(line, other)
            )

        counts = Counter(map(label, users))
        found = [
            line
            for line in users
            if regions[line] not in known or not (axis.labels[level][line] or counts[label(line)] >= len(known))
        ]
        domestic = [axis.place_name(line) for line in found if kinds[line] == Kind.FINAL_DEMAND]
        if domestic:
            self.roles.notes.append(
                f"the final demand in the columns {listing(domestic)} is not by region, so each region is taken to buy"
                " from itself. Output is not affected, but footprints by region are."
            )
        return found

    def _read_marks(self, panel: Panel, rows: dict[int, Kind], columns: dict[int, Kind]) -> None:
        """Cells that hold no number: marks stand for zero, and errors must not."""
        surface = panel.surface
        down, along = sorted(rows), sorted(columns)
        cells_used = np.ix_([panel.rows.places[row] for row in down], [panel.columns.places[at] for at in along])
        for first, second in np.argwhere((surface.is_filled & ~surface.is_number)[cells_used]).tolist():
            row, column = down[first], along[second]
            kinds = rows[row], columns[column]
            place = panel.rows.places[row], panel.columns.places[column]
            cell = surface.cell(*place)
            is_in_a_sum = any(kind in NODES for kind in kinds)
            is_read = is_in_a_sum or (kinds[1] in COLUMNS and kinds[0] not in (Kind.OUTPUT, *BY_PRODUCT))
            if not is_read or cells.means_no_flow(cell):
                continue
            if is_mark(cell) or (surface.is_word[place] and not is_in_a_sum):
                self.layout.zero = list(dict.fromkeys([*self.layout.zero, str(cell).strip()]))
            elif Kind.SATELLITES in kinds:
                rows[row] = Kind.LEFT_OUT
            else:
                error = cells.not_a_figure(cell, surface.sheet.locate(surface.row_numbers[place[0]], place[1]))
                self.doubt = self.doubt or str(error).rstrip(".")

    def check_marks(self, axis: Axis, lines: list[int], gaps: Vector) -> None:
        """A mark is no zero in a line that misses its total."""
        surface = axis.panel.surface
        for line in np.array(lines)[gaps > 0].tolist():
            for across in axis.opposite.places:
                place = axis.position(line, across)
                if is_mark(cell := surface.cell(*place)) and str(cell).strip() != NO_FIGURE:
                    misfit = f"cell {surface.address(*place)} has {cell!r}, which by the sums is not zero"
                    self.doubt = self.doubt or misfit

    def guess(self, summary: str, evidence: Evidence, doubt: str, pairings: list[Pairing], balance: Balance) -> Guess:
        layout, main = self.layout, self.panels[0]
        is_by_label = all(pair.is_alike for pairing in pairings for pair in pairing.pairs)
        if self._is_in_order and (self._needs_order or not is_by_label):
            layout.facts["match"] = BY_POSITION
        stated = {
            "unit": next(filter(None, map(facts.unit_of, self.panels)), ""),
            "year": next(filter(None, map(facts.year_of, self.panels)), ""),
            "price": facts.PURCHASERS_PRICES if self._is_at_purchasers_prices() else facts.price_of(main),
        }
        flows = self._flows()
        if not flows:
            flows = stated["flows"] = facts.flows_of(main)
        layout.facts = {key: value for key, value in stated.items() if value} | layout.facts
        layout.zero.sort()
        notes = self.roles.notes
        if marks := [repr(mark) for mark in layout.zero if is_mark(mark) and mark != NO_FIGURE]:
            notes.append(f"the marks {listing(marks)} are read as zero, which its totals bear out.")
        doubt = self.doubt or doubt
        sums = (*balance.sales.edge.block.round(6).tolist(), *balance.total.round(6).tolist())
        if doubt:
            return Guess(layout, self.panels, summary, Evidence.NONE, doubt)
        return Guess(
            layout, self.panels, summary, evidence, "", notes, flows, sums, balance.mismatches, len(balance.printed)
        )

    def _is_at_purchasers_prices(self) -> bool:
        """In a symmetric table, taxes by product alone are duties on imports."""
        has_taxes = self.layout.parts[0].role == USE and self.roles.of(Kind.TAXES_BY_PRODUCT)
        return bool(self.roles.of(Kind.MARGINS_BY_PRODUCT) or (has_taxes and not facts.price_of(self.panels[0])))

    def _flows(self) -> str:
        is_added = any(part.role == IMPORTED_USE for part in self.layout.parts)
        imports = [line for line in self.roles.of(Kind.IMPORTS) if line.figures.any()]
        if is_added or self.roles.of(Kind.IMPORTS_BY_PRODUCT) or any(line.axis.of_columns for line in imports):
            return TOTAL_FLOWS
        return DOMESTIC_FLOWS if imports else ""


def of_symmetric(found: Symmetric) -> Guess:
    pairing, balance, panel = found.pairing, found.balance, found.pairing.one.panel
    rows, columns = Producers.both(Kind.SECTORS, pairing)
    given = Roles(notes=list(found.notes))
    gaps = balance.gaps if found.evidence in (Evidence.BOTH, Evidence.NONE) else balance.sales.gaps
    for account in (balance.sales, balance.inputs):
        account.edge.itemise(account)
    if found.evidence == Evidence.BOTH:
        roles.take_supply_apart(balance, given)
    roles.final_demand(balance.sales, given, rows.has_regions)
    users = given.of(*_USERS)
    roles.primary_inputs(balance.inputs, users, given, is_confirmed=balance.inputs.is_close or not balance.printed)
    roles.satellites(balance.inputs, users, given)
    given.kinds |= dict.fromkeys(balance.printed, Kind.OUTPUT)

    writer = _Writer(given)
    writer.add(TABLE, panel, [rows, columns])
    writer.add_companions([rows, columns], users)
    if found.evidence:
        for own in (rows, columns):
            writer.check_marks(own.axis, own.lines, gaps)
    summary = f"{len(pairing)} sectors in {panel.area(pairing.ones, pairing.others)}{panel.place}"
    return writer.guess(summary, found.evidence, found.doubt or roles.transposed(given), [pairing], balance)


def of_supply_use(found: SupplyUse, panels: list[Panel], adds_imports: bool) -> Guess:
    """With `adds_imports`, a table of the use of imports is looked for among the `panels`, and added."""
    use, supply, balance = found.products.one.panel, found.products.other.panel, found.balance
    used, supplied = Producers.both(Kind.PRODUCTS, found.products)
    buying, making = Producers.both(Kind.INDUSTRIES, found.industries)
    for account in (balance.sales, balance.inputs):
        account.edge.itemise(account)
    imported = supply_use.imported_use(found, panels) if found.evidence and adds_imports else None
    if imported:
        for line in supply_use.replaced_rows(found, imported):
            del found.inputs.signs[line]
    found.inputs.edge.itemise(found.inputs)

    given = Roles(notes=list(found.notes))
    roles.beyond_output(balance.inputs, given)
    roles.final_demand(balance.sales, given, used.has_regions)
    users = given.of(*_USERS)
    roles.primary_inputs(found.inputs, users, given, is_confirmed=found.evidence == Evidence.BOTH)
    roles.satellites(found.inputs, users, given)
    given.kinds = {
        line: kind for line, kind in given.kinds.items() if line.axis.of_columns or line.axis.figures[line.index].any()
    }
    given.kinds |= dict.fromkeys(found.inputs.printed, Kind.OUTPUT)

    writer = _Writer(given)
    writer.add(USE, use, [used, buying])
    writer.add(SUPPLY, supply, [supplied, making])
    if imported:
        own = [used.on(imported.panel.rows, imported.products), buying.on(imported.panel.columns, imported.industries)]
        kinds = {index: given.kinds[line] for line, index in imported.users.items()}
        writer.add(IMPORTED_USE, imported.panel, own, kinds)
    writer.add_companions([used, buying], users)
    if found.evidence:
        for own_products in (used, supplied):
            writer.check_marks(own_products.axis, own_products.lines, balance.gaps)

    by_rows, by_columns = (supplied, making) if making.axis.of_columns else (making, supplied)
    summary = (
        f"{len(found.products)} products and {len(found.industries)} industries, with use in"
        f" {use.area(used.lines, buying.lines)}{use.place} and supply in"
        f" {supply.area(by_rows.lines, by_columns.lines)}{supply.place}"
    )
    return writer.guess(summary, found.evidence, found.doubt, [found.products, found.industries], balance)
