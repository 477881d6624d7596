"""Functions of coefficients, written with term names, with exact derivatives."""

import ast
import re
from collections.abc import Mapping, Sequence

import numpy as np

from replib.core.arrays import Floats
from replib.core.derivatives import Node, read_arithmetic
from replib.core.errors import ReplibError, suggestion


def without_spaces(name: str) -> str:
    return re.sub(r"[\s`]", "", name).replace("^", "**")


def find_term(name: str, terms: Sequence[str], what: str = "term") -> int:
    """The position of a term, however it is spaced: ``I(x**2)`` finds ``I(x ** 2)``."""
    if name in terms:
        return terms.index(name)
    squeezed = [without_spaces(term) for term in terms]
    if squeezed.count(without_spaces(str(name))) == 1:
        return squeezed.index(without_spaces(str(name)))
    raise ReplibError(f"The fit has no {what} '{name}'. {suggestion(name, terms)}")


def columns_of_term(text: str, columns_by_term: Mapping[str, Sequence[str]]) -> Sequence[str]:
    """The columns of a term such as ``C(region)``, however it is spaced; none if the text is no such term."""
    unspaced = {"".join(term.split()): columns for term, columns in columns_by_term.items()}
    return unspaced.get("".join(text.split()), ())


def _any_spelling(term: str) -> str:
    """A pattern for a term with any spaces and backticks, and either sign for a power."""
    tokens = re.findall(r"\w+|\*\*|[^\s`]", term)
    return r"[\s`]*".join(r"(?:\*\*|\^)" if token == "**" else re.escape(token) for token in tokens)


def _with_placeholders(text: str, terms: Sequence[str]) -> str:
    """Replace each term by ``_b<position>``, longest first so that ``x:z`` is not read as ``x``."""
    squeezed = without_spaces(text)
    present = sorted((term for term in terms if without_spaces(term) in squeezed), key=len, reverse=True)
    whole_terms = "|".join(f"(?:{_any_spelling(term)})" for term in present) or "(?!)"

    def placeholder(match: re.Match[str]) -> str:
        return f" _b{find_term(match[1] or match[0], terms)} "

    # A term that ends in a quoted name, as in d:`net income`, takes its closing backtick with it.
    pattern = rf"(?<![\w.])(?:{whole_terms})(?![\w(\[])`?|`([^`]+)`"
    return re.sub(pattern, placeholder, text).replace("^", "**")


def _read(tree: ast.expr, text: str, terms: Sequence[str]) -> Node:
    if isinstance(tree, ast.Name):
        is_placeholder = re.fullmatch(r"_b\d+", tree.id)
        return Node("parameter", int(tree.id[2:]) if is_placeholder else find_term(tree.id, terms))
    node = read_arithmetic(tree, lambda operand: _read(operand, text, terms), text)
    if node is None:
        raise _unreadable(text, terms)
    return node


def _unreadable(text: str, terms: Sequence[str]) -> ReplibError:
    return ReplibError(
        f"Cannot read '{text}'. Use the fit's terms, numbers, + - * / ** and functions such as log. "
        + suggestion(text, terms)
    )


def _linearise(source: str, text: str, terms: Sequence[str], at: Floats) -> tuple[float, Floats]:
    try:
        tree = ast.parse(source.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        raise _unreadable(text, terms) from None
    with np.errstate(all="ignore"):
        value, slopes = _read(tree, text, terms).evaluate(at, {}, slopes=True)
    gradient = np.array([slopes.get(j, 0.0) for j in range(len(at))], dtype=float)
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
