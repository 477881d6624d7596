"""Which rows may teach the instrument of which."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replib.core.arrays import Integers, Mask
from replib.core.errors import ReplibError, counted
from replib.gmm.columns import Columns, taken

_LEAST_TRAINING_ROWS = 8


@dataclass(frozen=True)
class Fold:
    """The instrument of ``rows`` is learnt from ``train`` alone."""

    train: Integers
    rows: Integers


@dataclass(frozen=True)
class Split:
    """``kind`` is the user's ``split=``. A row is ``usable`` if it has every conditioning value."""

    kind: str
    folds: list[Fold]
    usable: Mask

    @cached_property
    def rows(self) -> Integers:
        return np.flatnonzero(self.usable)

    @cached_property
    def served(self) -> Mask:
        """The rows that get an instrument."""
        served = np.zeros_like(self.usable)
        for fold in self.folds:
            served[fold.rows] = True
        return served

    @property
    def reference(self) -> Integers:
        """Rows from which every fold may take a mean or a scale."""
        return self.folds[0].train if self.kind == "past" else self.rows


def interleaved(features: Columns, complete: Mask, usable: Mask, count: int) -> list[Fold]:
    """The ``complete`` rows dealt out in the order of the features, so that each fold covers their range."""
    labels, rows = np.empty(len(usable), dtype=np.intp), np.flatnonzero(complete)
    order = _order(features if complete.all() else taken(features, rows))
    labels[rows[order]] = np.arange(len(rows)) % count
    return by_label(labels, usable)


def _order(features: Columns) -> Integers:
    """Sorting by the first feature alone is many times faster, and serves if it has no ties."""
    if len(features):
        order = np.argsort(first := np.asarray(features[:1])[0])
        if (np.diff(first[order]) > 0).all():
            return order
    order = np.arange(features.shape[1])
    for j in reversed(range(len(features))):  # as np.lexsort does, but one feature at a time
        order = order[np.argsort(np.asarray(features[j : j + 1])[0, order], kind="stable")]
    return order


def by_label(labels: Integers, usable: Mask) -> list[Fold]:
    return _checked(
        [
            Fold(np.flatnonzero(usable & (labels != label)), np.flatnonzero(usable & (labels == label)))
            for label in np.unique(labels[usable])
        ]
    )


def blocked(periods: Integers, usable: Mask, count: int, buffer: int, *, past_only: bool) -> list[Fold]:
    """Stretches of time, each kept ``buffer`` periods from its training rows."""
    folds = []
    for rows in np.array_split(np.flatnonzero(usable), count)[int(past_only) :]:
        if len(rows):
            before, after = periods < periods[rows[0]] - buffer, periods > periods[rows[-1]] + buffer
            folds.append(Fold(np.flatnonzero(usable & (before if past_only else before | after)), rows))
    return _checked(folds)


def whole(usable: Mask) -> list[Fold]:
    rows = np.flatnonzero(usable)
    return _checked([Fold(rows, rows)])


def _checked(folds: list[Fold]) -> list[Fold]:
    least = min((len(fold.train) for fold in folds), default=0)
    if least < _LEAST_TRAINING_ROWS:
        raise ReplibError(
            f"An instrument would be learnt from {counted(least, 'row')}, which is too few. "
            "Use more data, other folds=, or a shorter horizon=."
        )
    return folds
