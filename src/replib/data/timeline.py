"""The time column as whole periods, so that lags and HAC kernels can see its gaps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from replib.core.arrays import Integers
from replib.core.errors import ReplibError, counted
from replib.data.columns import as_numbers, get_column, holds_numbers


@dataclass(frozen=True)
class Clock:
    """How a time column counts: in which unit, and how many of them make a period."""

    column: str
    unit: str
    step: float


@dataclass(frozen=True)
class Timeline:
    """The rows that have a time, in time order, and the period of each."""

    order: Integers
    periods: Integers
    length: int
    clock: Clock | None = None
    notes: tuple[str, ...] = ()

    def rows_earlier_by(self, lag: int) -> Integers:
        """For each row of the data, the row ``lag`` periods before it, or -1 if there is none."""
        wanted = self.periods - lag
        found = np.minimum(np.searchsorted(self.periods, wanted), len(wanted) - 1)
        rows = np.full(self.length, -1)
        rows[self.order] = np.where(self.periods[found] == wanted, self.order[found], -1)
        return rows


def row_order(length: int) -> Timeline:
    rows = np.arange(length)
    return Timeline(rows, rows, length)


def read_timeline(data: pd.DataFrame, name: str, clock: Clock | None = None) -> Timeline:
    """Read numbers, dates or periods. A ``clock`` from an earlier reading fixes what one period is."""
    column = get_column(data, name)
    present = np.flatnonzero(column.notna().to_numpy())
    if not len(present):
        raise ReplibError(f"No rows are left: the time column '{name}' is missing in all of them.")
    ticks, unit = _ticks(column.iloc[present], name, clock)
    ranks = np.argsort(ticks, kind="stable")
    order, ticks = present[ranks], ticks[ranks]
    jumps = np.diff(ticks)
    if not jumps.all():
        repeated = column.iloc[order[np.argmin(jumps)]]
        raise ReplibError(
            f"The time column '{name}' has duplicates: {repeated} appears more than once. Keep one row per "
            "period. For a panel, make the lags within each unit first and use cluster= instead of time=."
        )
    step = clock.step if clock else _step(jumps)
    strides = np.round(jumps / step)
    if np.any(np.abs(jumps / step - strides) > 0.05) or not strides.all():
        raise ReplibError(
            f"The time column '{name}' is not evenly spaced, even allowing for gaps. "
            "Number the periods 1, 2, 3, ... in a column and name that."
        )
    is_obvious = step == 1 and unit in ("", "month")
    notes = [] if is_obvious else [f"One period of '{name}' is taken to be {_describe(step, unit)}."]
    if (gaps := np.flatnonzero(strides > 1)).size:
        notes.append(
            f"'{name}' has {counted(len(gaps), 'gap')}, the first after {column.iloc[order[gaps[0]]]}. "
            "Lags and HAC weights count the missing periods."
        )
    periods = np.concatenate([[0], np.cumsum(strides)]).astype(np.intp)
    return Timeline(order, periods, len(data), Clock(name, unit, step), tuple(notes))


def _step(jumps: np.ndarray) -> float:
    if not len(jumps):
        return 1
    if np.all(jumps == np.round(jumps)):
        return float(np.gcd.reduce(jumps.astype(np.int64)))
    return float(np.mean(jumps[jumps < 1.05 * jumps.min()]))  # decimal years, such as 1960.083


def _describe(step: float, unit: str) -> str:
    if unit == "microsecond":
        return str(pd.Timedelta(microseconds=step))
    return counted(int(step), unit) if unit else f"{step:g}"


def _ticks(column: pd.Series, name: str, clock: Clock | None) -> tuple[np.ndarray, str]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(column.dtype.categories.dtype)
    if holds_numbers(column):
        values = as_numbers(column, name).to_numpy()
        if not np.isfinite(values).all():
            raise ReplibError(f"The time column '{name}' has infinite values. Mark them missing.")
        return values.astype(float if values.dtype.kind == "f" else np.int64), ""
    dates = _dates(column, name)
    unit = clock.unit if clock else _calendar_unit(dates)
    if unit == "month":
        return np.asarray(dates.year * 12 + dates.month, dtype=np.int64), unit
    days = dates.to_numpy().astype("datetime64[D]")
    if unit == "weekday":
        return np.busday_count(days.min(), days), unit
    return (days if unit == "day" else dates.as_unit("us").to_numpy()).astype(np.int64), unit


def _dates(column: pd.Series, name: str) -> pd.DatetimeIndex:
    if isinstance(column.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(column).to_timestamp()
    try:
        if column.dtype.kind != "M" and column.astype(str).str.fullmatch(r"\d{4}-?[Qq][1-4]").all():
            return pd.PeriodIndex(column.astype(str).str.upper(), freq="Q").to_timestamp()
        dates = pd.DatetimeIndex(pd.to_datetime(column, format="ISO8601"))
    except (ValueError, TypeError):
        raise ReplibError(
            f"Cannot read the time column '{name}', which starts with {column.iloc[0]!r}. Use numbers, "
            "dates, pandas periods, or text such as 1960Q1, 1960-03 or 1960-03-31."
        ) from None
    # A day is a day on the wall clock, but an hour is an hour only in universal time.
    on_the_wall = dates.tz_localize(None)
    return on_the_wall if dates.tz is None or on_the_wall.is_normalized else dates.tz_convert(None)


def _calendar_unit(dates: pd.DatetimeIndex) -> str:
    distinct = dates.unique().sort_values()
    shortest = np.diff(distinct.to_numpy()).min(initial=np.timedelta64(366, "D"))
    if shortest >= np.timedelta64(25, "D") and distinct.to_period("M").is_unique:
        return "month"
    if shortest < np.timedelta64(1, "D") or len(set(distinct.time)) > 1:
        return "microsecond"
    return "weekday" if shortest == np.timedelta64(1, "D") and distinct.day_of_week.max() < 5 else "day"
