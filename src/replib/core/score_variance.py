"""The variance of sums of products of columns, such as instruments times residuals."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from replib.core.arrays import Floats, symmetric
from replib.core.covariance import Covariance, Scores
from replib.core.rank import FactoredColumns
from replib.core.threads import blas_threads_for

_WIDE = 16  # columns, below which writing them out a block at a time is as quick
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
            if covariance.kind == "cluster":
                return _clustered(table, covariance, left, errors)
            lengths = np.kron(np.linalg.norm(one, axis=0), np.linalg.norm(other, axis=0))
            return _sharpened(
                _robust(table, left, errors), np.where(lengths, lengths, 1), table, left, errors
            )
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


def _clustered(table: FactoredColumns, covariance: Covariance, left: Floats, errors: Floats) -> Floats:
    assert table.sparse_basis is not None
    split = table.sparse_basis.split(left)
    return np.asarray(
        sum(
            sign * (sums @ sums.T)
            for sign, codes in covariance.partitions
            for sums in split.sums_by(codes, errors)
        )
    )


def _robust(table: FactoredColumns, left: Floats, errors: Floats) -> Floats:
    pairs = list(combinations_with_replacement(range(len(errors)), 2))
    products = weighted_products(table, left, np.array([errors[a] * errors[b] for a, b in pairs]))
    found = dict(zip(pairs, products, strict=True))
    return np.block([[found[min(a, b), max(a, b)] for b in range(len(errors))] for a in range(len(errors))])


def _sharpened(
    variance: Floats, lengths: Floats, table: FactoredColumns, left: Floats, errors: Floats
) -> Floats:
    """With its smallest directions worked out again from the rows.

    Sparse cross products blur them, and they are what shows that a dummy marks a single row.
    """
    units = np.outer(lengths, lengths)
    scaled = variance / units
    least = _NEARLY_SINGULAR * scaled.diagonal().max()
    try:
        np.linalg.cholesky(scaled - least * np.eye(len(scaled)))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(scaled)
    else:
        return variance
    small, large = vectors[:, values <= least], vectors[:, values > least]
    loadings = np.hstack([left @ each for each in np.split(small / lengths[:, None], len(errors))])
    exact = np.zeros((small.shape[1],) * 2)
    for rows, block in table.blocks.combined(loadings):
        scores = np.einsum(
            "ar,ajr->jr", errors[:, rows], block.reshape(len(errors), len(exact), block.shape[1])
        )
        exact += scores @ scores.T
    return symmetric((large * values[values > least]) @ large.T + small @ exact @ small.T) * units
