"""Terms and identities read as linear combinations, so that ``I(Wp + Wg)`` is known to hold ``Wp``."""

import ast
import copy
from collections.abc import Callable, Iterable
from typing import Any

from replib.core.errors import ReplibError
from replib.data.factors import Factor, Term, TermKey
from replib.data.spelling import Speller
from replib.data.syntax import label, lag_of, read_shift

CONSTANT = Term(())

Combination = dict[Term, float]


def distinct(terms: Iterable[Term]) -> tuple[Term, ...]:
    first: dict[TermKey, Term] = {}
    for term in terms:
        first.setdefault(term.key, term)
    return tuple(first.values())


def current_columns(term: Term) -> frozenset[str]:
    """The columns that a term reads at the present period or later. Lags are predetermined."""
    return frozenset(name for name, back in term.sources if back <= 0)


def parts(term: Term) -> Combination:
    """The term as a weighted sum of terms that are not themselves sums.

    ``center(x)`` and ``scale(x)`` are read as x, which is exact enough for identification only.
    """
    return _linear(term.factors[0].tree) if len(term.factors) == 1 else {term: 1.0}


def read_identity(text: str, speller: Speller) -> tuple[Combination, Combination]:
    """The left side of ``X = C + I + G``, and the left side less the right."""
    sides = speller.quote_dotted(text).replace("==", "=").split("=")
    try:
        factors = [speller.factor(Factor(side.strip(), False)) for side in sides]
        left, right = (factor.tree for factor in factors)
    except (SyntaxError, ValueError):
        raise ReplibError(f"Cannot read the identity {text!r}. Write it as in 'X = C + I + G'.") from None
    whole = _linear(ast.BinOp(left, ast.Sub(), right))
    if not set(whole) - {CONSTANT} or any(factor.learns for factor in factors):
        raise ReplibError(f"The identity '{text}' must relate columns of the data, as in 'X = C + I + G'.")
    return _linear(left), whole


def substituted(term: Term, column_for: Callable[[str], str | None]) -> Term:
    """The term with a column in place of each unlagged part whose text ``column_for`` knows."""

    class Substitute(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> Any:
            if isinstance(node, ast.expr) and (name := column_for(label(node))):
                return ast.Name(name, ast.Load())
            if isinstance(node, ast.Call):
                if not read_shift(node):
                    node.args = [self.visit(each) for each in node.args]
                return node
            return self.generic_visit(node)

    return Term(tuple(_factor(Substitute().visit(copy.deepcopy(each.tree))) for each in term.factors))


def _linear(node: ast.expr) -> Combination:
    match node:
        case ast.Constant(value=int() | float() as constant):
            return {CONSTANT: float(constant)}
        case ast.Call(func=ast.Name(id="I" | "center" | "scale"), args=[inner]):
            return _linear(inner)
        case ast.Call() if (shift := read_shift(node)) and shift.is_difference:
            return _sum((1, _linear(shift.argument)), (-1, _linear(lag_of(shift.argument, shift.periods))))
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _sum((-1 if isinstance(sign, ast.USub) else 1, _linear(operand)))
        case ast.BinOp(left=left, op=op, right=right):
            one, other = _linear(left), _linear(right)
            if isinstance(op, ast.Add | ast.Sub):
                return _sum((1, one), (1 if isinstance(op, ast.Add) else -1, other))
            if isinstance(op, ast.Mult | ast.Div) and set(other) == {CONSTANT} and other[CONSTANT]:
                return _sum((other[CONSTANT] ** (1 if isinstance(op, ast.Mult) else -1), one))
            if isinstance(op, ast.Mult) and set(one) == {CONSTANT}:
                return _sum((one[CONSTANT], other))
            if isinstance(op, ast.Mult) and _factor(left).dated != _factor(right).dated:
                return {Term((_factor(left), _factor(right))): 1.0}
    return {Term((_factor(node),)): 1.0}


def _sum(*weighted: tuple[float, Combination]) -> Combination:
    total: Combination = {}
    for weight, combination in weighted:
        for term, coefficient in combination.items():
            total[term] = total.get(term, 0.0) + weight * coefficient
    return {term: coefficient for term, coefficient in total.items() if coefficient}


def _factor(node: ast.expr) -> Factor:
    is_whole = isinstance(node, ast.Name | ast.Call)
    return Factor.of(node if is_whole else ast.Call(ast.Name("I", ast.Load()), [node], []))
