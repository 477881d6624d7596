"""Confidence sets found by searching a range, which can say nothing about what lies beyond it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats, Mask
from replib.core.inference import json_number
from replib.core.sets import ConfidenceSet, Interval, merged
from replib.core.tables import ShownAsSentence, number, percent


@dataclass(frozen=True, repr=False, kw_only=True)
class SearchedSet(ConfidenceSet):
    """The values of one parameter within ``searched`` that a test does not reject.

    Attributes
    ----------
    searched
        The lowest and the highest value that the search covered.
    """

    searched: Interval

    @property
    def reaches_edge(self) -> bool:
        """Whether an end of the searched range is in the set, which may then go on beyond it."""
        return any(end in self for end in self.searched)

    @property
    def is_bounded(self) -> bool:
        """Whether the search found where the set ends."""
        return not self.reaches_edge

    @property
    def meaning(self) -> str:
        if self.searched == (-np.inf, np.inf):
            return "No value can be ruled out."
        span = f"the searched range, {number(self.searched[0])} to {number(self.searched[1])}"
        if self.is_empty:
            return f"Every value in {span}, is rejected: search more widely, or doubt the model."
        if self.reaches_edge:
            return f"It reaches the edge of {span}, so it may go on beyond it."
        return f"It lies inside {span}{', in separate pieces' if len(self.intervals) > 1 else ''}."

    def to_dict(self) -> dict[str, Any]:
        searched = list(map(json_number, self.searched))
        return super().to_dict() | {"searched": searched, "reaches_edge": self.reaches_edge}


@dataclass(frozen=True, eq=False, repr=False)
class ConfidenceRegion(ShownAsSentence):
    """The pairs of values on a grid that a test does not reject. ``(a, b) in region`` interpolates.

    Attributes
    ----------
    terms
        The two parameters.
    method
        The test's name.
    level
        The coverage, such as 0.95.
    caveat
        Why the region may not hold its level, or None.
    """

    terms: tuple[str, str]
    method: str
    level: float
    _axes: tuple[Floats, Floats]
    _pvalues: Floats
    caveat: str | None = None

    @property
    def pvalues(self) -> pd.DataFrame:
        """A row per value of the first parameter, and a column per value of the second."""
        rows, columns = (pd.Index(axis, name=name) for axis, name in zip(self._axes, self.terms, strict=True))
        return pd.DataFrame(self._pvalues, index=rows, columns=columns, copy=True)

    @property
    def is_empty(self) -> bool:
        """Whether every point of the grid is rejected."""
        return not self._inside.any()

    @property
    def reaches_edge(self) -> bool:
        """Whether the region touches the border of the grid, and so may go on beyond it."""
        return bool(self._inside[[0, -1]].any() or self._inside[:, [0, -1]].any())

    def __contains__(self, pair: tuple[float, float]) -> bool:
        if not all(axis[0] <= value <= axis[-1] for axis, value in zip(self._axes, pair, strict=True)):
            return False
        across = [np.interp(pair[1], self._axes[1], row) for row in self._pvalues]
        return bool(np.interp(pair[0], self._axes[0], across) >= 1 - self.level)

    def plot(self, ax: Any = None, colour: str = "C0") -> Any:
        """Shade the region.

        Parameters
        ----------
        ax
            The axes to draw on. None makes a new figure.
        colour
            Any of Matplotlib's colours.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from replib.plots.moment_sets import plot_region

        return plot_region(self.pvalues, self.level, self.method, ax, colour)

    def __repr__(self) -> str:
        title = f"{percent(self.level)} {self.method} set for {' and '.join(self.terms)}"
        grid = f"a grid of {len(self._axes[0])} by {len(self._axes[1])} with {self._spans(self._axes)}"
        if self.is_empty:
            finding = "Every point is rejected: search more widely or more finely, or doubt the model."
        else:
            used = (self._axes[0][self._inside.any(axis=1)], self._axes[1][self._inside.any(axis=0)])
            edge = (
                "reaches the edge of the grid, so it may go on"
                if self.reaches_edge
                else "lies inside the grid"
            )
            finding = f"It spans {self._spans(used)}, and {edge}."
        return " ".join(filter(None, [f"{title}, on {grid}.", finding, self.caveat]))

    @property
    def _inside(self) -> Mask:
        return self._pvalues >= 1 - self.level

    def _spans(self, axes: tuple[Floats, Floats]) -> str:
        pairs = zip(self.terms, axes, strict=True)
        return " and ".join(f"{name} from {number(axis[0])} to {number(axis[-1])}" for name, axis in pairs)


def pieces_below(
    statistic: Callable[[float], float],
    grid: Floats,
    values: Floats,
    critical: float,
    precision: float = 1e-9,
    highest_dip: float = np.inf,
) -> tuple[Interval, ...]:
    """Where the statistic is at most critical. Dips between grid points are followed: K has narrow ones.

    ``precision`` is that of the ends, as a share of the grid's step there. A dip is left alone if the
    statistic there is ``highest_dip`` times the critical value.
    """
    from scipy.optimize import brentq, minimize_scalar

    def excess(x: float) -> float:
        return float(np.nan_to_num(statistic(x) - critical, nan=1e6))

    excesses = np.nan_to_num(values - critical, nan=1e6)
    known = dict(zip(grid, excesses, strict=True))
    for i in range(1, len(grid) - 1):
        if 0 < excesses[i] < min(excesses[i - 1], excesses[i + 1], (highest_dip - 1) * critical):
            tolerance = precision**0.5 * (grid[i + 1] - grid[i - 1])
            dip = minimize_scalar(excess, bounds=grid[[i - 1, i + 1]], options={"xatol": tolerance})
            known[dip.x] = dip.fun

    def edge(left: float, right: float) -> float:
        tolerance = precision * (right - left)
        return brentq(lambda x: known[x] if x in known else excess(x), left, right, xtol=tolerance)

    pieces = []
    for left, right in pairwise(sorted(known)):
        if known[left] <= 0 or known[right] <= 0:
            low = left if known[left] <= 0 else edge(left, right)
            pieces.append((low, right if known[right] <= 0 else edge(left, right)))
    return merged(pieces)
