"""GDP, linkages and imbalances as MARIO defines them, from frames in its shape."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from iodb.errors import InputError, unknown, warn
from iodb.model.labels import FACTOR, IMPORTS, Structure

# A forward linkage is a row's sum in its matrix, and a backward one a column's.
_LINKAGES = {"Total Forward": "g", "Total Backward": "w", "Direct Forward": "b", "Direct Backward": "z"}


def factors_in_gdp(structure: Structure, excluded: list[str]) -> list[str]:
    factors = structure.sets[FACTOR]
    for label in excluded:
        if label not in factors:
            raise unknown("factor", label, factors)
    imports = [label for label, member in factors.items() if member.role == IMPORTS and label not in excluded]
    if imports:
        warn(f"GDP leaves out {', '.join(map(repr, imports))}, which MARIO would count. Name it in exclude.")
    counted = [label for label in factors if label not in (*excluded, *imports)]
    if len({factors[label].unit for label in counted} - {""}) > 1:
        raise InputError("The factors have different units, so they cannot be added. Name some in exclude.")
    return counted


def linkages(matrix: Callable[[str], pd.DataFrame], cut_diagonal: bool, by_region: bool) -> pd.DataFrame:
    """With `by_region` each linkage has two columns: within the sector's own region, and to the others."""
    sums: dict[Any, Any] = {}
    for title, symbol in _LINKAGES.items():
        frame = matrix(symbol)
        values = (frame if "Forward" in title else frame.T).to_numpy(copy=True)
        if cut_diagonal:
            np.fill_diagonal(values, 0)
        if by_region:
            regions, _ = frame.index.get_level_values("Region").factorize()
            local = regions[:, None] == regions
            sums[title, "Local"] = values.sum(axis=1, where=local)
            sums[title, "Foreign"] = values.sum(axis=1, where=~local)
        else:
            sums[title] = values.sum(axis=1)
    return pd.DataFrame(sums, frame.index)


def with_shares(by_region: pd.DataFrame) -> pd.DataFrame:
    shares = {}
    for title in _LINKAGES:
        local, foreign = by_region[title, "Local"], by_region[title, "Foreign"]
        shares[title, "Local Share"] = local / (local + foreign)
        shares[title, "Foreign Share"] = foreign / (local + foreign)
    return pd.concat([by_region, pd.DataFrame(shares)], axis=1)


def with_amplification(found: pd.DataFrame, normalized: bool) -> pd.DataFrame:
    ratios = {f"{way} Amplification": found[f"Total {way}"] / found[f"Direct {way}"] for way in ("Forward", "Backward")}
    shown = found / found.mean() if normalized else found
    return shown.assign(**ratios)


def imbalances(matrices: Mapping[str, pd.DataFrame], method: str, margin: float) -> pd.DataFrame:
    """The sectors that are off by `margin` or more, in a column with MARIO's heading."""
    if method == "flows":
        gaps = matrices["Z"].sum() + matrices["V"].sum() - matrices["X"].iloc[:, 0]
        return gaps[gaps.abs() >= margin].to_frame("ΔX")
    if method == "prices":
        return _not_one(matrices["p"].iloc[:, 0], margin).to_frame("Δp")
    return _not_one(matrices["z"].sum() + matrices["v"].sum(), margin).to_frame("v+z")


def _not_one(values: pd.Series, margin: float) -> pd.Series:
    """A sector without output has zero, which is no fault."""
    return values[((values - 1).abs() >= margin) & (values != 0)]
