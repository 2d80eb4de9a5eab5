"""Solves results when they are first asked for, and stores them."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from iodb.engine import footprints, systems
from iodb.errors import SingularError, warn
from iodb.maths.arrays import dense
from iodb.model import catalogue
from iodb.model.catalogue import FOOTPRINTS, INVERSES, METABOLISM
from iodb.model.labels import ACCOUNT, ACTIVITY
from iodb.model.layers import Layers, layers_of, part, scaled, times
from iodb.physical import analysis, storage
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.store.writer import Writer
from iodb.support import progress

SMALL_NODES, SMALL_ACCOUNTS, SMALL_PHYSICAL = 2000, 100, 12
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
            scenario = lacking[0][0]
            solution = _solve(snapshot, scenario, {name for other, name in lacking if other == scenario})
        store.save_results(snapshot.revision, solution.save)


def missing(snapshot: Snapshot, wanted: Wanted) -> list[tuple[str, str]]:
    stored = snapshot.stored()
    return [pair for pair in wanted if pair not in stored]


def compute(store: Store, names: Collection[str], scenario: str | None) -> None:
    names = [one for name in names for one in (name if isinstance(name, list | tuple) else [name])]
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
    lacking = missing(writer, wanted)
    for chosen in dict.fromkeys(chosen for chosen, _ in lacking):
        _solve(writer, chosen, {name for other, name in lacking if other == chosen}).save(writer)
    warn_if_put_off(writer, wanted)


def _named(snapshot: Snapshot, names: Collection[str], scenario: str | None) -> Wanted:
    results = [n if n == catalogue.analysis_of(snapshot.table_kind) else snapshot.matrix_named(n) for n in names]
    inverses = INVERSES if len(snapshot.structure.nodes) <= SMALL_NODES and snapshot.table_kind != "PIOT" else ()
    chosen = snapshot.chosen_scenarios(scenario)
    return [(each, name) for each in chosen for name in results or (*_usual(snapshot, each), *inverses)]


def warn_if_put_off(snapshot: Snapshot, wanted: Wanted) -> None:
    for scenario in (scenario for scenario, name in wanted if name == METABOLISM):
        storage.warn_if_put_off(snapshot, scenario)


def _usual(snapshot: Snapshot, scenario: str) -> Sequence[str]:
    """What the scenario holds from the start if its table is small."""
    if snapshot.table_kind != "PIOT":
        return (FOOTPRINTS, "f", "m")
    return [METABOLISM] if analysis.subject_of(snapshot, scenario).table.dead_ends().any() else [METABOLISM, "L"]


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
    structure, solution = snapshot.structure, _Solution(scenario)
    if METABOLISM in steps:
        solution.metabolism = analysis.analyse(analysis.subject_of(snapshot, scenario), analysis.AUTO)
    if "L" in steps:
        system = systems.physical_system(snapshot, snapshot.matrices(scenario, "zd"))
        with systems.solving(system, structure, scenario), progress.task("Inverting for L"):
            solution.matrices["L"] = layers_of("L", system.inverse(), structure)
    if steps & {"w", "f", "m", FOOTPRINTS}:
        system = systems.stored_system(snapshot, scenario)
        with systems.solving(system, structure, scenario):
            # Those that may need double precision come first, so that one factorisation serves all.
            if "w" in steps:
                with progress.task("Inverting I - z"):
                    solution.matrices["w"] = layers_of("w", system.inverse(), structure)
            for name in sorted(steps & {"f", "m"}):
                with progress.task(f"Solving for {name}"):
                    solution.matrices |= _multipliers(snapshot, scenario, name)
            if FOOTPRINTS in steps:
                with progress.task("Solving for footprints"):
                    solution.footprints = footprints.solve(snapshot, scenario, system)
    if "g" in steps:
        system = systems.system_for(snapshot.array(scenario, "b"), structure)
        with systems.solving(system, structure, scenario, "b"), progress.task("Inverting I - b"):
            solution.matrices["g"] = layers_of("g", system.inverse(), structure)
    return solution


def _multipliers(snapshot: Snapshot, scenario: str, name: str) -> dict[str, Layers]:
    """f or m, with the matrices that follow from it without another solve."""
    structure, system = snapshot.structure, systems.stored_system(snapshot, scenario)
    direct = dense(snapshot.array(scenario, {"f": "e", "m": "v"}[name]))
    values = system.solve(direct.T, transposed=True).T
    layers, demand = layers_of(name, values, structure), snapshot.array(scenario, "Y").sum(axis=1)
    matrices = {name: layers, name.upper(): scaled(layers, columns=times(demand))}
    if structure.table_type == "SUT":
        of_activities = (demand + system.coefficients.times(demand[:, None]).ravel()) * structure.nodes.mask(
            ACTIVITY
        )  # Ya 1 + s Yc 1
        matrices[f"{name.upper()}a"] = scaled(part(layers, f"{name}a"), columns=times(of_activities))
    if name == "m":
        matrices["p"] = layers_of("p", values.sum(axis=0)[:, None], structure)
    return matrices
