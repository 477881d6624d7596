"""Residuals over time, beside their autocorrelations."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator


def plot_residuals(residuals: pd.Series, most_lags: int = 20) -> Figure:
    """Draw residuals over time, beside their autocorrelations.

    Parameters
    ----------
    residuals
        In time order, with none missing.
    most_lags
        The last autocorrelation shown, unless a quarter of the rows is less.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure with the two panels.
    """
    values = residuals.to_numpy()
    centred, lags = values - values.mean(), np.arange(1, min(most_lags, max(len(values) // 4, 1)) + 1)
    correlations = [centred[lag:] @ centred[:-lag] / (centred @ centred or 1.0) for lag in lags]
    figure, (left, right) = plt.subplots(1, 2, figsize=(7.6, 2.8), layout="constrained")
    left.plot(np.arange(1, len(values) + 1), values, linewidth=0.8)
    left.set(title="Residuals", xlabel="row, in time order")
    band = 2 / len(values) ** 0.5
    right.axhspan(-band, band, color="0.9")
    right.bar(lags, correlations, width=0.4)
    right.set(title="Their autocorrelations", xlabel="lag (band: ±2/√n, a rough guide)")
    right.xaxis.set_major_locator(MaxNLocator(integer=True))
    for ax in (left, right):
        ax.axhline(0, color="0.6", linewidth=0.8)
    return figure
