"""Converts between units as tables write them: `t`, `M EUR`, `1000 p`, `million m3`, `kt CO2-eq`."""

import re
from functools import cache
from typing import Any, NamedTuple

from iodb.errors import InputError

_MULTIPLES = {
    **dict.fromkeys(("k", "thousand", "thousands", "ths"), 1e3),
    **dict.fromkeys(("M", "mio", "mill", "mln", "million", "millions"), 1e6),
    **dict.fromkeys(("G", "B", "bn", "billion", "billions"), 1e9),
}
_CURRENCY_NAMES = {"€": "EUR", "euro": "EUR", "euros": "EUR", "eur": "EUR", "$": "USD", "usd": "USD", "£": "GBP"}
_CURRENCIES = "EUR|USD|GBP|CHF|CNY|JPY|CAD|AUD|BRL|INR|SEK|NOK|DKK"
# pint would read kt as knots, ton as the US short ton and p as no unit at all.
_SPELLINGS = {
    **dict.fromkeys(("ton", "tons", "Ton", "Tons", "Tonne", "Tonnes"), "tonne"),
    **dict.fromkeys(("kt", "kton", "ktons"), "kilotonne"),
    **dict.fromkeys(("Mton", "Mtons"), "megatonne"),
    **dict.fromkeys(("p", "people", "persons"), "person"),
    "bbl": "oil_barrel",
    "Gton": "gigatonne",
    "Kg": "kg",
}
# Tables write m for million and T for tonne, where pint reads milli and tesla.
_AMBIGUOUS = re.compile(r"\b(m(t|tons?|tonnes?|toe|tce|Wh|J|ha|hr|m[23²³])|[MG]m[23²³]|MT|T)\b")


class _Unit(NamedTuple):
    multiple: float
    measure: str
    qualifier: str  # such as CO2-eq


def _parse(text: str) -> _Unit:
    text = re.sub(r"\b([MG])(m[23²³])", r"\1 \2", text.strip())  # Mm3 is a million m3, not a cubic megametre
    words = re.sub(rf"^([kMG])(?=({_CURRENCIES}|[Ee]uros?|€|\$)(\s|$))|^([kM])\.", r"\1\4 ", text).split()
    multiple = 1.0
    while len(words) > 1:
        word = words[0].rstrip(".")
        word = word.lower() if len(word) > 1 else word
        if word not in _MULTIPLES and not re.fullmatch(r"10*|1e\d+", word.replace(",", "")):
            break
        multiple *= _MULTIPLES.get(word) or float(word.replace(",", ""))
        words.pop(0)
    measure = words[0] if words else ""
    return _Unit(
        multiple, _CURRENCY_NAMES.get(measure.lower(), measure), re.sub(r"[-_.]", "", "".join(words[1:])).casefold()
    )


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("person = [person]")
    return registry


def _physical(measure: str) -> Any:
    if _AMBIGUOUS.search(measure) or not re.fullmatch(r"[^\W\d]+[23²³]?([/*·][^\W\d]+[23²³]?)*", measure):
        raise ValueError(measure)
    spelt = re.sub(r"[^\W\d²³]+", lambda word: _SPELLINGS.get(word[0], word[0]), measure)
    return _registry().Quantity(1.0, re.sub(r"(?<=[^\W\d])([23])", r"**\1", spelt))


def factor(given: str, wanted: str, *, any_substance: bool = False) -> float:
    """How many of `wanted` make one of `given`. `any_substance` lets `kg CH4` pass for `kg CO2-eq`, as weights need."""
    source, target = _parse(given), _parse(wanted)
    fault = InputError(
        f"{given!r} cannot be converted to {wanted or 'an unstated unit'!r}. State the figure in the table's own unit;"
        " currencies are never converted."
    )
    if source.qualifier != target.qualifier and not any_substance:
        raise fault
    ratio = source.multiple / target.multiple
    if source.measure == target.measure:
        return ratio
    import pint

    try:
        # Rounded, so that grams to kilograms is exactly 0.001.
        return ratio * float(f"{(_physical(source.measure) / _physical(target.measure)).to('').magnitude:.14g}")
    except (pint.PintError, ValueError, AttributeError):
        raise fault from None
