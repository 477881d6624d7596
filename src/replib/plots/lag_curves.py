"""A lag curve with its band."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from replib.core.tables import percent
from replib.plots.style import styled_figure


def draw_curve(
    ax: Axes, curve: pd.DataFrame, name: str, outcome: str, level: float, *, cumulative: bool
) -> Axes:
    (line,) = ax.plot(curve.index, curve["estimate"], marker="o", markersize=3.5)
    ax.fill_between(
        curve.index, curve["lower"], curve["upper"], color=line.get_color(), alpha=0.2, linewidth=0
    )
    ax.axhline(0, color="0.6", linewidth=0.8, zorder=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel(f"lag (band: {percent(level)}, pointwise)")
    # Column names are the user's text, and a dollar sign in one is not maths.
    ax.set_title(f"{'Cumulative effect' if cumulative else 'Weights'} of {name}", parse_math=False)
    ax.set_ylabel(f"effect on {outcome}", parse_math=False)
    return ax


@styled_figure()
def draw_panels(
    curves: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]], outcome: str, level: float
) -> np.ndarray:
    """A row for each regressor, with its weights and then its cumulative response."""
    _, axes = plt.subplots(
        len(curves), 2, figsize=(7.6, 3 * len(curves)), squeeze=False, layout="constrained"
    )
    for (left, right), (name, (weights, cumulative)) in zip(axes, curves.items(), strict=True):
        draw_curve(left, weights, name, outcome, level, cumulative=False)
        draw_curve(right, cumulative, name, outcome, level, cumulative=True)
    return axes
