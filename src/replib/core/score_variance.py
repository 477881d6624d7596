"""The variance of sums of products of columns, such as instruments times residuals."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from replib.core.arrays import Floats, exceeds, symmetric
from replib.core.covariance import Covariance, Scores
from replib.core.rank import FactoredColumns
from replib.core.threads import blas_threads_for

_WIDE = 16  # columns, below which writing them out a block at a time is as quick
_COLUMNS_PER_ROW = 30  # for each row of a cluster, above which the clusters' sums are kept sparse
_NEARLY_SINGULAR = 1e-6


def scores_of(table: FactoredColumns, left: Floats, residuals: Floats) -> Iterator[tuple[slice, Floats]]:
    """Each residual times each of ``left``, by blocks of rows. Both are loadings."""
    count = residuals.shape[1]
    for rows, values in table.blocks.combined(np.hstack([residuals, left])):
        yield rows, (values[:count, None] * values[count:]).reshape(-1, values.shape[1])


def score_variance(
    table: FactoredColumns, covariance: Covariance, left: Floats, residuals: Floats, *, centre: bool = False
) -> Floats:
    """The covariance of the sums of ``scores_of``, with no small-sample factor."""
    one, other, nobs = table.factor @ residuals, table.factor @ left, table.blocks.nobs
    if covariance.kind == "classical":
        return np.kron(one.T @ one / nobs, other.T @ other)
    with blas_threads_for(len(table.factor)):
        if _can_split(table, left) and covariance.kind in ("robust", "cluster") and not centre:
            errors = table.blocks.written_out(residuals)
            if covariance.kind == "robust":
                variance = _robust(table, left, errors)
            else:
                variance, is_blurred = _clustered(table, covariance, left, errors)
                if not is_blurred:
                    return variance
            lengths = np.kron(np.linalg.norm(one, axis=0), np.linalg.norm(other, axis=0))
            return _sharpened(variance, np.where(lengths, lengths, 1), table, covariance, left, errors)
        scores: Scores = scores_of(table, left, residuals)
        if centre:
            means = (one.T @ other).reshape(-1, 1) / nobs
            scores = ((rows, block - means) for rows, block in scores)
        return covariance.of_sum(scores)


def weighted_products(table: FactoredColumns, loadings: Floats, multipliers: Floats) -> Floats:
    """For each of the ``multipliers``, the sum over rows of it times the combinations' cross products."""
    if table.sparse_basis is not None and _can_split(table, loadings):
        return np.array(list(map(table.sparse_basis.split(loadings).products, multipliers)))
    totals = np.zeros((len(multipliers), loadings.shape[1], loadings.shape[1]))
    for rows, block in table.blocks.combined(loadings):
        for total, each in zip(totals, multipliers, strict=True):
            total += (block * each[rows]) @ block.T
    return totals


def _can_split(table: FactoredColumns, loadings: Floats) -> bool:
    return table.sparse_basis is not None and loadings.shape[1] >= _WIDE


def _clustered(
    table: FactoredColumns, covariance: Covariance, left: Floats, errors: Floats
) -> tuple[Floats, bool]:
    """With whether it took sparse cross products, which pay when each cluster meets few of the columns."""
    assert table.sparse_basis is not None
    split, total, is_blurred = table.sparse_basis.split(left), np.zeros(()), False
    for sign, codes in covariance.partitions:
        if len(codes) / (codes.max() + 1) * _COLUMNS_PER_ROW < left.shape[1]:
            total, is_blurred = total + sign * split.products_by(codes, errors), True
        else:
            total = total + sign * sum(sums @ sums.T for sums in split.sums_by(codes, errors))
    return total, is_blurred


def _robust(table: FactoredColumns, left: Floats, errors: Floats) -> Floats:
    pairs = list(combinations_with_replacement(range(len(errors)), 2))
    products = weighted_products(table, left, np.array([errors[a] * errors[b] for a, b in pairs]))
    found = dict(zip(pairs, products, strict=True))
    return np.block([[found[min(a, b), max(a, b)] for b in range(len(errors))] for a in range(len(errors))])


def _sharpened(
    variance: Floats,
    lengths: Floats,
    table: FactoredColumns,
    covariance: Covariance,
    left: Floats,
    errors: Floats,
) -> Floats:
    """With its smallest directions worked out again from the rows.

    Sparse cross products blur them, and they are what shows that a dummy marks a single row.
    """
    units = np.outer(lengths, lengths)
    scaled = variance / units
    least = _NEARLY_SINGULAR * scaled.diagonal().max()
    if exceeds(scaled, least):
        return variance
    values, vectors = np.linalg.eigh(scaled)
    small, large = vectors[:, values <= least], vectors[:, values > least]
    loadings = np.hstack([left @ each for each in np.split(small / lengths[:, None], len(errors))])
    shape = len(errors), small.shape[1]
    exact = covariance.of_sum(
        (rows, np.einsum("ar,ajr->jr", errors[:, rows], block.reshape(*shape, block.shape[1])))
        for rows, block in table.blocks.combined(loadings)
    )
    return symmetric((large * values[values > least]) @ large.T + small @ exact @ small.T) * units
