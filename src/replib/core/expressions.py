"""Functions of coefficients, written with term names, with exact derivatives."""

import ast
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from replib.core.arrays import Floats
from replib.core.errors import ReplibError, suggestion

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt}
_TINY_STEP = 1e-100


def _squeezed(name: str) -> str:
    return re.sub(r"[\s`]", "", name)


def find_term(name: str, terms: Sequence[str], what: str = "term") -> int:
    """The position of a term, however it is spaced: ``I(x**2)`` finds ``I(x ** 2)``."""
    if name in terms:
        return terms.index(name)
    squeezed = [_squeezed(term) for term in terms]
    if squeezed.count(_squeezed(str(name))) == 1:
        return squeezed.index(_squeezed(str(name)))
    raise ReplibError(f"The fit has no {what} '{name}'. {suggestion(name, terms)}")


def columns_of_term(text: str, columns_by_term: Mapping[str, Sequence[str]]) -> Sequence[str]:
    """The columns of a term such as ``C(region)``, however it is spaced; none if the text is no such term."""
    unspaced = {"".join(term.split()): columns for term, columns in columns_by_term.items()}
    return unspaced.get("".join(text.split()), ())


def _with_placeholders(text: str, terms: Sequence[str]) -> str:
    """Replace each term by ``_b<position>``, longest first so that ``x:z`` is not read as ``x``."""
    squeezed = _squeezed(text)
    present = sorted((term for term in terms if _squeezed(term) in squeezed), key=len, reverse=True)
    spellings = [r"[\s`]*".join(map(re.escape, re.findall(r"\w+|[^\s`]", term))) for term in present]
    whole_terms = "|".join(f"(?:{spelling})" for spelling in spellings) or "(?!)"

    def placeholder(match: re.Match[str]) -> str:
        return f" _b{find_term(match[1] or match[0], terms)} "

    # A term that ends in a quoted name, as in d:`net income`, takes its closing backtick with it.
    pattern = rf"(?<![\w.])(?:{whole_terms})(?![\w(\[])`?|`([^`]+)`"
    return re.sub(pattern, placeholder, text).replace("^", "**")


def _evaluate(node: ast.expr, values: np.ndarray, text: str, terms: Sequence[str]) -> Any:
    def of(child: ast.expr) -> Any:
        return _evaluate(child, values, text, terms)

    match node:
        case ast.Constant(value=int() | float() as constant):
            return np.float64(constant)
        case ast.Name(id=name):
            return values[int(name[2:]) if re.fullmatch(r"_b\d+", name) else find_term(name, terms)]
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](of(left), of(right))
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](of(operand))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            return _FUNCTIONS[name](of(argument))
    raise _unreadable(text, terms)


def _unreadable(text: str, terms: Sequence[str]) -> ReplibError:
    return ReplibError(
        f"Cannot read '{text}'. Use the fit's terms, numbers, + - * / ** and exp, log or sqrt. "
        + suggestion(text, terms)
    )


def _linearise(source: str, text: str, terms: Sequence[str], at: Floats) -> tuple[float, Floats]:
    try:
        tree = ast.parse(source.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        raise _unreadable(text, terms) from None
    # An imaginary step gives the derivative with no subtraction, hence to full precision.
    stepped = at[:, None] + 1j * _TINY_STEP * np.eye(len(at))
    with np.errstate(all="ignore"):
        value = _evaluate(tree, at, text, terms)
        gradient = np.imag(_evaluate(tree, stepped, text, terms)) / _TINY_STEP
    if not (np.isfinite(value) and np.isfinite(gradient).all()):
        raise ReplibError(f"'{text}' is not defined at the estimates.")
    if not np.any(gradient):
        raise ReplibError(f"'{text}' does not vary with any coefficient.")
    return float(value), gradient


def linearise(text: str, terms: Sequence[str], at: Floats) -> tuple[float, Floats]:
    """The value and gradient of an expression such as ``-x / (2 * I(x**2))``."""
    return _linearise(_with_placeholders(text, terms), text, terms, at)


def linearise_restrictions(text: str, terms: Sequence[str], at: Floats) -> list[tuple[float, Floats]]:
    """One value and gradient per restriction in ``a = b = 0, c = 1``. A bare expression is set to zero."""
    restrictions = []
    for statement in re.split("[,;]", _with_placeholders(text, terms)):
        *sides, last = re.split("==?", statement)
        for difference in [f"({side}) - ({last})" for side in sides] or [last]:
            restrictions.append(_linearise(difference, text, terms, at))
    return restrictions
