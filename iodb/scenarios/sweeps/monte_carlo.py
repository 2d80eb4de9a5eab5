"""Quantiles of footprints over random draws of a scenario."""

import uuid
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iodb.engine import footprints
from iodb.errors import (
    Faults,
    Held,
    InputError,
    IodbError,
    SingularError,
    StoreError,
    holding_warnings,
    listing,
    remembering,
    warn,
)
from iodb.maths.arrays import Dense
from iodb.maths.footprints import MEASURES
from iodb.model.labels import REGION, Structure
from iodb.model.selection import Clusters, Selector
from iodb.readers.inputs import uncertainties
from iodb.readers.inputs.sheets import open_book
from iodb.scenarios.sweeps.draws import Model, Source, Study
from iodb.scenarios.sweeps.running import Watch, results_of
from iodb.scenarios.sweeps.tasks import Lost, Task
from iodb.scenarios.targets import Addresser
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.support import memory, progress

QUANTILES = (0.025, 0.5, 0.975)
MOST_DRAWS_IN_TASK = 50  # few enough to share among workers, and to show progress
CELLS_IN_TASK = 20_000_000  # of z, over all the draws of a task
COPIES_OF_RESULT = 1.2  # the draws, and room for their summary
_MODEL = "monte carlo"  # its key in a snapshot's cache


class _KeptModel(NamedTuple):
    token: str  # of the run that it belongs to
    model: Model


@dataclass
class _Batch:
    values: dict[int, Dense] = field(default_factory=dict)  # by draw
    failures: dict[int, str] = field(default_factory=dict)
    warnings: Held = field(default_factory=list)  # each at most once for a draw
    deterministic: Dense | None = None  # only the first batch has these two
    remarks: Held = field(default_factory=list)


