"""E[quasi-regressors | given] for one residual: a linear first stage, and a curve if one earns its place.

    forecast = L a + f b,    with (a, b) by weighted least squares

L holds the controls and the linear terms, and f is what a flexible learner adds to them, learnt fold by fold.
With no f and equal weights the forecast is that of 2SLS. Leaving folds out of L a as well would cost what
jackknife IV costs, heavy tails under a modest first stage, so that is done only when L is long.

The controls are the derivatives that need no forecast. A nonlinear function of them is no instrument unless
the model has their effect exactly right, so a learner is not allowed to make it one.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, Integers, Mask
from replib.core.covariance import Covariance
from replib.gmm.bases import orthonormal
from replib.gmm.columns import (
    CodedColumns,
    Columns,
    blocks_of,
    centred,
    cross,
    dense_part,
    stacked,
    taken,
    variance_of_sum,
)
from replib.gmm.optimal.basis import richest_basis, standardised
from replib.gmm.optimal.folds import Fold, Split
from replib.gmm.optimal.series import Smoother, linear_mean
from replib.gmm.residuals import row_blocks

LEAST_T = 3.0  # of a curve in the first stage, on rows that it has not seen
_LEAST_BEND = 3.5  # the t of a control's square that is worth a note
_LINEAR = (0, 1)  # no neighbours, or a series of degree 1
_ROWS_PER_COLUMN = 50  # at which a fold's own rows suffice to clear its curve of the controls


@dataclass(frozen=True)
class Forecast:
    """``values`` is shaped (targets, rows). The rest says how it was reached.

    ``t`` is the best curve's, if a learner proposed any, and ``choices`` are the tuning values of those used.
    """

    values: Floats
    curves: Floats
    t: float | None = None
    choices: tuple[int, ...] = ()


@dataclass(frozen=True)
class _Curve:
    """A learner's left-out forecast beyond the linear terms, and its tuning value in each fold."""

    values: Floats
    choices: list[int]


