import io
import json
import subprocess
import sys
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
    assert "IOT, 6 nodes" in run("info", iot.path).out
    assert run("show", iot.path, "X", "--format", "csv").frame()["value"].tolist() == iot.X["X"].tolist()
    assert "Énergie 电" in run("show", iot.path, "leontief_inverse").out
    assert "imbalances" in run("query", iot.path).out
    assert len(run("query", iot.path, "matrix_cells", "matrix=Z", "limit=4", "--format", "csv").frame()) == 4
    assert run("compute", iot.path).status == 0
    assert iot.sql("from catalog")["stored"].all()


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


def test_demo(run):
    result = run("demo", "--format", "csv")
    world = result.frame().groupby("account")[["production", "consumption"]].sum()
    assert world["production"].tolist() == pytest.approx(world["consumption"].tolist())
    assert "invented" in result.err
    db = iodb.open("iodb-demo/sample.duckdb")
    assert set(db.check()["severity"]) == {"note"}
    assert {"kt", "GWh", "M EUR"} <= set(db.sql("from commodities")["unit"])
    assert run("demo").status == 1
    assert run("demo", "--overwrite").status == 0


def test_help_imports_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "iodb", "--help"], capture_output=True, text=True, check=True
    )
    assert "footprints" in result.stdout
    assert not {line.split()[-1] for line in result.stderr.splitlines()} & {"numpy", "pandas", "duckdb", "pyarrow"}
