"""Tables in layouts that nobody has described. All figures are invented."""

import tomllib
import warnings

import numpy as np
import pytest
from files import cells_of, read_table, roles_of, write_csv, write_workbook, write_xlsb
from layouts import printed
from mocks import SUT, TABLE, supply_and_use

import iodb
from iodb.cli import main

_ = None
Z = [[110, 420, 0], [150, 310, 240], [90, 170, 130]]
Y = [[250, 20, 200, 0], [440, 60, 730, 70], [610, 350, 0, 150]]


def changed(rows, **cells):
    """With cells such as C5 replaced."""
    rows = [list(row) for row in rows]
    for name, value in cells.items():
        rows[int(name[1:]) - 1][ord(name[0]) - 65] = value
    return rows


def test_everything_about_a_table_is_found(tmp_path):
    db = iodb.load(write_workbook(tmp_path / "t.xlsx", Notes=[["Read me"]], IOT=TABLE))
    assert (db.Z.to_numpy().tolist(), db.Y.to_numpy().tolist()) == (Z, Y)
    assert db.sql("select label, name, unit from sectors").to_numpy().tolist() == [
        ["0101", "Farms", "million EUR"],
        ["0202", "Mills", "million EUR"],
        ["0303", "Shops", "million EUR"],
    ]
    roles = "select label, role from consumption_categories union all select label, role from factors_of_production"
    assert dict(db.sql(roles).to_numpy()) == {
        **{"Homes": "domestic", "State": "domestic", "Goods": "exports", "Services": "exports"},
        **{"P7": "imports", "D21": "product taxes", "D1": "value added", "B2": "value added"},
    }
    assert db.VY.to_numpy()[:2, :2].tolist() == [[300, 10], [135, 5]]
    assert db.sql("select label, unit from satellite_accounts").to_numpy().tolist() == [["EMP", "1000 persons"]]
    facts = db.info()
    assert [facts[key] for key in ("Sheet", "Year", "Flows")] == ["IOT", "2019", "domestic"]
    assert facts["Left out"] == "Total, D11, B1, P1, Output"
    assert db.check().empty


@pytest.mark.parametrize("first", range(0, 80, 20))
def test_layouts_drawn_at_random(first, tmp_path):
    for seed in range(first, first + 20):
        drawn = printed(seed)
        path = (
            write_workbook(tmp_path / "t.xlsx", t=drawn.cells)
            if seed % 5 == 0
            else write_csv(tmp_path / "t.csv", drawn.cells)
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", iodb.DataWarning)
            try:
                table = read_table(path)
            except iodb.InputError:
                assert {"misprint", "output in neither"} <= set(drawn.traits), (seed, drawn.traits)
                continue
        assert list(table.structure.sets["Sector"]) == drawn.codes, (seed, drawn.traits)
        for name in "ZYVE":
            expected = getattr(drawn, name)
            found = np.array(cells_of(table, name)) if name in table.arrays else expected[:0]
            if name == "E":  # an "of which" row at the very end cannot be told from an account
                found = found[len(found) - len(expected) :] if "of which in rows" in drawn.traits else found
            assert found.tolist() == expected.tolist(), (seed, name, drawn.traits)


def as_text(rows, write):
    return [
        [write(cell * 10.5) if type(cell) is int and number > 3 else cell for cell in row]
        for number, row in enumerate(rows)
    ]


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (lambda x: f"{x:,.1f}", {}),
        (lambda x: f"{x:,.1f}".translate({44: ".", 46: ","}), {"delimiter": ";", "encoding": "utf-8-sig"}),
        (lambda x: f"{x:,.1f}".translate({44: "\xa0", 46: ","}), {"delimiter": "\t", "encoding": "utf-16"}),
        (lambda x: f"{x:.1f}".replace(".", ","), {"lineterminator": "\r"}),
    ],
)
def test_figures_as_people_save_them(write, options, tmp_path):
    rows = as_text(TABLE, write)
    for path in (write_csv(tmp_path / "t.csv", rows, **options), write_workbook(tmp_path / "t.xlsx", t=rows)):
        assert cells_of(read_table(path), "Z") == (np.array(Z) * 10.5).tolist()


