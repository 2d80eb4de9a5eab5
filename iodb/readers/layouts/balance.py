"""Works out, for a block of paired rows and columns, which lines around it make each row sum equal its column sum."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from iodb.maths.arrays import Dense, Mask, Vector
from iodb.readers import keywords
from iodb.readers.layouts import arithmetic
from iodb.readers.layouts.arithmetic import Sum, Summands, agree, few
from iodb.readers.layouts.label_pairs import Pairs

LOOSE = 0.005  # of all output: by so much a real table may fail to close


@dataclass
class Edge:
    """The rows of a table, or its columns."""

    figures: Dense  # of the whole sheet, with this edge's lines as rows
    lines: list[int]  # those that have figures
    words_of: Callable[[int], str]  # all that labels a line, in plain letters


@dataclass
class Margin:
    """The lines of one edge outside the block, and what they turn out to be."""

    lines: list[int]
    vectors: Dense  # over the sectors
    before: int  # how many stand before the block
    totals: dict[int, list[int]]  # with their parts, by position here; the block is -1
    weights: Vector = field(default_factory=lambda: np.zeros(0))
    outputs: list[int] = field(default_factory=list)

    def beyond(self, position: int) -> list[int]:
        """The positions further from the block."""
        return list(range(position) if position < self.before else range(position + 1, len(self.lines)))


@dataclass
class Balance:
    pairs: Pairs
    rows: Margin
    columns: Margin
    deducted: list[int]  # positions of rows that are taken off the row sums: imports by product
    sales: Vector
    inputs: Vector | None  # None if the table has no primary inputs
    output: Vector
    gaps: Vector
    mismatches: int
    step: float
    is_telling: bool  # whether it has digits enough that no choice of lines would fit by chance

    @property
    def confirmed(self) -> bool:
        close = self.gaps.sum() <= LOOSE * abs(self.output).sum() and len(self.pairs) >= 8
        close = close and bool(self.rows.outputs or self.columns.outputs)
        # With no output printed, a misprint within the block shows in its row's sector and in its column's.
        allowed = few(len(self.pairs)) * (1 if self.rows.outputs or self.columns.outputs or len(self.pairs) < 6 else 2)
        return bool(self.columns.weights.any() and self.is_telling and (self.mismatches <= allowed or close))


def filled_in(pairs: Pairs, rows: Edge, columns: Edge) -> Pairs:
    """Between two pairs, as many rows as columns correspond too, though their labels are spelt apart."""
    taken = [{pair[side] for pair in pairs} for side in (0, 1)]
    found = pairs[:1]
    for start, stop in pairwise(pairs):
        down, along = (
            [line for line in edge.lines if start[side] < line < stop[side] and line not in taken[side]]
            for side, edge in enumerate((rows, columns))
        )
        found += [*(zip(down, along, strict=True) if len(down) == len(along) else ()), stop]
    return found


def balance(pairs: Pairs, rows: Edge, columns: Edge) -> Balance | None:
    """Subtotals and "of which" lines among the pairs are dropped."""
    step = arithmetic.last_digit(rows.figures[np.ix_(*zip(*pairs, strict=True))])
    usual = np.ones(len(pairs))
    if len(rows.lines) + len(columns.lines) > 12 * len(pairs) + 40:
        return None  # a few like labels among many figures, which could be made to fit anything
    # All lines are the better evidence, but those with shares or ratios spoil it.
    for everything in (True, False):
        left = np.flatnonzero(usual)
        joint = _joint([pairs[n] for n in left], rows, columns, everything)
        usual[left[list(arithmetic.totals(joint, step))]] = 0
    joint, kept = _joint(pairs, rows, columns, everything=False), np.flatnonzero(usual).tolist()
    optional = usual == 0
    for one, other in pairwise(kept):
        part, whole = sorted((one, other), key=lambda pair: abs(joint[pair]).sum())
        optional[[part, whole]] |= arithmetic.within(joint[part], joint[whole], step)
    for position, (one, other) in enumerate(pairwise(kept)):  # a second "of which" line follows the first
        if optional[one]:
            wholes = (whole for whole in kept[max(position - 4, 0) : position] if optional[whole])
            optional[other] |= any(arithmetic.within(joint[other], joint[whole], step) for whole in wholes)

    def solve_for(sectors: Pairs) -> Balance | None:
        count = len(sectors)
        return _solve(sectors, np.ones(count), np.zeros(count, bool), rows, columns, step) if count > 1 else None

    result, plain = _solve(pairs, usual, optional, rows, columns, step), [pairs[n] for n in kept]
    if result and result.pairs != pairs:
        result = solve_for(result.pairs)
    if result and not result.confirmed and result.pairs != plain:
        result = solve_for(plain)  # dropping pairs did not help
    if result and (grand := _grand_totals(result, rows)):
        rest = [pair for pair in pairs if pair not in grand]
        return balance(rest, rows, columns) if len(rest) > 1 else None
    return result


def _grand_totals(result: Balance, rows: Edge) -> Pairs:
    """The two lines of output balance like a sector, which then buys half of what each other one makes."""
    down = [row for row, _ in result.pairs]
    return [
        (row, column)
        for row, column in result.pairs[:2] + result.pairs[2:][-2:]
        if result.confirmed
        and (~agree(2 * rows.figures[down, column], result.sales, 2 * result.step, len(down))).sum()
        <= 1 + few(len(down))
        < len(down) - 1
    ]


def _joint(pairs: Pairs, rows: Edge, columns: Edge, everything: bool) -> Dense:
    """Each pair's row and column, end to end."""
    down, along = (list(side) for side in zip(*pairs, strict=True))
    halves = []
    for edge, own, other, paired in ((rows, down, columns, along), (columns, along, rows, down)):
        half = edge.figures[np.ix_(own, other.lines if everything else paired)]
        halves.append(half[:, [not (everything and is_numbering(line)) for line in half.T]])
    return np.hstack(halves)


