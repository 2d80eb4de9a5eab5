"""Laws that hold for any table, and sequences of operations against the plain numpy model."""

import tempfile
from pathlib import Path

import model
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model import assert_same, assert_scenario, solved
from tables import random_table, whole

import iodb

seeds, assumptions = st.integers(0, 10_000), st.sampled_from([None, "IT", "PT"])
FLOWS = ("Z", "Y", "V", "E", "VY", "EY")


def random_database(seed, assumption, **options):
    return iodb.from_frames(**random_table(seed, sut=bool(assumption)), tech_assumption=assumption, **options)


@given(seeds, assumptions)
def test_an_empty_shock_equals_its_base(seed, assumption):
    db = random_database(seed, assumption)
    db.shock([], "same")
    for name in (*FLOWS, *"Xzbf"):
        assert_same(db.matrix(name, "same"), db.matrix(name), name)


@given(seeds, st.booleans(), st.data())
def test_aggregation_keeps_totals_and_production_equals_consumption(seed, sut, data):
    db = random_database(seed, "IT" if sut else None)
    groups = {
        item: {label: data.draw(st.sampled_from(["p", "q", label])) for label in labels}
        for item, labels in db.sets.items()
    }
    merged = db.aggregate(groups)
    for name in (*FLOWS, "X"):
        assert merged.matrix(name).to_numpy().sum() == pytest.approx(db.matrix(name).to_numpy().sum())
    world = merged.footprints().groupby("account").sum()
    assert world["production"].tolist() == pytest.approx(world["consumption"].tolist())


@settings(max_examples=4)
@given(seeds)
def test_switching_assumptions_there_and_back_keeps_flows_and_coefficients(seed):
    db = random_database(seed, "IT")
    db.shock([{"matrix": "u", "type": "Percentage", "value": 0.1}], "s")
    before = {(name, scenario): db.matrix(name, scenario) for name in (*FLOWS, "z") for scenario in db.scenarios}
    for assumption in ("PT", "IT"):
        db.change_tech_assumption(assumption)
    for key, expected in before.items():
        assert_same(db.matrix(*key), expected, str(key))


