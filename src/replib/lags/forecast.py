"""Running a fitted model on past the end of its sample, along a given path of the regressors."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.core.errors import ReplibError, quoted
from replib.data.columns import as_numbers, get_column
from replib.data.design import INTERCEPT
from replib.data.factors import Evaluator
from replib.data.sample import check_data
from replib.data.terms import Ingredients
from replib.data.timeline import Timeline, read_timeline
from replib.lags.dynamics import Dynamics
from replib.lags.frame import Frame, History
from replib.lags.model import Model
from replib.lags.polynomials import divide, impulse, multiply, one_minus


class Forecaster:
    """With ``multiplied``, B(L)u is taken to be white, as OLS on the multiplied-out equation assumes."""

    def __init__(self, model: Model, dynamics: Dynamics, future: pd.DataFrame, multiplied: bool) -> None:
        check_data(future)
        dynamics.require_plain_feedback()
        self._model, self._dynamics, self._multiplied = model, dynamics, multiplied
        evaluate, self.future = _continued(model.frame, future, _inputs(model, dynamics))
        frame = _extended(model.frame, model, dynamics, evaluate, self.future)
        self._longer = model.with_frame(frame)
        self._steps = len(future)

    def path(self, values: Mapping[str, float]) -> Floats:
        """The expected outcome. ``values`` includes the truncation parameters."""
        ar, ma = self._errors(values)
        nobs = len(self._model.frame.outcome)
        # Unknown outcomes are zero in the longer model, so past the sample this is minus the known part.
        errors = self._longer.at_values(np.array([values[name] for name in self._model.names])).disturbances
        u, known = errors[:nobs], -errors[nobs:]
        order = len(ar) - 1
        shocks = np.zeros(nobs + self._steps)
        shocks[order:nobs] = divide(multiply(u, ar)[order:], ma)
        pushes = multiply(shocks, ma) - multiply(np.append(u, np.zeros(self._steps)), ar)
        return divide(known + divide(pushes[nobs:], ar), self._dynamics.feedback(values))

    def shock_variances(self, values: Mapping[str, float]) -> Floats:
        """The variance that future shocks of unit variance add at each step."""
        ar, ma = self._errors(values)
        response = divide(
            multiply(impulse(self._steps), ma), np.convolve(ar, self._dynamics.feedback(values))
        )
        return np.cumsum(response**2)

    def _errors(self, values: Mapping[str, float]) -> tuple[Floats, Floats]:
        model = self._model
        theta = np.array([values[name] for name in model.nonlinear_names])
        return one_minus(theta if self._multiplied else theta[model.ar_part]), np.append(
            1.0, theta[model.ma_part]
        )


def _inputs(model: Model, dynamics: Dynamics) -> list[str]:
    """The columns that the future must supply."""
    terms = [
        term.sources for term in model.frame.formula.controls if term.name not in dynamics.own_lags.values()
    ]
    return sorted({name for each in [*terms, *(t.series.sources for t in model.terms)] for name, _ in each})


def _continued(frame: Frame, future: pd.DataFrame, inputs: list[str]) -> tuple[Evaluator, pd.DataFrame]:
    """An evaluator over the data up to the sample's end and then the future, and the future in time order."""
    timeline, present = frame.timeline, {*future.columns, *future.index.names}
    if missing := [name for name in inputs if name not in present]:
        raise ReplibError(f"A forecast needs the future path of {quoted(missing)}. Add it to the frame.")
    past = timeline.order[timeline.periods <= frame.periods[-1]]
    if timeline.clock and (time := timeline.clock.column) in present:
        last = frame.source[time].iloc[past[-1:]]
        times = pd.DataFrame({time: pd.concat([last, get_column(future, time)], ignore_index=True)})
        repeats = bool(times[time].iloc[1:].eq(last.iloc[0]).any())
        ahead = None if repeats else read_timeline(times, time, timeline.clock)
        if ahead is None or ahead.order[0] or not np.array_equal(ahead.periods, np.arange(len(times))):
            raise ReplibError(
                f"The future must start in the period after {time} {last.iloc[0]}, where the sample ends, "
                "and skip none."
            )
        future = future.iloc[ahead.order[1:] - 1]
    joined = {}
    for name, column in frame.source.items():
        parts = [column.iloc[past], *([get_column(future, name)] if name in inputs else [])]
        joined[name] = pd.concat(parts, ignore_index=True)
    count = len(past) + len(future)
    periods = np.append(timeline.periods[: len(past)], frame.periods[-1] + 1 + np.arange(len(future)))
    data = pd.DataFrame(joined).reindex(range(count))
    return Evaluator(data, Timeline(np.arange(count), periods, count)), future


def _extended(
    frame: Frame, model: Model, dynamics: Dynamics, evaluate: Evaluator, future: pd.DataFrame
) -> Frame:
    steps = len(future)
    rows = np.arange(len(evaluate.data) - steps, len(evaluate.data))

    def known(name: str, values: Floats) -> Floats:
        if not np.isfinite(values).all():
            raise ReplibError(
                f"'{name}' is missing or undefined in row {future.index[np.argmin(np.isfinite(values))]} of "
                "the future. A forecast needs every regressor in every period."
            )
        return values

    for name in _inputs(model, dynamics):
        known(name, np.where(evaluate.data[name].iloc[rows].isna(), np.nan, 0.0))
    by_term = frame.expansion.columns(Ingredients(frame.formula.controls, evaluate), rows)
    ahead = {column.name: column.sampled() for columns in by_term.values() for column in columns}
    for lag, name in dynamics.own_lags.items():
        ahead[name] = np.where(np.arange(steps) < lag, ahead[name], 0.0)
    if frame.formula.intercept:
        ahead[INTERCEPT] = np.ones(steps)
    regressors = {name: np.append(past, known(name, ahead[name])) for name, past in frame.regressors.items()}
    histories = {}
    for term in model.terms:
        name, history = term.series.text, frame.histories[term.series.text]
        path = as_numbers(evaluate(term.series.tree), name).to_numpy(dtype=float)[rows]
        values, sampled = np.append(history.values, known(name, path)), history.rows
        if isinstance(sampled, slice):
            histories[name] = History(values, slice(sampled.start, len(values)))
        else:
            histories[name] = History(values, np.append(sampled, np.arange(len(history.values), len(values))))
    return replace(
        frame, outcome=np.append(frame.outcome, np.zeros(steps)), regressors=regressors, histories=histories
    )
