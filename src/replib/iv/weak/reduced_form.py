"""The reduced form: all that a robust test needs of the data.

A hypothesis about the slopes is a *direction* a: a combination of [X, y] that the instruments should not
explain. Only its line matters, so infinite slopes are directions like any other.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, solve_vector, times_vector
from replib.core.covariance import without_negative_variances
from replib.iv.equation import Equation
from replib.iv.kclass import Projection

MANY_INSTRUMENTS = 40  # from which the arithmetic on their matrices outweighs the overhead of a call


@dataclass(frozen=True)
class PartialledForm:
    """Regressions of [X, y] inv(basis) on k orthonormal instruments. Arrays may have leading dimensions.

    ``coefficients`` is (k, m + 1) and ``residual_covariance`` (m + 1, m + 1). ``covariance`` is that of the
    coefficients, (m + 1, k, m + 1, k); None means classical errors, for which it is a Kronecker product.
    """

    basis: Floats
    coefficients: Floats
    residual_covariance: Floats
    covariance: Floats | None
    repaired: bool = False

    @property
    def instruments(self) -> int:
        return self.coefficients.shape[-2]

    @property
    def regressors(self) -> int:
        return self.coefficients.shape[-1] - 1

    @cached_property
    def blocks(self) -> Floats:
        if self.covariance is not None:
            return self.covariance
        return np.einsum("...ab,ij->...aibj", self.residual_covariance, np.eye(self.instruments))

    @cached_property
    def stacked(self) -> Floats:
        """``blocks`` as one square matrix."""
        size = self.instruments * (self.regressors + 1)
        return self.blocks.reshape(*self.blocks.shape[:-4], size, size)

    @cached_property
    def total(self) -> Floats:
        """The Wald statistic of all the coefficients. At any direction it is AR plus the strength r."""
        if self.covariance is None and self.coefficients.ndim == 3 and self.regressors == 1:
            # A batch of 2 by 2 systems, on which LAPACK's overhead is several times the arithmetic.
            (x, y), ((xx, xy), (_, yy)) = self.coefficients.T, self.residual_covariance.T
            left = y - xy / xx * x
            return (x**2 / xx + left**2 / (yy - xy**2 / xx)).sum(axis=0)
        if self.covariance is None:
            squares = self.coefficients.mT @ self.coefficients
            return np.linalg.trace(np.linalg.solve(self.residual_covariance, squares))
        flat = self.coefficients.mT.reshape(self.stacked.shape[:-1])
        return np.vecdot(flat, solve_vector(self.stacked, flat))

    def direction(self, slopes: Floats) -> Floats:
        """The unit direction of y - X slopes."""
        direction = self.basis[..., -1] - times_vector(self.basis[..., :-1], slopes)
        direction = direction / np.abs(direction).max(axis=-1, keepdims=True)
        return direction / np.linalg.norm(direction, axis=-1, keepdims=True)

    def between(self, one: Floats, other: Floats) -> Floats:
        """(..., k, k): the covariance between the coefficients in two directions."""
        if self.blocks.ndim > 4:
            return np.einsum("...a,...aibj,...b->...ij", one, self.blocks, other)
        products = one[..., :, None] * other[..., None, :]
        k = self.instruments
        return (products.reshape(*products.shape[:-2], -1) @ self._by_pair).reshape(
            *products.shape[:-2], k, k
        )

    def solver(self, directions: Floats) -> Callable[[Floats], Floats]:
        """What solves the coefficients' covariance in these directions against (..., k, r)."""
        omega, k = self.between(directions, directions), self.instruments
        large = omega.reshape(-1, k, k) if k >= MANY_INSTRUMENTS else ()
        factors = [linalg.lapack.dpotrf(each.T, lower=1, clean=0) for each in large]
        if not factors or any(failed for _, failed in factors):
            return partial(np.linalg.solve, omega)

        def solve(targets: Floats) -> Floats:
            pairs = zip(factors, targets.reshape(len(factors), k, -1), strict=True)
            solved = [linalg.lapack.dpotrs(root, each, lower=1)[0] for (root, _), each in pairs]
            return np.reshape(solved, targets.shape)

        return solve

    def covariances_with(self, directions: Floats, combination: Floats) -> Floats:
        """(..., k, m + 1): of all the coefficients, with a ``combination`` of those in each direction."""
        both = directions[..., :, None] * combination[..., None, :]
        flat, stacked = both.reshape(*both.shape[:-2], -1), self.stacked
        return (flat @ stacked if stacked.ndim == 2 else times_vector(stacked, flat)).reshape(both.shape).mT

    @cached_property
    def _by_pair(self) -> Floats:
        return self.blocks.transpose(0, 2, 1, 3).reshape(-1, self.instruments**2)

    def rotated(self, change: Floats) -> "PartialledForm":
        """The reduced form of the combinations in the columns of ``change``, which become the new axes."""
        return PartialledForm(
            np.linalg.solve(change, self.basis)
            if change.shape[0] == change.shape[1]
            else np.eye(change.shape[1]),
            self.coefficients @ change,
            change.T @ self.residual_covariance @ change,
            None
            if self.covariance is None
            else np.einsum("ac,aibj,bd->cidj", change, self.covariance, change, optimize=True),
        )

    def scaled(self, factor: float) -> "PartialledForm":
        covariance = None if self.covariance is None else factor * self.covariance
        return replace(self, residual_covariance=factor * self.residual_covariance, covariance=covariance)

    def as_classical(self) -> "PartialledForm":
        return replace(self, covariance=None)


