"""Coverage, size and the survey's asymptotic formulas, by seeded simulation."""

import numpy as np
import pytest
from samples import assert_rate

import replib as rl
from replib.examples.distributed_lags import GeometricTheory, sample_lag
from replib.lags import Arithmetic, Geometric, Pascal, Rational

KOYCK = Geometric(0.6)
COVERAGE = {
    "geometric": (KOYCK, "geometric(x)", {}, {}),
    "exact ML": (
        KOYCK,
        "geometric(x)",
        {"rho": 0.5},
        {"method": "ml", "ar": 1, "start": {"x.decay": 0.3, "error.ar1": 0}},
    ),
    "pascal": (Pascal(0.5, 1.5, 3), "pascal(x, 1.5)", {}, {"start": {"x.decay": 0.3}}),
    "rational": (Rational([1, 0.5], [1, -1.1, 0.3]), "rational(x)", {}, {"start": {"x.b1": 0.5, "x.b2": 0}}),
    "liviatan": (KOYCK, "geometric(x)", {"rho": 0.3}, {"method": "liviatan", "ar": 1}),
    "amemiya-fuller": (KOYCK, "geometric(x)", {"rho": 0.3}, {"method": "amemiya-fuller", "ar": 1}),
    "two-step": (KOYCK, "x + lag(y)", {"rho": 0.3, "noise": KOYCK}, {"method": "two-step-iv", "ar": 1}),
    "hatanaka": (KOYCK, "x + lag(y)", {"rho": 0.3, "noise": KOYCK}, {"method": "hatanaka", "ar": 1}),
}


@pytest.mark.parametrize(("shape", "terms", "errors", "options"), COVERAGE.values(), ids=COVERAGE)
def test_the_long_run_interval_covers_95_percent(shape, terms, errors, options):
    def design(rng):
        low, high = (
            rl.fit_lag(f"y ~ {terms}", sample_lag(rng, shape, 500, **errors), **options).long_run().conf_int()
        )
        return {"covers": low < shape.long_run < high}

    draws = rl.simulate(design, draws=300, seed=0).draws

    assert len(draws) == 300
    assert_rate(draws.covers, 0.95)


def test_the_tests_have_their_size_and_the_forecast_its_coverage():
    def design(rng):
        data = sample_lag(rng, KOYCK, 204, noise=KOYCK)
        fit = rl.fit_lag("y ~ x + lag(y)", data[:200])
        ahead = fit.forecast(data[200:]).iloc[-1]
        fisher = rl.fit_lag("y ~ arithmetic(x, 4)", sample_lag(rng, Arithmetic(4), 400))
        return {
            "autocorrelation": fit.autocorrelation_test(2).pvalue < 0.05,
            "restriction": fisher.restriction_test().pvalue < 0.05,
            "forecast": not ahead.lower < data.y.iloc[-1] < ahead.upper,
        }

    draws = rl.simulate(design, draws=300, seed=0).draws

    for name in ("autocorrelation", "restriction", "forecast"):
        assert_rate(draws[name], 0.05)


@pytest.mark.parametrize(
    ("terms", "method", "formula"),
    [
        ("geometric(x)", "nls", "nls_variance"),
        ("geometric(x)", "amemiya-fuller", "nls_variance"),
        ("geometric(x)", "liviatan", "liviatan_variance"),
        ("x + lag(y)", "two-step-iv", "two_step_variance"),
        ("x + lag(y)", "hatanaka", "adjustment_nls_variance"),
        ("x + lag(y)", "nls", "adjustment_nls_variance"),
    ],
)
def test_standard_errors_tend_to_the_surveys_formulas(terms, method, formula):
    noise = KOYCK if "lag" in terms else None
    data = sample_lag(np.random.default_rng(0), Geometric(0.6, 0.5), 200_000, rho=0.2, noise=noise)

    fit = rl.fit_lag(f"y ~ {terms}", data, method, ar=1)

    assert fit.nobs * fit.std_errors.iloc[2] ** 2 == pytest.approx(
        getattr(GeometricTheory(0.6, 0.2, 0.5), formula), rel=0.05
    )


def test_ols_tends_to_its_limit_and_the_residuals_give_it_away():
    data = sample_lag(np.random.default_rng(0), Geometric(0.6, 0.5), 100_000, rho=0.3)

    fit = rl.fit_lag("y ~ geometric(x)", data, "ols")

    assert fit.params["x.decay"] == pytest.approx(GeometricTheory(0.6, 0.3, 0.5).ols_limit, abs=0.01)
    assert fit.autocorrelation_test().pvalue < 1e-6
