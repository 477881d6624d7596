"""A lag model as a regression: linear in beta once the nonlinear parameters theta are given.

    y = X(theta) beta + u,    (1 - ar1 L - ...) u = (1 + ma1 L + ...) e

Theta holds each infinite lag's denominator, then the ar and the ma coefficients. Least squares minimises e'e,
which is conditional maximum likelihood, as in Dhrymes's survey. ``whiten`` is the filter that turns u into e.
Applied to y and to each column of X it gives an ordinary regression, which concentrates beta out.
Dummies that are held as codes come first in beta. They are not among the columns, but are partialled out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import blas

from replib.core.arrays import Floats
from replib.core.polynomials import delayed, divide
from replib.core.triangular import triangle_of
from replib.lags.dummies import Dummies
from replib.lags.frame import Frame
from replib.lags.infinite_lag import InfiniteLag
from replib.lags.linear import back_solve
from replib.lags.terms import LagTerm

_NONE = np.zeros((0, 0))


class Model:
    """The first ``ar`` rows are conditioned on. With ``keep_first``, AR(1) errors rescale theirs instead."""

    def __init__(
        self,
        frame: Frame,
        terms: Sequence[LagTerm],
        ar: int,
        ma: int,
        *,
        truncation: bool,
        keep_first: bool = False,
    ) -> None:
        self.frame, self.terms, self.ar, self.ma = frame, tuple(terms), ar, ma
        self.truncation, self.keep_first = truncation, keep_first and ar == 1
        self.absorbed = frame.sample.absorber.rank if frame.sample.absorber else 0
        self.skipped = 0 if self.keep_first else ar
        self.nobs = len(frame.outcome) - self.skipped
        self.coded, self.fixed = len(frame.dummies), list(frame.regressors.values())
        self.linear_names = [*frame.dummies.names, *frame.regressors]
        for term in terms:
            lagged = frame.histories[term.series.text].lagged
            for weights in term.basis:
                parts = (weights[lag] * lagged(lag) for lag in np.flatnonzero(weights).tolist())
                self.fixed.append(reduce(np.add, parts))
            self.linear_names += term.linear_names[: len(term.basis)]
        self.recursions = [
            InfiniteLag(term, frame.histories[term.series.text], term.roots * truncation)
            for term in terms
            if term.roots
        ]
        self.truncation_names: list[str] = []
        for each in self.recursions:
            starts = [f"{each.term.series.text}.truncation{j}" for j in range(each.starts)]
            self.linear_names += each.term.linear_names[len(each.term.basis) :] + starts
            self.truncation_names += starts
        groups = [each.term.nonlinear_names for each in self.recursions]
        groups += [[f"error.{kind}{j + 1}" for j in range(order)] for kind, order in (("ar", ar), ("ma", ma))]
        self.nonlinear_names = [name for group in groups for name in group]
        self.names = self.linear_names + self.nonlinear_names
        *self.lag_parts, self.ar_part, self.ma_part = _slices(0, [len(group) for group in groups])
        self.beta_parts = _slices(self.coded + len(self.fixed), [each.width for each in self.recursions])

    @property
    def parameter_count(self) -> int:
        return len(self.names) + self.absorbed

    @property
    def reported_names(self) -> list[str]:
        """The coefficients in the order shown. Truncation parameters are not among them."""
        of_terms = [name for term in self.terms for name in term.names]
        return [*self.frame.controls, *of_terms, *self.nonlinear_names[self.ar_part.start :]]

    def with_frame(self, frame: Frame, terms: Sequence[LagTerm] | None = None) -> "Model":
        terms = self.terms if terms is None else terms
        return Model(frame, terms, self.ar, self.ma, truncation=self.truncation, keep_first=self.keep_first)

    def at(self, theta: Floats, beta: Floats | None = None) -> "ModelPoint":
        """The model at theta, with beta concentrated out unless it is given."""
        return ModelPoint(self, theta, [r.prepare(theta[part]) for r, part in self.lags], beta)

    def at_values(self, values: Floats) -> "ModelPoint":
        return self.at(values[len(self.linear_names) :], values[: len(self.linear_names)])

    @property
    def lags(self) -> list[tuple[InfiniteLag, slice]]:
        return list(zip(self.recursions, self.lag_parts, strict=True))

    def whiten(self, columns: Sequence[Floats] | Floats, theta: Floats, out: Floats | None = None) -> Floats:
        """Apply to each column the filter that turns u into e, or the weights and absorbed effects."""
        ar = theta[self.ar_part]
        whitened = np.empty((len(columns), self.nobs)) if out is None else out
        for column, row in zip(columns, whitened, strict=True):
            row[:] = column[self.skipped :]
            for lag, coefficient in enumerate(ar, start=1):
                _subtract(row[self.ar - self.skipped :], coefficient, column[self.ar - lag : -lag])
            if self.keep_first:
                row[0] *= np.sqrt(1 - ar[0] ** 2)
            if self.ma:
                row[:] = self.undo_ma(row, theta)
            if self.frame.is_adjusted:
                row[:] = self.frame.adjusted(row)
        return whitened

    def undo_ma(self, columns: Floats, theta: Floats) -> Floats:
        return divide(columns, np.append(1.0, theta[self.ma_part])) if self.ma else columns


def _subtract(target: Floats, factor: float, values: Floats) -> None:
    """target -= factor * values for a contiguous target, with no temporary to slow a long series."""
    blas.daxpy(values, target, a=-factor)


def _slices(start: int, sizes: list[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=start))]


@dataclass(frozen=True, eq=False)
class ModelPoint:
    """The model at one value of its parameters. Each quantity is worked out when first asked for."""

    model: Model
    theta: Floats
    prepared: list[tuple[Floats, Floats]]
    given_beta: Floats | None

    @cached_property
    def columns(self) -> list[Floats]:
        pairs = zip(self.model.recursions, self.prepared, strict=True)
        return [*self.model.fixed, *(column for each, parts in pairs for column in each.columns(parts))]

    @cached_property
    def dummies(self) -> Dummies:
        """Whitened."""
        return self.model.frame.dummies.filtered(self.theta[self.model.ar_part], self.model.keep_first)

    @cached_property
    def _partialled(self) -> tuple[Floats, Floats]:
        whitened = self.model.whiten([*self.columns, self.model.frame.outcome], self.theta)
        return self.dummies.partial_out(whitened) if self.model.coded else (whitened, _NONE)

    @property
    def whitened(self) -> Floats:
        """The columns, and last the outcome, less their fit on the dummies."""
        return self._partialled[0]

    @cached_property
    def factor(self) -> Floats:
        return triangle_of(self.whitened)

    @cached_property
    def beta(self) -> Floats:
        if self.given_beta is not None:
            return self.given_beta
        beta, on_dummies = back_solve(self.factor[:-1, :-1], self.factor[:-1, -1]), self._partialled[1]
        return np.append(on_dummies[-1] - beta @ on_dummies[:-1], beta) if self.model.coded else beta

    @property
    def values(self) -> Floats:
        return np.concatenate([self.beta, self.theta])

    @cached_property
    def disturbances(self) -> Floats:
        frame, coded = self.model.frame, self.model.coded
        u = frame.outcome - frame.dummies.times(self.beta[:coded]) if coded else frame.outcome.copy()
        for coefficient, column in zip(self.beta[coded:], self.columns, strict=True):
            _subtract(u, coefficient, column)
        return u

    @cached_property
    def residuals(self) -> Floats:
        if self.model.coded and self.given_beta is not None:
            return self.model.whiten([self.disturbances], self.theta)[0]
        return np.append(-self.beta[self.model.coded :], 1.0) @ self.whitened

    @cached_property
    def rss(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def tangents(self) -> list[Floats]:
        """The derivative of the fitted lags in each of their elements of theta."""
        model, theta = self.model, self.theta
        return [
            slope
            for (each, part), prepared, own in zip(model.lags, self.prepared, model.beta_parts, strict=True)
            for slope in each.slopes(prepared, theta[part], self.beta[own])
        ]

    @cached_property
    def slopes(self) -> Floats:
        """Minus the derivative of the residuals in each element of theta."""
        model, theta, of_lags = self.model, self.theta, self.tangents
        slopes = np.empty((len(theta), model.nobs))
        model.whiten(of_lags, theta, out=slopes[: len(of_lags)])
        if model.keep_first:
            u, rho = self.disturbances, theta[model.ar_part][0]
            slopes[model.ar_part] = np.append(rho / np.sqrt(1 - rho**2) * u[0], u[:-1])
        else:
            for lag, row in enumerate(slopes[model.ar_part], start=1):
                row[:] = model.undo_ma(self.disturbances[model.ar - lag : -lag], theta)
        if model.ma:
            filtered = model.undo_ma(self.residuals, theta)
            slopes[model.ma_part] = [delayed(filtered, lag + 1) for lag in range(model.ma)]
        return slopes

    @property
    def jacobian(self) -> Floats:
        """Minus the derivative of the residuals in every parameter, for a model with no dummies as codes."""
        return np.concatenate([self.whitened[:-1], self.slopes])
