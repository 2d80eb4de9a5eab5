"""Quantiles of footprints over random draws of a scenario."""

import uuid
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral, Real
from typing import Any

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
from iodb.scenarios.sweeps.draws import Model, Study
from iodb.scenarios.sweeps.running import Watch, results_of
from iodb.scenarios.sweeps.tasks import Lost
from iodb.scenarios.targets import Addresser
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot
from iodb.support import memory, progress

QUANTILES = (0.025, 0.5, 0.975)
MOST_DRAWS_IN_TASK = 50
CELLS_IN_TASK = 20_000_000  # of z, over all the draws of a task
_MODEL = "monte carlo"


@dataclass
class _Batch:
    values: dict[int, Dense] = field(default_factory=dict)  # by draw
    failures: dict[int, str] = field(default_factory=dict)
    warnings: Held = field(default_factory=list)  # each at most once for a draw
    deterministic: Dense | None = None  # only the first batch has these two
    remarks: Held = field(default_factory=list)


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
    draws, seed, levels = _whole("draws", draws, 1), _whole("seed", seed, 0), _levels(quantiles)
    with store.reading() as snapshot:
        study = _study(snapshot, source, scenario, accounts, clusters, seed)
        structure, watch = snapshot.structure, Watch(snapshot, scenario)
    shape = (draws, len(study.accounts), len(structure.sets[REGION]), len(MEASURES))
    memory.require(shape, "The result of all draws", "Ask for fewer accounts or draws.", copies=1.2)
    values, whole = np.empty(shape), _Batch()

    size, token = min(MOST_DRAWS_IN_TASK, max(1, CELLS_IN_TASK // len(structure.nodes) ** 2)), uuid.uuid4().hex
    tasks = [partial(_draw, token, study, range(first, min(first + size, draws))) for first in range(0, draws, size)]
    filled = 0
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
                for drawn in batch.values.values():
                    values[filled], filled = drawn, filled + 1
                whole.failures |= batch.failures
                whole.warnings += batch.warnings
                whole.deterministic = whole.deterministic if batch.deterministic is None else batch.deterministic
                advance(len(batch.values) + len(batch.failures))
    finally:
        with suppress(StoreError), store.reading() as snapshot:  # it only frees memory
            snapshot.cache.pop(_MODEL, None)
    _report(whole, draws)
    assert whole.deterministic is not None
    return _summary(structure, study, whole.deterministic, values[:filled], levels).assign(failed=len(whole.failures))


def _whole(name: str, value: object, least: int) -> int:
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
    chosen, faults = footprints.chosen(snapshot.structure, accounts), Faults()
    if not chosen:
        raise InputError("There is no satellite account to report on. Name an account or a factor in accounts.")
    output, selector = (
        snapshot.vector(snapshot.scenario_named(scenario), "X"),
        Selector(snapshot.structure, clusters, faults),
    )
    rows = uncertainties.read(open_book(source, "The uncertainties"), faults)
    changes = Addresser(snapshot, selector, output, faults).changes([cells for cells, _ in rows])
    faults.raise_any()
    return Study(scenario, chosen, [(change, row[1]) for change, row in zip(changes, rows, strict=True)], seed)


def _draw(token: str, study: Study, numbers: range, snapshot: Snapshot) -> _Batch:
    if snapshot.cache.get(_MODEL, [None])[0] != token:
        snapshot.cache[_MODEL] = token, Model(snapshot, study)
    model, batch = snapshot.cache[_MODEL][1], _Batch()
    with holding_warnings() as remarks:
        deterministic = model.deterministic() if numbers.start == 0 else None
        if model.idle_sources:
            warn(
                "These rows have no effect, since their cells are zero or belong to no account that was asked for:"
                f" {listing(model.idle_sources, separator='; ')}."
            )
    if numbers.start == 0:
        batch.deterministic, batch.remarks = deterministic, remarks
    for number in numbers:
        try:
            with holding_warnings() as held:
                batch.values[number] = model.draw(number)
            batch.warnings += dict.fromkeys(held)
        except SingularError as error:
            batch.failures[number] = str(error)
    return batch


def _report(whole: _Batch, draws: int) -> None:
    for warning, count in Counter(whole.warnings).items():
        warning.give(f"In {count:,} of {draws:,} draws: ")
    if whole.failures:
        first = f"The first is draw {min(whole.failures) + 1:,}. {whole.failures[min(whole.failures)]}"
        if len(whole.failures) == draws:
            raise SingularError(f"Every draw is singular or unproductive. {first} Narrow the spreads on z.")
        warn(
            f"{len(whole.failures):,} of {draws:,} draws are singular or unproductive, and are left out. They are the"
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
