"""One invented economy in each publisher's layout."""

import zipfile

import numpy as np
import pytest
from files import cells_of, read_table, roles_of, write_csv
from mocks import (
    ADDED,
    CO2,
    OUTPUT,
    PRIMARY,
    TAXES,
    Y,
    Z,
    bea,
    eora,
    eurostat_sut,
    exiobase_hybrid,
    exiobase_monetary,
    figaro_forms,
    figaro_rows,
    gloria,
    icio_rows,
    json_stat,
    observations,
    sdmx,
    tsv,
    wiod_national,
    wiod_world,
)

import iodb


def labels_of(table, item):
    return list(table.structure.sets[item])


def assert_world(table, regions, roles=("product taxes", "value added")):
    assert (cells_of(table, "Z"), cells_of(table, "Y")) == (Z, Y)
    assert cells_of(table, "V")[-len(roles) :] == [TAXES, ADDED][-len(roles) :]
    assert list(roles_of(table).values()) == ["domestic", *roles]
    assert labels_of(table, "Region") == regions


def test_icio_years_in_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "2019-2020_SML.zip", "w") as archive:
        for year, scale in ((2019, 1), (2020, 2)):
            archive.write(write_csv(tmp_path / f"{year}_SML.csv", icio_rows(scale=scale)), f"{year}_SML.csv")
    table = read_table(tmp_path / "2019-2020_SML.zip", year=2019)
    assert_world(table, ["AUS", "CHN"])
    assert (labels_of(table, "Sector"), cells_of(table, "VY")[0]) == (["A01_02", "C10T12"], [3, 4])
    assert list(table.published_output.values()) == OUTPUT
    db = iodb.load(tmp_path / "2019-2020_SML.zip", year=[2020, 2019])
    assert [db.matrix("X", name)["X"].sum() for name in ("baseline", "2020", "2019")] == [1080, 1080, 540]
    rows = icio_rows()
    rows[-1][1] = 101
    db.add_scenario(write_csv(tmp_path / "2021.csv", rows), "2021")
    gaps = db.aggregate({"Region": {"AUS": "All", "CHN": "All"}}).check().query("check == 'published total'")
    assert gaps[["scenario", "label", "value"]].to_numpy().tolist() == [["2021", "A01_02", -1]]
    with pytest.raises(iodb.UnknownNameError, match="unknown year '2021'"):
        read_table(tmp_path / "2019-2020_SML.zip", year=2021)


def test_icio_split_countries(tmp_path):
    path = write_csv(tmp_path / "2020.csv", icio_rows(("CN1", "CN2"), ("CHN", "AUS")))
    with pytest.warns(iodb.DataWarning) as caught:
        assert cells_of(read_table(path), "Z") == Z
    assert "production of CHN in CN1, CN2" in str(caught[0].message)
    with pytest.warns(iodb.DataWarning, match="no producers in 'AUS'"):
        merged = read_table(path, merge_split=True)
    assert cells_of(merged, "Z") == [[11 + 1 + 9 + 13, 42 + 17 + 30], [15 + 24 + 7, 31 + 3 + 2 + 11]]
    assert list(merged.published_output.values()) == [250, 290]


def test_wiod_world_2016_with_accounts(tmp_path):
    wiod_world(tmp_path)
    table = read_table(tmp_path)
    assert_world(table, ["AUS", "ROW"])
    assert (cells_of(table, "E"), cells_of(table, "EY")) == ([CO2], [[3, 3]])
    assert [member.unit for member in table.structure.members.values() if member.unit][::4] == ["millions of US$", "kt"]
    assert (table.metadata["year"], table.metadata["left_out"]) == ("2014", "II_fob, GO")


def test_wiod_national(tmp_path):
    path = wiod_national(tmp_path)
    table = read_table(path, year="2001", region="XYZ")
    assert cells_of(table, "Z") == [[22, 84], [30, 62]]
    assert roles_of(table) == {
        "CONS_h": "domestic",
        "EXP": "exports",
        "IMP_A": "imports",
        "IMP_B": "imports",
        "VA": "value added",
    }
    assert (table.metadata["flows"], table.structure.sets["Sector"]["A"].unit) == ("domestic", "millions of US dollars")


def test_bea_make_and_use(tmp_path):
    use, make = bea(tmp_path)
    db = iodb.load([use, make])
    assert (db.Xa["Xa"].tolist(), db.Xc["Xc"].tolist()) == ([100, 200], [105, 190, 5])
    assert db.sql("select role from consumption_categories")["role"].tolist() == ["domestic", "exports", "imports"]
    assert db.check().query("severity != 'note'").empty
    with pytest.raises(iodb.InputError, match=r"come in pairs.*b.xlsx \(use\)"):
        iodb.load(use)


