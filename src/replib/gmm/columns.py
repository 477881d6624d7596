"""Columns shaped (columns, rows), as an array or, if they are mostly made of dummies, with those as codes.

Coded columns take the few array operations that keep them so, and ``np.asarray`` writes them out. The
functions here take either kind, so GMM and its optimal instruments are written once for both.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from scipy import linalg, sparse

from replib.core.arrays import Floats, Integers, Mask, slices_of, symmetric
from replib.core.blocks import CELLS_PER_BLOCK, LEAST_CODED, Blocks, Column
from replib.core.covariance import SERIAL_KINDS, Covariance
from replib.core.limits import check_limit


@dataclass(frozen=True, eq=False)
class CodedColumns:
    """``of_sparse @ matrix.T + of_dense @ dense``, for a sparse ``matrix`` and a few ``dense`` series."""

    matrix: sparse.csr_array
    dense: Floats
    of_sparse: Floats
    of_dense: Floats

    __array_ufunc__ = None  # so that an array leaves its operators to these

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), self.matrix.shape[0]

    @property
    def used(self) -> Mask:
        """Which of the matrix's columns enter."""
        return np.asarray(self.of_sparse.any(axis=0))

    def __len__(self) -> int:
        return len(self.of_sparse)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        check_limit("model", self.shape[0] * self.shape[1], "Writing out the dummies")
        values = self.matrix @ self.of_sparse.T
        values += self.dense.T @ self.of_dense.T
        return values.T

    def __getitem__(self, which: Any) -> "Columns":
        """Some columns, which are an array if no dummy enters them; or with ``[:, rows]``, some rows."""
        if isinstance(which, tuple):
            rows = which[1]
            dense = self.dense[:, rows] if isinstance(rows, slice) else self.dense.take(rows, axis=1)
            return replace(self, matrix=self.matrix[rows], dense=np.asarray(dense))
        of_sparse, of_dense = self.of_sparse[which], self.of_dense[which]
        if not of_sparse.any():
            return of_dense @ self.dense
        used = of_dense.any(axis=0)
        return CodedColumns(self.matrix, self.dense[used], of_sparse, of_dense[:, used])

    def __mul__(self, by_row: Floats | Mask) -> "CodedColumns":
        matrix = self.matrix
        values = matrix.data * np.repeat(by_row, np.diff(matrix.indptr))
        matrix = sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
        return replace(self, matrix=matrix, dense=self.dense * by_row)

    def __matmul__(self, members: sparse.csr_array) -> "CodedColumns":
        return replace(self, matrix=members.T.tocsr() @ self.matrix, dense=self.dense @ members)

    def __rmatmul__(self, slopes: Floats) -> Floats:
        return np.asarray(recombined(slopes, self))


Columns = Floats | CodedColumns


def held(columns: Sequence[Column], nobs: int, what: str) -> Columns:
    """The columns of ``what``. If they are coded, each is one of the 0-1 dummies or of the dense series."""
    is_dummy = np.zeros(len(columns), dtype=bool)
    if len(columns) >= LEAST_CODED and (blocks := Blocks(columns, nobs, centre=False)).sparse is not None:
        matrix = blocks.sparse.matrix()
        is_binary = np.bincount(matrix.indices, matrix.data != 1, matrix.shape[1]) == 0
        is_dummy[blocks.sparse_positions] = is_binary & (is_binary.sum() >= LEAST_CODED)
    numbers = list(compress(columns, ~is_dummy))
    check_limit("model", len(numbers) * nobs, f"The table of {what}")
    dense = np.reshape([column.sampled() for column in numbers], (-1, nobs))
    if not is_dummy.any():
        return dense
    places = np.eye(len(columns))
    return CodedColumns(matrix[:, is_binary], dense, places[:, is_dummy], places[:, ~is_dummy])


def taken(columns: Columns, rows: Integers) -> Columns:
    return columns[:, rows] if isinstance(columns, CodedColumns) else columns.take(rows, axis=1)


