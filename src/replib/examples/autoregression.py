"""The first-order vector autoregression to which a solved linear model reduces."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, qr_triangle
from replib.core.errors import ReplibError
from replib.iv.kclass import Projection


@dataclass(frozen=True)
class Autoregression:
    """A solved model, y_t = transition y_(t-1) + impact e_t, where the shocks e are standard normal.

    Attributes
    ----------
    transition
        Shaped (variables, variables).
    impact
        Shaped (variables, shocks).
    """

    transition: Floats
    impact: Floats

    def simulate(self, rng: np.random.Generator, size: int, periods: int, burn_in: int = 200) -> Floats:
        """Draw paths of the process.

        Parameters
        ----------
        rng
            The source of random numbers.
        size, periods
            How many paths, and their length.
        burn_in
            Earlier periods, which start from zero and are left out.

        Returns
        -------
        numpy.ndarray
            Shaped (variables, size, periods).
        """
        paths = self.impact @ rng.standard_normal((burn_in + periods, self.impact.shape[1], size))
        for t in range(1, len(paths)):
            paths[t] += self.transition @ paths[t - 1]
        return paths[burn_in:].transpose(1, 2, 0).copy()

    def population(self, periods: int) -> Floats:
        """A few artificial paths whose sums of products, across paths, are the population covariances.

        Any linear calculation written for simulated paths thus gives exact moments when applied to these.

        Parameters
        ----------
        periods
            The length of the paths.

        Returns
        -------
        numpy.ndarray
            Shaped (variables, paths, periods).

        Raises
        ------
        ReplibError
            If the process has a unit root.
        """
        if np.abs(np.linalg.eigvals(self.transition)).max() >= 1 - 1e-9:
            raise ReplibError("The process has a unit root, and so no population moments.")
        variables, shocks = self.impact.shape
        values, vectors = np.linalg.eigh(
            linalg.solve_discrete_lyapunov(self.transition, self.impact @ self.impact.T)
        )
        paths = np.zeros((variables, variables + shocks * (periods - 1), periods))
        paths[:, :variables, 0] = vectors * np.sqrt(np.maximum(values, 0))
        for t in range(1, periods):
            paths[..., t] = self.transition @ paths[..., t - 1]
            paths[:, variables + shocks * (t - 1) : variables + shocks * t, t] = self.impact
        return paths


def least_squared_correlation(
    x: list[Floats], z: list[Floats], controls: list[Floats] | None = None
) -> float:
    """The smallest squared canonical correlation of x with z given the controls, about zero means."""
    columns = [np.ravel(column) for column in [*(controls or []), *z, *x]]
    triangle = qr_triangle(
        np.vstack([np.column_stack([*columns, 0 * columns[0]]), np.zeros((len(columns) + 1,) * 2)])
    )
    first, last = len(controls or []), len(columns) - len(x)
    return float(
        Projection(triangle[first:last, last:], triangle[last:, last:]).canonical_correlations[-1] ** 2
    )
