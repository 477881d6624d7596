"""A rational lag with AR(1) errors against SciPy's general solver, and a free lag with unit dummies."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyfixest
from scipy.optimize import least_squares
from scipy.signal import lfilter

import replib as rl
from benchmarks.race import Race

FORMULA = "y ~ rational(x, numerator=1, denominator=2)"
START = {"Intercept": 0.0, "x.a0": 0.5, "x.a1": 0.0, "x.b1": 0.5, "x.b2": 0.0, "error.ar1": 0.0}
UNITS, PERIODS, LAGS = 200, 1_000, 6


def simulated(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x, u = (lfilter([1], [1, -0.5], rng.standard_normal(rows)) for _ in range(2))
    return pd.DataFrame({"x": x, "y": 1 + lfilter([1, 0.5], [1, -1.1, 0.3], x) + u})


def ours(data: pd.DataFrame) -> list[float]:
    """The whole fit, from the formula to robust standard errors."""
    fit = rl.fit_lag(FORMULA, data, ar=1, presample="zero", start=START)
    return [fit.rss, *fit.params]


def general_solver(data: pd.DataFrame) -> list[float]:
    x, y = data["x"].to_numpy(), data["y"].to_numpy()

    def residuals(values: np.ndarray) -> np.ndarray:
        constant, a0, a1, b1, b2, rho = values
        u = y - constant - lfilter([a0, a1], [1, -b1, -b2], x)
        return u[1:] - rho * u[:-1]

    with np.errstate(all="ignore"):  # it tries unstable lags
        result = least_squares(residuals, list(START.values()))
    return [2 * result.cost, *result.x]


def last_step(data: pd.DataFrame, optimum: list[float]) -> list[float]:
    """The floor: one Gauss-Newton step and the robust covariance, with the optimum given and no search."""
    x, y = data["x"].to_numpy(), data["y"].to_numpy()
    constant, a0, a1, b1, b2, rho = optimum
    filtered = lfilter([1], [1, -b1, -b2], np.append(0, x))
    fitted = a0 * filtered[1:] + a1 * filtered[:-1]
    twice = lfilter([1], [1, -b1, -b2], np.append([0, 0], fitted))
    u = y - constant - fitted
    jacobian = np.empty((len(optimum), len(y) - 1))
    jacobian[0], jacobian[-1] = 1 - rho, u[:-1]
    for row, slope in enumerate([filtered[1:], filtered[:-1], twice[1:-1], twice[:-2]], start=1):
        jacobian[row] = slope[1:] - rho * slope[:-1]
    residuals = u[1:] - rho * u[:-1]
    products, scores = jacobian @ jacobian.T, jacobian * residuals
    np.linalg.solve(products, np.linalg.solve(products, scores @ scores.T).T)
    return [residuals @ residuals, *(optimum + np.linalg.solve(products, jacobian @ residuals))]


def simulated_panel() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x, e = rng.standard_normal((2, UNITS, PERIODS)) + rng.standard_normal((UNITS, 1))
    y, (unit, period) = lfilter(0.6 ** np.arange(LAGS + 1), [1], x) + e, np.indices(x.shape)
    return pd.DataFrame({"y": y.ravel(), "x": x.ravel(), "unit": unit.ravel(), "period": period.ravel()})


def with_dummies(panel: pd.DataFrame) -> list[float]:
    """The weights and their clustered standard errors."""
    fit = rl.fit_lag(f"y ~ C(unit) + finite(x, {LAGS})", panel, panel="unit", time="period", cluster="unit")
    return [*fit.params.iloc[UNITS:], *fit.std_errors.iloc[UNITS:]]


def fixest(panel: pd.DataFrame) -> list[float]:
    lags = {f"x{lag}": panel.groupby("unit")["x"].shift(lag) for lag in range(LAGS + 1)}
    formula, data = f"y ~ C(unit) + {' + '.join(lags)}", panel.assign(**lags).dropna()
    fit = pyfixest.feols(formula, data, vcov={"CRV1": "unit"}, copy_data=False)
    return [*fit.coef()[list(lags)], *fit.se()[list(lags)]]


def races() -> Iterator[Race]:
    data = simulated(100_000)
    least, *optimum = general_solver(data)
    assert ours(data)[0] <= least * (1 + 1e-13), "replib's optimum is worse"
    yield Race(
        "Rational (1, 2) lag with AR(1) errors: 100,000 periods, from the same start",
        lambda: ours(data),
        {"least_squares": lambda: general_solver(data)},
        target=3,
        rtol=1e-4,
        floor=lambda: last_step(data, optimum),
    )
    panel = simulated_panel()
    yield Race(
        "Free lag with a dummy for each unit, clustered: 200 units by 1,000 periods",
        lambda: with_dummies(panel),
        {"pyfixest": lambda: fixest(panel)},
        target=1,
        most_bytes=100e6,  # the dummies alone would take 316 MB
    )
