"""Linear algebra for a stack of very small matrices, as a batch of simulated fits has.

LAPACK takes them one at a time, and its overhead on each is many times the arithmetic. These functions work
across the stack where that is simple, and otherwise hand over to NumPy.
"""

import numpy as np

from replib.core.arrays import Floats


def solve(matrix: Floats, right: Floats) -> Floats:
    """Solve ``matrix @ x = right`` for (..., m, m) and (..., m, columns)."""
    if matrix.shape[-1] == 1 and matrix.all():
        return right / matrix
    return np.linalg.solve(matrix, right)


def positive_qr(matrix: Floats) -> tuple[Floats, Floats]:
    """Q, and R with no negative number on its diagonal. Each matrix of a stack must have full rank."""
    if matrix.ndim == 2 or matrix.shape[-1] != 2:
        orthonormal, triangle = np.linalg.qr(matrix)
        signs = np.copysign(1.0, np.linalg.diagonal(triangle))
        return orthonormal * signs[..., None, :], triangle * signs[..., None]
    first, second = columns = matrix.T.copy()
    triangle = np.zeros((2, *columns[:, 0].shape))
    triangle[0, 0] = np.linalg.norm(first, axis=0)
    first /= triangle[0, 0]
    for _ in range(2):  # Gram and Schmidt's method is as accurate as Householder's if it is done twice
        overlap = (first * second).sum(axis=0)
        second -= overlap * first
        triangle[1, 0] += overlap
    triangle[1, 1] = np.linalg.norm(second, axis=0)
    second /= triangle[1, 1]
    return columns.T, triangle.T


def least_squared_singular_value(matrix: Floats) -> Floats:
    """With an error of the order of rounding in the largest."""
    if matrix.shape[-1] != 2:
        return np.linalg.svd(matrix, compute_uv=False)[..., -1] ** 2
    first, second = matrix[..., 0], matrix[..., 1]
    one, two, between = np.vecdot(first, first), np.vecdot(second, second), np.vecdot(first, second)
    return np.maximum((one + two) / 2 - np.hypot((one - two) / 2, between), 0)
