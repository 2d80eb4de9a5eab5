"""Sums a table by a concordance."""

import numpy as np
from scipy import sparse

from iodb.engine import characterized, completion
from iodb.engine.completion import Draft
from iodb.engine.create import draft_of_arrays
from iodb.maths.arrays import Array, Indices, dense, summing
from iodb.model.catalogue import ALL
from iodb.model.labels import ACCOUNT, Line, Structure
from iodb.reshaping.concordance import grouping_of
from iodb.reshaping.derive import Derivation
from iodb.store.snapshot import Snapshot
from iodb.support import progress


def plan(old: Snapshot, source: object, ignore_nan: bool) -> Derivation:
    grouping = grouping_of(old, source, ignore_nan)
    new = Structure(dict.fromkeys(filter(None, grouping.groups[1:])), grouping.members)
    position = {line: place for axis in new.axes.values() for line, place in axis.position.items()}
    places = np.array([-1 if group is None else position[group] for group in grouping.groups], np.int32)

    def draft_of(scenario: str) -> Draft:
        with progress.task(f"Summing {scenario}"):
            flows = {
                name: old.summed(
                    scenario, name, places, (len(new.axes[ALL[name].rows]), len(new.axes[ALL[name].columns]))
                )
                for name in completion.FLOWS
            }
        return draft_of_arrays(new, flows, _recipes(old, scenario, new, places))

    def published_of(scenario: str) -> dict[Line, float]:
        known, totals = old.published_output(scenario), dict[Line, float]()
        for line, group in zip(old.structure.lines, grouping.groups, strict=True):
            if group:
                totals[group] = totals.get(group, 0) + known.get(line, np.nan)
        return {line: total for line, total in totals.items() if not np.isnan(total)}

    step = grouping.book.step(
        "aggregate", details=source if isinstance(source, str) and not grouping.book.source else ""
    )
    accounts = {
        line.label: group.label if group else None
        for line, group in zip(old.structure.lines, grouping.groups, strict=True)
        if line.item == ACCOUNT
    }
    definitions = characterized.regrouped(characterized.definitions_of(old), accounts)
    return Derivation(new, step, draft_of, published_of, characterized.as_metadata(definitions))


def _recipes(old: Snapshot, scenario: str, new: Structure, places: Indices) -> dict[str, Array]:
    """The coefficients of nodes without output. A group keeps them if it has no output and its recipes agree."""
    nodes, draft = old.structure.nodes, completion.flows_of(old, scenario)
    has_recipe = old.filled_columns(draft.while_idle, np.ones(len(nodes), bool))
    if not has_recipe.any():
        return {}
    summed = {}
    for name, layers in draft.while_idle.items():
        axis = old.axes(name)[0]
        rows = places[axis.first_id : axis.first_id + len(axis)]
        count = len(new.axes[ALL[name].rows])
        summed[name] = (
            summing(np.where(rows < 0, count, rows), count + 1) @ sparse.csr_array(old.evaluate(name, layers))
        )[:count]
    columns, groups = sparse.vstack(list(summed.values())).tocsc(), places[nodes.first_id : nodes.first_id + len(nodes)]
    active, kept, lost = set(groups[old.vector(scenario, "X") != 0]), [], has_recipe.copy()
    for group in set(groups[has_recipe]) - active:
        members = np.flatnonzero(has_recipe & (groups == group))
        recipes = dense(columns[:, members])
        if np.allclose(recipes, recipes[:, :1], rtol=1e-12, atol=0):
            kept.append(members[0])
            lost[members] = False
    completion.warn_of_lost_recipes(old.structure, scenario, lost, "they are merged with other nodes")
    moved = sparse.csr_array(
        (np.ones(len(kept)), (np.array(kept, int), groups[kept])), shape=(len(nodes), len(new.nodes))
    )
    return {name: values @ moved for name, values in summed.items()}
