"""The floor of the S statistic's valley, followed far out from the estimate.

A *ridge* holds one parameter at each of a widening row of values, and fits the rest by continuation.
"""

from dataclasses import dataclass

import numpy as np

from replib.core.arrays import Floats
from replib.core.moments import whitener
from replib.gmm.descent import descend
from replib.gmm.parameters import remembered
from replib.gmm.problem import Problem

# In standard errors: steps of about one near the estimate, which then grow in proportion, out to 1,000.
_DISTANCES = 2 * np.sinh(np.linspace(0, np.arcsinh(500), 14)[1:])
_MOST_OF_THE_VARIANCE = 0.8


@dataclass(frozen=True)
class Ridge:
    """Points (values, parameters) in order of the one held, with a rough S at each. A cut one ended early."""

    points: Floats
    statistics: Floats
    is_cut: bool

    def passing(self, position: int, value: float) -> list[tuple[float, Floats, Floats]]:
        """Where a parameter has this value: a guess at how low S gets, the point, and the two around it."""
        gaps, found = self.points[:, position] - value, []
        for i in np.flatnonzero((gaps[:-1] * gaps[1:] <= 0) & (gaps[:-1] != gaps[1:])):
            around, share = self.points[i : i + 2], gaps[i] / (gaps[i] - gaps[i + 1])
            point = around[0] + share * (around[1] - around[0])
            found.append((self.statistics[i : i + 2].min(), point, around))
        return found


def trace_ridge(problem: Problem, estimate: Floats, errors: Floats, slope: Floats, held: int) -> Ridge:
    """``errors`` are standard errors, and ``slope`` is how the estimates move with the one ``held``.

    A side ends where S has lost its meaning: it is undefined, or one row holds nearly all of a variance.
    """
    moments, parameters, free = problem.moments, problem.parameters, np.arange(len(estimate)) != held
    residuals = remembered(moments.errors)
    whitened = remembered(lambda at: whitener(moments.variance(residuals(at))) @ moments.sums(residuals(at)))

    def largest_share(theta: Floats) -> float:
        squares = residuals(theta) ** 2
        return float(np.max(squares.max(axis=1) / squares.sum(axis=1)))

    def fit_others(value: float, *guesses: Floats) -> tuple[float, Floats]:
        starts = [np.where(free, each, value).clip(parameters.lower, parameters.upper) for each in guesses]
        start = min(starts, key=lambda each: np.nan_to_num(np.sum(whitened(each) ** 2), nan=np.inf))
        return descend(whitened, start, free, parameters, errors, rough_above=0.0)

    with np.errstate(all="ignore"):
        centre = fit_others(estimate[held], estimate)
        found, is_cut = [centre], False
        limit = max(_MOST_OF_THE_VARIANCE, (1 + largest_share(centre[1])) / 2)
        for sign in (-1, 1):
            last, trend = centre[1], slope
            values = estimate[held] + sign * errors[held] * _DISTANCES
            for value in dict.fromkeys(values.clip(parameters.lower[held], parameters.upper[held])):
                # A straight line is right for a linear model, but can overshoot a curved ridge badly.
                statistic, theta = fit_others(value, last + trend * (value - last[held]), last)
                if not np.isnan(statistic):
                    found.append((statistic, theta))
                if np.isnan(statistic) or largest_share(theta) > limit:
                    is_cut = True
                    break
                last, trend = theta, (theta - last) / (value - last[held])
    statistics, points = map(np.array, zip(*sorted(found, key=lambda each: each[1][held]), strict=True))
    return Ridge(points, statistics, is_cut)
