"""Runs the analysis of a physical table, and gives its results as arrays and figures under their names."""

from dataclasses import dataclass, field
from typing import NamedTuple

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

AUTO, NONE = "auto", "none"
METHODS = (AUTO, CYCLES, WALK, NONE)
NO_CYCLES = ""  # the method of results for which no cycles were extracted

# Limits on the sectors that all reach one another. The exact method's cost doubles with each.
EXACT_BY_DEFAULT, EXACT_AT_MOST = 8, 16
PROMPT_WORK = 60_000  # rounds of extraction that are not worth putting off: a full table of 36 sectors
SECTORS_AT_DOUBLE_COST = 60  # from here on, a round's time grows with the cube of the sectors

POOLED = "_pooled"  # ends the names of the indicators that divide the economy's sums by its output


class Key(NamedTuple):
    """Which structure results belong to: the whole table, the economy as the sum of its products, or one product."""

    kind: str
    name: str


PRODUCT = "product"
TABLE = Key("table", "table")
ECONOMY = Key("economy", "economy")


@dataclass
class Results:
    """Arrays are over the sectors that have output. Their names tell their shape: see `columns_of`."""

    method: str  # or NO_CYCLES
    has_output: Mask
    arrays: dict[Key, dict[str, Dense]] = field(default_factory=dict)
    indicators: dict[Key, dict[str, float]] = field(default_factory=dict)


def columns_of(name: str) -> str:
    """The axis along an array's columns. Its rows are always the sectors."""
    if name.startswith("Z"):
        return "nodes"
    return "wastes" if name.startswith("W") else "blank"


def chosen_method(table: Balance, requested: str) -> str:
    """`auto` leaves the cycles of a large table for later, so that its cheap results need not wait."""
    if requested == NONE:
        return NO_CYCLES
    if requested == AUTO:
        return NO_CYCLES if _work_of_extraction(table) > PROMPT_WORK else deferred_method(table)
    if requested == CYCLES:
        largest = cycles.largest_group(table.Z > 0)
        if largest > EXACT_AT_MOST:
            raise InputError(
                f"The exact method takes up to {EXACT_AT_MOST} sectors that all reach one another, and this table has"
                f" {largest:,}. Use the method walk, or aggregate."
            )
    return requested


def _work_of_extraction(table: Balance) -> float:
    """In rounds on a small table. There is at most one for each flow on a cycle, in the table and in each product."""
    count = len(table.x)
    between_sectors = (table.Z > 0) & ~np.eye(count, dtype=bool)
    rounds = int(cycles.on_cycles(between_sectors).sum()) + count
    return rounds * (count + 1) * (1 + (count / SECTORS_AT_DOUBLE_COST) ** 3)


def deferred_method(table: Balance) -> str:
    """The method that `auto` uses, at once or when cycles are first asked for."""
    return CYCLES if cycles.largest_group(table.Z > 0) <= EXACT_BY_DEFAULT else WALK


@dataclass
class Subject:
    """What is analysed: a scenario without its idle sectors."""

    table: Balance
    has_output: Mask
    sectors: list[str]
    wastes: list[str]


def subject_of(snapshot: Snapshot, scenario: str) -> Subject:
    structure = snapshot.structure
    has_output = snapshot.vector(scenario, "X") != 0
    sectors = [structure.nodes.lines[position].label for position in np.flatnonzero(has_output)]
    return Subject(balance_of(snapshot, scenario, has_output), has_output, sectors, list(structure.sets[WASTE]))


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
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        inverse = _inverse(table.Z[np.ix_(members, members)] / table.x[members])
        shares[members] = 1 if inverse is None else 1 - 1 / inverse.diagonal()  # in a closed loop all returns
    return shares


def analyse(subject: Subject, requested: str) -> Results:
    table = subject.table
    inverse = inverse_of(table)
    results = Results(chosen_method(table, requested), subject.has_output)
    _add_table(results, subject)
    if inverse is not None:
        _add_intensities(results, subject, inverse)
    if results.method != NO_CYCLES and subject.sectors:
        structures = 1 if inverse is None else 1 + len(subject.sectors)
        with progress.task(f"Extracting cycles ({results.method})", structures) as advance:
            _add_cycles(results, table, advance)
            if inverse is not None:
                _add_decompositions(results, subject, inverse, advance)
    return results


