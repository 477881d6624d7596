"""What a row of a printed table means, and its value in a fit."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from replib.core.blocks import INTERCEPT
from replib.core.coefficients import Coefficients
from replib.core.errors import NotApplicableError, ReplibError
from replib.core.expressions import without_spaces
from replib.core.fit import Fit
from replib.core.inference import Estimate, HypothesisTest
from replib.core.records import or_reason
from replib.core.sets import ConfidenceSet
from replib.core.table_statistics import bare_label, find_statistic

# The numbers that go with one estimate: how a claim names each, and what else papers call it.
PARTS = {
    "estimate": ("estimate", "coefficient", "coef", "coeff"),
    "std_error": ("standard error", "standard errors", "se", "std. err.", "robust std. err."),
    "t": ("t statistic", "t ratio", "z"),
    "abs_t": ("absolute t statistic",),
    "pvalue": ("p-value", "P>|t|", "P>|z|", "prob"),
}
DISTRIBUTIONS = {"normal": "the normal law", "t": "t"}
_PART_BY_LABEL = {bare_label(each): part for part, spellings in PARTS.items() for each in (part, *spellings)}
_CONSTANT = re.compile(r"(?<![^:])(?:_cons|const(?:ant)?|\(?intercept\)?)$", re.IGNORECASE)


def part_named(label: str) -> str | None:
    return _PART_BY_LABEL.get(bare_label(label))


def names_in(fit: Any) -> tuple[str, ...]:
    return fit._terms if isinstance(fit, Coefficients) else tuple(map(str, fit.keys()))


def position_of(name: str, fit: Any, equation: str = "") -> int | None:
    """Of a term, however it is spaced or capitalised. In a system, the column may name its equation."""
    return _position(name, names_in(fit), equation)


@lru_cache(maxsize=4096)  # a table asks again for each of its cells, and a hint for each convention
def _position(name: str, names: tuple[str, ...], equation: str) -> int | None:
    spellings = [
        each for full in (name, f"{equation}:{name}") for each in (full, _CONSTANT.sub(INTERCEPT, full))
    ]
    for fold in (str, without_spaces, lambda text: without_spaces(text).lower()):
        known = list(map(fold, names))
        for spelling in map(fold, spellings):
            if known.count(spelling) == 1:
                return known.index(spelling)
    return None


def value_named(name: str, fit: Any, equation: str = "") -> Any:
    """A term's estimate, a statistic, or a function of the coefficients. A dict or Series gives its entry."""
    position = position_of(name, fit, equation)
    if not isinstance(fit, Coefficients):
        if position is not None:
            return list(fit.values() if isinstance(fit, Mapping) else fit)[position]
    elif position is not None:
        df = fit._dfs[position] if hasattr(fit, "_dfs") else fit._df
        return Estimate(name, float(fit._values[position]), float(fit.std_errors.iloc[position]), df)
    elif found := find_statistic(name):
        return found[0].of(fit, found[1])
    elif not isinstance(function := or_reason(fit.delta_method, name), str):
        return function
    raise NotApplicableError(f"this column's fit has no '{name}'")


def is_defined(name: str, fit: Any, equation: str) -> bool:
    """Whether ``value_named`` knows the name, though a statistic may not apply to this fit."""
    if isinstance(fit, Coefficients) and find_statistic(name):
        return True
    try:
        value_named(name, fit, equation)
    except NotApplicableError:
        return False
    return True


def as_quantity(value: Any) -> Any:
    """A row of a lag's ``weights`` or ``cumulative`` is an estimate too."""
    if isinstance(value, pd.Series | Mapping) and {"estimate", "std_error"} <= set(value.keys()):
        return Estimate("", float(value["estimate"]), float(value["std_error"]), None)
    return value


def under(distribution: str | None, value: Any, fit: Any) -> Any:
    """An estimate with the same standard error, whose p-value and interval come from that distribution."""
    if distribution is None or not isinstance(value, Estimate):
        return value
    if distribution == "normal":
        return replace(value, df=None)
    if value.df is not None:
        return value
    if not isinstance(fit, Fit) or hasattr(fit, "_dfs"):
        raise ReplibError("distribution='t' needs the fit of a single equation, for its degrees of freedom.")
    covariance = replace(fit._covariance, small_sample=True)
    return replace(value, df=covariance.degrees_of_freedom(fit._parameter_count))


def part_of(value: Any, part: str) -> float:
    if isinstance(value, HypothesisTest):
        return float(value.pvalue if part == "pvalue" else value.statistic)
    if not isinstance(value, Estimate):
        if part != "estimate":
            raise ReplibError(f"ours is no estimate or test, and so has no {PARTS[part][0]}.")
        if np.ma.is_masked(value) or value is None:
            raise NotApplicableError("ours is missing")
        value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
        if not isinstance(value, Real):
            raise ReplibError(f"ours is of type {type(value).__name__}, and not one number.")
        return float(value)
    if part in ("t", "abs_t"):
        ratio = value.estimate / value.std_error if value.std_error else float("nan")
        return abs(ratio) if part == "abs_t" else ratio
    return float(getattr(value, part))


def ends_of(value: Any) -> list[float]:
    """Of a set's pieces, of a pair of numbers, or of an estimate's 95% Wald interval."""
    if isinstance(value, ConfidenceSet):
        return [end for piece in value.intervals for end in piece]
    ends = value.conf_int() if isinstance(value, Estimate) else value
    if not isinstance(ends, tuple | list | pd.Series) or not all(isinstance(end, Real) for end in ends):
        raise ReplibError("ours is no interval.")
    return list(map(float, ends))
