"""The textbook formulae in plain dense numpy, sharing no code with iodb, and comparisons with them."""

import numpy as np
import pandas as pd
from tables import whole


def reciprocal(vector):
    return np.array([1 / value if value else 0.0 for value in vector])


def side(index, item):
    return np.asarray(index.get_level_values(1) == item)


def invert_live(matrix):
    """The inverse over the rows and columns that are not empty."""
    rows, columns = matrix.any(axis=1), matrix.any(axis=0)
    inverse = np.zeros(matrix.shape)
    inverse[np.ix_(columns, rows)] = np.linalg.inv(matrix[np.ix_(rows, columns)])
    return inverse


def matrices(table, product_based=False):
    """Every matrix, as a frame, of a table of flows."""
    flows = whole(table)
    nodes = flows["Z"].index
    Z, Y, V, E = (flows[name].to_numpy() for name in "ZYVE")
    demand, activities, commodities = Y.sum(axis=1), side(nodes, "Activity"), side(nodes, "Commodity")
    X = Z.sum(axis=1) + demand
    z, v, e = (values * reciprocal(X) for values in (Z, V, E))
    mix = (Z * activities[:, None]).T * reciprocal(X)
    if product_based:
        z = z * commodities[:, None] + invert_live(mix)
    b = reciprocal(X)[:, None] * Z
    w, g = (np.linalg.inv(np.eye(len(X)) - values) for values in (z, b))
    f, m = e @ w, v @ w
    like = {
        "Z": {"z": z, "b": b, "w": w, "g": g},
        "V": {"v": v, "m": m, "M": m * demand},
        "E": {"e": e, "f": f, "F": f * demand},
    }
    found = flows | {"y": flows["Y"] / Y.sum()}
    for pattern, group in like.items():
        found |= {name: pd.DataFrame(values, flows[pattern].index, nodes) for name, values in group.items()}
    found |= {"X": pd.DataFrame({"X": X}, nodes), "p": pd.DataFrame({"p": m.sum(axis=0)}, nodes)}
    if activities.any():
        mask = {"a": activities, "c": commodities}
        found |= {name + s: found[name].loc[mask[s]] for name in "YXp" for s in "ac"}
        found |= {name + s: found[name].loc[:, mask[s]] for name in "VEvefmFM" for s in "ac"}
        found |= {name + r + c: found[name].loc[mask[r], mask[c]] for name in "wg" for r in "ac" for c in "ac"}
        for name, use, supply in (("Z", "U", "S"), ("z", "u", "s"), ("b", "bu", "bs")):
            found[use], found[supply] = (
                found[name].loc[commodities, activities],
                found[name].loc[activities, commodities],
            )
        made = found["s"].to_numpy() @ demand[commodities] + demand[activities]
        found |= {"Fa": found["fa"] * made, "Ma": found["ma"] * made}
        if product_based:
            found["c"] = pd.DataFrame(mix, nodes, nodes).loc[commodities, activities]
    return found


def footprints(found):
    """By account and region, for a world table, from the result of `matrices`."""
    rows = []
    where, whose = (found["Y"].axes[n].get_level_values(0) for n in (0, 1))
    for account in found["E"].index:
        caused = found["e"].loc[account].to_numpy()[:, None] * (found["w"].to_numpy() @ found["Y"].to_numpy())
        for region in where.unique():
            here, own, direct = where == region, whose == region, found["EY"].loc[account][whose == region].sum()
            production, consumption = found["E"].loc[account][here].sum(), caused[:, own].sum()
            trade = caused[~here][:, own].sum(), caused[here][:, ~own].sum()
            rows.append(
                (
                    account,
                    region,
                    production + direct,
                    consumption + direct,
                    *trade,
                    direct,
                    production - caused[here].sum(),
                )
            )
    names = ["account", "region", "production", "consumption", "imports", "exports", "direct", "unallocated"]
    return pd.DataFrame(rows, columns=names).set_index(["account", "region"])


def assert_same(got, expected, name="", ordered=True):
    """The one comparison of frames: the same labels, in the same order, and the same figures."""
    if not ordered:
        assert set(got.index) == set(expected.index), name
        assert got.shape == expected.shape, name
        got = got.loc[expected.index] if got.shape[1] == 1 else got.loc[expected.index, expected.columns]
    assert list(got.index) == list(expected.index), name
    assert got.shape[1] == expected.shape[1] == 1 or list(got.columns) == list(expected.columns), name
    scale = abs(expected.to_numpy()).max(initial=0)
    np.testing.assert_allclose(got.to_numpy(), expected.to_numpy(), rtol=1e-9, atol=1e-12 * scale, err_msg=name)


