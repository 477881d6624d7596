"""A formula, made into the columns of a linear model on a sample."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from replib.core.absorb import Absorber, summed_effects
from replib.core.arrays import Floats, Integers, Mask
from replib.core.blocks import INTERCEPT, Column, columns_among, constant_column
from replib.core.errors import ReplibError, quoted
from replib.core.sample import Sample
from replib.data.columns import loosely, missing_rows
from replib.data.evaluation import Evaluator
from replib.data.factors import Factor, Term
from replib.data.formula import Formula
from replib.data.ingredients import Ingredients
from replib.data.learnt import Learnt
from replib.data.sample import Selection, require_finite
from replib.data.terms import Expansion, expand

NICKELL = "Nickell's bias"
_SHORT_PANEL = 30  # periods


@dataclass(frozen=True)
class Design:
    """``controls`` start with the constant if there is one. Absorbed effects take its place.

    ``notes`` are this equation's own, beyond those of its sample.
    """

    formula: Formula
    sample: Sample
    outcome: Column
    controls: tuple[Column, ...]
    endogenous: tuple[Column, ...]
    instruments: tuple[Column, ...]
    columns_by_term: dict[str, list[str]]
    expansions: tuple[Expansion, ...]  # of the regressors
    instrument_expansion: Expansion
    categories: frozenset[Factor]
    has_unit_dummies: bool
    learnt: Learnt
    notes: tuple[str, ...]

    @property
    def has_intercept(self) -> bool:
        return self.formula.intercept and not self.sample.absorbed

    @property
    def regressor_terms(self) -> tuple[Term, ...]:
        return self.formula.controls + self.formula.endogenous

    def among(self, kept: Mask) -> "Design":
        """On some of the sample's rows."""
        return replace(
            self,
            sample=self.sample.among(kept),
            outcome=columns_among([self.outcome], kept)[0],
            controls=columns_among(self.controls, kept),
            endogenous=columns_among(self.endogenous, kept),
            instruments=columns_among(self.instruments, kept),
        )

    def on_exogenous(self, outcome: Column) -> "Design":
        """The regression of the outcome, or of an endogenous column, on the controls and instruments."""
        old = self.formula
        owners = (term for term in old.endogenous if outcome.name in self.columns_by_term[term.name])
        left, controls = next(owners, old.outcome), (*old.controls, *old.instruments)
        right = " + ".join([*([] if old.intercept else ["0"]), *(term.name for term in controls)])
        return replace(
            self,
            formula=Formula(f"{outcome.name} ~ {right}", left, old.intercept, controls),
            outcome=outcome,
            controls=self.controls + self.instruments,
            endogenous=(),
            instruments=(),
            expansions=(self.expansions[0], self.instrument_expansion),
        )

    def predict(
        self,
        data: Any,
        coefficients: pd.Series,
        absorber: Absorber | None = None,
        effects: Floats | None = None,
    ) -> pd.Series:
        """Regressors times coefficients, plus any absorbed ``effects``; NaN where a regressor is missing."""
        evaluate = self.learnt.read(data, self.regressor_terms)
        prediction = np.zeros(len(evaluate.data))
        for name, values in self.regressors_on(evaluate, np.arange(len(prediction))):
            prediction += coefficients.get(name, 0.0) * values
        if absorber is not None and effects is not None:
            levels = {name: evaluate.column(name) for name in absorber.names}
            prediction += summed_effects(effects, absorber.codes_in(levels, np.isfinite(prediction)))
        return pd.Series(prediction, index=evaluate.data.index, name="prediction")

    def regressors_on(
        self, evaluate: Evaluator, rows: Integers, without: Iterable[str] = (), is_wanted: Mask | None = None
    ) -> Iterator[tuple[str, Floats]]:
        """Each regressor's column on some rows of other data. It is NaN where a row lacks any or is unwanted.

        The terms named in ``without`` are left out, and may be missing.
        """
        ingredients = Ingredients(self.regressor_terms, evaluate, self.categories)
        skipped = set(without)
        needed = ingredients.labels(term for term in self.regressor_terms if term.name not in skipped)
        is_complete = np.ones(len(rows), dtype=bool) if is_wanted is None else is_wanted.copy()
        for name in needed:
            if (missing := missing_rows(ingredients.values[name])) is not None:
                is_complete &= ~missing[rows]
        for name in needed:
            require_finite(name, ingredients.values[name], rows[is_complete])
        names = [column.name for column in (*self.controls, *self.endogenous) if column.name not in skipped]
        expansions = self.expansions if is_complete.any() else ()
        columns = {
            c.name: c for each in expansions for c in _flat(each.columns(ingredients, rows[is_complete]))
        }
        for name in names:
            values = np.where(is_complete, 1.0, np.nan)
            if name in columns:
                values[is_complete] = columns[name].sampled()
            yield name, values


