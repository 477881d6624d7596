"""The tF critical value of Lee, McCrary, Moreira and Porter, for one instrument at the 5% level.

The worst case is an error perfectly correlated with the first stage's. Then |t| = |f (f - f0)| / f0, where
f is the first-stage t statistic and f0 its mean, and the test accepts on an interval of f. If the curve is
known at the lower end of that interval, 95% coverage fixes the upper end, which is a new point of the curve.
"""

from functools import cache

import numpy as np
from scipy import special

from replib.core.arrays import Floats

LEVEL = 0.95
_Z = float(special.ndtri((1 + LEVEL) / 2))


@cache
def _curve() -> tuple[Floats, Floats]:
    """Points (1 / f, 1 / c^2), in which the curve is nearly straight, from its asymptote at f = 1.96."""
    q = _Z**2
    f = _Z + 2e-4 * np.linspace(1, 1.25, 1_000)
    c = np.sqrt(q**3 / (f**2 - q) - (3 * q - q**2 / 2 + q**3 / 6))
    points = [np.array([[1 / _Z, 0.0], [0.0, special.ndtri(LEVEL) ** -2]])]
    while len(f):
        points.append(np.column_stack([1 / f, c**-2]))
        mean = (f**2 / (c - f))[c > f]
        f = mean + special.ndtri(LEVEL + special.ndtr(-f[c > f] - mean))
        c = f * (f - mean) / mean
    curve = np.concatenate(points)
    return tuple(curve[np.argsort(curve[:, 0])].T)


def tf_critical_value(first_stage_f: float) -> float:
    """Infinite below F = 3.84, and the usual 1.96 above F = 104.7."""
    if first_stage_f <= _Z**2:
        return np.inf
    return max(float(np.interp(first_stage_f**-0.5, *_curve())) ** -0.5, _Z)
