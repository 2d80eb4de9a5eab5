"""The Python facade."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from iodb.analyses import registry, summary
from iodb.engine import check, footprints, solve
from iodb.engine.completion import COEFFICIENTS, FLOWS
from iodb.engine.imports_note import imports_note
from iodb.engine.matrices import Selection, read_matrix
from iodb.engine.save import require_free
from iodb.errors import InputError, IodbError, UnknownNameError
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
from iodb.writers import pymrio, templates
from iodb.writers.publish import publish
from iodb.writers.registry import export

if TYPE_CHECKING:
    from distributed import Client
    from plotly.graph_objects import Figure

Names = str | Iterable[str]
Source = PathLike | Iterable[Any]  # a file, or its equal in plain Python
To = PathLike | None


class _NoSuchMatrix(UnknownNameError, AttributeError):
    """An attribute error too, so that `hasattr` works."""


class _ReadOnly(InputError, AttributeError):
    """An attribute error too, as Python's own for a property is."""


_EDITABLE = {name for name, matrix in catalogue.ALL.items() if (matrix.whole or name) in (*FLOWS, *COEFFICIENTS)}
_WAYS_TO_CHANGE = {
    "tech_assumption": "db.change_tech_assumption",
    "scenarios": "db.shock, db.rename_scenario or db.drop_scenario",
    "sets": "db.aggregate, which also renames, or db.add_sectors",
    "units": "unit= of iodb.load or units= of iodb.from_frames",
}


