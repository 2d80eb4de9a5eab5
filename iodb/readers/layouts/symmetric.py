"""Finds the sectors of a symmetric table in a panel, and the lines around them that make it balance.

A block that lacks its last sectors balances too, with these as final demand and value added. So blocks are tried
from the longest down, and what a shorter one leaves out must not look like sectors.
"""

from dataclasses import dataclass, field
from itertools import islice, pairwise

import numpy as np

from iodb.readers import keywords
from iodb.readers.layouts import companions, ends, facts
from iodb.readers.layouts.arithmetic import agree, few, relative_gap
from iodb.readers.layouts.axes import Panel
from iodb.readers.layouts.balance import Balance, balances, printed_totals
from iodb.readers.layouts.edges import Edge, Line
from iodb.readers.layouts.ends import NEAR_A_TOTAL, SURELY_LARGE
from iodb.readers.layouts.guess import Evidence
from iodb.readers.layouts.hidden_sectors import doubt_of_demand, hidden_sector
from iodb.readers.layouts.pairing import Pair, Pairing, label_matches, pairings
from iodb.readers.layouts.summands import FEWEST_IF_LOOSE, LOOSE

MOST_ENDS = 14  # that are tried for one pairing
MOST_PAIRINGS = 4
MISPRINT = 0.3  # by so much a sector's sales and inputs may differ, if its labels agree
SMALL_MISPRINT = 0.03  # and if they do not
MIXED_SIGNS = 0.03  # of the figures of an "of which" line may be larger than its whole's
LARGEST_COEFFICIENT = 10
LINES_PER_SECTOR = 4  # at most: its row, its column, its row of imports, and one to spare
DIAGONAL = 0.6  # of a supply table, and of no table of inputs, is on its diagonal
USE_TABLE = (
    "its rows and its columns each meet their own totals, but these differ, as in a use table, and no supply table by"
    " product and industry (a make matrix) goes with it"
)


@dataclass
class Symmetric:
    pairing: Pairing
    balance: Balance
    evidence: Evidence
    doubt: str = ""
    notes: list[str] = field(default_factory=list)


def find(panel: Panel, others: list[Panel] | None = None) -> Symmetric | None:
    """The best reading of a panel, which may be in doubt. With `others`, these may hold its margins."""
    if not _may_be_symmetric(panel):
        return None
    found: list[Symmetric] = []
    for whole in islice(pairings(panel.rows, panel.columns), MOST_PAIRINGS):
        whole = ends.without_outputs(whole.trimmed())
        is_lost = len(panel.rows) + len(panel.columns) > LINES_PER_SECTOR * len(whole) + SURELY_LARGE
        if is_lost and not any(pair.is_alike for pair in whole.pairs):
            continue  # a few lines among many, which could be made to fit anything
        for pairing in islice(ends.candidates(whole), MOST_ENDS):
            attempt = _attempt(pairing, others)
            if attempt.evidence and (doubt := _doubt_of_ends(attempt, whole)):
                attempt.evidence, attempt.doubt = Evidence.NONE, doubt
            if attempt.evidence == Evidence.BOTH:
                return attempt
            found.append(attempt)
            if USE_TABLE in attempt.doubt and ends.is_closed(pairing) and _mostly_differ(attempt):
                return attempt
            if attempt.evidence and pairing.pairs[-1].is_alike:
                break
    shown = [attempt for attempt in found if attempt.evidence or _is_worth_showing(attempt.pairing)]
    return max(shown, key=_merit, default=None)


def _mostly_differ(attempt: Symmetric) -> bool:
    return attempt.balance.mismatches > max(len(attempt.pairing) / 2, NEAR_A_TOTAL)


def _may_be_symmetric(panel: Panel) -> bool:
    """Rules out at once the coefficients, and the rectangles whose labels do not correspond."""
    side = min(panel.figures.shape)
    if side >= SURELY_LARGE and abs(panel.figures).max() < LARGEST_COEFFICIENT:
        return False
    return side < SURELY_LARGE * 2 or not (lacks_like_labels(panel) and rectangle(panel))


def lacks_like_labels(panel: Panel) -> bool:
    """Whether the labels pair clearly fewer lines than the totals hold. The rows may have a block of imports too."""
    by_label, _ = label_matches(panel.rows, panel.columns)
    rows, columns = len(panel.rows.block), len(panel.columns.block)
    has_two_blocks = columns > 0 and relative_gap(rows, 2 * columns) < MISPRINT / 3
    return len(by_label) < min(rows, columns) - few(min(rows, columns)) and not has_two_blocks


