"""The columns of a series regression. On a long sample they are made a block of rows at a time."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations_with_replacement, islice

import numpy as np
from scipy import linalg, sparse

from replib.core.arrays import Floats, Integers, Mask
from replib.gmm.columns import CodedColumns, Columns, cross, dense_part, recombined, squared_lengths, stacked
from replib.gmm.residuals import row_blocks

_HIGHEST_DEGREE = 6
_MOST_COLUMNS = 100
_BEND = 2.0  # standard deviations within which asinh is nearly straight
_LONG = 50_000  # training rows
_SAMPLED_ROWS = 25_000
_LEAST_APART = 15  # dummies, whose products with each other would pass the most columns
_CONSTANT = 1e-12  # the standard deviation of rounding error

Power = tuple[int, ...]  # the variables to multiply, so that (0, 0, 1) is the first squared times the second


@dataclass(frozen=True)
class Basis:
    """The ``leading`` columns, then ``powers`` of the ``variables``, each less its mean and times its scale.

    Arrays are shaped (columns, rows), and the first column is the constant. The first ``nobs`` rows are for
    training, and the others are new. Coded dummies have no powers, and are among the leading columns.
    """

    leading: Columns
    nobs: int
    variables: Floats
    powers: tuple[Power, ...] = ()
    means: Floats = field(default_factory=lambda: np.empty(0))
    scales: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.leading) + len(self.powers)

    @property
    def is_long(self) -> bool:
        return self.nobs > _LONG

    @property
    def training(self) -> slice:
        return slice(0, self.nobs)

    @property
    def new(self) -> slice:
        return slice(self.nobs, self.leading.shape[1])

    def blocks(self, rows: slice) -> Iterator[tuple[slice, Columns]]:
        """The columns on these rows, in pieces, each with its place among them."""
        if not self.is_long:
            yield slice(None), self._whole[:, rows]
            return
        for piece in row_blocks(rows.stop - rows.start):
            yield piece, self.columns(slice(rows.start + piece.start, rows.start + piece.stop))

    def sums_of_response(self, slopes: Floats, respond: Callable[[slice, Floats], Floats]) -> Floats:
        """The columns' sums with ``respond(rows, slopes @ columns)``, in one pass over the training rows."""
        held = self._held_for_training
        if not self.is_long:
            return cross(respond(self.training, slopes @ held), held)
        # Standardising the slopes and the sums is far less work than standardising every row.
        of_held, of_powers = np.split(slopes @ self._standardising, [len(held)])
        values, sums = of_held @ held, np.zeros(len(self.powers))
        for rows in row_blocks(self.nobs):
            powers = _multiplied(self.variables[:, rows], self.powers)
            values[rows] = respond(rows, values[rows] + of_powers @ powers)
            sums += powers @ values[rows]
        return self._standardising @ np.concatenate([cross(values, held), sums])

    def combined(self, slopes: Floats, rows: slice) -> Floats:
        return np.hstack([slopes @ block for _, block in self.blocks(rows)])

    def sums(self, targets: Floats) -> Floats:
        """Of the columns times the targets over the training rows, shaped (columns, targets)."""
        return np.asarray(sum(cross(block, targets[:, rows]) for rows, block in self.blocks(self.training)))

    def products(self, weights: Floats | None = None) -> Floats:
        """The columns' weighted cross products over the training rows."""
        return np.asarray(
            sum(
                _products(block, None if weights is None else weights[rows])
                for rows, block in self.blocks(self.training)
            )
        )

    def rough_products(self, weights: Floats) -> Floats:
        """``products``, which for a long sample are estimated from rows drawn in proportion to their part."""
        if not self.is_long:
            return self.products(weights)
        parts = weights * self._squared_lengths
        chances = np.minimum(parts * (_SAMPLED_ROWS / parts.sum()), 1)
        running = np.cumsum(chances).astype(int)
        drawn = np.flatnonzero(np.diff(running, prepend=0))
        return _products(self.columns(drawn), weights[drawn] / chances[drawn])

    def reach(self, products: Floats) -> Floats:
        """x' products^-1 x for the columns x of each training row."""
        factor, reach = np.linalg.cholesky(products), np.empty(self.nobs)
        for rows, block in self.blocks(self.training):
            if isinstance(block, CodedColumns):
                white = recombined(linalg.solve_triangular(factor, np.eye(len(self)), lower=True), block)
            else:  # solving from the right spares a transposed copy of the block
                white = linalg.blas.dtrsm(1.0, factor, block.T, side=1, lower=1, trans_a=1).T
            reach[rows] = squared_lengths(white)
        return reach

    def with_powers(self, powers: list[Power]) -> "Basis":
        """With these too, standardised on the training rows. Any that is constant there is left out."""
        columns = _multiplied(self.variables[:, self._sampled], powers)
        means, deviations = columns.mean(axis=1), columns.std(axis=1)
        for j in np.flatnonzero(deviations <= _CONSTANT):
            deviations[j] = _multiplied(self.variables[:, self.training], [powers[j]]).std()
        varying = np.flatnonzero(deviations > _CONSTANT)
        return replace(
            self,
            powers=(*self.powers, *(powers[j] for j in varying)),
            means=np.concatenate([self.means, means[varying]]),
            scales=np.concatenate([self.scales, 1 / deviations[varying]]),
        )

    def with_dummies(self, dummies: CodedColumns) -> "Basis":
        """As ``with_powers`` would add their first powers, to a basis that has no powers yet."""
        used = dummies.used
        means, shares = (_shares(dummies.matrix[rows]) for rows in (self._sampled, self.training))
        shares = np.where(means * (1 - means), means, shares)[used]
        values = np.array([-means[used], 1 - means[used]]) / np.sqrt(shares * (1 - shares))
        return replace(self, leading=stacked([self.leading, _two_valued(dummies.matrix, used, *values)]))

    @property
    def _sampled(self) -> slice:
        """Means and scales only condition the problem, so part of a long sample is enough for them."""
        return slice(0, self.nobs, self.nobs // _SAMPLED_ROWS if self.is_long else 1)

    def columns(self, rows: slice | Integers) -> Columns:
        leading = self.leading[:, rows]
        if not self.powers:
            return leading
        below = None if isinstance(leading, CodedColumns) else leading
        columns = _multiplied(self.variables[:, rows], self.powers, below)
        powers = columns[-len(self.powers) :]
        powers -= self.means[:, None]
        powers *= self.scales[:, None]
        return stacked([leading, columns]) if below is None else columns

    @cached_property
    def _held_for_training(self) -> Columns:
        """All the columns, or on a long sample the leading ones."""
        return (self.leading if self.is_long else self._whole)[:, self.training]

    @cached_property
    def _standardising(self) -> Floats:
        """The matrix that standardises the powers."""
        matrix = np.diag(np.concatenate([np.ones(len(self.leading)), self.scales]))
        matrix[len(self.leading) :, 0] = -self.means * self.scales
        return matrix

    @cached_property
    def _whole(self) -> Columns:
        return self.columns(slice(None))

    @cached_property
    def _squared_lengths(self) -> Floats:
        return np.hstack([squared_lengths(block) for _, block in self.blocks(self.training)])


def _products(columns: Columns, weights: Floats | None) -> Floats:
    weighted = columns if weights is None else columns * np.sqrt(weights)
    return cross(weighted, weighted)


def _multiplied(variables: Floats, powers: Sequence[Power], below: Floats | None = None) -> Floats:
    """A row for each power, ``below`` any other columns. Each is one variable times a lower power."""
    start = 0 if below is None else len(below)
    columns = np.empty((start + len(powers), variables.shape[1]))
    if below is not None:
        columns[:start] = below
    made: dict[Power, Floats] = {}
    for power, column in zip(powers, columns[start:], strict=True):
        lower = made[power[:-1]] if power[:-1] in made else math.prod(variables[j] for j in power[:-1])
        made[power] = np.multiply(lower, variables[power[-1]], out=column)
    return columns


def standardised(
    train: Columns, new: Columns | None = None, shape: Callable[[Floats], Floats] = lambda z: z
) -> Columns:
    """Training rows then any new ones, on the training rows' scale, without features that are constant.

    ``shape`` is then applied to every value. Coded features come back with their dummies first.
    """
    if isinstance(train, CodedColumns):
        shares = _shares(train.matrix)
        varies = train.used & (shares > 0) & (shares < 1)
        if varies.sum() >= _LEAST_APART:
            matrix, shares = train.matrix, shares[varies]
            matrix = sparse.vstack([matrix, new.matrix], "csr") if isinstance(new, CodedColumns) else matrix
            values = shape(np.array([-shares, 1 - shares]) / np.sqrt(shares * (1 - shares)))
            numbers = standardised(train.dense, None if new is None else dense_part(new), shape)
            return stacked([_two_valued(matrix, varies, *values), numbers])
        train = np.asarray(train)
    varies = np.ptp(train, axis=1) > 0
    both = np.hstack([train] if new is None else [train, np.asarray(new)])
    if not varies.all():
        train, both = train[varies], both[varies]
    both -= train.mean(axis=1, keepdims=True)
    both /= train.std(axis=1, keepdims=True)
    return shape(both)


def _shares(dummies: sparse.csr_array) -> Floats:
    return np.bincount(dummies.indices, minlength=dummies.shape[1]) / dummies.shape[0]


def _two_valued(dummies: sparse.csr_array, used: Mask, off: Floats, on: Floats) -> CodedColumns:
    """A column for each dummy that is ``used``, with one value where it is 0 and another where it is 1."""
    steps = np.eye(len(used))[used] * (on - off)[:, None]
    return CodedColumns(dummies, np.ones((1, dummies.shape[0])), steps, off[:, None])


def tamed(train: Columns, new: Columns | None = None) -> Columns:
    """The asinh of the standardised features, which shortens long tails."""
    return standardised(train, new, lambda z: np.arcsinh(z / _BEND))


def with_constant(columns: Columns, nobs: int) -> Basis:
    ones = np.ones((1, columns.shape[1]))
    return Basis(stacked([ones, columns]), nobs, ones[:0])


def linear_basis(train: Columns, new: Columns) -> Basis:
    return with_constant(standardised(train, new), train.shape[1])


def polynomial_bases(basis: Basis, variables: Columns) -> Iterator[tuple[int, Basis]]:
    """``basis`` with ever more powers of the variables, by degree. New rows are not extrapolated."""
    room = min(max(_MOST_COLUMNS, 4 * len(variables)), basis.nobs // 8)
    if len(basis) + len(variables) > room:
        return
    has_codes = isinstance(variables, CodedColumns)
    if isinstance(variables, CodedColumns):
        basis, variables = basis.with_dummies(variables), variables.dense[1:]
    seen, count = variables[:, basis.training], len(variables)
    low, high = seen.min(axis=1, keepdims=True), seen.max(axis=1, keepdims=True)
    is_dummy = ((seen == low) | (seen == high)).all(axis=1)
    basis = replace(basis, variables=variables.clip(low, high))
    for degree in range(1, _HIGHEST_DEGREE + 1):
        powers: list[Power] = [(j,) * degree for j in range(count) if degree == 1 or not is_dummy[j]]
        if count**degree < 10_000 and not has_codes:
            products = combinations_with_replacement(range(count), degree)
            mixed = [each for each in products if not any(is_dummy[j] and each.count(j) > 1 for j in each)]
            powers = mixed if len(basis) + len(mixed) <= room else powers
        if not (powers or (has_codes and degree == 1)) or len(basis) + len(powers) > room:
            return
        basis = basis.with_powers(powers)
        yield degree, basis


def up_to(degree: int, basis: Basis, variables: Columns) -> tuple[int, Basis]:
    """The degree that there is room for, and its basis."""
    last = deque(islice(polynomial_bases(basis, variables), degree), maxlen=1)
    return last[0] if last else (0, basis)


def richest_basis(train: Columns, new: Columns) -> Columns:
    """On the new rows, the longest polynomial basis that a series on the training rows may reach."""
    basis = up_to(_HIGHEST_DEGREE, linear_basis(train, new), tamed(train, new))[1]
    return basis.columns(basis.new)
