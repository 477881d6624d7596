"""What every estimator hands back, and its covariance."""

from dataclasses import dataclass, field

import numpy as np

from replib.core.arrays import Floats
from replib.core.covariance import Covariance
from replib.core.moments import sandwich
from replib.core.triangular import triangle_of
from replib.lags.linear import back_solve
from replib.lags.model import ModelPoint

_BLOCK = 4_096


@dataclass(frozen=True)
class LagSolution:
    """Values of a model's ``names``. To first order they make ``instruments`` orthogonal to ``residuals``.

    ``jacobian`` is minus the derivative of the residuals. It is its own instrument unless others are given.
    ``bounds`` names the parameters on a bound, and says whether that is the edge of stability.
    ``minima`` holds theta at each local minimum that a search found, with the best first.
    """

    values: Floats
    residuals: Floats
    jacobian: Floats
    instruments: Floats | None = None
    path: Floats | None = None
    bounds: dict[str, bool] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    minima: tuple[Floats, ...] = ()

    @property
    def rss(self) -> float:
        return float(self.residuals @ self.residuals)


def solution_at(point: ModelPoint) -> LagSolution:
    return LagSolution(point.values, point.residuals, point.jacobian)


def covariance_matrix(
    jacobian: Floats, factor: Floats, instruments: Floats | None, residuals: Floats, covariance: Covariance
) -> tuple[Floats, bool]:
    """The sandwich with no small-sample factor, and whether it needed repair.

    ``factor`` is the triangle of the Jacobian. The scores are those of orthonormalised instruments.
    """
    size, nobs = jacobian.shape
    rows = jacobian if instruments is None else instruments
    rotation = back_solve(factor if instruments is None else triangle_of(rows), np.eye(size), transposed=True)
    variance: Floats = np.eye(size) * (residuals @ residuals) / nobs
    if covariance.kind != "classical":
        blocks = (slice(start, min(start + _BLOCK, nobs)) for start in range(0, nobs, _BLOCK))
        variance = covariance.of_sum(
            (block, rotation @ rows[:, block] * residuals[block]) for block in blocks
        )
    slopes = factor if instruments is None else rotation @ rows @ jacobian.T
    return sandwich(np.eye(size), slopes, variance, repair=True)
