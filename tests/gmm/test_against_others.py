"""Published and certified numbers, R's nls and gmm, and the linear estimators."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import ONE, each_covariance, half_unit, outside, reference

import replib as rl
from replib.examples.transactions import MOMENT, trade_returns
from replib.gmm.residuals import ROWS_IN_CACHE

R = reference("gmm")
NAIVE = {"mu": 0, "delta": 1, "gamma": 1}
NIST = {
    "danwood": "b1 * x^b2",
    "misra1a": "b1 * (1 - exp(-b2 * x))",
    "chwirut2": "exp(-b1 * x) / (b2 + b3 * x)",
    "thurber": "(b1 + b2 * x + b3 * x^2 + b4 * x^3) / (1 + b5 * x + b6 * x^2 + b7 * x^3)",
    "mgh09": "b1 * (x^2 + b2 * x) / (x^2 + b3 * x + b4)",
    "bennett5": "b1 * (b2 + x)^(-1 / b3)",
}
EULER = "beta * ewr * consrat**(-gamma) - 1"


def assert_like_r(fit, case, errors, rtol):
    names = fit.params.index
    assert np.abs((fit.params - R[case, "coef"][names]) / fit.std_errors).max() < rtol
    assert_allclose(fit.std_errors, R[case, errors][names], rtol=rtol)


def test_greenes_consumption_function_comes_out_from_a_naive_start():
    printed = rl.published("greene_consumption")["nls"]

    fit = rl.fit_nls(
        "consumption ~ mu + delta * dpi**gamma", rl.load("us_macro_greene"), NAIVE, cov="classical"
    )

    ours = {(term, "coef"): value for term, value in fit.params.items()}
    ours |= {(term, "se"): value for term, value in fit.std_errors.items()}
    ours |= {("model", "rss"): fit.rss, ("model", "sigma"): fit.sigma, ("model", "r2"): fit.r_squared}
    for key, value in ours.items():
        units = 2 if key[0] == "mu" else 1  # the printed run stopped short in mu's last digit
        assert value == pytest.approx(float(printed[key]), abs=units * half_unit(printed[key])), key


@pytest.mark.parametrize("start", ["start1", "start2"])
@pytest.mark.parametrize("name", NIST)
def test_nist_sets_have_eight_certified_digits_from_both_starts(name, start):
    certified = rl.published("nist_strd")[name].astype(float)
    table = certified.drop("model").unstack().dropna(how="all")

    fit = rl.fit_nls(f"y ~ {NIST[name]}", outside(f"nist_{name}"), table[start], cov="classical")

    assert_allclose(fit.params, table["coef"], rtol=1e-8)
    assert_allclose(fit.std_errors, table["se"], rtol=1e-8)
    assert fit.rss == pytest.approx(certified["model", "rss"], rel=1e-9)


@pytest.mark.parametrize("start", ["start1", "start2"])
@pytest.mark.parametrize("name", NIST)
def test_nist_sets_keep_their_digits_when_repeated_into_a_sample_that_is_streamed(name, start):
    table = rl.published("nist_strd")[name].astype(float).drop("model").unstack().dropna(how="all")
    once = outside(f"nist_{name}")
    data = once.iloc[np.tile(np.arange(len(once)), 2 * ROWS_IN_CACHE // len(once) + 1)]

    fit = rl.fit_nls(f"y ~ {NIST[name]}", data.reset_index(drop=True), table[start], cov="classical")

    assert_allclose(fit.params, table["coef"], rtol=1e-8)
    assert_allclose(fit.std_errors * (fit.df_resid / (len(once) - len(table))) ** 0.5, table["se"], rtol=1e-8)


def test_a_function_reaches_the_certified_values_on_badly_scaled_parameters():
    table = rl.published("nist_strd")["misra1a"].astype(float).drop("model").unstack().dropna(how="all")

    def residual(b, data):
        return data["y"] - b["b1"] * (1 - np.exp(-b["b2"] * data["x"]))

    fit = rl.fit_nls(residual, outside("nist_misra1a"), table["start1"], cov="classical")

    assert_allclose(fit.params, table["coef"], rtol=1e-8)
    assert_allclose(fit.std_errors, table["se"], rtol=1e-8)


@pytest.mark.parametrize(
    ("case", "name", "y", "x"),
    [
        ("greene", "us_macro_greene", "consumption", "dpi"),
        ("engel", "engel", "foodexp", "income"),
        ("ce", "ce_households", "expenditure", "income"),
    ],
)
def test_least_squares_agrees_with_r(case, name, y, x):
    data, model = outside(name) if case == "ce" else rl.load(name), f"{y} ~ mu + delta * {x}**gamma"
    stopping = 2e-4  # R's nls stops at a relative offset of 1e-6, on a very flat ridge

    for errors, options in {"classical": {"cov": "classical"}, "robust": {}, "hac": {"hac_lags": 4}}.items():
        assert_like_r(rl.fit_nls(model, data, NAIVE, **options), case, errors, stopping)
    weighted = rl.fit_nls(model, data.assign(w=data[x] ** -0.5), NAIVE, weights="w", cov="classical")
    assert_like_r(weighted, f"{case}_weighted", "classical", stopping)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("twoStep", {}),
        ("iterative", {"method": "igmm"}),
        ("cue", {"method": "cue"}),
        ("bartlett", {"method": "igmm", "hac_lags": 4}),
        ("truncated", {"method": "igmm", "ma_order": 1}),
    ],
)
def test_a_general_moment_function_agrees_with_r(case, options):
    def moments(b, data):
        error = b["beta"] * data["ewr"] * data["consrat"] ** -b["gamma"] - 1
        return [error, error * data["consrat"].shift(), error * data["ewr"].shift()]

    fit = rl.fit_gmm(
        moments, rl.load("hansen_singleton"), start={"beta": 1, "gamma": 1}, small_sample=False, **options
    )

    assert_allclose(fit.params, R[case, "coef"], rtol=1e-5)  # R's side is Nelder-Mead
    assert fit.overidentification().statistic == pytest.approx(R[case, "test", "j"], rel=1e-5)
    if case != "twoStep":  # there R reports (G'S^-1 G)^-1 with a weight that it did not use
        assert_allclose(fit.std_errors, R[case, "se"], rtol=1e-5)


@pytest.mark.parametrize(("case", "method"), [("iterative", "igmm"), ("cue", "cue")])
def test_text_with_instruments_agrees_with_r(case, method):
    data, start = rl.load("hansen_singleton"), {"beta": 1, "gamma": 1}

    fit = rl.fit_gmm(EULER, data, "lag(consrat) + lag(ewr)", start=start, method=method, small_sample=False)

    assert_like_r(fit, case, "se", 1e-5)


def test_ibm_trades_agree_with_r_from_the_raw_timestamps():
    trades = outside("ibm_trades").query("date == 19901101 and 34200 <= seconds <= 57600")
    data = trade_returns(trades, "seconds", session="date").data.eval("r = 1e4 * r")
    instruments = "log(lag(d, 2)) + log(lag(d, 3)) + abs(lag(r, 2)) + abs(lag(r, 3))"

    fit = rl.fit_gmm(
        MOMENT,
        data,
        instruments,
        start={"lam": 4, "kappa": 0.1},
        method="igmm",
        ma_order=1,
        small_sample=False,
    )

    assert_like_r(fit, "ibm", "se", 1e-4)


@each_covariance
@pytest.mark.parametrize("method", ["2sls", "gmm", "igmm", "cue"])
@pytest.mark.parametrize(
    "extra", [{}, {"weights": "weight", "center_moments": True}], ids=["plain", "weighted"]
)
def test_a_linear_residual_gives_the_linear_estimator(data, method, options, extra):
    linear = rl.fit_iv(ONE, data, method, **options, **extra)

    fit = rl.fit_gmm(
        "y ~ a + b * w1 + c * w2 + d * x1",
        data,
        "w1 + w2 + z1 + z2 + z3",
        start=dict.fromkeys("abcd", 0),
        method=method,
        **options,
        **extra,
    )

    assert_allclose(fit.params, linear.params, rtol=1e-5)
    assert fit.overidentification().statistic == pytest.approx(
        linear.overidentification().statistic, rel=1e-6
    )
    if (method, options) != ("cue", {"cov": "classical"}):  # there fit_iv reports LIML's own covariance
        assert_allclose(fit.std_errors, linear.std_errors, rtol=1e-5)


def test_two_residuals_with_classical_errors_give_kmentas_3sls():
    printed = rl.published("kmenta")["3sls"].astype(float)
    model = {"demand": "Q ~ a + b * P + c * D", "supply": "Q ~ d + e * P + f * F + g * A"}

    fit = rl.fit_gmm(
        model, rl.load("kmenta"), "D + F + A", start=dict.fromkeys("abcdefg", 0), cov="classical"
    )

    assert_allclose(np.sort(fit.params), np.sort(printed.xs("coef", level="statistic")), atol=5e-5)
    assert isinstance(fit.resids, pd.DataFrame)


def test_each_residual_can_have_its_own_instruments(data):
    model, lists = {"one": "y ~ a + b * x1", "two": "w1 ~ c + d * x2"}, {"one": "z1", "two": "z3"}

    fit = rl.fit_gmm(model, data, lists, start=dict.fromkeys("abcd", 0), small_sample=False)

    apart = [rl.fit_iv(f, data, small_sample=False) for f in ("y ~ [x1 ~ z1]", "w1 ~ [x2 ~ z3]")]
    assert_allclose(fit.params, pd.concat([each.params for each in apart]), rtol=1e-8)
    assert_allclose(fit.std_errors, pd.concat([each.std_errors for each in apart]), rtol=1e-8)
