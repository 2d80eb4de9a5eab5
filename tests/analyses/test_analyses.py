"""The named analyses against values worked by hand, the plain model with its full inverse, and identities."""

from itertools import product

import model
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from tables import CATEGORY, axis, frame, random_table, small_iot, small_sut, two_sectors

import iodb
from iodb.analyses import registry
from iodb.maths.paths import largest_paths

CHANGES = [
    {"matrix": "z", "row_label": "01", "type": "Percentage", "value": -0.2},
    {"matrix": "e", "col_region": "ZA", "type": "Percentage", "value": -0.5},
    {"matrix": "Y", "col_region": "NA", "type": "Percentage", "value": 0.3},
    {"matrix": "EY", "col_region": "NA", "type": "Percentage", "value": 1},
]


def close(got, expected):
    assert_allclose(np.asarray(got, float), expected, rtol=1e-9, atol=1e-10)


@pytest.fixture(scope="module")
def two():
    """z = [[0.2, 0.2], [0.2, 0.2]], so w = [[4, 1], [1, 4]] / 3; v = (0.6, 0.6) and e = (0.3, 0.6)."""
    units = {"Sector": {"Farms": "M EUR", "Mills": "M EUR"}, "Factor of production": {"Wages": "M EUR"}}
    return iodb.from_frames(**two_sectors(), units=units | {"Satellite account": {"CO2": "kt"}})


@pytest.fixture(scope="module")
def world():
    db = iodb.from_frames(**small_iot())
    db.shock(CHANGES, "changed")
    return db


@pytest.fixture(scope="module", params=["IOT", "IT", "PT", "idle IOT", "idle SUT"])
def case(request):
    """A database, and the model's matrices of it as arrays."""
    tables = {"IOT": small_iot(), "idle IOT": random_table(4), "idle SUT": random_table(5, sut=True, square=False)}
    table, product_based = tables.get(request.param) or small_sut(), request.param == "PT"
    db = iodb.from_frames(**table, tech_assumption="PT" if product_based else None)
    found = model.matrices(table, product_based)
    arrays = {name: values.to_numpy() for name, values in found.items()}
    arrays["producers"] = ~model.side(found["Z"].index, "Commodity")
    arrays["region"], arrays["user_region"] = (np.array(found["Y"].axes[n].get_level_values(0)) for n in (0, 1))
    return db, arrays


@pytest.fixture(scope="module")
def national():
    """Domestic flows, with imports and product taxes as rows and exports as a column."""
    nodes, users = axis(["UK"], "Sector", ["Farms", "Mills"]), axis(["UK"], CATEGORY, ["Homes", "Exports"])
    factors = ["Wages", "Imports", "Duties"]
    return iodb.from_frames(
        Z=frame([[20, 40], [20, 40]], nodes, nodes),
        Y=frame([[10, 30], [140, 0]], nodes, users),
        V=frame([[40, 100], [15, 10], [5, 10]], factors, nodes),
        VY=frame([[3, 0], [25, 0], [12, 1]], factors, users),
        E=frame([[30, 120]], ["CO2"], nodes),
        roles={"Exports": "exports", "Imports": "imports", "Duties": "product taxes"},
    )


def test_gdp_leaves_out_imports_and_keeps_final_users(national):
    assert national.run_query("gdp").iloc[0, :5].tolist() == ["UK", 140, 3, 28, 171]
    by_sector = national.run_query("value_added")
    assert by_sector["value"].tolist() == [40, 100]
    close(by_sector["share"], [2 / 7, 5 / 7])


def test_value_added_survives_a_region_subset(world):
    whole, alone = world.run_query("gdp"), world.to_single_region("NA").run_query("gdp")
    close(alone["gdp"], whole["gdp"][whole["region"] == "NA"])
    assert set(world.run_query("value_added", region="NA")["region"]) == {"NA"}


def test_trade_matrix(world, national):
    assert world.run_query("trade_matrix").to_numpy().tolist() == [
        ["ZA", "NA", 27.5, 28.25, 0, 55.75, "M EUR"],
        ["NA", "ZA", 30, 26, 0, 56, "M EUR"],
    ]
    assert world.run_query("trade_matrix", domestic=True).groupby("exporter")["value"].sum().tolist() == [293, 302.75]
    assert world.run_query("trade_matrix", product="01")["value"].tolist() == [22, 20]
    assert national.run_query("trade_matrix").iloc[:, :6].to_numpy().tolist() == [
        ["UK", "", 0, 0, 30, 30],
        ["", "UK", 25, 25, 0, 50],
    ]


