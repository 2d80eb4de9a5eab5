"""What lies around a table: coefficients, inverses, a list of contents, and a user's own calculations."""

from dataclasses import replace

import numpy as np

from layouts.printing import print_table

RATIO_DECIMALS = 5


def _square(plan):
    rows = [line for line in plan.rows if line.is_sector]
    columns = [line for line in plan.columns if line.is_sector]
    return replace(plan, rows=rows[: len(columns)], columns=columns)


def _per_unit_of_output(table, plan):
    outputs = table.economy.outputs
    return table.economy.figures(plan.rows, plan.columns) / np.where(outputs == 0, 1, outputs)


def coefficients(office, table, plan):
    """Of the sectors alone, or of all inputs, whose columns then add up to one."""
    own = replace(_square(plan), title=office.word("coefficients"))
    if office.has("coefficients of primary inputs too", 0.5):
        own = replace(own, rows=plan.rows)
    return print_table(office, own, _per_unit_of_output(table, own).round(RATIO_DECIMALS).tolist(), RATIO_DECIMALS)


def inverse(office, table, plan):
    own = replace(_square(plan), title=office.word("inverse"))
    figures = np.linalg.inv(np.eye(len(own.rows)) - _per_unit_of_output(table, own))
    if office.has("the inverse has its sums", 0.5):
        total = replace(own.rows[0], code="", name=office.name("total"), is_sector=False, kind="")
        own = replace(own, rows=[*own.rows, total], columns=[*own.columns, total])
        figures = np.vstack([figures, figures.sum(axis=0)])
        figures = np.column_stack([figures, figures.sum(axis=1)])
    return print_table(office, own, figures.round(RATIO_DECIMALS).tolist(), RATIO_DECIMALS)


def contents(office, sheets):
    return [[office.word("source")], [], *([number, name] for number, name in enumerate(sheets, 1))]


def stacked(tables):
    return [row for cells in tables for row in (*cells, [], [])]


def side_by_side(left, right):
    width = max(map(len, left)) + 2
    height = max(len(left), len(right))
    left, right = (cells + [[]] * (height - len(cells)) for cells in (left, right))
    return [[*own, *[None] * (width - len(own)), *other] for own, other in zip(left, right, strict=True)]


def with_calculations(office, cells, table, plan):
    """A user has worked out shares and an inverse near the table, and one formula has failed."""
    shares = [["share of output"], *([round(x / table.economy.output, 4)] for x in table.economy.outputs.tolist())]
    if office.has("an error cell outside the table", 0.6):
        shares.append(["#DIV/0!"])
    if office.has("calculations to the right", 0.4):
        return side_by_side(cells, [[], [], [], *shares])
    ratios = _per_unit_of_output(table, _square(plan))
    unlabelled = [["I - A"], *([None, None, *row] for row in (np.eye(len(ratios)) - ratios).round(6).tolist())]
    return stacked([cells, unlabelled, shares])


def scratch_sheets(table, plan):
    """Bare copies of the figures, as people keep them for their scripts."""
    square = _square(plan)
    return {
        "Z": table.economy.figures(square.rows, square.columns).round(1).tolist(),
        "x": [[round(output, 1)] for output in table.economy.outputs.tolist()],
    }
