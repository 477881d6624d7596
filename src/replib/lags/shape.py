"""What every lag shape can say about itself, from its generating function W(L)."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval

from replib.core.arrays import Floats
from replib.core.checks import real, whole
from replib.core.errors import NotApplicableError, ReplibError
from replib.core.polynomials import divide, impulse, memory, multiply, radius
from replib.core.tables import number

_ROUNDING = 1e-12
_LONGEST = 5_000_000


@dataclass(frozen=True, eq=False)
class Branch:
    """A numerator over a product of polynomials, each raised to a power."""

    numerator: Floats
    denominators: tuple[tuple[Floats, float], ...] = ()

    def apply(self, series: Floats) -> Floats:
        series = multiply(series, self.numerator)
        for polynomial, power in sorted(self.denominators, key=lambda each: -(each[1] % 1)):
            series = divide(series, polynomial, power)
        return series

    def sums(self) -> Floats:
        """The sums of w, i w and i^2 w over the lags i."""
        plain, first, second = _power_sums(self.numerator)
        # Dividing by a polynomial subtracts its mean and variance, as if it were a distribution.
        gain, mean, variance = 1.0, 0.0, 0.0
        for polynomial, power in self.denominators:
            total, one, two = _power_sums(polynomial)
            gain /= total**power
            mean -= power * one / total
            variance -= power * (two / total - (one / total) ** 2)
        square = second + 2 * mean * first + (variance + mean**2) * plain
        return gain * np.array([plain, first + mean * plain, square])


def _power_sums(polynomial: Floats) -> Floats:
    return polynomial @ np.vander(np.arange(len(polynomial), dtype=float), 3, increasing=True)


class LagShape:
    """The weights w0, w1, ... that y puts on x now, a period ago, and so on.

    Shapes compose. ``a * b`` passes x through both in turn, ``a + b`` adds two channels, and ``2 * a``
    rescales. A quantity that a shape does not have raises a ``ReplibError`` that says why.

    Build one as a ``Finite``, ``Arithmetic``, ``Almon``, ``Geometric``, ``Pascal`` or ``Rational``, or take
    it from ``LagFit.shape``. W(L) = w0 + w1 L + ... is its generating function, in the lag operator L.

    Examples
    --------
    >>> import replib as rl
    >>> from replib.lags import Finite, Geometric
    >>> chain = Geometric(0.5) * Finite([0.5, 0.5])
    >>> chain.weights(2).round(3).to_dict()
    {0: 0.5, 1: 0.75, 2: 0.375}
    >>> print(f"{chain.long_run:.2f}, {chain.mean:.2f}")
    2.00, 1.50
    """

    __array_ufunc__ = None  # so that a NumPy number times a shape comes to __rmul__

    def __init__(self, branches: Sequence[Branch], text: str) -> None:
        self._branches, self._text = tuple(branches), text

    def weights(self, horizon: int) -> pd.Series:
        """The response to a unit rise in x that lasts one period.

        Parameters
        ----------
        horizon
            The last lag.

        Returns
        -------
        pandas.Series
            The weights, by ``lag`` from 0.
        """
        values = self._weights(whole("horizon", horizon) + 1)
        return pd.Series(values, pd.RangeIndex(len(values), name="lag"), name="weight")

    def cumulative(self, horizon: int) -> pd.Series:
        """The response to a lasting unit rise in x.

        Parameters
        ----------
        horizon
            The last lag.

        Returns
        -------
        pandas.Series
            The running sum of the weights, by ``lag`` from 0.
        """
        return self.weights(horizon).cumsum().rename("cumulative")

    @property
    def is_stable(self) -> bool:
        """Whether the weights die out: every root of a denominator lies outside the unit circle."""
        at_one = [p.sum() / np.abs(p).sum() for branch in self._branches for p, _ in branch.denominators]
        return self._rate < 1 - _ROUNDING and all(value > 1e-15 for value in at_one)

    @property
    def long_run(self) -> float:
        """The sum of the weights, W(1)."""
        self._require_stable("long-run effect")
        return float(self._sums()[0])

    @property
    def mean(self) -> float:
        """The mean lag, W'(1) / W(1)."""
        self._shares("mean lag")
        total, first, _ = self._sums()
        return float(first / total)

    @property
    def variance(self) -> float:
        """The variance of the lag: W''(1) + W'(1) - W'(1)^2, once W(1) is scaled to one."""
        self._shares("variance of the lag")
        total, first, second = self._sums()
        return max(float(second / total - (first / total) ** 2), 0.0)

    @property
    def median(self) -> int:
        """The first lag by which half of the long-run effect has arrived."""
        return int(np.argmax(np.cumsum(self._shares("median lag")) >= 0.5 - _ROUNDING))

    def generating_function(self, z: Any) -> Any:
        """W(z), which is the sum of w_i z^i where that converges.

        Parameters
        ----------
        z
            A real or complex number, or an array of them.

        Returns
        -------
        number or numpy.ndarray
            Shaped as ``z`` is.
        """
        values = []
        for branch in self._branches:
            value = polyval(z, branch.numerator)
            for polynomial, power in branch.denominators:
                value = value / polyval(z, polynomial) ** power
            values.append(value)
        return sum(values)

    def apply(self, x: Any, presample: float = 0.0) -> Any:
        """W(L) x: the series passed through the lag.

        Parameters
        ----------
        x
            A Series, a DataFrame with a series in each column, or an array with time along its last axis.
        presample
            The level at which x stood before it starts. Any but zero needs a stable lag.

        Returns
        -------
        pandas.Series, pandas.DataFrame or numpy.ndarray
            Shaped and labelled as ``x`` is.

        Raises
        ------
        ReplibError
            If a value is missing or infinite.
        """
        if isinstance(x, pd.DataFrame):
            return x.apply(self.apply, presample=presample)
        try:
            series = np.array(x, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise ReplibError("A lag applies to a series of numbers.") from None
        if not series.size:
            raise ReplibError("The series is empty.")
        if not np.isfinite(series).all():
            position = np.argwhere(~np.isfinite(series))[0, -1]
            where = f"position {position}"
            if isinstance(x, pd.Series):
                where = f"row {x.index[position]} by its index"
            raise ReplibError(
                f"The series is missing or infinite at {where}, and a lag carries every value forward. "
                "Fill it in, or apply the lag to each unbroken stretch."
            )
        if real("presample", presample):
            series = self._apply(series - presample) + presample * self.long_run
        else:
            series = self._apply(series)
        return pd.Series(series, x.index, name=x.name) if isinstance(x, pd.Series) else series

    def __mul__(self, other: "LagShape | float") -> "LagShape":
        if isinstance(other, Real):
            scaled = [Branch(real("factor", other) * b.numerator, b.denominators) for b in self._branches]
            return LagShape(scaled, f"{float(other):.4g} * {self._as_factor()}")
        if not isinstance(other, LagShape):
            return NotImplemented
        products = [
            Branch(np.convolve(one.numerator, two.numerator), one.denominators + two.denominators)
            for one in self._branches
            for two in other._branches
        ]
        return LagShape(products, f"{self._as_factor()} * {other._as_factor()}")

    __rmul__ = __mul__

    def __add__(self, other: "LagShape") -> "LagShape":
        if not isinstance(other, LagShape):
            return NotImplemented
        return LagShape(self._branches + other._branches, f"{self} + {other}")

    def __neg__(self) -> "LagShape":
        return self * -1

    def __sub__(self, other: "LagShape") -> "LagShape":
        return self + -other if isinstance(other, LagShape) else NotImplemented

    def __repr__(self) -> str:
        return self._text

    def _as_factor(self) -> str:
        return f"({self})" if len(self._branches) > 1 else self._text

    def _apply(self, series: Floats) -> Floats:
        return np.sum([branch.apply(series) for branch in self._branches], axis=0)

    def _weights(self, count: int) -> Floats:
        weights = np.zeros(count)
        for branch in self._branches:
            head = branch.numerator[:count]
            start = int(np.argmax(head != 0))  # a delay stays exactly zero, whatever the filter's rounding
            tail = Branch(np.ones(1), branch.denominators).apply(impulse(count - start))
            weights[start:] += np.convolve(head[start:], tail)[: count - start]
        return weights

    def _sums(self) -> Floats:
        return np.sum([branch.sums() for branch in self._branches], axis=0)

    @property
    def _rate(self) -> float:
        return max((radius(p) for branch in self._branches for p, _ in branch.denominators), default=0.0)

    @property
    def _span(self) -> int:
        """How many weights matter."""
        head = max(len(branch.numerator) for branch in self._branches)
        roots = max(sum((len(p) - 1) * power for p, power in b.denominators) for b in self._branches)
        return min(head + (memory(self._rate, max(roots, 1)) if roots else 0), _LONGEST)

    def _require_stable(self, what: str) -> None:
        if not self.is_stable:
            raise NotApplicableError(
                f"The {what} does not apply: the lag is unstable. Its weights change by a factor of "
                f"{number(self._rate)} a period in the end, and do not die out."
            )

    def _opposed_share(self) -> float:
        """The size of the weights whose sign is against the long-run effect's, as a share of that effect."""
        weights, total = self._weights(self._span), self._sums()[0]
        return float(-np.minimum(weights / total, 0).sum()) if total else np.inf

    def _shares(self, what: str) -> Floats:
        """The weights as a probability distribution, if they are one."""
        self._require_stable(what)
        weights = self._weights(self._span)
        signs = np.sign(weights) * (np.abs(weights) > _ROUNDING * np.abs(weights).max())
        if not signs.any():
            raise NotApplicableError(f"The {what} does not apply: every weight is zero.")
        opposed = signs == -signs[np.argmax(signs != 0)]
        if opposed.any():
            raise NotApplicableError(
                f"The {what} does not apply: the weights change sign at lag {np.argmax(opposed)}, "
                "so they are not a distribution over time."
            )
        shares = weights / self._sums()[0]
        if what == "median lag" and shares.sum() < 0.5:
            raise NotApplicableError(f"The median lag is beyond {_LONGEST:,} periods.")
        return shares
