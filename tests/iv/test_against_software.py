"""Estimators and tests against linearmodels, run here, and against stored output of R."""

import linearmodels.iv as lm
import pytest
from numpy.testing import assert_allclose
from samples import COVARIANCES, ONE, TWO, reference

import replib as rl

R = reference("iv")
WAGE = "lwage ~ exper + expersq + [educ ~ motheduc + fatheduc + huseduc]"
PEER_MODELS = {
    "2sls": (lm.IV2SLS, {}),
    "liml": (lm.IVLIML, {}),
    "fuller": (lm.IVLIML, {"fuller": 1}),
}


def peer_formula(formula):
    return formula.replace("y ~", "y ~ 1 +", 1)


def peer_covariance(name, data):
    return {
        "classical": ("unadjusted", {}),
        "robust": ("robust", {}),
        "cluster": ("clustered", {"clusters": data.firm}),
        "two-way": ("clustered", {"clusters": data[["firm", "region"]]}),
        "hac": ("kernel", {"bandwidth": 3}),
    }[name]


def assert_matches_r(ours, theirs, rtol=1e-9):
    assert_allclose(ours[theirs.index], theirs, rtol=rtol)


@pytest.mark.parametrize("weights", [None, "weight"])
@pytest.mark.parametrize("small_sample", [False, True])
@pytest.mark.parametrize("cov", COVARIANCES)
@pytest.mark.parametrize("method", PEER_MODELS)
def test_k_class_matches_linearmodels(data, method, cov, small_sample, weights):
    model, settings = PEER_MODELS[method]
    kind, config = peer_covariance(cov, data)
    # linearmodels corrects each of the three two-way terms by its own count; we follow ivreg2.
    ours_alone = cov == "two-way" and small_sample
    peer = model.from_formula(peer_formula(TWO), data, weights=data.get(weights), **settings)
    theirs = peer.fit(cov_type=kind, debiased=small_sample and not ours_alone, **config)
    factor = 599 / 595 * 45 / 44 if ours_alone else 1

    ours = rl.fit_iv(TWO, data, method=method, weights=weights, small_sample=small_sample, **COVARIANCES[cov])

    assert_allclose(ours.params, theirs.params, rtol=1e-9)
    assert_allclose(ours.cov, factor * theirs.cov, rtol=1e-7)
    assert_allclose(ours.resids, theirs.resids, atol=1e-9)
    assert ours.r_squared == pytest.approx(theirs.rsquared)
    if not (small_sample and "cluster" in COVARIANCES[cov]):  # there we use G - 1 degrees of freedom
        assert_allclose(ours.pvalues, theirs.pvalues, atol=1e-9)
        assert_allclose(ours.conf_int(0.9), theirs.conf_int(0.9), rtol=1e-7)


@pytest.mark.parametrize("weights", [None, "weight"])
@pytest.mark.parametrize("cov", ["robust", "cluster", "hac"])
@pytest.mark.parametrize("method", ["gmm", "igmm"])
def test_gmm_matches_linearmodels(data, method, cov, weights):
    kind, config = peer_covariance(cov, data)
    peer = lm.IVGMM.from_formula(
        peer_formula(TWO), data, weights=data.get(weights), weight_type=kind, **config
    )
    theirs = peer.fit(cov_type=kind, iter_limit=2 if method == "gmm" else 200, tol=1e-24, **config)

    ours = rl.fit_iv(TWO, data, method=method, weights=weights, small_sample=False, **COVARIANCES[cov])

    assert_allclose(ours.params, theirs.params, rtol=1e-7)
    assert_allclose(ours.std_errors, theirs.std_errors, rtol=1e-7)
    assert ours.overidentification().statistic == pytest.approx(theirs.j_stat.stat, rel=1e-7)


@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize("cov", ["robust", "cluster", "hac"])
def test_cue_reaches_the_minimum_that_linearmodels_finds(data, cov, centred):
    kind, config = peer_covariance(cov, data)
    peer = lm.IVGMMCUE.from_formula(peer_formula(TWO), data, weight_type=kind, center=centred, **config)
    theirs = peer.fit(cov_type=kind, center=centred, **config)

    ours = rl.fit_iv(TWO, data, method="cue", small_sample=False, center_moments=centred, **COVARIANCES[cov])

    # linearmodels differentiates numerically and stops near five digits.
    assert_allclose(ours.params, theirs.params, atol=1e-5)
    assert_allclose(ours.std_errors, theirs.std_errors, rtol=1e-4)
    assert theirs.j_stat.stat - 1e-7 < ours.overidentification().statistic <= theirs.j_stat.stat + 1e-11


def test_sargan_and_the_regression_test_match_linearmodels(data):
    theirs = lm.IV2SLS.from_formula(peer_formula(TWO), data).fit(cov_type="robust")

    ours = rl.fit_iv(TWO, data, small_sample=False)

    assert ours.overidentification("sargan").statistic == pytest.approx(theirs.sargan.stat)
    assert ours.endogeneity().statistic == pytest.approx(theirs.wooldridge_regression.stat)


def test_wald_matches_linearmodels(data):
    theirs = lm.IV2SLS.from_formula(peer_formula(ONE), data).fit().wald_test(formula="w1 + w2 = 0, x1 = 0.4")

    ours = rl.fit_iv(ONE, data, small_sample=False).wald("w1 + w2 = 0, x1 = 0.4")

    assert (ours.statistic, ours.pvalue) == pytest.approx((theirs.stat, theirs.pval))


@pytest.mark.parametrize(
    ("case", "statistic", "options"),
    [
        ("2sls", "classical", {"cov": "classical"}),
        ("2sls", "robust", {}),
        ("2sls", "cluster", {"cluster": "age"}),
        ("2sls", "two_way", {"cluster": ["age", "husage"], "small_sample": False}),
        ("2sls", "hac", {"hac_lags": 4}),
        ("weighted", "classical", {"weights": "faminc", "cov": "classical"}),
        ("weighted", "robust", {"weights": "faminc"}),
    ],
)
def test_two_stage_least_squares_matches_r(mroz, case, statistic, options):
    fit = rl.fit_iv(WAGE, mroz, **options)

    assert_matches_r(fit.params, R[case, "coef"])
    assert_matches_r(fit.std_errors, R[case, statistic])


def test_specification_tests_match_r(mroz):
    classical, robust = rl.fit_iv(WAGE, mroz, cov="classical"), rl.fit_iv(WAGE, mroz)

    assert classical.overidentification().statistic == pytest.approx(R["2sls", "test", "sargan"])
    assert classical.endogeneity().statistic == pytest.approx(R["2sls", "test", "wu_hausman"])
    assert robust.endogeneity().statistic == pytest.approx(R["2sls", "test", "wu_hausman_robust"])
    assert robust.overidentification().statistic == pytest.approx(R["twoStep", "test", "j"])


@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize(("method", "case"), [("gmm", "twoStep"), ("igmm", "iterative")])
def test_gmm_matches_r(mroz, method, case, centred):
    case += "_centred" * centred

    fit = rl.fit_iv(WAGE, mroz, method=method, center_moments=centred, small_sample=False)

    assert_matches_r(fit.params, R[case, "coef"], rtol=1e-7)
    assert fit.overidentification().statistic == pytest.approx(R[case, "test", "j"], rel=1e-7)
    # R drops the sandwich, which collapses only once the weight has converged.
    assert_matches_r(fit.std_errors, R[case, "robust"], rtol=1e-7 if method == "igmm" else 1e-4)
