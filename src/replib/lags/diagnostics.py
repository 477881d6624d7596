"""Tests of a fitted lag, and the choice of a polynomial's length and degree."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg import null_space, solve_banded

from replib.core.arrays import is_positive_definite
from replib.core.checks import whole
from replib.core.covariance import Covariance
from replib.core.errors import NotApplicableError, ReplibError, check_choice, counted
from replib.core.inference import HypothesisTest, quadratic_form_test
from replib.core.triangular import triangle_of
from replib.data.time.timeline import Timeline
from replib.lags.almon import tied_lags
from replib.lags.dummies import beside
from replib.lags.dynamics import Dynamics
from replib.lags.estimation import LagEstimates, estimate
from replib.lags.linear import back_solve, dependent_columns, orthonormal, residualise
from replib.lags.model import Model
from replib.lags.solution import written_out
from replib.lags.terms import LagTerm

_CLEARLY_POSITIVE = 1.64  # standard errors


def autocorrelation(model: Model, fit: LagEstimates, lags: int) -> HypothesisTest:
    """Breusch and Godfrey's test. Partialling out the Jacobian is what keeps it valid with lagged y."""
    frame, covariance = model.frame, fit.covariance
    residuals, jacobian, periods = fit.solution.residuals, fit.solution.jacobian, frame.sample.periods
    nobs, spare = len(residuals), len(residuals) - len(jacobian) - model.absorbed - whole("lags", lags, 1)
    if frame.sample.absorbs_units or frame.design.has_unit_dummies:
        raise NotApplicableError(
            "There is no test of autocorrelation here: a unit's own effect makes its residuals correlated."
        )
    if frame.sample.units is not None and lags >= np.bincount(frame.sample.units.codes).max():
        spare = 0
    if spare < 1:
        raise NotApplicableError(
            f"Too few rows are left to test for autocorrelation at {counted(lags, 'lag')}."
        )
    timeline = Timeline(np.arange(nobs), periods[-nobs:], nobs)
    # A residual that is not there is read from position -1.
    padded = np.append(frame.unweighted(residuals), 0.0)
    lagged = np.array([frame.adjusted(padded[timeline.rows_earlier_by(lag + 1)]) for lag in range(lags)])
    table, size = fit.solution.table and beside(fit.solution.table.blocks, lagged), len(jacobian)
    series = np.vstack([residuals, lagged]) if table is None else table.factor.T[size:]
    jacobian = jacobian if table is None else table.factor.T[:size]
    if any(column >= size for column in dependent_columns(triangle_of(np.vstack([jacobian, series[1:]])))):
        raise NotApplicableError("The model already spans the lagged residuals, so there is nothing to test.")
    partialled = written_out(table, residualise(series, jacobian))
    basis, residuals = orthonormal(partialled[1:]), partialled[0]
    moments, rss = basis @ residuals, residuals @ residuals
    null = f"the errors are uncorrelated up to lag {lags}"
    df = spare if covariance.small_sample else None
    if covariance.kind == "classical":
        explained = moments @ moments
        statistic = nobs * explained / rss if df is None else df * explained / (rss - explained)
        return quadratic_form_test("Breusch-Godfrey", null, statistic, lags, df)
    variance = Covariance("robust", nobs).of_sum([(slice(0, nobs), basis * residuals)])
    if not is_positive_definite(variance):
        raise NotApplicableError("Too few residuals differ from zero to test them for autocorrelation.")
    return quadratic_form_test(
        "Robust Breusch-Godfrey", null, moments @ np.linalg.solve(variance, moments), lags
    )


def error_under_ar1(model: Model, fit: LagEstimates, gradient: Mapping[str, float]) -> float | None:
    """The standard error of g'b if the residuals are an AR(1). None unless its root is clearly positive.

    To first order g'b errs by h'e, with h = J (J'J)^-1 g. Its variance is s^2 times the sum of
    h_s h_t r^|s-t|, whose inner sums follow f_t = h_t + r^gap f_(t-1). That is a bidiagonal system.
    """
    residuals, jacobian = fit.solution.residuals, fit.solution.jacobian
    nobs = len(residuals)
    gaps = np.diff(model.frame.sample.periods[-nobs:]).astype(float)
    pairs = (residuals[1:] * residuals[:-1])[gaps == 1]
    root = pairs.mean() / np.mean(residuals**2) if len(pairs) else 0.0
    if root * math.sqrt(len(pairs)) < _CLEARLY_POSITIVE:
        return None
    # Each fitted coefficient takes some of the persistence out of the residuals.
    root = min(root + (1 + root) * len(jacobian) / nobs, 0.99)
    slopes = np.array([gradient.get(name, 0.0) for name in model.names])
    if fit.change is not None:
        slopes = slopes @ fit.change
    factor = triangle_of(jacobian)
    influence = back_solve(factor, back_solve(factor, slopes, transposed=True)) @ jacobian
    (influence,) = written_out(fit.solution.table, influence[None])
    recursion = np.array([np.ones(nobs), np.append(-(root**gaps), 0)])
    inner = solve_banded((1, 0), recursion, influence)
    variance = fit.solution.rss / (nobs - model.parameter_count)
    return math.sqrt(variance * max(influence @ (2 * inner - influence), 0))


