"""A field without a header is never dropped unseen, and empty ones do no harm."""

import csv
import io

import pandas as pd
import pytest
from files import write_workbook
from tables import two_sectors

import iodb

SHOCK = "matrix,row_label,type,value"
LONG = """matrix,row_region,row_item,row_label,col_region,col_item,col_label,value
Z,IT,Sector,Farms,IT,Sector,Farms,20
Y,IT,Sector,Farms,IT,Consumption category,Homes,80
"""
UNITS = {"Sector": "M EUR", "Wages": "M EUR", "CO2": "kt"}


@pytest.fixture(scope="module")
def db():
    return iodb.from_frames(**two_sectors(), units=UNITS)


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "rows.csv").write_text(text)
        return tmp_path / "rows.csv"

    return write


def demand_after(db, shock):
    db.shock(shock, "more", overwrite=True)
    return db.matrix("Y", "more").iloc[0, 0]


CALLS = {
    "shock": (lambda db, rows: db.shock(rows, "more"), f"{SHOCK}\nY,Farms,Update,1,250.5"),
    "spare separator": (lambda db, rows: db.shock(rows, "more"), f"{SHOCK},\nY,Farms,Update,1,250.5"),
    "sweep": (lambda db, rows: db.sweep(rows), f"scenario,{SHOCK}\nmore,Y,Farms,Update,1,250.5"),
    "aggregate": (lambda db, rows: db.aggregate(rows), "item,label,new_label\nSector,Farms,Food,250.5"),
    "add_sectors": (lambda db, rows: db.add_sectors(rows), "region,sector,final_consumption\nEconomy,Vans,1,250.5"),
    "monte_carlo": (
        lambda db, rows: db.monte_carlo(rows),
        "matrix,distribution,vary,spread\nY,normal,together,0,250.5",
    ),
}


@pytest.mark.parametrize(("call", "text"), CALLS.values(), ids=CALLS)
def test_a_surplus_field_is_refused_in_text_and_in_python(db, written, call, text):
    with pytest.raises(iodb.InputError, match=r"line 2, field \d: '250.5' has no header"):
        call(db, written(text))
    with pytest.raises(iodb.InputError, match=r"row 1, .*250.5.* has no header"):
        call(db, list(csv.DictReader(io.StringIO(text))))


def test_totals_for_balancing(db, written):
    path = written("label,row_total,column_total\nFarms,60,40\nMills,60,80,5")
    with pytest.raises(iodb.InputError, match="line 3, field 4: '5' has no header"):
        db.rebalance(path, path, "balanced")


@pytest.mark.parametrize("header", [SHOCK, f"{SHOCK},,"])
def test_trailing_separators_are_harmless(db, written, header):
    text = f"{header}\nY,Farms,Update,1250.5,, \n"
    assert demand_after(db, written(text)) == 1250.5
    assert demand_after(db, list(csv.DictReader(io.StringIO(text)))) == 1250.5


def test_what_pandas_adds_is_harmless(db, written):
    path = written(f",{SHOCK},\n0,Y,Farms,Update,7,\n")
    assert demand_after(db, path) == demand_after(db, pd.read_csv(path)) == 7


def test_a_column_of_remarks_does_not_swallow_half_a_figure(db, written):
    with pytest.warns(iodb.DataWarning, match=r"If 1,250\.5 is one figure"):
        demand_after(db, written(f"{SHOCK},notes\nY,Farms,Update,1,250.5"))
    assert demand_after(db, written(f"{SHOCK},source\nY,Farms,Update,12,2019")) == 12


def test_columns_that_would_be_lost(db):
    with pytest.raises(iodb.InputError, match="'value' is repeated"):
        db.shock(pd.DataFrame([["Y", "Add", 1, 2]], columns=["matrix", "type", "value", "value"]), "twice")
    with pytest.raises(iodb.InputError, match="Did you mean 'region'"):
        db.aggregate([{"item": "Sector", "label": "Farms", "new_label": "Food", "regoin": "Economy"}])


def test_in_a_workbook_a_figure_is_refused_and_a_remark_is_not(db, tmp_path):
    def book(*cells):
        return write_workbook(tmp_path / "shock.xlsx", shock=[SHOCK.split(","), ["Y", "Farms", "Update", 3, *cells]])

    with pytest.raises(iodb.InputError, match=r"cell E2: the figure 250\.5 has no header"):
        demand_after(db, book(250.5))
    with pytest.warns(iodb.DataWarning, match=r"cell E2 \('a guess'\)"):
        assert demand_after(db, book("a guess")) == 3
    assert demand_after(db, book(None, "side sum", 99)) == 3
    groups = write_workbook(tmp_path / "groups.xlsx", Sector=[[None, "Aggregation"], ["Farms", "Food", "raw"]])
    with pytest.warns(iodb.DataWarning, match=r"cell C2 \('raw'\)"):
        db.aggregate(groups)


def test_a_list_of_units(db, tmp_path):
    db.export(tmp_path / "table", format="csv")
    (units,) = (tmp_path / "table").rglob("units.csv")
    units.write_text(units.read_text().replace("kt", "kt, dry"))
    with pytest.raises(iodb.InputError, match=r"units\.csv, line \d, field 4: 'dry' has no header"):
        iodb.load(tmp_path / "table")


def test_a_long_file(written):
    with pytest.warns(iodb.DataWarning, match="no file of sets"):
        assert iodb.load(written(LONG.replace("80", "80,,"))).X.iloc[0, 0] == 100
    with pytest.raises(iodb.InputError, match="line 3, field 9: '080' has no header"):
        iodb.load(written(LONG.replace("value", "value,").replace("20", "20,").replace("80", "1,080")))
    with pytest.raises(iodb.InputError, match="line 3 has 10 fields"):
        iodb.load(written(LONG.replace("value", "value,unit").replace("20", "20,").replace("80", "1,080,")))
