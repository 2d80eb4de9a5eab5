"""Real tables against their publishers' own answers, and other projects' mocks against their listed values."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from files import read_table

import iodb
from iodb.maths.arrays import dense


@pytest.fixture(scope="module")
def published(reference):
    return reference / "published"


@pytest.fixture(scope="module")
def checks(published):
    content = json.loads((published / "checks.json").read_text(encoding="utf-8"))
    return content["tables"] | content["mocks_computed_with_pymrio_0_7_0"]


def printed(path, sheet, row, column, count):
    cells = pd.read_excel(
        path, sheet_name=sheet, header=None, engine="xlrd" if path.suffix == ".xls" else "openpyxl"
    ).iloc[row - 1 : row - 1 + count, column : column + count]
    return cells.to_numpy(float)


def value_added(db):
    return db.sql("select sum(value) from value_added where scenario = 'baseline'").iloc[0, 0]


@pytest.mark.parametrize(
    ("file", "key", "inverse", "scale"),
    [
        ("uk_ons/ONS_UK_IO_2019.xlsx", "uk_2019", ("Leontief", 8, 2, 105), 1),
        ("scotland/Scotland_IO_2019.xlsx", "scotland_2019", ("Leontief type I", 8, 3, 98), 1000),
    ],
)
def test_published_inverses_with_no_layout(file, key, inverse, scale, published, checks):
    db = iodb.load(published / file)
    assert (
        abs(db.w.to_numpy() - printed(published / file, *inverse) / scale).max() < 5e-7
    )  # Scotland divides by its printed output
    totals = checks[key]["published"]
    assert [db.X["X"].sum(), value_added(db)] == pytest.approx([totals["total_output"], totals["total_value_added"]])
    assert db.info()["Flows"] == "domestic"
    assert db.sql("select count(*) from consumption_categories where role = 'exports'").iloc[0, 0] == 3


def test_textbook(published, checks):
    with pytest.warns(iodb.DataWarning, match="cell Q3 has 1,079,400"):
        db = iodb.load(published / "textbook/Beutel_15_4.csv")
    answers = checks["germany_1995"]["published"]
    assert (db.X["X"].sum(), value_added(db)) == (3_110_430, answers["total_value_added"])
    assert db.w.sum().tolist() == pytest.approx(answers["output_multipliers"], abs=5e-5)
    assert db.f.sum().tolist() == pytest.approx(answers["employment_multipliers"], abs=5e-5)


def test_wiod_national(published):
    db = iodb.load(published / "wiod_2016/USA_NIOT_nov16.xlsx", year=2014)
    assert [db.X["X"].sum(), value_added(db), db.w.iloc[0, 0]] == pytest.approx([30_971_023, 17_348_070, 1.221768])
    assert db.check().query("severity != 'note'").empty


def test_bea_make_and_use(published, checks):
    db = iodb.load(sorted((published / "us_bea").glob("IO*")), year=2017)
    answers = checks["bea_make_use_summary_2017"]["computed_with_numpy"]
    assert (db.S.to_numpy().sum(), db.U.to_numpy().sum()) == (answers["sum_make"], answers["sum_use"])
    assert value_added(db) == pytest.approx(19_479_620, abs=10)
    assert db.to_iot("D").w.iloc[0, 0] == pytest.approx(answers["model_D_leontief"]["111CA|111CA"], abs=1e-5)


def test_bea_supply_and_use(published):
    with pytest.warns(iodb.DataWarning, match="purchasers' prices"):
        table = read_table(sorted((published / "us_bea").glob("*_DET.xlsx")))
    factors = table.structure.sets["Factor of production"].values()
    added = dense(table.arrays["V"]).sum(axis=1) @ [factor.role == "value added" for factor in factors]
    assert dense(table.arrays["Z"])[table.structure.nodes.mask("Activity")].sum() == 33_772_482
    assert [added, added + table.arrays["VY"].sum()] == pytest.approx([18_916_538, 19_612_103], abs=60)


CROATIA = """
[supply]
rows = {{codes = "A", names = "B", products = "6:70"}}
columns = {{codes = 5, names = 4, industries = "C:BO" {imports}}}
[use]
rows = {{codes = "A", names = "B", {rows}}}
columns = {{codes = {header}, industries = "C:BO", final_demand = "BQ:BS, BU:BW", exports = "CA:CC"}}
"""


@pytest.mark.parametrize(
    ("layout", "first_row"),
    [
        (
            CROATIA.format(
                imports=', imports_by_product = "BU"',
                header=174,
                rows='products = "175:239", product_taxes = 241, value_added = "247:250"',
            ),
            431,
        ),
        (
            CROATIA.format(
                imports="",
                header=263,
                rows='products = "264:328", imports = 330, product_taxes = 331, value_added = "337:340"',
            ),
            522,
        ),
    ],
    ids=["total", "domestic"],
)
@pytest.mark.filterwarnings("ignore:.*(zero output|unproductive)")
def test_model_b_on_croatias_tables_gives_its_published_one(layout, first_row, published):
    path = published / "croatia_dzs/Croatia_2010.xlsx"
    flows = iodb.load(path, layout=layout).to_iot("B").Z.to_numpy()
    assert abs(flows - printed(path, 0, first_row, 2, 65)).max() < 1e-6


def test_model_d_on_brazils_tables_gives_its_published_inverse(published):
    path = published / "brazil_ibge/Matriz_de_Insumo_Produto_2015_Nivel_67.xls"
    rows = {"codes": "A", "names": "B", "products": "6:132"}
    layout = {
        "supply": {"sheet": "01", "rows": rows, "columns": {"codes": 4, "industries": "H:BV", "output": "BW"}},
        "use": {
            "sheet": "03",
            "rows": rows,
            "columns": {"codes": 4, "industries": "D:BR", "exports": "BT", "final_demand": "BU:BY"},
        },
    }
    inverse = iodb.load(path, layout=layout).to_iot("D").w
    assert inverse.index[0][2] == "0191"
    assert abs(inverse.to_numpy() - printed(path, "15", 6, 2, 67)).max() < 1e-12


@pytest.mark.parametrize(
    ("path", "key", "options"),
    [
        ("eora26_mock", "eora26_mock", {}),
        ("wiod_mock", "wiod_mock", {}),
        ("oecd_mock/ICIO2016_2003.csv", "oecd_mock/ICIO2016_2003.csv", {"merge_split": True}),
        ("oecd_mock/ICIO2018_2010.zip", "oecd_mock/ICIO2018_2010.CSV", {"merge_split": True}),
    ],
)
def test_mocks(path, key, options, published, checks):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", iodb.DataWarning)  # they do not add up
        table = read_table(published / "mocks" / path, **options)
    flows, demand, listed = dense(table.arrays["Z"]), dense(table.arrays["Y"]), checks[key]
    assert (len(flows), demand.shape[1]) == (listed["regions"] * listed["sectors"], listed["Y_columns"])
    assert [flows.sum(), demand.sum()] == pytest.approx([listed["sum_Z"], listed["sum_Y"]], rel=1e-10)
    inverse = np.linalg.inv(np.eye(len(flows)) - flows / (flows.sum(axis=1) + demand.sum(axis=1)))
    assert inverse[0, 0] == pytest.approx(listed["L_first_cell"], abs=1e-8)


def test_gloria_mock_and_the_aggregate_of_icio(published):
    assert len(read_table(published / "mocks/gloria_mock").structure.nodes) == 18
    table = read_table(published / "oecd_icio_derived/2014_SML.csv")
    assert [table.arrays["Z"].sum(), sum(table.published_output.values())] == pytest.approx(
        [81_066_717.1173, 156_983_170.2089], rel=1e-11
    )


@pytest.mark.parametrize("name", ["naio_10_cp1700.csv", "sector_l_iot.csv"])
def test_slices_of_eurostats_tables_are_understood_and_refused(name, published):
    with pytest.raises(iodb.InputError, match=r"only a slice of a table: in 2010 it has the rows (D21X31|CPA_L68A)"):
        iodb.load(published / "eurostat" / name, region="AT", year=2010)
