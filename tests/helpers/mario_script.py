"""An ordinary MARIO script, which runs under iodb and under MARIO itself.

    python mario_script.py FOLDER

runs it under MARIO on the workbooks in FOLDER, and leaves what it found in FOLDER/mario.json.
"""

import json
import sys
import warnings
from pathlib import Path

import openpyxl
import pandas as pd


def plain(value):
    if isinstance(value, pd.DataFrame):
        axes = {
            side: [list(axis.names), [str(key) for key in axis]] for side, axis in zip("rc", value.axes, strict=True)
        }
        return axes | {"values": value.to_numpy().tolist()}
    return {key: plain(part) for key, part in value.items()} if isinstance(value, dict) else value


def fill(path, **sheets):
    workbook = openpyxl.load_workbook(path)
    for name, rows in sheets.items():
        header = [cell.value for cell in workbook[name][1]]
        for number, row in enumerate(rows, 2):
            for column, value in row.items() if isinstance(row, dict) else enumerate(row):
                workbook[name].cell(number, (header.index(column) if isinstance(column, str) else column) + 1, value)
    workbook.save(path)


def study_of_an_iot(mario, tables, out):
    db = mario.parse_from_excel(path=str(tables / "iot.xlsx"), table="IOT", mode="flows", name="Invented", year=2020)
    db.calc_all()
    yield (
        "facts",
        [db.sets, db.scenarios, db.get_index("all"), db.search("Sector", "^m"), db.search(search="a"), db.meta.year],
    )
    yield "units", {item: frame["unit"].to_dict() for item, frame in db.units.items()}
    yield (
        "matrices",
        {
            name: getattr(db, name)
            for name in ["Z", "Y", "V", "E", "EY", "VY", "X", "z", "v", "e", "b", "w", "g", "f", "F", "m", "M", "p"]
        },
    )
    yield "GDP", {"all": db.GDP(), "shares": db.GDP(exclude=["Surplus"], total=False, share=True)}
    yield "linkages", {"split": db.calc_linkages(), "plain": db.calc_linkages(multi_mode=False)}
    yield "raw linkages", db.calc_linkages(normalized=False, cut_diag=False, multi_mode=False)

    shock, clusters = str(out / "shock.xlsx"), {"Region": {"Both": ["South", "North"]}}
    db.get_shock_excel(shock, clusters=clusters)
    fill(
        shock,
        z=[["South", "Mills", "Both", "Farms", "Percentage", -0.2]],
        Y=[["North", "Power", "North", "Homes", "Absolute", 12]],
        e=[["CO2", "South", "Power", "Update", 1.5]],
    )
    db.shock_calc(shock, z=True, Y=True, e=True, clusters=clusters)
    with warnings.catch_warnings(action="ignore"):  # iodb points out the sheets that are left off
        db.shock_calc(shock, Y=True, scenario="more", base_scenario="shock 1", clusters=clusters)
    yield "shocked", db.query(["X", "E", "f"], scenarios=db.scenarios)
    yield "changes", db.query("X", "more", base_scenario="baseline", type="relative")
    methods = ("flows", "coefficients", "prices")
    yield "balance", {name: db.is_balanced(name, data_set="more", margin=0.01, as_dataframe=True) for name in methods}
    yield "balanced", [bool(db.is_balanced(name)) for name in methods]

    for name, reset in (("solved", db.reset_to_coefficients), ("standing", db.reset_to_flows)):
        db.clone_scenario("baseline", name)
        reset(name)
        db.update_scenarios(name, Y=db.Y * 1.5)
        yield name, db.query(["X", "Z", "E"], name)

    groups = str(out / "groups.xlsx")
    db.get_aggregation_excel(groups)
    fill(
        groups,
        Sector=[["Mills", "Industry"], ["Farms"], ["Power", "Industry"]],
        Region=[["South", "All"], ["North", "All"]],
    )
    small = db.aggregate(groups, levels=["Sector"], ignore_nan=True, inplace=False)
    yield "aggregated", small.query(["Z", "f"], ["baseline", "more"])
    yield "untouched", db.X

    alone = db.to_single_region("North", inplace=False)
    yield (
        "alone",
        {"scenarios": alone.scenarios, **alone.query(["X", "Y", "V", "f"]), "GDP": alone.GDP(exclude=["imports"])},
    )

    land = pd.DataFrame([range(1, 7)], ["Land"], db.E.columns, dtype=float)
    db.add_extensions(land, matrix="E", units=pd.DataFrame({"unit": ["ha"]}, ["Land"]))
    yield "extended", {"scenarios": db.scenarios, "f": db.f.sort_index()}

    recipe = str(out / "recipe.xlsx")
    db.get_add_sectors_excel(recipe, items=["Wind"], regions=["North"])
    demand = {"Quantity": 1, "Unit": "M EUR", "Final consumption": 20, "Consumption category": "Homes"}
    inputs = [
        [0.4, "M EUR", "Steel", "Sector", "Mills", "GLOBAL", "Update"],
        [0.6, "M EUR", "Work", "Factor of production", "Wages", None, "Update"],
    ]
    fill(recipe, Master=[demand], INV_001=inputs)
    db.read_add_sectors_excel(recipe, read_inventories=True)
    db.add_sectors()
    yield "new sector", db.query(["X", "z"])

    db.to_excel(str(out / "table.xlsx"), flows=False, coefficients=True)
    db.to_txt(str(out / "text"), _format="csv")
    db.to_parquet(str(out / "parquet"))
    yield "from a workbook", mario.parse_from_excel(str(out / "table.xlsx"), "IOT", "coefficients").X
    yield "from text", mario.parse_from_txt(str(out / "text" / "flows"), "IOT", "flows", _format="csv").X
    yield "from Parquet", mario.parse_from_parquet(str(out / "parquet" / "flows"), "IOT", "flows").X
    yield (
        "plotted",
        float(
            sum(
                sum(trace["x" if trace.orientation == "h" else "y"])
                for trace in db.plot("Y", path=False, auto_open=False).data
            )
        ),
    )

    db.reset_to_coefficients("baseline")
    db.update_scenarios("baseline", z=db.z * 0.5)
    yield "new baseline", db.X


