"""The moment conditions of a system, in coordinates that units and collinearity cannot reach.

A *loadings* matrix has a row per column of the table, and each of its columns is a combination of them. Each
equation's regressors and instruments are replaced by orthonormal bases, and its error is divided by its
``scale``. The coefficients t on those bases are what the estimators find. Every moment is the inner product
of two combinations, so only the covariance of the moments needs the rows again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, Integers, Mask
from replib.core.blocks import INTERCEPT
from replib.core.covariance import Covariance
from replib.core.errors import NotApplicableError, quoted
from replib.core.limits import check_limit
from replib.core.rank import FactoredColumns
from replib.core.threads import blas_threads_for
from replib.systems.restrictions import Restrictions
from replib.systems.specification import Pair
from replib.systems.structure import EquationColumns

_DEPENDENT = 1e-5  # an eigenvalue of the residuals' correlations, allowing for shares rounded to a few digits


@dataclass(frozen=True)
class SystemMoments:
    """The instruments' moments, equation by equation, and then one for each of ``pairs``."""

    table: FactoredColumns
    covariance: Covariance
    names: tuple[str, ...]
    outcomes: Floats
    regressors: Floats
    instruments: Floats
    owner: Integers  # the equation of each regressor
    instrument_owner: Integers
    scales: Floats
    change: Floats  # the coefficients are change @ t + offset
    offset: Floats
    restrictions: Restrictions  # on the coefficients
    pairs: tuple[Pair, ...]
    centre: bool

    @property
    def nobs(self) -> int:
        return self.covariance.nobs

    @cached_property
    def space(self) -> tuple[Floats, Floats]:
        """A t that obeys the restrictions, and the directions in which it may move."""
        return self.restrictions.in_terms_of(self.change, self.offset).solutions()

    @property
    def surplus(self) -> int:
        """The number of overidentifying restrictions."""
        return len(self.instrument_owner) + len(self.pairs) + len(self.restrictions) - len(self.owner)

    @cached_property
    def parameter_counts(self) -> Integers:
        """For each equation, its coefficients and absorbed effects, less the restrictions on it alone."""
        counts = [own.sum() - len(self.restrictions.among(own)) for own in self._membership.T]
        return np.array(counts) + self.table.blocks.absorbed_rank

    @property
    def corrections(self) -> Floats:
        """The square root of each equation's small-sample factor."""
        return np.sqrt([self.covariance.correction(count) for count in self.parameter_counts])

    @property
    def least_squares(self) -> Floats:
        factor = self.table.factor
        return np.vecdot((factor @ self.regressors).T, (factor @ self.outcomes).T[self.owner])

    def coefficients(self, t: Floats) -> Floats:
        return self.change @ t + self.offset

    def residuals(self, t: Floats) -> Floats:
        """The loadings of the scaled residuals, a column per equation."""
        return self.outcomes - self.regressors @ (t[:, None] * self._membership)

    def residual_products(self, t: Floats) -> Floats:
        errors = self.table.factor @ self.residuals(t)
        return errors.T @ errors

    def values(self, t: Floats) -> Floats:
        errors = self.table.factor @ self.residuals(t)
        return np.vecdot(self._partners(errors).T, errors.T[self._equations])

    def jacobian(self, t: Floats) -> Floats:
        factor = self.table.factor
        errors, regressors = factor @ self.residuals(t), factor @ self.regressors
        jacobian = -(self._partners(errors).T @ regressors) * (self._equations[:, None] == self.owner)
        for row, (g, h) in zip(jacobian[len(self.instrument_owner) :], self.pairs, strict=True):
            row -= errors[:, g] @ regressors * (self.owner == h)
        return jacobian

    def variance(self, t: Floats, *, classical: bool = False, corrected: bool = False) -> Floats:
        """The covariance of the moments: the fit's kind, unless the classical one is asked for."""
        if classical or self.covariance.kind == "classical":
            variance = self._classical_variance(t)
        else:
            residuals = self.residuals(t)
            left = np.hstack([self.instruments, residuals[:, [h for _, h in self.pairs]]])
            means = self.values(t) / self.nobs if self.centre else np.zeros(len(self._equations))
            variance = self.variance_of_products(left, residuals, self._equations, means)
        if not corrected:
            return variance
        by_equation = self.corrections
        of_pairs = [np.sqrt(by_equation[g] * by_equation[h]) for g, h in self.pairs]
        by_moment = np.append(by_equation[self.instrument_owner], of_pairs)
        return variance * np.outer(by_moment, by_moment)

    def variance_of_products(self, left: Floats, right: Floats, picks: Integers, means: Floats) -> Floats:
        """The covariance of the sums over rows of ``left[j] * right[picks[j]] - means[j]``, in one pass."""
        combinations, count = self.table.blocks.combined(np.hstack([left, right])), left.shape[1]

        def scores(values: Floats) -> Floats:
            products = values[:count]
            products *= values[count:][picks]
            return products - means[:, None] if means.any() else products

        with blas_threads_for(count):
            return self.covariance.of_sum((rows, scores(values)) for rows, values in combinations)

    def require_independent_errors(self, t: Floats) -> None:
        products = self.residual_products(t)
        lengths = np.sqrt(products.diagonal())
        eigenvalues, vectors = np.linalg.eigh(products / np.outer(lengths, lengths))
        if eigenvalues[0] < _DEPENDENT:
            involved = np.linalg.norm(vectors[:, eigenvalues < _DEPENDENT], axis=1) > 0.01
            raise NotApplicableError(
                f"The equations {quoted(np.array(self.names)[involved])} are dependent: a combination "
                "of their residuals is zero but for rounding, as with shares that add to one. Leave one of "
                "them out; its coefficients follow from the others."
            )

    @cached_property
    def _membership(self) -> Mask:
        return self.owner[:, None] == np.arange(len(self.names))

    @cached_property
    def _equations(self) -> Integers:
        """The equation whose error each moment multiplies."""
        return np.append(self.instrument_owner, [g for g, _ in self.pairs]).astype(np.intp)

    def _partners(self, errors: Floats) -> Floats:
        return np.hstack([self.table.factor @ self.instruments, errors[:, [h for _, h in self.pairs]]])

    def _classical_variance(self, t: Floats) -> Floats:
        """As if the errors were independent of the instruments. They need not be normal."""
        owner, instruments = self.instrument_owner, self.table.factor @ self.instruments
        linear = self.residual_products(t)[np.ix_(owner, owner)] * (instruments.T @ instruments) / self.nobs
        if not self.pairs:
            return linear
        residuals, (one, other) = self.residuals(t).T, np.array(self.pairs).T
        count, sums = len(residuals), np.zeros(len(self.outcomes))
        higher = np.zeros((count + len(one), len(one)))  # third moments of the errors, then fourth
        for _, block in self.table.blocks:
            errors = residuals @ block
            products = errors[one] * errors[other]
            sums += block.sum(axis=1)
            higher += np.vstack([errors, products]) @ products.T
        cross = (sums @ self.instruments / self.nobs)[:, None] * higher[owner]
        return np.block([[linear, cross], [cross.T, higher[count:]]])

    def relaxed(self, restrictions: Restrictions, pairs: Sequence[Pair]) -> "SystemMoments":
        return replace(self, restrictions=restrictions, pairs=tuple(pairs))


