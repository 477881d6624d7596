"""The sample of a lag model: rows in time order, with the earlier values of each lagged series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from replib.core.absorb import Grouping
from replib.core.arrays import Floats, Integers
from replib.core.covariance import Covariance, default_hac_lags
from replib.core.errors import ReplibError, counted, quoted
from replib.data.columns import as_numbers, get_column, missing_rows
from replib.data.design import INTERCEPT
from replib.data.factors import Evaluator, label
from replib.data.formula import Formula
from replib.data.sample import Sample, SampleOptions, check_data, choose_sample, require_finite
from replib.data.terms import Expansion, Ingredients, expand
from replib.data.timeline import Timeline, read_timeline, row_order
from replib.lags.dates import date_warnings
from replib.lags.terms import LagTerm


@dataclass(frozen=True)
class History:
    """A series with one value a period. The sample is at ``rows``; what cannot be known is filled in."""

    values: Floats
    rows: slice | Integers

    def lagged(self, periods: int, values: Floats | None = None) -> Floats:
        """The sample's values so many periods before, of this series or of one aligned with it."""
        values = self.values if values is None else values
        if isinstance(self.rows, slice):
            return values[self.rows.start - periods : self.rows.stop - periods]
        return values[self.rows - periods]


@dataclass(frozen=True)
class Frame:
    """``formula`` holds the ordinary regressors only. ``source`` has the columns that any term reads."""

    formula: Formula
    outcome: Floats
    regressors: dict[str, Floats]
    histories: dict[str, History]
    columns_by_term: dict[str, list[str]]
    expansion: Expansion
    sample: Sample
    periods: Integers
    timeline: Timeline
    source: dict[str, pd.Series]
    options: SampleOptions
    notes: tuple[str, ...]

    def opening(self, rows: int) -> "Frame":
        """The values in the first rows of an unbroken sample."""
        histories = {}
        for name, history in self.histories.items():
            assert isinstance(history.rows, slice)
            end = history.rows.start + rows
            histories[name] = History(history.values[:end], slice(history.rows.start, end))
        regressors = {name: values[:rows] for name, values in self.regressors.items()}
        return replace(self, outcome=self.outcome[:rows], regressors=regressors, histories=histories)

    def covariance(self, skipped: int) -> Covariance:
        """For the sample without its first rows."""
        whole, nobs = self.sample.covariance, len(self.outcome) - skipped
        clusters = tuple(Grouping(each.name, *pd.factorize(each.codes[skipped:])) for each in whole.clusters)
        if whole.kind != "hac":
            return replace(whole, nobs=nobs, clusters=clusters)
        lags = default_hac_lags(nobs) if self.options.hac_lags is None else whole.lags
        return replace(whole, nobs=nobs, lags=lags, times=self.periods[skipped:])


def build_frame(
    formula: Formula,
    terms: Sequence[LagTerm],
    data: pd.DataFrame,
    options: SampleOptions,
    *,
    zero_presample: bool,
    unbroken: bool,
) -> Frame:
    """With ``unbroken``, a hole inside the sample is an error. Otherwise rows that read it are dropped."""
    check_data(data)
    if too_long := [term for term in terms if term.last_lag >= len(data)]:
        raise ReplibError(
            f"Too few rows: '{too_long[0].text}' reaches back {counted(too_long[0].last_lag, 'period')}, "
            f"and the data have {counted(len(data), 'row')}. Shorten the lag."
        )
    timeline = read_timeline(data, options.time) if options.time else row_order(len(data))
    evaluate = Evaluator(data, timeline)
    ingredients = Ingredients([formula.outcome, *formula.controls], evaluate)
    for factor in formula.outcome.factors:
        if not factor.learns:
            as_numbers(ingredients.values[label(factor.tree)], factor.text)
    series = {t.series.text: as_numbers(evaluate(t.series.tree), t.series.text) for t in terms}

    slots = _slots(timeline, max((term.last_lag for term in terms), default=0))
    laid_out = {name: _on_slots(values, timeline, slots) for name, values in series.items()}
    needed = {**ingredients.values, **series}
    for term in terms:
        if term.reach:
            known = _has_history(laid_out[term.series.text], term.reach, zero_presample)
            needed[f"lags of {term.series.text}"] = pd.Series(np.where(known[slots], 0.0, np.nan), data.index)
    sample = choose_sample(data, needed, timeline if options.time else None, options)
    rows = timeline.order if sample.rows is None else sample.rows
    periods = _by_row(timeline, timeline.periods)[rows]
    if unbroken:
        _require_unbroken(data, timeline, periods, needed, options)

    notes = list(sample.notes)
    if not options.time:
        notes.append("With no time=, each row of the data is taken to be one period after the row above it.")
        notes += date_warnings(data)
    histories = {}
    for term in terms:
        name = term.series.text
        histories[name], cut = _history(laid_out[name], slots[rows], term, zero_presample)
        if not np.isfinite(histories[name].values).all():
            require_finite(name, series[name], timeline.order)
        if cut:
            notes.append(
                f"'{name}' has a hole before the sample starts. Its values before that are not used."
            )

    (outcome,) = expand([formula.outcome], (), False, ingredients, sample.rows)[1].values()
    if len(outcome) != 1:
        raise ReplibError(
            f"The outcome '{formula.outcome.name}' makes {len(outcome)} columns. It must be one."
        )
    expansion, by_term = expand(formula.controls, (), formula.intercept, ingredients, sample.rows)
    if formula.intercept and INTERCEPT in by_term:
        raise ReplibError(f"'{INTERCEPT}' names the constant. Leave that column out, or write '0 +'.")
    if single := [term for term, columns in by_term.items() if not columns]:
        notes.append(f"Dropped {quoted(single)}: a single level in the sample.")
    regressors: dict[str, Floats] = {INTERCEPT: np.ones(len(rows))} if formula.intercept else {}
    regressors |= {column.name: np.array(column.sampled()) for each in by_term.values() for column in each}
    sources = [
        formula.outcome.sources,
        *(t.sources for t in formula.controls),
        *(t.series.sources for t in terms),
    ]
    read = {name for each in sources for name, _ in each} | ({options.time} if options.time else set())
    return Frame(
        formula=formula,
        outcome=np.array(outcome[0].sampled()),
        regressors=regressors,
        histories=histories,
        columns_by_term={term: [column.name for column in each] for term, each in by_term.items()},
        expansion=expansion,
        sample=sample,
        periods=periods,
        timeline=timeline,
        source={name: get_column(data, name) for name in sorted(read)},
        options=options,
        notes=tuple(notes),
    )


