"""Groups of countries, such as the EU, the OECD and the continents, from country_converter's table."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from iodb.errors import IodbError

_MEMBERSHIPS = (
    "EU", "EU28", "EU27", "EU25", "EU15", "EU12", "EEA", "EURO", "Schengen", "OECD",
    "G7", "G20", "BRIC", "BASIC", "APEC", "CIS", "CoE", "UN",
)  # fmt: skip
_CLASSIFICATIONS = ("continent", "Continent_7", "UNregion")
# EXIOBASE's WF is the rest of Africa, so Wallis and Futuna goes only by WLF or its name.
_NO_COUNTRY = re.compile(
    r"ww?[aelfm]|figw1|wrl rest|x(am|eu|af|as)|disc|statistical discrepanc\w+|row( [a-z ]+)?"
    r"|rest ?of(?! ?(the )?(eu\d*|euro area|european union|oecd|g7|g20)$).*"  # the rest of a group is told of
)
_SEVERAL = re.compile(r"[/+]|\b(rest|other|ex|excl\w*|except|non|minus|less|without|but|outside)\b", re.I)
# Words that a country's name may have beyond those of its short and its official one.
_TITLES = {"the", "of", "republic", "rep", "pr", "rb", "fed", "dem", "sar", "fyr", "tfyr", "st", "saint"}
_OWN_WORDS = {
    "CHN": {"mainland"}, "HKG": {"china"}, "MAC": {"china"}, "TWN": {"chinese", "taipei", "province"},
    "GBR": {"uk"}, "USA": {"us", "usa"}, "LAO": {"pdr"}, "PRK": {"dpr"}, "CIV": {"ivory", "coast"},
    "TLS": {"east"}, "PSE": {"gaza", "strip", "west", "bank", "and"},
}  # fmt: skip
# Publishers' codes that are not ISO's: ICIO's split countries, WIOD's, Eora's, GLORIA's and the ADB's.
_OWN_CODES = {
    "CN1": "CHN", "CN2": "CHN", "CN3": "CHN", "CN4": "CHN", "MX1": "MEX", "MX2": "MEX", "MX3": "MEX",
    "ROM": "ROU", "SUD": "SDN", "SDS": "SSD", "DYE": "YEM",
    "GER": "DEU", "UKG": "GBR", "SWI": "CHE", "INO": "IDN", "TAP": "TWN",
}  # fmt: skip


@cache
def _table() -> list[dict[str, str]]:
    # The file is read directly, since country_converter 1.3 fails to start under pandas 3.1.
    package = find_spec("country_converter")
    if package is None or package.origin is None:
        raise IodbError("Groups of countries need the package country_converter. Install it with pip.")
    with Path(package.origin).with_name("country_data.tsv").open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if not row["obsolete"]]


def _words(text: str) -> list[str]:
    """In lower case, without accents, stops and apostrophes."""
    letters = re.sub(r"[.'\u2019\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return re.findall(r"[^\W_]+", letters.replace("&", " and "))


def _is_no_country(label: str) -> bool:
    return bool(_NO_COUNTRY.fullmatch(" ".join(_words(label))))


@cache
def _country(label: str) -> dict[str, str] | None:
    """By ISO code, or else by name."""
    if _is_no_country(label):
        return None
    for row in _table():
        if label == row["ISO3"] or (row["ISO2"] and re.fullmatch(row["ISO2"], label)):
            return row
    name = label.replace("_", " ")
    found = [row for row in _table() if _words(name) in (_words(row["name_short"]), _words(row["name_official"]))]
    if not found and not _SEVERAL.search(name):
        found = [row for row in _table() if re.search(row["regex"], name, re.I) and _is_whole_name(name, row)]
    return found[0] if len(found) == 1 else None


def _is_whole_name(name: str, row: dict[str, str]) -> bool:
    """The table's patterns find a country anywhere in a label, also in Inner Mongolia, Indiana or Lower Austria."""
    own = _OWN_WORDS.get(row["ISO3"], ())
    if "and" in _words(name) and "and" not in (*own, *_words(row["name_short"])):
        return False
    known = {*_TITLES, *_words(f"{row['name_short']} {row['name_official']}"), *own}
    others = " ".join(word for word in _words(name) if word not in known)
    spelling = re.sub(r"(\.|\\D)[*+]", "", row["regex"])
    return not others or any(re.fullmatch(spelling, text, re.I) for text in (name, others))


def _countries(regions: Iterable[str]) -> dict[str, dict[str, str] | None]:
    """Publishers' own codes count only among countries: elsewhere SUD is the south, and ROM a city."""
    found = {region: _country(region) for region in regions if not _is_no_country(region)}
    with_own = {region: row or _country(_OWN_CODES.get(region, region)) for region, row in found.items()}
    recognised = [region for region, row in with_own.items() if row is not None]
    mostly_countries = len(recognised) > len(with_own) / 2
    return with_own if mostly_countries else found


def _groups_of(row: dict[str, str]) -> list[str]:
    named = [name for key in _CLASSIFICATIONS if row.get(key) for name in (row[key], f"{key}:{row[key]}")]
    return [key for key in _MEMBERSHIPS if row.get(key)] + named


def groups(regions: Iterable[str]) -> dict[str, list[str]]:
    """Every group that has a member among `regions`, with those members."""
    found: dict[str, dict[str, None]] = {}
    for region, row in _countries(regions).items():
        if row is None:
            continue
        for name in _groups_of(row):
            found.setdefault(name, {})[region] = None
    return {name: list(members) for name, members in found.items()}


def iso3(label: str) -> str | None:
    row = _country(label)
    return row["ISO3"] if row else None


def unrecognised(regions: Iterable[str]) -> list[str]:
    """Those that are neither a country nor a rest of the world."""
    return [region for region, row in _countries(regions).items() if row is None]
