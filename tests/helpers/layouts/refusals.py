"""Files from which no right table can be had."""

from dataclasses import replace

from layouts import workbooks
from layouts.economy import LAYERS
from layouts.printing import figures_of, print_table
from layouts.supply_use import SupplyUse
from layouts.symmetric import AS_ROW, Symmetric


def only_coefficients(office):
    table = Symmetric(office)
    return [workbooks.coefficients(office, table, table.plan(AS_ROW))]


def only_an_inverse(office):
    table = Symmetric(office)
    return [workbooks.inverse(office, table, table.plan(AS_ROW))]


def no_final_demand(office):
    plan = Symmetric(office).plan(AS_ROW)
    return [print_table(office, replace(plan, columns=[line for line in plan.columns if line.is_inner]))]


def a_file_cut_short(office):
    plan = Symmetric(office).plan(AS_ROW)
    sectors = [position for position, line in enumerate(plan.rows) if line.is_sector]
    return [print_table(office, replace(plan, rows=plan.rows[: sectors[len(sectors) * 2 // 3]]))]


def _with_largest_flows_as(office, mark, count):
    plan = Symmetric(office).plan(AS_ROW)
    figures = figures_of(office, plan)
    flows = [
        (row, column)
        for row, seller in enumerate(plan.rows)
        for column, buyer in enumerate(plan.columns)
        if seller.is_sector and buyer.is_sector
    ]
    for row, column in sorted(flows, key=lambda cell: figures[cell[0]][cell[1]])[-count:]:
        figures[row][column] = mark
    return [print_table(office, plan, figures)]


def an_error_cell_inside(office):
    return _with_largest_flows_as(office, office.draw.choice(["#REF!", "#N/A", "#VALUE!"]), 1)


def a_formula_without_its_value(office):
    return _with_largest_flows_as(office, "=Other!B2*2", 1)


def confidential_cells(office):
    return _with_largest_flows_as(office, office.draw.choice(["x", "c", "[c]"]), 3)


def only_a_use_table(office):
    return [print_table(office, SupplyUse(office).use(LAYERS))]


def only_a_supply_table(office):
    return [print_table(office, SupplyUse(office).supply(to_purchasers_prices=True))]


def supply_without_a_make_matrix(office):
    table = SupplyUse(office, "square")
    supply = table.supply(to_purchasers_prices=True)
    by_industry = [line for line in supply.columns if line.is_inner]
    output = max(by_industry, key=lambda line: len(line.parts))
    columns = [output, *(line for line in supply.columns if not line.is_inner)]
    return [print_table(office, plan) for plan in (replace(supply, columns=columns), table.use(LAYERS))]


def supply_and_use_that_disagree(office):
    table = SupplyUse(office)
    other = SupplyUse(office, like=table)
    return [print_table(office, plan) for plan in (table.supply(to_purchasers_prices=True), other.use(LAYERS))]


def a_time_series(office):
    years = range(office.year - 5, office.year + 1)
    figures = [[office.draw.randint(500, 9000) for _ in years] for _ in range(len(years))]
    body = [[name, *own] for name, own in zip(office.words("sectors"), figures, strict=False)]
    totals = [office.word("total"), *map(sum, zip(*figures, strict=True))]
    return [[[office.word("value_added")], [None, *years], *body, totals]]


def journeys_between_regions(office):
    """Square, with the same labels on both sides and with totals, and no input-output table."""
    regions = office.words("regions")
    figures = [[office.draw.randint(50, 9000) for _ in regions] for _ in regions]
    body = [[region, *own, sum(own)] for region, own in zip(regions, figures, strict=True)]
    totals = [office.word("total"), *map(sum, zip(*figures, strict=True)), sum(map(sum, figures))]
    return [[[None, *regions, office.word("total")], *body, totals]]


REFUSALS = {
    draw.__name__.replace("_", " "): draw
    for draw in (
        only_coefficients,
        only_an_inverse,
        no_final_demand,
        a_file_cut_short,
        an_error_cell_inside,
        a_formula_without_its_value,
        confidential_cells,
        only_a_use_table,
        only_a_supply_table,
        supply_without_a_make_matrix,
        supply_and_use_that_disagree,
        a_time_series,
        journeys_between_regions,
    )
}
