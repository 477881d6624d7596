"""Residuals as functions of the parameters: from text, or of a linear model.

Values are shaped (residuals, rows) and derivatives (parameters, residuals, rows).
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from replib.core.arrays import Floats, Integers, Mask, slices_of
from replib.data.factors import Factor
from replib.data.syntax import DatedColumn
from replib.gmm.columns import Columns
from replib.gmm.expression import Expression

ROWS_IN_CACHE = 8192


def row_blocks(count: int) -> list[slice]:
    """So many rows, in blocks whose intermediate values never reach main memory."""
    return slices_of(count, ROWS_IN_CACHE)


@dataclass(frozen=True)
class Known:
    """What may be conditioned on: some factors as written, and the readings that they reveal in full."""

    factors: frozenset[Factor]
    sources: frozenset[DatedColumn]


class Residuals(ABC):
    @abstractmethod
    def values(self, theta: Floats) -> Floats: ...

    @abstractmethod
    def linearised(self, theta: Floats) -> tuple[Floats, Floats]: ...

    def blocks(self, theta: Floats) -> Iterator[tuple[slice, Floats]]:
        """Some rows at a time, with the values stacked above the derivatives."""
        values, derivatives = self.linearised(theta)
        for rows in row_blocks(values.shape[1]):
            yield rows, np.concatenate([values[None, :, rows], derivatives[..., rows]])

    def quasi_regressors(self, theta: Floats) -> list[Columns]:
        """Minus the derivatives of each residual, shaped (parameters, rows)."""
        return list(-self.linearised(theta)[1].swapaxes(0, 1))

    @abstractmethod
    def known_derivatives(self, theta: Floats, known: Known) -> Mask:
        """Which derivatives, by (parameter, residual), are their own conditional means."""


@dataclass(frozen=True)
class TextResiduals(Residuals):
    expressions: tuple[Expression, ...]
    data: Mapping[Factor, Floats]
    nobs: int

    def values(self, theta: Floats) -> Floats:
        values = np.empty((len(self.expressions), self.nobs))
        with np.errstate(all="ignore"):
            for rows, data in self._pieces():
                for i, each in enumerate(self.expressions):
                    values[i, rows] = each.residual.evaluate(theta, data, False)[0]
        return values

    def linearised(self, theta: Floats) -> tuple[Floats, Floats]:
        both = np.empty((len(theta) + 1, len(self.expressions), self.nobs))
        for rows, block in self.blocks(theta):
            both[..., rows] = block
        return both[0], both[1:]

    def blocks(self, theta: Floats) -> Iterator[tuple[slice, Floats]]:
        for rows, data in self._pieces():
            block = np.empty((len(theta) + 1, len(self.expressions), rows.stop - rows.start))
            with np.errstate(all="ignore"):
                for i, each in enumerate(self.expressions):
                    block[0, i], slopes = each.residual.evaluate(theta, data, True)
                    for j in range(len(theta)):
                        block[j + 1, i] = slopes.get(j, 0.0)
            yield rows, block

    def _pieces(self) -> Iterator[tuple[slice, dict[Factor, Floats]]]:
        for rows in row_blocks(self.nobs):
            yield rows, {factor: values[rows] for factor, values in self.data.items()}

    def known_derivatives(self, theta: Floats, known: Known) -> Mask:
        moved = {
            factor: values
            if factor in known.factors or factor.sources <= known.sources
            else values[shuffled_order(values)]
            for factor, values in self.data.items()
        }
        return unmoved_derivatives(self, replace(self, data=moved), theta)


@dataclass(frozen=True)
class LinearResiduals(Residuals):
    outcome: Floats
    regressors: Columns  # (parameters, rows)
    exogenous: Mask

    def values(self, theta: Floats) -> Floats:
        return self.outcome - theta[None] @ self.regressors

    def linearised(self, theta: Floats) -> tuple[Floats, Floats]:
        return self.values(theta), -np.asarray(self.regressors)[:, None]

    def blocks(self, theta: Floats) -> Iterator[tuple[slice, Floats]]:
        values = self.values(theta)
        for rows in row_blocks(len(self.outcome)):
            yield rows, np.vstack([values[:, rows], -np.asarray(self.regressors[:, rows])])[:, None]

    def quasi_regressors(self, theta: Floats) -> list[Columns]:
        return [self.regressors]

    def known_derivatives(self, theta: Floats, known: Known) -> Mask:
        return self.exogenous[:, None]


def shuffled_order(values: Floats | pd.DataFrame) -> Integers:
    return np.random.default_rng(0).permutation(len(values))


def unmoved_derivatives(original: Residuals, shuffled: Residuals, theta: Floats) -> Mask:
    """A derivative that survives shuffling all that is not known depends only on what is."""
    before, after = original.linearised(theta)[1], shuffled.linearised(theta)[1]
    return np.asarray(np.abs(after - before).max(axis=-1) <= 1e-7 * np.abs(before).max(axis=-1))
