"""Runs the analysis of a physical table, and gives its results as rows for the store."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from iodb.errors import InputError
from iodb.maths import cycles, metabolism
from iodb.maths.arrays import Dense, Mask, Singular
from iodb.maths.cycles import CYCLES, WALK
from iodb.maths.leontief import Leontief
from iodb.maths.metabolism import Balance
from iodb.model.labels import WASTE
from iodb.physical.tables import balance_of
from iodb.store.snapshot import Snapshot
from iodb.support import progress

TABLE, ECONOMY, PRODUCT = "table", "economy", "product"
AUTO, NONE = "auto", "none"
METHODS = (AUTO, CYCLES, WALK, NONE)

EXACT_BY_DEFAULT, EXACT_AT_MOST = 8, 16  # sectors that all reach one another
PROMPT_WORK = 60_000  # rounds of extraction that are not worth putting off: a full table of 36 sectors

Key = tuple[str, str]  # the kind of structure, and its name


@dataclass
class Results:
    """Arrays are over the sectors that have output. Their names tell their shape: see `columns_of`."""

    method: str  # empty if no cycles were extracted
    live: Mask
    arrays: dict[Key, dict[str, Dense]] = field(default_factory=dict)
    indicators: dict[Key, dict[str, float]] = field(default_factory=dict)


def columns_of(name: str) -> str:
    return {"Z": "nodes", "W": "wastes"}.get(name[0], "blank")


def chosen_method(table: Balance, requested: str) -> str:
    """`auto` leaves the cycles of a large table for later, so that its cheap results need not wait."""
    arcs, largest = cycles.on_cycles((table.Z > 0) & ~np.eye(len(table.x), dtype=bool))
    if requested == CYCLES and largest > EXACT_AT_MOST:
        raise InputError(
            f"The exact method takes up to {EXACT_AT_MOST} sectors that all reach one another, and this table has"
            f" {largest:,}. Use the method walk, or aggregate."
        )
    if requested != AUTO:
        return "" if requested == NONE else requested
    count = len(table.x)
    work = (arcs.sum() + count) * (count + 1) * (1 + (count / 60) ** 3)
    return "" if work > PROMPT_WORK else deferred_method(table)


def deferred_method(table: Balance) -> str:
    return CYCLES if cycles.on_cycles(table.Z > 0)[1] <= EXACT_BY_DEFAULT else WALK


@dataclass
class Subject:
    """What is analysed: a scenario without its idle sectors."""

    table: Balance
    live: Mask
    sectors: list[str]
    wastes: list[str]


def subject_of(snapshot: Snapshot, scenario: str) -> Subject:
    live, structure = snapshot.vector(scenario, "X") != 0, snapshot.structure
    sectors = [structure.nodes.lines[position].label for position in np.flatnonzero(live)]
    return Subject(balance_of(snapshot, scenario, live), live, sectors, list(structure.sets[WASTE]))


def inverse_of(table: Balance) -> Dense | None:
    """L, or None where some sector leads to no final good."""
    if not len(table.x) or table.dead_ends().any():
        return None
    return _inverse(table.Z / table.x + np.diag(table.w / table.x))


def _inverse(coefficients: Dense) -> Dense | None:
    try:
        return Leontief(coefficients).inverse()
    except Singular:
        return None


def _returning_shares(table: Balance) -> Dense:
    """Finn's share for each sector. It depends only on the sectors that it reaches and that reach it."""
    shares = np.zeros(len(table.x))
    groups = cycles.strong_groups(table.Z > 0)
    for members in (np.flatnonzero(groups == group) for group in np.unique(groups)):
        inverse = _inverse(table.Z[np.ix_(members, members)] / table.x[members])
        shares[members] = 1 if inverse is None else 1 - 1 / inverse.diagonal()  # in a closed loop all returns
    return shares


def analyse(subject: Subject, requested: str) -> Results:
    table, sectors, wastes, inverse = subject.table, subject.sectors, subject.wastes, inverse_of(subject.table)
    results = Results(chosen_method(table, requested), subject.live)
    whole = results.arrays[TABLE, TABLE] = {"efficiency": table.efficiency, "finn": _returning_shares(table)}
    figures = results.indicators[TABLE, TABLE] = _macro(table.r.sum(), table.y.sum(), table.W.sum(axis=0), wastes)
    if sectors:
        cycled = float(table.x @ whole["finn"])
        figures |= {"finn_index": cycled / table.x.sum(), "cycled_throughflow": cycled}
    figures["total_throughflow"] = float(table.x.sum())
    if inverse is not None:
        taken, wasted = (table.r / table.x) @ inverse, (table.W / table.x[:, None]).T @ inverse
        results.indicators |= {
            (PRODUCT, name): _macro(taken[n], 1, wasted[:, n], wastes) for n, name in enumerate(sectors)
        }
    if results.method and sectors:
        with progress.task(
            f"Extracting cycles ({results.method})", 1 + len(sectors) * (inverse is not None)
        ) as advance:
            _decompose(results, table, sectors, inverse, advance)
    return results


def _macro(resources: float, goods: float, wasted: Dense, wastes: list[str]) -> dict[str, float]:
    """What would be a division by zero is left out."""
    figures = {"resource_efficiency": goods / resources} if resources else {}
    if goods:
        figures |= {"resource_intensity": resources / goods, "emission_intensity": wasted.sum() / goods}
        figures |= {f"emission_intensity {name}": amount / goods for name, amount in zip(wastes, wasted, strict=True)}
    return {name: float(value) for name, value in figures.items()}


def _decompose(
    results: Results, table: Balance, sectors: list[str], inverse: Dense | None, advance: progress.Advance
) -> None:
    def acyclic_of(structure: Balance) -> Dense:
        step, left = 1 / max(int(np.count_nonzero(structure.Z)), 1), 1.0  # there is at most a round for each flow

        def after_round() -> None:
            nonlocal left
            left -= step
            advance(step)

        found = cycles.acyclic_part(structure.Z, structure.x, results.method, after_round)
        advance(left)
        return found

    acyclic = acyclic_of(table)
    results.arrays[TABLE, TABLE] |= {"Zc": table.Z - acyclic, "Zind": acyclic}
    results.indicators[TABLE, TABLE]["cycled_share"] = float((table.Z - acyclic).sum() / table.x.sum())
    if inverse is None:
        return
    economy: dict[str, Any] = {}
    means: dict[str, float] = {}
    for product, (name, goods) in enumerate(zip(sectors, table.y, strict=True)):
        structure = metabolism.product_structure(table, inverse, product)
        acyclic = acyclic_of(structure)
        parts = metabolism.decompose(structure, acyclic, table)
        own = {"Z": structure.Z, "r": structure.r, "W": structure.W, "x": structure.x}
        results.arrays[PRODUCT, name] = own | parts | {"capped": metabolism.capped(structure, acyclic).astype(float)}
        economy = {key: economy.get(key, 0) + goods * values for key, values in parts.items()}
        for total, amount in metabolism.totals(parts).items():
            for key, value in ((f"{total}y", amount), (f"{total}x", amount / structure.x.sum())):
                results.indicators[PRODUCT, name][key] = value
                means[key] = means.get(key, 0) + value * goods / table.y.sum()
    pooled = {f"{total}x_pooled": amount / table.x.sum() for total, amount in metabolism.totals(economy).items()}
    results.arrays[ECONOMY, ECONOMY], results.indicators[ECONOMY, ECONOMY] = economy, means | pooled
