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
        found = [whole] if whole in present else [part for part in parts if part in present]
        needed = parts if whole in "Zz" else parts[:1] if whole == "Y" or found else ()
        other_mode = [name for name in present if name.lower() in (whole.lower(), *map(str.lower, parts))]
        if whole not in found and (not set(needed) <= set(found) or (other_mode and not found)):
            raise InputError(
                f"{place} has no {whole} (for a supply-use table: {' and '.join(parts)}), which reading {mode} needs."
                f" It has {listing(present, 12) or 'nothing'}. Add what is missing, or correct the mode; names are"
                " case-sensitive."
            )
        names += found
    return names
