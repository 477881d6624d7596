"""The lag terms of a formula, such as ``almon(x, length=6, degree=2)``. Options are read as literals."""

import ast
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from replib.core.arrays import Floats
from replib.core.checks import real, whole
from replib.core.errors import ReplibError, quoted, suggestion
from replib.core.functions import LAG_SHAPES
from replib.core.polynomials import one_minus
from replib.data.factors import Factor, Term
from replib.data.formula import Formula
from replib.data.syntax import called
from replib.lags.almon import almon_basis, tied_lags
from replib.lags.families import Arithmetic, Finite, Geometric, Pascal, Rational
from replib.lags.shape import LagShape

_OPTIONS: dict[str, dict[str, Any]] = {
    "finite": {"length": 6},
    "arithmetic": {"length": 6},
    "almon": {"length": 6, "degree": 2, "ends": "none"},
    "geometric": {"head": 0},
    "pascal": {"order": 2},
    "rational": {"numerator": 1, "denominator": 2, "delay": 0},
}
HIGHEST_ORDER = 20


@dataclass(frozen=True)
class LagTerm:
    """Free or polynomial weights on the first lags of x, plus weights on some lags of x filtered by 1 / B(L).

    A Pascal ``order`` of None is to be estimated.
    """

    kind: str
    series: Factor
    length: int = 0
    degree: int = 0
    ends: str = "none"
    head: int = 0
    order: float | None = 1
    numerator: int = 0
    denominator: int = 0
    delay: int = 0

    @property
    def text(self) -> str:
        options = {name: getattr(self, name) for name in _OPTIONS[self.kind]}
        shown = [f", {name}={value!r}" for name, value in options.items() if value != "none"]
        return f"{self.kind}({self.series.text}{''.join(shown)})".replace(", head=0", "")

    @property
    def roots(self) -> int:
        """How many starting values sum up the unseen past. Zero for a finite lag."""
        if self.kind == "pascal":
            return 2 if self.order is None else math.ceil(self.order)
        return 1 if self.kind == "geometric" else self.denominator

    @property
    def last_lag(self) -> int:
        """The furthest that the numerator reads."""
        return self.length + self.head + self.delay + self.numerator

    @property
    def reach(self) -> int:
        """How many earlier values of x a row needs. Starting values stand in for the rest."""
        return max(self.last_lag - self.roots, 0)

    @property
    def filtered_lags(self) -> range:
        return range(self.head + self.delay, self.last_lag + 1) if self.roots else range(0)

    @cached_property
    def basis(self) -> Floats:
        """A row per coefficient on unfiltered x, holding its weights by lag."""
        if self.kind == "almon":
            return almon_basis(self.length, self.degree, self.ends)
        if self.kind == "arithmetic":
            return Arithmetic(self.length)._weights(self.length + 1)[None]
        return np.eye(self.head) if self.roots else np.eye(self.last_lag + 1)[self.delay :]

    @property
    def linear_names(self) -> list[str]:
        """Those of the basis, then those of the filtered lags."""
        if self.kind in ("arithmetic", "pascal"):
            return self._named(["total"])
        letter = {"almon": "p", "rational": "a"}.get(self.kind, "w")
        return self._named([f"{letter}{j}" for j in range(len(self.basis) + len(self.filtered_lags))])

    @property
    def nonlinear_names(self) -> list[str]:
        if self.kind in ("geometric", "pascal"):
            return self._named(["decay", "order"] if self.order is None else ["decay"])
        return self._named([f"b{j + 1}" for j in range(self.denominator)])

    @property
    def names(self) -> list[str]:
        return self.linear_names + self.nonlinear_names

    def shape(self, values: Floats) -> LagShape:
        """The lag at these values of ``names``."""
        linear, nonlinear = np.split(values, [len(self.linear_names)])
        if self.kind == "geometric":
            return Geometric(nonlinear[0], linear[-1], linear[:-1])
        if self.kind == "pascal":
            return Pascal(nonlinear[0], self.order or nonlinear[1], linear[0])
        if self.kind == "rational":
            return Rational(linear, one_minus(nonlinear), self.delay)
        return Finite(linear @ self.basis)

    def _named(self, suffixes: list[str]) -> list[str]:
        return [f"{self.series.text}.{suffix}" for suffix in suffixes]


