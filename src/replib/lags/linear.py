"""Least squares on a few long columns, each held as a row of an array."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from replib.core.arrays import Floats
from replib.core.rank import redundant_columns
from replib.core.triangular import triangle_of

# For columns that filters have computed, whose rounding error is well beyond that of the data.
DEPENDENT = 1e-11


def back_solve(factor: Floats, target: Floats, *, transposed: bool = False) -> Floats:
    """Solve R x = target, or R'x = target. Columns that depend on each other share their coefficient."""
    if not len(factor):
        return target
    scale = np.sqrt(np.square(factor).sum(axis=0))
    if (np.abs(factor.diagonal()) > DEPENDENT * scale).all():
        return lapack.dtrtrs(factor, target, trans=transposed)[0]
    scale[scale == 0] = 1
    inverse = np.linalg.pinv(factor / scale, rcond=DEPENDENT) / scale[:, None]
    return (inverse.T if transposed else inverse) @ target


def regress(targets: Floats, columns: Floats) -> Floats:
    """The coefficients of one target, or a row of them for each of several."""
    width = len(columns)
    factor = triangle_of(np.vstack([columns, targets]))
    coefficients = back_solve(factor[:width, :width], factor[:width, width:]).T
    return coefficients if targets.ndim == 2 else coefficients[0]


def residualise(targets: Floats, columns: Floats) -> Floats:
    return targets - regress(targets, columns) @ columns if len(columns) else targets


def orthonormal(columns: Floats) -> Floats:
    return back_solve(triangle_of(columns), np.eye(len(columns)), transposed=True) @ columns


def instrumented(target: Floats, columns: Floats, instruments: Floats) -> Floats:
    """Exactly identified IV."""
    basis = orthonormal(instruments)
    return regress(basis @ target, columns @ basis.T)


def dependent_columns(factor: Floats, tolerance: float = DEPENDENT) -> dict[int, list[int]]:
    """Map each column that earlier ones reproduce to those it depends on."""
    return redundant_columns(factor, tolerance * np.linalg.norm(factor, axis=0), range(len(factor)))


def lag_matrix(series: Floats, lags: Sequence[int], skip: int) -> Floats:
    """These lags of a series, one a row, without the first ``skip`` periods."""
    rows = [series[skip - lag : len(series) - lag] for lag in lags]
    return np.array(rows).reshape(len(lags), len(series) - skip)
