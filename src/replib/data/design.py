"""A formula and a frame, made into the columns of a linear model on one common sample."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.core.blocks import Column
from replib.core.errors import ReplibError, quoted
from replib.data.columns import as_numbers, check_spellings, missing_rows
from replib.data.factors import Evaluator, label
from replib.data.formula import Formula, Term
from replib.data.sample import Sample, SampleOptions, check_data, choose_sample, require_finite
from replib.data.terms import Expansion, Ingredients, expand
from replib.data.timeline import Clock, read_timeline

INTERCEPT = "Intercept"


@dataclass(frozen=True)
class Design:
    """``controls`` start with the constant if there is one. Absorbed effects take its place."""

    formula: Formula
    sample: Sample
    outcome: Column
    controls: tuple[Column, ...]
    endogenous: tuple[Column, ...]
    instruments: tuple[Column, ...]
    columns_by_term: dict[str, list[str]]
    expansions: tuple[Expansion, ...]  # of the regressors
    clock: Clock | None
    notes: tuple[str, ...]

    @property
    def has_intercept(self) -> bool:
        return self.formula.intercept and not self.sample.absorbed

    def linear_prediction(self, data: pd.DataFrame, coefficients: pd.Series) -> Floats:
        """Regressors times coefficients for each row of new data; NaN where a regressor is missing."""
        check_data(data)
        terms = [*self.formula.controls, *self.formula.endogenous]
        clock = self.clock if _shifts(terms) else None
        timeline = read_timeline(data, clock.column, clock) if clock else None
        ingredients = Ingredients(terms, Evaluator(data, timeline))
        masks = [mask for mask in map(missing_rows, ingredients.values.values()) if mask is not None]
        rows = np.flatnonzero(~np.any([np.zeros(len(data), dtype=bool), *masks], axis=0))
        for name, values in ingredients.values.items():
            require_finite(name, values, rows)
        prediction = np.full(len(data), np.nan)
        prediction[rows] = coefficients[INTERCEPT] if self.has_intercept else 0.0
        for expansion in self.expansions if len(rows) else ():
            for column in _flat(expansion.columns(ingredients, rows)):
                prediction[rows] += coefficients.get(column.name, 0.0) * column.sampled()
        return prediction


def build_design(formula: Formula, data: pd.DataFrame, options: SampleOptions) -> Design:
    check_data(data)
    timeline = read_timeline(data, options.time) if options.time else None
    terms = [formula.outcome, *formula.controls, *formula.endogenous, *formula.instruments]
    check_spellings(data, (name for term in terms for name, _ in term.sources))
    ingredients = Ingredients(terms, Evaluator(data, timeline))
    for factor in formula.outcome.factors:
        if not factor.learns:
            as_numbers(ingredients.values[label(factor.tree)], factor.text)
    sample = choose_sample(data, ingredients.values, timeline, options)

    spanned = formula.intercept or bool(options.absorb)
    outcome = _flat(expand([formula.outcome], (), False, ingredients, sample.rows)[1])
    if len(outcome) != 1:
        raise ReplibError(
            f"The outcome '{formula.outcome.name}' makes {len(outcome)} columns. It must be one."
        )
    for_controls, controls = expand(formula.controls, (), spanned, ingredients, sample.rows)
    for_endogenous, endogenous = expand(
        formula.endogenous, formula.controls, spanned, ingredients, sample.rows
    )
    _, instruments = expand(formula.instruments, formula.controls, spanned, ingredients, sample.rows)
    by_term = {
        term: [c.name for c in columns] for term, columns in (instruments | controls | endogenous).items()
    }
    constant: tuple[Column, ...] = ()
    if formula.intercept and not options.absorb:
        if INTERCEPT in by_term:
            raise ReplibError(f"'{INTERCEPT}' names the constant. Leave that column out, or write '0 +'.")
        constant = (Column(INTERCEPT, np.broadcast_to(1.0, len(sample.index))),)

    notes = list(sample.notes)
    if timeline is None and (_shifts(terms) or options.kind == "hac"):
        notes.append("With no time=, each row of the data is taken to be one period after the row above it.")
    if single := [term for term, names in by_term.items() if not names]:
        notes.append(f"Dropped {quoted(single)}: a single level in the sample.")
    return Design(
        formula=formula,
        sample=sample,
        outcome=outcome[0],
        controls=constant + _flat(controls),
        endogenous=_flat(endogenous),
        instruments=_flat(instruments),
        columns_by_term=by_term,
        expansions=(for_controls, for_endogenous),
        clock=timeline.clock if timeline else None,
        notes=tuple(notes),
    )


def _flat(columns: dict[str, list[Column]]) -> tuple[Column, ...]:
    return tuple(column for each in columns.values() for column in each)


def _shifts(terms: list[Term]) -> bool:
    return any(back for term in terms for _, back in term.sources)
