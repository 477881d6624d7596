"""The one common sample of a fit: its rows, weights, clusters, times and absorbed factors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from replib.core.absorb import Grouping
from replib.core.arrays import Floats, Integers
from replib.core.covariance import Covariance, choose_kind, default_hac_lags
from replib.core.errors import ReplibError, counted, quoted
from replib.data.columns import (
    as_numbers,
    column_names,
    get_column,
    holds_numbers,
    is_clearly_finite,
    missing_rows,
)
from replib.data.timeline import Timeline

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class SampleOptions:
    """The keywords that every ``fit_`` function shares, checked."""

    kind: str
    cluster: tuple[str, ...]
    hac_lags: int | None
    time: str | None
    weights: str | None
    absorb: tuple[str, ...]
    small_sample: bool


def sample_options(
    cov: str,
    cluster: Names,
    hac_lags: int | None,
    time: Names,
    weights: Names,
    absorb: Names,
    small_sample: bool,
) -> SampleOptions:
    def one(option: str, value: Names) -> str | None:
        names = column_names(option, value)
        if len(names) > 1:
            raise ReplibError(f"{option}= takes one column, not {quoted(names)}.")
        return names[0] if names else None

    clusters = column_names("cluster", cluster)
    return SampleOptions(
        kind=choose_kind(cov, bool(clusters), hac_lags),
        cluster=clusters,
        hac_lags=hac_lags,
        time=one("time", time),
        weights=one("weights", weights),
        absorb=column_names("absorb", absorb),
        small_sample=bool(small_sample),
    )


@dataclass(frozen=True)
class Sample:
    """``rows`` are positions in the data, in time order; None means all of them as they stand."""

    rows: Integers | None
    index: pd.Index
    dropped: int
    weights: Floats | None
    weighted_by: str | None
    absorbed: tuple[Grouping, ...]
    covariance: Covariance
    notes: tuple[str, ...]


def check_data(data: object) -> None:
    if not isinstance(data, pd.DataFrame):
        raise ReplibError(f"The data must be a pandas DataFrame, not {type(data).__name__}.")
    if not len(data):
        raise ReplibError("The data have no rows.")


def choose_sample(
    data: pd.DataFrame, values: Mapping[str, pd.Series], timeline: Timeline | None, options: SampleOptions
) -> Sample:
    """Keep the rows that have all of ``values`` and every column that the options name."""
    named = [name for name in (*options.cluster, *options.absorb, options.time, options.weights) if name]
    used = {**values, **{name: get_column(data, name) for name in named}}
    keep, notes = _complete_rows(used, len(data))
    weights = None
    if options.weights:
        weights = as_numbers(used[options.weights], options.weights).to_numpy(dtype=float)
        notes += _drop_weightless(weights, keep, options.weights)
    if timeline is not None:
        rows, times = timeline.order[keep[timeline.order]], timeline.periods[keep[timeline.order]]
        notes += timeline.notes
    else:
        rows = times = None if keep.all() else np.flatnonzero(keep)
    picked = slice(None) if rows is None else rows
    for name, column in used.items():
        require_finite(name, column, rows)
    for name, column in values.items():
        notes += _empty_levels(name, column, picked)
    if weights is not None:
        weights = weights[picked] / weights[picked].mean()

    def groupings(names: tuple[str, ...]) -> tuple[Grouping, ...]:
        return tuple(Grouping(name, *pd.factorize(used[name].iloc[picked])) for name in names)

    nobs = int(keep.sum())
    lags = default_hac_lags(nobs) if options.hac_lags is None else int(options.hac_lags)
    serial = (lags, times) if options.kind == "hac" else (0, None)
    covariance = Covariance(options.kind, nobs, options.small_sample, groupings(options.cluster), *serial)
    absorbed = groupings(options.absorb)
    index, dropped = data.index[picked], len(data) - nobs
    return Sample(rows, index, dropped, weights, options.weights, absorbed, covariance, tuple(notes))


def require_finite(name: str, column: pd.Series, rows: Integers | None) -> None:
    if is_clearly_finite(column) or not holds_numbers(column):
        return
    sampled = as_numbers(column if rows is None else column.iloc[rows], name)
    infinite = np.flatnonzero(np.isinf(sampled.to_numpy(dtype=float)))
    if len(infinite):
        raise ReplibError(
            f"'{name}' is infinite or undefined in {counted(len(infinite), 'row')}, first in row "
            f"{sampled.index[infinite[0]]}. Correct those rows or mark them missing."
        )


def _complete_rows(used: Mapping[str, pd.Series], length: int) -> tuple[np.ndarray, list[str]]:
    keep, counts = np.ones(length, dtype=bool), []
    for name, column in used.items():
        if (missing := missing_rows(column)) is not None:
            keep &= ~missing
            counts.append(f"'{name}' ({missing.sum():,})")
    if not keep.any():
        raise ReplibError(
            f"No rows are left: each of the {length:,} has a missing value in {', '.join(counts)}. "
            "Leave out the columns that are missing most."
        )
    dropped = f"Dropped {length - keep.sum():,} of {length:,} rows for missing values in {', '.join(counts)}."
    return keep, [dropped] if counts else []


def _drop_weightless(weights: Floats, keep: np.ndarray, name: str) -> list[str]:
    if negative := int(np.sum(keep & (weights < 0))):
        raise ReplibError(f"The weights '{name}' are negative in {counted(negative, 'row')}. Correct them.")
    weightless = keep & (weights == 0)
    keep &= ~weightless
    if not keep.any():
        raise ReplibError(f"No rows are left: the weights '{name}' are zero in all of them.")
    return (
        [f"Dropped {counted(int(weightless.sum()), 'row')} with zero '{name}'."] if weightless.any() else []
    )


def _empty_levels(name: str, column: pd.Series, picked: slice | Integers) -> list[str]:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return []
    empty = column.cat.categories.difference(column.iloc[picked].unique())
    return [f"Dropped the empty levels of '{name}': {quoted(empty)}."] if len(empty) else []
