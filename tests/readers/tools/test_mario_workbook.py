import pytest
from files import mario_workbook, sheet_rows, unit_rows, write_workbook
from model import assert_holds
from tables import small_iot, small_sut

import iodb


@pytest.fixture
def load(tmp_path):
    def load(rows, table=None, **options):
        return iodb.load(mario_workbook(tmp_path / "t.xlsx", table or small_iot(), Data=rows), **options)

    return load


@pytest.mark.parametrize("table", [small_iot, small_sut])
@pytest.mark.parametrize("special", [False, True])
@pytest.mark.parametrize("mode", ["flows", "coefficients"])
def test_layouts_and_modes_are_detected(table, special, mode, tmp_path):
    rows = sheet_rows(table(), special, mode == "coefficients")
    assert_holds(iodb.load(mario_workbook(tmp_path / "t.xlsx", table(), **{mode: rows})), table())


def test_the_sheet_named_after_the_mode_is_preferred(tmp_path):
    table = small_iot()
    path = mario_workbook(
        tmp_path / "t.xlsx", table, flows=sheet_rows(table), coefficients=sheet_rows(table, coefficients=True)
    )
    assert_holds(iodb.load(path, mode="coefficients"), table)
    assert_holds(iodb.load(path, sheet="Coefficients "), table)


def test_coefficients_on_an_unnamed_sheet_are_told_by_their_sums(load):
    with pytest.warns(iodb.DataWarning, match="read as coefficients"):
        assert_holds(load(sheet_rows(small_iot(), coefficients=True)), small_iot())


def test_coefficients_in_mixed_units_are_not_silently_taken_for_flows(load):
    table = small_iot()
    table["units"]["Sector"]["01"] = "t"
    rows = sheet_rows(table, coefficients=True)
    for row in (rows[4], rows[7]):
        row[3:] = [3 * value for value in row[3:]]
    with pytest.warns(iodb.DataWarning, match="may be coefficients"):
        load(rows, table)


def test_product_based_coefficients_are_not_silently_taken_for_market_shares(load):
    with pytest.warns(iodb.DataWarning, match="State the technology assumption"):
        load(sheet_rows(small_sut(), coefficients=True, product_based=True), small_sut(), mode="coefficients")


def test_a_column_of_totals_is_warned_of(load):
    rows = sheet_rows(small_iot(), special=True)
    rows = [[*rows[0], "NA"], [*rows[1], "Sum"], *([*row, sum(row[3:])] for row in rows[2:])]
    with pytest.warns(iodb.DataWarning, match="column N: .*'Sum' of NA equals the sum"):
        load(rows)


def test_coefficients_below_the_flows(load):
    rows = [*sheet_rows(small_iot(), special=True), [], *sheet_rows(small_iot(), special=True, coefficients=True)[2:]]
    assert_holds(load(rows, mode="coefficients"), small_iot())
    assert_holds(load(rows), small_iot())


@pytest.mark.parametrize("special", [False, True])
def test_a_sheet_as_people_keep_it(special, load):
    rows = sheet_rows(small_iot(), special)
    rows[4][5], rows[5][2] = f" {rows[4][5]} ", f"{rows[5][2]} "
    rows = [["World table", None, None], [], *rows[:-2], [], *rows[-2:], [], ["Source: invented"]]
    assert_holds(load([[None, *row[:9], None, *row[9:]] for row in rows]), small_iot())


def test_order_has_no_meaning(load):
    rows = sheet_rows(small_sut())
    rows = [row[:3] + row[:2:-1] for row in rows[:3] + rows[:2:-1]]
    assert_holds(load(rows, small_sut()), small_sut(), ordered=False)


def test_a_special_sut_with_its_activities_first(load):
    rows = sheet_rows(small_sut(), special=True)
    rows = [row[:3] + row[7:11] + row[3:7] + row[11:] for row in rows[:2] + rows[6:10] + rows[2:6] + rows[10:]]
    assert_holds(load(rows, small_sut()), small_sut(), ordered=False)


