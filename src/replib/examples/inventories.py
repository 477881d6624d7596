"""The linear-quadratic inventory model of Pagan's second example."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, solve_vector
from replib.core.errors import ReplibError
from replib.examples.autoregression import Autoregression


@dataclass(frozen=True)
class InventoryModel:
    """A firm chooses output Y, given sales S and stocks N_t = N_(t-1) + Y_t - S_t, to minimise

    E sum beta^j [delta/2 Y^2 + alpha/2 (change in Y)^2 + phi/2 (N - omega S)^2 - e N].

    Sales follow an AR(1) with unit shocks. The white-noise shock e to the cost of holding stocks is our
    addition: without it output is an exact function of what is observed, and there is no likelihood. The
    default values are our own calibration.
    """

    beta: float = 0.995
    delta: float = 1.0
    alpha: float = 2.0
    phi: float = 0.1
    omega: float = 0.5
    persistence: float = 1.0
    cost_deviation: float = 0.5

    def decision_rule(self) -> Floats:
        """The coefficients of Y_t on (N_(t-1), Y_(t-1), S_t, e_t), from the Riccati equation."""
        if not (
            0 < self.beta < 1 and min(self.delta, self.phi) > 0 <= self.alpha and abs(self.persistence) <= 1
        ):
            raise ReplibError(
                "The model needs 0 < beta < 1, positive costs, and persistence within -1 and 1."
            )
        # Each row is a combination of the four states and the control.
        earlier_stock, earlier_output, sales, shock, output = np.eye(5)
        stock = earlier_stock + output - sales
        gap = stock - self.omega * sales - shock / self.phi  # completes the square in e
        rows = np.array([output, output - earlier_output, gap])
        cost = rows.T * [self.delta, self.alpha, self.phi] @ rows
        motion = np.sqrt(self.beta) * np.array([stock, output, self.persistence * sales, 0 * shock])
        A, B = motion[:, :4], motion[:, 4:]
        value = linalg.solve_discrete_are(A, B, cost[:4, :4], cost[4:, 4:], s=cost[:4, 4:])
        return -np.linalg.solve(cost[4:, 4:] + B.T @ value @ B, cost[4:, :4] + B.T @ value @ A)[0]

    def solve(self) -> Autoregression:
        """The law of motion of (N, Y, S)."""
        rule = self.decision_rule()
        impact = np.array([[rule[2] - 1, rule[3]], [rule[2], rule[3]], [1, 0]]) * [1, self.cost_deviation]
        return Autoregression(_transition(rule[:3], np.array(self.persistence)), impact)


def euler_terms(paths: Floats, beta: float, omega: float) -> tuple[Floats, Floats, Floats]:
    """What delta, alpha and phi multiply in the Euler equation, for all dates but the first and last two."""
    N, Y, S = paths
    change = np.diff(Y)
    return (
        Y[..., 1:-2] - beta * Y[..., 2:-1],
        change[..., :-2] - 2 * beta * change[..., 1:-1] + beta**2 * change[..., 2:],
        N[..., 1:-2] - omega * S[..., 1:-2],
    )


def maximum_likelihood(paths: Floats, beta: float) -> Floats:
    """(..., 3): alpha / delta, phi / delta and omega, from paths of (N, Y, S), given their first values.

    The decision rule has as many coefficients as there are costs. So Gaussian ML is least squares on the
    rule and on sales, followed by finding the costs whose Euler equation the fitted rule satisfies. Signs
    are not imposed.
    """
    N, Y, S = paths
    persistence = _least_squares([S[..., :-1]], S[..., 1:])[..., 0]
    rule = _least_squares([N[..., :-1], Y[..., :-1], S[..., 1:]], Y[..., 1:])
    # Expected paths from each unit value of the state (N_(t-1), Y_(t-1), S_t).
    transition = _transition(rule, persistence)
    now = _transition(rule, np.ones_like(persistence))
    expected = [np.broadcast_to(np.eye(3), now.shape), now, transition @ now, transition @ transition @ now]
    forecasts = np.moveaxis(np.stack(expected, axis=-1), -3, 0)
    level, adjustment, stock = (term[..., 0] for term in euler_terms(forecasts, beta, 0.0))
    costs = solve_vector(np.stack([adjustment, stock, -forecasts[2, ..., 1]], axis=-1), -level)
    costs[..., 2] /= costs[..., 1]
    return costs


def _transition(rule: Floats, persistence: Floats) -> Floats:
    sales = persistence[..., None] * [0, 0, 1]
    output = rule * [1, 1, 0] + rule[..., 2:] * sales
    return np.stack([output - sales + [1, 0, 0], output, sales], axis=-2)


def _least_squares(regressors: list[Floats], outcome: Floats) -> Floats:
    """The slopes of regressions with a constant."""
    X = np.stack([column - column.mean(axis=-1, keepdims=True) for column in regressors], axis=-2)
    return solve_vector(X @ X.mT, np.vecdot(X, outcome[..., None, :]))
