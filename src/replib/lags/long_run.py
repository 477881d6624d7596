"""The likelihood-ratio set for a long-run effect, with its critical value from the bootstrap.

The set holds each r at which the least sum of squares, subject to a long-run effect of r, is within a limit.
Given the nonlinear parameters theta, the effect is a ratio n'b / (d0 + d'b) in the linear ones b. To impose r
then raises the sum of squares by (n'b - r (d0 + d'b))^2 / |R^-T (n - r d)|^2, where R is the triangle of the
regressors. So each theta allows an interval, which is Fieller's, and the set runs from the lowest of their
ends to the highest. Unlike the delta method, it sees skewness, rival minima and a lag that may never die out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from replib.core.arrays import Floats
from replib.core.errors import NotApplicableError, ReplibError
from replib.core.sets import ConfidenceSet, Interval
from replib.core.tables import percent
from replib.lags.bootstrap import Bootstrap
from replib.lags.dynamics import Dynamics
from replib.lags.linear import back_solve, residualise
from replib.lags.model import Model, ModelPoint
from replib.lags.stable_region import Region

_ENDLESS = 1e-3  # a lag's denominator at L = 1, below which its root is taken to be one
_LONGEST_STRIDE = 0.3  # in the box of stable values, whose sides are 1 or 2 long
_NOTHING = (math.inf, -math.inf)


@dataclass(frozen=True, repr=False)
class LongRunSet(ConfidenceSet):
    """One interval, of which either end may be infinite."""

    @property
    def meaning(self) -> str:
        if self.is_bounded:
            return super().meaning
        return "It is unbounded: the data cannot rule out an effect that never stops growing."


def require_bootstrap(model: Model, method: str) -> None:
    """The bootstrap rebuilds one series from a model of its errors, and some fits have none."""
    sample = model.frame.sample
    if sample.is_panel:
        reason = "it rebuilds one series, not a panel. Give cluster= the unit instead"
    elif model.frame.is_adjusted:
        reason = "it takes no weights= or absorb=. Write absorbed effects as C(name)"
    elif sample.periods[-1] - sample.periods[0] >= len(sample.periods):
        reason = "it rebuilds one unbroken series, and this one has gaps"
    elif method == "ols" and model.recursions:
        reason = "the multiplied-out equation has other errors than the model's. Use method='nls'"
    elif sample.covariance.kind not in ("robust", "classical") and not model.ar + model.ma:
        reason = "it needs a model of the errors, where this fit leaves them free. Refit with ar= or ma="
    else:
        return
    raise NotApplicableError(f"The bootstrap set does not apply: {reason}.")


def long_run_ends(
    model: Model, dynamics: Dynamics, name: str, minima: Sequence[Floats], level: float, draws: int, seed: int
) -> Interval:
    """``minima`` are the values of theta at the local minima of the sum of squares, with the best first."""
    rank = math.ceil(level * (draws + 1) - 1e-9)
    if rank > draws:
        raise ReplibError(
            f"draws={draws} is too few for a {percent(level)} set. "
            f"Give at least {math.ceil(level / (1 - level) - 1e-9):,}."
        )
    best = model.at(minima[0])
    effect = _Effect(best, dynamics, name)
    with np.errstate(all="ignore"):  # a trial value may overflow, and is then outside the set
        ratios = Bootstrap(best, dynamics.feedback, seed).ratios(effect.gradient(), draws)
        limit = best.rss * np.sort(ratios)[rank - 1]
        if not model.nonlinear_names:
            return effect.allowed(best, limit)
        within = [point for point in map(model.at, minima) if point.rss <= limit]
        low, high = (max(_furthest(effect, each, limit, side) for each in within) for side in (0, 1))
    return -low, high


class _Effect:
    """A long-run effect as n'b / (d0 + d'b). Theta only rescales the n of an infinite lag."""

    def __init__(self, best: ModelPoint, dynamics: Dynamics, name: str) -> None:
        self._best, self._model = best, best.model
        zero = dict(zip(self._model.names, np.append(0 * best.beta, best.theta).tolist(), strict=True))
        units = [zero | {each: 1.0} for each in self._model.linear_names]
        self._n = np.array([dynamics.direct_response(name, at)._sums()[0] for at in units])
        self._d0 = dynamics.feedback.polynomial(zero).sum()
        self._d = np.array([dynamics.feedback.polynomial(at).sum() for at in units]) - self._d0
        # A stable model's denominator has the sign of its first coefficient.
        sign = np.sign(dynamics.feedback.polynomial(zero)[0])
        self._n, self._d0, self._d = sign * self._n, sign * self._d0, sign * self._d
        self._lags = [
            (lag, part, own)
            for (lag, part), own in zip(self._model.lags, self._model.beta_parts, strict=True)
            if self._n[own].any()
        ]

    def gradient(self) -> Floats:
        """Of n'b - r (d0 + d'b) in all the parameters, at the estimates."""
        beta, theta = self._best.beta, self._best.theta
        in_theta = np.zeros(len(theta))
        for lag, part, own in self._lags:
            if lag.term.kind != "pascal":  # whose total is a coefficient
                in_theta[part] = self._n[own] @ beta[own] / lag.denominator(theta[part]).sum()
        return np.append(self._n - self._n @ beta / (self._d0 + self._d @ beta) * self._d, in_theta)

    def allowed(self, point: ModelPoint, limit: float) -> Interval:
        """The effects that fit within the limit at this theta, and that a stable model can have."""
        slack = limit - point.rss
        if not slack >= 0:
            return _NOTHING
        n, is_endless = self._n.copy(), False
        for lag, part, own in self._lags:
            now, fitted = (lag.denominator(each.theta[part]).sum() for each in (point, self._best))
            n[own] *= 1 if lag.term.kind == "pascal" else fitted / now
            is_endless |= now < min(_ENDLESS, fitted / 10)
        both = np.column_stack([n, self._d])[self._model.coded :]  # no dummy has a part in the effect
        rotated = back_solve(point.factor[:-1, :-1], both, transposed=True)
        low, high = _fieller(n @ point.beta, self._d0 + self._d @ point.beta, slack * rotated.T @ rotated)
        if is_endless:
            return -math.inf if low < 0 else low, math.inf if high > 0 else high
        return low, high


def _fieller(top: float, bottom: float, spread: Floats) -> Interval:
    """The range of top / bottom over an ellipse about them, on the part of it where bottom is positive."""
    # The ends solve a r^2 - 2 b r + c = 0. ``square`` is b^2 - ac, without the terms that cancel.
    a, b = bottom**2 - spread[1, 1], top * bottom - spread[0, 1]
    across = np.array([bottom, -top])
    square = across @ spread @ across - np.linalg.det(spread)
    root = math.sqrt(max(square, 0))
    if a > 0:
        return (float((b - root) / a), float((b + root) / a)) if bottom > 0 else _NOTHING
    if square <= 0 or a == 0:  # the ellipse holds the origin
        return -math.inf, math.inf
    # It crosses bottom = 0 on one side of the origin, where the ratio passes through infinity.
    if top - bottom * spread[0, 1] / spread[1, 1] > 0:
        return float((b - root) / a), math.inf
    return -math.inf, float((b + root) / a)


def _furthest(effect: _Effect, start: ModelPoint, limit: float, side: int) -> float:
    """How far theta can push one end from a local minimum: the upper end, or minus the lower."""
    model = start.model
    region = Region(model)
    centre = region.position(start.theta)
    # A unit step is about a standard error, in each direction in which the fit is most and least sure.
    slopes = residualise(start.dummies.partial_out(start.slopes)[0], start.whitened[:-1])
    slopes = region.parameters(centre)[1].T @ slopes
    curvatures, axes = np.linalg.eigh(slopes @ slopes.T * model.nobs / start.rss)
    strides = axes / np.sqrt(np.maximum(curvatures, 0) + _LONGEST_STRIDE**-2)
    reached = [-math.inf]

    def loss(steps: Floats) -> float:
        if reached[-1] < math.inf:
            position = np.clip(centre + strides @ steps, region.lower, region.upper)
            end = effect.allowed(model.at(region.parameters(position)[0]), limit)[side]
            reached.append(end if side else -end)
        return -np.clip(reached[-1], -1e300, 1e300)

    # The ends can have a peak on either side of the minimum, so start from the best of a few.
    size = len(centre)
    tried = np.vstack([np.zeros(size), *(reach * np.eye(size) for reach in (-2, -1, 1, 2))])
    first = min(tried, key=loss)
    simplex = first + np.vstack([np.zeros(size), 0.6 * np.eye(size)])
    options = {"initial_simplex": simplex, "xatol": 0.05, "fatol": math.inf}
    minimize(loss, first, method="Nelder-Mead", options=options)
    return max(reached)
