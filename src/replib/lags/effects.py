"""Functions of a fitted lag with their errors, by the delta method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.core.checks import whole
from replib.core.coefficients import Coefficients
from replib.core.errors import NotApplicableError
from replib.core.fit import EquationFit
from replib.core.inference import Estimate, critical_value
from replib.core.polynomials import radius
from replib.data.frames import Data
from replib.lags.continuation import Continuation, continued
from replib.lags.dynamics import Dynamics
from replib.lags.estimation import LagEstimates
from replib.lags.forecast import Forecaster
from replib.lags.model import Model
from replib.lags.shape import LagShape
from replib.lags.structural_form import structural_form

_STEP = 1e-6
_LONGEST_DEFAULT = 60
_MOST_OPPOSED = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class LagEffects(EquationFit):
    """The part of ``LagFit`` that gives effects over time."""

    _model: Model
    _dynamics: Dynamics
    _estimation: LagEstimates

    @property
    def variables(self) -> tuple[str, ...]:
        """The regressors whose effect is spread over time."""
        return tuple(self._dynamics.variables)

    def shape(self, name: str | None = None) -> LagShape:
        """The fitted response as a lag shape, including what passes through lags of the outcome.

        Parameters
        ----------
        name
            The regressor. It may be left out if only one has a lag, or only one has a lag term.

        Returns
        -------
        LagShape
            The point estimate, with its ``median`` and ``variance`` but no standard errors.
        """
        return self._dynamics.response(self._dynamics.resolve(name), self._estimation.values)

    def weights(
        self, name: str | None = None, horizon: int | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The response to a unit rise that lasts one period.

        Parameters
        ----------
        name
            The regressor. It may be left out if only one has a lag, or only one has a lag term.
        horizon
            The last lag shown. By default, enough for a finite lag, or for 99% of an infinite one up to 60.
        level
            The coverage of the band at each lag.

        Returns
        -------
        pandas.DataFrame
            By ``lag`` from 0: ``estimate``, ``std_error`` by the delta method, ``lower`` and ``upper``.
        """
        return self._curve(name, horizon, level, np.asarray)

    def cumulative(
        self, name: str | None = None, horizon: int | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The response to a lasting unit rise: the running sum of the weights.

        Parameters
        ----------
        name, horizon, level
            As in ``weights``.

        Returns
        -------
        pandas.DataFrame
            Laid out as ``weights`` is.
        """
        return self._curve(name, horizon, level, np.cumsum)

    def long_run(self, name: str | None = None) -> Estimate:
        """The long-run effect of a lasting unit rise: the sum of the weights.

        Parameters
        ----------
        name
            The regressor. It may be left out if only one has a lag, or only one has a lag term.

        Returns
        -------
        Estimate
            With its standard error. In a short sample, ``long_run_set`` is safer than its interval.

        Raises
        ------
        ReplibError
            If the fitted lag is unstable, or on the bound of the stable region.

        Notes
        -----
        With A(L) all the terms in the regressor, and C(L) the polynomial in the outcome's own lags::

            effect = A(1) / C(1),    variance = g' V g

        V is the covariance of the coefficients, and g the effect's gradient in them. The estimate is normal
        in the limit if the series are stationary and the lag is stable.

        References
        ----------
        Dhrymes, Distributed lags: a survey.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_lag("diff(sales) ~ rational(diff(lead), 0, 1, delay=3)", rl.load("bjsales"), ma=1)
        >>> effect = fit.long_run()
        >>> print(f"{effect.estimate:.2f} ({effect.std_error:.2f})")
        17.15 (0.17)
        """
        return self._moment(name, "long-run effect", lambda shape: shape.long_run, lambda sums: sums[0])

    def mean_lag(self, name: str | None = None) -> Estimate:
        """The average delay of the effect, in periods.

        Parameters
        ----------
        name
            The regressor. It may be left out if only one has a lag, or only one has a lag term.

        Returns
        -------
        Estimate
            With its standard error by the delta method.

        Raises
        ------
        ReplibError
            If there is no long-run effect, or the weights are too far from having one sign.

        Notes
        -----
        With w_i the weight at lag i::

            mean lag = sum of i w_i / sum of w_i

        Estimated weights often dip just below zero where the true ones are small. Those count with their
        sign, so long as they come to at most a tenth of the long-run effect. The estimate is normal in the
        limit where ``long_run`` is, unless that effect is zero.

        References
        ----------
        Dhrymes, Distributed lags: a survey.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_lag("diff(sales) ~ rational(diff(lead), 0, 1, delay=3)", rl.load("bjsales"), ma=1)
        >>> print(f"{fit.mean_lag().estimate:.2f}")
        5.65
        """
        return self._moment(name, "mean lag", _mean_lag, lambda sums: sums[1] / sums[0])

    def structural(self) -> Coefficients:
        """The parameters of Cagan's adaptive expectations or Nerlove's partial adjustment.

        Returns
        -------
        Coefficients
            With ``params``, ``std_errors``, ``conf_int`` and ``wald`` as the fit has, by the delta method.

        Raises
        ------
        ReplibError
            If the formula is neither model, or the estimates close no gap.

        Notes
        -----
        ``y ~ geometric(x)``, with first weight w0, is read as adaptive expectations::

            x.adaptation = 1 - decay         the share of a surprise that enters the expectation of x
            x.response = w0 / (1 - decay)    the effect of that expectation

        ``y ~ lag(y) + x``, with coefficients c and b, is read as partial adjustment::

            adjustment = 1 - c               the share of the gap closed in a period
            target.x = b / (1 - c)           the effect of x on the target

        References
        ----------
        Cagan (1956), The monetary dynamics of hyperinflation; Nerlove (1958), Distributed Lags and Demand
        Analysis for Agricultural and Other Commodities. Both on the account of Dhrymes, Distributed lags: a
        survey.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_lag("sales ~ lag(sales) + lag(lead, 3)", rl.load("bjsales"))
        >>> print(f"{fit.structural().params['adjustment']:.3f}")
        0.254
        """
        title, parameters = structural_form(self._model, self._dynamics)
        values = self._estimation.values
        rates = {each.term.names[-1]: values[each.term.names[-1]] for each in self._model.recursions}
        rates |= dict.fromkeys(
            self._dynamics.feedback.regressors, radius(self._dynamics.feedback.polynomial(values))
        )
        for name, rate in rates.items():
            if abs(rate) >= 1 or self._estimation.solution.bounds.get(name):
                raise NotApplicableError(
                    f"{title} does not apply: with '{name}' so large, no gap ever closes."
                )
        estimates, slopes = self._linearised(lambda at: list(parameters(at).values()))
        matrix = slopes @ self._matrix @ slopes.T
        return Coefficients(
            tuple(parameters(values)), estimates, matrix, self._covariance, self._parameter_count
        )

    def forecast(self, future: Data, level: float = 0.95) -> pd.DataFrame:
        """The outcome in the periods after the sample. An error-correction model forecasts the level.

        Parameters
        ----------
        future
            A row of regressors for each period, following on from the sample with none skipped. In a panel,
            each unit goes on from its own last period.
        level
            The coverage of the band in each period.

        Returns
        -------
        pandas.DataFrame
            In time order, labelled as ``future`` is: ``estimate``, ``std_error``, ``lower`` and ``upper``.
            The error counts future shocks, taken to be normal with constant variance, and the uncertainty of
            the coefficients.

        Raises
        ------
        ReplibError
            If the future does not follow on, or lacks a value.
        """
        self._dynamics.require_plain_feedback()
        joined = continued(self._model, self._dynamics, future, as_future=True)
        forecaster = self._forecaster(joined)
        forecaster.require_complete()
        everything = self._all_values
        path, slopes = self._linearised(lambda at: forecaster.path(everything | at))
        variances = self._variances(slopes) + self.sigma**2 * forecaster.shock_variances(everything)
        return self._banded(path, variances, level, joined.index[forecaster.later])

    def _opposed_weights(self, name: str) -> str | None:
        """What a mean lag that is given has passed over, if that is enough to show."""
        if (share := self.shape(name)._opposed_share()) < 0.001:
            return None
        return f"The mean lag counts weights of the other sign, which are {share:.1%} of the long-run effect."

    def _forecaster(self, joined: Continuation) -> Forecaster:
        multiplied = self.method == "ols" and bool(self._model.recursions)
        if multiplied and (joined.steps >= 0).any():
            self.shape(self._model.recursions[0].term.series.text)._require_stable("forecast")
        return Forecaster(self._model, self._dynamics, joined, multiplied)

    @property
    def _all_values(self) -> dict[str, float]:
        """The coefficients with the truncation parameters."""
        return dict(zip(self._model.names, self._estimation.solution.values, strict=True))

    def _linearised(self, function: Callable[[dict[str, float]], Any]) -> tuple[Floats, Floats]:
        """A function's values, and their derivatives in the coefficients by central differences."""
        values = self._estimation.values
        unitless = {*self._model.nonlinear_names, *self._dynamics.feedback.regressors}
        slopes = []
        for (name, value), error in zip(
            values.items(), np.sqrt(np.abs(self._matrix.diagonal())), strict=True
        ):
            step = _STEP if name in unitless else 10 * _STEP * (abs(value) + error or 1.0)
            above, below = (np.atleast_1d(function(values | {name: value + move})) for move in (step, -step))
            slopes.append((above - below) / (2 * step))
        return np.atleast_1d(function(values)), np.column_stack(slopes)

    def _variances(self, slopes: Floats) -> Floats:
        return np.maximum(np.vecdot(slopes @ self._matrix, slopes), 0)

    def _banded(self, values: Floats, variances: Floats, level: float, index: pd.Index) -> pd.DataFrame:
        errors = np.sqrt(variances)
        margin = critical_value(level, self._df) * errors
        columns = {
            "estimate": values,
            "std_error": errors,
            "lower": values - margin,
            "upper": values + margin,
        }
        return pd.DataFrame(columns, index=index)

    def _curve(
        self, name: str | None, horizon: int | None, level: float, along: Callable[[Floats], Floats]
    ) -> pd.DataFrame:
        variable = self._dynamics.resolve(name)
        count = _natural_length(self.shape(variable)) if horizon is None else whole("horizon", horizon) + 1
        values, slopes = self._linearised(
            lambda at: along(self._dynamics.response(variable, at)._weights(count))
        )
        return self._banded(values, self._variances(slopes), level, pd.RangeIndex(count, name="lag"))

    def _moment(
        self,
        name: str | None,
        what: str,
        checked: Callable[[LagShape], float],
        of_sums: Callable[[Floats], float],
    ) -> Estimate:
        variable = self._dynamics.resolve(name)
        term, bounds = self._dynamics.term_of(variable), self._estimation.solution.bounds
        if term and any(bounds.get(each) for each in term.nonlinear_names):
            raise NotApplicableError(
                f"The {what} does not apply: the lag is on the bound of the stable region."
            )
        value = checked(self.shape(variable))
        slopes = self._slopes(variable, of_sums)
        error, caveat = float(self._variances(slopes)[0] ** 0.5), self._caveat_about(self._involved(slopes))
        return Estimate(f"{what} of {variable}", value, error, self._df, caveat=caveat)

    def _slopes(self, variable: str, of_sums: Callable[[Floats], float]) -> Floats:
        """Nearby weights may change sign where the estimates' do not, so the derivative skips that check."""
        return self._linearised(lambda at: of_sums(self._dynamics.response(variable, at)._sums()))[1]


def _mean_lag(shape: LagShape) -> float:
    shape._require_stable("mean lag")
    total, first, _ = shape._sums()
    if shape._opposed_share() <= _MOST_OPPOSED and first / total >= 0:
        return float(first / total)
    return shape.mean  # which says why there is none


def _natural_length(shape: LagShape) -> int:
    if not shape._rate:
        return max(len(branch.numerator) for branch in shape._branches)
    if not shape.is_stable:
        return 13
    arrived = np.cumsum(np.abs(shape._weights(min(shape._span, 10 * _LONGEST_DEFAULT))))
    return int(np.clip(np.argmax(arrived >= 0.99 * arrived[-1]), 4, _LONGEST_DEFAULT)) + 1
