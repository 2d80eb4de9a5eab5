"""Finds whether two panels are a supply and a use table.

They are if each product's use equals its supply, and each industry's inputs equal what it makes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, product

import numpy as np

from iodb.maths.arrays import Dense
from iodb.readers import keywords
from iodb.readers.layouts import companions, facts
from iodb.readers.layouts.arithmetic import agree, few, relative_gap
from iodb.readers.layouts.axes import Axis, Panel
from iodb.readers.layouts.balance import Balance, balances, printed_totals
from iodb.readers.layouts.edges import Account, Edge, Line
from iodb.readers.layouts.guess import Evidence
from iodb.readers.layouts.hidden_sectors import doubt_of_demand, hidden_sector
from iodb.readers.layouts.pairing import Pairing, counterparts, pairings
from iodb.readers.layouts.summands import LOOSE

SMALL = 12  # lines; in so small a table imports and margins hide how concentrated it is
CONCENTRATED = 0.55  # of all output is made by each product's main industry, or is each industry's main product
INTERMEDIATE_SHARE = (0.08, 1.5)  # of output: the least and the most that a use table's block may be
LEAST_SHARE = 0.2  # of the lines of the shorter axis are products, or industries
SAME_LABELS = 0.8  # of the lines of one classification are found in both tables
TOKEN = 1e-7  # of all output: what some offices give an idle industry in place of zero
LEAST_INPUTS = 0.3  # of output: rows as large under a use table are value added, whatever their names
SMALL_MISPRINT = 0.03  # in place of MISPRINT, where neither labels nor totals vouch for the line
MOST_PAIRINGS = 2
MOST_CUTS = 6
MISPRINT = 0.3  # by so much the two sums of a product or an industry may differ, and it still be one
SAME_OUTPUT = 0.05  # of all output: so near the supply table's sums is the use table's printed output


@dataclass
class ImportedUse:
    panel: Panel
    products: list[int]
    industries: list[int]
    users: dict[Line, int]  # the column for each final user of the domestic table


@dataclass
class SupplyUse:
    products: Pairing  # the use table's axis, and the supply table's
    industries: Pairing
    balance: Balance  # of the products
    inputs: Account  # of the industries
    evidence: Evidence
    doubt: str = ""
    imported: ImportedUse | None = None
    notes: list[str] = field(default_factory=list)


def may_be_supply(panel: Panel) -> bool:
    """As a rule an industry makes little but its main product, or a product comes from little but one industry."""
    rows, columns = (
        axis.block or [line for line in range(len(axis)) if line not in axis.totals]
        for axis in (panel.rows, panel.columns)
    )
    block = abs(panel.figures[np.ix_(rows, columns)])
    if min(block.shape) < 2 or block.max() <= 1:
        return False
    shares = [lines.max(axis=1) / lines.sum(axis=1) for lines in (block[block.any(axis=1)], block.T[block.any(axis=0)])]
    return bool(max(map(np.median, shares)) >= CONCENTRATED) or min(block.shape) < SMALL


def _concentration(block: Dense) -> float:
    return float(max(block.max(axis=0).sum(), block.max(axis=1).sum()) / max(block.sum(), np.finfo(float).tiny))


def find(use: Panel, supply: Panel, others: list[Panel]) -> SupplyUse | None:
    """With the supply table either way round. `others` may hold further lines of the two."""
    found = []
    for products, industries in _proposals(use, supply):
        attempt = _attempt(products, industries, [])
        if attempt.evidence < Evidence.BOTH and others and _lacks_a_margin(attempt):
            attempt = max(attempt, _attempt(products, industries, others), key=lambda own: own.evidence)
        if attempt.evidence == Evidence.BOTH:
            return attempt
        found.append(attempt)
        if attempt.evidence:
            break
    return max(found, key=lambda attempt: attempt.evidence, default=None)


def is_labelled(found: SupplyUse) -> bool:
    """Whether the labels of both its products and its industries agree, as a rule."""
    return all(sum(pair.is_matched for pair in own.pairs) > len(own) / 2 for own in (found.products, found.industries))


def _lacks_a_margin(attempt: SupplyUse) -> bool:
    """Whether other panels may help: its products balance, or one of the two tables has nothing beside its block."""
    edges = attempt.balance.sales.edge, attempt.balance.inputs.edge
    return attempt.balance.is_confirmed or not all(edge.vectors[~edge.is_total].any() for edge in edges)


def _proposals(use: Panel, supply: Panel) -> Iterator[tuple[Pairing, Pairing]]:
    for by_product in (supply.rows, supply.columns):
        sides = (
            [_trimmed(own) for own in islice(pairings(axis, other), MOST_PAIRINGS)]
            for axis, other in ((use.rows, by_product), (use.columns, by_product.opposite))
        )
        for products, industries in product(*sides):
            products = _without_adjustments(products, industries)
            if _is_plausible(products, industries):
                yield products, industries


def _made(products: Pairing, industries: Pairing) -> Dense:
    return products.other.figures[np.ix_(products.others, industries.others)]


def _is_plausible(products: Pairing, industries: Pairing) -> bool:
    if len(products) < 2 or len(industries) < 2:
        return False
    shares = [np.mean([pair.is_matched for pair in own.pairs]) for own in (products, industries)]
    for own in (products, industries):
        blocks = max(len(own.one.block), len(own.other.block))
        if len(own) < LEAST_SHARE * min(len(own.one), len(own.other)) or len(own) < blocks / 2 - SMALL:
            return False
    if any(map(_have_other_sizes, (products, industries))):
        return False
    made = abs(_made(products, industries))
    used = abs(products.one.figures[np.ix_(products.ones, industries.ones)])
    least, most = INTERMEDIATE_SHARE
    # The last pairs may be other lines, and a small table has too few to go by the rest.
    is_closed = all(len(own) in set.intersection(*own.closings) for own in (products, industries))
    sure = np.s_[:, :] if is_closed else np.s_[: len(products) * 3 // 4, : len(industries) * 3 // 4]
    is_in_scale = least * made[sure].sum() <= used[sure].sum() <= most * made[sure].sum() or len(industries) < SMALL
    return bool(max(shares) >= 0.5 and is_in_scale and (is_closed or _concentration(made) >= CONCENTRATED))


def _have_other_sizes(pairing: Pairing) -> bool:
    """Running numbers pair any two classifications, but the totals show how many lines each has."""
    if sum(pair.is_alike for pair in pairing.pairs) >= len(pairing) * SAME_LABELS:
        return False
    sizes = [len(axis.block) for axis in (pairing.one, pairing.other)]
    return all(sizes) and relative_gap(*sizes) > 1 - SAME_LABELS and max(sizes) > SMALL


def _trimmed(pairing: Pairing) -> Pairing:
    """Where running numbers are all there is, the totals of both tables show how far they go."""
    pairing = pairing.trimmed()
    in_both = [count for count in set.intersection(*pairing.closings) if count > len(pairing) / 2]
    is_labelled = sum(pair.is_alike for pair in pairing.pairs) >= len(pairing) / 2
    return pairing.first(max(in_both)) if in_both and not is_labelled else pairing


def _is_adjustment(pairing: Pairing, position: int) -> bool:
    pair = pairing.pairs[position]
    labels = pairing.one.words[pair.one], pairing.other.words[pair.other]
    return any(keywords.ADJUSTMENTS.search(words) or keywords.is_product_tax(words) for words in labels)


def _without_adjustments(products: Pairing, industries: Pairing) -> Pairing:
    """After the products stand rows that no industry makes, such as residents' purchases abroad."""
    is_made = np.count_nonzero(_made(products, industries), axis=1) > 0
    count = len(products)
    while count and not is_made[count - 1]:
        count -= 1
    places = products.other.places
    while 0 < count < len(products):
        pair, previous = products.pairs[count], products.pairs[count - 1]
        follows = places[pair.other] - places[previous.other] == 1 or pair.other - 1 in products.other.totals
        if _is_adjustment(products, count) or not pair.is_matched or not follows:
            break
        count += 1
    return products.first(count)


