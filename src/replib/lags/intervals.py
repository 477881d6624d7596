"""Whether a lag fit's long-run intervals hold their level, and the set to use where they may not."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from replib.core.checks import whole
from replib.core.covariance import SERIAL_KINDS
from replib.core.errors import NotApplicableError, check_level, counted, quoted
from replib.core.fit import Doubt
from replib.core.inference import Estimate, HypothesisTest, critical_value, sentences
from replib.core.records import or_reason
from replib.core.sets import ConfidenceSet
from replib.lags import diagnostics
from replib.lags.effects import LagEffects
from replib.lags.estimation import estimate
from replib.lags.identification import ERRORS_NEAR_UNIT_ROOT
from replib.lags.long_run import LongRunSet, long_run_ends, require_bootstrap
from replib.lags.model import Model
from replib.lags.trends import TREND, UNIT_ROOT

_SHORT = 150  # rows
FEWEST_FOR_BOOTSTRAP = 40  # degrees of freedom
_ENOUGH = 0.9  # of the width that is needed, at which a 95% interval covers 92%
_MOSTLY = 0.9
_MAY_NOT_HOLD = "It may not hold: see the fit's note on a trend or a unit root."


@dataclass(frozen=True, eq=False, repr=False)
class LagIntervals(LagEffects):
    """``_cautions`` are those of the notes that say what looks wrong."""

    _cautions: tuple[str, ...]

    def long_run_set(
        self, name: str | None = None, level: float = 0.95, *, draws: int = 999, seed: int = 0
    ) -> ConfidenceSet:
        """A confidence set for the long-run effect that holds its level better than the delta method's.

        Parameters
        ----------
        name
            The regressor. It may be left out if only one has a lag, or only one has a lag term.
        level
            The intended coverage.
        draws, seed
            How many bootstrap samples give the critical value, and what fixes them.

        Returns
        -------
        ConfidenceSet
            One interval. It need not be symmetric, and is unbounded if the data cannot rule out a lag that
            never dies out. Its ``caveat`` says when it may not hold.

        Raises
        ------
        ReplibError
            For a panel, a series with gaps, ``weights`` or ``absorb``, OLS on a multiplied-out equation, or a
            HAC, EWC or cluster covariance with no ``ar`` or ``ma``.

        Notes
        -----
        It inverts a likelihood-ratio test, and so rests on least squares whatever the fit's method. With RSS
        the least sum of squares, and RSS(r) the least under a long-run effect of r, it spans each r with::

            RSS(r) / RSS <= c

        Under the null and constant variance, T log(RSS(r) / RSS) tends to chi-square(1) in T rows. But c is
        the ``level`` quantile of the ratio in a wild bootstrap of the fitted model, which flips the signs of
        the one-step errors. So those may be heteroskedastic, but ``ar`` and ``ma`` must describe the
        autocorrelation. docs/reference/lags.md has the coverage in simulation.

        References
        ----------
        At given nonlinear parameters it is the interval of Fieller (1954), Some problems in interval
        estimation, on the account of programs that compute that set.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_lag("diff(sales) ~ rational(diff(lead), 0, 1, delay=3)", rl.load("bjsales"), ma=1)
        >>> low, high = fit.long_run_set(draws=199).intervals[0]
        >>> print(f"{low:.1f} to {high:.1f}")
        16.8 to 17.5
        """
        check_level(level)
        draws, seed = whole("draws", draws, 1), whole("seed", seed)
        effect, model = self.long_run(name), self._model
        self._require_residuals()
        require_bootstrap(model, self.method)
        minima = self._estimation.solution.minima
        if model.keep_first or not minima:
            model = Model(model.frame, model.terms, model.ar, model.ma, truncation=model.truncation)
            minima = estimate(model, "nls", self._dynamics).solution.minima
        variable = self._dynamics.resolve(name)
        ends = long_run_ends(model, self._dynamics, variable, minima, level, draws, seed)
        return LongRunSet(f"the {effect.name}", "bootstrap", level, (ends,), self._set_caveat(variable))

    def _require_residuals(self) -> None:
        if self._is_exact:
            raise NotApplicableError("The fit is exact, so there are no residuals to test.")

    @property
    def _trend_note(self) -> str | None:
        return next((note for note in self._cautions if note.startswith((TREND, UNIT_ROOT))), None)

    @cached_property
    def _long_run_terms(self) -> dict[str, tuple[str, ...]]:
        """For each regressor that has a long-run effect, the coefficients that make it up."""
        return {
            name: self._involved(self._slopes(name, lambda sums: sums[0]))
            for name in self.variables
            if isinstance(or_reason(self.long_run, name), Estimate)
        }

    def _caveat_about(self, terms: tuple[str, ...]) -> str | None:
        return sentences(super()._caveat_about(terms), _MAY_NOT_HOLD if self._trend_note else None)

    def _doubts(self) -> list[Doubt]:
        """Each also names the long-run effects that it reaches."""
        doubts = []
        for doubt in super()._doubts():
            reached = [
                name
                for name, terms in self._long_run_terms.items()
                if any(each.is_grave == doubt.is_grave for each in self._doubts_about(terms))
            ]
            also = f" The same goes for the long-run effect of {quoted(reached)}." if reached else ""
            doubts.append(replace(doubt, text=doubt.text + also))
        return doubts

    @property
    def _is_short(self) -> bool:
        """Whether there are too few rows for the delta method. A plain regression needs few."""
        is_plain = not (self._model.nonlinear_names or self._dynamics.has_feedback)
        return self.nobs < _SHORT and (not is_plain or self._covariance.kind in SERIAL_KINDS)

    @property
    def _clusters_span_time(self) -> bool:
        """Whether neighbours in time share a cluster, so that clustering allows for autocorrelation."""
        neighbours = np.diff(self._sample.periods[-self.nobs :]) == 1
        parted = (np.diff(each.codes)[neighbours] != 0 for each in self._covariance.clusters)
        return any(each.sum() <= (1 - _MOSTLY) * len(each) for each in parted)

    def _is_understated(self, name: str) -> bool:
        """Whether the long-run interval is narrower than the persistence of the residuals calls for."""
        effect = or_reason(self.long_run, name)
        if self._is_exact or self._clusters_span_time or isinstance(effect, str):
            return False
        gradient = dict(zip(self._terms, self._slopes(name, lambda sums: sums[0])[0], strict=True))
        needed = diagnostics.error_under_ar1(self._model, self._estimation, gradient)
        margin = effect.conf_int()[1] - effect.estimate
        return needed is not None and margin < _ENOUGH * critical_value(0.95, None) * needed

    def _set_caveat(self, name: str) -> str | None:
        if self._trend_note:
            return _MAY_NOT_HOLD
        if grave := [
            doubt.text for doubt in self._doubts_about(self._long_run_terms[name]) if doubt.is_grave
        ]:
            return grave[0]
        if near_one := [note for note in self._cautions if note.startswith(ERRORS_NEAR_UNIT_ROOT)]:
            return near_one[0]
        test = or_reason(diagnostics.autocorrelation, self._model, self._estimation, 4)
        if (isinstance(test, HypothesisTest) and test.pvalue < 0.05) or self._is_understated(name):
            return "It may be too short, since the residuals are autocorrelated: set or raise ar= or ma=."
        if self.df_resid < FEWEST_FOR_BOOTSTRAP:
            return f"With only {counted(self.df_resid, 'degree')} of freedom, it may be too short."
        return None

    def _interval_advice(self) -> list[str]:
        """What the summary says of its long-run intervals. A note on a trend has said it already."""
        has_effects = any(isinstance(or_reason(self.long_run, name), Estimate) for name in self.variables)
        if self._is_exact or self._trend_note or not has_effects:
            return []
        if names := list(filter(self._is_understated, self.variables)):
            remedy = "Set or raise ar=, and then use long_run_set()."
            if self._sample.is_panel:
                remedy = "Give cluster= the unit."
            elif self._model.frame.is_adjusted:
                remedy = "Add lags, or fit differences."
            errors = "HAC errors" if self._covariance.kind in SERIAL_KINDS else "standard errors"
            return [
                f"The long-run interval of {quoted(names)} is likely to be too short: the residuals are more "
                f"persistent than these {errors} allow for. {remedy}"
            ]
        has_bootstrap = or_reason(require_bootstrap, self._model, self.method) is None
        better = "long_run_set() gives a bootstrap set that holds its level better."
        if self._is_short:
            short = f"With only {self.nobs} rows, the intervals above tend to be too short."
            return [f"{short} {better}" if has_bootstrap else short]
        return [f"Long-run intervals are by the delta method. {better}"] if has_bootstrap else []
