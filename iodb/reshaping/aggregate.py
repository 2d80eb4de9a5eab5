"""Sums a table by a concordance."""

import numpy as np
from scipy import sparse

from iodb.engine import characterized, completion
from iodb.engine.completion import Draft
from iodb.engine.create import draft_of_arrays
from iodb.maths.arrays import Array, Indices, dense, summing
from iodb.model.catalogue import ALL
from iodb.model.labels import ACCOUNT, BLANK, Axis, Line, Structure
from iodb.model.layers import Layers, shape_of
from iodb.reshaping.concordance import Grouping, grouping_of
from iodb.reshaping.derive import Derivation
from iodb.store.snapshot import Snapshot
from iodb.support import progress

DELETED = -1  # the place of a line that has none in the new table
SAME_RECIPE = 1e-12  # coefficients that differ by a smaller share agree


def plan(old: Snapshot, source: object, ignore_nan: bool) -> Derivation:
    grouping = grouping_of(old, source, ignore_nan)
    groups = [group for group in grouping.groups if group is not None and group != BLANK]
    new = Structure(dict.fromkeys(groups), grouping.members)
    position = {line: place for axis in new.axes.values() for line, place in axis.position.items()}
    places = np.array([DELETED if group is None else position[group] for group in grouping.groups], np.int32)

    def draft_of(scenario: str) -> Draft:
        with progress.task(f"Summing {scenario}"):
            flows = {name: old.summed(scenario, name, places, shape_of(name, new)) for name in completion.FLOWS}
        return draft_of_arrays(new, flows, _recipes(old, scenario, new, places))

    def published_of(scenario: str) -> dict[Line, float]:
        """A group has a published total only if all its members have."""
        known = old.published_output(scenario)
        totals: dict[Line, float] = {}
        for line, group in zip(old.structure.lines, grouping.groups, strict=True):
            if group:
                totals[group] = totals.get(group, 0) + known.get(line, np.nan)
        return {line: total for line, total in totals.items() if not np.isnan(total)}

    is_stored = isinstance(source, str) and not grouping.book.source
    step = grouping.book.step("aggregate", details=str(source) if is_stored else "")
    return Derivation(new, step, draft_of, published_of, _weights_after(old, grouping))


def _weights_after(old: Snapshot, grouping: Grouping) -> dict[str, str]:
    """The metadata that says which of the new accounts are weighted sums of which."""
    accounts = {
        line.label: group.label if group else None
        for line, group in zip(old.structure.lines, grouping.groups, strict=True)
        if line.item == ACCOUNT
    }
    definitions = characterized.regrouped(characterized.definitions_of(old), accounts)
    return characterized.as_metadata(definitions)


def _recipes(old: Snapshot, scenario: str, new: Structure, places: Indices) -> dict[str, Array]:
    """The coefficients of idle nodes. A group keeps them if it is idle too, and its members' recipes agree."""
    nodes = old.structure.nodes
    recipes = completion.flows_of(old, scenario).while_idle
    has_recipe = old.filled_columns(recipes, np.ones(len(nodes), bool))
    if not has_recipe.any():
        return {}
    summed = {name: _with_rows_summed(old, name, layers, new, places) for name, layers in recipes.items()}
    columns = sparse.vstack(list(summed.values())).tocsc()
    groups = _places_of(nodes, places)
    groups_with_output = set(groups[old.vector(scenario, "X") != 0])
    kept = []  # for each group that keeps its recipe, one member
    lost = has_recipe.copy()
    for group in set(groups[has_recipe]) - groups_with_output:
        members = np.flatnonzero(has_recipe & (groups == group))
        of_members = dense(columns[:, members])
        if np.allclose(of_members, of_members[:, [0]], rtol=SAME_RECIPE, atol=0):
            kept.append(members[0])
            lost[members] = False
    completion.warn_of_lost_recipes(old.structure, scenario, lost, "they are merged with other sectors")
    moved = sparse.csr_array(
        (np.ones(len(kept)), (np.array(kept, int), groups[kept])), shape=(len(nodes), len(new.nodes))
    )
    return {name: values @ moved for name, values in summed.items()}


def _with_rows_summed(old: Snapshot, name: str, layers: Layers, new: Structure, places: Indices) -> Array:
    rows = _places_of(old.axes(name).rows, places)
    count = len(new.axes[ALL[name].rows])
    # Deleted rows are summed into a spare last one, which is cut off.
    sums = summing(np.where(rows == DELETED, count, rows), count + 1)
    return (sums @ sparse.csr_array(old.evaluate(name, layers)))[:count]


def _places_of(axis: Axis, places: Indices) -> Indices:
    """`places` has the new position of every old line, by its id."""
    return places[axis.first_id : axis.first_id + len(axis)]
