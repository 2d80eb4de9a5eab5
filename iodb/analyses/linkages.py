"""How much each sector matters to the others: linkages, key sectors and hypothetical extraction."""

import numpy as np
import pandas as pd

from iodb.analyses.economy import OUTPUT, Economy, by_account, ratio
from iodb.engine import systems
from iodb.errors import InputError, SingularError
from iodb.maths import impacts
from iodb.maths.arrays import Dense, Mask, Singular, Vector
from iodb.store.queries import Labels
from iodb.support import progress

ABOVE_AVERAGE = 1 + 1e-9  # rounding must not make key sectors of equals


def linkages(economy: Economy) -> pd.DataFrame:
    """Backward and forward linkages, each also as an index around 1. A key sector is above average in both."""
    economy.warn_of_total_flows()
    # A row for the sectors, or one each for a SUT's activities and commodities. Each side is linked to itself.
    sides = np.array([economy.nodes.mask(item) for item in economy.nodes.by_item])
    weights = np.array([economy.weights(side).values for side in sides])
    direct_forward, forward = _forward(economy, sides)
    direct_backward, backward = _backward(economy, sides, weights)
    found = economy.node_columns().assign(
        direct_backward=direct_backward, direct_forward=direct_forward, backward=backward, forward=forward
    )
    active = found[economy.output != 0]  # idle nodes would pull the averages down
    for name in ("backward", "forward"):
        found[f"{name}_index"] = active[name] / active.groupby("sector_type")[name].transform("mean")
    return found.assign(kind=_kinds(found, is_idle=economy.output == 0), unit="")


def _forward(economy: Economy, sides: Mask) -> tuple[Vector, Vector]:
    """The direct and the total linkages, from the allocation coefficients b."""
    allocation = systems.system_for(economy.snapshot.array(economy.scenario, "b"), economy.structure)
    sold = sides.T.astype(float)
    for _ in sides:  # in a SUT a side reaches itself through the other, so one step takes two
        sold = allocation.a @ sold
    with systems.solving(allocation, economy.structure, economy.scenario, "b"):
        total = allocation.solve(sides.T.astype(float))
    return _on_own_side(sold.T, sides), _on_own_side(total.T, sides)


def _backward(economy: Economy, sides: Mask, weights: Dense) -> tuple[Vector, Vector]:
    """The direct and the total linkages, from z. `weights` lets inputs in different units be added."""
    bought = weights
    for _ in sides:
        bought = bought @ economy.z
    own_weights = weights.sum(axis=0)
    direct = ratio(_on_own_side(bought, sides), own_weights)
    total = ratio(_on_own_side(economy.effects(weights), sides), own_weights)
    return direct, total


def _on_own_side(by_side: Dense, sides: Mask) -> Vector:
    """For each node, its figure in the row of the side that it belongs to."""
    return np.where(sides, by_side, 0.0).sum(axis=0)


def _kinds(found: pd.DataFrame, is_idle: Mask) -> list[str]:
    backward = found["backward_index"].to_numpy() > ABOVE_AVERAGE
    forward = found["forward_index"].to_numpy() > ABOVE_AVERAGE
    conditions = {"idle": is_idle, "key": backward & forward, "backward": backward, "forward": forward}
    return list(map(str, np.select(list(conditions.values()), list(conditions), "weak")))


def key_sectors(economy: Economy) -> pd.DataFrame:
    """The producers whose backward and forward linkages are both above average, strongest first."""
    found = linkages(economy)[economy.producers].query("kind == 'key'")
    strength = found["backward_index"] + found["forward_index"]
    return found.loc[strength.sort_values(ascending=False, kind="stable").index].reset_index(drop=True)


def extraction(
    economy: Economy, *, sector: Labels = (), region: Labels = (), item: str = "", account: Labels = (OUTPUT,)
) -> pd.DataFrame:
    """What each region would lose if the chosen sectors, or whole regions, neither bought nor sold."""
    if not sector and not region:
        raise InputError("Name the sector or the region to take out. To rank all sectors, run extraction_by_sector.")
    measures = economy.measures(account)
    nodes = economy.chosen_nodes(region, sector, item)
    economy.warn_of_total_flows()
    positions = np.flatnonzero(nodes)
    try:
        lost = impacts.lost_output(economy.requirements(positions), economy.output, positions)
    except Singular as singular:
        names = economy.nodes.describe(singular.positions)
        raise SingularError(f"Without {names}, I - z is singular. Take out other sectors.") from None
    frames = []
    for flows, direct in zip(measures.flows, measures.coefficients, strict=True):
        value = economy.by_region @ flows
        own = economy.by_region @ np.where(nodes, direct * lost, 0.0)
        upstream = economy.by_region @ np.where(nodes, 0.0, direct * lost)
        columns = {"value": value, "own": own, "upstream": upstream, "loss": own + upstream}
        frames.append(pd.DataFrame({"region": economy.regions, **columns, "share": ratio(own + upstream, value)}))
    return by_account(measures, frames)


def extraction_by_sector(
    economy: Economy, *, sector: Labels = (), region: Labels = (), item: str = "", account: Labels = (OUTPUT,)
) -> pd.DataFrame:
    """What the whole table would lose without each sector in turn, largest loss first."""
    measures = economy.measures(account)
    nodes = economy.chosen_nodes(region, sector, item)
    economy.warn_of_total_flows()
    with progress.task("Taking out each sector", int(nodes.sum())) as advance:
        diagonal = impacts.own_requirements(economy.requirements, np.flatnonzero(nodes), advance)
    output = economy.output[nodes]
    effects = economy.effects(measures.coefficients)
    frames = []
    for flows, direct, effect in zip(measures.flows, measures.coefficients, effects, strict=True):
        own = direct[nodes] * output
        loss = ratio(effect[nodes] * output, diagonal)
        found = economy.node_columns(nodes).assign(
            own=own, upstream=loss - own, loss=loss, share=ratio(loss, flows.sum())
        )
        frames.append(found.sort_values("loss", ascending=False, kind="stable"))
    return by_account(measures, frames)
