"""Invented accounts that balance, finer than any table prints them."""

import numpy as np

# A product's row has these layers. At purchasers' prices it is the sum of all four.
DOMESTIC, IMPORTED, TAX, MARGIN = LAYERS = ("domestic", "imported", "tax", "margin")
INDUSTRY, MADE_BY = "industry", "made by"  # an industry's column in the use table, and in the supply table
IMPORTS_BY_PRODUCT = "imports by product"
USER_WEIGHTS = {
    "households": 1,
    "npish": 0.05,
    "government": 0.4,
    "fixed_capital": 0.5,
    "inventories": 0.03,
    "first_exports": 0.4,
    "other_exports": 0.2,
}
EXPORTS = ("first_exports", "other_exports")
SHARES_OF_VALUE_ADDED = {
    "wages": (0.35, 0.65),
    "other_taxes": (0.01, 0.05),
    "subsidies": (-0.03, -0.002),
    "depreciation": (0.05, 0.2),
}
VALUE_ADDED = (*SHARES_OF_VALUE_ADDED, "net_surplus")
TINY_OUTPUT = 90  # small enough for whole numbers to blur its row, and large enough to be seen


class Economy:
    """One matrix of figures, whose rows and columns have keys such as (DOMESTIC, 3), "wages" or ("households", region).

    With `industries`, it has a make matrix. Without, each product is made by its own sector alone.
    """

    def __init__(self, office, products, industries=None, regions=("",), trade=None):
        self.products, self.industries = products, industries or products
        self.users = [(user, region) for region in regions for user in USER_WEIGHTS]
        self._office = office
        self._random = np.random.default_rng(office.draw.randrange(1 << 30))

        make = self._make_matrix() if industries else np.diag(self._sizes())
        layers = self._use_layers(make, trade)
        factors = self._factors(make.sum(axis=0), sum(layers.values())[:, : self.industries].sum(axis=0))
        if not industries:
            factors[IMPORTS_BY_PRODUCT] = layers[IMPORTED].sum(axis=1)

        buyers = [(INDUSTRY, number) for number in range(self.industries)] + self.users
        makers = [(MADE_BY, number) for number in range(self.industries)]
        rows = [(layer, number) for layer in LAYERS for number in range(products)] + list(factors)
        self._rows = {key: position for position, key in enumerate(rows)}
        self._columns = {key: position for position, key in enumerate([*buyers, *makers, IMPORTED, TAX, MARGIN])}
        self._figures = np.zeros((len(self._rows), len(self._columns)))
        self._figures[: len(LAYERS) * products, : len(buyers)] = np.vstack([layers[layer] for layer in LAYERS])
        self._figures[len(LAYERS) * products :, : self.industries] = list(factors.values())
        self._figures[:products, len(buyers) : len(buyers) + len(makers)] = make
        for layer in (IMPORTED, TAX, MARGIN):
            first = self._rows[layer, 0]
            self._figures[first : first + products, self._columns[layer]] = layers[layer].sum(axis=1)

        self.outputs = make.sum(axis=0)
        self.output = make.sum()
        self.value_added = sum(factors[factor].sum() for factor in VALUE_ADDED)
        self._intermediate = {layer: use[:, : self.industries].sum() for layer, use in layers.items()}

    def intermediate(self, layers):
        return sum(self._intermediate[layer] for layer in layers)

    def figures(self, rows, columns):
        """Where these lines cross. A line is a weighted sum of keys, its `parts`."""
        return _weights(rows, self._rows) @ self._figures @ _weights(columns, self._columns).T

    def _kept(self, figures):
        """An office that makes its table add up rounds first, and balances afterwards."""
        return figures.round(self._office.decimals) if self._office.adds_up_exactly else figures

    def _sizes(self):
        sizes = self._random.lognormal(self._office.draw.choice([8.5, 10, 13]), 0.8, self.products)
        if self.products > 4 and self._office.has("a tiny sector", 0.12):
            sizes[self._office.draw.choice([0, -1])] = TINY_OUTPUT
        if self.products > 6 and self._office.has("a sector without output", 0.15):
            sizes[self._office.draw.choice([1, self.products - 1])] = 0
        return self._kept(sizes)

    def _make_matrix(self):
        shape = (self.products, self.industries)
        sizes = self._random.lognormal(self._office.draw.choice([8.5, 10, 13]), 0.7, self.products)
        shares = self._random.uniform(0, 0.7 / self.industries, shape) * (self._random.random(shape) < 0.5)
        longer = max(shape)
        for step in range(longer):
            shares[step * self.products // longer, step * self.industries // longer] = self._random.uniform(0.6, 1)
        return self._kept(shares * sizes[:, None])

    def _use_layers(self, make, trade):
        domestic = self._domestic_use(make)
        is_imported = self._random.random((self.products, 1)) < 0.8
        is_imported[0] = True
        imported = self._kept(np.where(is_imported, domestic, 0) * self._random.uniform(0.02, 0.35, domestic.shape))
        tax_rates = self._random.uniform(0.005, 0.09, (self.products, 1))
        layers = {DOMESTIC: domestic, IMPORTED: imported, TAX: self._kept((domestic + imported) * tax_rates)}
        layers[MARGIN] = np.zeros_like(domestic)
        if trade:  # what buyers pay to traders moves to the goods, which are the products before trade
            goods = abs(domestic[:trade])
            shares = goods / np.maximum(goods.sum(axis=0), 1)
            layers[MARGIN][:trade] = self._kept(shares * np.minimum(0.7 * domestic[trade], 0.3 * goods.sum(axis=0)))
            layers[MARGIN][trade] = -layers[MARGIN].sum(axis=0)
        return layers

    def _domestic_use(self, make):
        made, outputs = make.sum(axis=1), make.sum(axis=0)
        density = self._office.draw.choice([0.6, 0.85, 1])
        shares = self._random.uniform(0.03, 1, make.shape) ** 2 * (self._random.random(make.shape) < density)
        flows = (shares + 0.3 * np.eye(*make.shape)) * np.outer(made, outputs) / outputs.sum()
        flows = self._kept(flows * 0.55)
        if self.industries > 6 and self._office.has("a sector without inputs", 0.15):
            flows[:, -1] = 0

        weights = np.array([USER_WEIGHTS[user] for user, _ in self.users])
        shape = (self.products, len(self.users))
        demand = self._random.uniform(0.1, 1, shape) * weights
        is_absent = self._random.random(shape) < 0.3
        is_absent[:, 0] = is_absent[0] = False
        demand[is_absent] = 0
        is_stock = np.array([user == "inventories" for user, _ in self.users])
        demand[:, is_stock] *= self._random.choice([-1, 1, 1], (self.products, is_stock.sum()))
        demand = self._kept(demand * ((made - flows.sum(axis=1)) / demand.sum(axis=1))[:, None])
        demand[:, 0] += made - flows.sum(axis=1) - demand.sum(axis=1)
        return np.hstack([flows, demand])

    def _factors(self, outputs, purchases):
        added = outputs - purchases
        factors = {
            factor: self._kept(added * self._random.uniform(low, high, len(added)))
            for factor, (low, high) in SHARES_OF_VALUE_ADDED.items()
        }
        factors["net_surplus"] = added - sum(factors.values())
        factors["salaries"] = self._kept(factors["wages"] * self._random.uniform(0.7, 0.9, len(added)))
        jobs_per_wage = self._office.draw.choice([0.03, 20])
        factors["employment"] = (factors["wages"] * self._random.uniform(0.5, 2, len(added)) * jobs_per_wage).round()
        return factors


def _weights(lines, positions):
    weights = np.zeros((len(lines), len(positions)))
    for row, line in zip(weights, lines, strict=True):
        for key, weight in line.parts.items():
            row[positions[key]] = weight
    return weights
