"""What every fit offers once it has coefficients and their covariance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats, is_positive_definite
from replib.core.covariance import Covariance
from replib.core.errors import NotApplicableError, ReplibError, check_choice, counted, quoted
from replib.core.expressions import find_term, linearise, linearise_restrictions
from replib.core.inference import (
    Estimate,
    HypothesisTest,
    critical_value,
    json_number,
    null_of,
    quadratic_form_test,
    two_sided_pvalue,
)
from replib.core.maketables_hooks import ReadByMaketables
from replib.core.records import numbers_by_name
from replib.core.restriction_matrix import restriction_texts
from replib.core.sets import ConfidenceSet
from replib.core.tables import ShownAsSummary, Summary, Table, number, percent, probability

# What ``test`` takes: a term and a number, lists of both, or a dict of values by term.
Tested = str | Sequence[str] | Mapping[str, float]
Values = float | Sequence[float]


@dataclass(frozen=True, eq=False, repr=False)
class Coefficients(ShownAsSummary, ReadByMaketables):
    """Coefficients by term. Each Series or frame it returns is a fresh copy."""

    _terms: tuple[str, ...]
    _values: Floats
    _matrix: Floats
    _covariance: Covariance
    _parameter_count: int  # absorbed effects included

    @property
    def params(self) -> pd.Series:
        """The estimates, as a Series by term."""
        return self._series(self._values, "estimate")

    @property
    def std_errors(self) -> pd.Series:
        """The standard errors under the fit's covariance, as a Series by term."""
        return self._series(np.sqrt(np.maximum(self._matrix.diagonal(), 0)), "std_error")

    @property
    def tstats(self) -> pd.Series:
        """Each estimate over its standard error, as a Series by term. NaN where that error is zero."""
        return (self.params / self.std_errors.where(lambda errors: errors > 0)).rename("t")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values of ``tstats``, from t or the normal as the summary says, by term."""
        return self._series(two_sided_pvalue(self.tstats.to_numpy(), self._df), "pvalue")

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance of the estimates, with any small-sample factor, as a frame by term and term."""
        return pd.DataFrame(self._matrix, index=list(self._terms), columns=list(self._terms), copy=True)

    @property
    def nobs(self) -> int:
        """The number of rows that were fitted."""
        return self._covariance.nobs

    @property
    def df_resid(self) -> int:
        """Rows less coefficients and absorbed effects. In a system, the fewest of any equation."""
        return self.nobs - self._parameter_count

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Wald intervals: each estimate, less and plus a critical value times its standard error.

        Parameters
        ----------
        level
            The coverage, between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            A row per term, with columns ``lower`` and ``upper``. Weak instruments make these
            unreliable: see ``confidence_set``.
        """
        margin = critical_value(level, self._df) * self.std_errors
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    def delta_method(self, expression: str) -> Estimate:
        """A function of the coefficients, with its standard error.

        Parameters
        ----------
        expression
            Arithmetic on the terms' names, as in ``"-x / (2 * I(x**2))"``. It may call ``log``, ``exp``
            and the other functions of a formula.

        Returns
        -------
        Estimate
            With ``estimate``, ``std_error``, ``pvalue`` and ``conf_int()``.

        Notes
        -----
        For estimates b with covariance V, and a function h with gradient d at b::

            estimate = h(b),    standard error = sqrt(d' V d)

        Their ratio is referred to the fit's t or normal law. That needs b close to normal and h close to
        linear, so it fails for a ratio whose denominator may be zero.

        References
        ----------
        - Hansen, B. (2022). Econometrics. Princeton University Press. The tables of chapter 12, and extracts
          of chapters 13 and 16, in a copy that does not give its edition.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ educ + exper + expersq", rl.load("mroz"))
        >>> peak = fit.delta_method("-exper / (2 * expersq)")
        >>> print(f"{peak.estimate:.2f} ({peak.std_error:.2f})")
        25.62 (4.79)
        """
        value, gradient = linearise(expression, self._terms, self._values)
        variance = max(float(gradient @ self._matrix @ gradient), 0.0)
        caveat = self._caveat_about(self._involved(gradient))
        return Estimate(expression, value, variance**0.5, self._df, caveat=caveat)

    def wald(self, restrictions: Any) -> HypothesisTest:
        """The Wald test of one or more restrictions on the coefficients, jointly.

        Parameters
        ----------
        restrictions
            Text such as ``"educ = 0.1, exper = age = 0"``, a list of texts, or a dict of values by term.
            They may be nonlinear. A term alone is tested against zero, and a categorical term such as
            ``C(region)`` stands for all its columns. A matrix R tests R b = 0, and a pair (R, q) tests
            R b = q. Its columns follow ``params``, or their labels if it is a frame.

        Returns
        -------
        HypothesisTest
            Its ``statistic`` is on the scale of its ``distribution``.

        Raises
        ------
        ReplibError
            If one restriction follows from the others, or there are too few clusters for so many.

        Notes
        -----
        For estimates b with covariance V, and q restrictions h = 0 with Jacobian H at b::

            W = h(b)' (H V H')^-1 h(b)

        Under the null, W tends to chi-square(q). With ``small_sample``, W / q is reported and referred to
        F(q, d), where d is ``df_resid``, or the number of clusters less one. With ``cov="ewc"`` on B
        degrees of freedom, W (B - q + 1) / (B q) is referred to F(q, B - q + 1). The test takes b to be
        close to normal, so it fails under weak instruments.

        References
        ----------
        - Hansen, B. (2022). Econometrics. Princeton University Press. The tables of chapter 12, and extracts
          of chapters 13 and 16, in a copy that does not give its edition.
        - Lazarus, E., Lewis, D., Stock, J. and Watson, M. (2018). HAR inference: recommendations for
          practice. Journal of Business & Economic Statistics 36. Not opened.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ educ + exper + expersq", rl.load("mroz"))
        >>> found = fit.wald("exper = expersq = 0")
        >>> print(f"{found.distribution}{found.df} = {found.statistic:.3f}")
        F(2, 424) = 7.596
        """
        texts = restriction_texts(restrictions, self._terms)
        rows = [row for text in texts for row in self._restrictions(text)]
        if not rows:
            raise ReplibError("wald() needs at least one restriction, such as 'x = 0'.")
        found = self._wald(rows, ", ".join(text if "=" in text else f"{text} = 0" for text in texts))
        return replace(found, caveat=self._caveat_about(self._involved(np.array([row[1] for row in rows]))))

    def test(self, term: Tested, value: Values = 0.0, method: str = "wald") -> HypothesisTest:
        """Test that one coefficient, or several jointly, take given values.

        Parameters
        ----------
        term, value
            A term and a number, lists of both, or a dict of values by term. One number serves every term.
        method
            Only ``"wald"`` applies here.

        Returns
        -------
        HypothesisTest
            Its ``statistic`` is on the scale of its ``distribution``, so for one term it is t squared.

        Notes
        -----
        For the q estimates b, their covariance V and the values c::

            W = (b - c)' V^-1 (b - c)

        Under the null, W tends to chi-square(q). It is referred to that or to F, as in ``wald``.

        References
        ----------
        - Hansen, B. (2022). Econometrics. Princeton University Press. The tables of chapter 12, and extracts
          of chapters 13 and 16, in a copy that does not give its edition.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ educ + exper", rl.load("mroz"))
        >>> print(f"{fit.test('educ', 0.1).pvalue:.3f}")
        0.477
        """
        check_choice("method", method, ["wald"])
        terms, values = self._hypothesis(term, value)
        positions = [self._terms.index(each) for each in terms]
        rows = zip(self._values[positions] - values, np.eye(len(self._terms))[positions], strict=True)
        return self._wald(list(rows), null_of(terms, values))

    def confidence_set(self, term: str, method: str = "wald", level: float = 0.95) -> ConfidenceSet:
        """The values of a coefficient that ``test`` does not reject.

        Parameters
        ----------
        term
            The coefficient's name.
        method
            Only ``"wald"`` applies here.
        level
            The coverage, between 0 and 1.

        Returns
        -------
        ConfidenceSet
            One interval, which is that of ``conf_int``.

        Notes
        -----
        For an estimate b with standard error s, and the two-sided critical value c of the fit's t or
        normal law::

            [b - c s, b + c s]

        Its coverage tends to ``level`` if b tends to be normal.

        References
        ----------
        - Hansen, B. (2022). Econometrics. Princeton University Press. The tables of chapter 12, and extracts
          of chapters 13 and 16, in a copy that does not give its edition.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ educ + exper", rl.load("mroz"))
        >>> low, high = fit.confidence_set("educ", level=0.9).intervals[0]
        >>> print(f"{low:.3f} to {high:.3f}")
        0.088 to 0.131
        """
        check_choice("method", method, ["wald"])
        position = find_term(term, self._terms)
        low, high = self.conf_int(level).iloc[position]
        return ConfidenceSet(self._terms[position], "Wald", level, ((float(low), float(high)),))

    def _involved(self, gradients: Floats) -> tuple[str, ...]:
        """The coefficients on which one function, or any of several, depends."""
        return tuple(self._terms[j] for j in np.flatnonzero(np.atleast_2d(gradients).any(axis=0)))

    def _caveat_about(self, terms: tuple[str, ...]) -> str | None:
        """What a test or an estimate that involves these coefficients must say of their standard errors."""
        return None

    def _hypothesis(self, term: Tested, value: Values) -> tuple[list[str], Floats]:
        """The terms as the fit spells them, and a value for each."""
        named = [term] if isinstance(term, str) else list(term)
        given = list(term.values()) if isinstance(term, Mapping) else value
        try:
            values = np.broadcast_to(np.array(given, dtype=float), len(named))
        except (TypeError, ValueError):
            raise ReplibError(
                f"test() needs one number for each of {quoted(named)}, not {given!r}."
            ) from None
        terms = [self._terms[find_term(each, self._terms)] for each in named]
        if not terms or len(set(terms)) < len(terms) or not np.isfinite(values).all():
            raise ReplibError("test() needs one or more terms, each named once, with finite values.")
        return terms, values

    def _wald(self, rows: Sequence[tuple[float, Floats]], null: str) -> HypothesisTest:
        """From each restriction's value and gradient."""
        values, gradients = (np.array(part) for part in zip(*rows, strict=True))
        self._covariance.require_clusters(len(rows), f"A Wald test of {counted(len(rows), 'restriction')}")
        variance = gradients @ self._matrix @ gradients.T
        scale = np.sqrt(np.maximum(variance.diagonal(), 0))
        if not (scale.all() and is_positive_definite(variance / np.outer(scale, scale))):
            raise NotApplicableError(
                f"The restrictions '{null}' have a singular covariance: one follows from the others, or the "
                "data say nothing about its variance. Test fewer of them."
            )
        statistic = values / scale @ np.linalg.solve(variance / np.outer(scale, scale), values / scale)
        return quadratic_form_test("Wald", null, statistic, len(rows), self._df)

    def summary(self, level: float = 0.95) -> Summary:
        """The table of coefficients, and the convention of their standard errors.

        Parameters
        ----------
        level
            The coverage of the intervals.

        Returns
        -------
        Summary
            It prints as text, and has ``to_html()``, ``to_latex()`` and ``to_markdown()``.
        """
        return Summary((self._coefficient_table(level), self._convention))

    @property
    def _df(self) -> int | None:
        return self._covariance.degrees_of_freedom(self._parameter_count)

    @property
    def _convention(self) -> str:
        if self._covariance.kind == "ewc":
            return (
                f"Standard errors: {self._covariance.description}, with "
                f"{'the' if self._covariance.small_sample else 'no'} small-sample correction; "
                f"fixed-b t and Hotelling's F on {self._df:,} degrees of freedom."
            )
        reference = (
            "with no small-sample correction; normal and chi-square"
            if self._df is None
            else f"with the small-sample correction; t and F on {self._df:,} degrees of freedom"
        )
        return f"Standard errors: {self._covariance.description}, {reference}."

    def _record(self) -> dict[str, Any]:
        """The fields that every fit's ``to_dict`` has."""
        covariance = self._covariance
        lags = covariance.lags if covariance.kind == "hac" else None
        return {
            "nobs": self.nobs,
            "df_resid": self.df_resid,
            "covariance": {
                "kind": covariance.kind,
                "small_sample": covariance.small_sample,
                "clusters": {cluster.name: len(cluster) for cluster in covariance.clusters},
                "hac_lags": None if covariance.truncated else lags,
                "ma_order": lags if covariance.truncated else None,
                "df": None if self._df is None else int(self._df),
                **({"cosines": covariance.cosines} if covariance.cosines else {}),
            },
            "params": numbers_by_name(self.params),
            "std_errors": numbers_by_name(self.std_errors),
            "pvalues": numbers_by_name(self.pvalues),
            "cov": [list(map(json_number, row)) for row in self._matrix],
        }

    def _facts(self) -> dict[str, str]:
        """The rows that go under this fit's column in a side-by-side table."""
        return {"Observations": f"{self.nobs:,}", "Standard errors": self._covariance.description}

    def _columns_of(self, text: str) -> Sequence[str]:
        """The columns of a term that has several."""
        return ()

    def _restrictions(self, text: str) -> list[tuple[float, Floats]]:
        positions = [self._terms.index(column) for column in self._columns_of(text)]
        if positions:
            return list(zip(self._values[positions], np.eye(len(self._terms))[positions], strict=True))
        return linearise_restrictions(text, self._terms, self._values)

    def _series(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, index=_index_of(self._terms).view(), name=name, copy=True)

    def _coefficient_table(self, level: float) -> Table:
        interval = self.conf_int(level)
        columns = (self.params, self.std_errors, self.tstats, self.pvalues, interval.lower, interval.upper)
        rows = [
            (term, number(value), number(error), *_significance(t, p), number(low), number(high))
            for term, value, error, t, p, low, high in zip(self._terms, *columns, strict=True)
        ]
        statistic = "z" if self._df is None else "t"
        ends = (f"{percent(level)} lower", f"{percent(level)} upper")
        return Table(("", "estimate", "std. error", statistic, "p", *ends), rows)


@lru_cache(maxsize=64)
def _index_of(terms: tuple[str, ...]) -> pd.Index:
    return pd.Index(terms)


def _significance(t: float, p: float) -> tuple[str, str]:
    """Blank where the standard error is zero, which a note explains."""
    return (f"{t:.2f}", probability(p)) if np.isfinite(t) else ("", "")
