"""Conditional means and variances by nearest neighbours, with their number chosen by cross-validation."""

from collections.abc import Callable

import numpy as np

from replib.core.arrays import Floats
from replib.gmm.columns import Columns
from replib.gmm.optimal.basis import linear_basis, standardised
from replib.gmm.optimal.series import Prediction, least_squares

# Averaging 256 squared normal errors costs under 1% of efficiency, so more would only cost time.
_COUNTS = (4, 8, 16, 32, 64, 128, 256)
_TUNING_ROWS = 2000
_CHUNK = 4000
# A tree degrades into a full scan in many dimensions, so there it holds only some of the rows.
_MANY_FEATURES, _MOST_ROWS = 5, 10_000

# From query points and numbers of neighbours to the sums over them, shaped (numbers, targets, queries).
_Sums = Callable[[Floats, list[int]], Floats]


def neighbour_mean(train: Columns, targets: Floats, new: Columns) -> Prediction:
    """A linear fit, plus the neighbours' average of what it missed. No neighbours at all is a candidate."""
    basis = linear_basis(train, new)
    slopes = least_squares(basis, targets)[0]

    def loss(actual: Floats, predicted: Floats) -> float:
        return float(np.log(np.mean((actual - predicted) ** 2, axis=1) + 1e-300).sum())

    extra, count = _averages(train, targets - basis.combined(slopes, basis.training), new, loss)
    return basis.combined(slopes, basis.new) + extra, count


def neighbour_variance(train: Columns, squares: Floats, new: Columns) -> Prediction:
    """The neighbours' average squared residual. A count of zero stands for the overall average."""

    def loss(actual: Floats, predicted: Floats) -> float:
        predicted = np.maximum(predicted, 1e-8 * squares.mean())
        return float(np.mean(np.log(predicted) + actual / predicted))

    return _averages(train, squares, new, loss)


def _averages(
    train: Columns, targets: Floats, new: Columns, loss: Callable[[Floats, Floats], float]
) -> Prediction:
    n, overall = train.shape[1], targets.mean(axis=1, keepdims=True)
    # A tree takes every coordinate of a point, so dummies are written out.
    points = np.asarray(standardised(np.asarray(train), np.asarray(new))).T
    # Without a nudge, rounding error would choose among equally near rows.
    points = points + 1e-9 * np.random.default_rng(0).standard_normal(points.shape)
    held = slice(0, n, -(-n // _MOST_ROWS) if points.shape[1] > _MANY_FEATURES else 1)
    known, values = points[held], targets[:, held]
    counts = [count for count in _COUNTS if count < len(known) / 2]
    if not counts or not points.shape[1]:
        return np.repeat(overall, new.shape[1], axis=1), 0
    on_a_line = points.shape[1] == 1
    sums = (_sums_on_a_line if on_a_line else _sums_in_a_tree)(known, values)

    # A training row is its own nearest neighbour, so take one more and subtract it.
    tuning = slice(None, None, 1 if on_a_line else -(-len(known) // _TUNING_ROWS))
    actual = values[:, tuning]
    others = sums(known[tuning], [count + 1 for count in counts]) - actual
    losses = {0: loss(actual, overall)}
    losses |= {count: loss(actual, total / count) for count, total in zip(counts, others, strict=True)}
    count = min(losses, key=losses.__getitem__)
    if not count:
        return np.repeat(overall, new.shape[1], axis=1), 0
    if new is not train:
        return sums(points[n:], [count])[0] / count, count
    own = np.zeros(n)
    own[held] = 1
    return (sums(points[:n], [count + 1])[0] - own * targets) / (count + 1 - own), count


def _sums_on_a_line(known: Floats, values: Floats) -> _Sums:
    """On a line the nearest rows are consecutive, so running totals give their sums at once."""
    order = np.argsort(known[:, 0])
    places, totals = known[order, 0], np.pad(np.cumsum(values[:, order], axis=1), [(0, 0), (1, 0)])

    def sums(queries: Floats, counts: list[int]) -> Floats:
        found = np.empty((len(counts), len(values), len(queries)))
        rows = np.argsort(queries[:, 0])  # queries in order find their places still in cache
        ordered = queries[rows, 0]
        for each, count in zip(found, counts, strict=True):
            first = np.searchsorted((places[:-count] + places[count:]) / 2, ordered)
            each[:, rows] = totals[:, first + count] - totals[:, first]
        return found

    return sums


def _sums_in_a_tree(known: Floats, values: Floats) -> _Sums:
    from scipy.spatial import KDTree

    tree = KDTree(known)

    def sums(queries: Floats, counts: list[int]) -> Floats:
        totals = np.empty((len(counts), len(values), len(queries)))
        order = KDTree(queries).indices  # queries that are close find their neighbours still in cache
        for rows in np.array_split(order, -(-len(order) // _CHUNK)):
            nearest = tree.query(queries[rows], counts[-1])[1]
            for j, each in enumerate(values):
                totals[:, j, rows] = np.cumsum(each[nearest], axis=1)[:, np.subtract(counts, 1)].T
        return totals

    return sums