@pytest.mark.parametrize(("mark", "delimiter"), [(".", ";"), (",", ",")])
def test_the_arithmetic_tells_a_thousands_separator_from_a_decimal_mark(mark, delimiter, tmp_path):
    rows = [[f"{cell:,}".replace(",", mark) if type(cell) is int else cell for cell in row] for row in TABLE]
    table = read_table(write_csv(tmp_path / "t.csv", rows, delimiter=delimiter))
    assert list(table.published_output.values()) == [1000, 2000, 1500]


@pytest.mark.parametrize("short", [False, True])
def test_binary_workbook(short, tmp_path):
    rows = [
        [cell / 3 if type(cell) is int and number > 3 else str(cell) if type(cell) is int else cell for cell in row]
        for number, row in enumerate(TABLE)
    ]
    assert cells_of(read_table(write_xlsb(tmp_path / "t.xlsb", rows, short)), "Z") == (np.array(Z) / 3).tolist()
    with pytest.raises(iodb.InputError, match="cell E5: '#DIV/0!'"):
        read_table(write_xlsb(tmp_path / "t.xlsb", changed(rows, E5=7), short))


def test_a_misprint_is_a_warning_that_names_its_cell(tmp_path):
    with pytest.warns(iodb.DataWarning, match="cell L6 has 2,600 for '0202', whose sum is 2,000"):
        assert cells_of(read_table(write_csv(tmp_path / "t.csv", changed(TABLE, L6=2600))), "Y") == Y


def test_a_withheld_figure_is_zero_only_where_the_totals_agree(tmp_path):
    with pytest.warns(iodb.DataWarning, match="the marks 'x' are read as zero"):
        assert cells_of(read_table(write_csv(tmp_path / "t.csv", changed(TABLE, E5="x"))), "Z") == Z
    with pytest.raises(iodb.InputError, match="cell C5 has 'n/a', which by the sums is not zero"):
        read_table(write_csv(tmp_path / "t.csv", changed(TABLE, C5="n/a")))
    with pytest.raises(iodb.InputError, match="no input-output table that its own totals confirm"):
        read_table(write_csv(tmp_path / "t.csv", changed(TABLE, D5="x", C6="x", E7="x")))


@pytest.mark.parametrize("cell", ["D5", "L6"])
def test_a_formula_without_a_value_is_an_error(cell, tmp_path):
    with pytest.raises(iodb.InputError, match=f"cell {cell}: this formula has no saved value"):
        read_table(write_workbook(tmp_path / "t.xlsx", t=changed(TABLE, **{cell: "=1+1"})))


CORE = [["A", 110, 420, 15, 655], ["B", 150, 310, 240, 1600], ["C", 90, 170, 130, 1110]]
ADDED = ["Value added", 650, 1100, 1115]


@pytest.mark.parametrize(
    ("columns", "figures", "rows"),
    [
        (["Imports", "Output"], [[-200, 1000], [-300, 2000], [0, 1500]], []),
        (["Xyz", "Abc"], [[-200, 1000], [-300, 2000], [0, 1500]], []),
        (["Total use", "Less imports", "Output"], [[1200, 200, 1000], [2300, 300, 2000], [1500, 0, 1500]], []),
        (
            ["Total use"],
            [[1200], [2300], [1500]],
            [["Output", 1000, 2000, 1500], ["Imports", 200, 300, 0], ["Supply", 1200, 2300, 1500]],
        ),
        (
            ["Abc"],
            [[1200], [2300], [1500]],
            [["Def", 1000, 2000, 1500], ["Ghi", 200, 300, 0], ["Jkl", 1200, 2300, 1500]],
        ),
    ],
)
def test_total_flows_get_a_negative_column_of_imports(columns, figures, rows, tmp_path):
    body = [own + more for own, more in zip(CORE, figures, strict=True)]
    with (
        pytest.warns(iodb.DataWarning, match="no column is known to be exports")
        if not rows
        else warnings.catch_warnings()
    ):
        table = read_table(write_csv(tmp_path / "t.csv", [[_, *"ABC", "Homes", *columns], *body, ADDED, *rows]))
    assert cells_of(table, "Y") == [[655, -200], [1600, -300], [1110, 0]]
    assert (list(roles_of(table).values()), table.metadata["flows"]) == (
        ["domestic", "imports", "value added"],
        "total",
    )


