"""The part of MARIO's Database that changes the table, and the templates for that."""

from itertools import count
from typing import Any, Self

import pandas as pd

from iodb import database
from iodb.errors import InputError, unknown, warn
from iodb.files import write_xlsx
from iodb.files.saving import PathLike, check_file, resolved
from iodb.mario import workbooks
from iodb.mario.arguments import clusters_of, listed, output_path, refuse, refuse_others, set_named
from iodb.mario.exporting import Exporting
from iodb.mario.plotting import Plotting
from iodb.model import catalogue
from iodb.model.labels import BASELINE, REGION
from iodb.model.table import Step
from iodb.readers.inputs.sheets import is_path, open_book
from iodb.reshaping import rebase
from iodb.scenarios import manage
from iodb.support.calls import as_name, public, public_methods

_SPLITTING = "Divide a sector with db.iodb.split_sector."
_DRAFT = "update of the baseline"
_USUAL_EPSILON = 1e-30  # MARIO's default for zero_output_epsilon


def _with_groups(on_sheet: dict[Any, Any], groups: dict[str, str]) -> dict[Any, Any]:
    """The new labels of the sheet Region, joined with those of `region_aggregation`."""
    stated = {old: new for old, new in on_sheet.items() if new or old not in groups}
    refuse(
        "It contradicts the sheet Region. Give only one.",
        region_aggregation=any(stated.get(old, new) != new for old, new in groups.items()),
    )
    return stated | groups


