"""What the name of an account means, wherever one is asked for: a satellite account, a factor, or `value added`."""

from collections.abc import Iterable
from dataclasses import dataclass

from iodb.errors import InputError, listing, unknown
from iodb.model.labels import ACCOUNT, FACTOR, VALUE_ADDED, Structure


@dataclass(frozen=True)
class Account:
    name: str  # as the user wrote it
    item: str
    labels: tuple[str, ...]  # the members of `item` whose sum it is
    unit: str


def named(structure: Structure, name: str, others: Iterable[str] = ()) -> Account:
    """A satellite account wins over a factor of that name, and both over `value added`.

    `others` are the names that the caller understands itself, to offer for a misspelt one.
    """
    for item in (ACCOUNT, FACTOR):
        if name in structure.sets[item]:
            return Account(name, item, (name,), structure.sets[item][name].unit)
    if not _says_value_added(name):
        raise unknown("account", name, [*structure.sets[ACCOUNT], *structure.sets[FACTOR], *others, VALUE_ADDED])
    labels = value_added(structure)
    return Account(name, FACTOR, tuple(labels), common_unit(structure, labels, "Value added"))


def as_factors(structure: Structure, names: Iterable[str]) -> list[str]:
    """The names, with `value added` replaced by its factors unless it is one itself."""
    found = []
    for name in names:
        if name not in structure.sets[FACTOR] and _says_value_added(name):
            found += value_added(structure)
        else:
            found.append(name)
    return found


def _says_value_added(name: object) -> bool:
    return str(name).replace("_", " ").strip().casefold() == VALUE_ADDED


def factors_in_role(structure: Structure, role: str) -> list[str]:
    return [label for label, member in structure.sets[FACTOR].items() if member.role == role]


def value_added(structure: Structure) -> list[str]:
    labels = factors_in_role(structure, VALUE_ADDED)
    if not labels:
        raise InputError("No factor of production has the role 'value added'. Add one, or call set_role.")
    return labels


def common_unit(structure: Structure, factors: Iterable[str], purpose: str) -> str:
    units = list(dict.fromkeys(filter(None, (structure.sets[FACTOR][label].unit for label in factors))))
    if len(units) > 1:
        raise InputError(
            f"{purpose} would add factors in different units: {listing(units)}. Name one factor, or move those that"
            " are not money to the satellite accounts."
        )
    return units[0] if units else ""
