import io
import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest
from files import mario_workbook
from tables import small_iot, small_sut, two_sectors

import iodb
from iodb.cli import main


class Result(NamedTuple):
    status: int
    out: str
    err: str

    def frame(self):
        return pd.read_csv(io.StringIO(self.out), keep_default_na=False)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        return Result(exit.value.code, *capsys.readouterr())

    return run


def test_load_footprints_and_sql(run, tmp_path):
    source = mario_workbook(tmp_path / "t.xlsx", small_iot())
    assert run("load", source, "w.duckdb")[:2] == (0, "")
    expected = iodb.open("w.duckdb").footprints("CO2")
    assert run("footprints", "w.duckdb", "--account", "CO2", "--format", "csv").out == expected.to_csv(
        index=False, lineterminator="\n"
    )
    assert json.loads(run("footprints", "w.duckdb", "--account", "CO2", "--format", "json").out) == expected.to_dict(
        "records"
    )
    table = run(
        "sql", "w.duckdb", "select row_region, sum(value) from matrices where matrix = 'X' group by 1 order by 1"
    ).out
    assert [line.split() for line in table.splitlines()[2:]] == [["NA", "293"], ["ZA", "302.75"]]
    assert "--overwrite" in run("load", source, "w.duckdb").err
    assert run("load", source, "w.duckdb", "--overwrite").status == 0


def test_info_show_query_and_compute(run, iot):
    assert "IOT, 6 sectors over all regions" in run("info", iot.path).out
    assert run("show", iot.path, "X", "--format", "csv").frame()["value"].tolist() == iot.X["X"].tolist()
    assert "Énergie 电" in run("show", iot.path, "leontief_inverse").out
    assert "imbalances" in run("query", iot.path).out
    assert len(run("query", iot.path, "matrix_cells", "matrix=Z", "limit=4", "--format", "csv").frame()) == 4
    assert run("compute", iot.path).status == 0
    assert iot.sql("from catalog")["stored"].all()


def test_analyses_plots_and_the_report(run, iot, tmp_path):
    assert {"gdp", "structural_paths"} < set(run("query", "--format", "csv").frame()["name"])
    found = run(
        "query", iot.path, "multipliers", "account=CO2", "account=None", "--scenario", "baseline", "--format", "csv"
    )
    assert found.frame()["effect"].tolist() == pytest.approx(iot.f.to_numpy().ravel())
    assert "database first" in run("query", "gdp").err
    assert run("plot", iot.path, "E", "p.html", "account=CO2", "--by", "col_region", "--top", "3").status == 0
    assert '"x":[212.0,143.0]' in (tmp_path / "p.html").read_text(encoding="utf-8")
    assert "--overwrite" in run("plot", iot.path, "Z", "p.html").err
    assert "--by" in run("plot", iot.path, "Z", "q.html", "by=row_label").err
    assert run("report", iot.path, "r.html", "--account", "Wages", "--title", "Pay", "--read-only").status == 0
    assert "<h1>Pay</h1>" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_commands_that_change_the_file(run, sut):
    assert "product-based" in run("change-tech-assumption", sut.path, "PT").err
    assert run("set-role", sut.path, "Wages", "product taxes").status == 0
    assert sut.history["operation"].tolist()[1:] == ["change_tech_assumption", "set_role"]


def test_check(run):
    table = two_sectors()
    table["V"] -= [0, 2]
    iodb.from_frames(**table, to="t.duckdb")
    result = run("check", "t.duckdb")
    assert (result.status, result.err) == (0, "1 warning.\n")
    assert "Output is 200 and inputs are 198." in result.out
    assert run("check", "t.duckdb", "--strict").status == 1
    assert run("check", "t.duckdb", "--strict", "--tolerance", "0.05") == (0, "", "No findings.\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["info", "absent.duckdb"], "There is no database file"),
        (["load", "iot.duckdb", "x.duckdb"], "is a database already"),
        (["load", "absent.xlsx", "x.duckdb"], "does not exist"),
        (["show", "iot.duckdb", "ZZ"], "Unknown matrix"),
        (["footprints", "iot.duckdb", "--account", "C02"], "'CO2'"),
        (["sql", "iot.duckdb", "selec 1"], "only reads"),
        (["check", "iot.duckdb", "--tolerance", "5"], "a share"),
    ],
)
def test_mistakes_give_a_message_and_no_traceback(arguments, message, run, iot):
    result = run(*arguments)
    assert (result.status, result.out) == (1, "")
    assert result.err.startswith("Error: ")
    assert message in result.err


def test_warnings_go_to_standard_error(run, tmp_path):
    table = small_sut()
    table["units"]["Commodity"]["Goods"] = "t"
    assert run("load", mario_workbook(tmp_path / "t.xlsx", table), "t.duckdb").err.startswith(
        "Warning: An activity supplies"
    )


def test_labels_do_not_steer_the_terminal(run, iot):
    assert run("sql", iot.path, "select chr(27) || '[2J[bold]' as label").out.splitlines()[2] == r"\x1b[2J[bold]"


def test_a_wide_table_fits_a_narrow_terminal(run, iot, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "66")
    for command in ("footprints", "check", "info"):
        assert max(map(len, run(command, iot.path).out.splitlines())) <= 66
    shown = run("footprints", iot.path).out
    assert all(f"{value:,.7g}" in shown for value in iot.footprints()[["consumption", "exports"]].to_numpy().ravel())


