"""Text files as people save them give the clean file's table, or an error that names the cause."""

import csv
import re

import pytest
from files import edit, mario_folder
from model import assert_holds
from tables import renamed, small_iot

import iodb
from iodb.files import wide_text


def rewritten(folder, change):
    for path in folder.iterdir():
        content = change(path.read_text(encoding="utf-8"))
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "\n\n"),
        lambda text: text.rstrip(),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", " , "),
        lambda text: re.sub(r",(Mills|Homes)\b", r', "\1"', text),
        lambda text: text.replace("\n", "\n \n", 5),
        lambda text: text.replace("\n", ",,\n"),
        lambda text: "My table\n\n" + text,
    ],
)
def test_ways_of_saving(change, flat, tmp_path):
    assert_holds(iodb.load(rewritten(mario_folder(tmp_path / "t", small_iot(), flat=flat), change)), small_iot())


@pytest.mark.parametrize("chunk", [1, 70, 10_000])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_awkward_labels_wherever_the_chunks_end(chunk, quoting, tmp_path, monkeypatch):
    monkeypatch.setattr(wide_text, "CHUNK", chunk)
    table = renamed("Mills", 'Pipes, 5" wide;\nnan')
    folder = mario_folder(tmp_path / "t", table, quoting=quoting)
    assert_holds(iodb.load(folder), table)
    edit(folder / "Y.csv", "31.0", "x")
    last_line = (folder / "Y.csv").read_text(encoding="utf-8").count("\n")
    with pytest.raises(iodb.InputError, match=f"line {last_line}, field 6"):
        iodb.load(folder)


def test_a_short_line_is_not_made_up_for_by_a_long_one(tmp_path):
    folder = mario_folder(tmp_path / "t", small_iot())
    edit(folder / "Z.csv", ",25.0,", ",")
    edit(folder / "Z.csv", ",11.0,", ",11.0,25.0,")
    with pytest.raises(iodb.InputError, match="line 6 has 8 fields"):
        iodb.load(folder)


def test_a_code_page_is_not_guessed_silently(tmp_path):
    table = renamed("Énergie 电", "Énergie")
    folder = rewritten(mario_folder(tmp_path / "t", table), lambda text: text.encode("cp1252"))
    with pytest.warns(iodb.DataWarning, match="Windows-1252"):
        assert_holds(iodb.load(folder), table)
    assert_holds(iodb.load(folder, encoding="cp1252"), table)


def test_a_figure_that_could_be_a_thousand_or_one_is_not_guessed(tmp_path):
    folder = mario_folder(tmp_path / "t", small_iot(), sep=";", decimal=",", float_format="%g")
    edit(folder / "E.csv", ";150;", ";1.500;")
    with pytest.raises(iodb.InputError, match=r"'1\.500' may have a decimal mark or a thousands separator"):
        iodb.load(folder)
    assert iodb.load(folder, decimal=",").E.iloc[0, 2] == 1500
