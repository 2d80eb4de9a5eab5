"""Physical tables: the structure behind one unit of a product, and its cyclic and indirect parts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iodb.maths.arrays import Dense, Mask, Vector, divide, reciprocal
from iodb.maths.cycles import reached

COMPONENTS = ("cyc_dir", "cyc_ind", "acyc_dir", "acyc_ind")
TOTALS = ("CI", "CLI", "CCI", "II", "ILI", "CII")
DUST = 1e-13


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
    x, y, w, eta = structure.x, structure.y, structure.w, table.efficiency
    cyclic = structure.Z - acyclic
    cycling, onward, bought = cyclic.sum(axis=1), acyclic.sum(axis=1) + y, acyclic.sum(axis=0)
    # Purchases can make up no more than a sector wastes. Without this cap, resources could turn out negative.
    in_excess = bought > w
    for_cycling = acyclic * divide(cycling, cycling + onward) * np.where(in_excess, divide(w, bought), 1)
    passed = acyclic - for_cycling
    c_ind = cycling * np.where(in_excess, 1, divide(bought, w))
    c_dir = cycling - c_ind
    resources = _clean(divide(onward, eta) - passed.sum(axis=0), x).clip(min=0)  # below 0 only by an imbalance
    per_unit = reciprocal(onward)
    to_cycles = 1 - np.linalg.solve(np.eye(len(x)) - passed * per_unit[:, None], y * per_unit)
    to_cycles = _clean(to_cycles, np.ones(len(x))).clip(0, 1)
    to_product = 1 - to_cycles
    direct = y * to_product * resources
    r = (divide(c_dir * (1 - eta), eta), to_cycles * resources, direct, (1 - y) * to_product * resources)
    outputs = (
        divide(c_dir, eta),
        divide(c_ind + to_cycles * onward, eta),
        direct,
        _clean(divide(to_product * onward, eta) - direct, x),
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
        "W_cyc": wasted * (outputs[0] + outputs[1])[:, None],
        "W_ind": wasted * (outputs[1] + outputs[3])[:, None],
        **{f"r_{name}": values for name, values in zip(COMPONENTS, r, strict=True)},
        **{f"x_{name}": values for name, values in zip(COMPONENTS, outputs, strict=True)},
        **{f"w_{name}": values * wasted.sum(axis=1) for name, values in zip(COMPONENTS, outputs, strict=True)},
    }


def capped(structure: Balance, acyclic: Dense) -> Mask:
    return ((structure.Z - acyclic).sum(axis=1) > 0) & (acyclic.sum(axis=0) > structure.w + 1e-9 * structure.x)


def totals(parts: dict[str, Dense]) -> dict[str, float]:
    """The six sums that the indicators divide by final goods or by total output."""
    total = {name: float(values.sum()) for name, values in parts.items()}
    cyclic = total["Zc"], total["W_cyc"], total["Z_cyc"] + total["W_cyc"]
    indirect = total["Zind"], total["W_ind"], total["Zind"] + total["y_ind"] + total["W_ind"]
    return dict(zip(TOTALS, (*cyclic, *indirect), strict=True))


def _clean(values: Vector, size: Vector) -> Vector:
    """A difference without its rounding dust."""
    return np.where(abs(values) <= DUST * size, 0, values)
