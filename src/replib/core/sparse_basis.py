"""Least squares and robust variances for a model that is mostly dummies, without writing the dummies out.

Cross products of the sparse columns S are cheap, but lose the square of the condition number. So only the
well-conditioned directions of S are taken from them, as an orthonormal basis Q. The *rest* are the few
combinations of S that nearly vanish, and the dense columns. They are regressed on Q twice over, which leaves
no trace of it, and what remains goes through QR. The factor is then accurate enough for the one rank rule.

Any combinations of the columns, such as an orthonormal basis of the instruments, are in the same way a sparse
matrix times some coefficients, plus a few dense series. Their weighted cross products follow from those.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from replib.core.arrays import Floats, Integers, qr_triangle, slices_of, symmetric
from replib.core.blocks import CELLS_PER_BLOCK, Blocks
from replib.core.sparse_rows import SparseRows
from replib.core.triangular import factor_by_qr, is_squarable

# Of the unit-length sparse columns' cross products. About two digits are lost at this eigenvalue.
_LEAST_EIGENVALUE = 1e-2
_ROUNDING = 1e-14


class SparseBasis:
    """The columns of ``blocks`` as Q H + E F, where E is the rest after Q is taken out of it.

    ``factor`` is the triangular factor of all the columns.
    """

    def __init__(self, blocks: Blocks, products: Floats, lengths: Floats) -> None:
        self._blocks, width, positions = blocks, len(blocks.columns), blocks.sparse_positions
        used = np.flatnonzero(lengths)  # a column of zeros must stay exactly zero
        scale = lengths[used]
        values, vectors = np.linalg.eigh(products[np.ix_(used, used)] / np.outer(scale, scale))
        is_clear = values > _LEAST_EIGENVALUE
        if not len(blocks.dense_positions):
            is_clear[0] = False  # so that the rest is never empty
        directions, coordinates = np.zeros((width, len(used))), np.zeros((len(used), width))
        directions[positions[used]], coordinates[:, positions[used]] = (
            vectors / scale[:, None],
            vectors.T * scale,
        )
        roots, dense = np.sqrt(values[is_clear]), np.eye(width)[blocks.dense_positions]

        basis = directions[:, is_clear] / roots
        self._basis = basis[positions]
        self._in_basis = coordinates[is_clear] * roots[:, None]
        self._rest = np.hstack([directions[:, ~is_clear], dense.T])
        self._in_rest = np.vstack([coordinates[~is_clear], dense])
        for _ in range(2):
            overlap = self._basis.T @ _sparse_sums(blocks, self._rest)
            self._rest = self._rest - basis @ overlap
            self._in_basis += overlap @ self._in_rest
        self._rest_factor = factor_by_qr(blocks.combined(self._rest), self._rest.shape[1])
        stacked = np.vstack([self._in_basis, self._rest_factor @ self._in_rest])
        self.factor = qr_triangle(np.pad(stacked, ((0, width - len(stacked)), (0, 0))))

    @classmethod
    def of(cls, blocks: Blocks) -> "SparseBasis | None":
        """None unless most columns are sparse, and of a size that can be squared."""
        if blocks.sparse is None:
            return None
        with np.errstate(over="ignore", invalid="ignore"):
            products = blocks.sparse.products(blocks.weights).toarray()
        lengths = np.sqrt(products.diagonal())
        stored = blocks.sparse.distinct
        has_values = np.bincount(stored.indices, stored.data != 0, len(lengths)) > 0
        if not has_values.any() or not is_squarable(lengths[has_values]).all():
            return None
        if blocks.absorber is not None:
            products -= symmetric(blocks.absorbed_products)
        return cls(blocks, products, lengths)

    def split(self, loadings: Floats) -> "SplitColumns":
        blocks = self._blocks
        assert blocks.sparse is not None
        matrix, coefficients = blocks.sparse, self._basis @ (self._in_basis @ loadings)
        if blocks.absorber is not None:
            matrix = SparseRows(sparse.hstack([matrix.matrix(), blocks.absorber.dummies()], format="csr"))
            coefficients = np.vstack(
                [coefficients, -blocks.effects[blocks.sparse_positions].T @ coefficients]
            )
        # The rest enters through as few series as it can, at right angles so that products lose nothing.
        lengths = np.linalg.norm(self.factor @ loadings, axis=0)
        of_rest = self._in_rest @ loadings / np.where(lengths, lengths, 1)
        _, sizes, axes = np.linalg.svd(self._rest_factor @ of_rest, full_matrices=False)
        axes = axes[sizes > _ROUNDING]
        return SplitColumns(blocks, matrix, coefficients, self._rest @ of_rest @ axes.T, axes * lengths)


@dataclass(frozen=True)
class SplitColumns:
    """Some columns, as ``matrix @ coefficients`` plus a few series times ``dense_coefficients``.

    ``dense`` is the series' loadings. The sparse ``matrix`` lacks the root of the weights, which they carry.
    """

    blocks: Blocks
    matrix: SparseRows
    coefficients: Floats
    dense: Floats
    dense_coefficients: Floats

    def products(self, multiplier: Floats) -> Floats:
        """The columns' cross products, with each row's times its ``multiplier``."""
        blocks, count = self.blocks, self.dense.shape[1]
        mixed, among_dense = np.zeros((self.matrix.width, count)), np.zeros((count, count))
        for rows, block in blocks.combined(self.dense) if count else ():
            scaled = block * multiplier[rows]
            among_dense += scaled @ block.T
            mixed += self.matrix.sums(blocks.rooted(scaled, rows), rows)
        weights = multiplier if blocks.weights is None else multiplier * blocks.weights
        a, b = self.coefficients, self.dense_coefficients
        with_sparse = self.matrix.products(weights) @ a + 2 * mixed @ b
        return symmetric(a.T @ with_sparse + b.T @ among_dense @ b)

    def sums_by(self, codes: Integers, multipliers: Floats) -> Iterator[Floats]:
        """Each of the ``multipliers`` times each column, summed by code, in blocks (products, codes)."""
        of_sparse, of_dense = self._parts_by(codes, multipliers)
        for some in slices_of(of_dense.shape[1], max(CELLS_PER_BLOCK // self.coefficients.shape[1], 512)):
            pairs = zip(of_sparse, of_dense, strict=True)
            yield np.hstack(
                [a[some] @ self.coefficients + b[some] @ self.dense_coefficients for a, b in pairs]
            ).T

    def products_by(self, codes: Integers, multipliers: Floats) -> Floats:
        """The cross products of ``sums_by``, without writing those out."""
        parts = list(zip(*self._parts_by(codes, multipliers), strict=True))
        a, b = self.coefficients, self.dense_coefficients
        # Each mixed product is taken twice on one side, which symmetry then shares out.
        blocks = [
            [a.T @ (s.T @ t @ a + 2 * (s.T @ e) @ b) + b.T @ (d.T @ e) @ b for t, e in parts]
            for s, d in parts
        ]
        return symmetric(np.block(blocks))

    def _parts_by(self, codes: Integers, multipliers: Floats) -> tuple[list[sparse.csr_array], Floats]:
        blocks, count = self.blocks, int(codes.max()) + 1

        def members(values: Floats, rows: slice) -> sparse.csc_array:
            return sparse.csc_array((values, codes[rows], np.arange(len(values) + 1)), (count, len(values)))

        everything, matrix = slice(None), self.matrix.matrix()
        of_sparse = [
            members(blocks.rooted(each, everything), everything).tocsr() @ matrix for each in multipliers
        ]
        of_dense = np.zeros((len(multipliers), count, self.dense.shape[1]))
        for rows, block in blocks.combined(self.dense) if self.dense.size else ():
            for total, each in zip(of_dense, multipliers, strict=True):
                total += members(each[rows], rows) @ block.T
        return of_sparse, of_dense


def _sparse_sums(blocks: Blocks, loadings: Floats) -> Floats:
    """The sparse columns times some combinations. The latter are free of effects, which is enough."""
    assert blocks.sparse is not None
    matrix = blocks.sparse
    return np.asarray(
        sum(matrix.sums(blocks.rooted(block, rows), rows) for rows, block in blocks.combined(loadings))
    )
