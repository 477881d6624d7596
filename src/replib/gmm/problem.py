"""From a user's model, data and options to moment conditions on one common sample."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Integers
from replib.core.blocks import Column, constant_column
from replib.core.covariance import Covariance
from replib.core.errors import ReplibError, counted, quoted, suggestion
from replib.core.sample import Sample
from replib.data.factors import Factor, Term
from replib.data.formula import Formula
from replib.data.frames import detached
from replib.data.ingredients import Ingredients
from replib.data.learnt import Learnt
from replib.data.sample import SampleBuilder, Selection
from replib.data.spelling import Speller
from replib.data.terms import expand
from replib.data.time.timeline import Timeline
from replib.gmm.bases import instrument_basis
from replib.gmm.columns import Columns
from replib.gmm.expression import parse_expression
from replib.gmm.function_trials import in_full_precision, try_function
from replib.gmm.moments import ResidualMoments, separate_slots
from replib.gmm.parameters import Parameters
from replib.gmm.residuals import Residuals, TextResiduals
from replib.gmm.user_function import FunctionResiduals

Model = str | Sequence[str] | Mapping[str, str] | Callable[..., Any]
Terms = str | Sequence[str]


@dataclass(frozen=True)
class Problem:
    """Everything that an estimator or a test needs. Least squares has no instruments.

    ``data`` is the whole frame, so that an optimal instrument can condition on any column. A pickle keeps
    only the columns that were read.
    """

    text: tuple[str, ...]
    labels: tuple[str, ...]
    parameters: Parameters
    moments: ResidualMoments
    instrument_names: tuple[tuple[str, ...], ...]
    instrument_terms: tuple[tuple[Term, ...], ...]
    sample: Sample
    learnt: Learnt
    data: pd.DataFrame
    timeline: Timeline | None
    notes: tuple[str, ...]
    stated_covariance: Covariance | None = None  # if another had to take its place

    @property
    def covariance_notes(self) -> tuple[str, ...]:
        """The first note, if it says that the stated covariance was replaced."""
        return self.notes[:1] if self.stated_covariance else ()

    def __getstate__(self) -> dict[str, Any]:
        read = {column.name for column in self.learnt.columns.values()}
        read.update(*self.instrument_names)
        if isinstance(residuals := self.moments.residuals, FunctionResiduals):
            read |= set(residuals.columns_needed)
        return vars(self) | {"data": self.data.loc[:, self.data.columns.isin(read)]}


def columns_of(terms: Formula, ingredients: Ingredients, rows: Integers | None) -> list[Column]:
    """The terms' columns, without the constant."""
    by_term = expand(terms.controls, (), terms.intercept, ingredients, rows)[1]
    return [column for columns in by_term.values() for column in columns]


def build_problem(
    model: Model,
    builder: SampleBuilder,
    instruments: Terms | Mapping[str, Terms] | None,
    parameters: Parameters,
    *,
    centre: bool = False,
) -> Problem:
    """``instruments=None`` sets up least squares."""
    source = (_FunctionModel if callable(model) else _TextModel)(model, parameters, builder)
    lists = [] if instruments is None else _instrument_lists(builder.speller, instruments, source.labels)
    terms = [*source.terms, *(term for each in lists for term in each.controls)]
    selection = builder.select(terms, numeric=source.terms, also=source.missing)
    sample, notes = selection.sample, [*selection.sample.notes, *source.notes]
    bases = {each: _basis(each, selection, notes) for each in dict.fromkeys(lists)}
    matrices = tuple(bases[each][0] for each in lists)
    moments = ResidualMoments(
        source.residuals(selection),
        matrices,
        separate_slots(matrices),
        sample.covariance,
        sample.weights,
        centre,
    )
    return Problem(
        text=source.text,
        labels=source.labels,
        parameters=parameters,
        moments=moments,
        instrument_names=tuple(bases[each][1] for each in lists),
        instrument_terms=tuple(each.controls for each in lists),
        sample=sample,
        learnt=selection.learnt,
        data=detached(builder.frame),
        timeline=builder.timeline,
        notes=tuple(notes),
    )


def _instrument_lists(
    speller: Speller, instruments: Terms | Mapping[str, Terms], labels: Sequence[str]
) -> list[Formula]:
    if not isinstance(instruments, Mapping):
        return [speller.terms("instruments", instruments)] * len(labels)
    if set(instruments) != set(labels):
        raise ReplibError(
            f"instruments= names {quoted(instruments)}, but the residuals are {quoted(labels)}."
        )
    return [speller.terms("instruments", instruments[name]) for name in labels]


