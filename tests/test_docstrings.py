"""Every public call explains itself, and its example gives what it shows."""

import doctest
import inspect
import re
import rlcompleter

import jedi
import pandas as pd
import pytest
from docstrings import functions_of, members_of, parameters_of, parsed

import iodb
from iodb import mario
from iodb.analyses.accessor import Analyses
from iodb.physical import records
from iodb.physical.results import Metabolism
from iodb.scenarios.outcome import ShockSummary

CLASSES = {"Database": iodb.Database, "Analyses": Analyses, "Metabolism": Metabolism, "mario.Database": mario.Database}
MEMBERS = {f"{owner}.{name}": member for owner, own in CLASSES.items() for name, member in members_of(own).items()}
CALLS = {
    **functions_of(iodb),
    **{f"mario.{name}": function for name, function in functions_of(mario).items()},
    **{name: member for name, member in MEMBERS.items() if inspect.isfunction(member)},
}


def faults_of(function):
    doc, parameters = parsed(function), parameters_of(function)
    if not doc.description:
        yield "no description"
    if [name.lstrip("*") for name in doc.entries("Args")] != [parameter.name for parameter in parameters]:
        yield f"Args has {list(doc.entries('Args'))}"
    returned = inspect.signature(function).return_annotation
    if returned is not None and "NoReturn" not in str(returned) and "Returns" not in doc.sections:
        yield "no Returns"
    if parameters and not doc.entries("Raises"):
        yield "no Raises"
    if unknown := set(doc.entries("Raises")) - set(iodb.__all__):
        yield f"it raises {unknown}"
    if ">>>" not in doc.sections.get("Example", ""):
        yield "no Example"


def test_each_call_has_its_purpose_parameters_result_errors_and_an_example():
    assert {name: faults for name, function in CALLS.items() if (faults := list(faults_of(function)))} == {}
    assert [name for name, member in MEMBERS.items() if not member.__doc__] == []


@pytest.mark.parametrize("record", [ShockSummary, records.Cycles, records.Decomposition, records.Product])
def test_each_field_of_a_result_is_explained(record):
    assert set(parsed(record).entries("Attributes")) == set(record.__dataclass_fields__)


@pytest.mark.parametrize("name", [*CALLS, *CLASSES])
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    example = parsed((CALLS | CLASSES)[name]).sections["Example"]
    if "# needs pymrio" in example:
        pytest.importorskip("pymrio")
    elif needed := re.search("# needs (.*)", example):
        pytest.skip(f"its example needs {needed[1]}")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(example, {"iodb": iodb, "mario": mario, "pd": pd}, name, None, None)
    report = []
    with pd.option_context("display.width", 200, "display.max_columns", 30, "display.max_colwidth", 100):
        result = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE).run(
            test, out=report.append
        )
    assert result.attempted
    assert not result.failed, "".join(report)


def test_completion_offers_the_matrices_that_the_table_has(iot, sut):
    assert {"Z", "w", "leontief_inverse", "analyses", "shock"} <= set(dir(iot))
    assert ("U" in dir(iot), "U" in dir(sut), "L" in dir(sut)) == (False, True, False)
    iot.close()
    assert "analyses" in dir(iot)


def test_completion_solves_nothing(iot):
    """Completers look at each attribute that they offer, and the inverse of a world table takes minutes."""
    solved = iot.info()["Solved"]
    completer = rlcompleter.Completer({"db": iot})
    assert "db.w" in completer.attr_matches("db.")
    offered = {one.name: one.type for one in jedi.Interpreter("db.", [{"db": iot}]).complete()}
    assert "w" in offered
    assert iot.info()["Solved"] == solved
