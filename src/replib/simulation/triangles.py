"""The triangular factor of each simulated sample, from parts of shape (draws, columns, n)."""

import numpy as np

from replib.core.arrays import Floats, Mask, qr_triangle
from replib.core.triangular import WORST_CONDITION_FOR_CROSS_PRODUCTS

_NUMBERS_IN_CACHE = 64_000


def centred(parts: list[Floats]) -> Floats:
    """A copy with the parts side by side, and each column less its mean."""
    columns = np.concatenate(parts, axis=1)
    with np.errstate(invalid="ignore", over="ignore"):
        columns -= columns @ np.full((columns.shape[-1], 1), 1 / columns.shape[-1])
    return columns


def centred_triangles(parts: list[Floats]) -> tuple[Floats, Mask]:
    """R of each draw's centred columns, and whether they are collinear or not finite."""
    nobs = parts[0].shape[-1]
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        products = _cross_products(parts)
        means = products[:, 1:, 0] / nobs
        squares = np.linalg.diagonal(products)[:, 1:] - nobs * means**2
        if not np.all(nobs * means**2 <= squares):  # taking off such means afterwards would cancel digits
            products = _cross_products(parts, means)
            squares = np.linalg.diagonal(products)[:, 1:]
        lengths = np.sqrt(squares)
        try:
            triangle = np.linalg.cholesky(products)[:, 1:, 1:].mT  # the constant's step centres the rest
        except np.linalg.LinAlgError:  # it does not say for which draws, so all are left to QR
            triangle = np.zeros_like(products[:, 1:, 1:])
        # The determinant of the correlations is under e times their least eigenvalue.
        root_determinant = np.prod(np.linalg.diagonal(triangle) / lengths, axis=-1)
        if (unsafe := ~(root_determinant > 1 / WORST_CONDITION_FOR_CROSS_PRODUCTS)).any():
            triangle[unsafe] = qr_triangle(centred([part[unsafe] for part in parts]).mT)
        noise = 1e-11 * lengths + 1e-14 * np.abs(means) * nobs**0.5
        return triangle, ~np.all(np.abs(np.linalg.diagonal(triangle)) > noise, axis=-1)


def _cross_products(parts: list[Floats], shifts: Floats | None = None) -> Floats:
    """Of a constant and then the columns, less any ``shifts``. Only the lower triangle is complete."""
    draws, width, nobs = len(parts[0]), 1 + sum(part.shape[1] for part in parts), parts[0].shape[-1]
    products = np.zeros((draws, width, width))
    products[:, 0, 0] = nobs
    # A few draws at a time stay in the cache, where a copy of them all would cost more than the products.
    step = max(_NUMBERS_IN_CACHE // (width * nobs), 1)
    room = np.empty((step, width, nobs))
    room[:, 0] = 1
    for start in range(0, draws, step):
        some, block = slice(start, start + step), room[: draws - start]
        columns = np.concatenate([part[some] for part in parts], axis=1, out=block[:, 1:])
        if shifts is not None:
            columns -= shifts[some, :, None]
        # With the first row too, NumPy would call BLAS's routine for A A', which is slow on few columns.
        np.matmul(columns, block.mT, out=products[some, 1:])
    return products
