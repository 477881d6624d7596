"""The sample of a lag model: its design, with the earlier values of each lagged series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from replib.core.absorb import Grouping
from replib.core.arrays import Floats, Mask, qr_triangle
from replib.core.blocks import LEAST_CODED, Column
from replib.core.coded import CodedValues
from replib.core.covariance import Covariance, default_cosines, default_hac_lags
from replib.core.errors import ReplibError, counted
from replib.core.limits import check_limit
from replib.core.rank import FactoredColumns
from replib.core.sample import Sample
from replib.data.columns import as_numbers, missing_rows
from replib.data.design import Design, build_design
from replib.data.factors import Term
from replib.data.formula import Formula
from replib.data.roles import dropping_note
from replib.data.sample import SampleBuilder, require_finite
from replib.data.time.timeline import Timeline, describe_row, row_order
from replib.lags.dummies import NO_DUMMIES, Dummies
from replib.lags.history import History, LaidOut
from replib.lags.terms import LagTerm

_ILL_CONDITIONED = 1e-6  # the share of a regressor's length that the others leave unexplained


@dataclass(frozen=True)
class Frame:
    """The values that a lag model is fitted to. Its ``design`` holds the ordinary regressors only.

    Each of those is written out in ``regressors``, or else is one of the ``dummies``. ``single_precision``
    names the regressors and series that carry that rounding error.
    """

    design: Design
    outcome: Floats
    regressors: dict[str, Floats]
    dummies: Dummies
    histories: dict[str, History]
    timeline: Timeline
    zero_presample: bool
    single_precision: frozenset[str]
    is_ill_conditioned: bool
    notes: tuple[str, ...]

    @property
    def sample(self) -> Sample:
        return self.design.sample

    @property
    def controls(self) -> dict[str, Floats | CodedValues]:
        """The regressors and the dummies, in the formula's order. Either gives its values when indexed."""
        both: dict[str, Floats | CodedValues] = {**self.regressors, **self.dummies.columns}
        return {column.name: both[column.name] for column in self.design.controls if column.name in both}

    @property
    def is_adjusted(self) -> bool:
        """Whether least squares sees the columns weighted, or freed of absorbed effects."""
        return self.sample.absorber is not None or self.sample.weights is not None

    def adjusted(self, column: Floats) -> Floats:
        demeaned = column if self.sample.absorber is None else self.sample.absorber.demeaned(column)
        return demeaned if self.sample.weights is None else demeaned * np.sqrt(self.sample.weights)

    def unweighted(self, residuals: Floats) -> Floats:
        return residuals if self.sample.weights is None else residuals / np.sqrt(self.sample.weights)

    def factored(
        self, columns: Mapping[str, Floats | CodedValues], single_precision: Sequence[str] = ()
    ) -> FactoredColumns:
        """Regressors on this sample, which begin with the constant if there is one."""
        single = self.single_precision.union(single_precision)
        listed = [Column(name, values, None, name in single) for name, values in columns.items()]
        return FactoredColumns.on(self.sample, listed, self.design.has_intercept)

    def opening(self, rows: int) -> "Frame":
        """The values in the first rows of an unbroken sample."""
        histories = {}
        for name, history in self.histories.items():
            assert isinstance(history.rows, slice)
            end = history.rows.start + rows
            histories[name] = History(history.values[:end], slice(history.rows.start, end))
        regressors = {name: values[:rows] for name, values in self.regressors.items()}
        outcome, dummies = self.outcome[:rows], self.dummies.among(slice(rows), self.dummies.names)
        return replace(self, outcome=outcome, regressors=regressors, dummies=dummies, histories=histories)

    def covariance(self, skipped: int) -> Covariance:
        """For the sample without its first rows."""
        whole, nobs = self.sample.covariance, len(self.outcome) - skipped
        clusters = tuple(Grouping(each.name, *pd.factorize(each.codes[skipped:])) for each in whole.clusters)
        if whole.kind == "ewc":
            return replace(whole, nobs=nobs, cosines=default_cosines(nobs))
        if whole.kind != "hac":
            return replace(whole, nobs=nobs, clusters=clusters)
        lags = default_hac_lags(nobs) if self.design.learnt.options.lags is None else whole.lags
        return replace(whole, nobs=nobs, lags=lags, times=self.sample.periods[skipped:])


