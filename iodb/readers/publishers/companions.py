"""A folder of downloads may hold a companion of the table twice: in a zip and beside it, or in two revisions."""

from collections.abc import Callable, Sequence
from operator import eq
from typing import TypeVar

from iodb.errors import InputError

Content = TypeVar("Content")


def agreed(
    copies: Sequence[tuple[object, Content]], what: str, same: Callable[[Content, Content], bool] = eq
) -> Content:
    """What all the copies hold. Each comes with its place."""
    (first_place, first), *others = copies
    for place, content in others:
        if not same(first, content):
            raise InputError(f"{first_place} and {place} both have {what}, and they differ. Keep one of them.")
    return first
