"""The parts of a physical table's analysis, as users get them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

MACRO = ("resource_efficiency", "resource_intensity", "emission_intensity")


@dataclass(frozen=True)
class Cycles:
    """The whole table's flows, as cycles and the rest."""

    Zc: pd.DataFrame
    Zind: pd.DataFrame


@dataclass(frozen=True, repr=False)
class Decomposition:
    """`r`, `x` and `w` have a column for each component: cyc_dir, cyc_ind, acyc_dir and acyc_ind."""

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
    """The flows behind one unit of a final good. It also has every attribute of its `decomposition` but `r` and `x`."""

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
