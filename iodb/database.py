"""The Python facade."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from iodb.analyses import summary
from iodb.analyses.accessor import Analyses
from iodb.engine import check, footprints, solve
from iodb.engine.attributes import MatrixAttributes
from iodb.engine.imports_note import imports_note
from iodb.engine.matrices import Selection, read_matrix
from iodb.engine.save import require_free
from iodb.errors import IodbError
from iodb.files import write_xlsx
from iodb.files.saving import PathLike, check_file
from iodb.model import catalogue, frames
from iodb.model.labels import BASELINE, as_labels
from iodb.model.selection import Clusters
from iodb.physical import metabolism, tables
from iodb.physical.results import Metabolism
from iodb.readers.frames import Units
from iodb.reshaping import (
    add_sectors,
    aggregate,
    characterize,
    chenery_moses,
    concordance,
    extensions,
    split,
    subset,
    to_iot,
)
from iodb.reshaping.characterize import Weight
from iodb.reshaping.derive import Derivation, derive
from iodb.scenarios import add_table, assumptions, from_frames, manage, ras, shock
from iodb.scenarios.outcome import ShockSummary
from iodb.scenarios.sweeps import monte_carlo, sweep
from iodb.store.read_only import Parameters
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.support.calls import public_methods
from iodb.support.notes import note_once
from iodb.writers.publish import publish

if TYPE_CHECKING:
    from distributed import Client
    from plotly.graph_objects import Figure

Names = str | Iterable[str]
Source = PathLike | Iterable[Any]  # a file, or its equal in plain Python
To = PathLike | None


@public_methods
class Database(MatrixAttributes):
    """An input-output table with its scenarios. Get one from `iodb.load`, `iodb.open` or `iodb.from_frames`.

    Each matrix of the baseline is an attribute, by its symbol or in words: `db.Z`, `db.X`, `db.leontief_inverse`.
    The analyses are the methods of `db.analyses`. An idle Database holds no lock on its file. Besides the errors
    that it lists, a call raises a `StoreError` if the file cannot be read or written, and a `BusyError` if another
    program holds it.

    Example:
        >>> db = iodb.sample("national")
        >>> db.X
                                            X
        Region  Item   Label
        Arcadia Sector Agriculture      800.0
                       Manufacturing   6000.0
                       Energy          1000.0
                       Construction    2000.0
                       Services       11000.0
    """

    def __init__(self, store: Store) -> None:
        self._store = store

    @property
    def path(self) -> Path | None:
        """The database file, or None for a database in memory."""
        return self._store.path

    @property
    def table_type(self) -> str:
        """`IOT`, `SUT`, or `PIOT` for a physical table."""
        with self._store.reading() as snapshot:
            return snapshot.structure.table_type

    @property
    def tech_assumption(self) -> str | None:
        """`industry-based` or `product-based`; None outside a SUT."""
        with self._store.reading() as snapshot:
            return snapshot.tech_assumption

    @property
    def scenarios(self) -> list[str]:
        """The scenarios' names, `baseline` first."""
        with self._store.reading() as snapshot:
            return snapshot.scenarios

    @property
    def sets(self) -> dict[str, list[str]]:
        """Each set's labels, in the source's order."""
        with self._store.reading() as snapshot:
            return {item: list(members) for item, members in snapshot.structure.sets.items()}

    @property
    def units(self) -> pd.DataFrame:
        """The columns `item` (the set), `label` and `unit`."""
        with self._store.reading() as snapshot:
            return frames.units_frame(snapshot.structure)

    @property
    def history(self) -> pd.DataFrame:
        """The steps that made this database."""
        with self._store.reading() as snapshot:
            return snapshot.query("FROM history")

    def info(self) -> dict[str, str]:
        """Say in words what the database holds. Printing a Database shows the same.

        Returns:
            A text for each of its file, its type, its source, its sets, its scenarios and what has been solved.

        Example:
            >>> iodb.sample("national").info()["Table"]
            'IOT, 5 sectors'
        """
        with self._store.reading() as snapshot:
            return summary.facts(snapshot, str(self.path or "none, in memory"))

    def matrix(
        self,
        name: str,
        scenario: str = BASELINE,
        *,
        rows: Selection = None,
        columns: Selection = None,
        sparse: bool = False,
    ) -> Any:
        """Get a matrix of any scenario, or some of its rows and columns. It is solved first if need be.

        Args:
            name: its symbol, such as `Z`, `z` or `f`, or its name in words, such as `leontief_inverse`.
            scenario: the scenario's name.
            rows: the rows to keep, by default all. A label, a region, a tuple (region, label), a list of these, or a
                dict by level such as `{"Region": ["DE", "FR"], "Label": "Steel"}`.
            columns: the columns to keep, in the same forms.
            sparse: True gives a scipy `csr_array` in place of the frame, in the same order.

        Returns:
            A frame that is your own: editing it does not change the database.

        Raises:
            UnknownNameError: the table has no such matrix, scenario or label.
            SingularError: the matrix needs a solution, and there is none.
            TooLargeError: the frame would not fit in memory.

        Example:
            >>> db = iodb.sample("national")
            >>> db.matrix("z", rows="Energy", columns=["Agriculture", "Manufacturing"]).to_numpy()
            array([[0.0375, 0.04  ]])
        """
        return read_matrix(self._store, name, scenario, rows, columns, sparse)

    def footprints(self, accounts: str | Iterable[str] | None = None, scenario: str = BASELINE) -> pd.DataFrame:
        """Compare what arises in each region with what its final demand causes anywhere.

        Args:
            accounts: a name or a list, each a satellite account, a factor or `value added`. By default all satellite
                accounts.
            scenario: the scenario's name.

        Returns:
            A row for each `account` and `region`, with the `unit`, `production`, `consumption`, `imports`, `exports`,
            `direct` (of final users themselves) and `unallocated` (caused by no final demand).

        Raises:
            UnknownNameError: there is no such account or scenario.
            InputError: the table is a physical one.
            SingularError: the table has no solution.

        Example:
            >>> world = iodb.sample("world")
            >>> world.footprints("CO2")[["region", "production", "consumption", "unit"]].round()
                      region  production  consumption unit
            0        Germany       693.0        891.0   Mt
            1         France       287.0        554.0   Mt
            2          China     13876.0      10509.0   Mt
            3  United States      6634.0       7817.0   Mt
            4  Rest of world     14270.0      15989.0   Mt
        """
        labels = as_labels(accounts)

        def wanted(snapshot: Snapshot) -> solve.Wanted:
            footprints.chosen(snapshot.structure, labels)  # a misspelt account should not wait for the solve
            return [(snapshot.scenario_named(scenario), catalogue.FOOTPRINTS)]

        with solve.solved(self._store, wanted) as snapshot:
            if note := imports_note(snapshot.structure):
                note_once(note, self._store.told)
            return footprints.read(snapshot, scenario, labels)

    def sql(self, query: str, parameters: Parameters = None) -> pd.DataFrame:
        """Run one reading statement on the views, after solving the matrices that it reads.

        Args:
            query: a statement in DuckDB's SQL. `show tables` lists the views.
            parameters: a list of values for each `?`, or a dict for each `$name`.

        Returns:
            The statement's rows as a frame. A `QueryWarning` says if they may be fewer than you expect.

        Raises:
            QueryError: the statement is invalid, or would change something.

        Example:
            >>> db = iodb.sample("national")
            >>> db.sql("select sum(value) as output from matrices where matrix = ?", ["X"])
                output
            0  20800.0
        """
        from iodb.analyses import run  # only SQL needs its tracer

        return run.run_sql(self._store, query, parameters)

    @property
    def analyses(self) -> Analyses:
        """The analyses, each as a method: `db.analyses.multipliers("Employment")`."""
        return Analyses(self._store)

    @property
    def queries(self) -> pd.DataFrame:
        """The analyses of `analyses` and `run_query`: `name`, `parameters` with their defaults, and `description`."""
        from iodb.analyses import registry  # all analyses, which most programs never need

        return registry.overview()

    def run_query(self, name: str, /, **parameters: object) -> pd.DataFrame:
        """Run an analysis whose name is in a variable. Otherwise `db.analyses` is easier to find one's way in.

        Args:
            name: one of the names in `db.queries`.
            **parameters: those of the method of `db.analyses` that has this name.

        Returns:
            The same frame as that method.

        Raises:
            UnknownNameError: there is no such analysis, parameter, scenario or label.
            InputError: a value is missing, or is not allowed.

        Example:
            >>> db = iodb.sample("national")
            >>> db.run_query("top_sectors", account="CO2", limit=2)[["sector", "value", "unit"]]
                      sector   value unit
            0         Energy  2600.0   kt
            1  Manufacturing  1500.0   kt
        """
        from iodb.analyses import run

        return run.run_named(self._store, name, parameters)

    def plot(
        self,
        matrix: str,
        *,
        kind: str | None = None,
        by: Names | None = None,
        color: Names | None = None,
        scenario: Names = BASELINE,
        base: str | None = None,
        top: int | None = None,
        **where: Names,
    ) -> "Figure":
        """Draw a matrix, the footprints or embodied trade, with a panel for each unit.

        Args:
            matrix: a matrix's symbol or name in words, `footprints` or `embodied_trade`.
            kind: `bar`, `heatmap`, `sankey`, `map` or `choropleth`. By default the one that suits `matrix`.
            by: the level, or list of levels, that makes the bars, rows or left side. A matrix has `row_region`,
                `row_item`, `row_label`, `row_origin`, `col_region`, `col_item` and `col_label`; footprints have
                `account`, `region` and `measure`; embodied trade has `account`, `exporter` and `importer`. `scenario`
                is a level too.
            color: the level or levels that make the bars' parts, the columns or the right side. `[]` is none.
            scenario: one scenario or a list.
            base: a scenario to subtract from each, so that the plot shows the difference.
            top: how many entries to show, from 1. The smaller ones are folded into Other.
            **where: for any level, the label or labels to keep. `account` stands for the rows of accounts and factors.

        Returns:
            A plotly figure, to show, change or save.

        Raises:
            UnknownNameError: there is no such matrix, kind, level, label or scenario.
            InputError: the arguments do not go together.

        Example:
            >>> figure = iodb.sample("national").plot("E", account="CO2")
            >>> figure.write_html("carbon.html")
        """
        from iodb.plots import plot

        return plot.figure(self._store, matrix, plot.Request.of(kind, by, color, scenario, base, top, where))

    def report(
        self,
        path: PathLike,
        *,
        accounts: Names | None = None,
        scenarios: Names | None = None,
        title: str | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write one HTML page that works offline: the table, its checks, its footprints and its scenarios.

        Args:
            path: the file to write.
            accounts: the accounts that its reader can choose among, as for `footprints`. By default the first 30.
            scenarios: the scenarios to choose among. By default the first 12.
            title: its heading. By default the table's name.
            overwrite: True replaces a file of that name.

        Raises:
            UnknownNameError: there is no such account or scenario.
            StoreError: the file exists, or cannot be written.

        Example:
            >>> iodb.sample("national").report("jobs.html", accounts="Employment", title="Jobs in Arcadia")
        """
        from iodb.report import writing

        writing.write(self._store, path, as_labels(accounts), as_labels(scenarios), title, overwrite)

    def compute(self, *matrices: str, scenario: str | None = None) -> None:
        """Solve results and store them, so that other SQL clients see them. iodb's own calls solve what they need.

        Args:
            *matrices: symbols, names in words, or `footprints`. With none it stores everything, except `w` and `g` of a
                table with more than 2,000 sectors over all regions.
            scenario: one scenario only. By default all.

        Raises:
            UnknownNameError: there is no such matrix or scenario.
            SingularError: the table has no solution.
            TooLargeError: a result would not fit in memory.

        Example:
            >>> db = iodb.sample("national")
            >>> db.compute("w")
            >>> db.info()["Solved"]
            'footprints, w, f, F, m, M, p'
        """
        solve.compute(self._store, matrices, scenario)

    def check(self, *, tolerance: float | None = None, scenario: str | None = None) -> pd.DataFrame:
        """Look for what may make results wrong: imbalances, zero output, negative cells, gaps to printed totals and
        more.

        Args:
            tolerance: the relative gap to let pass, from 0 to below 1. By default the one given on loading, or else
                0.0001.
            scenario: one scenario only. By default all.

        Returns:
            A row for each finding, with its `scenario`, `check`, `severity` (`error`, `warning` or `note`), `region`,
            `item`, `label`, `value`, `relative`, `unit` and `message`. A sound table has none.

        Raises:
            InputError: the tolerance is no such share, or there is no such scenario.

        Example:
            >>> db = iodb.sample("national")
            >>> db.scenario_from_frames("raise", V=db.V.loc[["Wages"]] * 1.1)
            >>> db.check(tolerance=0.03)[["scenario", "check", "label", "value"]]
              scenario      check     label  value
            0    raise  imbalance  Services -410.0
        """
        with self._store.reading() as snapshot:
            return check.check(snapshot, scenario, tolerance)

    def change_tech_assumption(self, tech_assumption: str) -> None:
        """Derive the coefficients of a supply-use table anew, in every scenario. The flows stay.

        Args:
            tech_assumption: `industry-based` (or `IT`), or `product-based` (or `PT`). The second needs as many
                activities as commodities; otherwise the first is kept, with a warning.

        Raises:
            InputError: the table is no supply-use table, or there is no such assumption.
            SingularError: the product-based assumption needs the inverse of a supply table that has none.

        Example:
            >>> square = iodb.sample("world").aggregate({"Activity": {"Low-carbon power": "Fossil power"}})
            >>> square.change_tech_assumption("PT")
            >>> square.tech_assumption
            'product-based'
        """
        with self._store.writing() as writer:
            assumptions.change_tech_assumption(writer, tech_assumption)

    def set_role(self, label: str, role: str, *, item: str | None = None) -> None:
        """Correct what a column of final demand or a row of primary inputs stands for. Footprints and GDP rest on this.

        Args:
            label: a consumption category or a factor of production.
            role: for a category `domestic`, `exports` or `imports`; for a factor `value added`, `imports` or `product
                taxes`.
            item: `Consumption category` or `Factor of production`, if both sets have the label.

        Raises:
            UnknownNameError: there is no such label, or it cannot have that role.
            InputError: both sets have the label, and `item` is not given.

        Example:
            >>> db = iodb.sample("national")
            >>> db.set_role("Taxes on products", "value added")
            >>> db.info()["Roles"]
            'exports: Exports; imports: Imports'
        """
        with self._store.writing() as writer:
            assumptions.set_role(writer, label, role, item)

    def shock(
        self,
        source: Source,
        scenario: str,
        *,
        base: str = BASELINE,
        clusters: Clusters | None = None,
        overwrite: bool = False,
    ) -> ShockSummary:
        """Change coefficients or final demand, and solve the result as a new scenario.

        Args:
            source: a list of dicts, a frame, a CSV file or a workbook. Each row has a `matrix` (`z`, `v`, `e`, `Y`,
                `VY`, `EY` or a part of one), a `type` and a `value`, and narrows its cells by any of `row_region`,
                `row_item`, `row_label`, `row_origin`, `col_region`, `col_item` and `col_label`. The types are
                `Percentage` (0.2 is 20 % more), `Absolute` (adds to the flow), `Add` (adds to the cell), `Update`
                (replaces it), `Supply mix N` and `Trade mix N`. The value acts on each cell, and is not shared out.
            scenario: the new scenario's name.
            base: the scenario to start from.
            clusters: names for groups of labels, as `{"Region": {"North": ["NO", "SE"]}}`. Groups of countries, such as
                `EU`, are known already.
            overwrite: True replaces a scenario of that name.

        Returns:
            What it did: the cells that each row touched, and the change in final demand and in output.

        Raises:
            InputError: the source has faults, which it lists, or the scenario exists. Nothing is changed.
            SingularError: the shocked table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> building = {"matrix": "Y", "row_label": "Construction", "col_label": "Investment"}
            >>> db.shock([building | {"type": "Absolute", "value": 100}], "stadium")
            Scenario 'stadium', made from 'baseline'
              row 1: Absolute on 1 cell of Y
              Final demand rises by 100 (+0.776 %) to 12,980 M EUR
              Output rises by 189.19 (+0.91 %) to 20,989 M EUR
        """
        with self._store.writing() as writer:
            return shock.shock(writer, source, scenario, base, clusters, overwrite)

    def sweep(
        self,
        shocks: Source | Mapping[str, Source],
        *,
        base: str = BASELINE,
        clusters: Clusters | None = None,
        footprints: bool = False,
        overwrite: bool = False,
        client: "Client | str | None" = None,
    ) -> pd.DataFrame:
        """Solve many shocks, each as a scenario. After an interruption, the same call goes on where it stopped.

        Args:
            shocks: a dict from each scenario's name to what `shock` takes, or one such source with a column `scenario`.
            base: the scenario that all start from.
            clusters: names for groups of labels, as for `shock`.
            footprints: True also solves and stores each scenario's footprints.
            overwrite: True replaces scenarios of these names that were made otherwise.
            client: a Dask client, or its scheduler's address, to solve them on a cluster.

        Returns:
            A row for each `scenario`, with its `status` (`solved`, `skipped` or `failed`) and a `message`.

        Raises:
            InputError: a shock has faults, or a scenario exists from another shock. None is solved then.

        Example:
            >>> db = iodb.sample("national")
            >>> saving = {"matrix": "z", "row_label": "Energy", "type": "Percentage"}
            >>> db.sweep({f"saving {n}": [saving | {"value": -n / 100}] for n in (5, 10)})[["scenario", "status"]]
                scenario  status
            0   saving 5  solved
            1  saving 10  solved
        """
        return sweep.sweep(self._store, shocks, base, clusters, footprints, overwrite, client)

    def monte_carlo(
        self,
        uncertainties: Source,
        *,
        draws: int = 1000,
        seed: int = 0,
        accounts: Names | None = None,
        quantiles: Iterable[float] = monte_carlo.QUANTILES,
        scenario: str = BASELINE,
        clusters: Clusters | None = None,
        client: "Client | str | None" = None,
    ) -> pd.DataFrame:
        """Find how uncertain the footprints are, by drawing cells from stated distributions. Nothing is stored.

        Args:
            uncertainties: a list of dicts, a frame, a CSV file or a workbook. Each row addresses cells as a row of a
                shock does, and has a `distribution` (`lognormal`, `normal`, `uniform` or `triangular`), its `spread`,
                and `vary` (`independently` or `together`).
            draws: how many tables to draw, from 1.
            seed: a whole number from 0. The same seed gives the same draws.
            accounts: as for `footprints`.
            quantiles: the quantiles to report, each from 0 to 1.
            scenario: the scenario whose cells are drawn.
            clusters: names for groups of labels, as for `shock`.
            client: a Dask client, or its scheduler's address, to draw on a cluster.

        Returns:
            A row for each `account`, `region` and `measure` of the footprints, with the `unit`, the `deterministic`
            value, the `mean`, a column for each quantile, and how many `draws` these rest on and how many `failed`.

        Raises:
            InputError: the uncertainties have faults, or an argument is not allowed.
            SingularError: no draw has a solution.
            TooLargeError: the results of all draws would not fit in memory.

        Example:
            >>> db = iodb.sample("national")
            >>> errors = [{"matrix": "e", "distribution": "uniform", "spread": 0.1, "vary": "together"}]
            >>> bands = db.monte_carlo(errors, accounts="CO2", draws=200).set_index("measure")
            >>> bands.loc[["production"], ["deterministic", "2.5%", "97.5%"]].round(-2)
                        deterministic    2.5%   97.5%
            measure
            production         6500.0  6000.0  7000.0
        """
        labels = as_labels(accounts)
        return monte_carlo.simulate(
            self._store, uncertainties, draws, seed, labels, quantiles, scenario, clusters, client
        )

    def scenario_from_frames(
        self, scenario: str, *, base: str = BASELINE, overwrite: bool = False, **matrices: pd.DataFrame
    ) -> None:
        """Make a scenario of matrices that you have edited in pandas.

        Args:
            scenario: the new scenario's name.
            base: the scenario that gives all other figures.
            overwrite: True replaces a scenario of that name.
            **matrices: frames by their symbols, each with all or some of its rows and columns. With `z`, `v`, `e`, `Y`,
                `VY` or `EY` the scenario is solved as after a shock. With `Z`, `V` or `E` the flows are taken as they
                stand, and `Y` may come only beside `Z`.

        Raises:
            InputError: a frame has an unknown label or no number in a cell, the matrices do not go together, or the
                scenario exists.
            SingularError: the edited table has no solution.

        Example:
            >>> db = iodb.sample("national")
            >>> db.scenario_from_frames("cleaner", e=db.e.loc[["CO2"]] / 2)
            >>> db.matrix("E", "cleaner").loc["CO2"].round().tolist()
            [125.0, 750.0, 1300.0, 60.0, 350.0]
        """
        with self._store.writing() as writer:
            from_frames.from_edited(writer, scenario, base, matrices, overwrite)

    def add_scenario(self, source: Source, scenario: str, *, overwrite: bool = False, **options: Any) -> None:
        """Add another year or version of the same table as a scenario.

        Args:
            source: whatever `iodb.load` reads, or a dict of frames by their symbols. Its labels and units must be this
                table's.
            scenario: the new scenario's name, such as its year.
            overwrite: True replaces a scenario of that name.
            **options: those of `iodb.load`, such as `sheet` or `year`. With frames, `units` and `region`.

        Raises:
            InputError: the source cannot be read, its labels or units differ, or the scenario exists.

        Example:
            >>> db = iodb.sample("national")
            >>> db.add_scenario({name: db.matrix(name) * 1.02 for name in ("Z", "Y", "V", "E")}, 2021)
            >>> db.scenarios
            ['baseline', '2021']
        """
        with self._store.reading() as snapshot:
            require_free(snapshot, scenario, overwrite)
        table, step = add_table.read(source, options)
        with self._store.writing() as writer:
            add_table.add(writer, scenario, table, step, overwrite)

    def rebalance(
        self,
        row_totals: Source,
        column_totals: Source,
        scenario: str,
        *,
        base: str = BASELINE,
        matrix: str = "Z",
        method: str = "RAS",
        overwrite: bool = False,
    ) -> None:
        """Make a scenario whose intermediate flows meet given totals. Zeros stay zero, and `Y`, `V` and `E` are kept.

        Args:
            row_totals: the sum that each row should have: a Series or a dict by sector, or a file with the columns
                `region`, `label` and `row_total`.
            column_totals: the same for the columns; in a file, `column_total`.
            scenario: the new scenario's name.
            base: the scenario to start from.
            matrix: `Z`; in a supply-use table also `U` or `S`.
            method: `RAS`, or `GRAS` if there are negative cells.
            overwrite: True replaces a scenario of that name.

        Raises:
            InputError: the totals cannot be met, or the scenario exists.

        Example:
            >>> db = iodb.sample("national")
            >>> db.rebalance(db.Z.sum(axis=1) * 1.1, db.Z.sum() * 1.1, "grown")
            >>> db.matrix("Z", "grown").sum().round().tolist()
            [352.0, 2860.0, 396.0, 1155.0, 3949.0]
        """
        with self._store.writing() as writer:
            ras.rebalance(writer, (row_totals, column_totals), scenario, base, matrix, method, overwrite)

    def drop_scenario(self, name: str) -> None:
        """Remove a scenario. Those that were built on it stay whole, and take over its base and its shocks.

        Args:
            name: any scenario but `baseline`.

        Raises:
            InputError: there is no such scenario, or it is the baseline.

        Example:
            >>> db = iodb.sample("national")
            >>> db.scenario_from_frames("trial", Y=db.Y * 2)
            >>> db.drop_scenario("trial")
            >>> db.scenarios
            ['baseline']
        """
        with self._store.writing() as writer:
            manage.drop(writer, name)

    def rename_scenario(self, old: str, new: str) -> None:
        """Give a scenario another name.

        Args:
            old: any scenario but `baseline`.
            new: a name that no scenario has.

        Raises:
            InputError: there is no such scenario, it is the baseline, or the new name is taken.

        Example:
            >>> db = iodb.sample("national")
            >>> db.scenario_from_frames("trial", Y=db.Y * 2)
            >>> db.rename_scenario("trial", "doubled")
            >>> db.scenarios
            ['baseline', 'doubled']
        """
        with self._store.writing() as writer:
            manage.rename(writer, old, new)

    def add_aggregation(self, name: str, source: Source, *, ignore_nan: bool = False, overwrite: bool = False) -> None:
        """Store a concordance, for the view `aggregated_matrices` and for `aggregate`. The table keeps its detail.

        Args:
            name: the name to store it under.
            source: a concordance in any form that `aggregate` takes.
            ignore_nan: True lets a label stay whose new label is empty. Otherwise that is an error.
            overwrite: True replaces a concordance of that name.

        Raises:
            InputError: a label is unknown, labels of different units would be merged, or the name is taken.

        Example:
            >>> db = iodb.sample("national")
            >>> db.add_aggregation("broad", {"Sector": {"Manufacturing": "Industry", "Energy": "Industry"}})
            >>> db.sql("select value from aggregated_matrices where matrix = 'X' and row_label = 'Industry'")
                value
            0  7000.0
        """
        with self._store.writing() as writer:
            concordance.add(writer, name, source, ignore_nan, overwrite)

    def drop_aggregation(self, name: str) -> None:
        """Remove a stored concordance.

        Args:
            name: the name that it was stored under.

        Raises:
            UnknownNameError: there is none of that name.

        Example:
            >>> db = iodb.sample("national")
            >>> db.add_aggregation("broad", {"Sector": {"Energy": "Manufacturing"}})
            >>> db.drop_aggregation("broad")
        """
        with self._store.writing() as writer:
            concordance.drop(writer, name)

    def aggregate(
        self, source: Source, *, ignore_nan: bool = False, to: To = None, overwrite: bool = False
    ) -> "Database":
        """Merge or rename regions, sectors or any other labels. Flows are summed, and coefficients derived anew.

        Args:
            source: a dict `{set: {old: new}}`; a frame, a list or a CSV file with the columns `item`, `label`,
                `new_label` and perhaps `region`; a filled template; or a stored concordance's name. A label that it
                leaves out stays, and the new label `unused` deletes a satellite account.
            ignore_nan: True lets a label stay whose new label is empty. Otherwise that is an error.
            to: the file for the new database. By default it lives in memory.
            overwrite: True replaces a file of that name.

        Returns:
            A new database with all the scenarios. This one stays as it is.

        Raises:
            InputError: a label is unknown, or labels of different units would be merged.

        Example:
            >>> db = iodb.sample("national")
            >>> db.aggregate({"Sector": {"Manufacturing": "Industry", "Energy": "Industry"}}).sets["Sector"]
            ['Agriculture', 'Industry', 'Construction', 'Services']
        """
        return self._derive(to, overwrite, aggregate.plan, source, ignore_nan)

    def add_sectors(
        self, source: Source, *, clusters: Clusters | None = None, to: To = None, overwrite: bool = False
    ) -> "Database":
        """Add sectors, or activities with their commodities, each with the recipe for its output.

        Args:
            source: a filled template, or the rows of its sheet Master as dicts: `region`, `sector` (or `activity`,
                `commodity` and `market_share`), `quantity`, `unit`, perhaps a `parent_sector` and `final_consumption`,
                and an `inventory`. That is a list of dicts with `quantity`, `unit`, `db_item` and `db_region`.
            clusters: names for groups of labels, as for `shock`.
            to: the file for the new database. By default it lives in memory.
            overwrite: True replaces a file of that name.

        Returns:
            A new database with all the scenarios. This one stays as it is.

        Raises:
            InputError: the source has faults, which it lists.

        Example:
            >>> recipe = [{"quantity": 0.4, "db_item": "Manufacturing"}, {"quantity": 0.6, "db_item": "Wages"}]
            >>> new = {"region": "Arcadia", "sector": "Batteries", "unit": "M EUR", "inventory": recipe}
            >>> iodb.sample("national").add_sectors([new]).matrix("z", columns="Batteries").to_numpy().ravel()
            array([0. , 0.4, 0. , 0. , 0. , 0. ])
        """
        return self._derive(to, overwrite, add_sectors.plan, source, clusters)

    def split_sector(
        self,
        label: str,
        shares: Mapping[str, Any],
        *,
        regions: str | Iterable[str] | None = None,
        item: str | None = None,
        to: To = None,
        overwrite: bool = False,
    ) -> "Database":
        """Divide a sector by shares. All parts have its recipe and its buyers, and together they give it back.

        Args:
            label: the sector, activity or commodity.
            shares: `{part: share}`, or `{region: {part: share}}`. The shares of a region sum to 1.
            regions: the region or regions in which to divide it, by default all. Others keep the old label.
            item: `Activity` or `Commodity`, if both sets have the label.
            to: the file for the new database. By default it lives in memory.
            overwrite: True replaces a file of that name.

        Returns:
            A new database with all the scenarios. This one stays as it is.

        Raises:
            InputError: the label or a region is unknown, or the shares do not sum to 1.

        Example:
            >>> split = iodb.sample("national").split_sector("Energy", {"Power": 0.7, "Gas": 0.3})
            >>> split.matrix("X", rows=["Power", "Gas"])["X"].tolist()
            [700.0, 300.0]
        """
        return self._derive(to, overwrite, split.plan, label, shares, regions, item)

    def add_extensions(
        self, source: Source, *, matrix: str = "E", units: Units = None, to: To = None, overwrite: bool = False
    ) -> "Database":
        """Add satellite accounts or factors of production. Other scenarios get the same amounts per unit of output.

        Args:
            source: a frame with a row for each new name and a column for each sector or final user, or a filled
                template. The figures are the baseline's, and an empty cell or an absent column is zero.
            matrix: `E` for accounts or `V` for factors; `e` or `v` if the figures are per unit of output.
            units: one unit for all new rows, or a dict by their names.
            to: the file for the new database. By default it lives in memory.
            overwrite: True replaces a file of that name.

        Returns:
            A new database with all the scenarios. This one stays as it is.

        Raises:
            InputError: a column is unknown, a name is in the table already, or a row has no unit.

        Example:
            >>> water = pd.DataFrame({"Agriculture": [400], "Energy": [250]}, ["Water"])
            >>> iodb.sample("national").add_extensions(water, units="Mm3").e.loc["Water"].tolist()
            [0.5, 0.0, 0.25, 0.0, 0.0]
        """
        return self._derive(to, overwrite, extensions.plan_given, source, matrix, units)

    def characterize(
        self,
        name: str,
        weights: Mapping[str, Weight],
        *,
        unit: str | None = None,
        to: To = None,
        overwrite: bool = False,
    ) -> "Database":
        """Add an account that is a weighted sum of others, such as greenhouse gases. It follows them through shocks.

        Args:
            name: the new account's name.
            weights: a number for each account, which applies after it is converted to `unit`. An account of another
                dimension needs a weight per unit, such as `"0.07/TJ"`.
            unit: the new account's unit. By default the one that all the accounts share.
            to: the file for the new database. By default it lives in memory.
            overwrite: True replaces a file of that name.

        Returns:
            A new database with all the scenarios. This one stays as it is.

        Raises:
            InputError: the name is taken, an account is unknown, or a weight does not fit its account's unit.

        Example:
            >>> db = iodb.sample("national").characterize("GHG", {"CO2": 1, "CH4": 28}, unit="kt CO2-eq")
            >>> db.E.loc["GHG"].tolist()
            [1370.0, 1556.0, 2768.0, 120.0, 812.0]
        """
        return self._derive(to, overwrite, characterize.plan_weighted, name, weights, unit)

    def to_iot(self, method: str, *, to: To = None, overwrite: bool = False) -> "Database":
        """Turn a supply-use table into an input-output table.

        Args:
            method: `A` (product technology) or `B` (industry technology) for a table of products; `C` (fixed industry
                sales) or `D` (fixed product sales) for one of industries. A and C need a square supply table, and may
                give negative cells.
            to: the file for the new database. By default it lives in memory.
            overwrite: True replaces a file of that name.

        Returns:
            A new database with all the scenarios. This one stays as it is.

        Raises:
            InputError: the table is no supply-use table, or does not suit that model.
            SingularError: model A or C needs the inverse of a supply table that has none.

        Example:
            >>> iodb.sample("world").to_iot("B").info()["Table"]
            'IOT, 45 sectors over all regions'
        """
        return self._derive(to, overwrite, to_iot.plan, method)

    def to_single_region(
        self,
        region: str,
        *,
        trade_mode: str = "aggregate",
        final_imports: bool = False,
        to: To = None,
        overwrite: bool = False,
    ) -> "Database":
        """Cut one region out of a table in one unit. It is `to_region_subset` for that region alone.

        Args:
            region: the region to keep.
            trade_mode: `aggregate` for one row of imports and two columns of exports, or `by_region` for these for each
                other region.
            final_imports: True records in `VY` what its final users import. Otherwise that is left out.
            to: the file for the new database. By default it lives in memory.
            overwrite: True replaces a file of that name.

        Returns:
            A new database with all the scenarios. This one stays as it is.

        Raises:
            InputError: the region is unknown, or the table has several units.

        Example:
            >>> sectors = pd.MultiIndex.from_product([["North", "South"], ["Farms"]])
            >>> homes = pd.MultiIndex.from_product([["North", "South"], ["Homes"]])
            >>> db = iodb.from_frames(Z=pd.DataFrame(5, sectors, sectors), Y=pd.DataFrame(20, sectors, homes))
            >>> db.to_single_region("North").sets["Consumption category"]
            ['Homes', 'Intermediate exports', 'Final Demand exports']
        """
        return self._derive(to, overwrite, subset.plan, [region], trade_mode, final_imports)

    def to_region_subset(
        self,
        regions: Iterable[str],
        *,
        trade_mode: str = "aggregate",
        final_imports: bool = False,
        to: To = None,
        overwrite: bool = False,
    ) -> "Database":
        """Keep some regions of a table in one unit. Their trade with the others becomes imports and exports.

        Args:
            regions: the regions to keep. Their output stays as it is.
            trade_mode: `aggregate` for one row of imports and two columns of exports, or `by_region` for these for each
                dropped region.
            final_imports: True records in `VY` what their final users import. Otherwise that is left out.
            to: the file for the new database. By default it lives in memory.
            overwrite: True replaces a file of that name.

        Returns:
            A new database with all the scenarios. This one stays as it is.

        Raises:
            InputError: a region is unknown, or the table has several units.

        Example:
            >>> sectors = pd.MultiIndex.from_product([["North", "South", "West"], ["Farms"]])
            >>> homes = pd.MultiIndex.from_product([["North", "South", "West"], ["Homes"]])
            >>> db = iodb.from_frames(Z=pd.DataFrame(5, sectors, sectors), Y=pd.DataFrame(20, sectors, homes))
            >>> db.to_region_subset(["North", "South"]).V.loc["imports"].tolist()
            [5.0, 5.0]
        """
        return self._derive(to, overwrite, subset.plan, regions, trade_mode, final_imports)

    def to_chenery_moses(self, *, to: To = None, overwrite: bool = False) -> "Database":
        """Move the trade of a supply-use table from use to supply: each buyer then draws on its own region's pool.

        Args:
            to: the file for the new database. By default it lives in memory.
            overwrite: True replaces a file of that name.

        Returns:
            A new database with all the scenarios. This one stays as it is.

        Raises:
            InputError: the table is no supply-use table, or has trade in its supply table already.

        Example:
            >>> pooled = iodb.sample("world").to_chenery_moses()
            >>> float(pooled.matrix("U", rows="China", columns="France").to_numpy().sum())
            0.0
        """
        return self._derive(to, overwrite, chenery_moses.plan)

    def template(self, kind: str, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a workbook to fill in, with this table's labels in drop-down lists.

        Args:
            kind: `aggregation`, `shock`, `add-sectors`, `extensions`, or `table` for an empty table of these sets.
            path: the `.xlsx` file to write.
            overwrite: True replaces a file of that name.

        Raises:
            UnknownNameError: there is no such kind.
            StoreError: the file exists, or cannot be written.

        Example:
            >>> iodb.sample("national").template("shock", "my shock.xlsx")
        """
        from iodb.writers import templates

        with self._store.reading() as snapshot:
            pages = templates.pages(kind, snapshot.structure)
        write_xlsx.write(check_file(path, overwrite), pages)

    @property
    def label_dictionary(self) -> dict[str, Any]:
        """A physical table's title, unit and labels, under MetabX's keys."""
        with self._store.reading() as snapshot:
            return tables.label_dictionary(snapshot)

    @property
    def actual_structure_dictionary(self) -> dict[str, Any]:
        """A physical table's baseline as arrays, under MetabX's keys."""
        with self._store.reading() as snapshot:
            return tables.structure_dictionary(snapshot)

    def metabolism(self, scenario: str = BASELINE, method: str = "auto") -> Metabolism:
        """Analyse a physical table: its efficiencies, its cycles, and the flows behind each final good.

        Args:
            scenario: the scenario's name.
            method: how cycles are extracted: `cycles` exactly, `walk` by an approximation that suits large tables,
                `none` not until they are asked for, or `auto` to choose by the table's size.

        Returns:
            The results, with diagrams and a workbook. They are stored too, for SQL and for the next call.

        Raises:
            InputError: the table is no physical one, or there is no such method or scenario.

        Example:
            >>> iodb.sample("physical").metabolism().indicators.round(3).head(3)
            resource_efficiency    0.389
            resource_intensity     2.570
            emission_intensity     1.570
            dtype: float64
        """
        return metabolism.metabolism(self._store, scenario, method)

    def export(
        self, path: PathLike, *, format: str, scenario: str = BASELINE, mode: str | None = None, overwrite: bool = False
    ) -> None:
        """Write a scenario in another tool's format. `iodb.load` reads it back to the same figures, labels and roles.

        Args:
            path: the file or folder to write.
            format: MARIO's `excel`, `csv`, `txt` or `parquet`; `pymrio`; `metabx`; or `long`, with a line for each
                cell.
            scenario: the scenario's name.
            mode: in MARIO's and pymrio's formats, `flows` (the default), `coefficients` or `both`.
            overwrite: True replaces an earlier export. Other files in the folder stay.

        Raises:
            InputError: the format cannot hold this table, or there is no such format, mode or scenario.
            StoreError: the file or folder exists, or cannot be written.

        Example:
            >>> db = iodb.sample("national")
            >>> db.export("arcadia.xlsx", format="excel")
            >>> iodb.load("arcadia.xlsx").Z.equals(db.Z)
            True
        """
        from iodb.writers.registry import export  # the writers are slow to import

        with self._store.reading() as snapshot:
            export(snapshot, path, format, scenario, mode, overwrite)

    def publish(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a compact copy for dashboards, with every scenario solved, and move it into place in one step.

        Args:
            path: the database file to write.
            overwrite: True replaces an earlier copy.

        Raises:
            StoreError: the file exists, or cannot be written.
            SingularError: a scenario has no solution.

        Example:
            >>> iodb.sample("national").publish("dashboard.duckdb")
        """
        publish(self._store, path, overwrite)

    def to_pymrio(self, scenario: str = BASELINE) -> Any:
        """Hand a scenario of an input-output table to pymrio, which must be installed.

        Args:
            scenario: the scenario's name.

        Returns:
            A pymrio `IOSystem` with the flows, output and extensions.

        Raises:
            IodbError: pymrio is not installed, or the table is no input-output table.

        Example:
            >>> system = iodb.sample("national").to_pymrio()  # needs pymrio
            >>> system.Z.shape
            (5, 5)
        """
        from iodb.writers import pymrio

        with self._store.reading() as snapshot:
            return pymrio.io_system(snapshot, scenario)

    def _derive(self, to: To, overwrite: bool, plan: Callable[..., Derivation], *arguments: object) -> "Database":
        return Database(derive(self._store, to, overwrite, lambda snapshot: plan(snapshot, *arguments)))

    def close(self) -> None:
        """Free the memory. A database that has no file is gone after this. A `with` block closes it by itself.

        Example:
            >>> with iodb.sample("national") as db:
            ...     db.table_type
            'IOT'
        """
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return summary.as_text(self._summary())

    def _repr_html_(self) -> str:
        return summary.as_html(self._summary())

    def _summary(self) -> dict[str, str]:
        try:
            return self.info()
        except IodbError as error:  # a repr must not fail
            return {"State": str(error)}