class Study:
    """A database on disk, reopened for each step, beside dense frames of each scenario."""

    def __init__(self, folder, seed, assumption):
        self.folder, self.random, self.steps = Path(folder), np.random.default_rng(seed), 0
        self.product_based = assumption == "PT"
        self.path = random_database(seed, assumption, to=self.folder / "0.duckdb").path
        self.scenarios = {"baseline": self.of_flows(whole(random_table(seed, sut=bool(assumption))))}

    def of_flows(self, flows):
        return model.matrices({name: flows[name] for name in FLOWS}, self.product_based)

    def pick(self, choices):
        return list(choices)[self.random.integers(len(choices))]

    def derive(self, method, *arguments, **options):
        self.path = getattr(iodb.open(self.path), method)(
            *arguments, to=self.folder / f"{self.steps}.duckdb", **options
        ).path

    def shock(self):
        base, rows = self.pick(self.scenarios), []
        state = {name: self.scenarios[base][name].copy() for name in ("z", "v", "e", "Y", "VY", "EY")}
        output = self.scenarios[base]["X"]["X"]
        live = output.index[output > 0]
        products, makers = ([node for node in live if node[1] != other] for other in ("Activity", "Commodity"))
        if not products or not makers:  # earlier shocks have left only the negative changes in stocks
            return
        for _ in range(4):
            name, kind = (
                self.pick(["z", "z", "e", "Y"]),
                self.pick(["Percentage", "Percentage", "Update", "Absolute", "Add"]),
            )
            row = self.pick(state["e"].index if name == "e" else products)
            column = self.pick(state["Y"].columns if name == "Y" else makers)
            asked = (
                {"row_label": row}
                if name == "e"
                else dict(zip(["row_region", "row_item", "row_label"], row, strict=True))
            )
            across = dict(zip(["col_region", "col_item", "col_label"], column, strict=True))
            value, size = self.random.uniform(0, 0.02), output[column] if kind == "Absolute" and name != "Y" else 1
            if kind == "Percentage" and self.random.random() < 0.5:
                state[name].loc[row] *= 1 + value
                across = {}
            else:
                old = state[name].loc[row, column]
                state[name].loc[row, column] = {"Percentage": old * (1 + value), "Update": value}.get(
                    kind, old + value / size
                )
            rows.append({"matrix": name, **asked, **across, "type": kind, "value": value})
        iodb.open(self.path).shock(rows, f"s{self.steps}", base=base)
        self.scenarios[f"s{self.steps}"] = solved(state, self.product_based)

    def drop_or_rename(self):
        name = self.pick(self.scenarios)
        if name != "baseline" and self.random.random() < 0.5:
            iodb.open(self.path).drop_scenario(name)
            del self.scenarios[name]
        elif name != "baseline":
            iodb.open(self.path).rename_scenario(name, name + "'")
            self.scenarios = {old + "'" * (old == name): state for old, state in self.scenarios.items()}

    def switch(self):
        db = iodb.open(self.path)
        if db.table_type == "SUT":
            self.product_based = not self.product_based and len(db.Xa) == len(db.Xc)
            db.change_tech_assumption("PT" if self.product_based else "IT")
            self.scenarios = {name: self.of_flows(state) for name, state in self.scenarios.items()}

    def aggregate(self):
        sets = iodb.open(self.path).sets
        groups = {
            "Region": {sets["Region"][-1]: sets["Region"][0]},
            "Factor of production": {sets["Factor of production"][-1]: "Wages"},
        }
        self.derive("aggregate", groups)
        self.scenarios = {name: self.of_flows(model.summed(state, groups)) for name, state in self.scenarios.items()}

    def extend(self):
        base, name = self.scenarios["baseline"], f"x{self.steps}"
        per_unit = pd.DataFrame([self.random.random(len(base["X"])) * (base["X"]["X"] > 0)], [name])
        self.derive("add_extensions", per_unit * base["X"]["X"], units="kg")
        for key, state in self.scenarios.items():
            flows = pd.concat([state["E"], per_unit * state["X"]["X"]])
            self.scenarios[key] = self.of_flows(
                state | {"E": flows, "EY": state["EY"].reindex(flows.index, fill_value=0)}
            )

    def add_sector(self):
        base, label = self.scenarios["baseline"], f"n{self.steps}"
        nodes = base["X"].index
        items, region = list(nodes.get_level_values(1).unique()), self.pick(nodes.get_level_values(0).unique())
        supplier = self.pick([node for node in nodes[base["X"]["X"] > 0] if node[1] == items[0]])
        inputs = [
            {"quantity": 0.2, "db_item": supplier[2], "db_region": supplier[0]},
            {"quantity": 0.8, "db_item": "Wages"},
        ]
        names = {"sector": label} if len(items) == 1 else {"activity": label, "commodity": label, "market_share": 1}
        self.derive(
            "add_sectors",
            [{"region": region, **names, "final_consumption": 7, "consumption_category": "Homes", "inventory": inputs}],
        )
        order = iodb.open(self.path).X.index
        assert set(order) == {*nodes, *((place, item, label) for place in nodes.get_level_values(0) for item in items)}
        product, maker = (region, items[0], label), (region, items[-1], label)
        for key, old in self.scenarios.items():
            state = {name: old[name].reindex(columns=order, fill_value=0.0) for name in "zve"} | {
                name: old[name] for name in ("Y", "VY", "EY")
            }
            state |= {name: state[name].reindex(order, fill_value=0.0) for name in "zY"}
            state["z"].loc[supplier, maker], state["v"].loc["Wages", maker] = 0.2, 0.8
            state["z"].loc[maker, product] += len(items) - 1
            state["Y"].loc[product, (region, "Consumption category", "Homes")] = 7
            self.scenarios[key] = solved(state, self.product_based)


@pytest.mark.filterwarnings("ignore:These rows change no cell", "ignore:Output is negative")
@settings(max_examples=8)
@given(
    seeds,
    assumptions,
    st.lists(
        st.sampled_from(["shock", "shock", "drop_or_rename", "switch", "aggregate", "extend", "add_sector"]),
        min_size=3,
        max_size=6,
    ),
)
def test_any_sequence_equals_the_dense_model(seed, assumption, steps):
    with tempfile.TemporaryDirectory() as folder:
        study = Study(folder, seed, assumption)
        for step in ["shock", *steps]:
            study.steps += 1
            getattr(study, step)()
        db = iodb.open(study.path)
        assert db.scenarios == list(study.scenarios)
        for name, expected in study.scenarios.items():
            assert_scenario(db, name, expected)
            assert_same(model.through_sql(db, "Z", expected["Z"], name), expected["Z"])