def classical_reduced_form(projection: Projection, nobs: int) -> PartialledForm:
    """With no small-sample factor. [X, y] is made orthonormal, so units never matter."""
    k = projection.explained.shape[-2]
    orthonormal, basis = projection.total
    unexplained = orthonormal[..., k:, :]
    return PartialledForm(basis, orthonormal[..., :k, :], unexplained.mT @ unexplained / nobs, None)


def partialled_loadings(equation: Equation) -> Floats:
    """A row of loadings for each axis of the form: [X, y] less the controls only, made orthonormal."""
    projection, excluded = equation.projection, equation.instrument_basis[:, len(equation.controls) :]
    partialled = equation.reduced_form_residuals + excluded @ projection.explained
    return linalg.solve_triangular(projection.total[1], partialled.T, trans="T")


def score_form(equation: Equation) -> PartialledForm:
    """With the variance under the null: the residuals are not rid of the instruments, as in Pagan's essay.

    Its one factor is for the degrees of freedom that the controls take, and is there whatever the fit's
    ``small_sample``.
    """
    form = classical_reduced_form(equation.projection, equation.nobs)
    form = replace(form, residual_covariance=np.eye(len(form.basis)) / equation.nobs)
    if equation.covariance.kind != "classical":
        form = _with_covariance(equation, form, partialled_loadings(equation).T)
    return form.scaled(equation.shrinkage(len(equation.controls)))


def reduced_form(equation: Equation) -> PartialledForm:
    """With the equation's covariance, at the cost of one pass over the rows, and no small-sample factor."""
    form = classical_reduced_form(equation.projection, equation.nobs)
    if equation.covariance.kind == "classical":
        return form
    residuals = linalg.solve_triangular(form.basis, equation.reduced_form_residuals.T, trans="T").T
    return _with_covariance(equation, form, residuals)


def _with_covariance(equation: Equation, form: PartialledForm, residuals: Floats) -> PartialledForm:
    stacked = equation.moment_covariance(equation.instrument_basis[:, len(equation.controls) :], residuals)
    stacked, repaired = without_negative_variances(stacked)
    return replace(form, covariance=stacked.reshape(2 * form.coefficients.T.shape), repaired=repaired)
