"""Orthonormal bases of instruments, by the one rank rule."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from replib.core.arrays import Floats, qr_triangle
from replib.core.blocks import LEAST_CODED, Blocks, Column
from replib.core.coded import CodedTerm, CodedValues
from replib.core.limits import check_limit
from replib.core.rank import FactoredColumns
from replib.gmm.columns import CodedColumns, Columns


def instrument_basis(
    columns: Sequence[Column], nobs: int, weights: Floats | None, *, has_constant: bool = False
) -> tuple[Columns, list[int]]:
    """An orthonormal basis (columns, rows) of the weighted columns, and which of them were not redundant."""
    table = _factored(Blocks(columns, nobs, centre=has_constant, weights=weights))
    loadings, kept = _orthonormalising(table)
    return _combinations(table, loadings), kept


def orthonormal(name: str, columns: Columns) -> tuple[Columns, list[int]]:
    """``instrument_basis`` for columns that errors call by this name."""
    if isinstance(columns, CodedColumns) and (parts := _parts(name, columns)):
        coefficients = np.hstack([columns.of_sparse, columns.of_dense])
        loadings, kept = _orthonormalising(_table(name, coefficients @ parts.factor.T))
        return _combinations(parts, coefficients.T @ loadings), kept
    table = _table(name, np.asarray(columns))
    loadings, kept = _orthonormalising(table)
    return table.blocks.written_out(loadings), kept


def coordinates(name: str, columns: Columns) -> Floats:
    """An array with the same cross products: the columns themselves, or a short one if they are coded."""
    if isinstance(columns, CodedColumns) and (parts := _parts(name, columns)):
        return np.hstack([columns.of_sparse, columns.of_dense]) @ parts.factor.T
    return np.asarray(columns)


def _factored(blocks: Blocks) -> FactoredColumns:
    width = len(blocks.columns)
    written = width if blocks.sparse is None else len(blocks.dense_positions)
    check_limit("model", max(written * blocks.nobs, width**2), "The table of instruments")
    return FactoredColumns(blocks)


def _table(name: str, columns: Floats) -> FactoredColumns:
    return _factored(Blocks([Column(name, each) for each in columns], columns.shape[1], centre=False))


def _parts(name: str, columns: CodedColumns) -> FactoredColumns | None:
    """The sparse and the dense series that the columns combine, if enough are sparse to pay."""
    nobs, width = columns.matrix.shape
    term = CodedTerm(np.arange(nobs), columns.matrix.tocsc(), None)
    parts = [*(CodedValues(term, j) for j in range(width)), *columns.dense]
    blocks = Blocks([Column(name, each) for each in parts], nobs, centre=False)
    return None if blocks.sparse is None else _factored(blocks)


def _orthonormalising(table: FactoredColumns) -> tuple[Floats, list[int]]:
    count = len(table.factor)
    redundant = table.redundant(range(count))
    kept = [j for j in range(count) if j not in redundant]
    return np.linalg.solve(qr_triangle(table.factor[:, kept]).T, np.eye(count)[kept]).T, kept


def _combinations(table: FactoredColumns, loadings: Floats) -> Columns:
    blocks = table.blocks
    if table.sparse_basis is None or len(blocks.sparse_positions) < LEAST_CODED:
        return blocks.written_out(loadings)
    split = table.sparse_basis.split(loadings)
    dense = blocks.written_out(split.dense)
    coded = CodedColumns(split.matrix.matrix(), dense, split.coefficients.T, split.dense_coefficients.T)
    # The dense series carry the root of the weights already.
    return coded if blocks.weights is None else replace(coded * np.sqrt(blocks.weights), dense=dense)
