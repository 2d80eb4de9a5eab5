"""Tables with a line for each cell. The figures are invented, and the expected ones are those that were listed."""

import random
import warnings

import numpy as np
import pytest
from files import cells_of, read_table, write_csv, write_workbook

import iodb
from iodb.files.source import Source
from iodb.files.workbook import Workbook
from iodb.readers.cell_lists.sheets import laid_out
from iodb.readers.options import Options

NAMED = {"value added": ["Wages", "Operating surplus"], "demand": ["Households", "Government", "Exports"]}
CODED = {"value added": ["201", "202"], "demand": ["301", "302", "303"]}


class Economy:
    def __init__(self, sectors=12, seed=0, labels=NAMED):
        chance = np.random.default_rng(seed)
        self.Z = chance.integers(1, 90, (sectors, sectors)) * (chance.random((sectors, sectors)) < 0.7)
        self.Y = chance.integers(100 * sectors, 200 * sectors, (sectors, 3))
        self.Y[::2, 1] = self.Y[1::3, 2] = 0
        self.output = self.Z.sum(axis=1) + self.Y.sum(axis=1)
        income = self.output - self.Z.sum(axis=0)
        wages = (income * chance.uniform(0.3, 0.7, sectors)).astype(int)
        self.V = np.array([wages, income - wages])
        self.sectors, self.labels = [f"{number:03}" for number in range(1, sectors + 1)], labels

    def cells(self):
        """Row, column and figure, without the zeros."""
        blocks = [
            (
                self.sectors,
                [*self.sectors, *self.labels["demand"], "600"],
                np.column_stack([self.Z, self.Y, self.output]),
            ),
            ([*self.labels["value added"], "210"], self.sectors, np.vstack([self.V, self.output])),
        ]
        return [
            [row, column, int(figure)]
            for rows, columns, figures in blocks
            for row, own in zip(rows, figures, strict=True)
            for column, figure in zip(columns, own, strict=True)
            if figure
        ]

    def assert_is(self, table):
        assert cells_of(table, "Z") == self.Z.tolist()
        assert np.sum(cells_of(table, "Y"), axis=1).tolist() == self.Y.sum(axis=1).tolist()
        assert np.sum(cells_of(table, "V"), axis=0).tolist() == self.V.sum(axis=0).tolist()


def listed(folder, header, lines, name="t.csv"):
    rows = [header, *lines] if header else lines
    return write_csv(folder / name, rows) if name.endswith("csv") else write_workbook(folder / name, Data=rows)


def read_coded(path, **options):
    """Codes alone tell no roles, which gets a warning."""
    with warnings.catch_warnings(action="ignore", category=iodb.IodbWarning):
        return read_table(path, **options)


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
@pytest.mark.parametrize("order", ["by row", "by column", "shuffled"])
@pytest.mark.parametrize("sectors", [3, 12])
def test_lines_in_any_order_load_quietly(name, order, sectors, tmp_path):
    economy = Economy(sectors)
    lines = economy.cells()
    if order == "by column":
        lines.sort(key=lambda line: line[1])
    if order == "shuffled":
        random.Random(0).shuffle(lines)
    economy.assert_is(read_table(listed(tmp_path, ["a", "b", "c"], lines, name)))


def test_titles_notes_numbered_lines_names_and_the_buyers_first(tmp_path):
    economy = Economy()
    names = {code: f"Makers of {letter * 3}s" for code, letter in zip(economy.sectors, "abcdefghijkl", strict=True)}
    lines = [
        [number, column, names.get(column, column), row, names.get(row, row), figure, 2017, "million EUR"]
        for number, (row, column, figure) in enumerate(economy.cells(), 1)
    ]
    header = ["No", "k1", "n1", "k2", "n2", "v", "year", "unit"]
    db = iodb.load(
        write_workbook(
            tmp_path / "t.xlsx",
            Data=[["Invented"], [], header, *lines, ["", "Sum", "", "", "", 9], [], ["Source: none"]],
        )
    )
    assert db.Z.to_numpy().tolist() == economy.Z.tolist()
    assert db.sets["Sector"] == economy.sectors
    assert db.sql("SELECT name FROM sectors ORDER BY ALL")["name"][0] == "Makers of aaas"
    assert str(db.info()["Year"]) == "2017"


def test_no_header(tmp_path):
    economy = Economy()
    economy.assert_is(read_table(listed(tmp_path, None, economy.cells())))


