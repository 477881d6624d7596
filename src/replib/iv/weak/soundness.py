"""Whether a design bears out the large-sample theory of its robust variance, and if not, why.

The variance can fail in three ways. A few clusters or rows can hold most of the instruments' variation, many
instruments can spread it too thin, and the scores can be more persistent than a kernel allows for. None of
the measures here depends on the slope being tested, so that one test serves a whole confidence set.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replib.core.arrays import Floats, slices_of
from replib.core.covariance import Covariance
from replib.core.errors import NotApplicableError
from replib.core.leverage import Leverage, Spread, least_spread, measure_leverage
from replib.core.lone import confined, count_lost, suspects
from replib.core.persistence import autocorrelations, serial_fault
from replib.core.sample import Sample
from replib.core.score_variance import scores_of
from replib.data.time.row_order import has_time_order
from replib.iv.equation import Equation
from replib.iv.weak.inference import RobustInference
from replib.iv.weak.jackknife_ar import MOST_DRIFT

_ROWS_AT_ONCE = 2_000


def leverage_of(equation: Equation, loadings: Floats) -> Leverage:
    """Of some orthonormal columns. Under two-way clustering, in the dimension where they are less spread."""
    blocks, dummies, found = equation.blocks, equation.table.sparse_basis, []
    for by in equation.covariance.clusters or (None,):
        summed = None
        if by is not None and dummies is not None:
            roots = blocks.rooted(np.ones((1, blocks.nobs)), slice(None))
            summed = dummies.split(loadings).sums_by(by.codes, roots)
        found.append(measure_leverage(blocks.combined(loadings), blocks.nobs, by, blocks.weights, summed))
    return least_spread(found)


def label_of(spread: Spread, sample: Sample, position: int) -> object:
    return (sample.index if spread.grouping is None else spread.grouping.levels)[position]


def needs_one(subject: str, spread: Spread, sample: Sample, position: int) -> str:
    """The obstacle that this cluster, or row, is."""
    name = f"'{spread.grouping.name}' = " if spread.grouping else ""
    return (
        f"all the variation in {subject} needs one {spread.unit} "
        f"({name}{label_of(spread, sample, position)}), whose own error cannot be told from an effect"
    )


def persistence_of(equation: Equation, sample: Sample, left: Floats, residuals: Floats) -> Floats:
    """The first autocorrelation of each residual times each of ``left``; 0 if the rows have no order."""
    if equation.covariance.clusters or not has_time_order(sample):
        return np.zeros(residuals.shape[1] * left.shape[1])

    def variances(kind: Covariance) -> Floats:
        apart = ((rows, block[:, None]) for rows, block in scores_of(equation.table, left, residuals))
        return np.diag(kind.of_sum(apart).ravel())

    return autocorrelations(variances, sample)


@dataclass(frozen=True)
class Soundness:
    """The diagnosis of one equation. ``subject`` is what its instruments are called in a sentence."""

    inference: RobustInference
    sample: Sample
    subject: str

    @property
    def _equation(self) -> Equation:
        return self.inference.equation

    @cached_property
    def leverage(self) -> Leverage:
        equation = self._equation
        return leverage_of(equation, equation.instrument_basis[:, len(equation.controls) :])

    @cached_property
    def persistence(self) -> float:
        """The highest first autocorrelation among the reduced form's scores; 0 if rows have no order."""
        equation = self._equation
        excluded = equation.instrument_basis[:, len(equation.controls) :]
        residuals = np.linalg.solve(equation.projection.total[1].T, equation.reduced_form_residuals.T).T
        return float(persistence_of(equation, self.sample, excluded, residuals).max())

    @cached_property
    def serial_fault(self) -> str | None:
        """Why the covariance does not do justice to the scores' autocorrelation, if it does not."""
        covariance = self._equation.covariance
        if covariance.kind in ("classical", "cluster"):
            return None
        return serial_fault(covariance, self.persistence, self.inference.k, self._columns_are)

    @property
    def _columns_are(self) -> str:
        return "coefficients" if self._equation.instruments == self._equation.endogenous else "instruments"

    @cached_property
    def fault(self) -> str | None:
        """Why a test that takes the fit's covariance at face value may reject too often, if it may."""
        if self._equation.covariance.kind == "classical":
            return None
        return self.serial_fault or (
            None if self.leverage.is_spread else self.leverage.in_words(self._columns_are)
        )

    @cached_property
    def overfitting(self) -> str | None:
        """The caveat of the score and jackknife tests, if the controls fit the rows that matter most.

        Row i adds v_i to the moments' variance: its leverage among the instruments, times any weight. Its
        residual shows 1 - h_i of that, with h_i its leverage among the controls. The tests bear the plain
        mean of h, but its excess under the weights v moves their statistics.
        """
        equation = self._equation
        if equation.covariance.kind == "classical":
            return None
        blocks, basis, p = equation.blocks, equation.instrument_basis, len(equation.controls)
        of_controls = blocks.squared_lengths(basis[:, :p])
        if blocks.absorber is not None:
            with suppress(NotApplicableError):  # with very many levels, the effects' part is out of reach
                for rows in slices_of(blocks.nobs, _ROWS_AT_ONCE):
                    of_controls[rows] += blocks.absorber.leverage(rows)
        bearable = of_controls.mean() + MOST_DRIFT / (MOST_DRIFT + (self.inference.k / 2) ** 0.5)
        if of_controls.max() <= bearable:
            return None
        variances = blocks.squared_lengths(basis[:, p:]) * (1 if blocks.weights is None else blocks.weights)
        if (hidden := np.average(of_controls, weights=variances)) <= bearable:
            return None
        return (
            "It may reject too often: the controls fit the rows that matter most so closely that "
            f"{hidden:.0%} of their variance is hidden. Use fewer controls, or more even weights."
        )

    @cached_property
    def obstacle(self) -> str | None:
        """Why no test at all can work, if none can."""
        equation = self._equation
        if equation.covariance.kind == "classical":
            return None
        leverage = self.leverage
        if not leverage.is_spread and (position := self._indispensable()) is not None:
            return needs_one(self.subject, leverage, self.sample, position)
        if leverage.grouping is not None and not leverage.is_spread:
            form = self.inference.uncorrected
            if np.trace(form.stacked) < 1e-12 * np.trace(form.as_classical().stacked):
                return (
                    f"the regressors and effects fit every cluster of '{leverage.grouping.name}' exactly, so "
                    "the clustered covariance is zero"
                )
        return None

    def _indispensable(self) -> int | None:
        """A cluster or row without which too few instruments are left."""
        equation, leverage = self._equation, self.leverage
        blocks, excluded = equation.blocks, np.eye(len(equation.exogenous))[:, len(equation.controls) :]
        for position in suspects(leverage, blocks.weights):
            # It can confine no more combinations than its leverage in the whole first stage.
            if leverage.leverage[position] + len(equation.controls) + blocks.absorbed_rank < equation.surplus:
                continue
            lone = confined(
                blocks.combined(equation.instrument_basis), leverage.rows_of(position), blocks.absorber
            )
            if count_lost(lone, of=excluded) > equation.surplus:
                return position
        return None
