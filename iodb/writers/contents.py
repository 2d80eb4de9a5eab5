"""A scenario under the labels that a format can hold, with the notes that lead back to its own."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import count

import numpy as np

from iodb.errors import warn
from iodb.maths.arrays import Array
from iodb.model.catalogue import ALL
from iodb.model.labels import AXIS_OF_ITEM, BASELINE, BLANK, Line, Member, Structure
from iodb.readers.options import COEFFICIENTS, FLOWS
from iodb.readers.sidecar import FACTS, Notes
from iodb.store.snapshot import Snapshot

Spell = Callable[[str], str]

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
# What pandas, and so MARIO and pymrio, take for something other than text.
_MISSING = re.compile(r"#N/A( N/A)?|#NA|-?1\.#(IND|QNAN)|-?(NaN|nan)|<NA>|N/A|n/a|NA|NULL|null|None")
_VALUE = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)|true|false", re.I)


def is_missing_to_pandas(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def is_value_to_pandas(text: str) -> bool:
    return bool(_VALUE.fullmatch(text))


def distinct(wanted: Sequence[str], numbered: str = "{} ({})", key: Spell = str) -> list[str]:
    """The names, with a number on each that repeats an earlier one."""
    taken = set(map(key, wanted))
    seen = set()
    names = []
    for name in wanted:
        if key(name) in seen:
            candidates = (numbered.format(name, number) for number in count(2))
            name = next(candidate for candidate in candidates if key(candidate) not in taken)
            taken.add(key(name))
        seen.add(key(name))
        names.append(name)
    return names


def _spellings(texts: Iterable[str], spell: Spell) -> dict[str, str]:
    """No two texts are spelt alike, and one that can stay as it is does."""
    wanted = {text: spell(_CONTROL.sub(" ", text).strip()) or "_" for text in texts}
    order = sorted(wanted, key=lambda text: wanted[text] != text)
    return dict(zip(order, distinct([wanted[text] for text in order]), strict=True))


def own_lines(structure: Structure) -> list[Line]:
    """All rows and columns but the blank one, which is the column of a vector."""
    return [line for line in structure.lines if line != BLANK]


def _written_lines(lines: Sequence[Line], spell: Spell, flat: Collection[str]) -> dict[Line, Line]:
    """Each of the table's own lines, with the line that stands for it in the file."""
    texts = _spellings((text for line in lines for text in (line.region, line.label, line.origin) if text), spell)
    texts[""] = ""
    written = {own: Line(texts[own.region], own.item, texts[own.label], texts[own.origin]) for own in lines}
    joined = [line for line in lines if line.item in flat]
    labels = [" - ".join(texts[text] for text in (own.region, own.origin, own.label) if text) for own in joined]
    return written | {own: Line("", own.item, label) for own, label in zip(joined, distinct(labels), strict=True)}


def _facts(snapshot: Snapshot, scenario: str) -> dict[str, str]:
    facts = {key: value for key, value in snapshot.metadata.items() if key in FACTS}
    if snapshot.root_of(scenario) != BASELINE:  # another year or version
        facts.pop("year", None)
        facts.pop("version", None)
    return facts


class Contents:
    def __init__(
        self, snapshot: Snapshot, scenario: str, *, spell: Spell, spell_unit: Spell, flat: Collection[str]
    ) -> None:
        """`flat` are the sets whose rows get one label each, with any extra levels joined to it."""
        self.snapshot = snapshot
        self.scenario = scenario
        self.structure = snapshot.structure
        members = self.structure.members
        written = _written_lines(own_lines(self.structure), spell, flat)
        self.axes = {
            name: [written[line] for line in axis.lines if line.item] for name, axis in self.structure.axes.items()
        }
        units = _spellings((member.unit for member in members.values() if member.unit or spell_unit("")), spell_unit)
        self.units = {
            (line.item, line.label): units.get(self.structure.member(own).unit, "") for own, line in written.items()
        }
        self.notes = Notes({line: own for own, line in written.items()}, members, facts=_facts(snapshot, scenario))
        self.notes.units = {text: own for own, text in units.items() if text != own}

    def add_placeholder(self, item: str, label: str, unit: str) -> None:
        line = Line("", item, label)
        self.axes[AXIS_OF_ITEM[item]].append(line)
        self.units[item, label] = unit
        self.notes.placeholders.append(line)

    def member(self, line: Line) -> Member:
        return self.structure.member(self.notes.lines[line])

    def array(self, name: str) -> Array:
        """A matrix over its whole axes."""
        values = self.snapshot.array(self.scenario, name)
        height, width = values.shape
        if height == 0:  # the axis may have got a placeholder
            return np.zeros((len(self.axes[ALL[name].rows]), width))
        return values


def in_mode(name: str, mode: str) -> str:
    """The matrix that stands for these flows. What final users buy and emit is flows in either mode."""
    return name.lower() if mode == COEFFICIENTS and ALL[name].columns == "nodes" else name


def warn_of_losses(snapshot: Snapshot, scenario: str, modes: Sequence[str]) -> None:
    """A node without output may have coefficients and no flows, or flows and no coefficients."""
    if len(modes) != 1:
        return
    (mode,) = modes
    other = COEFFICIENTS if mode == FLOWS else FLOWS
    left_out = snapshot.matrices(scenario, [in_mode(name, other) for name in ("Z", "V", "E")])
    lost = snapshot.filled_columns(left_out, snapshot.vector(scenario, "X") == 0)
    if lost.any():
        warn(
            f"These have no output, so their {other} are lost when only {mode} are written:"
            f" {snapshot.structure.nodes.describe(np.flatnonzero(lost))}. To keep them, export with the mode"
            f" {other} or both."
        )