def test_top_sectors(world):
    top = world.run_query("top_sectors", account="CO2", limit=2)
    assert top[["rank", "region", "value", "unit"]].to_numpy().tolist() == [[1, "ZA", 150, "kt"], [2, "NA", 90, "kt"]]
    close(top["cumulative_share"], [150 / 355, 240 / 355])
    close(world.run_query("top_sectors", account="CO2", region="NA", limit=0)["share"], np.array([90, 35, 18]) / 143)
    assert world.run_query("top_sectors", account="CO2", scenario="changed")["region"][0] == "NA"


def test_matrix_changes(world):
    changes = world.run_query("matrix_changes", matrix="z", scenario="changed")
    assert set(changes["row_label"]) == {"01"}
    close(changes["relative_change"], -0.2)
    back = world.run_query("matrix_changes", matrix="f", scenario="baseline", base="changed", limit=1)
    gaps = (world.f - world.matrix("f", "changed")).abs().max(axis=1)
    close(sorted(back["change"].abs()), sorted(gaps))


def test_multipliers_by_hand(two):
    found = two.run_query("multipliers", account=["output", "CO2"])
    close(found["effect"], [5 / 3, 5 / 3, 0.6, 0.9])
    close(found["multiplier"], [5 / 3, 5 / 3, 2, 1.5])
    assert found["unit"].tolist() == ["M EUR/M EUR"] * 2 + ["kt/M EUR"] * 2
    # Half of every unit of income is spent, and comes back as income in full. So demand doubles.
    closed = two.run_query("multipliers", type="II", wages="Wages", households="Homes", household_income=360)
    close(closed["effect"], [10 / 3, 10 / 3, 2, 2])
    close(closed["induced"], [5 / 3, 5 / 3, 1, 1])
    with pytest.raises(iodb.InputError, match="no solution"):
        two.run_query("multipliers", type="II", wages="Wages", households="Homes")


def test_multipliers_equal_those_of_the_closed_inverse(case):
    db, m = case
    regions, count = db.sets["Region"], len(m["z"])
    wages = np.array([m["v"][0] * (m["region"] == region) for region in regions])
    homes = db.Y.columns.get_level_values(2) == "Homes"
    income = 3 * wages @ m["X"].ravel()
    spending = np.array([m["Y"] @ (homes & (m["user_region"] == region)) for region in regions]).T / income
    closed = np.linalg.inv(
        np.eye(count + len(regions)) - np.block([[m["z"], spending], [wages, 0 * np.eye(len(regions))]])
    )
    direct, accounts = np.vstack([m["producers"], m["v"].sum(axis=0), m["e"][0]]), ["output", "value added", "CO2"]
    close(db.run_query("multipliers", account=accounts)["effect"], (direct @ m["w"]).ravel())
    stated = [f"{region}={amount}" for region, amount in zip(regions, income, strict=True)]
    found = db.run_query(
        "multipliers", account=accounts, type=2, wages="Wages", households="Homes", household_income=stated
    )
    close(found["effect"], (direct @ closed[:count, :count]).ravel())
    close(found[["direct", "indirect", "induced"]].sum(axis=1), found["effect"])


def test_wages_go_to_the_region_that_their_row_names():
    """All wages are B's, whose households buy only from B. Each sector has no input but labour."""
    nodes, users = axis(["A", "B"], "Sector", ["Work"]), axis(["A", "B"], CATEGORY, ["Homes", "State"])
    db = iodb.from_frames(
        Z=frame(np.zeros((2, 2)), nodes, nodes),
        Y=frame([[0, 100, 0, 0], [0, 0, 100, 0]], nodes, users),
        V=frame([[100, 100]], pd.MultiIndex.from_tuples([("B", "Wages")], names=["Region", "Label"]), nodes),
    )
    close(db.run_query("multipliers", account="output", type="II", wages="Wages", households="Homes")["effect"], [2, 2])


