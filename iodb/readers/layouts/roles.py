"""Gives each line that the sums count its role: by its words, by the totals that hold it, and by who pays it."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from iodb.errors import listing
from iodb.readers import keywords
from iodb.readers.blocks import Kind
from iodb.readers.layouts import codes
from iodb.readers.layouts.arithmetic import within
from iodb.readers.layouts.axes import Axis
from iodb.readers.layouts.balance import Balance, covers
from iodb.readers.layouts.edges import Account, Line
from iodb.readers.layouts.pairing import counterparts
from iodb.readers.layouts.summands import FEWEST_IF_LOOSE

CHECK_ROLES = "Check the roles with `iodb inspect`, and correct them in its layout or with set_role."
LEAST_VALUE_ADDED = 0.1  # of output
LEAST_IMPORTS = 0.02  # of output, for a negative column without a name
NOT_IMPORTED = 0.1  # of the products at least have no imports, while all have value added
LONGEST_GAP = 4  # empty rows before an account; what stands further down is a user's own


@dataclass
class Roles:
    kinds: dict[Line, Kind] = field(default_factory=dict)
    subtract: set[Line] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def of(self, *kinds: Kind) -> list[Line]:
        return [line for line, kind in self.kinds.items() if kind in kinds]


def _idle(account: Account) -> list[Line]:
    """The named lines that are zero for all sectors, and stand among those that count."""
    lines = account.edge.lines
    ends: dict[Axis, int] = {}
    for line in [*account.counted, *account.printed]:
        ends[line.axis] = max(ends.get(line.axis, -1), line.index)
    found = []
    for line in lines:
        is_among = line.index < ends.get(line.axis, -1) or (line.axis.of_columns and line in account.signs)
        is_total = line.index in line.axis.totals or line.axis.is_named_total[line.index]
        is_heading = not line.axis.of_columns and not _has_numbers(line)
        if is_among and line.words and not line.figures.any() and not is_total and not is_heading:
            found.append(line)
    return found


def _has_numbers(line: Line) -> bool:
    axis = line.axis
    return bool(axis.panel.surface.is_number[axis.places[line.index], axis.opposite.places].any())


def users_in(axis: Axis, users: list[Line]) -> list[int]:
    """Where the final users are among the columns of a panel."""
    if not users or users[0].axis is axis:
        return [user.index for user in users if user.axis is axis]
    own = [user.index for user in users if user.axis is users[0].axis and user.figures.any()]
    return counterparts(users[0].axis, own, axis) or []


def by_product(words: str) -> Kind:
    if keywords.MARGINS.search(words):
        return Kind.MARGINS_BY_PRODUCT
    return Kind.TAXES_BY_PRODUCT if keywords.is_tax(words) else Kind.IMPORTS_BY_PRODUCT


# Columns


def final_demand(sales: Account, roles: Roles, has_regions: bool = False) -> None:
    unnamed_negative = []
    for line in sorted([*sales.counted, *_idle(sales)], key=sales.edge.lines.index):
        sign = sales.signs.get(line, 1)
        figures, words = sign * line.figures, _words_of_column(line)
        kind = Kind.EXPORTS if keywords.EXPORTS.search(words) else Kind.FINAL_DEMAND
        is_valuation = bool(keywords.MARGINS.search(words)) or keywords.is_tax(words)
        is_imports = keywords.IMPORTS.search(words) or keywords.DUTIES.search(words)
        if is_imports and figures.sum() <= 0 and (figures.max() <= 0 or kind != Kind.EXPORTS):
            kind = Kind.IMPORTS
        elif sign < 0 and is_valuation:
            kind, sign = by_product(words), 1
        elif figures.max() <= 0 and not is_valuation and not keywords.STOCKS.search(words):
            unnamed_negative.append(line)
        roles.kinds[line] = kind
        if sign < 0:
            roles.subtract.add(line)
    largest = max(unnamed_negative, key=lambda line: abs(line.figures.sum()), default=None)
    has_imports = roles.of(Kind.IMPORTS, Kind.IMPORTS_BY_PRODUCT)
    if largest and not has_imports and abs(largest.figures.sum()) > LEAST_IMPORTS * sales.total.sum():
        roles.kinds[largest] = Kind.IMPORTS
    is_open = len(roles.of(Kind.FINAL_DEMAND)) > 2 or roles.of(Kind.IMPORTS)
    if is_open and not roles.of(Kind.EXPORTS) and not has_regions:
        roles.notes.append(f"no column is known to be exports, so all final demand counts as domestic. {CHECK_ROLES}")


def _words_of_column(line: Line) -> str:
    """A column such as "Goods" is trade by the heading or the total of its group."""
    own = line.words
    if keywords.EXPORTS.search(own) or keywords.IMPORTS.search(own) or keywords.STOCKS.search(own):
        return own
    group = _group_heading(line)
    if keywords.FINAL_USE.search(own):
        return own
    whole = line.wholes[0].words if line.wholes else ""
    return " | ".join([own, group, "" if keywords.FINAL_USE.search(whole) else whole])


def _group_heading(line: Line) -> str:
    """The headings of merged cells above a column, which stand in their first columns only."""
    axis, found = line.axis, []
    first = 0
    for position, level in enumerate(axis.levels[:-1]):
        starts = [index for index in range(first, line.index + 1) if axis.labels[level][index]]
        if starts:
            first = starts[-1]
            is_closed = any(index in axis.totals for index in range(first + 1, line.index))
            if not is_closed and any(axis.has_word(first, lower) for lower in axis.levels[position + 1 :]):
                found.append(axis.labels[level][first])
    return keywords.gist(" | ".join(found))


def beyond_output(supply: Account, roles: Roles) -> None:
    """What a supply table adds to each product's output."""
    unnamed = []
    for line in supply.counted:
        words = line.words
        if not (keywords.IMPORTS.search(words) or keywords.MARGINS.search(words) or keywords.is_tax(words)):
            words = _group_heading(line)
            if line.wholes:
                words += f" | {line.wholes[0].words}"
        kind = by_product(words)
        if kind == Kind.IMPORTS_BY_PRODUCT and not keywords.IMPORTS.search(words):
            # Margins move from the traders' products to the others, and so add up to nothing.
            if abs(line.figures.sum()) < LEAST_IMPORTS * abs(line.figures).sum():
                kind = Kind.MARGINS_BY_PRODUCT
            else:
                unnamed.append(line)
        roles.kinds[line] = kind
        if supply.signs[line] < 0:
            roles.subtract.add(line)
    if unnamed:
        has_imports = len(roles.of(Kind.IMPORTS_BY_PRODUCT)) > len(unnamed)
        imports = None if has_imports else max(unnamed, key=lambda line: line.figures.sum())
        roles.kinds |= {line: Kind.TAXES_BY_PRODUCT for line in unnamed if line is not imports}
        roles.notes.append(f"the supply table does not say what these are: {_taken_as(unnamed, roles)}. {CHECK_ROLES}")


