"""When rounded figures agree."""

import numpy as np

from iodb.maths.arrays import Dense, Indices, Mask, Vector

RELATIVE = 2e-5  # for figures that are printed with six digits
_MOST_DECIMALS = 6
_NEARLY_ALL = 0.97  # a few cells of a rounded table are often computed
_SAMPLE = 20_000  # figures, which are enough to show how a table is rounded
_TOKEN = 1e-10  # of the largest figure: what some offices put in place of zero
FEWEST_FOR_A_MISPRINT = 3  # among fewer sums, one mismatch is no exception
ISOLATED = 10  # one sum in so many may miss


def last_digit(figures: Dense) -> float:
    """The step to which nearly all figures are rounded, or a tiny one if they have many decimals."""
    figures = figures[np.isfinite(figures) & (figures != 0)]
    sample = figures[:: 1 + len(figures) // _SAMPLE]
    for decimals in range(_MOST_DECIMALS):
        if np.isclose(sample, sample.round(decimals), rtol=1e-12, atol=0).sum() >= _NEARLY_ALL * len(sample):
            return 10.0**-decimals
    return _TOKEN * float(abs(figures).max())


def allowance(step: float, count: float | Dense | Indices, size: float | Dense) -> Dense:
    """How far a sum of `count` rounded figures may be from its rounded total: at worst, or by four deviations."""
    return step * np.minimum((count + 1) / 2, 0.5 + 1.2 * np.sqrt(count)) + RELATIVE * size + 1e-9


def agree(one: Dense, other: Dense, step: float, count: int = 1) -> Mask:
    return abs(one - other) <= allowance(step, count, abs(other))


def few(count: int) -> int:
    """How many mismatches among so many sums are isolated."""
    return 0 if count < FEWEST_FOR_A_MISPRINT else max(1, count // ISOLATED)


def within(part: Vector, whole: Vector, step: float) -> bool:
    """Whether one line can be a part of another: nowhere larger, but for a few figures of mixed signs."""
    filled = np.count_nonzero(part)
    larger = np.count_nonzero(abs(part) > abs(whole) * (1 + RELATIVE) + step)
    return bool(filled and larger <= filled // ISOLATED)


def relative_gap(one: float, other: float) -> float:
    return abs(one - other) / max(abs(one), abs(other), np.finfo(float).tiny.item())
