"""Production- and consumption-based accounts of each region."""

from dataclasses import dataclass

import numpy as np

from iodb.maths.arrays import Array, Dense, Indices, Mask, Vector, absolute_sums, dense, summing, take
from iodb.maths.leontief import Leontief

MEASURES = ("production", "consumption", "imports", "exports", "direct", "unallocated")
ROUNDING = 1e-12  # of a row's terms: a smaller gap is the solver's, and no sale


@dataclass(frozen=True)
class Geography:
    """The region of each node and final user, and the final users that stand for trade with the outside."""

    count: int
    of_node: Indices
    of_user: Indices
    exports: Mask
    imports: Mask

    # What causes output is numbered: first each region's own final demand, and then these three.
    @property
    def exports_column(self) -> int:
        return self.count

    @property
    def imports_column(self) -> int:
        return self.count + 1

    @property
    def unexplained_column(self) -> int:
        return self.count + 2


def demand_by_cause(demand: Array, where: Geography) -> Dense:
    """A column for each region's own final demand, then one for exports and one for imports."""
    cause = np.select([where.exports, where.imports], [where.exports_column, where.imports_column], where.of_user)
    return dense(demand @ summing(cause, where.imports_column + 1).T)


def unexplained_sales(system: Leontief, output: Vector, demand: Array) -> Vector:
    """Sales that the coefficients do not account for, such as those to a node without output."""
    inputs = system.coefficients.times(output[:, None]).ravel()
    gap = output - inputs - demand.sum(axis=1)
    return np.where(abs(gap) > ROUNDING * (abs(output) + abs(inputs) + absolute_sums(demand).of_rows), gap, 0)


def output_by_cause(system: Leontief, output: Vector, demand: Array, where: Geography) -> Dense:
    """Splits output into the columns of `demand_by_cause`, and one for no demand at all."""
    return system.solve(np.column_stack([demand_by_cause(demand, where), unexplained_sales(system, output, demand)]))


def regional_accounts(
    flows: Array, coefficients: Array, of_users: Array, output: Vector, caused: Dense, where: Geography
) -> dict[str, Dense]:
    """Each of MEASURES as accounts x regions, from E, e, EY and the result of `output_by_cause`."""
    accounts = np.arange(flows.shape[0])
    count = where.count
    production, at_home, abroad, replaced, exports, unallocated = np.zeros((6, len(accounts), count))
    for region in range(count):
        nodes = np.flatnonzero(where.of_node == region)
        own_flows = take(flows, accounts, nodes)
        arising = take(coefficients, accounts, nodes) @ caused[nodes]
        production[:, region] = own_flows.sum(axis=1)
        at_home[:, region] = arising[:, region]
        arising[:, region] = 0
        abroad += arising[:, :count]
        exports[:, region] = arising[:, : where.exports_column + 1].sum(axis=1)
        replaced[:, region] = -arising[:, where.imports_column]
        unallocated[:, region] = arising[:, where.unexplained_column] + own_flows @ (output[nodes] == 0).astype(float)
    direct = dense(of_users @ summing(where.of_user, count).T)
    results = {
        "production": production + direct,
        "consumption": at_home + abroad + direct,
        "imports": abroad + replaced,
        "exports": exports,
        "direct": direct,
        "unallocated": unallocated,
    }
    return {measure: results[measure] + 0.0 for measure in MEASURES}  # + 0.0 clears -0.0
