"""The manual is up to date, and its examples run."""

import re
import runpy
import shlex
import shutil

import pytest
from places import ROOT

import iodb
from iodb.cli import main

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def examples(name):
    return re.findall(r"^```(python|console|sql)\n(.*?)^```", text_of(name), re.M | re.S)


def run_command(line):
    with pytest.raises(SystemExit) as exit:
        main(shlex.split(line)[1:])
    assert exit.value.code == 0, line


@pytest.mark.parametrize("name", [name for name in PAGES if examples(name)])
def test_examples_run(name, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(demo, "iodb-demo")
    variables = {}
    for language, code in examples(name):
        if language == "python":
            exec(code, variables)
        elif language == "sql":
            assert len(iodb.open("iodb-demo/sample.duckdb").sql(code)), code
        else:
            for line in re.findall(r"^\$ (iodb .*)", code, re.M):
                run_command(line)


def test_generated_parts_are_current_and_links_lead_somewhere():
    regenerated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["regenerated"]
    for name, path in PAGES.items():
        assert regenerated(text_of(name)) == text_of(name), f"{name}: run python docs/generate.py"
        for target in re.findall(r"\]\((?!https:)([^)#]+)", text_of(name)):
            assert (path.parent / target).exists(), f"{name}: {target}"


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest.*", text_of("README.md"), re.M)
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()


def test_the_paths_that_the_docs_name_exist():
    pages = [*PAGES.values(), ROOT / "schema" / "README.md", ROOT / "queries" / "README.md"]
    folders = "iodb|tests|docs|schema|queries|benchmarks|\\.ci"
    named = {
        (page.name, path.rstrip("."))
        for page in pages
        for path in re.findall(rf"(?<![\w/.~-])(?:{folders})/[\w./-]*", page.read_text(encoding="utf-8"))
    }
    made_by_running = ("benchmarks/work",)
    assert len(named) > 20
    assert (
        sorted(
            (page, path) for page, path in named if not (ROOT / path).exists() and not path.startswith(made_by_running)
        )
        == []
    )


def test_links_lead_to_a_heading():
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    links = [
        (path, *link)
        for name, path in PAGES.items()
        for link in re.findall(r"\]\((?!https:)([^)#]*)#([^)]+)\)", text_of(name))
    ]
    assert [
        (path.name, target, anchor)
        for path, target, anchor in links
        if anchor not in anchors(path.parent / target if target else path)
    ] == []