def split_formula(formula: Formula) -> tuple[Formula, tuple[LagTerm, ...]]:
    """The formula with only its ordinary regressors, and its lag terms."""
    if formula.endogenous:
        raise ReplibError(
            "fit_lag takes no bracket of instruments. For an endogenous regressor, write its lags out with "
            "lag(x, k) and use fit_iv."
        )
    if _lag_calls(formula.outcome):
        raise ReplibError(f"The outcome '{formula.outcome.name}' cannot be a lag term. Those go after the ~.")
    ordinary = tuple(term for term in formula.controls if not _lag_calls(term))
    lags = tuple(_read(term) for term in formula.controls if _lag_calls(term))
    series = [term.series.dated for term in lags]
    if repeated := [term.series.text for term in lags if series.count(term.series.dated) > 1]:
        raise ReplibError(
            f"'{repeated[0]}' has two lag terms. Give it one that covers both: a rational lag, or "
            "geometric(x, head=2) for free weights before the decay."
        )
    return replace(formula, controls=ordinary), lags


def _lag_calls(term: Term) -> list[ast.Call]:
    nodes = [node for factor in term.factors if not factor.is_column for node in ast.walk(factor.syntax)]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    return [call for call in calls if called(call) in LAG_SHAPES]


def _read(term: Term) -> LagTerm:
    call, *others = _lag_calls(term)
    kind = ast.unparse(call.func)
    if others or len(term.factors) > 1 or ast.dump(call) != ast.dump(term.factors[0].syntax):
        raise ReplibError(
            f"In '{term.name}', a lag term must stand alone. Put transforms and products inside it, "
            f"as in {kind}(log(x)) or {kind}(x * z)."
        )
    if not call.args:
        raise ReplibError(f"'{term.name}' needs a series first, as in {kind}(x).")
    series = Factor.of(call.args[0])
    if series.learns or not series.sources:
        raise ReplibError(
            f"'{term.name}' must be the lag of a numeric column, or of a transform made row by row. "
            "Add anything else to the data as a column."
        )
    try:
        return _with_valid_orders(LagTerm(kind, series, **_options(kind, call)))
    except ReplibError as error:
        raise ReplibError(f"In '{term.name}': {error}") from None


def _options(kind: str, call: ast.Call) -> dict[str, Any]:
    defaults = _OPTIONS[kind]
    if len(call.args) - 1 > len(defaults):
        raise ReplibError(f"{kind}() takes one series and then {quoted(defaults)}.")
    given: dict[str, Any] = {}
    positional = zip(defaults, call.args[1:], strict=False)
    for name, node in [*positional, *((str(each.arg), each.value) for each in call.keywords)]:
        if name not in defaults:
            raise ReplibError(f"{kind}() has no option '{name}'. {suggestion(name, defaults)}")
        if name in given:
            raise ReplibError(f"'{name}' is given twice.")
        try:
            given[name] = ast.literal_eval(node)
        except (ValueError, TypeError):
            raise ReplibError(
                f"{name} must be written out, as in {name}={defaults[name]!r}. It is never worked out."
            ) from None
    return defaults | given


def _with_valid_orders(term: LagTerm) -> LagTerm:
    for name in ("length", "degree", "head", "numerator", "denominator", "delay"):
        whole(name, getattr(term, name))
    if term.order is not None and not 0 < real("order", term.order) <= HIGHEST_ORDER:
        raise ReplibError(
            f"order={term.order} must be above 0 and at most {HIGHEST_ORDER}, or None to fit it."
        )
    if term.denominator > HIGHEST_ORDER:
        raise ReplibError(f"denominator={term.denominator} must be at most {HIGHEST_ORDER}.")
    tied = len(tied_lags(term.length, term.ends))
    if term.degree < tied:
        raise ReplibError(f"ends={term.ends!r} needs a degree of at least {tied}, or no weight is left free.")
    if term.degree - tied > term.length:
        raise ReplibError(
            f"degree={term.degree} has more coefficients than length={term.length} has weights. "
            "Lower the degree, or use finite() for free weights."
        )
    return term