def restriction(model: Model, method: str, dynamics: Dynamics, term: LagTerm | None) -> HypothesisTest:
    """Refit with free weights on the same rows, and test that they lie on the polynomial."""
    if term is None or term.kind not in ("almon", "arithmetic"):
        raise NotApplicableError(
            "Only an almon() or arithmetic() lag restricts a finite lag in a way to test."
        )
    contrasts = null_space(term.basis).T
    if not len(contrasts):
        raise NotApplicableError(
            f"'{term.text}' has as many coefficients as weights, so it restricts nothing."
        )
    free = LagTerm("finite", term.series, length=term.length)
    wider, fit = _refit(model, method, dynamics, term, free)
    fit.covariance.require_clusters(len(contrasts), "The test of the polynomial")
    own = [list(fit.values).index(name) for name in free.names]
    gaps = contrasts @ [fit.values[name] for name in free.names]
    variance = contrasts @ fit.matrix[np.ix_(own, own)] @ contrasts.T
    if not is_positive_definite(variance):
        raise NotApplicableError(
            "The free weights have a singular covariance, so the polynomial cannot be tested."
        )
    df = fit.covariance.degrees_of_freedom(wider.parameter_count)
    null = f"the weights follow {term.text}"
    return quadratic_form_test("Wald", null, gaps @ np.linalg.solve(variance, gaps), len(gaps), df)


def order_table(
    model: Model,
    method: str,
    dynamics: Dynamics,
    term: LagTerm | None,
    lengths: Iterable[int] | None,
    degrees: Iterable[int] | None,
    criterion: str,
) -> pd.DataFrame:
    check_choice("criterion", criterion, ("aic", "bic"))
    if term is None or term.kind not in ("finite", "almon", "arithmetic"):
        raise NotApplicableError("Only a finite(), almon() or arithmetic() lag has a length to choose.")
    if degrees is not None and term.kind != "almon":
        raise ReplibError(f"'{term.text}' has no degree to choose. Use almon().")
    tried_lengths, tried_degrees = (
        _orders("lengths", lengths, term.length),
        _orders("degrees", degrees, term.degree),
    )
    if max(tried_lengths, default=0) > term.length:
        raise ReplibError(
            f"Candidates share this fit's rows, so none can be longer than its length={term.length}. "
            f"Refit with length={max(tried_lengths)} first."
        )
    tied, rows = len(tied_lags(0, term.ends)), []
    for length in tried_lengths:
        for degree in (degree for degree in tried_degrees if tied <= degree <= length + tied):
            candidate, fit = _refit(
                model, method, dynamics, term, replace(term, length=length, degree=degree)
            )
            count, deviance = candidate.parameter_count, -2 * log_likelihood(candidate, fit)
            aic, bic = deviance + 2 * count, deviance + math.log(model.nobs) * count
            rows.append((length, degree, count, fit.solution.rss, aic, bic))
    if not rows:
        raise ReplibError("None of those degrees is possible at any of those lengths.")
    table = pd.DataFrame(rows, columns=["length", "degree", "parameters", "rss", "aic", "bic"])
    table = table if term.kind == "almon" else table.drop(columns="degree")
    return table.sort_values(criterion, kind="stable", ignore_index=True)


def log_likelihood(model: Model, fit: LagEstimates) -> float:
    if fit.is_exact:
        raise NotApplicableError("The fit is exact, so its likelihood has no maximum.")
    nobs = len(fit.solution.residuals)
    value = -nobs / 2 * (math.log(2 * math.pi * fit.solution.rss / nobs) + 1)
    if (weights := model.frame.sample.weights) is not None:
        value += float(np.log(weights).sum()) / 2
    return value + math.log1p(-(fit.values["error.ar1"] ** 2)) / 2 if model.keep_first else value


def _orders(name: str, values: Iterable[int] | None, highest: int) -> list[int]:
    if values is None:
        return list(range(highest + 1))
    return sorted({whole(name, value) for value in (values if isinstance(values, Iterable) else [values])})


def _refit(
    model: Model, method: str, dynamics: Dynamics, old: LagTerm, new: LagTerm
) -> tuple[Model, LagEstimates]:
    other = model.with_frame(model.frame, [new if term == old else term for term in model.terms])
    return other, estimate(other, method, dynamics)
