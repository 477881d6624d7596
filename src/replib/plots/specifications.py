"""Estimates with their intervals, a row for each specification."""

import io
from collections.abc import Mapping, Sequence

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from replib.plots.style import STYLE, literal, styled_axes

_MOST_LABELS = 60
_COLUMNS = 2


def plot_estimates(table: pd.DataFrame, quantity: str, title: str) -> Axes:
    """Draw estimates with their intervals, a row for each label.

    Parameters
    ----------
    table
        With ``estimate``, ``lower`` and ``upper``. Rows with one label are pieces of one set.
    quantity, title
        The label of the horizontal axis, and the title. Both are plain text.

    Returns
    -------
    matplotlib.axes.Axes
        Those of a new figure. An interval that runs off them ends in an arrow.
    """
    rows, labels = pd.factorize(table.index)
    with styled_axes(None) as ax:
        ax.figure.figure.set_size_inches(6.4, 1.1 + 0.3 * len(labels))
        _draw(ax, table, rows, len(labels))
        ax.set_yticks(range(len(labels)), [_label(each) for each in labels])
        ax.set(xlabel=literal(quantity), title=literal(title))
    return ax


def plot_specifications(panels: Mapping[str, pd.DataFrame], labels: Sequence[str], axis_name: str) -> bytes:
    """A PNG with a panel for each table. With too many rows to label, each is sorted by its estimate."""
    count, columns = len(labels), min(len(panels), _COLUMNS)
    rows, is_crowded = -(-len(panels) // columns), count > _MOST_LABELS
    height = 4.0 if is_crowded else 1.1 + 0.26 * count
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(3.2 + 3.2 * columns, rows * height))
        grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
        for ax, (name, table) in zip(grid.flat, panels.items(), strict=False):
            _draw(ax, table.sort_values("estimate") if is_crowded else table, np.arange(count), count)
            ax.set_title(_label(name))
        for ax in grid.flat[len(panels) :]:
            ax.remove()
        if not is_crowded:
            grid[0, 0].set_yticks(range(count), [_label(each) for each in labels])
        figure.supylabel("runs, in order of the estimate" if is_crowded else _label(axis_name), size="medium")
        picture = io.BytesIO()
        figure.savefig(picture, format="png")
    return picture.getvalue()


def _draw(ax: Axes, table: pd.DataFrame, rows: np.ndarray, count: int) -> None:
    estimate, lower, upper = (table[name].to_numpy(float) for name in ("estimate", "lower", "upper"))
    low, high = _window(estimate, lower, upper)
    size = 5 if count <= _MOST_LABELS else 2
    ax.hlines(rows, np.clip(lower, low, high), np.clip(upper, low, high), color="C0", linewidth=size / 3)
    for beyond, edge, arrow in ((lower < low, low, "<"), (upper > high, high, ">")):
        if beyond.any():  # an empty line that is not clipped upsets the layout
            ax.plot(np.full(beyond.sum(), edge), rows[beyond], f"C0{arrow}", markersize=size, clip_on=False)
    bare = np.isnan(lower) & ~np.isnan(lower).all()
    ax.plot(estimate[~bare], rows[~bare], "C0o", markersize=size)
    ax.plot(estimate[bare], rows[bare], "C1x", markersize=size)
    if low < 0 < high:
        ax.axvline(0, color="0.6", linewidth=0.8, zorder=0)
    ax.locator_params(axis="x", nbins=6)
    ax.set(xlim=(low, high), ylim=(count - 0.4, -0.6))


def _window(estimate: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> tuple[float, float]:
    """Every estimate, and every end but those of intervals so long that they would flatten the others."""
    centres, ends = estimate[np.isfinite(estimate)], np.concatenate([lower, upper])
    ends = ends[np.isfinite(ends)]
    lengths = (upper - lower)[np.isfinite(lower) & np.isfinite(upper)]
    if len(lengths) and len(centres):
        reach = 5 * np.median(lengths)
        ends = np.clip(ends, centres.min() - reach, centres.max() + reach)
    values = np.concatenate([centres, ends])
    if not len(values):
        return -1.0, 1.0
    margin = 0.06 * (np.ptp(values) or abs(values[0]) or 1.0)
    return float(values.min() - margin), float(values.max() + margin)


def _label(text: str) -> str:
    """Long labels, such as formulas, tend to differ at one end or the other."""
    text = " ".join(text.split())
    return literal(text if len(text) <= 44 else f"{text[:16]}…{text[-27:]}")
