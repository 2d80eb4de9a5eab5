"""Tells when two labels, such as a row's and a column's, name the same sector."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product

from iodb.readers.keywords import plain

LONGEST_CODE = 16
_MOST_PIECES = 3  # as in "01, 02, 03"
_SHORTEST_WORD = 3
_CODE_FIRST = re.compile(
    r"\(?([^\s:]{0,40}\d[^\s:)]{0,40}(?:[,&+] \d[^\s:]{0,40})*|[A-Z]{1,2}(?:[_-][A-Z]+)*)[\s:)\u2013-]+(\D.*)", re.S
)


def split(text: str) -> tuple[str, str]:
    """The code and the name of a label that has both, or else the label twice."""
    match = _CODE_FIRST.fullmatch(text)
    return (match[1].rstrip("."), match[2].strip(" -\u2013:\n")) if match else (text, text)


def is_code(text: str) -> bool:
    """A code is short, and no word: it has a digit, or a capital or an underscore within."""
    if not 0 < len(text) <= LONGEST_CODE or len(text.split()) > _MOST_PIECES:
        return False
    return len(text) < _SHORTEST_WORD or bool(re.search(r"\d|\w[A-Z_]", text))


@lru_cache(1 << 16)
def whole(text: str) -> str:
    """The same for 0101 and 101, whatever the case, the accents and the punctuation."""
    text = plain(text)
    if re.fullmatch(r"\d+([.,]\d+)?", text, re.A):
        return repr(float(text.replace(",", ".")))
    return re.sub(r"[\W_]+", "", text)


@lru_cache(1 << 14)
def _code(text: str) -> str:
    return whole(re.sub(r"^[A-Za-z]{2,}[_/]", "", split(text)[0]))  # as CPA_A01


@lru_cache(1 << 14)
def _digits(text: str) -> str:
    return whole(re.sub(r"^[^\W\d]+[-. ]?(?=\d)", "", split(text)[0]))  # as P01 against I01


@lru_cache(1 << 14)
def name_key(text: str) -> str:
    return whole(split(text)[1])


KEYS: tuple[Callable[[str], str], ...] = (whole, _code, name_key, _digits)  # the strictest first


def matches(ones: Sequence[str], others: Sequence[str]) -> list[tuple[int, int]]:
    """The positions of equal keys. A key that is repeated goes with its repeats in turn."""

    def numbered(keys: Sequence[str]) -> dict[tuple[str, int], int]:
        seen: Counter[str] = Counter()
        found = {}
        for position, key in enumerate(keys):
            seen[key] += 1
            found[key, seen[key]] = position
        return found

    known = numbered(others)
    return [
        (position, known[key, turn]) for (key, turn), position in numbered(ones).items() if key and (key, turn) in known
    ]


def align(ones: Sequence[Sequence[str]], others: Sequence[Sequence[str]]) -> dict[int, int]:
    """Pairs lines that each have a region and several labels, by the labels and the key that pair the most."""

    def keyed(lines: Sequence[Sequence[str]], key: Callable[[str], str]) -> list[list[str]]:
        """For each kind of label, the key of each line with its region. An empty label has none."""
        regions, *labels = zip(*lines, strict=True)
        return [
            [f"{whole(region)} {key(text)}" if key(text) else "" for region, text in zip(regions, texts, strict=True)]
            for texts in labels
        ]

    best: list[tuple[int, int]] = []
    for key in KEYS:
        for own, other in product(keyed(ones, key), keyed(others, key)):
            best = max(best, matches(own, other), key=len)
            if len(best) == len(ones):
                return dict(best)
    return dict(best)