def test_linkages(case):
    db, m = case
    found, same_side = db.run_query("linkages"), m["producers"][:, None] == m["producers"]
    steps = 1 if db.table_type == "IOT" else 2
    close(found["backward"], (m["w"] * same_side).sum(axis=0))
    close(found["forward"], (m["g"] * same_side).sum(axis=1))
    close(found["direct_backward"], np.linalg.matrix_power(m["z"], steps).sum(axis=0))
    close(found["direct_forward"], np.linalg.matrix_power(m["b"], steps).sum(axis=1))
    close(found.groupby("sector_type")[["backward_index", "forward_index"]].mean(), 1)
    assert (found["kind"] == "idle").tolist() == (m["X"] == 0).ravel().tolist()
    key = found[m["producers"] & (found["backward_index"] > 1) & (found["forward_index"] > 1)]
    assert sorted(db.run_query("key_sectors")["backward"]) == sorted(key["backward"])


def test_kinds_of_linkage_by_hand(two):
    """b = [[0.2, 0.4], [0.1, 0.2]], so the rows of g sum to 2 and 1.5. The backward linkages are equal."""
    found = two.run_query("linkages")
    close(found["forward_index"], [8 / 7, 6 / 7])
    assert found["kind"].tolist() == ["forward", "weak"]


def test_extraction_equals_solving_without_the_sector(case):
    db, m = case

    def loss(gone):
        output = np.linalg.solve(np.eye(len(gone)) - m["z"] * np.outer(~gone, ~gone), m["Y"].sum(axis=1) * ~gone)
        return m["e"][0] * (m["X"].ravel() - output)

    first, nodes = db.sets["Region"][0], np.arange(len(m["z"]))
    lost = loss((m["region"] == first) & m["producers"])
    found = db.run_query("extraction", region=first, account="CO2")
    close(found["loss"], [lost[m["region"] == region].sum() for region in found["region"]])
    each = db.run_query("extraction_by_sector", account="CO2")
    close(each["loss"], sorted((loss(nodes == node).sum() for node in nodes[m["producers"]]), reverse=True))


def test_extraction_by_hand(two):
    """Without farms, mills make 140 / 0.8 = 175 and not 200."""
    found = two.run_query("extraction", sector="Farms")
    close(found[["value", "own", "upstream", "share"]], [[300, 100, 25, 125 / 300]])


def test_results_in_money_do_not_depend_on_physical_units(world):
    table = small_iot()
    tonnes = np.where(table["Z"].index.get_level_values(2) == "01", 250.0, 1)
    table |= {name: table[name].mul(tonnes, axis=0) for name in "ZY"}
    table["units"]["Sector"]["01"] = "t"
    hybrid = iodb.from_frames(**table)
    hybrid.shock(CHANGES, "changed")
    for name, parameters, columns in [
        ("multipliers", {}, ["multiplier"]),
        ("multipliers", {"scenario": "changed"}, ["multiplier"]),
        ("structural_decomposition", {"scenario": "changed", "account": "output"}, ["change", "intensity"]),
        ("linkages", {}, ["direct_backward", "backward", "forward"]),
        ("extraction", {"sector": "01"}, ["value", "loss"]),
        ("trade_in_value_added", {}, ["gross_exports", "domestic_value_added"]),
        ("price_effects", {"account": "CO2", "price": "50 EUR/t"}, ["relative_change"]),
        ("consumer_costs", {"account": "CO2", "price": "50 EUR/t"}, ["spending", "change"]),
    ]:
        close(hybrid.run_query(name, **parameters)[columns], world.run_query(name, **parameters)[columns].to_numpy())
    assert set(hybrid.run_query("trade_matrix")["unit"]) == {"t", "M EUR"}
    unpriced = iodb.from_frames(Z=table["Z"], Y=table["Y"], units={"Sector": table["units"]["Sector"]})
    for name, message in [("multipliers", "no prices"), ("gdp", "has none"), ("trade_in_value_added", "No factor")]:
        with pytest.raises(iodb.InputError, match=message):
            unpriced.run_query(name)


