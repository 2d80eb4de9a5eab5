"""Invented tables, as the arguments of `iodb.from_frames`."""

import numpy as np
import pandas as pd

CATEGORY = "Consumption category"


def axis(regions, item, labels):
    return pd.MultiIndex.from_product([regions, [item], labels], names=["Region", "Item", "Label"])


def frame(values, rows, columns):
    rows = rows if isinstance(rows, pd.Index) else pd.Index(rows, name="Label")
    return pd.DataFrame(np.array(values, float), rows, columns)


def two_sectors():
    """Small enough to work by hand: X = (100, 200), and I - z has the determinant 0.6."""
    nodes, users = axis(["Economy"], "Sector", ["Farms", "Mills"]), axis(["Economy"], CATEGORY, ["Homes"])
    return {
        "Z": frame([[20, 40], [20, 40]], nodes, nodes),
        "Y": frame([[40], [140]], nodes, users),
        "V": frame([[60, 120]], ["Wages"], nodes),
        "E": frame([[30, 120]], ["CO2"], nodes),
    }


def small_iot():
    """Balanced. Its labels are out of alphabetical order, and some would pass for missing values or numbers."""
    regions = ["ZA", "NA"]
    nodes, users = axis(regions, "Sector", ["Mills", "01", "Énergie 电"]), axis(regions, CATEGORY, ["Homes", "Capital"])
    flows = [
        [12, 30, 4, 6, 0, 2],
        [25, 8, 0, 9, 1, 0],
        [7, 5, 11, 0, 3, 6.5],
        [3, 0, 2, 14, 18, 5],
        [10, 2, 0, 21, 6, 1],
        [0, 4, 9, 8, 7, 13],
    ]
    demand = [[60, 15, 9, 2], [45, -3, 12, 0], [28, 0, 5, 0.25], [11, 4, 52, 20], [8, 0, 39, 2], [3, 0, 31, 0]]
    added = np.sum(flows, axis=1) + np.sum(demand, axis=1) - np.sum(flows, axis=0)
    return {
        "Z": frame(flows, nodes, nodes),
        "Y": frame(demand, nodes, users),
        "V": frame([0.75 * added, 0.25 * added], ["Wages", "Surplus"], nodes),
        "E": frame([[40, 22, 150, 35, 18, 90], [0, 7, 1, 2, 9, 0]], ["CO2", "None"], nodes),
        "VY": frame([[0, 0, 0, 0], [2, 1, 3, 0]], ["Wages", "Surplus"], users),
        "EY": frame([[14, 0, 9, 0], [0, 0, 1, 0]], ["CO2", "None"], users),
        "units": {
            "Sector": dict.fromkeys(["Mills", "01", "Énergie 电"], "M EUR"),
            "Factor of production": {"Wages": "M EUR", "Surplus": "M EUR"},
            "Satellite account": {"CO2": "kt", "None": "None"},
        },
    }


def small_sut():
    """Square and balanced, with by-products. "Services" is both an activity and a commodity."""
    regions = ["West", "East"]
    goods, makers = axis(regions, "Commodity", ["Goods", "Services"]), axis(regions, "Activity", ["Works", "Services"])
    users = axis(regions, CATEGORY, ["Homes"])
    use = np.array([[20, 8, 5, 1], [12, 25, 0, 3], [9, 2, 30, 10], [1, 4, 16, 22]])
    supply = np.array([[90, 10, 0, 0], [5, 140, 0, 0], [0, 0, 120, 6], [0, 0, 15, 110]])
    final = supply.sum(axis=0) - use.sum(axis=1)
    return {
        "U": frame(use, goods, makers),
        "S": frame(supply, makers, goods),
        "Y": frame(final[:, None] * [[0.75, 0.25], [1, 0], [0.5, 0.5], [0.125, 0.875]], goods, users),
        "V": frame([supply.sum(axis=1) - use.sum(axis=0)], ["Wages"], makers),
        "E": frame([[80, 12, 130, 9]], ["CO2"], makers),
        "EY": frame([[7, 5]], ["CO2"], users),
        "units": {
            "Commodity": {"Goods": "M EUR", "Services": "M EUR"},
            "Activity": {"Works": "M EUR", "Services": "M EUR"},
            "Factor of production": {"Wages": "M EUR"},
            "Satellite account": {"CO2": "kt"},
        },
    }


