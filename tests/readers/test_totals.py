"""Totals and misspelt labels that would pass for sectors, categories or factors."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from files import mario_workbook
from model import matrices
from tables import CATEGORY, axis, frame, random_table, small_iot, small_sut, two_sectors

import iodb
from iodb.errors import holding_warnings
from iodb.files.source import Source
from iodb.readers import frames, registry
from iodb.readers.assembly import assemble


def said(table):
    """The warnings on reading, without the time that a database takes."""
    with holding_warnings() as held:
        assemble(frames.read({name: table[name] for name in table if name != "units"}, None, None), "It", None, None)
    return " ".join(warning.message for warning in held)


def national(count=14, seed=0):
    random, names = np.random.default_rng(seed), [f"s{n}" for n in range(count)]
    flows, demand = random.uniform(0, 90, (count, count)), random.uniform(0, 90, (count, 3)) * count
    added = flows.sum(axis=1) + demand.sum(axis=1) - flows.sum(axis=0)
    return {
        "Z": frame(flows, names, names),
        "Y": frame(demand, names, ["Homes", "State", "Exports"]),
        "V": frame(random.dirichlet([2, 2, 2], count).T * added, ["Wages", "Taxes", "Profit"], names),
    }


def with_sector(table, label, parts, place):
    """A row and a column that sum the parts."""
    summing = pd.DataFrame(np.eye(len(table["Z"])), table["Z"].index, table["Z"].index)
    summing.insert(place, label, summing.iloc[:, parts].sum(axis=1))
    grown = {"Z": summing.T @ table["Z"] @ summing, "Y": summing.T @ table["Y"]}
    return grown | {name: table[name] @ summing for name in "VE" if name in table}


@pytest.mark.parametrize(
    ("parts", "place"), [(range(14), 14), (range(14), 0), (range(14), 5), ([3, 4, 5], 6), ([3, 4], 3)]
)
@pytest.mark.parametrize("saved", [lambda f: f, round, lambda f: f.astype(pd.SparseDtype(float, 0))])
def test_a_sum_of_sectors_is_found_by_its_figures(parts, place, saved):
    table = {name: saved(own * 10) for name, own in with_sector(national(), "X", list(parts), place).items()}
    assert f"Z, row {place + 1}: sector 'X' of Economy equals the sum of 's{parts[0]}', 's{parts[1]}'" in said(table)


def test_a_total_of_subtotals_and_one_of_more_than_a_hundred():
    table = with_sector(with_sector(national(130), "X", list(range(130)), 130), "Goods", [0, 1, 2], 3)
    assert said(table).endswith("Look also at sector 'X' of Economy.")


def test_a_region_that_sums_the_others():
    table = small_iot()
    summing = np.hstack([np.eye(6), np.vstack([np.eye(3)] * 2)])
    nodes = table["Z"].index.append(axis(["World"], "Sector", ["Mills", "01", "Énergie 电"]))
    flows = frame(summing.T @ table["Z"].to_numpy() @ summing, nodes, nodes)
    demand = frame(summing.T @ table["Y"].to_numpy(), nodes, table["Y"].columns)
    assert "'Mills' of World equals the sum of ZA, NA" in said({"Z": flows, "Y": demand})


def test_a_sum_of_activities():
    table, key = small_sut(), ("East", "Activity", "X")
    table["S"].loc[key, :] = table["S"].sum()
    for name in "UVE":
        table[name][key] = table[name].sum(axis=1)
    assert "activity 'X' of East equals the sum" in said(table)


def test_a_total_that_is_off_is_told_by_its_name():
    table = with_sector(national(3), "TOTAL", [0, 1, 2], 3)
    table["Z"].iloc[3, 3] = 0
    assert "'TOTAL' of Economy is named like a total" in said(table)


SUMS = {
    "all": lambda square, side: side.sum(axis=1),
    "some": lambda square, side: side.iloc[:, 1:].sum(axis=1),
    "intermediate": lambda square, side: square.sum(axis=1),
    "output": lambda square, side: square.sum(axis=1) + side.sum(axis=1),
}


@pytest.mark.parametrize("total", SUMS.values(), ids=SUMS)
def test_totals_among_categories_and_factors(total):
    table = national()
    demand = table["Y"].assign(X=total(table["Z"], table["Y"]))
    factors = table["V"].T.assign(X=total(table["Z"].T, table["V"].T)).T
    assert "Y, column 4: consumption category 'X' of Economy equals the sum" in said({"Z": table["Z"], "Y": demand})
    assert "V, row 4: factor of production 'X' equals the sum" in said(table | {"V": factors})
    assert "Look also at factor of production 'X'." in said(table | {"Y": demand, "V": factors})


def test_the_balance_tells_where_the_figures_are_too_few():
    table = two_sectors()
    nodes = table["Z"].index
    table["V"] = frame([[40, 80], [20, 40], [60, 120]], ["Wages", "Profit", "GVA"], nodes)
    assert "'GVA' equals the sum of 'Wages', 'Profit', and is counted on top of that. If it is a total" in said(table)
    assert "Look also" not in said(table)
    table["V"] = frame([[20, 40], [10, 20], [30, 60]], ["Wages", "Taxes", "Profit"], nodes)
    assert not said(table)


def test_a_total_among_coefficients():
    table = matrices(small_iot() | {"V": frame([[1] * 6], ["Wages"], small_iot()["Z"].index)})
    factors = frame([[0.1, 0.2, 0.3, 0.1, 0.2, 0.4], [0.3, 0.1, 0.2, 0.2, 0.2, 0.1]], ["a", "b"], table["z"].index)
    factors.loc["X"] = factors.sum()
    assert "'X' equals the sum of 'a', 'b'" in said({"z": table["z"], "Y": table["Y"], "v": factors})


def test_sound_tables_are_quiet():
    tables = [random_table(seed, sut) for seed in range(25) for sut in (False, True)] + [national(150)]
    for sizes in ([1, 1, 1], [1, 1, 2], [1, 2, 3], [2, 1, 1, 4], [1] * 20):
        names, flows = list(map(str, range(len(sizes)))), np.outer(sizes, sizes)
        shares = np.outer(flows.sum(axis=1), [0.25, 0.25, 0.5])
        table = {"Z": frame(flows, names, names), "Y": frame(shares, names, ["a", "b", "c"])}
        tables += [table, table | {"V": frame(shares.T, ["d", "e", "f"], names)}]
    names = ["Farms", "Mills", "Total services"]
    symmetric = frame([[10, 20, 5], [20, 10, 5], [5, 5, 60]], names, names)
    tables.append({"Z": symmetric, "Y": frame([[40], [40], [80]], names, ["Total"])})
    assert [said(table) for table in tables] == [""] * len(tables)


def test_every_way_in(tmp_path):
    sound = small_iot()
    table = sound | {"V": sound["V"].T.assign(X=sound["V"].sum()).T, "VY": sound["VY"].T.assign(X=0.0).T}
    table["units"]["Factor of production"]["X"] = "M EUR"
    with pytest.warns(iodb.DataWarning, match="'X' equals the sum"):
        db = iodb.from_frames(**table)
    db.export(tmp_path / "pymrio", format="pymrio")
    db.export(tmp_path / "mario", format="csv")
    db.export(tmp_path / "long.csv", format="long")
    for path in (
        tmp_path / "pymrio",
        tmp_path / "mario",
        tmp_path / "long.csv",
        mario_workbook(tmp_path / "t.xlsx", table),
    ):
        with pytest.warns(iodb.DataWarning, match="'X' equals the sum"):
            registry.read(Source.at(path), None, {})
    with pytest.warns(iodb.DataWarning, match="'X' equals the sum"):
        db.add_scenario(table, "again")
    flows, demand = (sound[name].droplevel(1).droplevel(1, axis=1) for name in "ZY")
    demand["NA", "X"] = demand.sum(axis=1)
    with pytest.warns(iodb.DataWarning, match="'X' of NA equals the sum"):
        iodb.from_pymrio(SimpleNamespace(Z=flows, Y=demand, get_extensions=lambda data: []))


def test_a_new_factor_that_sums_the_old_ones(iot):
    with pytest.warns(iodb.DataWarning, match="v, row 1: .*'GVA' equals the sum of 'Wages', 'Surplus'"):
        iot.add_extensions(iot.v.sum().to_frame("GVA").T, matrix="v", units="M EUR")


def long_warnings(tmp_path, line=0, old="", new=""):
    sectors = [f"IT,Sector,{name}" for name in ("Farms", "Mills")]
    lines = [f"Z,{row},{column},{7 + n}" for n, (row, column) in enumerate(product(sectors, sectors))]
    lines += [
        f"Y,{row},IT,{CATEGORY},{user},{n + 5}" for n, (row, user) in enumerate(product(sectors, ["Homes", "State"]))
    ]
    lines += [f"V,,Factor of production,Wages,{column},9" for column in sectors]
    lines += [f"E,,Satellite account,{gas},{column},2" for gas, column in zip(["NOx", "SOx"], sectors, strict=True)]
    lines[line] = new.join(lines[line].rsplit(old, 1)) if old else lines[line]
    header = "matrix,row_region,row_item,row_label,col_region,col_item,col_label,value"
    (tmp_path / "long.csv").write_text("\n".join([header, *lines]))
    with holding_warnings() as held:
        registry.read(Source.at(tmp_path / "long.csv"), None, {})
    return " ".join(warning.message for warning in held if "no file of sets" not in warning.message)


@pytest.mark.parametrize(
    ("line", "old", "new", "message"),
    [
        (1, "Farms", "Frams", "line 3: sector 'Frams' is spelt nearly like 'Farms'"),
        (1, "Farms", "Agriculture", "line 3: sector 'Agriculture' of IT sells, but buys nothing"),
        (1, "Mills", "Industry", "line 3: sector 'Industry' of IT buys, but sells nothing"),
        (1, "Z,IT", "Z,TI", "line 3: sector 'Farms' of TI sells"),
        (6, "Homes", "Homse", "'Homse' is spelt nearly like 'Homes'|'Homes' is spelt nearly like 'Homse'"),
        (9, "Wages", "wages", "line 11: factor of production 'wages' is spelt nearly like 'Wages'"),
    ],
)
def test_a_slip_in_a_long_file(tmp_path, line, old, new, message):
    assert any(text in long_warnings(tmp_path, line, old, new) for text in message.split("|"))


def test_like_labels_that_are_meant(tmp_path):
    assert not long_warnings(tmp_path)
    assert not long_warnings(tmp_path, 5, "State", "Homer")  # Farms sell to Homes too
