"""The executed ``.ipynb`` kept beside each ``.py``, written so that only a real change shows in a diff."""

import base64
import hashlib
import io
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from PIL import Image

from replib.reports.files import write_atomically
from replib.reports.ledger.batch_numbers import ESTIMATES_FORMAT
from replib.reports.ledger.claims import LEDGER_FORMAT
from replib.reports.ledger.scorecard import Score, scorecard_markdown
from replib.reports.running.sources import NotebookSource, book, outputs_of, read_stored, stored_path
from replib.reports.site.folding import collapsed
from replib.reports.site.prose import title_of


def store(source: NotebookSource, executed: NotebookNode) -> bool:
    """Write the executed notebook beside its script, and say whether the file changed."""
    notebook = collapsed(executed)
    _name_cells_by_content(notebook)
    for output in outputs_of(notebook):
        output.get("metadata", {}).pop(ESTIMATES_FORMAT, None)
        for claim in output.get("metadata", {}).get(LEDGER_FORMAT, {}).get("claims", []):
            claim.pop("values", None)  # their last digits depend on the processor
    if earlier := read_stored(source):
        _keep_unchanged_figures(notebook, earlier)
    return _write_if_changed(stored_path(source), nbformat.writes(notebook) + "\n")


def stored_scorecard(root: Path) -> str:
    notebooks = {source.name: read_stored(source) for source in book(root)}
    stored = {name: each for name, each in notebooks.items() if each is not None}
    return scorecard_markdown([Score.of(name, title_of(each), each) for name, each in stored.items()])


def update_scorecard(path: Path, root: Path) -> None:
    # Another run may store a notebook between our reading and our writing, so look again after each write.
    while _write_if_changed(path, stored_scorecard(root)):
        pass


def _name_cells_by_content(notebook: NotebookNode) -> None:
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]} {cell.source}".encode()).hexdigest()[:12]


def _keep_unchanged_figures(notebook: NotebookNode, earlier: NotebookNode) -> None:
    """Another compressor writes other bytes for a picture. Keep the old ones if every pixel is the same."""
    old_pngs = {_pixels(data["image/png"]): data["image/png"] for data in _figures(earlier)}
    for data in _figures(notebook):
        data["image/png"] = old_pngs.get(_pixels(data["image/png"]), data["image/png"])


def _pixels(png: str) -> tuple[tuple[int, int], bytes]:
    with Image.open(io.BytesIO(base64.b64decode(png))) as image:
        return image.size, image.convert("RGBA").tobytes()


def _figures(notebook: NotebookNode) -> Iterator[NotebookNode]:
    return (output.data for output in outputs_of(notebook) if "image/png" in output.get("data", {}))


def _write_if_changed(path: Path, text: str) -> bool:
    """Replace the file in one step, so that no reader sees half of it."""
    content = text.encode()
    if path.is_file() and path.read_bytes() == content:
        return False
    write_atomically(path, content)
    return True
