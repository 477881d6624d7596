"""The methods of a linear fit that concern weak instruments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from replib.core.blocks import INTERCEPT
from replib.core.coefficients import Tested, Values
from replib.core.errors import NotApplicableError, ReplibError, check_choice, check_level, quoted, some_quoted
from replib.core.expressions import find_term
from replib.core.fit import EquationFit
from replib.core.inference import HypothesisTest, critical_value
from replib.core.records import as_record, or_reason
from replib.core.sets import ConfidenceSet, FewClustersSet, Interval
from replib.iv.equation import Equation
from replib.iv.solution import k_class
from replib.iv.weak.curves import joint_pvalues, pvalue_curves
from replib.iv.weak.first_stage import measure_strength
from replib.iv.weak.guarded import Guard
from replib.iv.weak.inference import NAMES, RobustInference, refusing_singular
from replib.iv.weak.soundness import Soundness
from replib.iv.weak.strength import Strength
from replib.iv.weak.wild import DRAWS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SETS_IN_A_SUMMARY = 3


@dataclass(frozen=True, eq=False, repr=False)
class InstrumentedFit(EquationFit):
    """A linear fit's strength and robust tests. Each waits until it is asked for, and all share one pass."""

    _equation: Equation

    def strength(self) -> Strength:
        """How strong the instruments are, with a verdict from the statistic that is valid for this fit.

        Returns
        -------
        Strength
            It prints as a report, and has ``status``, ``first_stage`` and each statistic.

        Notes
        -----
        Let Z hold the k instruments net of the controls, p their first-stage coefficients, and V the
        covariance of p, of the fit's kind. Let r be the least canonical correlation of Z with the
        endogenous regressors, and d the first stage's residual degrees of freedom::

            F = p' V^-1 p / k
            effective F = p'Z'Z p / trace(V Z'Z)
            Cragg-Donald = (d / k) r^2 / (1 - r^2)

        The null is that the instruments are weak, as measured by bias or by a test's size, so the critical
        values are those of a noncentral law. Under classical errors, Cragg-Donald is set against Stock and
        Yogo's. Otherwise the effective F is set against Montiel Olea and Pflueger's or, with several
        endogenous regressors, Lewis and Mertens's statistic against theirs. Every F has its small-sample
        factor whatever ``small_sample`` says. The full rule is in docs/reference/weak_instruments.md.

        References
        ----------
        - Pagan, A. (2007). Weak instruments. Quantile 2 (the issue is inferred). Read in a scan.
        - Stock, J. and Yogo, M. (2005). Testing for weak instruments in linear IV regression. In
          Identification and Inference for Econometric Models. Tables only, in the draft of February 2003.
        - Montiel Olea, J. and Pflueger, C. (2013). A robust test for weak instruments. Journal of Business &
          Economic Statistics 31. Tables only.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + black + smsa + [educ ~ nearc2]", rl.load("card"))
        >>> found = fit.strength()
        >>> print(f"{found.status}: {found.effective_f:.2f}")
        weak: 4.66
        """
        return self._strength

    def test(
        self,
        term: Tested,
        value: Values = 0.0,
        method: str | None = None,
        *,
        draws: int = DRAWS,
        seed: int = 0,
    ) -> HypothesisTest:
        """Test that one coefficient, or several jointly, take given values.

        Parameters
        ----------
        term, value
            A term and a number, lists of both, or a dict of values by term. One number serves every term.
        method
            "auto" picks the test that holds its level on this design, and gives its ``reason``. "wald" trusts
            the instruments' strength. "ar" (Anderson-Rubin), "lm" (Kleibergen) and "clr" (Moreira) do not,
            but trust the fit's covariance. "score" (AR with the variance under the null), "wild" (its wild
            bootstrap), "cr2" (AR with the CR2 variance, for one instrument that varies in few clusters) and
            "jar" (jackknife AR, for many instruments) trust neither. For only some of the endogenous
            regressors, "ar" plugs in LIML under classical errors and otherwise projects; "projection" and
            "score" always do. The default is "ar", but a control takes only "wald". After OLS the default
            is "wald", and "auto", "score", "wild" and "cr2" apply too.
        draws, seed
            The number of bootstrap samples and their seed, for ``method="wild"``.

        Returns
        -------
        HypothesisTest
            With a ``caveat`` if the test that was asked for cannot be trusted on this design.

        Notes
        -----
        To test that the m slopes of the endogenous X are b, regress y - X b on the controls and the k
        instruments. Call the instruments' coefficients g, and their covariance O. Let D be their
        first-stage coefficients less the regression of those on g, and r the Wald statistic of D::

            AR = g' O^-1 g
            LM = g' O^-1 D (D' O^-1 D)^-1 D' O^-1 g
            LR = (AR - r + sqrt((AR - r)^2 + 4 r LM)) / 2        (for m = 1)

        Under the null, however weak the instruments, AR tends to chi-square(k) and LM to chi-square(m),
        and CLR refers LR to its law given r. With ``small_sample``, AR / k is reported and referred to F.
        With k = m the three are one test. AR also rejects when the instruments contradict each other.
        See ``wald`` for that test, docs/reference/weak_instruments.md for the other forms of AR, and
        docs/reference/choosing_a_test.md for the rule of "auto".

        References
        ----------
        - Pagan, A. (2007). Weak instruments. Quantile 2 (the issue is inferred). Read in a scan.
        - Anderson, T. and Rubin, H. (1949). Estimation of the parameters of a single equation in a complete
          system of stochastic equations. Annals of Mathematical Statistics 20. Not opened; on Pagan's
          account.
        - Kleibergen, F. (2002). Pivotal statistics for testing structural parameters in instrumental
          variables regression. Econometrica 70. Not opened; on Pagan's account.
        - Moreira, M. (2003). A conditional likelihood ratio test for structural models. Econometrica 71. Not
          opened; on Pagan's account.
        - Cameron, A., Gelbach, J. and Miller, D. (2008). Bootstrap-based improvements for inference with
          clustered errors. Review of Economics and Statistics 90. Not opened; on the account of the R package
          fwildclusterboot.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + expersq + [educ ~ motheduc + fatheduc]", rl.load("mroz"))
        >>> {m: f"{fit.test('educ', 0, m).pvalue:.3f}" for m in ("wald", "ar", "lm", "clr")}
        {'wald': '0.066', 'ar': '0.185', 'lm': '0.086', 'clr': '0.087'}
        """
        method = self._method(method, [], draws, seed)
        terms, values = self._hypothesis(term, value)
        if method == "wald":
            return super().test(term, value)
        guard = self._guard_for(terms, method, draws, seed)
        found = guard.test([guard.inference.terms.index(each) for each in terms], values, method)
        return replace(found, name=self._named(found.name))

    def confidence_set(
        self,
        term: str | None = None,
        method: str | None = None,
        level: float = 0.95,
        *,
        draws: int = DRAWS,
        seed: int = 0,
    ) -> ConfidenceSet:
        """The values of a coefficient that ``test`` does not reject, in their true shape.

        Parameters
        ----------
        term
            The coefficient. It may be left out when one regressor is endogenous.
        method
            As for ``test``: by default "ar", and "wald" after OLS. There is also "tf", for one instrument
            and a level of 0.95, which widens the Wald interval according to the first-stage F.
        level
            The coverage, between 0 and 1.
        draws, seed
            The number of bootstrap samples and their seed, for ``method="wild"``.

        Returns
        -------
        ConfidenceSet
            An interval, several, two rays, the whole line or nothing. Its ``meaning`` says what that shows.

        Notes
        -----
        With p(b) the p-value of ``test`` at the value b::

            set = {b : p(b) >= 1 - level}

        Its ends are solved for, with no grid. A robust set keeps its coverage in large samples however
        weak the instruments, and so is unbounded when they may be irrelevant. An AR set is empty when they
        contradict each other. The tF interval is 2SLS, less and plus c(F) standard errors, where c falls
        from infinity at F = 3.84 to the usual critical value by F = 104.7.

        References
        ----------
        - Pagan, A. (2007). Weak instruments. Quantile 2 (the issue is inferred). Read in a scan.
        - Dufour, J.-M. and Taamouti, M. (2005). Projection-based statistical inference in linear structural
          models with possibly weak instruments. Econometrica 73. Not opened; on Pagan's account.
        - Lee, D., McCrary, J., Moreira, M. and Porter, J. (2020). Valid t-ratio inference for IV. Working
          paper of 15 October. Tables only.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + black + smsa + [educ ~ nearc4]", rl.load("card"))
        >>> found = fit.confidence_set()
        >>> low, high = found.intervals[0]
        >>> print(f"{found.method}: {low:.3f} to {high:.3f}", 0 in found)
        AR: 0.098 to 0.303 False
        """
        method = self._method(method, ["tf"], draws, seed)
        check_level(level)
        term = self._terms[find_term(self._only_endogenous() if term is None else term, self._terms)]
        if method == "wald":
            return super().confidence_set(term, level=level)
        guard = self._guard_for([term], method, draws, seed)
        if method == "tf" and not guard.soundness.obstacle:
            return ConfidenceSet(term, "tF", level, (self._tf_interval(level),), guard.caveat(method))
        found = guard.confidence_set(guard.inference.terms.index(term), method, level)
        if self.method != "ols":
            return found
        return FewClustersSet(**vars(replace(found, method=self._named(found.method))))

    def plot(self, term: str | None = None, *, level: float = 0.95, ax: "Axes | None" = None) -> "Axes":
        """Draw each test's p-value against a slope, or the joint confidence region of two slopes.

        Parameters
        ----------
        term
            An endogenous regressor. None means the only one or, if there are two, their joint region.
        level
            The coverage of the sets that are marked.
        ax
            The axes to draw on. None makes a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            Those that were drawn on.
        """
        from replib.plots.weak_instruments import plot_joint_region, plot_pvalue_curves

        check_level(level)
        guard = self._guard
        if term is None and guard.inference.m == 2:
            estimate = self.params[guard.inference.terms]
            name = NAMES["score"] if guard.soundness.fault else "AR"
            return plot_joint_region(*joint_pvalues(self, guard, level), estimate, level, ax, name)
        term = self._terms[find_term(self._only_endogenous() if term is None else term, self._terms)]
        self._require_endogenous([term])
        return plot_pvalue_curves(*pvalue_curves(self, guard, term, level), ax)

    def _method(self, method: str | None, others: list[str], draws: int, seed: int) -> str:
        method = self._default_test if method is None else method
        check_choice("method", method, ["wald", *others, *NAMES, "auto"])
        if (draws, seed) != (DRAWS, 0) and method != "wild":
            raise ReplibError(f"draws= and seed= have no effect on method='{method}'. Use method='wild'.")
        return method

    def _named(self, name: str) -> str:
        """A regressor that is its own instrument makes AR the Wald test."""
        return name if self.method != "ols" else "Wald" if name == "AR" else name.removesuffix(" AR")

    def _tf_interval(self, level: float) -> Interval:
        two_stage = k_class(self._equation, 1.0)
        error = (two_stage.covariance[-1, -1] * self._covariance.correction(self._parameter_count)) ** 0.5
        usual = critical_value(level, self._equation.covariance.degrees_of_freedom(self._parameter_count))
        low, high = self._robust.tf_interval(two_stage.coefficients[-1], error, level, usual)
        return float(low), float(high)

    def _guard_for(self, terms: Sequence[str], method: str, draws: int = DRAWS, seed: int = 0) -> Guard:
        if self.method == "ols" and method in ("auto", "score", "wild", "cr2"):
            guard = self._least_squares_guard(tuple(terms))
        else:
            guard = self._guard
            self._require_endogenous(terms)
        if (draws, seed) == (DRAWS, 0):
            return guard
        return Guard(
            replace(guard.soundness, inference=RobustInference(guard.inference.equation, draws, seed))
        )

    @cached_property
    def _least_squares_guards(self) -> dict[tuple[str, ...], Guard]:
        return {}

    def _least_squares_guard(self, terms: tuple[str, ...]) -> Guard:
        """For the equation in which these terms are their own instruments, and the others are controls."""
        self._require_residuals()
        equation = self._equation
        tested = tuple(equation.regressors[self._terms.index(each)] for each in terms)
        if equation.table.has_constant and 0 in tested:
            raise NotApplicableError(f"The test of '{INTERCEPT}' is method='wald'.")
        if terms not in self._least_squares_guards:
            controls = tuple(j for j in equation.regressors if j not in tested)
            own = replace(equation, controls=controls, instruments=tested, endogenous=tested)
            soundness = Soundness(RobustInference(own), self._sample, quoted(terms))
            self._least_squares_guards[terms] = Guard(soundness)
        return self._least_squares_guards[terms]

    def _wald_caveat(self, terms: Sequence[str]) -> str | None:
        if self._is_exact or self._covariance.kind == "classical":
            return None
        if self.method == "ols":
            guard = or_reason(self._least_squares_guard, tuple(terms))
            return None if isinstance(guard, str) else guard.caveat("wald")
        of_endogenous = self._guard.caveat("wald") if set(terms) & set(self._robust.terms) else None
        return of_endogenous or super()._wald_caveat(terms)

    @property
    def _default_test(self) -> str:
        return "wald" if self.method == "ols" else "ar"

    @cached_property
    def _robust(self) -> RobustInference:
        self._require_instruments()
        return RobustInference(self._equation)

    @cached_property
    def _guard(self) -> Guard:
        subject = "the instrument" if self._robust.k == 1 else "the instruments"
        return Guard(Soundness(self._robust, self._sample, subject))

    @cached_property
    def _strength(self) -> Strength:
        guard = self._guard
        try:
            with refusing_singular():
                measured = measure_strength(self._equation, self._robust.uncorrected, self.method)
        except NotApplicableError:
            if obstacle := guard.soundness.obstacle:
                raise NotApplicableError(f"Strength cannot be measured: {obstacle}.") from None
            raise
        return guard.reviewed(measured)

    def _require_instruments(self) -> None:
        if self.method == "ols":
            raise NotApplicableError("An OLS fit uses no instruments, so tests that need them do not apply.")
        self._require_residuals()

    def _require_residuals(self) -> None:
        if self._is_exact:
            raise NotApplicableError("The fit is exact, so there are no residuals to test.")

    def _only_endogenous(self) -> str:
        if self.method == "ols":
            raise NotApplicableError(
                f"An OLS fit uses no instruments. Name one of {some_quoted(self._terms)}."
            )
        if self._robust.m > 1:
            raise ReplibError(f"Name one of the endogenous regressors: {quoted(self._robust.terms)}.")
        return self._robust.terms[0]

    def _require_endogenous(self, terms: Sequence[str]) -> None:
        if others := [each for each in terms if each not in self._robust.terms]:
            raise NotApplicableError(
                f"Robust tests are for the endogenous {quoted(self._robust.terms)}. "
                f"For '{others[0]}', use method='wald'."
            )

    @cached_property
    def _sets_found(self) -> dict[tuple[float, bool], list[ConfidenceSet | str]]:
        return {}

    def _robust_sets(self, level: float, *, auto: bool = True) -> list[ConfidenceSet | str]:
        """A set per endogenous regressor, or why there is none. If not ``auto``, by CLR or else by AR."""
        if (level, auto) not in self._sets_found:
            robust = self._robust
            if robust.m > _MOST_SETS_IN_A_SUMMARY and self._covariance.kind != "classical":
                return [
                    "Robust sets take a while with this many endogenous regressors: ask confidence_set()."
                ]
            methods = ["auto"] if auto else ["clr", "ar"] if robust.has_sharper_tests else ["ar"]
            sets = [self._first_set(term, methods, level) for term in robust.terms]
            self._sets_found[level, auto] = list(dict.fromkeys(sets))
        return self._sets_found[level, auto]

    def _first_set(self, term: str, methods: list[str], level: float) -> ConfidenceSet | str:
        """By the first of the methods that applies, or else the last one's reason."""
        for method in methods:
            if not isinstance(found := or_reason(self.confidence_set, term, method, level), str):
                break
        return found

    def _weak_instrument_lines(self, level: float) -> list[str]:
        if self._is_exact:
            return []
        strength, soundness = or_reason(self.strength), self._guard.soundness
        verdict = strength if isinstance(strength, str) else strength.verdict
        if soundness.obstacle:
            return [verdict, "Trust no standard error or test here. Every robust set is the whole line."]
        sets = self._robust_sets(level)
        # The sets of several regressors were all chosen for one reason.
        shown = [replace(s, reason=None) if j and not isinstance(s, str) else s for j, s in enumerate(sets)]
        lines = [verdict, *map(str, shown)]
        if soundness.fault:
            lines.append("On this design the standard errors in the table may be too small.")
        return list(dict.fromkeys(lines))

    def _weak_instrument_fields(self, level: float = 0.95) -> dict[str, Any]:
        strength = or_reason(self.strength)
        named, chosen = (
            [] if isinstance(strength, str) else self._robust_sets(level, auto=auto) for auto in (False, True)
        )
        return {
            "strength": as_record(strength),
            "robust_sets": list(map(as_record, named)),
            "auto_sets": list(map(as_record, chosen)),
        }
