"""The linear-quadratic inventory model of Pagan's second example."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, solve_vector
from replib.core.errors import ReplibError
from replib.examples.autoregression import Autoregression


@dataclass(frozen=True)
class InventoryModel:
    """The linear-quadratic inventory model of Pagan's second example, at our own calibration by default.

    A firm chooses output Y, given sales S and stocks N_t = N_(t-1) + Y_t - S_t, to minimise::

        E sum beta^j [delta/2 Y^2 + alpha/2 (change in Y)^2 + phi/2 (N - omega S)^2 - e N]

    The white-noise shock e to the cost of holding stocks is our addition: without it output is an exact
    function of what is observed, and there is no likelihood.

    Attributes
    ----------
    beta
        The discount factor, between 0 and 1.
    delta, alpha, phi
        The costs of output, of changing it, and of missing the target for stocks. Only alpha may be zero.
    omega
        The target ratio of stocks to sales.
    persistence
        The coefficient of sales, which are an AR(1) with unit shocks. At 1 they are a random walk.
    cost_deviation
        The standard deviation of e.

    References
    ----------
    Fuhrer, Moore and Schuh (1995), Estimating the linear-quadratic inventory model: maximum likelihood versus
    generalized method of moments, on the account of Pagan (2007), Weak instruments.
    """

    beta: float = 0.995
    delta: float = 1.0
    alpha: float = 2.0
    phi: float = 0.1
    omega: float = 0.5
    persistence: float = 1.0
    cost_deviation: float = 0.5

    def decision_rule(self) -> Floats:
        """The firm's best choice of output, from the Riccati equation.

        Returns
        -------
        numpy.ndarray
            The coefficients of Y_t on N_(t-1), Y_(t-1), S_t and e_t.

        Raises
        ------
        ReplibError
            If a parameter is out of its range.
        """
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
        """The law of motion under the decision rule.

        Returns
        -------
        Autoregression
            Of (N, Y, S), driven by the shocks to sales and to costs.
        """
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
    """Estimate the inventory model's costs by Gaussian ML, given each path's first values.

    Parameters
    ----------
    paths
        N, Y and S along the first axis and time along the last, with any axes of draws between.
    beta
        The discount factor, which is taken as known.

    Returns
    -------
    numpy.ndarray
        For each draw, a last axis of alpha / delta, phi / delta and omega. Signs are not imposed.

    Notes
    -----
    The decision rule has as many coefficients as there are costs. So ML is least squares, with constants, of
    Y_t on N_(t-1), Y_(t-1) and S_t, and of S_t on S_(t-1). It then finds the costs at which the forecasts of
    those two equations satisfy the Euler equation, in which dY is the change in Y::

        E_t [delta (Y_t - beta Y_(t+1)) + alpha (dY_t - 2 beta dY_(t+1) + beta^2 dY_(t+2))
             + phi (N_t - omega S_t)] = 0

    It is consistent if the paths come from ``InventoryModel``.

    References
    ----------
    Fuhrer, Moore and Schuh (1995), Estimating the linear-quadratic inventory model: maximum likelihood versus
    generalized method of moments, on the account of Pagan (2007), Weak instruments.

    Examples
    --------
    >>> import replib as rl
    >>> import numpy as np
    >>> from replib.examples.inventories import InventoryModel, maximum_likelihood
    >>> model = InventoryModel(alpha=2, phi=0.1, omega=0.5)
    >>> paths = model.solve().simulate(np.random.default_rng(0), size=1, periods=5_000)
    >>> maximum_likelihood(paths, model.beta)[0].round(2).tolist()
    [2.06, 0.1, 0.5]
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
