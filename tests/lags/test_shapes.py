import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.interpolate import lagrange

from replib import ReplibError
from replib.core.errors import NotApplicableError
from replib.lags import Almon, Arithmetic, Finite, Geometric, Pascal, Rational

SHAPES = [
    Finite([0.2, 0.5, 0.3]),
    Arithmetic(5, total=-2),
    Almon([1, 0.2], 8, ends="both"),
    Geometric(0.7, 2, head=[0.1, 3]),
    Pascal(0.6, 2.5, total=3),
    Rational([2, 1], [2, -2.2, 0.6], delay=3),
    Pascal(0.4, 0.5) * Geometric(0.8) + 2 * Arithmetic(3),
]
each_shape = pytest.mark.parametrize("shape", SHAPES, ids=repr)


@each_shape
def test_the_closed_forms_are_the_moments_of_the_weights(shape):
    weights = shape.weights(600)
    law = stats.rv_discrete(values=(weights.index, weights / weights.sum()))

    assert shape.is_stable
    assert_allclose(
        [shape.long_run, shape.cumulative(600).iloc[-1], shape.generating_function(1)], weights.sum()
    )
    assert_allclose([shape.mean, shape.variance, shape.median], [law.mean(), law.var(), law.median()])
    assert shape.generating_function(0.5j) == pytest.approx(weights @ 0.5j ** weights.index.to_numpy())


@each_shape
def test_applying_a_shape_convolves_with_its_weights(shape):
    x = pd.Series(np.random.default_rng(0).standard_normal(150), index=range(5, 155), name="x")
    long_past = np.append(np.full(600, 2.0), x)

    assert_allclose(shape.apply(x), np.convolve(x, shape.weights(149))[:150], atol=1e-11)
    assert_allclose(shape.apply(x, presample=2), shape.apply(long_past)[600:], atol=1e-10)
    assert_allclose(shape.apply(np.array([x, 2 * x]))[1], 2 * shape.apply(x.to_frame())["x"], atol=1e-11)
    assert shape.apply(x).index.equals(x.index)
    assert pickle.loads(pickle.dumps(shape)).mean == shape.mean


@pytest.mark.parametrize("order", [0.3, 1, 2, 3.7, 40])
def test_the_pascal_lag_is_the_negative_binomial(order):
    shape, law = Pascal(0.8, order), stats.nbinom(order, 0.2)

    assert_allclose(shape.weights(300), law.pmf(np.arange(301)), atol=1e-14)
    assert_allclose([shape.mean, shape.variance, shape.median], [law.mean(), law.var(), law.median()])


def test_the_variance_has_the_term_that_the_survey_omits():
    shape = Rational([1, 0.5], [1, -1.1, 0.3])

    assert_allclose([shape.mean, shape.variance], [2.83333, 5.97222], atol=5e-6)


def test_shapes_compose():
    one, other = Geometric(0.5, 0.5), Arithmetic(4)

    assert_allclose((one * one * one).weights(30), Pascal(0.5, 3).weights(30))
    assert_allclose((one * other).variance, one.variance + other.variance)
    assert_allclose((np.float64(3) * one - other).weights(9), 3 * one.weights(9) - other.weights(9))


def test_the_lagrange_and_power_forms_of_almon_agree():
    through = Almon.through({1: 0.3, 4: 0.2}, length=7, ends="both")

    assert_allclose(through.weights(7), lagrange([-1, 1, 4, 8], [0, 0.3, 0.2, 0])(np.arange(8)))
    assert_allclose(Almon([1], 4, ends="far").weights(6), 15 * Arithmetic(4).weights(6))


@pytest.mark.parametrize("moment", ["mean", "median", "variance"])
@pytest.mark.parametrize(
    ("shape", "reason"),
    [
        (Finite([1, 2, -0.1]), "change sign at lag 2"),
        (Rational([1], [1, -1.2, 0.5]), "change sign at lag 5"),
        (Geometric(0.5) - Geometric(0.9, 1e-6), "change sign at lag 24"),
        (Finite([0, 0]), "every weight is zero"),
        (Geometric(1.0), "unstable"),
        (Rational([1], [1, -2, 1]), "unstable"),
        (Rational([1], [1, 0, 1]), "unstable"),
    ],
    ids=repr,
)
def test_a_moment_that_does_not_apply_says_why(shape, reason, moment):
    with pytest.raises(NotApplicableError, match=reason):
        getattr(shape, moment)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Finite([]), "finite numbers"),
        (lambda: Geometric("fast"), "decay="),
        (lambda: Geometric(1.1).long_run, "unstable"),
        (lambda: Pascal(1.0), "between -1 and 1"),
        (lambda: Pascal(0.5, 0), "order="),
        (lambda: Pascal(0.9, 500), "underflow"),
        (lambda: Arithmetic(2.5), "whole number"),
        (lambda: Almon([1], 3, ends="left"), "not known"),
        (lambda: Almon.through({9: 1}, 3), "from 0 to"),
        (lambda: Rational([1], [0, 1]), "cannot be zero"),
        (lambda: Geometric(0.5).weights(-1), "horizon="),
        (lambda: Geometric(0.5).apply([1, np.nan]), "position 1"),
    ],
)
def test_a_bad_shape_is_explained(make, message):
    with pytest.raises(ReplibError, match=message):
        make()
