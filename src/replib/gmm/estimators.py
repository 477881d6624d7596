"""Nonlinear least squares and two-step, iterated and continuously updated GMM.

With residuals u(b) and instruments Z, the moments are g(b) = Z'u(b), and each estimator minimises g'W g
(the first two as in Anatolyev's essay):

    one step    W = (Z'Z)^-1, which is nonlinear 2SLS
    two steps   W = S^-1, with S the covariance of g at the first estimate; repeated, it is iterated GMM
    CUE         W = S(b)^-1 at the same b
    NLS         minimises u'u, which sets to zero the moments whose instruments are du/db

Z is made orthonormal, so the first W is the identity. Each objective is then a sum of squares of whitened
moments, as ``core.moments`` explains, and ``core.solver`` minimises it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.core.covariance import REPAIR_NOTE
from replib.core.errors import ReplibError, counted, quoted
from replib.core.moments import (
    SingularMomentsError,
    UnsettledError,
    efficient_whitener,
    iterate_weights,
    sandwich,
)
from replib.core.solver import Local, SearchPoint, Squares, minimise
from replib.core.uneven_weights import uneven_weight_notes, with_outcome
from replib.gmm.least_squares import normal_equations, sum_of_squares
from replib.gmm.moments import ResidualMoments, Totals
from replib.gmm.parameters import remembered
from replib.gmm.problem import Problem
from replib.gmm.spread import ridge_starts, spread_starts
from replib.gmm.user_function import FunctionResiduals

_SPREAD_PATIENCE = 200  # evaluations for a start that was only a guess
_RIVAL = 3.84  # the 5% point of chi-square(1)
_SETTLED = 1e-7  # in standard errors


class ConvergenceError(ReplibError):
    """The error raised when a nonlinear search ends without an ordinary estimate.

    Attributes
    ----------
    reason
        ``"no convergence"``, ``"bound"``, ``"flat"``, ``"no root"`` or ``"undefined"``. Each is explained in
        docs/reference/gmm.md.
    params
        Where the search ended, as a Series by parameter.
    robust
        After ``fit_gmm``, the S and K tests, which need no estimate: it has ``test``, ``confidence_set`` and
        ``plot``, of which the last two need ``within``. None after ``fit_nls``.
    """

    reason: str
    params: pd.Series
    robust: Any = None


@dataclass(frozen=True)
class NonlinearSolution:
    """``moments`` are those that the estimate solves: for least squares, its normal equations."""

    theta: Floats
    matrix: Floats
    moments: ResidualMoments
    j_statistic: float | None
    is_exact: bool
    notes: tuple[str, ...]


def estimate(problem: Problem, method: str) -> tuple[Problem, NonlinearSolution]:
    """The solution, with the problem as it was solved: an exact MA variance may have had to give way."""

    def solve(problem: Problem) -> tuple[Problem, NonlinearSolution]:
        if method == "nls":
            return problem, _least_squares(problem)
        return problem, _generalised_moments(problem, method)

    exact = problem.moments.covariance
    try:
        return solve(problem)
    except SingularMomentsError:
        if not exact.truncated:
            raise
    # The failure points to strong negative autocorrelation, which Bartlett weights need many lags to count.
    lags = min(max(int(2 * exact.nobs ** (1 / 3)), 2 * exact.lags), exact.nobs - 1)
    note = (
        f"The exact MA({exact.lags}) variance was not positive definite in this sample, so Bartlett weights "
        f"on {counted(lags, 'lag')} took its place."
    )
    moments = replace(problem.moments, covariance=replace(exact, lags=lags, truncated=False))
    return solve(replace(problem, moments=moments, stated_covariance=exact, notes=(note, *problem.notes)))


def _least_squares(problem: Problem) -> NonlinearSolution:
    squares = _squares(problem, *sum_of_squares(problem.moments))
    point, notes = _best(problem, [minimise(squares, start) for start in problem.parameters.starts])
    _require_minimum(problem, point)
    normal = normal_equations(problem.moments, point.theta)
    return _finish(problem, normal, point, np.eye(normal.count), notes)


def _generalised_moments(problem: Problem, method: str) -> NonlinearSolution:
    moments, starts = problem.moments, problem.parameters.starts
    is_root = moments.count == starts.shape[1]
    totals = remembered(moments.totals)  # each step starts where the last one ended
    white = _equalising_whitener(moments, starts[0]) if is_root else np.eye(moments.count)
    squares = _fixed_weight(problem, totals, white, efficient=False)
    points = [minimise(squares, start) for start in starts]
    point, notes = _best(problem, points)
    # The first step only has to be consistent, which it can be on a bound.
    if is_root or point.status != "bound":
        _require_minimum(problem, point, "" if is_root or method == "2sls" else "In the first step: ")
    if is_root or method == "2sls" or _is_exact(moments, point):
        _require_minimum(problem, point)
        return _finish(problem, moments, point, white, notes, totals(point.theta))

    others = [each.theta for each in points if each is not point and each.status != "undefined"]
    point, white = _reweighted(problem, totals, point, others, iterate=method == "igmm")
    if method == "cue":
        point, doubts = _best_updated(problem, [point.theta, *(starts if len(starts) > 1 else ())])
        notes += [*doubts, *_few_rows_note(moments, point.theta)]
    _require_minimum(problem, point)
    white = whitener_at(moments, point.theta) if method == "cue" else white
    return replace(
        _finish(problem, moments, point, white, notes, totals(point.theta)), j_statistic=point.objective
    )


def _reweighted(
    problem: Problem,
    totals: Callable[[Floats], Totals],
    first: SearchPoint,
    others: list[Floats],
    *,
    iterate: bool,
) -> tuple[SearchPoint, Floats]:
    """The efficient estimate, searched from the ``first`` and from ``others``, and the whitener behind it."""

    def step(state: tuple[SearchPoint, Floats]) -> tuple[tuple[SearchPoint, Floats], bool]:
        previous = state[0].theta
        white = whitener_at(problem.moments, previous)
        squares = _fixed_weight(problem, totals, white, efficient=True)
        point = _best(problem, [minimise(squares, each) for each in (previous, *others)])[0]
        if not iterate or point.status not in ("converged", "bound"):
            return (point, white), True
        moved = np.linalg.norm(squares.local(previous).jacobian @ (point.theta - previous))
        return (point, white), bool(moved <= _SETTLED)

    unweighted: Floats = np.eye(problem.moments.count)
    try:
        return iterate_weights(step, (first, unweighted), "GMM", "'gmm' or 'cue'")
    except UnsettledError as error:
        raise _failure(problem, error.last[0], "no convergence", str(error)) from None


def _best_updated(problem: Problem, origins: list[Floats]) -> tuple[SearchPoint, list[str]]:
    """CUE from these starts, and from every other valley that a scan finds; and a note if there is one."""
    moments, squares = problem.moments, continuously_updated(problem)
    points = [minimise(squares, each) for each in origins]
    covariance = covariance_at(moments, origins[0], whitener_at(moments, origins[0]))[0]
    starts, least_seen = spread_starts(squares, origins[0], covariance)
    spread = [minimise(squares, each, patience=_SPREAD_PATIENCE) for each in starts]

    def converged() -> list[SearchPoint]:
        return [each for each in (*points, *spread) if each.status == "converged"]

    starts = ridge_starts(problem, origins[0], covariance, converged())
    spread += [minimise(squares, each, patience=_SPREAD_PATIENCE) for each in starts]
    minima = converged()
    ends = [*minima, *(each for each in points if each.status == "bound")]
    best = _best(problem, ends or points)[0]
    rivals = [each for each in minima if not np.allclose(each.theta, best.theta, rtol=1e-3, atol=1e-6)]
    rival = min(rivals, key=lambda each: each.objective, default=None)
    if rival is not None and rival.objective < best.objective + _RIVAL:
        evidence = f"has another minimum almost as low, at {problem.parameters.describe(rival.theta)}"
    elif min([least_seen, *(each.objective for each in (*points, *spread))]) < best.objective - 1e-3:
        evidence = "is lower still far away, where it has no minimum"
    else:
        return best, []
    return best, [
        f"CUE's objective {evidence}. That is a sign of weak instruments, and the search is local, so "
        "rely on confidence_set() and not on the standard errors."
    ]


def _few_rows_note(moments: ResidualMoments, theta: Floats) -> list[str]:
    """CUE's objective is at most about the number of rows that matter, so it can fall by favouring a few."""
    with np.errstate(all="ignore"):
        squares = moments.errors(theta) ** 2
        rows = float(np.min(squares.sum(axis=1) ** 2 / np.vecdot(squares, squares)))
    if moments.covariance.kind == "classical" or not rows < min(moments.count, moments.covariance.nobs / 10):
        return []
    return [
        f"At this estimate the residuals' variance rests on about {counted(round(rows), 'row')}, which makes "
        "the objective small whether or not the model fits. Set bounds=, or use method='gmm'."
    ]