def test_a_block_of_imports_under_the_same_labels(tmp_path):
    rows = [
        [_, *"ABC", "Homes", "Exports"],
        *([*row[:4], row[4] - 300, 300] for row in CORE),
        *(["A", 5, 7, 0, 30], ["B", 95, 3, 20, 41], ["C", 0, 0, 9, 2]),
        ["Value added", 750, 1390, 1086],
    ]
    table = read_table(write_csv(tmp_path / "t.csv", rows))
    assert [label for label, role in roles_of(table).items() if role == "imports"] == ["IMP_A", "IMP_B", "IMP_C"]
    assert cells_of(table, "VY")[1] == [41, 0]


def test_several_regions(tmp_path):
    rows = [
        [_, _, "North", _, "South", _, "North", "South", _],
        [_, _, "Food", "Tools", "Food", "Tools", "Homes", "Homes", "Output"],
        ["North", "Food", 110, 420, 10, 0, 400, 60, 1000],
        [_, "Tools", 150, 310, 240, 35, 1065, 200, 2000],
        ["South", "Food", 90, 170, 130, 300, 110, 700, 1500],
        [_, "Tools", 0, 15, 70, 115, 20, 680, 900],
        [_, "Value added", 650, 1085, 1050, 450],
    ]
    table = read_table(write_csv(tmp_path / "t.csv", rows))
    assert [line.region for line in table.structure.lines[1:7]] == [
        "North",
        "North",
        "South",
        "South",
        "North",
        "South",
    ]
    assert cells_of(table, "Y")[3] == [20, 680]


def doubled(rows):
    return [[2 * cell if type(cell) is int else cell for cell in row] for row in rows]


def test_stacked_years_under_one_header(tmp_path):
    header, body = TABLE[2:4], TABLE[4:15]
    rows = [*([_, *row] for row in header), *([2018, *row] for row in body), *([2019, *row] for row in doubled(body))]
    path = write_csv(tmp_path / "t.csv", rows)
    with pytest.raises(iodb.InputError, match=r"holds the years 2018, 2019. Choose with the option year"):
        iodb.load(path)
    assert cells_of(read_table(path, year=2019), "Z") == doubled(Z)
    db = iodb.load(path, year="all")
    assert db.scenarios == ["baseline", "2018", "2019"]
    assert [db.matrix("X", name)["X"].sum() for name in db.scenarios] == [4500, 4500, 9000]


def test_several_tables_are_refused_and_inspect_gives_each_a_layout(tmp_path):
    second = TABLE[:4] + doubled(TABLE[4:])
    with pytest.raises(
        iodb.InputError, match=r"several tables: 3 sectors in C5:E7 of sheet 'a'.*sheet 'b'.*option sheet"
    ):
        read_table(path := write_workbook(tmp_path / "t.xlsx", a=TABLE, b=second))
    assert cells_of(read_table(path, sheet=" B"), "Z") == doubled(Z)

    with pytest.raises(iodb.InputError, match=r"several tables: 3 sectors in C5:E7.*C23:E25"):
        read_table(path := write_csv(tmp_path / "t.csv", TABLE + second))
    text = iodb.inspect(path)
    assert cells_of(read_table(path, layout=text), "Z") == Z
    other = "\n".join(line[2:] for line in text.partition("C23:E25")[2].splitlines()[1:])
    assert cells_of(read_table(path, layout=other), "Z") == doubled(Z)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        # A use table: the products' totals are not the industries'.
        (changed(TABLE, C13=410, C14=640, C15=1110, D13=130, D14=540, D15=1890), "3 sectors in C5:E7.*do not agree"),
        ([row[:5] for row in TABLE], "it has no final demand"),
        ([["a", "b"], [1, 2]], "no block of figures whose row and column labels correspond"),
        (
            [
                [_, *"ABC", "Wages"],
                *(
                    [row[0], *column]
                    for row, column in zip(
                        CORE, [[110, 150, 90, 850], [420, 310, 170, 1400], [15, 240, 130, 1115]], strict=True
                    )
                ),
                ["Households", 655, 1600, 1110],
            ],
            "transpose it",
        ),
    ],
)
def test_what_its_totals_do_not_confirm_is_refused(rows, message, tmp_path):
    with pytest.raises(iodb.InputError, match=message):
        read_table(path := write_csv(tmp_path / "t.csv", rows))
    assert "table" in tomllib.loads(iodb.inspect(path))


