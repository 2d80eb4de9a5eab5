"""Writes the results of a physical table's analysis as a workbook."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import pandas as pd

from iodb.files import write_xlsx
from iodb.maths.metabolism import Balance
from iodb.physical.records import MACRO, Cycles, Decomposition, Product

_PARTS = {
    "Zc": "flows in cycles",
    "Zind": "other flows",
    "Zind_c": "those that feed the buyer's cycling",
    "Zind_ac_c": "those that feed cycling further on",
    "Zind_ac_a": "those that lead to the final good",
}


class Block(NamedTuple):
    """One of the tables that stand below one another on a sheet."""

    title: str
    frame: pd.DataFrame


class Analysis(Protocol):
    """What the workbook shows of a `Metabolism`."""

    @property
    def method(self) -> str: ...
    @property
    def L(self) -> pd.DataFrame | None: ...
    @property
    def indicators(self) -> pd.Series: ...
    @property
    def by_sector(self) -> pd.DataFrame: ...
    @property
    def cycles(self) -> Cycles: ...
    @property
    def economy(self) -> Decomposition | None: ...
    @property
    def products(self) -> Mapping[str, Product]: ...


def write(path: Path, result: Analysis, table: Balance, labels: Mapping[str, Any]) -> None:
    blocks = list(_economy_blocks(result, table, labels))
    about = f"Cycles by the {'walk' if result.method == 'walk' else 'exact'} method."
    pages = [_page("Actual structure decomposition", [labels["title"], f"Unit: {labels['units']}. {about}"], blocks)]
    for sector, product in result.products.items():
        notes = [
            f"One unit of final goods from {sector}",
            f"{about} Capped sectors: {', '.join(product.capped) or 'none'}.",
        ]
        name = _sheet_name(sector, [page.name for page in pages])
        pages.append(_page(name, notes, list(_product_blocks(sector, product, labels))))
    write_xlsx.write(path, pages)


def figures_of(product: Product) -> pd.Series:
    return pd.Series({name: getattr(product, name) for name in MACRO} | product.indicators.to_dict())


def _economy_blocks(result: Analysis, table: Balance, labels: Mapping[str, Any]) -> Iterator[Block]:
    cycles = result.cycles  # first, since extracting them adds to the indicators
    sectors = labels["row_sector_labels"]
    wasted = pd.DataFrame(table.W, sectors, labels["waste_labels"])
    yield Block("The table", _balance(pd.DataFrame(table.Z, sectors, sectors), table.r, table.y, wasted, labels))
    yield Block("Sectors", result.by_sector)
    yield Block("Indicators", result.indicators.to_frame("value"))
    if result.L is not None:
        yield Block("L", result.L)
    yield Block("Zc of the whole table", cycles.Zc)
    yield Block("Zind of the whole table", cycles.Zind)
    if economy := result.economy:
        yield from _decomposition_blocks(economy, table.y, wasted, labels)


def _product_blocks(sector: str, product: Product, labels: Mapping[str, Any]) -> Iterator[Block]:
    goods = (product.x.index == sector).astype(float)
    yield Block("The table", _balance(product.Z, product.r, goods, product.W, labels))
    yield Block("Indicators", figures_of(product).to_frame("value"))
    yield from _decomposition_blocks(product.decomposition, goods, product.W, labels)


def _decomposition_blocks(
    parts: Decomposition, goods: Any, wasted: pd.DataFrame, labels: Mapping[str, Any]
) -> Iterator[Block]:
    for name, meaning in _PARTS.items():
        yield Block(f"{name}: {meaning}", getattr(parts, name))
    yield Block("Resources by component", _with_total(parts.r))
    yield Block("Output by component", _with_total(parts.x))
    yield Block("Wastes by component", _with_total(parts.w))
    cyclic = parts.r["cyc_dir"] + parts.r["cyc_ind"]
    acyclic = parts.r["acyc_dir"] + parts.r["acyc_ind"]
    yield Block("Cyclic structure", _balance(parts.Z_cyc, cyclic, 0.0, parts.W_cyc, labels))
    yield Block("Acyclic structure", _balance(parts.Zind_ac_a, acyclic, goods, wasted - parts.W_cyc, labels))
    yield Block("Direct structure", _of_components(parts, "cyc_dir", "acyc_dir", parts.y_dir, wasted - parts.W_ind))
    yield Block("Indirect structure", _of_components(parts, "cyc_ind", "acyc_ind", parts.y_ind, parts.W_ind))


def _balance(
    flows: pd.DataFrame, resources: Any, goods: Any, wasted: pd.DataFrame, labels: Mapping[str, Any]
) -> pd.DataFrame:
    """Outputs along the rows and inputs down the columns, each with their total."""
    final_goods = pd.DataFrame({labels["fd_labels"][0]: goods}, labels["row_sector_labels"])
    body = pd.concat([flows, final_goods, wasted], axis=1)
    body.insert(body.shape[1], "Total output", body.sum(axis=1), allow_duplicates=True)
    below = pd.DataFrame(
        [list(resources), list(flows.sum() + list(resources))], [labels["resource_labels"][0], "Total input"]
    )
    # They are joined by position, since a sector and a waste may have the same name.
    rows = pd.concat([body.set_axis(range(body.shape[1]), axis=1), below])
    return rows.set_axis(body.columns, axis=1)


def _of_components(
    parts: Decomposition, first: str, second: str, goods: pd.Series, wasted: pd.DataFrame
) -> pd.DataFrame:
    """The resources and the output of two components together, beside their final goods and wastes."""
    sums = {"Resources": parts.r[first] + parts.r[second], "Output": parts.x[first] + parts.x[second]}
    return _with_total(pd.concat([pd.DataFrame(sums | {"Final goods": goods}), wasted], axis=1))


def _with_total(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([frame, frame.sum().to_frame("Total").T])


def _page(name: str, notes: list[str], blocks: list[Block]) -> write_xlsx.Page:
    rows: list[list[Any]] = [[note] for note in notes]
    headings = [1]
    for title, frame in blocks:
        rows += [[], [title, *frame.columns]]
        headings.append(len(rows))
        for label, values in zip(frame.index, frame.to_numpy().tolist(), strict=True):
            rows.append([label, *(None if pd.isna(value) else value for value in values)])
    return write_xlsx.Page(name, rows, header_rows=0, headings=headings)


def _sheet_name(sector: str, taken: list[str]) -> str:
    """Excel takes no two names that differ only in case."""
    folded = {name.casefold() for name in taken}
    name = write_xlsx.sheet_name(sector, "-based structure")
    number = 1
    while name.casefold() in folded:
        number += 1
        name = write_xlsx.sheet_name(sector, f" {number}-based structure")
    return name