def continuously_updated(problem: Problem) -> Squares:
    moments = problem.moments
    return _squares(problem, moments.whitened, lambda theta: Local(*moments.updated(theta)))


def whitener_at(moments: ResidualMoments, theta: Floats) -> Floats:
    return efficient_whitener(moments.variance(moments.errors(theta)), moments.covariance, "Efficient GMM")


def covariance_at(
    moments: ResidualMoments, theta: Floats, white: Floats, totals: Totals | None = None
) -> tuple[Floats, bool]:
    """The covariance of an estimate weighted by ``white``, and whether negative variances were removed."""
    jacobian = (totals or moments.totals(theta))[0][1:].T
    matrix, repaired = sandwich(white, jacobian, moments.variance(moments.errors(theta)), repair=True)
    return matrix * moments.covariance.correction(len(theta)), repaired


def _equalising_whitener(moments: ResidualMoments, theta: Floats) -> Floats:
    """Weights do not move a root, so moments in different units can be put on one footing."""
    if len(moments.instruments) == 1 or moments.slots[0] == moments.slots[-1]:
        return np.eye(moments.count)
    with np.errstate(all="ignore"):
        sizes = np.linalg.norm(moments.errors(theta), axis=1)
    sizes = np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1.0)
    return np.diag(np.repeat(sizes.min() / sizes, [len(each) for each in moments.instruments]))