def random_table(seed, sut=False, *, square=True, idle=True):
    """A balanced table of random size and sparsity, whose idle nodes have no flows."""
    random = np.random.default_rng(seed)
    regions = [f"R{n}" for n in range(random.integers(1, 4))]
    count = random.integers(2, 5)
    users = axis(regions, CATEGORY, ["Homes", "Stocks"])
    goods = axis(regions, "Commodity" if sut else "Sector", [f"g{n}" for n in range(count)])
    size = len(goods)
    live = np.arange(size) != (random.integers(size) if idle else -1)
    use = random.uniform(0, 10, (size, size)) * (random.random((size, size)) < 0.7) * np.outer(live, live)
    demand = random.uniform(10, 20, (size, len(users))) * np.tile([size, -0.02], len(regions)) * live[:, None]
    output, makers = use.sum(axis=1) + demand.sum(axis=1), goods
    blocks = {"Z": frame(use, goods, goods)}
    if sut:
        home = np.kron(np.eye(len(regions)), np.ones((count, count)))
        shares = (np.eye(size) * 4 + random.random((size, size)) * home / count) * np.outer(live, live)
        supply = shares * np.divide(output, shares.sum(axis=0), out=np.zeros(size), where=live)
        makers = axis(regions, "Activity", [f"a{n}" for n in range(count + (not square))])
        if not square:  # the first activity of each region is split in two
            split = np.kron(
                np.eye(len(regions)), np.vstack([np.diag([0.6] + [1] * (count - 1)), np.eye(count)[0] * 0.4])
            )
            use, supply = use @ split.T, split @ supply
        blocks, output = {"U": frame(use, goods, makers), "S": frame(supply, makers, goods)}, supply.sum(axis=1)
    return blocks | {
        "Y": frame(demand, goods, users),
        "V": frame(np.outer([0.7, 0.3], output - use.sum(axis=0)), ["Wages", "Surplus"], makers),
        "E": frame(random.uniform(0, 3, (2, len(makers))) * output, ["CO2", "CH4"], makers),
        "EY": frame(random.uniform(0, 5, (2, len(users))), ["CO2", "CH4"], users),
    }


def whole(table):
    """Z, Y, V, E, VY and EY over all nodes and final users, with zeros for what the table lacks."""
    nodes = table["Z"].index if "Z" in table else table["U"].index.append(table["S"].index)
    users = table["Y"].columns

    def spread(name, rows, columns):
        return (
            table[name].reindex(index=rows, columns=columns, fill_value=0.0)
            if name in table
            else frame(np.zeros((len(rows), len(columns))), rows, columns)
        )

    factors, accounts = table["V"].index, table["E"].index
    return {
        "Z": spread("Z", nodes, nodes) + spread("U", nodes, nodes) + spread("S", nodes, nodes),
        "Y": spread("Y", nodes, users),
        "V": spread("V", factors, nodes),
        "E": spread("E", accounts, nodes),
        "VY": spread("VY", factors, users),
        "EY": spread("EY", accounts, users),
    }


def with_idle_node(sales, demand, inputs=(0, 0), emitted=0):
    nodes, users = axis(["R"], "Sector", ["Farms", "Mills", "Coal"]), axis(["R"], CATEGORY, ["Homes", "Imports"])
    return {
        "Z": frame([[20, 40, inputs[0]], [20, 40, inputs[1]], [*sales, 0]], nodes, nodes),
        "Y": frame([[40, 0], [140, 0], demand], nodes, users),
        "V": frame([[60, 120, 0]], ["Wages"], nodes),
        "E": frame([[30, 120, emitted]], ["CO2"], nodes),
    }


def one_region(supply, makers=("Farms", "Mills"), goods=("Grain", "Flour"), **more):
    supply, makers, goods = np.array(supply, float), list(makers), list(goods)
    use = np.outer(supply.sum(axis=0), supply.sum(axis=1)) / supply.sum() / 4
    demand = (supply.sum(axis=0) - use.sum(axis=1))[:, None]
    return {
        "U": frame(use, goods, makers),
        "S": frame(supply, makers, goods),
        "Y": frame(demand, goods, ["Homes"]),
        **more,
    }


def renamed(old, new):
    table = small_iot()
    table["units"]["Sector"][new] = table["units"]["Sector"].pop(old)
    return {
        name: given if name == "units" else given.rename(index={old: new}, columns={old: new})
        for name, given in table.items()
    }
