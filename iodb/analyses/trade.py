"""What trade carries from region to region: emissions and other accounts, and value added."""

import numpy as np
import pandas as pd

from iodb.analyses.economy import Economy, by_account
from iodb.errors import choose
from iodb.maths.arrays import Dense, Vector, dense
from iodb.maths.footprints import demand_by_cause
from iodb.model import accounts
from iodb.model.labels import FACTOR, IMPORTS, PRODUCT_TAXES, VALUE_ADDED
from iodb.store.queries import Labels

CONTENTS = ("final", "gross", "direct")
OUTSIDE = ""  # the world outside the table, as in the view `trade`
_OUTSIDE_PLACE = -1  # among exporters and importers, it follows the regions


def embodied_trade(
    economy: Economy, *, account: Labels, content: str = "final", domestic: bool = False
) -> pd.DataFrame:
    """What arises in one region for the final demand of another; with content=gross, what its sales to it carry."""
    content = choose("content", content, CONTENTS)
    measures = economy.measures(account)
    if content == "final":
        weights = measures.coefficients
        amounts = economy.output_by_cause()
    elif content == "gross":
        weights = economy.effects(measures.coefficients)
        amounts = _sales(economy)
    else:
        weights = economy.at_maker(measures.coefficients)
        amounts = _sales(economy)
    frames = []
    for row in weights:
        pairs = _between_regions(economy, row, amounts)
        if content == "final":  # imports that the table takes as made at home did not arise there
            pairs[np.diag_indices(len(economy.regions))] -= pairs[_OUTSIDE_PLACE, :_OUTSIDE_PLACE]
        frames.append(_listed(economy, domestic=domestic, value=pairs).assign(content=content))
    return by_account(measures, frames)


def trade_in_value_added(economy: Economy) -> pd.DataFrame:
    """Gross exports between regions, whose value added they hold, and value added by where it is finally used."""
    accounts.value_added(economy.structure)  # an error if the table has none
    economy.warn_of_total_flows()
    unit = economy.money
    sales = _sales(economy)
    added = economy.rows_summed(FACTOR, economy.factors(VALUE_ADDED), "v")
    contents = _contents_of_sales(economy, added)
    pairs = {name: _between_regions(economy, row, sales) for name, row in contents.items()}
    pairs["value_added_exports"] = _between_regions(economy, added, economy.output_by_cause())
    found = _listed(economy, domestic=False, **pairs).assign(unit=unit)
    return found[found["exporter"] != OUTSIDE].reset_index(drop=True)


def _contents_of_sales(economy: Economy, added: Vector) -> dict[str, Vector]:
    """The value of a unit of each node's sales, and the three parts of that value."""
    taxes = economy.rows_summed(FACTOR, economy.factors(PRODUCT_TAXES), "v")
    imports = economy.rows_summed(FACTOR, economy.factors(IMPORTS), "v")
    effects = economy.effects(np.vstack([dense(economy.by_region * added), imports, taxes]))
    by_source, all_taxes = effects[:-1], effects[-1]  # the sources are each region, and then the outside
    at_home = np.zeros(by_source.shape, bool)
    at_home[economy.where.of_node, np.arange(len(added))] = True
    return {
        "gross_exports": economy.prices,
        "domestic_value_added": np.where(at_home, by_source, 0.0).sum(axis=0),
        "foreign_value_added": np.where(at_home, 0.0, by_source).sum(axis=0),
        "product_taxes": all_taxes,
    }


def _sales(economy: Economy) -> Dense:
    """What each node sells to each region, in the columns of `demand_by_cause`."""
    sales = demand_by_cause(economy.array("Y"), economy.where)
    to_nodes = economy.z @ dense(economy.by_region * economy.output).T
    # What an activity supplies at home is counted when the commodity is sold.
    to_nodes[~economy.products, economy.where.of_node[~economy.products]] = 0
    sales[:, : len(economy.regions)] += to_nodes
    return sales


def _between_regions(economy: Economy, weights: Vector, amounts: Dense) -> Dense:
    """Exporters x importers, each with the outside as its last."""
    count = len(economy.regions)
    arising = economy.by_region @ (weights[:, None] * amounts)
    to_regions_and_outside = arising[:, : count + 1]
    from_outside = np.append(-arising[:, count + 1], 0)  # a column of imports is negative
    return np.vstack([to_regions_and_outside, from_outside]) + 0.0  # turns -0.0 into 0.0


def _listed(economy: Economy, *, domestic: bool, **columns: Dense) -> pd.DataFrame:
    places = np.array([*economy.regions, OUTSIDE], object)
    shown = np.ones((len(places), len(places)), bool) if domestic else ~np.eye(len(places), dtype=bool)
    shown[_OUTSIDE_PLACE] &= economy.where.imports.any()
    shown[:, _OUTSIDE_PLACE] &= economy.where.exports.any()
    shown[_OUTSIDE_PLACE, _OUTSIDE_PLACE] = False
    exporters, importers = np.nonzero(shown)
    values = {name: pairs[shown] for name, pairs in columns.items()}
    return pd.DataFrame({"exporter": places[exporters], "importer": places[importers], **values})
