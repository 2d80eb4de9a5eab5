"""Physical tables: the structure behind one unit of a product, and its cyclic and indirect parts."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from iodb.maths.arrays import Dense, Mask, Vector, divide, reciprocal
from iodb.maths.cycles import reached

DUST = 1e-13  # of its terms: a smaller difference is rounding error
EXCESS = 1e-9  # of a sector's output: purchases that exceed its wastes by less do so by rounding


class Components(NamedTuple):
    """Each sector's resources, output or wastes: due to cycling or not, and direct or indirect."""

    cyc_dir: Vector
    cyc_ind: Vector
    acyc_dir: Vector
    acyc_ind: Vector


COMPONENTS = Components._fields


@dataclass
class Balance:
    """Flows between sectors, resources, final goods and wastes. Every sector's outputs sum to `x`."""

    Z: Dense
    r: Vector
    y: Vector
    W: Dense
    x: Vector

    @cached_property
    def w(self) -> Vector:
        return self.W.sum(axis=1)

    @cached_property
    def efficiency(self) -> Vector:
        return divide(self.Z.sum(axis=1) + self.y, self.x)

    def dead_ends(self) -> Mask:
        """The sectors from which no path leads to a final good. L exists only if there are none."""
        return ~reached(self.Z.T > 0, self.y > 0)

    def scaled_to(self, x: Vector, y: Vector) -> "Balance":
        """The same technology at another output."""
        growth = divide(x, self.x)
        return Balance(self.Z * growth, self.r * growth, y, self.W * growth[:, None], x)


def product_structure(table: Balance, inverse: Dense, product: int) -> Balance:
    unit = np.arange(len(table.x)) == product
    # Rounding dust in a sector that has no path to the product would count as a flow.
    return table.scaled_to(inverse[:, product] * reached(table.Z.T > 0, unit), unit.astype(float))


def decompose(structure: Balance, acyclic: Dense, table: Balance) -> dict[str, Dense]:
    """The parts of a product's structure, after Altimiras-Martin, given its Zind. `table` gives the technology."""
    x, y, w = structure.x, structure.y, structure.w
    eta = table.efficiency
    cyclic = structure.Z - acyclic
    cycling = cyclic.sum(axis=1)
    onward = acyclic.sum(axis=1) + y
    bought = acyclic.sum(axis=0)

    # Purchases can make up no more than a sector wastes. Without this cap, resources could turn out negative.
    in_excess = bought > w
    for_cycling = acyclic * divide(cycling, cycling + onward) * np.where(in_excess, divide(w, bought), 1)
    c_ind = cycling * np.where(in_excess, 1, divide(bought, w))
    c_dir = cycling - c_ind

    passed = acyclic - for_cycling
    to_cycles = _share_for_cycling(passed, onward, y)
    to_product = 1 - to_cycles
    drawn = _clean(divide(onward, eta) - passed.sum(axis=0), x).clip(min=0)  # below 0 only by an imbalance
    direct = y * to_product * drawn
    resources = Components(
        cyc_dir=divide(c_dir * (1 - eta), eta),
        cyc_ind=to_cycles * drawn,
        acyc_dir=direct,
        acyc_ind=(1 - y) * to_product * drawn,
    )
    output = Components(
        cyc_dir=divide(c_dir, eta),
        cyc_ind=divide(c_ind + to_cycles * onward, eta),
        acyc_dir=direct,
        acyc_ind=_clean(divide(to_product * onward, eta) - direct, x),
    )
    wasted = table.W * reciprocal(table.x)[:, None]
    return {
        "Zc": cyclic,
        "Zind": acyclic,
        "Zind_c": for_cycling,
        "Zind_ac_c": passed * to_cycles,
        "Zind_ac_a": passed * to_product,
        "Z_cyc": cyclic + for_cycling + passed * to_cycles,
        "c_dir": c_dir,
        "c_ind": c_ind,
        "y_dir": eta * direct,
        "y_ind": _clean(y - eta * direct, y),
        "W_cyc": wasted * (output.cyc_dir + output.cyc_ind)[:, None],
        "W_ind": wasted * (output.cyc_ind + output.acyc_ind)[:, None],
        **{f"r_{name}": values for name, values in resources._asdict().items()},
        **{f"x_{name}": values for name, values in output._asdict().items()},
        **{f"w_{name}": values * wasted.sum(axis=1) for name, values in output._asdict().items()},
    }


def _share_for_cycling(passed: Dense, onward: Vector, y: Vector) -> Vector:
    """Of what each sector sends `onward`, the share that feeds cycling further on and never reaches the final good."""
    per_unit = reciprocal(onward)
    to_product = np.linalg.solve(np.eye(len(y)) - passed * per_unit[:, None], y * per_unit)
    return _clean(1 - to_product, np.ones(len(y))).clip(0, 1)


def capped(structure: Balance, acyclic: Dense) -> Mask:
    """The sectors on a cycle that buy more than they waste."""
    on_cycle = (structure.Z - acyclic).sum(axis=1) > 0
    return on_cycle & (acyclic.sum(axis=0) > structure.w + EXCESS * structure.x)


def totals(parts: dict[str, Dense]) -> dict[str, float]:
    """The six sums that the indicators divide by final goods or by total output."""
    total = {name: float(values.sum()) for name, values in parts.items()}
    return {
        "CI": total["Zc"],
        "CLI": total["W_cyc"],
        "CCI": total["Z_cyc"] + total["W_cyc"],
        "II": total["Zind"],
        "ILI": total["W_ind"],
        "CII": total["Zind"] + total["y_ind"] + total["W_ind"],
    }


def _clean(values: Vector, size: Vector) -> Vector:
    """A difference without its rounding dust."""
    return np.where(abs(values) <= DUST * size, 0, values)
