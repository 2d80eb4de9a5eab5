"""Random sequences of shocks, edits, clones, drops, aggregations and reopenings, against the plain numpy model.

Figures run from 1e-9 to 1e15, and every cell must agree relative to its own size. IODB_SEQUENCES sets how many
sequences run, and IODB_SEED where they start.
"""

import os
import shutil
import tempfile
from pathlib import Path

import model
import numpy as np
import pytest
from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test
from tables import random_table, whole

import iodb
from iodb import mario

SEQUENCES, BATCHES = int(os.environ.get("IODB_SEQUENCES", "100")), 4
FIRST_SEED = int(os.environ.get("IODB_SEED", "0"))
SEQUENCES_FOR_EACH_CHAIN = 100
COEFFICIENTS, FLOWS = ("z", "v", "e", "Y", "VY", "EY"), ("Z", "V", "E", "Y", "VY", "EY")
MOST_FEEDBACK = 0.9  # the largest eigenvalue of z that a step may leave; nearer to 1, errors are magnified

# Sectors wake and fall idle here, and rows of a shock miss, all of which iodb rightly remarks on.
pytestmark = [pytest.mark.filterwarnings("ignore::iodb.DataWarning"), pytest.mark.usefixtures("as_if_large")]
seeds = st.integers(0, 2**32)


def magnitude(random, size=None):
    return 10.0 ** random.uniform(-9, 15, size)


def pick(random, choices):
    return list(choices)[random.integers(len(choices))]


def table_of_any_size(random):
    """All in one unit, or with a unit of its own for each row."""
    table = whole(random_table(random.integers(10_000), sut=random.random() < 0.3))
    table["Y"] = table["Y"].abs()
    mixed, common = random.random() < 0.5, magnitude(random)
    units = {name: magnitude(random, len(table[name])) if mixed else common for name in "ZVE"}
    units |= {"Y": units["Z"], "VY": units["V"], "EY": units["E"]}
    return {name: table[name].mul(units[name], axis=0) for name in FLOWS}


def levels(side, line):
    if not isinstance(line, tuple):
        return {f"{side}_label": line}
    return dict(zip([f"{side}_region", f"{side}_item", f"{side}_label"], line, strict=True))


