"""Converts between units as tables write them: `t`, `£ million`, `MIO_EUR`, `1000 p`, `kt CO2-eq`."""

# ruff: noqa: RUF001
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

from iodb.errors import InputError, warn
from iodb.model import currencies
from iodb.support import limits

_SCALES = {
    1e3: "k thousand thousands ths thsd tsd tausend miles milliers migliaia milhares tys tis тыс 千 천",
    1e4: "万",
    1e5: "lakh lakhs",
    1e6: "million millions mio mill mln mn millionen millon millones milhao milhoes milioni miljoen miljoner millioner"
    " milj milyon млн 百万 백만",
    1e7: "crore crores",
    1e8: "億 亿 억",
    1e9: "billion billions bn bln mrd mld milliard milliards milliarden bilhoes млрд 十億 십억",
    1e12: "trillion trillions tn trn 兆 조",
}
_MULTIPLES = {word: scale for scale, words in _SCALES.items() for word in words.split()}
_CAPITALS = {"M": 1e6, "G": 1e9, "B": 1e9}  # in lower case they are metres, grams and barns
_BESIDE_MONEY = {"m": 1e6, "mm": 1e6, "g": 1e9, "b": 1e9}
_MIL = {"CZK": 1e6, "BRL": 1e3}  # a million in some languages and a thousand in others, so only the currency tells
_NEVER_JOINED = frozenset(["r", "rs", "rm", "rp", "tl", "sol"])  # or `gr` would be a billion rand
_FILLERS = frozenset(["in", "of", "de", "di", "en", "em", "d", "x"])

_POWER_OF_TEN = re.compile(r"10*|0{3}|0{6}|1e\d{1,2}")
_GROUP_OF_ZEROS = re.compile(r"(?<=\d)[ ,.'’](?=000(?!\d))")
_VALUATION = re.compile(r"\b((at|in|a|zu) )?(basic|producers?'?|purchasers?'?|market) prices?\b")
_CURRENT = re.compile(
    r"\b((at|in|a|zu) )?(current|nominal|cp|precios corrientes|precos correntes|prix courants|jeweiligen? preisen?)\b"
    r"( prices?\b)?"
)
_CONSTANT = re.compile(
    r"\b((at|in) )?(constant|chained|chain.linked volumes?|previous years?'?s?|prices? of|prices?)\b"
)
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_PER_YEAR = re.compile(r"(\s*/\s*|\s+per\s+)(yr|year|annum|a)$")  # all flows of a table are those of its year
_EQUIVALENT = re.compile(r"(equivalents?|aquivalente?|equiv|eq|(?<=co2)e)(?=$|gwp)")
_NAMES_CO2_EQUIVALENT = re.compile(r"co2[-_ ]?(e\b|eq)", re.IGNORECASE)

_PHRASES = {
    r"\bmetric (tons?|tonnes?)\b": "tonne",
    r"\b(tons?|tonnes?) of oil equivalents?\b": "toe",
    r"\bshort tons?\b": "shortton",
    r"\bcubic met(re|er)s?\b": "m3",
    r"\bsquare kilomet(re|er)s?\b": "km2",
    r"^(THS|MIO)_T$": r"\1 t",  # Eurostat's codes
    r"^(THS|MIO)_(PER|HW)$": r"\1 \2",
    r"\b([MG])(m[23])": r"\1 \2",  # Mm3 is a million m3, not a cubic megametre
    r"^([kM])\.": r"\1 ",
    r"^('?10*|'?000)(?=[a-df-zA-Z])": r"\1 ",  # 1000t, but not 1e3
    r"\b([Kk]ilo|[Mm]ega)[ -](?=ton)": r"\1",
    r"\b([kMG]?[tg])(?=CO2|CH4|N2O)": r"\1 ",
}
# pint would read kt as knots, ton as the US short ton and p as no unit at all.
_SPELLINGS = {
    **dict.fromkeys(("ton", "tons", "Ton", "Tons", "tonnen", "toneladas"), "tonne"),
    **dict.fromkeys(("kt", "Kt", "kton", "ktons", "kiloton", "kilotons"), "kilotonne"),
    **dict.fromkeys(("Mton", "Mtons", "megaton", "megatons"), "megatonne"),
    **dict.fromkeys(("p", "people", "persons", "ppl", "PER", "personen", "personas"), "person"),
    **dict.fromkeys(("HW", "hrs"), "hour"),
    **dict.fromkeys(("jobs", "Jobs"), "job"),
    "bbl": "oil_barrel",
    "Gton": "gigatonne",
    "Kg": "kg",
    "shortton": "short_ton",
}
_LONGEST_SYMBOL = 4  # a longer word is a name, whose letter case means nothing
_SHORTEST_LAST_MULTIPLE = 4  # a shorter last word may be a substance (`kg K`, `t Mn`) or a horizon (`GWP 100`)
# Tables write m for million and T for tonne, where pint reads milli and tesla.
_AMBIGUOUS = re.compile(r"\b(m(t|tons?|tonnes?|toe|tce|Wh|J|ha|hr|m[23])|[MG]m[23]|MT|T)\b")
_UNSTATED = frozenset(["", "none", "nan", "-", "n/a"])


