"""Clones, drops and renames scenarios."""

from iodb.engine.completion import whole_of
from iodb.engine.save import require_free, save, valid_name
from iodb.errors import InputError
from iodb.model.labels import BASELINE
from iodb.model.table import Step
from iodb.store.writer import Writer


def clone(writer: Writer, scenario: str, name: str) -> None:
    require_free(writer, name, overwrite=False)
    save(writer, name, whole_of(writer, writer.scenario_named(scenario)), scenario)
    writer.record(Step("clone_scenario", name, details=f"base={scenario}"))


def drop(writer: Writer, name: str) -> None:
    if writer.scenario_named(name) == BASELINE:
        raise InputError("The baseline cannot be dropped.")
    writer.drop_scenario(name)
    writer.record(Step("drop_scenario", name))


def rename(writer: Writer, old: str, new: str) -> None:
    if writer.scenario_named(old) == BASELINE:
        raise InputError("The baseline cannot be renamed.")
    if valid_name(new, "a scenario") in writer.scenarios:
        raise InputError(f"The scenario {new!r} exists. Choose another name, or drop that one first.")
    writer.rename_scenario(old, new)
    writer.record(Step("rename_scenario", new, details=f"was {old}"))
