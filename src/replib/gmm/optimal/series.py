"""Conditional means and variances by series regression, with the degree chosen by cross-validation.

Every learner takes training features (p, n), training targets (t, n) and new features, and returns its
predictions for the new rows with the tuning value that it chose.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import numpy as np

from replib.core.arrays import Floats, Integers, Mask
from replib.gmm.columns import CodedColumns, Columns, dense_part, taken
from replib.gmm.optimal.basis import Basis, linear_basis, polynomial_bases, tamed, up_to, with_constant

Prediction = tuple[Floats, int | None]
Learner = Callable[[Columns, Floats, Columns], Prediction]
_Fit = TypeVar("_Fit")

_SUPPORT = 10  # rows for each degree past the first
_RIDGE = 1e-9  # lets repeated columns, such as x**2 beside the square of x, pass unnoticed


@dataclass(frozen=True)
class Smoother:
    """A learner with the features that it sees. ``choices`` collects its tuning value in each fold."""

    name: str
    learner: Learner
    features: Columns
    choices: list[int] = field(default_factory=list)

    def __call__(self, targets: Floats, train: Integers, rows: Integers) -> Floats:
        seen = taken(self.features, train)
        new = seen if rows is train else taken(self.features, rows)
        predictions, choice = self.learner(seen, targets.take(train, axis=1), new)
        self.choices.extend([] if choice is None else [choice])
        return predictions

    def tuned(self, targets: Floats, rows: Integers) -> tuple["Smoother", int | None]:
        """The tuning value that all these rows choose, and a smoother for their folds.

        A series keeps that degree in every fold, since the whole sample chooses it best.
        """
        seen, targets = taken(self.features, rows), targets.take(rows, axis=1)
        if self.learner is series_variance:
            fit, degree = _best_log_series(tamed(seen), targets[0] / targets.mean())
            return replace(self, learner=partial(series_variance, degree=degree, start=fit.slopes)), degree
        choice = self.learner(seen, targets, seen[:, :1])[1]
        if self.learner is series_mean:
            return replace(self, learner=partial(series_mean, degree=choice)), choice
        return self, choice


def _best(candidates: Iterator[tuple[Floats, _Fit, int]]) -> tuple[_Fit, int]:
    """Candidates come simplest first, with a loss per row. Each must win by a standard error to be taken.

    Two misses in a row end the search; one can be a symmetric function's odd degree.
    """
    best, misses = next(candidates), 0
    for candidate in candidates:
        saved = best[0] - candidate[0]
        if saved.mean() > saved.std() / len(saved) ** 0.5 + 1e-9:
            best, misses = candidate, 0
        elif (misses := misses + 1) == 2:
            break
    return best[1:]


def _ridged(basis: Basis, products: Floats, ridge: float = _RIDGE) -> Floats:
    return products + ridge * basis.nobs * np.eye(len(basis))


def least_squares(basis: Basis, targets: Floats) -> tuple[Floats, Floats]:
    """The slopes, shaped (targets, columns), and the cross products behind them."""
    products, mean = _ridged(basis, basis.products()), targets.mean(axis=1)
    slopes = np.linalg.solve(products, basis.sums(targets - mean[:, None])).T
    slopes[:, 0] += mean  # so that the ridge never shrinks it
    return slopes, products


def _left_out_losses(basis: Basis, targets: Floats, slopes: Floats, products: Floats) -> Floats:
    missed = targets - basis.combined(slopes, basis.training)
    left_out = missed / np.maximum(1 - basis.reach(products), 1e-3)
    exact = 1e-12 * np.mean(targets**2, axis=1) + 1e-300
    return (1 / (targets.var(axis=1) + exact)) @ left_out**2


def linear_mean(train: Columns, targets: Floats, new: Columns) -> Prediction:
    basis = linear_basis(train, new)
    return basis.combined(least_squares(basis, targets)[0], basis.new), None


def _edged(train: Columns, new: Columns) -> Columns:
    """Polynomials are wild outside the data, so new rows beyond them are treated as on their edge."""
    seen = dense_part(train)
    edged = dense_part(new).clip(seen.min(axis=1, keepdims=True), seen.max(axis=1, keepdims=True))
    return replace(new, dense=edged) if isinstance(new, CodedColumns) else edged


def series_mean(train: Columns, targets: Floats, new: Columns, degree: int | None = None) -> Prediction:
    """Degree 1 is the linear first stage. One degree serves all targets, which keeps them in step."""
    edged = _edged(train, new)
    linear, variables = linear_basis(train, edged), tamed(train, edged)

    def candidate(degree: int, basis: Basis) -> tuple[Floats, Floats, int]:
        slopes, products = least_squares(basis, targets)
        return _left_out_losses(basis, targets, slopes, products), basis.combined(slopes, basis.new), degree

    def candidates() -> Iterator[tuple[Floats, Floats, int]]:
        yield candidate(1, linear_basis(train, new))
        yield from (candidate(*each) for each in polynomial_bases(linear, variables) if each[0] > 1)

    if degree is None:
        return _best(candidates())
    degree, basis = up_to(degree, linear, variables)
    return basis.combined(least_squares(basis, targets)[0], basis.new), degree


@dataclass(frozen=True)
class _LogLinear:
    """E[squares] = exp(slopes'basis), with its ``index`` and the squares' ``ratio`` to it in training."""

    basis: Basis
    slopes: Floats
    index: Floats
    ratio: Floats
    loss: float
    gradient: Floats

    @classmethod
    def at(cls, basis: Basis, squares: Floats, slopes: Floats) -> "_LogLinear":
        index, ratio = np.empty((2, basis.nobs))

        def score(rows: slice, values: Floats) -> Floats:
            index[rows], ratio[rows] = values, _ratio(squares[rows], values)
            return ratio[rows] - 1

        gradient = basis.sums_of_response(slopes, score)
        return cls(basis, slopes, index, ratio, float(index.clip(-50).mean() + ratio.mean()), gradient)

    @property
    def new_index(self) -> Floats:
        """Too large a variance only wastes a row, so new rows are extrapolated upwards but not downwards."""
        return self.basis.combined(self.slopes, self.basis.new).clip(self.index.min(), self.index.max() + 20)

    def left_out_losses(self, squares: Floats) -> Floats:
        """By one Newton step per row."""
        reach = self.basis.reach(_ridged(self.basis, self.basis.products(self.ratio)))
        left_out = self.index - reach * (self.ratio - 1) / np.maximum(1 - reach * self.ratio, 1e-3)
        left_out = left_out.clip(self.index.min() - 1, self.index.max() + 1)
        return left_out + _ratio(squares, left_out)


def _ratio(squares: Floats, index: Floats) -> Floats:
    return squares * np.exp(-index.clip(-50, 50))


def _log_linear(basis: Basis, squares: Floats, start: Floats | None = None) -> _LogLinear:
    """By Gaussian quasi-likelihood, which is convex. ``start`` holds the slopes of the first columns."""
    slopes = np.zeros(len(basis))
    if start is not None:
        slopes[: len(start)] = start
    fit = _LogLinear.at(basis, squares, slopes)
    # What is left to gain. At 1e-8 a row, it moves an estimate by about 1e-4 standard errors.
    enough = 1e-8 * (basis.nobs if basis.is_long else 1)
    for _ in range(40):
        # The gradient is exact, so a rough curvature changes the path and not its end.
        step = np.linalg.solve(_ridged(basis, basis.rough_products(fit.ratio), 1e-6), fit.gradient)
        if step @ fit.gradient < enough:
            break
        trial = _LogLinear.at(basis, squares, fit.slopes + step)
        while trial.loss > fit.loss and np.abs(step).max() > 1e-12:
            step /= 2
            trial = _LogLinear.at(basis, squares, fit.slopes + step)
        fit = trial
    return fit


def exponential_variance(train: Columns, squares: Floats, new: Columns) -> Prediction:
    scale = squares.mean()
    return scale * np.exp(_log_linear(linear_basis(train, new), squares[0] / scale).new_index[None]), None


def _best_log_series(variables: Columns, squares: Floats) -> tuple[_LogLinear, int]:
    """The fit of the best degree, and that degree."""
    constant = with_constant(variables[:0], len(squares))

    def candidates() -> Iterator[tuple[Floats, _LogLinear, int]]:
        fit = _log_linear(constant, squares)
        yield fit.left_out_losses(squares), fit, 0
        for degree, basis in polynomial_bases(constant, variables):
            fit = _log_linear(basis, squares, fit.slopes)
            yield fit.left_out_losses(squares), fit, degree

    return _best(candidates())


def series_variance(
    train: Columns, squares: Floats, new: Columns, degree: int | None = None, start: Floats | None = None
) -> Prediction:
    """The exponential of a polynomial. Degree 0 is a constant variance.

    ``start`` holds the slopes of that degree on similar rows, which on a long sample save half the steps.
    """
    n, scale, variables = train.shape[1], squares.mean(), tamed(train, new)
    relative = squares[0] / scale
    if degree is None:
        fit, degree = _best_log_series(variables, relative)
    else:
        degree, basis = up_to(degree, with_constant(variables[:0], n), variables)
        is_near = basis.is_long and start is not None and len(start) == len(basis)
        fit = _log_linear(basis, relative, start if is_near else None)
    if degree <= 1:
        return scale * np.exp(fit.new_index[None]), degree
    # A curve can dive to fit a few small residuals at the edge of the data, and give a new row there all
    # the weight. So it is believed only as far down as enough rows support it, and among the outermost
    # rows it may not fall below the fit of degree 1.
    rank = min(_SUPPORT * (degree - 1), n // 10)
    index = fit.new_index.clip(np.partition(fit.index, rank)[rank])
    if (outermost := _outermost(train, new, rank)).any():
        straight = _log_linear(with_constant(variables, n), relative).new_index
        index = np.where(outermost, np.maximum(index, straight), index)
    return scale * np.exp(index[None]), degree


def _outermost(train: Columns, new: Columns, rank: int) -> Mask:
    """The new rows that have some feature beyond all but at most ``rank`` of the training rows."""
    seen, numbers, n = dense_part(train), dense_part(new), train.shape[1]
    # A full sort, since np.partition is many times slower on the ties of a dummy.
    ends = np.reshape([np.sort(feature)[[rank, n - 1 - rank]] for feature in seen], (-1, 2))
    found = ((numbers < ends[:, :1]) | (numbers > ends[:, 1:])).any(axis=0)
    if isinstance(train, CodedColumns) and isinstance(new, CodedColumns):
        ones, used = train.matrix.sum(axis=0), train.used
        rare, common = 1.0 * (used & (ones <= rank)), 1.0 * (used & (n - ones <= rank))
        found |= (new.matrix @ rare > 0) | (new.matrix @ common < common.sum())
    return np.asarray(found)
