"""What plots and the report show in place of labels, and as a change."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from iodb.model import countries
from iodb.model.labels import ACCOUNT, FACTOR, Structure

OUTSIDE = "Outside the table"
ROUNDING = 1e-11  # solving a scenario moves the last digits of values that it does not touch


def difference(new: Any, old: Any) -> Any:
    """`new - old`, but zero where that is only rounding."""
    return np.where(abs(new - old) > ROUNDING * abs(old), new - old, 0.0)


def titles(structure: Structure) -> dict[str, dict[str, str]]:
    """What a reader sees for each label: its name if it has one, and the label too if another shares that name."""
    found = {}
    for item, members in structure.sets.items():
        names = {label: " ".join(member.name.split()) or label for label, member in members.items()}
        counts = Counter(names.values())
        found[item] = {
            label: name if counts[name] == 1 or name == label else f"{name} ({label})" for label, name in names.items()
        }
    return found


def account_titles(structure: Structure, names: Iterable[str]) -> dict[str, str]:
    """`value added` is no label, and is shown as it was written."""
    known = titles(structure)
    return {name: known[ACCOUNT].get(name) or known[FACTOR].get(name, name) for name in names}


def country_codes(regions: Mapping[str, str]) -> dict[str, str]:
    """By title. A region with a name is known by that, since its code may be another country's by chance."""
    return {title: code for title in regions.values() if (code := countries.iso3(title))}
