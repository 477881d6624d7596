"""The names of the library that a notebook uses, from its text."""

import ast
import inspect
from collections import defaultdict
from collections.abc import Mapping
from importlib import import_module
from typing import get_args

import replib as rl
from replib.reports.running.sources import as_python


def names_used(code_cells):
    """Such as ``fit_iv``, ``Almon`` and ``IVFit.test``.

    A member counts where the annotations say what it is taken from. A variable has a class only if all
    that is ever assigned to it has, so nothing is guessed.
    """
    nodes = [node for cell in code_cells for node in ast.walk(ast.parse(as_python(cell)))]
    known, names = {"rl": rl}, set()
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("replib"):
            known |= {x.asname or x.name: getattr(import_module(node.module), x.name) for x in node.names}
            names |= {each.name for each in node.names}

    assigned = {node.targets[0]: node.value for node in nodes if isinstance(node, ast.Assign)}
    values = defaultdict(list)
    for node in nodes:
        if isinstance(node, ast.arg):
            values[node.arg].append(None)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            values[node.id].append(assigned.get(node))
    for name, given in [*values.items()] * 3:  # one variable may be made from another
        if len(kinds := {_kind(value, known) for value in given}) == 1:
            known[name] = kinds.pop()

    for node in nodes:
        if isinstance(node, ast.Attribute) and (owner := _kind(node.value, known)):
            if owner is rl:
                names.add(node.attr)
            elif not (issubclass(owner, Mapping) and hasattr(Mapping, node.attr)):  # those are Python's
                names.add(f"{owner.__name__}.{node.attr}")
    return {name for name in names if "__" not in name}


def classes_in(annotation):
    """Those of the library that it mentions."""
    annotation = getattr(rl, annotation, None) if isinstance(annotation, str) else annotation
    if parts := get_args(annotation):
        return {each for part in parts for each in classes_in(part)}
    return (
        {annotation} if inspect.isclass(annotation) and annotation.__module__.startswith("replib") else set()
    )


def returned_by(member):
    function = getattr(member, "fget", None) or getattr(member, "func", member)
    return inspect.get_annotations(function).get("return") if inspect.isroutine(function) else None


def _kind(node, known):
    """The module or function that an expression is, or the class that it is or has."""
    if isinstance(node, ast.Name):
        return known.get(node.id)
    if isinstance(node, ast.Attribute) and (owner := _kind(node.value, known)):
        member = getattr(owner, node.attr, None)
        return member if callable(member) else _only_class(returned_by(member))
    if isinstance(node, ast.Call) and (called := _kind(node.func, known)):
        return called if inspect.isclass(called) else _only_class(returned_by(called))
    return None


def _only_class(annotation):
    return None if get_args(annotation) else next(iter(classes_in(annotation)), None)
