"""The part of MARIO's Database that only reads: matrices, sets and indicators."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from iodb import database
from iodb.errors import InputError, choose, unknown
from iodb.mario import edits, frames, indicators
from iodb.mario.arguments import absent, listed, refuse, scenario_names, set_meant, set_named
from iodb.model import catalogue
from iodb.model.labels import (
    ACCOUNT,
    ACTIVITY,
    AXIS_OF_ITEM,
    BASELINE,
    CATEGORY,
    COMMODITY,
    FACTOR,
    REGION,
    SECTOR,
    Structure,
    origin_key,
)
from iodb.support.calls import as_name, public_methods
from iodb.support.escaping import printable_lines

_LEVELS = ["Region", "Level", "Item"]
_SETS = (ACTIVITY, COMMODITY, FACTOR, ACCOUNT, CATEGORY, REGION, SECTOR)
_VECTORS = {"X": "production", "p": "price index"}
_APPENDED = ("Intermediate exports", "Final Demand exports")  # by a region subset, after the sorting
_USUAL = ("z", "v", "e", "Z", "V", "E")
_FACTS = ("name", "year", "source", "description", "version", "system", "price")
_NO_NEW_SCENARIO = (
    "A whole scenario cannot be assigned or deleted. Call clone_scenario and update_scenarios, or"
    " db.iodb.drop_scenario."
)


def _way_to_edit(name: str, scenario: str) -> str:
    return f"Edit `frame = db.query({name!r}, {scenario!r})`, and call update_scenarios({scenario!r}, {name}=frame)."


def _set_of_attribute(name: str) -> str | None:
    """As an attribute, a single letter is a matrix and no set."""
    return set_meant(name) if len(name) > 1 else None


@public_methods
class Reading:
    def __init__(self, wrapped: database.Database) -> None:
        if not isinstance(wrapped, database.Database) or wrapped.table_type == "PIOT":
            raise InputError("mario.Database wraps an IOT or a SUT from iodb.load, iodb.open or iodb.from_frames.")
        self.iodb = wrapped
        self._sorted = True

    @property
    def _structure(self) -> Structure:
        with self.iodb._store.reading() as snapshot:
            return snapshot.structure

    @property
    def _facts(self) -> dict[str, str]:
        with self.iodb._store.reading() as snapshot:
            return snapshot.metadata

    def _describe(self, facts: Mapping[str, object]) -> None:
        with self.iodb._store.writing() as writer:
            writer.set_metadata({key: str(value) for key, value in facts.items() if value is not None})

    @property
    def meta(self) -> edits.Meta:
        """The table's facts, such as `name`, `year` and `source`, as attributes that are stored when assigned."""
        stored = self._facts
        facts: dict[str, object] = {key: stored.get(key) or None for key in _FACTS}
        if stored.get("year", "").isdecimal():
            facts["year"] = int(stored["year"])
        return edits.Meta(self.table_type, facts, self._describe)

    @property
    def table_type(self) -> str:
        """`IOT` or `SUT`."""
        return self.iodb.table_type

    @property
    def tech_assumption(self) -> str | None:
        """`industry-based` or `product-based`; None outside a SUT."""
        return self.iodb.tech_assumption

    @property
    def is_hybrid(self) -> bool:
        """Whether the table is in mixed units, so that its columns cannot be summed."""
        return self._structure.is_hybrid

    @property
    def is_multi_region(self) -> bool:
        """Whether the table has more than one region."""
        return len(self.iodb.sets[REGION]) > 1

    @property
    def scenarios(self) -> list[str]:
        """The scenarios' names, `baseline` first."""
        return self.iodb.scenarios

    @property
    def sets(self) -> list[str]:
        """The names of the table's sets, whose labels `get_index` gives."""
        return sorted(self.iodb.sets, key=_SETS.index)

    @property
    def units(self) -> dict[str, pd.DataFrame]:
        """For each set that has units, a read-only frame of its labels with the column `unit`."""
        groups = self.iodb.units.groupby("item", sort=False)
        return edits.Units(
            {str(item): pd.DataFrame({"unit": list(rows["unit"])}, list(rows["label"])) for item, rows in groups}
        )

    @property
    def matrices(self) -> edits.OnDemand:
        """Read-only frames as `db.matrices[scenario][symbol]`, where assigning one calls `update_scenarios`."""
        return edits.OnDemand(self.scenarios, self.__getitem__, self.__setitem__, _NO_NEW_SCENARIO)

    def __getitem__(self, scenario: str) -> edits.OnDemand:
        scenario = as_name(scenario)
        names = ["Y", "X", "EY", "VY", *_USUAL]
        if self.table_type == "SUT":
            names += ["U", "S", "u", "s"]

        def fetch(name: str) -> pd.DataFrame:
            return frames.ReadOnly.of(self._matrix(name, scenario), _way_to_edit(name, scenario))

        def assign(name: str, frame: pd.DataFrame) -> None:
            self.update_scenarios(scenario, **{str(name): frame})

        refusal = "A matrix cannot be deleted, and none is ever stale. To replace one, call update_scenarios."
        return edits.OnDemand(names, fetch, assign, refusal)

    def __setitem__(self, scenario: str, matrices: object) -> None:
        raise InputError(_NO_NEW_SCENARIO)

    def __getattr__(self, name: str) -> Any:
        item = _set_of_attribute(name)
        if item and item in self.sets:
            return self.get_index(item)
        if name not in catalogue.ALL:
            raise absent("mario.Database", name, (name for name in dir(type(self)) if not name.startswith("_")))
        frame = self._in_marios_shape(name, getattr(self.iodb, name))
        return frames.Copy.of(frame, _way_to_edit(name, BASELINE))

    def __setattr__(self, name: str, value: object) -> None:
        if name in catalogue.ALL:
            raise InputError(f"{name} cannot be assigned. Call update_scenarios(scenario, {name}=frame).")
        if _set_of_attribute(name):
            raise InputError(f"{name} cannot be assigned. Rename labels with aggregate, or add some with add_sectors.")
        own = getattr(type(self), name, None)
        if isinstance(own, property) and own.fset is None:
            raise InputError(f"{name} cannot be assigned. {edits.WAYS.get(name, 'It follows from the table.')}")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        sizes = {item: len(self.iodb.sets[item]) for item in self.sets}
        facts = {"name": self.meta.name, "table": self.table_type, "scenarios": self.scenarios, **sizes}
        return "".join(f"{key} = {value}\n" for key, value in facts.items())

    def _matrix(self, name: str, scenario: str) -> pd.DataFrame:
        return self._in_marios_shape(name, self.iodb.matrix(name, scenario))

    def _in_marios_shape(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        matrix = catalogue.BY_EITHER_NAME[name]
        if matrix.columns == "blank":
            frame = frame.set_axis([_VECTORS[matrix.whole_name]], axis=1)
        else:
            frame = self._in_marios_order(frame.T).T
        if matrix.rows == "nodes":
            return self._in_marios_order(frame)
        item = ACCOUNT if matrix.rows == "accounts" else FACTOR
        origin = SECTOR if self.table_type == "IOT" else self._facts.get(origin_key(item), ACTIVITY)
        names = {"Origin": origin, "Label": item if frame.index.nlevels > 1 else "Item"}
        return frame.rename_axis([names.get(str(level), level) for level in frame.index.names])

    def _in_marios_order(self, frame: pd.DataFrame) -> pd.DataFrame:
        """MARIO sorts nodes and final users, and scripts that go by position rely on that."""
        lines: list[Any] = list(frame.index)
        order = list(range(len(lines)))
        if self._sorted:
            keys = [(item.startswith(_APPENDED), level, region, item) for region, level, item in lines]
            order.sort(key=keys.__getitem__)
        return frame.iloc[order].set_axis(pd.MultiIndex.from_tuples([lines[place] for place in order], names=_LEVELS))

    def query(
        self, matrices: Any, scenarios: Any = (BASELINE,), base_scenario: str | None = None, type: str = "absolute"
    ) -> Any:
        """Get matrices of any scenario, or their change from another. They are solved first if need be.

        Args:
            matrices: a symbol, such as `Z` or `f`, or a list of them.
            scenarios: one scenario or a list.
            base_scenario: a scenario to subtract from each.
            type: `absolute` for that difference, or `relative` for the difference over the base (0.1 is 10 % more).

        Returns:
            A frame that is your own. For several scenarios or several matrices, a dict of frames; for several of both,
            a dict by scenario of dicts by matrix.

        Raises:
            InputError: there is no such matrix, scenario or type, or `relative` comes without a `base_scenario`.
            SingularError: a matrix needs a solution, and there is none.
            TooLargeError: a frame would not fit in memory.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.query("f").loc["CO2"].round(2).tolist()
            [0.59, 0.28, 3.14, 0.54, 0.21]
        """
        relative = choose("type", type, ("absolute", "relative")) == "relative"
        refuse("A relative change needs a base_scenario.", type=relative and base_scenario is None)

        def one(name: str, scenario: str) -> pd.DataFrame:
            if base_scenario is None:
                return self._matrix(name, scenario)
            base = self._matrix(name, as_name(base_scenario))
            change = self._matrix(name, scenario) - base
            return change / base if relative else change

        def compact(found: dict[str, Any]) -> Any:
            return next(iter(found.values())) if len(found) == 1 else found

        return compact(
            {each: compact({name: one(name, each) for name in listed(matrices)}) for each in scenario_names(scenarios)}
        )

    def calc_all(
        self,
        matrices: Any = _USUAL,
        scenario: str = BASELINE,
        force_rewrite: bool = False,
        compute_options: object = None,
    ) -> None:
        """Solve matrices now and store them. No call needs this, since each solves what it reads.

        Args:
            matrices: a symbol, or a list of them.
            scenario: the scenario's name.
            force_rewrite: has no effect. No stored result is ever stale.
            compute_options: only None. iodb chooses its solver itself.

        Raises:
            InputError: there is no such matrix or scenario, or `compute_options` is given.
            SingularError: the table has no solution.
            TooLargeError: a result would not fit in memory.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.calc_all(["w"])
            >>> "w" in db.iodb.info()["Solved"].split(", ")
            True
        """
        refuse("iodb chooses its solver itself. Leave it out.", compute_options=compute_options is not None)
        self.iodb.compute(*listed(matrices) or _USUAL, scenario=scenario)

    def get_index(self, index: str, level: str = "main", *, region: str | None = None, flat: bool = False) -> Any:
        """List the labels of a set, in the source's order.

        Args:
            index: one of `db.sets`, also in the plural or by MARIO's letter for it; or `all`.
            level: only `main`.
            region: a region, to get only the labels that it has.
            flat: True gives one list even if the regions differ in their labels. Not together with `region`.

        Returns:
            A list, or a dict of lists by region if the regions differ. For `all`, a dict of these by set.

        Raises:
            InputError: there is no such set or region, or an argument is not supported.

        Example:
            >>> mario.Database(iodb.sample("national")).get_index("Satellite account")
            ['Employment', 'CO2', 'CH4']
        """
        refuse("Aggregate, and ask the new table.", level=level != "main")
        refuse("Give either region or flat.", flat=flat and region is not None)
        if index == "all":
            return {item: self.get_index(item, region=region, flat=flat) for item in self.sets}
        structure = self._structure
        item = set_named(index, self.sets)
        labels = list(structure.sets[item])
        if region is not None and region not in structure.sets[REGION]:
            raise unknown("region", region, structure.sets[REGION])
        if flat or AXIS_OF_ITEM.get(item) not in ("nodes", "users"):
            return labels
        present = {(line.region, line.label) for line in structure.axes[AXIS_OF_ITEM[item]].lines if line.item == item}
        by_region = {own: [label for label in labels if (own, label) in present] for own in structure.sets[REGION]}
        if region is not None:
            return by_region[region]
        return labels if all(own == labels for own in by_region.values()) else by_region

    def search(
        self,
        item: str | None = None,
        search: str | None = None,
        ignore_case: bool = True,
        *,
        region: str | None = None,
        flat: bool = False,
    ) -> Any:
        """Find the labels that match a pattern.

        Args:
            item: the set to look in, as for `get_index`. By default all. A single argument is taken as `search`.
            search: a regular expression, which may match anywhere in a label.
            ignore_case: False tells capitals from small letters.
            region: a region, to look only among the labels that it has.
            flat: True gives one list for a set even if the regions differ in their labels. Not together with `region`.

        Returns:
            The matching labels, in the form that `get_index` gives. A dict leaves out the keys without a match.

        Raises:
            InputError: the pattern is missing or invalid, or there is no such set or region.

        Example:
            >>> mario.Database(iodb.sample("national")).search("Sector", "ture|turing")
            ['Agriculture', 'Manufacturing']
        """
        if search is None:
            item, search = None, item
        if search is None:
            raise InputError("Say what to search for, as in search('Sector', 'steel').")
        try:
            pattern = re.compile(search, re.IGNORECASE if ignore_case else re.NOFLAG)
        except re.error as error:
            raise InputError(f"{search!r} is no regular expression: {error}. Pass it through re.escape.") from None

        def matching(labels: Any) -> Any:
            if isinstance(labels, dict):
                matches = {key: matching(own) for key, own in labels.items()}
                return {key: found for key, found in matches.items() if found}
            return list(filter(pattern.search, labels))

        return matching(self.get_index(item or "all", region=region, flat=flat))

    def GDP(self, exclude: Any = (), scenario: str = BASELINE, total: bool = True, share: bool = False) -> pd.DataFrame:
        """Sum the primary inputs of producers. Unlike MARIO, it leaves out a row of imports, and warns of that.

        Args:
            exclude: a factor of production, or a list of them, to leave out. Naming the imports here ends the warning.
            scenario: the scenario's name.
            total: True gives a row for each region, and False one for each region and sector or activity.
            share: True adds each row's percentage of its region, as `Share of sector by region`.

        Returns:
            A frame with the column `GDP`.

        Raises:
            InputError: there is no such factor or scenario, or the counted factors differ in their units.

        Example:
            >>> mario.Database(iodb.sample("national")).GDP(exclude="Imports")["GDP"].to_dict()
            {'Arcadia': 10290.0}
        """
        counted = indicators.factors_in_gdp(self._structure, listed(exclude))
        producer = SECTOR if self.table_type == "IOT" else ACTIVITY
        inputs = self._matrix("V" if producer == SECTOR else "Va", scenario)
        added = inputs[inputs.index.get_level_values(-1).isin(counted)].sum().droplevel("Level")
        values = added.groupby("Region").sum() if total else added.rename_axis(["Region", producer])
        found = values.to_frame("GDP")
        if share:
            found["Share of sector by region"] = 100 * found["GDP"] / found["GDP"].groupby("Region").transform("sum")
        return found

    def calc_linkages(
        self, scenario: str = BASELINE, normalized: bool = True, cut_diag: bool = True, multi_mode: bool = True
    ) -> pd.DataFrame:
        """Measure how strongly each sector is tied to its buyers (forward) and to its suppliers (backward).

        The total linkages are the row sums of `g` and the column sums of `w`, and the direct ones those of `b` and `z`.
        This forms both inverses. On a large table, use `db.iodb.analyses.linkages`, which needs neither.

        Args:
            scenario: the scenario's name.
            normalized: True divides each linkage by its mean over all sectors. It acts only without `multi_mode`.
            cut_diag: True leaves out each sector's tie to itself.
            multi_mode: True parts each linkage into the sector's own region and the others. It needs several regions.

        Returns:
            A row for each sector, with `Total Forward`, `Total Backward`, `Direct Forward` and `Direct Backward`. With
            `multi_mode` each has `Local`, `Foreign` and their shares below it. Without, there are also `Forward
            Amplification` and `Backward Amplification`: the total over the direct linkage.

        Raises:
            InputError: there is no such scenario, or `multi_mode` is on in a table of one region.
            SingularError: the table has no solution.
            TooLargeError: an inverse would not fit in memory.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.calc_linkages(multi_mode=False)["Total Backward"].round(2).tolist()
            [1.23, 1.56, 0.86, 0.97, 0.38]
        """
        if multi_mode and not self.is_multi_region:
            raise InputError("The table has one region. Call calc_linkages with multi_mode=False.")
        found = indicators.linkages(lambda name: self._matrix(name, scenario), cut_diag, by_region=multi_mode)
        return indicators.with_shares(found) if multi_mode else indicators.with_amplification(found, normalized)

    def is_balanced(
        self, method: str, data_set: str = BASELINE, margin: float = 0.05, as_dataframe: bool = False
    ) -> Any:
        """Test whether the inputs of each sector sum to its output.

        Args:
            method: `flows` compares the column sums of `Z` and `V` with `X`; `coefficients` those of `z` and `v` with
                1; and `prices` compares `p` with 1. The last two pass over a sector whose figure is zero.
            data_set: the scenario's name.
            margin: the absolute gap from which a sector is at fault. For `flows` it is in the table's unit.
            as_dataframe: True returns the sectors at fault. Otherwise they are printed.

        Returns:
            True if the table is balanced. Otherwise False, or with `as_dataframe` a frame of the sectors at fault.

        Raises:
            InputError: there is no such method or scenario, or the table has mixed units.
            SingularError: the prices have no solution.

        Example:
            >>> mario.Database(iodb.sample("national")).is_balanced("flows")
            True
        """
        method = choose("method", method, ("flows", "coefficients", "prices"))
        if self.is_hybrid:
            raise InputError("The table has mixed units, so its columns cannot be summed. Use db.iodb.check().")
        faults = indicators.imbalances(self[data_set], method, margin)
        if faults.empty:
            return True
        if as_dataframe:
            return faults
        print(printable_lines(faults.to_string()))
        return False
