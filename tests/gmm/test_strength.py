"""The strength of a nonlinear GMM fit, and the sets that its summary relies on. The data are simulated."""

import json
import pickle
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from samples import assert_rate
from scipy import signal, stats

import replib as rl
from replib.core.errors import NotApplicableError
from replib.gmm.fit import ConvergenceError

EULER, LAGS = "beta * R * c**(-gamma) - 1", "lag(c) + lag(R) + lag(c, 2) + lag(R, 2)"
LINE = {"a": 0, "b": 0}


def euler(seed, rows=200, rho=0.05, model=EULER, instruments=LAGS, **options):
    """The truth is beta = 0.98 and gamma = 10. The smaller rho, the weaker the instruments."""
    rng = np.random.default_rng(seed)
    news = 0.02 * rng.normal(size=rows + 51)
    growth = 0.02 + signal.lfilter([1], [1, -rho], news)
    log_return = 10 * growth - 7 * news + 0.08 * rng.normal(size=rows + 51) - (0.14**2 + 0.08**2) / 2
    data = pd.DataFrame({"c": np.exp(growth[50:]), "R": np.exp(log_return[50:]) / 0.98})
    return rl.fit_gmm(model, data, instruments, start={"beta": 1, "gamma": 1}, **options)


def linear(seed, slope, rows=400):
    rng = np.random.default_rng(seed)
    p, q, r, s, w, u, v, e = rng.normal(size=(8, rows))
    u = u * np.sqrt(0.5 + p**2 / 2)
    x = slope * (p + q + r + s) + 0.5 * w + 0.6 * u + v
    columns = {"p": p, "q": q, "r": r, "s": s, "w": w, "x": x, "y": 1 + 0.5 * x + w + u}
    return pd.DataFrame(columns).assign(x2=slope * (p - q) + e, firm=np.arange(rows) // 8)


@pytest.mark.parametrize("method", ["gmm", "cue"])
@pytest.mark.parametrize("options", [{}, {"cov": "classical"}, {"cluster": "firm"}, {"hac_lags": 3}])
def test_a_linear_model_has_the_linear_fits_statistics_and_status(method, options):
    statuses = set()
    for slope, z in [(0.1, "p + q + r + s"), (0.2, "p + q + r"), (0.3, "p"), (0.6, "p + q")]:
        data = linear(1, slope)
        theirs = rl.fit_iv(f"y ~ w + [x ~ {z}]", data, method, **options).strength()
        fit = rl.fit_gmm(
            "y ~ a + b*x + c*w", data, f"w + {z}", start=LINE | {"c": 0}, method=method, **options
        )

        ours = fit.strength()

        column = "simplified" if z.count("+") < 2 else "liml" if method == "cue" else "2sls"
        critical = theirs.critical_values.loc[0.1, column]
        assert ours.status == theirs.status
        assert ours.effective_f == pytest.approx(theirs.effective_f)
        assert ours.rank_test.pvalue == pytest.approx(theirs.rank_test.pvalue)
        assert ours.by_parameter.loc["b", "critical_value"] == pytest.approx(critical, rel=1e-3)
        statuses.add(ours.status)
    assert statuses == {"weak", "strong"}


@pytest.mark.parametrize(("slope", "status"), [(0.0, "unidentified"), (0.12, "weak"), (0.6, "strong")])
def test_two_endogenous_regressors_have_the_linear_rank_test(slope, status):
    data, z = linear(2, slope, 800), "p + q + r + s"
    theirs = rl.fit_iv(f"y ~ [x + x2 ~ {z}]", data, cov="classical").strength()

    ours = rl.fit_gmm("y ~ a + b*x + c*x2", data, z, start=LINE | {"c": 0}, cov="classical").strength()

    assert ours.status == theirs.status == status
    assert ours.cragg_donald == pytest.approx(theirs.cragg_donald)
    assert ours.rank_test.statistic == pytest.approx(theirs.rank_test.statistic)


def test_on_a_weak_euler_equation_auto_covers_where_wald_does_not():
    fits = [euler(seed) for seed in range(20)]

    covered = {m: [fit.test("gamma", 10, m).pvalue > 0.05 for fit in fits] for m in ("wald", "auto")}

    assert all("gamma" in fit.strength().doubtful for fit in fits)
    assert np.mean(covered["wald"]) < 0.6 and np.mean(covered["auto"]) >= 0.85
    for fit in fits[:4]:
        for term, value in {"gamma": 10, "beta": 0.98}.items():
            wide = fit.test(term, value, "auto")
            with suppress(NotApplicableError):  # the local search can find no best value
                assert wide.statistic <= fit.test(term, value, "s").statistic + 1e-3


def test_a_weak_summary_shows_a_set_that_agrees_with_its_test():
    fit = euler(1)

    found, text = fit.confidence_set("gamma", "auto"), fit.summary().parts

    assert fit.strength().status == "weak" and fit.strength().verdict in text and str(found) in text
    assert found.reaches_edge and found.searched[1] > 100
    for end in set(np.ravel(found.intervals)) - set(found.searched):
        assert fit.test("gamma", end, "auto").pvalue == pytest.approx(0.05, abs=1e-3)
    assert pickle.loads(pickle.dumps(fit)).summary() == fit.summary()
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["strength"]["status"] == "weak"
    assert "effective F" in repr(fit.strength())


def test_the_wide_search_keeps_to_the_bounds():
    fit = euler(2, rho=0.3, bounds={"gamma": (0, 30)})

    gamma, beta = (fit.confidence_set(term, "auto") for term in ("gamma", "beta"))

    assert gamma.searched == (0, 30) and 10 in gamma
    assert 0.98 in beta and 0.5 not in beta


@pytest.mark.parametrize(("slope", "is_bounded"), [(0.0, False), (0.15, True)])
def test_a_linear_models_wide_set_is_bounded_when_the_exact_one_is(slope, is_bounded):
    data = linear(3, slope)
    exact = rl.fit_iv("y ~ [x ~ p + q]", data, cov="classical").confidence_set("x", "ar")

    found = rl.fit_gmm("y ~ a + b * x", data, "p + q", start=LINE, cov="classical").confidence_set(
        "b", "auto"
    )

    assert found.is_bounded == exact.is_bounded == is_bounded


def moments(params, data):
    error = params["beta"] * data["R"] * data["c"] ** -params["gamma"] - 1
    return [error, error * data["c"].shift(), error * data["R"].shift()]


@pytest.mark.parametrize("form", [{}, {"model": moments, "instruments": None}, {"ma_order": 1}])
def test_text_and_functions_tell_strong_from_weak(form):
    strong, weak = euler(0, 2000, 0.7, **form), euler(0, **form)

    assert (strong.strength().status, strong.strength().doubtful) == ("strong", ())
    assert strong.confidence_set("gamma", "auto") == strong.confidence_set("gamma", "wald")
    assert weak.strength().status in ("weak", "unidentified")


def test_of_two_residuals_only_the_weak_ones_parameter_is_doubted_in_any_units():
    data = linear(4, 0.02, 1000).join(linear(5, 0.8, 1000).add_suffix("_")).eval("big = 1000 * y_")
    instruments, start = {"one": "p + q", "two": "p_ + q_"}, dict.fromkeys("abcd", 0)

    models = [{"one": "y ~ a + b * x", "two": f"{y} ~ c + d * x_"} for y in ("y_", "big")]
    small, large = (rl.fit_gmm(model, data, instruments, start=start).strength() for model in models)

    assert "b" in small.doubtful and "d" not in small.doubtful
    assert large.effective_f == pytest.approx(small.effective_f, rel=1e-3)


def test_an_exponent_is_weak_when_its_coefficient_is_small_whatever_the_first_stage():
    rng = np.random.default_rng(1)
    x, u = rng.uniform(0.1, 3, 200), rng.normal(size=200)
    frames = (pd.DataFrame({"x": x, "y": 1 + b * x**1.5 + u}) for b in (0.3, 5))
    start = dict.fromkeys("abc", 1)

    small, large = (
        rl.fit_gmm("y ~ a + b*x**c", d, "x + I(x**2) + log(x)", start=start).strength() for d in frames
    )

    assert small.effective_f > 1000 and small.status == "weak" and "bend" in small.verdict
    assert large.status == "strong"


def treated_moments(params, data):
    error = data["y"] - params["a"] - params["b"] * data["x"]
    return [error, error * data["treated"]]


@pytest.mark.parametrize(("model", "instruments"), [("y ~ a + b * x", "treated"), (treated_moments, None)])
@pytest.mark.parametrize("centre", [False, True])
def test_one_treated_cluster_is_never_strong_or_bounded(model, instruments, centre):
    data = linear(6, 0.0).eval("treated = 1.0 * (firm == 0)").eval("x = x + 5 * treated")

    fit = rl.fit_gmm(model, data, instruments, start=LINE, cluster="firm", center_moments=centre)

    assert fit.strength().status == "unknown" and "single cluster of 'firm'" in fit.strength().verdict
    assert fit.strength().verdict in fit.summary().parts
    for method in ("auto", "s", "k"):
        found = fit.confidence_set("b", method)
        assert not found.is_bounded and 1e9 in found and "single cluster" in repr(found)
        json.dumps(found.to_dict(), allow_nan=False)
        test = fit.test("b", 0, method)
        assert test.pvalue == 1 and "single cluster" in test.caveat


def test_few_treated_clusters_bring_a_caveat_and_one_beside_a_good_instrument_a_doubt():
    data = (
        linear(6, 0.8).eval("one = 1.0 * (firm == 0)").eval("few = 1.0 * (firm < 4)").eval("x = x + 9 * few")
    )

    few, beside = (
        rl.fit_gmm("y ~ a + b * x", data, z, start=LINE, cluster="firm") for z in ("few", "one + p")
    )

    assert "Leverage is concentrated" in few.strength().verdict and "b" in few.strength().doubtful
    assert beside.strength().status == "unknown" and beside.test("b", 0.5, "auto").name == "Stock-Wright S"


def test_an_exogenous_dummy_for_one_row_leaves_the_other_parameters_their_sets():
    data = linear(6, 0.8).assign(outlier=np.arange(400) == 0)

    fit = rl.fit_gmm("w ~ a + b * p + c * outlier", data, "p + outlier", start=LINE | {"c": 0})

    assert fit.strength().status == "unknown" and "single row" in fit.strength().verdict
    assert fit.confidence_set("b", "auto").is_bounded and not fit.confidence_set("c", "auto").is_bounded


def test_an_exact_fit_and_least_squares_have_no_strength():
    data = linear(7, 0.8).eval("exact = 1 + 2 * x")

    exact = rl.fit_gmm("exact ~ a + b * x", data, "p + q", start=LINE)
    squares = rl.fit_nls("y ~ a + b * x", data, LINE)

    assert exact.strength().status == "unknown" and "moments is zero" in exact.strength().verdict
    assert not exact.confidence_set("b", "auto").is_bounded
    assert squares.confidence_set("b", "auto") == squares.confidence_set("b")
    with pytest.raises(NotApplicableError, match="no instruments"):
        squares.strength()


def test_under_ewc_s_is_hotellings_statistic_on_the_cosines():
    data = linear(8, 0.3, 200)
    fit = rl.fit_gmm("y ~ b * x", data, "0 + p + q + r", start={"b": 0}, cov="ewc")
    scores = data[["p", "q", "r"]].to_numpy() * (data.y - 0.5 * data.x).to_numpy()[:, None]
    cosines = 2**0.5 * np.cos(np.pi * np.outer(np.arange(1, 14), np.arange(200) + 0.5) / 200) @ scores
    f = scores.sum(axis=0) @ np.linalg.solve(cosines.T @ cosines / 13, scores.sum(axis=0)) * 11 / (13 * 3)

    s, k = (fit.test("b", 0.5, method) for method in "sk")

    assert (s.df, k.df) == ((3, 11), (1, 11))
    assert s.pvalue == pytest.approx(stats.f.sf(f, 3, 11))
    for method in "sk":
        end = fit.confidence_set("b", method, points=11).intervals[0][1]
        assert fit.test("b", end, method).pvalue == pytest.approx(0.05, abs=1e-6)


def test_under_ewc_s_and_k_keep_their_size_with_eight_cosines():
    rng, rejections = np.random.default_rng(2018), []
    for _ in range(250):
        *z, u, v = signal.lfilter([1], [1, -0.4], rng.normal(size=(6, 100)))
        data = pd.DataFrame(dict(zip("pqrs", z, strict=True))).assign(x=0.8 * u + 0.6 * v, y=u)
        try:
            fit = rl.fit_gmm("y ~ b * x", data, "0 + p + q + r + s", start={"b": 0}, method="2sls", cov="ewc")
        except ConvergenceError as error:
            fit = error.robust
        rejections.append([fit.test("b", 0, method).pvalue < 0.05 for method in "sk"])

    for each in np.transpose(rejections):
        assert_rate(each, 0.05)


@pytest.mark.parametrize(("seed", "rho", "lowest"), [(35, 0.05, 0.29), (40, 0.3, 1.92)])
def test_cue_follows_a_bent_valley_to_the_minimum_that_a_fine_grid_finds(seed, rho, lowest):
    fit = euler(seed, rho=rho, method="cue")

    assert fit.overidentification().statistic == pytest.approx(lowest, abs=0.01)


def test_cue_says_when_its_minimum_rests_on_a_few_rows():
    far, usual = euler(6, method="cue"), euler(0, 2000, 0.7, method="cue")

    assert abs(far.params["gamma"]) > 100 and any("rests on about" in note for note in far.notes)
    assert not any("rests on about" in note for note in usual.notes)


def test_a_control_for_one_cluster_leaves_the_estimate_in_its_set():
    z, v, u = np.random.default_rng(0).normal(size=(3, 400))
    data = pd.DataFrame(
        {"z": z, "x": z + v, "y": z + v + u, "g": np.arange(400) // 10, "one": np.arange(400) < 10}
    )
    fit = rl.fit_gmm("y - a - c * one - b * x", data, "one + z", start=dict.fromkeys("abc", 0), cluster="g")

    found = fit.confidence_set("b", "auto")

    assert fit.params["b"] in found and len(found.intervals) == 1


def persistent(seed, rho=0.7, rows=200):
    shocks = np.random.default_rng(seed).normal(size=(6, rows + 50))
    *z, u, v = signal.lfilter([1], [1, -rho], shocks)[:, 50:]
    columns = dict(zip("pqrs", z, strict=True)) | {"t": np.arange(rows), "unit": np.arange(rows) // 10}
    return pd.DataFrame(columns).assign(x=sum(z) + 0.8 * u + 0.6 * v, y=u)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"cov": "hac"}, "cosines"), ({}, "cosines"), ({"panel": "unit"}, "clusters by 'unit'")],
)
def test_with_persistent_moments_auto_is_the_linear_fits_score_test(options, words):
    data = persistent(1)
    fit = rl.fit_gmm("y ~ b * x", data, "0 + p + q + r + s", start={"b": 0}, time="t", **options)

    found, accepted = fit.test("b", 0.1, "auto"), fit.confidence_set("b", "auto")

    assert words in found.reason and accepted.reason == found.reason and "method='auto'" in str(fit)
    assert all("method='auto'" in fit.test("b", 0, method).caveat for method in "sk")
    linear = rl.fit_iv("y ~ 0 + [x ~ p + q + r + s]", data, time="t", **options)
    if "panel" in options:
        theirs = rl.fit_iv("y ~ 0 + [x ~ p + q + r + s]", data, cluster="unit").test("x", 0.1, "score")
    else:
        theirs = linear.test("x", 0.1, "auto")
    assert found.df == theirs.df and found.pvalue == pytest.approx(theirs.pvalue)
    assert fit.test("b", accepted.intervals[0][1], "auto").pvalue == pytest.approx(0.05, abs=1e-3)


def test_under_hac_auto_keeps_its_size_where_s_does_not():
    model = {"instruments": "0 + p + q + r + s", "start": {"b": 0}, "method": "2sls", "hac_lags": 2}
    fits = [rl.fit_gmm("y ~ b * x", persistent(seed), **model) for seed in range(150)]

    usual, auto = ([fit.test("b", 0, each).pvalue < 0.05 for fit in fits] for each in ("s", "auto"))

    assert np.mean(usual) > 0.12
    assert_rate(auto, 0.05)


def test_without_persistence_auto_keeps_the_fits_covariance():
    fit = rl.fit_gmm("y ~ b * x", persistent(1, 0, 1000), "0 + p + q", start={"b": 0}, cov="hac")

    assert fit.test("b", 0, "auto") == fit.test("b", 0, "wald") and fit.test("b", 0, "s").caveat is None


def test_instruments_that_mark_the_clusters_are_named_as_the_obstacle():
    fit = rl.fit_gmm("y ~ a + b * x", linear(6, 0.0), "C(firm)", method="2sls", start=LINE, cluster="firm")

    assert "moments each lie in a single cluster of 'firm'" in fit.strength().verdict
