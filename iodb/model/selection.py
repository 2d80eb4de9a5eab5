"""Turns the names in a shock or a recipe (a label, `all` or a cluster) into labels and lines."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

import numpy as np

from iodb.errors import Faults, InputError, choose, listing, unknown, warn
from iodb.maths.arrays import Indices
from iodb.model import countries
from iodb.model.labels import REGION, Axis, Structure

ALL = "all"
Clusters = Mapping[str, Mapping[str, Iterable[str]]]


def one_or_several(names: object) -> Iterable[object]:
    return names if isinstance(names, Iterable) and not isinstance(names, str) else [names]


class Selector:
    """A label wins over `all`, that over the user's clusters, and those over groups of countries."""

    def __init__(self, structure: Structure, clusters: Clusters | None, faults: Faults) -> None:
        self.structure = structure
        self.used: dict[str, list[str]] = {}  # the clusters that were asked for, for the history
        self._faults = faults
        self._labels = {item: {label.strip(): label for label in labels} for item, labels in structure.sets.items()}
        self._clusters: dict[str, dict[str, list[str]]] = {item: {} for item in structure.sets}
        self._positions: dict[int, dict[tuple[str, str], list[int]]] = {}
        if clusters is not None:
            self._define_all(clusters)

    def _define_all(self, clusters: Clusters) -> None:
        if not isinstance(clusters, Mapping) or not all(isinstance(named, Mapping) for named in clusters.values()):
            raise InputError("clusters maps a set to its clusters, as in {'Region': {'North': ['NO', 'SE']}}.")
        for name, named in clusters.items():
            with self._faults.at():
                item = choose("set", name, self.structure.sets, "clusters")
                for cluster, members in named.items():
                    place = f"clusters, {cluster!r}"
                    self.define(item, str(cluster), {str(member): place for member in one_or_several(members)})

    def define(self, item: str, cluster: str, members: Mapping[str, str]) -> None:
        """`members` come with their places."""
        known = self._labels.get(item, {})
        for member, place in members.items():
            with self._faults.at():
                if member.strip() not in known:
                    raise unknown(item.lower(), member, known, place)
        labels = [known[member.strip()] for member in members if member.strip() in known]
        self._clusters.setdefault(item, {})[cluster] = labels

    def knows(self, item: str, name: str) -> bool:
        return name in self._labels[item] or name in self._clusters[item]

    def is_all(self, items: Collection[str], name: str) -> bool:
        if not name:
            return True
        return name.casefold() == ALL and not any(name in self._labels[item] for item in items)

    def labels(self, item: str, name: str) -> list[str]:
        if name in self._labels[item]:
            return [self._labels[item][name]]
        if self.is_all([item], name):
            return list(self.structure.sets[item])
        members = self._clusters[item].get(name)
        if members is None and item == REGION and name in self._countries:
            members = self._countries[name]
            self._warn_of_other_regions(name)
        if members is None:
            raise self.unknown([item], name)
        if not members:
            raise InputError(f"The cluster {name!r} has no members. Fill them in.")
        self.used[name] = members
        return members

    def unknown(self, items: Collection[str], name: str) -> InputError:
        names = [known for item in items for known in (*self._labels[item], *self._clusters[item])]
        if REGION in items:
            names += self._countries
        return unknown(" or ".join(items).lower(), name, [*names, ALL])

    def positions(self, axis: Axis, item: str, labels: Iterable[str], regions: Collection[str] | None) -> Indices:
        """The lines with these labels, in these regions or in any."""
        by_label = self._positions_by_label(axis)
        found = [position for label in labels for position in by_label.get((item, label), ())]
        if regions is not None:
            chosen = set(regions)
            found = [position for position in found if axis.lines[position].region in chosen]
        return np.array(sorted(found), int)

    def _positions_by_label(self, axis: Axis) -> dict[tuple[str, str], list[int]]:
        if axis.first_id not in self._positions:
            index = self._positions[axis.first_id] = {}
            for position, line in enumerate(axis.lines):
                index.setdefault((line.item, line.label), []).append(position)
        return self._positions[axis.first_id]

    def describe_used(self) -> str:
        return "; ".join(f"{name} = {', '.join(members)}" for name, members in self.used.items())

    @cached_property
    def _countries(self) -> dict[str, list[str]]:
        return countries.groups(self.structure.sets[REGION])

    def _warn_of_other_regions(self, group: str) -> None:
        others = countries.unrecognised(self.structure.sets[REGION])
        if others and group not in self.used:
            warn(
                f"{group!r} leaves out the regions that are no known country: {listing(others)}. To include them,"
                " define it in clusters."
            )
