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
from iodb.scenarios.patch import Editor
from iodb.scenarios.targets import Addresser, Change
from iodb.store.snapshot import Snapshot
from iodb.store.writer import Writer
from iodb.support import progress

NOTABLE_GAP = 1e-6


def shock(
    writer: Writer, source: object, scenario: str, base: str, clusters: Clusters | None, overwrite: bool
) -> outcome.ShockSummary:
    require_free(writer, scenario, overwrite)
    before, faults = outcome.totals_of(writer, writer.scenario_named(base)), Faults()
    book, selector = open_book(source, "The shock"), Selector(writer.structure, clusters, faults)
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
    draft, output = completion.coefficients_of(snapshot, base), snapshot.vector(base, "X")
    warn_if_not_reproduced(snapshot, base, draft, output)
    effective = set()
    with progress.task("Applying the shock"):
        for name in dict.fromkeys(piece.matrix for change in changes for piece in change.rectangles):
            editor = Editor(snapshot, name, draft.given[name], changes, output)
            for change in changes:
                for piece in change.rectangles:
                    if piece.matrix == name and editor.apply(change, piece):
                        effective.add(change.place)
            draft.given[name] = editor.layers()
    draft.given = characterized.follow_parts(snapshot, base, draft.given)
    tables.close_balance(snapshot, base, draft.given)
    idle = dict.fromkeys(change.place for change in changes if change.place not in effective)
    if idle:
        places = listing((place.removeprefix(f"{source}, ") for place in idle), separator="; ")
        warn(f"These rows change no cell of {base!r}: {places}. A percentage of zero is zero; Update creates a cell.")
    return draft


def warn_if_not_reproduced(snapshot: Snapshot, base: str, draft: Draft, output: Vector) -> None:
    """Under the product-based assumption, solving gives back the base's output only if supply equals use."""
    if snapshot.tech_assumption == PRODUCT_BASED:
        solved = snapshot.evaluate("z", part(draft.given["z"], "s")) @ output + snapshot.evaluate(
            "Y", draft.given["Y"]
        ).sum(axis=1)
        gaps = divide(abs(solved - output), abs(output)) * snapshot.structure.nodes.mask(ACTIVITY)
        if gaps.max() > NOTABLE_GAP:
            warn_once(
                f"Supply and use differ in {base!r}, so solving it alone moves output, by up to"
                f" {gaps.max():.2g} of that"
                f" of {snapshot.structure.nodes.describe([int(np.argmax(gaps))])}. Compare with an empty shock, not"
                f" with {base!r}."
            )