@pytest.mark.parametrize("write", [sdmx, tsv, json_stat])
def test_eurostat(write, tmp_path):
    path = write(tmp_path / "t.csv", observations())
    table = read_table(path, region="at", year=2019, flows="domestic")
    assert (cells_of(table, "Z"), cells_of(table, "Y")) == ([[11, 42], [15, 31]], [[5, 25, 10, 7], [0, 100, 7, 47]])
    assert dict(zip(labels_of(table, "Factor of production"), cells_of(table, "V"), strict=True)) == {
        code: PRIMARY[code] for code in ("D1", "B2A3G", "D21X31", "IMP")
    }
    assert (labels_of(table, "Region"), table.structure.sets["Sector"]["CPA_B"].unit) == (["AT"], "million EUR")
    assert set(table.metadata["left_out"].split(", ")) == {"CPA_B05", "TOTAL", "P3", "TU", "D11", "B1G", "P1", "P7"}

    table = read_table(path, region="AT", year=2020, flows="total")
    assert (np.sum(cells_of(table, "Z"), axis=1) + np.sum(cells_of(table, "Y"), axis=1)).tolist() == [200, 400]
    assert (np.sum(cells_of(table, "Z"), axis=0) + np.sum(cells_of(table, "V"), axis=0)).tolist() == [200, 400]
    with pytest.raises(iodb.InputError, match=r"holds AT, EL. Choose one with the option region"):
        read_table(path)
    with pytest.warns(iodb.DataWarning, match="the domestic ones are read"):
        assert read_table(path, region="EL").metadata["flows"] == "domestic"

    path = write(
        tmp_path / "t.csv",
        ((*cell[:5], "c" if cell[1:3] == ("CPA_B", "CPA_A01") else cell[5]) for cell in observations()),
    )
    with pytest.raises(iodb.InputError, match="confidential: CPA_A01 under CPA_B"):
        read_table(path, region="EL", flows="total")
    with pytest.warns(iodb.DataWarning, match="inputs come to 80% of output"):
        assert cells_of(read_table(path, region="EL", flows="total", confidential="zero"), "Z")[0] == [60, 0]


@pytest.mark.parametrize("purchasers", [False, True])
def test_eurostat_supply_and_use(purchasers, tmp_path):
    supply, use = eurostat_sut(tmp_path, purchasers)
    with pytest.warns(iodb.DataWarning, match="purchasers' prices") if purchasers else np.errstate():
        table = read_table([supply, use])
    assert (np.sum(cells_of(table, "Z"), axis=1) + np.sum(cells_of(table, "Y"), axis=1)).tolist() == [
        105,
        195,
        100,
        200,
    ]
    with pytest.raises(iodb.InputError, match=r"is a use table. Name the supply table"):
        read_table(use)


def test_figaro(tmp_path):
    for content in figaro_forms():
        table = read_table(write_csv(tmp_path / "eu-ic-io_23ed_2021.csv", content))
        assert_world(table, ["AT", "FIGW1"])
        assert (labels_of(table, "Sector"), table.metadata["year"]) == (["A01", "C10-12"], "2021")

    use = figaro_rows("CPA_")
    supply = [use[0][:5], *([row[0], *line] for row, line in zip(use[1:], np.diag(OUTPUT).tolist(), strict=False))]
    table = read_table([write_csv(tmp_path / "supply.csv", supply), write_csv(tmp_path / "use.csv", use)])
    assert (
        np.array(cells_of(table, "Z")).tolist()
        == np.block([[np.zeros((4, 4)), np.array(Z)], [np.diag(OUTPUT), np.zeros((4, 4))]]).tolist()
    )


def test_eora(tmp_path):
    table = read_table(eora(tmp_path))
    assert_world(table, ["NA", "ROW"], roles=["value added"])
    assert {label: member.unit for label, member in table.structure.sets["Satellite account"].items()} == {
        "I-GHG-CO2 (Gg) - Total": "Gg",
        "Water (m3) - Total": "m3",
    }
    assert (cells_of(table, "EY")[0], table.structure.sets["Region"]["NA"].name) == ([3, 2], "Namibia")
    write_csv(tmp_path / "Eora26_2015_bp_T.txt", Z[:3], delimiter="\t")
    with pytest.raises(iodb.InputError, match="has 3 rows, where its labels give 4 rows and 4 columns"):
        read_table(tmp_path)


def test_gloria(tmp_path):
    gloria(tmp_path)
    table = read_table(tmp_path, table="IOT")
    assert_world(table, ["AUS", "AUT"], roles=["value added"])
    assert (cells_of(table, "E"), list(table.published_output.values())) == ([CO2], OUTPUT)
    db = iodb.load(tmp_path)
    assert (db.U.to_numpy().tolist(), db.Xa["Xa"].tolist(), db.Ea.to_numpy().tolist()) == (Z, OUTPUT, [CO2])
    gloria(tmp_path, misplaced=True)
    with pytest.raises(iodb.InputError, match="row 1, field 1 holds 11, where its labels allow no flow"):
        read_table(tmp_path)


def test_exiobase_monetary_sut(tmp_path):
    exiobase_monetary(tmp_path)
    db = iodb.load(tmp_path)
    assert (db.U.to_numpy().tolist(), db.Xa["Xa"].tolist(), db.info()["Year"]) == (Z, OUTPUT, "2011")
    assert db.sql("select role from factors_of_production")["role"].tolist() == ["product taxes", "value added"]


def test_exiobase_hybrid_sut(tmp_path):
    exiobase_hybrid(tmp_path)
    db = iodb.load(tmp_path)
    assert (
        db.U.to_numpy().tolist(),
        db.Va.to_numpy().tolist(),
        db.Ea.to_numpy().tolist(),
        db.EY.to_numpy().tolist(),
    ) == (Z, [ADDED], [CO2], [[3, 0]])
    assert db.units.set_index("label")["unit"].to_dict() == {
        "A_RICE": "tonnes",
        "A_POWR": "TJ",
        "C_RICE": "tonnes",
        "C_POWR": "TJ",
        "Wages": "Meuro",
        "CO2 - air": "tonnes",
    }