def test_extra_levels_are_inferred_or_declared(load):
    rows = sheet_rows(small_iot(), special=True)
    rows[8][:2], rows[9][:2], rows[10][0], rows[11][1] = ["NA", "01"], ["ZA", "Mills"], "NA", "ZA"
    for layouts in (None, {"V": ["Region", "Sector"], "E": ["Region"]}):
        db = load(rows, matrix_layouts=layouts)
        assert db.V.index.tolist() == [("NA", "01", "Wages"), ("ZA", "Mills", "Surplus")]
        assert db.E.index.tolist() == [("NA", "CO2"), ("ZA", "None")]
    assert (
        db.sql("select distinct row_origin from matrices where matrix = 'V' and row_region = 'NA'").iloc[0, 0] == "01"
    )
    with pytest.raises(iodb.InputError, match="row 9: 'Wages' has 2 extra levels, but 1 are declared"):
        load(rows, matrix_layouts={"V": ["Region"]})
    rows[10][0] = "Mars"
    with pytest.raises(iodb.InputError, match=r"row 11: .*'Mars' is none of these"):
        load(rows)


def test_a_wholly_empty_block_is_zero(load):
    rows = sheet_rows(small_iot())
    rows[-2:] = [row[:9] for row in rows[-2:]]
    assert not load(rows).EY.any(axis=None)


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (4, 5, "1,5", r"sheet 'Data', cell F5: '1,5' is not a number"),
        (4, 5, "#DIV/0!", "cell F5: '#DIV/0!' is not a finite number"),
        (4, 5, "NaN", "cell F5: 'NaN' is not a finite number"),
        (4, 5, True, "cell F5: True"),
        (4, 5, "=1+2", "cell F5: this formula has no saved value"),
        (4, 5, None, r"cell F5 \(sector '01' of ZA, under sector 'Énergie 电' of ZA\) is empty"),
        (4, 2, "Mills", "row 5: sector 'Mills' of ZA is repeated; see row 4"),
        (4, 2, "Mils", "row 5: sector 'Mils' is not in .*'units'.*Did you mean 'Mills'"),
        (4, 0, "ZB", "Only in the rows of .*: sector '01' of ZB"),
        (4, 1, "Sectr", "row 5: 'Sectr' is not the name of a set. Did you mean 'Sector'"),
        (0, 4, None, "column E: the region is empty"),
    ],
)
def test_faults_are_named_by_their_place(row, column, value, message, load):
    rows = sheet_rows(small_iot())
    rows[row][column] = value
    with pytest.raises(iodb.InputError, match=message):
        load(rows)


def test_flows_between_commodities_are_refused(load):
    rows = sheet_rows(small_sut())
    rows[3][4] = 5
    with pytest.raises(iodb.InputError, match=r"cell E4 .* holds 5, but there is no such flow; a supply-use table"):
        load(rows, small_sut())


def test_a_lost_row_is_noticed(load):
    with pytest.warns(iodb.DataWarning, match="lists labels that the table lacks: 'None'"):
        load(sheet_rows(small_iot())[:-1])


def test_workbooks_that_are_no_table(load, tmp_path):
    with pytest.raises(iodb.InputError, match="type IOT, not SUT"):
        iodb.load(mario_workbook(tmp_path / "t.xlsx", small_iot()), table="SUT")
    with pytest.raises(iodb.InputError, match="no sheet 'units'"):
        iodb.load(write_workbook(tmp_path / "t.xlsx", flows=sheet_rows(small_iot())))
    with pytest.raises(iodb.InputError, match="is not laid out as a table"):
        load(unit_rows(small_iot()))
    (tmp_path / "t.xlsx").write_text("not a workbook")
    with pytest.raises(iodb.InputError, match=r"not a readable \.xlsx workbook"):
        iodb.load(tmp_path / "t.xlsx")
