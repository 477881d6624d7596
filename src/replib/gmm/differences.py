"""Derivatives of a function that we cannot read, by extrapolated differences with a step found by trial."""

import math
from collections.abc import Callable

import numpy as np

from replib.core.arrays import EPSILON, Floats

_GOOD_ENOUGH = 1e-10
_MOST_TRIALS = 12


def differentiate(function: Callable[[Floats], Floats], theta: Floats, j: int, values: Floats) -> Floats:
    """The derivative in parameter j, to about ten digits in any units. ``values`` is the function there.

    Central differences at steps h and 2h differ by a term in h^2, which is extrapolated away. The step
    shrinks while that term is large, and grows while rounding error is.
    """

    def at(step: float) -> Floats:
        moved = theta.copy()
        moved[j] += step
        return function(moved)

    def central(step: float) -> Floats:
        return (at(step) - at(-step)) / (2 * step)

    step = first = 2.0 ** round(math.log2(1e-3 * (abs(theta[j]) or 1.0)))
    best, least, direction = np.full_like(values, np.nan), np.inf, 0
    with np.errstate(all="ignore"):
        for _ in range(_MOST_TRIALS):
            near, far = central(step), central(2 * step)
            size = np.linalg.norm(near)
            bend = (np.linalg.norm(far - near) / size) ** 2 if size else 0.0
            rounding = 10 * EPSILON * np.linalg.norm(values) / (step * size) if size else 1.0
            error = bend + rounding
            if error < least:
                best, least = near + (near - far) / 3, error
            wanted = 1 if rounding > bend else -1
            if error < _GOOD_ENOUGH or wanted == -direction:
                break
            step, direction = step * 16.0**wanted, wanted
        if np.isfinite(least):
            return best
        # At the edge of the function's domain only one side is defined.
        for step in (first / 128, -first / 128):
            one_sided = (4.0 * at(step) - at(2 * step) - 3.0 * values) / (2 * step)
            if np.isfinite(one_sided).all():
                return one_sided
    return best
