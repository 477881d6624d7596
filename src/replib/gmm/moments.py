"""Moment conditions: residuals times instruments, their sums, derivatives and covariance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from replib.core.arrays import Floats, slices_of
from replib.core.blocks import CELLS_PER_BLOCK
from replib.core.covariance import SERIAL_KINDS, Covariance
from replib.core.moments import whitener
from replib.gmm.columns import CodedColumns, Columns, centred, cross, variance_of_sum
from replib.gmm.residuals import Residuals

# For the residuals and then each derivative: their sums with the instruments, and their sums of squares.
Totals = tuple[Floats, Floats]


@dataclass(frozen=True)
class ResidualMoments:
    """Residual i, times the rows of ``instruments[i]``, adds to the moments at ``slots[i]``.

    Slots are separate when each residual has its own instruments, and shared for an optimal instrument.
    Instruments and residuals each carry the square root of the weights. Coded ones never share a slot.
    """

    residuals: Residuals
    instruments: tuple[Columns, ...]
    slots: tuple[slice, ...]
    covariance: Covariance
    weights: Floats | None = None
    centre: bool = False

    @property
    def count(self) -> int:
        return max((slot.stop for slot in self.slots), default=0)

    def errors(self, theta: Floats) -> Floats:
        return self._weighted(self.residuals.values(theta))

    def linearised(self, theta: Floats) -> tuple[Floats, Floats]:
        errors, derivatives = self.residuals.linearised(theta)
        return self._weighted(errors), self._weighted(derivatives)

    def blocks(self, theta: Floats) -> Iterator[tuple[slice, Floats]]:
        """``linearised`` some rows at a time, with the errors stacked above their derivatives."""
        for rows, block in self.residuals.blocks(theta):
            yield rows, block if self.weights is None else block * np.sqrt(self.weights[rows])

    def sums(self, errors: Floats) -> Floats:
        """From (..., residuals, rows) to (..., moments)."""
        total = np.zeros((*errors.shape[:-2], self.count))
        for i, (instruments, slot) in enumerate(zip(self.instruments, self.slots, strict=True)):
            total[..., slot] += cross(errors[..., i, :], instruments)
        return total

    def totals(self, theta: Floats) -> Totals:
        """All that a step with fixed weights needs of the rows, in one pass that keeps none of them."""
        sums, squares = np.zeros((len(theta) + 1, self.count)), np.zeros((len(theta) + 1, len(self.slots)))
        for rows, block in self.blocks(theta):
            squares += np.vecdot(block, block)
            for i, (instruments, slot) in enumerate(zip(self.instruments, self.slots, strict=True)):
                sums[:, slot] += cross(block[:, i], instruments[:, rows])
        return sums, squares

    def variance(self, errors: Floats) -> Floats:
        """The covariance of ``sums(errors)``, flattened, with no small-sample factor."""
        errors = errors.reshape(-1, *errors.shape[-2:])
        if self.covariance.kind == "classical":
            return self._classical(errors)
        is_coded = any(isinstance(each, CodedColumns) for each in self.instruments)
        if is_coded and self.covariance.kind not in SERIAL_KINDS:
            return self._coded(errors)
        nobs, width = errors.shape[-1], len(errors) * self.count
        mean = self.sums(errors).reshape(-1, 1) / nobs if self.centre else None

        def scores(rows: slice) -> Floats:
            products = np.zeros((len(errors), self.count, rows.stop - rows.start))
            for i, (instruments, slot) in enumerate(zip(self.instruments, self.slots, strict=True)):
                products[:, slot] += errors[:, i, None, rows] * np.asarray(instruments[:, rows])
            return products.reshape(width, -1) if mean is None else products.reshape(width, -1) - mean

        pieces = slices_of(nobs, max(CELLS_PER_BLOCK // (width if is_coded else 4 * width), 512))
        return self.covariance.of_sum((rows, scores(rows)) for rows in pieces)

    def updated(self, theta: Floats) -> tuple[Floats, Floats]:
        """The moments and Kleibergen's Jacobian, both whitened by the moments' covariance at theta.

        That Jacobian is the part of the plain one that is uncorrelated with the moments. Its product with
        them is half the gradient of the continuously updated objective. NaN marks an undefined point.
        """
        errors, derivatives = self.linearised(theta)
        both, count = np.concatenate([errors[None], derivatives]), self.count
        sums, joint = self.sums(both), self.variance(both)
        white = whitener(joint[:count, :count])
        moments = white @ sums[0]
        explained = (joint[count:, :count] @ (white.T @ moments)).reshape(len(theta), count)
        return moments, white @ (sums[1:] - explained).T

    def whitened(self, theta: Floats) -> Floats:
        errors = self.errors(theta)
        return whitener(self.variance(errors)) @ self.sums(errors)

    def _weighted(self, values: Floats) -> Floats:
        return values if self.weights is None else values * np.sqrt(self.weights)

    def _coded(self, errors: Floats) -> Floats:
        scores = [z * error for each in errors for z, error in zip(self.instruments, each, strict=True)]
        if self.centre:
            scores = [centred(each) for each in scores]
        return variance_of_sum(scores, self.covariance)

    def _classical(self, errors: Floats) -> Floats:
        total = np.zeros((len(errors), self.count, len(errors), self.count))
        for i, (left, rows) in enumerate(zip(self.instruments, self.slots, strict=True)):
            for j, (right, columns) in enumerate(zip(self.instruments, self.slots, strict=True)):
                sigma = errors[:, i] @ errors[:, j].T / errors.shape[-1]
                total[:, rows, :, columns] += np.einsum("ab,pq->apbq", sigma, cross(left, right))
        return total.reshape(len(errors) * self.count, -1)


def separate_slots(instruments: Sequence[Columns]) -> tuple[slice, ...]:
    ends = np.cumsum([len(each) for each in instruments])
    return tuple(slice(int(end) - len(each), int(end)) for each, end in zip(instruments, ends, strict=True))
