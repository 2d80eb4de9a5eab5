"""Real tables of statistical offices, read with no layout and compared with values from explicit ranges."""

import json
import warnings

import numpy as np
import pytest
from files import read_table, roles_of

import iodb
from iodb.maths.arrays import dense

MAY_BE_REFUSED = {"japan_meti_2020_basic": "rectangular, with about 506 rows", "uk_2019_summary_sut": "make matrix"}
# What the files state: the year, the unit, the valuation and the kind of flows.
FACTS = {
    "japan_meti_2020_52": ("2020", "100万円", None, "total"),
    "germany_2009_teaching": (None, "", None, "domestic"),
    "china_2020_42": (None, "", None, "total"),
    "eurostat_workbook_austria_2021": (None, "", "basic prices", "total"),
    "czechia_2015_industry": ("2015", "mil. Kč", None, "domestic"),
    "czechia_2015_184": ("2015", "mil. Kč", None, "domestic"),
    "korea_2020_total": ("2020", "백만원", "producers' prices", "total"),
    "korea_2020_domestic": ("2020", "백만원", "producers' prices", "domestic"),
    "uk_2018_product": ("2018", "£ million", "basic prices", "domestic"),
    "kazakhstan_2024": (None, "тыс. тенге", "basic prices", "total"),
    "south_africa_2014": ("2014", "R million", None, "total"),
    "costa_rica_2017": ("2017", "Millones de Colones", "basic prices", "domestic"),
    "brazil_nereus_2018": (None, "1 000 000 R$", None, "domestic"),
    "netherlands_2006_teaching": (None, "", None, "domestic"),
    "spain_2019_sut": (None, "million euros", "purchasers' prices", "total"),
    "panama_2022_sut": ("2022", "millones de B/", "purchasers' prices", "total"),
    "sweden_2016_sut": ("2016", "", None, "total"),
}
WARNINGS = {
    "korea_2020_domestic": "no primary inputs",
    "spain_2019_sut": "purchasers' prices",
    "panama_2022_sut": "purchasers' prices",
    "sweden_2016_sut": "misses its own totals",
}
ROUNDING = 5e-4  # the teaching table has whole numbers, which miss its totals by 1


def read_case(reference, name):
    folder = reference / "offices"
    case = next(case for case in json.loads((folder / "cases.json").read_text("utf-8")) if case["name"] == name)
    return case, read_table(folder / case["files"][0]["local"], **case["options"])


def totals_of(table):
    """Output, intermediate use and value added."""
    structure = table.structure
    is_sut = structure.table_type == "SUT"
    makers, products = (structure.nodes.mask(item if is_sut else "Sector") for item in ("Activity", "Commodity"))
    flows = dense(table.arrays["Z"])
    added = 0
    if "V" in table.arrays:
        is_added = [structure.member(line).role == "value added" for line in structure.axes["factors"].lines]
        added = dense(table.arrays["V"])[np.ix_(is_added, makers)].sum()
    return [flows[makers].sum() + dense(table.arrays["Y"])[makers].sum(), flows[np.ix_(products, makers)].sum(), added]


@pytest.mark.parametrize("name", FACTS)
def test_a_real_table_loads_as_it_is(name, reference):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        case, table = read_case(reference, name)
    assert [WARNINGS.get(name, "no warning") in str(own.message) for own in caught] == [True] * (name in WARNINGS)
    nodes = table.structure.nodes.lines
    assert len(nodes) == np.sum(case["sectors"])
    expected = [case["output"], case["intermediate"], case["value_added"] or 0]
    assert totals_of(table) == pytest.approx(expected, rel=ROUNDING if "teaching" in name else 1e-5)
    year, price, flows = (table.metadata.get(key) for key in ("year", "price", "flows"))
    assert (year, table.structure.member(nodes[0]).unit, price, flows) == FACTS[name]
    assert "exports" in roles_of(table).values()


@pytest.mark.parametrize(("name", "cause"), MAY_BE_REFUSED.items())
def test_a_real_table_that_cannot_be_loaded_is_refused_with_its_cause(name, cause, reference):
    with pytest.raises(iodb.InputError, match=cause):
        read_case(reference, name)


@pytest.mark.filterwarnings("ignore:.*misses its own totals")
def test_scotlands_product_table_whose_columns_miss_its_rows(reference):
    with pytest.warns(iodb.DataWarning, match="Its title calls it symmetric"):
        table = read_table(reference / "published/scotland/Scotland_IO_2019.xlsx", sheet="PxP")
    output, _, added = totals_of(table)
    assert [output, added] == pytest.approx([268_339.619, 148_886.679])


def test_one_of_eight_stacked_tables_is_chosen_by_an_option(reference):
    path = reference / "published/croatia_dzs/Croatia_2010.xlsx"
    with pytest.raises(iodb.InputError, match="Choose one with the option flows"):
        read_table(path)
    for options in ({"flows": "domestic"}, {"table": "SUT"}):
        table = read_table(path, **options)
        output, _, added = totals_of(table)
        assert [output, added] == pytest.approx([557_837_122.789, 280_464_873.706])
        assert table.metadata["flows"] == options.get("flows", "total")
