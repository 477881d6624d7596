"""Dates that pass for numbers, such as 196001 or 1960.1. As numbers, each new year would be a gap."""

import re
from functools import partial

import numpy as np
import pandas as pd

from replib.data.time.written_dates import PART_NAMES, full_years, periods

_LEAST_VALUES = 8
_YEARS = (1700, 2100)
_SPREADSHEET_EPOCH = pd.Timestamp("1899-12-30")
# What makes the value a whole number, what then splits off its year, and the part of the year left over.
_CODES = ((1, 10, "quarter"), (10, 10, "quarter"), (1, 100, "month"), (100, 100, "month"))
# 196001 to 196004 might be months, or no dates at all, so it takes the user's word to make them quarters.
_PADDED_QUARTERS = ((1, 100, "quarter"), (100, 100, "quarter"))


def read_coded_dates(
    values: pd.Series, name: str, notes: list[str], *, is_time: bool = False, frequency: str | None = None
) -> pd.Series | None:
    """The dates or periods, if the values follow the calendar too closely for chance.

    Fewer values are evidence enough in a column that the user says ``is_time``, and its years may
    have two digits.
    """
    if not is_time and (values.iloc[:100] < _YEARS[0]).any():  # spares most long columns any further look
        return None
    has_short_years = is_time and values.dtype.kind == "f" and 0 < values.min() <= values.max() < 100
    if not (has_short_years or _YEARS[0] <= values.min() <= values.max() < _YEARS[1] * 10_000):
        return None
    ordered = np.sort(values.dropna().to_numpy())  # np.unique is far slower on whole numbers
    distinct = pd.Series(ordered[np.append(True, ordered[1:] > ordered[:-1])], dtype=float)
    if not (3 if is_time else _LEAST_VALUES) <= len(distinct) <= 366 * (_YEARS[1] - _YEARS[0]):
        return None
    is_named_month = re.fullmatch(rf"{PART_NAMES['month']}|y+m+", name.lower())
    may_be_padded = frequency == "quarter" or (is_time and not is_named_month)
    as_periods = partial(_as_periods, codings=_CODES + _PADDED_QUARTERS * may_be_padded)
    numbers = full_years(distinct // 1) + distinct % 1 if has_short_years else distinct
    for read in (as_periods,) if has_short_years else (as_periods, _as_days, _as_spreadsheet_days):
        if (dates := read(numbers)) is not None:
            first = str(dates.iloc[0]).removesuffix(" 00:00:00")
            notes.append(f"Read the numbers in '{name}' as dates: {distinct[0]:.10g} is {first}.")
            return dates.set_axis(distinct).reindex(values.astype(float)).set_axis(values.index)
    return None


def _as_periods(distinct: pd.Series, codings: tuple[tuple[int, int, str], ...]) -> pd.Series | None:
    for scale, base, frequency in codings:
        codes = (distinct * scale).round()
        years, parts = codes // base, codes % base
        if (codes - distinct * scale).abs().max() < 0.02 and years.between(*_YEARS).all():
            found = periods(years, parts, frequency)
            if found.notna().all():
                strides = np.diff(pd.PeriodIndex(found).asi8)
                steps = strides == (3 if frequency == "month" and strides.min() == 3 else 1)
                if steps.mean() >= 0.8 and steps[np.diff(years) > 0].any():
                    return found
    return None


def _as_days(distinct: pd.Series) -> pd.Series | None:
    if distinct.min() < _YEARS[0] * 10_000 or (distinct % 1).any() or (distinct // 100).nunique() < 2:
        return None
    dates = pd.to_datetime(distinct.astype(np.int64).astype(str), format="%Y%m%d", errors="coerce")
    if dates.isna().any():
        return None
    # Codes such as 20200101, 20200102, 20200201 never reach the end of a month, nor come once a period.
    months = np.diff(dates.dt.year * 12 + dates.dt.month)
    is_periodic = months.min() in (1, 3, 6, 12) and np.mean(months == months.min()) >= 0.8
    return dates if dates.dt.day.max() >= 28 or dates.dt.day.nunique() == 1 or is_periodic else None


def _as_spreadsheet_days(distinct: pd.Series) -> pd.Series | None:
    """The starts or the ends of months, or weeks, of which holidays may move a few."""
    if distinct.max() > 80_000 or (distinct % 1).any():
        return None
    dates = _SPREADSHEET_EPOCH + pd.to_timedelta(distinct, unit="D")
    # Weeks do not show their epoch. Stata and R count from 1960 and 1970, and stay below Excel's 1980.
    is_weekly = np.mean(np.diff(distinct) == 7) >= 0.8 and dates.max().year >= 1980
    is_monthly = dates.dt.is_month_end.all() or dates.dt.is_month_start.all()
    return dates.dt.as_unit("us") if is_weekly or is_monthly else None
