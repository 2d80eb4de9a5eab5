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


def embodied_trade(
    economy: Economy, *, account: Labels, content: str = "final", domestic: bool = False
) -> pd.DataFrame:
    """What arises in one region for the final demand of another; with content=gross, what its sales to it carry."""
    content, measures = choose("content", content, CONTENTS), economy.measures(account)
    if content == "final":
        weights, amounts = measures.coefficients, economy.output_by_cause()
    else:
        weights = (economy.effects if content == "gross" else economy.at_maker)(measures.coefficients)
        amounts = _sales(economy)
    frames = []
    for row in weights:
        pairs = _between_regions(economy, row, amounts)
        if content == "final":  # imports that the table takes as made at home did not arise there
            pairs[np.diag_indices(len(economy.regions))] -= pairs[-1, :-1]
        frames.append(_listed(economy, domestic, value=pairs).assign(content=content))
    return by_account(measures, frames)


def trade_in_value_added(economy: Economy) -> pd.DataFrame:
    """Gross exports between regions, whose value added they hold, and value added by where it is finally used."""
    accounts.value_added(economy.structure)
    economy.warn_of_total_flows()
    unit, sales = economy.money, _sales(economy)
    added, taxes, imports = (
        economy.rows_summed(FACTOR, economy.factors(role), "v") for role in (VALUE_ADDED, PRODUCT_TAXES, IMPORTS)
    )
    effects = economy.effects(np.vstack([dense(economy.by_region * added), imports, taxes]))
    own = np.zeros(effects.shape, bool)
    own[economy.where.of_node, np.arange(len(added))] = True
    contents = {
        "gross_exports": economy.prices,
        "domestic_value_added": (effects * own).sum(axis=0),
        "foreign_value_added": (effects * ~own)[:-1].sum(axis=0),
        "product_taxes": effects[-1],
    }
    pairs = {name: _between_regions(economy, row, sales) for name, row in contents.items()}
    pairs["value_added_exports"] = _between_regions(economy, added, economy.output_by_cause())
    found = _listed(economy, False, **pairs).assign(unit=unit)
    return found[found["exporter"] != OUTSIDE].reset_index(drop=True)


def _sales(economy: Economy) -> Dense:
    """What each node sells to each region, in the columns of `demand_by_cause`."""
    count, sales = len(economy.regions), demand_by_cause(economy.array("Y"), economy.where)
    to_nodes = economy.z @ dense(economy.by_region * economy.output).T
    # What an activity supplies at home is counted when the commodity is sold.
    to_nodes[~economy.products, economy.where.of_node[~economy.products]] = 0
    sales[:, :count] += to_nodes
    return sales


def _between_regions(economy: Economy, weights: Vector, amounts: Dense) -> Dense:
    """Exporters x importers, each with the outside as its last."""
    count, arising = len(economy.regions), economy.by_region @ (weights[:, None] * amounts)
    return np.vstack([arising[:, : count + 1], np.append(-arising[:, count + 1], 0)]) + 0.0


def _listed(economy: Economy, domestic: bool, **columns: Dense) -> pd.DataFrame:
    places = np.array([*economy.regions, OUTSIDE], object)
    shown = np.ones((len(places), len(places)), bool) if domestic else ~np.eye(len(places), dtype=bool)
    shown[-1] &= economy.where.imports.any()
    shown[:, -1] &= economy.where.exports.any()
    shown[-1, -1] = False
    exporters, importers = np.nonzero(shown)
    values = {name: pairs[shown] for name, pairs in columns.items()}
    return pd.DataFrame({"exporter": places[exporters], "importer": places[importers], **values})
