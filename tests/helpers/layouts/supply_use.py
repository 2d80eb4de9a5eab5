"""Supply and use tables, square or rectangular, at basic or purchasers' prices."""

from dataclasses import replace

from layouts import lines
from layouts.economy import DOMESTIC, IMPORTED, INDUSTRY, LAYERS, MADE_BY, MARGIN, TAX, VALUE_ADDED, Economy
from layouts.lines import holding, intermediate_total, summed, term_line, with_total
from layouts.printing import Plan
from layouts.truth import truth_of

BASIC_PRICES = (DOMESTIC, IMPORTED)
SHAPES = {"square": 4, "more products": 5, "more industries": 1}


class SupplyUse:
    def __init__(self, office, shape=None, like=None, year=None):
        """`like` is another year's, whose labels it takes."""
        self.office = office
        self.year = year or office.year
        if like:
            self.products, self.industries = like.products, like.industries
        else:
            self.products, self.industries = self._labels(shape or office.pick(SHAPES, "supply-use: {}"))
        trade = lines.trade_position(len(self.products))
        self.economy = Economy(office, len(self.products), len(self.industries), trade=trade)

    def truth(self, layers):
        return truth_of(self.office, self.economy, layers, producers=len(self.products) + len(self.industries))

    def supply(self, to_purchasers_prices):
        office = self.office
        made = self._industries(MADE_BY, "output")
        output = summed(holding(self.industries, [MADE_BY]))
        basic = self._valued("total_supply", "basic", output | {IMPORTED: 1})
        rest = [term_line(office, "imports", {IMPORTED: 1}), basic]
        if to_purchasers_prices:
            rest += [
                term_line(office, "margins", {MARGIN: 1}),
                term_line(office, "product_taxes", {TAX: 1}),
                self._valued("total_supply", "purchasers", basic.parts | {MARGIN: 1, TAX: 1}),
            ]
        columns = made + rest
        if office.has("supply's totals left of the industries", 0.2) and office.margin_codes != "numbered on":
            columns = [*reversed(rest), *made]
        products = holding(self.products, LAYERS)
        rows = with_total(office, products, term_line(office, "total", summed(products)))
        return Plan(self.economy, rows, columns, f"{office.word('supply')} {office.word('basic')}", self.year, "output")

    def make_matrix(self):
        """Industries in the rows, and no imports: these stand in the use table."""
        supply = self.supply(to_purchasers_prices=False)
        return replace(supply, columns=self._industries(MADE_BY, "output"))

    def use(self, layers, less_imports=False):
        office = self.office
        products = holding(self.products, layers)
        rows = with_total(office, products, intermediate_total(office, "intermediate_inputs", products))
        if layers == (DOMESTIC,):
            rows.append(term_line(office, "imports", summed(holding(self.products, [IMPORTED]))))
        if DOMESTIC in layers:
            rows += self._primary_inputs(with_taxes=TAX not in layers)

        all_users = dict.fromkeys(self.economy.users, 1)
        demand = lines.final_demand(office)
        if office.has("a total of final demand", 0.6):
            demand = with_total(office, demand, term_line(office, "final_demand", all_users))
        all_uses = summed(holding(self.industries, [INDUSTRY])) | all_users
        columns = self._industries(INDUSTRY, "intermediate_use") + demand
        if less_imports:
            columns.append(term_line(office, "imports", {IMPORTED: -1}))
            columns.append(term_line(office, "output", all_uses | {IMPORTED: -1}))
        else:
            columns.append(term_line(office, "total_use", all_uses))
        return Plan(self.economy, rows, columns, self._title_of_use(layers), self.year)

    def _title_of_use(self, layers):
        office = self.office
        if layers == (IMPORTED,):
            return office.word("imported")
        title = f"{office.word('use')} {office.word('purchasers' if TAX in layers else 'basic')}"
        return f"{title} - {office.word('domestic')}" if layers == (DOMESTIC,) else title

    def _primary_inputs(self, with_taxes):
        office = self.office
        rows = [term_line(office, "product_taxes", summed(holding(self.products, [TAX])))] if with_taxes else []
        output = summed(holding(self.products, LAYERS)) | dict.fromkeys(VALUE_ADDED, 1)
        rows += [*lines.value_added(office), term_line(office, "output", output, is_short=True)]
        return rows + lines.accounts(office)

    def _valued(self, term, prices, parts):
        line = term_line(self.office, term, parts)
        code = line.code and f"{line.code}_{prices[0].upper()}P"
        return replace(line, code=code, name=f"{line.name} {self.office.word(prices)}")

    def _industries(self, layer, term):
        office = self.office
        industries = block = holding(self.industries, [layer])
        if len(industries) > 5 and office.has("sub-totals among the sectors", 0.15):
            block = lines.with_subtotals(office, industries)
        return with_total(office, block, intermediate_total(office, term, industries))

    def _labels(self, shape):
        office = self.office
        fewer = office.pick([3, 5, 8, 12], "{} industries or products")
        if shape == "square":
            industries = lines.classification(office, fewer)
            if office.sector_codes == "lettered":
                return [replace(line, code=f"CPA_{line.code}") for line in industries], industries
            return industries, industries
        more = fewer + office.draw.randint(1, fewer)
        products, industries = (more, fewer) if shape == "more products" else (fewer, more)
        return lines.classification(office, products, is_of_products=True), lines.classification(office, industries)
