"""Coverage and size in seeded simulations, each under the dependence its covariance is meant for."""

import numpy as np
import pandas as pd
import pytest
from samples import COVARIANCES, METHODS, assert_rate
from scipy.signal import lfilter

import replib as rl

FORMULA = "y ~ w + [x ~ z1 + z2 + z3]"
DRAWS = 600


def draw(rng, dependence, endogeneity=0.5, n=1_500):
    firm, region = rng.integers(150, size=(2, n))
    shocks = rng.standard_normal((6, n))
    if dependence in ("cluster", "two-way"):
        shocks += 0.6 * rng.standard_normal((6, 150))[:, firm]
    if dependence == "two-way":
        shocks += 0.6 * rng.standard_normal((6, 150))[:, region]
    if dependence == "hac":
        shocks = lfilter([1, 0.6], 1, shocks)
    w, z1, z2, z3, u, v = shocks
    u = u * np.sqrt(0.3 + z1**2) if dependence == "robust" else u
    x = z1 + 0.5 * z2 + 0.5 * z3 + endogeneity * u + v
    data = pd.DataFrame({"x": x, "w": w, "z1": z1, "z2": z2, "z3": z3, "firm": firm, "region": region})
    return data.assign(y=1 + 0.5 * x + w + u)


def options_for(dependence):
    return {"hac_lags": 8} if dependence == "hac" else COVARIANCES[dependence]


@pytest.mark.parametrize("dependence", COVARIANCES)
def test_intervals_cover_and_tests_have_their_size(dependence):
    rng = np.random.default_rng(2026)
    fits = [rl.fit_iv(FORMULA, draw(rng, dependence, 0.0), **options_for(dependence)) for _ in range(DRAWS)]

    assert_rate([fit.wald("x = 0.5").pvalue > 0.05 for fit in fits], 0.95)
    assert_rate([fit.wald("x / w = 0.5, Intercept = 1").pvalue < 0.05 for fit in fits], 0.05)
    assert_rate([fit.overidentification().pvalue < 0.05 for fit in fits], 0.05)
    assert_rate([fit.endogeneity().pvalue < 0.05 for fit in fits], 0.05)
    assert_rate([fit.c_test("z2").pvalue < 0.05 for fit in fits], 0.05)


@pytest.mark.parametrize("method", METHODS[1:])
def test_every_estimator_covers_the_truth_under_endogeneity(method):
    rng = np.random.default_rng(2026)
    draws = DRAWS // 3 if method == "cue" else DRAWS

    intervals = [rl.fit_iv(FORMULA, draw(rng, "robust"), method).conf_int().loc["x"] for _ in range(draws)]

    assert_rate([low < 0.5 < high for low, high in intervals], 0.95)


def test_the_tests_detect_endogeneity_and_an_invalid_instrument():
    data = draw(np.random.default_rng(2026), "robust")
    invalid = rl.fit_iv(FORMULA, data.assign(y=data.y + 0.4 * data.z3))

    assert rl.fit_iv(FORMULA, data).endogeneity().pvalue < 1e-6
    assert invalid.overidentification().pvalue < 1e-6
    assert invalid.c_test("z3").pvalue < 1e-6
