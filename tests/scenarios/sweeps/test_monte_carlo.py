"""Quantiles of footprints, against closed forms and the plain model."""

import io

import model
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from tables import small_iot, small_sut, two_sectors

import iodb
from iodb.cli import main
from iodb.maths import arrays, sampling
from iodb.scenarios.sweeps import monte_carlo

LEVELS = np.array([0.05, 0.5, 0.95])
COLUMNS = ["5%", "50%", "95%"]

pytestmark = pytest.mark.usefixtures("as_if_large")  # results are solved only where a test asks


def row(matrix, distribution="lognormal", spread=1.1, vary="independently", **levels):
    return {"matrix": matrix, "distribution": distribution, "spread": spread, "vary": vary, **levels}


def consumption(db, rows, draws=300):
    result = db.monte_carlo(rows, draws=draws, quantiles=LEVELS)
    return result.set_index("measure").loc["consumption"]


def assert_quantiles(found, cdf):
    """The true share below each quantile is within 3.5 standard errors of the one asked for."""
    error = np.sqrt(LEVELS * (1 - LEVELS) / found["draws"])
    assert (abs(cdf(found[COLUMNS].to_numpy(float)) - LEVELS) < 3.5 * error).all()


@pytest.fixture(scope="module")
def two():
    return iodb.from_frames(**two_sectors())


@pytest.mark.parametrize(
    ("distribution", "spread", "factor"),
    [
        ("lognormal", 1.5, stats.lognorm(np.log(1.5))),
        ("normal", 0.1, stats.norm(1, 0.1)),
        ("uniform", 0.3, stats.uniform(0.7, 0.6)),
        ("triangular", 0.3, stats.triang(0.5, 0.7, 0.6)),
    ],
)
def test_each_distribution(two, distribution, spread, factor):
    found = consumption(two, [row("e", distribution, spread, "together")])
    assert found["deterministic"] == pytest.approx(150)
    assert abs(found["mean"] - 150 * factor.mean()) < 3.5 * 150 * factor.std() / np.sqrt(300)
    assert_quantiles(found, lambda value: factor.cdf(value / 150))
    sample = sampling.DISTRIBUTIONS[distribution](sampling.stream(0, 0, 0), spread, 100_000)
    assert stats.kstest(sample, factor.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    "rows", [[row("e", "normal", 0.1)], [row("e", "normal", 0.1, "together", col_label=s) for s in ("Farms", "Mills")]]
)
def test_independent_errors_partly_cancel(rows):
    table = two_sectors()
    table["E"].iloc[:] = 75
    assert_quantiles(consumption(iodb.from_frames(**table), rows, 600), stats.norm(150, 7.5 * np.sqrt(2)).cdf)


def test_uncertain_coefficients(two):
    # With 0.2 k in every cell of z, the footprint is 96 + 32.4 k / (1 - 0.4 k).
    found = consumption(two, [row("z", "uniform", 0.9, "together")], 300)
    assert_quantiles(found, lambda value: stats.uniform(0.1, 1.8).cdf((value - 96) / (32.4 + 0.4 * (value - 96))))


@pytest.mark.parametrize("table", [small_iot(), small_sut()])
def test_a_draw_equals_the_model_with_its_factors(table, either_layout):
    rows = [row("z", row_region=table["Y"].index[0][0], row_item=table["Y"].index[0][1]), row("e"), row("Y"), row("EY")]
    state = model.coefficients(table)
    for number, name in enumerate(["z", "e", "Y", "EY"]):
        values = state[name].to_numpy().copy()
        chosen = values != 0
        if name == "z":
            chosen &= np.array([line[:2] == table["Y"].index[0][:2] for line in state["z"].index])[:, None]
        values[chosen] *= 1.1 ** sampling.stream(7, 0, number).standard_normal(chosen.sum())
        state[name].iloc[:] = values
    found = iodb.from_frames(**table).monte_carlo(rows, draws=1, seed=7).set_index(["account", "region", "measure"])
    for column, flows in (("50%", model.solved(state)), ("deterministic", table)):
        model.assert_same(found[[column]], model.footprints(model.matrices(flows)).stack().to_frame())


@pytest.mark.filterwarnings("ignore::iodb.DataWarning")
def test_no_spread_gives_the_footprints_with_idle_nodes_and_factors(either_layout):
    table = small_iot()
    table["Z"].iloc[2], table["Y"].iloc[2] = 0, 0  # it still buys and emits
    db, accounts = iodb.from_frames(**table), ["Surplus", "CO2"]
    db.shock([{"matrix": "Y", "col_region": "NA", "type": "Percentage", "value": 0.5}], "more")
    expected = db.footprints(accounts, "more").set_index(["account", "unit", "region"])
    assert expected["unallocated"].max() > 150
    found = db.monte_carlo([row(name, spread=1) for name in "zve"], draws=2, accounts=accounts, scenario="more")
    for column in ("deterministic", "mean", "2.5%"):
        model.assert_same(
            found.set_index(["account", "unit", "region", "measure"])[[column]], expected.stack().to_frame()
        )


