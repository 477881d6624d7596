"""The result that ``sensitivity()`` returns."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from replib.core.checks import real
from replib.core.errors import ReplibError, check_choice, joined
from replib.core.inference import json_number
from replib.core.sets import ConfidenceSet, merged
from replib.core.tables import ShownAsSummary, Summary, Table, number, percent
from replib.iv.sensitivity.benchmarks import Bound
from replib.iv.sensitivity.bias import Coefficient, Ratio

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID_POINTS = 121
_OVERTURNED = "The result could be overturned by variables as strong as {benchmarks}."
_UNBOUNDED = (
    "With variables as strong as {benchmarks}, the set still excludes {value}, but is unbounded and has "
    "values on both sides of it."
)
_WITHSTANDS = "The result withstands variables as strong as {benchmarks}."


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(ShownAsSummary):
    """What omitted variables would do to a confidence set, as ``IVFit.sensitivity`` finds it.

    Their strength is a pair of partial R2s: with the instrument (after OLS, with the regressor), and with
    the outcome. It prints as its ``summary()``.

    Attributes
    ----------
    term, outcome, instrument
        Their names. After OLS, ``instrument`` is None.
    value
        The value of the coefficient that would overturn the result.
    unadjusted
        The fit's own set: Anderson and Rubin's after IV, and Wald's after OLS.
    notes
        Sentences on what was assumed.
    first_stage, reduced_form
        After IV, the same analysis of the instrument's coefficient in those regressions, against zero.
        Otherwise None.
    """

    term: str
    outcome: str
    instrument: str | None
    value: float
    unadjusted: ConfidenceSet
    notes: tuple[str, ...]
    _target: Coefficient | Ratio
    _bounds: tuple[Bound, ...]
    first_stage: "Sensitivity | None" = None
    reduced_form: "Sensitivity | None" = None

    @property
    def estimate(self) -> float:
        """The coefficient with no allowance for bias. After IV it is that of 2SLS."""
        return self._target.estimate

    @property
    def robustness_value(self) -> float:
        """The least partial R2, the same with both, at which the set holds ``value`` or is unbounded."""
        return self._target.robustness_values(self.value)[0]

    @property
    def extreme_robustness_value(self) -> float:
        """The least partial R2 with the instrument that can do the same, whatever that with the outcome."""
        return self._target.robustness_values(self.value)[1]

    @property
    def bounds(self) -> pd.DataFrame:
        """A row per benchmark: its R2s, the adjusted set's outer limits, and the t needed to reject."""
        cause = "r2_instrument" if self.instrument else "r2_regressor"
        rows = [
            [each.r2_cause, each.r2_outcome, *_limits(self._set(each)), self._critical_t(each)]
            for each in self._bounds
        ]
        labels = pd.Index([each.label for each in self._bounds], name="benchmark")
        return pd.DataFrame(rows, labels, [cause, "r2_outcome", "lower", "upper", "critical_value"], float)

    def confidence_set(self, r2_instrument: float, r2_outcome: float) -> ConfidenceSet:
        """The values that cannot be rejected if omitted variables are at most this strong.

        Parameters
        ----------
        r2_instrument
            Their partial R2 with the instrument, or after OLS with the regressor: from 0 to below 1.
        r2_outcome
            Their partial R2 with the outcome, from 0 to 1. After IV, that is net of the regressor's effect.

        Returns
        -------
        ConfidenceSet
            An interval, two rays or the whole line, at the level of the analysis.

        Notes
        -----
        Call the two R2s a and b. A coefficient with classical standard error s, in a regression with d
        residual degrees of freedom, gets an interval of half-width::

            s sqrt(d a b / (1 - a)) + margin
            margin = t s sqrt(d (1 - b) / ((d - 1) (1 - a)))

        where t is the critical value on d - 1 degrees of freedom, and b is lowered if that widens the
        interval. Under any covariance but the classical, the margin is the fit's own, which is replib's
        extension. After IV, a slope c is in the set if zero is in the interval of the instrument's
        coefficient for y - c x.

        References
        ----------
        - Cinelli, C. and Hazlett, C. (2025). An omitted variable bias framework for sensitivity analysis of
          instrumental variables. Biometrika 112. Not opened; on the account of their R package iv.sensemakr.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ exper + black + smsa + [educ ~ nearc4]", rl.load("card"))
        >>> low, high = fit.sensitivity().confidence_set(0.01, 0.02).intervals[0]
        >>> print(f"{low:.3f} to {high:.3f}")
        0.066 to 0.397
        """
        a, b = real("r2_instrument", r2_instrument), real("r2_outcome", r2_outcome)
        if not (0 <= a < 1 and 0 <= b <= 1):
            raise ReplibError(
                f"The partial R2s {a:g} and {b:g} must lie between 0 and 1, and the first below 1. "
                "For 2%, write 0.02."
            )
        low, high = map(float, self._target.ends(np.array(a), np.array(b)))
        pieces = [(low, high)] if low <= high else [(-math.inf, high), (low, math.inf)]
        return replace(self.unadjusted, method=f"adjusted {self.unadjusted.method}", intervals=merged(pieces))

    @property
    def verdict(self) -> str:
        """The robustness values and the benchmarks in words."""
        found, value = f"{percent(self.unadjusted.level)} set", f"{self.value:g}"
        if not self.robustness_value:
            state = f"holds {value}" if self.value in self.confidence_set(0, 0) else "is unbounded"
            return f"There is nothing to overturn: the {found} {state} with no omitted-variable bias."
        event, effect = f"reach {value}", self._effect
        if self.first_stage and self.first_stage.robustness_value == self.robustness_value:
            event, effect = "become unbounded", self.term
        text = (
            f"The {found} can {event} if omitted variables explain {_share(self.robustness_value)} of the "
            f"residual variance of both {self._cause} and {effect}. If they explain less than "
            f"{_share(self.extreme_robustness_value)} of that of {self._cause}, it cannot."
        )
        by_reading: dict[str, list[str]] = {_OVERTURNED: [], _UNBOUNDED: [], _WITHSTANDS: []}
        for each in self._bounds:
            unless_overturned = _WITHSTANDS if self._set(each).is_bounded else _UNBOUNDED
            by_reading[_OVERTURNED if self._overturns(each) else unless_overturned].append(each.label)
        for reading, labels in by_reading.items():
            if labels:
                each_of = "any one of " if len(labels) > 1 else ""
                text += " " + reading.format(benchmarks=each_of + joined(labels), value=value)
        return text

    def summary(self) -> Summary:
        """The robustness values, the adjusted set at each benchmark, and the verdict.

        Returns
        -------
        Summary
            It prints as text, and has ``to_html()``, ``to_latex()`` and ``to_markdown()``.
        """
        parts = {"IV" if self.first_stage else self.term: self}
        parts |= {name.replace("_", " "): part for name, part in self._stages.items()}
        through = f", with the instrument {self.instrument}" if self.first_stage else ""
        title = f"Sensitivity to omitted variables of the effect of {self.term} on {self.outcome}{through}"
        found = f"{percent(self.unadjusted.level)} set"
        headings = ["", "estimate", found, "t", "robustness value", "extreme value"]
        tables = [Table(headings, [[name, *part._row] for name, part in parts.items()])]
        if self._bounds:
            cause = "R2 instrument" if self.instrument else "R2 regressor"
            rows = [
                [f"{name}: {each.label}" if self._stages else each.label, *part._row_at(each)]
                for name, part in parts.items()
                for each in part._bounds
            ]
            tables.append(
                Table(["as strong as", cause, "R2 outcome", f"adjusted {found}", "critical t"], rows)
            )
        reading = [
            f"The IV row is the Anderson-Rubin test of {self.value:g}; the other two test zero. Omitted "
            "variables include the instrument's side effects. Their R2 with the outcome is with "
            f"{self.outcome} net of the effect of {self.term}, whatever that effect is."
        ]
        return Summary((title, *tables, self.verdict, *(reading if self._stages else []), *self.notes))

    def to_dict(self) -> dict[str, Any]:
        """The analysis as plain data that is valid JSON.

        Returns
        -------
        dict
            The attributes and properties by name, and the ``t`` of ``value``. Each of ``bounds`` also has its
            ``intervals``, and ``overturns``: whether they hold ``value``. An infinite limit is None.
        """
        bounds = {
            each.label: {name: json_number(cell) for name, cell in row.items()}
            | {"intervals": self._set(each).to_dict()["intervals"], "overturns": self._overturns(each)}
            for each, row in zip(self._bounds, self.bounds.to_dict("records"), strict=True)
        }
        names = "term outcome instrument value estimate robustness_value extreme_robustness_value verdict"
        return {
            **{name: getattr(self, name) for name in names.split()},
            "t": self._target.t(self.value),
            "unadjusted": self.unadjusted.to_dict(),
            "bounds": bounds,
            **{name: part.to_dict() for name, part in self._stages.items()},
            "notes": list(self.notes),
        }

    def plot(self, limit: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw contours of a limit of the adjusted set against the two R2s, with the benchmarks marked.

        Parameters
        ----------
        limit
            ``"lower"`` or ``"upper"``. None takes the one that faces ``value``.
        ax
            The axes to draw on. None makes a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            Those that were drawn on. Grey marks where the set is unbounded.
        """
        from replib.plots.sensitivity import plot_limit_contours

        limit = ("lower" if self.estimate >= self.value else "upper") if limit is None else limit
        check_choice("limit", limit, ("lower", "upper"))
        points = self.bounds.iloc[:, :2].assign(limit=self.bounds[limit])
        # With no robustness value to show, one standard error of bias sets the scale.
        least = self.robustness_value or self._target.margin.df**-0.5
        farthest = np.vstack([points.iloc[:, :2], [least, least]]).max(axis=0)
        reach = np.minimum(1.5 * farthest, (1 + farthest) / 2)
        # The limits move with the square roots of the R2s, so the grid is finest near zero.
        a, b = (top * np.linspace(0, 1, _GRID_POINTS) ** 2 for top in reach)
        low, high = self._target.ends(*np.meshgrid(a, b))
        values = np.where(low <= high, low if limit == "lower" else high, np.nan)
        grid = pd.DataFrame(values, pd.Index(b, name=self._effect), pd.Index(a, name=self._cause))
        level = percent(self.unadjusted.level)
        title = f"{limit.capitalize()} limit of the adjusted {level} set for {self.term}"
        return plot_limit_contours(grid, points, self.value, self.estimate, title, ax)

    @property
    def _stages(self) -> dict[str, "Sensitivity"]:
        both = {"first_stage": self.first_stage, "reduced_form": self.reduced_form}
        return {name: part for name, part in both.items() if part}

    @property
    def _cause(self) -> str:
        return self.instrument or self.term

    @property
    def _effect(self) -> str:
        return f"{self.outcome} net of {self.term}" if self._stages else self.outcome

    @property
    def _row(self) -> list[str]:
        shares = map(_share, (self.robustness_value, self.extreme_robustness_value))
        return [
            number(self.estimate),
            f"{self.unadjusted:pieces}",
            number(self._target.t(self.value)),
            *shares,
        ]

    def _row_at(self, bound: Bound) -> list[str]:
        shares = map(_share, (bound.r2_cause, bound.r2_outcome))
        return [*shares, f"{self._set(bound):pieces}", number(self._critical_t(bound))]

    def _set(self, bound: Bound) -> ConfidenceSet:
        return self.confidence_set(bound.r2_cause, bound.r2_outcome)

    def _critical_t(self, bound: Bound) -> float:
        return float(
            self._target.critical_t(self.value, np.array(bound.r2_cause), np.array(bound.r2_outcome))
        )

    def _overturns(self, bound: Bound) -> bool:
        return self.value in self._set(bound)


def _limits(found: ConfidenceSet) -> tuple[float, float]:
    return found.intervals[0][0], found.intervals[-1][1]


def _share(r2: float) -> str:
    return f"{number(100 * r2, 3)}%"
