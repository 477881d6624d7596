"""The sample as a stream of small blocks: centred, freed of fixed effects and weighted."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, groupby

import numpy as np
import pandas as pd
from scipy import sparse

from replib.core.absorb import Absorber
from replib.core.arrays import EPSILON, Floats, Integers, Mask, slices_of
from replib.core.coded import CodedTerm, CodedValues, joint_cells
from replib.core.sparse_rows import SparseRows

INTERCEPT = "Intercept"
CELLS_PER_BLOCK = 2**17  # a megabyte, so that a block stays in cache between operations
# Sparse arithmetic pays for this many values, in this many columns, that are zero in most rows.
LEAST_SPARSE_CELLS = 2**19
_LEAST_SPARSE_COLUMNS = 12
LEAST_CODED = 24  # dummies, below which a fit that searches is as quick with them written out
_MOST_FILLED = 0.3
# Each distinct row is kept once, if the rows repeat this often and are this few.
_LEAST_REPEATS = 8
_MOST_DISTINCT = 2**15
_PROBED = 255  # rows


@dataclass(frozen=True)
class Column:
    """One column of a model. ``rows`` picks the sample out of ``values``; None takes them all.

    A Series that shares the user's memory is held as a Series: only then does pandas copy before a write to
    their frame, so that a later edit cannot reach a fit.
    """

    name: str
    values: pd.Series | np.ndarray | CodedValues
    rows: Integers | None = None
    from_single_precision: bool = False

    @property
    def array(self) -> np.ndarray | CodedValues:
        return self.values.values if isinstance(self.values, pd.Series) else self.values

    def sampled(self, which: slice | Integers = slice(None)) -> Floats:
        picked = self.array[which if self.rows is None else self.rows[which]]
        return picked.astype(float, copy=False)

    @property
    def is_single_precision(self) -> bool:
        return self.from_single_precision or self.values.dtype == np.float32

    @property
    def precision(self) -> float:
        """A generous bound on the relative rounding error that the values came with."""
        return float(np.finfo(np.float32).eps) if self.is_single_precision else 16 * EPSILON


def constant_column(nobs: int) -> Column:
    return Column(INTERCEPT, np.broadcast_to(1.0, nobs))


def columns_among(columns: Sequence[Column], kept: Mask) -> tuple[Column, ...]:
    """For some of the sample's rows. Columns that shared their ``rows`` still do."""
    distinct = {id(column.rows): column.rows for column in columns}
    rows = {key: np.flatnonzero(kept) if each is None else each[kept] for key, each in distinct.items()}
    return tuple(replace(column, rows=rows[id(column.rows)]) for column in columns)


