import numpy as np
import pytest
from model import assert_same
from tables import frame, one_region, random_table, small_sut, whole

import iodb

# UN Handbook on Supply and Use Tables and Input-Output Tables (2018), chapter 12: table 12.3, and the printed results.
HANDBOOK = {
    "A": [[6.40, 9.33, -1.50], [10.45, 116.03, 35.68], [-0.33, 61.13, 217.11]],
    "B": [[2.89, 8.80, 2.55], [6.85, 102.84, 52.47], [5.10, 69.51, 203.30]],
    "C": [[6.65, 11.66, -2.98], [8.39, 112.47, 37.25], [1.17, 55.66, 224.02]],
    "D": [[3.04, 7.73, 4.28], [8.04, 101.09, 49.20], [5.13, 70.97, 204.82]],
}
VALUE_ADDED = {
    "A": [20.10, 123.88, 435.56],
    "B": [19.31, 143.79, 416.45],
    **{model: [21.70, 129.78, 428.07] for model in "CD"},
}


@pytest.mark.parametrize("model", HANDBOOK)
def test_the_un_handbooks_models(model, either_layout):
    labels = ["Agriculture", "Manufacturing", "Services"]
    db = iodb.from_frames(
        S=frame([[25.77, 5.15, 7.04], [1.35, 402.51, 40.21], [13.32, 25.64, 717.41]], labels, labels).T,
        U=frame([[4.35, 9.28, 0.61], [8.08, 107.80, 46.29], [3.78, 62.72, 211.40]], labels, labels),
        Y=frame([[13.18, 0.08, 10.47], [32.04, 73.94, 175.94], [344.77, 20.75, 112.95]], labels, ["C", "I", "X"]),
        V=frame([[21.70, 129.78, 428.07]], ["Value added"], labels),
    ).to_iot(model)
    assert (db.table_type, db.tech_assumption) == ("IOT", None)
    np.testing.assert_allclose(db.Z, HANDBOOK[model], atol=0.02)
    np.testing.assert_allclose(db.V.iloc[0], VALUE_ADDED[model], atol=0.02)


@pytest.mark.parametrize(("model", "assumption"), [("A", "PT"), ("B", "IT"), ("D", "IT")])
def test_footprints_are_those_of_the_sut_in_every_scenario(model, assumption):
    db = iodb.from_frames(**random_table(5, sut=True), tech_assumption=assumption)
    db.shock([{"matrix": "Y", "row_label": "g0", "type": "Percentage", "value": 0.3}], "s")
    converted = db.to_iot(model)
    for scenario in db.scenarios:
        assert converted.footprints(scenario=scenario)["consumption"].tolist() == pytest.approx(
            db.footprints(scenario=scenario)["consumption"].tolist()
        )


@pytest.mark.parametrize("model", "BD")
def test_demand_for_activities_and_accounts_of_commodities_are_not_lost(model):
    table = whole(small_sut())
    table["Y"].iloc[4, 0], table["E"].iloc[0, 1] = 30, 11
    db = iodb.from_frames(**table)
    converted = db.to_iot(model)
    assert converted.footprints()["consumption"].tolist() == pytest.approx(db.footprints()["consumption"].tolist())
    with pytest.raises(iodb.InputError, match="no final demand for activities"):
        db.to_iot("A")


@pytest.mark.filterwarnings("ignore::iodb.DataWarning")
def test_models_that_cannot_be_applied(iot):
    idle = one_region([[30, 10], [0, 0]])
    idle["U"].iloc[0, 1] = 1
    mixed = one_region([[80, 20], [0, 100]], units={"Farms": "t", "Grain": "t", "Mills": "EUR", "Flour": "EUR"})
    for table, model, message in (
        (random_table(1, sut=True, square=False), "A", "needs a square table"),
        (one_region([[30, 10], [60, 20]]), "C", "singular"),
        (idle, "B", "have flows but none: activity 'Mills'"),
        (mixed, "D", "would add different units"),
    ):
        with pytest.raises(iodb.IodbError, match=message):
            iodb.from_frames(**table).to_iot(model)
    with pytest.raises(iodb.InputError, match="sectors already"):
        iot.to_iot("B")


def test_a_single_region(iot, either_layout):
    iot.shock([{"matrix": "Y", "col_region": "NA", "type": "Percentage", "value": 1}], "s")
    alone = iot.to_single_region("ZA")
    assert alone.sets["Region"] == ["ZA"]
    assert alone.V.loc["imports"].tolist() == [13, 6, 11]
    assert alone.Y.to_numpy().tolist() == [[60, 15, 8, 11], [45, -3, 10, 12], [28, 0, 9.5, 5.25]]
    assert_same(alone.matrix("X", "s"), iot.matrix("X", "s").iloc[:3])
    assert not alone.VY.loc["imports"].any()
    row = alone.footprints("CO2").iloc[0]
    assert row.exports == pytest.approx(alone.f.loc["CO2"] @ [19, 22, 14.75])
    detailed = iot.to_region_subset(["ZA"], trade_mode="by_region", final_imports=True)
    assert detailed.VY.loc["imports from NA"].tolist() == [22, 4, 0, 0]
    assert detailed.sets["Consumption category"][2:] == ["Intermediate exports to NA", "Final Demand exports to NA"]


def test_a_subset_of_a_subset_equals_the_direct_cut():
    db = iodb.from_frames(**random_table(4, sut=True))
    assert len(db.sets["Region"]) == 3
    for name in "ZYVX":
        assert_same(
            db.to_region_subset(["R0", "R2"]).to_single_region("R2").matrix(name),
            db.to_single_region("R2").matrix(name),
            name,
        )
    with pytest.raises(iodb.UnknownNameError, match="'R9'"):
        db.to_single_region("R9")


def test_chenery_moses(sut, either_layout):
    pooled = sut.to_chenery_moses()
    assert pooled.U.to_numpy().tolist() == [[29, 10, 0, 0], [13, 29, 0, 0], [0, 0, 35, 11], [0, 0, 16, 25]]
    western_goods_to_east = (5 + 1 + 0.25 * 61) / 95
    assert pooled.S.iloc[:2, 2].tolist() == pytest.approx([90 * western_goods_to_east, 5 * western_goods_to_east])
    assert_same(pooled.Xa, sut.Xa)
    assert pooled.check().empty
    with pytest.raises(iodb.InputError, match="in the supply table already"):
        pooled.to_chenery_moses()
