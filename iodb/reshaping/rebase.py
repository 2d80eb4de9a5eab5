"""Copies a database, with any of its scenarios as the copy's baseline."""

from iodb.engine import completion
from iodb.engine.completion import Draft
from iodb.model.labels import BASELINE
from iodb.model.table import Step
from iodb.reshaping.derive import Derivation
from iodb.reshaping.reindex import Carrier
from iodb.store.snapshot import Snapshot


def plan(old: Snapshot, scenario: str) -> Derivation:
    carrier, same = Carrier(old, old.structure), old.scenario_named(scenario) == BASELINE

    def draft_of(name: str) -> Draft:
        return carrier.draft(completion.whole_of(old, scenario if name == BASELINE else name))

    step = Step("copy", details="" if same else f"{scenario} becomes the baseline")
    return Derivation(
        old.structure, step, draft_of, lambda name: old.published_output(scenario if name == BASELINE else name)
    )
