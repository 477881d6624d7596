"""Builds the static and recursive instruments from a first stage and a variance."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from replib.core.arrays import Floats, Integers, Mask
from replib.core.covariance import Covariance
from replib.gmm.columns import Columns, cross, stacked, taken
from replib.gmm.moments import ResidualMoments
from replib.gmm.optimal.first_stage import FirstStage, Forecast
from replib.gmm.optimal.folds import Split
from replib.gmm.optimal.recursion import future_sum, unwind
from replib.gmm.optimal.series import Smoother, linear_mean
from replib.gmm.optimal.skedastic import constant_variance, tempered

# A variance near zero would hand the estimate to a few rows.
_FLOOR = 0.02  # of the median squared residual


@dataclass
class Built:
    """The instrument's parts, and what the guards found.

    A part has a column for each parameter, in which each residual's rows follow those of the one before.
    ``powers`` are those to which the residuals' variances were shrunk. ``concentration`` is the effective F
    times the number of excluded columns.
    """

    components: dict[str, Columns] = field(default_factory=dict)
    variances: Floats | None = None
    powers: list[float] = field(default_factory=list)
    forecasts: list[Forecast] = field(default_factory=list)
    concentration: float = np.inf
    effective_f: float = np.inf

    def add_strength(self, concentration: float, columns: int) -> None:
        self.concentration = min(self.concentration, concentration)
        self.effective_f = min(self.effective_f, concentration / max(columns, 1))

    @property
    def instrument(self) -> Columns:
        parts = list(self.components.values())
        return parts[0] if len(parts) == 1 else stacked(parts)


@dataclass(frozen=True)
class Builder:
    """``quasi`` is minus each residual's derivatives at ``theta``, shaped (parameters, rows).

    ``known`` marks those that need no forecast, and ``terms`` are the columns of a linear forecast of the
    others. With ``reestimate``, the residuals that teach a fold its variance come from an estimate that
    leaves the fold out.
    """

    moments: ResidualMoments
    covariance: Covariance
    theta: Floats
    quasi: list[Columns]
    known: Mask
    split: Split
    mean: Smoother
    terms: Columns
    reestimate: bool

    def build(
        self,
        variance: Smoother | Floats | None,
        ma: Floats | None,
        horizon: int,
        periods: Integers,
        *,
        in_sample: bool,
    ) -> Built:
        """A static part if there is a ``variance``, and a recursive one if there is an ``ma``."""
        built = Built()
        if variance is not None:
            self._add_static(built, variance, in_sample)
        if ma is not None:
            self._add_recursive(built, ma, horizon, periods, in_sample)
        return built

    @cached_property
    def has_many_terms(self) -> bool:
        """Whether the bias of 2SLS on the linear terms could pass a standard error.

        With k terms for m targets, that bias is at most about (k - m - 1) / sqrt(concentration) of them.
        """
        return self.split.kind == "folds" and any(
            count - len(self._targets(i)) - 1 > concentration**0.5
            for i, (concentration, count) in self._strengths.items()
        )

    @property
    def is_in_sample(self) -> bool:
        return self.split.kind != "past" and not self.has_many_terms

    @property
    def controls(self) -> Columns | None:
        """A single residual's exogenous quasi-regressors, if some vary and it has endogenous ones too."""
        is_mixed = len(self._stages) == 1 and not self.known.all()
        return self._stages[0].controls if is_mixed and self._stages[0].has_controls else None

    @property
    def controls_bend(self) -> bool:
        return any(self._stages[i].controls_bend(self._targets(i)) for i in self._strengths)

    def is_learnt(self, built: Built, variance: Smoother | Floats | None) -> bool:
        """Whether a series or neighbours found a curve, or a variance that is not constant."""
        has_weights = isinstance(variance, Smoother) and any(variance.choices) and any(built.powers)
        return has_weights or any(len(each.curves) for each in built.forecasts)

    @property
    def rests_on_controls(self) -> bool:
        stages = [self._stages[i] for i in self._strengths]
        is_flexible = self.mean.learner is not linear_mean
        return is_flexible and any(stage.has_controls and not stage.shuns_controls for stage in stages)

    def _add_static(self, built: Built, variance: Smoother | Floats, in_sample: bool) -> None:
        """E[quasi | given] times the inverse of Var(residuals | given)."""
        variances, correlations, built.powers = self._variances(variance)
        expected = self.quasi.copy()
        for i in self._strengths:
            precision = np.where(self.split.served, 1 / variances[i], 0)
            found = self._stages[i].net_forecast(self._targets(i), precision, in_sample=in_sample)
            known = self.known[:, i]
            places = np.argsort(np.argsort(~known, kind="stable"))
            expected[i] = stacked([self._stages[i].controls, found.values])[places]
            built.forecasts.append(found)
            strength = self._strengths[i]
            if len(found.curves):
                strength = self._stages[i].strength(self._targets(i), found.curves)
            built.add_strength(*strength)
        built.components["static"] = self._over_variances(expected, variances, correlations)
        built.variances = variances

    def _over_variances(
        self, expected: list[Columns], variances: Floats, correlations: list[Floats]
    ) -> Columns:
        if len(expected) == 1:
            return expected[0] * np.where(self.split.served, 1 / variances[0], 0)
        together = np.stack(expected, axis=1)
        instrument = np.zeros_like(together)
        for fold, correlation in zip(self.split.folds, correlations, strict=True):
            deviations = np.sqrt(variances[:, fold.rows])
            scaled = np.linalg.solve(correlation, together[..., fold.rows] / deviations)
            instrument[..., fold.rows] = scaled / deviations
        return instrument.reshape(len(instrument), -1)

    def _add_recursive(
        self, built: Built, ma: Floats, horizon: int, periods: Integers, in_sample: bool
    ) -> None:
        """Hansen's instrument for a single residual, which ignores heteroskedasticity."""
        # A recursion carries each row into the later ones, so no dummy stays sparse.
        quasi, served = np.asarray(self.quasi[0]), self.split.served
        mean = quasi[:, self.split.reference].mean(axis=1, keepdims=True)
        targets = future_sum(quasi, periods, ma, horizon, mean) + np.where(self.known, 0, quasi)
        found = self._stages[0].forecast(targets, np.ones(len(periods)), in_sample=in_sample)
        forecasts = found.values + np.where(self.known, quasi, 0)
        instrument = np.zeros_like(quasi)
        instrument[:, served] = unwind(forecasts[:, served], periods[served], ma)
        if "static" in built.components:
            # A constant's recursion differs from a constant in its first rows only, which is no moment.
            is_constant = np.ptp(quasi, axis=1) == 0
            instrument[is_constant] = quasi[is_constant] * served / ma.sum()
        built.components["recursive"] = instrument
        built.forecasts.append(found)
        if "static" not in built.components and self._strengths:
            built.add_strength(*self._strengths[0])

    def _variances(self, model: Smoother | Floats) -> tuple[Floats, list[Floats], list[float]]:
        """Each row's variances, each fold's correlation of the residuals, and the powers of ``Built``."""
        errors = self.moments.errors(self.theta)
        taught = [
            self._refitted(errors, fold.train) if self.reestimate else errors for fold in self.split.folds
        ]
        correlations = [
            np.asarray(np.corrcoef(each[:, fold.train])) if len(errors) > 1 else np.ones((1, 1))
            for each, fold in zip(taught, self.split.folds, strict=True)
        ]
        if not isinstance(model, Smoother):
            return np.where(self.split.served, model, np.nan), correlations, [1.0]
        learnt = [
            self._variance(model, errors[i] ** 2, [each[i] ** 2 for each in taught])
            for i in range(len(errors))
        ]
        return np.array([each for each, _ in learnt]), correlations, [power for _, power in learnt]

    def _variance(self, model: Smoother, squares: Floats, taught: list[Floats]) -> tuple[Floats, float]:
        """Of one residual, with its power. ``taught`` are the squares that each fold learns from."""
        # A constant has one scale for all folds, since any difference between them would be noise.
        variance, rows = np.where(self.split.served, squares.mean(), np.nan), self.split.rows
        if model.learner is constant_variance:
            return variance, 1.0
        is_guarded = model.name in ("series", "neighbours") and self.split.kind == "folds"
        if is_guarded:
            model, choice = model.tuned(squares[None], rows)
            if not choice:
                model.choices.append(0)
                return variance, 0.0
        for fold, each in zip(self.split.folds, taught, strict=True):
            floor = _FLOOR * max(np.median(each[fold.train]), 1e-6 * each[fold.train].mean())
            variance[fold.rows] = np.maximum(model(each[None], fold.train, fold.rows)[0], floor)
        if not is_guarded:
            return variance, 1.0
        variance[rows], power = tempered(variance[rows], squares[rows])
        return variance, power

    @cached_property
    def _stages(self) -> list[FirstStage]:
        weights = np.ones(self.covariance.nobs) if self.moments.weights is None else self.moments.weights
        return [
            FirstStage(self.mean, self.quasi[i][known], self.terms, self.split, weights, self.covariance)
            for i, known in enumerate(self.known.T)
        ]

    @cached_property
    def _strengths(self) -> dict[int, tuple[float, int]]:
        """Of the linear terms, for each residual that has something to forecast."""
        return {
            i: stage.strength(self._targets(i))
            for i, stage in enumerate(self._stages)
            if not self.known[:, i].all()
        }

    def _targets(self, residual: int) -> Floats:
        return np.asarray(self.quasi[residual][~self.known[:, residual]])

    def _refitted(self, errors: Floats, train: Integers) -> Floats:
        """The residuals after a Gauss-Newton step of 2SLS on the training rows; exact for a linear model."""
        projected, weights = [], self.moments.weights
        quasi = self.quasi if weights is None else [each * np.sqrt(weights) for each in self.quasi]
        for i, instruments in enumerate(self.moments.instruments):
            seen = taken(instruments, train)
            sizes, directions = np.linalg.eigh(cross(seen, seen))
            kept = sizes > 1e-10 * sizes[-1]
            sums = np.hstack([cross(seen, errors[[i]][:, train]), cross(seen, taken(quasi[i], train))])
            projected.append((directions[:, kept] / np.sqrt(sizes[kept])).T @ sums)
        both = np.vstack(projected)
        lengths = np.linalg.norm(both[:, 1:], axis=0)
        lengths[lengths == 0] = 1.0
        step = np.linalg.lstsq(both[:, 1:] / lengths, both[:, 0], rcond=1e-10)[0] / lengths
        return errors - np.vstack([step[None] @ each for each in quasi])
