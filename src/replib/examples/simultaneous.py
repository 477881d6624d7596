"""Simulated data from the systems of the slides on simultaneous equations, and IV for stacks of samples.

Each design returns arrays by name, shaped as ``shape``: one sample of n rows, or (draws, n) for many at once.
The coefficients are our own, since the slides give none.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from replib.core.arrays import Floats, solve_vector, times_vector

Shape = int | tuple[int, ...]
Sample = dict[str, Floats]

SLOPES = (0.5, -0.8)  # of y2 in the first equation, and of y1 in the second
CURVATURE = -0.25  # of y2 squared in the first equation of ``backward_bending``


def cross_equation(
    rng: np.random.Generator, shape: Shape, shared: float = 1.0, feedback: float = 0.5
) -> Sample:
    """y1 = 0.5 y2 + z1 + shared z2 + z3 + u1 and y2 = feedback y1 + z1 + shared z2 + u2."""
    z1, z2, z3 = _normals(rng, 3, shape)
    u1, u2 = _errors(rng, shape, 0.5)
    y1, y2 = _equilibrium(z1 + shared * z2 + z3 + u1, z1 + shared * z2 + u2, feedback)
    return {"y1": y1, "y2": y2, "z1": z1, "z2": z2, "z3": z3}


def zero_covariance(
    rng: np.random.Generator, shape: Shape, shifter: float = 1.0, correlation: float = 0.0
) -> Sample:
    """y1 = 0.5 y2 + z1 + z3 + u1 and y2 = -0.8 y1 + z1 + shifter z2 + z3 + u2."""
    z1, z2, z3 = _normals(rng, 3, shape)
    u1, u2 = _errors(rng, shape, correlation)
    y1, y2 = _equilibrium(z1 + z3 + u1, z1 + shifter * z2 + z3 + u2)
    return {"y1": y1, "y2": y2, "z1": z1, "z2": z2, "z3": z3}


def heteroskedastic(
    rng: np.random.Generator, shape: Shape, spread: float = 1.0, shifter: float = 1.0
) -> Sample:
    """y1 = 0.5 y2 + z1 + u1 and y2 = -0.8 y1 + shifter z2 + u2.

    The errors have mean zero given z. The variance of u1 is 1 - spread + spread z2², which averages one.
    """
    z1, z2 = _normals(rng, 2, shape)
    u1, u2 = _errors(rng, shape, 0.5)
    y1, y2 = _equilibrium(z1 + u1 * np.sqrt(1 - spread + spread * z2**2), shifter * z2 + u2)
    return {"y1": y1, "y2": y2, "z1": z1, "z2": z2}


def backward_bending(
    rng: np.random.Generator, shape: Shape, feedback: float = 0.4, excluded: bool = True
) -> Sample:
    """y1 = 0.5 y2 - 0.25 y2² + z1 + u1 and y2 = 2 + feedback y1 + 2 z2 + u2.

    Unless ``excluded``, 2 z2 moves to the first equation and z1 enters both, as in the slides' poorly
    identified system. Every variable is bounded, so that with a feedback up to 0.4 there are always two real
    solutions. The one taken is that which remains as the feedback goes to zero.
    """
    z1, z2, one, other, common = (rng.uniform(-1, 1, shape) for _ in range(5))
    u1, u2 = (one + common) / 4, (other + common) / 4
    first, second = (z1 + u1, 2 * z2 + u2 + 2) if excluded else (z1 + 2 * z2 + u1, z1 + u2 + 2)
    linear, constant = 1 - feedback * SLOPES[0], feedback * first + second
    y2 = 2 * constant / (linear + np.sqrt(linear**2 - 4 * feedback * CURVATURE * constant))
    return {"y1": SLOPES[0] * y2 + CURVATURE * y2**2 + first, "y2": y2, "z1": z1, "z2": z2}


def exponential(rng: np.random.Generator, shape: Shape) -> Sample:
    """y1 = 0.5 y2 + z1 + u1 and y2 = -0.8 exp(y1) + z2 + u2, which always have exactly one solution."""
    from scipy.special import wrightomega

    z1, z2 = _normals(rng, 2, shape)
    u1, u2 = _errors(rng, shape, 0.5)
    level = SLOPES[0] * (z2 + u2) + z1 + u1  # y1 + 0.4 exp(y1) = level
    y1 = level - wrightomega(level + np.log(-SLOPES[0] * SLOPES[1]))
    return {"y1": y1, "y2": SLOPES[1] * np.exp(y1) + z2 + u2, "z1": z1, "z2": z2}


def schooling(
    rng: np.random.Generator, shape: Shape, ability: float = 0.6, correlation: float = 0.6
) -> Sample:
    """hours = 0.5 lwage + 0.3 educ + u1, lwage = 0.4 educ + exper + u2 and educ = parents + u3.

    ``correlation`` is that of u1 with u2, and ``ability`` that of u3 with u2. Since u3 and u1 are
    uncorrelated, educ is exogenous in the first equation only.
    """
    exper, parents, u1, u3, own = _normals(rng, 5, shape)
    u2 = correlation * u1 + ability * u3 + np.sqrt(1 - correlation**2 - ability**2) * own
    educ = parents + u3
    lwage = 0.4 * educ + exper + u2
    return {
        "hours": 0.5 * lwage + 0.3 * educ + u1,
        "lwage": lwage,
        "educ": educ,
        "exper": exper,
        "parents": parents,
    }


class StackedFit(NamedTuple):
    """``influence`` is (..., coefficients, n): times the errors, it gives the sampling error."""

    coefficients: Floats
    residuals: Floats
    influence: Floats

    @property
    def std_errors(self) -> Floats:
        """Robust to heteroskedasticity, and taking the data as given."""
        return np.linalg.norm(self.influence * self.residuals[..., None, :], axis=-1)


def stacked_iv(
    outcome: Floats, regressors: Sequence[Floats], instruments: Sequence[Floats], efficient: bool = False
) -> StackedFit:
    """2SLS or two-step GMM on every sample of a stack. A constant is added, as the last coefficient."""
    x, z = (np.stack([*each, np.ones_like(outcome)], axis=-2) for each in (regressors, instruments))
    overlap, variance = z @ x.mT, z @ z.mT
    for _ in range(1 + efficient):
        weighted = np.linalg.solve(variance, overlap).mT
        influence = np.linalg.solve(weighted @ overlap, weighted) @ z
        coefficients = times_vector(influence, outcome)
        residuals = outcome - times_vector(x.mT, coefficients)
        variance = z * residuals[..., None, :] ** 2 @ z.mT if efficient else variance
    return StackedFit(coefficients, residuals, influence)


def stacked_three_stage(
    equations: Sequence[tuple[Floats, Sequence[Floats], Sequence[Floats]]], textbook: bool
) -> Floats:
    """3SLS on every sample of a stack, from each equation's (outcome, regressors, instruments).

    The ``textbook`` form is GLS on fitted values, and the other is GMM. They agree if the instruments do.
    """
    residuals = np.stack([stacked_iv(*each).residuals for each in equations], axis=-2)
    sigma = residuals @ residuals.mT
    outcomes = [outcome[..., None, :] for outcome, _, _ in equations]
    xs, zs = ([np.stack([*e[role], np.ones_like(e[0])], axis=-2) for e in equations] for role in (1, 2))

    def crossed(weights: Floats, left: Sequence[Floats], right: Sequence[Floats]) -> Floats:
        return np.block(
            [
                [weights[..., g, h, None, None] * (a @ b.mT) for h, b in enumerate(right)]
                for g, a in enumerate(left)
            ]
        )

    if textbook:
        fitted = [np.linalg.solve(z @ z.mT, z @ x.mT).mT @ z for x, z in zip(xs, zs, strict=True)]
        precision = np.linalg.inv(sigma)
        return solve_vector(
            crossed(precision, fitted, fitted), crossed(precision, fitted, outcomes).sum(axis=-1)
        )
    own = np.eye(len(equations))
    overlap, moments = crossed(own, zs, xs), crossed(own, zs, outcomes).sum(axis=-1)
    weighted = np.linalg.solve(crossed(sigma, zs, zs), overlap).mT
    return solve_vector(weighted @ overlap, times_vector(weighted, moments))


def _normals(rng: np.random.Generator, count: int, shape: Shape) -> list[Floats]:
    return [rng.standard_normal(shape) for _ in range(count)]


def _errors(rng: np.random.Generator, shape: Shape, correlation: float) -> tuple[Floats, Floats]:
    one, other = _normals(rng, 2, shape)
    return one, correlation * one + np.sqrt(1 - correlation**2) * other


def _equilibrium(first: Floats, second: Floats, feedback: float = SLOPES[1]) -> tuple[Floats, Floats]:
    """The solution of y1 = 0.5 y2 + first and y2 = feedback y1 + second."""
    y1 = (first + SLOPES[0] * second) / (1 - SLOPES[0] * feedback)
    return y1, feedback * y1 + second
