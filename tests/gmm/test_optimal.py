"""Optimal instruments in cross-sections."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import ONE, assert_rate, outside

import replib as rl
from replib.gmm.optimal.neighbours import neighbour_variance

NAIVE = {"mu": 0, "delta": 1, "gamma": 1}
POWER = "foodexp ~ mu + delta * income**gamma"
VARIANCES = ["series", "neighbours", "exponential", "power", "quadratic", "~ log(income)"]


def curved(rng, n):
    """E[x | z] = z + z^2 / 2 and E[e^2 | z] = exp(z)."""
    z, u, v = rng.standard_normal((3, n))
    x = z + z**2 / 2 + (u + v) / 2
    return pd.DataFrame({"z": z, "x": x, "y": 1 + x + np.exp(z / 2) * u})


def chamberlain_bound():
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    expected = np.array([np.ones_like(z), z + z**2 / 2])
    return np.linalg.inv(expected * weights / weights.sum() / np.exp(z) @ expected.T)


@pytest.mark.parametrize(
    ("n", "options"),
    [
        (100_000, {}),
        (20_000, {"mean": "~ z + I(z**2)", "variance": "exponential"}),
    ],
)
def test_a_large_sample_comes_near_chamberlains_bound(n, options):
    first = rl.fit_iv("y ~ [x ~ z]", curved(np.random.default_rng(1987), n))

    fit = first.with_optimal_instruments(**options)

    assert_allclose(n * fit.std_errors**2, chamberlain_bound().diagonal(), rtol=0.1)
    assert (np.abs(fit.params - 1) < 3 * fit.std_errors).all()
    assert_allclose(fit.gain, (first.std_errors / fit.std_errors) ** 2)


def test_neighbours_close_most_of_the_gap_to_the_bound():
    n = 20_000
    first = rl.fit_iv("y ~ [x ~ z]", curved(np.random.default_rng(1987), n))

    fit = first.with_optimal_instruments(mean="neighbours", variance="neighbours")

    # They flatten the left tail, where the variance is least, so they stop short of the bound.
    before, after = (n * each.std_errors["x"] ** 2 - chamberlain_bound()[1, 1] for each in (first, fit))
    assert 0 < after < before / 2


def test_neighbours_on_a_line_are_those_that_a_tree_finds():
    rng = np.random.default_rng(0)
    train, new = rng.standard_normal((1, 500)), 2 * rng.standard_normal((1, 50))
    squares = np.exp(train) * rng.chisquare(1, 500)

    on_a_line = neighbour_variance(train, squares, new)
    in_a_tree = neighbour_variance(np.vstack([train, train]), squares, np.vstack([new, new]))

    nearest = np.argsort(np.abs(new.T - train), axis=1)[:, : on_a_line[1]]
    assert_allclose(on_a_line[0][0], squares[0, nearest].mean(axis=1))
    assert_allclose(in_a_tree[0], on_a_line[0])


def test_intervals_cover_and_the_gain_is_real():
    rng, draws = np.random.default_rng(1990), []
    for _ in range(250):
        first = rl.fit_iv("y ~ [x ~ z]", curved(rng, 500))
        fit = first.with_optimal_instruments()
        draws.append([first.params["x"], fit.params["x"], fit.test("x", 1, "wald").pvalue < 0.05])

    before, after, rejected = np.transpose(draws)
    assert_rate(rejected, 0.05)
    saved = (before - 1) ** 2 - (after - 1) ** 2
    assert saved.mean() > 3 * saved.std() / len(saved) ** 0.5


@pytest.mark.parametrize("variance", ["exponential", "~ z + I(z**2)"])
def test_a_rows_own_outcome_and_regressor_do_not_enter_its_variance(variance):
    data = curved(np.random.default_rng(0), 400)
    changed = data.copy()
    changed.loc[7, ["x", "y"]] += [30, -50]

    one, other = (
        rl.fit_iv("y ~ [x ~ z]", d).with_optimal_instruments(variance=variance).variance
        for d in (data, changed)
    )

    assert one.loc[7] == pytest.approx(other.loc[7], rel=1e-6)
    assert not np.allclose(one, other, rtol=1e-2)


def test_the_in_sample_variance_does_use_the_rows_own_values():
    data = curved(np.random.default_rng(0), 400)
    changed = data.assign(y=data["y"] + 30 * (data.index == 7))

    one, other = (rl.fit_iv("y ~ [x ~ z]", d).with_optimal_instruments(split="none") for d in (data, changed))

    assert one.variance.loc[7] != pytest.approx(other.variance.loc[7], rel=1e-2)


def test_a_whole_cluster_is_left_out_of_its_own_variance(data):
    firm = data["firm"] == 3
    changed = data.assign(x1=data["x1"] + 20 * firm, y=data["y"] - 9 * firm)

    one, other = (
        rl.fit_iv(ONE, d, cluster="firm").with_optimal_instruments(variance="exponential")
        for d in (data, changed)
    )

    assert_allclose(one.variance[firm], other.variance[firm], rtol=1e-6)


@pytest.mark.parametrize(
    "model", ["y ~ a + exp(b * x) + c * z", lambda p, d: d.y - p.a - np.exp(p.b * d.x) - p.c * d.z]
)
def test_only_the_endogenous_derivatives_of_a_nonlinear_model_are_forecast(model):
    data, truth = curved(np.random.default_rng(0), 1000), {"a": 1, "b": 0.4, "c": 1}
    data["y"] += np.exp(0.4 * data["x"]) - data["x"] + data["z"]
    changed = data.assign(x=data["x"] + (data.index == 7))

    one, other = (
        rl.fit_gmm(model, d, "z + I(z**2)", start=truth).with_optimal_instruments("z", at=truth)
        for d in (data, changed)
    )

    # The row's own derivative moves by over a unit, and its forecast by one part in n of that.
    assert abs(one.quasi_regressors.loc[7, "b"] - other.quasi_regressors.loc[7, "b"]) > 1
    assert_allclose(*((fit.instrument["b"] * fit.variance).loc[7] for fit in (one, other)), atol=0.01)
    assert_allclose(one.instrument["c"] * one.variance, data["z"], atol=1e-8)


def test_a_linear_mean_and_constant_variance_in_the_sample_give_2sls(data):
    first = rl.fit_iv(ONE, data, weights="weight")

    fit = rl.fit_iv(ONE, data).with_optimal_instruments(mean="linear", variance="constant", split="none")

    assert_allclose(fit.params, rl.fit_iv(ONE, data).params, rtol=1e-7)
    assert_allclose(fit.gain, 1, rtol=1e-6)
    assert_allclose(fit.predict(data.head()), fit.predict().head())
    assert first.with_optimal_instruments().to_dict()["weights"] == "weight"


def test_many_controls_do_not_swamp_a_modest_first_stage():
    rng, gains = np.random.default_rng(4), []
    controls = [f"w{j}" for j in range(20)]
    for _ in range(20):
        data = pd.DataFrame(rng.standard_normal((1000, 23)), columns=[*controls, "z", "u", "v"])
        data = data.eval("x = 0.2 * z + 0.6 * u + 0.8 * v").eval("y = x + u")
        first = rl.fit_iv(f"y ~ {' + '.join(controls)} + [x ~ z]", data)
        gains.append(first.with_optimal_instruments(mean="linear", variance="constant").gain["x"])

    # 2SLS is optimal here. With a first-stage F of 40, each noisy coefficient would cost about 5%.
    assert np.median(gains) > 0.85


def test_known_variances_make_least_squares_into_gls(data):
    fit = rl.fit_iv("y ~ w1", data).with_optimal_instruments(variance=1 / data["weight"][::-1])

    gls = rl.fit_iv("y ~ w1", data, weights="weight")
    assert_allclose(fit.params, gls.params, rtol=1e-9)
    assert_allclose(fit.std_errors, gls.std_errors, rtol=1e-9)


def test_the_essays_procedure_iterates_to_weighted_nls():
    engel = rl.load("engel")
    fit = rl.fit_nls(POWER, engel, NAIVE).with_optimal_instruments(variance="power")
    weighted = rl.fit_nls(POWER, engel.assign(w=1 / fit.variance), NAIVE, weights="w")

    for _ in range(5):
        fit = fit.with_optimal_instruments(variance=fit.variance)

    assert_allclose(fit.params, weighted.params, rtol=1e-6)
    assert_allclose(fit.std_errors, weighted.std_errors, rtol=1e-6)


@pytest.mark.parametrize("variance", VARIANCES)
def test_every_variance_model_is_positive_and_pays_on_us_households(variance):
    households = outside("ce_households")
    first = rl.fit_nls("expenditure ~ mu + delta * income**gamma", households, NAIVE)

    fit = first.with_optimal_instruments(variance=variance)

    checks = fit.variance_diagnostics()
    assert fit.variance.min() > 0 and checks["score"] > 0 and 0.9 < checks["calibration"] < 1.25
    assert fit.gain["gamma"] > 1


@pytest.mark.parametrize(
    ("variance", "truth"), [("power", lambda z: 1 + 2 * z**3), ("quadratic", lambda z: 1 + 9 * (z - 1) ** 2)]
)
def test_a_parametric_variance_recovers_its_truth(variance, truth):
    rng = np.random.default_rng(5)
    z = rng.uniform(0.2, 3, 20_000)
    data = pd.DataFrame({"z": z, "y": z + np.sqrt(truth(z)) * rng.standard_normal(len(z))})

    fit = rl.fit_iv("y ~ z", data).with_optimal_instruments(variance=variance)

    assert_allclose(fit.variance, truth(z), rtol=0.12)


@pytest.mark.parametrize("options", [{}, {"mean": "neighbours", "variance": "neighbours"}])
def test_row_order_and_units_do_not_matter(options):
    data = curved(np.random.default_rng(3), 600)
    moved = data.assign(z=1e5 * data["z"] + 3e5, y=1e-4 * data["y"]).sample(frac=1, random_state=0)

    one, other = (rl.fit_iv("y ~ [x ~ z]", d).with_optimal_instruments(**options) for d in (data, moved))

    assert_allclose(1e4 * other.params, one.params, rtol=1e-5)
    assert_allclose(other.gain, one.gain, rtol=1e-5)


def test_two_correlated_residuals_reach_the_variance_of_sur():
    rng, n = np.random.default_rng(62), 20_000
    p, q, u, v = rng.standard_normal((4, n))
    data = pd.DataFrame({"p": p, "q": q, "y": p + u, "w": q + 100 * (0.8 * u + 0.6 * v)})
    first = rl.fit_gmm(["y - a * p", "w - b * q"], data, "p + q", start={"a": 0, "b": 0}, method="2sls")

    fit = first.with_optimal_instruments()

    assert_allclose(n * fit.std_errors**2, [0.36, 3600], rtol=0.08)
    assert fit.instrument.shape == (n, 4) and fit.variance.shape == (n, 2)


def test_keeping_the_first_instruments_gives_a_j_test_and_the_fit_pickles(data):
    fit = rl.fit_iv(ONE, data, cov="classical").with_optimal_instruments(keep_first=True)

    assert fit.overidentification().df[0] > 0
    assert "robust (HC3)" in repr(fit)
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"given": "z1 + x1"}, "reads 'x1', which is endogenous"),
        ({"variance": "~ abs(y)"}, "reads 'y', which is endogenous"),
        ({"given": "z4"}, "pass the frame it was fitted on as data="),
        ({"given": "z4", "data": pd.DataFrame({"z4": [1.0]})}, "must have the rows"),
        ({"variance": "serie"}, "Did you mean 'series'"),
        ({"variance": "power"}, "one varying variable"),
        ({"variance": "power", "given": "z1"}, "always positive"),
        ({"variance": np.zeros(600)}, "positive number for each"),
        ({"kind": "recursive"}, "ma_order=1"),
        ({"kind": "recursive", "ma": [1.2]}, "not invertible"),
        ({"folds": 1}, "at least 2"),
        ({"at": {"x": 1}}, "not a parameter"),
    ],
)
def test_bad_options_are_named(data, options, message):
    with pytest.raises(rl.ReplibError, match=message):
        rl.fit_iv(ONE, data).with_optimal_instruments(**options)


def test_a_summary_says_when_cross_validation_finds_no_use_for_neighbours():
    x = np.random.default_rng(0).standard_normal(10)
    data = pd.DataFrame({"x": x, "y": x + np.resize([1.0, -1.0], 10)})
    first = rl.fit_nls("y ~ b * x", data, {"b": 0})

    notes = first.with_optimal_instruments(variance="neighbours").notes

    assert "Variance: no use for nearest neighbours, by cross-validation." in notes


def test_a_second_round_starts_from_its_own_estimates_unless_at_is_none():
    z, u, v = np.random.default_rng(0).standard_normal((3, 1_000))
    data = pd.DataFrame({"z": z, "x": z + v, "y": z + v + np.exp(z) * u})
    once = rl.fit_iv("y ~ [x ~ z]", data).with_optimal_instruments()

    again = once.with_optimal_instruments()

    assert once.with_optimal_instruments(at=None).params.equals(once.params)
    assert once.with_optimal_instruments(at=once.params).params.equals(again.params)
    assert not again.params.equals(once.params)