def _attempt(products: Pairing, industries: Pairing, others: list[Panel]) -> SupplyUse:
    """Pairs at the end whose two sums are far apart are other lines, such as imports beside households."""
    for _ in range(MOST_CUTS):
        balance = _product_balance(products, industries, others)
        count = _count_that_balance(products, balance.sales.sums, balance.inputs.sums, balance.gaps)
        if not balance.is_confirmed and balance.mismatches > len(products) / 2 > MOST_CUTS:
            # One stray line may spoil the whole search. It shows in that it is far larger than the others.
            if balance.gaps[-1] < balance.gaps.max():
                inputs = _industry_account(products, industries, [])
                return SupplyUse(products, industries, balance, inputs, Evidence.NONE, _missed(balance))
            count = len(products) - 1
        if len(products) / 2 < count < len(products):
            products = products.first(count)
            continue
        inputs = _industry_account(products, industries, others)
        made = _made(products, industries).sum(axis=0)
        if inputs.counted:
            count = _count_that_balance(industries, inputs.sums, made, abs(inputs.sums - made))
        else:
            count = _count_without_inputs(industries)
        if not 1 < count < len(industries):
            break
        industries = industries.first(count)
    else:
        balance = _product_balance(products, industries, others)
        inputs = _industry_account(products, industries, others)
    return _judged(SupplyUse(products, industries, balance, inputs, Evidence.NONE))


