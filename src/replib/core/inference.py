"""Tests and scalar estimates. Degrees of freedom of None stand for the normal and chi-square."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from replib.core.arrays import Floats
from replib.core.errors import check_level
from replib.core.tables import ShownAsSentence, number, p_equals


class Hotelling(int):
    """Degrees of freedom B under which a Wald statistic has Hotelling's law, as it has with ``cov="ewc"``.

    With q restrictions, (B - q + 1) / (B q) times it is F(q, B - q + 1). With one, that is the usual t.
    """


def _as_f(restrictions: int, df: float) -> tuple[float, float]:
    """What to divide a quadratic form by to make it F, and the denominator's degrees of freedom."""
    if not isinstance(df, Hotelling):
        return restrictions, df
    return restrictions * df / (df - restrictions + 1), df - restrictions + 1


def critical_value(level: float, df: int | None) -> float:
    """The two-sided critical value of t."""
    check_level(level)
    return float(special.ndtri((1 + level) / 2) if df is None else special.stdtrit(df, (1 + level) / 2))


def two_sided_pvalue(t: Floats | float, df: int | None) -> Floats:
    return 2 * (special.ndtr(-np.abs(t)) if df is None else special.stdtr(df, -np.abs(t)))


def quadratic_form_pvalue(statistic: Floats | float, restrictions: int, df: float | None) -> Floats:
    """The tail of chi-square at ``statistic``, or of F at ``statistic / restrictions``."""
    statistic = np.maximum(statistic, 0)
    if df is None:
        return special.chdtrc(restrictions, statistic)
    divisor, df = _as_f(restrictions, df)
    return special.fdtrc(restrictions, df, statistic / divisor)


def quadratic_form_critical_value(level: float, restrictions: int, df: float | None) -> float:
    """The statistic at which ``quadratic_form_pvalue`` is 1 - level."""
    if df is None:
        return float(special.chdtri(restrictions, 1 - level))
    divisor, df = _as_f(restrictions, df)
    return float(divisor * special.fdtri(restrictions, df, level))


def json_number(value: float | None) -> float | None:
    """JSON has no NaN or infinity."""
    return float(value) if value is not None and math.isfinite(value) else None


def given_fields(result: Any) -> dict[str, Any]:
    """The fields of a test or a set, without a ``reason`` that it does not have."""
    return {name: value for name, value in vars(result).items() if name != "reason" or value}


def sentences(*parts: str | None) -> str | None:
    """Those that there are, as one text."""
    return " ".join(filter(None, parts)) or None


def with_remarks(text: str, reason: str | None, caveat: str | None) -> str:
    return " ".join(filter(None, (text, reason and f"It was chosen because {reason}.", caveat)))


@dataclass(frozen=True, repr=False)
class HypothesisTest(ShownAsSentence):
    """The result of a test. It prints as a sentence.

    Attributes
    ----------
    name
        The test, such as "Wald" or "Hansen J".
    null
        The hypothesis in words.
    statistic
        On the scale of ``distribution``. NaN where no test can work, and the p-value is then 1.
    pvalue
        The probability, under the null, of a statistic at least as large.
    distribution
        "chi2" or "F", or the statistic's own name if its law is conditional or bootstrapped.
    df
        The degrees of freedom: one entry for chi-square, two for F, and otherwise none.
    caveat
        Why the test may mislead on this design, or None.
    reason
        Why ``method="auto"`` chose this test, or None.
    """

    name: str
    null: str
    statistic: float
    pvalue: float
    distribution: str
    df: tuple[float, ...]
    caveat: str | None = None
    reason: str | None = field(default=None, kw_only=True, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The test as plain data that is valid JSON.

        Returns
        -------
        dict
            The attributes by name, with ``reason`` only if there is one.
        """
        return given_fields(self) | {"statistic": json_number(self.statistic), "df": list(self.df)}

    def __repr__(self) -> str:
        df = ", ".join(str(round(each, 2)) for each in self.df)
        law = f"{self.distribution}({df})" if df else self.distribution
        value = "" if math.isnan(self.statistic) else f"{law} = {number(self.statistic)}, "
        text = f"{self.name} test that {self.null}: {value}{p_equals(self.pvalue)}."
        return with_remarks(text, self.reason, self.caveat)


def powerless_test(null: str, caveat: str) -> HypothesisTest:
    """For a design on which no test can work: it has no statistic, and rejects nothing."""
    return HypothesisTest("Robust", null, math.nan, 1.0, "none", (), caveat)


def null_of(terms: Iterable[str], values: Iterable[float]) -> str:
    return ", ".join(f"{term} = {value:.6g}" for term, value in zip(terms, values, strict=True))


def quadratic_form_test(
    name: str,
    null: str,
    statistic: float,
    restrictions: int,
    df: float | None = None,
    caveat: str | None = None,
) -> HypothesisTest:
    """Refer a quadratic form to chi-square, or to F after dividing it by the number of restrictions."""
    statistic = max(float(statistic), 0.0)
    pvalue = float(quadratic_form_pvalue(statistic, restrictions, df))
    if df is None:
        return HypothesisTest(name, null, statistic, pvalue, "chi2", (restrictions,), caveat)
    divisor, df = _as_f(restrictions, df)
    return HypothesisTest(name, null, statistic / divisor, pvalue, "F", (restrictions, df), caveat)


@dataclass(frozen=True, repr=False)
class Estimate(ShownAsSentence):
    """A function of the coefficients, with its standard error by the delta method.

    Attributes
    ----------
    name
        The function, as it was written or in words.
    estimate, std_error
        Its value at the estimates, and the standard error of that.
    df
        The degrees of freedom of t, or None for the normal.
    caveat
        Why the standard error may mislead on this design, or None.
    """

    name: str
    estimate: float
    std_error: float
    df: int | None
    caveat: str | None = field(default=None, kw_only=True, compare=False)

    @property
    def pvalue(self) -> float:
        """The two-sided p-value of the hypothesis that the function is zero."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(two_sided_pvalue(np.divide(self.estimate, self.std_error), self.df))

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """The Wald interval: the estimate, less and plus a critical value times its standard error.

        Parameters
        ----------
        level
            The coverage, between 0 and 1.

        Returns
        -------
        tuple of float
            The lower end and the upper.
        """
        margin = critical_value(level, self.df) * self.std_error
        return self.estimate - margin, self.estimate + margin

    def __repr__(self) -> str:
        low, high = map(number, self.conf_int())
        text = (
            f"{self.name} = {number(self.estimate)} "
            f"(standard error {number(self.std_error)}, 95% interval {low} to {high})"
        )
        return f"{text}. {self.caveat}" if self.caveat else text