@dataclass(frozen=True)
class Substance:
    """What a unit counts, such as the `CH4` of `kg CH4`. It is false if the unit does not say."""

    name: str = ""  # in lower case
    is_equivalent: bool = False

    def __bool__(self) -> bool:
        return bool(self.name) or self.is_equivalent


@dataclass(frozen=True)
class _Money:
    multiple: float
    currencies: frozenset[str]  # several where the name leaves it open, as `kr` does
    price_year: str  # `current`, a year, or nothing


@dataclass(frozen=True)
class _Quantity:
    multiple: float
    measure: str
    substance: Substance


def factor(given: str, wanted: str, *, any_substance: bool = False) -> float:
    """How many of `wanted` make one of `given`. `any_substance` lets `kg CH4` pass for `kg CO2-eq`, as weights need."""
    ratio = _between_money(given, wanted) or _between_quantities(given, wanted, any_substance)
    if ratio is None:
        raise InputError(
            f"{given!r} cannot be converted to {wanted or 'an unstated unit'!r}. State the figure in the table's own"
            " unit; currencies are never converted."
        )
    return ratio


def are_same(first: str, second: str) -> bool:
    """Whether two spellings surely mean one unit, as `M EUR` and `EUR million` do."""
    if money := _as_money(first):
        return money == _as_money(second)
    return first == second or _between_quantities(first, second, any_substance=False) == 1


def is_stated(unit: str) -> bool:
    """MARIO writes `None` where there is no unit."""
    return unit.strip().casefold() not in _UNSTATED


def substance_of(unit: str, *names: str) -> Substance:
    """What the unit counts. If it does not say, the names of its account may say that these are CO2 equivalents."""
    stated = Substance() if _as_money(unit) else _as_quantity(unit).substance
    if not stated and any(_NAMES_CO2_EQUIVALENT.search(unicodedata.normalize("NFKC", name)) for name in names):
        return Substance("co2", is_equivalent=True)
    return stated


def _tidy(text: str) -> str:
    """With ordinary blanks and digits, and a number such as `1 000 000` or `10^6` as one word."""
    text = re.sub(r"10(⁶|⁹|³)", r"10^\1", text[: limits.LABEL])
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    text = re.sub(r"\b10(\^|\*\*)(?=\d)", "1e", _GROUP_OF_ZEROS.sub("", text))
    return _PER_YEAR.sub("", text)


