"""For a fit without ``time=``: whatever in the data says that its rows are not consecutive periods."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from replib.core.errors import ReplibError
from replib.core.sample import Sample
from replib.data.columns import get_column, holds_numbers, is_text, loosely
from replib.data.time.calendar import read_times
from replib.data.time.timeline import read_timeline
from replib.data.time.written_dates import looks_like_date

ROW_ORDER_NOTE = "With no time=, each row of the data is taken to be one period after the row above it."
_TIME_NAME = re.compile(r"f?year|yr|date|time|period|t|wave|yq|ym|yyyy(mm|q)?(dd)?|.+[_ .](year|date)")
_CALENDAR_NAME = re.compile(r"q|qtr|quarter|mo?n?|month|week|(week)?day|dow|season|hour|decade|half")
_PART_NAME = re.compile(r"q|qtr|quarter|mo?n?|month")
_SEASONS = (2, 4, 5, 7, 12, 24, 52)
_PROBE = 1_000


@dataclass(frozen=True)
class _Candidate:
    """A column or index level that may be the time. ``values`` count dates in seconds, and may be NaN."""

    name: str | None
    column: pd.Series
    values: np.ndarray
    holds_dates: bool

    @property
    def known(self) -> np.ndarray:
        return self.values[~np.isnan(self.values)]


def has_time_order(sample: Sample) -> bool:
    """Whether the fit was given a time, or took its rows for periods."""
    return sample.times is not None or ROW_ORDER_NOTE in sample.notes


def doubts_about_order(
    data: pd.DataFrame, groups: Sequence[str], *, lagged: bool, cosines: bool = False
) -> tuple[str, ...]:
    """Warnings for a model that is ``lagged``, or else only has HAC errors, or EWC's ``cosines``.

    ``groups`` names the columns of clusters and absorbed effects. If one of them, or a level of the index,
    is plainly the unit of a panel, lags are refused.
    """
    times = sorted(_candidates(data), key=lambda time: not time.holds_dates)
    faults = [(time, _fault(time)) for time in times]
    # One column of dates in order and unbroken is enough. Plain numbers may only count a panel's rows.
    if any(fault is None and time.holds_dates for time, fault in faults):
        return ()
    is_counted = any(fault is None for _, fault in faults)
    what = "the lags" if lagged else "the cosines" if cosines else "the HAC weights"
    levels = [name for name in data.index.names if isinstance(name, str)]
    units = {name: get_column(data, name) for name in dict.fromkeys([*levels, *groups])}
    units = {name: column for name, column in units.items() if not _is_calendar(name, column)}
    is_one_series = any(time.holds_dates and pd.Index(time.known).is_unique for time in times)
    for name, column in {} if is_one_series else units.items():
        if time_names := _restarting_time(data, column, times):
            problem = f"The data are a panel: '{time_names[0]}' starts again with each '{name}'"
            remedy = f"Give panel='{name}' and time={time_names if time_names[1:] else time_names[0]!r}."
            if lagged and not is_counted:
                raise ReplibError(f"{problem}, so lags would run from one into the next. {remedy}")
            return (f"{problem}, but {what} run from one into the next. {remedy}",)
    for time, fault in faults:
        if fault and not is_counted:
            return (_warning(time, fault, what),)
    for name, column in units.items() if lagged and not times else ():
        if _is_stacked(column):
            return (
                f"The lags run from one '{name}' into the next. If those are the units of a panel, "
                f"give panel='{name}' and time=.",
            )
    return ()


def _warning(time: _Candidate, fault: str, what: str) -> str:
    where = "the index" if time.name is None else f"'{time.name}'"
    remedy = "Name the index and pass it as time=" if time.name is None else f"Set time='{time.name}'"
    remedy += ", and name the unit as panel=" if "panel" in fault else ""
    return f"The dates in {where} {fault}, but {what} follow the rows as they stand. {remedy}."


def _candidates(data: pd.DataFrame) -> Iterator[_Candidate]:
    index = data.index
    found = [(name, index.get_level_values(j)) for j, name in enumerate(index.names)]
    for j, (name, dtype) in enumerate(zip(data.columns, data.dtypes, strict=True)):
        if dtype.kind not in "biuf" or _TIME_NAME.fullmatch(loosely(str(name))):
            found.append((name, data.iloc[:, j]))
    for name, values in found:
        if candidate := _as_time(name, values):
            yield candidate


def _as_time(name: object, values: pd.Series | pd.Index) -> _Candidate | None:
    is_named = name is not None and bool(_TIME_NAME.fullmatch(loosely(str(name))))
    if values.dtype.kind in "biuf" and not is_named:
        return None
    column = get_column(pd.DataFrame({"time": values.array}), "time")
    present = column.dropna()
    if len(present) < 2:
        return None
    is_dated = column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)
    if not (is_dated or is_named or (is_text(column) and looks_like_date(str(present.iloc[0])))):
        return None
    try:
        times = read_times([present], [])
    except ReplibError:
        return None
    if isinstance(times, pd.DatetimeIndex) and is_text(column) and len(str(present.iloc[0])) == 4:
        times = np.asarray(times.year)
    holds_dates = isinstance(times, pd.DatetimeIndex)
    numbers = np.full(len(column), np.nan)
    numbers[present.index] = times.as_unit("us").asi8 / 1e6 if isinstance(times, pd.DatetimeIndex) else times
    # A column that is only named like a time, such as the time that a task took, must also count like one.
    if not holds_dates and np.any(times % 1) and len(set(np.sign(np.diff(times))) - {0}) > 1:
        return None
    return _Candidate(None if name is None else str(name), column, numbers, holds_dates)


def _fault(time: _Candidate) -> str | None:
    """None if the times vouch for the order of the rows, and "" if they say nothing about it."""
    steps = np.diff(time.known)
    repeats = not pd.Index(time.known).is_unique
    if (steps < 0).any():
        if (steps <= 0).all():
            return "run backwards"
        return "start again, as in a panel" if repeats else "are out of order"
    if repeats:
        return "repeat, as in a panel" if _repeats_like_a_panel(time) else ""
    try:
        timeline = read_timeline(time.column.to_frame("time"), ["time"])
    except ReplibError:
        return None  # uneven dates say nothing about what one period is
    if timeline.sparseness and not time.holds_dates:
        return ""  # such as the times of trades, which nobody takes for periods
    gaps = np.flatnonzero(np.diff(timeline.periods) > np.diff(timeline.order))
    return (
        f"have a gap after {time.column.dropna().iloc[gaps[:1]].astype(str).iloc[0]}" if len(gaps) else None
    )


def _repeats_like_a_panel(time: _Candidate) -> bool:
    """A year repeats in a quarterly series too, and so does a time of day among trades."""
    distinct, counts = np.unique(time.known, return_counts=True)
    usual = np.median(counts)
    if len(distinct) < 2 or usual < 2:
        return False
    if time.holds_dates:
        return bool(np.diff(distinct).min() >= 23 * 3600)
    is_year = distinct[0] >= 1700 and distinct[-1] <= 2100
    return is_year and usual not in _SEASONS and usual != 53 and not 240 <= usual <= 366


def _is_calendar(name: str, column: pd.Series) -> bool:
    """Whether a grouping is a stretch of time, such as the year of a single series, and so is no unit."""
    word = loosely(name)
    if _TIME_NAME.fullmatch(word) or _CALENDAR_NAME.fullmatch(word):
        return True
    if holds_numbers(column):
        return bool(column.min() >= 1700 and column.max() <= 2100)
    return column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)


def _is_stacked(unit: pd.Series) -> bool:
    """Whether there are several units, and the rows of each lie together."""
    codes, levels = pd.factorize(unit)
    return 1 < len(levels) <= len(codes) / 2 and np.count_nonzero(np.diff(codes)) == len(levels) - 1


def _restarting_time(data: pd.DataFrame, unit: pd.Series, times: list[_Candidate]) -> list[str]:
    """The columns of a time that the units share, and that none of them has twice."""
    codes, levels = pd.factorize(unit)
    if not 1 < len(levels) < len(codes):
        return []
    is_cycle = len(levels) in _SEASONS and np.array_equal(codes, np.arange(len(codes)) % len(levels))
    named = {time.name: time.values for time in times if time.holds_dates or not is_cycle}
    for name, values in (named | (_counters(data, codes) if _is_stacked(unit) else {})).items():
        pairs = pd.DataFrame({"unit": codes, "time": values}).dropna()
        if name is not None and pairs["time"].duplicated().any() and not pairs.duplicated().any():
            return [name]
    parts = [name for name in (*data.index.names, *data.columns) if _PART_NAME.fullmatch(loosely(str(name)))]
    for name, values in named.items():
        for part in parts:
            dates = pd.DataFrame(
                {"time": values, "part": get_column(data, part).array, "unit": codes}
            ).dropna()
            if name is not None and dates.duplicated(["time", "part"]).any() and not dates.duplicated().any():
                return [name, part]
    return []


def _counters(data: pd.DataFrame, codes: np.ndarray) -> dict[str | None, np.ndarray]:
    """Columns and index levels of any name that count up by ones within each stacked unit."""
    within = np.diff(codes[:_PROBE]) == 0
    found: dict[str | None, np.ndarray] = {}
    numeric = [name for name, dtype in data.dtypes.items() if dtype.kind in "iuf" and data.columns.is_unique]
    for name in (name for name in [*data.index.names, *numeric] if isinstance(name, str)):
        if holds_numbers(column := get_column(data, name)) and within.any():
            values = column.to_numpy(dtype=float, na_value=np.nan)
            if np.mean(np.diff(values[:_PROBE])[within] == 1) > 0.8:
                found[name] = values
    return found
