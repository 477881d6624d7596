"""The fit that ``fit_iv`` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from replib.core.arrays import Mask
from replib.core.blocks import INTERCEPT, Column
from replib.core.checks import whole
from replib.core.covariance import Covariance, Scores
from replib.core.errors import NotApplicableError, ReplibError, check_choice, listed, quoted
from replib.core.expressions import columns_of_term, find_term
from replib.core.fit import Doubt, absorption_notes
from replib.core.inference import HypothesisTest
from replib.core.records import as_record, or_reason
from replib.core.tables import Table
from replib.data.columns import column_names
from replib.data.design import Design
from replib.data.frames import Data
from replib.iv import specification
from replib.iv.estimators import estimate, uncentred
from replib.iv.influence import Influence, Refits, identifying_variation, measure_influence
from replib.iv.ols_doubts import slope_doubts
from replib.iv.roles import build_equation, is_exact_fit
from replib.iv.sensitivity.analysis import Benchmarks, Sensitivity, Times, sensitivity_of
from replib.iv.solution import LinearSolution, two_stage_residual
from replib.iv.weak.instrumented_fit import InstrumentedFit

if TYPE_CHECKING:
    from replib.gmm.optimal.result import OptimalFit

METHOD_NAMES = {
    "2sls": "2SLS",
    "liml": "LIML",
    "fuller": "Fuller",
    "gmm": "Two-step GMM",
    "igmm": "Iterated GMM",
    "cue": "CUE",
    "jive": "Jackknife IV",
    "ols": "OLS",
}


@dataclass(frozen=True, eq=False, repr=False)
class IVFit(InstrumentedFit):
    """A fitted linear equation. ``notes`` says what was dropped or assumed.

    A test that has no meaning for this fit raises a ``ReplibError`` that says why.
    """

    _FORMAT = "replib.iv"
    _ALWAYS_STORED = ("weights", "absorbed")

    _design: Design
    _solution: LinearSolution
    _centre_moments: bool
    _fuller: float

    @classmethod
    def _of(cls, design: Design, method: str, fuller: float = 1.0, centre: bool = False) -> Self:
        equation, dropped = build_equation(design)
        if design.formula.endogenous and not equation.endogenous:
            raise ReplibError(
                f"'{design.formula.endogenous[0].name}' is endogenous but does not vary in the sample."
            )
        method = method if equation.endogenous else "ols"
        exact = is_exact_fit(equation)
        solution = estimate(equation, "2sls" if exact and method != "ols" else method, fuller, centre)
        values, matrix = uncentred(equation, solution, design.has_intercept)
        absorbed = absorption_notes(equation.blocks.absorber, equation.covariance, equation.parameter_count)
        notes = [*design.sample.notes, *design.notes, *dropped, *absorbed, *solution.notes]
        if exact:
            notes.append("The regressors fit the outcome exactly, so the standard errors are rounding error.")
        fit = cls(
            _terms=tuple(equation.names(equation.regressors)),
            _values=values,
            _matrix=matrix * equation.covariance.correction(equation.parameter_count),
            _covariance=equation.covariance,
            _parameter_count=equation.parameter_count,
            _sample=design.sample,
            _design=design,
            _equation=equation,
            _solution=solution,
            _centre_moments=centre,
            _fuller=fuller,
            _is_exact=exact,
            method=method,
            notes=tuple(notes),
        )
        return fit if solution.j_statistic is None else fit._allowing_for_weights(fit.overidentification)

    @property
    def formula(self) -> str:
        return self._design.formula.text

    @property
    def kappa(self) -> float | None:
        """The k of a k-class estimator: 0 for OLS and 1 for 2SLS. None for the other methods."""
        return self._solution.kappa if self.method in ("ols", "2sls", "liml", "fuller") else None

    @property
    def resids(self) -> pd.Series:
        """Outcome less fitted value, unweighted, labelled as the rows of the data were."""
        values = self._equation.blocks.unweighted(self._residual)
        return pd.Series(values, index=self._sample.index, name="residual")

    @property
    def rss(self) -> float:
        """The sum of squared residuals, with weights scaled to average one."""
        return self._equation.sum_of_squares(self._residual)

    def predict(self, data: Data = None) -> pd.Series:
        """Regressors times coefficients, plus any absorbed effects. No argument gives the fitted values.

        New data need neither the outcome nor the instruments. A row with a missing regressor gives NaN.
        """
        if data is None:
            return (self._design.outcome.sampled() - self.resids).rename("prediction")
        blocks = self._equation.blocks
        if blocks.absorber is None:
            return self._design.predict(data, self.params)
        prediction = self._design.predict(data, self.params, blocks.absorber, self._residual @ blocks.effects)
        return prediction + self._residual @ blocks.shifts

    def first_stage(self, term: str | None = None) -> "IVFit":
        """OLS of an endogenous regressor on the controls and instruments, with this fit's sample and options.

        ``term`` may be left out when one regressor is endogenous.
        """
        columns = self._require_endogenous_columns()
        if term is None and len(columns) > 1:
            raise ReplibError(f"Name one of the endogenous regressors: {quoted(c.name for c in columns)}.")
        position = 0 if term is None else find_term(term, [c.name for c in columns], "endogenous regressor")
        return self._of(self._design.on_exogenous(columns[position]), "ols")

    def reduced_form(self) -> "IVFit":
        """OLS of the outcome on the controls and instruments, with this fit's sample and options."""
        self._require_endogenous_columns()
        return self._of(self._design.on_exogenous(self._design.outcome), "ols")

    def influence(self, term: str | None = None, count: int = 5) -> Influence:
        """The ``count`` clusters, or rows, with most leverage on a term, and its estimate without each.

        ``term`` may be left out when one regressor is endogenous.
        """
        term = self._terms[find_term(self._only_endogenous() if term is None else term, self._terms)]

        def refit(kept: Mask) -> IVFit:
            return self._refit(self._design.among(kept))

        def unclustered(kept: Mask) -> IVFit:
            sample = replace(self._sample, covariance=Covariance("classical", self.nobs))
            return self._refit(replace(self._design, sample=sample).among(kept))

        # Efficient GMM weights its moments by their covariance, so it has no estimate without one.
        is_weighted = self.method in ("gmm", "igmm", "cue") and self._equation.surplus > 0
        refits = Refits(refit, None if is_weighted else unclustered)
        count, instrumented = whole("count", count, 1), self.method != "ols"
        return measure_influence(
            self, term, count, self._equation, self._sample, refits, instrumented=instrumented
        )

    def _refit(self, design: Design) -> "IVFit":
        return self._of(design, self.method, self._fuller, self._centre_moments)

    def _require_endogenous_columns(self) -> tuple[Column, ...]:
        if not self._design.endogenous:
            raise NotApplicableError("Nothing is instrumented, so there is no first stage or reduced form.")
        return self._design.endogenous

    def overidentification(self, method: str | None = None) -> HypothesisTest:
        """Test the instruments against each other.

        By default this is Sargan's test under classical errors and Hansen's J otherwise. A GMM fit reports
        its own minimum, and any other the J of two-step GMM. ``method="sargan"`` assumes classical errors
        whatever the fit's covariance. Sargan's test uses 2SLS residuals, or LIML's after LIML.
        """
        if method is not None:
            check_choice("method", method, ("sargan", "hansen"))
        self._require_instruments()
        equation = self._equation
        specification.require_surplus(equation)
        if method == "hansen" and self._covariance.kind == "classical":
            raise NotApplicableError("Hansen's J needs a robust, cluster or HAC covariance. Refit with one.")
        if method != "sargan" and self._solution.j_statistic is not None:
            test = specification.j_test_of(equation, self._solution.j_statistic)
        elif method == "sargan" or self._covariance.kind == "classical":
            residual = self._residual if self.method == "liml" else two_stage_residual(equation)
            return specification.sargan(equation, residual)
        else:
            test = specification.hansen(equation, self._centre_moments)
        return self._guard.qualified(test, imposes_null=True)

    def endogeneity(self) -> HypothesisTest:
        """The Wu-Hausman test that OLS would have been consistent, under the fit's covariance.

        For some of the endogenous regressors only, use ``c_test``.
        """
        self._require_instruments()
        return self._guard.qualified(specification.wu_hausman(self._equation), imposes_null=False)

    def c_test(self, terms: str | Sequence[str]) -> HypothesisTest:
        """Test that some instruments, controls or endogenous regressors are exogenous, trusting the rest.

        The statistic is the difference between J with and without them as instruments.
        """
        self._require_instruments()
        equation = self._equation
        positions = [*equation.exogenous, *equation.endogenous]
        known = equation.names(positions)
        names = [
            each for term in column_names("terms", terms) for each in self._columns_in(term, known) or [term]
        ]
        if not names:
            raise ReplibError("c_test() needs at least one term to test.")
        suspects = dict.fromkeys(positions[find_term(name, known)] for name in names)
        return specification.c_test(equation, list(suspects), self._centre_moments)

    def sensitivity(
        self,
        term: str | None = None,
        *,
        benchmark: Benchmarks = None,
        times: Times = 1.0,
        value: float = 0.0,
        level: float = 0.95,
    ) -> Sensitivity:
        """How strong omitted variables would have to be for the confidence set to reach ``value``.

        This is Cinelli and Hazlett's analysis, for one instrument or for the ``term`` of an OLS fit. It also
        gives the sets that allow for variables so many ``times`` as strong as each control in ``benchmark``,
        or as each group of controls in a dict. See docs/reference/sensitivity.md.
        """
        return sensitivity_of(self, self._design.columns_by_term, term, benchmark, times, value, level)

    def with_optimal_instruments(
        self, given: str | Sequence[str] | None = None, *, data: Data = None, **options: Any
    ) -> "OptimalFit":
        """Refit with the estimated optimal instrument. The new fit also has ``instrument`` and ``gain``.

        This assumes that the error has mean zero *given* the controls and instruments. To condition on other
        columns or on lags, pass the frame that was fitted as ``data``. The other options are those of
        ``replib.gmm.optimal.fit.refit``, and docs/reference/optimal_instruments.md.
        """
        from replib.gmm.optimal.fit import refit
        from replib.iv.optimal import of_linear

        return refit(of_linear(self, self._design, self._equation, data), given, **options)

    @property
    def _estimator(self) -> str:
        return METHOD_NAMES[self.method]

    @property
    def _subject(self) -> str:
        return self._design.outcome.name

    @property
    def _qualifiers(self) -> list[str]:
        return [f"kappa = {self.kappa:.5f}"] if self.method in ("liml", "fuller") else []

    @property
    def _is_centred(self) -> bool:
        return self._equation.blocks.centre

    @property
    def _total_squares(self) -> float:
        equation = self._equation
        deviations = equation.factor[int(self._design.has_intercept) :, equation.outcome]
        return float(deviations @ deviations + equation.blocks.absorbed_squares[equation.outcome])

    def _details(self, level: float) -> list[Table | str]:
        if self.method == "ols":
            return self._goodness_of_fit
        endogenous, instruments = map(
            self._equation.names, (self._equation.endogenous, self._equation.instruments)
        )
        return [
            *self._goodness_of_fit,
            f"Instrumented: {listed(endogenous)}. Excluded instruments: {listed(instruments)}.",
            *self._weak_instrument_lines(level),
            *map(str, self._tests.values()),
        ]

    def _error_weightings(self) -> Scores:
        return self._equation.blocks.combined(identifying_variation(self._equation, self.method != "ols"))

    def _doubts_about(self, terms: Sequence[str]) -> list[Doubt]:
        if self._is_exact or self._covariance.kind == "classical":
            return []
        if self.method == "ols":
            slopes = [term for term in self._plain_slopes if term in terms]
            of_dummies = self._thin_support(term for term in terms if term not in slopes)
            return [*self._least_squares_doubts(slopes), *filter(None, [of_dummies])]
        soundness = self._guard.soundness
        if soundness.obstacle:
            return [Doubt(f"Do not trust the standard errors: {soundness.obstacle}.", is_grave=True)]
        endogenous = [term for term in terms if term in self._robust.terms]
        doubts = super()._doubts_about([term for term in terms if term not in endogenous])
        if endogenous and soundness.fault:
            text = f"The standard errors of {quoted(endogenous)} may be too small: {soundness.fault}."
            doubts.append(Doubt(f"{text} Use confidence_set(term, method='auto')."))
        return doubts

    def _doubts(self) -> list[Doubt]:
        """The details of an instrumented fit have dealt with its endogenous regressors."""
        if self.method == "ols":
            return super()._doubts()
        if self._is_exact or self._guard.soundness.obstacle:
            return []
        doubt = self._thin_support(term for term in self._terms if term not in self._robust.terms)
        # A fault has been reported for the whole table.
        return [doubt] if doubt and (doubt.is_grave or not self._guard.soundness.fault) else []

    def _least_squares_doubts(self, terms: Sequence[str]) -> list[Doubt]:
        """About those of these slopes whose standard errors the design does not bear out."""
        if not (terms and self._spreads):
            return []
        spreads = {term: self._spreads[term] for term in terms}
        return slope_doubts(self._equation, self._sample, spreads, self._residual)

    @property
    def _plain_slopes(self) -> list[str]:
        """All but the dummies of a factor with several."""
        single = {names[0] for names in self._design.columns_by_term.values() if len(names) == 1}
        return [term for term in self._terms if term in single and term != INTERCEPT]

    def _specification(self) -> dict[str, Any]:
        equation = self._equation
        return {
            "formula": self.formula,
            "endogenous": equation.names(equation.endogenous),
            "instruments": equation.names(equation.instruments),
        }

    def _statistics(self) -> dict[str, Any]:
        return {
            "sigma": self.sigma,
            "r_squared": self.r_squared,
            "kappa": self.kappa,
            **{key: as_record(test) for key, test in self._tests.items()},
            **self._weak_instrument_fields(),
        }

    @property
    def _residual(self) -> np.ndarray:
        return self._equation.residual(self._solution.coefficients)

    @cached_property
    def _tests(self) -> dict[str, HypothesisTest | str]:
        return {
            "overidentification": or_reason(self.overidentification),
            "endogeneity": or_reason(self.endogeneity),
        }

    def _facts(self) -> dict[str, str]:
        return {"Outcome": self._subject, **super()._facts()}

    def _own_facts(self) -> dict[str, str]:
        return {} if self.method == "ols" else {"Excluded instruments": str(len(self._equation.instruments))}

    def _columns_of(self, text: str) -> Sequence[str]:
        return self._columns_in(text, self._terms)

    def _columns_in(self, text: str, known: Sequence[str]) -> list[str]:
        return [name for name in columns_of_term(text, self._design.columns_by_term) if name in known]
