"""Continuously updated GMM for one linear equation.

With g(b) = Z'(y - X b), and S(b) its covariance at the same b, it is, as in linearmodels' notes on IVGMMCUE,

    b = argmin g(b)' S(b)^-1 g(b).

Under classical errors that is LIML, which has a closed form. Otherwise ``_objective`` is the formula in the
equation's orthonormal coordinates, with its gradient, and it is searched.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, solve_vector
from replib.core.errors import ReplibError, quoted
from replib.iv.equation import Equation
from replib.iv.gmm import covariance_of_theta, moments_at, weighted_step
from replib.iv.solution import LinearSolution, solution_from_theta

_GRADIENT_TOLERANCE = 1e-5  # in standard errors
_FLAT = 1e-9  # the gradient that a search aims at
_PLAIN_STEPS = 5
_DIRECTIONS = 720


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
    """Descend from two-step GMM, and from the best point of a scan, since weak instruments make valleys."""
    first = moments_at(equation, equation.complete(equation.projection.theta(1.0)), centre)
    equation.require_weights(first, "CUE, which counts the controls unless they are absorbed,")
    starts = [weighted_step(equation, first)[0], _best_direction(equation)]
    minima = [found for start in starts if (found := _descend(equation, start, centre)) is not None]
    if not minima:
        raise ReplibError(
            "CUE did not converge: its objective is too flat in "
            f"{quoted(equation.names(equation.endogenous))}, "
            "as happens with weak instruments. Use method='gmm' or 'liml'."
        )
    return min(minima, key=lambda found: found[0])[1]


def _best_direction(equation: Equation) -> Floats:
    """Scan the objective with the controls partialled out, which needs a single pass over the rows."""
    p, k, width = len(equation.controls), len(equation.instruments), len(equation.endogenous) + 1
    basis, scale = equation.regressor_basis[:, p:], equation.projection.scale
    least_squares = equation.projection.theta(0.0)
    residual = equation.residual(equation.coefficients(equation.complete(least_squares)))
    length = equation.sum_of_squares(residual) ** 0.5
    orthonormal = np.column_stack([basis, residual / length])
    blocks = equation.moment_covariance(equation.instrument_basis[:, p:], orthonormal).reshape(
        width, k, width, k
    )
    first_stage = equation.projection.first_stage
    means = np.column_stack(
        [first_stage, (equation.outcome_moments[p:] - first_stage @ least_squares) / length]
    )
    # The seed only fixes which directions are tried.
    directions = np.random.default_rng(0).standard_normal((_DIRECTIONS * len(scale), width))
    values = []
    for some in np.array_split(directions, max(1, len(directions) * k * k // 2**20)):
        moments = some @ means.T
        covariances = np.einsum("da,aibj,db->dij", some, blocks, some, optimize=True)
        values.append(np.vecdot(moments, solve_vector(covariances, moments)))
    objective = np.concatenate(values)
    best = directions[np.argmin(np.where(objective >= 0, objective, np.inf))]
    return equation.complete(least_squares - length * best[:-1] / best[-1])


def _descend(equation: Equation, start: Floats, centre: bool) -> tuple[float, Floats] | None:
    def objective(steps: Floats) -> tuple[float, Floats]:
        try:
            value, gradient = _objective(equation, start + errors @ steps, centre)
        except np.linalg.LinAlgError:  # a two-way cluster covariance need not be positive definite
            return np.inf, np.zeros_like(steps)
        return value / 2, errors.T @ gradient / 2

    try:
        covariance = moments_at(equation, start, centre)
        errors = np.linalg.cholesky(covariance_of_theta(equation, covariance, covariance))
        with np.errstate(invalid="ignore"):
            least, steps = _minimum(objective, len(start))
        # Judged by the errors at the end point, a slide towards infinity does not pass for convergence.
        theta = start + errors @ steps
        covariance = moments_at(equation, theta, centre)
        gradient = _objective(equation, theta, centre)[1]
        steepness = gradient @ covariance_of_theta(equation, covariance, covariance) @ gradient
    except np.linalg.LinAlgError:
        return None
    return (least, theta) if steepness < _GRADIENT_TOLERANCE**2 else None


def _minimum(objective: Callable[[Floats], tuple[float, Floats]], size: int) -> tuple[float, Floats]:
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
            return value, steps
    found = minimize(objective, np.zeros(size), jac=True, method="BFGS", options={"gtol": _FLAT})
    return found.fun, found.x


def _objective(equation: Equation, theta: Floats, centre: bool) -> tuple[float, Floats]:
    moments = equation.outcome_moments - equation.overlap @ theta
    multipliers = linalg.cho_solve(linalg.cho_factor(moments_at(equation, theta, centre)), moments)
    residual = equation.residual(equation.coefficients(theta))
    # How S moves with theta is a covariance too: of the combined instrument times u, and times B.
    drift = equation.moment_covariance(
        (equation.instrument_basis @ multipliers)[:, None],
        np.column_stack([residual, equation.regressor_basis]),
        centre=centre,
    )[0, 1:]
    return float(moments @ multipliers), 2 * (drift - equation.overlap.T @ multipliers)
