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
from iodb.physical.analysis import ECONOMY, PRODUCT, TABLE, Key, Results, columns_of, deferred_method, inverse_of
from iodb.physical.records import MACRO, Cycles, Decomposition, Product

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from iodb.physical.shapes import Flows


class _NoSuchProduct(UnknownNameError, KeyError):
    """A key error too, so that `get` works."""

    __str__ = Exception.__str__


class _Products(Mapping[str, Product]):
    def __init__(self, sectors: list[str], make: Callable[[str], Product]) -> None:
        self._sectors, self._make = sectors, make

    def __getitem__(self, sector: str) -> Product:
        if sector not in self._sectors:
            lacking = "There are no product structures, since L does not exist. Look at the whole table instead."
            raise _NoSuchProduct(str(unknown("sector", sector, self._sectors)) if self._sectors else lacking)
        return self._make(sector)

    def __contains__(self, sector: object) -> bool:
        return sector in self._sectors

    def __iter__(self) -> Iterator[str]:
        return iter(self._sectors)

    def __len__(self) -> int:
        return len(self._sectors)


class Metabolism:
    """The analysis of a physical table. Sectors without output are left out of it."""

    def __init__(
        self, table: Balance, labels: Mapping[str, Any], results: Results, extract: Callable[[str], Results]
    ) -> None:
        self._table, self._labels, self._results, self._extract = table, labels, results, extract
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
        found = self._results.indicators[TABLE, TABLE] | self._results.indicators.get((ECONOMY, ECONOMY), {})
        return pd.Series(dict.fromkeys((*MACRO, "finn_index", "cycled_share"), np.nan) | found, dtype=float)

    @property
    def by_sector(self) -> pd.DataFrame:
        """Each sector's `efficiency`, and in `finn` the share of its throughflow that returns to it."""
        return pd.DataFrame({name: self._array((TABLE, TABLE), name) for name in ("efficiency", "finn")})

    @property
    def cycles(self) -> Cycles:
        """`Zc` and `Zind` of the whole table."""
        self._extract_now()
        return Cycles(*(self._array((TABLE, TABLE), name) for name in ("Zc", "Zind")))

    @property
    def economy(self) -> Decomposition | None:
        """The products' decompositions, weighted by final goods; None without L."""
        return None if self.L is None else self._decomposition((ECONOMY, ECONOMY))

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
        if not self._results.method:
            self._results = self._extract(self.method)

    def _labelled(self, name: str, values: Dense | None) -> Any:
        columns = {"nodes": self._sectors, "wastes": self._labels["waste_labels"], "blank": [name]}[columns_of(name)]
        shape = len(self._sectors), len(columns)
        frame = pd.DataFrame(
            np.zeros(shape) if values is None else values.reshape(shape), self._sectors, columns, copy=True
        )
        return frame[name] if columns_of(name) == "blank" else frame

    def _array(self, key: Key, name: str) -> Any:
        return self._labelled(name, self._results.arrays.get(key, {}).get(name))

    def _decomposition(self, key: Key) -> Decomposition:
        self._extract_now()
        figures = pd.Series(self._results.indicators[key], dtype=float)
        names = [name for name in figures.index if name[0].isupper()]
        parts = {
            name: pd.DataFrame({part: self._array(key, f"{name}_{part}") for part in COMPONENTS}) for name in "rxw"
        }
        pooled = {name[:-7]: figures[name] for name in names if name.endswith("_pooled")}
        return Decomposition(
            **{name: self._array(key, name) for name in list(Decomposition.__dataclass_fields__)[:12]},
            r=parts["r"],
            x=parts["x"],
            w=parts["w"],
            indicators=figures[[name for name in names if not name.endswith("_pooled")]],
            indicators_pooled=pd.Series(pooled or figures[[name for name in names if name.endswith("x")]], dtype=float),
        )

    def _product(self, sector: str) -> Product:
        key = PRODUCT, sector
        decomposition, figures = self._decomposition(key), self._results.indicators[key]
        capped = self._array(key, "capped")
        own: dict[str, Any] = {name: self._array(key, name) for name in "ZrWx"}
        own |= {name: figures.get(name, np.nan) for name in MACRO}
        return Product(
            **own,
            capped=list(capped.index[capped != 0]),
            emission_intensity_by_waste=self._array(key, "W").sum(),
            decomposition=decomposition,
        )

    def _flows(self, product: str | None) -> "Flows":
        from iodb.physical.shapes import Flows

        title, unit = self._labels["title"], self._labels["units"]
        if product is None:
            return Flows(self._table, self.cycles.Zind.to_numpy(), self._labels, title, unit, self.method)
        own = self.products[product]
        table = Balance(
            own.Z.to_numpy(),
            own.r.to_numpy(),
            (own.x.index == product).astype(float),
            own.W.to_numpy(),
            own.x.to_numpy(),
        )
        return Flows(
            table, own.Zind.to_numpy(), self._labels, f"One unit of final goods from {product}", "per unit", self.method
        )
