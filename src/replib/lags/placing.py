"""Where new rows lie in time beside those of a lag fit: by their time column, or else by their labels."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from replib.core.arrays import Integers, Mask
from replib.core.errors import ReplibError
from replib.data.columns import get_column, has_column
from replib.data.learnt import same_values
from replib.data.time.timeline import Clock, read_timeline
from replib.lags.frame import Frame

NOWHERE = np.iinfo(np.intp).min  # the period of a row whose time or unit is missing


class FittedRows:
    """The rows of the fitted table, in ``order`` of unit and time.

    Periods count from the end of each unit's sample, so that 0 is its last row and 1 the first to forecast.
    """

    def __init__(self, frame: Frame) -> None:
        timeline = frame.timeline
        self._learnt, self._grouping, self.order = frame.design.learnt, timeline.units, timeline.order
        self._index = next(iter(self._learnt.columns.values())).index
        self.units = np.zeros(len(self.order), np.intp) if timeline.units is None else timeline.units.codes
        in_sample = np.isin(self.order, frame.sample.positions)
        self._sampled = np.unique(self.units[in_sample])
        # For each unit, the place in ``order`` of its last sampled row, or else of its last row.
        self._ends = np.zeros(self.units[-1] + 1, np.intp)
        for places in (np.arange(len(self.order)), np.flatnonzero(in_sample)):
            self._ends[self.units[places]] = places
        self.periods = timeline.periods - timeline.periods[self._ends][self.units]

    def has_sample(self, units: Integers) -> Mask:
        return np.isin(units, self._sampled)

    def units_of(self, frame: pd.DataFrame) -> Integers:
        """Each row's unit. New units are numbered after the fitted ones, and a missing one is -1."""
        if self._grouping is None:
            return np.zeros(len(frame), np.intp)
        keys = [self._learnt.conformed(frame, name) for name in self._learnt.options.panel]
        labels = pd.Index(keys[0].astype(object)) if len(keys) == 1 else pd.MultiIndex.from_arrays(keys)
        units = self._grouping.levels.get_indexer(labels)
        units[units < 0] = len(self._grouping) + pd.factorize(labels[units < 0])[0]
        return np.where(np.all([key.notna() for key in keys], axis=0), units, -1)

    def periods_of(
        self,
        frame: pd.DataFrame,
        units: Integers,
        values: Mapping[str, pd.Series],
        inputs: Sequence[str],
        as_future: bool,
    ) -> Integers:
        """``values`` are the columns that the model reads: its ``inputs``, and the outcome's."""
        clock = self._learnt.clock
        if clock and all(has_column(frame, name) for name in clock.time):
            return self._by_clock(clock, [get_column(frame, name) for name in clock.time], units)
        matches = self._matches(frame.index)
        if not self._labels_are_the_fits(frame.index, matches, values, inputs, as_future):
            matches[:] = -1
        elif clock is None and (by_labels := self._label_clock(frame.index)):
            return self._by_clock(by_labels, [frame.index.to_series()], units)
        periods = np.where(matches >= 0, self.periods[matches], NOWHERE)
        new = np.flatnonzero((matches < 0) & (units >= 0))
        seen = pd.Series(periods).groupby(units).transform("max").clip(lower=0).to_numpy()
        periods[new] = seen[new] + 1 + pd.Series(new).groupby(units[new]).cumcount().to_numpy()
        if self._grouping is None and len(new) and (matches[new[0] :] >= 0).any():
            raise self.not_following_on(0)
        return periods

    def not_following_on(self, unit: int) -> ReplibError:
        if not 0 <= unit < len(self._ends) or unit not in self._sampled:
            return ReplibError(
                "A forecast follows on from a unit's own sample, and the future has a unit with none."
            )
        row, clock = self.order[self._ends[unit]], self._learnt.clock
        columns = [] if clock is None else [*clock.time, *clock.panel]
        last = ", ".join(f"{name} {self._learnt.columns[name].iloc[row]}" for name in columns)
        last = last or f"row {self._index[row]} by the frame's index"
        return ReplibError(
            f"The future must start in the period after {last}, where the sample ends, and skip none. "
            "For rows of the sample itself, use predict()."
        )

    def _by_clock(self, clock: Clock, columns: list[pd.Series], units: Integers) -> Integers:
        known = np.flatnonzero(np.all([each.notna().to_numpy() for each in columns], axis=0) & (units >= 0))
        periods = np.full(len(units), NOWHERE)
        if not len(known):
            return periods
        old = clock.ticks([each.iloc[self.order] for each in clock.seen])
        ticks, units = clock.ticks([each.iloc[known] for each in columns]), units[known]
        own_start = pd.Series(ticks).groupby(units).transform("min").to_numpy()
        is_fitted = units < len(self._ends)
        origins = np.where(is_fitted, old[self._ends][np.where(is_fitted, units, 0)], own_start)
        distances = (ticks - origins) / clock.step
        matches = pd.MultiIndex.from_arrays([self.units, old]).get_indexer(
            pd.MultiIndex.from_arrays([units, ticks])
        )
        if np.any((matches < 0) & (np.abs(distances - np.round(distances)) > 0.05)):
            raise ReplibError(f"These values of '{clock.name}' fall between the periods of the fit.")
        periods[known] = np.where(matches >= 0, self.periods[matches], np.round(distances))
        return periods

    def _matches(self, labels: pd.Index) -> Integers:
        """The place in ``order`` of the fitted row with each label, or -1."""
        fitted = self._index[self.order]
        if labels.equals(self._index):
            places = np.full(len(labels), -1)
            places[self.order] = np.arange(len(self.order))
            return places
        if labels.nlevels != fitted.nlevels:
            return np.full(len(labels), -1)
        places = np.flatnonzero(~fitted.duplicated(keep="last"))
        return np.append(places, -1)[fitted[places].get_indexer(labels)]

    def _labels_are_the_fits(
        self,
        labels: pd.Index,
        matches: Integers,
        values: Mapping[str, pd.Series],
        inputs: Sequence[str],
        as_future: bool,
    ) -> bool:
        """Whether the labels mean what they did in the fit, and are not merely a new frame's 0, 1, 2, ..."""
        inside = np.flatnonzero((matches >= 0) & (self.periods[matches] <= 0))

        def repeats(name: str) -> bool:
            old, new = self._learnt.columns[name], values[name].iloc[inside]
            is_telling = name not in inputs or old.nunique() > len(old) / 2  # seasons repeat by chance
            return bool(
                is_telling
                and new.notna().any()
                and same_values(old.iloc[self.order[matches[inside]]], new).all()
            )

        if labels.dtype.kind not in "iu":
            return True
        is_fresh = any(labels.equals(pd.RangeIndex(first, first + len(labels))) for first in (0, 1))
        if as_future and is_fresh and len(inside) > 0 and len(labels) < len(self._index):
            return False
        if any(repeats(name) for name in values if not (as_future and name in inputs)):
            return True
        if is_fresh and len(inside):
            if not as_future and labels.equals(self._index):
                raise ReplibError(
                    "These rows have the labels of the fitted ones but none of their values, so they may be "
                    "either. For later periods, use forecast(). For the same ones, keep the outcome's column."
                )
            return False
        is_far_off = self._index.dtype.kind in "iu" and labels.min() > self._index.max() + len(self._index)
        # Rows of the sample with other values are a scenario for the future, if a forecast is asked of them.
        return not is_far_off and not (as_future and len(inside) == len(labels))

    def _label_clock(self, labels: pd.Index) -> Clock | None:
        """The clock of the fitted index, if it counts the rows evenly and these labels are of its kind."""
        kinds = ["number" if each.dtype.kind in "iuf" else type(each) for each in (self._index, labels)]
        if kinds[0] != kinds[1] or kinds[0] not in ("number", pd.DatetimeIndex, pd.PeriodIndex):
            return None
        try:
            timeline = read_timeline(pd.DataFrame({"the index": self._index}), ["the index"])
        except ReplibError:
            return None
        is_even = timeline.follows_the_rows and timeline.periods[-1] == len(self._index) - 1
        return timeline.clock if is_even else None