class Study(RuleBasedStateMachine):
    """A database beside dense frames of each of its scenarios."""

    on_the_latest = 0.7  # how often a step builds on the latest scenario
    aggregated_at = None

    def __init__(self):
        super().__init__()
        self.folder, self.db, self.count = Path(tempfile.mkdtemp()), None, 0

    @initialize(seed=seeds, in_a_file=st.booleans())
    def load(self, seed, in_a_file):
        flows = table_of_any_size(np.random.default_rng(seed))
        given = dict(flows)
        if "Activity" in flows["Z"].index.get_level_values(1):
            makers = model.side(flows["Z"].index, "Activity")
            flows_between = given.pop("Z")
            given |= {"U": flows_between.loc[~makers, makers], "S": flows_between.loc[makers, ~makers]}
        self.db = iodb.from_frames(**given, to=self.folder / "0.duckdb" if in_a_file else None)
        self.scenarios = {"baseline": model.of_flows(flows, dict.fromkeys("zve", 0.0))}

    def base(self, random):
        return list(self.scenarios)[-1] if random.random() < self.on_the_latest else pick(random, self.scenarios)

    def add(self, random, base, state, make):
        """Under a new name, or in place of its base."""
        if abs(np.linalg.eigvals(state["z"].to_numpy())).max() > MOST_FEEDBACK:
            return
        self.count += 1
        name = base if base != "baseline" and random.random() < 0.2 else f"s{self.count}"
        make(name)
        self.scenarios[name] = state

    def cell(self, random, state, name):
        rows, columns = list(state[name].index), list(state[name].columns)
        rows = [row for row in rows if not isinstance(row, tuple) or row[1] != "Activity"]
        columns = [column for column in columns if column[1] != "Commodity"]
        return rows, columns, pick(random, rows), pick(random, columns)

    @rule(seed=seeds)
    def shock(self, seed):
        random = np.random.default_rng(seed)
        base, asked = self.base(random), []
        state = {name: self.scenarios[base][name].copy() for name in COEFFICIENTS}
        output = self.scenarios[base]["X"]["X"]
        for _ in range(random.integers(1, 4)):
            name = pick(random, ["z", "z", "Y", "Y", "e", "v", "EY"])
            kind = pick(random, ["Percentage", "Percentage", "Percentage", "Update", "Add", "Absolute"])
            rows, columns, row, column = self.cell(random, state, name)
            one = {"matrix": name, "type": kind, **levels("row", row), **levels("col", column)}
            if kind == "Percentage":
                value = pick(random, [random.uniform(-0.5, 0.5)] * 6 + [-1, -0.999999, 999])
                reach = pick(random, ["cell", "row", "column", "all"])
                for side, whole_side in (("row", reach in ("column", "all")), ("col", reach in ("row", "all"))):
                    if whole_side:
                        one = {key: text for key, text in one.items() if key not in (f"{side}_region", f"{side}_label")}
                down, along = (
                    (rows if "row_label" not in one else [row]),
                    (columns if "col_label" not in one else [column]),
                )
                state[name].loc[down, along] *= 1 + value
            elif kind == "Absolute" and name.islower() and output[column] == 0:
                continue
            else:
                per_unit = 1 / output[column] if kind == "Absolute" and name.islower() else 1
                value = magnitude(random)
                if name == "z" and output[row] and output[column]:
                    value = random.uniform(0, 0.1) * output[row] / output[column] / per_unit
                old = 0 if kind == "Update" else state[name].loc[row, column]
                state[name].loc[row, column] = old + value * per_unit
            asked.append(one | {"value": value})
        with np.errstate(all="ignore"):  # of an unproductive z, which is then left out
            state = model.exactly_solved(state)
        self.add(random, base, state, lambda name: self.db.shock(asked, name, base=base, overwrite=True))

    @rule(seed=seeds, as_flows=st.booleans())
    def edit(self, seed, as_flows):
        """Some rows of a matrix, in which some cells change."""
        random = np.random.default_rng(seed)
        base = self.base(random)
        state = {name: frame.copy() for name, frame in self.scenarios[base].items()}
        name = pick(random, "ZVE" if as_flows else "zveY")
        rows = state[name].index[random.random(len(state[name])) < 0.6]
        factors = random.uniform(0.5, 1.5, (len(rows), state[name].shape[1]))
        state[name].loc[rows] *= np.where(random.random(factors.shape) < 0.5, factors, 1)
        if not len(rows):
            return
        frame = {name: state[name].loc[rows]}
        with np.errstate(all="ignore"):
            state = (
                model.of_flows({key: state[key] for key in FLOWS}, state) if as_flows else model.exactly_solved(state)
            )
        self.add(
            random, base, state, lambda name: self.db.scenario_from_frames(name, base=base, overwrite=True, **frame)
        )

    @rule(seed=seeds)
    def clone(self, seed):
        base = self.base(np.random.default_rng(seed))
        self.count += 1
        mario.Database(self.db).clone_scenario(base, f"s{self.count}")
        self.scenarios[f"s{self.count}"] = self.scenarios[base]

    @precondition(lambda self: len(self.scenarios) > 2)
    @rule(seed=seeds)
    def drop(self, seed):
        name = pick(np.random.default_rng(seed), list(self.scenarios)[1:])
        self.db.drop_scenario(name)
        del self.scenarios[name]

    @precondition(lambda self: len(self.scenarios) > 1 and self.count != self.aggregated_at)
    @rule(seed=seeds)
    def aggregate(self, seed):
        random, sets = np.random.default_rng(seed), self.db.sets
        item = pick(random, [item for item in sets if sets[item]])
        groups = {item: {sets[item][-1]: sets[item][0]}}
        summed = {name: model.summed(state, groups) for name, state in self.scenarios.items()}
        with np.errstate(all="ignore"):
            states = {
                name: model.of_flows(flows, merged_recipes(self.scenarios[name], flows, groups))
                for name, flows in summed.items()
            }
        if all(abs(np.linalg.eigvals(state["z"].to_numpy())).max() <= MOST_FEEDBACK for state in states.values()):
            self.count += 1
            with self.db as old:
                self.db = old.aggregate(groups, to=old.path and self.folder / f"{self.count}.duckdb")
            self.scenarios, self.aggregated_at = states, self.count

    @precondition(lambda self: self.db.path)
    @rule()
    def reopen(self):
        self.db.close()
        self.db = iodb.open(self.db.path)

    def assert_agrees(self, scenario, names):
        for name in names:
            expected = self.scenarios[scenario][name]
            got = self.db.matrix(name, scenario).loc[expected.index]
            got = got if name == "X" else got.loc[:, expected.columns]
            np.testing.assert_allclose(got, expected, rtol=1e-10, atol=0, err_msg=f"{name} of {scenario}")

    def teardown(self):
        try:
            if self.db is not None:
                assert self.db.scenarios == list(self.scenarios)
                *earlier, (latest, state) = self.scenarios.items()
                for scenario, _ in earlier:
                    self.assert_agrees(scenario, "XZE")
                self.assert_agrees(latest, state)
                np.testing.assert_allclose(model.through_sql(self.db, "Z", state["Z"], latest), state["Z"], rtol=1e-10)
        finally:
            if self.db is not None:
                self.db.close()
            shutil.rmtree(self.folder)


