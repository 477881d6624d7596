"""What every estimator hands back, and its covariance."""

from dataclasses import dataclass, field

import numpy as np

from replib.core.arrays import Floats
from replib.core.covariance import Covariance, Scores
from replib.core.moments import sandwich
from replib.core.rank import FactoredColumns
from replib.core.score_variance import score_variance
from replib.core.triangular import triangle_of
from replib.lags.dummies import beside
from replib.lags.linear import back_solve
from replib.lags.model import ModelPoint

_BLOCK = 4_096


@dataclass(frozen=True)
class LagSolution:
    """Values of a model's ``names``. To first order they make ``instruments`` orthogonal to ``residuals``.

    ``jacobian`` is minus the derivative of the residuals. It is its own instrument unless others are given.
    ``bounds`` names the parameters on a bound, and says whether that is the edge of stability.
    ``minima`` holds theta at each local minimum that a search found, with the best first.

    With dummies as codes, ``table`` holds the Jacobian's columns and then the residuals. ``jacobian`` is then
    only their *coordinates*: columns of the table's factor, which have the same cross products.
    """

    values: Floats
    residuals: Floats
    jacobian: Floats
    instruments: Floats | None = None
    path: Floats | None = None
    bounds: dict[str, bool] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    minima: tuple[Floats, ...] = ()
    table: FactoredColumns | None = None

    @property
    def rss(self) -> float:
        return float(self.residuals @ self.residuals)


def solution_at(point: ModelPoint) -> LagSolution:
    if not point.dummies:
        return LagSolution(point.values, point.residuals, point.jacobian)
    columns = point.model.whiten(point.columns, point.theta)
    table = beside(point.dummies.blocks, [*columns, *point.slopes, point.residuals])
    return LagSolution(point.values, point.residuals, table.factor.T[:-1], table=table)


def on_rows(table: FactoredColumns | None, series: Floats) -> Scores:
    """Some series in blocks of rows. If there is a table, they are given by their coordinates in it."""
    if table is None:
        return [(slice(None), series)]
    return table.blocks.combined(back_solve(table.factor, series.T))


def written_out(table: FactoredColumns | None, series: Floats) -> Floats:
    return np.hstack([block for _, block in on_rows(table, series)])


def covariance_matrix(
    jacobian: Floats,
    factor: Floats,
    instruments: Floats | None,
    solution: LagSolution,
    covariance: Covariance,
) -> tuple[Floats, bool]:
    """The sandwich with no small-sample factor, and whether it needed repair.

    ``factor`` is the triangle of the Jacobian. The scores are those of orthonormalised instruments.
    """
    residuals, table = solution.residuals, solution.table
    size, nobs = len(jacobian), len(residuals)
    rows = jacobian if instruments is None else instruments
    rotation = back_solve(factor if instruments is None else triangle_of(rows), np.eye(size), transposed=True)
    variance: Floats = np.eye(size) * (residuals @ residuals) / nobs
    if table is not None:
        basis = back_solve(table.factor, (rotation @ rows).T)
        variance = score_variance(table, covariance, basis, np.eye(len(basis))[:, -1:])
    elif covariance.kind != "classical":
        blocks = (slice(start, min(start + _BLOCK, nobs)) for start in range(0, nobs, _BLOCK))
        variance = covariance.of_sum(
            (block, rotation @ rows[:, block] * residuals[block]) for block in blocks
        )
    slopes = factor if instruments is None else rotation @ rows @ jacobian.T
    return sandwich(np.eye(size), slopes, variance, repair=True)
