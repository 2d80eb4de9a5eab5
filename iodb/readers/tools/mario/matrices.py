"""Which of the matrices in a MARIO folder make up the table."""

from collections.abc import Collection

from iodb.errors import InputError, listing
from iodb.readers.options import COEFFICIENTS, FLOWS

# Each whole matrix, with the parts that a supply-use table may have in its place.
_PARTS = {
    FLOWS: {"Z": ("U", "S"), "Y": ("Yc", "Ya"), "V": ("Va", "Vc"), "E": ("Ea", "Ec"), "VY": (), "EY": ()},
    COEFFICIENTS: {"z": ("u", "s"), "Y": ("Yc", "Ya"), "v": ("va", "vc"), "e": ("ea", "ec"), "VY": (), "EY": ()},
}
FILE_NAMES = tuple({name: None for mode in _PARTS.values() for whole in mode for name in (whole, *mode[whole])})


def chosen(present: Collection[str], mode: str | None, place: str) -> list[str]:
    """The matrices to read, square block first. Without a mode, flows go before coefficients."""
    mode = mode or (FLOWS if {"Z", "U"} & set(present) else COEFFICIENTS)
    names: list[str] = []
    for whole, parts in _PARTS[mode].items():
        if whole in present:
            names.append(whole)
            continue
        found = [part for part in parts if part in present]
        if not _suffice(found, whole, parts, present):
            raise InputError(
                f"{place} has no {whole} (for a supply-use table: {' and '.join(parts)}), which reading {mode} needs."
                f" It has {listing(present, 12) or 'nothing'}. Add what is missing, or correct the mode; names are"
                " case-sensitive."
            )
        names += found
    return names


def _suffice(found: list[str], whole: str, parts: tuple[str, ...], present: Collection[str]) -> bool:
    """Whether the parts that were `found` can stand for a whole matrix that is missing."""
    if whole in ("Z", "z"):
        return len(found) == len(parts)
    if whole == "Y" or found:
        main_part, _ = parts
        return main_part in found
    in_either_mode = {name.lower() for name in (whole, *parts)}
    return not any(name.lower() in in_either_mode for name in present)
