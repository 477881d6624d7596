"""The dummies of a large lag model, which stay codes and are partialled out of its few other series."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from replib.core.absorb import Absorber
from replib.core.arrays import Floats, Integers
from replib.core.blocks import Blocks, Column
from replib.core.coded import CodedTerm, CodedValues, joint_cells
from replib.core.polynomials import one_minus
from replib.core.rank import FactoredColumns
from replib.core.sparse_rows import SparseRows
from replib.lags.linear import DEPENDENT, back_solve


@dataclass(frozen=True, eq=False)
class Dummies:
    """Row i is ``cells[codes[i]]``. Least squares sees it weighted, and freed of the absorbed effects."""

    names: tuple[str, ...]
    cells: sparse.csr_array
    codes: Integers
    weights: Floats | None = None
    absorber: Absorber | None = None

    @classmethod
    def of(cls, blocks: Blocks, positions: list[int]) -> "Dummies":
        """Some of the sparse columns."""
        assert blocks.sparse is not None
        cells = blocks.sparse.distinct[:, np.searchsorted(blocks.sparse_positions, positions)]
        codes = np.arange(blocks.nobs) if blocks.sparse.codes is None else blocks.sparse.codes
        return cls(
            tuple(blocks.columns[j].name for j in positions), cells, codes, blocks.weights, blocks.absorber
        )

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def columns(self) -> dict[str, CodedValues]:
        term = CodedTerm(self.codes, self.cells.tocsc(), None)
        return {name: CodedValues(term, j) for j, name in enumerate(self.names)}

    @cached_property
    def blocks(self) -> Blocks:
        columns = [Column(*each) for each in self.columns.items()]
        return Blocks(columns, len(self.codes), centre=False, weights=self.weights, absorber=self.absorber)

    def among(self, rows: slice | Integers, names: Sequence[str]) -> "Dummies":
        """Some rows of some columns, with no weights or effects."""
        if not names:
            return NO_DUMMIES
        positions = [self.columns[name].position for name in names]
        return Dummies(tuple(names), self.cells[:, positions], self.codes[rows])

    def times(self, coefficients: Floats) -> Floats:
        """(..., rows) from (..., columns), with no weights or effects."""
        return (self.cells @ coefficients.T).T.take(self.codes, axis=-1)

    def filtered(self, ar: Floats, keep_first: bool = False) -> "Dummies":
        """Times 1 - ar1 L - ..., as ``Model.whiten`` has it. Each new cell is a run of old ones."""
        if not (self.names and len(ar)):
            return self
        dated = [self.codes[len(ar) - lag : len(self.codes) - lag] for lag in range(len(ar) + 1)]
        codes, examples = joint_cells(dated)
        parts = [a * self.cells[each[examples]] for a, each in zip(one_minus(ar), dated, strict=True)]
        cells = sum(parts[1:], parts[0])
        if keep_first:
            cells = sparse.vstack([cells, np.sqrt(1 - ar[0] ** 2) * self.cells[self.codes[:1]]], format="csr")
            codes = np.append(len(examples), codes)
        return replace(self, cells=cells, codes=codes)

    def partial_out(self, series: Floats, passes: int = 2) -> tuple[Floats, Floats]:
        """What the dummies leave of some adjusted (series, rows), and the coefficients (series, dummies).

        A second pass leaves no trace of them, even in a series with a large mean.
        """
        left, coefficients = series, np.zeros((len(series), len(self)))
        if not coefficients.size:
            return left, coefficients
        matrix, rows = SparseRows(self.cells, self.codes), slice(None)
        for _ in range(passes):
            step = self._root @ (self._root.T @ matrix.sums(self.blocks.rooted(left, rows), rows))
            fitted = self.blocks.written_out(step)
            left, coefficients = np.subtract(left, fitted, out=fitted), coefficients + step.T
        # Rounding error must not pass for a regressor.
        left[np.vecdot(left, left) <= DEPENDENT**2 * np.vecdot(series, series)] = 0
        return left, coefficients

    @cached_property
    def _root(self) -> Floats:
        return back_solve(FactoredColumns(self.blocks).factor, np.eye(len(self)))


NO_DUMMIES = Dummies((), sparse.csr_array((0, 0)), np.zeros(0, np.intp))


def beside(blocks: Blocks, series: Iterable[Floats]) -> FactoredColumns:
    """These columns, and then some series that carry their weights already."""
    raw = series if blocks.weights is None else (each / np.sqrt(blocks.weights) for each in series)
    return FactoredColumns(blocks.with_columns([*blocks.columns, *(Column("", each) for each in raw)]))
