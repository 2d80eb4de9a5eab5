import model
import numpy as np
import pytest
from files import mario_workbook
from model import assert_same
from tables import one_region, random_table, small_sut

import iodb


def test_both_assumptions_worked_by_hand():
    db = iodb.from_frames(**one_region([[80, 20], [0, 100]]))
    np.testing.assert_allclose(db.s, [[1, 1 / 6], [0, 5 / 6]])
    with pytest.raises(iodb.UnknownNameError, match="only under the product-based"):
        db.matrix("c")
    db.change_tech_assumption("PT")
    np.testing.assert_allclose(db.c, [[0.8, 0], [0.2, 1]])
    np.testing.assert_allclose(db.s, [[1.25, 0], [-0.25, 1]])


@pytest.mark.parametrize(
    ("name", "reported"),
    [
        (None, "industry-based"),
        ("IT", "industry-based"),
        ("industry-based",) * 2,
        ("PT", "product-based"),
        ("product-based",) * 2,
    ],
)
def test_names_of_the_assumptions(name, reported, tmp_path):
    path = mario_workbook(tmp_path / "sut.xlsx", small_sut())
    assert iodb.parse_from_excel(path=path, table="SUT", tech_assumption=name).tech_assumption == reported


def test_switching_keeps_flows_and_renews_every_result(sut, either_layout):
    sut.compute()
    for name in ("PT", "IT"):
        sut.change_tech_assumption(name)
        reopened, expected = iodb.open(sut.path), model.matrices(small_sut(), name == "PT")
        assert set(reopened.sql("from catalog where not stored and length(matrix) = 1")["matrix"]) == {"w", "g"}
        for matrix in "ZXzwfF":
            assert_same(reopened.matrix(matrix), expected[matrix], matrix)
        assert sut.footprints()["consumption"].tolist() == pytest.approx(
            model.footprints(expected)["consumption"].tolist()
        )
    assert "c" not in set(sut.sql("select matrix from matrices")["matrix"])


def test_a_table_given_as_product_based_coefficients_can_switch():
    expected = model.matrices(small_sut(), product_based=True)
    db = iodb.from_frames(**{name: expected[name] for name in "usYe"}, tech_assumption="PT")
    assert_same(db.S, expected["S"])
    db.change_tech_assumption("IT")
    assert_same(db.f, model.matrices(small_sut())["f"])


def test_a_table_that_is_not_square_falls_back():
    with pytest.warns(iodb.DataWarning, match="needs a square table"):
        db = iodb.from_frames(**random_table(1, sut=True, square=False), tech_assumption="PT")
    with pytest.warns(iodb.DataWarning, match="needs a square table"):
        db.change_tech_assumption("PT")
    assert db.tech_assumption == "industry-based"


def test_empty_pairs_need_not_face_each_other():
    table = one_region([[0, 0, 0], [80, 20, 0], [0, 100, 0]], ["Idle", "Farms", "Mills"], ["Grain", "Flour", "Nothing"])
    np.testing.assert_allclose(
        iodb.from_frames(**table, tech_assumption="PT").s, [[0, 0, 0], [1.25, 0, 0], [-0.25, 1, 0]]
    )


@pytest.mark.parametrize("supply", [[[30, 10], [60, 20]], [[30, 10], [0, 0]]])
def test_a_singular_product_mix_is_an_error_and_changes_nothing(supply):
    db = iodb.from_frames(**one_region(supply))
    before = db.z
    with pytest.raises(iodb.SingularError, match=r"'Grain'.*'Flour'.*industry-based"):
        db.change_tech_assumption("PT")
    assert db.tech_assumption == "industry-based"
    assert len(db.history) == 1
    assert_same(db.z, before)


def test_an_activity_that_supplies_two_units_is_warned_of():
    units = {"Farms": "t", "Grain": "t", "Mills": "EUR", "Flour": "EUR"}
    with pytest.warns(iodb.DataWarning, match=r"adds different units.*concerns activity 'Farms' of Economy\."):
        db = iodb.from_frames(**one_region([[80, 20], [0, 100]], units=units))
    assert db.sql("select unit from supply_table where activity = 'Farms' order by value")["unit"].tolist() == [
        "EUR",
        "t",
    ]


def test_an_iot_takes_no_assumption(iot):
    assert iot.tech_assumption is None
    with pytest.raises(iodb.InputError, match="only to a supply-use table"):
        iot.change_tech_assumption("IT")
