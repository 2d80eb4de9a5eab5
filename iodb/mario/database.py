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
from iodb.support.calls import as_name, public_methods

_SPLITTING = "Divide a sector with db.iodb.split_sector."
_DRAFT = "update of the baseline"


@public_methods
class Database(Exporting, Plotting):
    """A table with MARIO's methods. Its attribute `iodb` is the `iodb.Database` that it wraps."""

    def __init__(self, wrapped: database.Database) -> None:
        super().__init__(wrapped)
        self._as_flows: set[str] = set()
        self._guessed: set[str] = set()  # solved for a new Y, with no word on whether flows were meant
        self._new_sectors: PathLike | None = None

    def add_note(self, notes: Any) -> None:
        for note in listed(notes):
            with self.iodb._store.writing() as writer:
                writer.record(Step("note", details=str(note)))

    def _with_baseline(self, scenario: str) -> database.Database:
        return self.iodb._derive(None, False, rebase.plan, scenario)

    def copy(self) -> Self:
        copied = self._like(self._with_baseline(BASELINE))
        copied._as_flows, copied._guessed = set(self._as_flows), set(self._guessed)
        return copied

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def _like(self, wrapped: database.Database) -> Self:
        other = type(self)(wrapped)
        other._sorted, other._new_sectors = self._sorted, self._new_sectors
        return other

    def _become(
        self, new: database.Database, inplace: bool, notes: Any = None, *, only_baseline: bool = True
    ) -> Self | None:
        for name in new.scenarios[1:] if only_baseline else ():
            new.drop_scenario(name)
        result = self if inplace else self._like(new)
        result.iodb, result._as_flows, result._guessed = new, set(), set()
        result.add_note(notes)
        return None if inplace else result

    def _levels(self, levels: Any) -> list[str]:
        return self.sets if levels == "all" else [set_named(level, self.sets) for level in listed(levels)]

    def _regions(self, region_aggregation: Any) -> dict[str, str]:
        refuse("Give a dict from regions to their groups.", region_aggregation=isinstance(region_aggregation, str))
        groups = {} if region_aggregation is None else workbooks.new_labels(region_aggregation)
        for region in (region for region in groups if region not in self.iodb.sets[REGION]):
            raise unknown("region", region, self.iodb.sets[REGION], "region_aggregation")
        return groups

    def get_aggregation_excel(
        self, path: PathLike | None = None, levels: Any = "all", overwrite: bool = False, region_aggregation: Any = None
    ) -> None:
        pages = workbooks.aggregation_template(self._structure, self._levels(levels), self._regions(region_aggregation))
        write_xlsx.write(check_file(output_path(path, "Excels", "aggregation.xlsx"), overwrite), pages)

    def aggregate(
        self,
        io: Any,
        drop: Any = ("unused",),
        levels: Any = "all",
        calc_all: bool = False,
        ignore_nan: bool = False,
        zero_output_epsilon: float | None = 1e-30,
        inplace: bool = True,
        region_aggregation: Any = None,
    ) -> Self | None:
        refuse(
            "iodb keeps the coefficients of idle nodes without it. Leave it out.",
            zero_output_epsilon=zero_output_epsilon != 1e-30,
        )
        source, chosen, regions = io, self._levels(levels), self._regions(region_aggregation)
        if not is_path(io) or regions or levels != "all" or listed(drop) != ["unused"]:
            source = workbooks.aggregation(io, chosen, listed(drop))
            stated = {old: new for old, new in source.get(REGION, {}).items() if new or old not in regions}
            refuse(
                "It contradicts the sheet Region. Give only one.",
                region_aggregation=any(stated.get(old, new) != new for old, new in regions.items()),
            )
            source[REGION] = stated | regions
        return self._become(self.iodb.aggregate(source, ignore_nan=ignore_nan), inplace, only_baseline=False)

    def get_shock_excel(
        self, path: PathLike | None = None, num_shock: int = 10, clusters: Any = None, **legacy_clusters: Any
    ) -> None:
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
        """Apply the sheets that are switched on; if none is, all of them."""
        switches = {"z": z or u or s, "e": e or ea or ec, "v": v or va or vc, "Y": Y or Ya or Yc}
        name = scenario or next(name for name in map("shock {}".format, count(1)) if name not in self.scenarios)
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

    def get_add_sectors_excel(
        self,
        path: PathLike | None = None,
        items: Any = None,
        regions: Any = None,
        item: str | None = None,
        redefine_uncertainties: bool = False,
        overwrite: bool = False,
    ) -> None:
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
        """Remember the workbook. `add_sectors` reads it, with its inventories."""
        refuse(_SPLITTING, split=split)
        open_book(path, "The new sectors")
        if get_inventories:
            workbooks.add_missing_inventories(resolved(path))
        self._new_sectors = resolved(path)

    def read_inventory_sheets(self, path: PathLike) -> None:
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
        """A recipe need not sum to 1; `db.iodb.check()` shows those that do not."""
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
        if EY is not None:
            refuse("Give both as frames, with the matrix E or e.", EY=is_path(io) or matrix not in ("E", "e"))
            refuse("It must have the same rows as io.", EY=set(EY.index) != set(io.index))
            io = pd.concat([io, EY], axis=1)
        return self._become(self.iodb.add_extensions(io, matrix=matrix, units=units), inplace, notes)

    def clone_scenario(self, scenario: str, name: str) -> None:
        if name in self.scenarios[1:]:
            raise InputError(f"The scenario {name!r} exists. Choose another name, or call db.iodb.drop_scenario.")
        with self.iodb._store.writing() as writer:
            manage.clone(writer, scenario, name)
        if scenario in self._as_flows:
            self._as_flows.add(name)

    def rename_scenario(self, scenario: str, name: str) -> None:
        self.iodb.rename_scenario(scenario, name)
        self._as_flows = {name if each == scenario else each for each in self._as_flows}
        self._guessed = {name if each == scenario else each for each in self._guessed}

    def update_scenarios(self, scenario: str, **matrices: pd.DataFrame) -> None:
        """Replace matrices, and renew at once all that follows from them.

        With Z, V or E, or after `reset_to_flows`, the flows are taken as they stand. Otherwise the scenario is solved.
        """
        table_kind = self.tech_assumption or self.table_type
        wholes = {(matrix := catalogue.find(name, table_kind)).whole or matrix.name for name in matrices}
        if wholes & {*"ZVE"}:
            self.reset_to_flows(scenario)
        elif wholes & {*"zve"}:
            self.reset_to_coefficients(scenario)
        if scenario in self._as_flows and "Z" not in wholes:  # beside Z, the others are taken as they stand too
            matrices["Z"] = self.iodb.matrix("Z", scenario)
        elif wholes == {"Y"}:
            self._guessed.add(scenario)
        if scenario != BASELINE:
            self.iodb.scenario_from_frames(scenario, base=scenario, overwrite=True, **matrices)
            return
        # iodb never replaces a baseline, so the update becomes that of a new database.
        self.iodb.scenario_from_frames(_DRAFT, base=BASELINE, overwrite=False, **matrices)
        try:
            updated = self._with_baseline(_DRAFT)
        finally:
            self.iodb.drop_scenario(_DRAFT)
        updated.drop_scenario(_DRAFT)
        self.iodb = updated

    def reset_to_flows(self, scenario: str) -> None:
        if scenario in self._guessed:
            warn(
                f"{scenario!r} was solved for its new Y already. To keep its flows, call reset_to_flows before"
                " that update."
            )
        self.reset_to_coefficients(scenario)
        self._as_flows.add(scenario)

    def reset_to_coefficients(self, scenario: str) -> None:
        if scenario not in self.scenarios:
            raise unknown("scenario", scenario, self.scenarios)
        self._as_flows.discard(scenario)
        self._guessed.discard(scenario)

    def change_assumption(self, tech_assumption: str) -> None:
        self.iodb.change_tech_assumption(tech_assumption)

    change_tech_assumption = change_assumption

    def to_iot(self, method: str, inplace: bool = True) -> Self | None:
        return self._become(self.iodb.to_iot(method), inplace)

    def to_single_region(
        self,
        region: str,
        inplace: bool = True,
        trade_mode: str = "aggregate",
        externalized_trade_layout: str = "legacy",
    ) -> Self | None:
        return self.to_region_subset([region], inplace, trade_mode, externalized_trade_layout)

    def to_region_subset(
        self,
        regions: Any,
        inplace: bool = True,
        trade_mode: str = "aggregate",
        externalized_trade_layout: str = "legacy",
    ) -> Self | None:
        refuse(
            "Leave it out; trade_mode='by_region' parts the trade by region.",
            externalized_trade_layout=externalized_trade_layout != "legacy",
        )
        return self._become(self.iodb.to_region_subset(listed(regions), trade_mode=trade_mode), inplace)
