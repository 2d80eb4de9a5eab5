"""Windows' names and open files. Elsewhere, iodb is told that it runs there."""

import errno
import os
import sys
from pathlib import Path

import pytest
from tables import two_sectors

import iodb
from iodb.files.source import Source

WRITES = {
    "report": lambda db, name, **options: db.report(f"{name}.html", **options),
    "workbook": lambda db, name, **options: db.export(f"{name}.xlsx", format="excel", **options),
    "folder": lambda db, name, **options: db.export(name, format="csv", **options),
    "database": lambda db, name, **options: db.publish(f"{name}.duckdb", **options),
}
really_windows = pytest.mark.skipif(sys.platform != "win32", reason="other systems replace a file that is open")


@pytest.fixture(autouse=True)
def on_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("iodb.files.saving.ON_WINDOWS", True)


@pytest.fixture(scope="module")
def db():
    return iodb.from_frames(**two_sectors())


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nul", "device"),
        ("Aux", "device"),
        ("COM1.old", "device"),
        ("run 10:30", "no : in a name"),
        ("what?", r"no \? in a name"),
        ('"quoted"', 'no " in a name'),
        ("data\table", "r before the quotes"),
        ("C:\new", "r before the quotes"),
    ],
)
def test_a_name_that_no_file_can_have(name, message, db):
    for call in (*WRITES.values(), lambda db, name: iodb.load(name), lambda db, name: iodb.open(name)):
        with pytest.raises(iodb.InputError, match=message):
            call(db, name)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", ["console", "aux-2030", "Müller's 电 [1] 100% & more"])
def test_other_names_are_fine(name, db):
    db.export(name, format="csv")
    iodb.load(name, Path(f"{name}.duckdb").resolve()).close()
    assert iodb.open(f"{name}.duckdb").X.to_numpy().sum() == 300


@pytest.mark.parametrize("kind", ["workbook", "folder", "database"])
def test_a_scanner_that_holds_a_new_file_for_a_moment(kind, db, monkeypatch):
    refused = []

    def held_at_first(move):
        def call(source, target):
            if len(refused) < 2:
                refused.append(source)
                raise PermissionError(errno.EACCES, "Access is denied")
            move(source, target)

        return call

    for name in ("replace", "rename"):
        monkeypatch.setattr(os, name, held_at_first(getattr(os, name)))
    WRITES[kind](db, "new")
    assert len(refused) == 2
    assert [path.stem for path in Path().iterdir()] == ["new"]


def test_only_a_tilde_on_its_own_is_a_home(db, tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    for name in ("~/t.xlsx", "~t.xlsx"):
        db.export(name, format="excel")
    assert set(files()) == {Path("home/t.xlsx"), Path("~t.xlsx")}


def test_a_path_that_is_too_long(db, monkeypatch):
    def beyond_the_limit(path, content):
        raise FileNotFoundError(errno.ENOENT, "No such file or directory")

    monkeypatch.setattr(Path, "write_bytes", beyond_the_limit)
    with pytest.raises(iodb.StoreError, match="Shorten the path"):
        db.export("long" * 40, format="csv")


@really_windows
@pytest.mark.parametrize(
    ("kind", "held"),
    [("report", "t.html"), ("workbook", "t.xlsx"), ("folder", "t/flows/Y.csv"), ("database", "t.duckdb")],
)
def test_a_file_that_is_open_is_kept(kind, held, db):
    WRITES[kind](db, "t")
    before = files()
    with Path(held).open("rb"), pytest.raises(iodb.StoreError, match="Close"):
        WRITES[kind](db, "t", overwrite=True)
    assert files() == before


def test_explorers_own_files_are_no_part_of_a_source(db, tmp_path):
    db.export("t.xlsx", format="excel")
    for name in ("desktop.ini", "Thumbs.db", "~$t.xlsx"):
        Path(name).write_bytes(b"\xff\xfe")
    assert iodb.load(tmp_path).X.to_numpy().sum() == 300


def test_files_are_read_in_the_same_order_on_every_system(tmp_path):
    for name in ("air", "Water"):
        Path(name).touch()
    assert [name.name for name in Source.at(tmp_path).files] == ["Water", "air"]
