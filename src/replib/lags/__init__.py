"""Lag shapes, which need no data. ``replib.fit_lag`` estimates them."""

from replib.lags.families import Almon, Arithmetic, Finite, Geometric, Pascal, Rational
from replib.lags.shape import LagShape

__all__ = ["Almon", "Arithmetic", "Finite", "Geometric", "LagShape", "Pascal", "Rational"]