def build_design(formula: Formula, selection: Selection, *, constant_is_instrument: bool = False) -> Design:
    """With ``constant_is_instrument``, a formula without a constant has it among its instruments."""
    sample, ingredients = selection.sample, selection.ingredients
    spanned = formula.intercept or bool(sample.absorbed)
    outcome = _flat(expand([formula.outcome], (), False, ingredients, sample.rows)[1])
    if len(outcome) != 1:
        raise ReplibError(
            f"The outcome '{formula.outcome.name}' makes {len(outcome)} columns. It must be one."
        )
    for_controls, controls = expand(formula.controls, (), spanned, ingredients, sample.rows)
    for_endogenous, endogenous = expand(
        formula.endogenous, formula.controls, spanned, ingredients, sample.rows
    )
    for_instruments, instruments = expand(
        formula.instruments, formula.controls, spanned, ingredients, sample.rows
    )
    by_term = {
        term: [c.name for c in columns] for term, columns in (instruments | controls | endogenous).items()
    }
    constant: tuple[Column, ...] = ()
    if (formula.intercept or constant_is_instrument) and not sample.absorbed:
        if INTERCEPT in by_term or outcome[0].name == INTERCEPT:
            raise ReplibError(f"'{INTERCEPT}' names the constant. Leave that column out, or write '0 +'.")
        constant = (constant_column(len(sample.index)),)
    single = [term for term, names in by_term.items() if not names]
    notes = [f"Dropped {quoted(single)}: a single level in the sample."] if single else []
    has_unit_dummies = sample.is_panel and _has_unit_dummies(formula, selection)
    if has_unit_dummies or sample.absorbs_units:
        notes += _nickell_notes(formula, sample)
    return Design(
        formula=formula,
        sample=sample,
        outcome=outcome[0],
        controls=(constant if formula.intercept else ()) + _flat(controls),
        endogenous=_flat(endogenous),
        instruments=(() if formula.intercept else constant) + _flat(instruments),
        columns_by_term=by_term,
        expansions=(for_controls, for_endogenous),
        instrument_expansion=for_instruments,
        categories=ingredients.categories,
        has_unit_dummies=has_unit_dummies,
        learnt=selection.learnt,
        notes=tuple(notes),
    )


def _flat(columns: dict[str, list[Column]]) -> tuple[Column, ...]:
    return tuple(column for each in columns.values() for column in each)


def _has_unit_dummies(formula: Formula, selection: Selection) -> bool:
    units = set(map(loosely, selection.learnt.options.panel))
    return any(
        selection.ingredients.needs_coding(term) and {loosely(name) for name, _ in term.sources} == units
        for term in formula.controls
    )


def _nickell_notes(formula: Formula, sample: Sample) -> list[str]:
    """Removing a unit's mean puts every period's error into the lagged outcome."""
    assert sample.units is not None
    own_lags = [term.name for term in formula.right_side if term.reads_past_of(formula.outcome)]
    periods = len(sample.index) / len(sample.units)
    if not own_lags or periods >= _SHORT_PANEL:
        return []
    return [
        f"{NICKELL}: with an effect for each unit and only {periods:.1f} periods a unit, '{own_lags[0]}' "
        "is correlated with the error, however many units there are. A coefficient r on the lagged outcome "
        "comes out too low by about (1 + r) / (periods - 1), which distorts long-run effects. Instead, fit "
        "the model in differences with fit_iv, and instrument diff(lag(y)) by lag(y, 2)."
    ]
