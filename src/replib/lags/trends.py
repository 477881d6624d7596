"""Whether a trend or a unit root could be all that ties the outcome to its regressors.

This is a screen, cheap enough for every fit, and not a test. Each series is first freed of what the model
takes from the calendar: the constant, dummies, absorbed effects and functions of time.

- It *trends* if its slope on time is over three standard errors, by GLS under AR(1) errors.
- It *wanders* if it dies out more slowly than an AR(1) with root 1 - c / T. For a random walk, T (1 - root)
  has Dickey and Fuller's distribution, whose 5% point is about 14. Here c = 4.75 log T, which is 19 at
  T = 60 and grows, so that both kinds of mistake vanish in long samples. The root is read from the
  autocorrelation at lag T / 30, where noise added to a walk hides it much less than at lag 1.

A trend is noted if the outcome shares it with a regressor. A unit root is noted if the outcome wanders, and
so does what the regressors leave of it, as in Engle and Granger's test. A walk under a lag that hardly
dies out is a smooth curve, which fits the long swings of any other walk. What that leaves is read at lag 1.

docs/reference/lags.md has the rates of detection and of false alarm.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from replib.core.absorb import Absorber, Grouping
from replib.core.arrays import Floats, Integers
from replib.core.coded import CodedValues
from replib.core.errors import joined
from replib.core.polynomials import radius
from replib.lags.dynamics import Dynamics
from replib.lags.linear import residualise
from replib.lags.model import Model

TREND = "A trend"
UNIT_ROOT = "A possible unit root"

_MOST_ROWS = 2_048  # a longer sample is thinned, which leaves a trend a trend and a walk a walk
_FEWEST_ROWS = 15
_CLEAR_SLOPE = 3.0
_PER_LOG = 4.75
_PER_TREND, _PER_SERIES = 7.0, 5.0  # what fitting one adds to c
_SLOW_LAG = 7.0  # T (1 - its root), below which a lag can stand in for a trend
_PER_SLOW_LAG = _PER_SERIES + 2 * _PER_TREND  # its sum and its starting value are each like a trend
_BENEFIT_OF_DOUBT = 8.0  # taken from c
_CLEAR_RELATION = 2.5  # standard errors
_MANY_CLUSTERS = 30


def trend_note(model: Model, dynamics: Dynamics, theta: Floats) -> str | None:
    """What looks wrong and what to do, opening with ``TREND`` or ``UNIT_ROOT``. None if nothing does."""
    frame, feedback = model.frame, dynamics.feedback
    if len(frame.outcome) < _FEWEST_ROWS:
        return None
    name, outcome = dynamics.level, frame.outcome
    if dynamics.corrects_errors:  # the level is in the term that pulls it back
        forms = feedback.regressors
        pulls = [key for key in forms if forms[key].polynomial(feedback.series, feedback.now).sum()]
        if not pulls:
            return None
        outcome = frame.regressors[pulls[0]]
        name = name if len(forms[pulls[0]].series) == 1 else pulls[0]
    own = {*feedback.regressors, *dynamics.tangled}
    screen = _Screen(model, {key: x for key, x in frame.controls.items() if key not in own})
    level = screen.freed(outcome)
    trends, wanders = screen.trends(level), screen.wanders(level)
    if not (trends or wanders):
        return None

    series = {key: history.lagged(0) for key, history in frame.histories.items()} | screen.others
    freed = {key: screen.freed(values) for key, values in series.items()}
    if trends and (shared := [key for key, values in freed.items() if screen.trends(values)]):
        return _trend([name, *shared], model)
    walks = [key for key, values in freed.items() if screen.wanders(values)]
    columns = frame.controls | dict(
        zip(model.linear_names[model.coded :], model.at(theta).columns, strict=True)
    )
    explaining = [screen.freed(x) for key, x in columns.items() if key not in {*own, *screen.calendar}]
    gap = residualise(level, np.array(explaining))
    # A long lag makes a slow outcome too. So it takes more to suspect a unit root if no regressor has one,
    # or if the relation also shows in the changes, where a spurious one would not.
    is_typical = walks and not screen.change_together(level, level - gap)
    allowance = _PER_SERIES * min(len(walks), 3) if is_typical else -_BENEFIT_OF_DOUBT
    if not screen.wanders(level, min(allowance, 0)):
        return None
    if screen.wanders(gap, allowance):
        if trends and not screen.wanders(screen.detrended(gap), _PER_TREND):
            return _trend([name], model)
    elif not (is_typical and _sums_a_walk(model, theta, walks) and screen.wanders_nearby(gap, _PER_SLOW_LAG)):
        return None
    return None if _clusters_allow_for_it(model, dynamics) else _unit_root([name, *walks], model, dynamics)


def _sums_a_walk(model: Model, theta: Floats, walks: list[str]) -> bool:
    """Whether a regressor that wanders has a lag that hardly dies out within the sample."""
    slow = 1 - _SLOW_LAG / len(model.frame.outcome)
    return any(
        lag.term.series.text in walks and radius(lag.denominator(theta[part])) > slow
        for lag, part in model.lags
    )


class _Screen:
    """At most a few thousand rows of the sample, evenly spaced or from whole units of a panel."""

    def __init__(self, model: Model, regressors: dict[str, Floats | CodedValues]) -> None:
        sample = model.frame.sample
        codes = sample.units.codes if sample.units is not None and sample.is_panel else None
        self._rows = rows = _thinned(len(sample.index), codes)
        self._units = np.zeros(len(rows), np.intp) if codes is None else pd.factorize(codes[rows])[0]
        self._count = int(self._units[-1]) + 1
        self._length = len(rows) / self._count
        self._follows = self._units[1:] == self._units[:-1]
        groupings = [*sample.absorbed, *([] if codes is None or sample.units is None else [sample.units])]
        factors = tuple(Grouping(each.name, *pd.factorize(each.codes[rows])) for each in groupings)
        self._absorber = Absorber(factors, None) if factors else None

        self.others, known = {}, []
        for key, x in regressors.items():
            values = x[rows]
            if not ((values[1:] != values[:-1]) & self._follows).any():  # the constant, or a unit's dummy
                continue
            if not self._is_of_the_calendar(values):
                self.others[key] = x
            elif self._centred(values).any():
                known.append(key)
        self.calendar = regressors.keys() - self.others.keys()
        dummies, written = model.frame.dummies, model.frame.regressors
        self._dummies = dummies.among(rows, [key for key in known if key not in written])
        if self._dummies:  # one series has a single unit, so this takes out its mean
            units = Grouping("unit", self._units, pd.RangeIndex(self._count))
            self._dummies = replace(self._dummies, absorber=self._absorber or Absorber((units,), None))
        centred = np.array([self._centred(written[key][rows]) for key in known if key in written])
        self._known = self._dummies.partial_out(centred)[0]
        time = self._centred(sample.periods[rows].astype(float))
        self._time = self._less_calendar(time)
        self._has_trend = self._time @ self._time <= 0.02 * (time @ time) or not time.any()
        self._is_detrended = self._has_trend and bool(time.any())

    def freed(self, values: Floats | CodedValues) -> Floats:
        """The screened rows, less their fit on the calendar. Zero if that leaves only rounding error."""
        values = values[self._rows]
        left = self._less_calendar(self._centred(values))
        return left if left @ left > 1e-20 * (values @ values) else 0 * left

    def detrended(self, series: Floats) -> Floats:
        return series - self._time * (self._time @ series) / (self._time @ self._time)

    def trends(self, series: Floats) -> bool:
        if self._has_trend or not series.any():
            return False
        rest = self.detrended(series)
        if rest @ rest <= 1e-20 * (series @ series):
            return True
        root = self._autocorrelation(rest, 1)
        # Detrending biases the root down, and by this much at one.
        root = min(root + (2 + 8 * max(root, 0)) / self._length, 1.0)
        y, t = ((each[1:] - root * each[:-1])[self._follows] for each in (series, self._time))
        explained = (t @ y) ** 2 / (t @ t)
        return bool(explained * (len(y) - 2) > _CLEAR_SLOPE**2 * (y @ y - explained))

    def wanders(self, series: Floats, allowance: float = 0.0) -> bool:
        furthest = max(round(self._length / 30), 1)
        # A season can make one autocorrelation high, so the nearer ones must be high too.
        nearer = (round(furthest ** (power / 8)) for power in range(8, -1, -1))
        return self._persists(series, allowance, list(dict.fromkeys(nearer)))

    def wanders_nearby(self, series: Floats, allowance: float) -> bool:
        """By the first autocorrelation alone, for a series that has lost its long swings."""
        return self._persists(series, allowance, [1])

    def _persists(self, series: Floats, allowance: float, lags: list[int]) -> bool:
        if not series.any() or self._length < 4:
            return False
        # A walk's T (1 - root) is near this, and the more units are pooled the nearer it stays.
        centre = 9.0 if self._is_detrended else 5.0
        bound = _PER_LOG * math.log(max(self._length, 60)) + _PER_TREND * self._is_detrended + allowance
        if self._count > 1:
            bound = centre + 2 + (bound - centre) / math.sqrt(self._count)
        bound = min(bound, 0.7 * self._length)  # a root under a half is never suspect
        least = math.exp(-bound * max(lags) / self._length)
        return all(self._autocorrelation(series, lag) > least for lag in lags)

    def change_together(self, one: Floats, other: Floats) -> bool:
        one, other = (np.diff(each)[self._follows] for each in (one, other))
        one, other = one - one.mean(), other - other.mean()
        return bool(one @ other > _CLEAR_RELATION * math.sqrt((one @ one) * (other @ other) / len(one)))

    def _autocorrelation(self, series: Floats, lag: int) -> float:
        later, earlier = series[lag:], series[:-lag]
        if self._count > 1:
            paired = self._units[lag:] == self._units[:-lag]
            later, earlier = later[paired], earlier[paired]
        scale = math.sqrt((later @ later) * (earlier @ earlier))
        return float(later @ earlier / scale) if scale else 0.0

    def _less_calendar(self, centred: Floats) -> Floats:
        return residualise(self._dummies.partial_out(centred[None])[0][0], self._known)

    def _centred(self, values: Floats) -> Floats:
        centred = values - values.mean()
        if self._absorber is None:
            return centred
        left = self._absorber.demeaned(centred)
        return left if left @ left > 1e-16 * (centred @ centred) else 0 * left

    def _is_of_the_calendar(self, values: Floats) -> bool:
        """A dummy, a count of periods or a smooth curve: its steps take few sizes, or change slowly."""
        steps = np.diff(values)[self._follows]
        if len(steps) < 3 or len(np.unique(steps)) <= 3:
            return True
        return bool(np.mean(np.abs(np.diff(steps)) <= 0.1 * np.abs(steps[1:])) > 0.6)


def _thinned(length: int, units: Integers | None) -> Integers:
    if length <= _MOST_ROWS:
        return np.arange(length)
    if units is None:
        return np.arange(0, length, math.ceil(length / _MOST_ROWS))
    stride = min(math.ceil(length / _MOST_ROWS), max((int(units.max()) + 1) // _MANY_CLUSTERS, 1))
    return np.flatnonzero(units % stride == 0)


def _clusters_allow_for_it(model: Model, dynamics: Dynamics) -> bool:
    """Many independent units give valid errors, whatever each does over time."""
    sample = model.frame.sample
    if sample.units is None or not sample.covariance.clusters or dynamics.has_feedback:
        return False
    has_many = sample.covariance.cluster_count >= _MANY_CLUSTERS
    return has_many and any(map(sample.units.is_nested_in, sample.covariance.clusters))


def _trend(names: list[str], model: Model) -> str:
    remedy = "Absorb the period" if model.frame.sample.is_panel else "Add a trend to the formula"
    return (
        f"{TREND} runs through {_listed(names)}, and the model has none. Series that trend look related "
        f"even when they are not, so the effects may be spurious. {remedy}, "
        "or fit differences with diff()."
    )


def _unit_root(names: list[str], model: Model, dynamics: Dynamics) -> str:
    test = "To keep the levels, first test for a long-run relation (cointegration)"
    if dynamics.has_feedback:
        test += ", for which the t statistics printed here have the wrong critical values"
    if model.frame.sample.is_panel and not dynamics.has_feedback:
        test = f"To keep the levels, cluster by unit, which needs {_MANY_CLUSTERS} or more"
    return (
        f"{UNIT_ROOT}: {_listed(names)} {'is' if len(names) == 1 else 'are'} very persistent, and so is "
        "the error of the long-run relation. This sample cannot tell that from a random walk, under which "
        f"the effects may be spurious and no interval holds. Fit differences with diff(). {test}."
    )


def _listed(names: list[str]) -> str:
    return joined([f"'{name}'" for name in names])
