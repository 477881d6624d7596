"""Whether a script and the ``.ipynb`` beside it are one notebook, since only one of them is run."""

import ast
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from jupytext.config import load_jupytext_config
from nbformat import NotebookNode

from replib.core.errors import ReplibError
from replib.reports.running.shell_words import as_argument
from replib.reports.running.sources import NotebookSource, as_python, has_cells, has_header, stored_path


def compare_pair(source: NotebookSource) -> tuple[list[str], list[str]]:
    """Problems, if their code differs, and notes, if only their prose does."""
    script, stored = source.path.with_suffix(".py"), stored_path(source)
    if source.bundled or not (stored.is_file() and (has_cells(script) or has_header(script))):
        return [], []
    try:
        pair = [replace(source, path=path).read() for path in (script, stored)]
    except ReplibError as error:
        return [f"{error} Mend it, or delete it."], []
    first, second = (list(_statements(notebook)) for notebook in pair)
    if first != second:
        text = f"The code of {script.name} and {stored.name} differs, and only {source.path.name} was run."
        return [f"{text} {_remedy(script, stored, pair)}"], []
    first, second = (" ".join(c.source for c in x.cells if c.cell_type == "markdown").split() for x in pair)
    if first != second:
        return [], [f"The prose of {script.name} and {stored.name} differs. {_remedy(script, stored, pair)}"]
    return [], []


def _remedy(script: Path, stored: Path, pair: Sequence[NotebookNode]) -> str:
    """Commands to type in the present folder. ``--sync`` does nothing to files that were never paired."""
    opening = "If they are unrelated, rename one."
    if pair[0].metadata.get("jupytext", {}).get("formats") or _is_paired_by_settings(script):
        return f"{opening} To copy the newer over the older, run: jupytext --sync {_typed(script)}"
    return (
        f"{opening} To keep the script's, run: jupytext --update --to ipynb {_typed(script)}\n"
        f"    To keep the notebook's, run: jupytext --to py:percent {_typed(stored)}"
    )


def _is_paired_by_settings(script: Path) -> bool:
    try:
        settings = load_jupytext_config(str(script))
        return bool(settings and settings.default_formats(str(script)))
    except Exception:  # each kind of settings file has its own errors, and none should cost the verdict
        return False


def _typed(path: Path) -> str:
    try:
        return as_argument(os.path.relpath(path))
    except ValueError:  # on another drive
        return as_argument(str(path))


def _statements(notebook: NotebookNode) -> Iterator[str]:
    """Comments, layout and the ends of cells do not count."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            try:
                yield from map(ast.dump, ast.parse(as_python(cell.source.strip())).body)
            except (SyntaxError, ValueError):
                yield cell.source.strip()