def recombined(slopes: Floats, columns: Columns) -> Columns:
    """``slopes @ columns``, not written out."""
    if not isinstance(columns, CodedColumns):
        return slopes @ columns
    return replace(columns, of_sparse=slopes @ columns.of_sparse, of_dense=slopes @ columns.of_dense)


def centred(columns: Columns) -> Columns:
    if not isinstance(columns, CodedColumns):
        return np.asarray(columns - columns.mean(axis=1, keepdims=True))
    ones = np.ones((1, columns.shape[1]))
    of_dense = np.hstack([columns.of_dense, -cross(columns, ones) / ones.size])
    return replace(columns, dense=np.vstack([columns.dense, ones]), of_dense=of_dense)


def cross(left: Columns, right: Columns) -> Floats:
    """``left @ right.T``."""
    if not isinstance(right, CodedColumns):
        return cross(right, left).T if isinstance(left, CodedColumns) else left @ right.T
    with_sparse, with_dense = np.asarray(left @ right.matrix), cross(left, right.dense)
    return with_sparse @ right.of_sparse.T + with_dense @ right.of_dense.T


def blocks_of(columns: Columns) -> Iterator[tuple[slice, Floats]]:
    """Written out, some rows at a time. An array is a single block."""
    width, nobs = columns.shape
    size = max(CELLS_PER_BLOCK // max(width, 1), 512) if isinstance(columns, CodedColumns) else nobs
    return ((rows, np.asarray(columns[:, rows])) for rows in slices_of(nobs, size))


def squared_lengths(columns: Columns) -> Floats:
    """Of each row."""
    return np.hstack([np.einsum("pn,pn->n", block, block) for _, block in blocks_of(columns)])


def variance_of_sum(scores: Sequence[Columns], covariance: Covariance) -> Floats:
    """``covariance.of_sum`` for the ``scores``, one above another."""
    if covariance.kind in SERIAL_KINDS or not any(isinstance(each, CodedColumns) for each in scores):
        return covariance.of_sum(blocks_of(stacked(scores)))
    if not covariance.clusters:
        return _products(scores)
    by_cluster = ((sign, _members(codes)) for sign, codes in covariance.partitions)
    return np.asarray(sum(sign * _products([each @ by for each in scores]) for sign, by in by_cluster))


def stacked(parts: Sequence[Columns]) -> Columns:
    """``np.vstack``. Parts that have the same dummies go on sharing them."""
    matrices = {id(each.matrix): each.matrix for each in parts if isinstance(each, CodedColumns)}
    if not matrices:
        return np.vstack(parts)
    widths = [matrix.shape[1] for matrix in matrices.values()]
    starts = dict(zip(matrices, np.cumsum(widths) - widths, strict=True))
    of_sparse = [np.zeros((len(each), sum(widths))) for each in parts]
    for each, placed in zip(parts, of_sparse, strict=True):
        if isinstance(each, CodedColumns):
            placed[:, starts[id(each.matrix)] :][:, : each.matrix.shape[1]] = each.of_sparse
    of_dense = [each.of_dense if isinstance(each, CodedColumns) else np.eye(len(each)) for each in parts]
    first, *others = matrices.values()
    return CodedColumns(
        sparse.hstack([first, *others], format="csr") if others else first,
        np.vstack([dense_part(each) for each in parts]),
        np.vstack(of_sparse),
        linalg.block_diag(*of_dense),
    )


def dense_part(columns: Columns) -> Floats:
    return columns.dense if isinstance(columns, CodedColumns) else columns


def _products(parts: Sequence[Columns]) -> Floats:
    found = {(i, j): cross(parts[i], parts[j]) for i in range(len(parts)) for j in range(i + 1)}
    order = range(len(parts))
    return symmetric(np.block([[found[i, j] if j <= i else found[j, i].T for j in order] for i in order]))


def _members(codes: Integers) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1)))