@public_methods
class Database(Exporting, Plotting):
    """A table with MARIO's methods. Get one from a `parse_` function, or wrap an `iodb.Database`.

    Each matrix of the baseline is an attribute, such as `db.Z` or `db.f`, and so is each set, such as `db.regions`.
    Frames have the levels `Region`, `Level` and `Item`, sorted as MARIO sorts them. The attribute `iodb` is the wrapped
    database, which has all that iodb can do. Besides the errors that it lists, a call raises a `StoreError` if the
    wrapped database's file cannot be read or written.

    Args:
        wrapped: an input-output or supply-use table from `iodb.load`, `iodb.open` or `iodb.from_frames`. New scenarios
            go into its file. A change of the sets or of the baseline moves the table into memory, and leaves the file.

    Raises:
        InputError: it is a physical table, or no `iodb.Database`.

    Example:
        >>> db = mario.Database(iodb.sample("national"))
        >>> db.X["production"].tolist()
        [800.0, 2000.0, 1000.0, 6000.0, 11000.0]
    """

    @public
    def __init__(self, wrapped: database.Database) -> None:
        super().__init__(wrapped)
        self._as_flows: set[str] = set()  # the scenarios whose updates keep the flows
        self._solved_for_demand: set[str] = set()  # for a new Y, with no word on whether flows were meant
        self._new_sectors: PathLike | None = None

    def add_note(self, notes: Any) -> None:
        """Write remarks into the table's history, `db.iodb.history`.

        Args:
            notes: a text, or a list of texts.

        Raises:
            InputError: the list holds further lists.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.add_note("Checked against the yearbook")
            >>> db.iodb.history["details"].iloc[-1]
            'Checked against the yearbook'
        """
        for note in listed(notes):
            with self.iodb._store.writing() as writer:
                writer.record(Step("note", details=str(note)))

    def _with_baseline(self, scenario: str) -> database.Database:
        return self.iodb._derive(None, False, rebase.plan, scenario)

    def copy(self) -> Self:
        """Make a second table, to change without touching this one.

        Returns:
            A new database in memory, with all the scenarios.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> trial = db.copy()
            >>> trial.clone_scenario("baseline", "more")
            >>> db.scenarios, trial.scenarios
            (['baseline'], ['baseline', 'more'])
        """
        copied = self._like(self._with_baseline(BASELINE))
        copied._as_flows = set(self._as_flows)
        copied._solved_for_demand = set(self._solved_for_demand)
        return copied

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def _like(self, wrapped: database.Database) -> Self:
        other = type(self)(wrapped)
        other._sorted = self._sorted
        other._new_sectors = self._new_sectors
        return other

    def _become(
        self, new: database.Database, inplace: bool, notes: Any = None, *, only_baseline: bool = True
    ) -> Self | None:
        """Ends a change of the sets: `new` takes this table's place, or else is wrapped and returned."""
        if only_baseline:
            for name in new.scenarios[1:]:
                new.drop_scenario(name)
        result = self if inplace else self._like(new)
        result.iodb = new
        result._as_flows = set()
        result._solved_for_demand = set()
        result.add_note(notes)
        return None if inplace else result

    def _levels(self, levels: Any) -> list[str]:
        return self.sets if levels == "all" else [set_named(level, self.sets) for level in listed(levels)]

    def _regions(self, region_aggregation: Any) -> dict[str, str]:
        refuse("Give a dict from regions to their groups.", region_aggregation=isinstance(region_aggregation, str))
        groups = {} if region_aggregation is None else workbooks.new_labels(region_aggregation)
        for region in groups:
            if region not in self.iodb.sets[REGION]:
                raise unknown("region", region, self.iodb.sets[REGION], "region_aggregation")
        return groups

    def get_aggregation_excel(
        self, path: PathLike | None = None, levels: Any = "all", overwrite: bool = False, region_aggregation: Any = None
    ) -> None:
        """Write a workbook for `aggregate`: a sheet for each set, with its labels and a column for their new ones.

        Args:
            path: the workbook to write. By default `Output/Excels/aggregation.xlsx`.
            levels: `all`, or the set or list of sets that get a sheet.
            overwrite: True replaces a file of that name.
            region_aggregation: groups to fill in on the sheet Region, in any form that `aggregate` takes for it.

        Raises:
            InputError: a set or a region is unknown, or `region_aggregation` is the name of a preset.
            StoreError: the file exists, or cannot be written.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.get_aggregation_excel("groups.xlsx", levels=["Region", "Sector"])
            >>> list(pd.read_excel("groups.xlsx", sheet_name=None, engine="openpyxl"))
            ['Region', 'Sector']
        """
        pages = workbooks.aggregation_template(self._structure, self._levels(levels), self._regions(region_aggregation))
        write_xlsx.write(check_file(output_path(path, "Excels", "aggregation.xlsx"), overwrite), pages)

    def aggregate(
        self,
        io: Any,
        drop: Any = ("unused",),
        levels: Any = "all",
        calc_all: bool = False,
        ignore_nan: bool = False,
        zero_output_epsilon: float | None = _USUAL_EPSILON,
        inplace: bool = True,
        region_aggregation: Any = None,
    ) -> Self | None:
        """Merge or rename regions, sectors or any other labels, in all scenarios.

        Args:
            io: a filled workbook from `get_aggregation_excel`, or a dict by set. Each set has a frame like its sheet, a
                Series, `{old: new}` or `{new: [old, ...]}`. With `region_aggregation` it may be None.
            drop: the new label, or list of them, that deletes a satellite account.
            levels: `all`, or the set or list of sets to aggregate. The others stay as they are.
            calc_all: has no effect. Each matrix is solved when it is asked for.
            ignore_nan: True lets a label stay whose new label is empty. Otherwise that is an error.
            zero_output_epsilon: only the default. A sector without output keeps its coefficients anyway.
            inplace: True changes this database. False leaves it, and makes a new one.
            region_aggregation: groups of regions, as `{region: group}`, `{group: [region, ...]}`, a Series or a frame.

        Returns:
            None, or with `inplace=False` the new database.

        Raises:
            InputError: a label is unknown, labels of different units would be merged, or `region_aggregation`
                contradicts `io`.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.aggregate({"Sector": {"Industry": ["Manufacturing", "Energy"]}})
            >>> db.get_index("Sector")
            ['Agriculture', 'Industry', 'Construction', 'Services']
        """
        refuse(
            "iodb keeps the coefficients of idle sectors without it. Leave it out.",
            zero_output_epsilon=zero_output_epsilon != _USUAL_EPSILON,
        )
        chosen = self._levels(levels)
        regions = self._regions(region_aggregation)
        if is_path(io) and not regions and levels == "all" and listed(drop) == ["unused"]:
            source = io  # the file applies as it stands
        else:
            source = workbooks.aggregation(io, chosen, listed(drop))
            source[REGION] = _with_groups(source.get(REGION, {}), regions)
        return self._become(self.iodb.aggregate(source, ignore_nan=ignore_nan), inplace, only_baseline=False)

    def get_shock_excel(
        self, path: PathLike | None = None, num_shock: int = 10, clusters: Any = None, **legacy_clusters: Any
    ) -> None:
        """Write a workbook for `shock_calc`, with a sheet for each matrix. It replaces a file of that name.

        Args:
            path: the workbook to write. By default `Output/Excels/shock.xlsx`.
            num_shock: how many rows need lists of labels, up to 2,000. That many always get them.
            clusters: names for groups of labels, as `{"Region": {"North": ["NO", "SE"]}}`. The lists offer them too.
            **legacy_clusters: the same with a keyword for each set, as `Region={"North": ["NO", "SE"]}`.

        Raises:
            InputError: a set is unknown, or `num_shock` is too large.
            StoreError: the file cannot be written.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.get_shock_excel("shock.xlsx")
            >>> list(pd.read_excel("shock.xlsx", sheet_name="Y", engine="openpyxl"))
            ['Region_from', 'Sector_from', 'Region_to', 'Consumption category_to', 'type', 'value']
        """
        refuse(
            f"The template has lists for {write_xlsx.FILLABLE_ROWS} rows, and takes more.",
            num_shock=num_shock > write_xlsx.FILLABLE_ROWS,
        )
        pages = workbooks.shock_template(self._structure, clusters_of(clusters, legacy_clusters, self.sets))
        write_xlsx.write(check_file(output_path(path, "Excels", "shock.xlsx"), overwrite=True), pages)

    def shock_calc(
        self,
        io: Any,
        z: bool = False,
        u: bool = False,
        s: bool = False,
        e: bool = False,
        ea: bool = False,
        ec: bool = False,
        v: bool = False,
        va: bool = False,
        vc: bool = False,
        Y: bool = False,
        Ya: bool = False,
        Yc: bool = False,
        clusters: Any = None,
        notes: Any = (),
        scenario: str | None = None,
        base_scenario: str | None = None,
        force_rewrite: bool = False,
        **legacy_clusters: Any,
    ) -> None:
        """Change coefficients or final demand, and solve the result as a new scenario.

        The switches choose the sheets to apply, and a warning names any filled sheet that they leave out. With no
        switch on, all sheets are applied. A switch for a part of a matrix acts as that of the whole.

        Args:
            io: a filled workbook from `get_shock_excel`, or a dict from its sheets' names to frames.
            z: True applies the shocks on intermediate coefficients.
            u: the same as `z`, named for the use coefficients of a supply-use table.
            s: the same as `z`, named for its market shares.
            e: True applies the shocks on the coefficients of satellite accounts.
            ea: the same as `e`, named for those of activities.
            ec: the same as `e`, named for those of commodities.
            v: True applies the shocks on the coefficients of factors.
            va: the same as `v`, named for those of activities.
            vc: the same as `v`, named for those of commodities.
            Y: True applies the shocks on final demand.
            Ya: the same as `Y`, named for the demand for activities.
            Yc: the same as `Y`, named for the demand for commodities.
            clusters: names for groups of labels, as `{"Region": {"North": ["NO", "SE"]}}`.
            notes: a text, or a list of texts, for the table's history.
            scenario: the new scenario's name. By default the first that is free of `shock 1`, `shock 2` and so on.
            base_scenario: the scenario to start from. By default the baseline.
            force_rewrite: True replaces a scenario of that name.
            **legacy_clusters: clusters with a keyword for each set, as `Region={"North": ["NO", "SE"]}`.

        Raises:
            InputError: the shock has faults, which it lists, or the scenario exists. Nothing is changed.
            SingularError: the shocked table has no solution.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> row = {"Region_from": "Arcadia", "Sector_from": "Construction", "Region_to": "Arcadia"}
            >>> row |= {"Consumption category_to": "Investment", "type": "Absolute", "value": 100}
            >>> db.shock_calc({"Y": pd.DataFrame([row])}, Y=True, scenario="stadium")
            >>> db.query("X", "stadium", base_scenario="baseline").sum().round().tolist()
            [189.0]
        """
        switches = {"z": z or u or s, "e": e or ea or ec, "v": v or va or vc, "Y": Y or Ya or Yc}
        name = scenario or self._free_shock_name()
        if name in self.scenarios[1:] and not force_rewrite:
            raise InputError(
                f"The scenario {name!r} exists. Choose another name, or replace it with force_rewrite=True."
            )
        self.iodb.shock(
            workbooks.switched_on(io, [whole for whole, on in switches.items() if on]),
            name,
            base=as_name(base_scenario) or BASELINE,
            clusters=clusters_of(clusters, legacy_clusters, self.sets),
            overwrite=force_rewrite,
        )
        self.reset_to_coefficients(name)
        self.add_note(notes)

    def _free_shock_name(self) -> str:
        numbered = (f"shock {number}" for number in count(1))
        return next(name for name in numbered if name not in self.scenarios)

    def get_add_sectors_excel(
        self,
        path: PathLike | None = None,
        items: Any = None,
        regions: Any = None,
        item: str | None = None,
        redefine_uncertainties: bool = False,
        overwrite: bool = False,
    ) -> None:
        """Write a workbook for `add_sectors`: the sheet Master, and an empty inventory for each of its rows.

        Args:
            path: the workbook to write. By default `Output/Excels/add_sectors.xlsx`.
            items: the new sectors' names. Master gets a row for each of them in each region. By default none.
            regions: the region or list of regions that get them. By default all.
            item: in a supply-use table, `Activity` or `Commodity`: the column to write the names in. By default both.
            redefine_uncertainties: only False. Uncertainties do not affect the table.
            overwrite: True replaces a file of that name.

        Raises:
            InputError: `item` is no such set, or `redefine_uncertainties` is on.
            StoreError: the file exists, or cannot be written.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.get_add_sectors_excel("new.xlsx", items=["Batteries"])
            >>> master = pd.read_excel("new.xlsx", sheet_name="Master", engine="openpyxl")
            >>> master[["Region", "Sector", "Inventory sheet"]]
                Region     Sector Inventory sheet
            0  Arcadia  Batteries         INV_001
        """
        refuse("Uncertainties do not affect the table. Leave it out.", redefine_uncertainties=redefine_uncertainties)
        sets = list(self._structure.nodes.by_item)
        sets = sets if item is None else [set_named(item, sets)]
        pages = workbooks.add_sectors_template(
            self._structure, listed(items), listed(regions) or self.iodb.sets[REGION], sets
        )
        write_xlsx.write(check_file(output_path(path, "Excels", "add_sectors.xlsx"), overwrite), pages)

    def read_add_sectors_excel(
        self, path: PathLike, get_inventories: bool = False, read_inventories: bool = False, split: bool = False
    ) -> None:
        """Name the workbook of new sectors. Its figures are read later, by `add_sectors`.

        Args:
            path: a workbook from `get_add_sectors_excel`.
            get_inventories: True adds to the file an empty sheet for each inventory that Master names and that it
                lacks.
            read_inventories: has no effect. `add_sectors` always reads the inventories.
            split: only False. Divide a sector with `db.iodb.split_sector`.

        Raises:
            InputError: the workbook cannot be read, the sheets cannot be added to it, or `split` is on.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> pd.DataFrame({"Inventory sheet": ["Cells"]}).to_excel("new.xlsx", sheet_name="Master", index=False)
            >>> db.read_add_sectors_excel("new.xlsx", get_inventories=True)
            >>> list(pd.read_excel("new.xlsx", sheet_name=None, engine="openpyxl"))
            ['Master', 'Cells']
        """
        refuse(_SPLITTING, split=split)
        open_book(path, "The new sectors")
        if get_inventories:
            workbooks.add_missing_inventories(resolved(path))
        self._new_sectors = resolved(path)

    def read_inventory_sheets(self, path: PathLike) -> None:
        """Name the workbook whose inventories `add_sectors` is to read, as `read_add_sectors_excel` does.

        Args:
            path: a workbook from `get_add_sectors_excel`, with Master and the inventories.

        Raises:
            InputError: the workbook cannot be read.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.get_add_sectors_excel("new.xlsx", items=["Batteries"])
            >>> db.read_inventory_sheets("new.xlsx")
        """
        self.read_add_sectors_excel(path)

    def add_sectors(
        self,
        io: Any = "inventories",
        scenario: str = BASELINE,
        inplace: bool = True,
        split: bool = False,
        keep_all_split_steps: bool = False,
        notes: Any = None,
        ignore_warnings: bool = True,
        *,
        VA_fix: bool = False,
        accept_non_unitary_sum: bool = False,
        **kwargs: object,
    ) -> Self | None:
        """Add sectors, or activities with their commodities, each with its recipe. Only the baseline is kept.

        Args:
            io: `inventories` for the workbook that `read_add_sectors_excel` named. Or a workbook's path, or the rows
                that `iodb.Database.add_sectors` takes.
            scenario: the scenario to add them to. It becomes the baseline.
            inplace: True changes this database. False leaves it, and makes a new one.
            split: only False. Divide a sector with `db.iodb.split_sector`.
            keep_all_split_steps: only False, like `split`.
            notes: a text, or a list of texts, for the table's history.
            ignore_warnings: has no effect. Filter `iodb.IodbWarning` with the module `warnings`.
            VA_fix: only False. State the value added in the inventory.
            accept_non_unitary_sum: has no effect. A recipe need not sum to 1; `db.iodb.check()` shows those that do
                not.
            **kwargs: further options of splitting, each only if it is off or empty.

        Returns:
            None, or with `inplace=False` the new database.

        Raises:
            InputError: no workbook was named, it has faults, which it lists, or an argument is not supported.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> recipe = [{"quantity": 0.4, "db_item": "Manufacturing"}, {"quantity": 0.6, "db_item": "Wages"}]
            >>> db.add_sectors([{"region": "Arcadia", "sector": "Batteries", "unit": "M EUR", "inventory": recipe}])
            >>> db.z["Arcadia", "Sector", "Batteries"].tolist()
            [0.0, 0.0, 0.0, 0.0, 0.4, 0.0]
        """
        refuse(_SPLITTING, split=split, keep_all_split_steps=keep_all_split_steps)
        refuse_others(_SPLITTING, {name: value for name, value in kwargs.items() if value})
        refuse("State the value added in the inventory.", VA_fix=VA_fix)
        source = self._new_sectors if io == "inventories" else io
        if source is None:
            raise InputError("No workbook has been read. Call read_add_sectors_excel first, or give its path as io.")
        start = self.iodb if scenario == BASELINE else self._with_baseline(scenario)
        return self._become(start.add_sectors(source), inplace, notes)

    def add_extensions(
        self,
        io: Any,
        matrix: str,
        units: Any,
        inplace: bool = True,
        calc_all: bool = True,
        notes: Any = None,
        EY: Any = None,
    ) -> Self | None:
        """Add satellite accounts or factors of production. Only the baseline is kept.

        Args:
            io: a frame with a row for each new name and the columns of `db.E`, or a filled template from
                `db.iodb.template`. An absent column is zero.
            matrix: `E` for accounts or `V` for factors; `e` or `v` if the figures are per unit of output.
            units: a frame with the column `unit` and a row for each new name, a dict by those names, or one unit for
                all.
            inplace: True changes this database. False leaves it, and makes a new one.
            calc_all: has no effect. Each matrix is solved when it is asked for.
            notes: a text, or a list of texts, for the table's history.
            EY: what final users cause themselves, as a frame with the rows of `io` and the columns of `db.Y`. It needs
                `io` as a frame, and the matrix `E` or `e`.

        Returns:
            None, or with `inplace=False` the new database.

        Raises:
            InputError: a column is unknown, a name is in the table already, a row has no unit, or `EY` does not fit.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> water = pd.DataFrame([[400, 0, 250, 0, 0]], ["Water"], db.E.columns)
            >>> db.add_extensions(water, "E", units=pd.DataFrame({"unit": ["Mm3"]}, ["Water"]))
            >>> db.e.loc["Water"].tolist()
            [0.5, 0.0, 0.25, 0.0, 0.0]
        """
        if EY is not None:
            refuse("Give both as frames, with the matrix E or e.", EY=is_path(io) or matrix not in ("E", "e"))
            refuse("It must have the same rows as io.", EY=set(EY.index) != set(io.index))
            io = pd.concat([io, EY], axis=1)
        return self._become(self.iodb.add_extensions(io, matrix=matrix, units=units), inplace, notes)

    def clone_scenario(self, scenario: str, name: str) -> None:
        """Copy a scenario under a new name, to change it with `update_scenarios`.

        Args:
            scenario: the scenario to copy.
            name: a name that no scenario has.

        Raises:
            InputError: there is no such scenario, or the new name is taken.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.clone_scenario("baseline", "more")
            >>> db.scenarios
            ['baseline', 'more']
        """
        if name in self.scenarios[1:]:
            raise InputError(f"The scenario {name!r} exists. Choose another name, or call db.iodb.drop_scenario.")
        with self.iodb._store.writing() as writer:
            manage.clone(writer, scenario, name)
        if scenario in self._as_flows:
            self._as_flows.add(name)

    def rename_scenario(self, scenario: str, name: str) -> None:
        """Give a scenario another name.

        Args:
            scenario: any scenario but `baseline`.
            name: a name that no scenario has.

        Raises:
            InputError: there is no such scenario, it is the baseline, or the new name is taken.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.clone_scenario("baseline", "trial")
            >>> db.rename_scenario("trial", "policy")
            >>> db.scenarios
            ['baseline', 'policy']
        """
        self.iodb.rename_scenario(scenario, name)
        self._as_flows = {name if each == scenario else each for each in self._as_flows}
        self._solved_for_demand = {name if each == scenario else each for each in self._solved_for_demand}

    def update_scenarios(self, scenario: str, **matrices: pd.DataFrame) -> None:
        """Replace matrices of a scenario, and renew at once all that follows from them.

        Args:
            scenario: an existing scenario, or `baseline`.
            **matrices: frames by their symbols. With `z`, `v` or `e` the scenario is solved. With `Z`, `V` or `E` the
                flows are taken as they stand. A new `Y` is solved for, unless such flows or `reset_to_flows` came
                first.

        Raises:
            InputError: the scenario, a matrix or a label is unknown, a cell holds no number, or the matrices do not go
                together.
            SingularError: the edited table has no solution.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.clone_scenario("baseline", "more")
            >>> db.update_scenarios("more", Y=db.Y * 1.1)
            >>> db.query("X", "more")["production"].round().tolist()
            [880.0, 2200.0, 1100.0, 6600.0, 12100.0]
        """
        table_kind = self.tech_assumption or self.table_type
        given = [catalogue.find(name, table_kind) for name in matrices]
        wholes = {matrix.whole_name for matrix in given}
        if wholes & {"Z", "V", "E"}:
            self.reset_to_flows(scenario)
        elif wholes & {"z", "v", "e"}:
            self.reset_to_coefficients(scenario)
        if scenario in self._as_flows and "Z" not in wholes:  # beside Z, the others are taken as they stand too
            matrices["Z"] = self.iodb.matrix("Z", scenario)
        elif wholes == {"Y"}:
            self._solved_for_demand.add(scenario)
        if scenario == BASELINE:
            self._update_baseline(matrices)
        else:
            self.iodb.scenario_from_frames(scenario, base=scenario, overwrite=True, **matrices)

    def _update_baseline(self, matrices: dict[str, pd.DataFrame]) -> None:
        """iodb never replaces a baseline, so the update becomes that of a new database."""
        self.iodb.scenario_from_frames(_DRAFT, base=BASELINE, overwrite=False, **matrices)
        try:
            updated = self._with_baseline(_DRAFT)
        finally:
            self.iodb.drop_scenario(_DRAFT)
        updated.drop_scenario(_DRAFT)
        self.iodb = updated

    def reset_to_flows(self, scenario: str) -> None:
        """Let later updates of a scenario keep its flows: a new `Y` then changes output, but not `Z`, `V` or `E`.

        No figure changes now. It warns if the scenario has been solved for a new `Y` already.

        Args:
            scenario: the scenario's name.

        Raises:
            UnknownNameError: there is no such scenario.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.reset_to_flows("baseline")
            >>> db.update_scenarios("baseline", Y=db.Y * 2)
            >>> db.E.loc["CO2"].round().tolist()
            [250.0, 120.0, 2600.0, 1500.0, 700.0]
        """
        if scenario in self._solved_for_demand:
            warn(
                f"{scenario!r} was solved for its new Y already. To keep its flows, call reset_to_flows before"
                " that update."
            )
        self.reset_to_coefficients(scenario)
        self._as_flows.add(scenario)

    def reset_to_coefficients(self, scenario: str) -> None:
        """Let later updates of a scenario keep its coefficients: a new `Y` is then solved for. No figure changes now.

        Args:
            scenario: the scenario's name.

        Raises:
            UnknownNameError: there is no such scenario.

        Example:
            >>> db = mario.Database(iodb.sample("national"))
            >>> db.reset_to_coefficients("baseline")
            >>> db.update_scenarios("baseline", Y=db.Y * 2)
            >>> db.E.loc["CO2"].round().tolist()
            [500.0, 240.0, 5200.0, 3000.0, 1400.0]
        """
        if scenario not in self.scenarios:
            raise unknown("scenario", scenario, self.scenarios)
        self._as_flows.discard(scenario)
        self._solved_for_demand.discard(scenario)

    def change_assumption(self, tech_assumption: str) -> None:
        """Derive the coefficients of a supply-use table anew, in every scenario. The flows stay.

        Args:
            tech_assumption: `industry-based` (or `IT`), or `product-based` (or `PT`). The second needs as many
                activities as commodities; otherwise the first is kept, with a warning.

        Raises:
            InputError: the table is no supply-use table, or there is no such assumption.
            SingularError: the product-based assumption needs the inverse of a supply table that has none.

        Example:
            >>> db = mario.Database(iodb.sample("world"))
            >>> db.aggregate({"Activity": {"Low-carbon power": "Fossil power"}})
            >>> db.change_assumption("PT")
            >>> db.tech_assumption
            'product-based'
        """
        self.iodb.change_tech_assumption(tech_assumption)

    def change_tech_assumption(self, tech_assumption: str) -> None:
        """Change the technology assumption of a supply-use table. This is another name for `change_assumption`.

        Args:
            tech_assumption: `industry-based` (or `IT`), or `product-based` (or `PT`). The second needs as many
                activities as commodities; otherwise the first is kept, with a warning.

        Raises:
            InputError: the table is no supply-use table, or there is no such assumption.
            SingularError: the product-based assumption needs the inverse of a supply table that has none.

        Example:
            >>> db = mario.Database(iodb.sample("world"))
            >>> db.aggregate({"Activity": {"Low-carbon power": "Fossil power"}})
            >>> db.change_tech_assumption("product-based")
            >>> db.tech_assumption
            'product-based'
        """
        self.change_assumption(tech_assumption)

    def to_iot(self, method: str, inplace: bool = True) -> Self | None:
        """Turn a supply-use table into an input-output table. Only the baseline is kept.

        Args:
            method: `A` (product technology) or `B` (industry technology) for a table of products; `C` (fixed industry
                sales) or `D` (fixed product sales) for one of industries. A and C need a square supply table.
            inplace: True changes this database. False leaves it, and makes a new one.

        Returns:
            None, or with `inplace=False` the new database.

        Raises:
            InputError: the table is no supply-use table, or does not suit that model.
            SingularError: model A or C needs the inverse of a supply table that has none.

        Example:
            >>> db = mario.Database(iodb.sample("world"))
            >>> db.to_iot("B")
            >>> db.table_type
            'IOT'
        """
        return self._become(self.iodb.to_iot(method), inplace)

    def to_single_region(
        self,
        region: str,
        inplace: bool = True,
        trade_mode: str = "aggregate",
        externalized_trade_layout: str = "legacy",
    ) -> Self | None:
        """Keep one region of a table in one unit. Its trade becomes imports and exports. Only the baseline is kept.

        Args:
            region: the region to keep. Its output stays as it is.
            inplace: True changes this database. False leaves it, and makes a new one.
            trade_mode: `aggregate` for one row of imports and two columns of exports, or `by_region` for these for each
                dropped region.
            externalized_trade_layout: only `legacy`.

        Returns:
            None, or with `inplace=False` the new database.

        Raises:
            InputError: a region is unknown, the table has several units, or an argument is not supported.

        Example:
            >>> sectors = pd.MultiIndex.from_product([["North", "South", "West"], ["Farms"]])
            >>> homes = pd.MultiIndex.from_product([["North", "South", "West"], ["Homes"]])
            >>> table = iodb.from_frames(Z=pd.DataFrame(5, sectors, sectors), Y=pd.DataFrame(20, sectors, homes))
            >>> db = mario.Database(table)
            >>> db.to_single_region("North")
            >>> db.V.loc["imports"].tolist()
            [10.0]
        """
        return self.to_region_subset([region], inplace, trade_mode, externalized_trade_layout)

    def to_region_subset(
        self,
        regions: Any,
        inplace: bool = True,
        trade_mode: str = "aggregate",
        externalized_trade_layout: str = "legacy",
    ) -> Self | None:
        """Keep some regions of a table in one unit, and only its baseline. Other trade becomes imports and exports.

        Args:
            regions: the region or list of regions to keep. Their output stays as it is.
            inplace: True changes this database. False leaves it, and makes a new one.
            trade_mode: `aggregate` for one row of imports and two columns of exports, or `by_region` for these for each
                dropped region.
            externalized_trade_layout: only `legacy`.

        Returns:
            None, or with `inplace=False` the new database.

        Raises:
            InputError: a region is unknown, the table has several units, or an argument is not supported.

        Example:
            >>> sectors = pd.MultiIndex.from_product([["North", "South", "West"], ["Farms"]])
            >>> homes = pd.MultiIndex.from_product([["North", "South", "West"], ["Homes"]])
            >>> table = iodb.from_frames(Z=pd.DataFrame(5, sectors, sectors), Y=pd.DataFrame(20, sectors, homes))
            >>> db = mario.Database(table)
            >>> db.to_region_subset(["North", "South"])
            >>> db.V.loc["imports"].tolist()
            [5.0, 5.0]
        """
        refuse(
            "Leave it out; trade_mode='by_region' parts the trade by region.",
            externalized_trade_layout=externalized_trade_layout != "legacy",
        )
        return self._become(self.iodb.to_region_subset(listed(regions), trade_mode=trade_mode), inplace)
