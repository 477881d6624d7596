"""Colours, sizes and number formats."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.rcsetup import cycler

from replib.core.tables import number

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555"]

STYLE: dict[Any, Any] = {
    "figure.figsize": (6.4, 3.6),
    "figure.dpi": 130,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 10.5,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#666666",
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "image.cmap": "viridis",
}


def use_style() -> None:
    """Give a notebook the book's figures, and tables with four significant digits and no hidden rows.

    It sets matplotlib's ``rcParams`` and pandas' display options for the rest of the process. A table shows
    up to 200 rows and 40 columns in full.
    """
    import matplotlib.pyplot as plt

    plt.close(plt.figure())  # Jupyter's backend sets its own defaults when it first draws
    mpl.rcParams.update(STYLE)
    pd.set_option("display.float_format", number, "display.max_rows", 200, "display.max_columns", 40)


@contextmanager
def styled_figure() -> Iterator[None]:
    """For making a new figure in the book's style, without changing the caller's settings."""
    import matplotlib.pyplot as plt

    plt.get_backend()  # settled first, so that leaving the context does not undo the choice
    with mpl.rc_context(STYLE):
        yield


@contextmanager
def styled_axes(ax: Axes | None) -> Iterator[Axes]:
    """The caller's axes or new ones, drawn on in the book's style."""
    import matplotlib.pyplot as plt

    with styled_figure() if ax is None else mpl.rc_context(STYLE):
        yield plt.subplots()[1] if ax is None else ax


def literal(text: str) -> str:
    """A user's name, safe from being read as maths."""
    return text.replace("$", r"\$")
