"""The paths that a piece of code may read, as far as its text shows. What it only writes is left out."""

import ast
import re
from collections.abc import Iterator

_WRITES_ITS_ARGUMENT = re.compile(r"to_(csv|excel|stata|parquet|pickle|json|latex|html)|save\w*|makedirs")
_WRITES_ITSELF = ("write_text", "write_bytes", "touch", "mkdir")


class Mentions:
    def __init__(self, code: str) -> None:
        nodes = list(ast.walk(_parsed(code) or ast.parse("")))
        targets = [target for node in nodes if (target := _written_by(node)) is not None]
        written = {id(part) for target in targets for part in ast.walk(target)}
        uses = [node for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)]
        # Variables that serve only to say where output goes.
        self.outputs = {use.id for use in uses} - {use.id for use in uses if id(use) not in written}
        for node in nodes:
            match node:
                case ast.Assign(targets=[ast.Name(id=name)], value=value) if name in self.outputs:
                    written |= set(map(id, ast.walk(value)))
        self._nodes = [node for node in nodes if id(node) not in written]

    def patterns(self) -> Iterator[str]:
        """Every string, with a star for what an f-string fills in, and the files of every import."""
        for node in self._nodes:
            match node:
                case ast.Import(names=aliases):
                    yield from (pattern for alias in aliases for pattern in _module_files(alias.name))
                case ast.ImportFrom(module=str() as module):
                    yield from _module_files(module)
                case ast.JoinedStr(values=parts):
                    yield "".join(str(x.value) if isinstance(x, ast.Constant) else "*" for x in parts)
                case ast.Constant(value=str() as text):
                    yield text


def is_python(cell: str) -> bool:
    return _parsed(cell) is not None


def _parsed(code: str) -> ast.Module | None:
    try:
        return ast.parse("\n".join(line for line in code.splitlines() if not line.startswith(("%", "!"))))
    except (SyntaxError, ValueError):
        return None


def _module_files(module: str) -> list[str]:
    package = module.partition(".")[0]
    return [f"{package}.py", f"{package}/*.py", f"{package}/*/*.py"]


def _written_by(node: ast.AST) -> ast.expr | None:
    match node:
        case ast.Call(func=ast.Name(id="open"), args=[path, ast.Constant(value=str() as mode), *_]):
            return None if "r" in mode else path
        case ast.Call(
            func=ast.Attribute(value=path, attr="open"), args=[ast.Constant(value="w" | "a" | "wb")]
        ):
            return path
        case ast.Call(func=ast.Attribute(value=path, attr=method)) if method in _WRITES_ITSELF:
            return path
        case ast.Call(func=ast.Attribute(attr=method), args=[path, *_]) if _WRITES_ITS_ARGUMENT.fullmatch(
            method
        ):
            return path
    return None
