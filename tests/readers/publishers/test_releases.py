"""Publishers' files as they really come: with placeholders, in slices, with companions twice."""

import csv
import shutil
import zipfile

import numpy as np
import openpyxl
import pytest
from files import cells_of, read_table, roles_of, write_csv, write_workbook
from mocks import (
    ADDED,
    CO2,
    OECD_DOMESTIC,
    OUTPUT,
    SALES,
    TAXES,
    Y,
    Z,
    bea,
    bea_sheet,
    eora,
    exiobase_hybrid,
    figaro_cells,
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
from iodb.model import countries

_ = None


def edited(path, sheet, to=None, **cells):
    book = openpyxl.load_workbook(path)
    for place, value in cells.items():
        book[sheet][place] = value
    book.save(to or path)
    return to or path


def units_of(table):
    return {label: member.unit for label, member in table.structure.sets["Satellite account"].items()}


# Placeholders and surplus fields


@pytest.mark.parametrize("mark", ["..", "-", ""])
@pytest.mark.parametrize(
    "rows", [list(csv.reader(OECD_DOMESTIC.splitlines())), icio_rows(), figaro_rows("")], ids=["oecd", "icio", "figaro"]
)
def test_placeholders(rows, mark, tmp_path):
    clean = read_table(write_csv(tmp_path / "t.csv", rows))
    padded = [[*row[:-1], 0 if number else mark, row[-1]] for number, row in enumerate(rows)]
    padded.append([mark, *[0] * len(rows[0])])
    table = read_table(write_csv(tmp_path / "t.csv", padded))
    assert [cells_of(table, name) for name in "ZYV"] == [cells_of(clean, name) for name in "ZYV"]
    padded[1][-2] = 5
    with pytest.raises(iodb.InputError, match=rf"field {len(rows[0])} holds figures and has no label"):
        read_table(write_csv(tmp_path / "t.csv", padded))


@pytest.mark.parametrize("rows", [list(csv.reader(OECD_DOMESTIC.splitlines())), icio_rows(), *figaro_forms()])
def test_a_surplus_field_in_text(rows, tmp_path):
    with pytest.raises(iodb.InputError, match=rf"line 3 has {len(rows[0]) + 1} fields"):
        read_table(write_csv(tmp_path / "t.csv", [*rows[:2], [*rows[2], 5], *rows[3:]]))


@pytest.mark.parametrize(
    ("name", "old", "new"), [("Eora26_2015_bp_T.txt", "\t3\t", "\t3\t5"), ("Eora26_2015_bp_Q.txt", "\t1\t", "\t1\t0")]
)
def test_a_surplus_field_after_the_closing_separator(name, old, new, tmp_path):
    path = eora(tmp_path) / name
    path.write_text(new.join(path.read_text().rsplit(old, 1)))
    with pytest.raises(iodb.InputError, match="line 2 has 5 fields where its labels give 4"):
        read_table(tmp_path)


def test_a_surplus_field_among_labels(tmp_path):
    write_csv(eora(tmp_path) / "labels_VA.txt", [["Primary Inputs", "Wages", "and salaries"]], delimiter="\t")
    with pytest.raises(iodb.InputError, match="line 1 has 3 fields, and needs 2"):
        read_table(tmp_path)
    cells = list(observations())
    cells[0] = ("DOM", "CPA_A01", "CPA_A01,x", *cells[0][3:])
    with pytest.raises(iodb.InputError, match="line 2 has 7 codes where the header has 6"):
        read_table(tsv(tmp_path / "t", cells), region="AT", year=2019)


def test_a_figure_beyond_the_header_of_a_workbook(tmp_path):
    use, make = bea(tmp_path)
    (tmp_path / "world").mkdir()
    hybrid, world = exiobase_hybrid(tmp_path / "hybrid"), wiod_world(tmp_path / "world")
    national = wiod_national(tmp_path)
    for source, path, sheet, cell, options in (
        ([use, make], make, "2017", "F7", {}),
        (national, national, "Tables", "J3", {"year": 2000}),
        (world, world / "AUS_AIR_May12.xlsx", "2014", "D2", {}),
        (hybrid, hybrid / "MR_HSUTs_2011_v3_3_18_extensions.xlsx", "Emiss_act", "H5", {}),
    ):
        edited(path, sheet, **{cell: 5})
        with pytest.raises(iodb.InputError, match=f"cell {cell} holds a figure in a column without a header"):
            read_table(source, **options)


# Totals


@pytest.mark.parametrize("has_parts", [False, True])
def test_beas_totals_count_only_without_their_parts(has_parts, tmp_path):
    make = write_workbook(tmp_path / "m.xlsx", **bea_sheet("The Make of", [111, 222], [(111, 100, 0), (222, 0, 200)]))
    wages = [70, 120] if has_parts else ["...", "..."]
    rows = [(111, 10, 40, 50, 0), (222, 20, 40, 140, 0), ("V001", *wages), ("T006", 70, 120)]
    use = write_workbook(tmp_path / "u.xlsx", **bea_sheet("The Use", [111, 222, "F010", "F050"], rows))
    db = iodb.load([make, use])
    assert db.Va.sum().tolist() == [70, 120]
    assert ("T006" in db.sets["Factor of production"]) != has_parts


def eurostat_file(path, columns, rows):
    cells = [
        ("DOM", column, code, "AT", 2019, value)
        for code, row in rows.items()
        for column, value in zip(columns, row, strict=False)
        if value is not None
    ]
    return sdmx(path, cells)


def test_eurostats_total_final_use_alone(tmp_path):
    rows = {"CPA_A01": [10, 40, 50], "CPA_B": [20, 40, 140], "B1G": [70, 120]}
    db = iodb.load(eurostat_file(tmp_path / "t.csv", ["CPA_A01", "CPA_B", "TFU"], rows))
    assert db.X["X"].tolist() == [100, 200]


@pytest.mark.parametrize(
    ("total", "printed", "lost", "message"),
    [
        ("TU", [100, 200], 3, "CPA_B sums to 160 where TU says 200"),
        ("TFU", [50, 140], 3, "CPA_B sums to 100 where TFU says 140"),
        ("TOTAL", [50, 60], 0, "CPA_B sums to 40 where TOTAL says 60"),
        ("TU", [_, _], 3, "P6 sums to 5 where CPA_TOTAL says 45"),
    ],
)
def test_eurostat_without_output_is_held_against_its_other_totals(total, printed, lost, message, tmp_path):
    columns = ["CPA_A01", "CPA_B", "P3", "P6", total]
    rows = {"CPA_A01": [10, 40, 45, 5, printed[0]], "CPA_B": [20, 40, 100, 40, printed[1]]}
    rows |= {"CPA_TOTAL": [30, 80, 145, 45], "B1G": [70, 120], "EMP_DC": [3, 4], "LE": [900, 900]}
    assert cells_of(read_table(eurostat_file(tmp_path / "t.csv", columns, rows)), "V") == [[70, 120]]
    rows["CPA_B"][lost] = None
    with pytest.warns(iodb.DataWarning, match=message):
        read_table(eurostat_file(tmp_path / "t.csv", columns, rows))


def test_the_oecds_table_without_output_is_held_against_its_total(tmp_path):
    rows = list(csv.reader(OECD_DOMESTIC.splitlines()))[:-1]
    read_table(write_csv(tmp_path / "t.csv", rows))
    rows[1][6] = 0
    with pytest.warns(iodb.DataWarning, match="D01 sums to 10 where TOTAL says 15"):
        read_table(write_csv(tmp_path / "t.csv", rows))


@pytest.mark.parametrize(("part", "kept"), [(ADDED, "B2A3G"), (TAXES, "B1G")])
def test_figaro_counts_a_total_or_its_parts(part, kept, tmp_path):
    rows = [*figaro_rows("")[:-1], ["W2_B2A3G", *part, 0, 0], ["W2_B1G", *ADDED, 0, 0]]
    table = read_table(write_csv(tmp_path / "t.csv", rows))
    assert (cells_of(table, "V"), list(roles_of(table))[-1]) == ([TAXES, ADDED], kept)


# Slices


def figaro_slices(folder, dimension, prefix=""):
    header = ["c_orig", "prd_ava" if prefix else "ind_ava", "c_dest", "ind_use", "OBS_VALUE", "TIME_PERIOD"]
    slices = {}
    for cell in figaro_cells(figaro_rows(prefix)):
        slices.setdefault(cell[header.index(dimension)], []).append([*cell, 2021])
    return [write_csv(folder / f"{code}.csv", [header, *cells]) for code, cells in slices.items()]


@pytest.mark.parametrize("dimension", ["c_orig", "c_dest", "ind_use"])
def test_figaro_in_slices(dimension, tmp_path):
    first = figaro_slices(tmp_path, dimension)[0]
    shutil.copy(first, tmp_path / "again.csv")
    db = iodb.load(tmp_path)
    assert (db.X["X"].tolist(), db.V.to_numpy().sum()) == (OUTPUT, sum(TAXES) + sum(ADDED))
    (tmp_path / "again.csv").write_text(first.read_text().replace(",11,", ",12,"))
    with pytest.raises(iodb.InputError, match=rf"different figures in .*{first.name} and .*again.csv"):
        read_table(tmp_path)


def test_a_missing_slice_is_told(tmp_path):
    home, rest, inputs = figaro_slices(tmp_path, "c_orig")
    with pytest.warns(iodb.DataWarning, match="has no value added"):
        read_table([home, rest])
    with pytest.raises(iodb.InputError, match="FIGW1"):
        read_table([home, inputs])
    with pytest.warns(iodb.DataWarning, match="no inputs or value added of A01"):
        read_table(figaro_slices(tmp_path, "ind_use")[1:])


def test_figaros_supply_from_the_database(tmp_path):
    figaro_slices(tmp_path, "c_orig", "CPA_")
    made = [
        [industry, f"CPA_{product}", region, 2021, value]
        for region, values in (("AT", OUTPUT[:2]), ("FIGW1", OUTPUT[2:]))
        for industry, product, value in zip(["A01", "C10-C12"], ["A01", "C10-12"], values, strict=True)
    ]
    write_csv(tmp_path / "s.csv", [["nace_r2", "cpa2_1", "geo", "TIME_PERIOD", "OBS_VALUE"], *made])
    db = iodb.load(tmp_path)
    assert (db.Xa["Xa"].tolist(), db.Xc["Xc"].tolist(), db.U.to_numpy().sum()) == (OUTPUT, OUTPUT, np.sum(Z))


FLOW, COLUMN, ROW, COUNTRY, YEAR = range(5)


@pytest.mark.parametrize(
    ("write", "dimension"), [(sdmx, FLOW), (sdmx, ROW), (tsv, COLUMN), (tsv, COUNTRY), (json_stat, YEAR)]
)
def test_eurostat_in_slices(write, dimension, tmp_path):
    slices = {}
    for cell in observations():
        slices.setdefault(cell[dimension], []).append(cell)
    paths = [write(tmp_path / f"{code}.csv", cells) for code, cells in slices.items()]
    db = iodb.load(paths, region="AT", year=2020, flows="domestic")
    assert db.X["X"].tolist() == db.Z.sum().add(db.V.sum()).tolist() == [200, 400]


# Companions


def test_the_hybrid_tables_primary_inputs(tmp_path):
    book = exiobase_hybrid(tmp_path) / "MR_HIOT_2011_v3_3_18_extensions.xlsx"
    edited(book, "VA_act", A6="Jobs", B6="1000 p", C6=30, D6="NaN", F6=4)
    again = shutil.copy(book, tmp_path / "MR_HIOT_2011_v3_3_18_extensions (1).xlsx")
    db = iodb.load(tmp_path)
    assert (db.Va.to_numpy().tolist(), db.Ea.to_numpy().tolist()) == ([ADDED], [[30, 0, 0, 4], CO2])
    edited(again, "VA_act", C5=61)
    with pytest.raises(iodb.InputError, match=r"\(1\).xlsx and .* both have the sheet VA_act, and they differ"):
        read_table(tmp_path)


def test_the_hybrid_table_takes_its_own_release(tmp_path):
    use = exiobase_hybrid(tmp_path) / "MR_HUSE_2011_v3_3_18.csv"
    (tmp_path / "MR_HUSE_2011_v3_3_17.csv").write_text(use.read_text().replace("42", "43"))
    demand = tmp_path / "MR_HSUTs_2011_v3_3_18_FD.csv"
    demand.write_text(demand.read_text().replace(",40,6", ",,"))  # the first row has no figure
    table = read_table(tmp_path)
    assert (cells_of(table, "Z")[0][4:], cells_of(table, "Y")[:2]) == (Z[0], [[0, 0], Y[1]])
    shutil.copy(use, tmp_path / "MR_HUSE_2011_v3_3_18 (1).csv")
    with pytest.raises(iodb.InputError, match="are the same part of the table"):
        read_table(tmp_path)


def test_glorias_readmes(tmp_path):
    readme = gloria(tmp_path) / "GLORIA_ReadMe_059.xlsx"
    shutil.copy(readme, tmp_path / "GLORIA_ReadMe_059a.xlsx")
    edited(readme, "Sectors", tmp_path / "GLORIA_ReadMe_057.xlsx", B2="Older")
    write_workbook(tmp_path / "mine.xlsx", Regions=[["AUS", "Oceania"]])
    assert list(read_table(tmp_path, table="IOT").structure.sets["Sector"]) == ["Food", "Tools"]
    edited(tmp_path / "GLORIA_ReadMe_059a.xlsx", "Sectors", B2="Newer")
    with pytest.raises(iodb.InputError, match=r"059.xlsx and .*059a.xlsx both have GLORIA's labels"):
        read_table(tmp_path)


def test_wiods_accounts_twice(tmp_path):
    again = shutil.copy(wiod_world(tmp_path) / "AUS_AIR_May12.xlsx", tmp_path / "AUS_AIR_July13.xlsx")
    assert cells_of(read_table(tmp_path), "E") == [CO2]
    edited(again, "2014", C2=8)
    with pytest.raises(iodb.InputError, match="both have the accounts AIR of AUS"):
        read_table(tmp_path)


def test_eora_as_two_zips(tmp_path):
    with zipfile.ZipFile(eora(tmp_path) / "Eora26_2015_bp.zip", "w") as archive:
        for path in tmp_path.glob("*.txt"):
            archive.write(path, path.name)
    assert cells_of(read_table(tmp_path), "Z") == Z
    for path in tmp_path.glob("*.txt"):
        path.unlink()
    assert cells_of(read_table(tmp_path), "Z") == cells_of(read_table(tmp_path / "Eora26_2015_bp.zip"), "Z") == Z
    write_csv(tmp_path / "older" / "labels_VA.txt", [["Primary Inputs", "Taxes"]], delimiter="\t")
    with pytest.raises(iodb.InputError, match="both have the labels of VA"):
        read_table(tmp_path)


def test_eoras_units(tmp_path):
    expected = {
        ("Gases (Gg) and energy", "Emissions from coal"): "Gg",
        ("Gases (Gg) and energy", "Supply (PJ)"): "PJ",
        ("Gases (Gg) and energy", "Population"): "",
        ("Employment emissions (Gg)", "Male"): "",
        ("Crops (t)", "Beans (dry)"): "t",
    }
    write_csv(eora(tmp_path) / "labels_Q.txt", expected, delimiter="\t")
    write_csv(tmp_path / "Eora26_2015_bp_Q.txt", [CO2] * len(expected), delimiter="\t")
    (tmp_path / "Eora26_2015_bp_QY.txt").unlink()
    assert list(units_of(read_table(tmp_path)).values()) == list(expected.values())


# Tables that look like another publisher's


def adb_rows(regions):
    sectors = [(name, region, code) for region in regions for name, code in (("Farms", "c1"), ("Mills", "c2"))]
    columns = [*sectors, *(("Homes", region, "F1") for region in regions), ("TOTAL", "ToT", _)]
    rows = [["Invented table of 2022"], ["(millions of US$)"], [_] * 4 + list(range(1, 8))]
    rows += [[_] * 4 + list(level) for level in zip(*columns, strict=True)]
    rows += [[_, *sector, *sales, total] for sector, sales, total in zip(sectors, SALES, OUTPUT, strict=True)]
    below = {"r60": [35, 92, 45, 44], "r99": TAXES, "r64": ADDED, "trs": [0] * 4, "r69": OUTPUT}
    return rows + [[_, f"Name of {code}", "ToT", code, *values] for code, values in below.items()]


def test_the_adbs_world_table(tmp_path):
    table = read_table(write_workbook(tmp_path / "any.xlsx", Table=adb_rows(["PRC", "RoW"])))
    assert (cells_of(table, "Z"), cells_of(table, "Y"), cells_of(table, "V")[:2]) == (Z, Y, [TAXES, ADDED])
    assert (table.metadata["publisher"], table.metadata["year"]) == ("ADB", "2022")
    assert list(roles_of(table).values()) == ["domestic", "product taxes", "value added", "imports"]


def test_another_table_in_wiods_shape_is_left_to_a_layout(tmp_path):
    rows = adb_rows(["NEP", "IMP"])
    rows[5][9] = "F6"
    assert "format wiod" not in iodb.inspect(write_workbook(tmp_path / "any.xlsx", Table=rows))
    with pytest.raises(iodb.InputError, match="another publisher's, give the format layout"):
        read_table(write_csv(tmp_path / "t.csv", icio_rows()[:-2]))


# Pieces of real releases


@pytest.fixture
def releases(reference):
    if not (reference / "releases").is_dir():
        pytest.skip("the pieces of real releases are not beside this checkout")
    return reference / "releases"


@pytest.mark.parametrize(
    ("name", "sectors", "output", "added", "first"),
    [
        ("oecd_national/THA2022dom.csv", 50, 1_092_965.555, 452_278.532, 1.143911),
        ("eurostat/naio_10_cp1700_BE_2020.csv", 65, 940_992.0, 417_994.9, 1.23345),
        ("eurostat/naio_10_cp1700_HU_2020.csv", 65, 93_587_792, 40_860_507, 1.231588),
    ],
)
def test_real_national_tables(releases, name, sectors, output, added, first, tmp_path):
    db = iodb.load(releases / name)
    found = len(db.X), db.X["X"].sum(), db.sql("select sum(value) from value_added").iloc[0, 0]
    assert found == pytest.approx((sectors, output, added), abs=0.05)
    assert db.w.iloc[0, 0] == pytest.approx(first, abs=5e-6)
    # Without their output they meet their other totals, and so stay quiet.
    lines = (releases / name).read_text(encoding="utf-8").splitlines()
    (tmp_path / "t.csv").write_text("\n".join(line for line in lines if ",P1," not in line and "OUTPUT" not in line))
    assert not read_table(tmp_path / "t.csv").published_output


def test_beas_real_historical_tables(releases):
    db = iodb.load(sorted((releases / "us_bea").glob("*.xlsx")), year=1960)
    assert (db.Va.to_numpy().sum(), db.S.to_numpy().sum()) == (542_385, 1_005_949)


def test_eoras_real_labels(releases, tmp_path):
    eora(tmp_path)
    shutil.copyfile(releases / "eora26" / "labels_Q.txt", tmp_path / "labels_Q.txt")
    write_csv(tmp_path / "Eora26_2015_bp_Q.txt", [CO2] * 2619, delimiter="\t")
    (tmp_path / "Eora26_2015_bp_QY.txt").unlink()
    units = units_of(read_table(tmp_path))
    assert [unit for label, unit in units.items() if label.startswith("IEA")] == [*["Gg"] * 6, "", "", "", "Mtoe", "PJ"]
    lines = (releases / "eora26" / "labels_T.txt").read_text(encoding="utf-8").splitlines()
    assert countries.unrecognised(line.split("\t")[1] for line in lines) == ["ANT", "USR"]
