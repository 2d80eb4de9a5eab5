"""The parts of a physical table's analysis, as users get them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

# The indicators of the whole table and of each product that need no extraction of cycles.
MACRO = ("resource_efficiency", "resource_intensity", "emission_intensity")


@dataclass(frozen=True)
class Cycles:
    """The whole table's flows, as cycles and the rest. Both run from the row's sector to the column's, and sum to `Z`.

    Attributes:
        Zc: the flows that go round in cycles.
        Zind: the other flows, among which there is no cycle.
    """

    Zc: pd.DataFrame
    Zind: pd.DataFrame


@dataclass(frozen=True, repr=False)
class Decomposition:
    """The flows behind one product or the whole economy, split by whether they are due to cycling.

    Keeping a flow in a cycle costs waste. A sector makes that up from its own resources, which is called direct, or
    from what it buys, which is called indirect. Every frame and series but the indicators has a row for each sector.

    Attributes:
        Zc: the flows that go round in cycles.
        Zind: the other flows between sectors, which are the sum of the next three.
        Zind_c: the part of `Zind` that feeds the buyer's cycling.
        Zind_ac_c: the part of `Zind` that feeds cycling further on.
        Zind_ac_a: the part of `Zind` that leads to the final good.
        Z_cyc: all flows that are due to cycling, `Zc + Zind_c + Zind_ac_c`.
        c_dir: each sector's cycling that is fed by its own resources.
        c_ind: each sector's cycling that is fed by what it buys.
        y_dir: the final goods that a sector makes from its own resources.
        y_ind: the other final goods.
        W_cyc: the wastes that are due to cycling, with a column for each waste.
        W_ind: the indirect wastes, with a column for each waste.
        r: resources in four components, which are the columns `cyc_dir`, `cyc_ind`, `acyc_dir` and `acyc_ind`: due to
            cycling or not, and direct or indirect.
        x: output, in the same components.
        w: all wastes together, in the same components.
        indicators: the sums `CI` (of `Zc`), `CLI` (`W_cyc`), `CCI` (`Z_cyc` and `W_cyc`), `II` (`Zind`), `ILI`
            (`W_ind`) and `CII` (`Zind`, `y_ind` and `W_ind`). The suffix `y` divides each by final goods, and `x` by
            total output. The economy's are the means of the products', weighted by final goods.
        indicators_pooled: those with the suffix `x`, as the economy's sums over its total output. For one product they
            are the same as in `indicators`.
    """

    Zc: pd.DataFrame
    Zind: pd.DataFrame
    Zind_c: pd.DataFrame
    Zind_ac_c: pd.DataFrame
    Zind_ac_a: pd.DataFrame
    Z_cyc: pd.DataFrame
    c_dir: pd.Series
    c_ind: pd.Series
    y_dir: pd.Series
    y_ind: pd.Series
    W_cyc: pd.DataFrame
    W_ind: pd.DataFrame
    r: pd.DataFrame
    x: pd.DataFrame
    w: pd.DataFrame
    indicators: pd.Series
    indicators_pooled: pd.Series

    def __repr__(self) -> str:
        return f"<decomposition with {', '.join(self.__dataclass_fields__)}>\n{self.indicators.to_string()}"


@dataclass(frozen=True, repr=False)
class Product:
    """The flows behind one unit of a final good. It also has every attribute of its `decomposition` but `r` and `x`.

    Attributes:
        Z: the flows from the row's sector to the column's.
        r: the resources that each sector draws.
        W: the wastes that each sector releases, with a column for each waste.
        x: each sector's output, which is the product's column of `L`.
        capped: the sectors on a cycle that buy more than they waste. Only as much of their purchases as their waste is
            taken to feed cycling.
        resource_efficiency: the final good over all resources.
        resource_intensity: all resources per unit of the final good.
        emission_intensity: all wastes per unit of the final good.
        emission_intensity_by_waste: each waste per unit of the final good.
        decomposition: these flows, split by whether they are due to cycling.
    """

    Z: pd.DataFrame
    r: pd.Series
    W: pd.DataFrame
    x: pd.Series
    capped: list[str]
    resource_efficiency: float
    resource_intensity: float
    emission_intensity: float
    emission_intensity_by_waste: pd.Series
    decomposition: Decomposition

    def __getattr__(self, name: str) -> Any:
        if name not in Decomposition.__dataclass_fields__:
            raise AttributeError(name)
        return getattr(self.decomposition, name)

    def __repr__(self) -> str:
        return f"<product with {', '.join(self.__dataclass_fields__)}>\n{self.indicators.to_string()}"
