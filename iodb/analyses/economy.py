"""One scenario as the analyses see it: its equations, what can be measured in it, and what a user's names select."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iodb.engine import footprints, systems
from iodb.engine.output_units import output_units
from iodb.errors import Faults, InputError, choose, listing, unknown, warn_once
from iodb.maths.arrays import Array, Dense, Indices, Mask, Vector, absolute_sums, dense, summing
from iodb.maths.footprints import output_by_cause
from iodb.maths.leontief import Leontief
from iodb.model import accounts
from iodb.model.labels import ACCOUNT, CATEGORY, COMMODITY, DOMESTIC, FACTOR, REGION, VALUE_ADDED, Axis
from iodb.model.selection import Selector
from iodb.store.queries import Labels
from iodb.store.snapshot import Snapshot

OUTPUT = "output"


@dataclass(frozen=True)
class Measures:
    """Accounts, factors, output or value added: a row for each."""

    labels: list[str]
    units: list[str]
    flows: Dense  # by node
    coefficients: Dense
    of_users: Dense


class _Measure(NamedTuple):
    """One row of `Measures`."""

    unit: str
    flows: Vector
    coefficients: Vector
    of_users: Vector


class Weights(NamedTuple):
    """What lets the output of some nodes be added, and the unit of that sum."""

    values: Vector
    unit: str


class Economy:
    def __init__(self, snapshot: Snapshot, scenario: str) -> None:
        self.snapshot = snapshot
        self.scenario = snapshot.scenario_named(scenario)
        self.structure = snapshot.structure
        if self.structure.table_type == "PIOT":
            raise InputError("This analysis is not for a physical table. Call metabolism, or look at the matrix L.")
        self.nodes, self.users = self.structure.nodes, self.structure.users
        self.regions = list(self.structure.sets[REGION])
        self.where = footprints.geography(self.structure)
        # A SUT shows all output twice. Its producers are the activities, and what they sell are commodities.
        self.producers = ~self.nodes.mask(COMMODITY)
        self.is_sut = not self.producers.all()
        self.products = ~self.producers if self.is_sut else self.producers
        self._selector = Selector(self.structure, None, Faults())
        self._arrays: dict[str, Array] = {}

    def array(self, name: str) -> Array:
        if name not in self._arrays:
            self._arrays[name] = self.snapshot.array(self.scenario, name)
        return self._arrays[name]

    @property
    def output(self) -> Vector:
        return dense(self.array("X")).ravel()

    @property
    def system(self) -> Leontief:
        return systems.stored_system(self.snapshot, self.scenario)

    @property
    def z(self) -> Array:
        return self.system.a

    @contextmanager
    def _solving(self) -> Iterator[Leontief]:
        system = self.system
        with systems.solving(system, self.structure, self.scenario):
            yield system

    def caused(self, demand: Dense) -> Dense:
        """w @ demand: the output for each column of final demand."""
        with self._solving() as system:
            return system.solve(demand)

    def effects(self, coefficients: Dense) -> Dense:
        """coefficients @ w: for each row, what a unit of final demand causes."""
        with self._solving() as system:
            return system.solve(coefficients.T, transposed=True).T

    def requirements(self, nodes: Indices) -> Dense:
        """These nodes' columns of w."""
        with self._solving() as system:
            return system.inverse_columns(nodes)

    def output_by_cause(self) -> Dense:
        with self._solving() as system:
            return output_by_cause(system, self.output, self.array("Y"), self.where)

    def at_maker(self, coefficients: Dense) -> Dense:
        """Direct coefficients. Those of a commodity include those of the activities that make it."""
        if not self.is_sut:
            return coefficients
        return coefficients + np.where(self.producers, coefficients, 0.0) @ self.z

    @cached_property
    def by_region(self) -> Array:
        """Sums nodes into their regions, from the left."""
        return summing(self.where.of_node, len(self.regions))

    @cached_property
    def units(self) -> list[str]:
        return output_units(self.snapshot, self.scenario)

    @cached_property
    def money(self) -> str:
        """The unit of the factors; without any, the one that all nodes share."""
        factors = self.structure.sets[FACTOR]
        units = set(self.units) - {""}
        if not factors and len(units) > 1:
            raise InputError(
                f"Output is in {listing(sorted(units))}, and without factors of production it has no prices by which to"
                " add it. Add the factors with add_extensions, or name an account."
            )
        shared = units.pop() if len(units) == 1 else ""
        return accounts.common_unit(self.structure, factors, "Valuing output") or shared

    @cached_property
    def prices(self) -> Vector:
        """Money per unit of each node: 1 where that unit is money, and else the price index p.

        A shock leaves the nodes in money at their base's prices, so the others keep those too.
        """
        in_money = np.array([unit in ("", self.money) for unit in self.units])
        if in_money.all():
            return np.ones(len(in_money))
        base = self.snapshot.bases[self.scenario]
        known = Economy(self.snapshot, base).prices if base else in_money.astype(float)
        if known.all():
            return known
        (index,) = self.effects(self.array("v").sum(axis=0)[None, :])
        return np.where(known != 0, known, index)

    def weights(self, nodes: Mask) -> Weights:
        """Output in one unit is added as it is, and output in several at its prices."""
        units = {unit for unit, counted in zip(self.units, nodes, strict=True) if counted and unit}
        if len(units) > 1:
            return Weights(np.where(nodes, self.prices, 0.0), self.money)
        return Weights(nodes.astype(float), units.pop() if units else "")

    def factors(self, role: str) -> list[str]:
        return accounts.factors_in_role(self.structure, role)

    def rows_summed(self, item: str, labels: Iterable[str], matrix: str) -> Vector:
        """The sum of the rows with these labels, whatever their extra levels."""
        chosen = set(labels)
        axis = self.structure.axes["accounts" if item == ACCOUNT else "factors"]
        rows = np.flatnonzero([line.label in chosen for line in axis.lines])
        return self.array(matrix)[rows].sum(axis=0)

    def measures(self, names: Iterable[str]) -> Measures:
        """A satellite account wins over a factor of that name, and both over the words `output` and `value added`."""
        labels = list(dict.fromkeys(names))
        if not labels:
            raise InputError(f"The table has no satellite accounts. Name a factor, {VALUE_ADDED!r} or {OUTPUT!r}.")
        rows = [self._measure(label) for label in labels]
        return Measures(
            labels,
            units=[row.unit for row in rows],
            flows=np.array([row.flows for row in rows]),
            coefficients=np.array([row.coefficients for row in rows]),
            of_users=np.array([row.of_users for row in rows]),
        )

    def _measure(self, name: str) -> _Measure:
        sets = self.structure.sets
        if name == OUTPUT and name not in sets[ACCOUNT] and name not in sets[FACTOR]:
            weights, unit = self.weights(self.producers)
            return _Measure(unit, weights * self.output, weights, np.zeros(len(self.users)))
        account = accounts.named(self.structure, name, [OUTPUT])
        flows, coefficients, of_users = (
            self.rows_summed(account.item, account.labels, matrix) for matrix in footprints.SOURCES[account.item]
        )
        return _Measure(account.unit, flows, coefficients, of_users)

    def labels(self, item: str, names: Iterable[str]) -> list[str]:
        """Each name is a label, `all`, or a group of countries."""
        return list(dict.fromkeys(label for name in names for label in self._selector.labels(item, name.strip())))

    def in_regions(self, axis: Axis, regions: Labels) -> Mask:
        chosen = set(self.labels(REGION, regions or self.regions))
        return np.array([line.region in chosen for line in axis.lines], bool)

    def labelled(self, names: Labels, among: Mask) -> Mask:
        """The nodes with these labels. Where an activity and a commodity share one, `among` decides."""
        items = list(self.nodes.by_item)
        found = np.zeros(len(self.nodes), bool)
        for name in names:
            sides = [item for item in items if self._selector.knows(item, name.strip())]
            if not sides:
                raise unknown(" or ".join(items).lower(), name, dict.fromkeys(line.label for line in self.nodes.lines))
            named = np.array([line.label.strip() == name.strip() for line in self.nodes.lines])
            found |= named & among if len(sides) > 1 else named
        return found

    def chosen_nodes(self, region: Labels, sector: Labels, item: str) -> Mask:
        """By default all producers."""
        side = self.nodes.mask(choose("set", item, self.nodes.by_item)) if item else self.producers
        found = self.labelled(sector, side) if sector else side
        found = found & self.in_regions(self.nodes, region)
        if item:
            found &= side
        if not found.any():
            wanted = [item, *sector] if item else sector
            raise InputError(f"There is no {listing(wanted)} in {listing(region) or 'the table'}.")
        return found

    def chosen_users(self, region: Labels, category: Labels) -> Mask:
        """By default those whose demand is the regions' own consumption."""
        categories = self.structure.sets[CATEGORY]
        domestic = [label for label, member in categories.items() if member.role == DOMESTIC]
        chosen = set(self.labels(CATEGORY, category) if category else domestic)
        return self.in_regions(self.users, region) & np.array([line.label in chosen for line in self.users.lines], bool)

    def chosen_demand(self, region: Labels, category: Labels, product: Labels) -> Array:
        """Y, with zeros for the final users and products that are not chosen. It stays sparse if it is."""
        demand = self.array("Y")
        everywhere = np.ones(len(self.nodes), bool)
        of_sellers, _ = absolute_sums(demand)
        sold = self.products | (of_sellers > 0)
        for name in product:
            if not (self.labelled((name,), everywhere) & sold).any():
                raise InputError(f"{name!r} is an activity, which sells to no final user. Name a commodity as product.")
        products = self.labelled(product, everywhere) if product else everywhere
        return demand * products[:, None] * self.chosen_users(region, category)

    def warn_of_total_flows(self) -> None:
        """For the analyses whose answer is about what happens at home."""
        if not self.where.imports.any():
            return
        _, of_users = absolute_sums(self.array("Y"))
        if of_users[self.where.imports].any():
            warn_once(
                "Imports are a column of this table of total flows, so it does not tell imported inputs from domestic"
                " ones, and they count as made at home. That overstates induced effects, forward linkages, domestic"
                " value added, losses by extraction and price effects. Load the table of domestic flows to part them."
            )

    def node_columns(self, among: Mask | slice = slice(None)) -> pd.DataFrame:
        rows = [(line.region, line.item, line.label) for line in self.nodes.lines]
        return pd.DataFrame(rows, columns=["region", "sector_type", "sector"])[among].reset_index(drop=True)

    def per_unit(self, unit: str) -> list[str]:
        return [f"{unit}/{own}" if unit and own else "" for own in self.units]


def ratio(numerator: Any, denominator: Any) -> Dense:
    """NaN where the denominator is zero."""
    return np.asarray(numerator) / np.where(np.asarray(denominator) == 0, np.nan, denominator)


def by_account(measures: Measures, frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One frame of one for each measure. Those that state no unit get the measure's."""
    labelled = [
        frame.assign(account=label, unit=frame.get("unit", unit))
        for label, unit, frame in zip(measures.labels, measures.units, frames, strict=True)
    ]
    found = pd.concat(labelled, ignore_index=True)
    return found[["account", *found.columns.drop(["account", "unit"]), "unit"]]
