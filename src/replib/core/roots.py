"""Root finding that does not step over roots."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from replib.core.arrays import EPSILON, Floats

Function = Callable[[Floats], Floats]

_DEGREE = 16
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(
    chebyshev.chebvander(_NODES, _DEGREE)
).T  # an orthogonal transform, made once
_RESOLVED = 1e-8
_NARROWEST = 1e-9
_MOST_PANELS = 512


def bracketed_roots(function: Function, low: Floats, high: Floats) -> Floats:
    """One root in each bracket, all at once. ``function`` is always given an array of the brackets' shape.

    This is regula falsi with the Anderson-Bjorck damping, and a bisection whenever it stalls. SciPy's
    vectorised solver does the same job, but its overhead is several times the cost of a whole confidence set.
    """
    a, b, fa, fb = low, high, function(low), function(high)
    with np.errstate(divide="ignore", invalid="ignore"):
        for step in range(200):
            tolerance = 4 * EPSILON * np.abs(b) + 1e-18
            active = (np.abs(b - a) > 2 * tolerance) & (fb != 0)
            if not active.any():
                break
            # A step is never shorter than the tolerance, so that the bracket closes from both sides.
            trial = b + np.sign(a - b) * np.maximum(np.abs(fb * (b - a) / (fb - fa)), tolerance)
            inside = ((trial - a) * (b - trial) > 0) & (step % 6 != 5)
            trial = np.where(active, np.where(inside, trial, (a + b) / 2), b)
            value = function(trial)
            crossed = active & (np.sign(value) != np.sign(fb))
            damping = np.where(value / fb < 1, 1 - value / fb, 0.5)
            a, fa = np.where(crossed, b, a), np.where(crossed, fb, np.where(active, fa * damping, fa))
            b, fb = trial, value
    return b


def sign_changes(function: Function, points: Floats) -> Floats:
    """A root between each two neighbouring points at which the function's sign differs."""
    points = np.unique(points)
    positive = function(points) > 0
    changes = np.flatnonzero(positive[:-1] != positive[1:])
    return bracketed_roots(function, points[changes], points[changes + 1]) if len(changes) else points[:0]


def panels_clear_of(poles: np.ndarray, low: float, high: float) -> Floats:
    """(panels, 2): a partition in which each panel is narrow beside its distance to any complex pole.

    A function with no other singularities is then close to a polynomial on each, and can hide nothing.
    """
    edges = np.linspace(low, high, 7)
    panels: Floats = np.column_stack([edges[:-1], edges[1:]])
    done = []
    while len(panels):
        width = panels[:, 1] - panels[:, 0]
        distance = np.abs(panels.mean(axis=1)[:, None] - poles).min(axis=1, initial=np.inf)
        clear = (distance >= 1.5 * width) | (width < _NARROWEST)
        done.append(panels[clear])
        panels = _halved(panels[~clear])
    return np.concatenate(done)


def separating_points(function: Function, panels: Floats) -> Floats:
    """Points with at most one root of a smooth function between any two neighbours.

    Each panel is halved until a polynomial matches the function on it. Where that polynomial can reach zero,
    its turning points are added to the panel's ends.
    """
    points = [panels.ravel()]
    while len(panels):
        centre, half = panels.mean(axis=1), (panels[:, 1] - panels[:, 0]) / 2
        coefficients = function(centre[:, None] + half[:, None] * _NODES) @ _TO_COEFFICIENTS
        sizes = np.abs(coefficients)
        resolved = (sizes[:, -3:].max(axis=1) <= _RESOLVED * sizes.max(axis=1)) | (half < _NARROWEST)
        resolved |= len(panels) > _MOST_PANELS  # only rounding error keeps so many from settling
        for j in np.flatnonzero(resolved & (sizes[:, 0] <= 1.01 * sizes[:, 1:].sum(axis=1))):
            turns = chebyshev.chebroots(chebyshev.chebder(coefficients[j])).real
            points.append(centre[j] + half[j] * turns[np.abs(turns) < 1])
        points.append(centre[~resolved])
        panels = _halved(panels[~resolved])
    return np.concatenate(points)


def _halved(panels: Floats) -> Floats:
    middle = panels.mean(axis=1)
    return np.concatenate([np.column_stack([panels[:, 0], middle]), np.column_stack([middle, panels[:, 1]])])
