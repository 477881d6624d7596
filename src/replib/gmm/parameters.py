"""The parameters of a nonlinear model: their names, starts, bounds and fixed values, checked."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.core.errors import ReplibError, quoted, suggestion

Start: TypeAlias = Mapping[str, float] | pd.Series
Bounds = Mapping[str, tuple[float | None, float | None]]
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Parameters:
    names: tuple[str, ...]
    starts: Floats  # (starts, parameters)
    lower: Floats
    upper: Floats
    fixed: Mapping[str, float]

    def describe(self, theta: Floats) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in zip(self.names, theta, strict=True))


def remembered(function: Callable[[Floats], _Value]) -> Callable[[Floats], _Value]:
    """A function of the parameters that keeps its last few values."""
    recent = lru_cache(maxsize=8)(lambda key: function(np.frombuffer(key)))
    return lambda theta: recent(theta.tobytes())


def read_values(option: str, values: object) -> dict[str, float]:
    if not isinstance(values, Mapping | pd.Series):
        raise ReplibError(f"{option}= takes numbers by parameter name, as in {{'a': 0, 'b': 1}}.")
    for name, value in values.items():
        if not (isinstance(name, str) and isinstance(value, Real) and math.isfinite(value)):
            raise ReplibError(
                f"{option}= gives {name!r} the value {value!r}. Give each name a finite number."
            )
    return {name: float(value) for name, value in values.items()}


def read_range(option: str, name: str, ends: Any) -> tuple[float, float]:
    try:
        low, high = ends
        low, high = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise ReplibError(f"{option}= gives '{name}' {ends!r}. It needs a pair (low, high) with low < high.")
    return low, high


def read_parameters(start: Start | Sequence[Start], bounds: Bounds | None, fixed: Start | None) -> Parameters:
    held = read_values("fixed", {} if fixed is None else fixed)
    starts = [read_values("start", each) for each in (start if isinstance(start, list | tuple) else [start])]
    names = tuple(name for name in (starts[0] if starts else ()) if name not in held)
    if not names:
        raise ReplibError("start= must name at least one parameter that is not fixed.")
    if any(each.keys() - held.keys() != set(names) for each in starts):
        raise ReplibError(f"Every start must name the same parameters. The first names {quoted(names)}.")
    if not isinstance(bounds or {}, Mapping):
        raise ReplibError("bounds= takes pairs by parameter name, as in {'b': (0, None)}.")
    for name in bounds or {}:
        if name not in names and name not in held:
            raise ReplibError(f"bounds= names '{name}', which is not a parameter. {suggestion(name, names)}")
    ends = [read_range("bounds", name, (bounds or {}).get(name, (None, None))) for name in names]
    values = np.array([[each[name] for name in names] for each in starts])
    for name, column, (low, high) in zip(names, values.T, ends, strict=True):
        if column.min() < low or column.max() > high:
            raise ReplibError(f"The start of '{name}' lies outside its bounds, {low:g} to {high:g}.")
    lower, upper = np.array(ends).T
    return Parameters(names, values, lower, upper, held)
