"""US consumption and income growth, against the numbers of tests/references/lags.R."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import reference

import replib as rl

R = reference("lags")


@pytest.fixture
def growth():
    us = rl.load("us_quarterly").query("quarter < '2020'")
    changes = 100 * np.log(us[["consumption", "income"]]).diff().set_axis(["y", "x"], axis=1)
    return changes.assign(year=us.quarter.str[:4])


def assert_matches(ours, case, statistic, **tolerance):
    assert_allclose(ours[R[case, statistic].index], R[case, statistic], **tolerance)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("classical", {"cov": "classical"}),
        ("robust", {}),
        ("hac", {"hac_lags": 4}),
        ("cluster", {"cluster": "year"}),
    ],
)
@pytest.mark.parametrize("method", ["nls", "steiglitz-mcbride"])
def test_a_geometric_lag_and_each_covariance(growth, method, kind, options):
    fit = rl.fit_lag("y ~ geometric(x)", growth, method, **options)

    assert_matches(fit.params, "nls", "coef", rtol=1e-6)
    assert_matches(fit.truncation, "nls", "truncation", rtol=1e-6)
    assert_matches(fit.std_errors, "nls", kind, rtol=1e-6)


@pytest.mark.parametrize("name", ["long_run", "mean_lag"])
def test_the_delta_method(growth, name):
    effect = getattr(rl.fit_lag("y ~ geometric(x)", growth, cov="classical"), name)("x")

    assert_matches(pd.Series(vars(effect)).drop("name").astype(float), "nls", name, rtol=1e-6)


def test_exact_maximum_likelihood(growth):
    fit = rl.fit_lag("y ~ geometric(x)", growth, "ml", ar=1, presample="zero")

    assert_matches(fit.params, "ml", "coef", atol=1e-5)
    assert fit.log_likelihood == pytest.approx(R["ml", "fit", "log_likelihood"], abs=1e-7)


def test_arma_errors_and_their_forecast(growth):
    fit = rl.fit_lag("y ~ finite(x, length=1)", growth, ar=1, ma=1)

    assert_matches(fit.params, "arma", "coef", atol=1e-5)
    assert_allclose(
        fit.forecast(pd.DataFrame({"x": [1, -1, 2, 0]})).estimate, R["arma", "forecast"], atol=1e-5
    )


@pytest.mark.parametrize("method", ["liviatan", "ols"])
def test_the_multiplied_out_equation(growth, method):
    assert_matches(rl.fit_lag("y ~ geometric(x)", growth, method).params, method, "coef", rtol=1e-9)


def test_the_errors_of_ols_on_it(growth):
    assert_matches(rl.fit_lag("y ~ geometric(x)", growth, "ols").std_errors, "ols", "robust", rtol=1e-9)


@pytest.mark.parametrize(("small_sample", "law"), [(True, "F"), (False, "chi2")])
def test_breusch_godfrey_with_a_lagged_outcome(growth, small_sample, law):
    test = rl.fit_lag(
        "y ~ x + lag(y)", growth, cov="classical", small_sample=small_sample
    ).autocorrelation_test(4)

    assert (test.distribution, test.statistic) == (law, pytest.approx(R["ols", "godfrey", law]))


def test_a_polynomial_lag_its_test_and_its_criterion(growth):
    fit = rl.fit_lag("y ~ almon(x, length=8, degree=2)", growth, cov="classical")

    assert_allclose(fit.weights().estimate, R["almon", "weights"], rtol=1e-9)
    assert fit.restriction_test().statistic == pytest.approx(R["almon", "fit", "F"])
    bic = fit.select_order(lengths=[8], degrees=[2]).bic[0]
    assert bic + np.log(fit.nobs) == pytest.approx(R["almon", "fit", "bic"])  # R counts the variance too