def build_frame(
    formula: Formula,
    terms: Sequence[LagTerm],
    builder: SampleBuilder,
    *,
    zero_presample: bool,
    unbroken: bool,
    may_code: bool,
) -> Frame:
    """With ``unbroken``, a hole inside the sample is an error. Otherwise rows that read it are dropped.

    ``may_code`` says that the estimator can take dummies as codes.
    """
    length = len(builder.frame)
    if too_long := [term for term in terms if term.last_lag >= length]:
        raise ReplibError(
            f"Too few rows: '{too_long[0].text}' reaches back {counted(too_long[0].last_lag, 'period')}, "
            f"and the data have {counted(length, 'row')}. Shorten the lag."
        )
    timeline = builder.timeline or row_order(length)
    series = {term: as_numbers(builder.evaluate(term.series.tree), term.series.text) for term in terms}
    laid_out = {term: LaidOut(term, series[term], timeline, zero_presample) for term in terms}
    pasts = {
        f"lags of {term.series.text}": pd.Series(np.where(laid_out[term].has_history, 0.0, np.nan))
        for term in terms
        if term.reach
    }
    lagged = [Term((term.series,)) for term in terms]
    selection = builder.select(
        [*formula.terms, *lagged],
        numeric=[formula.outcome],
        also=pasts,
        lagged=bool(terms) or unbroken,
        ordered=True,
    )
    sample, ingredients = selection.sample, selection.ingredients
    if unbroken:
        _require_unbroken(builder, timeline, sample, {**ingredients.values, **pasts})

    histories, notes = {}, []
    for term in terms:
        name = term.series.text
        histories[name], cut = laid_out[term].history(sample.positions)
        if not np.isfinite(histories[name].values).all():
            require_finite(name, series[term], timeline.order)
        if cut:
            notes.append(
                f"'{name}' has a hole before the sample starts. Its values before that are not used."
            )

    design = build_design(formula, selection)
    single = [column.name for column in design.controls if column.is_single_precision]
    single += [term.name for term in lagged if ingredients.is_single_precision(term)]
    frame = Frame(
        design=design,
        outcome=np.array(design.outcome.sampled()),
        regressors={},
        dummies=NO_DUMMIES,
        histories=histories,
        timeline=timeline,
        zero_presample=zero_presample,
        single_precision=frozenset(single),
        is_ill_conditioned=False,
        notes=(*sample.notes, *notes, *design.notes),
    )
    kept = design.controls
    if len(kept) > int(design.has_intercept):
        frame, kept = _without_redundant(frame, terms, may_code)
    written = [column for column in kept if column.name not in frame.dummies.names]
    check_limit("model", len(written) * len(sample.index), "The table of regressors")
    return replace(frame, regressors={column.name: np.array(column.sampled()) for column in written})


def _without_redundant(
    frame: Frame, terms: Sequence[LagTerm], may_code: bool
) -> tuple[Frame, tuple[Column, ...]]:
    """The frame with any dummies that stay codes, and all the controls that are kept."""
    design = frame.design
    table = FactoredColumns.on(frame.sample, design.controls, design.has_intercept)
    redundant = table.redundant(range(len(design.controls)))
    kept = [j for j in range(len(design.controls)) if j not in redundant]
    names = table.names(kept)
    columns_by_term = {
        term: [name for name in columns if name in names] for term, columns in design.columns_by_term.items()
    }
    blocks, lengths = table.blocks, np.empty(len(design.controls))
    lengths[blocks.dense_positions] = [
        np.linalg.norm(design.controls[j].sampled()) for j in blocks.dense_positions
    ]
    if blocks.sparse is not None:
        lengths[blocks.sparse_positions] = np.sqrt(blocks.sparse.products(None).diagonal())

    def nearly_spanned(order: list[int]) -> Mask:
        unexplained = np.abs(qr_triangle(table.factor[:, order]).diagonal()) if order else 0
        return unexplained < _ILL_CONDITIONED * lengths[order]

    # A column that is a whole term may have an effect over time, so it is written out.
    sparse = blocks.sparse_positions.tolist()
    coded = [j for j in sparse if j not in redundant and design.controls[j].name not in columns_by_term]
    others = [j for j in kept if j not in coded]
    pays = len(coded) >= max(LEAST_CODED, len(others) + sum(len(term.names) for term in terms))
    # Nearly collinear dummies must give way to a basis of their span, which is dense.
    is_coded = may_code and pays and not nearly_spanned(others + coded)[len(others) :].any()
    frame = replace(
        frame,
        design=replace(design, columns_by_term=columns_by_term),
        dummies=Dummies.of(blocks, coded) if is_coded else NO_DUMMIES,
        is_ill_conditioned=bool(nearly_spanned(kept).any()),
        notes=(*frame.notes, *(dropping_note(table, "control", j, parts) for j, parts in redundant.items())),
    )
    return frame, tuple(design.controls[j] for j in kept)


def _require_unbroken(
    builder: SampleBuilder, timeline: Timeline, sample: Sample, needed: Mapping[str, pd.Series]
) -> None:
    if sample.is_panel:
        raise ReplibError(
            "This model carries each period into the next from one start, and cannot restart with each unit "
            "of a panel. Use finite lags and lag() of the outcome, with ar=0, ma=0 and method='nls', and let "
            "cluster= allow for autocorrelation. Or fit each unit by itself."
        )
    periods, data, clock = sample.periods, builder.frame, timeline.clock
    if periods[-1] - periods[0] < len(periods):
        return
    before = periods[np.argmax(np.diff(periods) > 1)]
    position = int(np.searchsorted(timeline.periods, before))
    last_good, next_row = timeline.order[position : position + 2]
    if clock is not None and timeline.periods[position + 1] > before + 1:
        ends = (describe_row(data, clock, row) for row in (last_good, next_row))
        problem = f"'{clock.name}' has a gap between {' and '.join(ends)}"
    else:
        used = {**needed, **{name: builder.evaluate.column(name) for name in builder.options.columns}}
        missing = [name for name, values in used.items() if missing_rows(values.iloc[[next_row]]) is not None]
        where = f"row {data.index[next_row]} by the frame's index"
        if clock:
            where = f"{clock.name} {describe_row(data, clock, next_row)}"
        fault = f"'{missing[0]}' is missing" if missing else f"The weight '{sample.weighted_by}' is zero"
        problem = f"{fault} at {where}, inside the series"
    raise ReplibError(
        f"{problem}. This model carries each period into the next, and closing the gap would misdate every "
        "lag across it. Fill in the missing periods, or fit one unbroken stretch."
    )
