"""Makes a scenario by shocking another."""

from collections.abc import Sequence

import numpy as np

from iodb.engine import characterized, completion
from iodb.engine.completion import Draft
from iodb.engine.save import require_free, save
from iodb.errors import Faults, listing, warn, warn_once
from iodb.maths.arrays import Vector, divide
from iodb.model.labels import ACTIVITY, PRODUCT_BASED
from iodb.model.layers import part
from iodb.model.selection import Clusters, Selector
from iodb.physical import tables
from iodb.readers.inputs import shocks
from iodb.readers.inputs.sheets import open_book
from iodb.scenarios import outcome
from iodb.scenarios.changes import Change
from iodb.scenarios.patch import Editor
from iodb.scenarios.targets import Addresser
from iodb.store.snapshot import Snapshot
from iodb.store.writer import Writer
from iodb.support import progress

NOTABLE_GAP = 1e-6  # as a share of output; a smaller one is rounding in the table


def shock(
    writer: Writer, source: object, scenario: str, base: str, clusters: Clusters | None, overwrite: bool
) -> outcome.ShockSummary:
    require_free(writer, scenario, overwrite)
    before = outcome.totals_of(writer, writer.scenario_named(base))
    faults = Faults()
    book = open_book(source, "The shock")
    selector = Selector(writer.structure, clusters, faults)
    rows = shocks.read(book, faults)
    changes = Addresser(writer, selector, before.output, faults).changes(rows)
    faults.raise_any()
    if not rows and book.source:
        warn(f"{book.place} has no rows, so scenario {scenario!r} equals {base!r}.")

    save(writer, scenario, applied(writer, base, changes, book.place), base, [row.row for row in rows])
    writer.record(book.step("shock", scenario, details(base, selector)))
    totals = outcome.totals_frame(writer.structure, before, outcome.totals_of(writer, scenario))
    return outcome.ShockSummary(scenario, base, outcome.rows_frame(changes, book.place), totals)


def details(base: str, selector: Selector) -> str:
    """What the history needs beside a shock's rows to say what was done."""
    return "; ".join(filter(None, [f"base={base}", selector.describe_used()]))


def applied(snapshot: Snapshot, base: str, changes: Sequence[Change], source: str) -> Draft:
    """The coefficients and final demand of `base` with these changes. `source` starts the place of each."""
    draft = completion.coefficients_of(snapshot, base)
    output = snapshot.vector(base, "X")
    warn_if_not_reproduced(snapshot, base, draft, output)
    with progress.task("Applying the shock"):
        effective = _edit(snapshot, draft, changes, output)
    draft.given = characterized.follow_parts(snapshot, base, draft.given)
    tables.close_balance(snapshot, base, draft.given)
    without_effect = dict.fromkeys(change.place for change in changes if change.place not in effective)
    if without_effect:
        places = listing((place.removeprefix(f"{source}, ") for place in without_effect), separator="; ")
        warn(f"These rows change no cell of {base!r}: {places}. A percentage of zero is zero; Update creates a cell.")
    return draft


def _edit(snapshot: Snapshot, draft: Draft, changes: Sequence[Change], output: Vector) -> set[str]:
    """Make the changes in the draft, one matrix after the other. Returns the places of those that changed a cell."""
    effective = set()
    for name in dict.fromkeys(piece.matrix for change in changes for piece in change.rectangles):
        editor = Editor(snapshot, name, draft.given[name], changes, output)
        for change in changes:
            for piece in change.rectangles:
                if piece.matrix == name and editor.apply(change, piece):
                    effective.add(change.place)
        draft.given[name] = editor.layers()
    return effective


def warn_if_not_reproduced(snapshot: Snapshot, base: str, draft: Draft, output: Vector) -> None:
    """Under the product-based assumption, solving gives back the base's output only if supply equals use."""
    if snapshot.tech_assumption != PRODUCT_BASED:
        return
    nodes = snapshot.structure.nodes
    supplied = snapshot.evaluate("z", part(draft.given["z"], "s")) @ output
    solved = supplied + snapshot.evaluate("Y", draft.given["Y"]).sum(axis=1)
    gaps = np.where(nodes.mask(ACTIVITY), divide(abs(solved - output), abs(output)), 0.0)
    if gaps.max() > NOTABLE_GAP:
        warn_once(
            f"Supply and use differ in {base!r}, so solving it alone moves output, by up to {gaps.max():.2g} of that"
            f" of {nodes.describe([int(np.argmax(gaps))])}. Compare with an empty shock, not with {base!r}."
        )
