"""Gives each sector, product, industry and final user the same heading in every part of a layout."""

from collections import Counter
from dataclasses import dataclass

from iodb.errors import InputError, listing, warn
from iodb.readers.blocks import BY_PRODUCT, COLUMNS, NODES, ROWS, Block, Heading, Kind
from iodb.readers.layouts import codes

USERS = COLUMNS.keys() - NODES


@dataclass
class _Occurrence:
    """The rows or the columns of a block, where they have sectors of one kind."""

    block: Block
    headings: list[Heading]
    positions: list[int]

    @property
    def own(self) -> list[Heading]:
        return [self.headings[position] for position in self.positions]


def unify(blocks: list[Block], is_symmetric: bool, by_position: bool) -> None:
    for kind in NODES:
        found = [
            _Occurrence(block, headings, [position for position, own in enumerate(headings) if own.kind == kind])
            for block in blocks
            for headings in (block.rows, block.columns)
        ]
        if any(occurrence.positions for occurrence in found):
            _unify_producers([occurrence for occurrence in found if occurrence.positions], is_symmetric, by_position)
    _unify_users(blocks)
    _tell_supply_apart(blocks)


def _unify_producers(found: list[_Occurrence], is_symmetric: bool, by_position: bool) -> None:
    first = found[0]
    unified = first.own
    orders = [list(range(len(unified)))]
    for occurrence in found[1:]:
        others = occurrence.own
        if by_position and len(others) == len(unified):
            order = orders[0]
        else:
            order = _order(
                unified, others, first.block, occurrence.block, is_symmetric and occurrence.block is first.block
            )
        orders.append(order)
        unified = [_fuller(heading, others[other]) for heading, other in zip(unified, order, strict=True)]
    if by_position:
        unified = _numbered(unified)
    for occurrence, order in zip(found, orders, strict=True):
        regions = {}
        for heading, other in zip(unified, order, strict=True):
            position = occurrence.positions[other]
            regions[occurrence.headings[position].region] = heading.region
            occurrence.headings[position] = heading
        # The columns may spell the regions otherwise, and their final users follow suit.
        for position, heading in enumerate(occurrence.headings):
            if heading.kind not in NODES and heading.region in regions:
                occurrence.headings[position] = heading._replace(region=regions[heading.region])


def _numbered(headings: list[Heading]) -> list[Heading]:
    """A label that is repeated gets a number from its second time on."""
    seen: Counter[tuple[str, str]] = Counter()
    found = []
    for heading in headings:
        seen[heading.region, heading.code] += 1
        turn = seen[heading.region, heading.code]
        found.append(heading._replace(code=f"{heading.code} ({turn})") if turn > 1 else heading)
    return found


def _order(ones: list[Heading], others: list[Heading], origin: Block, block: Block, quiet: bool) -> list[int]:
    """For each of `ones`, the position of its match. Those whose labels differ must stand in the same place."""
    paired = codes.align(*([(own.region, own.code, own.name) for own in headings] for headings in (ones, others)))
    lone = [position for position in range(len(ones)) if position not in paired]
    spare = sorted(set(range(len(others))) - set(paired.values()))
    here = [repr(ones[position].code) for position in lone]
    there = [repr(others[position].code) for position in spare]
    if lone != spare:
        raise InputError(
            f"The layout's {ones[0].kind} do not match: {len(ones)} in {origin.locate(None, None)} and {len(others)} in"
            f" {'its columns' if block is origin else block.locate(None, None)}. Only the first has"
            f" {listing(here, 5) or 'none'}, and only the second {listing(there, 5) or 'none'}. Correct the ranges."
        )
    if lone and not quiet:
        pairs = listing((f"{other} as {one}" for one, other in zip(here, there, strict=True)), 5)
        warn(f"{block.locate(None, None)}: these labels differ, and are taken by their position: {pairs}.")
    return [paired.get(position, position) for position in range(len(ones))]


def _fuller(heading: Heading, other: Heading) -> Heading:
    """A code that was stored as a number has lost its zeros, and one axis may have names where the other has codes."""
    if other.name and not heading.name and codes.whole(heading.code) == codes.whole(other.name):
        return heading._replace(code=other.code, name=heading.code)
    padded = other.code.strip("0") == heading.code.strip("0") and codes.whole(other.code) == codes.whole(heading.code)
    code = max(heading.code, other.code, key=len) if padded else heading.code
    return heading._replace(code=code, name=heading.name or other.name, unit=heading.unit or other.unit)


def same_user(column: Heading, users: list[Heading]) -> Heading | None:
    label = codes.whole(column.code)
    for user in users:
        if user.region == column.region and label in (codes.whole(user.code), codes.whole(user.name)):
            return user
    return None


def _unify_users(blocks: list[Block]) -> None:
    """Final users take their role from the part in which they buy products."""
    is_buying = [any(row.kind in NODES for row in block.rows) for block in blocks]
    buying = [block for block, buys in zip(blocks, is_buying, strict=True) if buys]
    users = [column for block in buying for column in block.columns if column.kind in USERS]
    for block, buys in zip(blocks, is_buying, strict=True):
        if not buys:
            for position, column in enumerate(block.columns):
                if column.kind in USERS:
                    block.columns[position] = same_user(column, users) or column


def _tell_supply_apart(blocks: list[Block]) -> None:
    """What supply holds beyond output joins the final users, and its taxes the primary inputs. Codes may clash."""
    users = {column.code for block in blocks for column in block.columns if column.kind in USERS}
    inputs = {row.code for block in blocks for row in block.rows if row.kind in ROWS.keys() - NODES}
    for headings in [side for block in blocks for side in (block.rows, block.columns)]:
        for position, heading in enumerate(headings):
            taken = users | inputs if heading.kind == Kind.TAXES_BY_PRODUCT else users
            if heading.kind in BY_PRODUCT and heading.code in taken:
                is_free = heading.name and heading.name not in taken
                headings[position] = heading._replace(code=heading.name if is_free else f"{heading.code} by product")
