"""The code inside a formula, such as ``log(lag(x))``: reading it, writing it, and what it reads of the data.

In a tree that ``read_code`` makes, a Name holds the column's own name, even one that needed backticks.
"""

import ast
import copy
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, reduce
from keyword import iskeyword
from typing import Any

from replib.core.checks import is_whole
from replib.core.derivatives import function_called
from replib.core.errors import ReplibError
from replib.core.functions import CONTRASTS, SHIFTS

ENCODED = re.compile(r"_column([0-9a-f]+)_")
DOTTED_WORD = r"(?<![\w.])[^\W\d]\w*(?:\.\w+)+(?![\w.]|\s*\()"
# Methods of pandas whose result stands for groups or windows of rows, and not for a column.
GROUPING_METHODS = ("groupby", "rolling", "expanding", "ewm")
_MODULES = ("np", "contr")
_TEXT = r""""[^"]*"|'[^']*'"""
# Python gives ^, & and | other meanings and other ranks than Stata, R and economists do.
_OPERATORS = {"^": "**", "&": " and ", "&&": " and ", "|": " or ", "||": " or ", "!": "~", "~=": "!="}

# A column and how many periods back it is read.
DatedColumn = tuple[str, int]


def encode(name: str) -> str:
    """An identifier that is safe in code whatever the name."""
    return f"_column{name.encode().hex()}_"


def encode_quoted(text: str) -> str:
    """The text with each name in backticks encoded."""
    return re.sub(rf"({_TEXT})|`([^`]+)`", lambda match: match[1] or encode(match[2]), text)


def decode(text: str, *, quote: bool = False) -> str:
    """Put the names back. With ``quote``, those that are not identifiers get backticks."""

    def name(match: re.Match[str]) -> str:
        plain = bytes.fromhex(match[1]).decode()
        return backticked(plain) if quote else plain

    return ENCODED.sub(name, text)


def backticked(name: str) -> str:
    return name if name.isidentifier() and not iskeyword(name) else f"`{name}`"


def replace_unquoted(pattern: str, replacement: Callable[[str], str], text: str) -> str:
    """Replace the matches that are outside quotes and backticks."""
    return re.sub(rf"({_TEXT}|`[^`]*`)|{pattern}", lambda match: match[1] or replacement(match[0]), text)


def without_quoted(text: str) -> str:
    """The text with all that is in quotes or backticks blanked, and its length kept."""
    return re.sub(rf"{_TEXT}|`[^`]*`", lambda match: "_" * len(match[0]), text)


def read_code(text: str) -> ast.expr:
    """The syntax of an expression. ``^`` is a power, and ``&`` and ``|`` join whole comparisons."""
    code = replace_unquoted(r"\^|&&?|\|\|?|!(?!=)|~=", _OPERATORS.__getitem__, encode_quoted(text))
    return _AsWritten().visit(ast.parse(code.strip(), mode="eval").body)


def write_code(tree: ast.expr) -> str:
    """Text that ``read_code`` reads back as this tree."""
    return decode(ast.unparse(_ForWriting().visit(copy.deepcopy(tree))), quote=True)


@lru_cache(maxsize=1024)
def label(node: ast.expr) -> str:
    """What messages call an expression."""
    return node.id if isinstance(node, ast.Name) else ast.unparse(node)


def is_logic(node: ast.AST) -> bool:
    return isinstance(getattr(node, "op", None), ast.BitAnd | ast.BitOr | ast.BitXor | ast.Invert)


class _AsWritten(ast.NodeTransformer):
    """Decodes names, and turns Python's logic, which takes single values, into that of columns."""

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Name(decode(node.id), ast.Load())

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        operator = ast.BitAnd() if isinstance(node.op, ast.And) else ast.BitOr()
        return reduce(lambda left, right: ast.BinOp(left, operator, right), map(self.visit, node.values))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        return ast.UnaryOp(
            ast.Invert() if isinstance(node.op, ast.Not) else node.op, self.visit(node.operand)
        )

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        sides = self.visit(node.left), self.visit(node.right)
        # Between two conditions a power means nothing, so there ^ is still Python's exclusive or.
        is_xor = isinstance(node.op, ast.Pow) and all(
            isinstance(s, ast.Compare) or is_logic(s) for s in sides
        )
        return ast.BinOp(sides[0], ast.BitXor() if is_xor else node.op, sides[1])

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        values = [self.visit(each) for each in (node.left, *node.comparators)]
        links: list[ast.expr] = [
            ast.Compare(copy.deepcopy(values[j]), [operator], [values[j + 1]])
            for j, operator in enumerate(node.ops)
        ]
        return reduce(lambda left, right: ast.BinOp(left, ast.BitAnd(), right), links)


class _ForWriting(ast.NodeTransformer):
    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Name(encode(node.id), ast.Load())

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        def bracketed(side: ast.expr) -> ast.expr:
            needs_them = isinstance(side, ast.BinOp) and is_logic(side)
            return ast.Name(f"({ast.unparse(side)})", ast.Load()) if needs_them else side

        self.generic_visit(node)
        return ast.Compare(bracketed(node.left), node.ops, list(map(bracketed, node.comparators)))


def called(node: ast.AST) -> str | None:
    """The name of the function, if this is a call of a plain name."""
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else None


def method_called(node: ast.AST) -> str | None:
    """The name after the dot, if this is a call such as ``x.mean()`` or ``np.mean(x)``."""
    return node.func.attr if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) else None