@dataclass(frozen=True)
class FirstStage:
    """``controls`` and ``terms`` are shaped (columns, rows). ``weights`` are the first fit's, or ones."""

    mean: Smoother
    controls: Columns
    terms: Columns
    split: Split
    weights: Floats
    covariance: Covariance

    def forecast(self, targets: Floats, precision: Floats, *, in_sample: bool) -> Forecast:
        """``precision`` is the inverse of each row's variance."""
        weights, linear = self.weights * precision, self._linear
        found = self._curves(targets, weights)
        if in_sample:
            values = _fitted(stacked([linear, found.curves]), targets, self.split.rows, weights)
            return replace(found, values=values)
        values = found.values.copy()
        for fold in self.split.folds:
            values[:, fold.rows] += _fitted(linear, targets, fold.train, self.weights)[:, fold.rows]
        return replace(found, values=values)

    def net_forecast(self, targets: Floats, precision: Floats, *, in_sample: bool) -> Forecast:
        """The forecast less the controls' part, which are instruments anyway.

        That changes nothing in a large sample. In a small one it stops each fold's own error in their
        coefficients from swamping a modest first stage.
        """
        found = self.forecast(targets, precision, in_sample=in_sample)
        if not self.has_controls:
            return found
        controls, rows, values = self._control_basis, self.split.rows, found.values.copy()
        if not in_sample:
            for fold in self.split.folds:
                values[:, fold.rows] -= _fitted(controls, targets, fold.train, self.weights)[:, fold.rows]
            return replace(found, values=values)
        values -= _fitted(controls, targets, rows, self.weights * precision)
        if self.shuns_controls and (len(found.curves) or np.ptp(precision[rows])):
            # Weights and curves could still correlate with an omitted function of the controls. This is the
            # least change that leaves the instrument as exposed to one as that of 2SLS is.
            plain = _fitted(self._linear, targets, rows, self.weights)
            plain -= _fitted(controls, targets, rows, self.weights)
            relative = precision / np.average(precision[rows], weights=self.weights[rows])
            plain[:, rows] /= relative[rows]
            values -= _fitted(self._bends, values - plain, rows, self.weights * relative)
        return replace(found, values=values)

    def strength(self, targets: Floats, curves: Floats | None = None) -> tuple[float, int]:
        """The effective F times the number of excluded columns, and that number.

        With several targets it is that of the combination which is forecast worst.
        """
        columns = self._linear if curves is None else stacked([self._linear, curves])
        count, root = len(columns) - len(self._control_basis), np.sqrt(self.weights) * self.split.usable
        both, kept = orthonormal("the first stage", stacked([columns, targets]) * root)
        excluded = both[len(self._control_basis) : sum(j < len(columns) for j in kept)]
        controls = both[: len(self._control_basis)]
        net = targets * root - cross(targets * root, controls) @ controls
        net = np.asarray(orthonormal("the first stage", net)[0])
        if len(excluded) < len(net) or not len(net):
            return 0.0, count
        worst = np.linalg.svd(cross(net, excluded), full_matrices=False)[0][:, -1] @ net
        explained = cross(worst, excluded)
        noise = _variances(excluded, worst - explained @ excluded, self.covariance).mean()
        return float(explained @ explained / max(noise, 1e-300)), count

    def controls_bend(self, targets: Floats) -> bool:
        """Whether the square of some control would clearly improve the linear forecast of some target."""
        if not self.shuns_controls:
            return False
        squares = np.square(np.asarray(standardised(dense_part(self.controls))))  # a dummy is its own square
        t = [self._t(squares, np.broadcast_to(each, squares.shape), self.weights) for each in targets]
        return bool(np.abs(t).max(initial=0) > _LEAST_BEND)

    @cached_property
    def has_controls(self) -> bool:
        """Whether any besides a constant."""
        return isinstance(self.controls, CodedColumns) or bool(np.ptp(self.controls, axis=-1).any())

    @cached_property
    def shuns_controls(self) -> bool:
        """False if nothing else could identify the model, or if the user gave the forecast's form."""
        is_flexible = self.mean.learner is not linear_mean
        return is_flexible and self.has_controls and len(self._linear) > len(self._control_basis)

    @cached_property
    def _bases(self) -> tuple[Columns, int]:
        columns = stacked([self.controls, np.ones((1, len(self.weights))), self.terms])
        basis, kept = orthonormal("the first stage", columns * self.split.usable)
        return basis, sum(j < len(self.controls) for j in kept)

    @property
    def _linear(self) -> Columns:
        return self._bases[0]

    @property
    def _control_basis(self) -> Columns:
        return self._linear[: self._bases[1]]

    @cached_property
    def _linear_and_bends(self) -> Columns:
        bends = richest_basis(taken(self.controls, self.split.reference), self.controls)
        bends *= self.split.usable
        return stacked([self._linear, bends])

    @property
    def _bends(self) -> Columns:
        """Polynomials in the controls, as rich as any that a series could have used."""
        return self._linear_and_bends[len(self._linear) :]

    def _curves(self, targets: Floats, weights: Floats) -> Forecast:
        """Each target's best curve, if it forecasts rows that it has not seen. The others' are zero."""
        values = np.zeros_like(targets)
        proposed = [curve for learner in self._learners() if (curve := self._curve(learner, targets))]
        if not proposed:
            return Forecast(values, values[:0])
        if self.split.kind == "past":  # a test on the whole sample would let later rows in
            return Forecast(proposed[0].values, proposed[0].values, None, tuple(proposed[0].choices))
        t = np.array([self._t(curve.values, targets, weights) for curve in proposed])
        used, choices = t.max(axis=0) > LEAST_T, []
        for j in np.flatnonzero(used):
            best = proposed[t[:, j].argmax()]
            values[j] = best.values[j]
            choices += best.choices
        return Forecast(values, values[used], float(t.max()), tuple(choices))

    def _learners(self) -> list[Smoother]:
        """One on all the features, and one without the controls, which needs far fewer rows."""
        if self.mean.learner is linear_mean:
            return []
        learners = [replace(self.mean, choices=[])]
        if self.shuns_controls and self.split.kind != "past":
            excluded = self._is_beyond_controls()
            if excluded.any() and not excluded.all():
                learners.append(replace(self.mean, features=self.mean.features[excluded], choices=[]))
        return learners

    def _is_beyond_controls(self) -> Mask:
        """For each feature, whether the controls and a constant leave some of it unexplained."""
        rows = self.split.rows
        features = centred(taken(self.mean.features, rows))
        basis = stacked([taken(self._control_basis, rows), np.full((1, len(rows)), len(rows) ** -0.5)])
        slopes = _slopes(basis, features, np.arange(len(rows)), np.ones(len(rows)))
        whole, rest = np.zeros((2, len(features)))
        for piece, block in blocks_of(features):
            missed = block - slopes @ basis[:, piece]
            whole, rest = whole + np.vecdot(block, block), rest + np.vecdot(missed, missed)
        return np.asarray(rest > 1e-12 * whole)

    def _curve(self, learner: Smoother, targets: Floats) -> _Curve | None:
        curve, ones = np.zeros_like(targets), np.ones_like(self.weights)
        if self.split.kind == "folds":
            missed = _missed(self._linear, targets, self.split.rows)
            learner, choice = learner.tuned(missed, self.split.rows)
            if choice in _LINEAR:
                return None
        # In the sample, a degree chosen for the controls' sake would leave noise that passes for a curve.
        is_cleared_first = self.split.kind == "none" and self.shuns_controls
        explained = self._linear_and_bends if is_cleared_first else self._linear
        for fold in self.split.folds:
            missed = _missed(explained, targets, fold.train)
            rows, judged = self._rows_to_clear(fold)
            values = np.zeros_like(targets)
            values[:, rows] = learner(missed, fold.train, rows)
            if learner.choices[-1] in _LINEAR:
                continue
            size = np.linalg.norm(values[:, fold.rows], axis=1)
            if self.shuns_controls:
                # Fold by fold, since the other folds' curves have seen this one's rows.
                values -= _fitted(self._linear_and_bends, values, judged, ones)
            is_left = np.linalg.norm(values[:, fold.rows], axis=1) > 1e-3 * size  # more than rounding error
            curve[:, fold.rows] = values[:, fold.rows] * is_left[:, None]
        return _Curve(curve, learner.choices) if curve.any() else None

    def _rows_to_clear(self, fold: Fold) -> tuple[Integers, Integers]:
        """Where a fold's curve is worked out, and on which of those rows the controls' part is fitted."""
        if not self.shuns_controls or fold.rows is fold.train:
            return fold.rows, fold.rows
        if self.split.kind == "past":
            return np.concatenate([fold.train, fold.rows]), fold.train
        is_large = len(fold.rows) >= _ROWS_PER_COLUMN * len(self._linear_and_bends)
        return (fold.rows, fold.rows) if is_large else (self.split.rows, self.split.rows)

    def _t(self, curves: Floats, targets: Floats, weights: Floats) -> Floats:
        """Each curve's t statistic in its own target's first stage."""
        both = np.vstack([curves, targets])
        both = (both - _fitted(self._linear, both, self.split.rows, weights)) * np.sqrt(weights)
        t = np.zeros(len(curves))
        for j, (curve, target) in enumerate(zip(*np.split(both * self.split.usable, 2), strict=True)):
            length, left = np.linalg.norm(curve), np.linalg.norm(target)
            sizes = np.linalg.norm(np.array([curves[j], targets[j]]) * np.sqrt(weights), axis=1)
            if length > 1e-7 * sizes[0] and left > 1e-9 * sizes[1]:  # else it is rounding error
                slope = curve @ target / length
                noise = _variances(curve[None] / length, target - slope * curve / length, self.covariance)
                t[j] = slope / max(np.sqrt(noise[0]), 1e-12 * left)
        return t