def test_embodied_trade_sums_to_the_footprints(case):
    db, m = case
    accounts = db.footprints("CO2").set_index("region")
    final = db.run_query("embodied_trade", account="CO2", domestic=True).set_index(["exporter", "importer"])["value"]
    for (exporter, importer), value in final.items():
        close(value, (m["e"][0] * (m["region"] == exporter)) @ m["w"] @ m["Y"] @ (m["user_region"] == importer))
    gross = db.run_query("embodied_trade", account="CO2", content="gross")
    net = gross.groupby("importer")["value"].sum() - gross.groupby("exporter")["value"].sum()
    close(net[accounts.index], accounts["consumption"] - accounts["production"])
    assert gross["value"].sum() > accounts["imports"].sum()
    direct = db.run_query("embodied_trade", account="CO2", content="direct", domestic=True)
    close(direct["value"].sum(), m["E"][0].sum())


def test_trade_with_the_outside(national):
    """f = (0.6, 0.9); the exports are 30 of farms, whose v w is (0.7, 0.21667, 0.08333)."""
    found = national.run_query("embodied_trade", account="CO2", domestic=True)
    assert found["importer"].tolist() == ["UK", ""]
    close(found["value"], [132, 18])
    close(national.run_query("footprint_breakdown", account="CO2")["value"].sum(), 132)
    close(national.run_query("footprint_breakdown", account="CO2", category="Exports")["value"], [12, 6])
    close(national.run_query("trade_in_value_added").iloc[0, 2:7], [30, 21, 6.5, 2.5, 21])

    table = two_sectors()
    table["Y"] = frame([[60, -20], [140, 0]], table["Z"].index, axis(["Economy"], CATEGORY, ["Homes", "Imports"]))
    total_flows = iodb.from_frames(**table, roles={"Imports": "imports"})
    close(total_flows.run_query("embodied_trade", account="CO2", domestic=True)["value"], [150, 12])
    with pytest.warns(iodb.DataWarning, match="Imports are a column"):
        total_flows.run_query("trade_in_value_added")


def test_trade_in_value_added(case):
    db, m = case
    found = db.run_query("trade_in_value_added")
    close(found["domestic_value_added"] + found["foreign_value_added"], found["gross_exports"])
    for row in found.itertuples():
        own = (m["v"].sum(axis=0) * (m["region"] == row.exporter)) @ m["w"]
        final = m["Y"] @ (m["user_region"] == row.importer)
        sold = (m["Z"] @ (m["region"] == row.importer) + final) * (m["region"] == row.exporter)
        close(
            [row.gross_exports, row.domestic_value_added, row.value_added_exports],
            [sold.sum(), own @ sold, own @ final],
        )


@pytest.mark.parametrize(
    "by", ["origin", "product", "consumer", "origin_region,product_region,product", ["origin", "consumer_region"]]
)
def test_every_breakdown_has_the_models_parts(by, case):
    db, m = case
    nodes, users = db.Y.axes
    rows = [
        (*nodes[i], *nodes[j][::2], *users[k][::2], m["e"][0, i] * m["w"][i, j] * m["Y"][j, k])
        for i, j, k in product(range(len(nodes)), range(len(nodes)), range(len(users)))
    ]
    rows += [(*user, "", "", *user[::2], own) for user, own in zip(users, m["EY"][0], strict=True)]
    names = [
        "origin_region",
        "origin_type",
        "origin_sector",
        "product_region",
        "product",
        "consumer_region",
        "category",
    ]
    found = db.run_query("footprint_breakdown", account="CO2", by=by)
    levels = [name for name in found if name in names]
    expected = pd.DataFrame(rows, columns=[*names, "value"]).groupby(levels)["value"].sum()
    close(found.groupby(levels)["value"].sum().reindex(expected.index, fill_value=0), expected)
    close(found["value"].sum(), db.footprints("CO2")["consumption"].sum())


def test_a_breakdown_of_one_region_or_product(world, two):
    own = world.run_query("footprint_breakdown", account=["CO2", "Wages"], region="NA", scenario="changed")
    expected = world.footprints(["CO2", "Wages"], "changed").query("region == 'NA'")["consumption"]
    close(own.groupby("account")["value"].sum(), expected)
    close(two.run_query("footprint_breakdown", account="CO2", product="Farms")["value"], [16, 8])


def test_layers(case, two):
    db, m = case
    found, demand = db.run_query("production_layers", account="CO2", depth=3), m["Y"].sum(axis=1)
    steps = 1 if db.table_type == "IOT" else 2
    powers = np.array([m["e"][0] @ np.linalg.matrix_power(m["z"], n) @ demand for n in range(4 * steps)])
    close(found["value"], powers.reshape(4, steps).sum(axis=1))
    close(found["value"].cumsum() + found["remainder"], m["F"][0].sum())
    close(two.run_query("production_layers", account="CO2", depth=1)["share"], [96 / 150, 32.4 / 150])


