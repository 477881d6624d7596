"""Array types, and small operations that also work on a stack of problems."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Floats = NDArray[np.floating]
Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)
_MOST_CELLS = 2**21


def solve_vector(matrix: Floats, vector: Floats) -> Floats:
    """Solve ``matrix @ x = vector`` for (..., k, k) and (..., k)."""
    return np.linalg.solve(matrix, vector[..., None])[..., 0]


def times_vector(matrix: Floats, vector: Floats) -> Floats:
    return (matrix @ vector[..., None])[..., 0]


def qr_triangle(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def symmetric(matrix: Floats) -> Floats:
    return (matrix + matrix.mT) / 2


def exceeds(covariance: Floats, least: float) -> bool:
    """Whether every eigenvalue is over ``least``, which Cholesky's factor shows sooner than they do."""
    shifted = covariance - least * np.eye(len(covariance))
    return bool(np.isfinite(shifted).all()) and not lapack.dpotrf(shifted.T, lower=1, overwrite_a=1)[1]


def is_positive_definite(covariance: Floats, tolerance: float = 1e-12) -> bool:
    """Whether a covariance in comparable units can be solved against with digits to spare."""
    if exceeds(covariance, tolerance * np.trace(covariance)):
        return True
    eigenvalues = np.linalg.eigvalsh(covariance)
    return bool(eigenvalues[0] > tolerance * eigenvalues[-1])


def slices_of(count: int, size: int) -> list[slice]:
    """So many positions, in consecutive runs of at most ``size``."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def in_batches(function: Callable[[Floats], Floats], k: int) -> Callable[[Floats], Floats]:
    """The same function of many points, given so few at a time that their (k, k) matrices fit in memory."""

    def batched(points: Floats) -> Floats:
        batches = min(len(points), points.size * k**2 // _MOST_CELLS)
        if batches < 2:
            return function(points)
        return np.concatenate([function(some) for some in np.array_split(points, batches)])

    return batched
