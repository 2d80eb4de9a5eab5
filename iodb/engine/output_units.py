"""The unit of each producer's and product's output."""

import numpy as np

from iodb.model import units
from iodb.model.labels import ACTIVITY
from iodb.store.snapshot import Snapshot


def output_units(snapshot: Snapshot, scenario: str) -> list[str]:
    """An activity that states no unit, as in MARIO's hybrid tables, has that of the commodity it supplies most of."""
    structure = snapshot.structure
    stated = [structure.member(line).unit for line in structure.nodes.lines]
    found = [unit if units.is_stated(unit) else "" for unit in stated]
    lacking = [position for position in structure.nodes.by_item.get(ACTIVITY, ()) if not found[position]]
    if lacking and any(found):
        supply = abs(snapshot.array(scenario, "S")[lacking])
        main_products = np.ravel(supply.argmax(axis=1))
        for activity, product, total in zip(lacking, main_products, supply.sum(axis=1), strict=True):
            if total:
                found[activity] = found[product]
    return found