def is_numbering(line: Vector) -> bool:
    """A running number or a year, which goes with the labels."""
    steps = np.diff(line)
    is_year = 1900 < line[0] < 2100 and not steps.any()
    return bool(len(line) > 1 and (line == line.round()).all() and (is_year or (steps == 1).mean() > 0.6 < line.min()))


def _margin(edge: Edge, own: list[int], across: list[int], usual: Vector, step: float) -> Margin:
    lines = [line for line in edge.lines if not min(own) <= line <= max(own)]
    before, vectors = sum(line < min(own) for line in lines), edge.figures[np.ix_(lines, across)]
    block = usual @ edge.figures[np.ix_(own, across)]
    plain = vectors * np.array([not is_numbering(vector) for vector in vectors], bool)[:, None]
    found = arithmetic.totals(np.insert(plain, before, block, axis=0), step, before, len(own))

    def position(line: int) -> int:
        return -1 if line == before else line - (line > before)

    return Margin(lines, vectors, before, {position(line): list(map(position, found[line])) for line in found})


def _solve(pairs: Pairs, usual: Vector, free: Mask, rows: Edge, columns: Edge, step: float) -> Balance | None:
    down, along = (list(side) for side in zip(*pairs, strict=True))
    flows = rows.figures[np.ix_(down, along)]
    margins = _margin(rows, down, along, usual, step), _margin(columns, along, down, usual, step)
    blocks = flows, flows.T
    found: list[tuple[tuple[float, ...], int, Balance]] = []
    for target in _targets(margins, blocks, usual, free, step):
        outputs = [printing(margin, target, step) for margin in margins]
        beyond = margins[0].beyond(outputs[0][0]) if outputs[0] else []
        beyond = [position for position in beyond if position not in outputs[0]]
        sums = [
            _summands(margins[0], blocks[0], usual, free, outputs[0], np.zeros((0, len(pairs))), step).nearest(target),
            _summands(margins[1], blocks[1], usual, free, outputs[1], margins[0].vectors[beyond], step).nearest(target),
        ]
        result = _outcome(pairs, usual, free, margins, outputs, beyond, sums, flows, target, step)
        if _deductions_are_imports(result, rows):
            changes = sums[0].changes + sums[1].changes
            rank = (result.inputs is None, not result.deducted, not any(outputs), result.mismatches, changes)
            share = result.gaps.sum() / max(abs(target).sum(), 1e-300)
            found.append(((0, *rank) if result.confirmed else (1, share), len(found), result))
    return min(found)[2] if found else None


def _targets(
    margins: tuple[Margin, Margin], blocks: tuple[Dense, Dense], usual: Vector, free: Mask, step: float
) -> Iterator[Vector]:
    """What output may be: a printed line, or the sum of the sales or of the inputs."""
    seen: list[Vector] = []
    mass = abs(usual @ blocks[0]).sum()
    printed = [vector for margin in margins for vector in margin.vectors if not is_numbering(vector)]
    summed = [
        usual @ block + _usual(margin, []) @ margin.vectors for margin, block in zip(margins, blocks, strict=True)
    ]
    # With "of which" lines on both edges and no printed output, only the two edges together can tell.
    rows, columns = (_usual(margin, []) for margin in margins)
    differences = blocks[1] - blocks[0]
    weights = np.concatenate([usual[free], rows, columns])
    lines = np.vstack([differences[free], -margins[0].vectors, margins[1].vectors])
    both = Summands(differences[~free], lines, weights, weights != 0, np.zeros(len(lines), bool), len(lines), step)
    chosen, kept = both.nearest(np.zeros(len(usual))).weights, usual.copy()
    kept[free] = chosen[: free.sum()]
    summed.append(kept @ blocks[1] + chosen[len(chosen) - len(columns) :] @ margins[1].vectors)
    # Where both edges print the same line, it is the output. Counted on both edges, it would balance any table.
    is_printed = any(
        down.sum() > mass and (~agree(down, along, step)).sum() <= few(len(down))
        for down in margins[0].vectors
        for along in margins[1].vectors
        if not is_numbering(down)
    )
    for vector in printed if is_printed else (*printed, *summed):
        is_new = not any(np.array_equal(vector, other) for other in seen)
        if (
            is_new
            and vector.sum() > 0.3 * mass
            and (vector < 0).sum() <= few(len(vector))
            and (vector > 0).mean() > 0.5
        ):
            seen.append(vector)
            yield vector


