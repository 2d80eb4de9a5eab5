"""`db.analyses`: a method for each named query, written out so that editors and type checkers see it."""

from collections.abc import Iterable, Mapping

import pandas as pd

from iodb.model.labels import BASELINE
from iodb.store.session import Store
from iodb.support.calls import public_methods

Names = str | Iterable[str]


class _LeftOut(str):
    """A default that can be told from the same text given by the caller."""


_DEFAULT_BASE = _LeftOut(BASELINE)


@public_methods
class Analyses:
    """The questions that can be asked of a table. Each answer is a frame, and no scenario changes.

    Example:
        >>> db = iodb.sample("national")
        >>> db.analyses.multipliers("output")[["sector", "multiplier"]].head(2).round(2)
                  sector  multiplier
        0    Agriculture        1.65
        1  Manufacturing        1.70
    """

    def __init__(self, store: Store) -> None:
        self._store = store

    def _run(self, name: str, /, **arguments: object) -> pd.DataFrame:
        from iodb.analyses.run import run_named  # it brings all analyses and the SQL parser, which are slow to import

        given = {key: value for key, value in arguments.items() if not isinstance(value, _LeftOut)}
        return run_named(self._store, name, given)

    def gdp(self, *, scenario: str = BASELINE) -> pd.DataFrame:
        """Each region's gross domestic product: all its primary inputs except imports.

        Args:
            scenario: the scenario's name.

        Returns:
            `gdp` is the sum of `value_added` at producers, `final_user_value_added` and `product_taxes`.

        Raises:
            UnknownNameError: there is no such scenario.
            InputError: the table has no factors of production.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.gdp()
                region  value_added  final_user_value_added  product_taxes      gdp   unit
            0  Arcadia       9930.0                     0.0          990.0  10920.0  M EUR
        """
        return self._run("gdp", scenario=scenario)

    def value_added(self, *, region: str | None = None, scenario: str = BASELINE) -> pd.DataFrame:
        """Each producer's value added, without imports and taxes on products, and its share of the region's.

        Args:
            region: one region only. By default all.
            scenario: the scenario's name.

        Returns:
            A row for each region and sector.

        Raises:
            UnknownNameError: there is no such region or scenario.
            InputError: the table has no factors of production.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.value_added().head(2).round(2)
                region sector_type         sector   value  share   unit
            0  Arcadia      Sector    Agriculture   400.0   0.04  M EUR
            1  Arcadia      Sector  Manufacturing  1850.0   0.19  M EUR
        """
        return self._run("value_added", region=region, scenario=scenario)

    def trade_matrix(
        self, *, product: str | None = None, domestic: bool = False, scenario: str = BASELINE
    ) -> pd.DataFrame:
        """What each region sells to each other one. An empty region is the world outside the table.

        Args:
            product: one sector's or commodity's trade only. By default all.
            domestic: True adds the sales inside each region.
            scenario: the scenario's name.

        Returns:
            A row for each pair of regions and each unit.

        Raises:
            UnknownNameError: there is no such product or scenario.

        Example:
            >>> world = iodb.sample("world")
            >>> world.analyses.trade_matrix(product="Metals")[["exporter", "importer", "value", "unit"]].head(2).round()
              exporter importer    value unit
            0  Germany   France   4264.0   kt
            1  Germany    China  20315.0   kt
        """
        return self._run("trade_matrix", product=product, domestic=domestic, scenario=scenario)

    def trade_in_value_added(self, *, scenario: str = BASELINE) -> pd.DataFrame:
        """Gross exports between regions, whose value added they hold, and value added by where it is finally used.

        Args:
            scenario: the scenario's name.

        Returns:
            A row for each pair of regions.

        Raises:
            UnknownNameError: there is no such scenario.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.trade_in_value_added().round().T
                                        0
            exporter              Arcadia
            importer
            gross_exports          3630.0
            domestic_value_added   2577.0
            foreign_value_added     966.0
            product_taxes            87.0
            value_added_exports    2577.0
            unit                    M EUR
        """
        return self._run("trade_in_value_added", scenario=scenario)

    def embodied_trade(
        self, account: Names, *, content: str = "final", domestic: bool = False, scenario: str = BASELINE
    ) -> pd.DataFrame:
        """What arises in one region for another: the emissions or jobs that trade carries.

        Args:
            account: a name or a list, each a satellite account, a factor, `value added` or `output`.
            content: `final` for what arises in the exporter for the importer's final demand, by any route; `gross` for
                all that the exporter's sales to it have caused anywhere; or `direct` for what arises at the sellers
                themselves.
            domestic: True adds what each region does for itself.
            scenario: the scenario's name.

        Returns:
            A row for each account and pair of regions.

        Raises:
            UnknownNameError: there is no such account, label or scenario.
            SingularError: the table has no solution.

        Example:
            >>> world = iodb.sample("world")
            >>> world.analyses.embodied_trade("CO2").head(2).round()
              account exporter importer  value content unit
            0     CO2  Germany   France   30.0   final   Mt
            1     CO2  Germany    China   51.0   final   Mt
        """
        return self._run("embodied_trade", account=account, content=content, domestic=domestic, scenario=scenario)

    def multipliers(
        self,
        account: Names | None = None,
        *,
        type: str = "I",
        wages: Names | None = None,
        households: Names | None = None,
        household_income: float | Mapping[str, float] | None = None,
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """What a unit of final demand for each sector causes: in the sector, at its suppliers, and through wages.

        Args:
            account: a name or a list, each a satellite account, a factor, `value added` or `output`. By default output
                and value added.
            type: `I`, or `II` to add what households cause as they spend the wages.
            wages: for type II, the factors that are households' income.
            households: for type II, the categories that are their spending.
            household_income: for type II, all their income, as one number or by region. By default the wages, which
                overstates if they also live on pensions and profits.
            scenario: the scenario's name.

        Returns:
            `effect` is the sum of `direct`, `indirect` and `induced`, and `multiplier` is `effect / direct`.

        Raises:
            UnknownNameError: there is no such account, label or scenario.
            InputError: type II lacks `wages` or `households`.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> jobs = db.analyses.multipliers("Employment", type="II", wages="Wages", households="Households")
            >>> jobs[["sector", "direct", "indirect", "induced", "unit"]].head(2).round(1)
                      sector  direct  indirect  induced        unit
            0    Agriculture     8.8       4.0      4.3  jobs/M EUR
            1  Manufacturing     4.0       4.3      5.2  jobs/M EUR
        """
        return self._run(
            "multipliers",
            account=account,
            type=type,
            wages=wages,
            households=households,
            household_income=household_income,
            scenario=scenario,
        )

    def linkages(self, *, scenario: str = BASELINE) -> pd.DataFrame:
        """How much each sector draws on the others, and they on it.

        Args:
            scenario: the scenario's name.

        Returns:
            `backward` is the column sum of the Leontief inverse, and `forward` the row sum of the Ghosh inverse. Each
            index is around 1, and `kind` is `key`, `backward`, `forward`, `weak` or `idle`.

        Raises:
            UnknownNameError: there is no such scenario.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.linkages()[["sector", "backward", "forward", "kind"]].head(2).round(2)
                      sector  backward  forward      kind
            0    Agriculture      1.65     1.86   forward
            1  Manufacturing      1.70     1.60  backward
        """
        return self._run("linkages", scenario=scenario)

    def key_sectors(self, *, scenario: str = BASELINE) -> pd.DataFrame:
        """The sectors whose backward and forward linkages are both above average, strongest first.

        Args:
            scenario: the scenario's name.

        Returns:
            These rows of `linkages`.

        Raises:
            UnknownNameError: there is no such scenario.
            SingularError: the table has no solution.

        Example:
            >>> world = iodb.sample("world")
            >>> world.analyses.key_sectors()[["region", "sector"]].head(2)
              region            sector
            0  China        Ore mining
            1  China  Metal production
        """
        return self._run("key_sectors", scenario=scenario)

    def extraction(
        self,
        *,
        sector: Names | None = None,
        region: Names | None = None,
        item: str | None = None,
        account: Names = "output",
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """What each region would lose if some sectors, or whole regions, neither bought nor sold.

        Args:
            sector: the sectors to take out: a label or a list. By default all of `region`.
            region: their regions: one, a group of countries or a list. By default all.
            item: `Activity` or `Commodity`, for a label that both sets have. By default the activity.
            account: what to measure the loss in: a name or a list, each a satellite account, a factor, `value added` or
                `output`.
            scenario: the scenario's name.

        Returns:
            `loss` is `own`, at the sectors taken out, plus `upstream`, and `share` is its part of the region's `value`.

        Raises:
            UnknownNameError: there is no such account, label or scenario.
            InputError: neither `sector` nor `region` is given.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.extraction(sector="Construction", account="Employment")[["loss", "own", "upstream"]].round()
                  loss      own  upstream
            0  20229.0  13000.0    7229.0
        """
        return self._run("extraction", sector=sector, region=region, item=item, account=account, scenario=scenario)

    def extraction_by_sector(
        self,
        *,
        sector: Names | None = None,
        region: Names | None = None,
        item: str | None = None,
        account: Names = "output",
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """What the whole table would lose without each sector in turn, largest loss first.

        Args:
            sector: the sectors to take out: a label or a list. By default all; each costs a solve.
            region: their regions: one, a group of countries or a list. By default all.
            item: `Activity` or `Commodity`, for a label that both sets have. By default the activity.
            account: what to measure the loss in: a name or a list, each a satellite account, a factor, `value added` or
                `output`.
            scenario: the scenario's name.

        Returns:
            A row for each account and sector.

        Raises:
            UnknownNameError: there is no such account, label or scenario.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.extraction_by_sector()[["sector", "loss", "unit"]].head(2).round()
                      sector     loss   unit
            0       Services  12427.0  M EUR
            1  Manufacturing   8072.0  M EUR
        """
        return self._run(
            "extraction_by_sector", sector=sector, region=region, item=item, account=account, scenario=scenario
        )

    def top_sectors(
        self, account: str, *, region: Names | None = None, limit: int = 10, scenario: str = BASELINE
    ) -> pd.DataFrame:
        """The sectors in which most of an account arises, and their shares of what arises in all.

        Args:
            account: a satellite account, a factor or `value added`.
            region: where to look: a region, a group of countries or a list. By default all.
            limit: the most rows to return.
            scenario: the scenario's name.

        Returns:
            The largest first.

        Raises:
            UnknownNameError: there is no such account, label or scenario.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.top_sectors("CO2", limit=2).round(2)
              account  rank   region sector_type         sector   value  share  cumulative_share unit
            0     CO2     1  Arcadia      Sector         Energy  2600.0   0.50              0.50   kt
            1     CO2     2  Arcadia      Sector  Manufacturing  1500.0   0.29              0.79   kt
        """
        return self._run("top_sectors", account=account, region=region, limit=limit, scenario=scenario)

    def footprint_breakdown(
        self,
        account: Names,
        *,
        by: Names = "origin",
        region: Names | None = None,
        category: Names | None = None,
        product: Names | None = None,
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """Split a consumption-based footprint by where it arises, by final product or by consumer.

        Args:
            account: a name or a list, each a satellite account, a factor, `value added` or `output`.
            by: one or a list of `origin_region`, `origin_sector`, `origin` (both), `product_region`, `product`,
                `consumer_region`, `category` and `consumer` (both).
            region: whose final demand to follow: a region, a group of countries or a list. By default all.
            category: the categories of that demand. By default all with the role `domestic`.
            product: the final products to follow. By default all.
            scenario: the scenario's name.

        Returns:
            The parts, largest first. What final users emit themselves has them as its origin, and an empty product.

        Raises:
            UnknownNameError: there is no such account, label or scenario.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.footprint_breakdown("CO2", by="category").round(2)
              account    category    value  share unit
            0     CO2  Households  3524.70   0.74   kt
            1     CO2  Investment   793.33   0.17   kt
            2     CO2  Government   459.39   0.10   kt
        """
        return self._run(
            "footprint_breakdown",
            account=account,
            by=by,
            region=region,
            category=category,
            product=product,
            scenario=scenario,
        )

    def production_layers(
        self,
        account: Names,
        *,
        depth: int = 8,
        region: Names | None = None,
        category: Names | None = None,
        product: Names | None = None,
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """What final demand causes at the final producers (layer 0), at their suppliers (layer 1), and so on.

        Args:
            account: a name or a list, each a satellite account, a factor, `value added` or `output`.
            depth: the last layer to show, from 0.
            region: whose final demand to follow: a region, a group of countries or a list. By default all.
            category: the categories of that demand. By default all with the role `domestic`.
            product: the final products to follow. By default all.
            scenario: the scenario's name.

        Returns:
            A row for each account and layer, with the `remainder` beyond it.

        Raises:
            UnknownNameError: there is no such account, label or scenario.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.production_layers("CO2", depth=2)[["layer", "value", "remainder", "unit"]].round()
               layer   value  remainder unit
            0      0  1683.0     1794.0   kt
            1      1  1028.0      767.0   kt
            2      2   463.0      304.0   kt
        """
        return self._run(
            "production_layers",
            account=account,
            depth=depth,
            region=region,
            category=category,
            product=product,
            scenario=scenario,
        )

    def structural_paths(
        self,
        account: Names,
        *,
        depth: int = 5,
        limit: int = 200,
        cutoff: float = 0,
        region: Names | None = None,
        category: Names | None = None,
        product: Names | None = None,
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """The largest chains of sales from where an account arises to a final user.

        Args:
            account: a name or a list, each a satellite account, a factor, `value added` or `output`.
            depth: the most steps between producers, from 0.
            limit: the most paths to return for each account.
            cutoff: the smallest path to keep, in the account's unit.
            region: whose final demand to follow: a region, a group of countries or a list. By default all.
            category: the categories of that demand. By default all with the role `domestic`.
            product: the final products to follow. By default all.
            scenario: the scenario's name.

        Returns:
            The paths, largest first, with the share that they cover.

        Raises:
            UnknownNameError: there is no such account, label or scenario.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.structural_paths("CO2", limit=2)[["path", "value", "unit"]].round()
                                     path  value unit
            0         Energy → Households  780.0   kt
            1  Manufacturing → Households  225.0   kt
        """
        return self._run(
            "structural_paths",
            account=account,
            depth=depth,
            limit=limit,
            cutoff=cutoff,
            region=region,
            category=category,
            product=product,
            scenario=scenario,
        )

    def footprint_changes(self, scenario: str, *, base: str = _DEFAULT_BASE) -> pd.DataFrame:
        """How a scenario's production- and consumption-based accounts differ from those of another.

        Args:
            scenario: the scenario to look at.
            base: the scenario to compare it with. If it is left out and `scenario` was made from another, iodb warns.

        Returns:
            A row for each account and region.

        Raises:
            UnknownNameError: there is no such scenario.
            InputError: the table has no satellite accounts.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.scenario_from_frames("cleaner", e=db.e.loc[["CO2"]] / 2)
            >>> db.analyses.footprint_changes("cleaner").set_index("account").loc[["CO2"]].round(2).T
            account                 CO2
            unit                     kt
            region              Arcadia
            production           6470.0
            production_change   -2585.0
            consumption         4777.42
            consumption_change -1738.71
        """
        return self._run("footprint_changes", scenario=scenario, base=base)

    def matrix_changes(self, matrix: str, scenario: str, *, base: str = _DEFAULT_BASE, limit: int = 0) -> pd.DataFrame:
        """The cells of a matrix that differ between two scenarios or years.

        Args:
            matrix: its symbol, or its name in words.
            scenario: the scenario to look at.
            base: the scenario to compare it with. If it is left out and `scenario` was made from another, iodb warns.
            limit: the most rows to return for each unit, or 0 for all.

        Returns:
            The largest change first, within each unit.

        Raises:
            UnknownNameError: there is no such matrix or scenario.

        Example:
            >>> db = iodb.sample("national")
            >>> db.scenario_from_frames("cleaner", e=db.e.loc[["CO2"]] / 2)
            >>> db.analyses.matrix_changes("E", "cleaner", limit=2)[["row_label", "col_label", "change", "unit"]]
              row_label      col_label  change unit
            0       CO2         Energy -1300.0   kt
            1       CO2  Manufacturing  -750.0   kt
        """
        return self._run("matrix_changes", matrix=matrix, scenario=scenario, base=base, limit=limit)

    def structural_decomposition(
        self,
        *,
        base: str = _DEFAULT_BASE,
        account: Names | None = None,
        measure: str = "consumption",
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """Why each region's account differs between two scenarios or years.

        Args:
            base: the scenario to compare it with. If it is left out and `scenario` was made from another, iodb warns.
            account: a name or a list, each a satellite account, a factor, `value added` or `output`. By default all
                satellite accounts.
            measure: the `consumption`-based or the `production`-based account.
            scenario: the scenario's name.

        Returns:
            `change` is exactly the sum of `intensity`, `technology`, `demand` and `direct`.

        Raises:
            UnknownNameError: there is no such account, label or scenario.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.scenario_from_frames("cleaner", e=db.e.loc[["CO2"]] / 2)
            >>> why = db.analyses.structural_decomposition(scenario="cleaner", account="CO2", measure="production")
            >>> why[["change", "intensity", "technology", "demand"]].round()
               change  intensity  technology  demand
            0 -2585.0    -2585.0         0.0     0.0
        """
        return self._run("structural_decomposition", base=base, account=account, measure=measure, scenario=scenario)

    def price_effects(
        self,
        account: str,
        price: str | float,
        *,
        region: Names | None = None,
        sector: Names | None = None,
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """How much each price rises when producers pay for an account, and pass the cost on in full.

        Args:
            account: what is charged for: a satellite account, a factor or `value added`.
            price: a price with its unit, such as `"80 EUR/t"`; a rise of a factor, such as `"5%"`; or a number in the
                table's money per unit of the account.
            region: the regions whose producers pay: one, a group of countries or a list. By default all.
            sector: the sectors that pay. By default all.
            scenario: the scenario's name.

        Returns:
            `change` is in money per unit of the product, and a `relative_change` of 0.02 is 2 %.

        Raises:
            UnknownNameError: there is no such account, label or scenario.
            InputError: the price is in another currency, or per a unit that the account does not convert to.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.price_effects("CO2", "80 EUR/t")[["sector", "relative_change"]].head(3).round(3)
                      sector  relative_change
            0    Agriculture            0.047
            1  Manufacturing            0.043
            2         Energy            0.251
        """
        return self._run("price_effects", account=account, price=price, region=region, sector=sector, scenario=scenario)

    def consumer_costs(
        self,
        account: str,
        price: str | float,
        *,
        region: Names | None = None,
        sector: Names | None = None,
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """What the rises of `price_effects` cost each final user, with what it pays for its own share of the account.

        Args:
            account: what is charged for: a satellite account, a factor or `value added`.
            price: a price with its unit, such as `"80 EUR/t"`; a rise of a factor, such as `"5%"`; or a number in the
                table's money per unit of the account.
            region: the regions whose producers pay: one, a group of countries or a list. By default all.
            sector: the sectors that pay. By default all.
            scenario: the scenario's name.

        Returns:
            A row for each final user. `relative_change` is of all its `spending`.

        Raises:
            UnknownNameError: there is no such account, label or scenario.
            InputError: the price is in another currency, or per a unit that the account does not convert to.
            SingularError: the table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.consumer_costs("CO2", "80 EUR/t")[["category", "relative_change"]].head(2).round(3)
                 category  relative_change
            0  Households            0.048
            1  Government            0.017
        """
        return self._run(
            "consumer_costs", account=account, price=price, region=region, sector=sector, scenario=scenario
        )

    def matrix_cells(self, matrix: str, *, limit: int = 0, scenario: str = BASELINE) -> pd.DataFrame:
        """The cells of one matrix that are not zero, in long form.

        Args:
            matrix: its symbol, or its name in words.
            limit: the most rows to return, or 0 for all.
            scenario: the scenario's name.

        Returns:
            A row for each cell, in the source's order.

        Raises:
            UnknownNameError: there is no such matrix or scenario.

        Example:
            >>> db = iodb.sample("national")
            >>> db.analyses.matrix_cells("Z", limit=2)[["row_label", "col_label", "value", "unit"]]
                 row_label      col_label  value   unit
            0  Agriculture    Agriculture   60.0  M EUR
            1  Agriculture  Manufacturing  310.0  M EUR
        """
        return self._run("matrix_cells", matrix=matrix, limit=limit, scenario=scenario)

    def imbalances(self, *, tolerance: float = 0.0001, scenario: str = BASELINE) -> pd.DataFrame:
        """The producers whose inputs differ from their output.

        Args:
            tolerance: the relative gap to let pass, from 0.
            scenario: the scenario's name.

        Returns:
            The largest relative gap first.

        Raises:
            UnknownNameError: there is no such scenario.

        Example:
            >>> db = iodb.sample("national")
            >>> db.scenario_from_frames("raise", V=db.V.loc[["Wages"]] * 1.1)
            >>> db.analyses.imbalances(scenario="raise", tolerance=0.03).round(3)
                region sector_type    sector   output   inputs  difference  relative_difference   unit
            0  Arcadia      Sector  Services  11000.0  11410.0      -410.0               -0.036  M EUR
        """
        return self._run("imbalances", tolerance=tolerance, scenario=scenario)

    def published_gaps(self, *, tolerance: float = 0.0001, scenario: str = BASELINE) -> pd.DataFrame:
        """The producers whose output differs from the total that the source printed.

        Args:
            tolerance: the relative gap to let pass, from 0.
            scenario: the scenario's name.

        Returns:
            No rows if the source printed none.

        Raises:
            UnknownNameError: there is no such scenario.

        Example:
            >>> db = iodb.sample("national")
            >>> len(db.analyses.published_gaps(tolerance=0.01))
            0
        """
        return self._run("published_gaps", tolerance=tolerance, scenario=scenario)

    def zero_output(self, *, scenario: str = BASELINE) -> pd.DataFrame:
        """The producers without output.

        Args:
            scenario: the scenario's name.

        Returns:
            For each, what its row sums to, and how many inputs and accounts it has all the same.

        Raises:
            UnknownNameError: there is no such scenario.

        Example:
            >>> db = iodb.sample("national")
            >>> len(db.analyses.zero_output())
            0
        """
        return self._run("zero_output", scenario=scenario)

    def negative_cells(self, *, scenario: str = BASELINE) -> pd.DataFrame:
        """How many cells of each matrix of flows are negative, and the lowest of them.

        Args:
            scenario: the scenario's name.

        Returns:
            A row for each matrix that has any. Columns of imports are left out.

        Raises:
            UnknownNameError: there is no such scenario.

        Example:
            >>> db = iodb.sample("national")
            >>> len(db.analyses.negative_cells())
            0
        """
        return self._run("negative_cells", scenario=scenario)

    def mixed_supply(self, *, scenario: str = BASELINE) -> pd.DataFrame:
        """The activities that supply commodities in other units than their own, so that their output adds units.

        Args:
            scenario: the scenario's name.

        Returns:
            No rows outside a supply-use table.

        Raises:
            UnknownNameError: there is no such scenario.

        Example:
            >>> world = iodb.sample("world")
            >>> len(world.analyses.mixed_supply())
            0
        """
        return self._run("mixed_supply", scenario=scenario)
