"""Copies a database, with any of its scenarios as the copy's baseline."""

from iodb.engine import completion
from iodb.engine.completion import Draft
from iodb.model.labels import BASELINE
from iodb.model.table import Step
from iodb.reshaping.derive import Derivation
from iodb.reshaping.reindex import Carrier
from iodb.store.snapshot import Snapshot


def plan(old: Snapshot, scenario: str) -> Derivation:
    carrier = Carrier(old, old.structure)
    details = "" if old.scenario_named(scenario) == BASELINE else f"{scenario} becomes the baseline"

    def old_name(name: str) -> str:
        return scenario if name == BASELINE else name

    def draft_of(name: str) -> Draft:
        return carrier.draft(completion.whole_of(old, old_name(name)))

    step = Step("copy", details=details)
    return Derivation(old.structure, step, draft_of, lambda name: old.published_output(old_name(name)))