@public_methods
class Database:
    """An input-output table with its scenarios. Get one from `iodb.load`, `iodb.open` or `iodb.from_frames`.

    Each matrix of the baseline is an attribute: `db.Z`, `db.X`, `db.f`. An idle Database holds no lock on its file.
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
        """What the database holds, in words. Its `repr` shows the same."""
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
        """A matrix by its symbol or its name in words, solved first if need be. The frame is the caller's own.

        `rows` and `columns` take a label, a region, a tuple (region, label), a list of these, or a dict by level such
        as `{"Region": ["DE", "FR"], "Label": "Steel"}`. With `sparse` the result is a scipy `csr_array`.
        """
        return read_matrix(self._store, name, scenario, rows, columns, sparse)

    def footprints(self, accounts: str | Iterable[str] | None = None, scenario: str = BASELINE) -> pd.DataFrame:
        """Production- and consumption-based accounts: a row for each account and region.

        By default these are all satellite accounts. A factor of production can be named as an account too.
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
        """Run one reading statement, after solving the results that it can show."""
        from iodb.analyses import run  # only SQL needs its tracer

        return run.run_sql(self._store, query, parameters)

    @property
    def queries(self) -> pd.DataFrame:
        """The analyses that `run_query` runs: `name`, `parameters` with their defaults, and `description`."""
        return registry.overview()

    def run_query(self, name: str, /, **parameters: object) -> pd.DataFrame:
        """Run one of the analyses that `queries` lists, such as `run_query("top_sectors", account="CO2")`."""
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
        """A plotly figure of a matrix, of `"footprints"` or of `"embodied_trade"`, with a panel for each unit.

        `kind` is `bar`, `heatmap`, `sankey`, `map` or `choropleth`. `by` and `color` are levels such as `row_label`,
        and so are the keys of `where`, which choose labels. With `base` it shows the difference from that scenario.
        All but the `top` largest entries are folded into Other.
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
        """Write one HTML file that works offline: the table, its checks, its footprints and its scenarios.

        By default the reader can choose among the first 30 accounts and the first 12 scenarios.
        """
        from iodb.report import writing

        writing.write(self._store, path, as_labels(accounts), as_labels(scenarios), title, overwrite)

    def compute(self, *matrices: str, scenario: str | None = None) -> None:
        """Solve and store matrices or `"footprints"`, so that plain SQL clients see them; by default in all scenarios.

        With no name it stores everything, except w and g of a table with more than 2,000 nodes.
        """
        solve.compute(self._store, matrices, scenario)

    def check(self, *, tolerance: float | None = None, scenario: str | None = None) -> pd.DataFrame:
        """A row for each finding: imbalance, zero output, negative cells, gaps to published totals, and others.

        `tolerance` is relative. It defaults to the one given on loading, or else 0.0001.
        """
        with self._store.reading() as snapshot:
            return check.check(snapshot, scenario, tolerance)

    def change_tech_assumption(self, tech_assumption: str) -> None:
        """Keep the flows of every scenario of a SUT and derive the coefficients anew, under `IT` or `PT`."""
        with self._store.writing() as writer:
            assumptions.change_tech_assumption(writer, tech_assumption)

    def set_role(self, label: str, role: str, *, item: str | None = None) -> None:
        """Correct the role of a consumption category or a factor. `item` names the set if both have the label."""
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
        """Change the coefficients or final demand of `base`, solve that as a new scenario, and say what it did."""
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
        """Solve many shocks, given by name in a dict or in a column `scenario`. Those already solved are skipped.

        `client` is a Dask client or a scheduler's address. The result has each `scenario`, its `status` (`solved`,
        `skipped` or `failed`) and a `message`.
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
        """Quantiles of the footprints when cells are drawn from stated distributions. Nothing is stored.

        There is a row for each account, region and measure. `client` is a Dask client or a scheduler's address.
        """
        labels = as_labels(accounts)
        return monte_carlo.simulate(
            self._store, uncertainties, draws, seed, labels, quantiles, scenario, clusters, client
        )

    def scenario_from_frames(
        self, scenario: str, *, base: str = BASELINE, overwrite: bool = False, **matrices: pd.DataFrame
    ) -> None:
        """Make a scenario of edited matrices, such as `z=frame`. A frame may hold only some rows and columns."""
        with self._store.writing() as writer:
            from_frames.from_edited(writer, scenario, base, matrices, overwrite)

    def add_scenario(self, source: Source, scenario: str, *, overwrite: bool = False, **options: Any) -> None:
        """Add another year or version of the table: whatever `load` reads, with its options, or a dict of frames."""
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
        """Make a scenario whose Z, U or S meets the totals, by `RAS`, or by `GRAS` for negative cells."""
        with self._store.writing() as writer:
            ras.rebalance(writer, (row_totals, column_totals), scenario, base, matrix, method, overwrite)

    def drop_scenario(self, name: str) -> None:
        """Remove a scenario. Those built on it stay whole."""
        with self._store.writing() as writer:
            manage.drop(writer, name)

    def rename_scenario(self, old: str, new: str) -> None:
        """Rename any scenario but the baseline."""
        with self._store.writing() as writer:
            manage.rename(writer, old, new)

    def add_aggregation(self, name: str, source: Source, *, ignore_nan: bool = False, overwrite: bool = False) -> None:
        """Store a concordance, for the view `aggregated_matrices` and for `aggregate`."""
        with self._store.writing() as writer:
            concordance.add(writer, name, source, ignore_nan, overwrite)

    def drop_aggregation(self, name: str) -> None:
        """Remove a stored concordance."""
        with self._store.writing() as writer:
            concordance.drop(writer, name)

    def aggregate(
        self, source: Source, *, ignore_nan: bool = False, to: To = None, overwrite: bool = False
    ) -> "Database":
        """A new database with the flows summed by a concordance, or by a stored one's name."""
        return self._derive(to, overwrite, aggregate.plan, source, ignore_nan)

    def add_sectors(
        self, source: Source, *, clusters: Clusters | None = None, to: To = None, overwrite: bool = False
    ) -> "Database":
        """A new database with new sectors, or new activities and commodities, and their recipes."""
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
        """A new database with a node divided by `{part: share}` in `regions`, or by `{region: {part: share}}`."""
        return self._derive(to, overwrite, split.plan, label, shares, regions, item)

    def add_extensions(
        self, source: Source, *, matrix: str = "E", units: Units = None, to: To = None, overwrite: bool = False
    ) -> "Database":
        """A new database with more rows in E or V, given as flows or, with `e` or `v`, as coefficients."""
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
        """A new database with one more account: a weighted sum of others, each converted to `unit` first."""
        return self._derive(to, overwrite, characterize.plan_weighted, name, weights, unit)

    def to_iot(self, method: str, *, to: To = None, overwrite: bool = False) -> "Database":
        """A new database with this SUT as an IOT, by the model `A`, `B`, `C` or `D`."""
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
        """`to_region_subset` for one region."""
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
        """A new database of these regions, whose trade with the others becomes a factor and two categories."""
        return self._derive(to, overwrite, subset.plan, regions, trade_mode, final_imports)

    def to_chenery_moses(self, *, to: To = None, overwrite: bool = False) -> "Database":
        """A new database with this SUT's trade moved from use to supply."""
        return self._derive(to, overwrite, chenery_moses.plan)

    def template(self, kind: str, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a workbook to fill in: `aggregation`, `shock`, `add-sectors`, `extensions`, or an empty `table`."""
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
        """Analyse a physical table and store the results. `method` is `auto`, `cycles`, `walk` or `none`."""
        return metabolism.metabolism(self._store, scenario, method)

    def export(
        self, path: PathLike, *, format: str, scenario: str = BASELINE, mode: str | None = None, overwrite: bool = False
    ) -> None:
        """Write a scenario as `excel`, `csv`, `txt`, `parquet`, `pymrio`, `metabx` or `long`.

        In MARIO's and pymrio's layouts, `mode` is `flows` (the default), `coefficients` or `both`.
        """
        with self._store.reading() as snapshot:
            export(snapshot, path, format, scenario, mode, overwrite)

    def publish(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a compact, fully solved copy for dashboards, and move it into place in one step."""
        publish(self._store, path, overwrite)

    def to_pymrio(self, scenario: str = BASELINE) -> Any:
        """A scenario of an IOT as a pymrio `IOSystem`. pymrio must be installed."""
        with self._store.reading() as snapshot:
            return pymrio.io_system(snapshot, scenario)

    def _derive(self, to: To, overwrite: bool, plan: Callable[..., Derivation], *arguments: object) -> "Database":
        return Database(derive(self._store, to, overwrite, lambda snapshot: plan(snapshot, *arguments)))

    def close(self) -> None:
        """Free the memory. A database that has no file is gone after this."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getattr__(self, name: str) -> pd.DataFrame:
        if not catalogue.is_matrix_name(name):
            raise AttributeError(f"'Database' object has no attribute {name!r}", name=name, obj=self)
        try:
            return self.matrix(name)
        except UnknownNameError as error:
            raise _NoSuchMatrix(str(error)) from None

    def __setattr__(self, name: str, value: object) -> None:
        # Python would keep the frame, and show it from then on, while every result ignored it.
        if catalogue.is_matrix_name(name):
            symbol = catalogue.BY_EITHER_NAME[name].name if name in catalogue.BY_EITHER_NAME else "z"
            symbol = symbol if symbol in _EDITABLE else "Y"
            raise _ReadOnly(
                f"db.{name} cannot be assigned to, since the baseline never changes. Make a scenario of edited figures,"
                f' as in db.scenario_from_frames("new", {symbol}=frame), or use db.shock.'
            )
        if name in _WAYS_TO_CHANGE:
            raise _ReadOnly(f"db.{name} cannot be assigned to. Use {_WAYS_TO_CHANGE[name]}.")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return summary.as_text(self._summary())

    def _repr_html_(self) -> str:
        return summary.as_html(self._summary())

    def _summary(self) -> dict[str, str]:
        try:
            return self.info()
        except IodbError as error:  # a repr must not fail
            return {"State": str(error)}
