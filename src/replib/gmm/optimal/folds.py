"""Which rows may teach the instrument of which."""

from dataclasses import dataclass

import numpy as np

from replib.core.arrays import Floats, Integers, Mask
from replib.core.errors import ReplibError, counted

_LEAST_TRAINING_ROWS = 8


@dataclass(frozen=True)
class Fold:
    """The instrument of ``rows`` is learnt from ``train`` alone."""

    train: Integers
    rows: Integers


def interleaved(features: Floats, usable: Mask, count: int) -> list[Fold]:
    """Rows dealt out in the order of the features, so that each fold covers their whole range."""
    labels = np.empty(len(usable), dtype=np.intp)
    order = np.lexsort(features[::-1]) if len(features) else np.arange(len(usable))
    labels[order] = np.arange(len(usable)) % count
    return by_label(labels, usable)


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