def test_one_seed_gives_one_result_however_it_is_split_or_chosen(iot, monkeypatch):
    rows = [row("z"), row("e")]
    whole = iot.monte_carlo(rows, draws=20, seed=3)
    monkeypatch.setattr(monte_carlo, "MOST_DRAWS_IN_TASK", 3)
    pd.testing.assert_frame_equal(iot.monte_carlo(rows, draws=20, seed=3), whole, check_exact=True)
    one = iot.monte_carlo(rows, draws=20, seed=3, accounts="None")
    pd.testing.assert_frame_equal(one, whole[whole["account"] == "None"].reset_index(drop=True), rtol=1e-12)
    assert iot.monte_carlo(rows, draws=20, seed=4)["50%"][0] != whole["50%"][0]


def test_a_sparse_matrix_stays_sparse():
    size = 200_000
    variable = sampling.Variable(
        arrays.from_cells((size, size), [(np.arange(size), np.arange(size), np.ones(size))], size)
    )
    cells = variable.cells([(np.array([3, 9, 150_000]), np.array([9, 10, 150_000]))])
    drawn = variable.times([(cells, np.array([2.0, 5.0]))])
    assert (drawn.nnz, drawn[9, 9], drawn[150_000, 150_000], drawn.sum(), variable.array.sum()) == (
        size,
        2,
        5,
        size + 5,
        size,
    )


@pytest.mark.parametrize("negative", [0, -1e-9])
def test_unproductive_draws_are_counted_and_named(negative):
    table = two_sectors()
    table["Z"].iloc[:], table["Y"].iloc[:] = [[80, negative], [0, 40]], [[20], [160]]
    db, rows = iodb.from_frames(**table), [row("z", "uniform", 0.5, "together")]
    expected = sum(0.8 * (1 + 0.5 * sampling.stream(0, n, 0).uniform(-1, 1)) > 1 for n in range(60))
    with pytest.warns(iodb.DataWarning, match=f"{expected} of 60 draws are singular or unproductive.*'Farms'"):
        found = consumption(db, rows, 60)
    assert (found["draws"], found["failed"]) == (60 - expected, expected)
    assert found["5%"] > 0
    seed = next(seed for seed in range(99) if sampling.stream(seed, 0, 0).uniform(-1, 1) > 0.5)
    with pytest.raises(iodb.SingularError, match="Every draw"):
        db.monte_carlo(rows, draws=1, seed=seed)


def test_rows_without_effect_and_changes_of_sign_are_warned_of(two):
    with pytest.warns(iodb.DataWarning, match="no effect.*row 2; .*row 3"):
        two.monte_carlo([row("e"), row("v"), row("EY")], draws=2)
    with pytest.warns(iodb.DataWarning, match=r"In \d+ of 30 draws.*row 1 gives cells the opposite sign"):
        two.monte_carlo([row("e", "normal", 1)], draws=30)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([row("e", spread=0.1)], {}, "row 1, key 'spread'.*geometric"),
        ([row("e", "normal", 10)], {}, "For 10 %, write 0.1"),
        ([row("e", "lognorm")], {}, "Did you mean 'lognormal'"),
        ([row("e", vary=None)], {}, "vary is empty"),
        ([row("e", col_lable="Farms")], {}, "Did you mean 'col_label'"),
        ([row("e", col_label="Frams")], {}, "key 'col_label'.*'Farms'"),
        ([row("w")], {}, "Choose z, v, e"),
        ([], {}, "no rows"),
        ([row("e")], {"draws": 0}, "draws is a whole number"),
        ([row("e")], {"seed": None}, "seed is a whole number"),
        ([row("e")], {"quantiles": [5, 95]}, "from 0 to 1"),
        ([row("e")], {"accounts": "CO3"}, "'CO2'"),
        ([row("e")], {"scenario": "none"}, "Unknown scenario"),
        ([row("e")], {"draws": 10**13}, "fewer accounts or draws"),
    ],
)
def test_bad_input_is_refused(two, rows, options, message):
    with pytest.raises(iodb.IodbError, match=message):
        two.monte_carlo(rows, **options)


def test_the_command_prints_the_same(iot, tmp_path, capsys):
    pd.DataFrame([row("e")]).to_csv(tmp_path / "u.csv", index=False)
    options = ["--draws", "5", "--seed", "2", "--account", "CO2", "--quantile", "0.1", "--format", "csv"]
    with pytest.raises(SystemExit) as exit:
        main(["monte-carlo", str(iot.path), str(tmp_path / "u.csv"), *options])
    assert exit.value.code == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out), keep_default_na=False)
    pd.testing.assert_frame_equal(
        printed, iot.monte_carlo([row("e")], draws=5, seed=2, accounts="CO2", quantiles=[0.1])
    )
