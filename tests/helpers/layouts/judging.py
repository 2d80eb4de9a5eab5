"""Reads a case with no layout, and says whether the result is right, refused or wrong."""

import re
import warnings
from typing import NamedTuple

import numpy as np

from iodb.errors import IodbError
from iodb.files.source import Source
from iodb.maths.arrays import dense
from iodb.model.labels import ACCOUNT, ACTIVITY, COMMODITY, FACTOR, REGION, SECTOR, VALUE_ADDED
from iodb.model.units import are_same
from iodb.readers.options import KINDS_OF_FLOWS
from iodb.readers.registry import read_tables

RIGHT, REFUSED, WRONG = OUTCOMES = ("right", "refused", "wrong")
NAMES_A_ROLE = re.compile(r"value added|imports|product taxes|primary input")


class Verdict(NamedTuple):
    """A case that must be refused is right when it is. A crash is wrong."""

    outcome: str
    reason: str = ""
    remarks: tuple = ()  # what falls short in a right result


class Sums(NamedTuple):
    producers: int
    regions: int
    output: float
    intermediate: float
    value_added: float


def judge(case, source):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            (table,) = read_tables(Source.at(source), None, case.options).values()
        except IodbError as error:
            return Verdict(REFUSED if case.truths and not case.may_be_refused else RIGHT, str(error))
        except Exception as error:
            return Verdict(WRONG, f"crash: {error!r}")
    sums = _sums(table)
    if not case.truths:
        return Verdict(WRONG, f"loaded, with {sums}")
    truth = min(case.truths, key=lambda truth: abs(truth.intermediate - sums.intermediate))
    faults = _false_figures(sums, truth) + _false_facts(table, case.office, truth)
    remarks = _missing_facts(table, case.office)
    if truth.value_added is not None and abs(sums.value_added - truth.value_added) > truth.tolerance:
        if any(_names_doubtful_rows(str(warning.message), table) for warning in caught):
            remarks.append("value added is off, with a warning")
        else:
            faults.append(f"value added {sums.value_added:.1f} for {truth.value_added:.1f}")
    if faults:
        return Verdict(WRONG, "; ".join(faults))
    return Verdict(RIGHT, remarks=tuple(remarks))


def _sums(table):
    structure = table.structure
    is_sut = structure.table_type == "SUT"
    makers = structure.nodes.mask(ACTIVITY if is_sut else SECTOR)
    products = structure.nodes.mask(COMMODITY if is_sut else SECTOR)
    flows, demand = (np.nan_to_num(dense(table.arrays[name])) for name in "ZY")
    added = 0.0
    if "V" in table.arrays:
        is_added = [structure.member(line).role == VALUE_ADDED for line in structure.axes["factors"].lines]
        added = np.nansum(dense(table.arrays["V"])[np.ix_(is_added, makers)])
    return Sums(
        producers=len(structure.nodes),
        regions=len(structure.sets[REGION]),
        output=float(flows[makers].sum() + demand[makers].sum()),
        intermediate=float(flows[np.ix_(products, makers)].sum()),
        value_added=float(added),
    )


def _false_figures(sums, truth):
    faults = []
    for name in ("output", "intermediate"):
        found, true = getattr(sums, name), getattr(truth, name)
        if abs(found - true) > truth.tolerance:
            faults.append(f"{name} {found:.1f} for {true:.1f}")
    if not truth.producers - truth.idle <= sums.producers <= truth.producers:
        faults.append(f"{sums.producers} sectors for {truth.producers}")
    if sums.regions != truth.regions:
        faults.append(f"{sums.regions} regions for {truth.regions}")
    return faults


def _unit(table):
    return table.structure.member(table.structure.nodes.lines[0]).unit


def _false_facts(table, office, truth):
    faults = []
    year, flows, unit = table.metadata.get("year"), table.metadata.get("flows"), _unit(table)
    if year and year != str(office.year):
        faults.append(f"year {year} for {office.year}")
    if flows in KINDS_OF_FLOWS and truth.flows and flows != truth.flows:
        faults.append(f"flows {flows} for {truth.flows}")
    if unit and not (office.states_unit and _is_the_unit(unit, office)):
        faults.append(f"unit {unit!r} for {office.unit!r}")
    return faults


def _is_the_unit(unit, office):
    return office.unit.casefold() in unit.casefold() or any(
        are_same(unit, true) for true in (office.unit, office.unit_meaning)
    )


def _missing_facts(table, office):
    missing = []
    if office.states_year and not table.metadata.get("year"):
        missing.append("the year is stated and not read")
    if office.states_unit and not _unit(table):
        missing.append("the unit is stated and not read")
    return missing


def _names_doubtful_rows(message, table):
    sets = table.structure.sets
    labels = [text for item in (FACTOR, ACCOUNT) for label, own in sets[item].items() for text in (label, own.name)]
    names_a_row = re.search(r"\brows? \d", message) or any(repr(label) in message for label in labels if label)
    return bool(names_a_row and NAMES_A_ROLE.search(message))
