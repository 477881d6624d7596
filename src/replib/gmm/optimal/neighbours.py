"""Conditional means and variances by nearest neighbours, with their number chosen by cross-validation."""

from collections.abc import Callable, Iterator

import numpy as np

from replib.core.arrays import Floats, Integers
from replib.gmm.optimal.series import Prediction, least_squares, linear_basis, standardised

# Averaging 256 squared normal errors costs under 1% of efficiency, so more would only cost time.
_COUNTS = (4, 8, 16, 32, 64, 128, 256)
_TUNING_ROWS = 2000
_CHUNK = 4000
# A tree degrades into a full scan in many dimensions, so there it holds only some of the rows.
_MANY_FEATURES, _MOST_ROWS = 5, 10_000


def neighbour_mean(train: Floats, targets: Floats, new: Floats) -> Prediction:
    """A linear fit, plus the neighbours' average of what it missed. No neighbours at all is a candidate."""
    n = train.shape[1]
    fitted = least_squares(linear_basis(train, new), targets)[1]

    def loss(actual: Floats, predicted: Floats) -> float:
        return float(np.log(np.mean((actual - predicted) ** 2, axis=1) + 1e-300).sum())

    extra, count = _averages(train, targets - fitted[:, :n], new, loss)
    return fitted[:, n:] + extra, count


def neighbour_variance(train: Floats, squares: Floats, new: Floats) -> Prediction:
    """The neighbours' average squared residual. A count of zero stands for the overall average."""

    def loss(actual: Floats, predicted: Floats) -> float:
        predicted = np.maximum(predicted, 1e-8 * squares.mean())
        return float(np.mean(np.log(predicted) + actual / predicted))

    return _averages(train, squares, new, loss)


def _averages(
    train: Floats, targets: Floats, new: Floats, loss: Callable[[Floats, Floats], float]
) -> Prediction:
    from scipy.spatial import KDTree

    n, overall = train.shape[1], targets.mean(axis=1, keepdims=True)
    points = standardised(train, new).T
    # Without a nudge, rounding error would choose among equally near rows.
    points = points + 1e-9 * np.random.default_rng(0).standard_normal(points.shape)
    held = np.arange(0, n, -(-n // _MOST_ROWS) if points.shape[1] > _MANY_FEATURES else 1)
    counts = [count for count in _COUNTS if count < len(held) / 2]
    if not counts or not points.shape[1]:
        return np.repeat(overall, new.shape[1], axis=1), 0
    tree = KDTree(points[held])

    def nearest(queries: Floats, count: int) -> Iterator[Integers]:
        for start in range(0, len(queries), _CHUNK):
            yield held[tree.query(queries[start : start + _CHUNK], count)[1]]

    tuning = held[:: -(-len(held) // _TUNING_ROWS)]
    others = np.vstack(list(nearest(points[tuning], counts[-1] + 1)))[:, 1:]  # the first is the row itself
    sums = np.array([np.cumsum(each[others], axis=1)[:, np.subtract(counts, 1)] for each in targets])
    losses = {0: loss(targets[:, tuning], overall)}
    losses |= {count: loss(targets[:, tuning], sums[..., i] / count) for i, count in enumerate(counts)}
    count = min(losses, key=losses.__getitem__)
    if not count:
        return np.repeat(overall, new.shape[1], axis=1), 0
    # In the sample itself, each row's nearest neighbour is its own copy.
    own = int(new is train)
    queries = points[:n] if own else points[n:]
    order = KDTree(queries).indices  # queries that are close in turn find their neighbours still in cache
    averages = np.empty((len(targets), len(queries)))
    averages[:, order] = np.hstack(
        [targets[:, rows[:, own:]].mean(axis=2) for rows in nearest(queries[order], count + own)]
    )
    return averages, count
