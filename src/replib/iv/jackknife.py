"""Jackknife IV: each row's instrument is a first-stage prediction made without that row.

This is the estimator known as Angrist, Imbens and Krueger's JIVE1. With P the first stage's projection
and h its diagonal,

    X~_i = ((P X)_i - h_i X_i) / (1 - h_i),    b = (X~'X)^-1 X~'y.

The first equals X_i - e_i / (1 - h_i), with e the first-stage residual, so it needs no refit. The second is
exactly identified IV, which the k-class kernel does.
"""

from dataclasses import replace

import numpy as np

from replib.core.arrays import Floats
from replib.core.blocks import Column
from replib.core.errors import ReplibError, counted, quoted
from replib.core.rank import FactoredColumns
from replib.iv.equation import Equation
from replib.iv.roles import LEAST_CORRELATION
from replib.iv.solution import LinearSolution, k_class

_FULL_LEVERAGE = 1 - 1e-9


def jackknife_iv(equation: Equation) -> LinearSolution:
    """Exactly identified IV on the leave-one-out predictions, with that estimator's covariance."""
    columns = equation.blocks.columns
    pairs = zip(equation.names(equation.endogenous), _leave_one_out(equation), strict=True)
    predictions = [Column(name, values) for name, values in pairs]
    blocks = equation.blocks.with_columns(
        [*(columns[j] for j in equation.regressors), *predictions, columns[equation.outcome]]
    )
    p, size, last = len(equation.controls), len(equation.regressors), len(blocks.columns) - 1
    roles = tuple(range(p)), tuple(range(size, last)), tuple(range(p, size)), last
    exactly_identified = Equation(FactoredColumns(blocks), equation.covariance, *roles)
    if exactly_identified.projection.canonical_correlations[-1] < LEAST_CORRELATION:
        raise ReplibError(
            f"Leave-one-out predictions explain nothing of {quoted(equation.names(equation.endogenous))}, "
            "so jackknife IV is not defined. Other instruments are needed."
        )
    return replace(k_class(exactly_identified, 1.0), kappa=None)


def _leave_one_out(equation: Equation) -> Floats:
    """(m, n), from the identity that the deleted residual is e / (1 - h)."""
    blocks, p = equation.blocks, len(equation.controls)
    predictions = np.array([blocks.columns[j].sampled() - blocks.shifts[j] for j in equation.endogenous])
    alone = 0
    loadings = np.hstack([equation.reduced_form_residuals[:, :-1], equation.instrument_basis])
    for rows, block in blocks.combined(loadings):
        residuals, squares = block[: len(predictions)], block[len(predictions) :] ** 2
        of_controls = squares[:p].sum(axis=0) + (blocks.absorber.leverage(rows) if blocks.absorber else 0)
        leverage = of_controls + squares[p:].sum(axis=0)
        # A row that the controls fit exactly has no say in the slopes, so its prediction can be anything.
        alone += int(np.sum((leverage > _FULL_LEVERAGE) & (of_controls <= _FULL_LEVERAGE)))
        remainder = np.where(leverage > _FULL_LEVERAGE, np.inf, 1 - leverage)
        if blocks.weights is not None:
            remainder *= np.sqrt(blocks.weights[rows])
        predictions[:, rows] -= residuals / remainder
    if alone:
        raise ReplibError(
            f"Jackknife IV cannot predict {counted(alone, 'row')} from the others, because the instruments "
            f"{quoted(equation.names(equation.instruments))} single them out. Merge any cells of one row."
        )
    return predictions
