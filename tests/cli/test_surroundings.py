"""Other encodings, Windows' ways, closed pipes, Ctrl-C and full disks."""

import errno
import io
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from tables import small_iot

import iodb
from iodb import mario
from iodb.cli import main

COMMAND = [sys.executable, "-m", "iodb"]
# Files, pipes and file names are not UTF-8, and opening a text file without an encoding is an error.
NOT_UTF8 = {
    "LC_ALL": "C",
    "PYTHONUTF8": "0",
    "PYTHONCOERCECLOCALE": "0",
    "PYTHONIOENCODING": "cp1252",
    "PYTHONWARNDEFAULTENCODING": "1",
}
WRITING = [
    *(["export", "t.duckdb", format, "--format", format] for format in ("csv", "parquet", "pymrio")),
    ["export", "t.duckdb", "t.xlsx", "--format", "excel"],
    ["export", "t.duckdb", "long.csv", "--format", "long"],
    ["export", "t.duckdb", "long.parquet", "--format", "long"],
    ["template", "t.duckdb", "shock", "shock.xlsx"],
    ["plot", "t.duckdb", "Z", "plot.html", "--read-only"],
    ["report", "t.duckdb", "report.html", "--account", "CO2", "--read-only"],
]
# One process runs many commands, since starting takes longer than they do.
EACH = """
import json, sys, warnings
from iodb.cli import main
warnings.filterwarnings("error", category=EncodingWarning, module="iodb")
{prelude}
for arguments in json.loads(sys.argv[1]):
    try:
        main(arguments)
    except SystemExit as exit:
        print("status", exit.code, file=sys.stderr)
"""
posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's signals, limits or locales")


def run_each(commands, prelude="", env=(), **options):
    script = [sys.executable, "-c", EACH.format(prelude=prelude), json.dumps(commands)]
    return subprocess.run(script, capture_output=True, env=os.environ | dict(env), check=True, **options)


def status_of(*arguments):
    with pytest.raises(SystemExit) as exit:
        main(list(arguments))
    return exit.value.code


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return iodb.from_frames(**small_iot(), to=tmp_path_factory.mktemp("original") / "t.duckdb").path


@pytest.fixture
def db(original, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return iodb.open(shutil.copy(original, "t.duckdb"))


@posix
def test_another_encoding_and_then_a_full_disk(db):
    reading = [["load", "csv", "back.duckdb"], ["sql", "back.duckdb", "-", "--format", "csv"]]
    query = "\N{BYTE ORDER MARK}select label from sectors where label = 'Énergie 电'".encode()
    done = run_each([*WRITING, *reading], env=NOT_UTF8, input=query)
    assert done.stderr.count(b"status 0") == len(WRITING) + 2, done.stderr
    assert done.stdout.decode() == "label\nÉnergie 电\n"
    assert "Énergie 电" in Path("report.html").read_text(encoding="utf-8")

    before = files()
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)); sys.dont_write_bytecode = True"
    messages = run_each([[*command, "--overwrite"] for command in WRITING], limit).stderr.decode().splitlines()
    assert messages[1::2] == ["status 1"] * len(WRITING), messages
    assert all(line.startswith("Error: Cannot write") and "File too large" in line for line in messages[::2])
    assert files() == before


def test_windows_leaves_the_arguments_and_the_line_breaks_alone(db, monkeypatch):
    piped = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline="\r\n")
    monkeypatch.setattr(sys, "stdout", piped)
    monkeypatch.setenv("HIDDEN", "expanded")
    query = "select $$电 %HIDDEN% $HIDDEN\n$$ as label"
    monkeypatch.setattr(sys, "argv", ["iodb", "sql", "t.duckdb", query, "--format", "csv"])
    monkeypatch.setattr("typer.core.os", type("Windows", (), vars(os) | {"name": "nt"}))
    with pytest.raises(SystemExit):
        main()
    assert piped.buffer.getvalue().decode() == 'label\n"电 %HIDDEN% $HIDDEN\n"\n'


def test_a_pattern_for_sources_needs_no_shell(db):
    db.export("one.parquet", format="long")
    assert status_of("load", "o?e.parquet", "back.duckdb") == 0


def test_text_in_another_encoding_is_refused(db, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("select 'é'".encode("cp1252"))))
    assert status_of("sql", "t.duckdb", "-") == status_of("sql", "t.duckdb", "select '\udce9'") == 1
    assert capsys.readouterr().err.count("UTF-8") >= 2


@pytest.mark.parametrize("held", ["long.csv", "long.sets.csv"])
def test_an_open_file_keeps_both_parts_of_a_long_export(held, db, monkeypatch):
    db.export("long.csv", format="long")
    before, replace = files(), os.replace

    def as_on_windows(source, target):
        if held in (Path(source).name, Path(target).name):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(iodb.StoreError, match=held):
        db.aggregate({"Region": {"ZA": "NA"}}).export("long.csv", format="long", overwrite=True)
    assert files() == before


def test_a_default_folder_that_cannot_be_made(db):
    Path("Output").touch()
    with pytest.raises(iodb.StoreError, match="Give a path"):
        mario.Database(db).to_excel()


@posix
def test_a_closed_pipe_ends_quietly(db):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "info", "t.duckdb", "--format", "json"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.parametrize(("number", "message"), [(errno.EINVAL, ""), (errno.ENOSPC, "Error: Cannot write the result")])
def test_windows_closed_pipe_and_a_full_output(number, message, db, monkeypatch, capsys):
    def fail(*arguments, **options):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(pd.DataFrame, "to_csv", fail)
    with Path("out.csv").open("w", encoding="utf-8") as output, monkeypatch.context() as patched:
        patched.setattr(sys, "stdout", output)
        assert status_of("info", "t.duckdb", "--format", "csv") == 1
    assert capsys.readouterr().err.partition(": No space")[0] == message


def test_ctrl_c_that_a_library_turns_into_another_error(db, monkeypatch, capsys):
    def interrupted(*arguments):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise RuntimeError("Query interrupted") from None

    monkeypatch.setattr(iodb.Database, "sql", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    assert status_of("sql", "t.duckdb", "select 1") == 130
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert capsys.readouterr().err == ""
