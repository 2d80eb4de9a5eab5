"""How much each sector matters to the others: linkages, key sectors and hypothetical extraction."""

import numpy as np
import pandas as pd

from iodb.analyses.economy import OUTPUT, Economy, by_account, ratio
from iodb.engine import systems
from iodb.errors import InputError, SingularError
from iodb.maths import impacts
from iodb.maths.arrays import Singular
from iodb.store.queries import Labels
from iodb.support import progress

ABOVE_AVERAGE = 1 + 1e-9  # rounding must not make key sectors of equals
_KINDS = np.array(["weak", "backward", "forward", "key"], object)


def linkages(economy: Economy) -> pd.DataFrame:
    """Backward and forward linkages, each also as an index around 1. A key sector is above average in both."""
    economy.warn_of_total_flows()
    sides = np.array([economy.nodes.mask(item) for item in economy.nodes.by_item])
    weights = np.array([economy.weights(side)[0] for side in sides])
    # In a SUT each side is linked to itself through the other, so one step takes two.
    bought, sold = weights, sides.T.astype(float)
    allocation = systems.system_for(economy.snapshot.array(economy.scenario, "b"), economy.structure)
    for _ in sides:
        bought, sold = bought @ economy.z, allocation.a @ sold
    with systems.solving(allocation, economy.structure, economy.scenario, "b"):
        forward = (allocation.solve(sides.T.astype(float)).T * sides).sum(axis=0)
    backward = ratio((economy.effects(weights) * sides).sum(axis=0), weights.sum(axis=0))
    found = economy.node_columns().assign(
        direct_backward=ratio((bought * sides).sum(axis=0), weights.sum(axis=0)),
        direct_forward=(sold.T * sides).sum(axis=0),
        backward=backward,
        forward=forward,
    )
    active = found[economy.output != 0]  # idle nodes would pull the averages down
    for name in ("backward", "forward"):
        found[f"{name}_index"] = active[name] / active.groupby("sector_type")[name].transform("mean")
    kinds = _KINDS[(found["backward_index"] > ABOVE_AVERAGE) + 2 * (found["forward_index"] > ABOVE_AVERAGE).astype(int)]
    return found.assign(kind=np.where(economy.output != 0, kinds, "idle"), unit="")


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
    measures, nodes = economy.measures(account), economy.chosen_nodes(region, sector, item)
    economy.warn_of_total_flows()
    positions = np.flatnonzero(nodes)
    try:
        lost = impacts.lost_output(economy.requirements(positions), economy.output, positions)
    except Singular as singular:
        names = economy.nodes.describe(singular.positions)
        raise SingularError(f"Without {names}, I - z is singular. Take out other sectors.") from None
    frames = []
    for flows, direct in zip(measures.flows, measures.coefficients, strict=True):
        value, own, upstream = (
            economy.by_region @ part for part in (flows, direct * lost * nodes, direct * lost * ~nodes)
        )
        columns = {"value": value, "own": own, "upstream": upstream, "loss": own + upstream}
        frames.append(pd.DataFrame({"region": economy.regions, **columns, "share": ratio(own + upstream, value)}))
    return by_account(measures, frames)


def extraction_by_sector(
    economy: Economy, *, sector: Labels = (), region: Labels = (), item: str = "", account: Labels = (OUTPUT,)
) -> pd.DataFrame:
    """What the whole table would lose without each sector in turn, largest loss first."""
    measures, nodes = economy.measures(account), economy.chosen_nodes(region, sector, item)
    economy.warn_of_total_flows()
    with progress.task("Taking out each sector", int(nodes.sum())) as advance:
        diagonal = impacts.own_requirements(economy.requirements, np.flatnonzero(nodes), advance)
    output, frames = economy.output[nodes], []
    effects = economy.effects(measures.coefficients)
    for flows, direct, effect in zip(measures.flows, measures.coefficients, effects, strict=True):
        own, loss = direct[nodes] * output, ratio(effect[nodes] * output, diagonal)
        found = economy.node_columns(nodes).assign(
            own=own, upstream=loss - own, loss=loss, share=ratio(loss, flows.sum())
        )
        frames.append(found.sort_values("loss", ascending=False, kind="stable"))
    return by_account(measures, frames)
