"""Draws a case: a kind of table, and the sheets or files that it comes in."""

from dataclasses import replace

from layouts import workbooks
from layouts.by_cell import print_cells
from layouts.economy import DOMESTIC, IMPORTED, LAYERS
from layouts.office import Office
from layouts.printing import figures_of, print_table
from layouts.refusals import REFUSALS
from layouts.regional import Regional
from layouts.supply_use import BASIC_PRICES, SupplyUse
from layouts.symmetric import AS_BLOCK, AS_ROW, IMPORTS, OF_TOTAL_FLOWS, Symmetric, sorted_by_code
from layouts.truth import Case

KINDS = {
    "symmetric": 30,
    "several tables": 16,
    "supply-use": 24,
    "multi-regional": 9,
    "a line for each cell": 9,
    "must be refused": 12,
}


def draw_case(seed):
    office = Office(seed)
    draw = {
        "symmetric": _symmetric,
        "several tables": _several_tables,
        "supply-use": _supply_use,
        "multi-regional": _regional,
        "a line for each cell": _by_cell,
        "must be refused": _refusal,
    }[office.pick(KINDS, "kind: {}")]
    return replace(draw(office), office=office)


def _as_sheets(office, tables):
    pattern = office.draw.choice(["Table {}", "T{}", "{}", "Sheet{}", "Tab_{}"])
    return {pattern.format(number): cells for number, cells in enumerate(tables, 1)}


def _in_one_source(office, tables):
    """A CSV file has no sheets."""
    if office.file_type == "csv" or office.has("stacked on one sheet", 0.2):
        return _as_sheets(office, [workbooks.stacked(tables)])
    sheets = _as_sheets(office, tables)
    if office.has("a sheet of contents", 0.4):
        return {"Index": workbooks.contents(office, sheets)} | sheets
    return sheets


def _symmetric(office):
    table = Symmetric(office)
    if office.has("no primary inputs", 0.04):
        truth = replace(table.truth(AS_ROW), value_added=None)
        return Case(_as_sheets(office, [print_table(office, table.plan_without_primary_inputs())]), [truth])
    imports = office.pick(IMPORTS, "imports as {}")
    plan = table.plan(imports)
    has_telling_codes = office.margin_codes in ("accounts", "mnemonic") and office.labels != "names only"
    if has_telling_codes and imports != AS_BLOCK and office.has("margins sorted by code", 0.15):
        plan = sorted_by_code(plan)
    cells = print_table(office, plan)
    if office.has("a user's calculations around", 0.15):
        cells = workbooks.with_calculations(office, cells, table, plan)
    sheets = _as_sheets(office, [cells])
    if office.file_type != "csv" and office.has("a user's sheets", 0.15):
        sheets |= workbooks.scratch_sheets(table, plan)
    return Case(sheets, [table.truth(imports)])


def _several_tables(office):
    table = Symmetric(office)
    imports = office.pick(IMPORTS, "imports as {}")
    if office.file_type != "csv" and office.has("a sheet for each year", 0.2):
        earlier = Symmetric(office, table.sectors, office.year - 1)
        sheets = {str(own.year): print_table(office, own.plan(imports)) for own in (earlier, table)}
        return Case(sheets, [table.truth(imports)], {"year": office.year})

    plan = table.plan(imports)
    tables, truths = [print_table(office, plan)], [table.truth(imports)]
    if imports in OF_TOTAL_FLOWS and office.has("both total and domestic flows", 0.3):
        tables.append(print_table(office, table.plan(AS_ROW)))
        truths.append(table.truth(AS_ROW))
    if office.has("a table of imports", 0.6):
        tables.append(print_table(office, table.plan_of_imports()))
    ratios = [workbooks.coefficients(office, table, plan), workbooks.inverse(office, table, plan)]
    tables = ratios + tables if office.has("coefficients before the flows", 0.25) else tables + ratios
    return Case(_in_one_source(office, tables), truths, may_be_refused=len(truths) > 1)


def _supply_and_use(office, table):
    """The printed tables, and the layers of the use that is to be taken."""
    valuation = office.pick(
        {"purchasers' prices": 4, "basic prices": 3, "both valuations": 3, "domestic and imported": 1, "make": 1},
        "use table: {}",
    )
    if valuation == "make":
        make = table.make_matrix()
        figures = [list(column) for column in zip(*figures_of(office, make), strict=True)]
        turned = replace(make, rows=make.columns, columns=make.rows)
        use = table.use(BASIC_PRICES, less_imports=True)
        return [print_table(office, turned, figures), print_table(office, use)], BASIC_PRICES
    uses = {
        "purchasers' prices": [LAYERS],
        "basic prices": [BASIC_PRICES],
        "both valuations": [LAYERS, BASIC_PRICES],
        "domestic and imported": [(DOMESTIC,), (IMPORTED,)],
    }[valuation]
    supply = table.supply(to_purchasers_prices=LAYERS in uses or office.has("supply at both valuations", 0.5))
    plans = [table.use(layers) for layers in uses]
    plans = [*plans, supply] if office.has("use before supply", 0.2) else [supply, *plans]
    return [print_table(office, plan) for plan in plans], LAYERS if uses == [LAYERS] else BASIC_PRICES


def _supply_use(office):
    table = SupplyUse(office)
    tables, layers = _supply_and_use(office, table)
    truths = [table.truth(layers)]
    if "use table: domestic and imported" in office.traits:
        truths.append(table.truth([DOMESTIC]))
    if office.has("a file for each table", 0.5 if office.file_type == "csv" else 0.15):
        return Case(_as_sheets(office, tables), truths, one_file_per_sheet=True)
    if office.file_type != "csv" and office.has("a sheet for each year", 0.15):
        earlier, _ = _supply_and_use(office, SupplyUse(office, like=table, year=office.year - 1))
        sheets = {str(office.year - 1): workbooks.stacked(earlier), str(office.year): workbooks.stacked(tables)}
        return Case(sheets, truths, {"year": office.year})
    return Case(_in_one_source(office, tables), truths)


def _regional(office):
    table = Regional(office)
    return Case(_as_sheets(office, [print_table(office, table.plan())]), [table.truth()])


def _by_cell(office):
    # Such a file has no order to go by, so each line needs a label of its own.
    office.rule_out("a sector is a code and a kind", "totals are called just Total", "a total for each region")
    if office.has("regions in a line for each cell", 0.15):
        regional = Regional(office)
        return Case(_as_sheets(office, [print_cells(office, [regional.plan()])]), [regional.truth()])
    table = Symmetric(office)
    imports = office.pick({style: weight for style, weight in IMPORTS.items() if style != AS_BLOCK}, "imports as {}")
    plans, options = [table.plan(imports)], {}
    if office.has("several years in one file", 0.2):
        plans.insert(0, Symmetric(office, table.sectors, office.year - 1).plan(imports))
        options = {"year": office.year}
    return Case(_as_sheets(office, [print_cells(office, plans)]), [table.truth(imports)], options)


def _refusal(office):
    tables = REFUSALS[office.pick(list(REFUSALS), "refuse: {}")](office)
    return Case(_in_one_source(office, tables), [])
