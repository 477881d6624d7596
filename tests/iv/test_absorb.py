"""Absorbed effects against the same model with dummies."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import ONE, assert_same_fit, assert_same_tests, each_covariance

import replib as rl
from replib.core import absorb

SLOPES = ["w1", "w2", "x1"]


def with_dummies(factors):
    return ONE + "".join(f" + C({name})" for name in factors)


@pytest.mark.parametrize("weights", [None, "weight"])
@pytest.mark.parametrize("factors", [["firm"], ["group", "firm"], ["group", "firm", "region"]], ids=len)
@pytest.mark.parametrize("method", ["ols", "2sls", "liml", "fuller", "jive"])
def test_absorbing_equals_dummies(data, method, factors, weights, monkeypatch):
    monkeypatch.setattr(absorb, "_ROWS_AT_ONCE", 250)
    fit = rl.fit_iv(ONE, data, method, absorb=factors, weights=weights)
    dummies = rl.fit_iv(with_dummies(factors), data, method, weights=weights)

    assert list(fit.params.index) == SLOPES
    assert_same_fit(fit, dummies, SLOPES)
    assert fit.r_squared == pytest.approx(dummies.r_squared)
    assert_allclose(fit.resids, dummies.resids, atol=1e-9)
    new = data.sample(50, random_state=0).assign(w1=3.0)
    assert_allclose(fit.predict(new), dummies.predict(new), atol=1e-9)


@each_covariance
def test_errors_and_tests_equal_those_with_dummies_under_every_covariance(data, options):
    fit = rl.fit_iv(ONE, data, absorb="group", **options)
    dummies = rl.fit_iv(with_dummies(["group"]), data, **options)

    assert_same_fit(fit, dummies, SLOPES)
    assert_same_tests(fit, dummies)


def test_two_step_gmm_has_the_slopes_and_j_of_the_dummy_model_on_the_endogenous_regressor(data):
    fit, dummies = rl.fit_iv(ONE, data, "gmm", absorb="firm"), rl.fit_iv(with_dummies(["firm"]), data, "gmm")

    assert_allclose(fit.params, dummies.params[SLOPES])
    assert_same_tests(fit, dummies)


@pytest.fixture
def tangled(data):
    """Two islands of firms and regions, industries that nest firms, a cohort identity and a singleton."""
    data["region"] = data.region % 10 + 10 * (data.firm >= 30)
    data.loc[0, "firm"] = 999
    return data.assign(industry=data.firm // 7, cohort=data.region - data.group)


@pytest.mark.parametrize("method", ["2sls", "jive"])
@pytest.mark.parametrize(
    "factors",
    [["firm", "region"], ["firm", "industry"], ["region", "group", "cohort"], ["firm", "region", "industry"]],
    ids=["islands", "nested", "age, period and cohort", "islands and nested"],
)
def test_redundant_effects_are_not_counted(tangled, factors, method):
    rank = np.linalg.matrix_rank(pd.get_dummies(tangled[factors].astype(str)).to_numpy(float))

    fit = rl.fit_iv(ONE, tangled, method, absorb=factors, weights="weight")

    assert fit.df_resid == len(tangled) - rank - 3
    assert_same_fit(fit, rl.fit_iv(with_dummies(factors), tangled, method, weights="weight"), SLOPES)


@pytest.mark.parametrize("factors", [["firm", "region"], ["firm", "industry"], ["firm", "region", "group"]])
def test_conjugate_gradients_agree_with_the_direct_solution(tangled, factors, monkeypatch):
    formula = ONE + " + I(firm / 3)"
    direct = rl.fit_iv(formula, tangled, absorb=factors, weights="weight")
    monkeypatch.setattr(absorb, "MOST_LEVELS_FACTORED", 0)

    iterative = rl.fit_iv(formula, tangled, absorb=factors, weights="weight")

    assert list(iterative.params.index) == SLOPES
    assert_same_fit(iterative, direct)
    assert ("at most" in iterative.notes[-1]) == (len(factors) > 2)
    with pytest.raises(rl.ReplibError, match="leverage"):
        rl.fit_iv(ONE, tangled, "jive", absorb=factors)


def test_a_control_that_the_effects_explain_is_dropped_by_name(data):
    data["size"] = np.sqrt(data.firm) + data.region / 7

    fit = rl.fit_iv(ONE + " + size", data, absorb=["firm", "region"])

    assert_same_fit(fit, rl.fit_iv(ONE, data, absorb=["firm", "region"]))
    assert "'size': the absorbed effects of 'firm', 'region'" in fit.notes[0]


def test_an_endogenous_regressor_that_the_effects_explain_is_an_error(data):
    with pytest.raises(rl.ReplibError, match=r"'x1'.*absorbed effects of 'firm'"):
        rl.fit_iv(ONE, data.assign(x1=np.sqrt(data.firm)), absorb="firm")


def test_effects_nested_in_clusters_are_counted_and_the_cost_is_stated(data):
    fit = rl.fit_iv(ONE, data, absorb="firm", cluster="firm")

    assert_same_fit(fit, rl.fit_iv(with_dummies(["firm"]), data, cluster="firm"), SLOPES)
    assert f"{np.sqrt((600 - 4) / (600 - 63)):.3f}" in fit.notes[-1]
    assert "nested" not in " ".join(rl.fit_iv(ONE, data, absorb="firm", cluster="region").notes)
