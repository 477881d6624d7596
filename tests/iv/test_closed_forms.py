"""Against textbook formulas written out with n-by-n matrices, and identities between estimators."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import ONE, TWO, assert_same_fit, each_covariance, simulated

import replib as rl


def matrices(data):
    data = data.assign(one=1.0)
    X, Z = data[["one", "w1", "w2", "x1", "x2"]], data[["one", "w1", "w2", "z1", "z2", "z3", "z4"]]
    return data.y.to_numpy(), X.to_numpy(), Z.to_numpy()


def j_minimum(y, X, Z, u):
    weight = np.linalg.inv((Z.T * u**2) @ Z)
    beta = np.linalg.solve(X.T @ Z @ weight @ Z.T @ X, X.T @ Z @ weight @ Z.T @ y)
    moments = Z.T @ (y - X @ beta)
    return moments @ weight @ moments


def two_stage_residuals(y, X, Z):
    return y - X @ np.linalg.lstsq(Z @ np.linalg.lstsq(Z, X)[0], y)[0]


@pytest.mark.parametrize("weights", [None, "weight"])
def test_jackknife_iv_equals_refitting_the_first_stage_without_each_row(weights):
    data = simulated(120)
    root = np.sqrt(data.weight.to_numpy()) if weights else np.ones(120)
    y, X, Z = ((each.T * root).T for each in matrices(data))
    fitted = np.array([Z[i] @ np.linalg.lstsq(np.delete(Z, i, 0), np.delete(X, i, 0))[0] for i in range(120)])
    influence = np.linalg.solve(fitted.T @ X, fitted.T)
    residuals = y - X @ influence @ y

    robust = rl.fit_iv(TWO, data, method="jive", weights=weights, small_sample=False)
    classical = rl.fit_iv(TWO, data, method="jive", weights=weights, small_sample=False, cov="classical")

    assert_allclose(robust.params, influence @ y)
    assert_allclose(robust.cov, (influence * residuals**2) @ influence.T)
    assert_allclose(classical.cov, np.mean(residuals**2) * influence @ influence.T)


@pytest.mark.parametrize("suspect", ["z2", "w1", "x1"], ids=["instrument", "control", "endogenous"])
def test_c_test_is_the_difference_of_two_j_statistics_under_one_weight(data, suspect):
    y, X, Z = matrices(data)
    larger = np.column_stack([Z, data.x1]) if suspect == "x1" else Z
    smaller = np.delete(larger, {"w1": 1, "z2": 4, "x1": 7}[suspect], axis=1)
    u = two_stage_residuals(y, X, larger)

    test = rl.fit_iv(TWO, data).c_test(suspect)

    assert test.df == (1,)
    assert test.statistic == pytest.approx(j_minimum(y, X, larger, u) - j_minimum(y, X, smaller, u))


@each_covariance
def test_wu_hausman_is_a_wald_test_on_added_first_stage_residuals(data, options):
    for name in ("x1", "x2"):
        data[f"v_{name}"] = rl.fit_iv(f"{name} ~ w1 + w2 + z1 + z2 + z3 + z4", data).resids
    by_hand = rl.fit_iv("y ~ w1 + w2 + x1 + x2 + v_x1 + v_x2", data, **options).wald("v_x1, v_x2")

    test = rl.fit_iv(TWO, data, **options).endogeneity()

    assert (test.statistic, test.pvalue, test.df) == (
        pytest.approx(by_hand.statistic),
        pytest.approx(by_hand.pvalue),
        by_hand.df,
    )


def test_experience_defined_from_age_and_schooling_costs_one_degree_of_freedom(card):
    formula = "lwage ~ black + [educ + exper + expersq ~ nearc2 + nearc4 + age + I(age**2)]"

    fit = rl.fit_iv(formula, card, method="liml")

    assert fit.endogeneity().df[0] == 2
    # With exper = age - educ - 6, the same model has age as a control.
    same = rl.fit_iv(
        "lwage ~ black + age + [educ + expersq ~ nearc2 + nearc4 + I(age**2)]", card, method="liml"
    )
    assert fit.params["expersq"] == pytest.approx(same.params["expersq"])


@pytest.mark.parametrize(("method", "same"), [("gmm", "2sls"), ("igmm", "2sls"), ("cue", "liml")])
def test_gmm_under_classical_errors_is_k_class(data, method, same):
    fit, other = (rl.fit_iv(TWO, data, method=each, cov="classical") for each in (method, same))

    assert_allclose(fit.params, other.params)
    assert fit.overidentification().statistic == pytest.approx(other.overidentification().statistic)


@pytest.mark.parametrize("method", ["2sls", "liml", "gmm", "igmm", "cue"])
def test_one_instrument_gives_the_ratio_of_covariances(data, method):
    fit = rl.fit_iv("y ~ [x1 ~ z1]", data, method=method)

    assert fit.params["x1"] == pytest.approx(data.y.cov(data.z1) / data.x1.cov(data.z1))


def test_ols_on_a_bracketed_formula_keeps_the_instruments_sample(data):
    data.loc[:9, "z1"] = np.nan

    assert_same_fit(rl.fit_iv(ONE, data, method="ols"), rl.fit_iv("y ~ w1 + w2 + x1", data[10:]))


@pytest.mark.parametrize("formula", ["y ~ 0 + [x1 ~ z1 + z2]", "y ~ [x1 ~ z1 + z2] - 1"])
def test_a_model_without_a_constant_is_not_centred(data, formula):
    Z = data[["z1", "z2"]].to_numpy()
    fitted = Z @ np.linalg.lstsq(Z, data.x1)[0]

    assert rl.fit_iv(formula, data).params.to_dict() == pytest.approx(
        {"x1": fitted @ data.y / (fitted @ fitted)}
    )


def test_the_constant_alone_gives_the_mean_and_its_standard_error(data):
    fit = rl.fit_iv("y ~ 1", data)

    assert (fit.params["Intercept"], fit.std_errors["Intercept"]) == pytest.approx(
        (data.y.mean(), data.y.sem())
    )


def test_whole_number_weights_give_the_estimates_of_repeated_rows(data):
    data["copies"] = data.group + 1
    repeated = data.loc[data.index.repeat(data.copies)]

    assert_allclose(
        rl.fit_iv(TWO, data, "liml", weights="copies").params, rl.fit_iv(TWO, repeated, "liml").params
    )


@pytest.mark.parametrize("seed", range(12))
def test_cue_finds_the_lowest_valley_under_weak_instruments(seed):
    rng = np.random.default_rng(seed)
    Z = rng.standard_normal((80, 5))
    u = rng.standard_normal(80) * np.exp(Z[:, 0])
    x = 0.05 * Z.sum(axis=1) + 0.3 * u + rng.standard_normal(80) * np.exp(Z[:, 1])
    data = pd.DataFrame(Z, columns=list("abcde")).assign(x=x, y=u)

    def objective(slope):
        scores = Z.T * (u - slope * x)
        return scores.sum(axis=1) @ np.linalg.solve(scores @ scores.T, scores.sum(axis=1))

    fit = rl.fit_iv("y ~ 0 + [x ~ a + b + c + d + e]", data, method="cue")

    assert objective(fit.params["x"]) <= min(map(objective, np.tan(np.linspace(-1.57, 1.57, 2_000)))) + 1e-9
