"""The three-equation New Keynesian model of Pagan's first example."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats
from replib.core.errors import ReplibError
from replib.examples.autoregression import Autoregression


@dataclass(frozen=True)
class NewKeynesianModel:
    """The New Keynesian model of Pagan's first example, at our own calibration by default.

    Inflation pi, the output gap x and the interest rate r follow::

        pi_t = delta1 E pi_(t+1) + delta2 pi_(t-1) + slope x_t + shock
        x_t = mu E x_(t+1) + (1 - mu) x_(t-1) - phi (r_t - E pi_(t+1)) + shock
        r_t = rho r_(t-1) + (1 - rho) (beta E pi_(t+1) + gamma x_t) + shock

    Attributes
    ----------
    delta1, delta2, slope
        The Phillips curve's weights on expected inflation, past inflation and the gap.
    mu, phi
        Demand's weight on the expected gap, and its response to the real interest rate.
    rho, beta, gamma
        The bank's smoothing of the rate, and its responses to expected inflation and to the gap.
    shock_deviations
        The standard deviations of the three shocks, which are independent white noise.

    References
    ----------
    Pagan (2007), Weak instruments.
    """

    delta1: float = 0.55
    delta2: float = 0.45
    slope: float = 0.05
    mu: float = 0.5
    phi: float = 0.1
    rho: float = 0.8
    beta: float = 1.5
    gamma: float = 0.5
    shock_deviations: tuple[float, float, float] = (1.2, 0.7, 0.7)

    def matrices(self) -> tuple[Floats, Floats, Floats]:
        """The model as: now y_t = ahead E y_(t+1) + before y_(t-1) + shocks, where y is (pi, x, r).

        Returns
        -------
        now, ahead, before : numpy.ndarray
            Each is 3 by 3, with a row per equation.
        """
        now = np.array([[1, -self.slope, 0], [0, 1, self.phi], [0, -(1 - self.rho) * self.gamma, 1]])
        ahead = np.array([[self.delta1, 0, 0], [self.phi, self.mu, 0], [(1 - self.rho) * self.beta, 0, 0]])
        return now, ahead, np.diag([self.delta2, 1 - self.mu, self.rho])

    def solve(self) -> Autoregression:
        """The unique stable solution, from the generalised Schur form.

        Returns
        -------
        Autoregression
            Of (pi, x, r). Its ``transition`` says how each depends on the three of the period before.

        Raises
        ------
        ReplibError
            If the model has no stable solution, or many.
        """
        now, ahead, before = self.matrices()
        one, zero = np.eye(3), np.zeros((3, 3))
        *_, top, bottom, _, basis = linalg.ordqz(
            np.block([[zero, one], [-before, now]]), np.block([[one, zero], [zero, ahead]]), sort="iuc"
        )
        stable = int(np.sum(np.abs(top) < np.abs(bottom)))
        if np.isclose(np.abs(top), np.abs(bottom), rtol=1e-7, atol=0).any():
            raise ReplibError("The model has a root on the unit circle, so it has no unique stable solution.")
        if stable != 3 or np.linalg.cond(basis[:3, :3]) > 1e10:
            raise ReplibError(
                f"The model has {'many stable solutions' if stable > 3 else 'no stable solution'}: {stable} "
                "stable roots for 3 lagged variables. Policy usually needs beta above 1."
            )
        transition = np.linalg.solve(basis[:3, :3].T, basis[3:, :3].T).T
        return Autoregression(
            transition, np.linalg.solve(now - ahead @ transition, np.diag(self.shock_deviations))
        )