class Blocks:
    """Iterating gives (rows, block), a block being (columns, rows). Its memory is reused by the next one.

    ``centre`` moves each column near zero. That is exact bookkeeping when the first column is the constant,
    or when effects are absorbed, and it saves the digits that a large mean would cost.

    If most columns are mostly zero, as dummies are, then ``sparse`` holds those at ``sparse_positions``,
    unweighted and with their effects still in them, and ``combined`` never writes them out.
    """

    def __init__(
        self,
        columns: Sequence[Column],
        nobs: int,
        *,
        centre: bool,
        weights: Floats | None = None,
        absorber: Absorber | None = None,
    ) -> None:
        self.columns, self.nobs, self.centre = tuple(columns), nobs, centre
        self.weights, self.absorber = weights, absorber
        self.size = self._rows_per_block(len(columns))
        probed = _typical_rows(nobs, weights)
        probe = np.sort([column.sampled(probed) for column in columns], axis=1)
        # A value that occurs in the column, unlike its mean, is subtracted from whole numbers exactly.
        self.shifts = probe[:, probe.shape[1] // 2].copy() if centre else np.zeros(len(columns))
        if absorber is None:
            self.shifts[0] = 0.0
        is_sparse = _worth_keeping_sparse(probe, nobs)
        self.sparse_positions, self.dense_positions = np.flatnonzero(is_sparse), np.flatnonzero(~is_sparse)
        self.sparse = _sparse_rows(list(compress(columns, is_sparse))) if is_sparse.any() else None
        # Per column, the sum of squares about its mean that the fixed effects account for.
        self.absorbed_squares = np.zeros(len(columns))
        if absorber is not None:
            self._absorb(absorber)

    def _absorb(self, absorber: Absorber) -> None:
        sums = np.empty((len(self.columns), absorber.offsets[-1]))
        for j in self.dense_positions:
            sums[j] = absorber.sums(self.columns[j].sampled() - self.shifts[j])
        if self.sparse is not None:
            sums[self.sparse_positions] = absorber.sparse_sums(self.sparse.matrix()).toarray()
        self.effects = absorber.solve(sums)
        # The part of the sparse columns' cross products that the effects account for.
        self.absorbed_products = sums[self.sparse_positions] @ self.effects[self.sparse_positions].T
        totals = sums[:, : absorber.offsets[1]].sum(axis=1)
        self.absorbed_squares = np.maximum(np.vecdot(self.effects, sums) - totals**2 / self.nobs, 0)

    @property
    def absorbed_rank(self) -> int:
        return 0 if self.absorber is None else self.absorber.rank

    def with_columns(self, columns: Sequence[Column]) -> "Blocks":
        return Blocks(columns, self.nobs, centre=self.centre, weights=self.weights, absorber=self.absorber)

    def __iter__(self) -> Iterator[tuple[slice, Floats]]:
        effects = None if self.absorber is None else self.effects
        for rows, block in self._centred(range(len(self.columns)), self.size):
            yield rows, self._finished(block, rows, effects)

    def combined(self, loadings: Floats) -> Iterator[tuple[slice, Floats]]:
        """The stream of the combinations that ``loadings`` (columns, combinations) describes."""
        if self.sparse is None:
            by_row = loadings.T.copy()
            yield from ((rows, by_row @ block) for rows, block in self)
            return
        of_dense, of_sparse = (
            loadings[self.dense_positions],
            self.sparse.times(loadings[self.sparse_positions]),
        )
        effects = None if self.absorber is None else loadings.T @ self.effects
        size = self._rows_per_block(max(*of_dense.shape, 1))
        for rows, block in self._centred(self.dense_positions, size):
            values = of_dense.T @ block
            values += of_sparse(rows)
            yield rows, self._finished(values, rows, effects)

    def written_out(self, loadings: Floats) -> Floats:
        """The ``combined`` columns, whole: (combinations, rows)."""
        values = np.empty((loadings.shape[1], self.nobs))
        for rows, block in self.combined(loadings):
            values[:, rows] = block
        return values

    def squared_lengths(self, loadings: Floats) -> Floats:
        """Of each row of the ``combined`` columns, which is its leverage if they are orthonormal."""
        lengths = np.zeros(self.nobs)
        for rows, block in self.combined(loadings) if loadings.size else ():
            lengths[rows] = np.einsum("ij,ij->j", block, block)
        return lengths

    def unweighted(self, loadings: Floats) -> Floats:
        """The combination of columns that ``loadings`` (columns,) describes, in the data's own units."""
        (values,) = self.written_out(loadings[:, None])
        return values if self.weights is None else values / np.sqrt(self.weights)

    def rooted(self, values: Floats, rows: slice) -> Floats:
        """Times the root of these rows' weights."""
        return values if self.weights is None else values * np.sqrt(self.weights[rows])

    def uncentring(self, regressors: Sequence[int]) -> Floats:
        """The matrix that turns coefficients on centred columns, the constant first, into those on raw ones.

        Centring moved only the constant, which must also gain the outcome's shift.
        """
        change = np.eye(len(regressors))
        change[0] -= self.shifts[list(regressors)]
        return change

    def _rows_per_block(self, width: int) -> int:
        return min(self.nobs, max(CELLS_PER_BLOCK // width, 2 * width, 512))

    def _centred(self, positions: Iterable[int], size: int) -> Iterator[tuple[slice, Floats]]:
        sources = [(self.columns[j].array, self.columns[j].rows, self.shifts[j]) for j in positions]
        buffer = np.empty((len(sources), size))
        for rows in slices_of(self.nobs, size):
            block = buffer[:, : rows.stop - rows.start]
            for (values, picked, shift), out in zip(sources, block, strict=True):
                np.subtract(values[rows if picked is None else picked[rows]], shift, out=out)
            yield rows, block

    def _finished(self, block: Floats, rows: slice, effects: Floats | None) -> Floats:
        if self.absorber is not None and effects is not None:
            self.absorber.subtract(effects, block, rows)
        if self.weights is not None:
            block *= np.sqrt(self.weights[rows])
        return block


def _typical_rows(nobs: int, weights: Floats | None) -> slice | Integers:
    """Evenly spaced in weight. A centre among rows that hardly count would cost the others their digits."""
    if weights is None:
        return slice(None, None, max(1, nobs // _PROBED))
    totals = np.cumsum(weights)
    return np.searchsorted(totals, totals[-1] * (np.arange(_PROBED) + 0.5) / _PROBED)


def _worth_keeping_sparse(probe: Floats, nobs: int) -> Mask:
    """Judged by a ``probe`` of each column's rows. A wrong guess costs only time."""
    is_sparse = np.mean(probe != 0, axis=1) <= _MOST_FILLED
    count = int(is_sparse.sum())
    pays = count >= max(_LEAST_SPARSE_COLUMNS, len(probe) / 2) and count * nobs >= LEAST_SPARSE_CELLS
    return is_sparse & pays


def _sparse_rows(columns: Sequence[Column]) -> SparseRows:
    runs = [list(run) for _, run in groupby(columns, _source)]
    terms = [(run[0].values.term, run[0].rows) for run in runs if isinstance(run[0].values, CodedValues)]
    codes = examples = None
    if len(terms) == len(runs) and all(term.multiplier is None for term, _ in terms):
        codes, examples = joint_cells([t.codes if rows is None else t.codes[rows] for t, rows in terms])
        if len(examples) > min(len(codes) / _LEAST_REPEATS, _MOST_DISTINCT):
            codes = examples = None
    return SparseRows(sparse.hstack([_sparse_run(run, examples) for run in runs], format="csr"), codes)


def _source(column: Column) -> tuple[CodedTerm, int] | None:
    return (column.values.term, id(column.rows)) if isinstance(column.values, CodedValues) else None


def _sparse_run(columns: Sequence[Column], examples: Integers | None) -> sparse.csr_array:
    """Columns of one source: all the sample's rows of them or, if they are coded, only the ``examples``."""
    coded = [column.values for column in columns if isinstance(column.values, CodedValues)]
    if not coded:
        return sparse.vstack([sparse.csr_array(column.sampled()[None]) for column in columns]).T.tocsr()
    rows = columns[0].rows
    if examples is not None:
        rows = examples if rows is None else rows[examples]
    return coded[0].term.sparse_columns([each.position for each in coded], rows)