def test_codes_that_are_numbers_beside_the_margins_and_imports_within_each_cell(tmp_path):
    economy = Economy(labels=CODED)
    lines = [
        [int(column), int(row), figure // 9 if row < "200" else 0, figure, figure // 30 if row < "200" else 0]
        for row, column, figure in economy.cells()
    ]
    table = read_coded(listed(tmp_path, ["KOLOM", "BARIS", "Impor", "Nilai", "Margin"], lines, "t.xlsx"))
    economy.assert_is(table)
    assert table.metadata["sheet"] == "Data, Nilai"


@pytest.mark.parametrize("years_as", ["lines", "fields"])
def test_years(years_as, tmp_path):
    economies = {2015: Economy(seed=1), 2020: Economy(seed=2)}
    if years_as == "lines":
        lines = [[year, *line] for year, economy in economies.items() for line in economy.cells()]
        path = listed(tmp_path, ["when", "from", "to", "value"], lines, "t.xlsx")
    else:
        early, late = ({(row, column): figure for row, column, figure in own.cells()} for own in economies.values())
        lines = [[*cell, early.get(cell, 0), late.get(cell, 0)] for cell in sorted(early | late)]
        path = listed(tmp_path, ["from", "to", 2015, 2020], lines, "t.xlsx")
    with pytest.raises(iodb.InputError, match=r"2015, 2020.*option year"):
        read_table(path)
    economies[2020].assert_is(read_table(path, year=2020))
    assert iodb.load(path, year="all").scenarios == ["baseline", "2015", "2020"]


def test_one_of_several_countries_is_chosen_by_an_option(tmp_path):
    economies = {"Arcadia": Economy(seed=1), "Borduria": Economy(seed=2)}
    lines = [[country, *line] for country, economy in economies.items() for line in economy.cells()]
    path = listed(tmp_path, ["country", "row", "column", "value"], lines)
    with pytest.raises(iodb.InputError, match=r"a line for each cell.*Arcadia.*Borduria.*option region"):
        read_table(path)
    economies["Borduria"].assert_is(read_table(path, sheet="borduria"))
    economies["Arcadia"].assert_is(read_table(path, region="Arcadia"))
    with pytest.raises(iodb.InputError, match=r"no table 'Syldavia'.*'Arcadia, value'"):
        read_table(path, sheet="Syldavia")


def test_the_sellers_are_never_just_assumed(tmp_path):
    """A table that is turned over balances too, and has other multipliers."""
    economy = Economy(labels=CODED)
    path = listed(tmp_path, ["p", "q", "v"], [[column, row, figure] for row, column, figure in economy.cells()])
    with pytest.raises(iodb.InputError, match=r"nothing tells whether the sellers.*'p by q'.*'q by p'"):
        read_coded(path)
    economy.assert_is(read_coded(path, sheet="q by p"))

    with pytest.warns(iodb.IodbWarning) as warned:
        economy.assert_is(read_table(listed(tmp_path, ["p", "q", "v"], economy.cells())))
    assert "'p' was taken for the sellers" in str(warned[0].message)

    with pytest.raises(iodb.InputError, match="nothing tells"):  # the titles say one thing, and the labels another
        read_table(listed(tmp_path, ["column", "row", "v"], Economy().cells()))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines.append(lines[0]), r"lines 2 and \d+ both give the cell of '001' and '00\d'"),
        (lambda lines: lines.extend(list(lines)), "both give the cell"),
        (lambda lines: lines[5].__setitem__(1, None), "cell B7: column has no label"),
        (lambda lines: lines[5].__setitem__(0, "#REF!"), "cell A7: row has no label"),
        (lambda lines: lines[1].__setitem__(2, "#REF!"), r"cell C3 of the list.*#REF!"),
        (lambda lines: lines[1].__setitem__(2, "=1+1"), r"cell C3 of the list.*no saved value"),
    ],
)
def test_a_faulty_line_is_named(change, message, tmp_path):
    change(lines := Economy().cells())
    with pytest.raises(iodb.InputError, match=message):
        read_table(listed(tmp_path, ["row", "column", "value"], lines, "t.xlsx"))


def test_what_inspect_prints_loads_the_same(tmp_path):
    economy = Economy()
    path = listed(tmp_path, ["row", "column", "value"], economy.cells())
    economy.assert_is(read_table(path, layout=iodb.inspect(path)))


def test_a_faulty_list_beside_a_matrix_does_no_harm(tmp_path):
    matrix = [[None, "Farms", "Mills", "Households", "Exports", "Output"], ["Farms", 21, 43, 30, 6, 100], ["Mills", 17, 39, 104, 40, 200], ["Wages", 62, 118], ["Output", 100, 200]]  # fmt: skip
    path = write_workbook(tmp_path / "t.xlsx", Draft=[["row", "column", "value"], *Economy().cells() * 2], Table=matrix)
    assert cells_of(read_table(path), "Z") == [[21, 43], [17, 39]]


def test_thailand(reference):
    with warnings.catch_warnings(action="ignore", category=iodb.IodbWarning):
        db = iodb.load(reference / "offices" / "thailand_nesdc" / "IO_Table_2015_58.xlsx")
    assert db.Z.shape == (58, 58)
    assert [float(own.to_numpy().sum()) for own in (db.X, db.V, db.Z)] == [32964782794, 13920769510, 19044013284]


def test_a_total_stays_after_its_parts_where_zeros_are_left_out(tmp_path):
    """The first sector sells nothing to government, which so first appears after the total."""
    path = listed(tmp_path, ["row", "column", "value"], Economy().cells())
    with laid_out(Source.at(path), Options()) as grids:
        header = Workbook(grids.source.only_file).sheet("value").rows[2]
    assert header[-4:] == ["Households", "Government", "Exports", "600"]
