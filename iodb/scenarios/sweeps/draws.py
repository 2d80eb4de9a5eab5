"""The footprints of one random draw of a scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from iodb.engine import characterized, footprints, systems
from iodb.errors import SingularError, warn
from iodb.maths import sampling
from iodb.maths.arrays import Array, Dense, Indices, Mask, Vector, dense, summing
from iodb.maths.coefficients import Coefficients
from iodb.maths.footprints import MEASURES, demand_by_cause, regional_accounts, unexplained_sales
from iodb.maths.leontief import Leontief
from iodb.maths.output import overdrawn
from iodb.model.accounts import Account
from iodb.readers.inputs.uncertainties import Uncertainty
from iodb.scenarios.targets import Change
from iodb.store.snapshot import Snapshot


@dataclass
class Study:
    scenario: str
    accounts: list[Account]
    sources: list[tuple[Change, Uncertainty]]
    seed: int


class Model:
    """A scenario as arrays, read once for all draws. What its coefficients do not explain stays as it is."""

    def __init__(self, snapshot: Snapshot, study: Study) -> None:
        self._study, self._structure, scenario = study, snapshot.structure, study.scenario
        self._where, self._output = footprints.geography(self._structure), snapshot.vector(scenario, "X")
        self._system = systems.stored_system(snapshot, scenario)
        self._matrices = {"z": sampling.Variable(self._system.a), "Y": sampling.Variable(snapshot.array(scenario, "Y"))}
        self._unexplained = unexplained_sales(self._system, self._output, self._matrices["Y"].array)
        self._sums = characterized.Sums(self._structure, characterized.definitions_of(snapshot))

        # For each set, the matrix that turns its rows into the accounts that were asked for.
        self._picks: dict[str, Array] = {}
        self._of_idle_nodes = np.zeros((len(study.accounts), self._where.count))
        idle = sparse.diags_array((self._output == 0).astype(float)) @ summing(self._where.of_node, self._where.count).T
        for item in dict.fromkeys(account.item for account in study.accounts):
            place = {label: position for position, label in enumerate(self._structure.sets[item])}
            pairs = np.array(
                [
                    (number, place[label])
                    for number, account in enumerate(study.accounts)
                    if account.item == item
                    for label in account.labels
                ]
            )
            chosen = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), (len(study.accounts), len(place)))
            self._picks[item] = chosen @ footprints.label_sums(self._structure, item)
            flows, *others = footprints.SOURCES[item]
            self._matrices |= {name: sampling.Variable(snapshot.array(scenario, name)) for name in others}
            self._of_idle_nodes += dense(self._picks[item] @ snapshot.array(scenario, flows) @ idle)

        self._cells: dict[str, list[tuple[int, Indices]]] = {}  # by matrix: each source's number and its cells
        for number, (change, _) in enumerate(study.sources):
            if change.rectangles and (name := change.rectangles[0].matrix) in self._matrices:
                cells = self._matrices[name].cells((piece.rows, piece.columns) for piece in change.rectangles)
                if len(cells):
                    self._cells.setdefault(name, []).append((number, cells))

    @property
    def idle_sources(self) -> list[str]:
        """The places of those that reach no cell on which the result depends."""
        used = {number for own in self._cells.values() for number, _ in own}
        return [change.place for number, (change, _) in enumerate(self._study.sources) if number not in used]

    def deterministic(self) -> Dense:
        return self._accounts({name: matrix.array for name, matrix in self._matrices.items()}, self._caused)

    def draw(self, number: int) -> Dense:
        """Accounts x regions x measures. A draw that has no economic meaning raises a SingularError."""
        arrays = {
            name: matrix.times(self._factors(number, self._cells[name])) if name in self._cells else matrix.array
            for name, matrix in self._matrices.items()
        }
        for name in self._cells.keys() & set(characterized.MATRICES):
            arrays[name] = self._sums.follow_in_array(self._matrices[name].array, arrays[name])
        if "z" in self._cells:
            system = systems.system_for(Coefficients(arrays["z"], self._output), self._structure)
            caused = self._solved(system, arrays["Y"])
            self._require_productive(system)
        else:
            caused = self._solved(self._system, arrays["Y"]) if "Y" in self._cells else self._caused
        return self._accounts(arrays, caused)

    def _factors(self, draw: int, sources: Sequence[tuple[int, Indices]]) -> Iterator[tuple[Indices, Vector]]:
        for number, cells in sources:
            change, uncertainty = self._study.sources[number]
            random, count = sampling.stream(self._study.seed, draw, number), 1 if uncertainty.together else len(cells)
            factors = sampling.DISTRIBUTIONS[uncertainty.distribution](random, uncertainty.spread, count)
            if factors.min() < 0:
                warn(f"{change.place} gives cells the opposite sign. A lognormal distribution never does.")
            yield cells, factors

    @cached_property
    def _caused(self) -> Dense:
        return self._solved(self._system, self._matrices["Y"].array)

    def _solved(self, system: Leontief, demand: Array) -> Dense:
        with systems.solving(system, self._structure, self._study.scenario):
            return system.solve(np.column_stack([demand_by_cause(demand, self._where), self._unexplained]))

    def _require_productive(self, system: Leontief) -> None:
        with systems.solving(system, self._structure, self._study.scenario):
            if system.is_surely_productive or not system.coefficients.survey.has_negatives:
                nodes = np.flatnonzero(overdrawn(system))
            else:  # negative cells allow no verdict on one table, but a draw can be compared with its scenario
                nodes = np.flatnonzero(self._falls_short(system) & ~self._short_already)
        if len(nodes):
            worst_first = nodes[np.argsort(-system.coefficients.survey.column_sizes[nodes], kind="stable")]
            raise SingularError(
                "It is unproductive: making a unit takes more than a unit, directly or indirectly, of"
                f" {self._structure.nodes.describe(worst_first)}."
            )

    def _falls_short(self, system: Leontief) -> Mask:
        """The nodes whose output would be negative if as much were demanded of each as it makes now."""
        return (system.solve(abs(self._output)[:, None]).ravel() < 0) & (self._output > 0)

    @cached_property
    def _short_already(self) -> Mask:
        return self._falls_short(self._system)

    def _accounts(self, arrays: dict[str, Array], caused: Dense) -> Dense:
        coefficients, of_users = (
            sum(pick @ arrays[footprints.SOURCES[item][n]] for item, pick in self._picks.items()) for n in (1, 2)
        )
        flows = coefficients @ sparse.diags_array(caused.sum(axis=1))
        # No node counts as idle here: the flows of those have no coefficients, and are added unchanged.
        found = regional_accounts(flows, coefficients, of_users, np.ones(len(caused)), caused, self._where)
        for measure in ("production", "unallocated"):
            found[measure] += self._of_idle_nodes
        return np.stack([found[measure] for measure in MEASURES], axis=-1)