def _merit(attempt: Symmetric) -> tuple[int, bool, bool, bool]:
    """Of the attempts that fail, the one to show is the first that ends on what looks like a sector."""
    pairing = attempt.pairing
    return attempt.evidence, USE_TABLE in attempt.doubt, ends.is_closed(pairing), pairing.pairs[-1].is_alike


def _is_worth_showing(pairing: Pairing) -> bool:
    return sum(pair.is_matched for pair in pairing.pairs) >= len(pairing) / 2 or ends.is_closed(pairing)


def _attempt(pairing: Pairing, others: list[Panel] | None) -> Symmetric:
    found = _balances(pairing, [], others)
    is_exact = found[0].is_confirmed and not found[0].mismatches
    is_far = len(pairing) >= 2 * SURELY_LARGE and found[0].sales.share_missed > MISPRINT and not pairing.doubtful
    switchable = [] if is_exact or is_far or not found[0].sales.edge.lines else _switchable(pairing)
    if not switchable:
        return _judged(pairing, found)
    tried = _balances(pairing, switchable, others)[0]
    switched = {switchable[position] for position in {*tried.sales.switched, *tried.inputs.switched}}
    changed = pairing.with_pairs(list(set(pairing.pairs) ^ switched))
    if switched and len(changed) > 1:
        again = _balances(changed, [], others)
        columns = {line.index for line in again[0].sales.counted if line.axis is pairing.other}
        is_moved = any(pair.other in columns for pair in switched)  # to final demand, where it would balance too
        if (
            again[0].is_confirmed
            and not is_moved
            and (not found[0].is_confirmed or again[0].mismatches < found[0].mismatches)
        ):
            return _judged(changed, again)
    return _judged(pairing, found)


def _switchable(pairing: Pairing) -> list[Pair]:
    """The pairs that may be totals, and those that may be "of which" lines of a neighbour, or its subtotal."""
    first, last = pairing.pairs[0], pairing.pairs[-1]
    found = [pair for pair in pairing.doubtful if first.one - 1 <= pair.one <= last.one + 1]
    flows, step = ends.flows_of(pairing), pairing.one.panel.step
    both = np.hstack([flows, flows.T])
    sizes = abs(both).sum(axis=1)
    for one, other in pairwise(range(len(pairing))):
        part, whole = sorted((one, other), key=sizes.__getitem__)
        is_larger = abs(both[part]) > abs(both[whole]) + step
        if both[part].any() and is_larger.sum() <= np.count_nonzero(both[part]) * MIXED_SIGNS:
            found += [pairing.pairs[part], pairing.pairs[whole]]
    return list(dict.fromkeys(found))


def _balances(pairing: Pairing, switchable: list[Pair], others: list[Panel] | None) -> list[Balance]:
    rows, columns = pairing.one, pairing.other
    beside: list[Line] = []
    below: list[Line] = []
    if others:
        beside = companions.lines_elsewhere(columns, pairing.others, pairing.ones, others)
        below = companions.block_below(rows, pairing.others, others)
        taken = {line.axis for line in below}
        rest = [panel for panel in others if panel.rows not in taken]
        below += companions.lines_elsewhere(rows, pairing.ones, pairing.others, rest)
    sales = Edge(columns, pairing.others, pairing.ones, beside)
    inputs = Edge(rows, pairing.ones, pairing.others, below)
    inputs.count_too([line for line in below if line.axis.panel.surface is rows.panel.surface])
    if switchable:
        kept = set(pairing.pairs)
        signs = np.array([[-1 if pair in kept else 1] for pair in switchable])
        sales.switches = signs * columns.figures[np.ix_([pair.other for pair in switchable], pairing.ones)]
        inputs.switches = signs * rows.figures[np.ix_([pair.one for pair in switchable], pairing.others)]
    floor = inputs.block / 2 if switchable else inputs.block
    return balances(sales, inputs, printed_totals([sales, inputs], floor))


def _judged(pairing: Pairing, found: list[Balance]) -> Symmetric:
    best = found[0]
    if best.is_confirmed and best.inputs.counted and not _has_totals_of_its_own(best):
        return Symmetric(pairing, best, Evidence.BOTH)
    by_rows = [
        own for own in found if own.printed and own.sales.counted and own.sales.is_close and own.sales.is_telling
    ]
    by_rows.sort(key=lambda own: (not own.inputs.printed, not _is_named_output(own), own.total.sum()))
    if by_rows:
        return _judged_by_rows(pairing, by_rows[0], found)
    if not best.sales.counted:
        doubt = "it has no final demand"
    elif best.is_close and not best.is_telling:
        doubt = "its few figures add up only by a choice of lines that may be chance"
    else:
        doubt = _disagreement(best)
    return Symmetric(pairing, best, Evidence.NONE, doubt)