def merged_recipes(state, flows, groups):
    """A group without output keeps its members' coefficients if those that have any agree."""
    nodes, output = state["z"].columns, state["X"]["X"].to_numpy()
    candidates = []
    for place in np.flatnonzero(output == 0):
        alone = {name.upper(): state[name] * (np.arange(len(nodes)) == place) for name in "zve"}
        summed = model.summed({name: state[name] * 0 for name in FLOWS} | alone, groups)
        candidates.append(np.vstack([summed[name] for name in "ZVE"]))
    recipes = np.zeros((sum(len(flows[name]) for name in "ZVE"), flows["Z"].shape[1]))
    for column in range(recipes.shape[1]):
        own = [candidate[:, column] for candidate in candidates if candidate[:, column].any()]
        if own and np.allclose(own, own[0], rtol=1e-12, atol=0):
            recipes[:, column] = own[0]
    return dict(zip("zve", np.split(recipes, np.cumsum([len(flows["Z"]), len(flows["V"])])), strict=True))


@pytest.mark.parametrize("batch", range(BATCHES))
def test_any_sequence_equals_the_dense_model(batch):
    runs = settings(
        max_examples=SEQUENCES // BATCHES, stateful_step_count=7, phases=[Phase.generate], derandomize=False
    )
    run_state_machine_as_test(seed(FIRST_SEED + batch)(lambda: Study()), settings=runs)


@pytest.mark.parametrize("number", range(SEQUENCES // SEQUENCES_FOR_EACH_CHAIN))
def test_a_chain_of_a_hundred_scenarios_equals_the_dense_model(number):
    """Each scenario is made from the one before, and all but the last few are dropped on the way."""
    random, study = np.random.default_rng(FIRST_SEED + number), Study()
    study.on_the_latest = 1
    study.load(FIRST_SEED + number, in_a_file=True)
    try:
        while study.count < 100:
            step, seed = random.random(), random.integers(2**32)
            if step < 0.5:
                study.shock(seed)
            elif step < 0.9:
                study.edit(seed, as_flows=step < 0.8)
            elif step < 0.99:
                study.clone(seed) if step < 0.94 else study.reopen()
            else:
                study.aggregate(seed)
            for name in list(study.scenarios)[1:-3]:
                study.db.drop_scenario(name)
                del study.scenarios[name]
    finally:
        study.teardown()
