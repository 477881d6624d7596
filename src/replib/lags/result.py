"""The fit that ``fit_lag`` returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from replib.core.covariance import Scores
from replib.core.errors import NotApplicableError
from replib.core.expressions import columns_of_term
from replib.core.inference import Estimate, HypothesisTest, json_number
from replib.core.records import as_record, numbers_by_name, or_reason
from replib.core.tables import Table, number, percent
from replib.data.frames import Data
from replib.lags import diagnostics
from replib.lags.continuation import continued
from replib.lags.estimation import METHOD_NAMES, SEARCHES
from replib.lags.intervals import LagIntervals
from replib.lags.solution import on_rows
from replib.lags.structural_form import structural_form

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class LagFit(LagIntervals):
    """A fitted distributed lag, as ``fit_lag`` returns it.

    A statistic that has no meaning for this fit raises a ``ReplibError`` that says why. Effects add up all
    the terms in a series, and pass through lags of the outcome. See docs/reference/lags.md.

    Attributes
    ----------
    method
        The estimator, as ``fit_lag`` names it. A search with nothing to search for is ``"ols"``.
    notes
        What looks wrong, and then what was assumed or dropped.
    """

    _FORMAT = "replib.lags"
    _ALWAYS_STORED = ()

    _presample: str

    @property
    def formula(self) -> str:
        """The formula that was fitted."""
        return self._model.frame.design.formula.text

    @property
    def resids(self) -> pd.Series:
        """The one-step errors e, unweighted, in time order, labelled as the rows of the data were."""
        values = self._model.frame.unweighted(self._estimation.solution.residuals)
        return pd.Series(values, index=self._sample.index[-self.nobs :], name="residual", copy=True)

    def predict(self, data: Data = None) -> pd.Series:
        """The expected outcome: one step ahead within the sample, and forecast beyond it.

        Parameters
        ----------
        data
            Rows to predict, which are placed by their time, or else by their labels. Those within the sample
            are predicted from the values given, and are NaN where one is missing. Later ones must follow on
            from the sample. By default, the result is the outcome less ``resids``.

        Returns
        -------
        pandas.Series
            Labelled as the rows were, and in the units of the formula's left side, even where ``forecast``
            gives a level.
        """
        if data is None:
            return (self._model.frame.outcome[-self.nobs :] - self.resids).rename("prediction")
        joined = continued(self._model, self._dynamics, data, as_future=False)
        return pd.Series(
            self._forecaster(joined).predictions(self._all_values), joined.index, name="prediction"
        )

    @property
    def rss(self) -> float:
        """The sum of squared one-step errors, with weights scaled to average one."""
        return self._estimation.solution.rss

    @property
    def log_likelihood(self) -> float:
        """Gaussian, at the estimates: exact for ``"ml"`` and ``"mcs"``, otherwise given the first rows."""
        return diagnostics.log_likelihood(self._model, self._estimation)

    @property
    def truncation(self) -> pd.Series:
        """The truncation parameters. More data do not improve them, so they have no standard errors.

        For a geometric lag, it is the part of the first row's outcome that is due to x before the data.
        """
        values = pd.Series(self._estimation.solution.values, self._model.names, name="truncation", copy=True)
        return values[self._model.truncation_names]

    @property
    def path(self) -> pd.DataFrame:
        """The coefficients at each step of Steiglitz-McBride, from its start."""
        if self._estimation.solution.path is None:
            raise NotApplicableError("Only method='steiglitz-mcbride' records its path.")
        steps = pd.DataFrame(self._estimation.solution.path, columns=self._model.names, copy=True)
        return steps[list(self._terms)].rename_axis("step")

    def autocorrelation_test(self, lags: int = 4) -> HypothesisTest:
        """Breusch and Godfrey's test of the residuals, which is valid with lagged y and ARMA errors.

        Parameters
        ----------
        lags
            p, for the null that the one-step errors are uncorrelated at lags 1 to p.

        Returns
        -------
        HypothesisTest
            The form that is robust to heteroskedasticity, unless the fit's covariance is classical.

        Raises
        ------
        ReplibError
            If the fit is exact, has unit effects or has too few rows.

        Notes
        -----
        Take the T residuals e and their p lags E, which are zero where there is none. Rid both of the
        derivatives of e in the k parameters. With RSS = e'e, and ESS the part of it that E explains::

            robust:     e'E (sum of e_t^2 E_t E_t')^-1 E'e         chi-square(p)
            classical:  (ESS / p) / ((RSS - ESS) / (T - k - p))    F(p, T - k - p)
                        T ESS / RSS, if small_sample is False      chi-square(p)

        Each law is that of the null in large samples.

        References
        ----------
        The papers of Breusch and of Godfrey were not opened. The classical forms are checked against
        ``bgtest`` in R's lmtest, and the book's lesson on Koyck's lag explains the regression.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_lag("diff(sales) ~ rational(diff(lead), 0, 1, delay=3)", rl.load("bjsales"), ma=1)
        >>> test = fit.autocorrelation_test(lags=4)
        >>> print(f"{test.statistic:.2f}, p = {test.pvalue:.3f}")
        3.02, p = 0.555
        """
        self._require_residuals()
        return diagnostics.autocorrelation(self._model, self._estimation, lags)

    def restriction_test(self, name: str | None = None) -> HypothesisTest:
        """Test an ``almon`` or ``arithmetic`` lag against free weights, under the fit's covariance.

        Parameters
        ----------
        name
            The regressor. It may be left out if only one has a lag, or only one has a lag term.

        Returns
        -------
        HypothesisTest
            A Wald test, whose null is that the weights lie on the polynomial.

        Notes
        -----
        The model is refitted on the same rows with free weights w, whose covariance is V. The q rows of C
        span the directions that the polynomial rules out::

            W = (C w)' (C V C')^-1 (C w)

        Under the null W tends to chi-square(q). It is referred to that law or to F as ``wald`` would do it,
        with the degrees of freedom of the refit.

        References
        ----------
        Almon (1965), The distributed lag between capital appropriations and expenditures, on the account of
        Dhrymes, Distributed lags: a survey, which also sets out Fisher's arithmetic lag.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_lag("diff(sales) ~ almon(diff(lead), length=8, degree=2)", rl.load("bjsales"))
        >>> test = fit.restriction_test()
        >>> print(f"F{test.df} = {test.statistic:.1f}")
        F(6, 131) = 215.2
        """
        self._require_residuals()
        term = self._dynamics.term_of(self._dynamics.resolve(name))
        return diagnostics.restriction(self._model, self.method, self._dynamics, term)

    def select_order(
        self,
        name: str | None = None,
        lengths: Iterable[int] | None = None,
        degrees: Iterable[int] | None = None,
        criterion: str = "bic",
    ) -> pd.DataFrame:
        """Refit a finite lag at other lengths and degrees, all on this fit's rows.

        Parameters
        ----------
        name
            The regressor. It may be left out if only one has a lag, or only one has a lag term.
        lengths
            The last lags to try, none beyond the fit's own. By default, all from 0 to that.
        degrees
            For an ``almon`` lag, the degrees to try. By default, all that are possible up to the fit's own.
        criterion
            ``"bic"`` or ``"aic"``, by which the rows are sorted.

        Returns
        -------
        pandas.DataFrame
            A row per candidate, best first: ``length``, ``degree`` (for ``almon`` only), ``parameters``,
            ``rss``, ``aic`` and ``bic``.

        Notes
        -----
        With k parameters, T rows and the ``log_likelihood`` l, the least value is the best::

            aic = -2 l + 2 k        bic = -2 l + k log(T)
        """
        if self.method not in (*SEARCHES, "ols"):
            raise NotApplicableError(
                "Information criteria compare least squares or ML fits. Use method='nls'."
            )
        term = self._dynamics.term_of(self._dynamics.resolve(name))
        return diagnostics.order_table(
            self._model, self.method, self._dynamics, term, lengths, degrees, criterion
        )

    def plot(
        self,
        name: str | None = None,
        horizon: int | None = None,
        *,
        level: float = 0.95,
        cumulative: bool = False,
        ax: "Axes | None" = None,
    ) -> Any:
        """Draw the weights and the cumulative response, with their pointwise bands.

        Parameters
        ----------
        name
            The regressor. By default each that has a lag gets a row of panels; with ``ax``, the only one.
        horizon, level
            As in ``weights``.
        cumulative
            With ``ax``, draw the cumulative response there instead of the weights.
        ax
            Axes on which to draw one curve. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes or numpy.ndarray
            ``ax``, or else the new axes, with a row per regressor and two columns.
        """
        from replib.plots.lag_curves import draw_curve, draw_panels

        outcome = self._dynamics.level
        several = name is None and ax is None and self.variables
        names = self.variables if several else [self._dynamics.resolve(name)]
        curves = {
            each: (self.weights(each, horizon, level), self.cumulative(each, horizon, level))
            for each in names
        }
        if ax is None:
            return draw_panels(curves, outcome, level)
        return draw_curve(
            ax, curves[names[0]][bool(cumulative)], names[0], outcome, level, cumulative=cumulative
        )

    @property
    def _estimator(self) -> str:
        return METHOD_NAMES[self.method]

    @property
    def _subject(self) -> str:
        return self._model.frame.design.formula.outcome.name

    @property
    def _qualifiers(self) -> list[str]:
        return [f"with {self._errors} errors"] if self._model.ar or self._model.ma else []

    @property
    def _title(self) -> str:
        lags = ", ".join(term.text for term in self._model.terms)
        return f"{super()._title}. Lags: {lags}." if lags else super()._title

    @property
    def _is_centred(self) -> bool:
        return self._model.frame.design.formula.intercept or bool(self._sample.absorbed)

    @property
    def _total_squares(self) -> float:
        outcome, weights = self._model.frame.outcome[-self.nobs :], self._sample.weights
        centre = np.average(outcome, weights=weights) if self._is_centred else 0.0
        return float(self.nobs * np.average((outcome - centre) ** 2, weights=weights))

    def _details(self, level: float) -> list[Table | str]:
        return [*self._goodness_of_fit, str(or_reason(self.autocorrelation_test)), *self._interval_advice()]

    def _error_weightings(self) -> Scores:
        found, names = self._estimation, self._model.names
        jacobian, instruments = found.solution.jacobian, found.solution.instruments
        lengths = np.linalg.norm(jacobian, axis=1, keepdims=True).clip(1e-300)
        rows = jacobian if instruments is None else instruments
        rows = rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300)
        weightings = np.linalg.lstsq(rows @ (jacobian / lengths).T, rows)[0] / lengths
        weightings = weightings if found.change is None else found.change @ weightings
        weightings = weightings[[names.index(term) for term in self._terms]]
        sizes = np.abs(weightings).max(axis=1, keepdims=True).clip(1e-300)
        return on_rows(found.solution.table, weightings / sizes)

    def _specification(self) -> dict[str, Any]:
        return {
            "formula": self.formula,
            "ar": self._model.ar,
            "ma": self._model.ma,
            "presample": self._presample,
        }

    def _statistics(self) -> dict[str, Any]:
        return {
            "truncation": numbers_by_name(self.truncation),
            "sigma": self.sigma,
            "r_squared": self.r_squared,
            "effects": {name: self._effects_as_data(name) for name in self.variables},
            "structural": as_record(
                or_reason(self.structural),
                lambda s: {"params": numbers_by_name(s.params), "std_errors": numbers_by_name(s.std_errors)},
            ),
            "autocorrelation": as_record(or_reason(self.autocorrelation_test)),
        }

    @property
    def _errors(self) -> str:
        ar, ma = self._model.ar, self._model.ma
        return f"ARMA({ar}, {ma})" if ar and ma else f"AR({ar})" if ar else f"MA({ma})"

    def _further_tables(self, level: float) -> list[Table | str]:
        estimates, lines = [], []
        for name in self.variables:
            for effect in (or_reason(each, name) for each in (self.long_run, self.mean_lag)):
                if isinstance(effect, str):
                    lines.append(f"{name}: {effect}")
                    break  # where there is no long run, the same reason rules out the mean
                estimates.append(effect)
            else:
                lines += [f"{name}: {opposed}"] if (opposed := self._opposed_weights(name)) else []
        # An error-correction model is better read as itself than as partial adjustment.
        if not (self._dynamics.explains_a_change or isinstance(structure := or_reason(self.structural), str)):
            pairs = zip(structure.params.items(), structure.std_errors, strict=True)
            listed = ", ".join(f"{name} {number(value)} ({number(error)})" for (name, value), error in pairs)
            lines.append(f"Read as {structural_form(self._model, self._dynamics)[0]}: {listed}.")
        rows = [(e.name, *map(number, (e.estimate, e.std_error, *e.conf_int(level)))) for e in estimates]
        header = ("", "estimate", "std. error", f"{percent(level)} lower", f"{percent(level)} upper")
        return [Table(header, rows), *lines] if rows else [*lines]

    def _effects_as_data(self, name: str) -> dict[str, Any]:
        def scalar(effect: Estimate) -> dict[str, Any]:
            return {"estimate": json_number(effect.estimate), "std_error": json_number(effect.std_error)}

        def curve(table: pd.DataFrame) -> dict[str, Any]:
            return {column: list(map(json_number, table[column])) for column in ("estimate", "std_error")}

        return {
            "weights": as_record(or_reason(self.weights, name), curve),
            "cumulative": as_record(or_reason(self.cumulative, name), curve),
            "long_run": as_record(or_reason(self.long_run, name), scalar),
            "mean_lag": as_record(or_reason(self.mean_lag, name), scalar),
        }

    def _facts(self) -> dict[str, str]:
        return {"Outcome": self._subject, **super()._facts()}

    def _own_facts(self) -> dict[str, str]:
        return {"Errors": self._errors} if self._model.ar or self._model.ma else {}

    def _columns_of(self, text: str) -> Sequence[str]:
        """A lagged series stands for its weights, so ``wald("x")`` tests that a finite lag is zero."""
        finite = {term.series.text: term.names for term in self._model.terms if not term.roots}
        return columns_of_term(text, finite | self._model.frame.design.columns_by_term)
