"""A table whose every name is awkward goes through each command and export, and comes back the same."""

import csv
import io
import json
import re
import shutil
import sys
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape
from tables import CATEGORY, small_iot, small_sut

import iodb
from iodb.cli import main
from iodb.cli.progress import Bars
from iodb.files import write_xlsx
from iodb.readers.inputs.new_sectors import MASTER
from iodb.support import escaping, progress

SQL = "'; DROP TABLE cell; --\" $1 ? %"
PATH = "../..\\out/side"
ESCAPES = "\x1b[2J\x1b]0;title\x07\x9b1m\u202ered"
RICH = "[bold red]x[/] [/nothing] :smile: {0}"
MARKUP = "</script><img src=x onerror=alert(1)><!-- &amp;"
FORMULA = '=HYPERLINK("a", "b")'
WINDOWS = 'a:*?<>|"%TEMP%.'
LINES = "two\nlines\r\nmore"
SCRIPTS = "Ελλάδα 电 مصر 🌾"
STEERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")

NAMES = {
    "ZA": "Help: " + SQL, "NA": MARKUP, "Mills": FORMULA, "01": ESCAPES, "Énergie 电": LINES, "Homes": RICH,
    "Capital": "NUL", "Wages": PATH, "Surplus": "CON", "CO2": WINDOWS + ESCAPES + MARKUP, "None": SCRIPTS,
    "West": SQL, "East": MARKUP, "Goods": FORMULA, "Services": ESCAPES, "Works": LINES,
    "M EUR": "@" + RICH + SQL, "kt": FORMULA + MARKUP + ESCAPES,
}  # fmt: skip
REGION, ACCOUNT = NAMES["ZA"], NAMES["CO2"]
SCENARIO = FORMULA + SQL + PATH + ESCAPES + RICH + MARKUP + WINDOWS + LINES + SCRIPTS


