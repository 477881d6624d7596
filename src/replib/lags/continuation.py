"""New rows joined to those of a lag fit: which are rows of its own span, and which follow on from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from replib.core.absorb import Grouping
from replib.core.arrays import Integers
from replib.core.errors import ReplibError, quoted
from replib.data.columns import has_column
from replib.data.evaluation import Evaluator
from replib.data.factors import Term
from replib.data.frames import Data, as_frame
from replib.data.time.timeline import Timeline
from replib.lags.dynamics import Dynamics
from replib.lags.model import Model
from replib.lags.placing import NOWHERE, FittedRows


@dataclass(frozen=True)
class Continuation:
    """One table of the fitted rows and the given ones, in time order, in which the given values win.

    ``sample`` and ``given`` are places in it; a given row with no time has the place -1. ``steps`` is 0, 1,
    ... for the given rows that follow on from their unit's sample, and -1 for the others.
    """

    evaluate: Evaluator
    timeline: Timeline
    sample: Integers
    given: Integers
    steps: Integers
    index: pd.Index


def continued(model: Model, dynamics: Dynamics, data: Data, *, as_future: bool) -> Continuation:
    """With ``as_future``, every row must follow on. Otherwise only those that the fit never saw must."""
    frame, design = as_frame(data), model.frame.design
    learnt, options = design.learnt, design.learnt.options
    inputs = list(dict.fromkeys([*dynamics.inputs, *options.absorb]))
    if missing := [name for name in (*inputs, *options.panel) if not has_column(frame, name)]:
        raise ReplibError(f"A forecast needs the future path of {quoted(missing)}. Add it to the frame.")
    terms = [*design.formula.terms, *(Term((term.series,)) for term in model.terms)]
    names = list(dict.fromkeys([*inputs, *(name for term in terms for name, _ in sorted(term.sources))]))
    given = {name: learnt.conformed(frame, name) for name in names if has_column(frame, name)}

    fitted = FittedRows(model.frame)
    units = fitted.units_of(frame)
    periods = fitted.periods_of(frame, units, given, inputs, as_future)
    has_place = periods != NOWHERE
    keys = np.column_stack(
        [np.append(fitted.units, units[has_place]), np.append(fitted.periods, periods[has_place])]
    )
    ranks = np.unique(keys[:, 1], return_inverse=True)[1]  # one number sorts far faster than a pair
    _, firsts, places = np.unique(keys[:, 0] * len(keys) + ranks, return_index=True, return_inverse=True)
    keys, (own, placed) = keys[firsts], np.split(places, [len(fitted.units)])
    new = np.full(len(frame), -1)
    new[has_place] = placed
    steps = _steps(fitted, units, periods)
    is_astray = (steps < 0) & (
        as_future | (has_place & (periods > 0) & fitted.has_sample(units) & ~np.isin(new, own))
    )
    if is_astray.any() or (as_future and len(np.unique(placed)) < len(placed)):
        raise fitted.not_following_on(int(units[np.argmax(is_astray)]))
    if len(np.unique(placed)) < len(placed):
        raise ReplibError("Two of these rows are the same period. Keep one row per period.")

    # The outcome of a later row is forecast, so it is not read.
    is_read = {name: has_place & ((steps < 0) | (name in inputs)) for name in given}
    table = pd.DataFrame(
        {
            name: _overlaid(
                learnt.columns[name].iloc[fitted.order],
                own,
                given.get(name),
                new,
                is_read.get(name),
                len(keys),
            )
            for name in names
        }
    )
    timeline = _timeline(keys)
    sample = model.frame.timeline.by_row(own)[design.sample.positions]
    return Continuation(learnt.evaluator(table, timeline, terms), timeline, sample, new, steps, frame.index)


def _steps(fitted: FittedRows, units: Integers, periods: Integers) -> Integers:
    """A row follows on if it is the k-th given period after its unit's sample, and none before is skipped."""
    later = np.flatnonzero((periods > 0) & fitted.has_sample(units))
    later = later[np.lexsort((periods[later], units[later]))]
    ranks = pd.Series(later).groupby(units[later]).cumcount().to_numpy()
    steps = np.full(len(periods), -1)
    steps[later] = np.where(periods[later] == ranks + 1, ranks, -1)
    return steps


def _overlaid(
    old: pd.Series,
    places: Integers,
    new: pd.Series | None,
    new_places: Integers,
    is_read: np.ndarray | None,
    length: int,
) -> pd.Series:
    column = old.set_axis(places)
    if new is not None and is_read is not None and is_read.any():
        if isinstance(new.dtype, pd.CategoricalDtype):
            column = column.cat.set_categories(new.cat.categories)
        column = pd.concat([column, new[is_read].set_axis(new_places[is_read])])
        column = column[~column.index.duplicated(keep="last")]
    return column.reindex(range(length))


def _timeline(keys: Integers) -> Timeline:
    """Of sorted pairs of a unit and a period."""
    units, periods = keys.T
    strides = np.where(np.diff(units) == 0, np.diff(periods), len(keys) + 1)
    grouping = Grouping("unit", units, pd.RangeIndex(units[-1] + 1))
    return Timeline(
        np.arange(len(keys)), np.concatenate([[0], np.cumsum(strides)]), len(keys), units=grouping
    )