def test_demo(run):
    result = run("demo", "--format", "csv")
    world = result.frame().groupby("account").sum()
    assert world["production"].tolist() == pytest.approx(world["consumption"].tolist())
    assert world["production_change"].tolist() == pytest.approx(world["consumption_change"].tolist())
    assert "invented" in result.err
    assert str(Path("iodb-demo/report.html")) in result.err.splitlines()[-1]
    assert "Batteries in Europe" in Path("iodb-demo/report.html").read_text(encoding="utf-8")
    assert set(iodb.open("iodb-demo/sample.duckdb").check()["severity"]) == {"note"}
    study = iodb.open("iodb-demo/study.duckdb")
    assert study.history["operation"].tolist() == ["load", "aggregate", "add_sectors", "shock"]
    assert study.matrix("E", "batteries").loc["CO2", ("EU", "Activity", "Manufacture of batteries")] == pytest.approx(
        1.7
    )
    assert run("demo").status == 1
    assert run("demo", "--overwrite").status == 0


def test_a_physical_table_from_the_command_line(run, tmp_path):
    assert run("load", Path(iodb.__file__).parent / "sample_data" / "physical.xls", "p.duckdb").status == 0
    result = run(
        "metabolism",
        "p.duckdb",
        "--format",
        "csv",
        "--workbook",
        "p.xlsx",
        "--sankey",
        "s.html",
        "--circular",
        "c.html",
    )
    assert result.frame().set_index("indicator")["value"]["resource_efficiency"] == pytest.approx(1687 / 4336)
    assert "method cycles" in result.err
    assert all((tmp_path / name).stat().st_size for name in ("p.xlsx", "s.html", "c.html"))
    assert run("metabolism", "p.duckdb", "--sankey", "s.html").status == 1
    assert "method walk" in run("metabolism", "p.duckdb", "--method", "walk", "--product", "Energy").err
    assert run("export", "p.duckdb", "again.xls", "--format", "metabx").status == 0
    for command in (
        ["info"],
        ["check"],
        ["show", "L"],
        ["compute"],
        ["template", "shock", "t.xlsx"],
        ["template", "aggregation", "u.xlsx"],
    ):
        assert run(command[0], "p.duckdb", *command[1:]).status == 0, command


def test_a_study_from_the_command_line(run, iot, sut, tmp_path):
    def succeeds(*arguments):
        result = run(*arguments)
        assert result.status == 0, result.err

    (tmp_path / "shock.csv").write_text("matrix,row_region,type,value\nY,South,Percentage,1\n")
    succeeds("shock", iot.path, "shock.csv", "--scenario", "a", "--cluster", "Region:South=ZA,NA")
    succeeds("rename-scenario", iot.path, "a", "b")
    assert iot.matrix("X", "b")["X"].sum() == pytest.approx(2 * 595.75)
    succeeds("drop-scenario", iot.path, "b")
    succeeds("add-scenario", iot.path, mario_workbook(tmp_path / "t.xlsx", small_iot()), "--scenario", "2021")
    totals = pd.DataFrame({"row_total": 2 * iot.Z.sum(axis=1), "column_total": 2 * iot.Z.sum()})
    totals.to_csv("totals.csv")
    succeeds("rebalance", iot.path, "totals.csv", "--scenario", "ras")
    assert iot.matrix("Z", "ras").iloc[0, 0] == pytest.approx(24)
    succeeds("template", iot.path, "aggregation", "groups.xlsx")
    succeeds("add-aggregation", iot.path, "same", "groups.xlsx")
    succeeds("aggregate", iot.path, "same", "1.duckdb")
    succeeds("drop-aggregation", iot.path, "same")
    succeeds(
        "split-sector", "1.duckdb", "Mills", "2.duckdb", "--part", "Old=0.25", "--part", "New=0.75", "--region", "ZA"
    )
    succeeds("characterize", "2.duckdb", "Twice", "3.duckdb", "--weight", "CO2=2", "--unit", "t")
    succeeds("to-single-region", "3.duckdb", "ZA", "4.duckdb")
    assert iodb.open("4.duckdb").E.loc["Twice", ("ZA", "Sector", "Old")] == pytest.approx(40 * 0.25 * 2000)
    (tmp_path / "land.csv").write_text("Region,West,\nLevel,Activity,\nItem,Works,Services\nLand,3,\n")
    succeeds("add-extensions", sut.path, "land.csv", "5.duckdb", "--unit", "Land=ha")
    succeeds("to-chenery-moses", "5.duckdb", "6.duckdb")
    succeeds("to-iot", "6.duckdb", "D", "7.duckdb")
    succeeds("to-region-subset", "7.duckdb", "West", "East", "8.duckdb")
    assert iodb.open("8.duckdb").E.loc["Land"].tolist() == [3, 0, 0, 0]


def test_help_imports_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "iodb", "--help"], capture_output=True, text=True, check=True
    )
    assert "footprints" in result.stdout
    assert not {line.split()[-1] for line in result.stderr.splitlines()} & {"numpy", "pandas", "duckdb", "pyarrow"}
