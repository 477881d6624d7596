"""A lag model gives the same with its dummies as codes and written out. The data are simulated."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, signal

import replib as rl
from benchmarks.race import peak_bytes
from replib.core import blocks
from replib.core.errors import ReplibError
from replib.data import coding
from replib.lags import Geometric

PANEL = {"panel": "unit", "time": "period"}


def simulated(rows=780, levels=26):
    """One series in ``t``, or a panel in ``unit`` and ``period``. A spell is a run of rows, as a unit is."""
    rng, t = np.random.default_rng(0), np.arange(rows)
    x, z, e = rng.standard_normal((3, rows))
    week, unit = t % levels, t // (rows // levels)
    x = Geometric(0.5).apply(x) + rng.normal(size=levels)[week]
    y = (
        z
        + Geometric(0.6).apply(x)
        + rng.normal(size=levels)[week]
        + Geometric(0.3).apply(e) * (1 + week / levels)
    )
    columns = {"y": y, "x": x, "z": z, "t": t, "week": week, "unit": unit, "period": t % (rows // levels)}
    return pd.DataFrame(columns).assign(
        half=week // 2,
        shop=rng.integers(20, size=rows),
        town=rng.integers(60, size=rows),
        size=rng.lognormal(size=rows),
        year=2000 + t / 200,
        strike=1.0 * (rng.random(rows) < 0.1),
        walk=np.cumsum(e),
        rare=np.where(t == 300, levels, week),
    )


@pytest.fixture
def both_ways(monkeypatch):
    """Runs a job with the dummies written out, and then as codes."""

    def run(job):
        found = []
        for least in (np.inf, 0):
            monkeypatch.setattr(coding, "MOST_WRITTEN_OUT", least)
            monkeypatch.setattr(blocks, "LEAST_SPARSE_CELLS", least)
            found.append(job())
        return found

    return run


def assert_same(dense, coded):
    assert coded._model.coded and not dense._model.coded
    assert coded.notes == dense.notes
    pd.testing.assert_series_equal(coded.params, dense.params, rtol=1e-7, atol=1e-8)
    pd.testing.assert_series_equal(coded.truncation, dense.truncation, rtol=1e-7, atol=1e-8)
    assert_allclose(coded.cov, dense.cov, rtol=1e-6, atol=1e-10 * np.abs(dense.cov).max(axis=None))
    assert_allclose(coded.resids, dense.resids, atol=1e-7)
    assert str(pickle.loads(pickle.dumps(coded))) == str(dense)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ z + C(week) + geometric(x)", {}),
        ("y ~ 0 + C(week) + z + rational(x, 1, 1)", {"cov": "classical"}),
        ("y ~ C(half) + C(week) + pascal(x)", {"hac_lags": 3}),
        ("y ~ C(rare) + geometric(x, head=1)", {"weights": "size"}),
        ("y ~ C(week) + C(shop) + geometric(x)", {"cluster": ["town", "unit"]}),
        (
            "y ~ C(week) + C(town) + z + geometric(x)",
            {"absorb": ["shop", "half"], "weights": "size", "cov": "ewc"},
        ),
        ("y ~ C(week) * z + geometric(x)", {"ar": 2}),
        ("y ~ C(week, Sum) + geometric(x)", {"ar": 1, "method": "ml", "cluster": "town"}),
        ("y ~ C(unit) + C(week) + almon(x, 5, 2)", {"ar": 1, "method": "mcs"}),
        ("y ~ lag(y) + strike + C(week) + x", {"ar": 1}),
        ("y ~ C(week) + year + I(year**2) + I(year**3) + geometric(x)", {}),
        ("y ~ 0 + C(week)", {"ar": 1}),
        ("y ~ C(week) + geometric(I(strike * (t < 100)))", {}),
        ("walk ~ C(week) + C(shop):z + finite(x, 2)", {}),
        ("I(y + t / 50) ~ C(week) + finite(I(x + t / 50), 2)", {}),
        ("y ~ C(unit) + z + almon(x, 4, 2)", {**PANEL, "cluster": "unit"}),
        ("y ~ C(unit) + C(period) + lag(y) + finite(x, 2)", {**PANEL, "hac_lags": 2, "weights": "size"}),
        ("walk ~ C(period) + arithmetic(x, 3)", {**PANEL, "absorb": "unit"}),
    ],
)
def test_codes_give_the_fit_and_the_forecast_of_written_out_dummies(both_ways, formula, options):
    data = simulated()
    is_later = data.period == 29 if "panel" in options else data.t >= 775
    future = data[is_later].assign(period=29, t=data.t)
    can_forecast = "C(period)" not in formula and "I(y" not in formula

    def job():
        fit = rl.fit_lag(formula, data[~is_later], **({"time": "t"} | options))
        return fit, fit.predict(data[~is_later]), fit.forecast(future) if can_forecast else 0.0

    dense, coded = both_ways(job)
    assert_same(dense[0], coded[0])
    assert_allclose(coded[1], dense[1], atol=1e-6)
    assert_allclose(coded[2], dense[2], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("options", [{"time": "t"}, {**PANEL, "absorb": "shop"}])
def test_gaps_and_missing_values_drop_the_same_rows(both_ways, options):
    whole = simulated().drop([50, 51, 400]).sample(frac=1, random_state=0)
    data = whole.assign(week=whole.week.mask(whole.t % 37 == 5), x=whole.x.mask(whole.t % 101 == 7))

    def job():
        fit = rl.fit_lag("y ~ C(week) + almon(x, 4, 2)", data, hac_lags=4, **options)
        return fit, fit.predict(data), fit.restriction_test().statistic, fit.select_order(lengths=[3, 4])

    dense, coded = both_ways(job)
    assert_same(dense[0], coded[0])
    assert coded[1][data.week.isna()].isna().all()
    for ours, theirs in zip(coded[1:], dense[1:], strict=True):
        assert_allclose(ours, theirs, atol=1e-8)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ C(week) + geometric(x)", {}),
        ("y ~ C(week) + C(shop):z + geometric(x)", {"ar": 1, "method": "ml"}),
        ("y ~ lag(y) + C(week) + x", {}),
        ("y ~ lag(y) + C(week) + finite(x, 1)", {"ar": 2}),
    ],
)
def test_the_long_run_set_is_the_same(both_ways, formula, options):
    dense, coded = both_ways(lambda: rl.fit_lag(formula, simulated(), **options).long_run_set("x", draws=39))
    assert_allclose(coded.intervals, dense.intervals, rtol=1e-7)
    assert coded.caveat == dense.caveat


@pytest.mark.parametrize("category", ["week", "unit"])
def test_the_search_of_a_long_series_is_the_same(both_ways, category):
    """Its first rows are searched first, and they lack most of the spells."""
    data = simulated(32_500)
    assert_same(*both_ways(lambda: rl.fit_lag(f"y ~ z + C({category}) + geometric(x)", data)))


@pytest.mark.parametrize("term", ["finite(half, 1)", "geometric(half)"])
def test_a_lag_that_the_dummies_span_is_refused_in_the_same_words(both_ways, term):
    def refusal():
        with pytest.raises(ReplibError, match="not identified") as error:
            rl.fit_lag(f"y ~ C(week) + {term}", simulated())
        return str(error.value)

    dense, coded = both_ways(refusal)
    assert coded == dense


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ C(week) + geometric(x)", {"ma": 1}),
        ("y ~ C(week) + geometric(x)", {"method": "liviatan"}),
        ("y ~ C(week) + C(week):I(t + 1e10) + finite(x, 1)", {}),
    ],
)
def test_where_codes_will_not_do_the_dummies_are_written_out(both_ways, formula, options):
    dense, large = both_ways(lambda: rl.fit_lag(formula, simulated(), **options))
    assert not large._model.coded
    assert (abs(large.params - dense.params) < 1e-4 * dense.std_errors).all()


def test_a_large_panel_agrees_with_statsmodels():
    data = simulated(15_000, 50)
    fit = rl.fit_lag("y ~ C(unit) + finite(x, 2)", data, cluster="town", weights="size", **PANEL)

    lags = pd.concat([data.groupby("unit").x.shift(lag) for lag in range(3)], axis=1).dropna()
    used = data.loc[lags.index]
    columns = np.column_stack([np.ones(len(used)), pd.get_dummies(used.unit, drop_first=True), lags])
    theirs = sm.WLS(used.y, columns, used["size"]).fit(cov_type="cluster", cov_kwds={"groups": used.town})
    assert fit._model.coded == 49
    assert_allclose(fit.params, theirs.params, rtol=1e-8)
    assert_allclose(fit.cov, theirs.cov_params(), rtol=1e-7, atol=1e-12)


def test_a_geometric_lag_with_ar_errors_agrees_with_scipy(both_ways):
    data = simulated()
    fit = both_ways(lambda: rl.fit_lag("y ~ 0 + C(week) + geometric(x)", data, ar=1, presample="zero"))[1]

    def errors(values):
        *effects, first, decay, rho = values
        u = data.y.to_numpy() - np.eye(26)[data.week] @ effects - signal.lfilter([first], [1, -decay], data.x)
        return u[1:] - rho * u[:-1]

    theirs = optimize.least_squares(errors, [0] * 26 + [1, 0.5, 0], jac="3-point", ftol=1e-14, xtol=1e-14)
    influence = np.linalg.pinv(theirs.jac) * theirs.fun
    assert fit._model.coded == 26
    assert_allclose(fit.params, theirs.x, atol=1e-6)
    assert_allclose(fit.std_errors**2, np.sum(influence**2, axis=1) * 779 / (779 - 29), rtol=1e-5)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ C(week) + geometric(x)", {"time": "t"}),
        ("y ~ C(unit) + C(week) + almon(x)", {**PANEL, "hac_lags": 2}),
    ],
)
def test_no_dummy_is_written_out_on_all_rows(formula, options):
    data = simulated(60_000, 200)
    past, future = data[:-2], data[-2:]
    fits = []

    def job(formula):
        fits.append(fit := rl.fit_lag(formula, past, **options))
        return str(fit), fit.predict(past), fit.forecast(future)

    # The same fit with no dummies pays for imports, and for the copy of the data that pandas 2 needs.
    without = peak_bytes(lambda: job(f"y ~ {formula.split(' + ')[-1]}"))

    assert peak_bytes(lambda: job(formula)) - without < len(data) * fits[-1]._model.coded * 8 / 3