def _taken_as(lines: list[Line], roles: Roles) -> str:
    def described(line: Line) -> str:
        kind = roles.kinds[line].replace("_", " ")
        return f"{'column' if line.axis.of_columns else 'row'} {line.name} is taken as {kind}"

    return listing(map(described, lines), 20)


# Rows


def take_supply_apart(found: Balance, roles: Roles) -> None:
    """Rows of imports that no final user buys may lead from output to each product's supply, and be no inputs."""
    inputs, users = found.inputs, found.sales.counted
    counted = [line for line in inputs.counted if inputs.signs[line] > 0]
    spare = [line for line in counted if not _is_bought(line, users) and not keywords.VALUE_ADDED.search(line.words)]
    spare = [line for line in spare if not any(keywords.VALUE_ADDED_TOTAL.search(whole.words) for whole in line.wholes)]
    # The row under the inputs says what they add up to. The column may be called supply even where it is output.
    names = [line.words for line in inputs.printed or found.sales.printed]
    is_supply = any(map(keywords.SUPPLY.search, names))
    is_output = not is_supply and any(map(keywords.OUTPUT.search, names))
    # They stand last, or else they have to be named.
    last = [line for position, line in enumerate(counted) if set(counted[position:]) <= set(spare)]
    named = [line for line in spare if keywords.is_imports(line.words)]
    for lines in [*(last[start:] for start in range(len(last))), named]:
        if not 0 < len(lines) < len(counted):
            continue
        beyond = sum(line.figures for line in lines) + np.zeros(len(found.total))
        output = found.total - beyond
        earned = output - inputs.edge.block
        if earned.sum() < LEAST_VALUE_ADDED * output.sum() or not covers(output, inputs.edge.block, inputs.edge.step):
            continue
        printed = [[own.edge.lines[at] for at in own.edge.printing(output)] for own in (found.sales, inputs)]
        are_named = all(_is_named_beyond_output(line) for line in lines) and any(line in named for line in lines)
        has_zeros = (beyond[output > 0] == 0).mean() >= NOT_IMPORTED and not any(map(_is_named_beyond_output, lines))
        is_printed = any(printed) and (not is_output or any(keywords.OUTPUT.search(line.words) for line in printed[1]))
        signs = [lines[-1] is counted[-1], is_printed, is_supply]
        if (are_named and sum(signs) >= 2) or (is_printed and (has_zeros or is_supply) and lines[-1] is counted[-1]):
            for line in lines:
                del inputs.signs[line]
                roles.kinds[line] = by_product(line.words)
            found.sales.printed, inputs.printed = printed
            found.sales.total = inputs.total = output
            return
    ends_on_imports = len(counted) > len(named) > 0 and named[-1] is counted[-1]
    if ends_on_imports and not is_output and len(found.total) >= FEWEST_IF_LOOSE:
        roles.notes.append(
            "its last row of inputs is imports, and is read as what each sector buys abroad. If it is the imports of"
            " each product, so that the totals are supply and not output, list it under imports_by_product in a layout."
        )


