"""Simulated distributed lags, and the large-sample theory of the geometric one.

Throughout, x is AR(1) with coefficient ``persistence``, u is AR(1) with coefficient ``rho``, and their shocks
are independent standard normals.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.lags import Geometric, LagShape, Rational

_BURN_IN = 200
_TERMS = 2_000
_LAG = Rational([1], delay=1)


def sample_lag(
    rng: np.random.Generator,
    shape: LagShape,
    periods: int,
    *,
    persistence: float = 0.5,
    rho: float = 0.0,
    noise: LagShape | None = None,
) -> pd.DataFrame:
    """A stretch of y = shape(L) x + noise(L) u, which was running long before it is first observed."""
    for_x, for_u = rng.standard_normal((2, _BURN_IN + periods))
    x, u = Geometric(persistence).apply(for_x), Geometric(rho).apply(for_u)
    y = shape.apply(x) + (u if noise is None else noise.apply(u))
    return pd.DataFrame({"y": y[_BURN_IN:], "x": x[_BURN_IN:]})


def klein_search(y: Floats, x: Floats, *, truncation: bool, points: int = 200) -> tuple[Floats, Floats]:
    """Fit a geometric lag to many samples at once, by least squares on a grid of decays.

    Parameters
    ----------
    y, x
        Shaped (samples, periods).
    truncation
        Whether to fit Klein's truncation parameter. If not, x is taken as zero before the data.
    points
        The number of decays tried, evenly spaced from 0 to just below 1.

    Returns
    -------
    decays, starts : numpy.ndarray
        Each sample's best decay, and its truncation parameter, which is zero if none is fitted.

    Notes
    -----
    There is no constant. With t counted from 0, at each decay it fits a and start by OLS::

        y_t = a (x_t + decay x_(t-1) + ... + decay^t x_0) + start decay^t + u_t

    Up to the grid's step this is NLS, which is consistent for a and the decay, but not for start.

    References
    ----------
    Klein (1958), The estimation of distributed lags, on the account of Dhrymes, Distributed lags: a survey.

    Examples
    --------
    >>> import replib as rl
    >>> from replib.examples.distributed_lags import klein_search
    >>> sales, lead = rl.load("bjsales")[["sales", "lead"]].diff().dropna().to_numpy().T
    >>> decays, starts = klein_search(sales[None, 3:], lead[None, :-3], truncation=True)
    >>> print(f"{decays[0]:.3f}")
    0.730
    """
    least, decays, starts = np.full(len(y), np.inf), np.zeros(len(y)), np.zeros(len(y))
    for decay in np.arange(points) / points:
        filtered, transient = Geometric(decay).apply(x), decay ** np.arange(x.shape[1])
        projector = truncation * transient / (transient @ transient)
        of_y, of_x = y @ projector, filtered @ projector
        net_y, net_x = y - np.outer(of_y, transient), filtered - np.outer(of_x, transient)
        product = np.vecdot(net_x, net_y)
        slope = product / np.vecdot(net_x, net_x)
        rss = np.vecdot(net_y, net_y) - slope * product
        better = rss < least
        least[better], decays[better], starts[better] = rss[better], decay, (of_y - slope * of_x)[better]
    return decays, starts


def _products(left: list[LagShape], right: list[LagShape]) -> Floats:
    """The covariances of filters of one white noise."""
    one, other = (np.array([shape.weights(_TERMS) for shape in side]) for side in (left, right))
    return one @ other.T


@dataclass(frozen=True)
class GeometricTheory:
    """Limits as T grows. Each variance is that of the estimated decay, times T.

    The survey's model (52) is y = first x / (1 - decay L) + u, and its (93) is y = decay y(-1) + first x + u.
    """

    decay: float
    rho: float
    first: float
    persistence: float = 0.5

    @property
    def nls_variance(self) -> float:
        """Model (52), by formula (89). ML, Steiglitz-McBride and Amemiya-Fuller share it."""
        return self._gls_variance([Geometric(self.decay) * each for each in self._systematic])

    @property
    def liviatan_variance(self) -> float:
        """Model (52), with x and its lag as instruments."""
        instruments = [self._x, _LAG * self._x]
        moments = [self._multiplied_error * each for each in instruments]
        bread = _products(instruments, self._systematic)
        return float(np.linalg.solve(bread, np.linalg.solve(bread, _products(moments, moments)).T)[1, 1])

    @property
    def ols_limit(self) -> float:
        """Model (52): where OLS of y on x and lagged y puts the decay."""
        lagged_u = _LAG * Geometric(self.rho)
        own, with_error = _products([lagged_u], [lagged_u, self._multiplied_error])[0]
        moments = _products(self._systematic, self._systematic) + np.diag([0, own])
        return self.decay + float(np.linalg.solve(moments, [0, with_error])[1])

    @property
    def two_step_variance(self) -> float:
        """Model (93), by formula (101)."""
        return self._gls_variance(self._systematic)

    @property
    def adjustment_nls_variance(self) -> float:
        """Model (93), by formula (104). Hatanaka's estimator shares it."""
        decay, rho = self.decay, self.rho
        from_errors = (decay - rho) ** 2 / ((1 - decay**2) * (1 - decay * rho) ** 2)
        return 1 / (1 / self.two_step_variance + from_errors)

    @property
    def _x(self) -> LagShape:
        return Geometric(self.persistence)

    @property
    def _systematic(self) -> list[LagShape]:
        """x, and the part of lagged y that x explains."""
        return [self._x, _LAG * Geometric(self.decay, self.first) * self._x]

    @property
    def _multiplied_error(self) -> LagShape:
        return Rational([1, -self.decay], [1, -self.rho])

    def _gls_variance(self, regressors: list[LagShape]) -> float:
        whitened = [Rational([1, -self.rho]) * each for each in regressors]
        return float(np.linalg.solve(_products(whitened, whitened), [0, 1])[1])
