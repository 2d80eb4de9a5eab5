"""The codes of the European System of Accounts and of NACE, as Eurostat and FIGARO use them."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from iodb.maths.arrays import Vector
from iodb.readers.blocks import NODES, Heading, Kind, described
from iodb.readers.layouts.arithmetic import allowance, last_digit
from iodb.readers.publishers.subtotals import ALL_USES, FINAL_USES, UNEXPLAINED

_OLDER = {
    "P51": "P51G", "P52_P53": "P5M", "K1": "P51C", "P118": "OTTM", "P33": "OP_RES", "P34": "OP_NRES",
    "D21_M_D31": "D21X31", "D29_M_D39": "D29X39", "B2N_B3N": "B2A3N", "B2G_B3G": "B2A3G",
    "DP6A": "ADJ_P6", "DP7A": "ADJ_P7", "SUPBP": "TS_BP", "SUPPP": "TS_PP", "TFINU": "TFU", "P2PP": "P2_ADJ",
    **{f"{flow}_{old}": f"{flow}_{new}" for flow in ("P6", "P7") for old, new in
       (("S21", "B0"), ("S22", "D0"), ("S2111", "U2"), ("S2112", "U3"))},
}  # fmt: skip
PARTS = {
    "P3": ("P3_S13", "P3_S14", "P3_S15"),
    "P5": ("P51G", "P5M"),
    "P5M": ("P52", "P53"),
    "B1G": ("D1", "D29X39", "B2A3G"),
    "B2A3G": ("P51C", "B2A3N"),
    **{flow: (f"{flow}_B0", f"{flow}_D0") for flow in ("P6", "P7")},
    **{f"{flow}_B0": (f"{flow}_U2", f"{flow}_U3") for flow in ("P6", "P7")},
}
_PARTNERS = {"": "", "_B0": ", EU", "_D0": ", outside the EU", "_U2": ", euro area", "_U3": ", rest of the EU"}
_TOTALS = ["TOTAL", "CPA_TOTAL", "TU", "TFU", "TS_BP", "TS_PP", "P2", "P2_ADJ", "TOT_CA", "TOTADJ"]
_IMPORTS = {f"P7{code}": f"Imports{name}" for code, name in _PARTNERS.items()}
USE_COLUMNS = described(
    final_demand={
        "P3": "Final consumption",
        "P3_S13": "Final consumption of government",
        "P3_S14": "Final consumption of households",
        "P3_S15": "Final consumption of non-profit institutions",
        "P5": "Gross capital formation",
        "P51G": "Gross fixed capital formation",
        "P5M": "Changes in inventories and valuables",
        "P52": "Changes in inventories",
        "P53": "Changes in valuables",
    },
    exports={f"P6{code}": f"Exports{name}" for code, name in _PARTNERS.items()},
    left_out=_TOTALS,
)
USE_ROWS = described(
    value_added={
        "B1G": "Gross value added",
        "D1": "Compensation of employees",
        "D29X39": "Other net taxes on production",
        "B2A3G": "Gross operating surplus and mixed income",
        "P51C": "Consumption of fixed capital",
        "B2A3N": "Net operating surplus and mixed income",
    },
    product_taxes={"D21X31": "Net taxes on products"},
    imports={
        "IMP": "Use of imported products",
        "OP_RES": "Purchases abroad by residents",
        "OP_NRES": "Purchases by non-residents",
        "ADJ_P6": "Cif/fob adjustment of exports",
        "ADJ_P7": "Cif/fob adjustment of imports",
    },
    imports_by_product=_IMPORTS,
    output=["P1"],
    left_out=[*_TOTALS, "D11", "B3G", "P11", "P12", "P13", "P51G", "LE", "EMP_DC"],
)
SUPPLY_COLUMNS = described(
    imports_by_product=_IMPORTS,
    margins_by_product={"OTTM": "Trade and transport margins"},
    taxes_by_product={"D21X31": "Net taxes on products"},
    output=["TOTAL"],
    left_out=_TOTALS[1:],
)
SUPPLY_ROWS = described(
    output=["CPA_TOTAL", "TOTAL"], left_out=[*_TOTALS[2:], "OP_RES", "ADJ_P7", "P1", "P11", "P12", "P13"]
)

USES = {"TU", "TFU", *(code for code, column in USE_COLUMNS.items() if column.kind in FINAL_USES)}
VALUE_ADDED = {code for code, row in USE_ROWS.items() if row.kind == Kind.VALUE_ADDED}
TOTAL_COLUMNS = {"TU": ALL_USES, "TFU": FINAL_USES, "TOTAL": tuple(NODES), "CPA_TOTAL": tuple(NODES)}
TOTAL_ROWS = {"TOTAL": tuple(NODES), "CPA_TOTAL": tuple(NODES)}
_WHOLES = ("P3", "P5", "P6", "P7", "B1G")
_IN_A_WHOLE = {*PARTS, *(part for parts in PARTS.values() for part in parts)}

_MOST_PARTS = 8  # of a total, for the rounding that their sum may have


_RANGE = re.compile(
    r"(?:CPA_)?(?P<section>[A-U])(?P<division>\d\d)?(?P<half>[AB])?"
    r"(?:[-_T](?P<last_section>[A-U])?(?P<last_division>\d\d)?)*"
)
_REAL_ESTATE = "68"  # the one division that is split, into imputed rents (A) and the rest (B)
# The first division of each section of NACE Rev. 2.
_STARTS = dict(
    zip(
        "ABCDEFGHIJKLMNOPQRSTUV",
        (1, 5, 10, 35, 36, 41, 45, 49, 55, 58, 64, 68, 69, 77, 84, 85, 86, 90, 94, 97, 99, 100),
        strict=True,
    )
)


class Producers(NamedTuple):
    """The kinds of the rows and of the columns that have codes of NACE or CPA."""

    rows: Kind
    columns: Kind


SYMMETRIC = Producers(Kind.SECTORS, Kind.SECTORS)
PRODUCT_BY_INDUSTRY = Producers(Kind.PRODUCTS, Kind.INDUSTRIES)


def classifications(codes: Iterable[str]) -> set[str]:
    """Which of CPA (products) and NACE (industries) these codes use."""
    return {"CPA" if code.upper().startswith("CPA_") else "NACE" for code in codes if divisions(code)}


def current(code: str) -> str:
    return _OLDER.get(code.upper(), code.upper())


def divisions(code: str) -> frozenset[int]:
    """What a code of NACE or CPA covers, however its range is spelt, in halves of divisions. Empty if it is none."""
    match = _RANGE.fullmatch(code.upper())
    if not match or (match["half"] and match["division"] != _REAL_ESTATE):
        return frozenset()
    last_section = match["last_section"] or match["section"]
    start = _STARTS[match["section"]]
    stop = _STARTS[chr(ord(last_section) + 1)]
    first = int(match["division"] or start)
    if match["last_division"]:
        last = int(match["last_division"])
    elif match["division"] and not match["last_section"]:
        last = first
    else:
        last = stop - 1
    if not start <= first <= last < stop:
        return frozenset()
    if match["half"]:
        return frozenset([2 * first + "AB".index(match["half"])])
    return frozenset(range(2 * first, 2 * last + 2))


def heading(code: str, name: str, known: Mapping[str, Heading], node: Kind) -> Heading | None:
    """None for a code that is not known."""
    if found := known.get(current(code)):
        return found._replace(code=code, name=name or found.name)
    return Heading(node, code, name) if divisions(code) else None


def spelt_alike(headings: Iterable[list[Heading]]) -> None:
    """Give each sector, product and industry the code with which it first appears."""
    first: dict[tuple[Kind, frozenset[int]], Heading] = {}
    for side in headings:
        for position, own in enumerate(side):
            if own.kind in (Kind.SECTORS, Kind.PRODUCTS, Kind.INDUSTRIES):
                side[position] = first.setdefault((own.kind, divisions(own.code)), own)._replace(region=own.region)


def adds_up(parts: Vector, whole: Vector) -> bool:
    known = np.isfinite(whole)
    slack = allowance(last_digit(whole), _MOST_PARTS, 0) + UNEXPLAINED * abs(whole[known])
    return bool((abs(parts[known] - whole[known]) <= slack).all())


def spare(figures: Mapping[str, Vector]) -> set[str]:
    """The totals and parts to leave out, so that each figure counts once. `figures` go by the current codes."""
    return _IN_A_WHOLE - {leaf for whole in _WHOLES for leaf in _finest(whole, figures)}


def _finest(code: str, figures: Mapping[str, Vector]) -> list[str]:
    """The codes that make up this one: its parts where they add up to it, and else itself."""
    parts = [leaf for part in PARTS.get(code, ()) for leaf in _finest(part, figures)]
    if code not in figures:
        return parts
    return parts if parts and adds_up(np.sum([figures[part] for part in parts], axis=0), figures[code]) else [code]


def keep_sole_total(columns: list[Heading]) -> None:
    """Total final use is data in a table that has no other final use."""
    if not any(column.kind in FINAL_USES for column in columns):
        for position, column in enumerate(columns):
            if current(column.code) == "TFU":
                columns[position] = column._replace(kind=Kind.FINAL_DEMAND, name=column.name or "Total final use")