def is_grouped(node: ast.AST) -> bool:
    return any(method_called(each) in GROUPING_METHODS for each in ast.walk(node))


def operands(node: ast.AST) -> list[ast.AST]:
    """The children that may read data. A column named C or I is thus not confused with the function."""
    if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in _MODULES:
        return []
    if isinstance(node, ast.Call) and called(node):
        options = [
            each for each in node.args[1:] if not (isinstance(each, ast.Name) and each.id in CONTRASTS)
        ]
        return [*node.args[:1], *options, *node.keywords]
    return list(ast.iter_child_nodes(node))


def outermost(tree: ast.AST, wanted: Callable[[ast.AST], bool]) -> list[ast.expr]:
    """The wanted operands that are inside no other, from left to right. The tree itself may be one."""
    if isinstance(tree, ast.expr) and wanted(tree):
        return [tree]
    return [found for operand in operands(tree) for found in outermost(operand, wanted)]


def names_in(tree: ast.AST) -> list[str]:
    """The columns that an expression mentions, from left to right."""
    return [label(name) for name in outermost(tree, lambda node: isinstance(node, ast.Name))]


def replaced(tree: ast.expr, wanted: Callable[[ast.AST], bool], name: Callable[[ast.expr], str]) -> ast.expr:
    """A copy of the tree in which each outermost wanted operand is a plain name."""
    copies: dict[int, Any] = {id(node): ast.Name(name(node), ast.Load()) for node in outermost(tree, wanted)}
    return copy.deepcopy(tree, copies)


@dataclass(frozen=True)
class Shift:
    """``argument`` as it stood ``periods`` ago or, if ``is_difference``, its change since then."""

    argument: ast.expr
    periods: int
    is_difference: bool

    @property
    def polynomial(self) -> list[tuple[int, int]]:
        """(lag, coefficient) for each reading of the argument."""
        return [(0, 1), (self.periods, -1)] if self.is_difference else [(self.periods, 1)]


def read_shift(node: ast.AST) -> Shift | None:
    """The one decoder of ``lag``, ``lead`` and ``diff``, and of pandas' ``x.shift()`` and ``x.diff()``."""
    if not isinstance(node, ast.Call):
        return None
    if (function := called(node)) in SHIFTS:
        arguments, keyword = node.args, "k"
    elif (
        (method := method_called(node)) in ("shift", "diff")
        and operands(node.func)
        and not is_grouped(node)
        and all(each.arg == "periods" for each in node.keywords)  # with fill_value=, it is left to pandas
    ):
        assert isinstance(node.func, ast.Attribute)
        function, keyword = "lag" if method == "shift" else "diff", "periods"
        arguments = [node.func.value, *node.args]
    else:
        return None
    extra = [*arguments[1:], *(each.value for each in node.keywords)]
    try:
        (periods,) = map(ast.literal_eval, extra) if extra else (1,)
    except (ValueError, TypeError):
        periods = None
    if not arguments or not is_whole(periods) or any(each.arg != keyword for each in node.keywords):
        raise ReplibError(
            f"In '{label(node)}', write {function}(x) or {function}(x, 2), with a whole number."
        )
    assert periods is not None
    return Shift(arguments[0], -periods if function == "lead" else periods, function == "diff")


def lag_of(argument: ast.expr, periods: int, *, omit_one: bool = True) -> ast.expr:
    """The syntax of ``lag(argument, periods)``."""
    if not periods:
        return argument
    extra = [] if periods == 1 and omit_one else [ast.Constant(periods)]
    return ast.Call(ast.Name("lag", ast.Load()), [argument, *extra], [])


def columns_read(node: ast.AST) -> set[DatedColumn]:
    if isinstance(node, ast.Name):
        return {(node.id, 0)}
    if shift := read_shift(node):
        return {
            (name, back + lag) for name, back in columns_read(shift.argument) for lag, _ in shift.polynomial
        }
    return set().union(*map(columns_read, operands(node)))


def dated_series(tree: ast.expr) -> tuple[str, int]:
    """A name for the series that is the same in any spelling and at any date, and how far back it is read.

    So ``lag(np.log(y), 2)`` and ``I(log(lag(y)))`` are one series, two periods and one period back.
    """
    nearest = min((back for _, back in columns_read(tree)), default=0)

    def spelt(node: ast.AST, back: int) -> str:
        if isinstance(node, ast.Name):
            return f"{node.id!r}@{back - nearest}"
        if shift := read_shift(node):
            earlier = spelt(shift.argument, back + shift.periods)
            return f"Sub({spelt(shift.argument, back)}, {earlier})" if shift.is_difference else earlier
        if not columns_read(node):
            value = getattr(node, "value", None)
            return repr(float(value)) if isinstance(value, int | float) else ast.dump(node)
        if isinstance(node, ast.BinOp):
            sides = [spelt(node.left, back), spelt(node.right, back)]
            commutes = isinstance(node.op, ast.Add | ast.Mult)
            return f"{type(node.op).__name__}({', '.join(sorted(sides) if commutes else sides)})"
        if isinstance(node, ast.Call) and (function := function_called(node)):
            inside = ", ".join(spelt(each, back) for each in node.args)
            return inside if function == "I" else f"{function}({inside})"
        own = called(node) or getattr(node, "attr", None) or getattr(node, "arg", None) or type(node).__name__
        reading = {id(each) for each in operands(node)}
        children = (spelt(c, back) if id(c) in reading else ast.dump(c) for c in ast.iter_child_nodes(node))
        return f"{own}[{', '.join(children)}]"

    return spelt(tree, 0), nearest
