"""The triangular factor R of the data, R'R = A'A, which is all that least squares needs of the rows."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, Mask
from replib.core.blocks import Blocks
from replib.core.errors import ReplibError, quoted

# Cross products lose the square of the condition number, so this limit keeps eleven digits.
WORST_CONDITION_FOR_CROSS_PRODUCTS = 300.0
_LONG = 2_000


def triangular_factor(blocks: Blocks) -> Floats:
    """R from cross products, at a few times the speed of QR, unless conditioning asks for QR."""
    factor = _by_cross_products(blocks) if blocks.nobs > blocks.size else None
    if factor is None:
        factor = factor_by_qr(blocks, len(blocks.columns))
    return factor


def is_squarable(sizes: Floats) -> Mask:
    return (sizes >= 1e-70) & (sizes < 1e70)


def require_squarable(names: Sequence[str], sizes: Floats) -> None:
    extreme = ~is_squarable(sizes) & (sizes != 0)
    if extreme.any():
        culprits = quoted(name for name, bad in zip(names, extreme, strict=True) if bad)
        raise ReplibError(f"The values of {culprits} are too large or small to square. Rescale them.")


def _by_cross_products(blocks: Blocks) -> Floats | None:
    with np.errstate(over="ignore", invalid="ignore"):
        products = np.asarray(sum(block @ block.T for _, block in blocks))
    return _from_products(products)


def _from_products(products: Floats) -> Floats | None:
    """Cholesky's factor, unless the columns are too near collinear for it."""
    scale = np.sqrt(products.diagonal())
    if not (np.isfinite(products).all() and scale.all()):
        return None
    correlations = products / np.outer(scale, scale)
    eigenvalues = np.linalg.eigvalsh(correlations)
    if eigenvalues[0] * WORST_CONDITION_FOR_CROSS_PRODUCTS**2 < eigenvalues[-1]:
        return None
    return np.linalg.cholesky(correlations).T * scale


def factor_by_qr(blocks: Iterable[tuple[slice, Floats]], width: int) -> Floats:
    """R for a stream of blocks (columns, rows), which it overwrites."""
    factor = np.zeros((width, width), order="F")
    for _, block in blocks:
        factor, *_ = linalg.lapack.dtpqrt(0, min(width, 8), factor, block.T, overwrite_a=1, overwrite_b=1)
    return factor


def triangle_of(columns: Floats) -> Floats:
    """R for a few long columns that are in memory already, each held as a row of an array."""
    width, length = columns.shape
    if length > _LONG and (factor := _from_products(cross_products(columns, columns))) is not None:
        return factor
    factor = np.zeros((width, width))
    factor[:length] = linalg.lapack.dgeqrf(columns.T)[0][:width]
    return np.triu(factor)


def cross_products(left: Floats, right: Floats) -> Floats:
    """left @ right.T. For a few long rows, separate dot products are several times faster."""
    few_and_long = len(left) * len(right) <= 49 and left.shape[1] > _LONG
    return np.vecdot(left[:, None], right) if few_and_long else left @ right.T
