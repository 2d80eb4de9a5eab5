import pytest
from mocks import OECD_DOMESTIC, OECD_TOTAL

import iodb


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "XYZ2020.csv").write_text(text)
        return iodb.load(tmp_path / "XYZ2020.csv", **options)

    return load


def test_total_flows(load):
    db = load(OECD_TOTAL, region="XYZ", unit="M USD")
    assert db.X["X"].to_dict() == {("XYZ", "Sector", "D10T12"): 200, ("XYZ", "Sector", "D01"): 100}
    assert db.sql("select sum(value), any_value(unit) from value_added").iloc[0].tolist() == [135, "M USD"]
    row = db.footprints("VALU").iloc[0]
    assert [row.consumption, row.exports, row.imports] == pytest.approx([0.75 * 150, 0.75 * 80, 0.75 * 50])
    assert db.check().query("check == 'published total'")[["label", "value"]].to_numpy().tolist() == [["D10T12", -1]]
    assert (db.info()["Flows"], db.info()["Left out"]) == ("total", "TTL_INT_FNL, OUTPUT")


def test_domestic_flows_with_imports_as_inputs(load):
    db = load(OECD_DOMESTIC)
    assert db.sets["Region"] == ["Economy"]
    assert db.X["X"].tolist() == [15, 10]
    assert db.sql("select name, unit from sectors").to_numpy().tolist() == [["Farms", ""], ["Forests", ""]]
    assert db.sql("select sum(value) from primary_inputs where role = 'imports'").iloc[0, 0] == 8
    assert db.check().empty


def test_value_added_is_not_counted_beside_its_parts(load):
    parts = "".join(f'"{code}",11.25,22.5,0,0,0,0,0\n' for code in ("LABR", "OTXS", "CFC", "NOPS"))
    assert load(OECD_TOTAL + parts).sql("select sum(value) from value_added").iloc[0, 0] == 135
    without_total = OECD_TOTAL.replace('"VALU"', '"LABR"')
    assert load(without_total).sql("select sum(value) from value_added").iloc[0, 0] == 135


def test_a_gross_gap_to_the_published_output_is_warned_of(load):
    with pytest.warns(iodb.DataWarning, match="misses the source's own totals by 59 "):
        load(OECD_TOTAL.replace("-30", "30"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"TTL_01"', '"TTL_03"', "line 3: .*'TTL_03'"),
        ('"TTL_01",20,40,50,0,0,10,-20\n', "", "Only in the columns of .*'D01'"),
        ('"EXPO"', '"EXPORTS"', "Only in the columns of .*'EXPORTS'"),
        (",66,", ",,", "line 2, field 7 .* is empty"),
        (",66,", ",..,", r"line 2, field 7 \(row TTL_10T12, column EXPO\)"),
    ],
)
def test_faults(old, new, message, load):
    with pytest.raises(iodb.InputError, match=message):
        load(OECD_TOTAL.replace(old, new))