def awkward(table):
    units = {item: {NAMES[key]: NAMES[unit] for key, unit in own.items()} for item, own in table.pop("units").items()}
    return {name: frame.rename(index=NAMES, columns=NAMES) for name, frame in table.items()} | {"units": units}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command as on a terminal, which nothing may steer, and gives what it printed."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")

    def run(*arguments, status=0, terminal=True):
        with monkeypatch.context() as patched, pytest.raises(SystemExit) as exit:
            patched.setattr(sys.stdout, "isatty", lambda: terminal)
            main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert exit.value.code == status, err
        assert not STEERS.search(err + out * terminal)
        return out + err if terminal else out

    yield run
    assert [path.name for path in tmp_path.iterdir()] == ["work"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    db = iodb.from_frames(**awkward(small_iot()), to=tmp_path_factory.mktemp("awkward") / "t.duckdb")
    db.shock([{"matrix": "Y", "row_label": FORMULA, "col_region": REGION, "type": "Percentage", "value": 1}], SCENARIO)
    return db


@pytest.fixture
def db(original, run):
    return iodb.open(shutil.copy(original.path, "t.duckdb"))


def listed(name, *rows):
    pd.DataFrame(rows).to_csv(name, index=False, lineterminator="\r\n", quoting=csv.QUOTE_NONNUMERIC)
    return name


def assert_same_table(back, db, scenario="baseline"):
    for name in ("Z", "Y", "V", "E", "EY"):
        pd.testing.assert_frame_equal(back.matrix(name), db.matrix(name, scenario), obj=name)
    pd.testing.assert_frame_equal(back.units, db.units)


def sheet_texts(path):
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n"}
    return {unescape(cell.value) for cell in cells if isinstance(cell.value, str)}


def assert_no_markup(path):
    class Parser(HTMLParser):
        def handle_starttag(self, tag, attributes):
            assert tag != "img"

    Parser().feed(page := Path(path).read_text(encoding="utf-8"))
    assert "<img src=x" not in page


def test_answers(run, db):
    expected = db.footprints(ACCOUNT, SCENARIO)
    assert expected["production"].sum() > 355 + 23
    asked = "footprints", db.path, "--account", ACCOUNT, "--scenario", SCENARIO
    assert json.loads(run(*asked, "--format", "json")) == expected.to_dict("records")
    piped = pd.read_csv(io.StringIO(run(*asked, "--format", "csv", terminal=False)), dtype={"direct": float})
    assert piped[["account", "unit", "region"]].to_numpy().tolist() == [
        [ACCOUNT, "'" + NAMES["kt"], region] for region in (REGION, MARKUP)
    ]
    assert r"\x1b[2J" in run(*asked, "--format", "csv")
    assert r"\u202ered" in run(*asked)
    table = run("sql", db.path, "select label, 1 from sectors", terminal=False).splitlines()
    assert len(table) == 5
    assert table[-1].startswith(r"two\nlines\r\nmore")
    assert RICH[:20] in run("info", db.path)
    assert not STEERS.search(repr(db))
    assert "<img" not in db._repr_html_()
    run("check", db.path)
    run("show", db.path, "f", "--scenario", SCENARIO)
    run("compute", db.path, "--scenario", SCENARIO)
    named = f"select count(*) from matrices where matrix = 'g' and scenario = $tag${SCENARIO}$tag$"
    assert run("sql", db.path, named).split()[-1] == "36"
    assert "Did you mean" in run("footprints", db.path, "--account", ACCOUNT[1:], status=1)
    assert RICH in run("drop-scenario", db.path, SCENARIO + "?", status=1)


def test_named_queries(run, db):
    given = {"account": ACCOUNT, "scenario": SCENARIO, "region": REGION, "sector": LINES, "matrix": "Z", "price": 1}
    for name, parameters in db.queries[["name", "parameters"]].to_numpy():
        own = {key: value for key, value in given.items() if re.search(rf"\b{key}\b", parameters)}
        run("query", db.path, name, *(f"{key}={value}" for key, value in own.items()))


def test_scenarios_and_aggregations(run, db):
    cut = {"matrix": "z", "col_label": ESCAPES, "type": "Percentage", "value": -0.5, "row_label": LINES}
    run("shock", db.path, listed("s.csv", cut), "--scenario", "CON", "--base", SCENARIO)
    run("rename-scenario", db.path, "CON", ESCAPES)
    assert db.matrix("z", ESCAPES).iloc[2, 1] == pytest.approx(db.z.iloc[2, 1] / 2)
    run("drop-scenario", db.path, ESCAPES)
    run("sweep", db.path, listed("w.csv", {"scenario": PATH} | cut), "--footprints")
    assert "unproductive" in run(
        "shock", db.path, listed("u.csv", cut | {"col_label": LINES, "type": "Update", "value": 2}), "--scenario", RICH
    )
    errors = {"matrix": "e", "row_label": ACCOUNT, "distribution": "uniform", "spread": 0.1, "vary": "together"}
    run("monte-carlo", db.path, listed("m.csv", errors), "--draws", 2, "--scenario", SCENARIO)
    totals = pd.DataFrame({"row_total": db.Z.sum(axis=1), "column_total": db.Z.sum()}).reset_index()
    run("rebalance", db.path, listed("r.csv", *totals.to_dict("records")), "--scenario", "..")
    assert db.scenarios == ["baseline", SCENARIO, PATH, RICH, ".."]
    run("set-role", db.path, RICH, "exports")
    groups = listed("g.csv", {"item": "Sector", "label": LINES, "new_label": FORMULA})
    run("add-aggregation", db.path, SCENARIO, groups)
    assert db.sql("select distinct aggregation from aggregated_matrices").iloc[0, 0] == SCENARIO
    run("drop-aggregation", db.path, SCENARIO)


def test_changes_of_the_sets(run, db, as_if_large):
    run("drop-scenario", db.path, SCENARIO)
    db.add_aggregation(PATH, {"Sector": {LINES: FORMULA}})
    run("aggregate", db.path, PATH, "1.duckdb")
    run("split-sector", "1.duckdb", FORMULA, "2.duckdb", "--part", f"{FORMULA}=0.25", "--part", f"{SQL}=0.75")
    run("characterize", "2.duckdb", SCENARIO, "3.duckdb", "--weight", f"{ACCOUNT}=2")
    new = [["Region", REGION], ["Level", "Sector"], ["Item", SQL], [FORMULA, 3]]
    pd.DataFrame(new).to_csv("e.csv", header=False, index=False)
    run("add-extensions", "3.duckdb", "e.csv", "4.duckdb", "--unit", f"{FORMULA}={RICH}")
    row = {"Region": REGION, "Sector": WINDOWS, "Unit": NAMES["M EUR"], "Leave empty": "yes"}
    master = [list(MASTER["IOT"]), list(map(row.get, MASTER["IOT"]))]
    write_xlsx.write(Path("n.xlsx").resolve(), [write_xlsx.Page("Master", master)])
    run("add-sectors", "4.duckdb", "n.xlsx", "5.duckdb")
    run("to-single-region", "5.duckdb", REGION, "6.duckdb", "--trade-mode", "by_region")
    last = iodb.open("6.duckdb")
    assert set(last.sets["Sector"]) == {FORMULA, SQL, ESCAPES, WINDOWS}
    assert last.E.loc[[SCENARIO, FORMULA], (REGION, "Sector", SQL)].tolist() == [2 * 0.75 * (40 + 150), 3]

    iodb.from_frames(**awkward(small_sut()), to="sut.duckdb")
    run("change-tech-assumption", "sut.duckdb", "PT")
    run("change-tech-assumption", "sut.duckdb", "IT")
    run("to-chenery-moses", "sut.duckdb", "7.duckdb")
    run("to-iot", "7.duckdb", "D", "8.duckdb")
    run("to-region-subset", "8.duckdb", SQL, MARKUP, "9.duckdb")
    assert iodb.open("9.duckdb").sets["Sector"] == [LINES, ESCAPES]


@pytest.mark.parametrize(
    ("format", "name"),
    [*((format, "out") for format in ("csv", "txt", "parquet", "pymrio")), ("excel", "out.xlsx"), ("long", "out.csv")],
)
def test_exports_come_back(format, name, run, db, as_if_large):
    run("export", db.path, name, "--format", format, "--scenario", SCENARIO)
    for path in Path().rglob("*"):
        assert re.fullmatch(r"[\w.-]+", path.name, re.ASCII)
        if path.suffix in (".csv", ".txt"):
            cells = pd.read_csv(path, header=None, dtype=str, keep_default_na=False).to_numpy().ravel()
            assert [cell for cell in cells if escaping.inert(cell) != cell and cell[0] != "-"] == []
    if format == "excel":
        assert FORMULA in sheet_texts(name)
    run("load", name, "back.duckdb", *["--separator", ","] * (format == "long"))
    assert_same_table(iodb.open("back.duckdb"), db, SCENARIO)


def test_templates_and_pages(run, db):
    for kind in ("aggregation", "shock", "add-sectors", "extensions", "table"):
        run("template", db.path, kind, f"{kind}.xlsx")
        assert {FORMULA, ESCAPES, LINES, MARKUP} <= sheet_texts(f"{kind}.xlsx")
    for kind in ("bar", "heatmap", "sankey"):
        run("plot", db.path, "E", f"{kind}.html", f"account={ACCOUNT}", "--kind", kind, "--scenario", SCENARIO)
        assert_no_markup(f"{kind}.html")
    run("report", db.path, "report.html", "--title", SCENARIO, "--account", ACCOUNT)
    assert_no_markup("report.html")


def test_a_physical_table(run):
    plain = iodb.sample("physical")
    labels = [SCENARIO, "🌾" * 20, "🌾" * 21, "'CON'", FORMULA, PATH]
    names = dict(zip(plain.sets["Sector"], labels, strict=False))
    db = plain.aggregate({"Sector": names, CATEGORY: {plain.sets[CATEGORY][0]: MARKUP}}, to="p.duckdb")
    files = "--workbook", "m.xlsx", "--sankey", "s.html", "--circular", "c.html"
    run("metabolism", db.path, "--product", SCENARIO, *files)
    assert SCENARIO in sheet_texts("m.xlsx")
    sheets = openpyxl.load_workbook("m.xlsx").sheetnames
    assert len(sheets) == len(db.sets["Sector"]) + 1
    assert max(len(name.encode("utf-16-le")) for name in sheets) <= 62
    assert_no_markup("s.html")
    assert_no_markup("c.html")
    for format, name in (("metabx", "p.xls"), ("long", "p.parquet")):
        run("export", db.path, name, "--format", format)
        pd.testing.assert_frame_equal(iodb.load(name).Z, db.Z)


def test_progress_bars(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "200")
    shown = Bars()
    with progress.reported_to(shown.task), progress.task(RICH + ESCAPES + LINES, 1):
        shown._display.console.print(shown._display)
    assert RICH + r"\x1b[2J\x1b]0;title\x07\x9b1m\u202eredtwo\nlines" in capsys.readouterr().err
