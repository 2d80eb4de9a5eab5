"""Supply and use, regions and stray lines, found with no layout. All figures are invented, and worked by hand."""

import tomllib

import pytest
from files import cells_of, read_table, roles_of, write_csv, write_workbook

import iodb

_ = None
SUPPLY = [
    ["Supply at basic prices, 2021, million EUR"],
    [_, _, "F", "M", "Output", "Imports", "Total supply"],
    ["011", "Grain", 8130, 0, 8130, 1070, 9200],
    ["012", "Wool", 2045, 515, 2560, 0, 2560],
    ["021", "Cloth", 0, 19520, 19520, 3010, 22530],
    [_, "Total", 10175, 20035, 30210, 4080, 34290],
]
HEADER = [_, _, "F", "M", "Households", "Exports"]
DOMESTIC = [["011", "Grain", 2100, 930, 4800, 300], ["012", "Wool", 0, 2010, 550, 0], ["021", "Cloth", 705, 3300, 8015, 7500]]  # fmt: skip
IMPORTED = [["011", "Grain", 400, 70, 600, 0], ["012", "Wool", 0, 0, 0, 0], ["021", "Cloth", 110, 900, 2000, 0]]
USE = [
    ["Use at basic prices"],
    HEADER,
    ["011", "Grain", 2500, 1000, 5400, 300],
    ["012", "Wool", 0, 2010, 550, 0],
    ["021", "Cloth", 815, 4200, 10015, 7500],
    ["B1G", "Value added", 6860, 12825],
]
U = [[2500, 1000], [0, 2010], [815, 4200]]


def assert_is_the_economy(db):
    assert (db.U.to_numpy().tolist(), db.Xa["Xa"].tolist()) == (U, [10175, 20035])
    assert db.Xc["Xc"].tolist() == [8130, 2560, 19520]
    assert db.sql("select sum(value) from value_added").iloc[0, 0] == 19685


def transposed_supply():
    return [[_, "011", "012", "021"], ["F", 8130, 2045, 0], ["M", 0, 515, 19520], ["Imports", 1070, 0, 3010]]


@pytest.mark.parametrize("arrangement", ["sheets", "files", "stacked", "transposed"])
def test_supply_and_use_are_paired(arrangement, tmp_path):
    if arrangement == "files":
        source = [write_csv(tmp_path / "a.csv", USE), write_workbook(tmp_path / "b.xlsx", t=SUPPLY)]
    elif arrangement == "stacked":
        source = write_csv(tmp_path / "t.csv", [*SUPPLY, [], *USE])
    else:
        source = write_workbook(
            tmp_path / "t.xlsx", a=SUPPLY if arrangement == "sheets" else transposed_supply(), b=USE
        )
    assert_is_the_economy(iodb.load(source))
    assert_is_the_economy(iodb.load(source, layout=iodb.inspect(source)))


def test_basic_prices_go_before_purchasers_prices_and_the_other_sheet_is_named(tmp_path):
    taxes = [["Taxes on products", "At purchasers' prices"], [310, 9510], [45, 2605], [1200, 23730], [1555, 35845]]
    supply = [SUPPLY[0], *(row + more for row, more in zip(SUPPLY[1:], taxes, strict=True))]
    bought = [[*row[:4], row[4] + tax, row[5]] for row, (tax, _total) in zip(USE[2:5], taxes[1:4], strict=True)]
    path = write_workbook(tmp_path / "t.xlsx", S=supply, P=[["Use"], HEADER, *bought, USE[5]], B=USE)
    db = iodb.load(path)
    assert_is_the_economy(db)
    facts = db.info()
    assert [facts[key] for key in ("Sheet", "Year", "Price", "Flows")] == ["B, S", "2021", "basic prices", "total"]
    assert facts["Left out"].endswith("the tables of 'P'")
    with pytest.warns(iodb.DataWarning, match="purchasers' prices"):
        assert_is_the_economy(iodb.load(path, sheet="P"))


def test_domestic_and_imported_use_are_added_up_unless_domestic_flows_are_wanted(tmp_path):
    domestic = [HEADER, *DOMESTIC, ["P7", "Imports", 510, 970, 2600, 0], USE[5]]
    path = write_workbook(tmp_path / "t.xlsx", S=SUPPLY, D=domestic, I=[HEADER, *IMPORTED])
    assert_is_the_economy(iodb.load(path))
    assert tomllib.loads(iodb.inspect(path))["imported_use"]["sheet"] == "I"
    db = iodb.load(path, flows="domestic")
    assert (db.U.to_numpy().tolist(), db.info()["Flows"]) == ([row[2:4] for row in DOMESTIC], "domestic")


def test_final_demand_and_value_added_on_sheets_of_their_own(tmp_path):
    sheets = {
        "supply": SUPPLY,
        "intermediate": [row[:4] for row in USE[1:5]],
        "demand": [row[:2] + row[4:] for row in USE[1:5]],
        "income": [HEADER[:4], ["D1", "Wages", 2860, 9000], ["B2", "Surplus", 4000, 3825]],
    }
    assert_is_the_economy(iodb.load(write_workbook(tmp_path / "t.xlsx", **sheets)))


