"""The fit that ``fit_nls`` and ``fit_gmm`` return."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd

from replib.core.coefficients import Tested, Values
from replib.core.covariance import Scores
from replib.core.errors import NotApplicableError, ReplibError, check_choice, check_level, counted, quoted
from replib.core.fit import Doubt, EquationFit
from replib.core.inference import (
    HypothesisTest,
    null_of,
    powerless_test,
    quadratic_form_critical_value,
    sentences,
    two_sided_pvalue,
)
from replib.core.moments import j_test
from replib.core.records import as_record, or_reason
from replib.core.tables import Table
from replib.data.factors import Term
from replib.data.frames import Data
from replib.data.ingredients import Ingredients
from replib.gmm.columns import blocks_of, recombined
from replib.gmm.estimators import NonlinearSolution, estimate
from replib.gmm.expression import Expression
from replib.gmm.linearised import Linearised
from replib.gmm.parameters import Start
from replib.gmm.problem import Problem
from replib.gmm.residuals import LinearResiduals, TextResiduals
from replib.gmm.robust import NAMES, RobustTests, Within
from replib.gmm.serial import SerialFault, find_serial_fault
from replib.gmm.sets import SearchedSet
from replib.gmm.strength import MomentStrength, measure_strength
from replib.gmm.support import Support, examine_support
from replib.gmm.wide import WideTests

if TYPE_CHECKING:
    from replib.gmm.optimal.result import OptimalFit
    from replib.gmm.optimal.setting import Setting

METHOD_NAMES = {
    "nls": "Nonlinear least squares",
    "2sls": "One-step GMM",
    "gmm": "Two-step GMM",
    "igmm": "Iterated GMM",
    "cue": "CUE",
}
# A summary is printed unasked, so it searches for few sets, and for none if that would take many seconds.
_MOST_SETS = 3
_MOST_WORK = 1_000_000  # rows times moments times parameters


@dataclass(frozen=True, eq=False, repr=False)
class GMMFit(EquationFit):
    """A nonlinear model at a proper minimum, as ``fit_nls`` and ``fit_gmm`` return it.

    Attributes
    ----------
    method
        ``"nls"``, or the ``method`` given to ``fit_gmm``.
    notes
        Sentences on what was dropped or assumed, and on where other starts led.
    """

    _FORMAT = "replib.gmm"
    _ALWAYS_STORED = ("weights",)

    _problem: Problem
    _solution: NonlinearSolution

    @classmethod
    def _from(cls, problem: Problem, solution: NonlinearSolution, method: str, **extra: Any) -> Self:
        parameters = problem.parameters
        held = ", ".join(f"{name} = {value:g}" for name, value in parameters.fixed.items())
        fit = cls(
            _terms=parameters.names,
            _values=solution.theta,
            _matrix=solution.matrix,
            _covariance=problem.moments.covariance,
            _parameter_count=len(parameters.names),
            _sample=problem.sample,
            _is_exact=solution.is_exact,
            _problem=problem,
            _solution=solution,
            method=method,
            notes=(*problem.notes, *([f"Held fixed: {held}."] if held else []), *solution.notes),
            **extra,
        )
        return fit if solution.j_statistic is None else fit._allowing_for_weights(fit.overidentification)

    @property
    def resids(self) -> pd.Series | pd.DataFrame:
        """The residuals, unweighted and labelled as the rows were. Several make a frame."""
        problem = self._problem
        values = problem.moments.residuals.values(self._values)
        frame = pd.DataFrame(values.T, index=problem.sample.index, columns=list(problem.labels))
        return frame.iloc[:, 0] if len(values) == 1 else frame

    @property
    def quasi_regressors(self) -> pd.DataFrame:
        """Minus the residual's derivative in each parameter: what x is to a linear model."""
        return self._by_parameter(-self._problem.moments.residuals.linearised(self._values)[1], self._terms)

    @property
    def rss(self) -> float:
        """The sum of squared residuals, with weights scaled to average one."""
        if len(self._problem.labels) > 1:
            raise NotApplicableError("Several residuals have no single sum of squares. Use resids.")
        return float(np.sum(self._problem.moments.errors(self._values) ** 2))

    def predict(self, data: Data = None) -> pd.Series:
        """The right-hand side of ``outcome ~ ...`` at the estimates.

        Parameters
        ----------
        data
            A frame with the columns that the right-hand side reads. By default, the rows that were fitted.

        Returns
        -------
        pandas.Series
            Named "prediction", and labelled as the rows are.

        Raises
        ------
        NotApplicableError
            If the model is a bare residual, a function or several equations.
        """
        if data is None and (outcome := self._outcome) is not None:
            return (outcome - self.resids).rename("prediction")
        if data is None or self._expression is None or (node := self._expression.prediction) is None:
            raise NotApplicableError("Only a model written as 'outcome ~ ...' says what is to be predicted.")
        terms = [Term((factor,)) for factor in node.data]
        evaluate = self._problem.learnt.read(data, terms)
        ingredients = Ingredients(terms, evaluate, categories=())
        inputs = {term.factors[0]: ingredients.column(term, None).sampled() for term in terms}
        with np.errstate(all="ignore"):
            values = node.evaluate(self._values, inputs, False)[0]
        return pd.Series(values, evaluate.data.index, name="prediction")

    def overidentification(self) -> HypothesisTest:
        """Hansen's J test that all the moments hold, or Sargan's under classical errors.

        Returns
        -------
        HypothesisTest
            The statistic, its degrees of freedom and its p-value.

        Raises
        ------
        NotApplicableError
            If there are only as many moments as parameters, as after ``fit_nls``, or the fit is exact.

        Notes
        -----
        With g the m moments at the k estimates, and S the covariance whose inverse weighted them::

            J = g' S^-1 g

        Under the null J is chi-square with m - k degrees of freedom, whatever ``small_sample`` says. Under
        ``cov="ewc"`` it is rescaled to a fixed-b F. Both laws need strong instruments. A one-step fit
        reports the J of two steps.

        References
        ----------
        Hansen (1982), Large sample properties of generalized method of moments estimators; on the account
        of Bruce Hansen (2022), Econometrics.

        Examples
        --------
        >>> import replib as rl
        >>> mroz, start = rl.load("mroz"), {"a": 0, "b": 0.1}
        >>> fit = rl.fit_gmm("wage ~ exp(a + b * educ)", mroz, "motheduc + fatheduc", start=start)
        >>> j = fit.overidentification()
        >>> print(f"{j.statistic:.3f}, p = {j.pvalue:.3f}")
        1.176, p = 0.278
        """
        surplus = self._solution.moments.count - len(self._terms)
        if not surplus:
            raise NotApplicableError("There are as many moments as parameters, so none is left to test.")
        if self._is_exact:
            raise NotApplicableError("The fit is exact, so there are no residuals to test.")
        statistic = self._solution.j_statistic
        if statistic is None:
            statistic = estimate(self._problem, "gmm")[1].j_statistic
        assert statistic is not None
        return j_test(statistic, surplus, self._covariance, "all the moments hold")

    def strength(self) -> MomentStrength:
        """Whether the moments identify the parameters well enough for the standard errors to be trusted.

        Returns
        -------
        MomentStrength
            A status, a verdict in words, the doubtful parameters, and the statistics behind them.

        Raises
        ------
        NotApplicableError
            After ``fit_nls``, which has no instruments.

        Notes
        -----
        At its estimate the model is linear IV, with the residuals' derivatives as regressors. Let G be the
        Jacobian of the moments, weighted as in 2SLS. For one parameter, let G d be its column less the fit
        on the other columns, and A an orthonormal basis of the moments that those columns leave free::

            effective F = |G d|^2 / trace Var(A'G d)

        It is compared with the 5% critical value for a bias of 10% of the worst case, which is an
        approximation if several derivatives are endogenous. A rank test, and a check that the moments are
        near linear over each Wald interval, complete the verdict; see docs/reference/gmm.md.

        References
        ----------
        Montiel Olea and Pflueger (2013), A robust test for weak instruments; its tables only.
        Stock and Yogo (2005), Testing for weak instruments in linear IV regression; its tables only.

        Examples
        --------
        >>> import replib as rl
        >>> mroz, start = rl.load("mroz"), {"a": 0, "b": 0.1}
        >>> fit = rl.fit_gmm("wage ~ exp(a + b * educ)", mroz, "motheduc + fatheduc", start=start)
        >>> strength = fit.strength()
        >>> print(f"{strength.status}, F = {strength.effective_f:.1f}")
        strong, F = 56.1
        """
        if self.method == "nls":
            raise NotApplicableError("Least squares has no instruments, so it has no strength to measure.")
        return self._strength

    def test(self, term: Tested, value: Values = 0.0, method: str | None = None) -> HypothesisTest:
        """Test that one parameter, or several jointly, take given values.

        Parameters
        ----------
        term
            A parameter's name, a list of names, or a dict of values by name.
        value
            One number for all, or one for each. By default zero.
        method
            ``"s"`` (the default after GMM), ``"k"``, ``"wald"`` (all that least squares has) or ``"auto"``.
            ``"auto"`` is Wald, or S with a wider search for the others if ``strength()`` doubts Wald. If the
            moments are more persistent than the fit's covariance allows for, it is that S under EWC, or
            clustered by unit in a panel.

        Returns
        -------
        HypothesisTest
            The statistic, its degrees of freedom, its p-value and any caveat.

        Notes
        -----
        The r parameters tested are set to their values, and the others, of k in all, are re-estimated by
        CUE. There g holds the m moments, V is their covariance, and D is their Jacobian less its regression
        on g::

            S = g' V^-1 g,    K = g' V^-1 D (D' V^-1 D)^-1 D' V^-1 g

        Under the null S is chi-square with m - k + r degrees of freedom, and K with r; under ``cov="ewc"``
        they have fixed-b F laws. That holds however weakly the tested parameters are identified, provided
        that the others are well identified. Wald's test, as in ``wald``, needs all to be.

        References
        ----------
        Stock and Wright (2000), GMM with weak identification; not opened.
        Kleibergen (2005), Testing parameters in GMM without assuming that they are identified; on the
        account of Pagan (2007), Weak instruments, and of KTest in R's package gmm.

        Examples
        --------
        >>> import replib as rl
        >>> mroz, start = rl.load("mroz"), {"a": 0, "b": 0.1}
        >>> fit = rl.fit_gmm("wage ~ exp(a + b * educ)", mroz, "motheduc + fatheduc", start=start)
        >>> print(f"{fit.test('b', 0).pvalue:.3f} {fit.test('b', 0, method='k').pvalue:.3f}")
        0.142 0.111
        """
        terms, values = self._hypothesis(term, value)
        if (method := self._test_method(method, terms)) == "wald":
            return super().test(term, value)
        if self._obstacle:
            return powerless_test(null_of(terms, values), self._obstacle)
        return (self._wide if method == "auto" else self._by_name).test(terms, values, method)

    def confidence_set(
        self,
        term: str | Sequence[str] | None = None,
        method: str | None = None,
        level: float = 0.95,
        *,
        within: Within = None,
        points: int | None = None,
    ) -> Any:
        """The values of one parameter, or pairs of two, that ``test`` does not reject.

        Parameters
        ----------
        term
            A name, or a list of two. By default all the parameters, if there are at most two.
        method
            As for ``test``: by default S after GMM, and Wald after least squares.
        level
            The share of samples in which the set covers the truth.
        within
            The range searched: a (low, high) pair, or such pairs by name. By default, ten standard errors
            either side of the estimate, or up to 1,000 for one parameter under ``"auto"``. Wald needs none.
        points
            The size of the grid: by default 101, or 51 each way for two parameters.

        Returns
        -------
        ConfidenceSet or ConfidenceRegion
            For one parameter a set of ``intervals``. One that was searched for states its range as
            ``searched``, and ``reaches_edge`` says whether it may go on beyond. For two a region, which has
            ``pvalues`` on the grid, ``reaches_edge`` and ``plot``, and answers ``(a, b) in region``.

        Notes
        -----
        With p(c) the p-value of ``test`` at the value c::

            set = {c : p(c) >= 1 - level}

        So it covers the truth whenever the test keeps its size. A set of S or K can be empty or in pieces,
        and says nothing beyond its range. A piece narrower than the grid can be missed.

        References
        ----------
        Stock and Wright (2000), GMM with weak identification; not opened.
        Kleibergen (2005), Testing parameters in GMM without assuming that they are identified; on the
        account of Pagan (2007), Weak instruments, and of KTest in R's package gmm.

        Examples
        --------
        >>> import replib as rl
        >>> mroz, start = rl.load("mroz"), {"a": 0, "b": 0.1}
        >>> fit = rl.fit_gmm("wage ~ exp(a + b * educ)", mroz, "motheduc + fatheduc", start=start)
        >>> ((low, high),) = fit.confidence_set("b").intervals
        >>> print(f"{low:.3f} to {high:.3f}")
        -0.027 to 0.144
        """
        term = self._named(term)
        terms = [self._terms[j] for j in self._robust.positions(term)]
        # Auto's region is always S's, since Wald has no grid.
        if method != "auto" or len(terms) == 1:
            method = self._test_method(method, terms)
        if method == "wald":
            if len(terms) > 1:
                raise NotApplicableError("A Wald set for two parameters is an ellipse, which plot() draws.")
            return super().confidence_set(terms[0], level=level)
        assert method is not None
        tests, method = (
            (self._wide, "s") if method == "auto" and self.method != "nls" else (self._by_name, method)
        )
        if not self._obstacle:
            return tests.confidence_set(terms, method, level, within=within, points=points)
        if len(terms) > 1:
            raise NotApplicableError(self._obstacle)
        check_level(level)
        everything = (-np.inf, np.inf)
        return SearchedSet(terms[0], NAMES[method], level, (everything,), self._obstacle, searched=everything)

    def plot(
        self,
        term: str | Sequence[str] | None = None,
        *,
        level: float = 0.95,
        within: Within = None,
        points: int | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw S, K and Wald: their p-values along one parameter, or their sets for two.

        Parameters
        ----------
        term
            A name, or a list of two. By default all the parameters, if there are at most two.
        level
            That of the sets, which for one parameter is marked by a line.
        within
            The range searched: a (low, high) pair, or such pairs by name. By default, ten standard errors
            either side of the estimate.
        points
            The size of the grid: by default 101, or 51 each way for two parameters.
        ax
            The axes to draw on. By default, those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from replib.plots.moment_sets import add_wald_ellipse

        tested = self._robust.positions(self._named(term))
        if self._obstacle:
            raise NotApplicableError(self._obstacle)
        ax = self._robust.plot(
            [self._terms[j] for j in tested], level=level, within=within, points=points, ax=ax
        )
        if len(tested) == 2:
            critical = quadratic_form_critical_value(level, 2, self._df)
            add_wald_ellipse(ax, self._values[tested], self._matrix[np.ix_(tested, tested)], critical)
            return ax
        low, high = ax.dataLim.intervalx
        values = np.union1d(np.linspace(low, high, 400), self._values[tested].clip(low, high))
        t = (values - self._values[tested]) / self.std_errors.iloc[tested[0]]
        ax.plot(values, two_sided_pvalue(t, self._df), "C2--", linewidth=1.2, label="Wald")
        ax.legend()
        return ax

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
        at: Start | Literal["own"] | None = "own",
        keep_first: bool = False,
    ) -> "OptimalFit":
        """Estimate the optimal instrument, and refit the model on it.

        This assumes more than the first fit did: that the residual has mean zero *given* the variables.
        On an ``OptimalFit`` it builds the instrument again, and the gain is still over the first fit.

        Parameters
        ----------
        given
            Terms given which the residual has mean zero. By default the first fit's exogenous variables.
        data
            The frame that was fitted. A fit that was pickled, or began as a linear one, needs it to
            condition on lags or columns that it did not use.
        mean
            How endogenous derivatives are forecast: ``"series"``, ``"neighbours"``, ``"linear"``, or terms
            to regress them on, as in ``"~ z + log(z)"``. The first two add to the linear forecast only what
            holds up on rows left out, and never a function of the controls alone.
        variance
            ``"series"``, ``"neighbours"``, ``"exponential"``, ``"power"``, ``"quadratic"``, ``"constant"``,
            terms for the log variance, as in ``"~ log(z)"``, or known variances, one per row. The first two
            are shrunk towards a constant as far as the rows left out ask.
        kind
            ``"static"`` models heteroskedasticity, ``"recursive"`` serial correlation, and ``"combined"`` is
            efficient GMM on both.
        ma_order, ma, horizon
            The errors' moving-average order, by default the first fit's; their Wold coefficients, by default
            estimated; and how many periods ahead the recursion forecasts.
        split, folds
            ``"folds"`` learns the curves and variances of each of ``folds`` parts of the sample from the
            others. ``"past"`` learns everything from the earlier parts, and ``"none"`` fits in the sample.
        at
            Preliminary parameter values by name. ``"own"`` takes this fit's estimates, and None the first
            fit's, which differ only if this fit has an optimal instrument already.
        keep_first
            Keep the first fit's instruments too, for a J test. They also enter the estimate if the sample
            is large and the first stage strong, or if the new instrument alone clearly loses to them.

        Returns
        -------
        OptimalFit
            A nonlinear fit that also has the ``instrument``, and its ``gain`` over the first fit.

        Notes
        -----
        With u the residual, x = -du/db at the preliminary values, and z the variables given::

            static       A = E[x | z] / Var(u | z)
            recursive    T(L) A = E[T(1/L)^-1 x | z]

        L is the lag operator, and T the Wold polynomial of u. The estimate sets the sum of A u to zero.
        In large samples it is normal, and no function of z gives a smaller variance than the static A if
        the errors are serially uncorrelated. The recursive A is the best for homoskedastic moving-average
        errors. Standard errors stay valid if the forecast or the variance is wrong, but not if the
        instruments are weak. The guards and limits are in docs/reference/optimal_instruments.md.

        References
        ----------
        Anatolyev (2007), Optimal instruments; and on its account,
        Chamberlain (1987), Asymptotic efficiency in estimation with conditional moment restrictions, and
        Hansen (1985), A method for calculating bounds on the asymptotic covariance matrices of generalized
        method of moments estimators.

        Examples
        --------
        >>> import replib as rl
        >>> start = {"mu": 0, "delta": 1, "gamma": 1}
        >>> first = rl.fit_nls("foodexp ~ mu + delta * income**gamma", rl.load("engel"), start)
        >>> better = first.with_optimal_instruments(variance="power")
        >>> print(f"{better.params['gamma']:.3f}, with a gain of {better.gain['gamma']:.1f}")
        0.735, with a gain of 5.3
        """
        from replib.gmm.optimal.fit import refit

        setting, own_values = self._starting_point(data)
        return refit(
            setting,
            given,
            mean=mean,
            variance=variance,
            kind=kind,
            ma_order=ma_order,
            ma=ma,
            horizon=horizon,
            split=split,
            folds=folds,
            at=own_values if isinstance(at, str) and at == "own" else at,
            keep_first=keep_first,
        )

    def _starting_point(self, data: Data) -> tuple["Setting", Start | None]:
        """The first fit of an optimal instrument, and any preliminary values in place of its estimates."""
        from replib.gmm.optimal.setting import of_nonlinear

        return of_nonlinear(self, data), None

    def _specification(self) -> dict[str, Any]:
        problem = self._problem
        return {
            "model": list(problem.text),
            "instruments": dict(zip(problem.labels, map(list, problem.instrument_names), strict=False)),
            "fixed": dict(problem.parameters.fixed),
        }

    def _statistics(self) -> dict[str, Any]:
        return {
            "sigma": self.sigma if len(self._problem.labels) == 1 else None,
            "r_squared": self.r_squared,
            "overidentification": as_record(self._j_or_reason),
            "strength": as_record(or_reason(self.strength)),
        }

    @property
    def _subject(self) -> str:
        return "; ".join(self._problem.text)

    @property
    def _total_squares(self) -> float | None:
        if (outcome := self._outcome) is None:
            return None
        weights = self._sample.weights
        deviations = outcome - np.average(outcome, weights=weights)
        return float(self.nobs * np.average(deviations**2, weights=weights))

    @property
    def _estimator(self) -> str:
        return METHOD_NAMES[self.method]

    @property
    def _robust(self) -> RobustTests:
        return RobustTests(self._problem, self._values, self.std_errors.to_numpy())

    @property
    def _by_name(self) -> RobustTests:
        """S and K under the fit's own covariance, with a caveat if that falls short."""
        tests, serial = self._robust, self._serial_fault
        if serial is None:
            return tests
        return replace(
            tests,
            caveat=sentences(tests.caveat, f"It may reject too often: {serial.cause}. Use method='auto'."),
        )

    @property
    def _linearised(self) -> Linearised:
        """Never kept, since it is several times the size of the data."""
        return Linearised.at(self._problem.moments, self._values)

    @cached_property
    def _support(self) -> Support:
        return (
            Support() if self.method == "nls" else examine_support(self._linearised, is_exact=self._is_exact)
        )

    @property
    def _obstacle(self) -> str | None:
        return self._support.obstacle and f"No test can work here: {self._support.obstacle}."

    @cached_property
    def _strength(self) -> MomentStrength:
        """A subclass whose instruments were estimated may override this, and the summary and auto follow."""
        parameters, caveat = self._problem.parameters, self._robust.caveat
        found = measure_strength(
            self._linearised, self._support, parameters, self._values, self._matrix, self.method
        )
        return replace(found, verdict=f"{found.verdict} {caveat}") if caveat else found

    @cached_property
    def _wide(self) -> WideTests:
        """With uncentred moments, since centring them makes S reject too often when leverage is high."""
        problem, errors = self._problem, self.std_errors.to_numpy()
        doubtful = [self._terms.index(name) for name in self._strength.doubtful]
        is_endogenous = self._linearised.is_endogenous
        moments, caveat, reason = replace(problem.moments, centre=False), self._robust.caveat, None
        if serial := self._serial_fault:
            moments = replace(moments, covariance=serial.covariance)
            caveat, reason = sentences(caveat, serial.caveat), serial.reason
        return WideTests(
            replace(problem, moments=moments),
            self._values,
            caveat=caveat,
            reason=reason,
            errors=np.where(errors > 0, errors, 1.0),
            matrix=self._matrix,
            roaming=tuple([j for j in doubtful if is_endogenous[j]] or doubtful)[:_MOST_SETS],
        )

    @property
    def _expression(self) -> Expression | None:
        residuals = self._problem.moments.residuals
        expressions = residuals.expressions if isinstance(residuals, TextResiduals) else ()
        return expressions[0] if len(expressions) == 1 else None

    @property
    def _outcome(self) -> np.ndarray | None:
        residuals, expression = self._problem.moments.residuals, self._expression
        if isinstance(residuals, LinearResiduals):
            return residuals.outcome
        if not isinstance(residuals, TextResiduals) or expression is None or expression.outcome is None:
            return None
        return np.broadcast_to(expression.outcome.evaluate(self._values, residuals.data, False)[0], self.nobs)

    @cached_property
    def _j_or_reason(self) -> HypothesisTest | str:
        return or_reason(self.overidentification)

    def _named(self, term: str | Sequence[str] | None) -> str | Sequence[str]:
        if term is None and len(self._terms) > 2:
            raise ReplibError(f"Name one or two of the {len(self._terms)} parameters.")
        return self._terms if term is None else term

    def _test_method(self, method: str | None, terms: Sequence[str]) -> str:
        """It stays "auto" only where that means the widely searched S."""
        if method is None:
            return "wald" if self.method == "nls" else "s"
        check_choice("method", method, (*NAMES, "wald", "auto"))
        if method != "auto":
            return method
        if self.method == "nls":
            return "wald"
        return "auto" if self._serial_fault or set(terms) & set(self._strength.doubtful) else "wald"

    def _details(self, level: float) -> list[Table | str]:
        problem, lines = self._problem, self._goodness_of_fit
        if self.method == "nls":
            return lines
        lists = dict(zip(problem.labels, map(", ".join, problem.instrument_names), strict=True))
        listed = "; ".join(f"{name}: {text}" for name, text in lists.items())
        listed = lists[problem.labels[0]] if len(set(lists.values())) == 1 else listed
        moments = counted(problem.moments.count, "moment")
        return [
            *lines,
            f"Instruments ({moments}): {listed}.",
            str(self._j_or_reason),
            *self._strength_details(level),
        ]

    def _strength_details(self, level: float) -> list[Table | str]:
        """The verdict, and the sets that it says to rely on."""
        strength = self._strength
        if self._obstacle:
            return [strength.verdict]
        is_quick = self.nobs * self._problem.moments.count * len(self._terms) <= _MOST_WORK
        shown = strength.doubtful[: _MOST_SETS if is_quick else 0]
        sets = dict.fromkeys(str(or_reason(self.confidence_set, term, "auto", level)) for term in shown)
        lines: list[Table | str] = [strength.verdict, *sets]
        if rest := strength.doubtful[len(shown) :]:
            lines.append(f"For {quoted(rest)}, confidence_set(name, method='auto') searches for the set.")
        return lines

    def _error_weightings(self) -> Scores | None:
        """For one residual, as if the moments had equal weights."""
        moments = self._solution.moments
        if len(moments.instruments) > 1:
            return None
        (instruments,) = moments.instruments
        jacobian = moments.totals(self._values)[0][1:].T
        return blocks_of(recombined(np.linalg.pinv(jacobian / np.linalg.norm(jacobian, axis=0)), instruments))

    @cached_property
    def _serial_fault(self) -> SerialFault | None:
        if self._is_exact:
            return None
        return find_serial_fault(self._solution.moments, self._values, self._covariance, self._sample)

    @property
    def _serial_warning(self) -> str | None:
        if (serial := self._serial_fault) is None:
            return None
        remedy = None if self._covariance.kind == "ewc" else "Try cov='ewc'."
        return sentences(
            f"The standard errors may be too small, and the tests reject too often: {serial.cause}.",
            "Cluster by unit." if self._sample.is_panel else remedy,
            None if self.method == "nls" or serial.caveat else "The sets of method='auto' allow for that.",
        )

    def _doubts_about(self, terms: Sequence[str]) -> list[Doubt]:
        warning = self._serial_warning
        return [*super()._doubts_about(terms), *([Doubt(warning)] if warning else [])]

    def _caveat_about(self, terms: tuple[str, ...]) -> str | None:
        """Several residuals have no measure for each parameter, so the check of all the moments stands in."""
        found = super()._caveat_about(terms)
        if self._is_exact or self._covariance.kind == "classical" or self._spreads:
            return found
        return sentences(self._obstacle or self._support.caveat, found)

    def _by_parameter(self, values: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
        """(names, residuals, rows) as a frame, whose columns also name the residual if there are several."""
        labels = self._problem.labels
        columns = list(names) if len(labels) == 1 else pd.MultiIndex.from_product([names, labels])
        return pd.DataFrame(values.reshape(-1, self.nobs).T, self._problem.sample.index, columns, copy=True)

    def _own_facts(self) -> dict[str, str]:
        count = self._problem.moments.count
        return {"Moments": str(count)} if count else {}
