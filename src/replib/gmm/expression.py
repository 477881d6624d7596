"""A residual written as text, split into data and parameters, with exact derivatives by the chain rule."""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from replib.core.errors import ReplibError, suggestion
from replib.data.factors import Factor, decode, encode, encode_quoted

# Derivatives by parameter position. One that is absent is zero.
Slopes = dict[int, Any]


def _power_by_exponent(value: Any, base: Any, _: Any) -> Any:
    return value * np.log(np.where(base == 0, 1.0, base))


def _exprel_slope(value: Any, x: Any) -> Any:
    series = 1 / 2 + x * (1 / 3 + x * (1 / 8 + x / 30))
    return np.where(np.abs(x) < 1e-3, series, value + (1 - value) / x)


def _exprel(x: Any) -> Any:
    return np.where(x == 0, 1.0, np.expm1(x) / x)


# Each rule is the function, then its derivative in each argument given (its value, *its arguments).
_RULES: dict[str, tuple[Callable[..., Any], ...]] = {
    "Add": (np.add, lambda v, a, b: 1.0, lambda v, a, b: 1.0),
    "Sub": (np.subtract, lambda v, a, b: 1.0, lambda v, a, b: -1.0),
    "Mult": (np.multiply, lambda v, a, b: b, lambda v, a, b: a),
    "Div": (np.divide, lambda v, a, b: 1 / b, lambda v, a, b: -v / b),
    "Pow": (lambda a, b: a**b, lambda v, a, b: b * a ** (b - 1), _power_by_exponent),
    "USub": (np.negative, lambda v, a: -1.0),
    "UAdd": (np.positive, lambda v, a: 1.0),
    "I": (np.positive, lambda v, a: 1.0),
    "abs": (np.abs, lambda v, a: np.sign(a)),
    "arctan": (np.arctan, lambda v, a: 1 / (1 + a * a)),
    "cos": (np.cos, lambda v, a: -np.sin(a)),
    "exp": (np.exp, lambda v, a: v),
    "expit": (special.expit, lambda v, a: v * (1 - v)),
    "expm1": (np.expm1, lambda v, a: v + 1),
    "exprel": (_exprel, _exprel_slope),
    "log": (np.log, lambda v, a: 1 / a),
    "log10": (np.log10, lambda v, a: 1 / (a * np.log(10))),
    "log1p": (np.log1p, lambda v, a: 1 / (1 + a)),
    "log2": (np.log2, lambda v, a: 1 / (a * np.log(2))),
    "maximum": (np.maximum, lambda v, a, b: 1.0 * (a >= b), lambda v, a, b: 1.0 * (a < b)),
    "minimum": (np.minimum, lambda v, a, b: 1.0 * (a <= b), lambda v, a, b: 1.0 * (a > b)),
    "normal_cdf": (special.ndtr, lambda v, a: np.exp(-a * a / 2) / np.sqrt(2 * np.pi)),
    "sin": (np.sin, lambda v, a: np.cos(a)),
    "sqrt": (np.sqrt, lambda v, a: 0.5 / v),
    "tanh": (np.tanh, lambda v, a: 1 - v * v),
}
_FUNCTIONS = [name for name in _RULES if name.islower()]
_SHIFTS = ("lag", "lead", "diff")


@dataclass(frozen=True)
class Node:
    """A number, a parameter's position, a factor of the data, or a rule applied to other nodes."""

    kind: str
    content: Any

    @property
    def factors(self) -> list[Factor]:
        if self.kind in _RULES:
            return list(dict.fromkeys(factor for child in self.content for factor in child.factors))
        return [self.content] if self.kind == "data" else []

    @property
    def parameters(self) -> set[int]:
        if self.kind in _RULES:
            return set().union(*(child.parameters for child in self.content))
        return {self.content} if self.kind == "parameter" else set()

    def evaluate(self, theta: Any, data: Mapping[Factor, Any], slopes: bool) -> tuple[Any, Slopes]:
        if self.kind == "parameter":
            return theta[self.content], {self.content: 1.0} if slopes else {}
        if self.kind not in _RULES:
            return data[self.content] if self.kind == "data" else np.float64(self.content), {}
        function, *partials = _RULES[self.kind]
        arguments, inner = zip(*(child.evaluate(theta, data, slopes) for child in self.content), strict=True)
        value = function(*arguments)
        total: Slopes = {}
        for partial, each in zip(partials, inner, strict=True):
            outer = partial(value, *arguments) if each else None
            for j, slope in each.items():
                term = slope if _is_one(outer) else outer if _is_one(slope) else outer * slope
                total[j] = total[j] + term if j in total else term
        return value, total


def _is_one(value: Any) -> bool:
    return isinstance(value, float) and value == 1


