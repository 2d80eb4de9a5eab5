"""Makes a scenario by shocking another."""

import numpy as np

from iodb import progress
from iodb.errors import Faults, listing, warn
from iodb.labels import ACTIVITY, PRODUCT_BASED
from iodb.layers import part
from iodb.maths.arrays import Vector, divide
from iodb.operations import completion, scenarios
from iodb.operations.completion import Draft
from iodb.operations.selection import Clusters, Selector
from iodb.operations.shocks.addressing import Addresser
from iodb.operations.shocks.editing import Editor
from iodb.physical import tables
from iodb.readers import shocks
from iodb.readers.books import open_book
from iodb.store.writer import Writer

NOTABLE_GAP = 1e-6


def shock(writer: Writer, source: object, scenario: str, base: str, clusters: Clusters | None, overwrite: bool) -> None:
    scenarios.require_free(writer, scenario, overwrite)
    output, faults = writer.vector(writer.scenario_named(base), "X"), Faults()
    book, selector = open_book(source, "The shock"), Selector(writer.structure, clusters, faults)
    rows = shocks.read(book, faults)
    changes = Addresser(writer, selector, output, faults).changes(rows)
    faults.raise_any()
    if not rows and book.source:
        warn(f"{book.place} has no rows, so scenario {scenario!r} equals {base!r}.")

    draft = completion.coefficients_of(writer, base)
    warn_if_not_reproduced(writer, base, draft, output)
    effective = set()
    with progress.task("Applying the shock"):
        for name in dict.fromkeys(piece.matrix for change in changes for piece in change.rectangles):
            editor = Editor(writer, name, draft.given[name], changes, output)
            for change in changes:
                for piece in change.rectangles:
                    if piece.matrix == name and editor.apply(change, piece):
                        effective.add(change.place)
            draft.given[name] = editor.layers()
    tables.close_balance(writer, base, draft.given)
    idle = dict.fromkeys(change.place for change in changes if change.place not in effective)
    if idle:
        places = listing((place.removeprefix(f"{book.place}, ") for place in idle), separator="; ")
        warn(f"These rows change no cell of {base!r}: {places}. A percentage of zero is zero; Update creates a cell.")
    scenarios.save(writer, scenario, draft, base, [row.row for row in rows])
    writer.record(book.step("shock", scenario, "; ".join(filter(None, [f"base={base}", selector.describe_used()]))))


def warn_if_not_reproduced(writer: Writer, base: str, draft: Draft, output: Vector) -> None:
    """Under the product-based assumption, solving gives back the base's output only if supply equals use."""
    if writer.tech_assumption == PRODUCT_BASED:
        solved = writer.evaluate("z", part(draft.given["z"], "s")) @ output + writer.evaluate(
            "Y", draft.given["Y"]
        ).sum(axis=1)
        gaps = divide(abs(solved - output), abs(output)) * writer.structure.nodes.mask(ACTIVITY)
        if gaps.max() > NOTABLE_GAP:
            warn(
                f"Supply and use differ in {base!r}, so solving it alone moves output, by up to"
                f" {gaps.max():.2g} of that"
                f" of {writer.structure.nodes.describe([int(np.argmax(gaps))])}. Compare with an empty shock, not"
                f" with {base!r}."
            )
