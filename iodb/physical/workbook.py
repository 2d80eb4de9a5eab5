"""Writes the results of a physical table's analysis as a workbook."""

from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from iodb.files import write_xlsx
from iodb.maths.metabolism import Balance
from iodb.physical.records import MACRO, Cycles, Decomposition, Product

Block = tuple[str, pd.DataFrame]
_PARTS = {
    "Zc": "flows in cycles",
    "Zind": "other flows",
    "Zind_c": "those that feed the buyer's cycling",
    "Zind_ac_c": "those that feed cycling further on",
    "Zind_ac_a": "those that lead to the final good",
}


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
    sectors, wastes = labels["row_sector_labels"], labels["waste_labels"]

    def balance(flows: pd.DataFrame, resources: Any, goods: Any, wasted: pd.DataFrame) -> pd.DataFrame:
        """Outputs along the rows and inputs down the columns, each with their total."""
        body = pd.concat([flows, pd.DataFrame({labels["fd_labels"][0]: goods}, sectors), wasted], axis=1)
        body.insert(body.shape[1], "Total output", body.sum(axis=1), allow_duplicates=True)
        below = pd.DataFrame(
            [list(resources), list(flows.sum() + list(resources))], [labels["resource_labels"][0], "Total input"]
        )
        rows = pd.concat([body.set_axis(range(body.shape[1]), axis=1), below])
        return rows.set_axis(body.columns, axis=1)

    def decomposed(parts: Decomposition, goods: Any, wasted: pd.DataFrame) -> Iterator[Block]:
        yield from ((f"{name}: {meaning}", getattr(parts, name)) for name, meaning in _PARTS.items())
        for name, meaning in (("r", "Resources"), ("x", "Output"), ("w", "Wastes")):
            yield f"{meaning} by component", _with_total(getattr(parts, name))
        r = parts.r
        yield "Cyclic structure", balance(parts.Z_cyc, r["cyc_dir"] + r["cyc_ind"], 0.0, parts.W_cyc)
        yield "Acyclic structure", balance(parts.Zind_ac_a, r["acyc_dir"] + r["acyc_ind"], goods, wasted - parts.W_cyc)
        for title, end, own, kinds in (
            ("Direct", "dir", parts.y_dir, wasted - parts.W_ind),
            ("Indirect", "ind", parts.y_ind, parts.W_ind),
        ):
            sums = {
                name: values[f"cyc_{end}"] + values[f"acyc_{end}"]
                for name, values in (("Resources", r), ("Output", parts.x))
            }
            yield (
                f"{title} structure",
                _with_total(pd.concat([pd.DataFrame(sums | {"Final goods": own}), kinds], axis=1)),
            )

    cycles, economy, wasted = result.cycles, result.economy, pd.DataFrame(table.W, sectors, wastes)
    blocks = [
        ("The table", balance(pd.DataFrame(table.Z, sectors, sectors), table.r, table.y, wasted)),
        ("Sectors", result.by_sector),
        ("Indicators", result.indicators.to_frame("value")),
        *([] if result.L is None else [("L", result.L)]),
        ("Zc of the whole table", cycles.Zc),
        ("Zind of the whole table", cycles.Zind),
        *(decomposed(economy, table.y, wasted) if economy else ()),
    ]
    about = f"Cycles by the {'walk' if result.method == 'walk' else 'exact'} method."
    pages = [_page("Actual structure decomposition", [labels["title"], f"Unit: {labels['units']}. {about}"], blocks)]
    for sector, product in result.products.items():
        goods = (product.x.index == sector).astype(float)
        blocks = [
            ("The table", balance(product.Z, product.r, goods, product.W)),
            ("Indicators", figures_of(product).to_frame("value")),
            *decomposed(product.decomposition, goods, product.W),
        ]
        notes = [
            f"One unit of final goods from {sector}",
            f"{about} Capped sectors: {', '.join(product.capped) or 'none'}.",
        ]
        pages.append(_page(_sheet_name(sector, [page.name for page in pages]), notes, blocks))
    write_xlsx.write(path, pages)


def figures_of(product: Product) -> pd.Series:
    return pd.Series({name: getattr(product, name) for name in MACRO} | product.indicators.to_dict())


def _with_total(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([frame, frame.sum().to_frame("Total").T])


def _page(name: str, notes: list[str], blocks: list[Block]) -> write_xlsx.Page:
    rows: list[list[Any]] = [[note] for note in notes]
    headings = [1]
    for title, frame in blocks:
        rows += [[], [title, *frame.columns]]
        headings.append(len(rows))
        rows += [
            [label, *(None if pd.isna(v) else v for v in row)]
            for label, row in zip(frame.index, frame.to_numpy().tolist(), strict=True)
        ]
    return write_xlsx.Page(name, rows, header_rows=0, headings=headings)


def _sheet_name(sector: str, taken: list[str]) -> str:
    """Excel takes no two names that differ only in case."""
    names = (write_xlsx.sheet_name(sector, f"{f' {number}' * (number > 1)}-based structure") for number in count(1))
    return next(name for name in names if name.casefold() not in map(str.casefold, taken))
