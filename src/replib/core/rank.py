"""The one rank rule: a column is redundant if earlier ones reproduce it to within their rounding error."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, qr_triangle
from replib.core.blocks import INTERCEPT, Blocks, Column
from replib.core.errors import quoted
from replib.core.sample import Sample
from replib.core.sparse_basis import SparseBasis
from replib.core.triangular import require_squarable, triangular_factor
from replib.core.uneven_weights import uneven_weight_notes

_ARITHMETIC_ERROR = 1e-13
_ABSORPTION_ERROR = 1e-10


class FactoredColumns:
    """Some columns with their triangular ``factor``, made in one pass over the rows."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self.sparse_basis = blocks, SparseBasis.of(blocks)
        self.factor = triangular_factor(blocks) if self.sparse_basis is None else self.sparse_basis.factor
        require_squarable([column.name for column in blocks.columns], np.abs(self.factor).max(axis=0))

    @classmethod
    def on(cls, sample: Sample, columns: Sequence[Column], has_constant: bool) -> "FactoredColumns":
        """With the sample's weights and absorbed effects. The constant, if there is one, comes first."""
        absorber = sample.absorber
        centre = has_constant or absorber is not None
        return cls(
            Blocks(columns, len(sample.index), centre=centre, weights=sample.weights, absorber=absorber)
        )

    @property
    def has_constant(self) -> bool:
        return self.blocks.centre and self.blocks.absorber is None

    @cached_property
    def positions(self) -> dict[str, int]:
        """By name, for columns whose names differ."""
        return {column.name: j for j, column in enumerate(self.blocks.columns)}

    def names(self, positions: Sequence[int]) -> list[str]:
        return [self.blocks.columns[j].name for j in positions]

    def loadings(self, positions: Sequence[int], centred: bool) -> Floats:
        """These columns, centred or raw, as combinations of the centred ones that ``blocks`` yields."""
        loadings = np.eye(len(self.factor))[:, list(positions)]
        if self.has_constant and not centred:
            loadings[0] += self.blocks.shifts[list(positions)]
        return loadings

    def redundant(self, order: Sequence[int]) -> dict[int, list[int]]:
        """Among these columns, those that earlier ones reproduce, each with the ones that do."""
        if self._is_of_full_rank and len(set(order)) == len(order):
            return {}
        factor, noise = self.factor, self._noise
        if self.has_constant and list(order[:1]) != [0]:  # without the constant, centring would matter
            factor = factor @ self.loadings(range(len(factor)), centred=False)
            noise = noise + np.abs(self.blocks.shifts) * noise[0]
        return redundant_columns(factor, noise, order)

    def why_redundant(self, column: int, parts: Sequence[int]) -> str:
        """In words, given the ``parts`` that reproduce it."""
        blocks = self.blocks
        # Columns are centred, so whether the constant is involved says nothing about the user's own data.
        if names := [name for name in self.names(parts) if name != INTERCEPT]:
            return f"it is collinear with {quoted(names[:6])}{', ...' if len(names) > 6 else ''}"
        if blocks.absorber and blocks.absorbed_squares[column]:
            return f"the absorbed effects of {quoted(blocks.absorber.names)} account for it"
        if blocks.shifts[column] or parts:
            return "it is constant in the sample"
        return "it is zero in every row of the sample"

    def precision_notes(self, positions: Sequence[int]) -> list[str]:
        """On uneven weights, for a fit to these independent columns."""
        return uneven_weight_notes(self.blocks.weights, lambda: self.factor[:, list(positions)])

    @cached_property
    def _is_of_full_rank(self) -> bool:
        return _clearly_independent(self.factor, self._noise)

    @cached_property
    def _noise(self) -> Floats:
        """For each column, the length of the error that rounding could have put in it."""
        blocks = self.blocks
        spread, absorbed = np.linalg.norm(self.factor, axis=0), np.sqrt(blocks.absorbed_squares)
        as_stored = spread + absorbed + np.abs(blocks.shifts) * np.sqrt(blocks.nobs)
        precision = np.array([column.precision for column in blocks.columns])
        return precision * as_stored + _ARITHMETIC_ERROR * spread + _ABSORPTION_ERROR * absorbed


def redundant_columns(factor: Floats, noise: Floats, order: Sequence[int]) -> dict[int, list[int]]:
    """Map each column that earlier ones in ``order`` reproduce, to within rounding, to those it depends on.

    The yardstick is the rounding error of the columns involved, not a fixed share of a column's length,
    so a large mean or a high power of x is never mistaken for collinearity.
    """
    columns, noise = factor[:, order], noise[list(order)]
    if not order or _clearly_independent(qr_triangle(columns), noise):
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


def _clearly_independent(triangle: Floats, noise: Floats) -> bool:
    """Whether no column of a triangular factor is redundant, which spares the search for one."""
    if triangle.shape[0] < triangle.shape[1] or np.any(np.abs(triangle.diagonal()) <= noise):
        return False
    relative_noise = linalg.solve_triangular(triangle, np.diag(noise), trans="T", check_finite=False)
    return bool(np.abs(relative_noise).sum(axis=1).max() < 1)
