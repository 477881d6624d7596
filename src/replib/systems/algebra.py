"""Terms and identities read as linear combinations, so that ``I(Wp + Wg)`` is known to hold ``Wp``."""

import ast
import copy
from collections.abc import Callable, Iterable
from typing import Any

from replib.core.errors import ReplibError
from replib.data.factors import Factor, decode, encode, label
from replib.data.formula import Term

CONSTANT = Term(())

# What two spellings of one term, such as x:z and z:x, have in common.
Key = frozenset[str]
Combination = dict[Term, float]


def key(term: Term) -> Key:
    return frozenset(label(factor.tree) for factor in term.factors)


def distinct(terms: Iterable[Term]) -> tuple[Term, ...]:
    first: dict[Key, Term] = {}
    for term in terms:
        first.setdefault(key(term), term)
    return tuple(first.values())


def current_columns(term: Term) -> frozenset[str]:
    """The columns that a term reads at the present period or later. Lags are predetermined."""
    return frozenset(name for name, back in term.sources if back <= 0)


def parts(term: Term) -> Combination:
    """The term as a weighted sum of terms that are not themselves sums.

    ``center(x)`` and ``scale(x)`` are read as x, which is exact enough for identification only.
    """
    return _linear(term.factors[0].tree) if len(term.factors) == 1 else {term: 1.0}


def read_identity(text: str) -> tuple[Combination, Combination]:
    """The left side of ``X = C + I + G``, and the left side less the right."""
    sides = text.replace("==", "=").split("=") if isinstance(text, str) else []
    try:
        left, right = (Factor(side.strip(), False).tree for side in sides)
    except (SyntaxError, ValueError):
        raise ReplibError(f"Cannot read the identity {text!r}. Write it as in 'X = C + I + G'.") from None
    whole = _linear(ast.BinOp(left, ast.Sub(), right))
    if not set(whole) - {CONSTANT} or any(Factor(side.strip(), False).learns for side in sides):
        raise ReplibError(f"The identity '{text}' must relate columns of the data, as in 'X = C + I + G'.")
    return _linear(left), whole


def substituted(term: Term, column_for: Callable[[str], str | None]) -> Term:
    """The term with a column in place of each unlagged part whose text ``column_for`` knows."""

    class Substitute(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> Any:
            if isinstance(node, ast.expr) and (name := column_for(label(node))):
                return ast.Name(name, ast.Load())
            if isinstance(node, ast.Call):
                if label(node.func) not in ("lag", "lead", "diff"):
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
        case ast.Call(func=ast.Name(id="diff"), args=[inner, *periods], keywords=keywords):
            earlier = ast.Call(ast.Name("lag", ast.Load()), [inner, *periods], keywords)
            return _sum((1, _linear(inner)), (-1, _linear(earlier)))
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
            if isinstance(op, ast.Mult) and key(Term((_factor(left),))) != key(Term((_factor(right),))):
                return {Term((_factor(left), _factor(right))): 1.0}
    return {Term((_factor(node),)): 1.0}


def _sum(*weighted: tuple[float, Combination]) -> Combination:
    total: Combination = {}
    for weight, combination in weighted:
        for term, coefficient in combination.items():
            total[term] = total.get(term, 0.0) + weight * coefficient
    return {term: coefficient for term, coefficient in total.items() if coefficient}


def _factor(node: ast.AST) -> Factor:
    if isinstance(node, ast.Name):
        return Factor(node.id, True)
    encoded = copy.deepcopy(node)
    for each in ast.walk(encoded):
        if isinstance(each, ast.Name):
            each.id = encode(each.id)
    text = decode(ast.unparse(encoded), quote=True)
    return Factor(text if isinstance(node, ast.Call) else f"I({text})", False)
