"""Multi-regional tables, with the regions above and beside the sectors."""

from dataclasses import replace

from layouts import lines
from layouts.economy import DOMESTIC, EXPORTS, IMPORTED, INDUSTRY, TAX, VALUE_ADDED, Economy
from layouts.lines import Line, holding, intermediate_total, summed, term_line
from layouts.printing import Plan
from layouts.truth import truth_of

USERS = {
    "households": ("households", "npish"),
    "government": ("government",),
    "fixed_capital": ("fixed_capital", "inventories"),
}


class Regional:
    def __init__(self, office):
        self.office = office
        count = office.pick([2, 3, 4], "{} regions")
        self.regions = (["R1", "R2", "R3", "R4"] if office.labels == "codes only" else office.words("regions"))[:count]
        sectors = lines.classification(office, office.pick([3, 4, 7], "{} sectors in a region"))
        self.sectors = [replace(line, region=region) for region in self.regions for line in sectors]
        self.economy = Economy(office, len(self.sectors), regions=self.regions)

    def truth(self):
        return truth_of(self.office, self.economy, [DOMESTIC], regions=len(self.regions))

    def plan(self):
        title = f"{self.office.word('symmetric')}: {', '.join(self.regions)}"
        return Plan(self.economy, self._rows(), self._columns(), title, self.office.year)

    def _of_region(self, sectors, region):
        own = [line for line in sectors if line.region == region]
        if self.office.has("a total for each region", 0.2):
            return [*own, Line("", self.office.name("total"), summed(own), is_inner=True, region=region)]
        return own

    def _rows(self):
        office = self.office
        sellers = holding(self.sectors, [DOMESTIC])
        rows = [line for region in self.regions for line in self._of_region(sellers, region)]
        if not office.has("no intermediate totals", 0.4):
            rows.append(intermediate_total(office, "intermediate_inputs", sellers))
        inputs = summed(holding(self.sectors, [DOMESTIC, IMPORTED, TAX])) | dict.fromkeys(VALUE_ADDED, 1)
        return [
            *rows,
            term_line(office, "imports", summed(holding(self.sectors, [IMPORTED]))),
            term_line(office, "product_taxes", summed(holding(self.sectors, [TAX]))),
            *lines.value_added(office),
            term_line(office, "output", inputs, is_short=True),
            *lines.accounts(office),
        ]

    def _demand(self, region):
        return [
            term_line(self.office, term, {(user, region): 1 for user in users}, region=region)
            for term, users in USERS.items()
        ]

    def _columns(self):
        office = self.office
        buyers = holding(self.sectors, [INDUSTRY])
        if office.has("each region's demand follows its sectors", 0.25):
            columns = [line for own in self.regions for line in self._of_region(buyers, own) + self._demand(own)]
        else:
            columns = [line for region in self.regions for line in self._of_region(buyers, region)]
            if not office.has("no intermediate totals", 0.4):
                columns.append(intermediate_total(office, "intermediate_use", buyers))
            columns += [line for region in self.regions for line in self._demand(region)]
        exports = term_line(office, "exports", {(user, region): 1 for user in EXPORTS for region in self.regions})
        return [*columns, exports, term_line(office, "output", summed(buyers) | dict.fromkeys(self.economy.users, 1))]
