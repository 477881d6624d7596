"""Running a fitted model over given rows: one step ahead within its sample, and onwards past its end."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from replib.core.absorb import summed_effects
from replib.core.arrays import Floats, Integers
from replib.core.errors import ReplibError
from replib.core.polynomials import divide, impulse, multiply, one_minus
from replib.data.columns import as_numbers
from replib.data.ingredients import Ingredients
from replib.lags.continuation import Continuation
from replib.lags.dummies import Dummies
from replib.lags.dynamics import Dynamics
from replib.lags.history import History, LaidOut
from replib.lags.linear_form import LinearForm
from replib.lags.model import Model
from replib.lags.terms import LagTerm

Values = Mapping[str, float]


class Forecaster:
    """The model on some earlier rows, and then on the later ones with their unknown outcomes set to zero.

    Past the sample, its disturbance is thus minus the part of the outcome that is already known. The earlier
    rows are the whole sample if the model carries each period into the next, and otherwise just those given.
    With ``multiplied``, B(L)u is taken to be white, as OLS on the multiplied-out equation assumes.
    """

    def __init__(self, model: Model, dynamics: Dynamics, joined: Continuation, multiplied: bool) -> None:
        self._model, self._dynamics, self._joined, self._multiplied = model, dynamics, joined, multiplied
        self._is_recursive = bool(model.recursions or model.ar or model.ma)
        later = np.flatnonzero(joined.steps >= 0)
        self.later = later[np.argsort(joined.given[later])]  # the given rows to forecast, in time order
        if len(later):
            dynamics.require_plain_feedback()
        self._steps = joined.steps[self.later]
        self._series = np.cumsum(self._steps == 0) - 1  # each unit's forecasts are a series
        within = joined.given[(joined.steps < 0) & (joined.given >= 0)]
        self._earlier = joined.sample if self._is_recursive else within
        self._rows = np.concatenate([self._earlier, joined.given[self.later]])
        self._longer = self._on_rows()
        self._effect_codes = self._absorbed_levels()

    def require_complete(self) -> None:
        """Refuse a future that lacks a value."""
        evaluate, frame, rows = self._joined.evaluate, self._longer.frame, self._joined.given[self.later]
        needed = {name: evaluate.column(name).notna().to_numpy()[rows] for name in self._dynamics.inputs}
        for name in frame.design.learnt.options.absorb:
            needed[name] = evaluate.column(name).notna().to_numpy()[rows]
        ingredients = Ingredients(frame.design.formula.controls, evaluate, frame.design.categories)
        exogenous = [
            t for t in frame.design.formula.controls if t.name not in self._dynamics.feedback.regressors
        ]
        needed |= {
            name: ingredients.values[name].notna().to_numpy()[rows] for name in ingredients.labels(exogenous)
        }
        series = {name: history.lagged(0) for name, history in frame.histories.items()} | frame.controls
        needed |= {name: np.isfinite(values[len(self._earlier) :]) for name, values in series.items()}
        for name, is_there in needed.items():
            if not is_there.all():
                row = self._joined.index[self.later[np.argmin(is_there)]]
                raise ReplibError(
                    f"'{name}' is missing or undefined in the future, in row {row} by the frame's index. "
                    "A forecast needs every regressor in every period."
                )

    def path(self, values: Values) -> Floats:
        """The expected level in the ``later`` rows. ``values`` includes the truncation parameters."""
        disturbances = self._disturbances(values)
        u, known = disturbances[: len(self._earlier)], -disturbances[len(self._earlier) :]
        if self._is_recursive:
            ar, ma = self._errors(values)
            none = np.zeros(len(known))
            pushes = multiply(np.append(self._shocks(u, values), none), ma) - multiply(np.append(u, none), ar)
            known = known + divide(pushes[len(u) :], ar)
        return self._from_grid(divide(self._to_grid(known), self._dynamics.feedback.polynomial(values)))

    def predictions(self, values: Values) -> Floats:
        """The expected outcome: one step ahead in the earlier rows, and forecast in the later."""
        outcome, count = self._longer.frame.outcome, len(self._earlier)
        errors = self._disturbances(values)[:count]
        if self._is_recursive:
            order, first = len(self._errors(values)[0]) - 1, errors[0]
            errors = self._shocks(errors, values)
            errors[:order] = (
                first * np.sqrt(1 - values["error.ar1"] ** 2) if self._model.keep_first else np.nan
            )
        expected = np.full(self._joined.timeline.length + 1, np.nan)  # the last is for rows with no place
        expected[self._earlier] = outcome[:count] - errors
        if len(self.later):
            path, feedback = self.path(values), self._dynamics.feedback
            if self._dynamics.corrects_errors:
                changes = multiply(
                    self._to_grid(path), feedback.outcome.polynomial(feedback.series, feedback.now)
                )
                path = outcome[count:] + self._from_grid(changes)
            expected[self._rows[count:]] = path
        return expected[self._joined.given]

    def shock_variances(self, values: Values) -> Floats:
        """What unit shocks add in each later row: future ones, and past ones through absorbed effects."""
        ar, ma = self._errors(values)
        horizon, feedback = self._steps.max() + 1, self._dynamics.feedback.polynomial(values)
        response = divide(multiply(impulse(horizon), ma), np.convolve(ar, feedback))
        variances = np.cumsum(response**2)[self._steps]
        if (absorber := self._model.frame.sample.absorber) is None:
            return variances
        # An effect is a mean over its level's rows. With several factors, their covariances are left out.
        precisions, carried = (
            absorber.sums(np.ones(len(self._model.frame.outcome))),
            linalg.toeplitz(response, 0 * response),
        )
        for codes in self._effect_codes:
            levels = self._to_grid(codes[len(self._earlier) :]).astype(np.intp)
            shared = (levels[:, :, None] == levels[:, None, :]) / precisions[levels][:, None, :]
            variances = variances + self._from_grid(np.sum(carried @ shared * carried, axis=-1))
        return variances

    def _disturbances(self, values: Values) -> Floats:
        at = np.array([values[name] for name in self._model.names])
        u = self._longer.at_values(at).disturbances
        if (absorber := self._model.frame.sample.absorber) is None:
            return u
        effects = absorber.solve(absorber.sums(self._model.at_values(at).disturbances)[None])[0]
        return u - summed_effects(effects, self._effect_codes)

    def _shocks(self, u: Floats, values: Values) -> Floats:
        ar, ma = self._errors(values)
        order, shocks = len(ar) - 1, np.zeros(len(u))
        shocks[order:] = divide(multiply(u, ar)[order:], ma)
        return shocks

    def _errors(self, values: Values) -> tuple[Floats, Floats]:
        """The AR and the MA polynomial."""
        model = self._model
        theta = np.array([values[name] for name in model.nonlinear_names])
        ar = one_minus(theta if self._multiplied else theta[model.ar_part])
        return ar, np.append(1.0, theta[model.ma_part])

    def _to_grid(self, later: Floats | Integers) -> Floats:
        """A row for each unit, and a column for each step."""
        grid = np.zeros((self._series[-1] + 1, self._steps.max() + 1))
        grid[self._series, self._steps] = later
        return grid

    def _from_grid(self, grid: Floats) -> Floats:
        return grid[self._series, self._steps]

    def _on_rows(self) -> Model:
        frame, evaluate, feedback = self._model.frame, self._joined.evaluate, self._dynamics.feedback
        columns = {name: self._known_part(form) for name, form in feedback.regressors.items()}
        histories = {term.series.text: self._history(term) for term in self._model.terms}
        # A row that lacks a lag has no prediction, and may have a level that the fit never saw.
        is_wanted = np.ones(len(self._rows), dtype=bool)
        if not self._is_recursive:
            for term in self._model.terms:
                for lag in np.flatnonzero(term.basis.any(axis=0)).tolist():
                    is_wanted &= ~np.isnan(histories[term.series.text].lagged(lag))
            for values in columns.values():
                is_wanted &= ~np.isnan(values)
            is_wanted[len(self._earlier) :] = True
        cells: list[sparse.csr_array] = []
        for name, values in frame.design.regressors_on(evaluate, self._rows, feedback.regressors, is_wanted):
            if name in frame.regressors:
                columns[name] = values
            elif name in frame.dummies.columns:
                # One NaN is enough to mark a row that lacks a value.
                (stored,) = np.nonzero(np.abs(values) > 0 if cells else values != 0)
                cells.append(sparse.csr_array((values[stored], stored, [0, len(stored)]), (1, len(values))))
        dummies = frame.dummies
        if cells:
            dummies = Dummies(dummies.names, sparse.vstack(cells).T.tocsr(), np.arange(len(self._rows)))
        regressors = {name: columns[name] for name in frame.regressors}
        return self._model.with_frame(
            replace(
                frame, outcome=self._outcome(), regressors=regressors, dummies=dummies, histories=histories
            )
        )

    def _history(self, term: LagTerm) -> History:
        series = as_numbers(self._joined.evaluate(term.series.tree), term.series.text)
        laid_out = LaidOut(term, series, self._joined.timeline, self._model.frame.zero_presample)
        return (
            laid_out.history(self._rows)[0] if self._is_recursive else laid_out.history_with_holes(self._rows)
        )

    def _outcome(self) -> Floats:
        """Only a model that carries its errors forward needs the earlier rows' outcome."""
        frame, count = self._model.frame, len(self._earlier)
        term = frame.design.formula.outcome
        outcome = np.zeros(len(self._rows))
        if self._dynamics.corrects_errors:
            outcome[count:] = self._known_part(self._dynamics.feedback.outcome)[count:]
        if self._is_recursive and any(factor.learns for factor in term.factors):
            outcome[:count] = frame.outcome
        elif self._is_recursive:
            outcome[:count] = (
                Ingredients([term], self._joined.evaluate, ()).column(term, self._earlier).sampled()
            )
        return outcome

    def _known_part(self, form: LinearForm) -> Floats:
        """A sum that holds the level, with zero for each value of the level that is still to be forecast."""
        feedback, total = self._dynamics.feedback, np.full(len(self._rows), form.constant)
        steps = np.concatenate([np.full(len(self._earlier), -1), self._steps])
        for part in form.parts:
            series: pd.Series = as_numbers(self._joined.evaluate(part.tree), part.factor.text)
            is_unknown = (part.series == feedback.series) & (steps >= part.back - feedback.now)
            total += part.weight * np.where(is_unknown, 0.0, series.to_numpy(dtype=float)[self._rows])
        return total

    def _absorbed_levels(self) -> list[Integers]:
        if (absorber := self._model.frame.sample.absorber) is None:
            return []
        levels = {name: self._joined.evaluate.column(name).iloc[self._rows] for name in absorber.names}
        first_dummy = [each[:] for each in list(self._longer.frame.dummies.columns.values())[:1]]
        is_complete = np.isfinite(
            np.sum([np.zeros(len(self._rows)), *first_dummy, *self._longer.fixed], axis=0)
        )
        return absorber.codes_in(levels, is_complete)
