"""The wild bootstrap of a likelihood ratio, in a lag model of one unbroken series.

A draw flips the sign of each one-step error at random, and passes the result through the ARMA filter and the
outcome's own lags. It is refitted with and without a restriction g'(b* - b) = 0 that is true of it, and gives
the ratio of the two sums of squares. An infinite lag is replaced by its tangent at the estimates, so that
many draws can be refitted at once.

Least squares understates persistence in a short sample, and draws from its estimates would be too tame. So a
first round measures the bias, and the second is drawn from estimates with that bias taken off.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from replib.core.arrays import Floats, times_vector
from replib.core.polynomials import divide, multiply, one_minus, radius, to_partials
from replib.core.triangular import triangle_of
from replib.lags.dynamics import Feedback
from replib.lags.linear import back_solve
from replib.lags.model import ModelPoint

_PILOT_DRAWS = 100
_STEPS = 3  # of Gauss-Newton, which starts close
_CELLS = 100_000  # in a batch of regressors, so that it stays in the cache
_MOST_PERSISTENT = 0.995


class _Draws(NamedTuple):
    """A batch of samples: their regressors, and their u at the true coefficients."""

    columns: Floats
    disturbances: Floats


class Bootstrap:
    """Arrays hold a draw on the first axis and time on the last.

    The regressors are made orthonormal once, so that normal equations are safe. A draw's ``values`` are its
    errors in their coefficients, and then its AR and MA coefficients. Any dummies that are held as codes have
    the first of those errors, and are partialled out of each step.
    """

    def __init__(self, point: ModelPoint, feedback: Feedback, seed: int) -> None:
        self._point, self._model, self._feedback = point, point.model, feedback
        self._rng = np.random.default_rng(seed)
        columns = np.array([*point.columns, *point.tangents])
        self._dummies, self._coded = point.model.frame.dummies, point.model.coded
        self._width = width = self._coded + len(columns)
        self._written = slice(self._coded, width)
        factor = triangle_of(self._dummies.partial_out(columns)[0])
        self._rotation = back_solve(factor, np.eye(len(columns)), transposed=True)
        self._unrotated, self._columns = columns, self._rotation @ columns
        self._ar, self._ma = slice(width, width + point.model.ar), slice(width + point.model.ar, None)
        self._has_arma = bool(point.model.ar or point.model.ma)
        spare = point.model.nobs - point.model.parameter_count
        self._shocks = point.residuals * (point.model.nobs / spare) ** 0.5

    def ratios(self, gradient: Floats, draws: int) -> Floats:
        """For each draw, the restricted sum of squares over the free one. ``gradient`` is g."""
        truth, ratios = self._unbiased(), []
        restriction = np.append(self._rotation @ gradient[self._written], gradient[self._width :])
        for batch, start in self._batches(truth, draws):
            restricted = self._refit(batch, start, restriction)
            free = self._refit(batch, restricted)
            above, below = (np.square(self._errors(batch, at)[1]).sum(axis=1) for at in (restricted, free))
            ratios.append(np.maximum(above / below, 1))
        return np.concatenate(ratios)

    def _unbiased(self) -> Floats:
        """The estimates less their bias, or less as much of it as leaves the model stable."""
        estimates = self._point.values
        if not (self._has_arma or self._feedback.regressors):
            return estimates
        misses = [self._refit(batch, at) - at for batch, at in self._batches(estimates, _PILOT_DRAWS)]
        bias = np.concatenate(misses).mean(axis=0)
        bias[self._written] = bias[self._written] @ self._rotation
        for share in np.linspace(1, 0, 20, endpoint=False):
            if max(map(radius, self._polynomials(estimates - share * bias))) < _MOST_PERSISTENT:
                return estimates - share * bias
        return estimates

    def _polynomials(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Those of the outcome's own lags, and of the AR and MA parts of the errors."""
        own = self._feedback.polynomial(dict(zip(self._model.names, parameters, strict=True)))
        return own, one_minus(parameters[self._ar]), one_minus(-parameters[self._ma])

    def _batches(self, truth: Floats, draws: int) -> Iterator[tuple[_Draws, Floats]]:
        """Samples with their true values. The first rows, on which the fit conditions, stay as they are."""
        own, ar, ma = self._polynomials(truth)
        errors = truth - self._point.values
        actual = self._less_dummies(
            self._point.disturbances - errors[self._written] @ self._unrotated, errors
        )
        opening = multiply(actual, ar)[: self._model.ar]
        start = np.append(np.zeros(self._width), truth[self._width :])
        most = max(_CELLS // self._columns.size, 1)
        for done in range(0, draws, most):
            size = min(most, draws - done)
            shocks = np.where(self._rng.random((size, len(self._shocks))) < 0.5, self._shocks, -self._shocks)
            disturbances = divide(np.hstack([np.tile(opening, (size, 1)), multiply(shocks, ma)]), ar)
            columns = self._columns[None]
            for name, form in self._feedback.regressors.items():
                polynomial = form.polynomial(self._feedback.series, self._feedback.now)
                change = multiply(divide(disturbances - actual, own), polynomial)
                position = self._model.names.index(name) - self._coded
                columns = columns + self._rotation[:, position, None] * change[:, None]
            yield _Draws(columns, disturbances), np.tile(start, (size, 1))

    def _refit(self, batch: _Draws, values: Floats, restriction: Floats | None = None) -> Floats:
        """Least squares from ``values``, in steps that leave ``restriction @ values`` as it is."""
        for _ in range(_STEPS if self._has_arma else 1):
            u, residuals = self._errors(batch, values)
            jacobian = self._jacobian(batch, values, u, residuals)
            if self._coded:
                series, on_dummies = self._partialled(jacobian, residuals, values)
                jacobian, residuals = series[:, :-1], series[:, -1]
            products, unit = jacobian @ jacobian.mT, np.eye(jacobian.shape[1])
            # The slight ridge serves a draw in which two columns coincide.
            products += 1e-12 * unit * (products + unit * 1e-200)
            step = np.linalg.solve(products, jacobian @ residuals[..., None])[..., 0]
            if restriction is not None:
                away = np.linalg.solve(products, restriction)
                step -= away * (step @ restriction / (away @ restriction))[:, None]
            if self._coded:
                step = np.hstack([on_dummies[:, -1] - times_vector(on_dummies[:, :-1].mT, step), step])
            values = self._within_bounds(values, step)
        return values

    def _partialled(self, jacobian: Floats, residuals: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Each draw's Jacobian and residuals less their fit on its whitened dummies, and that fit."""
        jacobian = np.broadcast_to(jacobian, (len(values), *jacobian.shape[1:]))
        draws = zip(np.concatenate([jacobian, residuals[:, None]], axis=1), values[:, self._ar], strict=True)
        left, coefficients = zip(
            *(self._dummies.filtered(ar).partial_out(each, passes=1) for each, ar in draws), strict=True
        )
        return np.array(left), np.array(coefficients)

    def _less_dummies(self, series: Floats, values: Floats) -> Floats:
        return series - self._dummies.times(values[..., : self._coded]) if self._coded else series

    def _errors(self, batch: _Draws, values: Floats) -> tuple[Floats, Floats]:
        """Each draw's u and e, at its own values."""
        u = self._less_dummies(
            batch.disturbances - (values[:, None, self._written] @ batch.columns)[:, 0], values
        )
        return u, self._undo_ma(self._undo_ar(u[:, None], values), values)[:, 0]

    def _jacobian(self, batch: _Draws, values: Floats, u: Floats, residuals: Floats) -> Floats:
        """Minus the derivative of e, as in ``ModelPoint``."""
        if not self._has_arma:
            return batch.columns
        width, ar = len(self._columns), self._model.ar
        jacobian = np.zeros((len(values), width + ar + self._model.ma, residuals.shape[1]))
        jacobian[:, :width] = self._undo_ar(batch.columns, values)
        for lag in range(1, ar + 1):
            jacobian[:, width + lag - 1] = u[:, ar - lag : -lag]
        for lag in range(1, self._model.ma + 1):
            jacobian[:, width + ar + lag - 1, lag:] = residuals[:, :-lag]
        return self._undo_ma(jacobian, values)

    def _undo_ar(self, columns: Floats, values: Floats) -> Floats:
        first = self._model.ar
        filtered = columns[..., first:]
        for lag, coefficients in enumerate(values[:, self._ar].T, start=1):
            filtered = filtered - coefficients[:, None, None] * columns[..., first - lag : -lag]
        return filtered

    def _undo_ma(self, columns: Floats, values: Floats) -> Floats:
        if not self._model.ma:
            return columns
        pairs = zip(columns, values[:, self._ma], strict=True)
        return np.array([divide(rows, one_minus(-coefficients)) for rows, coefficients in pairs])

    def _within_bounds(self, values: Floats, step: Floats) -> Floats:
        """Take each draw's step, halved until its errors are stationary and invertible."""
        for _ in range(30):
            moved = values + step
            partials = np.vstack([to_partials(moved[:, self._ar].T), to_partials(-moved[:, self._ma].T)])
            outside = (np.abs(partials) >= 1).any(axis=0)
            if not outside.any():
                return moved
            step[outside] /= 2
        return np.where(outside[:, None], values, moved)
