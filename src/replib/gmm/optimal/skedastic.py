"""The essay's parametric variances, in forms that cannot be negative, and the guard on the others."""

from collections.abc import Callable, Sequence

import numpy as np

from replib.core.arrays import Floats
from replib.core.errors import ReplibError
from replib.gmm.columns import Columns
from replib.gmm.optimal.series import Prediction

# From parameters and a variable to the variance and its derivatives.
Form = Callable[[Floats, Floats], tuple[Floats, Floats]]
_TINY = 1e-6
_POWERS = (0.0, 0.25, 0.5, 0.75, 1.0)


def tempered(variances: Floats, squares: Floats) -> tuple[Floats, float]:
    """Left-out variances, raised to the power that best fits the squared residuals; and that power.

    Noise in the weights costs precision, and a power below one takes it out. Zero is a constant variance,
    which any other power must beat by a standard error of the Gaussian log likelihood.
    """
    shapes = np.array([(variances / np.median(variances)) ** power for power in _POWERS])
    shapes *= np.mean(squares / shapes, axis=1, keepdims=True)
    losses = np.log(shapes) + squares / shapes
    best = int(losses.mean(axis=1).argmin())
    saved = losses[0] - losses[best]
    if saved.mean() <= saved.std() / len(saved) ** 0.5:
        best = 0
    return (variances if _POWERS[best] == 1 else shapes[best]), _POWERS[best]


def constant_variance(train: Columns, squares: Floats, new: Columns) -> Prediction:
    return np.full((1, new.shape[1]), squares.mean()), None


def power_variance(train: Columns, squares: Floats, new: Columns) -> Prediction:
    """kappa + lambda z^theta, with kappa and lambda not negative."""
    train, new = _single(train, "power"), np.asarray(new)
    if min(train.min(), new.min()) <= 0:
        raise ReplibError(
            "variance='power' needs a variable that is always positive. Use 'quadratic' or 'series'."
        )

    def form(b: Floats, log_z: Floats) -> tuple[Floats, Floats]:
        power = np.exp(b[2] * log_z)
        return b[0] + b[1] * power, np.array([np.ones_like(power), power, b[1] * power * log_z])

    logs = np.log(train[0])
    centre, scale = logs.mean(), logs.std()
    slope = np.mean((logs - centre) * squares[0]) / scale / squares.mean()
    start, bounds = [0.2, 0.8, float(np.clip(slope, -1, 1))], [(_TINY, None), (0, None), (-6, 6)]
    return _fitted(form, start, bounds, (logs - centre) / scale, squares, (np.log(new[0]) - centre) / scale)


def quadratic_variance(train: Columns, squares: Floats, new: Columns) -> Prediction:
    """c + (a + b z)^2 with c positive, which is every quadratic that stays above zero."""
    train, new = _single(train, "quadratic"), np.asarray(new)

    def form(b: Floats, z: Floats) -> tuple[Floats, Floats]:
        line = b[1] + b[2] * z
        return b[0] + line**2, np.array([np.ones_like(z), 2 * line, 2 * line * z])

    centre, scale = train.mean(), train.std()
    start, bounds = [0.5, 0.5, 0.2], [(_TINY, None), (None, None), (None, None)]
    return _fitted(form, start, bounds, (train[0] - centre) / scale, squares, (new[0] - centre) / scale)


def _single(train: Columns, name: str) -> Floats:
    if len(train) != 1 or not np.ptp(np.asarray(train)):
        raise ReplibError(
            f"variance='{name}' is a function of one varying variable, and there are {len(train)} columns to "
            "condition on. Name one with given=, or use variance='series'."
        )
    return np.asarray(train)


def _fitted(
    form: Form, start: list[float], bounds: Sequence, train: Floats, squares: Floats, new: Floats
) -> Prediction:
    """By Gaussian quasi-likelihood: least squares on the squares, weighted as their own variance asks."""
    from scipy.optimize import minimize

    scale = squares.mean()

    def loss(b: Floats) -> tuple[float, Floats]:
        variance, slopes = form(b, train)
        ratio = squares[0] / scale / variance
        return float(np.mean(np.log(variance) + ratio)), slopes @ ((1 - ratio) / variance) / len(train)

    # Any positive weights give a consistent estimate, so a search that stops short costs only efficiency.
    found = minimize(
        loss, start, jac=True, bounds=bounds, method="SLSQP", options={"ftol": 1e-13, "maxiter": 300}
    )
    best = found.x if found.fun <= loss(np.array(start))[0] else np.array(start)
    return scale * form(best, new)[0][None], None
