"""Weights that span many orders of magnitude, against exact arithmetic. The data are simulated."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import replib as rl

ROWS = 60
WARNING = "Rounding error may have spoilt"
exactly = np.vectorize(Fraction, otypes=[object])


def sample(weights):
    rng = np.random.default_rng(0)
    z, u, v = rng.standard_normal((3, ROWS))
    x = z + u + v
    return pd.DataFrame({"y": 1 + 2 * x + u, "x": x, "z": z, "w": weights, "g": np.arange(ROWS) % 4})


def inverse_variances(ratio):
    """Two thirds of the rows are on a far larger scale, and are weighted down to match."""
    data = sample(np.where(np.arange(ROWS) < 40, 1 / ratio, 1.0))
    data.loc[:39, ["y", "x", "z"]] = (data.loc[:39, ["y", "x", "z"]] + 3) * ratio**0.5
    return data


def one_heavy_row(ratio):
    """It lies at zero, so it pins the intercept."""
    data = sample(np.where(np.arange(ROWS) == 7, ratio, 1.0))
    data.loc[7, ["y", "x", "z"]] = 0.0
    return data


def in_fractions(data, instrument):
    """The intercept and slope, with their robust standard errors."""
    X, Z = (exactly(data.assign(one=1.0)[["one", name]].to_numpy()) for name in ("x", instrument))
    y, weighted = exactly(data["y"].to_numpy()), Z.T * exactly(data["w"].to_numpy())
    (a, b), (c, d) = weighted @ X
    weightings = np.array([[d, -b], [-c, a]]) @ weighted / (a * d - b * c)
    estimates = weightings @ y
    variances = ((weightings * (y - X @ estimates)) ** 2).sum(axis=1)
    return estimates.astype(float), variances.astype(float) ** 0.5


FITS = {
    "ols": ("x", lambda data, **options: rl.fit_iv("y ~ x", data, **options)),
    "iv": ("z", lambda data, **options: rl.fit_iv("y ~ [x ~ z]", data, **options)),
    "system": ("x", lambda data, **options: rl.fit_system(["y ~ x"], data, ["y"], "2sls", **options)),
}


@pytest.mark.parametrize("ratio", [1e8, 1e16, 1e24])
@pytest.mark.parametrize("design", [inverse_variances, one_heavy_row])
@pytest.mark.parametrize("kind", FITS)
def test_the_intercept_keeps_its_digits(kind, design, ratio):
    data, (instrument, job) = design(ratio), FITS[kind]
    estimates, errors = in_fractions(data, instrument)

    fit = job(data, weights="w", cov="robust", small_sample=False)

    assert_allclose(fit.params, estimates, rtol=1e-9)
    assert_allclose(fit.std_errors, errors, rtol=1e-9)
    assert WARNING not in str(fit.notes)


@pytest.mark.parametrize(
    "weights",
    [np.where(np.arange(ROWS) % 4, 1.0, 1e-24), np.where(np.isin(np.arange(ROWS), [10, 30]), 1e16, 1.0)],
    ids=["a light group", "two heavy rows"],
)
def test_a_fit_that_rests_on_negligible_rows_says_so(weights):
    data = sample(weights)

    assert WARNING in str(rl.fit_iv("y ~ C(g) + x", data, weights="w").notes)
    assert WARNING in str(rl.fit_system(["y ~ C(g) + x"], data, ["y"], "2sls", weights="w").notes)


START = {"a": 0.0, "b": 1.0}
SEARCHES = {
    "nls": ("x", lambda data, **options: rl.fit_nls("y ~ a + b * x", data, start=START, **options)),
    "gmm": (
        "z",
        lambda data, **options: rl.fit_gmm("y ~ a + b * x", data, instruments="z", start=START, **options),
    ),
    "lag": (
        "x",
        lambda data, **options: rl.fit_lag("y ~ finite(x, 0)", data.reset_index(), time="index", **options),
    ),
}


@pytest.mark.parametrize("kind", SEARCHES)
def test_the_other_fits_keep_their_digits_or_say_so(kind):
    (instrument, job), data = SEARCHES[kind], inverse_variances(1e24)
    two_heavy_rows = sample(np.where(np.isin(np.arange(ROWS), [10, 30]), 1e16, 1.0))

    fit = job(data, weights="w", cov="robust", small_sample=False)

    assert_allclose([fit.params, fit.std_errors], in_fractions(data, instrument), rtol=1e-9)
    assert "ounding error" not in str(fit.notes)
    assert WARNING in str(job(two_heavy_rows, weights="w", cov="robust").notes)


def test_the_tails_of_a_kernel_draw_no_warning():
    data = sample(np.exp(-(np.linspace(-8, 8, ROWS) ** 2)))

    assert not rl.fit_iv("y ~ x", data, weights="w").notes
