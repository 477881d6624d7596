"""One residual's sum of squares as the solver sees it, and the moments that its minimum sets to zero.

A long sample's derivatives are never held whole. With [u, D] = Q R for the residuals u and their derivatives
D, the few rows of R pose the same problem, and R is built a block of rows at a time.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from replib.core.arrays import Floats, qr_triangle
from replib.core.solver import Local
from replib.core.triangular import triangle_of
from replib.gmm.moments import ResidualMoments
from replib.gmm.residuals import ROWS_IN_CACHE


def sum_of_squares(moments: ResidualMoments) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Local]]:
    """The ``terms`` and the ``local`` of ``Squares``."""
    nobs = moments.covariance.nobs
    is_long = nobs > ROWS_IN_CACHE

    def terms(theta: Floats) -> Floats:
        errors = moments.errors(theta)[0]
        # With u first, its column of R is its length and then zeros.
        return np.pad([np.linalg.norm(errors)], (0, len(theta))) if is_long else errors

    def local(theta: Floats) -> Local:
        columns = _triangle(moments, theta).T if is_long else next(moments.blocks(theta))[1][:, 0]
        return Local(columns[0], columns[1:].T, float(np.linalg.norm(columns[0])) / nobs**0.5)

    return terms, local


def _triangle(moments: ResidualMoments, theta: Floats) -> Floats:
    triangle = qr_triangle(np.vstack([triangle_of(block[:, 0]) for _, block in moments.blocks(theta)]))
    return -triangle if triangle[0, 0] < 0 else triangle


def normal_equations(moments: ResidualMoments, theta: Floats) -> ResidualMoments:
    """Least squares is IV with the residual's own derivatives as instruments."""
    if (nobs := moments.covariance.nobs) > ROWS_IN_CACHE:
        loadings = np.linalg.solve(qr_triangle(_triangle(moments, theta)[:, 1:]).T, np.eye(len(theta)))
        basis = np.empty((len(theta), nobs))
        for rows, block in moments.blocks(theta):
            basis[:, rows] = loadings @ block[1:, 0]
    else:
        basis = np.linalg.qr(moments.linearised(theta)[1][:, 0].T)[0].T
    return replace(moments, instruments=(basis,), slots=(slice(0, len(basis)),))
