"""Hansen's recursion, linear instruments under ARCH, and the bound on a Markov state."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import assert_rate

import replib as rl
from replib.core.records import or_reason
from replib.examples.serial_errors import RegimeModel, simulate_arma_arch
from replib.examples.transactions import MOMENT, simulate_market
from replib.gmm.optimal.arch import (
    arch_fourth_moments,
    fit_linear_optimal,
    linear_instrument_variance,
    linear_optimal_instrument,
)
from replib.gmm.optimal.markov import TwoPeriodProblem
from replib.gmm.optimal.recursion import future_sum, unwind, wold_polynomial

TAU = arch_fourth_moments(0.4)
PAST = "log(lag(d, 2)) + abs(lag(r, 2)) + abs(lag(r, 3))"
TRUTH = {"lam": 1, "kappa": 0.1}


@pytest.mark.parametrize("kind", ["static", "recursive", "combined"])
@pytest.mark.parametrize("learner", ["series", "neighbours"])
def test_no_instrument_uses_later_information(kind, learner):
    data = simulate_market(np.random.default_rng(0), 2500)
    options = {"kind": kind, "mean": learner, "variance": learner, "split": "past", "at": TRUTH}
    options |= {} if kind == "static" else {"ma": [-0.8]}

    def instrument(frame):
        first = rl.fit_gmm(MOMENT, frame, PAST, start=TRUTH, hac_lags=5, method="2sls")
        return first.with_optimal_instruments(**options).instrument

    before = instrument(data)
    for cut in (1003, 1700):  # the first row of a stretch, and the middle of one
        changed = data.copy()
        changed.loc[cut - 1 :, ["d", "r"]] *= [1.1, 1.05]
        after = instrument(changed)

        # Row i may use trades up to i - 2.
        assert_allclose(after.loc[:cut], before.loc[:cut], rtol=1e-9)
        assert before.loc[cut].abs().max() > 0
        assert not np.allclose(after.loc[cut + 1 :], before.loc[cut + 1 :])


def test_with_folds_a_rows_variance_sees_no_later_row_of_its_own_stretch():
    data = simulate_market(np.random.default_rng(0), 2500)
    changed = data.copy()
    changed.loc[1199:1450, "r"] *= 1.2

    one, other = (
        rl.fit_gmm(MOMENT, frame, PAST, start=TRUTH, hac_lags=5, method="2sls")
        .with_optimal_instruments(kind="combined", variance="exponential", at=TRUTH, ma=[-0.8])
        .variance
        for frame in (data, changed)
    )

    assert_allclose(one.loc[1010:1200], other.loc[1010:1200], rtol=1e-9)


@pytest.mark.parametrize(("theta", "delay"), [(None, 1), (0.4, 2)])
def test_a_linear_instrument_uses_only_shocks_before_the_error(theta, delay):
    instrument = linear_optimal_instrument(0.7, TAU, theta)

    response = instrument.of(np.eye(60)[30])

    assert np.flatnonzero(response)[0] == 30 + delay


@pytest.mark.parametrize("term", ["lag(r)", "d", "lead(variance)"])
def test_conditioning_on_the_errors_own_periods_is_refused(term):
    first = rl.fit_gmm(MOMENT, simulate_market(np.random.default_rng(0), 5000), PAST, start=TRUTH, ma_order=1)

    with pytest.raises(rl.ReplibError, match="not yet known"):
        first.with_optimal_instruments(f"lag(r, 5) + {term}")


@pytest.mark.parametrize("ma", [[1, -0.4], [1, 0.9], [1, 0.5, 0.3], [1, -0.2, 0.1, 0.4]])
def test_the_wold_polynomial_is_recovered_from_its_autocorrelations(ma):
    covariances = np.correlate(ma, ma, "full")[len(ma) - 1 :]

    polynomial, adjusted = wold_polynomial(covariances[1:] / covariances[0])

    assert_allclose(polynomial, ma, atol=1e-10)
    assert not adjusted


def test_an_impossible_autocorrelation_is_flagged():
    assert wold_polynomial(np.array([-0.55])) == (pytest.approx([1, -0.95]), True)


def test_the_recursion_is_the_essays_with_its_tail_term():
    x, periods, theta, ma = (
        np.random.default_rng(0).normal(2, 1, (1, 40)),
        np.arange(40),
        0.6,
        np.array([1, -0.6]),
    )

    ahead = x + future_sum(x, periods, ma, 10, np.array([[2.0]]))
    zeta = unwind(ahead, periods, ma)[0]

    printed = theta ** np.arange(11) @ x[0, 5:16] + theta**11 / (1 - theta) * 2
    assert zeta[5] == pytest.approx(theta * zeta[4] + printed)
    assert zeta[0] == ahead[0, 0]


def test_the_feasible_recursion_reaches_the_variance_of_gaussian_ml():
    n, lags = 100_000, " + ".join(f"lag(y, {j})" for j in range(2, 8))
    data = pd.DataFrame(
        {"y": simulate_arma_arch(np.random.default_rng(1985), 1, n, rho=0.7, theta=0.4)[0][0]}
    )
    first = rl.fit_iv("y ~ 0 + [lag(y) ~ lag(y, 2)]", data)

    fit = first.with_optimal_instruments(lags, data=data, kind="recursive", ma_order=1, mean="linear")

    assert n * fit.std_errors.iloc[0] ** 2 == pytest.approx(2.9376, rel=0.08)
    assert fit.ma == pytest.approx((-0.4,), abs=0.03)


def test_the_recursion_for_ma2_errors_has_its_closed_form_variance():
    rng, n, ma = np.random.default_rng(2), 50_000, [1, 0.5, 0.6]
    x, shocks = rng.standard_normal((2, n))
    data = pd.DataFrame({"x": x, "y": x + np.convolve(shocks, ma)[:n]})

    fit = rl.fit_nls("y ~ b * x", data, {"b": 0}, ma_order=2).with_optimal_instruments(kind="recursive")

    # With white x only today's value can be forecast, which leaves the innovation's variance over x's.
    assert n * fit.std_errors["b"] ** 2 == pytest.approx(1, rel=0.05)
    assert fit.ma == pytest.approx(ma[1:], abs=0.04)


def test_population_weights_and_variances_under_arch():
    arma = linear_optimal_instrument(0.7, TAU, 0.4)

    assert linear_instrument_variance(0.8 ** np.arange(400), 0.8, TAU) == pytest.approx(0.62799, abs=5e-6)
    assert linear_optimal_instrument(0.8, TAU).variance == pytest.approx(0.55099, abs=5e-6)
    assert_allclose(arma.weights[:4], [0.266990, 0.371011, 0.352509, 0.285780], atol=5e-7)
    assert arma.variance == pytest.approx(3.69813, abs=5e-6)
    assert linear_instrument_variance(arma.weights, 0.7, TAU, 0.4) == pytest.approx(arma.variance)
    assert linear_optimal_instrument(0.7, np.ones(400), 0.4).variance == pytest.approx(2.9376)


@pytest.mark.parametrize(("theta", "order", "draws"), [(0.0, 0, 200), (0.4, 1, 60)])
def test_the_feasible_linear_estimator_has_the_population_variance_and_covers(theta, order, draws):
    n, tau = 2000, arch_fourth_moments(0.3)
    paths = simulate_arma_arch(np.random.default_rng(2002), draws, n, rho=0.7, theta=theta, alpha=0.3)[0]

    fits = [fit_linear_optimal("v", pd.DataFrame({"v": y + 5}), ma_order=order) for y in paths]

    squares = n * (np.array([fit.params["rho"] for fit in fits]) - 0.7) ** 2
    theory = linear_optimal_instrument(0.7, tau, theta if order else None).variance
    assert squares.mean() == pytest.approx(theory, abs=3 * squares.std() / draws**0.5)
    assert_rate([fit.test("rho", 0.7, "wald").pvalue < 0.05 for fit in fits], 0.05)


def test_a_table_names_the_linear_optimal_estimator():
    fit = fit_linear_optimal("inflation", rl.load("us_macro_greene"), ma_order=1)

    assert "Optimal IV (linear)" in str(rl.compare([fit]))
    assert str(fit).startswith("Optimal IV (linear) estimates")


def test_the_linear_optimal_fit_says_when_bartlett_weights_stand_in():
    paths = simulate_arma_arch(np.random.default_rng(0), 10, 100, rho=0.3, theta=0.9, alpha=0.3)[0]
    fits = [or_reason(partial(fit_linear_optimal, "v", {"v": y}, ma_order=1)) for y in paths]
    fits = [fit for fit in fits if not isinstance(fit, str)]

    replaced = [fit.to_dict()["covariance"]["ma_order"] is None for fit in fits]

    assert any(replaced)
    assert replaced == [any("Bartlett" in note for note in fit.notes) for fit in fits]


def test_the_markov_solution_reduces_to_hansens_and_to_the_ratio():
    homoskedastic, uncorrelated = RegimeModel(1, 0.7).problem, RegimeModel(10, 0).problem

    assert_allclose(homoskedastic.optimal.carry, 0.7)
    assert_allclose(homoskedastic.optimal.news, homoskedastic.x / (1 - 0.7 * 0.5))
    assert_allclose(uncorrelated.optimal.news, uncorrelated.x / uncorrelated.omega)
    assert uncorrelated.bound == pytest.approx(1 / (0.5 + 0.05))


def test_gmm_on_every_function_of_recent_states_falls_to_the_bound():
    moves = np.array([[0.7, 0.3], [0.4, 0.6]])
    problem = TwoPeriodProblem(moves, [1.5, 4.0], [-0.4, -0.9], [1.0, -0.5])

    def brute_force(depth):
        size = 2**depth
        covariance, relevance = np.zeros((size, size)), np.zeros(size)
        for path in product((0, 1), repeat=depth + 1):
            chance = problem.stationary[path[0]] * moves[path[:-1], path[1:]].prod()
            before, now = (int("".join(map(str, part)), 2) for part in (path[:-1], path[1:]))
            covariance[now, now] += chance * problem.omega[path[-1]] / 2
            covariance[now, before] += chance * problem.gamma[path[-1]]
            relevance[now] += chance * problem.x[path[-1]]
        return 1 / (relevance @ np.linalg.solve(covariance + covariance.T, relevance))

    assert brute_force(1) > brute_force(3) > problem.bound
    assert brute_force(10) == pytest.approx(problem.bound, rel=1e-8)
    assert problem.variance(problem.optimal) == pytest.approx(problem.bound)
    assert problem.stability < 0


@pytest.mark.parametrize("name", ["basic", "static", "recursive", "optimal"])
def test_exact_variances_agree_with_simulation(name):
    model = RegimeModel(10, 0.7)
    states, x, errors = model.paths(np.random.default_rng(2003), 1500, 1000)

    zeta = getattr(model.problem, name).along(states)

    squares = 1000 * (np.vecdot(zeta, errors) / np.vecdot(zeta, x)) ** 2
    exact = model.problem.variance(getattr(model.problem, name))
    assert squares.mean() == pytest.approx(exact, abs=3 * squares.std() / 1500**0.5)


def test_the_librarys_combined_instrument_has_the_exact_variance():
    model, n = RegimeModel(10, 0.7), 100_000
    first = rl.fit_nls("y ~ b * x", model.sample(np.random.default_rng(7), n), {"b": 0}, ma_order=1)
    problem = model.problem

    fit = first.with_optimal_instruments("x + turbulent * lag(turbulent)", kind="combined")

    assert n * fit.std_errors["b"] ** 2 == pytest.approx(
        problem.variance([problem.static, problem.recursive]), rel=0.06
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0.5, 0.6], [1, 0]], 1, 0, 1), "add to one"),
        (([[1]], 1, 0.6, 1), "too large"),
        (([[1]], [1, 2], 0, 1), "one value"),
    ],
)
def test_an_impossible_markov_problem_is_refused(arguments, message):
    with pytest.raises(rl.ReplibError, match=message):
        TwoPeriodProblem(*arguments).efficiencies()
