"""P-value curves and joint regions. The grids here only draw: the sets that they show are exact."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from replib.core.arrays import Floats
from replib.core.errors import NotApplicableError
from replib.core.inference import quadratic_form_pvalue, two_sided_pvalue
from replib.core.sets import ConfidenceSet
from replib.core.tables import percent
from replib.plots.style import COLOURS, literal, styled_axes

if TYPE_CHECKING:
    from replib.iv.weak.methods import InstrumentedFit

_BY_METHOD = {"wald": "0.45", "ar": COLOURS[0], "lm": COLOURS[2], "clr": COLOURS[1]}


def plot_pvalues(fit: "InstrumentedFit", term: str, level: float, ax: Axes | None) -> Axes:
    robust, sets = fit._robust, {}
    for method in _BY_METHOD if robust.m == 1 < robust.k else ("wald", "ar"):
        try:
            sets[method] = fit.confidence_set(term, method, level)
        except NotApplicableError:
            if method != "clr":  # it alone can need more clusters than the others
                raise
    low, high = _window(fit, term, list(sets.values()))
    pieces = [
        np.linspace(a, b, 9) for each in sets.values() for a, b in each.intervals if low < a and b < high
    ]
    values = np.unique(np.concatenate([np.linspace(low, high, 500 if robust.m == 1 else 60), *pieces]))
    with styled_axes(ax) as ax:
        for row, (method, found) in enumerate(sets.items()):
            colour, style = _BY_METHOD[method], "--" if method == "wald" else "-"
            ax.plot(values, _pvalues(fit, term, values, method), style, color=colour, label=found.method)
            for a, b in found.intervals:
                ends, height = np.clip([a, b], low, high), -0.05 * (row + 1)
                ax.plot(ends, [height, height], color=colour, linewidth=3, solid_capstyle="projecting")
                for beyond, edge, arrow in ((a < low, low, "<"), (b > high, high, ">")):
                    if beyond:
                        ax.plot(edge, height, arrow, color=colour, clip_on=False)
        ax.axhline(1 - level, color="0.3", linewidth=0.7)
        ax.set(xlim=(low, high), yticks=np.linspace(0, 1, 6), ylabel="p-value")
        ax.set(
            xlabel=f"coefficient on {literal(term)}", title=f"P-values, with {percent(level)} sets beneath"
        )
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def plot_joint_region(fit: "InstrumentedFit", level: float, ax: Axes | None) -> Axes:
    terms = fit._robust.terms
    windows = [_window(fit, term, [fit.confidence_set(term, "projection", level)]) for term in terms]
    grid = np.stack(np.meshgrid(*(np.linspace(*window, 200) for window in windows)), axis=-1)
    robust = np.array([fit._robust.pvalues(row, "ar") for row in grid])
    gaps = grid - fit.params[terms].to_numpy()
    distance = np.vecdot(gaps, np.linalg.solve(fit.cov.loc[terms, terms], gaps.mT).mT)
    with styled_axes(ax) as ax:
        x, y = grid[..., 0], grid[..., 1]
        # The log keeps the edge smooth between grid points, and flat surfaces from raising warnings.
        edge = np.log(1 - level)
        ax.contourf(x, y, np.log(robust + 1e-300), [edge, 1], colors=COLOURS[0], alpha=0.3)
        wald = np.log(quadratic_form_pvalue(distance, 2, fit._df) + 1e-300)
        ax.contour(x, y, wald, [edge], colors="0.3", linestyles="--", linewidths=1.3)
        (estimate,) = ax.plot(*fit.params[terms], "o", color=COLOURS[1], label="estimate")
        shape = "" if robust.max() >= 1 - level else " (empty here)"
        handles = [
            Patch(color=COLOURS[0], alpha=0.3, label=f"AR{shape}"),
            Line2D([], [], ls="--", c="0.3", label="Wald"),
        ]
        ax.legend(handles=[*handles, estimate], loc="upper left", bbox_to_anchor=(1, 1))
        ax.set(xlabel=literal(terms[0]), ylabel=literal(terms[1]), title=f"Joint {percent(level)} regions")
    return ax


def _pvalues(fit: "InstrumentedFit", term: str, values: Floats, method: str) -> Floats:
    if method == "wald":
        return two_sided_pvalue((fit.params[term] - values) / fit.std_errors[term], fit._df)
    if fit._robust.m == 1:
        return fit._robust.pvalues(values[:, None], method)
    return np.array([fit.test(term, value, method).pvalue for value in values])


def _window(fit: "InstrumentedFit", term: str, sets: list[ConfidenceSet]) -> tuple[float, float]:
    """Wide enough for the Wald interval, and for every end within twenty standard errors."""
    estimate, error = fit.params[term], fit.std_errors[term]
    ends = [
        end for each in sets for piece in each.intervals for end in piece if abs(end - estimate) < 20 * error
    ]
    reach = (3 if all(each.is_bounded for each in sets) else 6) * error
    low, high = min([estimate - reach, *ends]), max([estimate + reach, *ends])
    return low - 0.08 * (high - low), high + 0.08 * (high - low)
