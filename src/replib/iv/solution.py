"""What an estimator returns, and the k-class estimators on one equation."""

from dataclasses import dataclass, replace

import numpy as np

from replib.core.arrays import Floats, symmetric
from replib.core.covariance import REPAIR_NOTE, without_negative_variances
from replib.core.errors import quoted
from replib.iv.equation import Equation


@dataclass(frozen=True)
class LinearSolution:
    """Coefficients on the centred columns, and their covariance before any small-sample factor."""

    coefficients: Floats
    covariance: Floats
    notes: tuple[str, ...] = ()
    kappa: float | None = None
    j_statistic: float | None = None


def solution_from_theta(equation: Equation, theta: Floats, covariance: Floats) -> LinearSolution:
    # Repaired here, in orthonormal coordinates, the result does not depend on the columns' units.
    covariance, repaired = without_negative_variances(covariance) if len(theta) else (covariance, False)
    notes = [REPAIR_NOTE] if repaired else []
    coefficients, inverse = equation.coefficients(theta), equation.coefficients(np.eye(len(theta)))
    matrix = symmetric(inverse @ covariance @ inverse.T)
    # The classical variance under OLS is the yardstick for one that is zero but for rounding.
    variance = equation.sum_of_squares(equation.residual(coefficients)) / equation.nobs
    shown = (
        equation.blocks.uncentring(equation.regressors) @ inverse if equation.table.has_constant else inverse
    )
    vanishing = np.flatnonzero(
        np.vecdot(shown @ covariance, shown) < 1e-14 * variance * np.vecdot(shown, shown)
    )
    if len(vanishing):
        names = quoted(equation.names([equation.regressors[j] for j in vanishing]))
        notes.append(
            f"Do not trust the standard errors of {names}: "
            "they come out as zero, since they rest on too few rows or clusters, or on rows that fit exactly."
        )
    return LinearSolution(coefficients, matrix, tuple(notes))


def k_class(equation: Equation, kappa: float) -> LinearSolution:
    """OLS at kappa = 0 and 2SLS at 1. A robust covariance has the first-stage fitted values in its middle."""
    theta = equation.complete(equation.projection.theta(kappa))
    residual = equation.residual(equation.coefficients(theta))
    normal = np.eye(len(theta))
    p = len(equation.controls)
    normal[p:, p:] = equation.projection.normal_matrix(kappa)
    if equation.covariance.kind == "classical":
        variance = equation.sum_of_squares(residual) / equation.nobs
        covariance = np.linalg.solve(normal, variance * np.eye(len(theta)))
    else:
        fitted = equation.instrument_basis @ equation.overlap if kappa else equation.regressor_basis
        covariance = equation.moment_covariance(np.linalg.solve(normal, fitted.T).T, residual)
    return replace(solution_from_theta(equation, theta, covariance), kappa=kappa)


def two_stage_residual(equation: Equation) -> Floats:
    return equation.residual(equation.coefficients(equation.complete(equation.projection.theta(1.0))))