class _Tally:
    """All batches together."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._room = np.empty(shape)
        self._filled = 0
        self.failures: dict[int, str] = {}
        self.warnings: Held = []
        self.deterministic: Dense | None = None

    @property
    def values(self) -> Dense:
        """Those of the draws that did not fail."""
        return self._room[: self._filled]

    def add(self, batch: _Batch) -> None:
        for drawn in batch.values.values():
            self._room[self._filled] = drawn
            self._filled += 1
        self.failures |= batch.failures
        self.warnings += batch.warnings
        if batch.deterministic is not None:
            self.deterministic = batch.deterministic


def simulate(
    store: Store,
    source: object,
    draws: int,
    seed: int,
    accounts: Sequence[str] | None,
    quantiles: Iterable[float],
    scenario: str,
    clusters: Clusters | None,
    client: object,
) -> pd.DataFrame:
    draws = _whole_number("draws", draws, least=1)
    seed = _whole_number("seed", seed, least=0)
    levels = _levels(quantiles)
    with store.reading() as snapshot:
        study = _study(snapshot, source, scenario, accounts, clusters, seed)
        structure = snapshot.structure
        watch = Watch(snapshot, scenario)
    shape = (draws, len(study.accounts), len(structure.sets[REGION]), len(MEASURES))
    memory.require(shape, "The result of all draws", "Ask for fewer accounts or draws.", copies=COPIES_OF_RESULT)
    tally = _Tally(shape)
    tasks = _tasks(study, draws, len(structure.nodes))
    try:
        with results_of(tasks, store, scenario, client) as batches, progress.task("Drawing", draws) as advance:
            for number, batch in enumerate(batches):
                if client is None or number == 0:  # workers have their copy by then, and need the file no more
                    with store.reading() as snapshot:
                        watch.check(snapshot)
                if isinstance(batch, Lost):
                    raise IodbError(f"Some draws could not be made. {batch.reason}")
                with remembering(store.told):
                    for warning in batch.remarks:
                        warning.give()
                tally.add(batch)
                advance(len(batch.values) + len(batch.failures))
    finally:
        with suppress(StoreError), store.reading() as snapshot:  # it only frees memory
            snapshot.cache.pop(_MODEL, None)
    _report(tally, draws)
    assert tally.deterministic is not None
    return _summary(structure, study, tally.deterministic, tally.values, levels).assign(failed=len(tally.failures))


def _tasks(study: Study, draws: int, nodes: int) -> list[Task[_Batch]]:
    size = min(MOST_DRAWS_IN_TASK, max(1, CELLS_IN_TASK // nodes**2))
    token = uuid.uuid4().hex
    return [partial(_draw, token, study, range(first, min(first + size, draws))) for first in range(0, draws, size)]


def _whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is a whole number from {least} up, not {value!r}.")
    return int(value)


def _levels(quantiles: object) -> dict[str, float]:
    """By the names of their columns."""
    given: list[Any] = list(quantiles) if isinstance(quantiles, Iterable) else [quantiles]
    if not given or not all(isinstance(level, Real) and 0 <= float(level) <= 1 for level in given):
        raise InputError(f"quantiles are numbers from 0 to 1, such as [0.05, 0.5, 0.95], not {quantiles!r}.")
    return {f"{100 * float(level):.10g}%": float(level) for level in given}


def _study(
    snapshot: Snapshot,
    source: object,
    scenario: str,
    accounts: Sequence[str] | None,
    clusters: Clusters | None,
    seed: int,
) -> Study:
    chosen = footprints.chosen(snapshot.structure, accounts)
    if not chosen:
        raise InputError("There is no satellite account to report on. Name an account or a factor in accounts.")
    faults = Faults()
    output = snapshot.vector(snapshot.scenario_named(scenario), "X")
    selector = Selector(snapshot.structure, clusters, faults)
    rows = uncertainties.read(open_book(source, "The uncertainties"), faults)
    changes = Addresser(snapshot, selector, output, faults).changes([cells for cells, _ in rows])
    faults.raise_any()
    sources = [Source(change, uncertainty) for change, (_, uncertainty) in zip(changes, rows, strict=True)]
    return Study(scenario, chosen, sources, seed)


def _draw(token: str, study: Study, numbers: range, snapshot: Snapshot) -> _Batch:
    kept = snapshot.cache.get(_MODEL)
    if kept is None or kept.token != token:
        kept = snapshot.cache[_MODEL] = _KeptModel(token, Model(snapshot, study))
    model = kept.model
    batch = _Batch()
    if numbers.start == 0:
        with holding_warnings() as remarks:
            batch.deterministic = model.deterministic()
            if model.places_without_effect:
                warn(
                    "These rows have no effect, since their cells are zero or belong to no account that was asked"
                    f" for: {listing(model.places_without_effect, separator='; ')}."
                )
        batch.remarks = remarks
    for number in numbers:
        try:
            with holding_warnings() as held:
                batch.values[number] = model.draw(number)
            batch.warnings += dict.fromkeys(held)
        except SingularError as error:
            batch.failures[number] = str(error)
    return batch


def _report(tally: _Tally, draws: int) -> None:
    for warning, count in Counter(tally.warnings).items():
        warning.give(f"In {count:,} of {draws:,} draws: ")
    if tally.failures:
        number = min(tally.failures)
        first = f"The first is draw {number + 1:,}. {tally.failures[number]}"
        if len(tally.failures) == draws:
            raise SingularError(f"Every draw is singular or unproductive. {first} Narrow the spreads on z.")
        warn(
            f"{len(tally.failures):,} of {draws:,} draws are singular or unproductive, and are left out. They are the"
            f" extreme ones, so the quantiles understate the uncertainty. {first} Narrow the spreads on z."
        )


def _summary(
    structure: Structure, study: Study, deterministic: Dense, values: Dense, levels: dict[str, float]
) -> pd.DataFrame:
    keys = [
        (account.name, account.unit, region, measure)
        for account in study.accounts
        for region in structure.sets[REGION]
        for measure in MEASURES
    ]
    values = values.reshape(len(values), -1)
    figures = {"deterministic": deterministic.ravel(), "mean": values.mean(axis=0)}
    figures |= zip(levels, np.quantile(values, list(levels.values()), axis=0, overwrite_input=True), strict=True)
    return pd.DataFrame(keys, columns=["account", "unit", "region", "measure"]).assign(**figures, draws=len(values))
