import numpy as np
import pytest
from scipy import sparse

from iodb.maths import leontief
from iodb.maths.arrays import Singular
from iodb.maths.coefficients import Coefficients
from iodb.maths.leontief import Leontief

SIZE = 150


@pytest.fixture(params=["single", "double", "iterated"], autouse=True)
def precision(request, monkeypatch):
    if request.param == "single":
        monkeypatch.setattr(leontief, "SINGLE_FROM", 1)
    if request.param == "iterated":
        monkeypatch.setattr(leontief, "ITERATE_FROM", 1)
        monkeypatch.setattr(leontief, "FACTORISING", 1e30)


def coefficients(seed, column_sum=0.8, negative=0.0):
    random = np.random.default_rng(seed)
    a = random.lognormal(0, 3, (SIZE, SIZE)) * (random.random((SIZE, SIZE)) < 0.3)
    a *= column_sum / a.sum(axis=0)
    return a * np.where(random.random(a.shape) < negative, -1, 1), random.lognormal(0, 2, (SIZE, 3))


@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("case", [{}, {"negative": 0.2}, {"column_sum": 1 - 1e-5}, {"column_sum": 2.5}])
def test_units_that_differ_by_24_orders_do_not_change_the_answer(case, layout):
    a, y = coefficients(1, **case)
    units = 10 ** np.random.default_rng(2).uniform(-12, 12, (SIZE, 1))
    inverse = np.linalg.inv(np.eye(SIZE) - a)
    system = Leontief(layout(a * units / units.T))
    np.testing.assert_allclose(system.solve(y * units) / units, inverse @ y, rtol=1e-9)
    np.testing.assert_allclose(system.solve(y / units, transposed=True) * units, inverse.T @ y, rtol=1e-9)
    np.testing.assert_allclose(system.inverse() / units * units.T, inverse, rtol=1e-9, atol=1e-12 * abs(inverse).max())


@pytest.mark.parametrize("units", [1, 1e9])
def test_a_closed_loop_is_found_although_the_equations_are_consistent(units):
    a, y = coefficients(3)
    loop = [4, 90, 91]
    a[loop], y[loop] = 0, 0
    a[np.ix_(loop, loop)] = np.array([[0.1, 0.7, 0.3], [0.6, 0.2, 0.3], [0.3, 0.1, 0.4]])
    a[90] *= units
    a[:, 90] /= units
    with pytest.raises(Singular) as raised:
        Leontief(a).solve(y)
    assert raised.value.positions.tolist() == loop


def test_a_wrong_factorisation_does_not_go_unnoticed():
    a, y = coefficients(4)
    system = Leontief(a)
    system.solve(y)
    system.coefficients = Coefficients(a * 0.99)  # the factors now belong to another matrix
    np.testing.assert_allclose(system.solve(y), np.linalg.solve(np.eye(SIZE) - system.a, y), rtol=1e-10)
    np.testing.assert_allclose(system.inverse(), np.linalg.inv(np.eye(SIZE) - system.a), rtol=1e-9)


def test_a_table_without_intermediate_flows():
    assert Leontief(np.zeros((2, 2))).solve(np.array([[1.0], [2.0]])).tolist() == [[1], [2]]


@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("rows", [3, SIZE])
def test_a_changed_matrix_is_solved_like_a_copy(layout, rows):
    a, y = coefficients(5)
    a[7, 9] = 1e9  # taken off again below; its rounding must not stay behind
    random = np.random.default_rng(6)
    by_row, by_column = np.where(np.arange(SIZE) % 50 == 1, 0.7, 1), random.uniform(0.9, 1, SIZE)
    cells = np.arange(7, 7 + rows) % SIZE, np.full(rows, 9), random.uniform(0, 1e-3, rows)
    expected = a * by_column * by_row[:, None]
    expected[cells[:2]] = cells[2]
    changed = Coefficients(layout(a), y[:, 0]).changed(by_row, by_column, cells)
    np.testing.assert_allclose(changed.survey.column_sizes, expected.sum(axis=0), rtol=1e-6)
    for transposed in (False, True):
        system = np.eye(SIZE) - (expected.T if transposed else expected)
        np.testing.assert_allclose(
            Leontief(changed).solve(y, transposed=transposed), np.linalg.solve(system, y), rtol=1e-10
        )


@pytest.mark.parametrize("case", [{}, {"negative": 0.2}, {"column_sum": 0.995}])
def test_a_system_too_large_to_factorise_is_iterated(case, monkeypatch):
    monkeypatch.setattr(leontief, "ITERATE_FROM", 1)
    monkeypatch.setattr(leontief, "Factors", None)
    monkeypatch.setattr(Leontief, "_can_factorise", lambda self: False)
    a, y = coefficients(8, **case)
    units = 10 ** np.random.default_rng(2).uniform(-6, 6, (SIZE, 1))
    system = Leontief(sparse.csr_array(a * units / units.T))
    np.testing.assert_allclose(system.solve(y * units) / units, np.linalg.solve(np.eye(SIZE) - a, y), rtol=1e-9)
