"""Size when the instruments are irrelevant, under the dependence that each covariance is meant for."""

import numpy as np
import pandas as pd
import pytest
from samples import assert_rate
from scipy.signal import lfilter

import replib as rl
from replib.simulation import IVBatch

N = 2_000
FIRM = np.arange(N) // 5
OPTIONS = {
    "classical": {"cov": "classical"},
    "robust": {},
    "cluster": {"cluster": FIRM},
    "hac": {"hac_lags": 10},
}


@pytest.mark.parametrize("dependence", OPTIONS)
def test_robust_tests_keep_their_size_where_wald_does_not(dependence):
    def design(rng, size):
        shocks = rng.standard_normal((size, 5, N))
        if dependence == "cluster":
            shocks += rng.standard_normal((size, 5, N // 5))[..., FIRM]
        if dependence == "hac":
            shocks = lfilter([1, 0.5], 1, shocks)
        z, u = shocks[:, :3], shocks[:, 3] * (np.abs(shocks[:, 0]) + 0.5 if dependence == "robust" else 1)
        x = 0.9 * u + 0.4 * shocks[:, 4]
        batch = IVBatch(x + u, x, z, **OPTIONS[dependence])
        return {method: batch.pvalue(1.0, method) < 0.05 for method in ("wald", "ar", "lm", "clr")}

    rejects = rl.simulate(design, draws=2_000, seed=1949, batch=50).draws

    for method in ("ar", "lm", "clr"):
        assert_rate(rejects[method], 0.05)
    assert rejects["wald"].mean() > 0.3


def frame(z, **columns):
    data = pd.DataFrame(z.T).add_prefix("z")
    return data.assign(**columns), " + ".join(data.columns)


def test_two_way_clustered_ar_keeps_its_size():
    def design(rng):
        firm, region = rng.integers(200, size=(2, N))
        shocks = rng.standard_normal((4, N)) + sum(rng.normal(0, 0.6, (4, 200))[:, g] for g in (firm, region))
        data, z = frame(shocks[:2], x=shocks[2] + shocks[3], y=shocks[3], firm=firm, region=region)
        return {"p": rl.fit_iv(f"y ~ [x ~ {z}]", data, cluster=["firm", "region"]).test("x").pvalue}

    assert_rate(rl.simulate(design, draws=600, seed=1949).draws["p"] < 0.05, 0.05)


def test_the_jackknife_keeps_its_size_with_many_instruments_where_robust_ar_does_not():
    def design(rng):
        z = rng.standard_normal((40, 250))
        u = rng.standard_normal(250) * (0.5 + np.abs(z[0]))
        data, z = frame(z, x=u + rng.standard_normal(250), y=u)
        fit = rl.fit_iv(f"y ~ [x ~ {z}]", data)
        return {method: fit.test("x", 0, method).pvalue < 0.05 for method in ("jar", "ar")}

    rejects = rl.simulate(design, draws=600, seed=1949).draws

    assert_rate(rejects["jar"], 0.05)
    assert rejects["ar"].mean() > 0.1


@pytest.mark.parametrize("strength", [0.0, 1.0], ids=["nuisance unidentified", "nuisance strong"])
def test_subvector_and_projected_tests_never_exceed_their_level(strength):
    def design(rng):
        z, (u, v, w) = rng.standard_normal((3, 400)), rng.standard_normal((3, 400))
        data, z = frame(z, x=u + v, other=strength * z[0] + u + w, y=u)
        formula = f"y ~ [x + other ~ {z}]"
        return {
            cov: rl.fit_iv(formula, data, cov=cov).test("x").pvalue < 0.05 for cov in ("classical", "robust")
        }

    rejects = rl.simulate(design, draws=400, seed=1949).draws

    assert rejects[["classical", "robust"]].mean().max() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 400)
    if strength:
        assert_rate(rejects["classical"], 0.05)


@pytest.mark.parametrize("mean", [0.5, 2, 4, 7])
def test_tf_has_exact_size_in_its_worst_case(mean):
    from replib.iv.weak.tf import tf_critical_value

    f = mean + np.random.default_rng(1949).standard_normal(10_000)

    assert_rate([abs(each * (each - mean)) / mean > tf_critical_value(each**2) for each in f], 0.05)
