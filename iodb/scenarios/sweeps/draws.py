"""The footprints of one random draw of a scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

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
from iodb.scenarios.changes import Change
from iodb.store.snapshot import Snapshot


class Source(NamedTuple):
    """A row of the uncertainties: some cells, and how they vary."""

    change: Change
    uncertainty: Uncertainty


@dataclass
class Study:
    scenario: str
    accounts: list[Account]
    sources: list[Source]
    seed: int


class _Varied(NamedTuple):
    """The cells of one matrix that a source reaches."""

    source: int  # its position in the study
    cells: Indices


class Model:
    """A scenario as arrays, read once for all draws. What its coefficients do not explain stays as it is."""

    def __init__(self, snapshot: Snapshot, study: Study) -> None:
        scenario = study.scenario
        self._study = study
        self._structure = snapshot.structure
        self._where = footprints.geography(self._structure)
        self._output = snapshot.vector(scenario, "X")
        self._system = systems.stored_system(snapshot, scenario)
        self._matrices = {"z": sampling.Variable(self._system.a), "Y": sampling.Variable(snapshot.array(scenario, "Y"))}
        self._unexplained = unexplained_sales(self._system, self._output, self._matrices["Y"].array)
        self._sums = characterized.Sums(self._structure, characterized.definitions_of(snapshot))

        items = dict.fromkeys(account.item for account in study.accounts)
        self._picks = {item: self._pick(item) for item in items}
        for item in items:
            names = footprints.SOURCES[item]
            for name in (names.coefficients, names.of_users):
                self._matrices[name] = sampling.Variable(snapshot.array(scenario, name))
        self._of_idle_nodes = self._flows_of_idle_nodes(snapshot)
        self._varied = self._varied_by_matrix()

    def _pick(self, item: str) -> Array:
        """The matrix that turns the rows of a set into the accounts that were asked for."""
        accounts = self._study.accounts
        place = {label: position for position, label in enumerate(self._structure.sets[item])}
        pairs = [
            (number, place[label])
            for number, account in enumerate(accounts)
            if account.item == item
            for label in account.labels
        ]
        rows, columns = np.array(pairs).T
        chosen = sparse.csr_array((np.ones(len(pairs)), (rows, columns)), (len(accounts), len(place)))
        return chosen @ footprints.label_sums(self._structure, item)

    def _flows_of_idle_nodes(self, snapshot: Snapshot) -> Dense:
        """Accounts x regions."""
        only_idle = sparse.diags_array((self._output == 0).astype(float))
        idle_by_region = only_idle @ summing(self._where.of_node, self._where.count).T
        flows = np.zeros((len(self._study.accounts), self._where.count))
        for item, pick in self._picks.items():
            flows += dense(pick @ snapshot.array(self._study.scenario, footprints.SOURCES[item].flows) @ idle_by_region)
        return flows

    def _varied_by_matrix(self) -> dict[str, list[_Varied]]:
        varied: dict[str, list[_Varied]] = {}
        for number, source in enumerate(self._study.sources):
            rectangles = source.change.rectangles
            if not rectangles or rectangles[0].matrix not in self._matrices:
                continue
            name = rectangles[0].matrix
            cells = self._matrices[name].cells((piece.rows, piece.columns) for piece in rectangles)
            if len(cells):
                varied.setdefault(name, []).append(_Varied(number, cells))
        return varied

    @property
    def places_without_effect(self) -> list[str]:
        """Those of the sources that reach no cell on which the result depends."""
        used = {varied.source for of_matrix in self._varied.values() for varied in of_matrix}
        return [source.change.place for number, source in enumerate(self._study.sources) if number not in used]

    def deterministic(self) -> Dense:
        return self._accounts({name: matrix.array for name, matrix in self._matrices.items()}, self._caused)

    def draw(self, number: int) -> Dense:
        """Accounts x regions x measures. A draw that has no economic meaning raises a SingularError."""
        arrays = {
            name: matrix.times(self._factors(number, self._varied[name])) if name in self._varied else matrix.array
            for name, matrix in self._matrices.items()
        }
        for name in self._varied.keys() & set(characterized.MATRICES):
            arrays[name] = self._sums.follow_in_array(self._matrices[name].array, arrays[name])
        if "z" in self._varied:
            system = systems.system_for(Coefficients(arrays["z"], self._output), self._structure)
            caused = self._solved(system, arrays["Y"])
            self._require_productive(system)
        elif "Y" in self._varied:
            caused = self._solved(self._system, arrays["Y"])
        else:
            caused = self._caused
        return self._accounts(arrays, caused)

    def _factors(self, draw: int, sources: Sequence[_Varied]) -> Iterator[tuple[Indices, Vector]]:
        for number, cells in sources:
            change, uncertainty = self._study.sources[number]
            random = sampling.stream(self._study.seed, draw, number)
            count = 1 if uncertainty.together else len(cells)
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
            worst_first = systems.largest_inputs_first(system, nodes)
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
        picks = [(pick, footprints.SOURCES[item]) for item, pick in self._picks.items()]
        coefficients = sum(pick @ arrays[names.coefficients] for pick, names in picks)
        of_users = sum(pick @ arrays[names.of_users] for pick, names in picks)
        flows = coefficients @ sparse.diags_array(caused.sum(axis=1))
        # No node counts as idle here: the flows of those have no coefficients, and are added unchanged.
        found = regional_accounts(flows, coefficients, of_users, np.ones(len(caused)), caused, self._where)
        for measure in ("production", "unallocated"):
            found[measure] += self._of_idle_nodes
        return np.stack([found[measure] for measure in MEASURES], axis=-1)
