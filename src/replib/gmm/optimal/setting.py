"""A first fit, linear or not: its moments, and what may be conditioned on."""

import ast
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from replib.core.arrays import Integers, Mask
from replib.core.errors import NotApplicableError, ReplibError, quoted
from replib.core.fit import Fit
from replib.data.columns import missing_rows
from replib.data.design import Design
from replib.data.evaluation import Evaluator
from replib.data.factors import Factor, Term
from replib.data.formula import Formula
from replib.data.frames import Data, as_frame, detached
from replib.data.ingredients import Ingredients
from replib.data.sample import require_finite
from replib.data.spelling import Speller
from replib.data.syntax import DatedColumn, called
from replib.data.time.row_order import doubts_about_order
from replib.data.time.timeline import timeline_by
from replib.gmm.columns import Columns, held, taken
from replib.gmm.moments import ResidualMoments
from replib.gmm.problem import Problem, Terms, columns_of
from replib.gmm.residuals import Known, TextResiduals
from replib.gmm.result import GMMFit

# A column can be recovered from these functions of it, so to know one is to know the column.
_INVERTIBLE = {"I", "C", "lag", "lead", "log", "log1p", "exp", "sqrt", "center", "scale", "poly", "bs", "cr"}


@dataclass(frozen=True)
class Features:
    """Columns to condition on, shaped (columns, rows), which hold only in the ``complete`` rows."""

    names: tuple[str, ...]
    values: Columns
    complete: Mask
    terms: tuple[Term, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Setting:
    """``moments`` are those the first fit solved; ``trusted`` are the terms that it took to be exogenous."""

    first: Fit
    problem: Problem
    moments: ResidualMoments
    trusted: tuple[Term, ...]
    in_residual: frozenset[DatedColumn]
    design: Design | None = None
    exogenous: Features | None = None  # of a linear fit
    has_data: bool = True

    @property
    def periods(self) -> Integers:
        return self.first._sample.periods

    def with_data(self, data: Data) -> "Setting":
        """With the frame that was fitted, so that any of its columns and lags can be conditioned on."""
        sample, clock = self.first._sample, self.problem.learnt.clock
        frame = as_frame(data)
        if len(frame) != len(sample.index) + sample.dropped or not frame.index[sample.positions].equals(
            sample.index
        ):
            raise ReplibError("data= must have the rows of the frame that was fitted, in the same order.")
        timeline = timeline_by(clock, frame) if clock else None
        problem = replace(self.problem, sample=sample, data=detached(frame), timeline=timeline)
        return replace(self, problem=problem, has_data=True)

    def is_time_series(self, terms: Iterable[Term]) -> bool:
        has_clock = self.problem.learnt.clock is not None
        return has_clock or self.moments.covariance.kind == "hac" or self.reach(terms) > 0

    def reach(self, terms: Iterable[Term]) -> int:
        """How many periods one row's residual and features span."""
        backs = [0, *(back for _, back in self.in_residual | sources_of([*self.trusted, *terms]))]
        return max(backs) - min(backs)

    def known(self, terms: Iterable[Term]) -> Known:
        factors = frozenset(each.factors[0] for each in (*self.trusted, *terms) if len(each.factors) == 1)
        return Known(factors, frozenset().union(*(f.sources for f in factors if _is_invertible(f))))

    def features(self, option: str, terms: Terms | None, ma_order: int) -> Features:
        """The named terms on the fit's sample, or by default those that the first fit trusted."""
        if terms is None and self.exogenous is not None:
            return self.exogenous
        if terms is None and not self.trusted:
            raise ReplibError("Say what the residual has mean zero given, as in given='x + z'.")
        problem, rows, data = self.problem, self.problem.sample.positions, self._data_for(terms)
        speller = Speller(data, problem.learnt.columns)
        formula = Formula("", Term(()), True, self.trusted) if terms is None else speller.terms(option, terms)
        self._require_exogenous(option, formula.controls, ma_order, data)
        notes, options = list(speller.notes), problem.learnt.options
        if problem.timeline is None and any(term.is_shifted for term in formula.controls):
            notes += doubts_about_order(data, options.cluster, lagged=True)
        ingredients = Ingredients(formula.controls, Evaluator(data, problem.timeline))
        complete = np.ones(len(rows), dtype=bool)
        for name, values in ingredients.values.items():
            require_finite(name, values, rows)
            complete &= True if (missing := missing_rows(values)) is None else ~missing[rows]
        if not complete.any():
            raise ReplibError(f"Every row of the fit lacks a value of some term in {option}=.")
        columns = columns_of(formula, ingredients, rows[complete])
        values = held(columns, int(complete.sum()), f"{option}=")
        if not complete.all():
            values = taken(values, np.cumsum(complete) - 1)
        names = tuple(column.name for column in columns)
        return Features(names, values, complete, formula.controls, tuple(notes))

    def _data_for(self, terms: Terms | None) -> pd.DataFrame:
        """A linear fit's own frame lacks its coded dummies, so any that the terms name are written out."""
        data, own = self.problem.data, self.exogenous
        if self.has_data or own is None:
            return data
        text = (terms if isinstance(terms, str) else str(terms)).lower()
        named = {name: j for j, name in enumerate(own.names) if name not in data and name.lower() in text}
        return data.assign(**{name: np.asarray(own.values[[j]])[0] for name, j in named.items()})

    def _require_exogenous(
        self, option: str, terms: Sequence[Term], ma_order: int, data: pd.DataFrame
    ) -> None:
        sources, trusted = sources_of(terms), sources_of(self.trusted)
        for name, back in sorted(sources - trusted):
            in_residual = [each for column, each in self.in_residual if column == name]
            declared = [each for column, each in trusted if column == name]
            # The residual reveals a column up to its latest reading, and ma_order periods before it.
            latest = min(in_residual) + 1 + ma_order if in_residual else 0
            if back < min([latest, *declared]):
                reading = (
                    name if not back else f"lag({name}, {back})" if back > 0 else f"lead({name}, {-back})"
                )
                raise ReplibError(
                    f"{option}= reads '{reading}', which is endogenous or not yet known when "
                    "the instrument is formed. Leave it out, or make it an instrument of the first fit "
                    "if you can defend that."
                )
        if not self.has_data and any(back or name not in data for name, back in sources):
            raise ReplibError(
                f"A linear fit keeps only its own columns ({quoted(data.columns)}). "
                f"For lags or other columns in {option}=, pass the frame it was fitted on as data=."
            )


def of_nonlinear(fit: GMMFit, data: Data) -> Setting:
    problem, residuals = fit._problem, fit._problem.moments.residuals
    require_inexact(fit)
    expressions = residuals.expressions if isinstance(residuals, TextResiduals) else ()
    if lists := problem.instrument_terms:
        trusted = tuple(term for term in lists[0] if all(term in each for each in lists))
    else:
        prediction = expressions[0].prediction if expressions else None
        trusted = tuple(Term((factor,)) for factor in (prediction.data if prediction else ()))
    in_residual = sources_of([Term(tuple(each.residual.data)) for each in expressions])
    setting = Setting(fit, problem, fit._solution.moments, trusted, in_residual)
    return setting if data is None else setting.with_data(data)


def require_inexact(fit: Fit) -> None:
    if fit._is_exact:
        raise NotApplicableError("The fit is exact, so no instrument can improve on it.")


def sources_of(terms: Iterable[Term]) -> frozenset[DatedColumn]:
    return frozenset().union(*(term.sources for term in terms))


def _is_invertible(factor: Factor) -> bool:
    return len(factor.sources) == 1 and all(
        called(node) in _INVERTIBLE
        if isinstance(node, ast.Call)
        else isinstance(node, ast.Name | ast.Constant | ast.Load | ast.keyword)
        for node in ast.walk(factor.tree)
    )
