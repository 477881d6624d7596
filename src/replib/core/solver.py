"""Minimises a sum of squares within bounds, then judges for itself whether the result is a minimum.

An optimiser's own flag says only that it stopped. Here a point has converged when one more Gauss-Newton
step would move it by a negligible share of a standard error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from replib.core.arrays import Floats, Mask

_TOLERANCE = 1e-4  # in standard errors
_MOST_STEPS = 15
_FLAT = 1e-9  # the least singular value of the Jacobian with columns of unit length
_EVALUATIONS = 3000
_HUGE = 1e100


@dataclass(frozen=True)
class Local:
    """The terms to be squared and their Jacobian, with yardsticks for both.

    ``noise`` is the standard deviation of one term. ``lengths`` are the sizes that the Jacobian's columns
    would have if the instruments lost nothing, so that a column of rounding error is seen to be one.
    """

    terms: Floats
    jacobian: Floats
    noise: float = 1.0
    lengths: Floats | None = None


@dataclass(frozen=True)
class Squares:
    """``precision`` is the step, in standard errors, below which another is not worth taking."""

    terms: Callable[[Floats], Floats]
    local: Callable[[Floats], Local]
    lower: Floats
    upper: Floats
    precision: float

    def holding(self, theta: Floats, free: Mask) -> "Squares":
        """The problem in the free parameters, with the others as in ``theta``."""

        def whole(part: Floats) -> Floats:
            values = theta.copy()
            values[free] = part
            return values

        def local(part: Floats) -> Local:
            found = self.local(whole(part))
            lengths = None if found.lengths is None else found.lengths[free]
            return replace(found, jacobian=found.jacobian[:, free], lengths=lengths)

        return Squares(
            lambda part: self.terms(whole(part)), local, self.lower[free], self.upper[free], self.precision
        )


@dataclass(frozen=True)
class SearchPoint:
    """``status`` is "converged", "bound", "flat", "stalled" or "undefined"; ``culprits`` marks the cause."""

    theta: Floats
    objective: float
    status: str
    culprits: Mask
    step: Floats
    distance: float = np.inf  # of the step, in standard errors
    noise: float = 1.0
    size: float = 0.0  # of the parameters' joint effect on the residuals


def minimise(squares: Squares, start: Floats, *, patience: int = _EVALUATIONS) -> SearchPoint:
    """Plain Gauss-Newton steps often suffice. If not, trust-region methods begin again from the start."""
    with np.errstate(all="ignore"):
        best = _judge(squares, start)
        if best.status == "undefined":
            return best
        best = _gauss_newton(squares, best)
        if best.status == "converged" and best.distance <= 10 * squares.precision:
            return best
        start = best.theta if best.status == "converged" else start
        bounded = np.isfinite(squares.lower).any() or np.isfinite(squares.upper).any()
        attempts: list[tuple[str, str | float]] = (
            [("trf", "jac"), ("trf", 1.0)] if bounded else [("lm", "jac"), ("trf", "jac"), ("trf", 1.0)]
        )
        for method, scale in attempts[: 1 if patience < _EVALUATIONS else None]:
            found = _gauss_newton(squares, _judge(squares, _descend(squares, start, method, scale, patience)))
            if found.objective <= best.objective + 1e-9 * (best.objective + best.noise**2):
                best = found
            if best.status in ("converged", "bound"):
                break
    return best


def _descend(squares: Squares, start: Floats, method: str, scale: str | float, patience: int) -> Floats:
    from scipy.optimize import least_squares

    def terms(theta: Floats) -> Floats:
        values = squares.terms(theta)
        return values if values @ values < _HUGE**2 else np.full_like(values, _HUGE)

    def jacobian(theta: Floats) -> Floats:
        values = squares.local(theta).jacobian
        return values if np.isfinite(values).all() else np.nan_to_num(values, posinf=0, neginf=0)

    try:
        return least_squares(
            terms,
            start,
            jacobian,
            bounds=(squares.lower, squares.upper),
            method=method,
            x_scale=scale,
            ftol=1e-14,
            xtol=1e-14,
            gtol=1e-14 if method == "lm" else None,
            max_nfev=patience,
        ).x
    except (ValueError, np.linalg.LinAlgError):  # overflow inside the optimiser; the start is then judged
        return start


def _gauss_newton(squares: Squares, point: SearchPoint) -> SearchPoint:
    """Steps while they serve. Near the end they are judged by the gradient, which resolves more digits."""
    for _ in range(_MOST_STEPS):
        if not squares.precision < point.distance < np.inf:
            break
        theta = np.clip(point.theta + point.step, squares.lower, squares.upper)
        trial, is_far = _judge(squares, theta), point.distance > 1
        if is_far and not trial.objective < point.objective:
            trial = _judge(squares, (point.theta + theta) / 2)
        if not (trial.distance < point.distance and trial.objective <= point.objective * (1 + 1e-10)):
            break
        point = trial
    return point


def _judge(squares: Squares, theta: Floats) -> SearchPoint:
    local, step = squares.local(theta), np.zeros(len(theta))
    terms, jacobian = local.terms, local.jacobian
    objective, own_lengths = float(terms @ terms), np.linalg.norm(jacobian, axis=0)
    if not (np.isfinite(objective) and np.isfinite(own_lengths).all()):
        return SearchPoint(theta, np.inf, "undefined", ~np.isfinite(own_lengths), step)
    rounding = 1e-13 * float(own_lengths @ np.abs(theta))
    allowed = _TOLERANCE * local.noise + 1e-6 * objective**0.5 + rounding
    room = np.where(terms @ jacobian > 0, theta - squares.lower, squares.upper - theta)
    held = (room * own_lengths <= allowed) & (room <= 1e-6 * np.maximum(np.abs(theta), 1))
    lengths = own_lengths if local.lengths is None else local.lengths
    size = float(lengths @ np.abs(theta))
    lengths = np.where(lengths > 0, lengths, 1.0)[~held]
    left, singular, right = np.linalg.svd(jacobian[:, ~held] / lengths, full_matrices=False)
    steep = singular > _FLAT
    reducible = (terms @ left)[steep]
    step[~held] = -(reducible / singular[steep]) @ right[steep] / lengths
    remaining, culprits = float(np.linalg.norm(reducible)), held.copy()
    if remaining > allowed:
        status = "stalled"
    elif held.any():
        status = "bound"
    else:
        status, culprits = "converged" if steep.all() else "flat", (np.abs(right[~steep]) > 0.01).any(axis=0)
    distance = remaining / ((local.noise + rounding / squares.precision / 100) or 1.0)
    return SearchPoint(theta, objective, status, culprits, step, distance, local.noise, size)
