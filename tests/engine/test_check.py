import pytest
from tables import small_iot, two_sectors

import iodb


@pytest.mark.parametrize("size", [1e-9, 1, 1e12])
def test_imbalance_is_relative_and_reported_by_node(size):
    table = two_sectors()
    table["V"] -= [0.001, 2]
    db = iodb.from_frames(**{name: frame * size for name, frame in table.items()})
    found = db.check()
    assert found[["check", "label"]].to_numpy().tolist() == [["imbalance", "Mills"]]
    assert found[["value", "relative"]].iloc[0].tolist() == pytest.approx([2 * size, 0.01])
    assert db.check(tolerance=1e-6)["label"].tolist() == ["Mills", "Farms"]
    assert db.check(tolerance=0.02).empty


def test_negative_cells_are_counted(iot):
    found = iot.check()
    assert found[["check", "severity", "region", "label", "value"]].to_numpy().tolist() == [
        ["negative cells", "note", "ZA", "01", -3]
    ]
    assert "Y has 1 negative cell." in found["message"][0]


def test_different_units_are_not_added():
    table = small_iot()
    table["units"]["Sector"]["01"] = "t"
    table["V"].iloc[0] += 5
    db = iodb.from_frames(**table)
    imbalanced = db.check().query("check == 'imbalance'")
    assert imbalanced[["region", "label"]].to_numpy().tolist() == [["ZA", "Énergie 电"]]  # the one that buys no tonnes
    assert db.sql("select count(inputs) from balance").iloc[0, 0] == 1


def test_a_table_without_factors_is_not_called_unbalanced():
    table = two_sectors()
    assert iodb.from_frames(Z=table["Z"], Y=table["Y"]).check()["check"].tolist() == ["not checked"]
