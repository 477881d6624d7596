"""Array types, and small operations that also work on a stack of problems."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)


def solve_vector(matrix: Floats, vector: Floats) -> Floats:
    """Solve ``matrix @ x = vector`` for (..., k, k) and (..., k)."""
    return np.linalg.solve(matrix, vector[..., None])[..., 0]


def times_vector(matrix: Floats, vector: Floats) -> Floats:
    return (matrix @ vector[..., None])[..., 0]


def qr_triangle(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def symmetric(matrix: Floats) -> Floats:
    return (matrix + matrix.mT) / 2


def is_positive_definite(covariance: Floats, tolerance: float = 1e-12) -> bool:
    """Whether a covariance in comparable units can be solved against with digits to spare."""
    eigenvalues = np.linalg.eigvalsh(covariance)
    return bool(eigenvalues[0] > tolerance * eigenvalues[-1])
