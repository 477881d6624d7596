"""Critical values for the hypothesis that instruments are weak, at the 5% level, for any kind of fit."""

from functools import cache

import numpy as np
from scipy import linalg, special

from replib.core.arrays import Floats, in_batches
from replib.data.bundled import published

STOCK_YOGO_AIMS = {
    "2sls_bias": "a 2SLS bias under 10% of that of OLS",
    "2sls_size": "a 5% Wald test after 2SLS that rejects at most 10% of the time",
    "liml_size": "a 5% Wald test after LIML that rejects at most 10% of the time",
    "fuller_bias": "a bias of Fuller's estimator (constant 1) under 10% of that of OLS",
}


@cache
def _stock_yogo() -> dict[str, dict[tuple[str, float], float]]:
    tables: dict[str, dict[tuple[str, float], float]] = {}
    for (table, size, tolerance), value in published("stock_yogo").items():
        tables.setdefault(size, {})[table.replace("tsls", "2sls"), float(tolerance)] = float(value)
    return tables


def stock_yogo(regressors: int, instruments: int) -> dict[tuple[str, float], float]:
    """For the Cragg-Donald statistic, by criterion and tolerance. Empty beyond the tables."""
    return dict(_stock_yogo().get(f"n={regressors};K2={instruments}", {}))


def patnaik(degrees: Floats, threshold: Floats) -> Floats:
    """The critical value of the effective F, given its effective degrees of freedom."""
    return special.chndtrix(0.95, degrees, degrees * threshold) / degrees


def effective_f_critical_value(variance: Floats, threshold: Floats) -> Floats:
    """Montiel Olea and Pflueger's, given the first stage's variance and a bias bound over its tolerance."""
    eigenvalues = np.linalg.eigvalsh(variance)
    shares = eigenvalues / eigenvalues.sum()
    return patnaik((1 + 2 * threshold) / (shares @ shares + 2 * threshold * shares[-1]), threshold)


def bias_bound(blocks: Floats, classical: Floats | None = None) -> float:
    """The greatest Nagar bias, over all slopes and first stages, as a share of the benchmark bias.

    ``blocks`` (2, k, 2, k) is the covariance of the first stage's coefficients and the reduced form's. The
    bias is that of 2SLS, or LIML's if the (2, 2) ``classical`` covariance of their errors is given.
    """
    # Axes in which the traces are the identity make the benchmark constant, and the curve gentle.
    traces = np.einsum("aibi->ab", blocks)
    root = linalg.cholesky(traces + 1e-14 * np.trace(traces) * np.eye(2))
    axes = linalg.solve_triangular(root, np.eye(2))
    k, by_pair = blocks.shape[1], blocks.transpose(0, 2, 1, 3).reshape(4, -1)

    def between(one: Floats, other: Floats) -> Floats:
        return ((one[:, :, None] * other[:, None]).reshape(-1, 4) @ by_pair).reshape(-1, k, k)

    def bias(angles: Floats) -> Floats:
        errors, regressor = np.column_stack([-np.sin(angles), np.cos(angles)]) @ axes.T, axes[:, 0]
        cross = between(errors, regressor[None])
        matrix, trace = cross + cross.mT, np.linalg.trace(cross)
        if classical is not None:
            with_error = errors @ classical
            slopes = with_error @ regressor / np.vecdot(with_error, errors)
            own = between(errors, errors) * slopes[:, None, None]
            matrix, trace = matrix - own, trace - np.linalg.trace(own)
        return np.abs(trace[:, None] - np.linalg.eigvalsh(matrix)[:, [0, -1]]).max(axis=1)

    angles = np.linspace(-np.pi / 2, np.pi / 2, 61)
    for _ in range(5):
        values, step = in_batches(bias, k)(angles), angles[1] - angles[0]
        angles = angles[np.argmax(values)] + np.linspace(-step, step, 11)
    return float(values.max())
