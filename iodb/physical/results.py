"""What `Database.metabolism` returns."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from iodb.errors import UnknownNameError, unknown
from iodb.files.saving import PathLike, check_file
from iodb.maths.arrays import Dense
from iodb.maths.metabolism import COMPONENTS, Balance
from iodb.physical.analysis import (
    ECONOMY,
    NO_CYCLES,
    POOLED,
    PRODUCT,
    TABLE,
    Key,
    Results,
    columns_of,
    deferred_method,
    inverse_of,
)
from iodb.physical.records import MACRO, Cycles, Decomposition, Product

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from iodb.physical.shapes import Flows

# The fields of a Decomposition that are each one stored array.
_PARTS = ("Zc", "Zind", "Zind_c", "Zind_ac_c", "Zind_ac_a", "Z_cyc",
          "c_dir", "c_ind", "y_dir", "y_ind", "W_cyc", "W_ind")  # fmt: skip


class _NoSuchProduct(UnknownNameError, KeyError):
    """A key error too, so that `get` works."""

    __str__ = Exception.__str__


class _Products(Mapping[str, Product]):
    def __init__(self, sectors: list[str], make: Callable[[str], Product]) -> None:
        self._sectors, self._make = sectors, make

    def __getitem__(self, sector: str) -> Product:
        if not self._sectors:
            raise _NoSuchProduct(
                "There are no product structures, since L does not exist. Look at the whole table instead."
            )
        if sector not in self._sectors:
            raise _NoSuchProduct(str(unknown("sector", sector, self._sectors)))
        return self._make(sector)

    def __contains__(self, sector: object) -> bool:
        return sector in self._sectors

    def __iter__(self) -> Iterator[str]:
        return iter(self._sectors)

    def __len__(self) -> int:
        return len(self._sectors)


class Metabolism:
    """The analysis of a physical table. Sectors without output are left out of it.

    `Database.metabolism` returns it. It tells how much of the resources ends in final goods, how much goes round in
    cycles, and what lies behind one unit of each product.

    Example:
        >>> result = iodb.sample("physical").metabolism()
        >>> result.indicators[["resource_efficiency", "finn_index"]].round(3)
        resource_efficiency    0.389
        finn_index             0.106
        dtype: float64
        >>> result.products["Energy"].emission_intensity_by_waste.round(3)
        w_air      2.092
        w_water    0.243
        w_solid    0.504
        dtype: float64
    """

    def __init__(
        self, table: Balance, labels: Mapping[str, Any], results: Results, extract: Callable[[str], Results]
    ) -> None:
        self._table = table
        self._labels = labels
        self._results = results
        self._extract = extract  # analyses the table again, with a method of extracting cycles
        self._sectors: list[str] = labels["row_sector_labels"]

    @property
    def method(self) -> str:
        """How cycles are extracted: `cycles` (exactly) or `walk`."""
        return self._results.method or deferred_method(self._table)

    @cached_property
    def L(self) -> pd.DataFrame | None:
        """The output behind a unit of each final good, with endogenous wastes; None where it does not exist."""
        inverse = inverse_of(self._table)
        return None if inverse is None else self._labelled("Z", inverse)

    @property
    def indicators(self) -> pd.Series:
        """The economy's figures; NaN where one is undefined, or cycles have not been extracted yet."""
        found = self._results.indicators[TABLE] | self._results.indicators.get(ECONOMY, {})
        return pd.Series(dict.fromkeys((*MACRO, "finn_index", "cycled_share"), np.nan) | found, dtype=float)

    @property
    def by_sector(self) -> pd.DataFrame:
        """Each sector's `efficiency`, and in `finn` the share of its throughflow that returns to it."""
        return pd.DataFrame({name: self._array(TABLE, name) for name in ("efficiency", "finn")})

    @property
    def cycles(self) -> Cycles:
        """`Zc` and `Zind` of the whole table."""
        self._extract_now()
        return Cycles(Zc=self._array(TABLE, "Zc"), Zind=self._array(TABLE, "Zind"))

    @property
    def economy(self) -> Decomposition | None:
        """The products' decompositions, weighted by final goods; None without L."""
        return None if self.L is None else self._decomposition(ECONOMY)

    @property
    def products(self) -> Mapping[str, Product]:
        """By sector, the structure behind one unit of its final good; empty without L."""
        return _Products([] if self.L is None else self._sectors, self._product)

    def sankey(self, product: str | None = None) -> "Figure":
        """Draw the flows from resources to final goods and wastes.

        Args:
            product: a sector, for the flows behind one unit of its final good. By default the whole table.

        Returns:
            A plotly figure.

        Raises:
            UnknownNameError: there is no such sector, or the table has no product structures.

        Example:
            >>> iodb.sample("physical").metabolism().sankey().write_html("sankey.html")
        """
        from iodb.physical.sankey import draw

        return draw(self._flows(product))

    def circular(
        self, product: str | None = None, *, layout: str = "merged", color: str = "cyclic", equal: bool = False
    ) -> "Figure":
        """Draw the sectors as a ring, with the flows between them inside.

        Args:
            product: a sector, for the flows behind one unit of its final good. By default the whole table.
            layout: `merged` or `symmetrical`.
            color: what a flow's colour shows: whether it is `cyclic`, its `seller` or its `buyer`.
            equal: True gives each sector an arc of the same length.

        Returns:
            A plotly figure.

        Raises:
            UnknownNameError: there is no such sector, layout or colour.

        Example:
            >>> iodb.sample("physical").metabolism().circular(color="seller").write_html("ring.html")
        """
        from iodb.physical.circular import draw

        return draw(self._flows(product), layout, color, equal)

    def to_excel(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the results as a workbook, with a sheet for the economy and one for each product.

        Args:
            path: the `.xlsx` file to write.
            overwrite: True replaces a file of that name.

        Raises:
            StoreError: the file exists, or cannot be written.

        Example:
            >>> iodb.sample("physical").metabolism().to_excel("results.xlsx")
        """
        from iodb.physical import workbook

        workbook.write(check_file(path, overwrite), self, self._table, self._labels)

    def __repr__(self) -> str:
        return (
            f"<iodb metabolism of {len(self._sectors):,} sectors, method {self.method}>\n{self.indicators.to_string()}"
        )

    def _extract_now(self) -> None:
        if self._results.method == NO_CYCLES:
            self._results = self._extract(self.method)

    def _labelled(self, name: str, values: Dense | None) -> Any:
        """A frame, or a series if the array has one figure for each sector. An array that is not stored is zero."""
        axis = columns_of(name)
        columns = {"nodes": self._sectors, "wastes": self._labels["waste_labels"], "blank": [name]}[axis]
        shape = len(self._sectors), len(columns)
        figures = np.zeros(shape) if values is None else values.reshape(shape)
        frame = pd.DataFrame(figures, self._sectors, columns, copy=True)
        return frame[name] if axis == "blank" else frame

    def _array(self, key: Key, name: str) -> Any:
        return self._labelled(name, self._results.arrays.get(key, {}).get(name))

    def _components(self, key: Key, name: str) -> pd.DataFrame:
        return pd.DataFrame({component: self._array(key, f"{name}_{component}") for component in COMPONENTS})

    def _decomposition(self, key: Key) -> Decomposition:
        self._extract_now()
        # The decomposition's indicators are abbreviations, such as CIx. The others are named in words.
        figures = {name: value for name, value in self._results.indicators[key].items() if name[0].isupper()}
        indicators = {name: value for name, value in figures.items() if not name.endswith(POOLED)}
        if key == ECONOMY:
            pooled = {name.removesuffix(POOLED): value for name, value in figures.items() if name.endswith(POOLED)}
        else:
            pooled = {name: value for name, value in figures.items() if name.endswith("x")}
        return Decomposition(
            **{name: self._array(key, name) for name in _PARTS},
            r=self._components(key, "r"),
            x=self._components(key, "x"),
            w=self._components(key, "w"),
            indicators=pd.Series(indicators, dtype=float),
            indicators_pooled=pd.Series(pooled, dtype=float),
        )

    def _product(self, sector: str) -> Product:
        key = Key(PRODUCT, sector)
        decomposition = self._decomposition(key)  # first, since it may extract the cycles
        figures = self._results.indicators[key]
        capped = self._array(key, "capped")
        own: dict[str, Any] = {name: self._array(key, name) for name in ("Z", "r", "W", "x")}
        own |= {name: figures.get(name, np.nan) for name in MACRO}
        return Product(
            **own,
            capped=list(capped.index[capped != 0]),
            emission_intensity_by_waste=self._array(key, "W").sum(),
            decomposition=decomposition,
        )

    def _flows(self, product: str | None) -> "Flows":
        from iodb.physical.shapes import Flows

        if product is None:
            title, unit = self._labels["title"], self._labels["units"]
            return Flows(self._table, self.cycles.Zind.to_numpy(), self._labels, title, unit, self.method)
        own = self.products[product]
        table = Balance(
            Z=own.Z.to_numpy(),
            r=own.r.to_numpy(),
            y=(own.x.index == product).astype(float),
            W=own.W.to_numpy(),
            x=own.x.to_numpy(),
        )
        title = f"One unit of final goods from {product}"
        return Flows(table, own.Zind.to_numpy(), self._labels, title, "per unit", self.method)