def _count_that_balance(pairing: Pairing, ones: Dense, others: Dense, gaps: Dense) -> int:
    def is_spare(position: int) -> bool:
        pair = pairing.pairs[position]
        if not ones[position] and not others[position]:
            return not pair.is_alike and position + 1 not in closings and not pair.is_matched
        if not pair.is_alike and position in closings:
            return bool(gaps[position] > least)  # right after the totals, no misprint is excused
        limit = MISPRINT if pair.is_alike or position + 1 in closings else SMALL_MISPRINT
        return bool(gaps[position] > least) and relative_gap(ones[position], others[position]) > limit

    closings = set.intersection(*pairing.closings)
    least = TOKEN * abs(others).sum()
    count = len(pairing)
    while count and is_spare(count - 1):
        count -= 1
    return count


def _count_without_inputs(industries: Pairing) -> int:
    """With no value added to check them by, only labels and totals tell the industries."""
    if len(industries) in set.intersection(*industries.closings):
        return len(industries)
    return max((position + 1 for position, pair in enumerate(industries.pairs) if pair.is_alike), default=0)


def _elsewhere(axis: Axis, own: list[int], across: list[int], others: list[Panel]) -> list[Line]:
    return companions.lines_elsewhere(axis, own, across, others) if others else []


def _product_balance(products: Pairing, industries: Pairing, others: list[Panel]) -> Balance:
    use_lines = _elsewhere(industries.one, industries.ones, products.ones, others)
    supply_lines = _elsewhere(industries.other, industries.others, products.others, others)
    # Each other panel goes with one of the two tables only, or its lines could be on both sides of the balance.
    of_supply = {line.axis for line in supply_lines}
    of_supply = set(filter(_is_of_supply, of_supply))
    use = Edge(industries.one, industries.ones, products.ones, [own for own in use_lines if own.axis not in of_supply])
    supply = Edge(
        industries.other, industries.others, products.others, [own for own in supply_lines if own.axis in of_supply]
    )
    supply.step = use.step = max(supply.step, use.step)
    totals = [*printed_totals([use, supply], supply.block), supply.block]
    found = balances(use, supply, totals)
    if not found[0].is_confirmed and (again := _with_printed_block(use, supply, totals)):
        return again
    # Where both hold, take the table as it is printed, and not with its margins or imports taken off.
    confirmed = [own for own in found if own.is_confirmed and own.mismatches <= found[0].mismatches]
    return min(confirmed, key=lambda own: own.sales.changes + own.inputs.changes, default=found[0])


def _with_printed_block(use: Edge, supply: Edge, totals: list[Dense]) -> Balance | None:
    """Where an industry's figures are missing, the printed intermediate use still shows what final demand is."""
    is_near = abs(use.vectors - use.block).sum(axis=1) <= SAME_OUTPUT * abs(use.block).sum()
    is_industry_missing = not use.axis.figures[np.ix_(use.own, use.across)].any(axis=1).all()
    if not is_near.any() or not is_industry_missing:
        return None
    found = balances(use.with_block(use.vectors[is_near][0]), supply, totals)[0]
    return found if found.is_confirmed else None


def _is_of_supply(axis: Axis) -> bool:
    return not any(keywords.FINAL_USE.search(words) and not keywords.SUPPLY.search(words) for words in axis.words)


def _industry_account(products: Pairing, industries: Pairing, others: list[Panel]) -> Account:
    panels = [panel for panel in others if panel is not products.other.panel]
    edge = Edge(
        products.one, products.ones, industries.ones, _elsewhere(products.one, products.ones, industries.ones, panels)
    )
    edge.step = max(edge.step, products.other.panel.step)
    made = _made(products, industries).sum(axis=0)
    is_near = abs(edge.vectors - made).sum(axis=1) <= SAME_OUTPUT * abs(made).sum()
    is_near &= (~agree(edge.vectors, made, edge.step, len(products))).sum(axis=1) <= len(made) / 4
    found = [edge.account(total) for total in [*edge.vectors[is_near], made]]
    return min(found, key=lambda account: (not account.is_close, account.mismatches, account.share_missed))


