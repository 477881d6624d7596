"""One look for every figure."""

from replib.plots.style import use_style

__all__ = ["use_style"]
