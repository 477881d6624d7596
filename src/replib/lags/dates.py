"""Dates in the data that speak against taking each row as the period after the row above it."""

import numpy as np
import pandas as pd

from replib.core.errors import ReplibError
from replib.data.timeline import read_timeline


def date_warnings(data: pd.DataFrame) -> tuple[str, ...]:
    """For a fit without ``time=``. One set of dates that is in order and unbroken is enough for silence."""
    columns = [data.iloc[:, j] for j, dtype in enumerate(data.dtypes) if _holds_dates(dtype)]
    candidates = [data.index, *columns] if _holds_dates(data.index.dtype) else columns
    faults = [(dates, _fault(pd.Series(dates.array))) for dates in candidates]
    if not faults or not all(fault for _, fault in faults):
        return ()
    dates, fault = faults[0]
    where = "the index" if dates.name is None else f"'{dates.name}'"
    remedy = "Name the index and pass it as time=" if dates.name is None else f"Set time='{dates.name}'"
    return (f"The dates in {where} {fault}, but the lags follow the rows as they stand. {remedy}.",)


def _holds_dates(dtype: object) -> bool:
    return getattr(dtype, "kind", "") == "M" or isinstance(dtype, pd.PeriodDtype)


def _fault(dates: pd.Series) -> str | None:
    known = dates.dropna()
    if not known.is_monotonic_increasing:
        return "run backwards" if known.is_monotonic_decreasing else "are out of order"
    try:
        timeline = read_timeline(dates.to_frame("dates"), "dates")
    except ReplibError:
        return None  # repeated or uneven dates say nothing about what one period is
    gaps = np.flatnonzero(np.diff(timeline.periods) > np.diff(timeline.order))
    return f"have a gap after {known.iloc[gaps[:1]].astype(str).iloc[0]}" if len(gaps) else None
