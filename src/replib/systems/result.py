"""The fit that ``fit_system`` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.core.coefficients import Tested, Values
from replib.core.errors import NotApplicableError, ReplibError, counted, listed, quoted
from replib.core.expressions import columns_of_term, find_term
from replib.core.fit import Doubt, Fit
from replib.core.inference import HypothesisTest
from replib.core.records import as_record, or_reason
from replib.core.sets import ConfidenceSet
from replib.core.tables import Table, number
from replib.data.design import Design
from replib.data.frames import Data
from replib.iv.result import IVFit
from replib.iv.weak.soundness import Soundness
from replib.iv.weak.strength import Strength
from replib.systems import specification_tests
from replib.systems.coefficients import SystemCoefficients
from replib.systems.gmm import SystemSolution
from replib.systems.identification import explain
from replib.systems.moments import SystemMoments
from replib.systems.rank_condition import Population
from replib.systems.reduced import (
    ReducedForm,
    least_squares_reduced_form,
    solved_reduced_form,
    why_not_solvable,
)
from replib.systems.report import Identification
from replib.systems.restrictions import Restrictions
from replib.systems.specification import System, Texts, Uncorrelated, read_pairs, texts

METHOD_NAMES = {
    "2sls": "2SLS",
    "3sls": "3SLS",
    "i3sls": "Iterated 3SLS",
    "gmm": "Two-step GMM",
    "igmm": "Iterated GMM",
    "fiml": "FIML",
    "sequential": "Sequential 2SLS",
}


@dataclass(frozen=True, eq=False, repr=False)
class SystemFit(SystemCoefficients, Fit):
    """A fitted system, as ``fit_system`` returns it, with coefficients named ``equation:term``.

    It prints as its ``summary()``. A statistic that has no meaning for this fit raises a ``ReplibError``
    that says why.

    Attributes
    ----------
    method
        The estimator, as ``fit_system`` spells it.
    notes
        Sentences on what was dropped or assumed, and on what looks wrong.
    """

    _FORMAT = "replib.system"
    _ALWAYS_STORED = ("weights", "absorbed")

    _system: System
    _designs: tuple[Design, ...]
    _population: Population
    _moments: SystemMoments
    _solution: SystemSolution
    _first_step: Floats

    @property
    def equations(self) -> dict[str, str]:
        """The formulas, by name."""
        return {name: each.text for name, each in zip(self._system.names, self._system.written, strict=True)}

    @cached_property
    def identification(self) -> Identification:
        """The report of ``identify``, for the columns that were fitted."""
        return explain(self._population)

    @property
    def resids(self) -> pd.DataFrame:
        """Outcomes less fitted values, unweighted, with a column per equation."""
        values = map(self._moments.table.blocks.unweighted, self._residual_loadings)
        return pd.DataFrame(dict(zip(self._system.names, values, strict=True)), index=self._sample.index)

    @property
    def resid_cov(self) -> pd.DataFrame:
        """The covariance of the residuals, over n, or with ``small_sample`` over each equation's n - k."""
        moments, names = self._moments, list(self._system.names)
        counts = moments.parameter_counts if self._covariance.small_sample else 0
        scales = moments.scales / np.sqrt(self.nobs - counts)
        return pd.DataFrame(
            moments.residual_products(self._solution.t) * np.outer(scales, scales), names, names
        )

    @property
    def log_likelihood(self) -> float:
        """The Gaussian log-likelihood at its maximum, constant included. Only FIML has one."""
        if self._solution.log_likelihood is None:
            raise NotApplicableError(f"{METHOD_NAMES[self.method]} has no likelihood. Use method='fiml'.")
        return self._solution.log_likelihood

    def predict(self, data: Data = None) -> pd.DataFrame:
        """Each equation's regressors times its coefficients, plus any absorbed effects.

        The endogenous regressors are taken as given. ``reduced_form`` has the effects in equilibrium.

        Parameters
        ----------
        data
            New rows, with every regressor. None gives the fitted values.

        Returns
        -------
        pandas.DataFrame
            A column per equation, labelled as the rows were. A missing regressor gives NaN.
        """
        pairs = dict(zip(self._system.names, self._designs, strict=True))
        if data is None:
            resids = self.resids
            return pd.DataFrame({name: each.outcome.sampled() - resids[name] for name, each in pairs.items()})
        blocks, columns = self._moments.table.blocks, {}
        for (name, design), residual in zip(pairs.items(), self._residual_loadings, strict=True):
            if blocks.absorber is None:
                columns[name] = design.predict(data, self._params_of(name))
            else:
                effects, level = residual @ blocks.effects, residual @ blocks.shifts
                columns[name] = design.predict(data, self._params_of(name), blocks.absorber, effects) + level
        return pd.DataFrame(columns)

    def equation(self, name: str) -> IVFit:
        """One equation by 2SLS with its own instruments, on the system's sample and with its covariance.

        It uses no restriction and no other equation, so it stays valid when they are wrong.

        Parameters
        ----------
        name
            The equation's.

        Returns
        -------
        IVFit
            Its terms are named without the equation.

        Raises
        ------
        ReplibError
            If only the system's restrictions identify the equation.
        """
        fit = self._equations[self._system.position(name)]
        if isinstance(fit, str):
            raise NotApplicableError(fit)
        return fit

    def strength(self, equation: str | None = None) -> Strength | dict[str, Strength]:
        """How strong each equation's instruments are, without the system's restrictions.

        Parameters
        ----------
        equation
            An equation's name. None means all that instrument something and are identified by themselves.

        Returns
        -------
        Strength or dict
            That of the equation named, or else a dict of them by name.

        Notes
        -----
        It is ``equation(name).strength()``, where the other statistics and their critical values are
        defined. For k instruments with first-stage coefficients p, whose covariance is V::

            F = p' V^-1 p / k

        References
        ----------
        - Stock, J. and Yogo, M. (2005). Testing for weak instruments in linear IV regression. In
          Identification and Inference for Econometric Models. Tables only, in the draft of February 2003.
        - Montiel Olea, J. and Pflueger, C. (2013). A robust test for weak instruments. Journal of Business &
          Economic Statistics 31. Tables only.

        Examples
        --------
        >>> import replib as rl
        >>> market = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
        >>> fit = rl.fit_system(market, rl.load("kmenta"), endogenous=["Q", "P"])
        >>> {name: each.status for name, each in fit.strength().items()}
        {'demand': 'strong', 'supply': 'strong'}
        """
        if equation is not None:
            return self.equation(equation).strength()
        return {name: each for name, each in self._strengths.items() if not isinstance(each, str)}

    def test(self, term: Tested, value: Values = 0.0, method: str | None = None) -> HypothesisTest:
        """Test that one coefficient, or several jointly, take given values.

        Parameters
        ----------
        term, value
            An ``"equation:term"`` and a number, lists of both, or a dict of values by term.
        method
            ``"wald"`` uses the system's estimates, and takes any terms. The others are those of
            ``IVFit.test``, for the endogenous regressors of one equation. The default is ``"ar"``, or
            ``"wald"`` if the terms' equations instrument nothing.

        Returns
        -------
        HypothesisTest
            With a ``caveat`` if it cannot be trusted on this design.

        Notes
        -----
        A robust test is that of ``equation(name)``, and so uses no restriction. With g the coefficients of
        y - X b on that equation's k instruments, given its controls, and O their covariance::

            AR = g' O^-1 g

        Under the null it tends to chi-square(k), however weak the instruments. For the Wald test see
        ``wald``; with ``small_sample`` it has the degrees of freedom of the equation with fewest.

        References
        ----------
        - Anderson, T. and Rubin, H. (1949). Estimation of the parameters of a single equation in a complete
          system of stochastic equations. Annals of Mathematical Statistics 20. Not opened; on Pagan's
          account.

        Examples
        --------
        >>> import replib as rl
        >>> market = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
        >>> fit = rl.fit_system(market, rl.load("kmenta"), endogenous=["Q", "P"])
        >>> found = fit.test("supply:P", 0.1)
        >>> print(f"{found.name}: p = {found.pvalue:.3f}")
        AR: p = 0.017
        """
        terms, values = self._hypothesis(term, value)
        if method is None:
            method = "ar" if "ar" in map(self._default_test, terms) else "wald"
        if method == "wald":
            return super().test(term, value)
        names, columns = zip(*map(self._split, terms), strict=True)
        if len(set(names)) > 1:
            raise NotApplicableError("Robust tests are for one equation at a time. Use method='wald'.")
        return self.equation(names[0]).test(columns, list(values), method)

    def confidence_set(self, term: str, method: str | None = None, level: float = 0.95) -> ConfidenceSet:
        """The values of one coefficient that ``test`` does not reject, in their true shape.

        Parameters
        ----------
        term
            As ``"equation:term"``.
        method
            ``"wald"`` gives the interval of ``conf_int``. The others are those of ``IVFit.confidence_set``,
            for an endogenous regressor. The default is ``"ar"``, or ``"wald"`` if the equation instruments
            nothing.
        level
            The coverage, between 0 and 1.

        Returns
        -------
        ConfidenceSet
            An interval, several, two rays, the whole line or nothing.

        Notes
        -----
        With p(b) the p-value of the test at the value b::

            set = {b : p(b) >= 1 - level}

        A robust set is that of ``equation(name)``. It keeps its coverage in large samples however weak the
        instruments, but uses no restriction and no other equation, so it need not hold the system's
        estimate.

        References
        ----------
        - Anderson, T. and Rubin, H. (1949). Estimation of the parameters of a single equation in a complete
          system of stochastic equations. Annals of Mathematical Statistics 20. Not opened; on Pagan's
          account.

        Examples
        --------
        >>> import replib as rl
        >>> market = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
        >>> fit = rl.fit_system(market, rl.load("kmenta"), endogenous=["Q", "P"])
        >>> low, high = fit.confidence_set("supply:P").intervals[0]
        >>> print(f"{low:.3f} to {high:.3f}")
        0.124 to 0.372
        """
        name, column = self._split(term)
        term = f"{name}:{column}"
        method = self._default_test(term) if method is None else method
        if method == "wald":
            return super().confidence_set(term, level=level)
        return replace(self.equation(name).confidence_set(column, method=method, level=level), term=term)

    def overidentification(self) -> HypothesisTest:
        """The J test of all the instruments and restrictions together.

        Returns
        -------
        HypothesisTest
            Sargan's form under classical errors, and otherwise Hansen's.

        Raises
        ------
        ReplibError
            If the system is exactly identified.

        Notes
        -----
        With g(b) the summed moments of all equations, and S their variance, of the fit's kind::

            J = min g(b)' S^-1 g(b),    over the b that obey the restrictions

        S is taken at the 2SLS estimates, or at the fit's own if it iterated efficient weights. Under the
        null, with strong instruments, J tends to chi-square on the number of moments and restrictions less
        that of coefficients. It has no small-sample factor. With ``cov="ewc"`` it is referred to Hotelling's
        F.

        References
        ----------
        - Hansen, L. (1982). Large sample properties of generalized method of moments estimators. Econometrica
          50. Not opened; on Hansen's (2022) account.

        Examples
        --------
        >>> import replib as rl
        >>> market = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
        >>> fit = rl.fit_system(market, rl.load("kmenta"), endogenous=["Q", "P"])
        >>> found = fit.overidentification()
        >>> print(f"J = {found.statistic:.3f}, p = {found.pvalue:.3f}")
        J = 3.517, p = 0.061
        """
        if not self._moments.surplus:
            raise NotApplicableError("The system is exactly identified, so there is no J test.")
        return specification_tests.overidentification(self._moments, self._moment_variance, self._solution.t)

    def restriction_test(
        self, restrictions: Texts = None, uncorrelated: Uncorrelated = None
    ) -> HypothesisTest:
        """Test restrictions that the fit imposes, keeping its others. For any other, use ``wald``.

        Parameters
        ----------
        restrictions, uncorrelated
            Those to test, written as they were given to ``fit_system``. With neither, all are tested.

        Returns
        -------
        HypothesisTest
            The GMM distance test.

        Raises
        ------
        ReplibError
            If one was not imposed, or the system is not identified without them.

        Notes
        -----
        With J as in ``overidentification``, and q independent restrictions in doubt::

            D = J(with them) - J(without them)

        One variance of the moments weights both, so D is never negative. Under the null, with valid and
        strong instruments, it tends to chi-square(q). With ``cov="ewc"`` it is rescaled and referred to F.

        References
        ----------
        - Hansen, L. (1982). Large sample properties of generalized method of moments estimators. Econometrica
          50. Not opened; on Hansen's (2022) account.

        Examples
        --------
        >>> import replib as rl
        >>> market = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
        >>> fit = rl.fit_system(market, rl.load("kmenta"), "P", restrictions="demand:P = -supply:P")
        >>> print(f"{fit.restriction_test().pvalue:.3f}")
        0.809
        """
        system = self._system
        tested, pairs = texts("restrictions", restrictions), read_pairs(uncorrelated, system.names)
        if restrictions is None and uncorrelated is None:
            tested, pairs = system.restrictions, system.pairs
        return specification_tests.distance_test(
            system, self._population, self._moments, self._moment_variance, self._solution.t, tested, pairs
        )

    def reduced_form(self, restricted: bool | None = None) -> ReducedForm:
        """The effect of each exogenous variable on each endogenous one, in equilibrium.

        Parameters
        ----------
        restricted
            True solves the estimated system, which must be linear and complete. False regresses on the
            instruments that all equations share. None solves the system where that is possible.

        Returns
        -------
        ReducedForm
            With ``params``, ``std_errors``, ``conf_int`` and ``wald``, by ``"endogenous:exogenous"``.

        Notes
        -----
        Write the equations and identities as Gamma y + B z = u, for the endogenous y and the exogenous z,
        lags included. The effects are::

            Pi = -Gamma^-1 B

        with standard errors by the delta method. With lags, these are the effects on impact. The unrestricted
        form is OLS of each y on z, which stays consistent if the structure is wrong.

        References
        ----------
        - Wooldridge, J. M. (undated). Lecture slides on simultaneous equations. Our copy is unsigned, and the
          author is inferred. Read in a scan.

        Examples
        --------
        >>> import replib as rl
        >>> market = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
        >>> fit = rl.fit_system(market, rl.load("kmenta"), endogenous=["Q", "P"])
        >>> fit.reduced_form().params[["P:D", "Q:D"]].round(3).to_dict()
        {'P:D': 0.665, 'Q:D': 0.152}
        """
        structure = self._population.structure
        reason = why_not_solvable(self._system, structure)
        if restricted and reason:
            raise NotApplicableError(
                f"The reduced form cannot be solved for: {reason}. Use restricted=False."
            )
        if reason or (restricted is not None and not restricted):
            return least_squares_reduced_form(self._system, structure, self._moments)
        return solved_reduced_form(structure, self)

    @property
    def _residual_loadings(self) -> Floats:
        """A row per equation, in the data's units."""
        return (self._moments.residuals(self._solution.t) * self._moments.scales).T

    @property
    def _estimator(self) -> str:
        return METHOD_NAMES[self.method]

    @property
    def _subject(self) -> str:
        return counted(len(self._system.names), "equation")

    def _further_tables(self, level: float) -> list[Table | str]:
        return [self._equation_table()]

    def _details(self, level: float) -> list[Table | str]:
        strengths = {name: each for name, each in self._strengths.items() if isinstance(each, Strength)}
        hopeless = [name for name, each in self._soundness.items() if each.obstacle]
        return [
            *self._specification_lines(),
            *map(str, self._tests.values()),
            *(f"'{name}': {each.verdict}" for name, each in strengths.items()),
            *([f"Do not trust the standard errors of {quoted(hopeless)}."] if hopeless else []),
            *self._design_warnings(),
            *(each for each in self._equations if isinstance(each, str)),
        ]

    @property
    def _fitted_alone(self) -> dict[str, IVFit]:
        pairs = zip(self.equations, self._equations, strict=True)
        return {name: each for name, each in pairs if isinstance(each, IVFit)}

    def _doubts_about(self, terms: Sequence[str]) -> list[Doubt]:
        """Those of each equation fitted by itself."""
        return [
            _in_equation(name, doubt)
            for name, each in self._fitted_alone.items()
            if (own := [term for term in each._terms if f"{name}:{term}" in terms])
            for doubt in each._doubts_about(own)
        ]

    def _doubts(self) -> list[Doubt]:
        """Each equation's own, so that a warning on one never stands in for that on another."""
        return [_in_equation(name, d) for name, each in self._fitted_alone.items() for d in each._doubts()]

    @property
    def _soundness(self) -> dict[str, Soundness]:
        """Of the instrumented equations."""
        return {
            name: each._guard.soundness
            for name, each in self._fitted_alone.items()
            if each.method != "ols" and not each._is_exact
        }

    def _design_warnings(self) -> list[str]:
        """For the instrumented equations whose robust standard errors the design does not bear out."""
        found = self._soundness
        unsound = [name for name, each in found.items() if each.fault and not each.obstacle]
        if not unsound:
            return []
        which = f"in '{unsound[0]}', " if len(unsound) > 1 else ""
        return [
            f"The standard errors of {quoted(unsound)} may be too small: {which}{found[unsound[0]].fault}. "
            "The sets of method='auto' allow for that."
        ]

    def _specification(self) -> dict[str, Any]:
        system = self._system
        return {
            "equations": {
                name: {
                    "formula": design.formula.text,
                    "endogenous": [column.name for column in design.endogenous],
                    "instruments": [column.name for column in design.instruments],
                    "df_resid": self.nobs - int(count),
                    "strength": as_record(self._strengths[name]),
                }
                for name, design, count in zip(
                    system.names, self._designs, self._moments.parameter_counts, strict=True
                )
            },
            "restrictions": list(system.restrictions),
            "uncorrelated": [[system.names[g], system.names[h]] for g, h in system.pairs],
            "identities": list(system.identities),
        }

    def _statistics(self) -> dict[str, Any]:
        restrictions = self._tests.get("restriction_test", "No restriction was imposed.")
        return {
            "resid_cov": self.resid_cov.to_numpy().tolist(),
            "log_likelihood": self._solution.log_likelihood,
            "overidentification": as_record(self._tests["overidentification"]),
            "restriction_test": as_record(restrictions),
        }

    def _default_test(self, term: str) -> str:
        """Anderson and Rubin's, unless the term's equation instruments nothing."""
        design = self._designs[self._system.position(self._split(term)[0])]
        return "ar" if design.endogenous else "wald"

    @cached_property
    def _moment_variance(self) -> Floats:
        iterated = self.method == "igmm" or (self.method == "i3sls" and self._covariance.kind == "classical")
        t = self._solution.t if iterated else self._first_step
        self._moments.require_independent_errors(t)
        return self._moments.variance(t)

    @cached_property
    def _equations(self) -> list[IVFit | str]:
        fits: list[IVFit | str] = []
        shortfalls = self._population.shortfalls(Restrictions.none(len(self._terms)), ())
        for name, design, shortfall in zip(self._system.names, self._designs, shortfalls, strict=True):
            if shortfall or len(design.instruments) < len(design.endogenous):
                fits.append(
                    f"'{name}' is identified only with the system's restrictions, so it has no first stage "
                    "of its own, and no strength or robust sets."
                )
                continue
            try:
                fits.append(IVFit._of(design, "2sls", centre=self._moments.centre))
            except ReplibError as error:
                fits.append(f"'{name}' cannot be fitted by itself. {error}")
        return fits

    @cached_property
    def _strengths(self) -> dict[str, Strength | str]:
        return {
            name: or_reason(lambda each: self.equation(each).strength(), name) for name in self._system.names
        }

    @cached_property
    def _tests(self) -> dict[str, HypothesisTest | str]:
        tests = {"overidentification": or_reason(self.overidentification)}
        if self._system.restrictions or self._system.pairs:
            tests["restriction_test"] = or_reason(self.restriction_test)
        return tests

    def _equation_table(self) -> Table:
        deviations = np.sqrt(self.resid_cov.to_numpy().diagonal())
        rows = [
            [
                name,
                design.outcome.name,
                listed([c.name for c in design.endogenous], 3),
                str(len(design.instruments)),
                number(sd),
            ]
            for name, design, sd in zip(self._system.names, self._designs, deviations, strict=True)
        ]
        return Table(["", "outcome", "instrumented", "excluded instruments", "residual sd"], rows)

    def _specification_lines(self) -> list[str]:
        system = self._system
        lists = [[column.name for column in (*each.controls, *each.instruments)] for each in self._designs]
        lines = [
            f"Instruments of '{name}': {listed(each)}."
            for name, each in zip(system.names, lists, strict=True)
        ]
        lines = [f"Instruments: {listed(lists[0])}."] if system.shares_instruments else lines
        stated = {
            "Restrictions": system.restrictions,
            "Uncorrelated errors": [f"{system.names[g]} and {system.names[h]}" for g, h in system.pairs],
            "Identities": system.identities,
            "Absorbed": [factor.name for factor in self._sample.absorbed],
        }
        lines += [f"{heading}: {'; '.join(items)}." for heading, items in stated.items() if items]
        return lines + ([f"Log-likelihood {self.log_likelihood:.3f}."] if self.method == "fiml" else [])

    def _split(self, term: str) -> tuple[str, str]:
        position = find_term(term, self._terms)
        name = self._system.names[self._moments.owner[position]]
        return name, self._terms[position][len(name) + 1 :]

    def _params_of(self, name: str) -> pd.Series:
        own = self.params[self._moments.owner == self._system.position(name)]
        return own.rename(lambda term: term[len(name) + 1 :])

    def _columns_of(self, text: str) -> Sequence[str]:
        by_term = {
            f"{name}:{term}": [f"{name}:{column}" for column in columns]
            for name, design in zip(self._system.names, self._designs, strict=True)
            for term, columns in design.columns_by_term.items()
        }
        return [column for column in columns_of_term(text, by_term) if column in self._terms]


def _in_equation(name: str, doubt: Doubt) -> Doubt:
    return replace(doubt, text=f"In '{name}': {doubt.text}")
