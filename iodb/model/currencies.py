"""The currencies that a code, a sign or a name may stand for."""

# ruff: noqa: RUF001
from functools import cache

NATIONAL = "national currency"

# By ISO 4217 code, in lower case and without accents. A name that several currencies have stands with each of them.
_NAMES = {
    "ARS": "peso, $, argentine peso",
    "AUD": "dollar, $, a$, au$, $a, australian dollar",
    "BGN": "lev, leva",
    "BRL": "r$, real, reais, brazilian real",
    "CAD": "dollar, $, c$, ca$, can$, canadian dollar",
    "CHF": "franc, franken, swiss franc",
    "CLP": "peso, $, chilean peso",
    "CNY": "¥, yuan, rmb, renminbi, rmb yuan, chinese yuan, 元",
    "COP": "peso, $, colombian peso",
    "CRC": "₡, colon, colones",
    "CZK": "kc, koruna, czech koruna",
    "DKK": "kr, krone, kroner, dkr, danish krone, danish kroner",
    "EUR": "€, euro, евро",
    "GBP": "£, pound, pound sterling, pounds sterling, sterling, british pound",
    "HKD": "dollar, $, hk$, hong kong dollar",
    "HRK": "kuna",
    "HUF": "forint",
    "IDR": "rp, rupiah",
    "ILS": "₪, shekel",
    "INR": "₹, rs, rupee, indian rupee",
    "ISK": "kr, krona, kronur",
    "JPY": "¥, yen, japanese yen, 円",
    "KRW": "₩, won, korean won, 원",
    "KZT": "₸, tenge, тенге",
    "MXN": "peso, $, mx$, mexican peso",
    "MYR": "rm, ringgit",
    "NOK": "kr, krone, kroner, nkr, norwegian krone, norwegian kroner",
    "NZD": "dollar, $, nz$, $nz, new zealand dollar",
    "PAB": "balboa",
    "PEN": "sol, soles",
    "PHP": "₱, peso, philippine peso",
    "PKR": "rs, rupee, pakistani rupee",
    "PLN": "zł, zl, zloty, złoty",
    "RON": "leu, lei",
    "RUB": "₽, rouble, ruble, руб, рублеи",
    "SEK": "kr, krona, kronor, skr, swedish krona, swedish kronor",
    "SGD": "dollar, $, s$, singapore dollar",
    "THB": "฿, baht",
    "TRY": "₺, tl, lira, turkish lira",
    "TWD": "dollar, $, nt$, 元, new taiwan dollar",
    "UAH": "₴, hryvnia, грн",
    "USD": "dollar, dolares, $, us$, $us, us dollar, united states dollar",
    "VND": "₫, dong",
    "ZAR": "r, rand",
}
_ANY = (NATIONAL, "nac", "lcu", "local currency", "national currency unit", "local currency unit", "currency unit")


@cache
def _codes_by_name() -> dict[str, frozenset[str]]:
    found: dict[str, set[str]] = {}
    for code, names in _NAMES.items():
        for name in (code.lower(), *names.split(", ")):
            found.setdefault(name.replace(" ", ""), set()).add(code)
    found |= {name.replace(" ", ""): {*_NAMES, NATIONAL} for name in _ANY}
    return {name: frozenset(codes) for name, codes in found.items()}


def codes_of(name: str) -> frozenset[str]:
    """What a name in lower case, without accents and blanks, may mean. Nothing if it is no currency's."""
    known = _codes_by_name()
    return known.get(name) or known.get(name.removesuffix("s"), frozenset())