def _missed(balance: Balance) -> str:
    count = np.count_nonzero(balance.gaps)
    return f"for {count} products supply and use do not agree" if count else "it has no final demand"


def _product_left_out(found: SupplyUse) -> str:
    """The products balance just as well without some of them, but the supply table's total shows that."""
    supply = found.products.other
    if supply.of_columns:
        return ""  # the totals along this axis hold imports too
    made = abs(supply.figures[:, found.industries.others]).sum(axis=1)
    for line in sorted(set(supply.block) - set(found.products.others)):
        if made[line] > LOOSE * made[found.products.others].sum():
            return f"the product in row {supply.place_name(line)} of the supply table has no row in the use table"
    return ""


def _judged(found: SupplyUse) -> SupplyUse:
    balance, inputs = found.balance, found.inputs
    made = _made(found.products, found.industries).sum(axis=0)
    is_of_supply = [not keywords.EXPORTS.search(line.words) for line in balance.inputs.counted]
    if not balance.is_confirmed or not all(is_of_supply):
        return replace(found, doubt=_missed(balance))
    if doubt := hidden_sector(balance.sales, inputs) or _product_left_out(found):
        return replace(found, doubt=doubt)
    if inputs.counted and inputs.is_close and inputs.is_telling:
        return replace(found, evidence=Evidence.BOTH)
    edge = inputs.edge
    printed = [edge.lines[position] for position in edge.printing(made)]
    is_own = np.array([line.axis is edge.axis and line not in printed for line in edge.lines], bool)
    has_inputs = any(
        keywords.VALUE_ADDED.search(line.words) for line, own in zip(edge.lines, is_own, strict=True) if own
    )
    has_inputs |= abs(edge.vectors[is_own & ~edge.is_total]).sum() > LEAST_INPUTS * made.sum()
    is_covered = (edge.block > made + edge.step).sum() <= few(len(made))
    if facts.is_called_symmetric(edge.axis.panel) or not is_covered or (has_inputs and not printed):
        return replace(found, doubt=f"for {inputs.mismatches} industries the inputs are not what they make")
    inputs.printed, inputs.signs = printed, edge.named_inputs(printed)
    if doubt := doubt_of_demand(balance.sales):
        return replace(found, doubt=doubt)
    if inputs.counted:
        return replace(found, evidence=Evidence.OUTPUT)
    return replace(found, evidence=Evidence.ROWS, notes=["it has no value added, so only its products are confirmed."])


def imported_use(found: SupplyUse, panels: list[Panel]) -> ImportedUse | None:
    """The use of imports that goes with a table of domestic use: its sums are the imports that the tables print."""
    use, supply = found.products.one.panel, found.products.other.panel
    if any(not keywords.is_tax(line.words) for line in found.balance.inputs.counted):
        return None  # the use has imports in it already
    for panel in panels:
        if panel in (use, supply) or not companions.are_of_one_year(panel, use):
            continue
        rows = counterparts(use.rows, found.products.ones, panel.rows)
        columns = counterparts(use.columns, found.industries.ones, panel.columns) if rows else None
        users = [line for line in found.balance.sales.counted if line.axis is use.columns]
        their_users = counterparts(use.columns, [line.index for line in users], panel.columns) if columns else None
        if rows and columns and their_users and len(users) == len(found.balance.sales.counted):
            imported = ImportedUse(panel, rows, columns, dict(zip(users, their_users, strict=True)))
            if replaced_rows(found, imported) or _is_in_supply(found, imported):
                return imported
    return None


def replaced_rows(found: SupplyUse, imported: ImportedUse) -> list[Line]:
    """The row of primary inputs that is the sum of this use, unless it is named as something else."""
    sums = imported.panel.figures[np.ix_(imported.products, imported.industries)].sum(axis=0)
    step, count = found.inputs.edge.step, len(imported.products)
    return [
        line
        for line in found.inputs.counted
        if (~agree(line.figures, sums, step, count)).sum() <= few(len(sums)) and not keywords.is_tax(line.words)
    ]


def _is_in_supply(found: SupplyUse, imported: ImportedUse) -> bool:
    if any(keywords.is_imports(line.words) for line in found.inputs.counted):
        return False
    sums = imported.panel.figures[np.ix_(imported.products, [*imported.industries, *imported.users.values()])].sum(
        axis=1
    )
    edge = found.balance.inputs.edge
    return any(keywords.is_imports(edge.lines[position].words) for position in edge.printing(sums))
