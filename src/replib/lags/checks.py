"""Checks of the numbers that describe a lag."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from replib.core.arrays import Floats
from replib.core.errors import ReplibError


def whole(name: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ReplibError(f"{name}={value!r} must be a whole number, at least {least}.")
    return int(value)


def real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ReplibError(f"{name}={value!r} must be a finite number.")
    return float(value)


def vector(name: str, values: Any, *, may_be_empty: bool = False) -> Floats:
    try:
        array = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        array = np.array([np.nan])
    if array.ndim != 1 or not np.isfinite(array).all() or not (len(array) or may_be_empty):
        raise ReplibError(f"{name} must be a list of finite numbers, starting at lag 0.")
    return array