def _squares(
    problem: Problem, terms: Callable[[Floats], Floats], local: Callable[[Floats], Local]
) -> Squares:
    # Standard errors shrink with the sample, so a large one has the same digits at a coarser share of them.
    precision = min(1e-11 * problem.moments.covariance.nobs, 1e-6)
    return Squares(terms, local, problem.parameters.lower, problem.parameters.upper, precision)


def _fixed_weight(
    problem: Problem, totals: Callable[[Floats], Totals], white: Floats, *, efficient: bool
) -> Squares:
    moments = problem.moments
    # How large a whitened moment is when the residual behind it has unit length.
    gains = np.array([np.linalg.norm(white[:, slot], axis=0).min() for slot in moments.slots])

    def local(theta: Floats) -> Local:
        sums, squares = totals(theta)
        noise = 1.0 if efficient else float(np.sqrt((squares[0] * gains**2).min() / moments.covariance.nobs))
        return Local(white @ sums[0], white @ sums[1:].T, noise, np.sqrt(squares[1:] @ gains**2))

    return _squares(problem, lambda theta: white @ moments.sums(moments.errors(theta)), local)


def _best(problem: Problem, points: list[SearchPoint]) -> tuple[SearchPoint, list[str]]:
    """The lowest point, preferring one that converged among near ties, and what became of the others."""
    lowest = min(points, key=lambda point: point.objective)
    near = lowest.objective * (1 + 1e-9) + 1e-6 * lowest.noise**2
    best = next((p for p in points if p.status == "converged" and p.objective <= near), lowest)
    if len(points) == 1:
        return best, []
    notes, describe = [], problem.parameters.describe
    for number, point in enumerate(points, start=1):
        if point.status != "converged":
            notes.append(f"Start {number} did not converge.")
        elif not np.allclose(point.theta, best.theta, rtol=1e-4, atol=1e-8):
            quality = "an equally good" if point.objective <= near else "a worse"
            notes.append(f"Start {number} led to {quality} local minimum, {describe(point.theta)}.")
    return best, notes or [f"All {len(points)} starts led to the same minimum."]


