"""The bootstrap set for the long-run effect, and the warnings on other intervals. All data are simulated."""

import numpy as np
import pytest
from lag_designs import ADJUSTMENT, ALMON, CORRECTION, pair, related
from scipy import optimize, signal, stats

import replib as rl
from replib.lags import Finite, long_run
from replib.lags.bootstrap import Bootstrap


def ends(fit, *arguments, draws=99, **options):
    return fit.long_run_set(*arguments, draws=draws, **options).intervals[0]


def test_it_covers_in_a_short_sample_where_the_delta_method_does_not():
    by_delta, by_bootstrap = [], []
    for seed in range(60):
        fit = rl.fit_lag(ALMON, related(seed, 60, root_u=0.7), ar=1, start={"error.ar1": 0.5})
        low, high = fit.long_run().conf_int()
        by_delta.append(low < 2 < high)
        by_bootstrap.append(2 in fit.long_run_set(draws=99, seed=seed))
    assert np.mean(by_delta) < np.mean(by_bootstrap)
    assert np.mean(by_bootstrap) > 0.95 - 2 * (0.95 * 0.05 / 60) ** 0.5


def test_in_a_plain_regression_it_is_the_t_interval():
    fit = rl.fit_lag("y ~ finite(x, 8)", related(0, 400, root_x=0), cov="classical")
    low, high = fit.long_run().conf_int()
    assert ends(fit, draws=1999) == pytest.approx((low, high), abs=0.05 * (high - low))


@pytest.mark.parametrize("lag", ["geometric", "partial adjustment"])
def test_its_ends_are_where_a_general_solver_finds_the_limit(lag, monkeypatch):
    data = related(1, 80, lag, root_u=0.4)
    y, x = data.y.to_numpy(), data.x.to_numpy()

    def errors(values, effect):
        constant, decay, rho = values
        if lag == "geometric":
            u = y - constant - signal.lfilter([effect * (1 - decay)], [1, -decay], x)
        else:
            u = y[1:] - constant - decay * y[:-1] - effect * (1 - decay) * x[1:]
        return u[1:] - rho * u[:-1]

    monkeypatch.setattr(Bootstrap, "ratios", lambda self, gradient, draws: np.full(draws, 1.06))
    fit = rl.fit_lag("y ~ geometric(x)" if lag == "geometric" else ADJUSTMENT, data, ar=1, presample="zero")
    for end in ends(fit):
        least = 2 * optimize.least_squares(errors, [1, 0.7, 0.4], args=(end,)).cost
        assert least / fit.rss == pytest.approx(1.06, abs=3e-4)


@pytest.mark.parametrize(
    ("formula", "lag", "options"),
    [("y ~ geometric(x)", "geometric", {"ar": 1, "ma": 1}), (ADJUSTMENT, "partial adjustment", {"ar": 2})],
)
def test_in_a_long_sample_the_bootstrap_finds_chi_square(formula, lag, options):
    fit = rl.fit_lag(formula, related(0, 400, lag, root_u=0.5), **options)
    best = fit._model.at_values(fit._estimation.solution.values)
    gradient = long_run._Effect(best, fit._dynamics, "x").gradient()
    ratios = Bootstrap(best, fit._dynamics.feedback, 0).ratios(gradient, 200)
    assert stats.kstest(fit.nobs * np.log(ratios), "chi2", args=(1,)).pvalue > 0.01


def test_it_depends_on_the_model_and_not_on_how_that_is_written_or_fitted():
    data = related(2, 100, "partial adjustment").assign(year=lambda d: 1900.0 + d.t)
    levels = ends(rl.fit_lag("y ~ lag(y) + x + lag(x)", data))
    assert ends(rl.fit_lag(CORRECTION, data)) == pytest.approx(levels)
    assert ends(rl.fit_lag("diff(y) ~ I(lag(y) - lag(x)) + lag(x) + diff(x)", data)) == pytest.approx(levels)
    rescaled = ends(rl.fit_lag(CORRECTION, data.assign(x=1e6 - 1000 * data.x)))
    assert rescaled == pytest.approx((-levels[1] / 1000, -levels[0] / 1000), rel=1e-5)
    curved = [ends(rl.fit_lag(f"{ADJUSTMENT} + {t} + I({t}**2)", data), "x") for t in ("t", "year")]
    assert curved[0] == pytest.approx(curved[1], rel=1e-5)
    by_method = [ends(rl.fit_lag("y ~ pascal(x)", data, method, ar=1)) for method in ("nls", "ml")]
    assert by_method[0] == pytest.approx(by_method[1])


