"""The jackknife Anderson-Rubin test, for many instruments and independent, heteroskedastic rows.

With P the projection on the instruments and e the null residuals, both after the controls,
T = sum P_ij e_i e_j / sqrt(2 sum P_ij^2 e_i^2 e_j^2) over i != j. Both sums come from k-by-k matrices.
k + sqrt(2k) T is referred to chi-square(k), which is the normal law for many instruments and right for few.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from replib.core.arrays import Floats
from replib.core.errors import NotApplicableError
from replib.core.inference import quadratic_form_critical_value
from replib.core.score_variance import weighted_products
from replib.core.sets import Interval
from replib.iv.equation import Equation
from replib.iv.weak.reduced_form import partialled_loadings
from replib.iv.weak.sets import accepted_arcs, as_slopes, directions_at

MOST_DRIFT = 0.2  # of a test's statistic under the null, in standard deviations


@dataclass(frozen=True)
class JackknifeSums:
    """The numerator of T as a quadratic form in the direction, and its variance as a quartic one."""

    instruments: int
    numerator: Floats
    variance: Floats
    caveat: str | None

    def statistic(self, directions: Floats) -> Floats:
        """On the chi-square scale."""
        squares = (directions[..., :, None] * directions[..., None, :]).reshape(*directions.shape[:-1], -1)
        ratio = squares @ self.numerator / np.sqrt(np.vecdot(squares @ self.variance, squares))
        return self.instruments + np.sqrt(2 * self.instruments) * ratio

    def accepted(self, level: float, basis: Floats) -> tuple[Interval, ...]:
        """The set for one slope, whose ends are roots of a quartic."""
        k = self.instruments
        critical = quadratic_form_critical_value(level, k, None)
        squares = [Polynomial([0, 0, 1]), Polynomial([0, -1]), Polynomial([0, -1]), Polynomial([1])]
        numerator = sum(weight * square for weight, square in zip(self.numerator, squares, strict=True))
        variance = sum(value * squares[i] * squares[j] for (i, j), value in np.ndenumerate(self.variance))
        quartic = Polynomial([0]) + numerator**2 - (critical - k) ** 2 / (2 * k) * variance
        cuts = np.arctan(quartic.roots().real)
        return as_slopes(accepted_arcs(cuts, lambda t: self.statistic(directions_at(t)) <= critical), basis)


def has_too_many_controls(equation: Equation) -> bool:
    """Partialling them out correlates the residuals, which moves the mean of T by about this drift."""
    k = len(equation.instruments)
    return bool((equation.exogenous_count - k) * (k / 2) ** 0.5 / equation.nobs > MOST_DRIFT)


def jackknife_sums(equation: Equation) -> JackknifeSums:
    if equation.covariance.kind not in ("classical", "robust"):
        raise NotApplicableError(
            f"The jackknife AR test needs independent rows, which cov='{equation.covariance.kind}' denies. "
            "Use method='ar' or 'clr'."
        )
    p, k = len(equation.controls), len(equation.instruments)
    orthonormal, basis = equation.projection.total
    instruments = equation.instrument_basis[:, p:]
    values = equation.blocks.written_out(partialled_loadings(equation).T)
    products = (values[:, None] * values).reshape(len(basis) ** 2, -1)
    own = products * equation.blocks.squared_lengths(instruments)
    numerator = (orthonormal[:k].T @ orthonormal[:k]).ravel() - own.sum(axis=1)
    flat = weighted_products(equation.table, instruments, products).reshape(len(products), -1)
    caveat = "With this many controls it rejects too often." if has_too_many_controls(equation) else None
    return JackknifeSums(k, numerator, 2 * (flat @ flat.T - own @ own.T), caveat)
