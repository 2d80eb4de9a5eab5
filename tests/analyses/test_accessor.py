"""`db.analyses` has a method for each named query, which takes and gives what `run_query` does."""

import inspect
from collections.abc import Iterable

import pytest
from docstrings import members_of, parameters_of

import iodb
from iodb.analyses import accessor, registry
from iodb.store.queries import Labels


def test_each_query_has_a_method_and_each_method_a_query():
    assert sorted(members_of(accessor.Analyses)) == sorted(registry.available())


@pytest.mark.parametrize("name", registry.available())
def test_a_method_has_its_querys_parameters_and_passes_each_on(name, monkeypatch):
    query, method = registry.find(name), getattr(accessor.Analyses, name)
    own = {parameter.name: parameter for parameter in parameters_of(method)}
    assert set(own) == set(query.parameters)
    for key, parameter in query.parameters.items():
        default = own[key].default
        if default is None:
            assert parameter.default in (None, "", ()), key
        elif default is inspect.Parameter.empty:
            assert parameter.default is default, key
        else:
            assert parameter.read(default, "") == parameter.default, key
        takes_a_list = own[key].annotation in (str | Iterable[str], str | Iterable[str] | None)
        assert takes_a_list == (parameter.kind == Labels), key

    monkeypatch.setattr("iodb.analyses.run.run_named", lambda store, *given: given)
    arguments = {key: f"its {key}" for key in own}
    assert method(accessor.Analyses(None), **arguments) == (name, arguments)


def test_a_method_gives_what_run_query_does_and_warns_only_of_a_base_that_was_left_out():
    db = iodb.sample("national")
    assert db.analyses.multipliers(["CO2", "output"]).equals(db.run_query("multipliers", account=["CO2", "output"]))
    db.scenario_from_frames(2030, Y=db.Y * 2)
    db.scenario_from_frames("project", base=2030, Y=db.Y * 3)
    assert db.analyses.matrix_changes("X", "project", base=2030)["change"].sum() == pytest.approx(20_800)
    assert db.analyses.matrix_changes("X", "project", base="baseline")["change"].sum() == pytest.approx(41_600)
    with pytest.warns(iodb.DataWarning, match="was made from '2030'"):
        db.analyses.matrix_changes("X", "project")