def build_moments(
    table: FactoredColumns,
    covariance: Covariance,
    equations: dict[str, tuple[str, EquationColumns]],
    restrictions: Restrictions,
    pairs: tuple[Pair, ...] = (),
    centre: bool = False,
) -> SystemMoments:
    """``equations`` gives each equation's outcome and layout, by its name."""
    outcomes, regressors, instruments, scales, changes, offsets = [], [], [], [], [], []
    for outcome, layout in equations.values():
        y, x = table.positions[outcome], [table.positions[entry.name] for entry in layout.regressors]
        z = sorted(table.positions[entry.name] for entry in layout.instruments)
        centred = layout.regressors[0].name == INTERCEPT
        basis, triangle = _orthonormal(table, table.loadings(x, centred))
        target = table.loadings([y], centred)[:, 0]
        fitted = basis @ ((table.factor @ basis).T @ (table.factor @ target))
        scale = float(np.linalg.norm(table.factor @ (target - fitted))) or 1.0
        uncentre, offset = table.blocks.uncentring(x) if centred else np.eye(len(x)), np.zeros(len(x))
        if centred:
            offset[0] = table.blocks.shifts[y]
        outcomes.append(target / scale)
        regressors.append(basis)
        instruments.append(_orthonormal(table, table.loadings(z, z[:1] == [0]))[0])
        scales.append(scale)
        changes.append(uncentre @ linalg.solve_triangular(triangle, scale * np.eye(len(x))))
        offsets.append(offset)
    count = sum(basis.shape[1] for basis in instruments)
    check_limit("model", count**2, "The covariance of the system's moments")
    owner, instrument_owner = (
        np.repeat(np.arange(len(equations)), [basis.shape[1] for basis in each])
        for each in (regressors, instruments)
    )
    return SystemMoments(
        table=table,
        covariance=covariance,
        names=tuple(equations),
        outcomes=np.column_stack(outcomes),
        regressors=np.hstack(regressors),
        instruments=np.hstack(instruments),
        owner=owner,
        instrument_owner=instrument_owner,
        scales=np.array(scales),
        change=linalg.block_diag(*changes),
        offset=np.concatenate(offsets),
        restrictions=restrictions,
        pairs=pairs,
        centre=centre,
    )


def _orthonormal(table: FactoredColumns, loadings: Floats) -> tuple[Floats, Floats]:
    """The loadings of an orthonormal basis B, and the triangle U such that the columns are BU."""
    triangle = np.linalg.qr(table.factor @ loadings)[1]
    return linalg.solve_triangular(triangle, loadings.T, trans="T").T, triangle
