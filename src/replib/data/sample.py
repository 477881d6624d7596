"""The one way from a user's table and a model's terms to a sample, for all five fits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from replib.core.absorb import Grouping
from replib.core.arrays import Floats, Integers
from replib.core.covariance import SERIAL_KINDS, Covariance, default_cosines, default_hac_lags
from replib.core.errors import ReplibError, counted, quoted
from replib.core.sample import Sample
from replib.data.columns import as_numbers, case_notes, holds_numbers, is_clearly_finite, missing_rows
from replib.data.evaluation import Evaluator
from replib.data.factors import Term
from replib.data.frames import as_frame, detached
from replib.data.ingredients import Ingredients
from replib.data.learnt import Learnt
from replib.data.options import SampleOptions
from replib.data.spelling import Speller
from replib.data.time.row_order import ROW_ORDER_NOTE, doubts_about_order
from replib.data.time.timeline import read_timeline


@dataclass(frozen=True)
class Selection:
    """A ``sample``, with the values that it was chosen from and what reading them taught."""

    sample: Sample
    ingredients: Ingredients
    learnt: Learnt


class SampleBuilder:
    """Opens the data for one fit. Read the model's text with ``speller``, and then ``select`` its rows."""

    def __init__(self, data: Any, options: SampleOptions) -> None:
        self.frame, self.options = as_frame(data), options
        self.speller = Speller(self.frame)
        self._has_cosines = cosines = options.kind == "ewc"
        self.timeline = (
            read_timeline(self.frame, options.time, options.panel, cosines=cosines) if options.time else None
        )
        self.evaluate = Evaluator(self.frame, self.timeline)

    def select(
        self,
        terms: Sequence[Term],
        *,
        numeric: Iterable[Term] = (),
        also: Mapping[str, pd.Series] | None = None,
        lagged: bool = False,
        ordered: bool = False,
    ) -> Selection:
        """Keep the rows that have all the ``terms``, all of ``also``, and every column that an option names.

        The ``numeric`` terms may not be categories. A model is ``lagged`` if it reads earlier rows in a way
        that its terms do not show, and ``ordered`` if only its tests do.
        """
        ingredients = Ingredients(terms, self.evaluate)
        for term in numeric:
            ingredients.require_numbers(term)
        lagged = lagged or any(term.is_shifted for term in terms)
        order_notes, doubts = self._about_order(lagged, ordered)
        values = {**ingredients.values, **(also or {})}
        try:
            sample = self._sample(values, [*order_notes, *dict.fromkeys(self.speller.notes)], doubts)
        except _NoRowsError as error:
            raise ReplibError(" ".join([str(error), *doubts])) from None
        clock = self.timeline.clock if self.timeline else None
        evaluate = self.evaluate
        learnt = Learnt(self.options, clock, evaluate.columns, evaluate.statistics, evaluate.reach)
        return Selection(sample, ingredients, learnt)

    def _about_order(self, lagged: bool, ordered: bool) -> tuple[list[str], tuple[str, ...]]:
        """What is assumed about the order of the rows, if that matters, and what speaks against it."""
        is_serial = lagged or self.options.kind in SERIAL_KINDS
        if self.timeline is not None:
            doubt = self.timeline.doubt if lagged or self.options.kind == "hac" else None
            return [], (doubt,) if doubt else ()
        if (
            not is_serial
            and not ordered
            and not any(r.only_earlier_rows for r in self.evaluate.reach.values())
        ):
            return [], ()
        groups = [*self.options.cluster, *self.options.absorb]
        if not is_serial:
            return [ROW_ORDER_NOTE], ()
        doubts = doubts_about_order(self.frame, groups, lagged=lagged, cosines=self._has_cosines)
        return [ROW_ORDER_NOTE], doubts

    def _sample(self, values: Mapping[str, pd.Series], further: list[str], doubts: tuple[str, ...]) -> Sample:
        options, timeline, length = self.options, self.timeline, len(self.frame)
        used = {**values, **{name: self.evaluate.column(name) for name in options.columns}}
        keep, notes = _complete_rows(used, length)
        weights = None
        if options.weights:
            weights = as_numbers(used[options.weights], options.weights).to_numpy(dtype=float)
            notes += _drop_weightless(weights, keep, options.weights)
        rows, times, units = None if keep.all() else np.flatnonzero(keep), None, None
        if timeline is not None:
            kept = keep[timeline.order]
            rows, times = timeline.order[kept], timeline.periods[kept]
            notes += timeline.notes
            if timeline.units is not None:
                codes, present = pd.factorize(timeline.units.codes[kept])
                units = Grouping(timeline.units.name, codes, timeline.units.levels[present])
                notes.append(self._describe_panel(units))
        picked = slice(None) if rows is None else rows
        for name, column in used.items():
            require_finite(name, column, rows)
        for name, column in values.items():
            notes += _empty_levels(name, column, picked) + case_notes(name, column)
        for name in dict.fromkeys([*options.cluster, *options.absorb, *options.panel]):
            notes += [] if name in values else case_notes(name, used[name])

        def groupings(names: tuple[str, ...]) -> tuple[Grouping, ...]:
            return tuple(Grouping(name, *pd.factorize(used[name].iloc[picked])) for name in names)

        if options.kind == "ewc" and units is not None and len(units) > 1:
            raise ReplibError(
                "cov='ewc' runs along one series, and cannot restart with each unit of a panel. "
                f"Use cluster='{options.panel[0]}', or cov='hac'."
            )
        nobs, is_hac = int(keep.sum()), options.kind == "hac"
        lags = default_hac_lags(nobs) if options.lags is None else int(options.lags)
        covariance = Covariance(
            options.kind,
            nobs,
            options.small_sample,
            groupings(options.cluster),
            lags=lags if is_hac else 0,
            times=(rows if times is None else times) if is_hac else None,
            truncated=options.truncated,
            cosines=default_cosines(nobs) if options.kind == "ewc" else 0,
        )
        return Sample(
            rows=rows,
            index=detached(self.frame.index[picked]),
            dropped=length - nobs,
            weights=None if weights is None else weights[picked] / weights[picked].mean(),
            weighted_by=options.weights,
            absorbed=groupings(options.absorb),
            covariance=covariance,
            times=times,
            units=units,
            notes=(*notes, *further, *doubts),
            doubts=doubts,
        )

    def _describe_panel(self, units: Grouping) -> str:
        options, sizes = self.options, np.bincount(units.codes)
        each = counted(int(sizes.max()), "period")
        each = each if sizes.min() == sizes.max() else f"{sizes.min():,} to {each}"
        note = f"A panel of {counted(len(units), 'unit')} of '{units.name}', with {each} each in the sample. "
        note += (
            "Lags and HAC weights stay within a unit."
            if options.kind == "hac"
            else "Lags stay within a unit."
        )
        if not (options.absorb or options.cluster):
            note += " panel= itself removes no effects and makes no clusters."
        return note


class _NoRowsError(ReplibError):
    pass


def require_finite(name: str, column: pd.Series, rows: Integers | None) -> None:
    if is_clearly_finite(column) or not holds_numbers(column):
        return
    sampled = as_numbers(column if rows is None else column.iloc[rows], name)
    infinite = np.flatnonzero(np.isinf(sampled.to_numpy(dtype=float)))
    if len(infinite):
        raise ReplibError(
            f"'{name}' is infinite or undefined in {counted(len(infinite), 'row')}, first in row "
            f"{sampled.index[infinite[0]]} by the frame's index. Correct those rows or mark them missing."
        )


def _complete_rows(used: Mapping[str, pd.Series], length: int) -> tuple[np.ndarray, list[str]]:
    keep, counts = np.ones(length, dtype=bool), []
    for name, column in used.items():
        if (missing := missing_rows(column)) is not None:
            keep &= ~missing
            counts.append(f"'{name}' ({missing.sum():,})")
    if not keep.any():
        raise _NoRowsError(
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
