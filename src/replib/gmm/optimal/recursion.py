"""Hansen's instrument for moving-average errors: Theta(L) zeta = E[Theta(1/L)^-1 x | past].

``ma`` is the Wold polynomial (1, theta_1, ..., theta_q), so that e = eps - 0.4 lag(eps) has (1, -0.4).
"""

import numpy as np

from replib.core.arrays import Floats, Integers
from replib.core.polynomials import divide, impulse

_LARGEST_ROOT = 0.95
_MEMORY = 500  # periods after which the recursion has forgotten its start


def autocorrelations(errors: Floats, periods: Integers, order: int) -> Floats:
    """At lags 1 to ``order``, about zero, counting gaps in time."""
    spread = _on_grid(errors, periods)[0]
    return np.array([spread[lag:] @ spread[:-lag] for lag in range(1, order + 1)]) / (errors @ errors)


def wold_polynomial(correlations: Floats) -> tuple[Floats, bool]:
    """The invertible moving average with these autocorrelations, and whether it had to be adjusted.

    Sample values can fit no such process: an MA(1) cannot pass one half. Roots on or near the unit circle
    are then moved off it.
    """
    correlations = np.trim_zeros(np.asarray(correlations, dtype=float), "b")
    order = len(correlations)
    if not order:
        return np.ones(1), False
    cosines = np.cos(np.outer(np.linspace(0, np.pi, 2001), np.arange(1, order + 1)))
    least = 1 + 2 * (cosines @ correlations).min()  # of the spectral density
    correlations = correlations * min(1, (1 - 1e-4) / (1 - least))
    roots = np.roots(np.concatenate([correlations[::-1], [1], correlations]))
    roots = roots[np.argsort(np.abs(roots))[:order]]
    shrunk = roots * np.minimum(1, _LARGEST_ROOT / np.abs(roots))
    return np.poly(shrunk).real, bool(np.abs(roots).max() > _LARGEST_ROOT)


def future_sum(x: Floats, periods: Integers, ma: Floats, horizon: int, mean: Floats) -> Floats:
    """The terms of Theta(1/L)^-1 x after today's, for x shaped (series, rows).

    Beyond ``horizon`` periods, and wherever x is not observed, its ``mean`` (series, 1) stands in.
    """
    weights = divide(impulse(horizon + 1), ma)
    spread, places = _on_grid(x - mean, periods, horizon)
    ahead = np.zeros((len(x), places[-1] + 1))
    for j in range(1, horizon + 1):
        ahead += weights[j] * spread[:, j : j + ahead.shape[1]]
    return ahead[:, places] + (1 / ma.sum() - 1) * mean


def unwind(forecasts: Floats, periods: Integers, ma: Floats) -> Floats:
    """Solve Theta(L) zeta = forecasts forwards in time, from zero, and with zero in any gap."""
    spread, places = _on_grid(forecasts, periods)
    return divide(spread, ma)[..., places]


def _on_grid(values: Floats, periods: Integers, extra: int = 0) -> tuple[Floats, Integers]:
    places = np.concatenate([[0], np.cumsum(np.minimum(np.diff(periods), _MEMORY))])
    spread = np.zeros((*values.shape[:-1], places[-1] + 1 + extra))
    spread[..., places] = values
    return spread, places