def _disagreement(found: Balance) -> str:
    count = np.count_nonzero(found.gaps)
    return f"in {count} of them the sums of the row and the column, and the printed totals, do not agree"


def _is_named_output(found: Balance) -> bool:
    return any(keywords.OUTPUT.search(line.words) and not keywords.SUPPLY.search(line.words) for line in found.printed)


def _has_totals_of_its_own(found: Balance) -> bool:
    """A use table's products and industries have the same total only where an industry makes nothing else."""
    edge, step = found.inputs.edge, found.inputs.edge.step
    is_off = found.gaps > 2 * LOOSE * abs(found.total)
    if is_off.sum() < 2:
        return False
    sums = found.sales.sums, found.inputs.sums
    return all(
        agree(own.vectors, total, step, len(edge.own)).all(axis=1).any()
        for own, total in zip((found.sales.edge, edge), sums, strict=True)
    )


def _judged_by_rows(pairing: Pairing, own: Balance, found: list[Balance]) -> Symmetric:
    """Its rows meet a printed total, which its columns miss."""
    inputs, panel = own.inputs.edge, pairing.one.panel
    if (
        np.trace(ends.flows_of(pairing)) > DIAGONAL * inputs.block.sum()
        and inputs.block.sum() > DIAGONAL * own.total.sum()
    ):
        return Symmetric(pairing, own, Evidence.NONE, "it looks like a supply table, and no use table goes with it")
    is_primary = inputs.vectors.any(axis=1) & ~inputs.holds_block
    is_primary[inputs.printing(own.total)] = False
    is_covered = (inputs.block > own.total + inputs.step).sum() <= few(len(pairing))
    if not is_primary.any() and is_covered and not facts.is_of_imports(panel):
        own.inputs.signs.clear()
        if doubt := doubt_of_demand(own.sales):
            return Symmetric(pairing, own, Evidence.NONE, doubt)
        note = "it has no primary inputs, so only its rows are confirmed. Check that it is no use table."
        return Symmetric(pairing, own, Evidence.ROWS, notes=[note])
    if is_covered and any(not keywords.SUPPLY.search(line.words) for line in own.inputs.printed):
        own.inputs.signs = inputs.named_inputs(own.inputs.printed)
        return Symmetric(pairing, own, Evidence.OUTPUT)
    for other in found:
        has_same_sum = abs(other.total.sum() - own.total.sum()) <= LOOSE * own.total.sum()
        if other.inputs.printed and other.inputs.counted and other.inputs.is_close and has_same_sum:
            if not facts.is_called_symmetric(panel):
                return Symmetric(pairing, own, Evidence.NONE, f"{_disagreement(own)}: {USE_TABLE}")
            note = (
                "its rows and its columns each meet their own totals, but these differ. Its title calls it symmetric,"
                " so it is read as that, with the rows' totals as output."
            )
            other.inputs.printed = []
            return Symmetric(pairing, Balance(own.sales, other.inputs), Evidence.OUTPUT, notes=[note])
    by_columns = [other for other in found if other.inputs.printed and other.inputs.counted and other.inputs.is_close]
    return Symmetric(pairing, own, Evidence.NONE, _disagreement(own) + (f": {USE_TABLE}" if by_columns else ""))


def _doubt_of_ends(attempt: Symmetric, whole: Pairing) -> str:
    if not _ends_on_sectors(attempt):
        return "the sums of its first or last row and column differ"
    if ends.has_a_total_as_a_sector(attempt.pairing):
        return "one of them looks like the total of the others"
    hidden = hidden_sector(attempt.balance.sales, attempt.balance.inputs)
    return hidden or _sector_among_margins(attempt) or _doubt_of_the_rest(attempt, whole)


def _sector_among_margins(attempt: Symmetric) -> str:
    """A row and a column with the same label, which trade with final users and earn value added, are a sector."""
    pairing, found = attempt.pairing, attempt.balance
    rows = {line.index: line for line in found.inputs.counted if line.axis is pairing.one}
    columns = {line.index: line for line in found.sales.counted if line.axis is pairing.other}
    by_label, _ = label_matches(pairing.one, pairing.other)
    for row, column in by_label:
        if row not in rows or column not in columns or ends.is_named_primary(pairing, Pair(row, column)):
            continue
        sales = pairing.one.figures[row, [*pairing.others, *columns]].sum()
        inputs = pairing.other.figures[column, [*pairing.ones, *rows]].sum()
        if pairing.one.figures[row, list(columns)].any() and relative_gap(sales, inputs) < SMALL_MISPRINT:
            return (
                f"the row {rows[row].name} and its column look like one more sector, and with it the sums do not agree"
            )
    return ""