def printing(margin: Margin, target: Vector, step: float) -> list[int]:
    """The lines that print this output. The first is the nearest to it."""
    wrong = [int((~agree(vector, target, step, len(target))).sum()) for vector in margin.vectors]
    gaps = abs(margin.vectors - target).sum(axis=1)
    fitting = [position for position, count in enumerate(wrong) if count <= few(len(target))]
    # A total that lacks only a small last part is no output.
    return sorted((position for position in fitting if gaps[position] <= gaps[fitting].min()), key=gaps.__getitem__)


def _usual(margin: Margin, outputs: list[int]) -> Vector:
    weights = np.array([not is_numbering(vector) for vector in margin.vectors], float)
    weights[[*margin.totals, *outputs, *(margin.beyond(outputs[-1]) if outputs else [])]] = 0
    return weights


def _summands(
    margin: Margin, block: Dense, usual: Vector, free: Mask, outputs: list[int], deductible: Dense, step: float
) -> Summands:
    """Its lines are the pairs that may be dropped, the rows that may be deducted, and the margin."""
    holds_block = [line for line, parts in margin.totals.items() if -1 in parts]
    may_add, may_subtract = np.ones((2, len(margin.lines)), bool)
    may_add[[*outputs, *holds_block]] = may_subtract[[*outputs, *holds_block]] = False
    pairs, rows = int(free.sum()), len(deductible)
    return Summands(
        block[~free],
        np.vstack([block[free], deductible, margin.vectors]),
        np.concatenate([usual[free], np.zeros(rows), _usual(margin, outputs)]),
        np.concatenate([np.ones(pairs, bool), np.zeros(rows, bool), may_add]),
        np.concatenate([np.zeros(pairs, bool), np.ones(rows, bool), may_subtract]),
        pairs + rows + margin.before + 1,
        step,
    )


def _outcome(
    pairs: Pairs,
    usual: Vector,
    free: Mask,
    margins: tuple[Margin, Margin],
    outputs: list[list[int]],
    beyond: list[int],
    sums: list[Sum],
    flows: Dense,
    target: Vector,
    step: float,
) -> Balance:
    count, kept = int(free.sum()), usual.copy()
    changed = (sums[0].weights[:count] != usual[free]) | (sums[1].weights[:count] != usual[free])
    kept[free] = np.where(changed, 1 - usual[free], usual[free])
    weights = sums[0].weights[count:], sums[1].weights[count + len(beyond) :]
    deducted = [row for row, weight in zip(beyond, sums[1].weights[count:], strict=False) if weight]
    rows, columns = (
        Margin(margin.lines, margin.vectors, margin.before, margin.totals, own, printed)
        for margin, own, printed in zip(margins, weights, outputs, strict=True)
    )
    sales = flows @ kept + columns.weights @ columns.vectors - rows.vectors[deducted].sum(axis=0)
    inputs = kept @ flows + rows.weights @ rows.vectors
    # Without primary inputs only a printed output is proof, and it must cover each sector's purchases.
    has_inputs = any(
        rows.vectors[n].any() and n not in rows.outputs and -1 not in rows.totals.get(n, ())
        for n in range(len(rows.lines))
    )
    one_sided = not has_inputs and any(outputs) and bool((inputs <= target + step).all())
    checked = sums[1:] if one_sided else sums
    return Balance(
        [pair for pair, weight in zip(pairs, kept, strict=True) if weight],
        rows,
        columns,
        deducted,
        sales,
        None if one_sided else inputs,
        target,
        np.max([choice.gaps for choice in checked], axis=0),
        max(choice.mismatches for choice in checked),
        step,
        all(choice.is_telling(target, step) for choice in checked),
    )


def _deductions_are_imports(result: Balance, rows: Edge) -> bool:
    """Value added could be deducted as well, to meet the total of intermediate inputs."""
    if not result.deducted:
        return True
    margin, output = result.rows, result.output
    labels = [rows.words_of(margin.lines[position]) for position in result.deducted]
    users = [line for line, weight in zip(result.columns.lines, result.columns.weights, strict=True) if weight]
    if rows.figures[np.ix_([margin.lines[position] for position in result.deducted], users)].any():
        return False  # final users buy them, so these are imports by user
    if (margin.weights @ margin.vectors).sum() < 0.1 * output.sum() or any(map(keywords.VALUE_ADDED.search, labels)):
        return False
    some_have_none = (margin.vectors[result.deducted].sum(axis=0)[output > 0] == 0).mean() >= 0.1
    return bool(some_have_none or any(map(keywords.IMPORTS.search, labels)))
