"""The simulated model of the weak-instrument lessons: y = x + u and x = z'pi + v, all standard normal."""

import numpy as np

from replib.core.arrays import Floats


def draw_sample(
    rng: np.random.Generator, size: int, *, n: int, k: int, concentration: float, endogeneity: float
) -> tuple[Floats, Floats, Floats]:
    """y and x (size, n) and z (size, k, n). ``concentration`` is n pi'pi, and ``endogeneity`` corr(u, v)."""
    shocks = rng.standard_normal((size, k + 2, n))
    u, other, z = shocks[:, 0], shocks[:, 1], shocks[:, 2:]
    x = (
        np.sqrt(concentration / (n * k)) * z.sum(axis=1)
        + endogeneity * u
        + np.sqrt(1 - endogeneity**2) * other
    )
    return x + u, x, z


def limit_density(errors: Floats, concentration: float, endogeneity: float) -> Floats:
    """The large-sample density of the error of IV with one weak instrument.

    Parameters
    ----------
    errors
        Values of the estimate less the true slope.
    concentration
        n pi^2, in the model y = x + u and x = pi z + v with z, u and v standard normal.
    endogeneity
        The correlation of u with v, between -1 and 1.

    Returns
    -------
    numpy.ndarray
        The density at ``errors``.

    Notes
    -----
    As n grows with the concentration fixed, the error tends in law to::

        a / (sqrt(concentration) + b)

    where a and b are standard normal, with the correlation of u and v.

    References
    ----------
    Pagan (2007), Weak instruments.
    """
    from scipy.stats import norm

    mean, spread = concentration**0.5, (1 - endogeneity**2) ** 0.5
    # The error less its OLS limit is (spread * N(0, 1) - shift) / N(mean, 1); integrate out the denominator.
    slope, shift = (errors - endogeneity) / spread, endogeneity * mean / spread
    precision = 1 + slope**2
    centre = (mean - slope * shift) / np.sqrt(precision)
    mean_absolute = centre * (2 * norm.cdf(centre) - 1) + 2 * norm.pdf(centre)
    return norm.pdf((slope * mean + shift) / np.sqrt(precision)) * mean_absolute / (spread * precision)
