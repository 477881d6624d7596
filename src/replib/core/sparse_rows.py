"""A sparse matrix whose rows may repeat, as those of a few categories do."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from replib.core.arrays import Floats, Integers, slices_of

_ROWS_IN_CACHE = 2**15
_MOST_TABULATED = 2**22  # values


@dataclass(frozen=True)
class SparseRows:
    """Row i is ``distinct[codes[i]]``. Without codes, it is ``distinct[i]``."""

    distinct: sparse.csr_array
    codes: Integers | None = None

    @property
    def width(self) -> int:
        return self.distinct.shape[1]

    def matrix(self, rows: slice = slice(None)) -> sparse.csr_array:
        return self.distinct[rows if self.codes is None else self.codes[rows]]

    def times(self, coefficients: Floats) -> Callable[[slice], Floats]:
        """A function that gives some rows of the matrix times ``coefficients``, as (combinations, rows)."""
        codes = self.codes
        if codes is None or self.distinct.shape[0] * coefficients.shape[1] > _MOST_TABULATED:
            return lambda rows: (self.matrix(rows) @ coefficients).T
        table = np.ascontiguousarray((self.distinct @ coefficients).T)
        return lambda rows: table.take(codes[rows], axis=1)

    def sums(self, block: Floats, rows: slice) -> Floats:
        """(columns, series): these rows' cross products with a ``block`` of (series, rows)."""
        if self.codes is None:
            return self.matrix(rows).T @ block.T
        by_code = [np.bincount(self.codes[rows], series, self.distinct.shape[0]) for series in block]
        return self.distinct.T @ np.column_stack(by_code)

    def products(self, weights: Floats | None) -> sparse.csr_array:
        """The columns' cross products, with each row's times its weight."""
        if self.codes is not None:
            weights = np.bincount(self.codes, weights).astype(float)
        total, step = sparse.csr_array((self.width, self.width)), max(_ROWS_IN_CACHE, self.width)
        for rows in slices_of(self.distinct.shape[0], step):
            some = self.distinct[rows]
            transposed = some.T.tocsr()
            if weights is not None:
                transposed.data *= weights[rows][transposed.indices]
            total += transposed @ some
        return total
