"""The fit that ``fit_iv`` returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from replib.core.arrays import Mask, slices_of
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
    from replib.gmm.parameters import Start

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
_MOST_CLUSTER_SUMS = 2**20


@dataclass(frozen=True, eq=False, repr=False)
class IVFit(InstrumentedFit):
    """A fitted linear equation, as ``fit_iv`` returns it. It prints as its ``summary()``.

    A test that has no meaning for this fit raises a ``ReplibError`` that says why.

    Attributes
    ----------
    method
        The estimator, as ``fit_iv`` spells it. It is "ols" if nothing is instrumented.
    notes
        Sentences on what was dropped or assumed, and on what looks wrong.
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
        else:
            notes += equation.precision_notes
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
        """The formula that was fitted, as text."""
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
        """Regressors times coefficients, plus any absorbed effects.

        Parameters
        ----------
        data
            New rows, which need neither the outcome nor the instruments. None gives the fitted values.

        Returns
        -------
        pandas.Series
            Labelled as the rows were. A new row with a missing regressor gives NaN.

        Raises
        ------
        ReplibError
            If a row has a category, or a level of an absorbed effect, that the fit never saw.
        """
        if data is None:
            return (self._design.outcome.sampled() - self.resids).rename("prediction")
        blocks = self._equation.blocks
        if blocks.absorber is None:
            return self._design.predict(data, self.params)
        prediction = self._design.predict(data, self.params, blocks.absorber, self._residual @ blocks.effects)
        return prediction + self._residual @ blocks.shifts

    def first_stage(self, term: str | None = None) -> "IVFit":
        """OLS of an endogenous regressor on the controls and instruments.

        Parameters
        ----------
        term
            The regressor. It may be left out when only one is endogenous.

        Returns
        -------
        IVFit
            An OLS fit with this fit's sample, weights, absorbed effects and covariance.

        Notes
        -----
        For the regressor x, and the controls and instruments Z::

            p = (Z'Z)^-1 Z'x

        The Wald test that the instruments' part of p is zero is the first-stage F. Weak instruments are
        not ruled out by its p-value: ``strength`` has the critical values for that.

        References
        ----------
        - Pagan, A. (2007). Weak instruments. Quantile 2 (the issue is inferred). Read in a scan.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + [educ ~ nearc4]", rl.load("card"))
        >>> print(f"{fit.first_stage().params['nearc4']:.3f}")
        0.600
        """
        columns = self._require_endogenous_columns()
        if term is None and len(columns) > 1:
            raise ReplibError(f"Name one of the endogenous regressors: {quoted(c.name for c in columns)}.")
        position = 0 if term is None else find_term(term, [c.name for c in columns], "endogenous regressor")
        return self._of(self._design.on_exogenous(columns[position]), "ols")

    def reduced_form(self) -> "IVFit":
        """OLS of the outcome on the controls and instruments.

        Returns
        -------
        IVFit
            An OLS fit with this fit's sample, weights, absorbed effects and covariance.

        Notes
        -----
        For the outcome y, and the controls and instruments Z::

            d = (Z'Z)^-1 Z'y

        With one instrument, 2SLS is its coefficient here over that in the first stage. The Wald test that
        the instruments' part of d is zero is the Anderson-Rubin test of zero slopes.

        References
        ----------
        - Pagan, A. (2007). Weak instruments. Quantile 2 (the issue is inferred). Read in a scan.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + [educ ~ nearc4]", rl.load("card"))
        >>> ratio = fit.reduced_form().params["nearc4"] / fit.first_stage().params["nearc4"]
        >>> print(f"{ratio:.3f} {fit.params['educ']:.3f}")
        0.262 0.262
        """
        self._require_endogenous_columns()
        return self._of(self._design.on_exogenous(self._design.outcome), "ols")

    def influence(self, term: str | None = None, count: int = 5) -> Influence:
        """The clusters, or rows, with most leverage on a coefficient, and its estimate without each.

        Parameters
        ----------
        term
            The coefficient. It may be left out when one regressor is endogenous.
        count
            How many to list. Each costs a refit.

        Returns
        -------
        Influence
            It prints as a table, and has ``table`` and ``effective_count``.

        Notes
        -----
        Let a be the term's first-stage fitted values, or after OLS its column, less their regression on
        those of the other regressors. With sums over the rows of cluster g, and no weights::

            leverage_g = sum(a^2) / a'a
            v_g = 0.9 sum(a^2) + 0.1 sum(a)^2
            effective count = (v_1 + ... + v_G)^2 / (v_1^2 + ... + v_G^2)

        v_g is the cluster's part in the coefficient's variance, if errors are equally variable and have
        correlation 0.1 within clusters. Without clusters, each row is one. The effective count is
        replib's own measure, and does not look at the outcome: see docs/reference/choosing_a_test.md.

        References
        ----------
        On what goes wrong when few clusters carry an estimate:

        - MacKinnon, J. and Webb, M. (2018). The wild bootstrap for few (treated) clusters. Econometrics
          Journal 21. Not opened; on the account of the R package fwildclusterboot.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + [educ ~ nearc4]", rl.load("card"), cluster="age")
        >>> found = fit.influence(count=2)
        >>> found.table["leverage"].round(3).to_dict()
        {24: 0.139, 26: 0.134}
        >>> print(f"{found.effective_count:.1f}")
        9.4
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
        """Test the instruments against each other, by Sargan's test or Hansen's J.

        Parameters
        ----------
        method
            ``"sargan"`` assumes classical errors whatever the fit's covariance, and ``"hansen"`` uses that
            covariance. None is the first under classical errors, and otherwise the second.

        Returns
        -------
        HypothesisTest
            Of the null that the instruments are uncorrelated with the error.

        Raises
        ------
        ReplibError
            If the fit is OLS or exactly identified.

        Notes
        -----
        For n residuals u, the controls and instruments Z, and S the estimated variance of Z'u::

            Sargan = n u'Z (Z'Z)^-1 Z'u / u'u
            J = min over b of (y - X b)'Z S^-1 Z'(y - X b)

        Sargan's u is that of 2SLS, or LIML's after LIML. A GMM fit reports its own minimum, and any other
        takes S at 2SLS. With k strong instruments for m endogenous regressors, both tend to
        chi-square(k - m) under the null. Neither has a small-sample factor. With ``cov="ewc"``, J is
        referred to Hotelling's F. Instruments that are all wrong in the same way pass the test.

        References
        ----------
        - Hansen, L. (1982). Large sample properties of generalized method of moments estimators. Econometrica
          50. Not opened; on Hansen's (2022) account.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + expersq + [educ ~ motheduc + fatheduc]", rl.load("mroz"))
        >>> found = fit.overidentification()
        >>> print(f"{found.name} = {found.statistic:.3f}, p = {found.pvalue:.3f}")
        Hansen J = 0.443, p = 0.505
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
        """The Wu-Hausman test that OLS would have been consistent.

        For some of the endogenous regressors only, use ``c_test``.

        Returns
        -------
        HypothesisTest
            Of the null that all the instrumented regressors are exogenous.

        Notes
        -----
        Add the first-stage residuals V of the m endogenous regressors to the equation, and fit by OLS::

            y = X b + V c + e,    W = c' Var(c)^-1 c

        Var(c) is of the fit's kind. Under the null, with valid instruments, W tends to chi-square(m).
        With ``small_sample``, W / m is referred to F, as in ``wald``. Weak instruments leave it little power.

        References
        ----------
        - Hausman, J. (1978). Specification tests in econometrics. Econometrica 46. Not opened; cited from
          general knowledge.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + expersq + [educ ~ motheduc + fatheduc]", rl.load("mroz"))
        >>> print(f"{fit.endogeneity().pvalue:.3f}")
        0.111
        """
        self._require_instruments()
        return self._guard.qualified(specification.wu_hausman(self._equation), imposes_null=False)

    def c_test(self, terms: str | Sequence[str]) -> HypothesisTest:
        """Test that some instruments, controls or endogenous regressors are exogenous, trusting the rest.

        Parameters
        ----------
        terms
            One or a list. A categorical term stands for all its columns.

        Returns
        -------
        HypothesisTest
            With a degree of freedom for each column tested.

        Raises
        ------
        ReplibError
            If the equation is not identified without these terms as instruments.

        Notes
        -----
        With J as in ``overidentification``, and q columns in doubt::

            C = J(with them as instruments) - J(without them)

        Both are weighted by the moments' variance at the larger model's 2SLS residuals, so C is never
        negative. If the remaining instruments are valid and strong, C tends to chi-square(q) under the
        null. It has no small-sample factor. With ``cov="ewc"`` it is rescaled and referred to F.

        References
        ----------
        - Hansen, L. (1982). Large sample properties of generalized method of moments estimators. Econometrica
          50. Not opened; on Hansen's (2022) account.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + [educ ~ motheduc + fatheduc + huseduc]", rl.load("mroz"))
        >>> found = fit.c_test("huseduc")
        >>> print(f"C = {found.statistic:.3f}, p = {found.pvalue:.3f}")
        C = 0.505, p = 0.477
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
        """How strong omitted variables would have to be to overturn the result.

        It is for one endogenous regressor with one instrument, or for a slope of OLS.

        Parameters
        ----------
        term
            After OLS, the slope to examine. It may be left out after IV, or if there is only one.
        benchmark
            Controls to compare the omitted variables with, one at a time, or a dict of named groups of
            controls. None gives the robustness values alone.
        times
            How many times as strong as each benchmark the omitted variables are: a number or a list.
        value
            The value of the coefficient that would overturn the result.
        level
            The coverage of the sets.

        Returns
        -------
        Sensitivity
            It prints as a report, and has ``robustness_value``, ``bounds`` and ``plot()``.

        Notes
        -----
        Take the coefficient on z in a regression with d residual degrees of freedom, and its classical
        standard error s. Omitted variables with partial R2 a with z, and b with the outcome given z, move
        it by at most::

            bias = s sqrt(d a b / (1 - a))

        After OLS, z is the regressor. After IV it is the instrument, the outcome is y - c x for each slope
        c, and the Anderson-Rubin test is inverted with the bias allowed for. The robustness value is the
        least a = b at which the set holds ``value`` or becomes unbounded. See
        ``Sensitivity.confidence_set`` for the set, and docs/reference/sensitivity.md for its limits.

        References
        ----------
        - Cinelli, C. and Hazlett, C. (2025). An omitted variable bias framework for sensitivity analysis of
          instrumental variables. Biometrika 112. Not opened; on the account of their R package iv.sensemakr.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + black + smsa + [educ ~ nearc4]", rl.load("card"))
        >>> found = fit.sensitivity(benchmark="black")
        >>> print(f"{found.robustness_value:.2%}")
        3.76%
        >>> found.bounds.loc["black", ["lower", "upper"]].round(3).to_dict()
        {'lower': 0.045, 'upper': 0.492}
        """
        return sensitivity_of(self, self._design.columns_by_term, term, benchmark, times, value, level)

    def with_optimal_instruments(
        self,
        given: str | Sequence[str] | None = None,
        *,
        data: Data = None,
        mean: str = "series",
        variance: Any = "series",
        kind: str = "static",
        ma_order: int | None = None,
        ma: Sequence[float] | None = None,
        horizon: int = 10,
        split: str = "folds",
        folds: int = 5,
        at: "Start | None" = None,
        keep_first: bool = False,
    ) -> "OptimalFit":
        """Refit with the estimated optimal instrument.

        This assumes more than the first fit did: that the error has mean zero *given* the variables.

        Parameters
        ----------
        given
            Terms given which the error has mean zero. None means the controls and instruments.
        data
            The frame that was fitted. It is needed only to condition on other columns or on lags.
        mean
            How the endogenous regressors are forecast: ``"series"``, ``"neighbours"``, ``"linear"``, or
            terms to regress them on, as in ``"~ z + log(z)"``.
        variance
            The error's variance: ``"series"``, ``"neighbours"``, ``"exponential"``, ``"power"``,
            ``"quadratic"``, ``"constant"``, terms for its log, as in ``"~ log(z)"``, or one value per row.
        kind
            ``"static"`` models heteroskedasticity, ``"recursive"`` serial correlation, and ``"combined"``
            is efficient GMM on both.
        ma_order, ma
            The errors' moving-average order, or their Wold coefficients if those are known. Every kind but
            ``"static"`` needs one of them.
        horizon
            How many periods ahead the recursion forecasts.
        split, folds
            ``"folds"`` learns the curves of each of ``folds`` parts of the sample from the other parts.
            ``"past"`` learns them from the earlier parts, and ``"none"`` from the whole sample.
        at
            Preliminary coefficients by term. None takes this fit's.
        keep_first
            Keep this fit's instruments too, for a J test. They may then enter the estimate as well.

        Returns
        -------
        OptimalFit
            A fit that also has the ``instrument``, and its ``gain`` over this one.

        Raises
        ------
        ReplibError
            If this fit has absorbed effects. Write them as ``C(name)``.

        Notes
        -----
        If y = x'b + u with E[u | z] = 0, the instrument of least asymptotic variance, and that variance
        for one row, are::

            w = E[x | z] / E[u^2 | z],    (E[w x'])^-1

        Both conditional means are estimated, at the preliminary coefficients, and b solves
        sum w (y - x'b) = 0. A poor model of either costs efficiency, and not consistency, as long as w
        stays relevant. With moving-average errors, Hansen's recursion replaces w: see
        docs/reference/optimal_instruments.md.

        References
        ----------
        - Anatolyev, S. (2007). Optimal instruments. Quantile 2. Read in a scan.
        - Chamberlain, G. (1987). Asymptotic efficiency in estimation with conditional moment restrictions.
          Journal of Econometrics 34. Not opened; on Anatolyev's account.
        - Hansen, L. P. (1985). A method for calculating bounds on the asymptotic covariance matrices of
          generalized method of moments estimators. Journal of Econometrics 30. Not opened; on Anatolyev's
          account.

        Examples
        --------
        >>> import replib as rl
        >>> first = rl.fit_iv("lwage ~ exper + [educ ~ motheduc + fatheduc]", rl.load("mroz"))
        >>> best = first.with_optimal_instruments(mean="linear", variance="~ exper", split="none")
        >>> print(f"{first.params['educ']:.3f} {best.params['educ']:.3f}")
        0.066 0.057
        """
        from replib.gmm.optimal.fit import refit
        from replib.iv.optimal import of_linear

        return refit(
            of_linear(self, self._design, self._equation, data),
            given,
            mean=mean,
            variance=variance,
            kind=kind,
            ma_order=ma_order,
            ma=ma,
            horizon=horizon,
            split=split,
            folds=folds,
            at=at,
            keep_first=keep_first,
        )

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

    def _weightings_in_parts(self) -> Iterator[Scores]:
        loadings = identifying_variation(self._equation, self.method != "ols")
        clusters = max(map(len, self._covariance.clusters), default=1)
        for some in slices_of(len(self._terms), max(_MOST_CLUSTER_SUMS // clusters, 4)):
            yield self._equation.blocks.combined(loadings[:, some])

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
