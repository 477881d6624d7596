"""The S and K tests, and their sets."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from ivmodels.tests import anderson_rubin_test
from samples import assert_rate

import replib as rl
from replib.core.sets import ConfidenceSet
from replib.gmm.fit import ConvergenceError


def euler(returns="vwr", **options):
    model, instruments = f"beta * {returns} * consrat**(-gamma) - 1", f"lag(consrat) + lag({returns})"
    return rl.fit_gmm(
        model, rl.load("hansen_singleton"), instruments, start={"beta": 1, "gamma": 1}, **options
    )


def test_under_classical_errors_they_are_the_linear_ar_and_lm_tests(data):
    z, x, y = data[["z1", "z2", "z3"]].to_numpy(), data[["x1"]].to_numpy(), data["y"].to_numpy()
    fit = rl.fit_gmm("y ~ a + b * x1", data, "z1 + z2 + z3", start={"a": 0, "b": 0}, cov="classical")
    n, beta = len(data), np.array([0.3])

    s, k = (fit.test("b", 0.3, method) for method in "sk")

    # ivmodels divides by the residual variance after the instruments, where we use that under the null.
    ar = 3 * anderson_rubin_test(z, x, y, beta)[0] / (n - 4)
    z, x, e = (each - each.mean(axis=0) for each in (z, x[:, 0], y - x @ beta))
    score = z @ np.linalg.lstsq(z, x - e * (e @ x) / (e @ e))[0]
    assert (s.df, k.df) == ((3,), (1,))
    assert s.statistic == pytest.approx(n * ar / (1 + ar), rel=1e-8)
    assert k.statistic == pytest.approx(n * (score @ e) ** 2 / (score @ score) / (e @ e), rel=1e-8)


@pytest.mark.parametrize("options", [{}, {"hac_lags": 3}, {"center_moments": True}])
def test_at_the_cue_s_is_j_and_k_is_zero(options):
    fit = euler(method="cue", **options)

    null = fit.params.to_dict()

    assert fit.test(null, method="s").statistic == pytest.approx(fit.overidentification().statistic)
    assert fit.test(null, method="k").statistic < 1e-10


def test_s_and_k_keep_their_size_with_irrelevant_instruments_where_wald_does_not():
    rng, rejections = np.random.default_rng(2000), {"s": [], "k": [], "wald": []}
    for _ in range(400):
        z, (u, v) = rng.standard_normal((200, 4)), rng.standard_normal((2, 200))
        x = 0.9 * u + 0.4 * v
        data = pd.DataFrame(z, columns=list("pqrs")).assign(x=x, y=np.exp(0.2 * x) + 0.3 * u)
        try:
            fit = rl.fit_gmm("y ~ exp(b * x)", data, "0 + p + q + r + s", start={"b": 0.2})
            rejections["wald"].append(fit.test("b", 0.2, "wald").pvalue < 0.05)
        except ConvergenceError as error:
            fit = error.robust
        for method in "sk":
            rejections[method].append(fit.test("b", 0.2, method).pvalue < 0.05)

    assert_rate(rejections["s"], 0.05)
    assert_rate(rejections["k"], 0.05)
    assert np.mean(rejections["wald"]) > 0.3


def test_with_strong_instruments_and_ma_errors_every_test_has_its_size():
    rng, rejections = np.random.default_rng(1982), []
    for _ in range(300):
        z, (u, v) = rng.standard_normal((2, 501)), rng.standard_normal((2, 501))
        z, u = z[:, 1:] + z[:, :-1], u[1:] + 0.8 * u[:-1]
        x = (z.sum(axis=0) + u + v[1:]) / 4
        data = pd.DataFrame({"p": z[0], "q": z[1], "x": x, "y": np.exp(1 + 0.5 * x) + u})
        fit = rl.fit_gmm("y ~ exp(a + b * x)", data, "p + q", start={"a": 0, "b": 0}, ma_order=1)
        tests = [fit.overidentification(), *(fit.test("b", 0.5, method) for method in ("wald", "s", "k"))]
        rejections.append([test.pvalue < 0.05 for test in tests])

    for each in np.transpose(rejections):
        assert_rate(each, 0.05)


@pytest.mark.parametrize("method", ["s", "k"])
def test_a_sets_ends_are_where_the_test_rejects(method):
    fit = euler()

    found = fit.confidence_set("gamma", method, 0.9, within=(-15, 15), points=31)

    assert isinstance(found, ConfidenceSet)
    assert found.is_bounded and fit.params["gamma"] in found
    for end in np.ravel(found.intervals):
        assert fit.test("gamma", end, method).pvalue == pytest.approx(0.1, abs=1e-6)


def test_a_set_says_when_it_reaches_the_edge_or_is_empty():
    cut = euler().confidence_set("gamma", within=(0, 50), points=21)
    empty = euler("ewr").confidence_set("gamma", within=(-20, 20), points=21)

    assert cut.reaches_edge and not cut.is_bounded and cut.intervals[0][0] == 0
    assert "reaches the edge of the searched range, 0 to 50.00" in repr(cut)
    assert json.loads(json.dumps(cut.to_dict(), allow_nan=False))["searched"] == [0, 50]
    assert empty.is_empty and "searched range" in repr(empty)


def test_a_piece_narrower_than_the_grid_is_found(data):
    fit = rl.fit_gmm("y ~ b * x1", data - data.mean(), "0 + z1 + z2 + z3", start={"b": 0}, cov="classical")

    fine, coarse = (fit.confidence_set("b", "k", within=(-10, 10), points=points) for points in (2001, 21))

    assert len(fine.intervals) == 2
    np.testing.assert_allclose(coarse.intervals, fine.intervals, rtol=1e-6)


def test_a_region_holds_the_joint_tests_pvalues():
    fit = euler()
    within = {"gamma": (-10, 12), "beta": (0.97, 1.02)}

    region = fit.confidence_set(["gamma", "beta"], within=within, points=31)
    narrow = fit.confidence_set(["gamma", "beta"], within=within | {"gamma": (0, 2)}, points=31)

    gamma, beta = region.pvalues.index[16], region.pvalues.columns[15]
    assert region.pvalues.loc[gamma, beta] == pytest.approx(fit.test(["gamma", "beta"], [gamma, beta]).pvalue)
    assert (fit.params["gamma"], fit.params["beta"]) in region and (10, 0.975) not in region
    assert narrow.reaches_edge and "reaches the edge" in repr(narrow) and not region.reaches_edge


@pytest.mark.parametrize("term", ["gamma", None])
def test_plots_show_the_three_tests(term):
    ax = euler().plot(term, points=15, ax=plt.Figure().subplots())

    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "Stock-Wright S",
        "Kleibergen K",
        "Wald",
    ]


def test_least_squares_has_wald_only(data):
    fit = rl.fit_nls("y ~ a + b * w1", data, {"a": 0, "b": 0})

    assert fit.test("b", 0).pvalue == pytest.approx(fit.pvalues["b"])
    assert fit.confidence_set("b").intervals == (tuple(fit.conf_int().loc["b"]),)
    with pytest.raises(rl.ReplibError, match="need instruments"):
        fit.test("b", 0, method="s")
