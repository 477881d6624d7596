"""Continuously updated GMM for one linear equation.

With g(b) = Z'(y - X b), and S(b) its covariance at the same b, it is, as in linearmodels' notes on IVGMMCUE,

    b = argmin g(b)' S(b)^-1 g(b).

Under classical errors that is LIML, which has a closed form. Otherwise it is searched for. The objective does
not depend on the residual's scale, so the search is among *directions*, which are combinations of the
regressors and the outcome. An infinite slope is one like any other, and a descent can pass through it.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, in_batches, qr_triangle
from replib.core.errors import ReplibError, quoted
from replib.iv.equation import Equation
from replib.iv.gmm import covariance_of_theta, moments_at, weighted_step
from replib.iv.solution import LinearSolution, solution_from_theta
from replib.iv.weak.reduced_form import PartialledForm
from replib.iv.weak.statistics import anderson_rubin

_GRADIENT_TOLERANCE = 1e-5  # in standard errors
_FLAT = 1e-9  # the gradient that a search aims at
_PLAIN_STEPS = 5
_ATTEMPTS = 4
_DIRECTIONS = 720
_MOST_STARTS = 8
_MARGIN = 10  # above the scan's least value, within which the controls' coefficients may change the order
_SAME_VALUE = 1e-9
_INFINITE = 1e-7  # as an angle
_TOO_FLAT = "did not converge: its objective is too flat"


def continuously_updated(equation: Equation, *, centre: bool) -> LinearSolution:
    if equation.covariance.kind == "classical":
        theta = equation.complete(equation.projection.theta(equation.projection.liml_kappa()))
    else:
        theta = _search(equation, centre)
    covariance = moments_at(equation, theta, centre)
    moments = equation.outcome_moments - equation.overlap @ theta
    solution = solution_from_theta(equation, theta, covariance_of_theta(equation, covariance, covariance))
    return replace(solution, j_statistic=float(moments @ np.linalg.solve(covariance, moments)))


def _search(equation: Equation, centre: bool) -> Floats:
    """Descend from two-step GMM, and from the best points of a scan, since weak instruments make valleys."""
    first = moments_at(equation, equation.complete(equation.projection.theta(1.0)), centre)
    equation.require_weights(first, "CUE, which counts the controls unless they are absorbed,")
    objective = _Objective(equation, centre)
    two_step = np.append(objective.least_squares - weighted_step(equation, first)[0], objective.length)
    ends = [objective.descend(start) for start in (two_step, *objective.scan())]
    lowest = min(value for value, _ in ends)
    minima = [found for value, found in ends if found is not None and value <= lowest + _SAME_VALUE]
    if not minima or abs(minima[0][-1]) < _INFINITE:
        fault = "has no minimum: its objective falls towards an infinite slope" if minima else _TOO_FLAT
        raise ReplibError(
            f"CUE {fault} in {quoted(equation.names(equation.endogenous))}, "
            "as happens with weak instruments. Use method='gmm' or 'liml'."
        )
    return objective.least_squares - objective.length * minima[0][:-1] / minima[0][-1]


class _Objective:
    """Of a direction: a combination of the orthonormal ``axes``, which are B and then the OLS residual."""

    def __init__(self, equation: Equation, centre: bool) -> None:
        self.equation, self.centre = equation, centre
        self.least_squares = equation.complete(equation.projection.theta(0.0))
        residual = equation.residual(equation.coefficients(self.least_squares))
        self.length = equation.sum_of_squares(residual) ** 0.5
        self.axes = np.column_stack([equation.regressor_basis, residual / self.length])
        of_residual = equation.outcome_moments - equation.overlap @ self.least_squares
        self.means = np.column_stack([equation.overlap, of_residual / self.length])

    def at(self, direction: Floats) -> tuple[float, Floats, Floats]:
        """Half the objective, its gradient, and Cholesky's factor of S."""
        variance, basis = self.equation.moment_covariance, self.equation.instrument_basis
        moments, residual = self.means @ direction, self.axes @ direction
        root = np.linalg.cholesky(variance(basis, residual, centre=self.centre))
        multipliers = linalg.cho_solve((root, True), moments)
        # How S moves is a covariance too: of the combined instrument times u, and times the axes.
        both = np.column_stack([residual, self.axes])
        drift = variance((basis @ multipliers)[:, None], both, centre=self.centre)[0, 1:]
        return float(moments @ multipliers) / 2, self.means.T @ multipliers - drift, root

    def scan(self) -> Floats:
        """Low directions that lie apart. The controls are partialled out, which needs only one pass."""
        equation = self.equation
        p, k, width = len(equation.controls), len(equation.instruments), len(equation.endogenous) + 1
        blocks = equation.moment_covariance(equation.instrument_basis[:, p:], self.axes[:, p:])
        form = PartialledForm(
            np.eye(width), self.means[p:, p:], np.eye(width), blocks.reshape(2 * (width, k))
        )
        # The seed only fixes which directions are tried.
        directions = np.random.default_rng(0).standard_normal((_DIRECTIONS * (width - 1), width))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        values = in_batches(lambda some: anderson_rubin(form, some), k)(directions)
        values[values < 0] = np.inf
        starts: list[Floats] = []
        highest = values.min() + _MARGIN
        while len(starts) < _MOST_STARTS and values.min() < highest:
            starts.append(directions[values.argmin()])
            values[np.abs(directions @ starts[-1]) > np.cos(np.pi / _MOST_STARTS)] = np.inf
        return np.pad(np.reshape(starts, (-1, width)), ((0, 0), (p, 0)))

    def descend(self, direction: Floats) -> tuple[float, Floats | None]:
        """The value reached, and the unit direction there if it is a minimum."""
        value = np.inf
        with suppress(np.linalg.LinAlgError), np.errstate(invalid="ignore"):
            for attempt in range(_ATTEMPTS):
                direction = direction / np.linalg.norm(direction)
                value, gradient, root = self.at(direction)
                # Steps are across the direction, in standard errors but of no more than a radian.
                across = linalg.null_space(direction[None])
                slopes = linalg.solve_triangular(root, self.means @ across, lower=True)
                scale = qr_triangle(np.vstack([slopes, np.eye(len(direction) - 1)]))
                errors = linalg.solve_triangular(scale, across.T, trans="T").T
                if attempt and np.linalg.norm(gradient @ errors) < _GRADIENT_TOLERANCE:
                    return value, direction
                steps = _minimum(partial(self._after_steps, direction, errors), len(scale))
                direction = direction + errors @ steps
        return value, None

    def _after_steps(self, start: Floats, errors: Floats, steps: Floats) -> tuple[float, Floats]:
        try:
            value, gradient, _ = self.at(start + errors @ steps)
        except np.linalg.LinAlgError:  # a two-way cluster covariance need not be positive definite
            return np.inf, np.zeros_like(steps)
        return value, gradient @ errors


def _minimum(objective: Callable[[Floats], tuple[float, Floats]], size: int) -> Floats:
    """By BFGS from zero. Near the end its line search sees only rounding error, so plain steps finish."""
    from scipy.optimize import minimize  # slow to import, and no other estimator needs it

    near = minimize(objective, np.zeros(size), jac=True, method="BFGS", options={"gtol": 1e-6})
    steps, gradient = near.x, near.jac
    for _ in range(_PLAIN_STEPS):
        steps = steps - near.hess_inv @ gradient
        value, gradient = objective(steps)
        if not value <= near.fun + 1e-9:
            break
        if np.abs(gradient).max() < _FLAT:
            return steps
    return minimize(objective, np.zeros(size), jac=True, method="BFGS", options={"gtol": _FLAT}).x
