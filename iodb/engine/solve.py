"""Solves results when they are first asked for, and stores them."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from iodb.engine import footprints, systems
from iodb.errors import SingularError, warn
from iodb.maths.arrays import dense
from iodb.model import catalogue
from iodb.model.catalogue import DIRECT_COEFFICIENTS, FOOTPRINTS, INVERSES, METABOLISM
from iodb.model.labels import ACCOUNT, ACTIVITY
from iodb.model.layers import Layers, layers_of, part, scaled, times
from iodb.physical import analysis, storage
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.store.writer import Writer
from iodb.support import progress

# Up to these sizes the usual results cost so little that they are solved whenever a scenario is saved.
SMALL_NODES = 2000
SMALL_ACCOUNTS = 100
SMALL_PHYSICAL = 12  # sectors of a physical table, whose cycles multiply far faster than its size
ON_DEMAND = (FOOTPRINTS, *(matrix.name for matrix in catalogue.ALL.values() if matrix.solved_with))

Wanted = Iterable[tuple[str, str]]  # pairs of scenario and result


@dataclass
class _Solution:
    scenario: str
    matrices: dict[str, Layers] = field(default_factory=dict)
    footprints: dict[str, Any] | None = None
    metabolism: analysis.Results | None = None

    def save(self, writer: Writer) -> None:
        writer.put(self.scenario, self.matrices)
        if self.footprints is not None:
            writer.put_footprints(self.scenario, self.footprints)
        if self.metabolism is not None:
            storage.save(writer, self.scenario, self.metabolism)


@contextmanager
def solved(store: Store, wanted: Callable[[Snapshot], Wanted]) -> Iterator[Snapshot]:
    """A snapshot that holds what `wanted` asks of it.

    The file is only read while solving, so others may write in between; the loop then starts afresh.
    """
    while True:
        with store.reading() as snapshot:
            lacking = missing(snapshot, wanted(snapshot))
            if not lacking:
                yield snapshot
                return
            scenario, names = next(iter(_by_scenario(lacking).items()))
            solution = _solve(snapshot, scenario, names)
        store.save_results(snapshot.revision, solution.save)


def missing(snapshot: Snapshot, wanted: Wanted) -> list[tuple[str, str]]:
    stored = snapshot.stored()
    return [pair for pair in wanted if pair not in stored]


def _by_scenario(wanted: Wanted) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for scenario, name in wanted:
        names.setdefault(scenario, []).append(name)
    return names


def _flattened(names: Iterable[Any]) -> list[str]:
    """Users write `compute("f", "m")` as well as `compute(["f", "m"])`."""
    flat: list[str] = []
    for name in names:
        if isinstance(name, list | tuple):
            flat += name
        else:
            flat.append(name)
    return flat


def compute(store: Store, names: Collection[str], scenario: str | None) -> None:
    names = _flattened(names)
    store.forget_kept_results()
    with store.reading() as snapshot:
        wanted = _named(snapshot, names, scenario)
        if not missing(snapshot, wanted):
            warn_if_put_off(snapshot, wanted)
            return
    with store.writing() as writer:
        store_results(writer, names, scenario)


def store_results(writer: Writer, names: Collection[str], scenario: str | None) -> None:
    wanted = _named(writer, names, scenario)
    for chosen, lacking in _by_scenario(missing(writer, wanted)).items():
        _solve(writer, chosen, lacking).save(writer)
    warn_if_put_off(writer, wanted)


def _named(snapshot: Snapshot, names: Collection[str], scenario: str | None) -> Wanted:
    """The results named. Without names: the usual ones, and the inverses of a small table."""
    analysis_name = catalogue.analysis_of(snapshot.table_kind)
    results = [name if name == analysis_name else snapshot.matrix_named(name) for name in names]
    scenarios = snapshot.chosen_scenarios(scenario)
    if results:
        return [(each, name) for each in scenarios for name in results]
    has_small_inverses = len(snapshot.structure.nodes) <= SMALL_NODES and snapshot.table_kind != "PIOT"
    inverses = INVERSES if has_small_inverses else ()
    return [(each, name) for each in scenarios for name in (*_usual(snapshot, each), *inverses)]


def warn_if_put_off(snapshot: Snapshot, wanted: Wanted) -> None:
    for scenario, name in wanted:
        if name == METABOLISM:
            storage.warn_if_put_off(snapshot, scenario)


def _usual(snapshot: Snapshot, scenario: str) -> Sequence[str]:
    """What the scenario holds from the start if its table is small."""
    if snapshot.table_kind != "PIOT":
        return (FOOTPRINTS, "f", "m")
    has_inverse = not analysis.subject_of(snapshot, scenario).table.dead_ends().any()
    return [METABOLISM, "L"] if has_inverse else [METABOLISM]


def store_usual_results(writer: Writer, scenario: str) -> None:
    """In a small table, solve at once what plain SQL clients expect to find."""
    structure = writer.structure
    most_nodes = SMALL_PHYSICAL if structure.table_type == "PIOT" else SMALL_NODES
    if len(structure.nodes) > most_nodes or len(structure.sets.get(ACCOUNT, ())) > SMALL_ACCOUNTS:
        return
    names = [name for _, name in missing(writer, [(scenario, name) for name in _usual(writer, scenario)])]
    try:
        _solve(writer, scenario, names).save(writer)
    except SingularError as error:
        # The flows are still worth having, if only to find the fault in them.
        warn(f"{error} Until then, asking for a result that needs the solution is an error.")


def _solve(snapshot: Snapshot, scenario: str, names: Iterable[str]) -> _Solution:
    steps = {catalogue.ALL[name].solved_with if name in catalogue.ALL else name for name in names}
    structure = snapshot.structure
    solution = _Solution(scenario)
    if METABOLISM in steps:
        solution.metabolism = analysis.analyse(analysis.subject_of(snapshot, scenario), analysis.AUTO)
    if "L" in steps:
        system = systems.physical_system(snapshot, snapshot.matrices(scenario, "zd"))
        with systems.solving(system, structure, scenario), progress.task("Inverting for L"):
            solution.matrices["L"] = layers_of("L", system.inverse(), structure)
    if steps & {"w", "f", "m", FOOTPRINTS}:
        _solve_leontief(snapshot, steps, solution)
    if "g" in steps:
        system = systems.system_for(snapshot.array(scenario, "b"), structure)
        with systems.solving(system, structure, scenario, "b"), progress.task("Inverting I - b"):
            solution.matrices["g"] = layers_of("g", system.inverse(), structure)
    return solution


def _solve_leontief(snapshot: Snapshot, steps: set[str], solution: _Solution) -> None:
    """Add to the solution those of w, f, m and the footprints that are among the steps."""
    structure, scenario = snapshot.structure, solution.scenario
    system = systems.stored_system(snapshot, scenario)
    with systems.solving(system, structure, scenario):
        # Those that may need double precision come first, so that one factorisation serves all.
        if "w" in steps:
            with progress.task("Inverting I - z"):
                solution.matrices["w"] = layers_of("w", system.inverse(), structure)
        for name in ("f", "m"):
            if name in steps:
                with progress.task(f"Solving for {name}"):
                    solution.matrices |= _multipliers(snapshot, scenario, name)
        if FOOTPRINTS in steps:
            with progress.task("Solving for footprints"):
                solution.footprints = footprints.solve(snapshot, scenario, system)


def _multipliers(snapshot: Snapshot, scenario: str, name: str) -> dict[str, Layers]:
    """f or m, with the matrices that follow from it without another solve."""
    structure = snapshot.structure
    system = systems.stored_system(snapshot, scenario)
    direct = dense(snapshot.array(scenario, DIRECT_COEFFICIENTS[name]))
    values = system.solve(direct.T, transposed=True).T
    layers = layers_of(name, values, structure)
    demand = snapshot.array(scenario, "Y").sum(axis=1)
    matrices = {name: layers, name.upper(): scaled(layers, columns=times(demand))}
    if structure.table_type == "SUT":
        supplied = system.coefficients.times(demand[:, None]).ravel()
        of_activities = np.where(structure.nodes.mask(ACTIVITY), demand + supplied, 0.0)  # Ya 1 + s Yc 1
        matrices[f"{name.upper()}a"] = scaled(part(layers, f"{name}a"), columns=times(of_activities))
    if name == "m":
        matrices["p"] = layers_of("p", values.sum(axis=0)[:, None], structure)
    return matrices
