"""Least squares and exact ML. The linear parameters are concentrated out and the rest are searched.

The descent is Levenberg-Marquardt on the projected Jacobian. It works on small cross products, where a
general solver would decompose the whole T-row Jacobian at every step.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from replib.core.arrays import Floats
from replib.core.errors import ReplibError
from replib.core.tables import number
from replib.core.triangular import cross_products
from replib.lags.linear import back_solve
from replib.lags.model import Model, ModelPoint
from replib.lags.solution import LagSolution, solution_at
from replib.lags.stable_region import Region

MOST_STEPS = 300
_RIVAL = 1.92  # half the 5% point of chi-square(1), in log-likelihood
_DECISIVE = 10.0
_APART = 0.1
_LONG = 32_000
_EXACT = 1e-26


@dataclass(frozen=True)
class _Trial:
    position: Floats
    point: ModelPoint
    chain: Floats  # the derivatives of theta in the position
    loss: float


class _Search(NamedTuple):
    best: _Trial
    converged: bool
    ends: list[tuple[float, Floats]]  # the loss and position of each local minimum


class _Objective:
    """Minus the concentrated Gaussian log-likelihood, less a constant, so it has no units."""

    def __init__(self, model: Model, exact_likelihood: bool) -> None:
        self.model, self.region, self.exact_likelihood = model, Region(model), exact_likelihood
        self._rho = model.ar_part.start if exact_likelihood and model.ar else None
        self.floor = max(_EXACT * float(model.frame.outcome @ model.frame.outcome), 1e-300)

    def __call__(self, position: Floats) -> _Trial:
        theta, chain = self.region.parameters(position)
        point = self.model.at(theta)
        loss = self.model.nobs / 2 * np.log(max(point.rss, self.floor))
        if self._rho is not None:
            loss -= np.log1p(-(theta[self._rho] ** 2)) / 2
        return _Trial(position, point, chain, loss if np.isfinite(loss) else np.inf)

    def derivatives(self, trial: _Trial) -> tuple[Floats, Floats]:
        """The gradient, and the Gauss-Newton curvature with the linear parameters projected out."""
        point = trial.point
        regressors, factor = point.whitened[:-1], point.factor[:-1, :-1]
        slopes = point.dummies.partial_out(point.slopes)[0] if self.model.coded else point.slopes
        overlap = back_solve(factor, cross_products(regressors, slopes), transposed=True)
        products = cross_products(slopes, slopes)
        curvature = products - overlap.T @ overlap
        few_digits_survive = (curvature.diagonal() < 1e-6 * products.diagonal()).any()
        if few_digits_survive:
            slopes = slopes - back_solve(factor, overlap).T @ regressors
            curvature = slopes @ slopes.T
        precision = self.model.nobs / point.rss
        gradient, curvature = -precision * (slopes @ point.residuals), precision * curvature
        if self._rho is not None:
            rho = point.theta[self._rho]
            gradient[self._rho] += rho / (1 - rho**2)
            curvature[self._rho, self._rho] += (1 + rho**2) / (1 - rho**2) ** 2
        return trial.chain.T @ gradient, trial.chain.T @ curvature @ trial.chain


def concentrated_least_squares(
    model: Model, start: Floats | None = None, *, exact_likelihood: bool = False
) -> LagSolution:
    """The global minimum, or with ``start`` the local one below it."""
    if not model.nonlinear_names:
        return replace(solution_at(model.at(np.zeros(0))), minima=(np.zeros(0),))
    objective = _Objective(model, exact_likelihood)
    region = objective.region
    given = None if start is None else [region.position(start)]
    best, converged, ends = _from_pilot(objective, given) or _search(objective, given)
    if not converged:
        raise ReplibError(
            f"The search did not converge in {MOST_STEPS} steps. It stopped at "
            f"{_described(region, best.position)}. "
            "The model may have more parameters than the data can tell apart: lower an order, or give start=."
        )
    rivals = [end[1] for end in sorted(ends, key=lambda end: end[0]) if _is_rival(end, best, _RIVAL)]
    notes = [
        f"Another local minimum fits almost as well, at {_described(region, position)}. "
        "The standard errors do not allow for it."
        for position in rivals[:1]
    ]
    others = [region.parameters(end[1])[0] for end in ends if _is_rival(end, best, _DECISIVE)]
    return replace(
        solution_at(best.point),
        bounds=region.on_bound(best.position),
        notes=tuple(notes),
        minima=(best.point.theta, *others),
    )


def _search(objective: _Objective, starts: list[Floats] | None) -> _Search:
    """Descend from each start, or with none given from every promising point."""
    ends: list[tuple[float, Floats]] = []
    best, converged = None, False
    for position in starts or _promising(objective):
        trial, arrived = _descend(objective, position, ends)
        ends += [(trial.loss, trial.position)] if arrived else []
        if best is None or trial.loss < best.loss - (0 if arrived else 1e-6):
            best, converged = trial, arrived
    assert best is not None
    return _Search(best, converged, ends)


def _from_pilot(objective: _Objective, starts: list[Floats] | None) -> _Search | None:
    """Search the first rows of a long series, then finish on all. None unless the two clearly agree."""
    model = objective.model
    if model.nobs < _LONG or model.frame.is_adjusted:
        return None
    opening = model.with_frame(model.frame.opening(model.nobs // 16))
    pilot = _search(_Objective(opening, objective.exact_likelihood), starts)
    if not pilot.converged or any(_is_rival(end, pilot.best, _DECISIVE) for end in pilot.ends):
        return None
    whole = _search(objective, [pilot.best.position])
    moved = np.abs(whole.best.position - pilot.best.position).max()
    variances = pilot.best.point.rss / opening.nobs, whole.best.point.rss / model.nobs
    return whole if whole.converged and moved < _APART and max(variances) < 1.1 * min(variances) else None


def _is_rival(end: tuple[float, Floats], best: _Trial, margin: float) -> bool:
    return bool(end[0] < best.loss + margin and np.abs(end[1] - best.position).max() > _APART)


def _described(region: Region, position: Floats) -> str:
    theta = region.parameters(position)[0]
    return ", ".join(f"{name} = {number(value, 3)}" for name, value in zip(region.names, theta, strict=True))


def _promising(objective: _Objective) -> list[Floats]:
    """Cover the region evenly, and keep the points that beat all their neighbours, best first."""
    dimension = len(objective.region.names)
    if dimension == 1:
        units = np.linspace(0, 1, 25 if objective.region.lower[0] == 0 else 41)[:, None]
    else:
        from scipy.stats import qmc

        count = 2 ** min(dimension + 4, 9)
        # The shift keeps two roots from coinciding, which would make their starting values collinear.
        units = qmc.Sobol(dimension, scramble=False).random(count) + np.linspace(0.2, 0.8, dimension) / count
    positions = objective.region.spread(units)
    losses = np.array([objective(position).loss for position in positions])
    distances = np.square(units[:, None] - units).sum(axis=2)
    neighbours = np.argsort(distances, axis=1, kind="stable")[:, : dimension + 2]
    if dimension == 1:
        neighbours[[0, -1], 2] = neighbours[[0, -1], 1]
    lowest = np.flatnonzero(losses <= losses[neighbours].min(axis=1))
    return list(positions[lowest[np.argsort(losses[lowest], kind="stable")][: 4 * dimension]])


def _descend(objective: _Objective, start: Floats, known: list[tuple[float, Floats]]) -> tuple[_Trial, bool]:
    """A local minimum in the box, and whether it was reached. It stops early on nearing a ``known`` one."""
    region, nobs = objective.region, objective.model.nobs
    trial, damping = objective(start), 0.0
    correction: Floats = np.zeros((len(start), len(start)))
    previous = None
    for _ in range(MOST_STEPS):
        position = trial.position
        if trial.point.rss <= objective.floor:
            return trial, True
        if any(trial.loss > loss and np.abs(position - end).max() < 1e-3 for loss, end in known):
            return trial, False
        gradient, curvature = objective.derivatives(trial)
        free = ~(
            ((position <= region.lower) & (gradient > 0)) | ((position >= region.upper) & (gradient < 0))
        )
        if not free.any():
            return trial, True
        if previous is not None:
            correction = _secant(correction, curvature, position - previous[0], gradient - previous[1])
        slope, hessian = gradient[free], curvature[free][:, free]
        ridge = np.diag(np.maximum(hessian.diagonal(), 1e-8))
        # The squared distance to the minimum, in standard errors.
        distance = slope @ np.linalg.solve(hessian + 1e-12 * ridge, slope)
        if abs(distance) < 1e-15 * nobs:
            return trial, True
        corrected = hessian + correction[free][:, free]
        hessian = corrected if np.linalg.eigvalsh(corrected)[0] > 0 else hessian
        while True:
            moved = position.copy()
            moved[free] -= np.linalg.solve(hessian + (damping + 1e-12) * ridge, slope)
            attempt = objective(np.clip(moved, region.lower, region.upper))
            if attempt.loss < trial.loss:
                break
            # A step this short that does not descend has met rounding error.
            if distance < 1e-12 * nobs or np.abs(moved - position).max() < 1e-11 or damping > 1e30:
                return trial, bool(np.isfinite(trial.loss))
            damping = max(8 * damping, 1e-4 if damping else 1e-2)
        previous = (position, gradient) if trial.loss - attempt.loss < 1 else None
        trial, damping = attempt, damping / 10
    return trial, False


def _secant(correction: Floats, curvature: Floats, step: Floats, change: Floats) -> Floats:
    """Learn the curvature that Gauss-Newton leaves out, without which it crawls on large residuals."""
    miss = change - (curvature + correction) @ step
    if abs(miss @ step) <= 1e-6 * np.linalg.norm(miss) * np.linalg.norm(step):
        return correction
    return correction + np.outer(miss, miss) / (miss @ step)
