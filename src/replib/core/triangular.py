"""The triangular factor R of the data, R'R = A'A, which is all that least squares needs of the rows."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, qr_triangle
from replib.core.blocks import Blocks
from replib.core.errors import ReplibError, quoted

# Cross products lose the square of the condition number, so this limit keeps eleven digits.
WORST_CONDITION_FOR_CROSS_PRODUCTS = 300.0
_ARITHMETIC_ERROR = 1e-13
_ABSORPTION_ERROR = 1e-10


def triangular_factor(blocks: Blocks) -> Floats:
    """R from cross products, at a few times the speed of QR, unless conditioning asks for QR."""
    factor = _by_cross_products(blocks) if blocks.nobs > blocks.size else None
    if factor is None:
        factor = _by_qr(blocks)
    sizes = np.abs(factor).max(axis=0)
    extreme = ~(sizes < 1e70) | ((sizes > 0) & (sizes < 1e-70))
    if extreme.any():
        names = [column.name for column, bad in zip(blocks.columns, extreme, strict=True) if bad]
        raise ReplibError(f"The values of {quoted(names)} are too large or small to square. Rescale them.")
    return factor


def _by_cross_products(blocks: Blocks) -> Floats | None:
    with np.errstate(over="ignore", invalid="ignore"):
        products = np.asarray(sum(block @ block.T for _, block in blocks))
    scale = np.sqrt(products.diagonal())
    if not (np.isfinite(products).all() and scale.all()):
        return None
    correlations = products / np.outer(scale, scale)
    eigenvalues = np.linalg.eigvalsh(correlations)
    if eigenvalues[0] * WORST_CONDITION_FOR_CROSS_PRODUCTS**2 < eigenvalues[-1]:
        return None
    return linalg.cholesky(correlations) * scale


def _by_qr(blocks: Blocks) -> Floats:
    width = len(blocks.columns)
    factor = np.zeros((width, width), order="F")
    for _, block in blocks:
        factor, *_ = linalg.lapack.dtpqrt(0, min(width, 8), factor, block.T, overwrite_a=1, overwrite_b=1)
    return factor


def rounding_noise(blocks: Blocks, factor: Floats) -> Floats:
    """For each column, the length of the error that rounding could have put in it."""
    spread = np.linalg.norm(factor, axis=0)
    absorbed = np.sqrt(blocks.absorbed_squares)
    as_stored = spread + absorbed + np.abs(blocks.shifts) * np.sqrt(blocks.nobs)
    precision = np.array([column.precision for column in blocks.columns])
    return precision * as_stored + _ARITHMETIC_ERROR * spread + _ABSORPTION_ERROR * absorbed


def redundant_columns(factor: Floats, noise: Floats, order: Sequence[int]) -> dict[int, list[int]]:
    """Map each column that earlier ones in ``order`` reproduce, to within rounding, to those it depends on.

    The yardstick is the rounding error of the columns involved, not a fixed share of a column's length,
    so a large mean or a high power of x is never mistaken for collinearity.
    """
    columns, noise = factor[:, order], noise[list(order)]
    if not order or clearly_independent(qr_triangle(columns), noise):
        return {}
    basis, triangle = np.zeros((len(order), len(factor))), np.zeros((len(order), len(order)))
    kept: list[int] = []
    redundant = {}
    for j, column in enumerate(columns.T):
        rank = len(kept)
        coordinates = np.zeros(rank)
        for _ in range(2):  # orthogonalising twice leaves no trace of the earlier columns
            overlap = basis[:rank] @ column
            column, coordinates = column - overlap @ basis[:rank], coordinates + overlap
        slopes = np.abs(linalg.solve_triangular(triangle[:rank, :rank], coordinates))
        length, tolerance = np.linalg.norm(column), noise[j] + slopes @ noise[kept]
        if length <= tolerance:
            shares = slopes * np.linalg.norm(triangle[:rank, :rank], axis=0)
            involved = shares > max(tolerance, 1e-6 * shares.max(initial=0))
            redundant[order[j]] = [order[kept[i]] for i in np.flatnonzero(involved)]
        else:
            basis[rank], triangle[:rank, rank], triangle[rank, rank] = column / length, coordinates, length
            kept.append(j)
    return redundant


def clearly_independent(triangle: Floats, noise: Floats) -> bool:
    """Whether no column of a triangular factor is redundant, which spares the search for one."""
    if triangle.shape[0] < triangle.shape[1] or np.any(np.abs(triangle.diagonal()) <= noise):
        return False
    relative_noise = linalg.solve_triangular(triangle, np.diag(noise), trans="T", check_finite=False)
    return bool(np.abs(relative_noise).sum(axis=1).max() < 1)