def _require_minimum(problem: Problem, point: SearchPoint, stage: str = "") -> None:
    if point.status == "converged":
        return
    parameters = problem.parameters
    where, culprits = parameters.describe(point.theta), quoted(_marked(parameters.names, point.culprits))
    is_root = problem.moments.count == len(point.theta)
    unsolved = is_root and point.objective > 1e-6 * point.noise**2
    if point.status == "undefined":
        with np.errstate(all="ignore"):
            bad = ~np.isfinite(problem.moments.linearised(point.theta)[1].sum(axis=(0, 1)))
            bad |= ~np.isfinite(problem.moments.errors(point.theta)).all(axis=0)
        rows = (
            f" in {counted(int(bad.sum()), 'row')}, first {problem.sample.index[bad][0]}" if bad.any() else ""
        )
        reason = "undefined"
        message = f"The model or its derivative is infinite or undefined at {where}{rows}. Try another start."
    elif point.status == "bound":
        reason = "bound"
        message = (
            f"The best fit has {culprits} on a bound ({where}), where the usual standard errors are wrong"
            f"{' and the moments are not zero' if unsolved else ''}. "
            "Widen bounds=, or hold it there with fixed=."
        )
    elif unsolved:
        reason = "no root"
        message = (
            "There are as many moments as parameters, so the estimate must set them all to zero, and no such "
            f"root was found. The nearest point was {where}. The model may have no root in this sample, or "
            "the instruments may not identify it. Try other starts or other instruments."
        )
    elif point.status == "flat":
        reason = "flat"
        message = (
            f"The objective is flat in a direction that moves {culprits}, at {where}: the data do not "
            "identify them there. Remove a redundant parameter, hold one with fixed=, or try another start."
        )
    else:
        reason = "no convergence"
        message = (
            f"The search did not converge: it stopped at {where}, where the objective is still falling. "
            "A parameter may be running off to infinity, or the model may not be smooth there. "
            "Try several starts, or set bounds=."
        )
    raise _failure(problem, point, reason, stage + message)


def _marked(names: Iterable[str], mask: Iterable[bool]) -> list[str]:
    return [name for name, marked in zip(names, mask, strict=True) if marked]


def _failure(problem: Problem, point: SearchPoint, reason: str, message: str) -> ConvergenceError:
    error = ConvergenceError(message)
    error.reason, error.params = reason, pd.Series(point.theta, index=list(problem.parameters.names))
    return error


def _is_exact(moments: ResidualMoments, point: SearchPoint) -> bool:
    if point.noise > 1e-9 * point.size:
        return False
    errors, derivatives = moments.linearised(point.theta)
    size = np.abs(point.theta) @ np.sqrt(np.vecdot(derivatives, derivatives))
    return bool((np.linalg.norm(errors, axis=1) <= 1e-11 * size).all())


def _finish(
    problem: Problem,
    moments: ResidualMoments,
    point: SearchPoint,
    white: Floats,
    notes: list[str],
    totals: Totals | None = None,
) -> NonlinearSolution:
    _require_same_rows(problem, point.theta)
    matrix, repaired = covariance_at(moments, point.theta, white, totals)
    if moments.covariance.truncated:
        if repaired:
            raise SingularMomentsError("The moving-average variance is negative.")
        notes = [*notes, *_cancellation_note(moments, point.theta, white, matrix)]
    if repaired:
        notes = [*notes, REPAIR_NOTE]
    notes = notes + uneven_weight_notes(moments.weights, lambda: _tangent_model(moments, point.theta))
    if is_exact := _is_exact(moments, point):
        notes = [*notes, "The model fits the data exactly, so the standard errors are rounding error."]
    return NonlinearSolution(point.theta, matrix, moments, None, is_exact, tuple(notes))


def _tangent_model(moments: ResidualMoments, theta: Floats) -> Floats:
    errors, derivatives = moments.linearised(theta)
    return with_outcome(derivatives.reshape(len(theta), -1).T, theta, float(np.linalg.norm(errors)))


def _cancellation_note(moments: ResidualMoments, theta: Floats, white: Floats, matrix: Floats) -> list[str]:
    alone = replace(moments, covariance=replace(moments.covariance, lags=0))
    if (matrix.diagonal() > 0.1 * covariance_at(alone, theta, white)[0].diagonal()).all():
        return []
    return [
        "Negative autocovariances cancel over 90% of a variance here. What is left is estimated poorly, so "
        "compare the standard errors with those from a large hac_lags=."
    ]


def _require_same_rows(problem: Problem, theta: Floats) -> None:
    """A function's NaN was taken for missing data. If it goes away, the start had chosen the sample."""
    residuals = problem.moments.residuals
    if isinstance(residuals, FunctionResiduals) and problem.sample.dropped:
        start = problem.parameters.starts[0]
        before, after = (np.isnan(residuals.labelled(each)[1]).any(axis=0) for each in (start, theta))
        if lost := int((before & ~after).sum()):
            raise ReplibError(
                f"The function gave NaN in {counted(lost, 'row')} at the start but not at the estimate, so "
                f"they are not missing data. Start from {problem.parameters.describe(theta)} instead."
            )