def test_all_paths_of_a_depth_make_its_layer(case):
    db, _ = case
    first = db.sets["Region"][0]
    paths = db.run_query("structural_paths", account="CO2", depth=1, limit=100_000, region=first)
    layers = db.run_query("production_layers", account="CO2", depth=1, region=first)
    close(paths.groupby("depth")["value"].sum(), layers["value"])
    close(paths["cumulative_share"].iloc[-1], layers["cumulative_share"].iloc[-1])


def test_paths_by_hand(two):
    found = two.run_query("structural_paths", account="CO2", cutoff=8)
    assert found["path"].tolist() == [
        "Mills → Homes",
        "Mills → Mills → Homes",
        "Farms → Homes",
        "Farms → Mills → Homes",
    ]
    close(found["value"], [84, 16.8, 12, 8.4])
    close(found["cumulative_share"].iloc[-1], 121.2 / 150)
    assert two.run_query("structural_paths", account="CO2", cutoff=100).empty


@pytest.mark.parametrize("seed", range(20))
def test_no_path_is_lost_behind_a_clean_or_cancelling_node(seed):
    random = np.random.default_rng(seed)
    a = random.uniform(-0.5, 1.5, (4, 4)) * (random.random((4, 4)) < 0.7)
    direct, demand = random.uniform(-1, 3, 4) * [0, 1, 1e-6, 1], random.uniform(-2, 9, (4, 2))
    every = [
        demand[nodes[0], user] * np.prod(a[nodes[1:], nodes[:-1]]) * direct[nodes[-1]]
        for length in range(1, 5)
        for nodes in product(range(4), repeat=length)
        for user in range(2)
    ]
    expected = sorted(filter(None, every), key=abs, reverse=True)[:25]
    close([path.value for path in largest_paths(a, direct, demand, np.full(4, 3), 25)], expected)


@pytest.mark.parametrize("measure", ["consumption", "production"])
def test_the_decomposition_adds_up_to_the_change(measure, world):
    found = world.run_query("structural_decomposition", scenario="changed", measure=measure)
    expected = world.run_query("footprint_changes", scenario="changed")
    close(found["base_value"], expected[measure])
    close(found["change"], expected[f"{measure}_change"])
    close(found[["intensity", "technology", "demand", "direct"]].sum(axis=1), found["change"])
    back = world.run_query("structural_decomposition", base="changed", measure=measure)
    close(back.iloc[:, 4:9], -found.iloc[:, 4:9].to_numpy())


def test_decomposition_by_hand():
    """e goes from 1 to 2, w from 2 to 4 and y from 10 to 30. Each part is its step times a mean of the others."""
    node, user = axis(["Economy"], "Sector", ["All"]), axis(["Economy"], CATEGORY, ["Homes"])
    db = iodb.from_frames(z=frame([[0.5]], node, node), Y=frame([[10]], node, user), e=frame([[1]], ["CO2"], node))
    db.shock([{"matrix": m, "type": "Update", "value": v} for m, v in {"e": 2, "z": 0.75, "Y": 30}.items()], "later")
    found = db.run_query("structural_decomposition", scenario="later")
    close(found[["change", "intensity", "technology", "demand"]], [[220, 190 / 3, 190 / 3, 280 / 3]])


def test_a_carbon_price(two, case):
    """100 EUR/t is 0.1 M EUR/kt, and f = (0.6, 0.9)."""
    for price in ("100 EUR/t", "0.1 €/kg CO2", 0.1):
        found = two.run_query("price_effects", account="CO2", price=price)
        close(found[["direct", "relative_change"]], [[0.03, 0.06], [0.06, 0.09]])
    close(two.run_query("price_effects", account="CO2", price=0.1, sector="Farms")["change"], [0.04, 0.01])
    close(two.run_query("price_effects", account="Wages", price="5%")["relative_change"], 0.05)
    db, m = case
    first = db.sets["Region"][0]
    found = db.run_query("price_effects", account="CO2", price=0.01, region=first)
    close(found["change"], 0.01 * (m["e"][0] * (m["region"] == first)) @ m["w"])
    paid = db.run_query("consumer_costs", account="CO2", price=0.01, region=first)["change"].sum()
    close(paid, 0.01 * db.footprints("CO2")["production"][0])


