"""Invented tables, laid out and worded at random as statistical offices do. benchmarks/layouts.py tries many more."""

import itertools
from dataclasses import replace

import pytest
from layouts import draw_case, judge, save
from layouts.cases import KINDS
from layouts.judging import RIGHT, WRONG
from layouts.refusals import REFUSALS

CASES_OF_A_KIND = 10
LEAST_SHARE_RIGHT = 0.8


def cases_with(trait, count):
    """The first seeds that have it, with their cases."""
    drawn = ((seed, draw_case(seed)) for seed in itertools.count())
    return itertools.islice(((seed, case) for seed, case in drawn if trait in case.office.traits), count)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "must be refused"])
def test_none_loads_wrongly_and_most_load(kind, tmp_path):
    verdicts = {
        seed: judge(case, save(case, tmp_path / str(seed)))
        for seed, case in cases_with(f"kind: {kind}", CASES_OF_A_KIND)
    }
    assert {seed: verdict.reason for seed, verdict in verdicts.items() if verdict.outcome == WRONG} == {}
    refused = {seed: verdict.reason for seed, verdict in verdicts.items() if verdict.outcome != RIGHT}
    assert 1 - len(refused) / len(verdicts) >= LEAST_SHARE_RIGHT, refused


def test_what_holds_no_whole_table_is_refused(tmp_path):
    untried = {f"refuse: {fault}" for fault in REFUSALS}
    for seed in itertools.count():
        case = draw_case(seed)
        if faults := untried.intersection(case.office.traits):
            verdict = judge(case, save(case, tmp_path / str(seed)))
            assert verdict.outcome == RIGHT, (seed, faults, verdict.reason)
            untried -= faults
        if not untried:
            break


@pytest.mark.parametrize("figure", ["output", "intermediate", "value_added"])
def test_the_judge_notices_a_figure_that_is_off_by_a_thousandth(figure, tmp_path):
    case = draw_case(326)  # a symmetric table of four sectors
    source = save(case, tmp_path)
    assert judge(case, source).outcome == RIGHT
    (truth,) = case.truths
    case.truths = [replace(truth, **{figure: getattr(truth, figure) * 1.001})]
    assert judge(case, source).outcome == WRONG


def test_the_judge_notices_a_load_that_should_have_been_refused(tmp_path):
    case = replace(draw_case(326), truths=[])
    assert judge(case, save(case, tmp_path)).outcome == WRONG