def study_of_a_sut(mario, tables, out):
    db = mario.parse_from_excel(str(tables / "sut.xlsx"), "SUT", "flows")
    yield (
        "SUT",
        {
            name: getattr(db, name)
            for name in [
                "Z",
                "U",
                "S",
                "u",
                "s",
                "X",
                "Xa",
                "Xc",
                "Yc",
                "Va",
                "ea",
                "f",
                "fa",
                "fc",
                "Fc",
                "Fa",
                "pc",
                "wcc",
            ]
        },
    )
    yield "SUT facts", [db.sets, db.get_index("Activity"), db.tech_assumption]
    yield "SUT indicators", {"GDP": db.GDP(total=False), "linkages": db.calc_linkages(multi_mode=False)}
    shock = str(out / "use.xlsx")
    db.get_shock_excel(shock)
    fill(
        shock,
        u=[["West", "Goods", "all", "Works", "Percentage", 0.1]],
        Yc=[["East", "Goods", "West", "Homes", "Update", 50]],
    )
    db.shock_calc(shock, u=True, Yc=True, scenario="policy")
    yield "SUT shocked", db.query(["Xa", "Ea", "Fc"], "policy", base_scenario="baseline")
    yield "as an IOT", {method: db.to_iot(method, inplace=False).query(["Z", "f"]) for method in "AD"}
    db.change_assumption("PT")
    yield "product-based", db.query(["s", "fc"])
    db.to_iot("B")
    yield "in place", [db.table_type, db.scenarios]


def run(mario, tables, out):
    out.mkdir()
    return {
        name: plain(value) for study in (study_of_an_iot, study_of_a_sut) for name, value in study(mario, tables, out)
    }


if __name__ == "__main__":
    import mario

    folder = Path(sys.argv[1])
    (folder / "mario.json").write_text(json.dumps(run(mario, folder, folder / "by MARIO")))
