"""Symmetric tables of one economy, with each way of showing imports."""

from dataclasses import replace

from layouts import lines
from layouts.economy import DOMESTIC, IMPORTED, IMPORTS_BY_PRODUCT, INDUSTRY, TAX, VALUE_ADDED, Economy
from layouts.lines import Line, holding, intermediate_total, negated, summed, term_line, with_total
from layouts.printing import Plan
from layouts.truth import truth_of

SIZES = {3: 1, 4: 1, 6: 2, 9: 3, 13: 3, 20: 2, 32: 1}
AS_ROW, AS_BLOCK = OF_DOMESTIC_FLOWS = ("a row", "a second block")
NEGATIVE, POSITIVE, BY_PRODUCT = OF_TOTAL_FLOWS = ("a negative column", "a positive column", "a row by product")
IMPORTS = {AS_ROW: 4, AS_BLOCK: 1, NEGATIVE: 2, POSITIVE: 2, BY_PRODUCT: 2}


class Symmetric:
    """An economy and its sectors, from which several tables can be drawn."""

    def __init__(self, office, sectors=None, year=None):
        self.office = office
        self.year = year or office.year
        self.sectors = sectors or self._sectors()
        self.economy = Economy(office, len(self.sectors))
        self.buyers = holding(self.sectors, [INDUSTRY])
        self.all_industries = summed(self.buyers)
        self.all_users = dict.fromkeys(self.economy.users, 1)

    def truth(self, imports):
        if imports in OF_TOTAL_FLOWS:
            return truth_of(self.office, self.economy, [DOMESTIC, IMPORTED], flows="total")
        return truth_of(self.office, self.economy, [DOMESTIC], flows="domestic")

    def plan(self, imports):
        office = self.office
        title = f"{office.word('symmetric')} {office.word('basic')}"
        if imports == AS_ROW:
            title += f" - {office.word('domestic')}"
        rows, columns = self._rows(imports), self._columns(imports)
        return Plan(self.economy, rows, columns, title, self.year)

    def plan_of_imports(self):
        """The use of imports, which has neither value added nor output."""
        rows = self._block(self._sellers([IMPORTED]), "total")
        return Plan(self.economy, rows, self._columns(AS_BLOCK), self.office.word("imported"), self.year)

    def plan_without_primary_inputs(self):
        return replace(self.plan(AS_ROW), rows=self._block(self._sellers([DOMESTIC]), "intermediate_inputs"))

    def _sectors(self):
        office = self.office
        sectors = lines.classification(office, office.pick(SIZES, "{} sectors"))
        if len(sectors) > 5 and office.has("a sector is a code and a kind", 0.06):
            market, other = office.words("kinds")
            sectors = [replace(line, kind=market) for line in sectors]
            for position in range(1, len(sectors), 3):
                sectors[position] = replace(sectors[position - 1], kind=other)
        return sectors

    def _sellers(self, layers):
        sellers = holding(self.sectors, layers)
        if self.office.sector_codes == "lettered" and self.office.has("row codes have a prefix", 0.5):
            return [replace(line, code=f"CPA_{line.code}") for line in sellers]
        return sellers

    def _block(self, sectors, term):
        office = self.office
        block = sectors
        if len(sectors) > 5 and office.has("sub-totals among the sectors", 0.15):
            block = lines.with_subtotals(office, sectors)
        if office.has("no intermediate totals", 0.15):
            return block
        return with_total(office, block, intermediate_total(office, term, sectors))

    def _rows(self, imports):
        office = self.office
        layers = [DOMESTIC, IMPORTED] if imports in OF_TOTAL_FLOWS else [DOMESTIC]
        rows = self._block(self._sellers(layers), "intermediate_inputs")
        imported = self._sellers([IMPORTED])
        bought_abroad = term_line(office, "imports", summed(imported))
        taxes = term_line(office, "product_taxes", summed(self._sellers([TAX])))
        if imports == AS_ROW:
            rows += [taxes, bought_abroad] if office.has("taxes above imports", 0.3) else [bought_abroad, taxes]
        elif imports == AS_BLOCK:
            rows += [Line("", office.name("imports"), is_heading=True), *imported]
            rows += [bought_abroad, taxes] if office.has("a total of the second block", 0.6) else [taxes]
        else:
            rows.append(taxes)

        purchases = summed(self._sellers([DOMESTIC, IMPORTED, TAX]))
        if office.has("a total at purchasers' prices", 0.35):
            name = f"{office.word('intermediate_inputs')} {office.word('purchasers')}"
            code = f"{office.code('intermediate_inputs')}PP" if office.margin_codes in ("accounts", "mnemonic") else ""
            rows.append(Line(code, name, purchases))
        rows += lines.value_added(office)
        output = term_line(office, "output", purchases | dict.fromkeys(VALUE_ADDED, 1), is_short=True)
        if imports == BY_PRODUCT:
            by_product = term_line(office, "imports", {IMPORTS_BY_PRODUCT: 1}, is_short=True)
            rows += [output, by_product, term_line(office, "total_supply", summed([output, by_product]), is_short=True)]
        elif not office.has("no row of output", 0.1):
            rows.append(output)
        return rows + lines.accounts(office)

    def _columns(self, imports):
        office = self.office
        demand = lines.final_demand(office)
        if office.has("a total of final demand", 0.6):
            demand = with_total(office, demand, term_line(office, "final_demand", self.all_users))
        columns = self._block(self.buyers, "intermediate_use") + demand
        total_use = term_line(office, "total_use", self.all_industries | self.all_users)
        if imports not in (NEGATIVE, POSITIVE):
            if imports == AS_ROW and office.has("total use is called output", 0.4):
                return [*columns, term_line(office, "output", total_use.parts)]
            return [*columns, total_use]

        bought_abroad = term_line(office, "imports", {IMPORTED: 1})
        output = term_line(office, "output", total_use.parts | {IMPORTED: -1})
        if office.has("total use before imports", 0.5):
            columns.append(total_use)
        if imports == POSITIVE and office.has("output, imports and supply at the right", 0.4):
            return [*columns, output, bought_abroad, term_line(office, "total_supply", total_use.parts)]
        if office.has("imports are called less", 0.5):
            bought_abroad = replace(bought_abroad, name=office.word("less").format(bought_abroad.name))
        return [*columns, negated(bought_abroad) if imports == NEGATIVE else bought_abroad, output]


def sorted_by_code(plan):
    """As a pivot table leaves it: the totals lie among the lines that they add up."""

    def in_order(own):
        return [line for line in own if line.is_sector] + sorted(
            (line for line in own if not line.is_sector), key=lambda line: line.code
        )

    return replace(plan, rows=in_order(plan.rows), columns=in_order(plan.columns))
