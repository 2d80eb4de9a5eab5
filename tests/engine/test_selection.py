"""Some rows and columns of a matrix, and results that cannot fit."""

import pandas as pd
import pytest
from model import matrices
from scipy import sparse
from tables import small_iot, small_sut

import iodb
from iodb.support import memory

MILLS, CODED = ("ZA", "Sector", "Mills"), ("NA", "Sector", "01")


def stored(db):
    return set(db.sql("select matrix from catalog where stored")["matrix"])


@pytest.mark.usefixtures("as_if_large", "either_layout")
def test_rows_and_columns_are_read_or_solved_alone():
    db, expected = iodb.from_frames(**small_iot()), matrices(small_iot())
    for name in "Zzwg":
        for rows, columns in (([CODED, MILLS], None), (None, [CODED]), ([MILLS], [CODED, MILLS])):
            chosen = expected[name].loc[rows or slice(None), columns or slice(None)]
            found = db.matrix(name, rows=rows, columns=columns)
            assert (list(found.index), list(found.columns)) == (list(chosen.index), list(chosen.columns))
            assert found.to_numpy() == pytest.approx(chosen.to_numpy(), rel=1e-11)
    assert db.matrix("f", rows="CO2", columns="NA").to_numpy() == pytest.approx(expected["f"].to_numpy()[:1, 3:])
    assert not stored(db) & {"w", "g", "f"}


def test_ways_to_select():
    db = iodb.from_frames(**small_sut())
    services = db.matrix("Z", rows="Services").index.tolist()
    assert services == [key for key in db.Z.index if key[2] == "Services"]
    assert db.matrix("U", rows=("East", "Services")).index.tolist() == [("East", "Commodity", "Services")]
    by_level = db.matrix("X", rows={"region": ["West"], "Item": "Activity"})
    assert by_level.equals(db.X[[key[:2] == ("West", "Activity") for key in db.X.index]])
    use = db.matrix("U", sparse=True)
    assert (type(use), use.toarray().tolist()) == (sparse.csr_array, db.U.to_numpy().tolist())
    with pytest.raises(
        iodb.UnknownNameError, match=r"In the columns of w: unknown label or region 'Service'. Did you mean"
    ):
        db.matrix("w", columns="Service")


@pytest.mark.usefixtures("as_if_large")
def test_what_cannot_fit_is_refused_with_the_cheaper_way(monkeypatch):
    db = iodb.from_frames(**small_iot())
    monkeypatch.setattr(memory, "SURELY_FITS", 0)
    monkeypatch.setattr(memory, "available", lambda: 280)  # 35 cells
    with pytest.raises(iodb.TooLargeError, match=r"Z has 6 x 6 cells and needs .* GB.*rows=\.\.\..*sparse=True"):
        db.matrix("Z")
    with pytest.raises(iodb.TooLargeError, match="6 x 6 cells"):
        db.matrix("w")
    assert db.matrix("Z", rows="ZA").shape == (3, 6)


@pytest.mark.usefixtures("either_layout")
def test_frames_of_sparse_columns():
    table = small_iot()
    db = iodb.from_frames(**table | {"Z": table["Z"].astype(pd.SparseDtype(float, 0.0))})
    assert db.Z.to_numpy().tolist() == table["Z"].to_numpy().tolist()