def _plain(text: str) -> str:
    """In lower case and without accents."""
    letters = (letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", "".join(letters)).casefold()


def _multiple(word: str) -> float | None:
    """The value of a word such as `million`, `1000`, or the `000` of `$'000`."""
    if _POWER_OF_TEN.fullmatch(word):
        return float(f"1{word}" if word.startswith("0") else word)
    return _MULTIPLES.get(word)


def _as_money(text: str) -> _Money | None:
    """A currency and multiples in any order, perhaps with a note on prices. Any other word makes it no money."""
    text = _VALUATION.sub(" ", _plain(_tidy(text)).replace("_", " ").replace("’", "'"))
    price_year = _price_year(text)
    for note in (_CURRENT, _CONSTANT, _YEAR):
        text = note.sub(" ", text)
    text = re.sub(r"\b(0{3}|0{6})s\b", r"\1", text)
    text = re.sub(r"^t(?=eur|€)", "tausend ", text)  # elsewhere t may be a trillion
    multiple = 1.0
    rest = []
    for word in re.findall(r"1e\d+|\d+|[^\s\d.,;:'()\[\]-]+", text):
        if scale := _multiple(word):
            multiple *= scale
        elif word not in _FILLERS:
            rest.append(word)
    found = _scaled_currency("".join(rest))
    return _Money(multiple * found.multiple, found.currencies, price_year) if found else None


def _price_year(text: str) -> str:
    if _CURRENT.search(text):
        return "current"
    year = _YEAR.search(text)
    return year.group() if year else ""


def _scaled_currency(name: str) -> _Money | None:
    """A currency, perhaps with a multiple joined to either end: `meur`, `£m`, `億円`."""
    if codes := currencies.codes_of(name):
        return _Money(1.0, codes, "")
    for code, scale in _MIL.items():
        if any(currencies.codes_of(rest) == {code} for rest in _without(name, "mil")):
            return _Money(scale, frozenset([code]), "")
    for word, scale in (_MULTIPLES | _BESIDE_MONEY).items():
        for rest in _without(name, word):
            codes = currencies.codes_of(rest)
            if codes and rest not in _NEVER_JOINED:
                return _Money(scale, codes, "")
    return None


def _without(name: str, word: str) -> tuple[str, str]:
    return name.removeprefix(word), name.removesuffix(word)


def _as_quantity(text: str) -> _Quantity:
    """Multiples, a measure, and what is measured."""
    multiple, words = _without_multiples(_words_of_quantity(text))
    measure, *measured = words or [""]
    counted = re.sub(r"[-_.]", "", _plain("".join(measured)))
    name, *equivalent = _EQUIVALENT.split(counted, maxsplit=1)
    return _Quantity(multiple, measure, Substance(name, bool(equivalent)))


def _words_of_quantity(text: str) -> list[str]:
    text = _tidy(text)
    for phrase, replacement in _PHRASES.items():
        text = re.sub(phrase, replacement, text)
    words = [word.strip(".'’") for word in re.split(r"[\s,()\[\]]+", text)]
    return [word for word in words if word and word not in ("of", "de")]


def _without_multiples(words: list[str]) -> tuple[float, list[str]]:
    """The product of the multiples, and the other words. A multiple may come last too: `tonnes (thousands)`."""
    multiple = 1.0
    while len(words) > 1:
        scale = _CAPITALS.get(words[0]) or _multiple(_plain(words[0]))
        if not scale:
            break
        multiple *= scale
        words = words[1:]
    while len(words) > 1 and len(words[-1]) >= _SHORTEST_LAST_MULTIPLE:
        scale = _multiple(_plain(words[-1]))
        if not scale:
            break
        multiple *= scale
        words = words[:-1]
    return multiple, words


def _between_money(given: str, wanted: str) -> float | None:
    source, target = _as_money(given), _as_money(wanted)
    if source is None or target is None:
        return None
    if source.price_year and target.price_year and source.price_year != target.price_year:
        return None
    if not source.currencies & target.currencies:
        return None
    if _is_assumed(source.currencies, target.currencies):
        warn(
            f"{given!r} and {wanted!r} are taken as the same currency, though one of them does not say which it is."
            " If they are, write the currency as the table does. If not, convert the figure first."
        )
    return source.multiple / target.multiple


def _is_assumed(given: frozenset[str], wanted: frozenset[str]) -> bool:
    """Whether one name says which currency it is and the other leaves that open, as `AUD` and `$` do."""
    if given == wanted:
        return False
    if currencies.NATIONAL in given | wanted:
        return True
    if wanted == {"USD"}:  # whoever writes $ for a table in US dollars means those
        return False
    return len(given) == 1 or len(wanted) == 1


def _between_quantities(given: str, wanted: str, any_substance: bool) -> float | None:
    source, target = _as_quantity(given), _as_quantity(wanted)
    if source.substance != target.substance and not any_substance:
        return None
    ratio = source.multiple / target.multiple
    if _spelt(source.measure) == _spelt(target.measure):
        return None if _as_money(given) or _as_money(wanted) else ratio  # money converts as money or not at all
    import pint

    try:
        # Rounded, so that grams to kilograms is exactly 0.001.
        return ratio * float(f"{(_physical(source.measure) / _physical(target.measure)).to('').magnitude:.14g}")
    except (pint.PintError, ValueError, AttributeError):
        return None


def _spelt(measure: str) -> str:
    """As pint knows it."""

    def respell(match: re.Match[str]) -> str:
        word = match[0]
        if len(word) > _LONGEST_SYMBOL and word not in _SPELLINGS and (word.istitle() or word.isupper()):
            word = word.lower()
        return _SPELLINGS.get(word, word)

    return re.sub(r"[^\W\d]+", respell, measure)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("person = [person]")
    return registry


def _physical(measure: str) -> Any:
    if _AMBIGUOUS.search(measure) or not re.fullmatch(r"[^\W\d]+[23]?([/*·][^\W\d]+[23]?)*", measure):
        raise ValueError(measure)
    return _registry().Quantity(1.0, re.sub(r"(?<=[^\W\d])([23])", r"**\1", _spelt(measure)))