def _add_table(results: Results, subject: Subject) -> None:
    """The efficiencies, the intensities and Finn's index of the whole table."""
    table = subject.table
    returning = _returning_shares(table)
    figures = _macro(table.r.sum(), table.y.sum(), table.W.sum(axis=0), subject.wastes)
    if subject.sectors:
        cycled = float(table.x @ returning)
        figures |= {"finn_index": cycled / table.x.sum(), "cycled_throughflow": cycled}
    figures["total_throughflow"] = float(table.x.sum())
    results.arrays[TABLE] = {"efficiency": table.efficiency, "finn": returning}
    results.indicators[TABLE] = figures


def _add_intensities(results: Results, subject: Subject, inverse: Dense) -> None:
    """The resources and wastes behind one unit of each final good."""
    table = subject.table
    resources = (table.r / table.x) @ inverse
    wasted = (table.W / table.x[:, None]).T @ inverse
    for product, name in enumerate(subject.sectors):
        results.indicators[Key(PRODUCT, name)] = _macro(resources[product], 1, wasted[:, product], subject.wastes)


def _macro(resources: float, goods: float, wasted: Dense, wastes: list[str]) -> dict[str, float]:
    """What would be a division by zero is left out."""
    figures = {"resource_efficiency": goods / resources} if resources else {}
    if goods:
        figures |= {"resource_intensity": resources / goods, "emission_intensity": wasted.sum() / goods}
        figures |= {f"emission_intensity {name}": amount / goods for name, amount in zip(wastes, wasted, strict=True)}
    return {name: float(value) for name, value in figures.items()}


def _acyclic_part(structure: Balance, method: str, advance: progress.Advance) -> Dense:
    """Zind of one structure, which counts as one unit of progress."""
    step = 1 / max(int(np.count_nonzero(structure.Z)), 1)  # there is at most a round for each flow
    left = 1.0

    def after_round() -> None:
        nonlocal left
        left -= step
        advance(step)

    found = cycles.acyclic_part(structure.Z, structure.x, method, after_round)
    advance(left)
    return found


def _add_cycles(results: Results, table: Balance, advance: progress.Advance) -> None:
    acyclic = _acyclic_part(table, results.method, advance)
    cyclic = table.Z - acyclic
    results.arrays[TABLE] |= {"Zc": cyclic, "Zind": acyclic}
    results.indicators[TABLE]["cycled_share"] = float(cyclic.sum() / table.x.sum())


def _add_decompositions(results: Results, subject: Subject, inverse: Dense, advance: progress.Advance) -> None:
    """Each product's parts and indicators, and the economy's, which weighs them by final goods."""
    table = subject.table
    economy: dict[str, Dense] = {}
    means: dict[str, float] = {}
    for product, (name, goods) in enumerate(zip(subject.sectors, table.y, strict=True)):
        structure = metabolism.product_structure(table, inverse, product)
        acyclic = _acyclic_part(structure, results.method, advance)
        parts = metabolism.decompose(structure, acyclic, table)
        figures = _indicators_of(parts, structure.x.sum())
        flows = {"Z": structure.Z, "r": structure.r, "W": structure.W, "x": structure.x}
        capped = metabolism.capped(structure, acyclic).astype(float)
        results.arrays[Key(PRODUCT, name)] = flows | parts | {"capped": capped}
        results.indicators[Key(PRODUCT, name)] |= figures
        economy = {part: economy.get(part, 0) + goods * values for part, values in parts.items()}
        means = {figure: means.get(figure, 0) + value * goods / table.y.sum() for figure, value in figures.items()}
    pooled = {f"{total}x{POOLED}": amount / table.x.sum() for total, amount in metabolism.totals(economy).items()}
    results.arrays[ECONOMY] = economy
    results.indicators[ECONOMY] = means | pooled


def _indicators_of(parts: dict[str, Dense], output: float) -> dict[str, float]:
    """A product's six sums, per unit of final goods (of which it has one) and per unit of total output."""
    figures = {}
    for total, amount in metabolism.totals(parts).items():
        figures[f"{total}y"] = amount
        figures[f"{total}x"] = amount / output
    return figures
