"""One linear equation, reduced to a triangular factor and a way back to the rows.

The letters follow the usual ones: controls W (p columns), excluded instruments Z (k), endogenous
regressors X (m) and outcome y. A *loadings* matrix has a row per column of the data, and each of its
columns describes a combination of them. All estimators work with orthonormal combinations, so neither
units nor collinearity reach their small linear algebra.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, qr_triangle
from replib.core.blocks import Blocks
from replib.core.covariance import Covariance
from replib.core.moments import efficient_whitener
from replib.core.rank import FactoredColumns
from replib.core.score_variance import score_variance
from replib.iv.kclass import Projection


@dataclass(frozen=True)
class Equation:
    """A linear equation, whose roles are positions among the columns of its ``table``."""

    table: FactoredColumns
    covariance: Covariance
    controls: tuple[int, ...]
    instruments: tuple[int, ...]
    endogenous: tuple[int, ...]
    outcome: int

    @property
    def blocks(self) -> Blocks:
        return self.table.blocks

    @property
    def factor(self) -> Floats:
        return self.table.factor

    @property
    def nobs(self) -> int:
        return self.blocks.nobs

    @property
    def regressors(self) -> tuple[int, ...]:
        return self.controls + self.endogenous

    @property
    def exogenous(self) -> tuple[int, ...]:
        return self.controls + self.instruments

    @property
    def parameter_count(self) -> int:
        return len(self.regressors) + self.blocks.absorbed_rank

    @property
    def exogenous_count(self) -> int:
        """The number of coefficients in a first-stage regression."""
        return len(self.exogenous) + self.blocks.absorbed_rank

    @property
    def surplus(self) -> int:
        """The number of overidentifying restrictions."""
        return len(self.instruments) - len(self.endogenous)

    @property
    def precision_notes(self) -> list[str]:
        return self.table.precision_notes([*self.exogenous, *self.endogenous, self.outcome])

    def shrinkage(self, columns: int) -> float:
        """The factor by which a regression on so many columns, and any effects, shrinks a robust variance.

        Effects nested in clusters take nothing from it, although the small-sample factor counts them.
        """
        absorber = self.blocks.absorber
        nested = self.covariance.largest_nested(absorber.factors) if absorber else None
        return self.nobs / (self.nobs - columns - self.blocks.absorbed_rank + (len(nested) if nested else 0))

    def names(self, positions: Sequence[int]) -> list[str]:
        return self.table.names(positions)

    def require_weights(self, variance: Floats, purpose: str) -> Floats:
        """The whitener of a covariance of this equation's moments, or the reason why it has none."""
        instruments = self.names(self.instruments)
        return efficient_whitener(
            variance, self.covariance, purpose, instruments=instruments, same_units=True
        )

    @cached_property
    def triangle(self) -> Floats:
        """The triangular factor of [W, Z, X, y]."""
        order = [*self.exogenous, *self.endogenous, self.outcome]
        if order == list(range(len(self.factor))):
            return self.factor
        return qr_triangle(np.vstack([self.factor[:, order], np.zeros((len(order), len(order)))]))

    @cached_property
    def projection(self) -> Projection:
        p, exogenous = len(self.controls), len(self.exogenous)
        return Projection(self.triangle[p:exogenous, exogenous:], self.triangle[exogenous:, exogenous:])

    @cached_property
    def regressor_triangle(self) -> Floats:
        """U such that [W, X] = BU, with B orthonormal. Estimators find theta = U beta first."""
        p, exogenous = len(self.controls), len(self.exogenous)
        top = np.hstack([self.triangle[:p, :p], self.triangle[:p, exogenous:-1]])
        return np.vstack([top, np.hstack([np.zeros((len(self.endogenous), p)), self.projection.scale])])

    @cached_property
    def regressor_basis(self) -> Floats:
        """The loadings of B."""
        return self._basis(self.regressors, self.regressor_triangle)

    @cached_property
    def instrument_basis(self) -> Floats:
        """The loadings of Q, an orthonormal basis of [W, Z] whose first p columns span W."""
        size = len(self.exogenous)
        return self._basis(self.exogenous, self.triangle[:size, :size])

    @cached_property
    def overlap(self) -> Floats:
        """Q'B."""
        p, k, m = len(self.controls), len(self.instruments), len(self.endogenous)
        return np.block([[np.eye(p), np.zeros((p, m))], [np.zeros((k, p)), self.projection.first_stage]])

    @property
    def outcome_moments(self) -> Floats:
        """Q'y, so that the moments at theta are ``outcome_moments - overlap @ theta``."""
        return self.triangle[: len(self.exogenous), -1]

    @cached_property
    def reduced_form_residuals(self) -> Floats:
        """The loadings of [X, y] less their projection on [W, Z]."""
        size = len(self.exogenous)
        picked = np.eye(len(self.factor))[:, [*self.endogenous, self.outcome]]
        return picked - self.instrument_basis @ self.triangle[:size, size:]

    def complete(self, endogenous_theta: Floats) -> Floats:
        """All of theta, with the controls' part fitted by least squares."""
        return np.concatenate([self.triangle[: len(self.controls), -1], endogenous_theta])

    def coefficients(self, theta: Floats) -> Floats:
        return linalg.solve_triangular(self.regressor_triangle, theta, check_finite=False)

    def residual(self, coefficients: Floats) -> Floats:
        """The loadings of y - [W, X] beta."""
        loadings = np.zeros(len(self.factor))
        loadings[self.outcome], loadings[list(self.regressors)] = 1.0, -coefficients
        return loadings

    def sum_of_squares(self, loadings: Floats) -> float:
        return float(np.sum((self.factor @ loadings) ** 2))

    def moment_covariance(self, left: Floats, residuals: Floats, *, centre: bool = False) -> Floats:
        """The covariance of the sums of (residual times left), in one pass, with no small-sample factor.

        Both are loadings. With several residuals, the result has a block for each pair of them.
        """
        residuals = residuals.reshape(len(self.factor), -1)
        return score_variance(self.table, self.covariance, left, residuals, centre=centre)

    def _basis(self, positions: Sequence[int], triangle: Floats) -> Floats:
        picked = np.eye(len(self.factor))[list(positions)]
        return linalg.solve_triangular(triangle, picked, trans="T", check_finite=False).T