def _basis(terms: Formula, selection: Selection, notes: list[str]) -> tuple[Columns, tuple[str, ...]]:
    sample, nobs = selection.sample, len(selection.sample.index)
    constant = [constant_column(nobs)] if terms.intercept else []
    columns = constant + columns_of(terms, selection.ingredients, sample.rows)
    if not 0 < len(columns) < nobs:
        raise ReplibError(
            f"A residual has {counted(len(columns), 'instrument')} on {counted(nobs, 'row')}. "
            "It needs at least one, and fewer than the rows."
        )
    basis, kept = instrument_basis(columns, nobs, sample.weights, has_constant=terms.intercept)
    if dropped := [column.name for j, column in enumerate(columns) if j not in kept]:
        notes.append(f"Dropped the instruments that earlier ones reproduce: {quoted(dropped)}.")
    return basis, tuple(columns[j].name for j in kept)


def _numbered(count: int) -> tuple[str, ...]:
    return ("residual",) if count == 1 else tuple(f"residual {i + 1}" for i in range(count))


class _TextModel:
    """Residuals as text. Columns keep their exact letter case, since a parameter may differ only in that."""

    def __init__(self, model: Any, parameters: Parameters, builder: SampleBuilder) -> None:
        texts = [model] if isinstance(model, str) else model
        texts = list(texts.values()) if isinstance(texts, Mapping) else texts
        if not (isinstance(texts, list | tuple) and texts and all(isinstance(text, str) for text in texts)):
            raise ReplibError(
                "The model comes first. It is text such as 'y ~ a + b * x**c', a list or dict of such "
                f"texts, or a function (params, data); got {type(model).__name__}."
            )
        self.text = tuple(texts)
        self.labels = tuple(map(str, model)) if isinstance(model, Mapping) else _numbered(len(texts))
        self._expressions = tuple(
            parse_expression(builder.speller.quote_dotted(text), parameters.names, parameters.fixed)
            for text in texts
        )
        factors: list[Factor] = list(
            dict.fromkeys(f for each in self._expressions for f in each.residual.data)
        )
        frame = builder.frame
        for name in (name for factor in factors for name in factor.names):
            if name not in frame.columns and name not in frame.index.names:
                raise ReplibError(
                    f"'{name}' is neither a column of the data nor a parameter named in start=. "
                    + suggestion(name, frame.columns)
                )
        used = set().union(*(each.residual.parameters for each in self._expressions))
        if unused := [name for j, name in enumerate(parameters.names) if j not in used]:
            raise ReplibError(f"start= names {quoted(unused)}, which the model does not use.")
        if not factors:
            raise ReplibError(f"The model '{texts[0]}' reads no column of the data.")
        self.terms = [Term((builder.speller.factor(factor),)) for factor in factors]
        self.missing: dict[str, pd.Series] = {}
        hidden = [name for name in (*parameters.names, *parameters.fixed) if name in frame.columns]
        self.notes = (
            [f"In the model, {quoted(hidden)} means the parameter, not the column."] if hidden else []
        )

    def residuals(self, selection: Selection) -> Residuals:
        sample = selection.sample
        data = {
            term.factors[0]: selection.ingredients.column(term, sample.rows).sampled() for term in self.terms
        }
        return TextResiduals(self._expressions, data, len(sample.index))


class _FunctionModel:
    """Residuals from a function, which is shown the rows in time order. Its NaN are missing data."""

    def __init__(self, model: Any, parameters: Parameters, builder: SampleBuilder) -> None:
        data, timeline = builder.frame, builder.timeline
        order = np.arange(len(data)) if timeline is None else timeline.order
        frame = in_full_precision(data if timeline is None else data.iloc[order])
        self._all_rows = FunctionResiduals(model, parameters, frame)
        labels, values = self._all_rows.labelled(parameters.starts[0])
        self.notes = try_function(self._all_rows, timeline)
        self._places = np.full(len(data), -1)
        self._places[order] = np.arange(len(order))
        missing = np.isnan(values[:, self._places]).any(axis=0)
        self.text = (getattr(model, "__name__", type(model).__name__),)
        self.labels = tuple(labels or _numbered(len(values)))
        self.missing = {"the function's result": pd.Series(np.where(missing, np.nan, 0.0), index=data.index)}
        self.terms: list[Term] = []

    def residuals(self, selection: Selection) -> Residuals:
        rows = selection.sample.rows
        return replace(self._all_rows, rows=None if rows is None else self._places[rows])
