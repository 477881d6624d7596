"""Dummies held as codes give what they give when written out, in far less memory. All data are simulated."""

import pickle

import numpy as np
import pandas as pd
import pytest
from core import test_sparse
from linearmodels.iv import IVGMM
from numpy.testing import assert_allclose

import replib as rl
from benchmarks.race import peak_bytes
from replib.core.errors import ReplibError
from replib.gmm.columns import CodedColumns

both_ways = test_sparse.both_ways

MODEL, START = "count ~ exp(a + b * x + c * w)", {"a": 0.0, "b": 0.0, "c": 0.0}
TWO = {"first": "count ~ exp(a + b * x)", "second": "y ~ a + c * x + w"}


def cases(rows=3_000):
    data = test_sparse.cases(rows)
    noise = (data["y"] - data["x"] - data["w"]) / 4
    return data.assign(count=np.exp(0.2 * data["x"] - 0.3 * data["w"]) + noise)


def is_coded(fit):
    return any(isinstance(each, CodedColumns) for each in fit._problem.moments.instruments)


def assert_same(dense, coded, within=1e-8):
    """The estimates are compared in standard errors."""
    assert not is_coded(dense) and is_coded(coded)
    assert coded.notes == dense.notes
    assert np.abs((coded.params - dense.params) / dense.std_errors).max() < within
    assert_allclose(coded.std_errors, dense.std_errors, rtol=within)


def diagnostics(fit):
    """What a summary prints, but for its sets, whose search is slow."""
    return str(fit.strength()), str(fit._j_or_reason), fit._serial_warning, fit._caveat_about(fit._terms)


@pytest.mark.parametrize(
    ("instruments", "options"),
    [
        ("w + C(judge)", {}),
        ("w + C(judge)", {"cov": "classical"}),
        ("w + C(judge)", {"weights": "size", "method": "igmm"}),
        ("w + C(judge)", {"cluster": "town", "center_moments": True}),
        ("w + C(judge)", {"cluster": ["town", "t"], "weights": "size"}),
        ("w + C(judge)", {"cluster": "judge", "method": "2sls"}),
        ("w + C(judge)", {"hac_lags": 3, "time": "t", "center_moments": True}),
        ("w + C(judge)", {"cov": "ewc", "time": "t"}),
        ("w + C(judge)", {"method": "cue"}),
        ("w + C(judge)", {"method": "cue", "cluster": "town", "weights": "size"}),
        ("0 + C(judge) + C(judge):w", {"center_moments": True}),
        ("w + C(court) + C(judge) + C(year) + age", {}),
        ("w + I(1e6 + age + size / 100) + C(year) + C(judge, Sum)", {"weights": "size"}),
    ],
    ids=str,
)
def test_gmm_and_its_diagnostics_are_the_same(both_ways, instruments, options):
    dense, coded = both_ways(lambda: rl.fit_gmm(MODEL, cases(), instruments, start=START, **options))

    assert_same(dense, coded)
    assert diagnostics(coded) == diagnostics(dense)


@pytest.mark.parametrize("instruments", ["w + C(judge)", {"first": "C(judge)", "second": "w + x2"}], ids=str)
@pytest.mark.parametrize("options", [{}, {"cov": "classical"}, {"cluster": "town"}, {"hac_lags": 2}], ids=str)
def test_several_equations_are_the_same(both_ways, instruments, options):
    dense, coded = both_ways(lambda: rl.fit_gmm(TWO, cases(), instruments, start=START, **options))

    assert_same(dense, coded)
    assert diagnostics(coded) == diagnostics(dense)


def test_robust_tests_and_pickles_are_the_same(both_ways):
    def pvalues():
        fit = pickle.loads(pickle.dumps(rl.fit_gmm(MODEL, cases(), "w + C(judge)", start=START)))
        return [fit.test({"b": 0.21}, method=method).pvalue for method in ("s", "k")]

    assert_allclose(*both_ways(pvalues), rtol=1e-6)


@pytest.mark.parametrize("method", ["2sls", "gmm"])
def test_a_dummy_that_marks_one_row_is_still_found(both_ways, method):
    data = cases().assign(lone=lambda d: 1.0 * (d["t"] == 7))
    model, start = "count ~ exp(a + b * x + c * w) + d * lone", START | {"d": 0.0}

    def outcome():
        try:
            return (
                rl.fit_gmm(model, data, "w + C(judge) + lone", start=start, method=method).strength().verdict
            )
        except ReplibError as error:
            return str(error)

    dense, coded = both_ways(outcome)

    assert coded == dense and ("marks a single row" in coded or "marks one row" in coded)


def test_a_linear_model_in_text_is_linearmodels_gmm():
    data = cases(20_000)
    dummies = pd.get_dummies(data["judge"], drop_first=True, dtype=float)
    theirs = IVGMM(data["y"], data[["w"]].assign(a=1.0), data["x"], dummies).fit(cov_type="robust")

    fit = rl.fit_gmm("y ~ a + b * x + c * w", data, "w + C(judge)", start=START, small_sample=False)

    assert is_coded(fit)
    assert_allclose(fit.params, theirs.params[["a", "x", "w"]], rtol=1e-8)
    assert_allclose(fit.std_errors, theirs.std_errors[["a", "x", "w"]], rtol=1e-6)
    assert fit.overidentification().statistic == pytest.approx(theirs.j_stat.stat, rel=1e-8)


@pytest.mark.parametrize("options", [{}, {"cluster": "block"}], ids=str)
def test_gmm_and_its_summary_take_far_less_memory_than_the_dummies_would(options):
    data = cases(50_000).assign(block=lambda d: d["t"] // 50)
    dummies = len(data) * (30 + 120) * 8

    peak = peak_bytes(
        lambda: rl.fit_gmm(MODEL, data, "w + C(judge) + C(town)", start=START, **options).summary()
    )

    assert peak < dummies / 3
