"""The k-class kernel: OLS, 2SLS, LIML and Fuller's estimator, from two small matrices.

Take the controls out of the outcome y, the endogenous regressors X and the excluded instruments Z, and let M
be what annihilates Z. The k-class estimator is then, as linearmodels' notes on IVLIML give it,

    b = (X'(I - kappa M) X)^-1 X'(I - kappa M) y,

which is OLS at kappa = 0 and 2SLS at 1. LIML takes kappa = 1 / (1 - r^2), with r the least canonical
correlation of [X, y] with Z, and Fuller's subtracts c / (n - number of exogenous columns) from that.

The code writes X = B U and Z = Q V, with B and Q orthonormal, and solves for theta = U b. With F = Q'B, the
first stage between the two bases, I - M is Q Q', and so

    X'(I - kappa M) X  becomes  kappa F'F + (1 - kappa) I          (``normal_matrix``)
    X'(I - kappa M) y  becomes  kappa F'Q'y + (1 - kappa) B'y      (the target in ``theta``).

Units and collinearity are then all in U, which is ``scale``. Every array may have leading dimensions, so
the same code serves one fit and a batch of simulated ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replib.core.arrays import Floats, times_vector
from replib.iv.stacks import least_squared_singular_value, positive_qr, solve


@dataclass(frozen=True)
class Projection:
    """[X, y] after the controls are partialled out, split by the k excluded instruments.

    ``explained`` (..., k, m + 1) holds their coordinates in an orthonormal basis of the instruments, and
    ``residual`` (..., m + 1, m + 1) is the triangular factor of what the instruments leave.
    """

    explained: Floats
    residual: Floats

    @cached_property
    def total(self) -> tuple[Floats, Floats]:
        """Q and R of [X, y], the sign of R's diagonal made positive."""
        return positive_qr(np.concatenate([self.explained, self.residual], axis=-2))

    @property
    def scale(self) -> Floats:
        """The triangular factor of X. The kernel's unknown is theta = scale @ beta."""
        return self.total[1][..., :-1, :-1]

    @property
    def first_stage(self) -> Floats:
        """(..., k, m): the first stage between orthonormal bases of the instruments and of X."""
        return self.total[0][..., : self.explained.shape[-2], :-1]

    @property
    def canonical_correlations(self) -> Floats:
        return np.minimum(np.linalg.svd(self.first_stage, compute_uv=False), 1.0)

    def liml_kappa(self) -> Floats:
        """1 / (1 - r^2), with r the least canonical correlation of [X, y] with the instruments."""
        k, width = self.explained.shape[-2:]
        if k < width:
            return np.ones(self.explained.shape[:-2])
        return 1 / (1 - least_squared_singular_value(self.total[0][..., :k, :]))

    def normal_matrix(self, kappa: Floats | float) -> Floats:
        """X'(I - kappa M)X for orthonormal X."""
        kappa = np.asarray(kappa)[..., None, None]
        return kappa * self.first_stage.mT @ self.first_stage + (1 - kappa) * np.eye(self.scale.shape[-1])

    def theta(self, kappa: Floats | float) -> Floats:
        weight = np.asarray(kappa)[..., None]
        projected = times_vector(self.first_stage.mT, self.explained[..., -1])
        target = weight * projected + (1 - weight) * self.total[1][..., :-1, -1]
        return solve(self.normal_matrix(kappa), target[..., None])[..., 0]

    def slopes(self, kappa: Floats | float) -> Floats:
        """The coefficients on X."""
        return solve(self.scale, self.theta(kappa)[..., None])[..., 0]