def _is_named_beyond_output(line: Line) -> bool:
    words = line.words
    return bool(keywords.IMPORTS.search(words) or keywords.MARGINS.search(words) or keywords.is_product_tax(words))


def _is_bought(line: Line, users: list[Line]) -> bool:
    """Final users pay for imports and taxes on products, and for no value added."""
    return bool(line.axis.figures[line.index, users_in(line.axis.opposite, users)].any())


class _Inputs:
    """What is known of the rows of primary inputs."""

    def __init__(self, account: Account, users: list[Line]) -> None:
        self.lines = sorted([*account.counted, *_idle(account)], key=account.edge.lines.index)
        self.bought = {line for line in self.lines if _is_bought(line, users)}
        self.in_value_added = {
            line
            for line in self.lines
            if any(keywords.VALUE_ADDED_TOTAL.search(own.words) for own in (line, *line.wholes))
        }
        self.in_intermediate = _in_intermediate_total(account)
        self.like_sectors = _like_sectors(account, self.lines)

    def named_role(self, line: Line) -> Kind | None:
        words = line.words
        if line in self.like_sectors:
            return Kind.IMPORTS
        if keywords.is_product_tax(words) and not keywords.VALUE_ADDED_TOTAL.search(words):
            return Kind.PRODUCT_TAXES
        if line in self.in_value_added and not keywords.is_imports(words):
            return Kind.VALUE_ADDED
        if keywords.is_imports(words) or keywords.ADJUSTMENTS.search(words):
            return Kind.IMPORTS
        if keywords.is_tax(words) and (line in self.bought or line in self.in_intermediate):
            return Kind.PRODUCT_TAXES
        if keywords.VALUE_ADDED.search(words) or keywords.is_production_tax(words):
            return Kind.VALUE_ADDED
        for whole in line.wholes:
            if keywords.is_imports(whole.words):
                return Kind.IMPORTS
            if keywords.is_product_tax(whole.words):
                return Kind.PRODUCT_TAXES
        return None

    def is_value_added(self, line: Line) -> bool:
        """Of a row whose words do not say."""
        is_outside = any(own.figures.any() for own in self.in_value_added) and line.figures.any()
        return line not in self.bought and line not in self.in_intermediate and not is_outside


def _in_intermediate_total(account: Account) -> set[Line]:
    """The rows that a printed total adds to the block, before most of the primary inputs."""
    edge, counted = account.edge, account.counted
    whole = sum(abs(line.figures).sum() for line in counted)
    found: set[Line] = set()
    for position in np.flatnonzero(edge.holds_block).tolist():
        parts = edge.parts_of(edge.lines[position])
        own = {line for line in counted if any(part in parts for part in (line, *line.wholes))}
        is_named = keywords.INTERMEDIATE.search(edge.lines[position].words) and len(own) < len(counted)
        is_minor = sum(abs(line.figures).sum() for line in own) < whole / 2
        if (is_named or is_minor) and not any(keywords.VALUE_ADDED.search(line.words) for line in own):
            found |= own
    return found


def _like_sectors(account: Account, lines: list[Line]) -> set[Line]:
    """The rows of a block of imports have the labels of the sectors, with or without a prefix."""
    axis, own = account.edge.axis, account.edge.own
    best: set[Line] = set()
    if len(lines) <= len(own) / 2:
        return best
    for key, level in product(codes.KEYS, axis.levels):
        rows = [line for line in lines if level in line.axis.levels]
        # Each sector has one such row, so a later D1 does not pass for the sector 1.
        matches = codes.matches(
            [key(line.axis.labels[level][line.index]) for line in rows], [key(axis.labels[level][line]) for line in own]
        )
        found = {rows[position] for position, _ in matches}
        if key is codes.KEYS[-1]:  # by digits alone
            found = {line for line in found if not keywords.VALUE_ADDED.search(line.words)}
        is_varied = len({line.axis.labels[level][line.index] for line in found}) > 1  # and no column of the year
        if is_varied and len(found) > max(len(own) / 2, len(best)):
            best = found
    return best


