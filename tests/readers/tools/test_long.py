import shutil

import pandas as pd
import pytest
from files import cells_of, read_table, write_csv
from tables import small_iot, small_sut

import iodb

COLUMNS = ["scenario", "matrix", "row_region", "row_item", "row_label", "col_region", "col_item", "col_label", "value"]
ROWS = [
    ["baseline", "Z", "NA", "Sector", "01", "NA", "Sector", "02", 40],
    ["baseline", "Y", "NA", "Sector", "02", "NA", "Consumption category", "Homes", 200],
    ["baseline", "final_demand", "NA", "Sector", "01", "NA", "Consumption category", "Homes", 60],
    ["baseline", "X", "NA", "Sector", "01", "", "", "", 100],
]


def awkward_iot():
    names = {"Mills": "=1+1", "01": "'=1+1", "Homes": ' a,"b"\nc'}
    return iodb.from_frames(
        **{key: frame.rename(index=names, columns=names) for key, frame in small_iot().items() if key != "units"},
        roles={"Capital": "exports"},
    )


def with_a_recipe():
    table = small_sut()
    db = iodb.from_frames(**table)
    demand = db.Y.copy()
    demand.loc[:] = 0
    demand.iloc[-1, -1] = 1
    use = db.u * 0
    use.iloc[0] = 0.1
    return iodb.from_frames(u=use, s=db.s, e=db.e, Y=demand, units=table["units"] | {"Factor of production": {}})


def physical():
    return iodb.sample("physical")


@pytest.mark.parametrize(
    ("make", "suffix"),
    [
        (awkward_iot, "csv"),
        (lambda: iodb.from_frames(**small_sut(), tech_assumption="PT"), "parquet"),
        (with_a_recipe, "csv"),
        (physical, "parquet"),
    ],
)
def test_round_trip(make, suffix, tmp_path):
    db = make()
    db.export(tmp_path / f"t.{suffix}", format="long")
    back = iodb.load(tmp_path / f"t.{suffix}")
    assert (back.sets, back.tech_assumption) == (db.sets, db.tech_assumption)
    for query in ("from sets", "select * exclude value, round(value, 10) from matrices order by all"):
        pd.testing.assert_frame_equal(back.sql(query), db.sql(query))
    assert back.Z.equals(db.Z)
    if suffix == "csv":
        assert not pd.read_csv(tmp_path / "t.csv", dtype=str)["row_label"].str.startswith("=").any()
    shutil.move(tmp_path / f"t.{suffix}", tmp_path / "moved")
    with pytest.raises(iodb.StoreError, match=r"t\.sets\..* exists"):
        db.export(tmp_path / f"t.{suffix}", format="long")


def test_a_file_of_ones_own_with_scenarios(tmp_path):
    doubled = [["more", *row[1:8], 2 * row[8]] for row in ROWS]
    path = write_csv(
        tmp_path / "t.csv", [["My table"], [name.upper() for name in COLUMNS], *doubled, [], *ROWS], delimiter=";"
    )
    with pytest.warns(iodb.DataWarning, match="no file of sets"):
        db = iodb.load(path, unit="M EUR")
    assert [db.matrix("X", name)["X"].to_dict() for name in db.scenarios] == [
        {("NA", "Sector", "01"): 100 * scale, ("NA", "Sector", "02"): 200 * scale} for scale in (1, 2)
    ]


@pytest.mark.filterwarnings("ignore:.*no file of sets")
def test_coefficients(tmp_path):
    rows = [["baseline", "z", *ROWS[0][2:8], 0.2], *ROWS[1:3]]
    assert cells_of(read_table(write_csv(tmp_path / "t.csv", [COLUMNS, *rows])), "z") == [[0, 0.2], [0, 0]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (ROWS[0], "line 6 repeats the cell of .*line 2"),
        ([*ROWS[0][:8], ""], "line 6: value is empty"),
        ([*ROWS[0][:8], "many"], "line 6: 'many' is not"),
        (["baseline", "Zz", *ROWS[0][2:]], "line 6: unknown matrix 'Zz'"),
        (["baseline", "V", *ROWS[0][2:]], "line 6: unknown set for the rows of V: 'Sector'"),
    ],
)
def test_faults(row, message, tmp_path):
    with pytest.raises(iodb.InputError, match=message):
        read_table(write_csv(tmp_path / "t.csv", [COLUMNS, *ROWS, row]))