def _variances(units: Columns, errors: Floats, covariance: Covariance) -> Floats:
    """Of the errors' sums with unit vectors. Robust estimates fail downwards, so the largest is taken."""
    scores = units * errors
    variances = np.maximum(cross(scores, scores).diagonal(), np.mean(errors**2))
    if covariance.kind in ("cluster", "hac"):
        return np.maximum(variances, variance_of_sum([scores], covariance).diagonal())
    return variances


def _missed(basis: Columns, targets: Floats, train: Integers) -> Floats:
    """What least squares leaves. Rounding error is set to zero, or a learner would tune itself to it."""
    missed = targets - _fitted(basis, targets, train, np.ones(targets.shape[1]))
    left, whole = (np.linalg.norm(each.take(train, axis=1), axis=1) for each in (missed, targets))
    missed[left <= 1e-9 * whole] = 0
    return missed


def _fitted(basis: Columns, targets: Floats, train: Integers, weights: Floats) -> Floats:
    """Weighted least squares on the training rows, evaluated on all. The basis may repeat itself."""
    return _slopes(basis, targets, train, weights) @ basis


def _slopes(basis: Columns, targets: Columns, train: Integers, weights: Floats) -> Floats:
    products, sums = np.zeros((len(basis), len(basis))), np.zeros((len(basis), len(targets)))
    for piece in row_blocks(len(train)):
        rows = train[piece]
        root = np.sqrt(weights[rows])
        seen = taken(basis, rows) * root
        products += cross(seen, seen)
        sums += cross(seen, taken(targets, rows) * root)
    lengths = np.sqrt(products.diagonal().clip(0))
    scale = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 1e-9 * lengths.max())
    # A trace of ridge settles repeated columns, and the second pass takes back what it cost the others.
    products = products * np.outer(scale, scale)
    factor = linalg.cho_factor(products + 1e-10 * np.eye(len(basis)), check_finite=False)
    sums *= scale[:, None]
    slopes = linalg.cho_solve(factor, sums, check_finite=False)
    slopes += linalg.cho_solve(factor, sums - products @ slopes, check_finite=False)
    return slopes.T * scale