def test_it_is_seeded_and_nested_across_levels():
    fit = rl.fit_lag(ALMON, related(0, 60, root_u=0.7), ar=1)
    assert ends(fit) == ends(fit) != ends(fit, seed=1)
    wide, narrow = ends(fit), ends(fit, level=0.8)
    assert wide[0] < narrow[0] < fit.long_run().estimate < narrow[1] < wide[1]


@pytest.mark.parametrize("seed", range(30))
def test_fiellers_interval_is_the_range_of_the_ratio_over_the_stable_part_of_an_ellipse(seed):
    rng = np.random.default_rng(seed)
    centre, axes = rng.normal(size=2) + np.array([0, 0.5]), rng.normal(size=(2, 2)) * 0.7
    angles = np.linspace(0, 2 * np.pi, 400_000)
    top, bottom = centre[:, None] + axes @ [np.cos(angles), np.sin(angles)]
    ratios = (top / bottom)[bottom > 0]
    expected = ratios.min(initial=np.inf), ratios.max(initial=-np.inf)
    found = long_run._fieller(*centre, axes @ axes.T)
    assert np.arctan(found) == pytest.approx(np.arctan(expected), abs=1e-3)


def test_it_is_unbounded_when_the_outcome_may_never_settle():
    data = pair(0, 60, "walks").assign(x=lambda d: d.x.diff(), y=lambda d: d.y + d.x)
    found = rl.fit_lag(ADJUSTMENT, data).long_run_set()
    assert found.intervals[0][1] == np.inf
    assert "never stops growing" in str(found) and "unit root" in found.caveat


@pytest.mark.parametrize(
    ("options", "asked", "reason"),
    [
        ({"cov": "hac"}, {}, "Refit with ar="),
        ({"cov": "ewc"}, {}, "Refit with ar="),
        ({"panel": "half", "time": "t"}, {}, "not a panel"),
        ({"absorb": "half"}, {}, "no weights= or absorb="),
        ({"time": "skipping"}, {}, "has gaps"),
        ({}, {"draws": 10}, "at least 19"),
        ({}, {"level": 95}, "level"),
        ({}, {"seed": -1}, "whole number"),
    ],
)
def test_it_says_why_it_does_not_apply(options, asked, reason):
    data = related(0, 80).assign(half=lambda d: d.t // 40, skipping=lambda d: d.t + d.half)
    with pytest.raises(rl.ReplibError, match=reason):
        rl.fit_lag(ALMON, data, **options).long_run_set(**asked)


def test_the_summary_and_the_set_warn_where_an_interval_does_not_hold():
    def said(length, root_u, **options):
        return " ".join(str(rl.fit_lag(ALMON, related(0, length, root_u=root_u), **options)).split())

    assert "more persistent than these HAC errors allow for" in said(200, 0.7, cov="hac")
    assert "too short" not in said(200, 0, cov="hac")
    assert "only 52 rows" in said(60, 0, cov="ewc")
    assert "tend to be too short. long_run_set()" in said(60, 0.3, ar=1)
    assert "autocorrelated" in rl.fit_lag(ALMON, related(0, 200, root_u=0.7)).long_run_set().caveat
    assert "degrees of freedom" in rl.fit_lag("y ~ finite(x, 1)", pair(0, 12, "trends")).long_run_set().caveat
    assert rl.fit_lag(ALMON, related(0, 200)).long_run_set().caveat is None


def test_the_error_that_persistence_calls_for_is_that_of_the_known_process():
    data = related(0, 20_000, root_x=0.5, root_u=0.6).drop(range(0, 20_000, 500))
    fit = rl.fit_lag("y ~ finite(x, 8) + 0", data.assign(y=data.y - 1), time="t", hac_lags=60)
    gradient = dict.fromkeys(fit.params.index, 1.0)
    found = rl.lags.diagnostics.error_under_ar1(fit._model, fit._estimation, gradient)
    assert found == pytest.approx(fit.long_run().std_error, rel=0.1)


@pytest.mark.parametrize(("last", "is_given"), [(-0.01, True), (-0.2, True), (-0.5, False)])
def test_a_mean_lag_passes_over_slight_weights_of_the_other_sign(last, is_given):
    data = pair(0, 200, "trends")
    for sign in (1, -1):
        y = sign * Finite([1, 2, last]).apply(data.x) + 1e-6 * data.y
        fit = rl.fit_lag("y ~ finite(x, 2)", data.assign(y=y))
        if is_given:
            assert fit.mean_lag().estimate == pytest.approx((2 + 2 * last) / (3 + last), rel=1e-4)
            assert f"{-last / (3 + last):.1%}" in str(fit)
        else:
            with pytest.raises(rl.ReplibError, match="change sign at lag 2"):
                fit.mean_lag()