@dataclass(frozen=True)
class Expression:
    """``outcome ~ prediction``, whose residual is their difference, or a residual alone."""

    text: str
    residual: Node
    outcome: Node | None = None
    prediction: Node | None = None


def parse_expression(text: str, parameters: Sequence[str], fixed: Mapping[str, float]) -> Expression:
    code = encode_quoted(" ".join(text.split())).replace("^", "**")
    sides = re.sub(r"\blambda\b", encode("lambda"), code).split("~")
    try:
        trees = [ast.parse(side.strip(), mode="eval").body for side in sides]
    except (SyntaxError, ValueError):
        trees = []
    if len(trees) not in (1, 2):
        raise ReplibError(
            f"Cannot read '{text}'. Write arithmetic on columns and parameters, as in 'y ~ a + b * x**c' "
            "or 'y - a - b * x**c'. A name with spaces or signs goes in backticks."
        )
    nodes = [_Reader(text, parameters, fixed).read(tree, 0) for tree in trees]
    if len(nodes) == 1:
        return Expression(text, nodes[0])
    return Expression(text, Node("Sub", tuple(nodes)), *nodes)


@dataclass(frozen=True)
class _Reader:
    text: str
    parameters: Sequence[str]
    fixed: Mapping[str, float]

    def read(self, tree: ast.expr, back: int) -> Node:
        """The node for ``tree`` as it stood ``back`` periods ago. Lags pass through to the data."""
        match tree:
            case ast.Constant(value=int() | float() as value):
                return Node("number", float(value))
            case ast.Attribute(value=ast.Name(id="np"), attr="pi" | "e" as name):
                return Node("number", getattr(np, name))
            case ast.Name(id=name) if decode(name) in self.parameters:
                return Node("parameter", self.parameters.index(decode(name)))
            case ast.Name(id=name) if decode(name) in self.fixed:
                return Node("number", self.fixed[decode(name)])
            case ast.BinOp(left=left, op=op, right=right) if type(op).__name__ in _RULES:
                return Node(type(op).__name__, (self.read(left, back), self.read(right, back)))
            case ast.UnaryOp(op=op, operand=operand) if type(op).__name__ in _RULES:
                return Node(type(op).__name__, (self.read(operand, back),))
            case ast.Call(func=ast.Name(id=name), args=[inner, *rest], keywords=[]) if name in _SHIFTS:
                if self._has_parameters(inner):
                    return self._shifted(name, inner, rest, back)
            case ast.Call(func=function, args=arguments, keywords=[]) if self._needs_rule(tree, function):
                name = ast.unparse(function).removeprefix("np.")
                if len(arguments) != len(_RULES[name]) - 1:
                    raise ReplibError(f"In '{self.text}', {name}() has the wrong number of arguments.")
                return Node(name, tuple(self.read(each, back) for each in arguments))
        return self._data(tree, back)

    def _needs_rule(self, tree: ast.expr, function: ast.expr) -> bool:
        """Logs of data are left to the formula engine, which names the rows where they are undefined."""
        name = ast.unparse(function).removeprefix("np.")
        of_columns = any(isinstance(each, ast.Name) and each is not function for each in ast.walk(tree))
        if name in ("log", "sqrt") and of_columns and not self._has_parameters(tree):
            return False
        return name in _RULES

    def _has_parameters(self, tree: ast.expr) -> bool:
        called = {id(each.func) for each in ast.walk(tree) if isinstance(each, ast.Call)}
        names = {decode(n.id) for n in ast.walk(tree) if isinstance(n, ast.Name) and id(n) not in called}
        return not names.isdisjoint([*self.parameters, *self.fixed])

    def _shifted(self, name: str, inner: ast.expr, rest: list[ast.expr], back: int) -> Node:
        periods = getattr(rest[0], "value", None) if rest else 1
        if len(rest) > 1 or not isinstance(periods, int):
            raise ReplibError(f"In '{self.text}', write {name}(x) or {name}(x, 2), with a whole number.")
        moved = self.read(inner, back - periods if name == "lead" else back + periods)
        return Node("Sub", (self.read(inner, back), moved)) if name == "diff" else moved

    def _data(self, tree: ast.expr, back: int) -> Node:
        text = decode(ast.unparse(tree), quote=True)
        if self._has_parameters(tree):
            called = ast.unparse(tree.func) if isinstance(tree, ast.Call) else text
            raise ReplibError(
                f"Cannot differentiate '{text}' in its parameters. {suggestion(called, _FUNCTIONS)} "
                "For anything else, pass a function (params, data) in place of the text."
            )
        if isinstance(tree, ast.Name) and not back:
            return Node("data", Factor(decode(tree.id), True))
        factor = Factor(f"lag({text}, {back})" if back else text, False)
        if factor.learns or not factor.sources:
            raise ReplibError(f"Cannot use '{text}' in '{self.text}'. Add it to the data as a column.")
        return Node("data", factor)
