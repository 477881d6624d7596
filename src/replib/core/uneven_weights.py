"""The warning for weights so uneven that rounding error may spoil a robust variance."""

from collections.abc import Callable

import numpy as np

from replib.core.arrays import Floats

_MOST_UNEVEN = 1e10  # the ratio of weights at which a robust variance may keep only five digits
_WARNING = (
    "Rounding error may have spoilt the standard errors: part of the fit rests on rows whose weights are "
    "negligible beside the largest. Bound the weights, or fit those rows by themselves."
)


def uneven_weight_notes(weights: Floats | None, columns: Callable[[], Floats]) -> list[str]:
    """A warning if some combination of the weighted ``columns`` (rows, columns) is left to the lightest rows.

    Its part in a robust variance is then within rounding error of the heavy rows' part. A triangular factor
    will do for the columns, which are made only if the weights are that uneven.
    """
    if weights is None or weights.min() * _MOST_UNEVEN > weights.max():
        return []
    lengths = np.linalg.norm(values := columns(), axis=0)
    return [_WARNING] if np.linalg.cond(values / np.where(lengths, lengths, 1)) ** 2 >= _MOST_UNEVEN else []


def with_outcome(derivatives: Floats, values: Floats, residual_length: float) -> Floats:
    """A nonlinear fit's columns for that warning: its derivatives, and the outcome of its tangent model."""
    columns = np.pad(derivatives, ((0, 1), (0, 1)))
    columns[:, -1] = np.append(derivatives @ values, residual_length)
    return columns