def _by_row(timeline: Timeline, in_time_order: Integers) -> Integers:
    if timeline.clock is None:
        return in_time_order
    values = np.zeros(timeline.length, dtype=np.intp)
    values[timeline.order] = in_time_order
    return values


def _slots(timeline: Timeline, furthest: int) -> Integers:
    """Each row's place on a line of periods, on which a gap is kept only as long as any lag can see."""
    if timeline.periods[-1] < len(timeline.periods):
        return _by_row(timeline, timeline.periods)
    strides = np.minimum(np.diff(timeline.periods), furthest + 2)
    return _by_row(timeline, np.concatenate([[0], np.cumsum(strides)]))


def _on_slots(series: pd.Series, timeline: Timeline, slots: Integers) -> Floats:
    if timeline.clock is None:
        return series.to_numpy(dtype=float)
    values = np.full(slots.max() + 1, np.nan)
    values[slots[timeline.order]] = series.to_numpy(dtype=float)[timeline.order]
    return values


def _has_history(values: Floats, reach: int, zero_presample: bool) -> np.ndarray:
    missing = np.concatenate([np.ones(reach + 1, dtype=bool), np.isnan(values)])
    if zero_presample:
        missing[: np.argmin(missing)] = False
    so_far = np.cumsum(missing)
    return so_far[reach:-1] == so_far[: -reach - 1]


def _history(values: Floats, slots: Integers, term: LagTerm, zero_presample: bool) -> tuple[History, bool]:
    """The history, and whether a hole cut off earlier values that the lag would have used."""
    first, last = int(slots[0]), int(slots[-1])
    holes = np.flatnonzero(np.isnan(values[:first]))
    start = int(holes[-1]) + 1 if len(holes) else 0
    cut = bool(term.roots) and len(holes) < start
    if not term.roots:
        start = max(start, first - term.last_lag)
    # Unless it is zero, the filling reaches only transients and instruments, where a level is the best guess.
    filling = 0.0 if zero_presample else values[start]
    padded = np.concatenate([np.full(term.last_lag, filling), values[start : last + 1]])
    offset = term.last_lag - start
    if last - first + 1 == len(slots):
        return History(padded, slice(first + offset, last + 1 + offset)), cut
    return History(np.where(np.isnan(padded), 0.0, padded), slots + offset), cut


def _require_unbroken(
    data: pd.DataFrame,
    timeline: Timeline,
    periods: Integers,
    needed: Mapping[str, pd.Series],
    options: SampleOptions,
) -> None:
    if periods[-1] - periods[0] < len(periods):
        return
    before = periods[np.argmax(np.diff(periods) > 1)]
    position = int(np.searchsorted(timeline.periods, before))
    last_good, next_row = timeline.order[position : position + 2]
    times = get_column(data, options.time) if options.time else None
    if times is not None and timeline.periods[position + 1] > before + 1:
        problem = f"'{options.time}' has a gap between {times.iloc[last_good]} and {times.iloc[next_row]}"
    else:
        used = {**needed, **{name: get_column(data, name) for name in options.cluster}}
        missing = [name for name, values in used.items() if missing_rows(values.iloc[[next_row]]) is not None]
        where = f"row {data.index[next_row]}" if times is None else f"{options.time} {times.iloc[next_row]}"
        problem = f"'{missing[0]}' is missing at {where}, inside the series"
    raise ReplibError(
        f"{problem}. This model carries each period into the next, and closing the gap would misdate every "
        "lag across it. Fill in the missing periods, or fit one unbroken stretch."
    )
