"""Long samples are streamed in blocks, which must change no answer. All data are simulated."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import replib as rl
from replib.gmm.fit import ConvergenceError
from replib.gmm.optimal import basis
from replib.gmm.optimal.series import exponential_variance
from replib.gmm.residuals import ROWS_IN_CACHE

LONG = basis._LONG + 15_000  # so that four fifths of it are long too


def curved(n):
    rng = np.random.default_rng(0)
    w, z, shock, noise = rng.standard_normal((4, n))
    x = z + 0.3 * z**2 + 0.5 * w + 0.5 * shock + noise
    return pd.DataFrame({"w": w, "z": z, "x": x, "y": 1 + x - w + shock * np.sqrt(0.3 + z**2)})


@pytest.mark.parametrize("options", [{}, {"split": "none"}, {"split": "past"}], ids=str)
def test_a_streamed_series_gives_the_fit_of_one_held_whole(options, monkeypatch):
    first = rl.fit_iv("y ~ w + [x ~ z]", curved(LONG))

    streamed = first.with_optimal_instruments(**options)
    monkeypatch.setattr(basis, "_LONG", LONG)
    whole = first.with_optimal_instruments(**options)

    assert streamed.notes == whole.notes and streamed.gain["x"] > 1.5
    assert np.abs((streamed.params - whole.params) / whole.std_errors).max() < 1e-3
    assert_allclose(streamed.std_errors, whole.std_errors, rtol=1e-4)


def test_a_long_variance_is_a_gamma_regression_even_with_a_rare_dummy_and_an_outlier():
    rng = np.random.default_rng(0)
    features = np.array([rng.standard_normal(LONG), np.isin(np.arange(LONG), range(1, 41, 2))])
    squares = np.exp([0.5, 2] @ features) * rng.standard_normal(LONG) ** 2
    squares[100] = 5_000
    theirs = sm.GLM(squares, sm.add_constant(features.T), sm.families.Gamma(sm.families.links.Log())).fit()

    ours = exponential_variance(features, squares[None], features)[0][0]

    assert_allclose(ours, theirs.fittedvalues, rtol=1e-2)


def test_a_dummy_is_kept_however_few_rows_it_marks():
    variables = np.zeros((2, LONG))
    variables[0, 1] = 1

    wider = basis.up_to(1, basis.with_constant(variables[:0], LONG), variables)[1]

    assert wider.powers == ((0,),)


@pytest.mark.parametrize("model", ["y ~ a + b * x", lambda p, d: d["y"] - p["a"] - p["b"] * d["x"]])
def test_streamed_least_squares_is_weighted_regression(model):
    data = curved(2 * ROWS_IN_CACHE + 1).assign(size=lambda d: np.exp(d["w"]))  # its last block has one row
    theirs = sm.WLS(data["y"], sm.add_constant(data["x"]), data["size"]).fit(cov_type="HC1")

    fit = rl.fit_nls(model, data, {"a": 0, "b": 0}, weights="size")

    assert_allclose(fit.params, theirs.params, rtol=1e-8)
    assert_allclose(fit.std_errors, theirs.bse, rtol=1e-8)


@pytest.mark.parametrize(
    ("model", "bounds", "reason"),
    [
        ("y ~ a * b * x", None, "flat"),
        ("y ~ a + b * x", {"b": (1.5, None)}, "bound"),
        ("y ~ a + log(b + x)", None, "undefined"),
    ],
)
def test_streamed_least_squares_says_why_it_has_no_estimate(model, bounds, reason):
    with pytest.raises(ConvergenceError) as error:
        rl.fit_nls(model, curved(2 * ROWS_IN_CACHE), {"a": 1, "b": 2}, bounds=bounds)

    assert error.value.reason == reason


def test_streamed_least_squares_notices_an_exact_fit():
    data = curved(2 * ROWS_IN_CACHE).assign(y=lambda d: 2 * np.exp(0.5 * d["z"]))

    fit = rl.fit_nls("y ~ a * exp(b * z)", data, {"a": 1, "b": 0})

    assert_allclose(fit.params, [2, 0.5], rtol=1e-12)
    assert any("fits the data exactly" in note for note in fit.notes)