def test_supply_and_use_that_do_not_agree_are_refused(tmp_path):
    use = [*USE[:2], *([*row[:4], row[4] + 777, row[5]] for row in USE[2:5]), USE[5]]
    with pytest.raises(iodb.InputError, match="for 3 products supply and use do not agree"):
        read_table(write_workbook(tmp_path / "t.xlsx", a=SUPPLY, b=use))


FLOWS = [[110, 420, 10, 0], [150, 310, 240, 35], [90, 170, 130, 300], [0, 15, 70, 115]]
ADDED = [650, 1085, 1050, 450]


def test_exports_of_all_regions_are_split_by_seller(tmp_path):
    demand = [[300, 60, 100], [1000, 200, 65], [110, 450, 250], [20, 680, 0]]
    labels = [["North", "Food"], [_, "Tools"], ["South", "Food"], [_, "Tools"]]
    rows = [
        [_, _, "North", _, "South", _, "North", "South", _],
        [_, _, "Food", "Tools", "Food", "Tools", "Homes", "Homes", "Exports"],
        *(label + flows + own for label, flows, own in zip(labels, FLOWS, demand, strict=True)),
        [_, "Value added", *ADDED],
    ]
    table = read_table(write_csv(tmp_path / "t.csv", rows))
    assert [row[2:] for row in cells_of(table, "Y")] == [[100, 0], [65, 0], [0, 250], [0, 0]]


def test_a_sector_that_is_a_code_and_a_kind(tmp_path):
    labels = [["A1", "Foreign"], ["A1", "Local"], ["B2", "Local"], ["C3", "Local"]]
    rows = [
        [_, _, "A1", "A1", "B2", "C3"],
        [_, _, "Foreign", "Local", "Local", "Local", "Homes"],
        *([*label, *flows, own] for label, flows, own in zip(labels, FLOWS, [460, 1265, 810, 700], strict=True)),
        [_, "Value added", *ADDED],
    ]
    table = read_table(write_csv(tmp_path / "t.csv", rows))
    assert list(table.structure.sets["Sector"]) == ["A1 Foreign", "A1 Local", "B2", "C3"]


def numbered(*inputs):
    """With value added and final demand numbered on from the sectors, and so under the same codes."""
    demand = [[100, 360], [65, 1200], [250, 560], [0, 700]]
    return [
        [_, _, 1, 2, 3, 4, 5, 6],
        [_, _, "Aa", "Bb", "Cc", "Dd", "Expense accounts", "Homes"],
        *([n, name, *flows, *own] for n, name, flows, own in zip(range(1, 5), ["Aa", "Bb", "Cc", "Dd"], FLOWS, demand, strict=True)),
        *([n, *row] for n, row in enumerate(inputs, 5)),
    ]  # fmt: skip


def test_a_row_and_a_column_with_the_same_code_and_total_are_no_sector(tmp_path):
    rows = numbered(
        ["Fringe wages", 50, 185, 130, 50], ["Surplus", 600, 900, 920, 400], ["Ratio", 0.41, 0.2, 0.33, 0.5]
    )
    assert cells_of(read_table(write_csv(tmp_path / "t.csv", rows)), "Z") == FLOWS


def test_a_row_whose_role_is_in_doubt_is_named(tmp_path):
    rows = numbered(["Xyz", 53, 180, 131, 57], ["Wages", 597, 905, 919, 393])
    with pytest.warns(iodb.DataWarning, match=r"row 7 \(Xyz\) is taken as value added"):
        assert roles_of(read_table(write_csv(tmp_path / "t.csv", rows)))["Xyz"] == "value added"


@pytest.mark.parametrize(
    ("title", "year"),
    [("Data extracted on 16/01/2025", None), ("2019 benchmark revision", None), ("TES aux prix de base 2020", "2020")],
)
def test_only_the_tables_own_year_is_taken(title, year, tmp_path):
    table = read_table(write_csv(tmp_path / "t.csv", [[title], *numbered(["Value added", *ADDED])]))
    assert table.metadata.get("year") == year


def test_a_users_sheets_named_like_metabxs_do_no_harm(tmp_path):
    helpers = dict.fromkeys(("Z", "r", "x", "y", "v"), FLOWS)
    path = write_workbook(tmp_path / "t.xlsx", Table=numbered(["Value added", *ADDED]), **helpers)
    assert cells_of(read_table(path), "Z") == FLOWS


def test_imports_within_the_printed_output_are_inputs_though_the_column_is_called_supply(tmp_path):
    rows = [
        [_, *"ABCD", "Homes", "Total supply"],
        *(
            [name, *flows, own, sum(flows) + own]
            for name, flows, own in zip("ABCD", FLOWS, [460, 1265, 810, 700], strict=True)
        ),
        ["Value added", 600, 900, 1050, 380],
        ["Competing imports", 50, 185, 0, 70],
        ["National production", 1000, 2000, 1500, 900],
    ]
    table = read_table(write_csv(tmp_path / "t.csv", rows))
    assert (list(table.published_output.values()), table.metadata["flows"]) == ([1000, 2000, 1500, 900], "domestic")
