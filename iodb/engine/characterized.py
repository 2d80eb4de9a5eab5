"""Keeps an account that `characterize` made, such as GHG, in step with the accounts that it is the weighted sum of.

Where a change reaches a part and not the sum, the sum follows. A cell of the sum that is changed itself keeps that
value, and from then on moves by as much as its parts do.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from iodb.errors import listing, warn, warn_once
from iodb.maths.arrays import Array, Dense, Indices, Mask, dense
from iodb.model.labels import ACCOUNT, WEIGHTS_KEY, Structure
from iodb.model.layers import Layers, Matrices, fingerprint, patched
from iodb.model.table import steps_of
from iodb.store.snapshot import Snapshot

Definitions = dict[str, dict[str, float]]  # each sum's factor for each of its parts; a sum may be part of a later one

MATRICES = ("E", "e", "EY")
ROUNDING = 1e-12  # a smaller gap between a sum and its parts is none


def definitions_of(snapshot: Snapshot) -> Definitions:
    """Those that fit the table: the long format carries them in a file that its user may have edited."""
    accounts = snapshot.structure.sets.get(ACCOUNT, {})
    try:
        stored = json.loads(snapshot.metadata.get(WEIGHTS_KEY, "{}"))
        return {
            name: {part: float(factor) for part, factor in factors.items() if part in accounts}
            for name, factors in stored.items()
            if name in accounts
        }
    except (ValueError, TypeError, AttributeError):
        warn_once(f"The metadata {WEIGHTS_KEY!r} cannot be read, so no weighted sum of accounts follows its parts.")
        return {}


def as_metadata(definitions: Definitions) -> dict[str, str]:
    return {WEIGHTS_KEY: json.dumps(definitions, ensure_ascii=False) if definitions else ""}


def weighting(structure: Structure, name: str, factors: Mapping[str, float]) -> Array:
    """The square matrix that makes the rows of a sum from those of its parts. Rows with extra levels keep them."""
    axis = structure.axes["accounts"]
    parts = {
        place: line
        for place, line in enumerate(axis.lines)
        if line.label in factors and line._replace(label=name) in axis.position
    }
    sums = [axis.position[line._replace(label=name)] for line in parts.values()]
    values = [factors[line.label] for line in parts.values()]
    return sparse.csr_array((values, (np.array(sums, int), np.array(list(parts), int))), shape=(len(axis), len(axis)))


@dataclass(frozen=True)
class _Sum:
    name: str
    rows: Indices  # among the rows that are involved
    weights: Dense  # its rows by all that are involved


class Sums:
    """The characterized accounts of a table."""

    def __init__(self, structure: Structure, definitions: Definitions) -> None:
        self._structure = structure
        labels = np.array([line.label for line in structure.axes["accounts"].lines], object)
        involved = {*definitions, *(part for factors in definitions.values() for part in factors)}
        self._rows = np.flatnonzero([label in involved for label in labels])
        self._sums = []
        for name, factors in definitions.items():
            own = np.flatnonzero(labels[self._rows] == name)
            weights = weighting(structure, name, factors)[self._rows[own]][:, self._rows]
            self._sums.append(_Sum(name, own, dense(weights)))
        self.at_odds: dict[str, None] = {}  # the sums that were changed beside their parts, and differently

    def follow_in_array(self, before: Array, after: Array) -> Array:
        """`after`, with each sum moved as its parts have moved since `before`."""
        if not self._sums:
            return after
        changed = dense(after[self._rows])
        moved = self._followed(dense(before[self._rows]), changed) - changed
        rows, columns = np.nonzero(moved)
        return after + sparse.csr_array((moved[rows, columns], (self._rows[rows], columns)), shape=after.shape)

    def follow_in_layers(self, snapshot: Snapshot, name: str, before: Layers, after: Layers) -> Layers:
        """The same for the layers of matrix `name`. Only the rows that are involved are read."""
        if not self._sums:
            return after
        everything = np.arange(len(snapshot.axes(name).columns))
        old, changed = (dense(snapshot.evaluate_window(name, own, self._rows, everything)) for own in (before, after))
        followed = self._followed(old, changed)
        rows, columns = np.nonzero(followed != changed)
        cells = self._rows[rows], columns, followed[rows, columns]
        return patched(after, name, self._structure, cells, changed[rows, columns])

    def _followed(self, before: Dense, after: Dense) -> Dense:
        result = after.copy()
        for one in self._sums:
            old_total = one.weights @ before
            new_total = one.weights @ result
            old_sum, given_sum = before[one.rows], after[one.rows]
            gap = old_sum - old_total  # from an earlier change to the sum itself
            gap[abs(gap) <= ROUNDING * (abs(one.weights) @ abs(before))] = 0
            sum_changed = _differs(given_sum, old_sum)
            follows = (new_total != old_total) & ~sum_changed
            result[one.rows] = np.where(follows, new_total + gap, given_sum)
            both_changed = sum_changed & _differs(new_total, old_total)
            if (both_changed & (gap == 0) & _differs(given_sum, new_total)).any():
                self.at_odds[one.name] = None
        return result

    def warn_if_at_odds(self, where: str) -> None:
        if self.at_odds:
            warn(
                f"{where} changes {listing(map(repr, self.at_odds))} as well as the accounts that it is the weighted"
                " sum of, and the two no longer agree. Change only the parts, and the sum follows."
            )


def _differs(first: Dense, second: Dense) -> Mask:
    return abs(first - second) > ROUNDING * np.maximum(abs(first), abs(second))


def follow_parts(snapshot: Snapshot, base: str, matrices: Matrices) -> Matrices:
    """The matrices of a scenario that was made from `base`, with each sum moved as its parts have."""
    before = snapshot.matrices(base, [name for name in MATRICES if name in matrices])
    changed = [name for name, layers in before.items() if fingerprint(layers) != fingerprint(matrices[name])]
    if not changed:
        return matrices
    definitions = definitions_of(snapshot)
    for name in _made_without_definition(snapshot, definitions):
        warn_once(
            f"The account {name!r} is a weighted sum whose weights are not stored, so it does not follow a change to"
            " its parts. Make it anew with characterize, under another name."
        )
    sums = Sums(snapshot.structure, definitions)
    followed = {name: sums.follow_in_layers(snapshot, name, before[name], matrices[name]) for name in changed}
    sums.warn_if_at_odds("The scenario")
    return matrices | followed


def _made_without_definition(snapshot: Snapshot, definitions: Definitions) -> Iterator[str]:
    """The first release kept the weights only as a sentence in the history, and aggregation may lose them."""
    steps = steps_of(snapshot.history)
    made = [step.details for step in steps if step.operation == "characterize"]
    for name in snapshot.structure.sets[ACCOUNT]:
        if name not in definitions and any(details.startswith(f"{name} [") for details in made):
            yield name


def regrouped(definitions: Definitions, groups: Mapping[str, str | None]) -> Definitions:
    """The definitions after accounts are renamed, merged or deleted. `groups` has each one's new label, or None."""
    members: dict[str | None, list[str]] = {}
    for label, group in groups.items():
        members.setdefault(group, []).append(label)
    result = {}
    for name, factors in definitions.items():
        new_name = groups[name]
        if new_name is None:
            continue
        merged = _by_group(factors, groups)
        if not merged:  # all its parts are deleted
            continue
        same_weights = all(factors.get(label) == factor for group, factor in merged.items() for label in members[group])
        if same_weights and len(members[new_name]) == 1:
            result[new_name] = merged
        else:
            warn(
                f"{new_name!r} will no longer follow shocks to the accounts that {name!r} is the weighted sum of, since"
                " the aggregation merges accounts that have different weights. Shock it directly."
            )
    return result


def _by_group(factors: Mapping[str, float], groups: Mapping[str, str | None]) -> dict[str, float]:
    """The factors under the new labels of their parts."""
    merged = {}
    for part, factor in factors.items():
        group = groups[part]
        if group is not None:
            merged[group] = factor
    return merged
