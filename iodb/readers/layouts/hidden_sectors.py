"""Notices sectors that have no counterpart on the other axis, and so would pass for final demand or value added."""

from iodb.readers import keywords
from iodb.readers.layouts.edges import Account, Line


def hidden_sector(sales: Account, inputs: Account) -> str:
    """Why a table cannot be right, though it balances: a line in or next to the block crosses the other margin."""
    columns = [line for line in sales.counted if line.axis is sales.edge.axis]
    rows = [line for line in inputs.counted if line.axis is inputs.edge.axis]
    if not columns or not rows:
        return ""
    earned = [line for line in rows if keywords.VALUE_ADDED.search(line.words)] or [_largest(rows)]
    is_named = keywords.VALUE_ADDED.search(earned[0].words)
    for line in columns:
        is_amid, is_next = _is_amid(line, sales), line.index == max(sales.edge.own) + 1
        is_final = keywords.FINAL_USE.search(line.words) or keywords.EXPORTS.search(line.words)
        if (is_amid or (is_next and is_named)) and not is_final and _crosses(line, earned):
            return f"the column {line.name} has value added like an industry, and nothing corresponds to it"
    for line in rows:
        is_input = keywords.IMPORTS.search(line.words) or keywords.is_tax(line.words)
        if _is_amid(line, inputs) and not is_input and _crosses(line, columns):
            return f"the row {line.name} sells to final users like a sector, and nothing corresponds to it"
    return ""


def doubt_of_demand(sales: Account) -> str:
    """Why the columns beside a block may be no final demand, in a table that has no primary inputs to show it."""
    edge = sales.edge
    for line in sales.counted:
        is_supply = keywords.is_imports(line.words) or keywords.MARGINS.search(line.words)
        if is_supply and sales.signs[line] * line.figures.sum() > 0:
            return f"its column {line.name} adds to the total, as in a supply table, and no use table goes with it"
    totals = [line for line, holds in zip(edge.lines, edge.holds_block, strict=True) if holds]
    inner = min((edge.parts_of(line) for line in totals if line not in sales.printed), key=len, default=[])
    if not any(line not in sales.printed for line in totals):  # nothing but words shows where the sectors end
        inner = [line for line in sales.counted if line.axis is edge.axis and line.index == max(edge.own) + 1]
    for line in inner:
        if not any(words.search(line.words) for words in (keywords.FINAL_USE, keywords.STOCKS, keywords.EXPORTS)):
            return f"its column {line.name} may be intermediate use, and no row corresponds to it"
    return ""


def _largest(lines: list[Line]) -> Line:
    return max(lines, key=lambda line: line.figures.sum())


def _is_amid(line: Line, account: Account) -> bool:
    return line.index < max(account.edge.own)


def _crosses(line: Line, others: list[Line]) -> bool:
    return bool(line.axis.figures[line.index, [other.index for other in others]].any())
