"""Replications of four econometrics texts, and the estimators behind them."""

__version__ = "0.1.0"
