"""Finds the set of each row and column: from a set's name among its labels, or else from the list of units."""

from collections.abc import Callable, Mapping, Sequence

from iodb.errors import InputError, suggestion
from iodb.files.grid import Grid, Key
from iodb.model.labels import ACCOUNT, ACTIVITY, CATEGORY, COMMODITY, FACTOR, NODE_ITEMS, Line
from iodb.readers.levels import ExtraLevels, named_levels
from iodb.readers.tools.mario.units import Units, set_named

_EITHER = "activity or commodity"


def lines_of(
    grid: Grid,
    units: Units,
    declared: Mapping[str, list[str]],
    row_items: Sequence[str] = (*NODE_ITEMS, FACTOR, ACCOUNT),
    column_items: Sequence[str] = (*NODE_ITEMS, CATEGORY),
    known: Sequence[Line] = (),
) -> tuple[list[Line], list[Line]]:
    """The grid's rows and columns. The items are the sets that each side may hold; `known` are other files' lines."""
    columns = _side(grid.columns, units, column_items, lambda position: grid.locate(column=position))
    rows = _side(grid.rows, units, row_items, grid.locate)
    levels = ExtraLevels([*known, *columns, *(line for line in rows if line.item in NODE_ITEMS)])
    for position, line in enumerate(rows):
        if line.item in (FACTOR, ACCOUNT):
            stated, key = _split(grid.rows[position])
            named = None if stated else named_levels(grid.row_levels)
            key = grid.rows[position] if named else key
            rows[position] = levels.line(line.item, key, named or declared.get(line.item), grid.locate(position))
    return rows, columns


def _split(key: Key) -> tuple[str | None, Key]:
    """The set that the labels name, if any, and the other labels."""
    item = set_named(key[1]) if len(key) == 3 else None
    if item is None:
        return None, tuple(label for label in key if label) or ("",)
    region, _, label = key
    if region == "-" and item in (FACTOR, ACCOUNT):
        region = ""
    return item, (region, label)


def _side(keys: Sequence[Key], units: Units, items: Sequence[str], place_of: Callable[[int], str]) -> list[Line]:
    lines = []
    names_its_sets = any(item for item, _ in map(_split, keys))
    for position, key in enumerate(keys):
        item, labels = _split(key)
        if names_its_sets and item is None and len(key) == 3:
            raise InputError(f"{place_of(position)}: {key[1]!r} is not the name of a set. {suggestion(key[1], items)}")
        item = item or _looked_up(labels, units, items, place_of(position))
        if item not in (*items, _EITHER):
            raise InputError(f"{place_of(position)}: the set {item!r} does not belong here. {suggestion(item, items)}")
        lines.append(Line(labels[0] if len(labels) > 1 else "", item, labels[-1]))
    return _with_sides(lines, units, place_of)


def _looked_up(labels: Key, units: Units, items: Sequence[str], place: str) -> str:
    if len(items) == 1:
        return items[0]
    name = labels[-1]
    listed = [item for item in units.sets_of.get(name, ()) if item in items]
    if CATEGORY in items and len(labels) != 2:
        raise InputError(f"{place}: a column needs a region and a label, and has {' / '.join(labels)!r}. Fill them in.")
    if CATEGORY in items and not listed:
        return CATEGORY
    if not listed:
        if name in units.sets_of:
            raise InputError(
                f"{place}: {units.place} has {name!r} in the set {units.sets_of[name][0]}, which does not belong here."
                " Correct its set there, or move it."
            )
        hint = suggestion(name, units.sets_of)
        raise InputError(f"{place}: {name!r} is not in {units.place}. Add it there, or correct it. {hint}")
    fitting = [item for item in listed if len(labels) == 2 or item not in NODE_ITEMS]
    if not fitting:
        raise InputError(f"{place}: {name!r} needs its region, and nothing else, before it. Correct the labels.")
    if set(fitting) == {ACTIVITY, COMMODITY}:
        return _EITHER
    if len(fitting) > 1:
        raise InputError(
            f"{place}: {name!r} belongs to the sets {' and '.join(fitting)}, which this layout cannot tell apart."
            " Rename one, or use the layout that names the sets."
        )
    return fitting[0]


def _with_sides(lines: list[Line], units: Units, place_of: Callable[[int], str]) -> list[Line]:
    """Decide, by its place, whether a label of both sets is the commodity or the activity."""
    if all(line.item != _EITHER for line in lines):
        return lines
    nodes = [position for position, line in enumerate(lines) if line.item in (ACTIVITY, COMMODITY, _EITHER)]
    by_region: dict[str, list[int]] = {}
    for position in nodes:
        by_region.setdefault(lines[position].region, []).append(position)
    for order in ((COMMODITY, ACTIVITY), (ACTIVITY, COMMODITY)):
        for groups in ([nodes], list(by_region.values())):
            splits = [_two_runs([lines[position] for position in group], *order) for group in groups]
            if all(splits):
                for group, split in zip(groups, splits, strict=True):
                    for position, line in zip(group, split, strict=True):
                        lines[position] = line
                return lines
    position = next(position for position in nodes if lines[position].item == _EITHER)
    raise InputError(
        f"{place_of(position)}: {lines[position].label!r} is both a commodity and an activity in {units.place}, so all"
        " commodities must come before all activities, each once in a region. Reorder them, or remove what is repeated."
    )


def _two_runs(lines: Sequence[Line], first: str, second: str) -> list[Line]:
    """The lines as a run of one set followed by a run of the other, or nothing if they are not."""
    found: dict[Line, None] = {}
    item = first
    for line in lines:
        if line.item == second or line._replace(item=first) in found:
            item = second
        if line.item not in (item, _EITHER) or line._replace(item=item) in found:
            return []
        found[line._replace(item=item)] = None
    return list(found)