def test_the_printed_layout_can_be_edited_and_loaded(tmp_path, capsys):
    path = write_workbook(tmp_path / "t.xlsx", IOT=TABLE)
    with pytest.raises(SystemExit, match="0"):
        main(["inspect", str(path)])
    text = capsys.readouterr().out
    assert tomllib.loads(text)["table"]["columns"]["exports"] == "J:K"
    (tmp_path / "t.toml").write_text(text.replace('exports = "J:K"', 'exports = "J"').replace('"H:I"', '"H:I, K"'))
    with pytest.raises(SystemExit, match="0"):
        main(["load", str(path), str(tmp_path / "t.duckdb"), "--layout", str(tmp_path / "t.toml"), "--region", "XY"])
    assert "Left out: Total, D11" in capsys.readouterr().err
    db = iodb.open(tmp_path / "t.duckdb")
    assert (db.sql("select role from consumption_categories")["role"].tolist(), db.sets["Region"]) == (
        ["domestic", "domestic", "exports", "domestic"],
        ["XY"],
    )


@pytest.fixture
def sut_files(tmp_path):
    return supply_and_use(tmp_path)


def test_a_supply_use_table_over_several_files(sut_files):
    db = iodb.load(sut_files, layout=SUT)
    assert db.Xa["Xa"].droplevel([0, 1]).to_dict() == {"02": 200, "01": 100}
    assert db.Xc["Xc"].droplevel([0, 1]).to_dict() == {"021": 195, "011": 80, "012": 25}
    assert (db.Ea.to_numpy().tolist(), db.EY.to_numpy().tolist()) == ([[9, 7]], [[3, 0, 0]])
    assert (db.info()["Flows"], db.info()["Left out"]) == ("total", "columns F of [use]")
    assert db.check().query("severity != 'note'").empty


def test_a_layout_that_forgets_the_imports_is_warned_of(sut_files):
    with pytest.warns(iodb.DataWarning, match="'021' has sales of 225 and a supply of 195"):
        read_table(sut_files, layout=SUT.replace(', imports_by_product = "E"', ""))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('exports = "E"', 'export = "E"', r"\[use.columns\]: unknown key 'export'. Did you mean 'exports'"),
        ('exports = "E"', 'exports = "D:E"', "D is in final_demand and exports"),
        ('exports = "E"', 'exports = "5"', "'5' is not a range of columns"),
        ('products = "2:4"}', 'products = "2:3"}', "products do not match: 3 in .* and 2 in .*Only the first has '21'"),
        ('products = "2:4"}', 'products = "2:5"}', "ends at E4, and .supply. of the layout reaches beyond"),
        ('"C:D", imports', '"B:D", imports', "column B has no label"),
        ("value_added = 5", "value_added = 1", "cell D1: 'Homes' is not a"),
        ("air.csv", "../air.csv", "unknown file '../air.csv'"),
        ('file = "air.csv"', "", r"\[more\] of the layout needs a file"),
        ("[supply]", "[table]", r"either \[table\], or both"),
        ('"M EUR"', "M EUR", "not valid TOML"),
    ],
)
def test_faults_of_a_layout(old, new, message, sut_files):
    with pytest.raises(iodb.InputError, match=message):
        read_table(sut_files, layout=SUT.replace(old, new))


def larger(count=12, seed=1):
    """Flows, final demand and value added that balance."""
    flows = np.random.default_rng(seed).integers(0, 90, (count, count))
    demand = np.random.default_rng(seed).integers(600, 2000, (count, 2))
    return flows, demand, flows.sum(axis=1) + demand.sum(axis=1) - flows.sum(axis=0)