def primary_inputs(account: Account, users: list[Line], roles: Roles, is_confirmed: bool) -> None:
    inputs = _Inputs(account, users)
    unknown = []
    for line in inputs.lines:
        kind = inputs.named_role(line)
        if kind is None and not line.figures.any() and line in inputs.bought and line.axis is not account.edge.axis:
            continue
        if kind is None:
            unknown.append(line)
        roles.kinds[line] = kind or Kind.VALUE_ADDED
        if account.signs.get(line, 1) < 0:
            roles.subtract.add(line)
    others = [line for line in unknown if not inputs.is_value_added(line)]
    has_imports = any(roles.kinds.get(line) == Kind.IMPORTS and line.figures.any() for line in inputs.lines)
    for line in sorted(others, key=lambda line: -line.figures.sum()):
        is_imports = not keywords.is_tax(line.words) and (not has_imports or not line.figures.any())
        roles.kinds[line] = Kind.IMPORTS if is_imports else Kind.PRODUCT_TAXES
        has_imports |= is_imports and bool(line.figures.any())

    counted = [line for line in inputs.lines if line.figures.any()]
    if not is_confirmed and counted:
        roles.notes.append(f"its inputs do not add up to its output, so check them: {_taken_as(counted, roles)}.")
        return
    doubtful = [line for line in counted if _is_doubtful(line, line in unknown, inputs, roles)]
    if doubtful and len(counted) > 1:
        roles.notes.append(
            f"the words do not settle the role of some rows: {_taken_as(doubtful, roles)}. {CHECK_ROLES}"
        )


def _is_doubtful(line: Line, is_unknown: bool, inputs: _Inputs, roles: Roles) -> bool:
    kind = roles.kinds[line]
    if not is_unknown:
        return kind != Kind.VALUE_ADDED and line in inputs.in_value_added  # its printed value added is another
    # With imports and taxes on products both accounted for, the rest is value added.
    found = {roles.kinds[own] for own in inputs.lines if own in roles.kinds and own.figures.any()}
    return kind != Kind.VALUE_ADDED or not {Kind.IMPORTS, Kind.PRODUCT_TAXES} <= found


def satellites(account: Account, users: list[Line], roles: Roles) -> None:
    """The rows after the table that do not count towards output, and are neither totals nor money."""
    edge, axis = account.edge, account.edge.axis
    own = [line for line in edge.lines if line.axis is axis]
    used = [line.index for line in own if line in roles.kinds or line in account.printed]
    last = max([*used, *edge.own])
    seen = {axis.words[index] for index in [*used, *edge.own]}
    numbers = axis.panel.surface.row_numbers
    for line in own:
        if line.index < max(edge.own) or line in roles.kinds or line in account.printed:
            continue
        is_far = numbers[axis.places[line.index]] - numbers[axis.places[line.index - 1]] > LONGEST_GAP
        if line.index > last and (is_far or (line.words in seen and line.words)):
            break
        is_filled = line.figures.any() or (line.index > last and _is_bought(line, users))
        if is_filled and _is_account(line, account, is_after=line.index > last):
            roles.kinds[line] = Kind.SATELLITES


def _is_account(line: Line, account: Account, is_after: bool) -> bool:
    edge, words = account.edge, line.words
    if not words or edge.is_total[edge.lines.index(line)] or (~line.axis.is_blank[line.index]).sum() < 2:
        return False
    is_money = any(
        pattern.search(words) for pattern in (keywords.VALUE_ADDED, keywords.IMPORTS, keywords.GDP, keywords.SUPPLY)
    )
    is_money = is_money or keywords.is_tax(words) or bool(keywords.INTERMEDIATE.search(words))
    if keywords.PHYSICAL.search(words):
        return True
    if is_money or any(line in own.wholes for own in account.signs):
        return False
    if is_after:
        return True
    near = [own for own in account.counted if own.axis is line.axis and -1 <= line.index - own.index <= LONGEST_GAP]
    is_part = any(within(line.figures, own.figures, edge.step) for own in near)
    has_parts = any(within(own.figures, line.figures, edge.step) for own in near)
    is_early = all(own.index > line.index for own in account.counted)
    return not is_early and not is_part and not (has_parts and within(line.figures, account.total, edge.step))


def transposed(roles: Roles) -> str:
    """The arithmetic is the same either way round."""

    def has_value_added(labels: list[str]) -> bool:
        return any(keywords.VALUE_ADDED.search(words) and not keywords.FINAL_USE.search(words) for words in labels)

    in_rows = [line.words for line in roles.kinds if not line.axis.of_columns]
    in_columns = [line.words for line in roles.of(Kind.FINAL_DEMAND)]
    has_demand = any(keywords.EXPORTS.search(words) or keywords.FINAL_USE.search(words) for words in in_rows)
    if has_demand and has_value_added(in_columns) and not has_value_added(in_rows):
        return "it has value added in columns and final demand in rows, so transpose it"
    return ""