def test_a_commodity_stands_for_its_makers_in_a_price_and_an_activity_is_no_product():
    table = small_sut()
    db, m = iodb.from_frames(**table), {name: found.to_numpy() for name, found in model.matrices(table).items()}
    labels, e = db.X.index.get_level_values(2), m["e"][0]
    goods, works = labels == "Goods", labels == "Works"
    for sector, cost in [("Goods", e @ m["z"] * goods), (["Goods", "Works"], e * ~works @ m["z"] * goods + e * works)]:
        close(db.run_query("price_effects", account="CO2", price=0.01, sector=sector)["change"], 0.01 * cost @ m["w"])
    with pytest.raises(iodb.InputError, match="Name a commodity"):
        db.run_query("production_layers", account="CO2", product=["Goods", "Works"])


def test_spending_includes_imports_and_taxes(national):
    """Homes pay 25 for imports themselves, and v w of imports is (13, 7) / 60."""
    homes = national.run_query("consumer_costs", account="Imports", price="10%").iloc[0]
    close(homes[["spending", "direct", "relative_change"]], [190, 2.5, (2.5 + (10 * 13 + 140 * 7) / 600) / 190])


def test_linkages_of_total_flows_get_a_warning():
    db = iodb.from_frames(**small_iot(), roles={"Capital": "imports"})
    with pytest.warns(iodb.DataWarning, match="forward linkage"):
        db.run_query("key_sectors")


def test_a_price_in_the_wrong_unit_gets_a_warning(two):
    with pytest.warns(iodb.DataWarning, match="100 M EUR for each kt"):
        two.run_query("price_effects", account="CO2", price=100)


ARGUMENTS = {"account": "CO2", "price": 0.1, "matrix": "X", "sector": "Mills", "scenario": "changed"}


def test_every_query_runs_read_only_and_without_the_inverse(world, either_layout, as_if_large, tmp_path, monkeypatch):
    monkeypatch.delattr("iodb.maths.leontief.Leontief.inverse")
    stored = iodb.from_frames(**small_iot(), to=tmp_path / "t.duckdb")
    stored.shock(CHANGES, "changed")
    db = iodb.open(stored.path, read_only=True)
    for name in db.queries["name"]:
        given = {key: value for key, value in ARGUMENTS.items() if key in registry.find(name).parameters}
        found = db.run_query(name, **given)
        assert "unit" in found
        pd.testing.assert_frame_equal(found, world.run_query(name, **given), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("top_sectors", {"account": "C02"}, "'CO2'"),
        ("top_sectors", {"account": "CO2", "region": "Za"}, "Did you mean 'ZA'"),
        ("top_sectors", {"account": "CO2", "limit": "many"}, "whole number"),
        ("top_sectors", {"account": ["CO2", "None"]}, "one value"),
        ("trade_matrix", {"product": "Mill"}, "Did you mean 'Mills'"),
        ("linkages", {"scenario": "change"}, "Did you mean 'changed'"),
        ("multipliers", {"type": "II"}, "needs wages.*'Wages'"),
        ("multipliers", {"wages": "Wages"}, "only to type II"),
        ("multipliers", {"type": 2, "wages": "Wages", "households": "Homes", "household_income": 9}, "by region"),
        ("extraction", {}, "Name the sector"),
        ("extraction", {"sector": "Mill"}, "Did you mean 'Mills'"),
        ("footprint_breakdown", {"account": "CO2", "by": "origins"}, "Did you mean 'origin'"),
        ("footprint_breakdown", {"account": "CO2", "region": []}, "empty list"),
        ("structural_paths", {"account": "CO2", "limit": 0}, "from 1"),
        ("price_effects", {"account": "CO2", "price": "80 USD/t"}, "never converted"),
        ("price_effects", {"account": "CO2", "price": "80 EUR/t C"}, "cannot be converted"),
        ("price_effects", {"account": "CO2", "price": "1,5 EUR/t"}, "not understood"),
        ("price_effects", {"account": "CO2", "price": "5%"}, "percentage"),
    ],
)
def test_mistakes(name, parameters, message, world):
    with pytest.raises(iodb.InputError, match=message):
        world.run_query(name, **parameters)