def assert_holds(db, table, ordered=True):
    """The database has the flows and the units of `table`."""
    for name, expected in whole(table).items():
        assert_same(db.matrix(name), expected, name, ordered)
    units = {(item, label): unit for item, labels in table["units"].items() for label, unit in labels.items()}
    assert db.units.set_index(["item", "label"])["unit"].to_dict() == units


def through_sql(db, name, like, scenario="baseline"):
    """A matrix read from the view `matrices`, in the shape of the frame `like`."""
    cells = db.sql("select * from matrices where matrix = ? and scenario = ?", [name, scenario])
    result = pd.DataFrame(0.0, like.index, like.columns)
    assert not cells.duplicated(list(cells.columns.drop("value"))).any()
    assert cells["value"].all()
    for cell in cells.itertuples():
        row = (cell.row_region, cell.row_item, cell.row_label) if like.index.nlevels == 3 else cell.row_label
        column = like.columns.get_loc((cell.col_region, cell.col_item, cell.col_label)) if cell.col_item else 0
        result.iloc[like.index.get_loc(row), column] = cell.value
    return result


def coefficients(table, product_based=False):
    found = matrices(table, product_based)
    return {name: found[name].copy() for name in ("z", "v", "e", "Y", "VY", "EY")}


def solved(state, product_based=False):
    """The flows, output and multipliers that go with coefficients and final demand."""
    z, nodes = state["z"].to_numpy(), state["z"].index
    w = np.linalg.inv(np.eye(len(z)) - z)
    X = w @ state["Y"].to_numpy().sum(axis=1)
    X[abs(X) < 1e-11] = 0
    Z = z * X
    if product_based:
        activities = side(nodes, "Activity")
        Z[activities] = (invert_live(z * activities[:, None]) * X).T[activities]
    found = {
        "X": pd.DataFrame({"X": X}, nodes),
        "Z": pd.DataFrame(Z, nodes, nodes),
        "V": state["v"] * X,
        "E": state["e"] * X,
    }
    return state | found | {"f": pd.DataFrame(state["e"].to_numpy() @ w, state["e"].index, nodes)}


def power_series(z):
    """I + z + z^2 + ... of a productive z without negative cells. Nothing cancels, so even the least cell is exact."""
    total, power = np.eye(len(z)), z
    for _ in range(12):
        total, power = total + total @ power, power @ power
    return total


def exactly_solved(state):
    """`solved` for figures of any size, none of them negative."""
    w, nodes = power_series(state["z"].to_numpy()), state["z"].index
    X = w @ state["Y"].to_numpy().sum(axis=1)
    found = {name.upper(): state[name] * X for name in "zve"}
    return state | found | {"X": pd.DataFrame({"X": X}, nodes), "f": state["e"] @ pd.DataFrame(w, nodes, nodes)}


def of_flows(flows, recipes):
    """Coefficients and output from flows. A column without output keeps its `recipes`."""
    X, nodes = flows["Z"].to_numpy().sum(axis=1) + flows["Y"].to_numpy().sum(axis=1), flows["Z"].index
    found = {name: flows[name.upper()] * reciprocal(X) + recipes[name] * (X == 0) for name in "zve"}
    w = pd.DataFrame(power_series(found["z"].to_numpy()), nodes, nodes)
    return flows | found | {"X": pd.DataFrame({"X": X}, nodes), "f": found["e"] @ w}


def assert_scenario(db, scenario, expected, sql=False, ordered=True):
    for name in ("Z", "Y", "V", "E", "VY", "EY", "X", "z", "v", "e", "f"):
        assert_same(db.matrix(name, scenario), expected[name], f"{name} of {scenario}", ordered)
        if sql:
            assert_same(through_sql(db, name, expected[name], scenario), expected[name], f"{name} of {scenario} in SQL")


def summed(table, groups):
    """Flows summed by {set: {old: new}}."""

    def by_rows(values, item):
        def new(key):
            if not isinstance(key, tuple):
                return groups.get(item, {}).get(key, key)
            return groups.get("Region", {}).get(key[0], key[0]), key[1], groups.get(key[1], {}).get(key[2], key[2])

        keys = [new(key) for key in values.index]
        order = list(dict.fromkeys(keys))
        return pd.DataFrame(
            np.array([[key == group for key in keys] for group in order]) @ values.to_numpy(),
            pd.Index(order),
            values.columns,
        )

    item = {"V": "Factor of production", "E": "Satellite account"}
    return {
        name: by_rows(by_rows(table[name], item.get(name[0])).T, None).T for name in ("Z", "Y", "V", "E", "VY", "EY")
    }
