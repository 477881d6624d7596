"""The engine against the double sum over pairs of rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import simulated

import replib as rl
from replib.core.absorb import Grouping
from replib.core.covariance import Covariance

N = 90
RNG = np.random.default_rng(0)
FIRM, REGION = (Grouping(name, *pd.factorize(RNG.integers(G, size=N))) for name, G in [("f", 40), ("r", 6)])
TIMES = np.cumsum(RNG.choice([1, 1, 1, 2, 9], size=N))


def together(grouping):
    return grouping.codes[:, None] == grouping.codes


def bartlett(lags):
    return np.maximum(1 - np.abs(TIMES[:, None] - TIMES) / (lags + 1), 0)


@pytest.mark.parametrize("block", [1, 7, N])
@pytest.mark.parametrize(
    ("covariance", "kernel"),
    [
        (Covariance("robust", N), np.eye(N)),
        (Covariance("cluster", N, clusters=(FIRM,)), together(FIRM)),
        (Covariance("cluster", N, clusters=(FIRM, REGION)), together(FIRM) | together(REGION)),
        (Covariance("hac", N, lags=0, times=TIMES), np.eye(N)),
        (Covariance("hac", N, lags=12, times=TIMES), bartlett(12)),
    ],
    ids=["robust", "cluster", "two-way", "no lags", "gaps"],
)
def test_blocks_of_a_batch_add_up_to_the_double_sum(covariance, kernel, block):
    scores = np.random.default_rng(1).standard_normal((2, 3, N))
    rows = [slice(start, min(start + block, N)) for start in range(0, N, block)]

    total = covariance.of_sum((each, scores[..., each]) for each in rows)

    assert_allclose(total, scores @ kernel @ scores.mT)


def test_a_negative_two_way_covariance_is_repaired_whatever_the_units():
    data = simulated(200).assign(a=lambda d: d.firm % 3, b=lambda d: d.region % 3)
    formula = "y ~ w1 + w2 + z1 + z2 + z3 + z4"

    fit, rescaled = (
        rl.fit_iv(formula, d, cluster=["a", "b"]) for d in (data, data.assign(w1=data.w1 * 1e6 + 5))
    )

    assert "negative eigenvalues" in fit.notes[0]
    assert np.linalg.eigvalsh(fit.cov).min() > -1e-15
    assert rescaled.std_errors["z1"] == pytest.approx(fit.std_errors["z1"])


def test_hac_without_lags_uses_and_states_the_rule_of_thumb(data):
    fit = rl.fit_iv("y ~ w1", data, cov="hac")

    assert_allclose(fit.cov, rl.fit_iv("y ~ w1", data, hac_lags=5).cov)
    assert "5 lags" in str(fit)
