"""Dummies held as codes give what they give when written out, in far less memory. All data are simulated."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from core import test_sparse
from linearmodels.iv import IVGMM
from numpy.testing import assert_allclose

import replib as rl
from benchmarks.race import peak_bytes
from replib.core.errors import ReplibError
from replib.gmm.columns import CodedColumns
from replib.gmm.optimal import basis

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

    def peak(instruments):
        return peak_bytes(lambda: rl.fit_gmm(MODEL, data, instruments, start=START, **options).summary())

    # The same fit with no dummies pays for imports, and for the copy of the data that pandas 2 needs.
    without = peak("w + x")

    assert peak("w + C(judge) + C(town)") - without < dummies / 3


CONTROLS = "y ~ w + C(judge) + [x ~ z + z2]"


def courts(rows=3_000):
    """With a first stage that bends, a variance that moves, a judge of one case and another of three."""
    rng = np.random.default_rng(1)
    data = cases(rows)
    z, z2, shock = rng.standard_normal((3, rows))
    x = data["x2"] + z + 0.5 * z**2 + 0.5 * z2 + 0.5 * shock
    error = shock * np.exp(0.5 * z + 0.5 * (data["judge"] % 2))
    rare = np.select([data["t"] == 5, data["t"].isin([9, 400, 2_000])], [30, 31], data["judge"])
    outcomes = {"y": x + data["w"] + error, "count": np.exp(0.1 * x - 0.3 * data["w"]) + error / 4}
    return data.assign(z=z, z2=z2, x=x, rare=rare, gaps=data["size"].where(data["t"] % 17 > 0), **outcomes)


def assert_same_instrument(dense, coded, within=1e-6):
    assert isinstance(coded._built.given.values, CodedColumns)
    assert isinstance(dense._built.given.values, np.ndarray)
    assert coded.notes == dense.notes and str(coded._j_or_reason) == str(dense._j_or_reason)
    assert np.abs((coded.params - dense.params) / dense.std_errors).max() < within
    assert_allclose(coded.std_errors, dense.std_errors, rtol=within)
    assert_allclose(coded.instrument, dense.instrument, atol=within * np.abs(dense.instrument).max(axis=None))
    assert_allclose(coded.variance_diagnostics(), dense.variance_diagnostics(), rtol=10 * within, atol=1e-9)


@pytest.mark.parametrize(
    ("formula", "first", "options"),
    [
        (CONTROLS, {}, {}),
        (CONTROLS, {"weights": "size"}, {"keep_first": True}),
        (CONTROLS, {"cluster": "town"}, {"keep_first": True}),
        (CONTROLS, {"time": "t"}, {"kind": "combined", "ma_order": 1}),
        (CONTROLS, {}, {"split": "none"}),
        (CONTROLS, {}, {"mean": "neighbours", "variance": "neighbours"}),
        (CONTROLS, {}, {"mean": "linear", "variance": "constant", "keep_first": True}),
        (CONTROLS, {}, {"given": "C(judge) + w + z + z2 + gaps", "variance": "exponential"}),
        (CONTROLS, {}, {"given": "C(judge) + C(year) + z + w + z2", "variance": "~ C(judge) + z"}),
        ("y ~ 0 + C(judge) + C(year) + [x ~ z]", {}, {}),
        ("y ~ w + C(judge) + C(court):w + [x ~ z + is_old]", {}, {}),
        ("y ~ w + [x ~ C(judge)]", {}, {"keep_first": True}),
        ("y ~ w + C(court) + [x ~ C(rare) + z]", {"cluster": "town"}, {}),
        ("y ~ [x ~ C(town)]", {}, {"keep_first": True}),
        ("y ~ x + z + C(judge)", {}, {"keep_first": True}),
    ],
    ids=str,
)
def test_the_optimal_instrument_of_a_linear_fit_is_the_same(both_ways, formula, first, options):
    data = courts()

    assert_same_instrument(
        *both_ways(lambda: rl.fit_iv(formula, data, **first).with_optimal_instruments(data=data, **options))
    )


@pytest.mark.parametrize(
    ("formula", "first", "options"),
    [
        (CONTROLS, {"hac_lags": 2, "time": "t"}, {"split": "past"}),
        ("y ~ w + C(rare) + [x ~ z + z2]", {}, {"keep_first": True}),
    ],
    ids=str,
)
def test_it_is_the_same_where_a_fold_learns_from_too_few_rows_of_a_level(both_ways, formula, first, options):
    """A ridge then settles the fit, and the last bit of a control moves it by up to 1e-4 standard errors."""
    fits = both_ways(lambda: rl.fit_iv(formula, courts(), **first).with_optimal_instruments(**options))

    assert_same_instrument(*fits, within=1e-3)


@pytest.mark.parametrize("model", [MODEL, TWO], ids=["one", "two"])
@pytest.mark.parametrize(
    "options", [{}, {"given": "w + z + I(z**2) + C(judge)", "keep_first": True}], ids=str
)
def test_the_optimal_instrument_of_a_nonlinear_fit_is_the_same(both_ways, model, options):
    def job():
        first = rl.fit_gmm(model, courts(), "w + z + C(judge)", start=START, weights="size")
        return first.with_optimal_instruments(**options)

    assert_same_instrument(*both_ways(job))


def test_a_streamed_series_with_dummies_is_the_same(both_ways, monkeypatch):
    monkeypatch.setattr(basis, "_LONG", 2_000)
    monkeypatch.setattr(basis, "_SAMPLED_ROWS", 1_000)

    data = courts(10_000).assign(judge=lambda d: d["judge"].mask(d["t"].isin(range(1, 41, 2)), 30))

    dense, coded = both_ways(lambda: rl.fit_iv(CONTROLS, data).with_optimal_instruments())

    assert_same_instrument(dense, coded)
    assert coded.gain["x"] > 1.5


def test_one_dummy_can_still_be_named_without_the_data(both_ways):
    dense, coded = both_ways(
        lambda: rl.fit_iv(CONTROLS, courts()).with_optimal_instruments(variance="~ z + `C(judge)[T.1]`")
    )

    assert_same_instrument(dense, pickle.loads(pickle.dumps(coded)))


def test_a_known_variance_gives_statsmodels_weighted_least_squares():
    data = courts(20_000)
    variance = np.exp(data["z"] + data["judge"] % 2)
    theirs = smf.wls("y ~ w + z + C(judge)", data, weights=1 / variance).fit(cov_type="HC1")

    fit = rl.fit_iv("y ~ w + z + C(judge)", data).with_optimal_instruments(variance=variance)

    assert is_coded(fit)
    assert_allclose(fit.params, theirs.params[fit.params.index], rtol=1e-8)
    assert_allclose(fit.std_errors, theirs.bse[fit.params.index], rtol=1e-8)


def test_an_optimal_instrument_takes_far_less_memory_than_with_the_dummies_written_out(both_ways):
    data = courts(20_000)

    def peak():
        first = rl.fit_iv("y ~ w + C(town) + [x ~ z]", data)
        return peak_bytes(lambda: first.with_optimal_instruments().summary())

    dense, coded = both_ways(peak)

    assert coded < dense / 5
