"""Publishers list jobs and hours beside value added. These are satellite accounts, and no part of its sum."""

import re

_OTHER_MEASURE = re.compile(
    r"(?<![a-z])(p|pers|persons?|people|heads?|jobs?|employees|workers|fte|h|hrs?|hours?|[km]hrs?"
    r"|[kmg]?t|[kmgt]g|[km]?ton(ne)?s?|[kmgtp]j|[kmgt]wh|ha|[km]?m[23])(?![a-z])",
    re.I,
)
_CURRENCY = re.compile(r"eur|usd|gbp|dollar|[$€£¥]", re.I)
# EXIOBASE's names, and its codes s01 and s02.
_LABOUR = re.compile(r"employment(:|$| hours| people| persons| \()|hours worked|jobs\b|s0[12](\.|$)", re.I)


def is_currency(unit: str) -> bool:
    return bool(_CURRENCY.search(unit))


def is_no_money(label: str, unit: str) -> bool:
    """Whether a row is known to count something else: by its unit, or by its label if it has none."""
    if not unit:
        return bool(_LABOUR.match(label))
    return not is_currency(unit) and bool(_OTHER_MEASURE.search(unit))