def sheet_of(flows, demand, *rows, down=None, along=None, total="Output"):
    codes = [f"{number:02}" for number in range(1, len(flows) + 1)]
    body = [
        [code, *z, *y, sum(z) + sum(y)]
        for code, z, y in zip(down or codes, flows.tolist(), demand.tolist(), strict=True)
    ]
    return [[_, *(along or codes), "Homes", "Exports", total], *body, *([row[0], *map(int, row[1])] for row in rows)]


def test_a_use_table_is_not_cut_down_to_the_industries_that_balance(tmp_path):
    flows, demand, added = larger()
    added[5:] += [60, -60, 45, -45, 80, -30, -50]
    rows = sheet_of(flows, demand, ("Value added", added), ("Output", flows.sum(axis=0) + added))
    with pytest.raises(iodb.InputError, match="no input-output table that its own totals confirm"):
        read_table(write_csv(tmp_path / "t.csv", rows))


def test_imports_that_lead_to_total_supply_are_no_input(tmp_path):
    flows, demand, added = larger()
    imports = np.arange(12) * 17 % 90
    rows = sheet_of(flows, demand, ("Value added", added - imports), ("Imports", imports), total="Total supply")
    table = read_table(write_csv(tmp_path / "t.csv", rows))
    assert (np.array(cells_of(table, "Y"))[:, 2].tolist(), table.metadata["flows"]) == ((-imports).tolist(), "total")
    rows[0][-1] = "Total"
    with pytest.warns(iodb.DataWarning, match="list it under imports_by_product"):
        assert read_table(write_csv(tmp_path / "t.csv", rows)).metadata["flows"] == "domestic"


def test_primary_inputs_below_a_block_of_imports_are_kept(tmp_path):
    flows, demand, added = larger()
    imported = larger(seed=2)[0] // 9
    block = [(f"{number:02}", row) for number, row in enumerate(imported, 1)]
    table = read_table(
        write_csv(tmp_path / "t.csv", sheet_of(flows, demand, *block, ("Wages", added - imported.sum(axis=0))))
    )
    assert (cells_of(table, "V")[:-1], table.metadata["flows"]) == (imported.tolist(), "domestic")


@pytest.mark.parametrize("differing", [1, 12])
def test_sectors_whose_labels_differ_are_found_by_their_sums(differing, tmp_path):
    flows, demand, added = larger()
    down = [f"Making {letter * 3}" for letter in "abcdefghijk"] + ["Labour hire"]
    along = down[: 12 - differing] + [f"Xyz{letter}" for letter in "mnopqrstuvwx"[:differing]]
    rows = sheet_of(
        flows,
        demand,
        ("Wages", added - 9),
        ("Surplus", [9] * 12),
        ("Output", flows.sum(axis=0) + added),
        down=down,
        along=along,
    )
    assert cells_of(read_table(write_csv(tmp_path / "t.csv", rows)), "Z") == flows.tolist()


def test_a_damaged_year_does_not_go_unnoticed(tmp_path):
    path = write_workbook(tmp_path / "t.xlsx", **{"2018": TABLE, "2019": changed(TABLE, C5=900, D6=2, E7=700)})
    assert cells_of(read_table(path, year=2018), "Z") == Z
    with pytest.raises(iodb.InputError, match="sheet '2019'"):
        iodb.load(path, year="all")


@pytest.mark.parametrize(
    ("cell", "label", "role"),
    [
        ("B9", "Imports (excl. taxes)", "imports"),
        ("B13", "Niet-productgebonden belastingen", "value added"),
        ("B13", "間接税(関税・輸入品商品税を除く)", "value added"),
        ("H4", "Households (excl. non-residents)", "domestic"),
    ],
)
def test_roles_mind_what_a_label_excludes(cell, label, role, tmp_path):
    table = read_table(write_csv(tmp_path / "t.csv", changed(TABLE, **{cell: label, "A9": _, "A13": _})))
    assert roles_of(table)[label] == role


def test_a_base_year_is_not_the_tables_year(tmp_path):
    assert "year" not in read_table(write_csv(tmp_path / "t.csv", changed(TABLE, A1="Año base 2013"))).metadata
