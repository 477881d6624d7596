"""How many clusters, or rows, a robust variance really rests on.

A robust variance is a sum over clusters. If a few of them hold most of the instruments' variation, it has
the noise of a sum of a few terms, and is too small besides, since those clusters pull the fit to themselves.
With Q an orthonormal basis of the k instruments, after the controls, cluster g has

    leverage_g = the sum over its rows of Q_i'Q_i, which adds to k over all the clusters.

Its part in the variance also grows with its size, if its errors are correlated, and with sampling weights. So
its *share* is that of the variance under equal error variances and a correlation of 0.1 within clusters, and
the effective number is 1 / sum(share^2): G if all are equal, and 1 if one cluster has everything. Neither
depends on the outcome, so choosing a test by them does not disturb its level.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from replib.core.absorb import Grouping
from replib.core.arrays import Floats, Integers, Mask
from replib.core.covariance import Scores

_CORRELATION = 0.1
# Beyond these, a 5% Wald test with a robust variance starts to reject the truth over 7% of the time.
ENOUGH_FOR_EACH_COLUMN = 30
_MOST_LEVERAGE = 0.2
_ENOUGH_AT_WORST = 10
_PLENTY = 100
_HARDLY_MORE_THAN_ONE = 1.5

_Spread = TypeVar("_Spread", bound="Spread")


@dataclass(frozen=True)
class Spread:
    """How evenly ``columns`` instruments lie over ``count`` clusters of the ``grouping``, or else rows.

    ``count_at_worst`` is the effective number if, as is common, the errors' variance grew with the shares.
    ``leading`` is the position of the one with ``most_leverage``.
    """

    grouping: Grouping | None
    count: int
    columns: int
    effective_count: float
    count_at_worst: float
    largest_share: float
    most_leverage: float
    leading: int

    @property
    def rests_on_one(self) -> bool:
        return self.effective_count < _HARDLY_MORE_THAN_ONE

    @property
    def is_spread(self) -> bool:
        """Whether enough clusters matter for the usual large-sample theory."""
        return self._each >= ENOUGH_FOR_EACH_COLUMN and not self._has_outliers

    @property
    def _each(self) -> float:
        return self.effective_count / self.columns

    @property
    def _has_outliers(self) -> bool:
        is_skewed = self._each < _PLENTY and self.count_at_worst < _ENOUGH_AT_WORST
        return is_skewed or self.most_leverage > _MOST_LEVERAGE

    @property
    def unit(self) -> str:
        return "row" if self.grouping is None else "cluster"

    def rows_of(self, position: int) -> Mask:
        codes = np.arange(self.count) if self.grouping is None else self.grouping.codes
        return codes == position

    @property
    def description(self) -> str:
        return self.in_words("instruments")

    def in_words(self, columns_are: str) -> str:
        """As in "the 50 clusters count as about 12 equal ones", and what is wrong with that."""
        count = self.effective_count
        text = f"the {self.count:,} {self.unit}s count as about {count:,.{int(count < 10)}f} equal ones"
        text += f" for {self.columns} {columns_are}" if self.columns > 1 else ""
        if self._each < ENOUGH_FOR_EACH_COLUMN:
            text += f", where the usual theory needs {ENOUGH_FOR_EACH_COLUMN * self.columns:,}"
        if self._each >= ENOUGH_FOR_EACH_COLUMN and self._has_outliers:
            text += f", but one has {self.largest_share * self.count:,.0f} times the mean share"
        return text


@dataclass(frozen=True)
class Leverage(Spread):
    """With the ``leverage`` of every cluster or row."""

    leverage: Floats


def least_spread(found: Iterable[_Spread]) -> _Spread:
    """Of the dimensions of a two-way clustering."""
    return min(found, key=lambda each: (each.is_spread, each.effective_count))


def measure_leverage(
    basis: Scores,
    nobs: int,
    grouping: Grouping | None,
    weights: Floats | None,
    summed: Iterable[Floats] | None = None,
) -> Leverage:
    """``basis`` gives Q, times the root of any ``weights``, in blocks shaped (columns, rows).

    ``summed`` may give the clusters' sums of those, times that root again, in blocks (columns, clusters).
    """
    leverage: Floats = np.empty(nobs)
    sums = np.zeros((0, 0))
    for rows, block in basis:
        leverage[rows], columns = np.einsum("ij,ij->j", block, block), len(block)
        if grouping is not None and summed is None:
            weighted = block if weights is None else block * np.sqrt(weights[rows])
            sums = sums if sums.size else np.zeros((columns, len(grouping)))
            _add_by_code(sums, grouping.codes[rows], weighted)
    variances = leverage if weights is None else leverage * weights
    if grouping is not None:
        leverage, variances = (
            np.bincount(grouping.codes, each).astype(float) for each in (leverage, variances)
        )
        squares = np.concatenate([np.einsum("ij,ij->j", each, each) for each in summed or [sums]])
        variances = (1 - _CORRELATION) * variances + _CORRELATION * squares
    tally = _Tally()
    tally.add(leverage[None], variances[None])
    return Leverage(**vars(tally.spreads(grouping, columns)[0]), leverage=leverage)


def spread_of_each(weightings: Scores, grouping: Grouping | None, weights: Floats | None) -> list[Spread]:
    """For each coefficient by itself, all in one pass.

    ``weightings`` gives the weight of each row's error in each coefficient, in blocks (coefficients, rows).
    Each coefficient's may have any moderate scale.
    """
    tally = _Tally()
    totals = np.zeros((0, 0, 0))
    for rows, block in weightings:
        weighted = block if weights is None else block * np.sqrt(weights[rows])
        if grouping is None:
            tally.add(block**2, weighted**2)
        else:
            parts = [weighted, weighted**2] + ([] if weights is None else [block**2])
            totals = totals if totals.size else np.zeros((len(parts), len(block), len(grouping)))
            for total, part in zip(totals, parts, strict=True):
                _add_by_code(total, grouping.codes[rows], part)
    if grouping is not None:
        tally.add(totals[-1], (1 - _CORRELATION) * totals[1] + _CORRELATION * totals[0] ** 2)
    return tally.spreads(grouping, 1)


def _add_by_code(totals: Floats, codes: Integers, block: Floats) -> None:
    for total, column in zip(totals, block, strict=True):
        np.add.at(total, codes, column)


class _Tally:
    """What a ``Spread`` needs of the clusters or rows, for several coefficients, without keeping them."""

    def __init__(self) -> None:
        self._count = 0
        self._sums = self._largest = self._most = self._leading = np.zeros(())

    def add(self, leverage: Floats, variances: Floats) -> None:
        """Both are (coefficients, further clusters or rows), and need not add to one."""
        squares, most = variances**2, leverage.max(axis=1)
        sums = [leverage.sum(axis=1), variances.sum(axis=1), squares.sum(axis=1), np.vecdot(squares, squares)]
        self._leading = np.where(most > self._most, self._count + leverage.argmax(axis=1), self._leading)
        self._most, self._largest = np.maximum(self._most, most), np.maximum(self._largest, variances.max(1))
        self._sums, self._count = self._sums + np.array(sums), self._count + leverage.shape[1]

    def spreads(self, grouping: Grouping | None, columns: int) -> list[Spread]:
        """A coefficient in which no error has any weight counts as spread without limit."""
        each = np.vstack([self._sums, self._largest, self._most, self._leading]).T.tolist()
        return [
            Spread(
                grouping,
                self._count,
                columns,
                effective_count=total**2 / squares if squares else np.inf,
                count_at_worst=squares**2 / fourths if fourths else np.inf,
                largest_share=largest / (total or 1),
                most_leverage=columns * most / (leverage or 1),
                leading=int(leading),
            )
            for leverage, total, squares, fourths, largest, most, leading in each
        ]
