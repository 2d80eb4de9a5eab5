"""Lines that belong to a table and stand in another panel, such as final demand or value added on their own sheet."""

from iodb.readers.layouts.axes import Axis, Panel
from iodb.readers.layouts.edges import Line, lines_of
from iodb.readers.layouts.facts import year_of
from iodb.readers.layouts.pairing import counterparts, label_matches

MOST_LINES = 60  # from one panel, beside a block of imports


def are_of_one_year(one: Panel, other: Panel) -> bool:
    return year_of(one) == year_of(other) or not year_of(one) or not year_of(other)


def lines_elsewhere(axis: Axis, own: list[int], across: list[int], panels: list[Panel]) -> list[Line]:
    """What other panels add to this axis. `own` and `across` are the block's lines on it and on the opposite one."""
    found = []
    for panel in panels:
        if panel is axis.panel or not are_of_one_year(panel, axis.panel):
            continue
        theirs = panel.columns if axis.of_columns else panel.rows
        if len(theirs.opposite) < len(across):
            continue
        their_across = counterparts(axis.opposite, across, theirs.opposite)
        if their_across is None:
            continue
        block = set(own)
        repeated = {other for line, other in max(label_matches(axis, theirs), key=len) if line in block}
        if len(repeated) < max(2, len(own) / 2) or len(theirs) < len(own):
            found += lines_of(theirs, list(range(len(theirs)))[:MOST_LINES], their_across)
        elif not axis.of_columns:  # under another block may stand its total, which is imports, and value added
            found += lines_of(theirs, list(range(max(repeated) + 1, len(theirs)))[:MOST_LINES], their_across)
    return found


def block_below(axis: Axis, across: list[int], panels: list[Panel]) -> list[Line]:
    """All rows of the next panel on the sheet, if that repeats the header: a block of imports, and what follows it."""
    on_sheet = [panel for panel in panels if panel.surface is axis.panel.surface]
    position = on_sheet.index(axis.panel)
    found = []
    for panel in on_sheet[position + 1 : position + 3]:
        their_across = counterparts(axis.opposite, across, panel.columns)
        if their_across is not None and are_of_one_year(panel, axis.panel):
            found += lines_of(panel.rows, list(range(len(panel.rows))), their_across)
    return found
