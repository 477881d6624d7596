"""The law of the likelihood ratio given the strength r, by quadrature.

With m regressors and k instruments, LR > x exactly when Q_m / x + Q_(k-m) / (x + r) > 1, for independent
chi-squares Q. This is Moreira's (2003) conditional law, and for m > 1 Kleibergen's (2007) bound on it, in the
account of ivmodels' documentation. Write the root of Q_m as sqrt(x) cos(angle). Then

    P(LR > x) = P(Q_m > x) + the integral, over angles from 0 to pi / 2, of
                density(sqrt(x) cos(angle)) P(Q_(k-m) > (x + r) sin(angle)^2) sqrt(x) sin(angle),

which is smooth, so Gauss-Legendre nodes suffice. With denominator degrees of freedom both Q are divided by
one more chi-square, so that the law runs from F(k, df) at r = 0 to F(m, df).
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import special

from replib.core.arrays import Floats
from replib.core.inference import quadratic_form_critical_value, quadratic_form_pvalue
from replib.core.roots import bracketed_roots

_MOST_SUMMED = 12


@cache
def _quadrature(surplus: int, df: int | None) -> tuple[Floats, Floats]:
    nodes, weights = legendre.leggauss(int((18 if df is None else 48) + 5 * surplus**0.5))
    return (nodes + 1) / 2, weights / 2


def tail(statistic: Floats, restrictions: int, df: int | None) -> Floats:
    """``quadratic_form_pvalue``, but a finite sum for small chi-squares, which is many times as fast."""
    if df is not None or not 0 < restrictions <= _MOST_SUMMED:
        return quadratic_form_pvalue(statistic, restrictions, df)
    half = np.minimum(np.maximum(statistic, 0), 2000) / 2  # the tail is zero well before
    # From d degrees of freedom to d + 2, the tail gains exp(-half) half^(d/2) / gamma(d/2 + 1).
    if restrictions % 2:
        total, term = special.erfc(np.sqrt(half)), np.exp(-half) * np.sqrt(half * (4 / np.pi))
    else:
        total, term = 0.0, np.exp(-half)
    for d in range(restrictions % 2, restrictions, 2):
        term = term if d < 2 else term * half * (2 / d)
        total = total + term
    return total


def conditional_pvalue(ratio: Floats, strength: Floats, k: int, df: int | None, m: int = 1) -> Floats:
    """P(LR > ratio | r = strength), with k instruments and m regressors."""
    surplus = k - m
    x = np.maximum(ratio, 1e-300)[..., None]
    x_plus_r = x + np.asarray(strength)[..., None]
    # Past the last angle, the tail of Q_(k-m) is below rounding error.
    negligible = special.chdtri(surplus, 1e-18) if df is None else np.inf
    last_angle = (
        np.arcsin(np.sqrt(negligible / np.maximum(x_plus_r, negligible))) if df is None else np.pi / 2
    )
    # That tail falls near this angle, so the substitution angle = falling * sinh(s) crowds the nodes there.
    falling = np.sqrt(4 * k / np.maximum(x_plus_r, k))
    last_s = np.arcsinh(last_angle / falling)
    nodes, weights = _quadrature(surplus, df)
    s = last_s * nodes
    sines = np.sin(falling * np.sinh(s))
    squares = sines**2
    first, second = x * (1 - squares), x_plus_r * squares
    if df is None:
        log_density = -(m / 2 - 1) * np.log(2) - special.gammaln(m / 2) - first / 2
        rest = tail(second, surplus, None)
    else:
        log_density = np.log(2) - (df + m) / 2 * np.log1p(first / df)
        log_density -= m / 2 * np.log(df) + special.betaln(m / 2, df / 2)
        rest = tail(second * (df + m) / (df + first), surplus, df + m)
    density = np.exp(log_density) if m == 1 else np.exp(log_density) * first ** ((m - 1) / 2)
    integral = (density * rest * sines * np.cosh(s)) @ weights * (np.sqrt(x) * falling * last_s)[..., 0]
    return np.minimum(tail(x[..., 0], m, df) + integral, 1.0)


@cache
def critical_value_curve(k: int, level: float, df: int | None) -> Callable[[Floats], Floats]:
    """The critical value as a function of r, for one regressor: a polynomial in k / (k + r)."""
    ends = [quadratic_form_critical_value(level, restrictions, df) for restrictions in (1, k)]

    def exact(points: Any) -> Any:
        strength = k * (1 - points) / (1 + points)
        low, high = (np.full_like(points, end) for end in ends)
        return bracketed_roots(lambda x: conditional_pvalue(x, strength, k, df) - (1 - level), low, high)

    coefficients = chebyshev.chebinterpolate(exact, int(30 + 10 * k**0.5))
    powers = np.arange(len(coefficients))
    return lambda r: np.cos(np.arccos((k - r) / (k + r))[..., None] * powers) @ coefficients