def _ends_on_sectors(attempt: Symmetric) -> bool:
    """One mismatch is let pass, but at an end it may be a row of imports beside a column of households."""
    pairing, found = attempt.pairing, attempt.balance
    sales = found.sales.sums
    if attempt.evidence == Evidence.BOTH:
        inputs = found.inputs.sums
    else:
        inputs = found.inputs.printed[0].figures if found.inputs.printed else sales
    active = np.flatnonzero(abs(sales) + abs(inputs)).tolist()
    if not active:
        return False
    if attempt.evidence == Evidence.ROWS:  # with no inputs to check, labels and totals must show where the block ends
        return pairing.pairs[-1].is_alike or (pairing.pairs[-1].is_matched and len(pairing) in pairing.closings[1])
    if not pairing.pairs[0].is_matched and relative_gap(sales[0], inputs[0]) > MISPRINT and found.gaps[0]:
        return False
    last = active[-1]
    pair, share = pairing.pairs[last], relative_gap(sales[last], inputs[last])
    is_named = ends.is_named_primary(pairing, pair)
    if not found.gaps[last] or share < LOOSE / 10:
        return pair.is_alike or len(pairing) >= FEWEST_IF_LOOSE or not is_named  # wages may equal consumption
    if is_named:
        return False
    if pair.is_alike and share < MISPRINT:
        return True
    by_rows, by_columns = pairing.closings
    if any(len(pairing) - NEAR_A_TOTAL <= end < len(pairing) for end in by_rows & by_columns) and not pair.is_alike:
        return ends.is_closed(pairing) and share < MISPRINT
    is_printed = ends.is_closed(pairing) or _prints_the_same(found, last)
    return share < SMALL_MISPRINT or (is_printed and (pair.is_alike or share < MISPRINT))


def _prints_the_same(found: Balance, position: int) -> bool:
    """Whether both edges print the same output for this sector."""
    if not (found.sales.printed and found.inputs.printed):
        return False
    down, along = (own.printed[0].figures[position : position + 1] for own in (found.sales, found.inputs))
    return bool(down.any() and agree(down, along, found.sales.edge.step).all())


def _doubt_of_the_rest(attempt: Symmetric, whole: Pairing) -> str:
    """What counts as value added and final demand must not be more sectors."""
    pairing, found = attempt.pairing, attempt.balance
    rows = {line.index: sign for line, sign in found.inputs.signs.items() if line.axis is pairing.one}
    columns = {line.index: sign for line, sign in found.sales.signs.items() if line.axis is pairing.other}
    rows |= dict.fromkeys(pairing.ones, 1)
    columns |= dict.fromkeys(pairing.others, 1)
    beyond = [
        pair
        for pair in whole.pairs
        if pair.one > pairing.ones[-1] and rows.get(pair.one, 0) > 0 and columns.get(pair.other, 0) > 0
    ]
    near = 0
    for pair in beyond:
        sales = float(pairing.one.figures[pair.one, list(columns)] @ list(columns.values()))
        inputs = float(pairing.other.figures[pair.other, list(rows)] @ list(rows.values()))
        has_both = ends.goes_on(pairing.one, pair.one, pair.other) and ends.goes_on(pairing.other, pair.other, pair.one)
        if not has_both or ends.is_named_primary(pairing, pair):
            continue
        if relative_gap(sales, inputs) < MISPRINT and (pair.is_matched or relative_gap(sales, inputs) < LOOSE):
            near += 1
        is_next = ends.are_adjacent(pairing.pairs[-1], pair) and not ends.is_closed(pairing)
        is_final = keywords.FINAL_USE.search(pairing.other.words[pair.other])
        if is_next and ((pair.is_alike and not is_final) or relative_gap(sales, inputs) < LOOSE):
            return "the row and the column next to it look like one more sector, and with it the sums do not agree"
    if near >= max(2, len(beyond) / 4):
        return f"{near} more rows and columns have like labels and sums that differ, as in a use table"
    return ""


def rectangle(panel: Panel) -> str:
    """Why a panel is no symmetric table, if its totals close a block that is not square."""
    rows, columns = len(panel.rows.block), len(panel.columns.block)
    if any(len(parts) == rows for parts in panel.columns.totals.values()):
        return ""
    if min(rows, columns) < FEWEST_IF_LOOSE or relative_gap(rows, columns) < MISPRINT / 2:
        return ""
    return (
        f"it is rectangular, with about {rows} rows and {columns} columns of intermediate flows. Merge lines"
        " until it is square; or if it is a use table, name its supply table too"
    )
