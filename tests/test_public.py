"""Programs written against a release keep working, so no line of data/public.txt may go.

After adding a name, run this file as a script. It adds lines and never removes one.
"""

import inspect
from pathlib import Path

import typer

import iodb
from iodb import mario
from iodb.analyses import registry
from iodb.analyses.accessor import Analyses
from iodb.cli.app import app
from iodb.engine.attributes import MatrixProperty
from iodb.model import catalogue
from iodb.physical import records, results
from iodb.readers.options import Options
from iodb.scenarios.outcome import ShockSummary
from iodb.store.schema import views

RECORD = Path(__file__).parent / "data" / "public.txt"


def _arguments(name, function):
    parameters = [own for own in inspect.signature(function).parameters.values() if own.name != "self"]
    for place, own in enumerate(parameters):
        text = str(own.replace(annotation=own.empty))
        yield f"{name}({text})" if own.kind in (own.KEYWORD_ONLY, own.VAR_KEYWORD) else f"{name}({place}: {text})"


def _python(name, thing):
    yield name
    if inspect.isfunction(thing):
        yield from _arguments(name, thing)
    elif inspect.isclass(thing) and issubclass(thing, Exception):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-2])
    elif inspect.isclass(thing):
        for member in {*dir(thing), *getattr(thing, "__annotations__", ())}:
            is_matrix = isinstance(getattr(thing, member, None), MatrixProperty)  # they are recorded as matrices
            if not member.startswith("_") and not is_matrix:
                yield from _python(f"{name}.{member}", getattr(thing, member, None))


def _command_line():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"iodb {name}"
        arguments = [own for own in command.params if own.param_type_name == "argument"]
        yield from (f"iodb {name} {place}: {own.metavar or own.name.upper()}" for place, own in enumerate(arguments))
        flags = (flag for own in command.params if own not in arguments for flag in own.opts + own.secondary_opts)
        yield from (f"iodb {name} {flag}" for flag in flags)


def public():
    found = {*_command_line(), *(f"load option {name}" for name in (*Options.__annotations__, "tolerance"))}
    for module in (iodb, mario):
        found |= {
            line for name in module.__all__ for line in _python(f"{module.__name__}.{name}", getattr(module, name))
        }
    for result in (Analyses, results.Metabolism, records.Cycles, records.Decomposition, records.Product, ShockSummary):
        found |= set(_python(result.__name__, result))
    found |= {f"matrix {matrix.name} {matrix.words}" for matrix in catalogue.ALL.values()}
    for view in views().values():
        found |= {f"view {view.name} {place}: {column}" for place, column in enumerate(view.columns)}
    for query in registry.overview().itertuples():
        found |= {f"query {query.name} {parameter}".strip() for parameter in ("", *query.parameters.split())}
    return found


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


def test_nothing_public_has_gone_or_changed():
    assert sorted(recorded() - public()) == []


def test_whatever_is_public_is_recorded():
    assert sorted(public() - recorded()) == [], "run python tests/test_public.py"


def test_the_views_have_the_columns_that_are_recorded(iot):
    for view in views().values():
        assert list(iot.sql(f"describe {view.name}")["column_name"]) == list(view.columns)


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | public())) + "\n", encoding="utf-8")
